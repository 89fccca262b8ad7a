"""A sector matrix as plain data: what the ledger builds, formats write and reports show."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from decimal import MAX_PREC, Context, Decimal, InvalidOperation
from functools import reduce
from typing import TYPE_CHECKING, Any, NamedTuple

from .display import Displayed
from .errors import InvalidInput

if TYPE_CHECKING:
    import pandas as pd

TOTAL = "total"
_TOTALS = (TOTAL, "sum", "σ", "\N{N-ARY SUMMATION}")  # noqa: RUF001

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
class Matrix(Displayed):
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
        frame.attrs["size"] = _size(frame.to_numpy())
        return frame

    @classmethod
    def from_frame(cls, frame: pd.DataFrame) -> Matrix:
        """The reverse of `to_frame`. The frame may have been sliced or edited since."""
        columns = [_column(key) for key in frame.columns]
        rows = tuple(str(label) for label in frame.index)
        cells = tuple(
            tuple(_figure(cell, row, column) for cell, column in zip(line, columns, strict=True))
            for row, line in zip(rows, frame.to_numpy(dtype=object), strict=True)
        )
        described = frame.attrs if _is_as_made(frame.attrs, cells) else {}
        if columns and columns[-1].label.casefold() in _TOTALS:
            _check_totals(rows, cells, columns.pop())
            cells = tuple(row[:-1] for row in cells)
        sums = {
            row: tuple(parts)
            for row, parts in frame.attrs.get("sums", ())
            if _still_adds_up(cells, row, parts)
        }
        title, unit = (str(described.get(key, "")) for key in ("title", "unit"))
        name = str(frame.attrs.get("name", "matrix"))
        return cls(name, title, unit, rows, tuple(columns), cells, sums)

    def merged(self) -> Matrix:
        """A group keeps a capital column only if an entry, other than its saving, needs both."""
        parts: list[tuple[Column, list[int]]] = []
        entries = [
            row for label, row in zip(self.rows, self.cells, strict=True) if label != "saving"
        ]
        for group in dict.fromkeys(column.group for column in self.columns):
            places = [place for place, column in enumerate(self.columns) if column.group == group]
            if any(sum(bool(row[place]) for place in places) > 1 for row in entries):
                parts += [(self.columns[place], [place]) for place in places]
            else:
                parts.append((Column(group), places))
        cells = tuple(
            tuple(exact_sum(row[place] for place in places) for _, places in parts)
            for row in self.cells
        )
        return replace(self, columns=tuple(column for column, _ in parts), cells=cells)


def _size(cells: Iterable[Iterable[Decimal]]) -> list[float]:
    """The number of figures and their absolute sum."""
    sizes = [abs(float(cell)) for row in cells for cell in row]
    return [len(sizes), sum(sizes)]


def _is_as_made(attrs: Mapping[Any, Any], cells: Iterable[Iterable[Decimal]]) -> bool:
    """pandas keeps the title and the unit through arithmetic, after which they are untrue."""
    (count, size), now = attrs.get("size", (0, 0)), _size(cells)
    return bool(count != now[0]) or math.isclose(size, now[1], rel_tol=1e-12)


def _check_totals(
    rows: Iterable[str], cells: Iterable[tuple[Decimal, ...]], column: Column
) -> None:
    """Totals are worked out afresh, which may change a frame's own only by rounding."""
    for label, (*figures, stated) in zip(rows, cells, strict=True):
        places = max(
            -int(figure.normalize(EXACT).as_tuple().exponent) for figure in (*figures, stated)
        )
        rounding = Decimal(len(figures) + 1).scaleb(-max(places, 0)) / 2
        noise = max(map(abs, (*figures, stated))) * Decimal("1e-14")
        if abs(exact_sum(figures) - stated) > rounding + noise:
            raise InvalidInput(
                f"row {label!r}: {column.label} is {stated}, which is not the sum of the columns "
                "beside it; drop that column, and the sum of those is shown instead"
            )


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
