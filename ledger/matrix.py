"""A sector matrix as plain data: what the ledger builds, formats write and reports show."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from decimal import MAX_PREC, Context, Decimal, InvalidOperation
from functools import reduce
from typing import TYPE_CHECKING, NamedTuple

from .errors import InvalidInput

if TYPE_CHECKING:
    import pandas as pd

TOTAL = "total"

# Sums and products in this context never round, whatever context the caller has set.
EXACT = Context(prec=MAX_PREC)


def exact_sum(figures: Iterable[Decimal]) -> Decimal:
    return reduce(EXACT.add, figures, Decimal(0))


class Column(NamedTuple):
    """A sector or other group, and "current" or "capital" where its column is split."""

    group: str
    part: str = ""

    @property
    def label(self) -> str:
        return f"{self.group} ({self.part})" if self.part else self.group


@dataclass(frozen=True)
class Matrix:
    """Exact figures under row and column labels.

    Assets and sources of funds are positive, liabilities and uses negative. `cells` leaves out
    the total column, which is always each row's sum. `sums` maps the index of each row that adds
    up other rows to the indices of those rows.
    """

    name: str
    title: str
    unit: str
    rows: tuple[str, ...]
    columns: tuple[Column, ...]
    cells: tuple[tuple[Decimal, ...], ...]
    sums: Mapping[int, tuple[int, ...]] = field(default_factory=dict)

    @property
    def totals(self) -> tuple[Decimal, ...]:
        return tuple(exact_sum(row) for row in self.cells)

    @property
    def is_split(self) -> bool:
        return any(column.part for column in self.columns)

    def to_frame(self) -> pd.DataFrame:
        """A DataFrame of Decimals with a last column "total". Split columns have two levels."""
        import pandas as pd

        columns = [*self.columns, Column(TOTAL)]
        frame = pd.DataFrame(
            [[*row, total] for row, total in zip(self.cells, self.totals, strict=True)],
            index=pd.Index(self.rows),
            columns=pd.MultiIndex.from_tuples([tuple(column) for column in columns])
            if self.is_split
            else pd.Index([column.group for column in columns]),
            dtype=object,
        )
        sums = [[row, list(parts)] for row, parts in self.sums.items()]
        frame.attrs = {"name": self.name, "title": self.title, "unit": self.unit, "sums": sums}
        return frame

    @classmethod
    def from_frame(cls, frame: pd.DataFrame) -> Matrix:
        """The reverse of `to_frame`. The frame may have been sliced or edited since."""
        columns = [_column(key) for key in frame.columns]
        if columns[-1:] == [Column(TOTAL)]:
            columns.pop()
        rows = tuple(str(label) for label in frame.index)
        cells = tuple(
            tuple(_figure(cell, row, column) for cell, column in zip(line, columns, strict=False))
            for row, line in zip(rows, frame.to_numpy(dtype=object), strict=True)
        )
        sums = {
            row: tuple(parts)
            for row, parts in frame.attrs.get("sums", ())
            if _still_adds_up(cells, row, parts)
        }
        name, title, unit = (str(frame.attrs.get(key, "")) for key in ("name", "title", "unit"))
        return cls(name or "matrix", title, unit, rows, tuple(columns), cells, sums)


def _column(key: object) -> Column:
    if isinstance(key, tuple):
        return Column(str(key[0]), " ".join(str(part) for part in key[1:]))
    return Column(str(key))


def _figure(cell: object, row: str, column: Column) -> Decimal:
    try:
        figure = Decimal(str(cell))
    except InvalidOperation:
        figure = Decimal("NaN")
    if not figure.is_finite():
        raise InvalidInput(f"row {row!r}, column {column.label!r}: {cell!r} is not a number")
    return figure


def _still_adds_up(cells: tuple[tuple[Decimal, ...], ...], row: int, parts: list[int]) -> bool:
    return max(row, *parts, 0) < len(cells) and all(
        exact_sum(cells[part][column] for part in parts) == stated
        for column, stated in enumerate(cells[row])
    )
