"""Paying dues as far as the money goes, and keeping the rest as arrears."""

from __future__ import annotations

import numpy as np

from ..ledger import Ledger, Minor, split, standard
from ..ledger.accounts import close_accounts
from ..ledger.amounts import CAPACITY, Array, sum_by
from ..ledger.batches import enter
from ..ledger.books import Books
from ..ledger.errors import Overflow
from ..ledger.ledger import books_of
from ..ledger.registers import NONE, OWN_ISSUE
from . import cashflows
from .terms import WHOLE, Contract, face_values


def rounded(units: Array) -> Array:
    """To the nearest minor unit, and to the even one in a tie."""
    if units.size and not -CAPACITY < units.min() <= units.max() < CAPACITY:
        raise Overflow("an amount is more than the books can hold")
    return np.asarray(np.rint(units), np.int64)


def interest_on(balances: Array, rates: Array | int, periods: Array | int, per_year: int) -> Array:
    """Dividing last keeps the product whole, so that a tie of half a cent is seen as one."""
    scaled = cashflows.interest(np.asarray(balances, float), rates, periods)
    return rounded(np.asarray(scaled / (WHOLE * per_year)))


def affordable(ledger: Ledger, payers: Array, payees: Array, dues: Array) -> Array:
    """What each payer can pay now. One that is short shares its money pro rata among its dues."""
    books = books_of(ledger)
    table, usual = books.accounts, books.usual_accounts(0)
    owed = np.maximum(dues, 0)
    if 8 * len(payers) > books.parties.size:
        totals = sum_by(payers, owed, books.parties.size).take(payers)
    else:
        group = np.unique(payers, return_inverse=True)[1]
        totals = sum_by(group, owed, len(payers))[group]
    accounts = np.maximum(usual.take(payers), OWN_ISSUE)
    at_hand = np.where(
        accounts == OWN_ISSUE, 0, table.value.take(accounts) - table.floor.take(accounts)
    )
    rows = np.flatnonzero(totals > at_hand)
    # A bank pays its own depositors by owing them more, which takes no reserves.
    rows = rows[
        (dues[rows] > 0) & (table.issuer[np.maximum(usual[payees[rows]], 0)] != payers[rows])
    ]
    if not len(rows):
        return dues
    debtors, group = np.unique(payers[rows], return_inverse=True)
    means = np.minimum(sum_by(group, dues[rows], len(debtors)), ledger.minor.spendable(debtors))
    paid = dues.copy()
    paid[rows] = split(means, dues[rows], group)
    return paid


def directed(payers: Array, payees: Array, dues: Array) -> tuple[Array, Array, Array]:
    """A negative due is owed the other way."""
    back = dues < 0
    return np.where(back, payees, payers), np.where(back, payers, payees), np.abs(dues)


def pay_dues(
    ledger: Ledger, payers: Array, payees: Array, dues: Array, flow: str, rank: Array | int = NONE
) -> Array:
    """Pay `flow`, and return what fell into arrears. The arrears take the seniority `rank`."""
    books = books_of(ledger)
    payers, payees, dues = directed(payers, payees, dues)
    dues = np.where(payers == payees, 0, dues)
    paid = affordable(ledger, payers, payees, dues)
    some, short = paid > 0, paid < dues
    enter(
        books,
        standard.payment(flow),
        payer=payers[some],
        payee=payees[some],
        amount=Minor(paid[some]),
    )
    unpaid: Array = dues - paid
    if short.any():
        parties = {"debtor": payers[short], "creditor": payees[short]}
        claims = enter(books, standard.accrual(flow), amount=Minor(unpaid[short]), **parties)[
            "claim"
        ]
        Arrears(ledger)._register(claims, np.broadcast_to(rank, dues.shape)[short])
    return unpaid


def cover_shortfall(
    ledger: Ledger, payers: Array, payees: Array, dues: Array, rank: Array | int = NONE
) -> Array:
    """Before a settlement that must go through whole, let the payee advance what the payer lacks.

    The advance and the settlement net out, and leave the unpaid part as arrears. Returns that part.
    """
    payers, payees, dues = directed(payers, payees, dues)
    unpaid: Array = np.where(payers == payees, 0, dues - affordable(ledger, payers, payees, dues))
    if (short := unpaid > 0).any():
        parties = {"lender": payees[short], "borrower": payers[short]}
        posted = enter(
            books_of(ledger),
            standard.LEND,
            amount=Minor(unpaid[short]),
            instrument="arrears",
            **parties,
        )
        Arrears(ledger)._register(posted["loan"], np.broadcast_to(rank, dues.shape)[short])
    return unpaid


def close_claims(books: Books, claims: Array) -> None:
    """End empty claims that have one holder. The claim -1 is passed over."""
    accounts = books.claims.account[claims[claims != NONE]].astype(np.int64)
    if len(accounts := accounts[books.accounts.open[accounts] == 1]):
        close_accounts(books, accounts)


class Arrears(Contract):
    """Unpaid coupons, premiums and settlements. They bear no interest, and are collected first."""

    TABLE, WHAT = "arrears", "a claim in arrears"

    def _register(self, claims: Array, ranks: Array) -> None:
        self._add(claims)
        self._books.claims.set(claims, rank=ranks)

    def _service(self, period: int) -> None:
        if not len(rows := self._live()):
            return
        claims = self._claims(rows)
        dues = face_values(self._books, claims)
        paid = affordable(self._ledger, self._issuers(rows), self._holders(rows), dues)
        enter(self._books, standard.REPAY, loan=claims[paid > 0], amount=Minor(paid[paid > 0]))
        close_claims(self._books, claims[paid == dues])
        self._lapse(rows[paid == dues])
