"""Cutting the long side of a market down to the short side, in whole units."""

from __future__ import annotations

from typing import Literal, TypeAlias, get_args

import numpy as np

from ..ledger.amounts import CAPACITY, Array, largest, scale, sum_by
from ..ledger.errors import check_known
from .checks import counts, figures, refuse
from .orders import Side, checked, count_instruments
from .queues import ahead, first_come, shuffled

Rationing: TypeAlias = Literal["proportional", "randomised", "worst price first"]
RATIONINGS: tuple[Rationing, ...] = get_args(Rationing)


def ration(
    bids: Side,
    asks: Side,
    random: np.random.Generator,
    rationing: Rationing = "proportional",
    unevenness: float = 0.05,
) -> tuple[Array, Array]:
    """What each bid and each ask keeps, so that every instrument's two sides are equal.

    `unevenness` is for the randomised scheme, which at zero is the proportional one.
    """
    check_known("rationing", rationing, RATIONINGS)
    figures(unevenness, "unevenness", ())
    bids, asks = checked(bids, "bids"), checked(asks, "asks")
    count = count_instruments(bids, asks)
    volumes = np.minimum(*(sum_by(s.instruments, s.quantities, count) for s in (bids, asks)))
    if rationing == "worst price first":
        bought = _by_rank(volumes, bids, -bids.prices, random)
        return bought, _by_rank(volumes, asks, asks.prices, random)
    bought, sold = (_prorate(volumes, s.quantities, s.instruments, random) for s in (bids, asks))
    if rationing == "randomised" and unevenness:
        bought = _by_luck(volumes, bids, bought, unevenness, random)
        sold = _by_luck(volumes, asks, sold, unevenness, random)
    return bought, sold


def prorate(totals: Array, weights: Array, groups: Array, random: np.random.Generator) -> Array:
    """The rows of group g share `totals[g]` exactly, each within a unit of its due.

    A row's chance of an odd unit is the fraction that it is owed. Giving them to the largest
    remainders instead would hand the last jobs to the same workers every time.
    """
    totals, weights = counts(totals, "totals", (None,)), counts(weights, "weights", (None,))
    groups = counts(groups, "groups", weights.shape)
    refuse(groups >= len(totals), groups, f"groups must be below {len(totals)}")
    return _prorate(totals, weights, groups, random)


def _prorate(totals: Array, weights: Array, groups: Array, random: np.random.Generator) -> Array:
    sums = sum_by(groups, weights, len(totals))
    if not np.count_nonzero(totals[sums != totals]):
        return np.where(totals[groups] > 0, weights, 0)  # The short side of a market.
    refuse((sums == 0) & (totals > 0), totals, "a total whose weights are all zero must be zero")
    sums = np.where(totals > 0, sums, 1)  # A group with nothing to share draws no lot.
    shares = scale(weights, totals[groups], sums[groups], "down")
    # The products may wrap around, but their difference is small and so comes out right.
    owed = weights * totals[groups] - shares * sums[groups]
    queue = shuffled(owed.nonzero()[0], groups, random)
    groups, owed = groups[queue], owed[queue]
    if largest(sums) * (len(queue) + 1) > CAPACITY:
        owed = owed.astype(object)
    # Lay the fractions end to end, and mark off whole units from a random start.
    starts = (ahead(groups, owed) + random.integers(sums)[groups]) % sums[groups]
    shares[queue] += starts + owed >= sums[groups]
    return shares


def prorate_columns(totals: Array, weights: Array, random: np.random.Generator) -> Array:
    """As `prorate`, where each column of a table shares one total."""
    cells, shares = weights.nonzero(), np.zeros_like(weights)
    shares[cells] = prorate(totals, weights[cells], cells[1], random)
    return shares


def _by_rank(volumes: Array, side: Side, ranks: Array, random: np.random.Generator) -> Array:
    """The lowest ranks are served first, and equal ones in random order."""
    queue = random.permutation(len(ranks))
    queue = queue[np.lexsort((ranks[queue], side.instruments[queue]))]
    kept = np.zeros_like(side.quantities)
    kept[queue] = first_come(side.instruments[queue], side.quantities[queue], volumes)
    return kept


def _by_luck(
    volumes: Array, side: Side, kept: Array, unevenness: float, random: np.random.Generator
) -> Array:
    """Each order wins back a random part of its cut, and then all are cut again in proportion."""
    cuts, (luck, rounding) = side.quantities - kept, random.random((2, len(kept)))
    won = (cuts * np.minimum(unevenness * luck, 1) + rounding).astype(np.int64)
    return prorate(volumes, kept + np.minimum(won, cuts), side.instruments, random)
