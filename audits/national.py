"""National accounts, read from the journal as it is written, with GDP measured three ways."""

from __future__ import annotations

from collections import defaultdict
from typing import NamedTuple

import numpy as np

from ..ledger import BrokenBooks, InvalidInput, Ledger
from ..ledger.amounts import Array, sum_by, to_decimal
from ..ledger.journal import Page
from ..ledger.ledger import books_of
from ..ledger.legs import Leg
from ..ledger.linear import evaluate
from ..ledger.money import ABROAD, standings
from ..ledger.tables import Columns

FINAL_SALES = ("consumption", "government spending")
CAPITAL_FORMATION = ("investment", "change in inventories")
TRADE = ("exports", "imports")
PRODUCTION = (*FINAL_SALES, *CAPITAL_FORMATION, "intermediate inputs", *TRADE)
TRADED = (*FINAL_SALES, "investment", "intermediate inputs", *TRADE)
PRIMARY_COSTS = ("wages", "taxes on products")


class Gdp(NamedTuple):
    """At current market prices, in minor units."""

    output: int
    income: int
    spending: int


class Period:
    """One period's entries, added up. Every array has an entry for each party."""

    def __init__(self, parties: int) -> None:
        self.parties = parties
        self.flows: dict[str, Array] = {}  # Income less spending.
        self.net_worth = np.zeros(parties, np.int64)  # The change that the balances show.
        self.formed = defaultdict[str, int](int)  # The value added to real assets, by flow.
        self.made = defaultdict[int, int](int)  # The quantity of each asset produced,
        self.used = defaultdict[int, int](int)  # and taken out of stock.

    def net(self, parties: Array | int, *flows: str) -> Array:
        """Income less spending of these flows."""
        nothing = np.zeros(np.shape(parties), np.int64)
        return sum((self.flows[flow][parties] for flow in flows if flow in self.flows), nothing)

    def widen(self, parties: int) -> None:
        if extra := parties - self.parties:
            self.flows = {flow: np.pad(sums, (0, extra)) for flow, sums in self.flows.items()}
            self.net_worth, self.parties = np.pad(self.net_worth, (0, extra)), parties


class NationalAccounts:
    """Make it before period 0 closes. After each close, `period` and `gdp` are that period's.

    Firms are the market producers. Anyone else's output is valued at the wages that it pays.
    Whatever a non-resident sells is an import, under any flow. Other currencies are left out.
    """

    def __init__(self, ledger: Ledger) -> None:
        self._books = books_of(ledger)
        if self._books.journal.length:
            raise InvalidInput("national accounts must be kept from the start of period 0")
        self._values = np.zeros(0, np.int64)
        self._open, self.period, self.gdp = Period(0), Period(0), Gdp(0, 0, 0)
        ledger._readers.append(self._read)

    def _read(self, page: Page) -> None:
        self._open.widen(self._books.parties.size)
        self._is_abroad = standings(self._books)[:-1] == ABROAD
        for daybook in self._books.daybooks:
            if not daybook.currency and (columns := page.tables.get(daybook.table)):
                for leg in daybook.rule.legs:
                    self._add_leg(leg, columns)
        if stated := page.tables.get("balances"):
            self._add_balances(stated)
        if page.closes_period:
            self.period, self._open = self._open, Period(0)
            self.gdp = self._measures()
            self._check(page.period)

    def _add_leg(self, leg: Leg, columns: Columns) -> None:
        period, parties = self._open, columns[leg.party]
        if leg.kind == "worth":
            sums = period.flows.setdefault(str(leg.flow), np.zeros(period.parties, np.int64))
            np.add.at(sums, parties, evaluate(leg.amount, columns, len(parties)))
        elif leg.kind == "position" and leg.flow in CAPITAL_FORMATION:
            at_home = ~self._is_abroad[parties]
            period.formed[leg.flow] += int(evaluate(leg.amount, columns, len(parties)) @ at_home)
            quantities = evaluate(leg.quantity, columns, len(parties)) * at_home
            assets = self._books.accounts.claim[columns[leg.accounts[0]]]
            for asset in np.flatnonzero(np.bincount(assets)).tolist():
                moved = quantities[assets == asset]
                period.made[asset] += int(np.maximum(moved, 0).sum())
                period.used[asset] -= int(np.minimum(moved, 0).sum())

    def _add_balances(self, stated: Columns) -> None:
        table, accounts = self._books.accounts, stated["account"].astype(np.int64)
        if len(self._values) < table.size:
            self._values = np.pad(self._values, (0, 2 * table.size - len(self._values)))
        changes = stated["value"] - self._values[accounts]
        self._values[accounts] = stated["value"]
        size = self._open.parties + 1  # The last entry takes the issuer -1 of real assets.
        held, owed = (sum_by(table[side][accounts], changes, size) for side in ("holder", "issuer"))
        self._open.net_worth += (held - owed)[:-1]

    def _measures(self) -> Gdp:
        """Output is from the sellers' entries, and spending from the buyers' and the assets'.

        Income takes the firms' surplus from their balances, so it checks those against the entries.
        """
        period, books = self.period, self._books
        is_firm = books.parties["sector"] == books.sectors.numbers["firms"]
        abroad = np.flatnonzero(self._is_abroad)
        firms, others = (np.flatnonzero(some & ~self._is_abroad) for some in (is_firm, ~is_firm))
        wages = period.net(others, "wages")
        at_cost = -int(np.minimum(wages, 0).sum())
        distribution = period.flows.keys() - {*PRODUCTION, *PRIMARY_COSTS}
        surplus = (period.net_worth[firms] - period.net(firms, *distribution)).sum()
        earned = np.maximum(wages, 0).sum() + period.net(others, "taxes on products").sum()
        bought = -np.minimum(period.net(others, *FINAL_SALES), 0).sum()
        bought -= period.net(others, *TRADE).sum()
        bought -= period.net(abroad, *TRADED).sum()  # What foreigners buy, less what they sell.
        duties = -int(period.net(abroad, "taxes on products").sum())
        earned += period.net(abroad, "wages").sum()
        return Gdp(
            output=int(period.net(firms, *PRODUCTION).sum()) + at_cost + duties,
            income=int(earned + surplus),
            spending=int(bought) + sum(period.formed.values()) + at_cost + duties,
        )

    def _check(self, period: int) -> None:
        if len(set(self.gdp)) > 1:
            decimals = self._books.decimals
            figures = ", ".join(
                f"{to_decimal(units, decimals):,f} by {name}"
                for name, units in self.gdp._asdict().items()
            )
            raise BrokenBooks(
                f"period {period}: the measures of GDP differ: {figures}. Only firms may sell "
                "output or add to the stock of real assets."
            )
