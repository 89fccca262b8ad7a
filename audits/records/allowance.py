"""How far a sum may be out before it is a fault."""

from __future__ import annotations

from collections.abc import Sequence
from decimal import Decimal
from typing import NamedTuple

import numpy as np

from .books import Books
from .precision import WHOLE_LIMIT
from .sums import Cells, Sums
from .tables import Floats, Mask

SHARE = 1e-10  # Of the figures in a sum. It covers rounding errors that all lean one way.
SHARE_CAP = 0.0005
ROUNDING_CAP = 0.004  # On rounding that the other sums do not bear out.
HALF_CENT = 0.005

_DUST = 1e-14  # A gap below this share of its figures is no sign of rounding.


class Gaps(NamedTuple):
    """Sums that should be zero in the cells that are checked."""

    cells: Cells
    sums: Sums
    checked: Mask
    steps: Floats  # How many additions the simulator may have made to reach each.


class Allowance:
    def __init__(self, books: Books, bound: Decimal | None):
        self._books, self._given = books, bound
        self._typical = float(np.abs(books.balances.values).mean())
        self._rounded_to = " and ".join(
            dict.fromkeys(each.rounded_to for each in books.precisions if each.rounded_to)
        )
        # Many decimals suggest rounding by themselves. Whole cents are as likely to be exact.
        self._is_fine = any(
            each.share or 0 < each.half_unit < HALF_CENT for each in books.precisions
        )
        self._is_rounded = False
        self._widest = self._passed = self._passed_as_rounding = 0.0

    def noise(self, gaps: Gaps) -> Floats:
        """What passes whether or not the export was rounded."""
        sums, books = gaps.sums, self._books
        if self._given is not None:
            bound = min(float(self._given.scaleb(books.places or 0)), 1e300)
            return np.full(len(sums.value), bound)
        drift = (np.sqrt(gaps.steps) + 4) * sums.gross * (2.0**-23 if books.is_single else 2.0**-52)
        if books.places is not None:
            drift[sums.gross < WHOLE_LIMIT] = 0
        small = (sums.gross + self._typical) * SHARE
        np.minimum(small, SHARE_CAP * books.scale, out=small)
        if self._is_fine:
            small += np.minimum(sums.rounding, ROUNDING_CAP * books.scale)
        if books.places is not None:
            small = np.floor(small)
        noise: Floats = np.maximum(drift, small, out=drift)
        return noise

    def widest(self, gaps: Gaps) -> Floats:
        """What passes if the export was rounded."""
        noise = self.noise(gaps)
        return noise if self._given is not None else np.maximum(noise, gaps.sums.rounding)

    def look_for_rounding(self, evidence: Sequence[Gaps]) -> None:
        """Rounding shows as small gaps all over the books, now up and now down. A leak does not."""
        if self._given is not None or not self._rounded_to:
            return
        for gaps in evidence:
            cells, value = gaps.cells, gaps.sums.value
            size = np.abs(value)
            is_small = (
                gaps.checked & (size > _DUST * gaps.sums.gross) & (size <= gaps.sums.rounding)
            )
            up, down = (
                np.bincount(cells.name[is_small & side], minlength=len(cells.names))
                for side in (value > 0, value < 0)
            )
            self._is_rounded |= bool(
                np.minimum(up, down).sum() >= 3
                and is_small.sum() >= np.count_nonzero(gaps.checked & (gaps.sums.count > 0)) / 20
            )

    def judge(self, gaps: Gaps) -> tuple[Mask, Floats]:
        """The cells that fail, and each cell's allowance. What passes is kept for the notes."""
        noise, size = self.noise(gaps), np.abs(gaps.sums.value)
        limits = np.maximum(noise, gaps.sums.rounding) if self._is_rounded else noise
        passed = gaps.checked & (size <= limits)
        self._widest = max(self._widest, limits.max(where=gaps.checked, initial=0))
        self._passed = max(self._passed, size.max(where=passed, initial=0))
        as_rounding = size.max(where=passed & (size > noise), initial=0)
        self._passed_as_rounding = max(self._passed_as_rounding, as_rounding)
        return gaps.checked & ~passed, limits

    def hint(self, gaps: Gaps, cell: int) -> str | None:
        rounding = gaps.sums.rounding
        if isinstance(rounding, float) or abs(gaps.sums.value[cell]) > rounding[cell]:
            return None
        return (
            f"rounding to {self._rounded_to} could leave this much, but the other sums do not look "
            "rounded; if they are, give --allowance"
        )

    def assumptions(self) -> list[str]:
        if self._passed_as_rounding < HALF_CENT * self._books.scale:
            return []
        return [
            f"gaps of up to {self._short(self._passed_as_rounding)} come from rounding the "
            f"export to {self._rounded_to}, not from the simulator (export in full, or give "
            "--allowance)"
        ]

    def note(self) -> str:
        passed = f" The largest gap that passed is {self._short(self._passed)}." * bool(
            self._passed
        )
        if self._given is not None:
            return f"The allowance is {self._given} for every sum, as given.{passed}"
        if not self._widest and self._books.places is not None:
            return "The allowance is 0: the figures are exact decimals, and were added exactly."
        cause = "float32 noise" if self._books.is_single else "float noise"
        if self._is_fine or self._is_rounded:
            cause += f" and rounding to {self._rounded_to}"
        if self._widest >= 0.01 * self._books.scale:
            passed += " A leak of 0.01 could pass in the largest sums."
        return (
            f"The allowance for {cause} grows with the figures in a sum, and is at most "
            f"{self._short(self._widest)} here.{passed}"
        )

    def _short(self, value: float) -> str:
        return f"{value / self._books.scale:.3g}"
