"""Checked reading of the tables, lists and numbers in a TOML or JSON model."""

from __future__ import annotations

import re
from collections.abc import Collection, Mapping
from decimal import Decimal
from fractions import Fraction
from typing import Any, TypeVar

from ...equations.tokens import NAME, exact_number
from ...ledger.errors import InvalidInput, at, unknown

MAX_WHOLE = 10**9

T = TypeVar("T")
_WHOLE = re.compile(r"-?[0-9]{1,12}(\.0*)?")
_WORDS = {str: "text in quotes", int: "a whole number", list: "a list", dict: "a table"}


def of_type(value: object, kind: type[T], what: str) -> T:
    if kind is int and isinstance(value, str | Decimal) and _WHOLE.fullmatch(str(value)):
        value = int(Decimal(value))
    if isinstance(value, int) and abs(value) > MAX_WHOLE:
        raise InvalidInput(f"{what} is over the limit of {MAX_WHOLE:,}")
    if value is None:
        raise InvalidInput(f"{what} is missing")
    if type(value) is not kind:
        shown = repr(value[:60]) if isinstance(value, str) else value
        shown = _WORDS[type(value)] if isinstance(value, list | dict) else shown
        raise InvalidInput(f"{what} must be {_WORDS[kind]}, not {shown}")
    return value


def table(value: object, keys: Collection[str], what: str) -> dict[str, Any]:
    for key in (found := of_type(value, dict, what)):
        if key not in keys:
            raise unknown("key", key, keys)
    return found


def texts(value: object, what: str) -> list[str]:
    listed = [value] if isinstance(value, str) else of_type(value, list, what)
    return [of_type(each, str, f"each of {what}") for each in listed]


def numbers(given: Mapping[str, object], what: str) -> dict[str, Fraction]:
    found = {}
    for name, value in given.items():
        with at(f"{what}, {name}"):
            if not NAME.fullmatch(name):
                raise InvalidInput("a name has letters, digits, _ and . only")
            found[name] = exact_number(value)
    return found
