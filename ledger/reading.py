"""The part of `Ledger` that reads: balances, who is who, matrices and statements."""

from __future__ import annotations

from decimal import Decimal
from typing import TYPE_CHECKING, Any

import numpy as np

from .amounts import Array, to_decimal
from .arguments import Many, One, claim_ids, party_ids, single
from .books import Books
from .closing import draft_page
from .errors import InvalidInput
from .groups import By, Periods, span_of
from .history import account_history
from .matrices import income_statement, party_balance_sheet, sector_matrices
from .posting import require_no_linked_set
from .registers import NONE, OWN_ISSUE
from .views import MinorView, paying_accounts

if TYPE_CHECKING:
    import pandas as pd


def is_single(*given: Any) -> bool:
    return all(
        not isinstance(value, list | tuple) and np.ndim(getattr(value, "units", value)) == 0
        for value in given
    )


def like(found: Array, *given: object) -> Any:
    """A plain integer where the caller gave single values, and else the array."""
    return int(found.item()) if is_single(*given) else found.astype(np.int64)


class Reading:
    _books: Books

    @property
    def period(self) -> int:
        """The open period. The books start in period 0, which is for opening stocks."""
        return self._books.period

    @property
    def currency(self) -> str:
        return self._books.currencies[0]

    @property
    def decimals(self) -> int:
        return self._books.decimals

    @property
    def digest(self) -> str:
        """The BLAKE3 digest of the whole journal, the open period included."""
        require_no_linked_set(self._books, "take the digest")
        return (draft_page(self._books) or self._books.journal).digest

    @property
    def minor(self) -> MinorView:
        """The methods from `balance` to `money`, for arrays of parties and in minor units."""
        return MinorView(self._books)

    # Balances

    def balance(
        self, party: One, account: str | None = None, *, currency: str | None = None
    ) -> Decimal:
        """What is in the party's usual account, or in "cash", a named account or one at a bank."""
        return self._figure(self.minor.balance(party, account, currency=currency))

    def spendable(
        self, party: One, account: str | None = None, *, currency: str | None = None
    ) -> Decimal:
        """The balance, less what is pledged or reserved, plus what a facility would still lend."""
        return self._figure(self.minor.spendable(party, account, currency=currency))

    def value(self, claim: One, holder: One | None = None) -> Decimal:
        """What a loan or a deposit, or one holder's part of a security or asset, is carried at."""
        return self._figure(self.minor.value(claim, holder))

    def quantity(self, claim: One, holder: One | None = None) -> Decimal:
        """How much of a security or a real asset the holder has."""
        decimals = self._books.claims.decimals[single(claim_ids(self._books, claim), "claim")]
        return to_decimal(
            single(self.minor.quantity(claim, holder), "holder"), max(int(decimals), 0)
        )

    def assets(
        self, party: One, instrument: str | None = None, *, currency: str | None = None
    ) -> Decimal:
        """All that the party holds in one currency, or only of one instrument."""
        return self._figure(self.minor.assets(party, instrument, currency=currency))

    def liabilities(
        self, party: One, instrument: str | None = None, *, currency: str | None = None
    ) -> Decimal:
        """All that the party owes in one currency, or only as one instrument."""
        return self._figure(self.minor.liabilities(party, instrument, currency=currency))

    def money(self, *, currency: str | None = None) -> Decimal:
        """The cash and deposits of residents other than banks, central banks and governments."""
        return to_decimal(self.minor.money(currency=currency), self.decimals)

    def _figure(self, units: Array) -> Decimal:
        if units.size != 1:
            raise InvalidInput("this reads one figure; ledger.minor reads arrays")
        return to_decimal(units.item(), self.decimals)

    # Who is who

    def name(self, party: One) -> str:
        return self._books.party_name(single(party_ids(self._books, party), "party"))

    def parties(self, sector: str | None = None) -> Array:
        """The ids of the parties now on the books."""
        table = self._books.parties
        found = table["left"] == NONE
        if sector is not None:
            found &= table["sector"] == self._books.sectors.number(sector)
        return np.flatnonzero(found)

    def claims(
        self,
        instrument: str | None = None,
        *,
        holder: Many | None = None,
        issuer: Many | None = None,
    ) -> Array:
        """The ids of the claims and assets in which someone has an open position."""
        books, table = self._books, self._books.accounts
        accounts = np.flatnonzero(table["open"])
        for side, given in (("holder", holder), ("issuer", issuer)):
            if given is not None:
                accounts = accounts[np.isin(table[side][accounts], party_ids(books, given, side))]
        claims = table.claim[accounts].astype(np.int64)
        if instrument is not None:
            claims = claims[books.claims.instrument[claims] == books.instruments.number(instrument)]
        return np.unique(claims)

    def holder(self, claim: Many) -> Any:
        """The id of each loan's or deposit's holder, or -1 where there can be many."""
        accounts = self._books.claims.account[claim_ids(self._books, claim)]
        return like(self._books.accounts.holder[np.maximum(accounts, OWN_ISSUE)], claim)

    def issuer(self, claim: Many) -> Any:
        """The id of each claim's issuer, or -1 for a real asset."""
        return like(self._books.claims.issuer[claim_ids(self._books, claim)], claim)

    def account(self, party: Many, at: str | None = None, *, currency: str | None = None) -> Any:
        """The claim that each party's usual account is, or its account `at` a bank; -1 if none."""
        parties = np.atleast_1d(party_ids(self._books, party))
        accounts = paying_accounts(self._books, parties, at, currency)
        return like(self._books.accounts.claim[np.maximum(accounts, OWN_ISSUE)], party)

    # Matrices and statements

    def matrix(
        self,
        name: str,
        period: Periods = None,
        *,
        by: By = "sector",
        currency: str | None = None,
        instrument: str | None = None,
    ) -> pd.DataFrame:
        """One of `MATRICES`, as a DataFrame of exact Decimals.

        Args:
            period: One period, or the first and the last. By default, all so far.
            by: "sector", "country", "party", a tuple of those, a mapping from each group of your
                own to its parties, or a function from a party's name to its group.
            currency: Show this currency alone. By default all are converted into the ledger's.
            instrument: Limit "who-to-whom" to one instrument.
        """
        return sector_matrices(self._books, [name], period, by, currency, instrument)[0].to_frame()

    def balance_sheet(
        self, party: One, period: Periods = None, *, currency: str | None = None
    ) -> pd.DataFrame:
        """One party's assets, liabilities and net worth, signed as in the matrices."""
        return party_balance_sheet(self._books, party, period, currency).to_frame()

    def income_statement(
        self, party: One, period: Periods = None, *, currency: str | None = None
    ) -> pd.DataFrame:
        """One party's income, spending and saving, and all else that changed its net worth."""
        return income_statement(self._books, party, period, currency).to_frame()

    def history(
        self, party: One, account: str | None = None, period: Periods = None
    ) -> pd.DataFrame:
        """One party's debit and credit lines, or those of one instrument, flow or named claim."""
        number = single(party_ids(self._books, party), "party")
        return account_history(self._books, number, account, span_of(period, self.period))
