"""A matrix whose cells are expressions, and the sums in it that must come to zero."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal, NamedTuple

from ..ledger.matrix import Column
from .expressions import Expression, negated, summed

Kind = Literal["transactions", "balance-sheet", "revaluation", "other-changes"]
KINDS: tuple[Kind, ...] = ("transactions", "balance-sheet", "revaluation", "other-changes")

# entry: a claim or a flow, which sums to zero across sectors.
# real: a real asset, which does not.
# balance: net worth, or its change, with the sign that makes each column sum to zero.
# total: a stated sum of the rows in `parts`.
# memo: shown for information, and in no sum.
Role = Literal["entry", "real", "balance", "total", "memo"]
SUMMED: tuple[Role, ...] = ("entry", "real", "balance")


class Row(NamedTuple):
    """A blank cell is None. `total` is what a Σ column says that the row comes to."""

    label: str
    cells: tuple[Expression | None, ...]
    role: Role = "entry"
    total: Expression | None = None
    parts: tuple[int, ...] = ()


class Sum(NamedTuple):
    """Terms that must add up to zero: a row's, a column's, or a column's within a total row."""

    row: str | None
    column: Column | None
    terms: tuple[Expression, ...]

    @property
    def gap(self) -> Expression:
        return summed(self.terms)

    @property
    def place(self) -> str:
        places = (("row", self.row), ("column", self.column and self.column.label))
        return ", ".join(f"{what} {label!r}" for what, label in places if label is not None)


@dataclass(frozen=True)
class FormulaMatrix:
    """Assets and sources of funds are positive, liabilities and uses negative."""

    kind: Kind
    columns: tuple[Column, ...]
    rows: tuple[Row, ...]
    source: str = ""  # The file, and the sheet or the table in it.
    notes: tuple[str, ...] = ()  # What the reader took for granted.

    def sums(self) -> Iterator[Sum]:
        """Those with no terms are left out."""
        for each in (*self._row_sums(), *self._column_sums(), *self._stated_totals()):
            if each.terms:
                yield each

    def _row_sums(self) -> Iterator[Sum]:
        real = [cell for row in self.rows if row.role == "real" for cell in row.cells]
        for row in self.rows:
            if row.role == "entry" or (row.role != "memo" and row.total is not None):
                yield Sum(row.label, None, _terms(*row.cells, row.total and negated(row.total)))
        if balances := [row for row in self.rows if row.role == "balance"]:
            cells = (cell for row in balances for cell in row.cells)
            if real or all(row.total is None for row in balances):
                yield Sum(balances[-1].label, None, _terms(*cells, *real))

    def _column_sums(self) -> Iterator[Sum]:
        """Stocks sum to net worth, so there is nothing to check in them unless that is stated."""
        if self.kind == "transactions" or any(row.role == "balance" for row in self.rows):
            for place, column in enumerate(self.columns):
                cells = (row.cells[place] for row in self.rows if row.role in SUMMED)
                yield Sum(None, column, _terms(*cells))

    def _stated_totals(self) -> Iterator[Sum]:
        for row in self.rows:
            for place, column in enumerate(self.columns if row.role == "total" else ()):
                stated, parts = row.cells[place], (self.rows[i].cells[place] for i in row.parts)
                yield Sum(row.label, column, _terms(*parts, stated and negated(stated)))


def _terms(*cells: Expression | None) -> tuple[Expression, ...]:
    return tuple(cell for cell in cells if cell is not None)
