"""An economy's parameters: a dataclass whose fields have a range and a meaning."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import field, fields
from typing import Any, TypeVar

from ..ledger.errors import InvalidInput, unknown

Number = TypeVar("Number", int, float)
Table = TypeVar("Table")


def parameter(default: Number, lowest: Number, highest: Number, meaning: str) -> Number:
    return field(default=default, metadata={"range": (lowest, highest), "meaning": meaning})


def with_settings(table: type[Table], settings: Mapping[str, object]) -> Table:
    """The defaults, changed by numbers or by their text from the command line."""
    known = {each.name: each for each in fields(table)}  # type: ignore[arg-type]
    values = {}
    for name, given in settings.items():
        if name not in known:
            raise unknown("parameter", name, known)
        values[name] = _number(
            name, given, type(known[name].default), *known[name].metadata["range"]
        )
    return table(**values)


def _number(name: str, given: object, kind: Any, lowest: float, highest: float) -> object:
    try:
        value = kind(str(given))
    except ValueError:
        wanted = "a whole number" if kind is int else "a number"
        raise InvalidInput(f"{name} must be {wanted}, not {given!r}") from None
    if not lowest <= value <= highest:
        raise InvalidInput(f"{name} must be between {lowest:,} and {highest:,}, not {given}")
    return value
