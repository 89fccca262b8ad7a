"""Matching buyers with sellers of goods or labour, for many instruments at once."""

from __future__ import annotations

from typing import Literal, TypeAlias, get_args

import numpy as np

from ..ledger.amounts import Array, sum_by
from ..ledger.errors import check_known
from .orders import Side, checked, cost, count_instruments
from .queues import Trades, ahead, pair_off, shuffled
from .rationing import Rationing, ration

Matching: TypeAlias = Literal["forager", "call auction"]
MATCHINGS: tuple[Matching, ...] = get_args(Matching)


def match(
    matching: Matching,
    bids: Side,
    asks: Side,
    random: np.random.Generator,
    rationing: Rationing = "proportional",
    unevenness: float = 0.05,
) -> Trades:
    """Ration the long side, and then let the buyers, in random order, walk down the sellers.

    A forager pays its bid if that is below the ask, and otherwise the midpoint. A call auction
    trades at one price for each instrument, and leaves out the orders that refuse that price.
    Payments are rounded down, so cash set aside for a bid is enough.
    """
    check_known("matching", matching, MATCHINGS)
    bids, asks = checked(bids, "bids"), checked(asks, "asks")
    if matching == "call auction":
        prices = _auction_prices(bids, asks)
        bids = _at_price(bids, prices[bids.instruments], np.greater_equal)
        asks = _at_price(asks, prices[asks.instruments], np.less_equal)
    bought, sold = ration(bids, asks, random, rationing, unevenness)
    buyers = shuffled(bought.nonzero()[0], bids.instruments, random)
    sellers = asks.instruments.argsort(kind="stable")
    # Each instrument's sides are equal, so no piece can reach from one instrument into the next.
    sales, purchases, quantities = pair_off(sold[sellers], bought[buyers])
    buyers, sellers = buyers[purchases], sellers[sales]
    if matching == "call auction":
        agreed = prices[bids.instruments[buyers]]
    else:
        agreed = np.minimum(bid := bids.prices[buyers], bid / 2 + asks.prices[sellers] / 2)
    return Trades(buyers, sellers, quantities, cost(quantities, agreed))


def auction_prices(bids: Side, asks: Side) -> Array:
    """For each instrument, the lowest price above which supply covers demand. NaN if none bids."""
    bids, asks = checked(bids, "bids"), checked(asks, "asks")
    prices = _auction_prices(bids, asks)
    return np.where(sum_by(bids.instruments, bids.quantities, len(prices)) > 0, prices, np.nan)


def _auction_prices(bids: Side, asks: Side) -> Array:
    """As the price passes an order, supply grows or demand falls by its size.

    So the gap closes at the order which brings the sizes passed up to the whole demand.
    """
    demand = sum_by(bids.instruments, bids.quantities, count_instruments(bids, asks))
    instruments, sizes, limits = map(np.concatenate, zip(bids, asks, strict=True))
    rows = np.lexsort((limits, instruments))
    gaps = demand[instruments[rows]] - ahead(instruments[rows], sizes[rows])
    closing = rows[(gaps > 0) & (gaps <= sizes[rows])]
    prices = np.zeros(len(demand), limits.dtype)
    prices[instruments[closing]] = limits[closing]
    return prices


def _at_price(side: Side, prices: Array, accepts: np.ufunc) -> Side:
    """The orders keep their own limits, since rationing may go by them."""
    return side._replace(quantities=side.quantities * accepts(side.prices, prices))
