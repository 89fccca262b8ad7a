"""Our own model file: equations, values, shocks, the redundant equation and the matrices."""

from __future__ import annotations

import re
from collections.abc import Collection, Iterator, Mapping
from fractions import Fraction
from typing import Any

from ...equations.expressions import Expression, Number, variables_in
from ...equations.matrices import KINDS, FormulaMatrix, Kind, Role, Row
from ...equations.model import MAX_EQUATIONS, Equation, Model, Shock
from ...equations.parser import parse_expression
from ...equations.tokens import bare_names, exact_number
from ...ledger.errors import InvalidInput, at, unknown
from ...ledger.matrix import Column
from ..toml_text import parse_toml
from .documents import numbers, of_type, table, texts

FORMAT_VERSION = 1
NET_WORTH = "net worth"

_KEYS = (
    *("format", "title", "periods", "start", "equations", "redundant", "parameters", "opening"),
    *("shock", "sectors", "instruments", "real", *KINDS),
)
_PARTS = ("current", "capital")


def read_toml_model(text: str, source: str) -> Model:
    with at(source):
        document = table(parse_toml(text), _KEYS, "the file")
        _require_at_top(document)
        version = of_type(document.get("format", FORMAT_VERSION), int, "format")
        if version != FORMAT_VERSION:
            raise InvalidInput(f"it has format {version}, and this reads {FORMAT_VERSION}")
        start = of_type(document.get("start", 0), int, "start")
        parameters, series = _parameters(_table(document, "parameters"), start)
        lines = list(_lines(document.get("equations", []), text, "equation"))
        names = {*bare_names(line for _, line in lines), *parameters}
        redundant = _lines(document.get("redundant", []), text, "redundant equation")
        parts: dict[str, Any] = {
            "equations": tuple(Equation.parse(t, place, names) for place, t in lines),
            "redundant": tuple(Equation.parse(t, place, names) for place, t in redundant),
            "opening": numbers(_table(document, "opening"), "[opening]"),
            "shocks": (*series, *_shocks(of_type(document.get("shock", []), list, "[[shock]]"))),
            "matrices": tuple(_Matrices(document, names, source).read()),
            "periods": of_type(document.get("periods", 100), int, "periods"),
            "title": of_type(document.get("title", ""), str, "title"),
            **{key: _words(_table(document, key), key) for key in ("sectors", "instruments")},
        }
    model = Model(parameters=parameters, start=start, source=source, **parts)
    used = {name for name, _ in variables_in(*(each.gap for each in model.equations))}
    for key in ("periods", "start"):
        if key in parameters and key not in used:
            raise InvalidInput(
                f"{source}: {key} is under [parameters]; move it above the first heading"
            )
    return model


def _require_at_top(document: Mapping[str, Any]) -> None:
    """TOML puts a key that stands below a heading into that table."""
    for heading in ("parameters", "opening", "sectors", "instruments"):
        for key, value in _table(document, heading).items():
            is_text = isinstance(value, str | list) and any(isinstance(each, str) for each in value)
            if key in ("equations", "redundant", "real") and is_text:
                raise InvalidInput(f"{key} is under [{heading}]; move it above the first heading")


def _table(document: Mapping[str, Any], key: str) -> dict[str, Any]:
    return of_type(document.get(key, {}), dict, f"[{key}]")


def _words(given: Mapping[str, object], what: str) -> dict[str, str]:
    return {key: of_type(value, str, f"[{what}], {key}") for key, value in given.items()}


def _lines(given: object, text: str, what: str) -> Iterator[tuple[str, str]]:
    """Each equation with its place. They come in a list, in a table, or one a line in a text."""
    if isinstance(given, dict):
        if any(isinstance(right, dict | list | bool) for right in given.values()):
            raise InvalidInput(f'each of [{what}s] must be as in Y = "C + G"')
        given = [f"{name} = {right}" for name, right in given.items()]
    lines = (line for each in texts(given, f"{what}s") for line in each.split("\n"))
    # Where each text first stands in the file, on a line of its own or between quotes.
    places: dict[str, int] = {}
    for number, line in enumerate(text.split("\n"), 1):
        for part in re.split("[\"']", line.partition("#")[0]) if "=" in line or "~" in line else ():
            places.setdefault(part.strip(), number)
    for number, line in enumerate(filter(None, (t.partition("#")[0].strip() for t in lines)), 1):
        if number > MAX_EQUATIONS:
            raise InvalidInput(f"a model can have at most {MAX_EQUATIONS:,} {what}s")
        yield f"line {places.pop(line)}" if line in places else f"{what} {number}", line


def _parameters(given: Mapping[str, Any], start: int) -> tuple[dict[str, Fraction], list[Shock]]:
    """A list is a series, from the first period that is solved."""
    series = [
        _shock(name, values, start + 1, None, "[parameters]")._replace(is_baseline=True)
        for name, values in given.items()
        if isinstance(values, list)
    ]
    firsts = {**given, **{each.parameter: each.values[0] for each in series}}
    return numbers(firsts, "[parameters]"), series


def _shocks(tables: list[Any]) -> Iterator[Shock]:
    for number, given in enumerate(tables, 1):
        with at(place := f"shock {number}"):
            shock = table(given, ("period", "until", "set"), "it")
            start = of_type(shock.get("period"), int, "period")
            end = of_type(shock["until"], int, "until") if "until" in shock else None
            changes = of_type(shock.get("set"), dict, "set")
        yield from (_shock(name, value, start, end, place) for name, value in changes.items())


def _shock(name: str, given: object, start: int, end: int | None, place: str) -> Shock:
    with at(f"{place}, {name}"):
        if not (values := tuple(map(exact_number, given if isinstance(given, list) else [given]))):
            raise InvalidInput("the list is empty")
    return Shock(name, values, start, end, place=place)


class _Matrices:
    """A row maps sectors to cells. `firms.current` and `firms.capital` split a column."""

    def __init__(self, document: Mapping[str, Any], names: Collection[str], source: str) -> None:
        self.tables = {kind: _table(document, kind) for kind in KINDS if kind in document}
        self.sectors, self.names, self.source = _table(document, "sectors"), names, source
        self.real = texts(document.get("real", []), "real")

    def read(self) -> Iterator[FormulaMatrix]:
        labels = [label for rows in self.tables.values() for label in rows]
        for label in (label for label in self.real if label not in labels):
            raise InvalidInput(f"real: {unknown('row', label, labels)}")
        for kind, rows in self.tables.items():
            yield self._matrix(kind, {label: self._cells(kind, label) for label in rows})

    def _matrix(self, kind: Kind, rows: Mapping[str, Mapping[Column, Expression]]) -> FormulaMatrix:
        used = dict.fromkeys(column for cells in rows.values() for column in cells)
        groups = list(dict.fromkeys((*self.sectors, *(column.group for column in used))))
        for column in (c for c in used if c.part and Column(c.group) in used):
            raise InvalidInput(
                f"[{kind}]: {column.group} has a {column.part} column, so each of its cells must "
                f"be {column.group}.current or {column.group}.capital"
            )
        columns = tuple(sorted(used, key=lambda c: (groups.index(c.group), c.part == "capital")))
        lines = (
            Row(label, tuple(map(cells.get, columns)), self._role(kind, label))
            for label, cells in rows.items()
        )
        return FormulaMatrix(kind, columns, tuple(lines), self.source)

    def _role(self, kind: Kind, label: str) -> Role:
        if kind == "transactions":
            return "entry"
        return "balance" if label == NET_WORTH else "real" if label in self.real else "entry"

    def _cells(self, kind: Kind, label: str) -> dict[Column, Expression]:
        cells = {}
        with at(f"[{kind}], row {label!r}"):
            for sector, given in of_type(self.tables[kind][label], dict, "it").items():
                if self.sectors and sector not in self.sectors:
                    raise unknown("sector", sector, self.sectors)
                parts = table(given, _PARTS, sector) if isinstance(given, dict) else {"": given}
                for part, cell in parts.items():
                    with at((column := Column(sector, part)).label):
                        cells[column] = self._cell(cell)
        return cells

    def _cell(self, given: object) -> Expression:
        if isinstance(given, str):
            return parse_expression(given, self.names)
        return Number(exact_number(given))
