"""A table with a row for each bank's balance sheet, in plain columns or in the EBA layout."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator, Mapping
from decimal import Decimal
from fractions import Fraction
from typing import NamedTuple

from ..ledger.errors import InvalidInput
from .cells import one_line
from .figures import find_decimal_mark, is_dash, looks_numeric, parse_figure
from .files import StrPath, csv_label
from .sheets import UNCALCULATED, Cell, Row, Sheet, read_sheets

MAX_BANKS = 2000

_HEADINGS = {
    "bank": ("bank", "bank_id", "bank_name", "name"),
    "equity": ("equity", "cet1", "cet1e", "capital"),
    "assets": ("assets", "total_assets"),
    "leverage": ("leverage", "leverage_ratio"),
    "government_bonds": ("government_bonds", "govbonds", "gov_bonds"),
    "corporate_bonds": ("corporate_bonds", "corp_bonds"),
    "debt_securities": ("debt_securities", "debt_sec"),
    "cash": ("cash",),
    "borrowing": ("borrowing",),
}
_COLUMNS = {name.replace("_", ""): column for column, names in _HEADINGS.items() for name in names}
# One of each group is needed. Where a table has both, the first is read.
_NEEDED = (
    ("bank",),
    ("equity",),
    ("assets", "leverage"),
    ("government_bonds",),
    ("corporate_bonds", "debt_securities"),
)
_OPTIONAL = ("cash", "borrowing")
_PLUS = re.compile(r"(?<=[0-9])\s*\+")  # Not a sign, and not that of an exponent.
_TOTAL = re.compile(r"(grand )?(totals?|sum):?", re.IGNORECASE)
_REMARK = re.compile(r"[#*]|```|(sources?|notes?)\b", re.IGNORECASE)


class BankRow(NamedTuple):
    """Amounts are in the table's own unit. One that the table leaves out is None."""

    name: str
    equity: Fraction
    assets: Fraction
    government_bonds: Fraction
    corporate_bonds: Fraction
    cash: Fraction | None = None
    borrowing: Fraction | None = None  # The liabilities that the bank can repay early.
    place: str = ""


class BankTable(NamedTuple):
    banks: tuple[BankRow, ...]
    notes: tuple[str, ...] = ()  # What was left out or assumed.


class _Entry(NamedTuple):
    cell: Cell
    place: str


_Record = Mapping[str, _Entry]


def read_banks(path: StrPath) -> BankTable:
    """Read delimited text or a workbook. An error names the line and the column."""
    sheet, header = _find_header(read_sheets(path), path)
    columns = _columns(sheet, header)
    unused = (str(c) for at, c in enumerate(header.cells) if c != "" and at not in columns.values())
    notes = [f"Columns not used: {names}."] if (names := ", ".join(unused)) else []
    records = list(_records(sheet, header, columns, notes))
    if not records:
        raise InvalidInput(f"{sheet.source}: there is no bank under the headings")
    mark = _decimal_mark(records, sheet.delimiter, notes)
    banks = tuple(_bank(record, mark) for record in records)
    _check_names(banks)
    if "leverage" in columns:
        _check_per_cent(banks, records)
    return BankTable(banks, tuple(notes))


def _column(heading: Cell) -> str | None:
    return _COLUMNS.get(re.sub(r"[\s_-]|\(%\)|%", "", str(heading).casefold()))


def _filled(row: Row) -> list[Cell]:
    return [cell for cell in row.cells if cell != ""]


def _split_at_spaces(row: Row) -> Row:
    """The EBA file has commas in its header and spaces in its rows."""
    cells = _filled(row)
    return Row(row.number, str(cells[0]).split()) if len(cells) == 1 else row


def _find_header(sheets: Iterable[Sheet], path: StrPath) -> tuple[Sheet, Row]:
    """The first row with several of our headings. A title may stand above it."""
    found = []
    for sheet in (sheet for sheet in sheets if not sheet.is_hidden):
        rows = map(_split_at_spaces, sheet.rows())
        headers = (row for row in rows if len({*map(_column, row.cells)} - {None}) >= 3)
        if header := next(headers, None):
            found.append((sheet, header))
    if len(found) > 1:
        names = " and ".join(repr(sheet.name) for sheet, _ in found[:2])
        raise InvalidInput(f"{path}: both {names} are tables of banks; keep one to a file")
    if not found:
        wanted = ", ".join(group[0] for group in _NEEDED)
        raise InvalidInput(f"{path}: no row has the headings of a table of banks: {wanted}")
    return found[0]


def _columns(sheet: Sheet, header: Row) -> dict[str, int]:
    """The position of each column that is read."""
    found: dict[str, int] = {}
    for at, heading in enumerate(header.cells):
        column = _column(heading)
        # A code and a name may both be there, and the first serves.
        if column and found.setdefault(column, at) != at and column != "bank":
            place = sheet.place(header.number, at)
            raise InvalidInput(f"{place}: {heading!r} is a second column for {column}")
    for group in _NEEDED:
        if not (given := [column for column in group if column in found]):
            place = f"{sheet.source}, row {header.number}"
            raise InvalidInput(f"{place}: no column is headed {' or '.join(group)}")
        for column in given[1:]:
            del found[column]
    return found


def _is_remark(row: Row, width: int) -> bool:
    """A row of figures between spaces is a bank's, however its name starts."""
    first, *others = _filled(row)
    words = str(first).split()
    is_bank = len(words) == width and 2 * sum(map(looks_numeric, words)) > width
    return not (others or is_bank) and bool(_REMARK.match(str(first)))


def _records(
    sheet: Sheet, header: Row, columns: Mapping[str, int], notes: list[str]
) -> Iterator[_Record]:
    width, count = max(at for at, cell in enumerate(header.cells) if cell != "") + 1, 0
    for row in (row for row in sheet.rows() if row.number > header.number):
        cells = [*_split_at_spaces(row).cells, *[""] * width]
        if _is_remark(row, width) or _TOTAL.fullmatch(str(cells[columns["bank"]])):
            start = one_line(str(_filled(row)[0]))[:40]
            notes.append(f"Row {row.number} is not read as a bank: {start}")
            continue
        if extra := [at for at in range(width, len(cells)) if cells[at] != ""]:
            raise InvalidInput(
                f"{sheet.place(row.number, extra[0])}: {str(cells[extra[0]])[:40]!r} has no "
                "heading; does a name or a number in this row hold the separator?"
            )
        if (count := count + 1) > MAX_BANKS:
            raise InvalidInput(f"{sheet.source}: over the limit of {MAX_BANKS:,} banks")
        yield {
            column: _Entry(cells[at], f"{sheet.place(row.number, at)} ({header.cells[at]})")
            for column, at in columns.items()
        }


def _terms(text: str) -> list[str]:
    return _PLUS.split(text.removesuffix("%"))


def _decimal_mark(records: Iterable[_Record], delimiter: str, notes: list[str]) -> str:
    cells = (
        (place, term)
        for record in records
        for column, (cell, place) in record.items()
        if column != "bank" and isinstance(cell, str)
        for term in _terms(cell)
    )
    # The advice that comes with a doubtful figure is about an option that `run` lacks.
    try:
        mark, assumed = find_decimal_mark(cells, delimiter)
    except InvalidInput as error:
        doubt = str(error).rpartition(";")[0]
        raise InvalidInput(f"{doubt}; write it with no separator, or a fourth decimal") from None
    notes += (note.partition(" For ")[0] for note in assumed)
    return mark


def _figure(column: str, entry: _Entry, mark: str) -> Fraction:
    cell, place = entry
    if cell == UNCALCULATED:
        raise InvalidInput(f"{place}: its formula has no value; recalculate and save the workbook")
    if cell == "":
        raise InvalidInput(f"{place}: it is empty")
    if isinstance(cell, Decimal):
        terms = [cell]
    elif cell.endswith("%") and column != "leverage":
        raise InvalidInput(f"{place}: {cell[:40]!r} is a percentage, and an amount is needed")
    else:
        try:
            terms = [] if is_dash(cell) else [parse_figure(term, mark) for term in _terms(cell)]
        except ValueError as error:
            raise InvalidInput(f"{place}: {error}") from None
    if any(term < 0 for term in terms) and column != "equity":
        raise InvalidInput(f"{place}: {cell} is negative")
    return sum(map(Fraction, terms), Fraction(0))


def _bank(record: _Record, mark: str) -> BankRow:
    name, place = record["bank"]
    if name in ("", UNCALCULATED):
        raise InvalidInput(f"{place}: the bank has no name")
    figures = {
        column: _figure(column, entry, mark)
        for column, entry in record.items()
        if column != "bank" and not (column in _OPTIONAL and entry.cell == "")
    }

    def require(holds: bool, column: str, fault: str) -> None:
        if not holds:
            raise InvalidInput(f"{record[column].place}: {record[column].cell} {fault}")

    equity, government = figures["equity"], figures["government_bonds"]
    if (leverage := figures.pop("leverage", None)) is not None:
        require(0 < leverage <= 100, "leverage", "is not above 0 and at most 100 per cent")
        require(equity > 0, "equity", "is not above zero, so leverage cannot give the assets")
        figures["assets"] = 100 * equity / leverage
    assets, last = figures["assets"], "corporate_bonds"
    if (securities := figures.pop("debt_securities", None)) is not None:
        last = "debt_securities"
        require(securities >= government, last, "is less than the government bonds, a part of it")
        figures["corporate_bonds"] = securities - government
    bonds, too_much = government + figures["corporate_bonds"], "more than the bank's assets"
    require(assets > 0, "assets", "is not above zero")
    require(equity <= assets, "equity", f"is {too_much}")
    require(government <= assets, "government_bonds", f"is {too_much}")
    require(bonds <= assets, last, f"makes the bonds {too_much}")
    require(bonds + figures.get("cash", 0) <= assets, "cash", f"and the bonds are {too_much}")
    require(
        figures.get("borrowing", 0) <= assets - equity, "borrowing", "is more than the liabilities"
    )
    return BankRow(one_line(csv_label(str(name))), place=place, **figures)


def _check_names(banks: Iterable[BankRow]) -> None:
    seen: set[str] = set()
    for bank in banks:
        if bank.name in seen:
            raise InvalidInput(f"{bank.place}: {bank.name!r} is in the table twice")
        seen.add(bank.name)


def _check_per_cent(banks: Iterable[BankRow], records: list[_Record]) -> None:
    """A share taken for a percentage would make every bank a hundred times too large."""
    cell, place = records[0]["leverage"]
    if not str(cell).endswith("%") and all(100 * bank.equity < bank.assets for bank in banks):
        raise InvalidInput(
            f"{place}: every leverage is below 1, but the column is in per cent; "
            "write 5 for equity that is 5% of assets"
        )
