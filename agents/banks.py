"""Banks: lending within their capital, and the standing facility."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Protocol

import numpy as np

from ..contracts.loan_book import LoanBook
from ..contracts.shares import net_assets_of
from ..ledger import Ledger, Minor, standard
from ..ledger.amounts import Array
from .clock import MONTHS_A_YEAR
from .population import Population, whole


class Risky(Protocol):
    def risk(self, lenders: Array) -> Array:
        """Each lender's risk-weighted part."""


class Banks(Population):
    def __init__(self, ledger: Ledger, count: int, countries: Sequence[str] = ("home",)) -> None:
        """So many in each country. Each may borrow reserves from its central bank without limit."""
        ids = [ledger.add_parties(count, "banks", name="bank", country=name) for name in countries]
        super().__init__(ledger, np.concatenate(ids))
        self.in_a_country, self.country = count, np.arange(len(self)) // count
        self.facilities = ledger.grant_facility(self.ids)
        self.risk_budget = np.zeros(len(self))  # What the last review allows the daily business.
        self.has_refused = np.zeros(
            len(self), bool
        )  # For want of capital, since the last dividend.
        self.is_solvent = np.ones(len(self), bool)

    def equity(self) -> Array:
        """Assets less debts. A bank's own shares are no debt."""
        equity: Array = net_assets_of(self._books, self.ids)
        return equity

    def review_capital(self, capital_ratio: Array | float, *standing: Risky) -> Array:
        """Allow what the equity supports, less the risk in books that change only at a review.

        Returns the equity.
        """
        equity, risks = self.equity(), sum(book.risk(self.ids) for book in standing)
        self.risk_budget = equity / capital_ratio - risks
        return equity

    def room(self, *books: LoanBook) -> Array:
        """The risk-weighted lending that each could add to these books."""
        room: Array = self.risk_budget - sum(book.risk(self.ids) for book in books)
        return room

    def approached(self, borrowers: int, each: int, random: np.random.Generator) -> Array:
        """So many different banks for each borrower, at random, as places within its country."""
        return random.random((borrowers, self.in_a_country)).argsort(axis=1)[:, :each]

    def pay_for_facility(self, rate: float) -> None:
        interest = whole(self.ledger.minor.value(self.facilities) * (rate / MONTHS_A_YEAR))
        loans = self.facilities[interest > 0]
        self.ledger.post(standard.PAY_INTEREST, loan=loans, amount=Minor(interest[interest > 0]))
