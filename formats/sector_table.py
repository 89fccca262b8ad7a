"""Read a numeric sector matrix: sectors across the top, instruments or flows down the side."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import replace
from decimal import Decimal

from ..audits.tables import ENTRIES, Figure, Line, PublishedTable, Role
from ..ledger.errors import InvalidInput
from .esa import INSTRUMENTS, SECTORS
from .figures import (
    find_decimal_mark,
    half_unit,
    is_dash,
    parse_figure,
    published_places,
    to_places,
)
from .layout import Layout, find_layout
from .roles import role_by_label, with_roles
from .sheets import UNCALCULATED, Row, Sheet
from .vocabulary import MEMO, MISSING, means

_Values = Mapping[tuple[int, int], Decimal]  # By row number and column. Blank cells are absent.


def read_sector_table(sheet: Sheet, decimal_mark: str | None) -> PublishedTable:
    layout = find_layout(sheet)
    notes: list[str] = []
    if decimal_mark is None:
        texts = (
            (sheet.place(row.number, index), cell)
            for row, index in _cells(layout)
            if isinstance(cell := row.cells[index], str)
        )
        decimal_mark, notes = find_decimal_mark(texts, sheet.delimiter)
    values = dict(_values(sheet, layout, decimal_mark))
    rows = list(_rows(sheet, layout, values))
    # A memo row may be a ratio, with decimals of its own.
    counted = {row.number for row, role in rows if role != "memo"}
    places = published_places([value for (number, _), value in values.items() if number in counted])
    title, *unit = layout.titles or [""]
    table = PublishedTable(
        sheet.path,
        {"sheet": sheet.name} if sheet.name else {},
        "flows",
        title,
        "; ".join(unit),
        tuple(layout.columns.values()),
        tuple(_line(layout, row, role, values, places) for row, role in rows),
        half_unit(places),
    )
    table = with_roles(table)
    if not table.with_role(*ENTRIES):
        raise InvalidInput(f"{sheet.source}: not a sector matrix: it has only totals and balances")
    return _as_net_positions(replace(table, notes=(*notes, *_notes(layout, table))))


def _cells(layout: Layout) -> Iterator[tuple[Row, int]]:
    columns = [*layout.columns, *([] if layout.total_column is None else [layout.total_column])]
    return ((row, index) for row in layout.body for index in columns)


def _values(sheet: Sheet, layout: Layout, mark: str) -> Iterator[tuple[tuple[int, int], Decimal]]:
    for row, index in _cells(layout):
        cell = row.cells[index]
        if isinstance(cell, Decimal):
            yield (row.number, index), cell
        elif cell == UNCALCULATED:
            # A total that was never calculated states nothing, and the audit makes its own.
            if index != layout.total_column and role_by_label(layout.label(row)) != "total":
                raise InvalidInput(
                    f"{sheet.place(row.number, index)}: a formula with no stored result; "
                    "open the workbook in a spreadsheet and save it"
                )
        elif cell and not is_dash(cell) and cell.casefold() not in MISSING:
            try:
                yield (row.number, index), parse_figure(cell, mark)
            except ValueError as error:
                raise InvalidInput(f"{sheet.place(row.number, index)}: {error}") from None


def _rows(sheet: Sheet, layout: Layout, values: _Values) -> Iterator[tuple[Row, Role]]:
    """The rows that have figures. One without is a heading, and "Memo items" starts a section."""
    filled = {number for number, _ in values}
    in_memo = False
    for row in layout.body:
        label = layout.label(row)
        if row.number not in filled:
            in_memo = means(MEMO, label)
        elif not label:
            place = sheet.place(row.number, layout.label_column)
            raise InvalidInput(f"{place}: the row has figures but no label")
        else:
            yield row, "memo" if in_memo else role_by_label(label)


def _line(layout: Layout, row: Row, role: Role, values: _Values, places: int) -> Line:
    def figure(index: int | None) -> Figure | None:
        if index is None or (value := values.get((row.number, index))) is None:
            return None
        return Figure(to_places(value, places), half_unit(places))

    blank = None if role == "total" else Figure()
    figures = tuple(figure(index) or blank for index in layout.columns)
    return Line(layout.label(row), role, figures, figure(layout.total_column))


def _as_net_positions(table: PublishedTable) -> PublishedTable:
    """In an exported Eurostat matrix, each cell is the difference of two published figures."""
    labels = tuple(line.label for line in table.with_role(*ENTRIES))
    if labels != INSTRUMENTS or tuple(column.label for column in table.columns) != SECTORS:
        return table
    lines = tuple(
        replace(line, figures=tuple(f and f + Figure(rounding=f.rounding) for f in line.figures))
        if line.role in ENTRIES
        else line
        for line in table.lines
    )
    note = (
        "Each cell counts as two figures, assets and liabilities. F1 includes monetary gold, "
        "which only Eurostat's own file sets apart, so that row need not sum to zero."
    )
    return replace(table, lines=lines, notes=(*table.notes, note)).with_real_assets({"f1"})


def _notes(layout: Layout, table: PublishedTable) -> Iterator[str]:
    yield from layout.notes
    if memos := dict.fromkeys(line.label for line in table.with_role("memo")):
        yield f"Left out as memo rows or their workings: {', '.join(memos)}."
    if missing := sum(str(row.cells[index]).casefold() in MISSING for row, index in _cells(layout)):
        yield f"Cells marked as missing and taken as 0: {missing}."
    if table.kind == "counterparts":
        yield "The rows are sectors too, as in a who-to-whom table, so only totals are checked."
