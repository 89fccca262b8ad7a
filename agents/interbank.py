"""Banks' loans of reserves to each other, for a week, with interest paid daily."""

from __future__ import annotations

import numpy as np

from ..contracts import Contracts
from ..contracts.rules import INSTALMENT
from ..ledger import Instrument, standard
from ..ledger.accounts import open_claims
from ..ledger.amounts import Array
from ..ledger.registers import NONE
from ..markets.interbank import lend_reserves
from .banks import Banks
from .clock import DAYS_A_WEEK, DAYS_A_YEAR
from .population import whole

INTERBANK = Instrument("interbank loans", "credit", "F4")


class Interbank:
    """Each pair of banks has one claim for each day of the week, which is lent on again and again.

    These claims are subordinated, so in a resolution they bear losses before any deposit.
    """

    def __init__(self, contracts: Contracts, banks: Banks) -> None:
        self.contracts, self.banks, self.ledger = contracts, banks, banks.ledger
        self.ledger.declare(INTERBANK)
        self._books = banks._books
        self._facilities = self._books.claims.account[banks.facilities]
        self._pairs = np.full((DAYS_A_WEEK, len(banks), len(banks)), NONE)
        # For each running loan: its account, its day of the week and its yearly rate.
        self.accounts, self.days = np.zeros((2, 0), np.int64)
        self.rates = np.zeros(0)

    def positions(self) -> Array:
        """Reserves less what is owed to the central bank."""
        positions: Array = self.banks.deposits() - self._books.accounts.value[self._facilities]
        return positions

    def total(self) -> int:
        return int(self._books.accounts.value[self.accounts].sum())

    def collect(self, day: int) -> None:
        """A day's interest on every loan, and the principal of those that are a week old."""
        if len(self.accounts):
            owed, is_due = self._books.accounts.value[self.accounts], self.days == day % DAYS_A_WEEK
            some = owed > 0  # A resolution may have ended a loan.
            self.ledger._post_known(
                INSTALMENT,
                loan_account=self.accounts[some],
                interest=whole(owed * self.rates / DAYS_A_YEAR)[some],
                principal=(owed * is_due)[some],
            )
            kept = some & ~is_due
            self.accounts, self.days, self.rates = (
                column[kept] for column in (self.accounts, self.days, self.rates)
            )

    def lend(
        self, day: int, needs: Array, spare: Array, rates: Array, random: np.random.Generator
    ) -> None:
        trades = lend_reserves(needs, spare, rates, random)
        accounts = self._claims(day % DAYS_A_WEEK, trades.sellers, trades.buyers)
        self.ledger._post_known(standard.LEND, loan_account=accounts, amount=trades.paid)
        self.accounts = np.concatenate((self.accounts, accounts))
        self.days = np.concatenate((self.days, np.full(len(accounts), day % DAYS_A_WEEK)))
        self.rates = np.concatenate((self.rates, rates[trades.sellers]))

    def _claims(self, weekday: int, lenders: Array, borrowers: Array) -> Array:
        books, ids = self._books, self.banks.ids
        accounts: Array = self._pairs[weekday, lenders, borrowers]
        if np.count_nonzero(new := (accounts == NONE) | (books.accounts.open[accounts] == 0)):
            instrument = books.instruments.number(INTERBANK.name)
            with self.ledger.linked():
                accounts[new] = open_claims(
                    books, instrument, ids[lenders[new]], ids[borrowers[new]], 0
                )
                claims = books.accounts.claim[accounts[new]]
                self.contracts.resolution.set_seniority(claims, "subordinated")
            self._pairs[weekday, lenders, borrowers] = accounts
        return accounts
