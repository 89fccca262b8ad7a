"""Eurostat's two layouts, packed keys and SDMX-CSV, read into figures by sector and instrument."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal
from functools import partial
from itertools import islice

from ..audits.tables import PublishedTable
from ..ledger.errors import InvalidInput, unknown
from .esa import Key, balance_sheet
from .figures import find_decimal_mark, parse_figure
from .sheets import UNCALCULATED, Cell, Row, Sheet
from .vocabulary import MISSING

_AXES = ("sector", "finpos", "na_item")
_DIMENSIONS = ("geo", "time", "unit", "co_nco", "freq", "s_adj", "stk_flow")
_CODES = {
    "sector": re.compile("S[0-9][A-Z0-9_]*"),
    "finpos": re.compile("ASS|LIAB|NET|ASS_LIAB"),
    "na_item": re.compile("[A-Z0-9_]+"),
}
_VALUE = "obs_value"
_ALIASES = {"time_period": "time", "period": "time", "values": _VALUE}
_FLAGS = re.compile(r"(?<=[0-9:)])\s*(?:\|?[bcdefimnprsuz]{1,4}|[bcdefimnprsuz]*[|@]\w+)$")
_MISSING = ("", "nan", *MISSING)
_OTHER_FLOWS = re.compile(r"NAS[AQ]_10_F_(TR|GL|OC)", re.IGNORECASE)

_Series = dict[Key, Row]


@dataclass(frozen=True)
class Header:
    """Where a table keeps its codes and its figures."""

    line: int
    names: tuple[str, ...]  # The dimension of each code in a row.
    code_columns: Sequence[int]
    value_columns: Mapping[int, str]  # Each with its code in the dimension `across`.
    across: str = ""  # Empty in SDMX-CSV, which has one figure a row.


def find_header(sheet: Sheet) -> Header | None:
    """The header of a Eurostat table, or None if the sheet is something else."""
    for row in islice(sheet.rows(), 30):
        cells = [str(cell) for cell in row.cells]
        if header := _packed_header(row.number, cells) or _sdmx_header(row.number, cells):
            return header
    return None


def _packed_header(line: int, cells: list[str]) -> Header | None:
    for last, cell in enumerate(cells):
        if match := re.fullmatch(r"([\w, ]+)[\\/](time|time_period|geo)", cell, re.IGNORECASE):
            columns = [index for index in range(last + 1) if cells[index]]
            names = ",".join([*(cells[index] for index in columns[:-1]), match[1]]).split(",")
            values = {i: text for i, text in enumerate(cells) if i > last and text}
            if (across := _name(match[2])) == "time":  # Any other column is someone's remarks.
                values = {i: text for i, text in values.items() if any(map(str.isdigit, text))}
            if len(names) > 2:
                return Header(line, tuple(map(_name, names)), columns, values, across)
    return None


def _sdmx_header(line: int, cells: list[str]) -> Header | None:
    # A column of labels follows its column of codes and can have the same name: the first counts.
    columns = {_name(cell): index for index, cell in reversed(list(enumerate(cells)))}
    if _VALUE not in columns or "time" not in columns:
        return None
    known = (*_AXES, *_DIMENSIONS, "sector2", "direct", "dataflow", "structure_id")
    names = tuple(name for name in known if name in columns)
    return Header(line, names, [columns[name] for name in names], {columns[_VALUE]: ""})


def _name(heading: str) -> str:
    name = re.sub(r"[ -]", "_", heading.partition(":")[0].strip().casefold())
    return _ALIASES.get(name, name)


def _folded(code: str) -> str:
    return code.strip().casefold().replace("-", "")  # Quarters are 2014-Q3, and once were 2014Q3.


def read_eurostat(
    sheet: Sheet, header: Header, select: Mapping[str, str], decimal_mark: str | None
) -> list[PublishedTable]:
    """A balance sheet for each selected combination that has figures, earliest first."""
    _require_balance_sheets(sheet, header)
    present = [name for name in (*header.names, header.across) if name]
    others = [name for name in present if name not in (*_AXES, "dataflow", "structure_id")]
    dimensions = list(dict.fromkeys([name for name in _DIMENSIONS if name in others] + others))
    wanted = _wanted(sheet, select, dimensions)
    groups = _read_groups(sheet, header, wanted, [d for d in dimensions if d != header.across])
    notes: list[str] = []
    if decimal_mark is None:
        decimal_mark, notes = find_decimal_mark(_sample(sheet, header, groups), sheet.delimiter)
    tables = []
    for group, series in groups.items():
        for column, code in header.value_columns.items():
            if _folded(code) == _folded(wanted.get(header.across, code)):
                codes = dict(group) | {header.across: code}
                figure = partial(_figure, sheet, series, column, decimal_mark)
                selection = {name: codes[name] for name in dimensions}
                tables.append(balance_sheet(sheet.path, selection, figure, notes))
    if not (found := [table for table in tables if table is not None]):
        asked = "".join(f", {name}={code}" for name, code in wanted.items())
        raise InvalidInput(f"{sheet.source}{asked}: no figures for F1 to F8 in any sector")
    return sorted(found, key=lambda t: (t.selection.get("time", ""), *t.selection.values()))


def _require_balance_sheets(sheet: Sheet, header: Header) -> None:
    if "direct" in header.names:
        raise _not_balance_sheet(sheet, "it holds non-financial transactions")
    if "sector2" in header.names:
        raise _not_balance_sheet(sheet, "it is broken down by counterpart sector")
    if absent := [name for name in _AXES if name not in header.names]:
        raise _not_balance_sheet(sheet, f"it has no dimension {absent[0]!r}")
    if not header.value_columns:
        raise InvalidInput(f"{sheet.source}, line {header.line}: no period follows the key column")
    if len(set(header.value_columns.values())) < len(header.value_columns):
        raise InvalidInput(f"{sheet.source}, line {header.line}: two columns have the same heading")


def _not_balance_sheet(sheet: Sheet, reason: str) -> InvalidInput:
    return InvalidInput(
        f"{sheet.source}: not a financial balance sheet: {reason}. "
        "The Eurostat tables that can be read are nasa_10_f_bs and nasq_10_f_bs."
    )


def _wanted(sheet: Sheet, select: Mapping[str, str], dimensions: list[str]) -> dict[str, str]:
    for key in select:
        if _name(key) in _AXES:
            raise InvalidInput(
                f"{sheet.source}: {key} cannot be selected, since the matrix needs all of them; "
                f"select from {', '.join(dimensions)}"
            )
        if _name(key) not in dimensions:
            raise InvalidInput(f"{sheet.source}: {unknown('dimension', key, dimensions)}")
    return {_name(key): code for key, code in select.items()}


def _read_groups(
    sheet: Sheet, header: Header, wanted: Mapping[str, str], dimensions: list[str]
) -> dict[tuple[tuple[str, str], ...], _Series]:
    """The selected rows, by their combination of `dimensions`. No figure is parsed yet."""
    groups: dict[tuple[tuple[str, str], ...], _Series] = {}
    seen: dict[str, set[str]] = {name: set() for name in header.names}
    filters = [(name, _folded(code)) for name, code in wanted.items() if name != header.across]
    for row, codes in _coded_rows(sheet, header):
        for name, code in codes.items():
            if code not in seen[name]:
                _require_code(sheet, row, name, code)
                seen[name].add(code)
        if any(_folded(codes[name]) != code for name, code in filters):
            continue
        series = groups.setdefault(tuple((name, codes[name]) for name in dimensions), {})
        key = (codes["sector"], codes["finpos"], codes["na_item"])
        first = series.setdefault(key, row)
        if first is not row and _values(first, header) != _values(row, header):
            raise InvalidInput(
                f"{sheet.source}, lines {first.number} and {row.number}: "
                f"different figures for the same series, {','.join(codes.values())}"
            )
    _require_selection(sheet, seen | {header.across: set(header.value_columns.values())}, wanted)
    return groups


def _values(row: Row, header: Header) -> list[Cell]:
    return [row.cells[column] for column in header.value_columns]


def _coded_rows(sheet: Sheet, header: Header) -> Iterator[tuple[Row, dict[str, str]]]:
    width = max([*header.code_columns, *header.value_columns]) + 1
    for row in sheet.rows():
        if row.number == header.line:
            heading = row.cells
        if row.number <= header.line or row.cells == heading or _is_footnote(row):
            continue
        cells = [*row.cells, *[""] * (width - len(row.cells))]
        codes = [str(cells[column]) for column in header.code_columns]
        if header.across:
            codes = ",".join(codes).split(",")
        is_short = len(row.cells) < width and bool(sheet.delimiter)
        if len(codes) != len(header.names) or is_short or any(cells[len(heading) :]):
            raise InvalidInput(
                f"{sheet.source}, line {row.number}: the row does not match the header on line "
                f"{header.line}; is the file cut short, or is a delimiter out of place?"
            )
        named = zip(header.names, codes, strict=True)
        yield Row(row.number, cells), {name: _code(name, text) for name, text in named}


def _is_footnote(row: Row) -> bool:
    first, *rest = (str(cell) for cell in row.cells if cell != "")
    return first.startswith("#") or (not rest and (" " in first or "," not in first))


def _code(name: str, text: str) -> str:
    """The code alone, where the download gave "S11:Non-financial corporations"."""
    code = text if name in ("dataflow", "structure_id") else text.partition(":")[0]
    return code.strip().upper()


def _require_code(sheet: Sheet, row: Row, name: str, code: str) -> None:
    """A series under a garbled code would be taken as missing, and its row would seem at fault."""
    if name in _CODES and not _CODES[name].fullmatch(code):
        raise InvalidInput(
            f"{sheet.source}, line {row.number}: {code!r} is not a code of {name}; "
            "download the table with codes, or with both codes and labels"
        )


def _require_selection(
    sheet: Sheet, seen: Mapping[str, set[str]], wanted: Mapping[str, str]
) -> None:
    flows = seen.get("dataflow", set()) | seen.get("structure_id", set())
    if "B9F" in seen["na_item"] or any(map(_OTHER_FLOWS.search, flows)):
        raise _not_balance_sheet(sheet, "it holds financial flows")
    for name, code in wanted.items():
        if _folded(code) not in map(_folded, seen[name]):
            raise InvalidInput(f"{sheet.source}: {unknown(name, code, sorted(seen[name]))}")


def _sample(
    sheet: Sheet, header: Header, groups: Mapping[tuple[tuple[str, str], ...], _Series]
) -> Iterator[tuple[str, str]]:
    for series in groups.values():
        for row in series.values():
            for column in header.value_columns:
                if isinstance(cell := row.cells[column], str) and ("." in cell or "," in cell):
                    yield sheet.place(row.number, column), _FLAGS.sub("", cell)


def _figure(sheet: Sheet, series: _Series, column: int, mark: str, key: Key) -> Decimal | None:
    if (row := series.get(key)) is None:
        return None
    if isinstance(cell := row.cells[column], Decimal):
        return cell
    if (text := _FLAGS.sub("", cell)).casefold() in _MISSING:
        return None
    try:
        return parse_figure(text, mark)
    except ValueError as error:
        cause = "a formula with no stored result" if cell == UNCALCULATED else error
        raise InvalidInput(f"{sheet.place(row.number, column)}: {cause}") from None
