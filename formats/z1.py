"""A table of the Financial Accounts of the United States (Z.1), read period by period."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from decimal import Decimal

from ..audits.tables import Figure, PublishedTable
from ..ledger.errors import InvalidInput, unknown
from ..ledger.matrix import EXACT
from .cells import decimal_places
from .eurostat import folded
from .figures import find_decimal_mark, half_unit, is_dash, parse_figure, to_places
from .sheets import UNCALCULATED, Row, Sheet
from .vocabulary import MISSING
from .z1_files import Codes, Dictionary
from .z1_matrix import FlowOfFunds
from .z1_reconciliation import Reconciliation

_PERIOD = re.compile(r"([0-9]{4})(?:[.,]0+|[-: ]?Q([1-4]))?", re.IGNORECASE)
_MISSING = ("", "nan", *MISSING)

_Figures = Sequence[Figure | None]  # One for each series, None where there is no data.


def read_z1(
    sheet: Sheet,
    header: Codes,
    dictionary: Dictionary,
    select: Mapping[str, str],
    decimal_mark: str | None,
) -> list[PublishedTable]:
    """A table for each selected period that has figures, earliest first."""
    if not (dictionary.is_matrix or dictionary.is_reconciliation):
        raise InvalidInput(
            f"{sheet.source}: {dictionary.series[0].table or 'this Z.1 table'} cannot be audited; "
            "the matrices (all_sectors_...) and the reconciliations (such as r101) can"
        )
    periods = _Periods(sheet, header, decimal_mark)
    layout = FlowOfFunds(dictionary) if dictionary.is_matrix else Reconciliation(dictionary)
    tables = []
    for period in periods.selected(select):
        figures = periods.figures(period)
        if isinstance(layout, FlowOfFunds):
            table = layout.table(sheet.path, period, figures)
        else:
            opening = periods.opening(period, layout.level)
            table = layout.table(sheet.path, period, figures, opening)
        if table is not None:
            tables.append(replace(table, notes=(*periods.notes, *table.notes)))
    if not tables:
        asked = "".join(f", {name}={code}" for name, code in select.items())
        raise InvalidInput(f"{sheet.source}{asked}: there are no figures to audit")
    return tables


def _before(period: str) -> str:
    year, quarter = int(period[:4]), int(period[6:] or 0)
    return f"{year}:Q{quarter - 1}" if quarter > 1 else f"{year - 1}" + ":Q4" * quarter


class _Periods:
    def __init__(self, sheet: Sheet, header: Codes, decimal_mark: str | None) -> None:
        self.sheet, self.header = sheet, header
        self.columns = range(header.first, header.first + len(header.codes))
        self.rows: dict[str, Row] = {}
        for period, row in self._dated_rows():
            first = self.rows.setdefault(period, row)
            if first.cells[header.first :] != row.cells[header.first :]:
                raise InvalidInput(
                    f"{sheet.source}, lines {first.number} and {row.number}: "
                    f"different figures for {period}"
                )
        cells = (
            (sheet.place(row.number, column), cell)
            for row in self.rows.values()
            for column in self.columns
            if isinstance(cell := row.cells[column], str) and ("." in cell or "," in cell)
        )
        self.mark, self.notes = (
            (decimal_mark, []) if decimal_mark else find_decimal_mark(cells, sheet.delimiter)
        )
        self._parsed: dict[str, _Figures] = {}

    def _dated_rows(self) -> Iterator[tuple[str, Row]]:
        sheet, header, width = self.sheet, self.header, self.columns.stop
        for row in sheet.rows():
            if row.number == header.line:
                heading = row.cells
            if row.number <= header.line or row.cells == heading:
                continue
            cells = [*row.cells, *[""] * (width - len(row.cells))]
            date = str(cells[header.first - 1])
            if not (match := _PERIOD.fullmatch(date)):
                if str(cells[0]).startswith("#") or sum(cell != "" for cell in cells) == 1:
                    continue  # A footnote.
                raise InvalidInput(
                    f"{sheet.place(row.number, header.first - 1)}: {date[:40]!r} is not a period "
                    "such as 2015 or 2016:Q3"
                )
            if any(cells[len(heading) :]) or (len(row.cells) < width and sheet.delimiter):
                raise InvalidInput(
                    f"{sheet.source}, line {row.number}: the row does not match the header on line "
                    f"{header.line}; is the file cut short, or is a delimiter out of place?"
                )
            yield match[1] + (f":Q{match[2]}" if match[2] else ""), Row(row.number, cells[:width])

    def selected(self, select: Mapping[str, str]) -> list[str]:
        """A year selects its quarters."""
        periods = sorted(self.rows)
        for key, wanted in select.items():
            if key not in ("time", "period", "date"):
                raise InvalidInput(f"{self.sheet.source}: {unknown('dimension', key, ['time'])}")
            chosen = [each for each in periods if folded(wanted) in (folded(each), each[:4])]
            if periods and not chosen:
                raise InvalidInput(
                    f"{self.sheet.source}: unknown time {wanted!r}; "
                    f"it has periods from {periods[0]} to {periods[-1]}"
                )
            periods = chosen
        return periods

    def figures(self, period: str) -> _Figures:
        """The Fed pads whole millions with ".00", and a few early series have real decimals.

        So a period was rounded to the places that most of its figures need.
        """
        if period not in self._parsed:
            values = [self._value(self.rows[period], column) for column in self.columns]
            needed = [decimal_places([(value or Decimal(0)).normalize(EXACT)]) for value in values]
            counts = Counter(places for places, value in zip(needed, values, strict=True) if value)
            usual = counts.most_common(1)[0][0] if counts else 0
            rounding = half_unit(usual)
            self._parsed[period] = [
                None if value is None else Figure(to_places(value, max(places, usual)), rounding)
                for places, value in zip(needed, values, strict=True)
            ]
        return self._parsed[period]

    def _value(self, row: Row, column: int) -> Decimal | None:
        if isinstance(cell := row.cells[column], Decimal):
            return cell
        if cell.casefold() in _MISSING:
            return None
        try:
            return Decimal(0) if len(cell) < 3 and is_dash(cell) else parse_figure(cell, self.mark)
        except ValueError as error:
            cause = "a formula with no stored result" if cell == UNCALCULATED else error
            raise InvalidInput(f"{self.sheet.place(row.number, column)}: {cause}") from None

    def opening(self, period: str, level: int) -> Figure | None:
        """The last level before `period`, if no change is stated in between.

        Until 1952 a quarterly table has figures for the whole year, in its fourth quarter.
        """
        while (period := _before(period)) in self.rows:
            figures = self.figures(period)
            if any(figures[: level + 1]):
                return figures[level]
        return None
