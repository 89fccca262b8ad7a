"""Sums by period and by party or instrument, each with what is needed to judge its error."""

from __future__ import annotations

import heapq
import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from .precision import Precision
from .tables import Codes, Floats, Mask

Rows = Mask | slice
ALL = slice(None)

_SLICE = 2**15


@dataclass(frozen=True)
class Sums:
    """For each cell, a sum and the size of what went into it."""

    value: Floats
    gross: Floats  # The same sum without signs.
    count: Codes
    rounding: Floats | float  # The most by which rounding in the export could have moved it.

    def plus(self, other: Sums, sign: int = 1) -> Sums:
        return Sums(
            self.value + other.value if sign > 0 else self.value - other.value,
            self.gross + other.gross,
            self.count + other.count,
            self.rounding + other.rounding,
        )

    def minus(self, other: Sums) -> Sums:
        return self.plus(other, -1)


@dataclass(frozen=True)
class Figures:
    """A column of figures. Where the books are exact they count units of the last place."""

    values: Floats
    precision: Precision
    scale: float

    def add_up(self, cells: Codes, size: int, rows: Rows = ALL) -> Sums:
        if not isinstance(rows, slice) and rows.all():
            rows = ALL
        cells, values = cells[rows], self.values[rows]
        gross, value, fine = (np.zeros(size) for _ in range(3))
        count = np.zeros(size, dtype=np.int32)
        # Slices keep the working arrays in the processor's cache.
        parts = [slice(start, start + _SLICE) for start in range(0, len(cells), _SLICE)]
        for part in parts:
            np.add.at(gross, cells[part], np.abs(values[part]))
            np.add.at(count, cells[part], np.int32(1))
        # Multiples of the step add up exactly, so the audit brings next to no noise of its own.
        step = math.ldexp(1, max(math.frexp(gross.max(initial=0))[1] - 52, -1000))
        for part in parts:
            coarse = np.rint(values[part] / step) * step
            np.add.at(value, cells[part], coarse)
            np.add.at(fine, cells[part], values[part] - coarse)
        value += fine
        rounding: Floats | float = 0.0
        if self.precision.rounded_to:
            rounding = (
                count * (self.precision.half_unit * self.scale) + gross * self.precision.share
            )
        return Sums(value, gross, count, rounding)


class Cells:
    """A cell for each pair of a period and a party, or of a period and an instrument.

    A balance closes one cell and opens that of the next period. `others` are further columns of
    (period, name), whose cells are in the attribute of the same name.
    """

    def __init__(
        self,
        periods: int,
        names: list[str],
        balances: tuple[Codes, Codes],
        *others: tuple[Codes, Codes],
    ):
        width = len(names)
        key_type: type[np.signedinteger[Any]] = (
            np.int32 if (periods + 1) * width < 2**31 else np.int64
        )
        keys: list[Codes] = [
            period.astype(key_type, copy=False) * width + name
            for period, name in (balances, *others)
        ]
        keys.insert(1, keys[0] + width)
        if (periods + 1) * width <= sum(map(len, keys)):
            pairs: Codes = np.arange((periods + 1) * width, dtype=key_type)
        else:  # Names come and go. Hashing keeps the work in step with the rows.
            import pandas as pd

            codes, pairs = pd.factorize(np.concatenate(keys))
            keys = np.split(codes, np.cumsum([len(each) for each in keys[:-1]]))
        self.closing, self.opening, *self.others = keys
        self.period, self.name = np.divmod(pairs, width)
        self.names, self.size, self.periods = names, len(pairs), periods
        self.has_close = self.period < periods
        self.has_both = self.has_close & (self.period > 0)

    def ends(self, balances: Figures, rows: Rows = ALL) -> tuple[Sums, Sums]:
        """The sums at the start of each cell's period, and at its end."""
        opening = balances.add_up(self.opening, self.size, rows)
        return opening, balances.add_up(self.closing, self.size, rows)

    def change(self, balances: Figures, rows: Rows = ALL) -> Sums:
        opening, closing = self.ends(balances, rows)
        return closing.minus(opening)

    def marked(self, cells: Codes | list[int]) -> Mask:
        marks = np.zeros(self.size, dtype=bool)
        marks[cells] = True
        return marks

    def by_period(self, values: Floats, chosen: Mask) -> Floats:
        return np.bincount(self.period[chosen], values[chosen], self.periods + 1).astype(float)

    def earliest(self, failed: Mask, gaps: Floats, limit: int) -> list[int]:
        """The first cells that failed: by period, then largest gap first, then by name."""
        cells = np.flatnonzero(failed)
        if len(cells) > limit:
            cells = cells[self.period[cells] <= np.partition(self.period[cells], limit)[limit]]
        sizes = np.minimum(np.abs(gaps[cells]), 1e38).astype(np.float32)  # Noise breaks no tie.
        names = (self.names[name] for name in self.name[cells].tolist())
        order = zip(
            self.period[cells].tolist(), (-sizes).tolist(), names, cells.tolist(), strict=True
        )
        return [cell for *_, cell in heapq.nsmallest(limit, order)]
