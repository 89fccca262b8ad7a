"""A model in JSON: `equations`, `parameters`, `initial`, `hidden`, `periods` and `shock`."""

from __future__ import annotations

import json
import re
from collections.abc import Iterator
from decimal import Decimal
from typing import Any

from ...equations.model import MAX_EQUATIONS, Equation, Model, Shock
from ...equations.tokens import bare_names
from ...ledger.errors import InvalidInput, at
from .documents import numbers, of_type, table, texts

_KEYS = ("name", "source", "equations", "parameters", "initial", "hidden", "periods", "shock")
_REMARKS = ("description", "notes", "comment", "remarks")


def read_json_model(text: str, source: str) -> Model:
    with at(source):
        document = table(_parse(text), (*_KEYS, *_REMARKS), "the file")
        lines = texts(document.get("equations", []), "equations")
        if len(lines) > MAX_EQUATIONS:
            raise InvalidInput(f"a model can have at most {MAX_EQUATIONS:,} equations")
        parameters, opening = (
            numbers(of_type(document.get(key) or {}, dict, key), key)
            for key in ("parameters", "initial")
        )
        names = {*bare_names(lines), *parameters}
        equations = [Equation.parse(t, f"equation {n}", names) for n, t in enumerate(lines, 1)]
        hidden = texts(document.get("hidden") or [], "hidden")
        if len(hidden) not in (0, 2) and not (len(hidden) == 1 and "=" in hidden[0]):
            raise InvalidInput("hidden must name the two variables that are to be equal")
        redundant = [Equation.parse(" = ".join(hidden), "hidden", names)] if hidden else []
        shocks = tuple(_shocks(document.get("shock") or []))
        periods = of_type(document.get("periods", 100), int, "periods")
        title = of_type(document.get("name") or "", str, "name")
    return Model(
        *(tuple(equations), parameters, opening, shocks, tuple(redundant)),
        periods=periods,
        title=title,
        source=source,
    )


def _parse(text: str) -> object:
    text = re.sub(r"(?m)^[ \t]*+(//|#).*", "", text)
    try:
        return json.loads(text, parse_float=Decimal, object_pairs_hook=_once_each)
    except (ValueError, RecursionError, ArithmeticError) as error:
        raise InvalidInput(f"not valid JSON: {error}") from None


def _once_each(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    found: dict[str, Any] = {}
    for key, value in pairs:
        if found.setdefault(key, value) is not value and found[key] != value:
            raise InvalidInput(f"{key!r} is given twice, with different values")
    return found


def _shocks(given: object) -> Iterator[Shock]:
    for each in given if isinstance(given, list) else [given]:
        with at("shock"):
            shock = table(each, ("period", "set"), "it")
            start = of_type(shock.get("period"), int, "period")
            changes = numbers(of_type(shock.get("set"), dict, "set"), "set")
        yield from (Shock(name, (value,), start) for name, value in changes.items())
