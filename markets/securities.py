"""The clearing house: a call auction for many securities at once, at one price each."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..ledger import Ledger, standard
from ..ledger.amounts import Array
from ..ledger.express import enter_known
from ..ledger.ledger import books_of
from ..ledger.posting import LinkedSet
from .queues import NO_TRADES, Trades, pair_off
from .rules import CLEAR_TRADE

NEW_ISSUE = -1


class Orders(NamedTuple):
    """A row for each order. A negative quantity is for sale; limits are in minor units."""

    accounts: Array  # The position that it trades, or NEW_ISSUE.
    listings: Array  # Places in the array of prices.
    quantities: Array
    limits: Array


def call_auction(orders: Orders, prices: Array) -> tuple[Trades, Array]:
    """Trade as much as the limits allow, best limits first. Returns the trades and the new prices.

    Of the prices that leave no willing buyer and seller both unserved, it takes the nearest to the
    last. So a price with only one side to it moves to the best limit, though nothing trades.
    """
    if not len(rows := np.flatnonzero(orders.quantities)):
        return NO_TRADES, prices
    # At one limit the sellers sort first, so that they meet the buyers there.
    span = 2 * int(orders.limits.max()) + 2
    keys = orders.listings * span + 2 * orders.limits + (orders.quantities > 0)
    rows = rows[keys[rows].argsort(kind="stable")]
    listings, limits, quantities = (
        column[rows] for column in (orders.listings, orders.limits, orders.quantities)
    )
    sold, bought = _fills(listings, quantities, len(prices))
    is_bid, filled = quantities > 0, sold + bought
    is_left, is_served = filled < np.abs(quantities), filled > 0
    prices = prices.copy()
    floors, ceilings = np.where(is_bid, is_left, is_served), np.where(is_bid, is_served, is_left)
    np.maximum.at(prices, listings[floors], limits[floors])
    np.minimum.at(prices, listings[ceilings], limits[ceilings])
    sellers, buyers, traded = pair_off(sold, bought)
    return Trades(rows[buyers], rows[sellers], traded, traded * prices[listings[buyers]]), prices


def _fills(listings: Array, quantities: Array, count: int) -> tuple[Array, Array]:
    """An order gets what the other side would trade at its limit, less what better orders take."""
    bids, asks = np.maximum(quantities, 0), np.maximum(-quantities, 0)
    bids_to, asks_to = (np.concatenate(([0], side.cumsum())) for side in (bids, asks))
    starts = listings.searchsorted(np.arange(count + 1))
    higher_bids = bids_to[starts[1:]][listings] - bids_to[1:]
    lower_asks = asks_to[:-1] - asks_to[starts][listings]
    excess = higher_bids - lower_asks
    return np.minimum(np.maximum(excess, 0), asks), np.minimum(np.maximum(-excess, 0), bids)


def settle(ledger: Ledger, orders: Orders, trades: Trades) -> None:
    """Deliver against payment. What an issuer sells is a new issue."""
    buyers, sellers = orders.accounts[trades.buyers], orders.accounts[trades.sellers]
    quantities, paid = trades.quantities, trades.paid
    with LinkedSet(books := books_of(ledger), "clear trades"):
        if np.count_nonzero(is_new := sellers == NEW_ISSUE):
            issued = {"security_account": buyers, "quantity": quantities, "paid": paid}
            enter_known(books, standard.ISSUE, {name: c[is_new] for name, c in issued.items()})
            is_old = ~is_new
            buyers, sellers, quantities, paid = (
                c[is_old] for c in (buyers, sellers, quantities, paid)
            )
        sides = {"security_account": sellers, "security_account_2": buyers}
        enter_known(books, CLEAR_TRADE, {**sides, "quantity": quantities, "paid": paid})
