"""`Contracts`: every kind of contract on one ledger."""

from __future__ import annotations

import numpy as np

from ..ledger import Ledger
from ..ledger.arguments import single
from ..ledger.ledger import books_of
from . import indexes
from .actus.posting import Schedules
from .bonds import Bonds
from .deposits import Deposits
from .lending import Lending
from .lent import Lent
from .loans import Loans
from .mortgages import Mortgages
from .paying import Arrears
from .repos import Repos
from .resolution import Resolution
from .securitisation import Securitisations
from .shares import Shares
from .swaps import Swaps
from .terms import Contract, Ratio, rates


class Contracts:
    """The contracts on a ledger. Their terms are in its books, so this can be made anew at will.

    Every method takes one contract or arrays of them, and posts whole or not at all. Rates are
    yearly, and terms are in the ledger's periods.
    """

    def __init__(self, ledger: Ledger) -> None:
        self._ledger, self._books = ledger, books_of(ledger)
        self.deposits = Deposits(ledger)
        self.loans = Loans(ledger)
        self.mortgages = Mortgages(ledger)
        self.repos = Repos(ledger)
        self._lent: tuple[Lent, ...] = (self.loans, self.mortgages, self.repos)
        self.actus = Schedules(ledger)
        self._lending = Lending(ledger)
        self.bonds = Bonds(ledger)
        self.shares = Shares(ledger)
        self.abs = Securitisations(ledger, self._lent, self.bonds)
        self.cds = Swaps(ledger, self.bonds, self.abs)
        self.resolution = Resolution(self)

    def service(self) -> None:
        """Post all that has fallen due up to this period. What cannot be paid becomes arrears.

        Old arrears come first. Pools are paid before their tranches, and repos are margined last.
        """
        kinds: tuple[Contract, ...] = (
            *(Arrears(self._ledger), self.deposits, self.loans, self.mortgages, self.actus),
            *(self.bonds, self.abs, self.cds, self.repos),
        )
        with self._ledger._posting("service"):
            self._tidy()
            # Period by period, or a pool would have two periods' cash when it owes one's interest.
            first = min(kind._serviced for kind in kinds) + 1
            for period in range(first, self._books.period + 1):
                for kind in kinds:
                    if kind._serviced < period:
                        with kind._doing(f"service {kind.TABLE}"):
                            kind._clock.set(np.array([0]), serviced=period)
                            kind._service(period)

    def _tidy(self) -> None:
        """Catch up with claims that ended or changed hands outside their contracts, as by death."""
        self._lending.end_lapsed()
        self.cds._tidy()
        for kind in self._lent:
            kind._tidy()

    def set_index(self, name: str, rate: Ratio) -> None:
        """Set a reference rate. Contracts that float on it use it from their next payment."""
        with self._ledger._posting("set index"):
            index, rise = indexes.set_index(self._books, name, single(rates(rate), "rate"))
            if rise:
                self.deposits._reprice(index, rise)
                for kind in self._lent:
                    kind._reprice(index, rise)
