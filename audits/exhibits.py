"""The tables that findings point into, as text, so that a report can mark the faulty cells."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

from ..equations.expressions import text_of
from ..equations.matrices import FormulaMatrix
from ..ledger.matrix import TOTAL
from .tables import PublishedTable, plain


@dataclass(frozen=True, eq=False)
class Exhibit:
    """The first `words` columns hold labels, and the others figures or formulas."""

    title: str
    columns: tuple[str, ...]
    rows: tuple[tuple[str, ...], ...]
    words: int = 1

    def mark(self, row: str | None, column: str | None) -> Mark:
        """The filled cells of a row or a column, or the one where both cross."""
        columns = [at for at, label in enumerate(self.columns) if column in (None, label)]
        # A finding may name a sector whose column is split in two.
        columns = columns or [
            at for at, label in enumerate(self.columns) if label.rsplit(" (", 1)[0] == column
        ]
        rows = [at for at, cells in enumerate(self.rows) if row in (None, cells[0])]
        cells = [(r, c) for r in rows for c in columns if (row, column) != (None, None)]
        return Mark(self, frozenset([(r, c) for r, c in cells if self.rows[r][c]] or cells))


class Mark(NamedTuple):
    exhibit: Exhibit
    cells: frozenset[tuple[int, int]]  # Rows and columns, counted from 0.


def exhibit_of(table: PublishedTable | FormulaMatrix, title: str) -> Exhibit:
    columns = ("", *(column.label for column in table.columns), TOTAL)
    if isinstance(table, FormulaMatrix):
        rows = tuple(
            (row.label, *("" if c is None else text_of(c) for c in (*row.cells, row.total)))
            for row in table.rows
        )
    else:
        rows = tuple(
            (line.label, *(plain(f.value) if f else "" for f in (*line.figures, line.total)))
            for line in table.lines
        )
    if any(row[-1] for row in rows):
        return Exhibit(title, columns, rows)
    return Exhibit(title, columns[:-1], tuple(row[:-1] for row in rows))
