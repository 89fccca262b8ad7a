"""One column of figures from a text file or a workbook, and the cells of any data file."""

from __future__ import annotations

import math
import unicodedata
from collections.abc import Iterable
from decimal import Decimal

from ..ledger.errors import InvalidInput, at, unknown
from .figures import find_decimal_mark, looks_numeric, parse_figure
from .files import StrPath
from .sheets import UNCALCULATED, Cell, Row, Sheet, read_sheets


def read_column(path: StrPath, heading: str | None = None) -> list[tuple[str, float]]:
    """Each figure, after its place. A file of one column needs no heading."""
    sheet = only_sheet(path)
    rows = data_rows(sheet)
    column, body = _lone_column(sheet, rows) if heading is None else _headed(sheet, rows, heading)
    if not body:
        raise InvalidInput(f"{sheet.source}: the column has no figures")
    if is_total(body[-1].cells[0]):
        raise InvalidInput(f"{sheet.place(body[-1].number, 0)}: leave out the totals")
    cells = [(sheet.place(row.number, column), cell_at(row, column)) for row in body]
    mark = decimal_mark_of(sheet, cells)
    return [(place, float(figure_in(cell, place, mark))) for place, cell in cells]


def _lone_column(sheet: Sheet, rows: list[Row]) -> tuple[int, list[Row]]:
    used = {column for row in rows for column, cell in enumerate(row.cells) if cell != ""}
    if len(used) > 1:
        raise InvalidInput(
            f"{sheet.source}: it has {len(used)} columns; give the heading of one, "
            "or write decimals with a point"
        )
    first = str(rows[0].cells[column := used.pop()])
    has_heading = first[0].isalpha() and first.casefold() not in ("na", "n/a", "nan", "inf")
    return column, rows[has_heading:]


def _headed(sheet: Sheet, rows: list[Row], heading: str) -> tuple[int, list[Row]]:
    """The header may stand below a title."""
    for index, row in enumerate(rows):
        found = [at for at, cell in enumerate(row.cells) if folded(cell) == folded(heading)]
        if len(found) > 1:
            raise InvalidInput(f"{sheet.place(row.number, found[1])}: a second {heading!r}")
        if found:
            body = [each for each in rows[index + 1 :] if each.cells != row.cells]
            for each in body:
                if sheet.delimiter and any(each.cells[len(row.cells) :]):
                    place = sheet.place(each.number, len(row.cells))
                    raise InvalidInput(f"{place}: more cells than the header has")
            return found[0], body
    with at(sheet.source):
        raise unknown("heading", heading, (str(cell) for cell in rows[0].cells if cell))


def only_sheet(path: StrPath) -> Sheet:
    """The one sheet that has figures. Pages of notes are passed over."""
    sheets = [sheet for sheet in read_sheets(path) if not sheet.is_hidden]
    if len(sheets) > 1:
        sheets = [s for s in sheets if any(any(map(is_figure, row.cells)) for row in s.rows())]
    if len(sheets) != 1:
        raise InvalidInput(f"{path}: it has {len(sheets)} sheets of figures, and must have one")
    return sheets[0]


def data_rows(sheet: Sheet) -> list[Row]:
    """All but the comments."""
    rows = [row for row in sheet.rows() if not _is_comment(row.cells[0])]
    if not rows:
        raise InvalidInput(f"{sheet.source}: it holds no data")
    return rows


def _is_comment(cell: Cell) -> bool:
    """A spreadsheet's errors, such as #N/A and #DIV/0!, are not."""
    text = str(cell)
    return text.startswith("#") and not (text == "#N/A" or (text.isupper() and text[-1] in "!?"))


def cell_at(row: Row, column: int) -> Cell:
    return row.cells[column] if column < len(row.cells) else ""


def folded(cell: Cell) -> str:
    return " ".join(unicodedata.normalize("NFC", str(cell)).casefold().split())


def is_total(label: Cell) -> bool:
    return folded(label) in ("total", "totals", "sum")


def is_figure(cell: Cell) -> bool:
    return isinstance(cell, Decimal) or looks_numeric(cell)


def decimal_mark_of(sheet: Sheet, cells: Iterable[tuple[str, Cell]]) -> str:
    texts = ((place, cell) for place, cell in cells if isinstance(cell, str))
    try:
        return find_decimal_mark(texts, sheet.delimiter or ",")[0]
    except InvalidInput as error:  # Its advice is an option, which a data file does not have.
        cause = str(error).rpartition("; ")[0]
        raise InvalidInput(f"{cause}; write it with no separator, or a fourth decimal") from None


def figure_in(cell: Cell, place: str, mark: str) -> Decimal:
    if cell == UNCALCULATED:
        raise InvalidInput(f"{place}: a formula with no stored result; save the file again")
    if cell == "":
        raise InvalidInput(f"{place}: the cell is blank")
    try:
        figure = cell if isinstance(cell, Decimal) else parse_figure(cell, mark)
    except ValueError as error:
        raise InvalidInput(f"{place}: {error}") from None
    if not math.isfinite(float(figure)):
        raise InvalidInput(f"{place}: {cell} is too large")
    return figure
