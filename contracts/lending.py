"""Securities out on loan, and who must pay whom when a security pays."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..ledger import Ledger, Minor, limits, split, standard
from ..ledger.accounts import find_accounts, held_accounts
from ..ledger.amounts import Array, net_by, scale, sum_by
from ..ledger.batches import enter
from ..ledger.books import Books
from ..ledger.ledger import books_of
from ..ledger.registers import NONE, PRICE_DECIMALS
from . import liens
from .paying import cover_shortfall, pay_dues
from .terms import Layout

_LOANS: Layout = {"hold": (np.int32, NONE), "units": (np.int64, 0), "active": (np.int8, 1)}


class Entitlements(NamedTuple):
    """Who pays whom on how many units. The issuer pays on the units outstanding, and no more."""

    claims: Array
    payers: Array
    payees: Array
    units: Array


def positions(books: Books, claims: Array) -> Array:
    """The accounts in which any of these securities is held, long or short."""
    accounts = books.positions.of_claims(claims)
    return accounts.compress(books.accounts.quantity.take(accounts) != 0)


def at_price(books: Books, claims: Array, units: Array, prices: Array) -> Array:
    """Prices are in millionths of a minor unit, as the ledger keeps its marks."""
    steps = 10 ** (books.claims.decimals[claims].astype(np.int64) + PRICE_DECIMALS)
    return scale(units, prices, steps)


class Lending:
    """A loan is a hold on the lender's position, for the borrower, who may go that far short."""

    def __init__(self, ledger: Ledger) -> None:
        self.ledger, self.books = ledger, books_of(ledger)
        self.table = self.books.terms_table("lending", _LOANS)

    def lend(self, claims: Array, lenders: Array, borrowers: Array, units: Array) -> None:
        holds = liens.pledge(self.books, lenders, claims, units, borrowers, "a loan of securities")
        self.table.append(len(claims), hold=holds, units=units)
        self._allow(held_accounts(self.books, claims, borrowers), units)

    def end(self, loans: Array) -> None:
        if len(loans):
            shorts = self._shorts(loans)
            self.table.set(loans, active=0)
            liens.release(self.books, self.table["hold"][loans])
            self._allow(shorts[shorts != NONE], -self.table["units"][loans[shorts != NONE]])

    def end_lapsed(self) -> None:
        """End the loans whose borrower has left, or has inherited from its lender."""
        loans = self._active()
        _, lenders, borrowers = self._sides(loans)
        self.end(loans[(self.books.parties.left[borrowers] != NONE) | (lenders == borrowers)])

    def _allow(self, shorts: Array, units: Array) -> None:
        accounts, change = net_by(shorts.astype(np.int64), units)
        allowed = np.maximum(self.books.accounts.short[accounts] + change, 0)
        limits.allow_short(self.books, accounts, allowed)

    # Finding loans

    def _active(self) -> Array:
        return np.flatnonzero(self.table["active"])

    def _longs(self, loans: Array) -> Array:
        return self.books.holds.account[self.table["hold"][loans]].astype(np.int64)

    def _shorts(self, loans: Array) -> Array:
        """The borrowers' positions, or -1 where one has been closed."""
        securities, _, borrowers = self._sides(loans)
        return find_accounts(self.books, securities, borrowers)

    def _sides(self, loans: Array) -> tuple[Array, Array, Array]:
        """The securities, the lenders and the borrowers."""
        table, longs = self.books.accounts, self._longs(loans)
        borrowers = self.books.holds.beneficiary[self.table["hold"][loans]]
        return table.claim[longs].astype(np.int64), table.holder[longs], borrowers

    def between(self, claims: Array, lenders: Array, borrowers: Array) -> list[Array]:
        """The loans for each row."""
        loans = self._active()
        sides = np.column_stack(self._sides(loans))
        wanted = np.column_stack((claims, lenders, borrowers))
        return [loans[(sides == row).all(axis=1)] for row in wanted]

    def of_securities(self, claims: Array) -> Array:
        if not len(loans := self._active()):
            return loans
        return loans.compress(np.isin(self._sides(loans)[0], claims))

    def of_parties(self, parties: Array) -> Array:
        """The loans that these parties have made or taken."""
        loans = self._active()
        return loans.compress(np.isin(self._sides(loans)[1:], parties).any(axis=0))

    def _sold(self, loans: Array) -> Array:
        """How much of each loan has been sold. A short position draws on all its loans pro rata."""
        every = self._active()
        shorts, group = np.unique(self._shorts(every), return_inverse=True)
        units = liens.units_held(self.books, self.table["hold"][every])
        lacking = -self.books.accounts.quantity[shorts] * (shorts != NONE)
        drawn = np.clip(lacking, 0, sum_by(group, units, len(shorts)))
        return split(drawn, units, group).take(every.searchsorted(loans))

    def _drawn(self, claims: Array) -> tuple[Array, Array]:
        """The loans of these securities out of which units have been sold, and those units."""
        if not len(loans := self.of_securities(claims)):
            return loans, loans
        sold = self._sold(loans)
        return loans[sold > 0], sold[sold > 0]

    # Payments

    def net_units(self, accounts: Array) -> Array:
        """What each position is owed by the issuer itself: units that were sold short are not."""
        table = self.books.accounts
        loans, sold = self._drawn(table.claim[accounts])
        units: Array = table.quantity.take(accounts)
        if len(loans):
            sides = np.concatenate((self._longs(loans), self._shorts(loans)))
            moved, changes = net_by(sides, np.concatenate((-sold, sold)))
            at = np.minimum(moved.searchsorted(accounts), len(moved) - 1)
            units += changes[at] * (moved[at] == accounts)
        return units

    def entitlements(self, accounts: Array) -> Entitlements:
        """For all positions in some securities. A short seller with no loan pays the issuer."""
        table, units = self.books.accounts, self.net_units(accounts)
        holders, issuers = table.holder[accounts], table.issuer[accounts]
        payers, payees = np.where(units < 0, (holders, issuers), (issuers, holders))
        direct = (table.claim[accounts], payers, payees, np.abs(units))
        loans, sold = self._drawn(table.claim[accounts])
        securities, lenders, borrowers = self._sides(loans)
        made_good = (securities, borrowers, lenders, sold)
        joined = [
            np.concatenate(parts, dtype=np.int64) for parts in zip(direct, made_good, strict=True)
        ]
        return Entitlements(*(column[joined[-1] > 0] for column in joined))

    def make_good(self, accounts: Array, received: Array, flow: str) -> None:
        """These positions got so much from their issuers. Short sellers pay lenders alike."""
        claims, size = self.books.accounts.claim[accounts], self.books.claims.size
        loans, sold = self._drawn(claims)
        if len(loans):
            securities, lenders, borrowers = self._sides(loans)
            units = np.maximum(sum_by(claims, self.net_units(accounts), size)[securities], 1)
            dues = scale(sold, sum_by(claims, received, size)[securities], units)
            pay_dues(self.ledger, borrowers, lenders, dues, flow)

    # Closing short positions. What a short seller cannot pay becomes arrears.

    def buy_in(self, loans: Array, prices: Array | None = None) -> None:
        """End loans by making the borrowers buy what they sold, at these prices or at the mark."""
        if not len(loans):
            return
        books, sold = self.books, self._sold(loans)
        securities, lenders, borrowers = self._sides(loans)
        marks = books.claims.price[securities] if prices is None else prices
        paid = at_price(books, securities, sold, marks)
        self.end(loans)
        cover_shortfall(self.ledger, borrowers, lenders, paid)
        liens.deliver(books, self._longs(loans), borrowers, sold, paid)

    def cover(self, accounts: Array, prices: Array | None = None) -> None:
        """Whoever is short in these positions with no loan buys the units from the issuer."""
        books, table, lacking = self.books, self.books.accounts, -self.net_units(accounts)
        if not (naked := lacking > 0).any():
            return
        marks = books.claims.price[table.claim[accounts]] if prices is None else prices
        accounts, units = accounts[naked], lacking[naked]
        claims, holders = table.claim[accounts], table.holder[accounts]
        paid = at_price(books, claims, units, marks[naked])
        cover_shortfall(self.ledger, holders, table.issuer[accounts], paid)
        amounts = {"quantity": Minor(units), "paid": Minor(paid)}
        enter(books, standard.ISSUE, security=claims, buyer=holders, **amounts)

    def close_shorts(self, claims: Array, prices: Array | int) -> None:
        """End all loans and short positions in these securities, at a price for each."""
        loans, units = self.of_securities(claims), self.books.accounts.quantity
        if not len(loans) and units.take(positions(self.books, claims)).min(initial=0) >= 0:
            return
        price_of = np.zeros(self.books.claims.size, np.int64)
        price_of[claims] = prices
        self.buy_in(loans, price_of[self._sides(loans)[0]])
        accounts = positions(self.books, claims)
        self.cover(accounts, price_of[self.books.accounts.claim[accounts]])
