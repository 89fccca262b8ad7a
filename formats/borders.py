"""A table of what separates each pair of countries."""

from __future__ import annotations

import math
import re
from collections.abc import Iterator
from decimal import Decimal
from itertools import islice
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..ledger.arguments import whole_number
from ..ledger.errors import InvalidInput, at
from .figures import find_decimal_mark, parse_figure
from .files import StrPath
from .sheets import UNCALCULATED, Cell, Row, Sheet, read_sheets

MAX_COUNTRIES = 1000

_ENDS, _FIGURES = ("from", "to"), ("distance", "policy", "culture")
_COLUMNS = (*_ENDS, *_FIGURES)
_HEADING = re.compile(rf"({'|'.join(_COLUMNS)})(?:[ _]*(?:km|country|level|[(\[]km[)\]]))?")
_COUNTRY = re.compile(r"(?:country[\s_]*)?([0-9]{1,9})(?:[.,]0+)?", re.IGNORECASE)
_HEAD_ROWS = 50


class Borders(NamedTuple):
    """Each is indexed [from, to], with country 1 at index 0, and is zero on the diagonal."""

    distance: NDArray[np.float64]  # In km.
    policy: NDArray[np.float64]
    culture: NDArray[np.float64]


class _Entry(NamedTuple):
    place: str
    cell: Cell


def read_borders(path: StrPath, countries: int) -> Borders:
    """Every pair of so many countries must be there. One given in one direction holds for both."""
    countries = whole_number(countries, "the number of countries", 1, MAX_COUNTRIES)
    sheet, header = _table(path)
    rows = list(_body(sheet, header))
    mark = _decimal_mark(sheet, rows)
    figures = np.zeros((len(_FIGURES), countries, countries))
    given: dict[tuple[int, int], int] = {}
    for line, row in rows:
        start, end = (_country(row[name], countries) for name in _ENDS)
        values = [_figure(row[name], name, mark) for name in _FIGURES]
        with at(f"{sheet.source}, line {line}"):
            if (first := given.setdefault((start, end), line)) != line:
                raise InvalidInput(f"from {start + 1} to {end + 1} is already on line {first}")
            if start == end and any(values):
                raise InvalidInput(f"country {start + 1} has no border with itself")
        figures[:, start, end] = values
        if (end, start) not in given:
            figures[:, end, start] = values
    _require_all(sheet, given, countries)
    return Borders(*figures)


def _headings(row: Row) -> list[str]:
    found = (_HEADING.fullmatch(" ".join(str(cell).casefold().split())) for cell in row.cells)
    return [match[1] if match else "" for match in found]


def _table(path: StrPath) -> tuple[Sheet, Row]:
    """The header may stand below a title."""
    tables = []
    for sheet in (sheet for sheet in read_sheets(path) if not sheet.is_hidden):
        head = islice(sheet.rows(), _HEAD_ROWS)
        headers = (row for row in head if len(set(_headings(row)) - {""}) > 1)
        tables += [(sheet, header) for header in islice(headers, 1)]
    if not tables:
        raise InvalidInput(f"{path}: no header of {', '.join(_COLUMNS)}")
    if len(tables) > 1:
        raise InvalidInput(f"{path}: it has {len(tables)} tables of borders; keep one")
    return tables[0]


def _line(sheet: Sheet, row: Row) -> int:
    return sheet.lines[row.number - 1] if sheet.lines else row.number


def _body(sheet: Sheet, header: Row) -> Iterator[tuple[int, dict[str, _Entry]]]:
    headings = _headings(header)
    for name in _COLUMNS:
        if (count := headings.count(name)) != 1:
            raise InvalidInput(
                f"{sheet.source}, line {_line(sheet, header)}: {count or 'no'} columns called "
                f"{name!r}; it needs one each of {', '.join(_COLUMNS)}"
            )
    for row in sheet.rows():
        is_comment = str(row.cells[0]).startswith("#")
        if row.number <= header.number or row.cells == header.cells or is_comment:
            continue
        if sheet.delimiter and any(row.cells[len(headings) :]):
            raise InvalidInput(f"{sheet.source}, line {row.number}: more cells than the header has")
        cells = [*row.cells, *[""] * len(headings)]
        entries = {
            name: _Entry(sheet.place(row.number, column), cells[column])
            for column, name in enumerate(headings)
            if name
        }
        yield _line(sheet, row), entries


def _decimal_mark(sheet: Sheet, rows: list[tuple[int, dict[str, _Entry]]]) -> str:
    entries = (row[name] for _, row in rows for name in _FIGURES)
    texts = ((place, cell) for place, cell in entries if isinstance(cell, str))
    try:
        return find_decimal_mark(texts, sheet.delimiter or ",")[0]
    except InvalidInput as error:  # Its advice is an option, which a data file does not have.
        cause = str(error).rpartition("; ")[0]
        raise InvalidInput(f"{cause}; write it with no separator, or a fourth decimal") from None


def _text(entry: _Entry, name: str) -> str:
    if entry.cell == UNCALCULATED:
        raise InvalidInput(f"{entry.place}: a formula with no stored result; save the file again")
    if entry.cell == "":
        raise InvalidInput(f"{entry.place}: the {name} is blank")
    return str(entry.cell)


def _country(entry: _Entry, countries: int) -> int:
    match = _COUNTRY.fullmatch(text := _text(entry, "country"))
    if match is None or not 1 <= int(match[1]) <= countries:
        raise InvalidInput(
            f"{entry.place}: unknown country {text[:40]!r}; they are numbered from 1 to {countries}"
        )
    return int(match[1]) - 1


def _figure(entry: _Entry, name: str, mark: str) -> float:
    text = _text(entry, name)
    try:
        value = float(entry.cell if isinstance(entry.cell, Decimal) else parse_figure(text, mark))
    except ValueError as error:
        raise InvalidInput(f"{entry.place}: the {name} {error}") from None
    if not 0 <= value < math.inf:
        raise InvalidInput(f"{entry.place}: the {name} must be finite and 0 or more, not {text}")
    return value


def _require_all(sheet: Sheet, given: dict[tuple[int, int], int], countries: int) -> None:
    pairs = ((one, other) for one in range(countries) for other in range(one + 1, countries))
    if missing := [pair for pair in pairs if pair not in given and pair[::-1] not in given]:
        (one, other), rest = missing[0], len(missing) - 1
        raise InvalidInput(
            f"{sheet.source}: no line for countries {one + 1} and {other + 1}"
            + f", nor for {rest:,} more of the pairs of {countries} countries" * bool(rest)
        )
