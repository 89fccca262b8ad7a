"""Households as investors: what they hold, what it pays them, and their orders."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..ledger.amounts import Array, sum_by
from ..ledger.posting import LinkedSet
from ..ledger.prices import set_marks
from ..ledger.registers import PRICE_DECIMALS
from ..markets import Orders, call_auction
from ..markets.securities import NEW_ISSUE, settle
from .clock import DAYS_A_MONTH
from .households import Earners
from .population import Holdings, pay_some

HORIZONS = (20, 90)  # The fewest and the most days that an investor looks back or ahead.


class Outlook(NamedTuple):
    """What traders know: a column for each trader, and a row for each security it follows."""

    listings: Array
    horizon: Array  # The days that it looks ahead, in one row.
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
        """`followed` and `untraded` have a column a household, of places in `securities`."""
        self.households, self.ledger, self.securities = households, households.ledger, securities
        self.issuers = self.ledger.issuer(securities)
        self.listings, self.traded = np.vstack((followed, untraded)), len(followed)
        self.holdings = Holdings(self.ledger, securities[self.listings], households.ids)
        self.ahead, self.back = random.integers(*HORIZONS, (2, len(households)), endpoint=True)
        self.habit = np.zeros((self.traded, 1))  # Usual shares of wealth; the rest is cash.
        # As the issuers publish them, for one unit: its worth, its daily gain, its monthly payout.
        self.worth, self.gain, self.payout = np.zeros((3, len(securities)))
        # The running sums of daily returns and of their squares, for the last days, in a ring.
        self._sums, self._days = np.zeros((2, HORIZONS[1] + 1, len(securities))), 0
        order = self.listings.argsort(axis=None, kind="stable")
        positions = np.stack((order % len(households), self.holdings.accounts.ravel()[order]))
        ends = np.bincount(self.listings.ravel(), minlength=len(securities)).cumsum()
        self._registers = np.split(positions, ends[:-1], axis=1)  # Holders and their accounts.

    def prices(self) -> Array:
        """The ledger's marks, in minor units."""
        marks: Array = self.households._books.claims.price[self.securities] // 10**PRICE_DECIMALS
        return marks

    def wealth(self, who: Array) -> Array:
        """Deposits, and securities at their marks."""
        held = self.holdings.quantity_in(self.holdings.accounts.take(who, axis=1))
        values = held * self.prices()[self.listings.take(who, axis=1)]
        wealth: Array = self.households.deposits(who) + np.add.reduce(values)
        return wealth

    def register(self, listings: Array) -> tuple[Array, Array, Array]:
        """For every position in these: its household, its place in `listings`, and its units."""
        registers = [self._registers[listing] for listing in listings.tolist()]
        holders, accounts = np.concatenate([self._registers[0][:, :0], *registers], axis=1)
        groups = np.arange(len(listings)).repeat([register.shape[1] for register in registers])
        return holders, groups, self.holdings.quantity_in(accounts)

    def outstanding(self, listings: Array) -> Array:
        _, groups, units = self.register(listings)
        return sum_by(groups, units, len(listings))

    def distribute(self, listings: Array, totals: Array, flow: str) -> Array:
        """Issuers pay the totals pro rata, each part rounded down. Returns the units held."""
        holders, groups, units = self.register(listings)
        outstanding = sum_by(groups, units, len(listings))
        self.payout[listings] = each = totals / np.maximum(outstanding, 1)
        if np.count_nonzero(totals):
            amounts = (units * each[groups]).astype(np.int64)
            issuers, households = self.issuers[listings][groups], self.households
            pay_some(self.ledger, issuers, households.ids[holders], amounts, flow)
            np.add.at(households.capital_income, holders, amounts)
        return outstanding

    def publish(self, listings: Array, multiples: Array, equity: Array, retained: Array) -> None:
        """A share is worth a multiple of its firm's equity, which grows as it did last month."""
        self.worth[listings] = multiples * equity
        self.gain[listings] = multiples * retained / DAYS_A_MONTH

    def outlook(self, who: Array, random: np.random.Generator) -> Outlook:
        listings = self.listings[: self.traded].take(who, axis=1)
        return self.outlook_on(listings, self.ahead[who], self.back[who], random)

    def outlook_on(
        self, listings: Array, ahead: Array, back: Array, random: np.random.Generator
    ) -> Outlook:
        ring = self._sums.shape[1]
        now = self._sums[:, self._days % ring].take(listings, axis=1)
        then = (self._days - back) % ring * len(self.securities) + listings
        trend, square = (now - self._sums.reshape(2, -1).take(then, axis=1)) / back.astype(float)
        return Outlook(
            listings=listings,
            horizon=ahead,
            prices=self.prices()[listings],
            fundamentals=np.maximum(self.worth[listings] + self.gain[listings] * ahead, 0),
            payouts=self.payout[listings],
            trend=trend,
            volatility=np.sqrt(np.abs(square - trend * trend)),
            hunches=random.standard_normal(listings.shape),
        )

    def orders(
        self, who: Array, outlook: Outlook, tilts: Array, cash: Array, spread: float, inertia: float
    ) -> Orders:
        """Orders towards the usual shares times `tilts`, with purchases limited to the `cash`.

        A position within `inertia` of its target, as a share of that, is left as it is.
        """
        accounts, prices = self.holdings.accounts[: self.traded].take(who, axis=1), outlook.prices
        held, total = self.holdings.quantity_in(accounts), np.add.reduce
        weights, wealth = self.habit * tilts, cash + total(held * prices)
        prices = prices.astype(float)  # Once, where NumPy would do it for each use.
        wanted = weights * (wealth / (1 - total(self.habit) + total(weights))) / prices
        gaps = wanted - held
        gaps *= np.abs(gaps) > inertia * wanted
        bids = np.maximum(gaps, 0)
        limits = np.maximum(prices * (1 + spread * outlook.hunches) + (gaps > 0), 1).astype(
            np.int64
        )
        beyond_means = np.maximum(1 - cash / (total(bids * limits) + 1), 0)
        quantities = (gaps - bids * beyond_means).astype(np.int64)
        listings = outlook.listings
        return Orders(accounts.ravel(), listings.ravel(), quantities.ravel(), limits.ravel())

    def offers(self, amounts: Array, discount: float) -> Orders:
        """Issuers' orders for new units, to raise an amount on each listing at below its price."""
        listings = amounts.nonzero()[0]
        limits = np.maximum((self.prices()[listings] * (1 - discount)).astype(np.int64), 1)
        accounts = np.full(len(listings), NEW_ISSUE)
        return Orders(accounts, listings, -amounts[listings] // limits, limits)

    def trade(self, *books: Orders) -> int:
        """One session of the clearing house. Returns the turnover."""
        orders = Orders(*map(np.concatenate, zip(*books, strict=True))) if books[1:] else books[0]
        before = self.prices()
        trades, prices = call_auction(orders, before)
        moved, ledger = (prices != before).nonzero()[0], self.ledger
        with LinkedSet(ledger._books, "clear trades"):
            set_marks(ledger._books, self.securities[moved], prices[moved] * 10**PRICE_DECIMALS)
            settle(ledger, orders, trades)
        ring, returns = self._sums.shape[1], np.log(prices[moved] / before[moved])
        self._days += 1
        sums = self._sums[:, self._days % ring]
        sums[:] = self._sums[:, (self._days - 1) % ring]
        sums[0, moved] += returns
        sums[1, moved] += returns * returns
        return int(np.add.reduce(trades.paid))
