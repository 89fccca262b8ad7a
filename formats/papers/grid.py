"""Find a symbolic matrix in a sheet. Only their signs tell its cells from its headings."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal
from typing import NamedTuple

from ...equations.notation import typeset
from ...ledger.errors import InvalidInput
from ...ledger.matrix import Column
from ..figures import is_dash
from ..files import csv_label
from ..layout import (
    column_named,
    is_figure,
    is_footnote,
    naming_column,
    no_header,
    padded_rows,
    sector_columns,
)
from ..sheets import UNCALCULATED, Cell, Row, Sheet
from ..vocabulary import (
    ASIDE_COLUMN,
    ESA_SECTOR,
    MISSING,
    PART,
    RATE_COLUMN,
    TOTAL_ROW,
    means,
)
from .tables import count_sectors, is_signed

MAX_FORMULAS = 2000  # Filled cells in one symbolic matrix.


class Entry(NamedTuple):
    """The text of a cell, empty if it is blank, and where it is."""

    text: str = ""
    row: int = 0
    column: int = 0


class Line(NamedTuple):
    """`rate` is an exchange rate that stands between two countries' columns."""

    label: Entry
    cells: tuple[Entry, ...]
    total: Entry = Entry()
    rate: Entry = Entry()


@dataclass(frozen=True)
class Grid:
    title: str
    columns: tuple[Column, ...]
    lines: tuple[Line, ...]
    equations: tuple[str, ...]  # Under the table.
    notes: tuple[str, ...]


def find_grid(sheet: Sheet) -> Grid:
    rows = [Row(number, [*map(_text, cells)]) for number, cells in padded_rows(sheet)]
    if sum(len(_filled(row)) for row in rows) > MAX_FORMULAS:
        raise InvalidInput(f"{sheet.source}: over the limit of {MAX_FORMULAS:,} symbolic cells")
    rows = [row for row in rows if _filled(row) and not (is_footnote(row) or _is_numbering(row))]
    rows = _without_missing(rows)
    top, start = _header(sheet, rows)
    header, body = rows[top:start], [row for row in rows[start:] if row.cells != rows[top].cells]
    full = [row for row in body if len(_filled(row)) > 1]
    label, first = _label_column(sheet, header, full)
    columns, total, notes = sector_columns(sheet, header, full, first, lambda c: not _is_blank(c))
    rate = next((at for at, column in columns.items() if means(RATE_COLUMN, column.label)), None)
    asides = [at for at in columns if _is_aside(columns[at], at, total, full)]
    notes += [f"Column {columns[at].label} is not a sector and was left out." for at in asides]
    columns = {at: column for at, column in columns.items() if at not in (rate, *asides)}
    grid = Grid(
        " ".join(str(cell) for row in rows[:top] for cell in row.cells if cell),
        tuple(columns.values()),
        tuple(
            Line(_entry(row, label), tuple(_entry(row, at) for at in columns), *others)
            for row in body
            if not _is_remark(row, first)
            for others in [(_entry(row, total), _entry(row, rate))]
        ),
        (*_equations(body), *sheet.below),
        tuple(notes),
    )
    labels = [line.label.text for line in grid.lines]
    headings = [column.group for column in grid.columns]
    is_turned = 2 * count_sectors(labels) > len(labels)
    is_turned &= 2 * count_sectors(headings) < len(headings)
    return _transposed(grid) if is_turned else grid


def _text(cell: Cell) -> str:
    """Typed into a spreadsheet, -C becomes '-C or =-C."""
    if isinstance(cell, Decimal):
        return f"{cell:f}"
    return typeset(re.sub(r"^=(?=[-+])", "", csv_label(cell))) if cell != UNCALCULATED else cell


def _without_missing(rows: list[Row]) -> list[Row]:
    """R and pandas write NA or NaN for a blank. A symbol of that name is signed somewhere."""
    signed = " ".join(str(cell) for row in rows for cell in row.cells if is_signed(cell))
    blanks = {"NA", "NaN", "nan"} - set(re.findall(r"\w+", signed))
    rows = [Row(row.number, ["" if c in blanks else c for c in row.cells]) for row in rows]
    return [row for row in rows if _filled(row)]


def _is_blank(cell: Cell) -> bool:
    text = str(cell)
    return not text or is_dash(text) or (text in MISSING and not text.isalpha())


def _entry(row: Row, column: int | None) -> Entry:
    if column is None:
        return Entry()
    return Entry("" if _is_blank(cell := row.cells[column]) else str(cell), row.number, column)


def _filled(row: Row) -> list[int]:
    return [at for at, cell in enumerate(row.cells) if cell != ""]


def _is_numbering(row: Row) -> bool:
    """A line of the header that only numbers the columns."""
    cells = [str(row.cells[at]).strip("()[]") for at in _filled(row)]
    return len(cells) > 1 and cells == [str(number + 1) for number in range(len(cells))]


def _is_remark(row: Row, first: int) -> bool:
    """A line across the table, as against a heading such as "Memo items" or a lone symbol."""
    at, *others = _filled(row)
    text = str(row.cells[at])
    return not others and ("=" in text or (at >= first and bool(re.search(r"[a-z]{3} \w", text))))


def _equations(rows: Sequence[Row]) -> list[str]:
    """A long one may be broken before a sign or after it."""
    lines = [str(row.cells[filled[0]]) for row in rows if len(filled := _filled(row)) == 1]
    text = re.sub(r"\n(?=[-+][^=\n]*$)|(?<=[-+=])\n", " ", "\n".join(lines), flags=re.MULTILINE)
    return [line for line in text.split("\n") if "=" in line]


def _is_body(row: Row) -> bool:
    return any(is_signed(cell) or is_figure(cell) for cell in row.cells[_filled(row)[0] + 1 :])


def _header(sheet: Sheet, rows: Sequence[Row]) -> tuple[int, int]:
    """Where the header starts, and where the body does."""
    signed = (at for at, row in enumerate(rows) if any(map(is_signed, row.cells[1:])))
    end = next(signed, len(rows))
    margin = min((_filled(row)[0] for row in rows[end:] or rows), default=0)
    widths = [sum(at > margin for at in _filled(row)) for row in rows[:end]]
    named = (at for at, row in enumerate(rows[:end]) if count_sectors(row.cells[margin + 1 :]) > 1)
    wide = (at for at, width in enumerate(widths) if width > 1 and 2 * width >= max(widths))
    if (main := next(named, next(wide, None))) is None:
        raise no_header(sheet)
    start = main + 1
    while start < end and _continues_header(rows[start], margin):
        start += 1
    top = main
    while top and widths[top - 1] and _stands_over(rows[top - 1], rows[top], margin):
        top -= 1
    return top, start


def _continues_header(row: Row, margin: int) -> bool:
    cells = [str(cell) for cell in row.cells[margin + 1 :] if cell != ""]
    if not cells or _is_body(row):
        return False
    is_named = any(means(PART, cell) for cell in cells) or all(means(ESA_SECTOR, c) for c in cells)
    return is_named or row.cells[margin] == "" or count_sectors(cells) > 1


def _stands_over(upper: Row, lower: Row, margin: int) -> bool:
    """Whether a line belongs to the header below it, and is no title."""
    names = [cell for cell in lower.cells[margin + 1 :] if cell != ""]
    if upper.number + 1 < lower.number or (upper.cells[margin] != "" and len(_filled(upper)) < 3):
        return False
    has_parts = any(means(PART, str(name)) for name in names)
    has_gaps = any(lower.cells[at] == "" for at in _filled(upper) if at > margin)
    return has_parts or has_gaps or len(set(names)) < len(names) or len(_filled(upper)) > 1


def _label_column(sheet: Sheet, header: Sequence[Row], rows: Sequence[Row]) -> tuple[int, int]:
    """The column of labels, and the first of symbols. Codes and descriptions may come between."""
    labels: list[int] = []
    for at in range(len(header[0].cells)):
        cells = [str(row.cells[at]) for row in rows if row.cells[at] != ""]
        heading = " ".join(str(row.cells[at]) for row in header).strip()
        is_aside = not heading or means(ASIDE_COLUMN, heading) or _is_words(heading, cells)
        if not labels and any(map(is_signed, cells)) and count_sectors([heading]):
            raise InvalidInput(
                f"{sheet.source}: the rows have no labels to the left of {heading!r}"
            )
        if not labels:
            labels += [at] * (2 * sum(not is_figure(cell) for cell in cells) > len(cells))
        elif is_aside and 4 * sum(map(is_signed, cells)) <= len(cells):
            labels.append(at)
        else:
            return naming_column(rows, labels), at
    raise no_header(sheet)


def _is_aside(column: Column, at: int, total: int | None, rows: Sequence[Row]) -> bool:
    """Remarks, or whatever has no signs and comes after the totals."""
    cells = [str(row.cells[at]) for row in rows if row.cells[at] != ""]
    if column.part or count_sectors([column.group]) or any(map(is_signed, cells)):
        return False
    return bool(cells) and (_is_words("", cells) or (total is not None and at > total))


def _is_words(heading: str, cells: Sequence[str]) -> bool:
    words = sum(bool(re.match(r"[^\W\d_][a-z]{3,}( |$)", cell)) for cell in cells)
    return (
        not count_sectors([heading]) and 2 * words > len(cells) and not any(map(is_signed, cells))
    )


def _transposed(grid: Grid) -> Grid:
    """Sectors down the side. The column of totals becomes a row, and the row a column."""
    lines = [line for line in grid.lines if any(cell.text for cell in line.cells)]
    sums = [line for line in lines if means(TOTAL_ROW, line.label.text)][-1:]
    sectors = [line for line in lines if line not in sums]
    turned = [
        Line(
            Entry(column.label),
            tuple(line.cells[at] for line in sectors),
            *(line.cells[at] for line in sums),
        )
        for at, column in enumerate(grid.columns)
    ]
    turned.append(Line(Entry("Σ"), tuple(line.total for line in sectors)))
    columns = tuple(column_named(line.label.text) for line in sectors)
    note = "The sectors run down the side, so the table's rows are called columns here."
    return Grid(grid.title, columns, tuple(turned), grid.equations, (*grid.notes, note))
