"""Read a numeric sector matrix: sectors across the top, instruments or flows down the side."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import replace
from decimal import Decimal

from ..audits.tables import BALANCES, ENTRIES, Figure, Line, PublishedTable, Role, add
from ..ledger.errors import InvalidInput
from .esa import INSTRUMENTS, SECTORS, counted_twice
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
from .sheets import UNCALCULATED, Cell, Row, Sheet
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
    _require_signed_entries(sheet, table)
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
        elif cell and not is_dash(cell) and not _is_missing(cell):
            try:
                text = cell.strip("[]") if _is_bracketed(layout, row) else cell
                yield (row.number, index), parse_figure(text, mark)
            except ValueError as error:
                raise InvalidInput(f"{sheet.place(row.number, index)}: {error}") from None


def _rows(sheet: Sheet, layout: Layout, values: _Values) -> Iterator[tuple[Row, Role]]:
    """The rows that have figures. One without is a heading, and "Memo items" starts a section."""
    filled = {number for number, _ in values}
    nested = counted_twice([layout.label(row) for row in layout.body if row.number in filled])
    in_memo = False
    for row in layout.body:
        label = layout.label(row)
        if row.number not in filled:
            in_memo = means(MEMO, label)
        elif not label:
            place = sheet.place(row.number, layout.label_column)
            raise InvalidInput(f"{place}: the row has figures but no label")
        else:
            is_memo = in_memo or label in nested or _is_bracketed(layout, row)
            yield row, "memo" if is_memo else role_by_label(label)


def _is_bracketed(layout: Layout, row: Row) -> bool:
    """Godley and Lavoie put a memo row in square brackets, both its label and its figures."""
    cells = (str(row.cells[index]) for index in layout.columns)
    return layout.label(row).startswith("[") and any(cell.startswith("[") for cell in cells)


def _line(layout: Layout, row: Row, role: Role, values: _Values, places: int) -> Line:
    def figure(index: int | None) -> Figure | None:
        if index is None or (value := values.get((row.number, index))) is None:
            return None
        return Figure(to_places(value, places), half_unit(places))

    def blank(index: int) -> Figure | None:
        """An empty cell is nil, but a missing balance or an empty total states nothing."""
        is_unstated = role == "total" or (role in BALANCES and _is_missing(row.cells[index]))
        return None if is_unstated else Figure()

    figures = tuple(figure(index) or blank(index) for index in layout.columns)
    return Line(layout.label(row), role, figures, figure(layout.total_column))


def _is_missing(cell: Cell) -> bool:
    return str(cell).casefold() in MISSING


def _require_signed_entries(sheet: Sheet, table: PublishedTable) -> None:
    """Refuse tables of another kind, on which every check would fail for no fault of theirs."""
    entries = table.with_role(*ENTRIES)
    # A period with no revaluations is exported as a net worth of zero and nothing else.
    is_empty = not any(f and f.value for line in table.lines for f in line.figures)
    if not entries and not (is_empty and table.kind == "stocks"):
        raise InvalidInput(f"{sheet.source}: not a sector matrix: it has only totals and balances")
    if table.kind != "flows" or min(len(entries), len(table.columns)) < 10:
        return
    signs = [f.value > 0 for line in entries for f in line.figures if f and f.value]
    filled = [line for line in entries if any(f and f.value for f in line.figures)]
    balanced = sum(add(line.figures).is_nil() for line in filled)
    if sum(signs) > 0.9 * len(signs) and balanced < 0.1 * len(filled):
        raise InvalidInput(
            f"{sheet.source}: not a sector matrix: nearly all figures are positive and few rows "
            "sum to zero, as in an input-output table. Liabilities and uses must be negative."
        )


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
        yield f"Left out as memo rows, workings or parts of other rows: {', '.join(memos)}."
    if missing := sum(_is_missing(row.cells[index]) for row, index in _cells(layout)):
        yield f"Cells marked as missing, and left out of the sums: {missing}."
    if table.kind == "counterparts":
        yield "The rows are sectors too, as in a who-to-whom table, so only totals are checked."
    if table.kind == "reconciliation":
        yield "Opening plus changes must equal closing. Rows are checked against stated totals."
