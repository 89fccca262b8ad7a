"""Households as investors: what they hold, what it pays them, and their orders."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..ledger import Minor
from ..ledger.amounts import Array, sum_by
from ..ledger.registers import PRICE_DECIMALS
from ..markets import Orders, call_auction
from ..markets.securities import NEW_ISSUE, settle
from .households import Earners
from .population import EVERYONE, Holdings, Who, pay_some

HORIZONS = (20, 90)  # The fewest and the most days that an investor looks back or ahead.


class Outlook(NamedTuple):
    """What traders know: a row for each trader, and a column for each security that it follows."""

    horizon: Array  # The days that it looks ahead, in one column.
    prices: Array
    fundamentals: Array  # The price that the issuer's accounts would justify by then.
    payouts: Array  # On one unit in a month.
    trend: Array  # The mean daily return, over the days that it looks back,
    volatility: Array  # and the standard deviation.
    hunches: Array  # Standard normal draws.


class Investors:
    """Each household follows a few listings, and holds others that are not traded."""

    def __init__(
        self,
        households: Earners,
        securities: Array,
        followed: Array,
        untraded: Array,
        random: np.random.Generator,
    ) -> None:
        """`followed` and `untraded` have a row a household, of places in `securities`."""
        self.households, self.ledger, self.securities = households, households.ledger, securities
        self.issuers = self.ledger.issuer(securities)
        self.listings, self.traded = np.hstack((followed, untraded)), followed.shape[1]
        self.holdings = Holdings(self.ledger, securities[self.listings], households.ids[:, None])
        self.ahead, self.back = random.integers(*HORIZONS, (2, len(households), 1), endpoint=True)
        self.habit = np.zeros(self.traded)  # The usual share of wealth in each; the rest is cash.
        # As the issuers publish them, for one unit: its worth, and each month's gain and payout.
        self.worth, self.gain, self.payout = np.zeros((3, len(securities)))
        # The running sums of daily returns and of their squares, for the last days, in a ring.
        self._sums, self._days = np.zeros((2, HORIZONS[1] + 1, len(securities))), 0

    def prices(self) -> Array:
        """The ledger's marks, in minor units."""
        marks: Array = self.households._books.claims.price[self.securities] // 10**PRICE_DECIMALS
        return marks

    def wealth(self, who: Who = EVERYONE) -> Array:
        """Deposits, and securities at their marks."""
        values = self.holdings.quantity(who) * self.prices()[self.listings[who]]
        wealth: Array = self.households.deposits(who) + values.sum(axis=1)
        return wealth

    def register(self, listings: Array) -> tuple[Array, Array, Array]:
        """For every position in these: its household, its place in `listings`, and its units."""
        places = np.full(len(self.securities), -1)
        places[listings] = np.arange(len(listings))
        groups = places.take(self.listings.ravel())
        found = np.flatnonzero(groups >= 0)
        holders, columns = np.divmod(found, self.listings.shape[1])
        return holders, groups[found], self.holdings.quantity((holders, columns))

    def outstanding(self, listings: Array) -> Array:
        _, groups, units = self.register(listings)
        return sum_by(groups, units, len(listings))

    def distribute(self, listings: Array, totals: Array, flow: str) -> Array:
        """Issuers pay the totals pro rata, each part rounded down. Returns the units held."""
        holders, groups, units = self.register(listings)
        outstanding = sum_by(groups, units, len(listings))
        self.payout[listings] = each = totals / np.maximum(outstanding, 1)
        if totals.any():
            amounts = (units * each[groups]).astype(np.int64)
            issuers, households = self.issuers[listings][groups], self.households
            pay_some(self.ledger, issuers, households.ids[holders], amounts, flow)
            np.add.at(households.capital_income, holders, amounts)
        return outstanding

    def outlook(self, who: Array, random: np.random.Generator) -> Outlook:
        listings, ahead, back = self.listings[who, : self.traded], self.ahead[who], self.back[who]
        sums, ring = self._sums.reshape(2, -1), self._sums.shape[1]
        now, then = (
            day % ring * len(self.securities) + listings for day in (self._days, self._days - back)
        )
        trend, square = (sums.take(now, axis=1) - sums.take(then, axis=1)) / back
        return Outlook(
            horizon=ahead,
            prices=self.prices()[listings],
            fundamentals=np.maximum(self.worth[listings] + self.gain[listings] * ahead, 0),
            payouts=self.payout[listings],
            trend=trend,
            volatility=np.sqrt(np.maximum(square - trend * trend, 0)),
            hunches=random.standard_normal(listings.shape),
        )

    def orders(
        self, who: Array, outlook: Outlook, tilts: Array, cash: Array, spread: float
    ) -> Orders:
        """Orders towards the usual shares times `tilts`. Purchases are limited to the `cash`."""
        held, prices = self.holdings.quantity(who)[:, : self.traded], outlook.prices
        values, weights, ones = held * prices, self.habit * tilts, np.ones(self.traded)
        scale = (cash + values @ ones) / (1 - self.habit.sum() + weights @ ones)
        gaps = weights * scale[:, None] / prices - held
        quotes = prices * np.exp(spread * outlook.hunches)
        limits = np.maximum(quotes.astype(np.int64) + (is_bid := gaps > 0), 1)
        bids = np.where(is_bid, gaps, 0)
        afforded = np.minimum(cash / ((bids * limits) @ ones + 1), 1)
        quantities = np.where(is_bid, bids * afforded[:, None], gaps).astype(np.int64)
        accounts = self.holdings.accounts[who, : self.traded].ravel()
        listings = self.listings[who, : self.traded].ravel()
        return Orders(accounts, listings, quantities.ravel(), limits.ravel())

    def offers(self, listings: Array, amounts: Array, discount: float) -> Orders:
        """Issuers' orders for new units, to raise these amounts at a little below the price."""
        limits = np.maximum((self.prices()[listings] * (1 - discount)).astype(np.int64), 1)
        return Orders(np.full(len(listings), NEW_ISSUE), listings, -amounts // limits, limits)

    def trade(self, *books: Orders) -> int:
        """One session of the clearing house. Returns the turnover."""
        orders = Orders(*map(np.concatenate, zip(*books, strict=True)))
        before = self.prices()
        trades, prices = call_auction(orders, before)
        if (moved := prices != before).any():
            self.ledger.mark(self.securities[moved], Minor(prices[moved]))
        settle(self.ledger, orders, trades)
        returns, ring = np.log(np.maximum(prices, 1) / np.maximum(before, 1)), self._sums.shape[1]
        latest = self._sums[:, self._days % ring] + (returns, returns * returns)
        self._days += 1
        self._sums[:, self._days % ring] = latest
        return int(trades.paid.sum())
