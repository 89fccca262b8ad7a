"""The clearing house: a call auction for many securities at once, at one price each."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..ledger import Ledger, standard
from ..ledger.amounts import Array, sum_by
from ..ledger.express import enter_known
from ..ledger.ledger import books_of
from ..ledger.posting import LinkedSet
from .queues import NO_TRADES, Trades, first_come, pair_off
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
    if not len(rows := (orders.quantities != 0).nonzero()[0]):
        return NO_TRADES, prices
    # At one limit the sellers sort first, so that they meet the buyers there.
    span = 2 * int(orders.limits.max()) + 2
    keys = orders.listings * span + 2 * orders.limits + (orders.quantities > 0)
    rows = rows[keys[rows].argsort(kind="stable")]
    listings, limits = orders.listings[rows], orders.limits[rows]
    quantities = orders.quantities[rows]
    filled = _fills(listings, quantities, len(prices))
    is_bid, is_left, is_served = quantities > 0, filled != quantities, filled != 0
    is_ask, prices = ~is_bid, prices.copy()
    sellers, buyers = (is_ask & is_served).nonzero()[0], (is_bid & is_served).nonzero()[0]
    floors = np.concatenate((sellers, (is_bid & is_left).nonzero()[0]))
    ceilings = np.concatenate((buyers, (is_ask & is_left).nonzero()[0]))
    np.maximum.at(prices, listings[floors], limits[floors])
    np.minimum.at(prices, listings[ceilings], limits[ceilings])
    sales, purchases, traded = pair_off(-filled[sellers], filled[buyers])
    sellers, buyers = sellers[sales], buyers[purchases]
    return Trades(rows[buyers], rows[sellers], traded, traded * prices[listings[buyers]]), prices


def _fills(listings: Array, quantities: Array, count: int) -> Array:
    """An order gets what the other side would trade at its limit, less what better orders take.

    So if a listing's units are laid out in order of limit, and as many are counted off as are bid
    for, the asks among those are sold and the bids among the rest are bought. Sales are negative.
    """
    bids, sizes = np.maximum(quantities, 0), np.abs(quantities)
    filled: Array = bids - first_come(listings, sizes, sum_by(listings, bids, count))
    return filled


def settle(ledger: Ledger, orders: Orders, trades: Trades) -> None:
    """Deliver against payment. What an issuer sells is a new issue, and what it buys ends."""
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
        if np.count_nonzero(is_back := buyers == NEW_ISSUE):
            ended = {"security_account": sellers, "quantity": quantities, "paid": paid}
            enter_known(books, standard.REDEEM, {name: c[is_back] for name, c in ended.items()})
            buyers, sellers, quantities, paid = (
                c[~is_back] for c in (buyers, sellers, quantities, paid)
            )
        sides = {"security_account": sellers, "security_account_2": buyers}
        enter_known(books, CLEAR_TRADE, {**sides, "quantity": quantities, "paid": paid})
