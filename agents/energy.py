"""Materials, electricity and fuel: who supplies them, and what their use gives off."""

from __future__ import annotations

import numpy as np

from ..ledger.amounts import Array
from ..markets import shop
from .clock import DAYS_A_MONTH
from .companies import ELECTRICITY, FOSSIL, MINE, RENEWABLE, Companies
from .corporations import STEPS
from .population import pay_some

INPUTS = ("materials", "electricity", "fuel")
RAW, POWER, FUEL = range(len(INPUTS))
DAYS_IN_HAND = 10  # Of output that a supplier can still make up for.


class Suppliers:
    """Mines and power producers. Each has an outlet in its country's market for what it makes.

    Every column has an entry for each input, country and outlet. An outlet with no owner has -1.
    What they cannot supply is imported, or with no `importer` is supplied beyond their capacity.
    """

    def __init__(self, companies: Companies, countries: int, importer: int | None) -> None:
        self.companies, self.importer = companies, importer
        mines, plants = (companies.of_kind(*kinds) for kinds in ((MINE,), (FOSSIL, RENEWABLE)))
        mines, plants = (
            who[companies.country[who].argsort(kind="stable")].reshape(countries, -1)
            for who in (mines, plants)
        )
        self.owner = np.full((len(INPUTS), *plants.shape), -1)
        self.owner[POWER], self.owner[(RAW, FUEL), :, : mines.shape[1]] = plants, mines
        self.yields = np.zeros(self.owner.shape)  # A month's output for each machine.
        self.price = np.ones(self.owner.shape)  # In minor units, for a step of quantity.
        self.world_price = np.ones(len(INPUTS))
        self.fuel_use = np.zeros(len(companies))  # For each unit sold, with the first machines.
        self.unburnt = np.zeros(len(companies))  # The fuel that each has still to buy, in steps.
        self._daily, self._in_hand = np.zeros((2, *self.owner.shape), np.int64)
        self.supplied = np.zeros(self.owner.shape, np.int64)  # This month, in steps,
        self.imported = np.zeros(len(INPUTS), np.int64)  # and from abroad.

    def capacity(self) -> Array:
        """In steps a month."""
        steps: Array = self.yields * self.companies.capital.quantity()[self.owner]
        return steps

    def begin_month(self) -> None:
        self._daily[:] = self.capacity() / DAYS_A_MONTH
        self.supplied[:] = self.imported[:] = 0
        if self.companies.ledger.period == 1:
            self._in_hand[:] = self._daily * (DAYS_IN_HAND // 2)

    def begin_day(self) -> None:
        np.minimum(self._in_hand + self._daily, DAYS_IN_HAND * self._daily, out=self._in_hand)

    def mean_prices(self) -> Array:
        """For each input and country, by capacity."""
        weights = self.capacity() + 1e-9 * (self.owner >= 0)
        prices: Array = (self.price * weights).sum(axis=2) / weights.sum(axis=2)
        return prices

    def dearest(self) -> Array:
        """The most that a buyer in each country could be asked for each input."""
        prices: Array = np.maximum(self.price.max(axis=2), self.world_price[:, None])
        return prices

    def supply(
        self,
        buyers: Array,
        markets: Array,
        steps: Array,
        flow: str,
        sensitivity: float,
        random: np.random.Generator,
    ) -> Array:
        """Each row buys so much in a market: its input times the countries, plus its country.

        Returns what each pays.
        """
        companies, outlets = self.companies, self.owner.shape[2]
        owners, prices = self.owner.ravel(), self.price.ravel()
        stocks = self._in_hand if self.importer is not None else (self.owner >= 0) * 2**50
        appeal = (self.price.min(axis=2, keepdims=True) / self.price) ** sensitivity * (stocks > 0)
        stocks, appeal = stocks.reshape(-1, outlets), appeal.reshape(-1, outlets)
        trades, _ = shop(steps, np.ones(stocks.shape), stocks, appeal, random, malls=markets)
        sellers, paid = owners[trades.sellers], (trades.quantities * prices[trades.sellers])
        self._note(trades.sellers, trades.quantities, paid := paid.astype(np.int64))
        rows, payees = trades.buyers, companies.ids[sellers]
        lacking = steps - np.bincount(rows, trades.quantities, len(steps)).astype(np.int64)
        if self.importer is not None and len(short := lacking.nonzero()[0]):
            inputs = markets[short] // self.owner.shape[1]
            np.add.at(self.imported, inputs, lacking[short])
            bills = (lacking[short] * self.world_price[inputs]).astype(np.int64)
            rows, paid = np.concatenate((rows, short)), np.concatenate((paid, bills))
            payees = np.concatenate((payees, np.full(len(short), self.importer)))
        pay_some(companies.ledger, buyers[rows], payees, paid, flow)
        return np.bincount(rows, paid, len(steps)).astype(np.int64)

    def _note(self, outlets: Array, steps: Array, paid: Array) -> None:
        companies, sellers = self.companies, self.owner.ravel()[outlets]
        sold = np.bincount(outlets, steps, self.owner.size).astype(np.int64)
        self.supplied += sold.reshape(self.owner.shape)
        np.maximum(self._in_hand - sold.reshape(self.owner.shape), 0, out=self._in_hand)
        companies.earn(sellers, paid)
        np.add.at(companies.sold, sellers, steps)
        self.unburnt += np.bincount(sellers, steps, len(companies)) * self.fuel_needed()

    def fuel_needed(self) -> Array:
        """For each unit sold. A plant with newer machines needs less, as a firm does of power."""
        needed: Array = self.fuel_use * self.companies.vintage[ELECTRICITY]
        return needed

    def renewable_share(self) -> float:
        is_green = self.companies.kind[self.owner[POWER]] == RENEWABLE
        used = self.supplied[POWER].sum() + self.imported[POWER]
        return float(self.supplied[POWER][is_green].sum() / max(used, 1))

    def used(self) -> Array:
        """Of each input this month, in whole units."""
        units: Array = (self.supplied.sum(axis=(1, 2)) + self.imported) / STEPS
        return units
