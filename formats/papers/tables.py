"""The tables in a file, and which of them hold symbols."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial
from itertools import islice

from ...ledger.errors import InvalidInput, unknown
from ..figures import is_signed_symbol
from ..files import StrPath, csv_label
from ..layout import is_figure
from ..sheets import Cell, Row, Sheet, read_sheets
from ..vocabulary import ESA_SECTOR, MATRIX_TITLE, SECTOR, TOTAL_COLUMN, means

_SAMPLE = 200  # Rows that are looked at to tell what a table is.
_SYMBOL = re.compile(r"(?!.*(?<!\\)\b[^\W\d_][a-z]{4})(?=.*[^\W\d_])(?:Δ |\\Delta )?\S{1,40}")


def chosen_sheets(path: StrPath, select: Mapping[str, str] | None) -> list[Sheet]:
    sheets = read_sheets(path)
    for key, name in (select or {}).items():
        key, name = key.strip().casefold(), str(name).strip()
        if key not in ("sheet", "table"):
            raise InvalidInput(f"{path}: {unknown('dimension', key, ('sheet', 'table'))}")
        if key == "table":
            names = [str(number) for number in range(1, len(sheets) + 1)]
        else:
            names = [sheet.name.strip() for sheet in sheets]
        folded = [each.casefold() for each in names]
        if name.casefold() not in folded:
            raise InvalidInput(f"{path}: {unknown(key, name, filter(None, names))}")
        sheets = [replace(sheets[folded.index(name.casefold())], is_hidden=False)]
    return sheets


def is_signed(cell: Cell) -> bool:
    return isinstance(cell, str) and is_signed_symbol(csv_label(cell))


def count_sectors(cells: Sequence[Cell]) -> int:
    texts = (cell for cell in cells if isinstance(cell, str) and cell)
    return sum(means(SECTOR, text) or means(ESA_SECTOR, text) for text in texts)


def is_about_sectors(sheet: Sheet) -> bool:
    """A paper's tables of parameters, results and derivatives have figures and symbols too."""
    rows = list(islice(sheet.rows(), 10))
    caption = "".join(str(row.cells[0]) for row in rows if row.number == 1)
    if means(MATRIX_TITLE, caption) or any(count_sectors(row.cells[1:]) > 1 for row in rows):
        return True
    has_sums = any(means(TOTAL_COLUMN, str(row.cells[-1])) for row in rows)
    return (has_sums or _lists_sectors(rows)) and has_formulas(sheet)


def _lists_sectors(rows: Sequence[Row]) -> bool:
    return 2 * count_sectors([row.cells[0] for row in rows]) >= len(rows) > 2


def has_formulas(sheet: Sheet) -> bool:
    """Whether symbols outweigh figures. Without signs, only sectors' names show it is a matrix."""
    rows = list(_first_rows(sheet))
    top = next((at for at, row in enumerate(rows[:10]) if count_sectors(row.cells[1:]) > 1), -1)
    cells = [cell for row in rows[top + 1 :] for cell in row.cells[1:] if cell not in ("", "0")]
    figures = sum(is_figure(cell) and bool(re.search("[1-9]", str(cell))) for cell in cells)
    if signed := sum(map(is_signed, cells)):
        return 2 * signed >= figures
    if figures or (top < 0 and not _lists_sectors(rows)):
        return False
    return 2 * sum(bool(_SYMBOL.fullmatch(str(cell))) for cell in cells) > len(cells)


def stacked(sheet: Sheet) -> Iterator[Sheet]:
    """The tables that stand one under another in a sheet, if any of them holds symbols."""
    if sheet.lines or not any(any(map(is_signed, row.cells[1:])) for row in _first_rows(sheet)):
        yield sheet
        return
    rows = list(sheet.rows())
    starts, has_body = [0], False
    for at, row in enumerate(rows):
        is_body = any(is_signed(cell) or is_figure(cell) for cell in row.cells[1:])
        if has_body and not is_body and count_sectors(row.cells[1:]) > 1:
            is_titled = _is_alone(rows[at - 1]) and "=" not in "".join(map(str, rows[at - 1].cells))
            starts.append(at - is_titled)
            has_body = False
        has_body |= is_body
    for start, end in zip(starts, [*starts[1:], len(rows)], strict=True):
        part = f"from row {rows[start].number}" * (len(starts) > 1)
        yield replace(sheet, rows=partial(iter, rows[start:end]), part=part)


def _first_rows(sheet: Sheet) -> Iterator[Row]:
    return islice(sheet.rows(), _SAMPLE)


def _is_alone(row: Row) -> bool:
    return sum(cell != "" for cell in row.cells) == 1
