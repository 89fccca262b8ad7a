"""Securities out on loan, and who must pay whom when a security pays."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..ledger import Ledger, Minor, Refused, limits, split, standard
from ..ledger.accounts import held_accounts
from ..ledger.amounts import Array, net_by, sum_by
from ..ledger.batches import enter
from ..ledger.ledger import books_of
from ..ledger.registers import NONE
from ..ledger.valuation import at_mark
from . import liens
from .paying import cover_shortfall


class Entitlements(NamedTuple):
    """Who pays whom on how many units. The issuer pays on the units outstanding, and no more."""

    claims: Array
    payers: Array
    payees: Array
    units: Array


class Lending:
    def __init__(self, ledger: Ledger) -> None:
        self.ledger, self.books = ledger, books_of(ledger)
        # The hold is on the lender's position, and `short` is the borrower's.
        layout = {
            "hold": (np.int32, NONE),
            "short": (np.int32, NONE),
            "units": (np.int64, 0),
            "active": (np.int8, 1),
        }
        self.table = self.books.terms_table("lending", layout)

    def lend(self, claims: Array, lenders: Array, borrowers: Array, units: Array) -> None:
        holds = liens.pledge(self.books, lenders, claims, units, borrowers, "a loan of securities")
        shorts = held_accounts(self.books, claims, borrowers)
        self.table.append(len(claims), hold=holds, short=shorts, units=units)
        self._allow(shorts, units)

    def end(self, loans: Array) -> None:
        if len(loans):
            self.table.set(loans, active=0)
            liens.release(self.books, self.table["hold"][loans])
            self._allow(self.table["short"][loans], -self.table["units"][loans])

    def _allow(self, shorts: Array, units: Array) -> None:
        accounts, change = net_by(shorts.astype(np.int64), units)
        limits.allow_short(
            self.books, accounts, np.maximum(self.books.accounts.short[accounts] + change, 0)
        )

    def _active(self) -> tuple[Array, Array, Array, Array]:
        """The loans, with their securities, lenders and borrowers."""
        loans, table = np.flatnonzero(self.table["active"]), self.books.accounts
        longs, shorts = (
            self.books.holds.account[self.table["hold"][loans]],
            self.table["short"][loans],
        )
        return loans, table.claim[shorts], table.holder[longs], table.holder[shorts]

    def between(self, claims: Array, lenders: Array, borrowers: Array) -> Array:
        loans, *columns = self._active()
        wanted = set(zip(claims.tolist(), lenders.tolist(), borrowers.tolist(), strict=True))
        keys = zip(*(column.tolist() for column in columns), strict=True)
        return loans.compress(np.array([key in wanted for key in keys], bool))

    def of_securities(self, claims: Array) -> Array:
        loans, securities, _, _ = self._active()
        return loans.compress(np.isin(securities, claims))

    def of_parties(self, parties: Array) -> Array:
        loans, securities, lenders, borrowers = self._active()
        sides = (lenders, borrowers, self.books.claims.issuer[securities])
        return loans.compress(np.isin(sides, parties).any(axis=0))

    def _sold(self, loans: Array) -> Array:
        """How much of each loan has been sold. A short position draws on all its loans pro rata."""
        every = np.flatnonzero(self.table["active"])
        shorts, group = np.unique(self.table["short"][every], return_inverse=True)
        units = self.table["units"][every]
        lacking = np.clip(
            -self.books.accounts.quantity[shorts], 0, sum_by(group, units, len(shorts))
        )
        return split(lacking, units, group).take(every.searchsorted(loans))

    def entitlements(self, accounts: Array) -> Entitlements:
        """For all positions in some securities. A short seller with no loan pays the issuer."""
        books, table = self.books, self.books.accounts
        loans = self.of_securities(table.claim[accounts])
        longs, shorts, sold = (
            books.holds.account[self.table["hold"][loans]],
            self.table["short"][loans],
            self._sold(loans),
        )
        own, units = net_by(
            np.concatenate((accounts, longs, shorts)),
            np.concatenate((table.quantity[accounts], -sold, sold)),
        )
        is_short = units < 0
        columns = (
            (table.claim[own], table.claim[longs]),
            (np.where(is_short, table.holder[own], table.issuer[own]), table.holder[shorts]),
            (np.where(is_short, table.issuer[own], table.holder[own]), table.holder[longs]),
            (np.abs(units), sold),
        )
        joined = [np.concatenate(parts).astype(np.int64) for parts in columns]
        return Entitlements(*(column[joined[3] > 0] for column in joined))

    def buy_in(self, loans: Array) -> None:
        """End loans by making the borrowers buy, at the mark, what they sold out of them."""
        if not len(loans):
            return
        books, table, sold = self.books, self.books.accounts, self._sold(loans)
        self.end(loans)
        longs, shorts = (
            books.holds.account[self.table["hold"][loans[sold > 0]]],
            self.table["short"][loans[sold > 0]],
        )
        claims, lenders, borrowers = table.claim[shorts], table.holder[longs], table.holder[shorts]
        paid = at_mark(books, claims, sold[sold > 0])
        cover_shortfall(self.ledger, borrowers, lenders, paid)
        amounts = {"quantity": Minor(sold[sold > 0]), "paid": Minor(paid)}
        enter(
            books,
            standard.TRADE_SECURITY,
            security=claims,
            seller=lenders,
            buyer=borrowers,
            **amounts,
        )

    def require_no_shorts(self, accounts: Array) -> None:
        books = self.books
        if (naked := accounts[books.accounts.quantity[accounts] < 0]).size:
            party = books.party_name(books.accounts.holder[naked[0]])
            raise Refused(
                f"{party} is short of {books.describe(naked[0])} with no loan of it, and must buy "
                "it back first"
            )
