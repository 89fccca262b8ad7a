"""The Z.1 matrices of levels and of flows. Rows are known by their codes, as their numbers vary."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field

from ..audits.tables import (
    COLUMNS,
    ROWS,
    TOTALS,
    Discrepancy,
    Figure,
    Identity,
    Line,
    PublishedTable,
    add,
)
from ..ledger.errors import InvalidInput
from ..ledger.matrix import Column
from .z1_files import Dictionary, Series

# Each column of assets or uses, with its sector's code. Its liabilities or sources are the next.
_HEADINGS = {
    1: ("15", "households"),
    3: ("14", "nonfinancial business"),
    5: ("31", "federal government"),
    7: ("21", "state and local governments"),
    9: ("38", "domestic nonfinancial sectors"),
    11: ("79", "financial sectors"),
    13: ("26", "rest of the world"),
    15: ("89", "all sectors"),
}
_SECTORS = (1, 3, 5, 7, 11, 13)
_SUBTOTALS = {9: _SECTORS[:4], 15: _SECTORS}
_DISCREPANCY = 17

# A row's code is four digits of its instrument, as an asset: 3020 for both 3020 and 3120.
_SAVING, _CAPITAL, _NET_LENDING, _SECTOR_DISCREPANCY = "6000", "5050", "5000", "7005"
_ASSETS, _LIABILITIES, _WITH_EQUITY = "4090", "4190", "4094"
_SECURITIES, _LOANS = ("3061", "3062", "3063", "3069"), ("3065", "3066", "3068", "3069")
_PARTS = {
    "4022": _SECURITIES,
    "4023": _LOANS,
    "4004": _SECURITIES + _LOANS,  # Credit market instruments, in older releases.
    _CAPITAL: ("5012", "5013", "5020", "5111", "5420"),
}
_SUMS = {_SAVING: ("6300", "6006"), "5090": (_CAPITAL, _NET_LENDING)}
# The dictionary has no titles of rows, and these cannot be made from the names of their series.
_LABELS = {
    "3070": "trade credit",
    "3078": "taxes payable",
    "3090": "miscellaneous",
    _WITH_EQUITY: "total liabilities and equity",
    _ASSETS: "total financial assets",
    _LIABILITIES: "total liabilities",
    _SAVING: "gross saving",
    "6006": "net saving",
    "6300": "consumption of fixed capital",
    _NET_LENDING: "net lending",
}
_HINTS = {"3011": "official reserves include monetary gold, which is nobody's liability"}


@dataclass
class _Row:
    number: int
    code: str
    label: str
    cells: Mapping[int, int]  # For each column, the position of its series in the file.
    parts: list[_Row] = field(default_factory=list)

    @property
    def is_instrument(self) -> bool:
        return self.code[0] in "234" and self.code not in (_ASSETS, _LIABILITIES, _WITH_EQUITY)


def _row(number: int, cells: Mapping[int, int], listed: Sequence[Series]) -> _Row:
    """A cell may borrow another instrument's series, so the row is what most of them say."""
    series = [listed[cells[column]] for column in sorted(cells, reverse=True)]
    codes = [re.sub("(?<=^[234])1", "0", each.instrument[:4]) for each in series]
    code = Counter(codes).most_common(1)[0][0]
    if code == _ASSETS and not any(column % 2 for column in cells):
        code = _LIABILITIES
    words = Counter(each.words.removeprefix("total ") for each in series).most_common(1)[0][0]
    return _Row(number, code, _LABELS.get(code, words.partition(", including")[0]), cells)


def _rows(dictionary: Dictionary) -> list[_Row]:
    places: dict[int, dict[int, int]] = {}
    for position, series in enumerate(dictionary.series):
        cells = places.setdefault(series.row, {})
        if series.column in cells or series.column > _DISCREPANCY:
            cause = "has two series" if series.column in cells else "is beyond the 17 of a matrix"
            raise InvalidInput(
                f"{dictionary.path}: row {series.row}, column {series.column} {cause}"
            )
        cells[series.column] = position
    rows = [_row(number, places[number], dictionary.series) for number in sorted(places)]
    counts = Counter(row.label for row in rows)
    for row in rows:
        row.label += f" (row {row.number})" * (counts[row.label] > 1)
    return rows


class FlowOfFunds:
    """The layout of a matrix, which makes a table of each period's figures."""

    def __init__(self, dictionary: Dictionary) -> None:
        self.rows = _rows(dictionary)
        self.wholes: list[_Row] = []  # The rows that are no part of another.
        for row in self.rows:
            if self.wholes and row.code in _PARTS.get(self.wholes[-1].code, ()):
                self.wholes[-1].parts.append(row)
            else:
                self.wholes.append(row)
        self.named = {row.code: row for row in reversed(self.wholes)}
        self.instruments = [row for row in self.wholes if row.is_instrument]
        self._require_columns(dictionary)
        first = dictionary.series[0]
        self.is_flows = first.kind not in ("FL", "LM")
        is_annualised = first.kind == "FA" and first.code.endswith("Q")
        self.unit = first.unit.partition(";")[0].lower() + ", at annual rates" * is_annualised

    def _require_columns(self, dictionary: Dictionary) -> None:
        if not self.instruments:
            raise InvalidInput(f"{dictionary.path}: the matrix has no row of a financial claim")
        for column, position in self.named[_ASSETS].cells.items() if _ASSETS in self.named else ():
            series = dictionary.series[position]
            if column in _HEADINGS and series.sector != _HEADINGS[column][0]:
                raise InvalidInput(
                    f"{dictionary.path}: this layout is not supported: column {column} should be "
                    f"{_HEADINGS[column][1]}, but it holds {series.description}"
                )

    def table(
        self, source: str, period: str, figures: Sequence[Figure | None]
    ) -> PublishedTable | None:
        """Assets less liabilities, or sources less uses. None if the period has no data."""
        if not (given := [figure for figure in figures if figure is not None]):
            return None
        matrix = _Matrix(self, figures)
        notes = [
            f"Figures are {'sources less uses' if self.is_flows else 'assets less liabilities'}."
        ]
        if len(given) < len(figures):
            notes.append("Series with no data (ND) are taken as 0.")
        return PublishedTable(
            source,
            {"time": period},
            "flows" if self.is_flows else "stocks",
            f"Flow of funds matrix, {'flows' if self.is_flows else 'levels'}, {period}",
            self.unit,
            tuple(Column(_HEADINGS[column][1]) for column in _SECTORS),
            tuple(matrix.lines()),
            given[0].rounding,
            tuple(notes),
            is_official=True,
            identities=tuple(matrix.identities()),
        )


class _Matrix:
    """One period's figures."""

    def __init__(self, layout: FlowOfFunds, figures: Sequence[Figure | None]) -> None:
        self.layout, self.figures, self.named = layout, figures, layout.named
        self.sign = -1 if layout.is_flows else 1
        # Saving pays for capital goods as well as for claims, and so closes the columns of flows.
        has_both = _SAVING in self.named and _CAPITAL in self.named
        self.real = [self.named[_SAVING], self.named[_CAPITAL]] if has_both else []

    def cell(self, row: _Row, column: int) -> Figure | None:
        return self.figures[row.cells[column]] if column in row.cells else None

    def net(self, row: _Row, column: int) -> Figure:
        assets, liabilities = (self.cell(row, column + side) or Figure() for side in (0, 1))
        return (assets - liabilities).signed(self.sign)

    def _across(self, row: _Row) -> tuple[Figure, ...]:
        return tuple(self.net(row, column) for column in _SECTORS)

    def _discrepancy(self, row: _Row | None, column: int = _DISCREPANCY) -> Discrepancy | None:
        """The Fed's discrepancies are liabilities less assets, or sources less uses."""
        figure = self.cell(row, column) if row else None
        return None if figure is None else Discrepancy(figure, -self.sign)

    def lines(self) -> Iterator[Line]:
        for row in self.real:
            yield Line(row.label, "entry", self._across(row), cancels=False)
        for row in self.layout.instruments:
            hint = None if self.layout.is_flows else _HINTS.get(row.code)
            discrepancy = self._discrepancy(row)
            yield Line(row.label, "entry", self._across(row), hint=hint, discrepancy=discrepancy)

    def identities(self) -> Iterator[Identity]:
        for row in self.layout.instruments:
            for part in row.parts:
                what, total = f"row {part.label}", add(self._across(part))
                yield Identity(
                    ROWS, what, total, row=part.label, discrepancy=self._discrepancy(part)
                )
        if self.real:
            yield from self._closing()
        for row in self.layout.rows:
            yield from self._subtotals(row)
        for row in self.layout.wholes:
            yield from self._totals(row)

    def _closing(self) -> Iterator[Identity]:
        label = "gross saving less capital expenditures"
        total = add(figure for row in self.real for figure in self._across(row))
        yield Identity(ROWS, label, total, row=label, discrepancy=self._discrepancy(self.real[1]))
        for column in _SECTORS:
            name = _HEADINGS[column][1]
            total = add(self.net(row, column) for row in (*self.real, *self.layout.instruments))
            published = self._discrepancy(self.named.get(_SECTOR_DISCREPANCY), column)
            yield Identity(COLUMNS, f"column {name}", total, column=name, discrepancy=published)

    def _subtotals(self, row: _Row) -> Iterator[Identity]:
        for subtotal, columns in _SUBTOTALS.items():
            for side in (0, 1):
                if (stated := self.cell(row, subtotal + side)) is not None:
                    total = add(self.cell(row, column + side) for column in columns)
                    name = self._heading(subtotal + side)
                    what = f"row {row.label}, over {name},"
                    yield Identity(TOTALS, what, total, stated, row=row.label, column=name)

    def _totals(self, row: _Row) -> Iterator[Identity]:
        """Each cell of a row that adds up other rows, against the cells above or below it."""
        if not (terms := self._terms(row)):
            return
        for column in row.cells:
            # The discrepancies of flows are not all published, and those that are, not by row.
            is_summed = column < _DISCREPANCY or not self.layout.is_flows
            if is_summed and (stated := self.cell(row, column)) is not None:
                cells = ((sign, self.cell(term, column + side)) for sign, term, side in terms)
                total = add(cell.signed(sign) for sign, cell in cells if cell)
                name = self._heading(column)
                what = f"column {name}, over the parts of {row.label},"
                yield Identity(TOTALS, what, total, stated, row=row.label, column=name)

    def _terms(self, row: _Row) -> list[tuple[int, _Row, int]]:
        """What a row adds up: each term's sign, its row, and 1 if it is in the next column."""
        named = self.named
        # Where levels have both totals, that of liabilities alone leaves out some equity.
        if row.code in (_ASSETS, _WITH_EQUITY if _WITH_EQUITY in named else _LIABILITIES):
            return [(1, each, 0) for each in self.layout.instruments]
        if row.code == _NET_LENDING and _ASSETS in named and _LIABILITIES in named:
            return [(1, named[_ASSETS], 0), (-1, named[_LIABILITIES], 1)]
        if row.code in _SUMS and all(code in named for code in _SUMS[row.code]):
            return [(1, named[code], 0) for code in _SUMS[row.code]]
        return [(1, part, 0) for part in row.parts]

    def _heading(self, column: int) -> str:
        if column == _DISCREPANCY:
            return "instrument discrepancy"
        sides = ("sources", "uses") if self.layout.is_flows else ("liabilities", "assets")
        return f"{_HEADINGS[column - 1 + column % 2][1]} ({sides[column % 2]})"
