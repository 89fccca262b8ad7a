"""Share clearing: prices from what holders want to own, and delivery through a central pool.

Tables have a row for each holder and a column for each listing.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ..ledger.amounts import Array, round_minor
from ..ledger.errors import InvalidInput
from .balancing import Schedule, bisect
from .checks import counts, figures, one_each, refuse
from .orders import cost
from .queues import ahead, pair_at_random
from .rationing import prorate_columns

_UNBOUNDED = 2.0**62  # One share at this price is more than the books can hold.


class ShareTrades(NamedTuple):
    """A row for each trade. Buyers and sellers are holders' rows."""

    listings: Array
    buyers: Array
    sellers: Array
    quantities: Array
    paid: Array


def share_prices(
    demand: Schedule,
    prices: Array,
    floor: ArrayLike,
    ceiling: ArrayLike | None = None,
    taking_part: Array | None = None,
) -> Array:
    """Move each price the way that net demand pushes it, until that is nothing or a bound is met.

    `demand(prices)` is the money that each holder would spend, or raise if negative. A column must
    depend on its own price alone. A price stays as it is if fewer than two holders take part.
    """
    last = figures(prices, "prices", (None,)).astype(np.float64)
    floors = one_each(floor, "the floor", len(last))
    ceilings = one_each(_UNBOUNDED if ceiling is None else ceiling, "the ceiling", len(last))
    refuse(floors == 0, floors, "the floor must be above zero")
    refuse(ceilings < floors, ceilings, "the ceiling must not be below the floor")
    start = last.clip(floors, ceilings)
    shape = figures(demand(start), "demand", (None, len(last)), signed=True).shape
    takes_part = np.ones(shape, bool) if taking_part is None else np.asarray(taking_part, bool)
    if takes_part.shape != shape:
        raise InvalidInput(f"taking_part must have the shape {shape}, not {takes_part.shape}")

    def excess(prices: Array) -> Array:
        spent = figures(demand(prices), "demand", shape, signed=True)
        net: Array = spent.sum(axis=0, dtype=np.float64, where=takes_part)
        return net

    is_open = takes_part.sum(axis=0) > 1
    found = _follow(excess, np.sign(excess(start)) * is_open, start, floors, ceilings)
    if (is_endless := found >= _UNBOUNDED).any():
        raise InvalidInput(
            f"listing {is_endless.argmax()}: demand exceeds supply at every price; give a ceiling"
        )
    return np.where(is_open, found, last)


def _follow(excess: Schedule, ways: Array, start: Array, floors: Array, ceilings: Array) -> Array:
    """Double or halve each price until its excess demand turns, and then bisect the last step."""

    def is_short(prices: Array) -> Array:
        short: Array = excess(prices) * ways > 0
        return short

    near, far, ends = start, start, np.where(ways > 0, ceilings, floors)
    while (moves := is_short(far) & (far != ends)).any():
        near = np.where(moves, far, near)
        far = np.where(moves, (far * 2.0**ways).clip(floors, ceilings), far)
    return bisect(is_short, near, far)[1]


def joint_share_prices(
    weights: Array, holdings: Array, other_assets: Array, floor: ArrayLike = 0.0
) -> Array:
    """The prices at which all shares are held, if each holder puts fixed weights of its assets in.

    Assets include the shares, so market values solve p = W(Sp + l), where S has the fractions
    owned and l the other assets. A listing without shares is priced at the floor.
    """
    held = counts(holdings, "holdings", (None, None))
    issued = held.sum(axis=0)
    demand = (figures(weights, "weights", held.shape) * (issued > 0)).T
    others = figures(other_assets, "other assets", held.shape[:1], signed=True)
    feedback = demand @ (held / np.maximum(issued, 1))
    if np.abs(np.linalg.eigvals(feedback)).max(initial=0) > 1 - 1e-12:
        raise InvalidInput(
            "no prices clear the market: the weights put all of a rise in prices back into shares"
        )
    values = np.linalg.solve(np.eye(len(issued)) - feedback, demand @ others)
    prices: Array = np.maximum(
        values / np.maximum(issued, 1), one_each(floor, "the floor", len(issued))
    )
    return prices


def share_orders(values: Array, prices: Array, holdings: Array) -> Array:
    """Money to spend or raise as whole shares, rounded toward zero. Nobody sells short."""
    held = counts(holdings, "holdings", (None, None))
    prices = figures(prices, "prices", held.shape[1:])
    refuse(prices == 0, prices, "prices must be above zero")
    wanted = figures(values, "values", held.shape, signed=True) / prices
    # A solved price may miss a whole number of shares by a hair.
    orders: Array = np.maximum(round_minor(wanted + np.sign(wanted) * 1e-9, "down"), -held)
    return orders


def settle_shares(
    wanted: Array, prices: Array, cash: Array | None, random: np.random.Generator
) -> ShareTrades:
    """Trade the shares `wanted`, negative for sale, rationing each long side in proportion.

    A buyer pays for the listings in their order out of its `cash`, which sales do not add to. If
    it cannot pay for one it gets none of it, and all the sellers sell less in proportion.
    """
    wanted = counts(wanted, "the shares wanted", (None, None), signed=True)
    prices = figures(prices, "prices", wanted.shape[1:])
    bids, asks = np.maximum(wanted, 0), np.maximum(-wanted, 0)
    bought = prorate_columns(np.minimum(bids.sum(axis=0), asks.sum(axis=0)), bids, random)
    if cash is not None:
        bought *= _can_pay(cost(bought, prices), counts(cash, "cash", wanted.shape[:1], True))
    sold = prorate_columns(bought.sum(axis=0), asks, random)
    listings, sellers, buyers, quantities = pair_at_random(sold, bought, random)
    # A purchase costs the same however many sellers it is cut among.
    is_first = (np.diff(buyers, prepend=-1) != 0) | (np.diff(listings, prepend=-1) != 0)
    before = ahead(is_first.cumsum(), quantities)
    paid = cost(before + quantities, prices[listings]) - cost(before, prices[listings])
    return ShareTrades(listings, buyers, sellers, quantities, paid)


def _can_pay(bills: Array, cash: Array) -> Array:
    can_pay = np.ones(bills.shape, bool)
    if (counts(bills, "the purchases", bills.shape).sum(axis=1) > cash).any():
        for listing, bill in enumerate(bills.T):
            can_pay[:, listing] = bill <= cash
            cash = cash - bill * can_pay[:, listing]
    return can_pay
