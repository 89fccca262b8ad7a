"""Balances as read-only arrays of minor units, for populations of agents."""

from __future__ import annotations

import numpy as np

from . import money, routes
from .accounts import find_accounts
from .amounts import Array, scale, sum_by
from .arguments import Many, aligned, claim_ids, party_ids
from .books import Books
from .errors import InvalidInput
from .posting import LinkedSet
from .registers import CONVERTS, NONE, OWN_ISSUE, UNLIMITED
from .settlement import undrawn
from .valuation import values_of


def currency_number(books: Books, currency: str | None) -> int:
    return 0 if currency is None else books.currencies.number(currency)


def paying_accounts(
    books: Books, parties: Array, account: str | None, currency: str | None
) -> Array:
    """Each party's usual or named account, or -1. Nothing is opened."""
    number = currency_number(books, currency)
    if account is None:
        usual: Array = books.usual_accounts(number)[parties]
        return usual
    if not isinstance(account, str):
        raise InvalidInput(f"an account is 'cash', a bank's name or its own, not {account!r}")
    if account != "cash" and account not in books.claim_ids:
        banks = np.full(len(parties), routes.bank_named(books, account))
        return routes.accounts_at(books, parties, banks, number)
    if currency is None and account in books.claim_ids:
        number = int(books.claims.currency[books.claim_ids[account]])
    with LinkedSet(books) as trial:
        size = books.accounts.size
        accounts = routes.named_accounts(books, parties, account, number)
        trial.roll_back()
    return np.where(accounts < size, accounts, NONE)


def position_accounts(books: Books, claim: Many, holder: Many | None) -> Array:
    """The account of each holder in each claim, or -1. A loan or a deposit knows its holder."""
    claims = claim_ids(books, claim)
    if holder is not None:
        return find_accounts(
            books, *aligned(claim=claims, holder=party_ids(books, holder, "holder"))
        )
    accounts: Array = books.claims.account[claims := np.atleast_1d(claims)].astype(np.int64)
    if (shared := claims[accounts == NONE]).size:
        raise InvalidInput(f"{books.claim_name(shared[0])} can have many holders; say whose")
    return accounts


def _means(books: Books, found: Array) -> Array:
    table, accounts = books.accounts, np.maximum(found, OWN_ISSUE)
    free = np.minimum(table.value[accounts] - table.floor[accounts], UNLIMITED)
    return np.where(found == NONE, 0, np.clip(free + undrawn(books, accounts), 0, UNLIMITED))


def _means_through_dealer(books: Books, parties: Array, currency: int) -> Array:
    """What each party's own money would buy, rounded down so that it can always be paid for."""
    means, own = np.zeros(len(parties), np.int64), books.parties.currency[parties]
    for home in np.unique(own[own != currency]).tolist():
        dealer = books.rates.dealer[currency or home]
        if dealer != NONE and books.parties.left[dealer] == NONE:
            rows = (own == home) & (parties != dealer)
            above, below = int(books.rates.rate[home]), int(books.rates.rate[currency])
            funds = _means(books, books.usual_accounts(home)[parties[rows]])
            most = min(UNLIMITED * below // above, UNLIMITED)
            means[rows] = scale(np.minimum(funds, most), above, below, "down")
    return means


class MinorView:
    """`ledger.minor`: the readings of a `Ledger` for many at once, as int64 arrays of minor units.

    Each array is a copy, so changing it changes nothing in the books.
    """

    def __init__(self, books: Books) -> None:
        self._books = books

    def balance(
        self, party: Many, account: str | None = None, *, currency: str | None = None
    ) -> Array:
        accounts = paying_accounts(self._books, self._parties(party), account, currency)
        balances: Array = self._books.accounts.value[np.maximum(accounts, OWN_ISSUE)]
        return balances

    def spendable(
        self, party: Many, account: str | None = None, *, currency: str | None = None
    ) -> Array:
        books, parties = self._books, self._parties(party)
        found = paying_accounts(books, parties, account, currency)
        means = _means(books, found)
        if account is None and len(books.currencies) > 1:
            converts = (found == NONE) | (books.accounts.watch[found] & CONVERTS != 0)
            number = currency_number(books, currency)
            means[converts] = _means_through_dealer(books, parties[converts], number)
        return means

    def value(self, claim: Many, holder: Many | None = None) -> Array:
        accounts = position_accounts(self._books, claim, holder)
        values = np.zeros(len(accounts), np.int64)
        values[accounts != NONE] = values_of(self._books, accounts[accounts != NONE])
        return values

    def quantity(self, claim: Many, holder: Many | None = None) -> Array:
        accounts = position_accounts(self._books, claim, holder)
        quantities: Array = self._books.accounts.quantity[np.maximum(accounts, OWN_ISSUE)]
        return quantities

    def assets(
        self, party: Many, instrument: str | None = None, *, currency: str | None = None
    ) -> Array:
        return self._sum("holder", party, instrument, currency)

    def liabilities(
        self, party: Many, instrument: str | None = None, *, currency: str | None = None
    ) -> Array:
        return self._sum("issuer", party, instrument, currency)

    def money(self, *, currency: str | None = None) -> int:
        books = self._books
        accounts = self._accounts(None, currency)
        accounts = accounts[money.is_money(books, money.standings(books), accounts)]
        return int(books.accounts.value[accounts].sum())

    def _parties(self, party: Many) -> Array:
        return aligned(party=party_ids(self._books, party))[0]

    def _accounts(self, instrument: str | None, currency: str | None) -> Array:
        books = self._books
        wanted = books.claims["currency"] == currency_number(books, currency)
        if instrument is not None:
            wanted &= books.claims["instrument"] == books.instruments.number(instrument)
        accounts = np.flatnonzero(books.accounts["open"] != 0)
        found: Array = accounts.compress(wanted.take(books.accounts.claim.take(accounts)))
        return found

    def _sum(self, side: str, party: Many, instrument: str | None, currency: str | None) -> Array:
        books, accounts = self._books, self._accounts(instrument, currency)
        # The extra last entry takes the issuer -1 of real assets.
        parties, values = books.accounts[side][accounts], values_of(books, accounts)
        sums: Array = sum_by(parties, values, books.parties.size + 1)[self._parties(party)]
        return sums
