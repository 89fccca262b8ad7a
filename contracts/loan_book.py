"""The loans of one population, read and serviced by borrower."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..ledger import Minor, Refused, split, standard
from ..ledger.accounts import open_claims
from ..ledger.amounts import Array, sum_by
from ..ledger.express import enter_known
from ..ledger.posting import LinkedSet
from ..ledger.registers import NONE
from . import cashflows, indexes, rules
from .contracts import Contracts
from .terms import WHOLE, rates


class _Dues(NamedTuple):
    """For each loan. `whose` is its borrower's place among those asked about."""

    rows: Array
    accounts: Array
    whose: Array
    interest: Array
    instalment: Array


class Debts(NamedTuple):
    """For each borrower, in minor units. `payment` is the next one, and includes the `interest`."""

    who: Array
    principal: Array
    arrears: Array
    owed: Array
    interest: Array
    payment: Array
    loans: _Dues


class Holding(NamedTuple):
    """For each running loan. `rates` are yearly, and `left` is the payments still to come."""

    claims: Array
    holders: Array
    principal: Array
    arrears: Array
    weights: Array
    rates: Array
    left: Array


class LoanBook:
    """Level-principal loans with a payment in every period, each with its risk weight.

    It keeps only which contract is whose. `who` always means distinct places in `borrowers`.
    """

    def __init__(self, contracts: Contracts, borrowers: Array, instrument: str = "loans") -> None:
        self._loans, self._borrowers = contracts.loans, borrowers
        self._books, self._terms = self._loans._books, self._loans._terms
        self._instrument = self._books.instruments.number(instrument)
        self._rows, self._whose = np.zeros(0, np.int64), np.zeros(0, np.int64)
        self._weights = np.zeros(0)

    def lend(
        self,
        lenders: Array,
        who: Array,
        amounts: Array,
        rate: Array | float,
        term: int,
        weights: Array,
        index: str | None = None,
    ) -> None:
        """A borrower may appear more than once. In period 0 the loans are opening stocks."""
        if not len(who):
            return
        books, now = self._books, self._books.period
        with LinkedSet(books, "make loan"):
            accounts = open_claims(books, self._instrument, lenders, self._borrowers[who], 0)
            if now:
                enter_known(books, standard.LEND, {"loan_account": accounts, "amount": amounts})
            else:
                self._loans._ledger.endow(lenders, books.accounts.claim[accounts], Minor(amounts))
            rows = self._loans._add(
                books.accounts.claim[accounts],
                **indexes.floating_terms(books, rates(rate), index),
                kind=cashflows.LEVEL,
                start=now,
                maturity=now + term,
                capitalises_until=now,
                instalment=np.rint(amounts * (1 / term)).astype(np.int64),
            )
            old, new = (self._rows, self._whose, self._weights), (rows, who, weights)
            self._keep(*map(np.concatenate, zip(old, new, strict=True)))

    def _keep(self, rows: Array, whose: Array, weights: Array) -> None:
        """Within a linked set, so that the book is rolled back with the loans."""
        self._books.undo.append((vars(self).update, (dict(vars(self)),)))
        self._rows, self._whose, self._weights = rows, whose, weights

    def debts(self, who: Array) -> Debts:
        rows, whose = self._of(who)
        terms, accounts, size = self._terms, self._accounts(rows), len(who)
        balances = self._books.accounts.value.take(accounts)
        # As servicing works them out.
        interest = balances.astype(float) * terms["rate"].take(rows).astype(float)
        interest = np.rint(interest / (WHOLE * self._loans._per_year)).astype(np.int64)
        instalments = np.minimum(terms["instalment"].take(rows), balances)
        last = (terms["maturity"].take(rows) <= terms["start"].take(rows) + 1).nonzero()[0]
        instalments[last] = balances[last]
        principal, charged = sum_by(whose, balances, size), sum_by(whose, interest, size)
        payment, arrears = charged + sum_by(whose, instalments, size), np.zeros(size, np.int64)
        if len(late := self._late(rows)):
            np.add.at(arrears, whose[late], self._loans._arrears(rows[late]))
        dues = _Dues(rows, accounts, whose, interest, instalments)
        return Debts(who, principal, arrears, principal + arrears, charged, payment, dues)

    def holding(self) -> Holding:
        running = self._terms["active"].take(self._rows) == 1
        rows, terms, table = self._rows[running], self._terms, self._books.accounts
        accounts = self._accounts(rows)
        return Holding(
            claims=terms["claim"].take(rows).astype(np.int64),
            holders=table.holder.take(accounts),
            principal=table.value.take(accounts),
            arrears=self._arrears(rows),
            weights=self._weights[running],
            rates=terms["rate"].take(rows) / WHOLE,
            left=np.maximum(terms["maturity"].take(rows) - terms["start"].take(rows), 1),
        )

    def total(self) -> int:
        """All that is owed, arrears included."""
        return int(self._owed(self._rows).sum())

    def risk(self, lenders: Array) -> Array:
        """Each lender's risk-weighted part of the book. The lenders' ids are in order."""
        accounts = self._accounts(self._rows)
        risks = self._owed(self._rows, accounts).astype(float) * self._weights
        holders = self._books.accounts.holder.take(accounts)
        return np.bincount(holders, risks, lenders[-1] + 1)[lenders]

    def collect(self, debts: Debts, cash: Array) -> None:
        """Take the payments on these debts now, ahead of the period's service.

        They must be as they stand, and from before this period. What `cash` lacks becomes arrears.
        """
        books, (rows, accounts, whose, interest, principal) = self._books, debts.loans
        with LinkedSet(books, "collect payments"):
            if np.count_nonzero(self._terms["start"][rows] == books.period):
                raise Refused("a loan is new, or has had this period's payment already")
            if np.count_nonzero(is_late := (cash < debts.payment) | (debts.arrears > 0)):
                self._loans._pay_instalments(rows[late := is_late[whose]], books.period)
                accounts, interest, principal = accounts[~late], interest[~late], principal[~late]
            paid = {"loan_account": accounts, "interest": interest, "principal": principal}
            enter_known(books, rules.INSTALMENT, paid)
            self._terms.set(rows, start=books.period)

    def prepay(self, who: Array, amounts: Array) -> None:
        """Each borrower repays so much principal, pro rata over its loans."""
        rows, whose = self._of(who)
        if len(rows):
            parts = split(amounts, self._loans._balances(rows), whose)
            self._loans.prepay(self._loans._claims(rows[parts > 0]), Minor(parts[parts > 0]))

    def write_off(self, who: Array, amounts: Array) -> None:
        """The lenders give up so much of each borrower's debt, pro rata, and arrears first."""
        rows, whose = self._of(who)
        if len(rows):
            arrears = self._arrears(rows)
            overdue = np.minimum(amounts, sum_by(whose, arrears, len(who)))
            parts = split(overdue, arrears, whose)
            parts += split(amounts - overdue, self._loans._balances(rows), whose)
            self._loans.write_off(self._loans._claims(rows[parts > 0]), Minor(parts[parts > 0]))

    def close_repaid(self) -> None:
        """End the loans on which nothing is owed. Call it once a period, before the service."""
        with LinkedSet(self._books, "close loans"):
            self._loans._finish(self._rows[self._owed(self._rows) == 0])
            running = self._terms["active"].take(self._rows) == 1
            self._keep(self._rows[running], self._whose[running], self._weights[running])

    def _of(self, who: Array) -> tuple[Array, Array]:
        """The running loans of these borrowers, and each one's place in `who`."""
        places = np.full(len(self._borrowers), NONE)
        places[who] = np.arange(len(who))
        rows, whose = self._rows, places.take(self._whose)
        if len(who) < len(places) or NONE in places:
            some = (whose != NONE).nonzero()[0]
            rows, whose = rows.take(some), whose.take(some)
        if np.count_nonzero(active := self._terms["active"].take(rows)) < len(rows):
            rows, whose = rows[active == 1], whose[active == 1]
        return rows, whose

    def _accounts(self, rows: Array) -> Array:
        return self._books.claims.account.take(self._terms["claim"].take(rows)).astype(np.int64)

    def _owed(self, rows: Array, accounts: Array | None = None) -> Array:
        accounts = self._accounts(rows) if accounts is None else accounts
        owed: Array = self._books.accounts.value.take(accounts)
        if len(late := self._late(rows)):
            owed[late] += self._loans._arrears(rows[late])
        return owed

    def _arrears(self, rows: Array) -> Array:
        arrears = np.zeros(len(rows), np.int64)
        if len(late := self._late(rows)):
            arrears[late] = self._loans._arrears(rows[late])
        return arrears

    def _late(self, rows: Array) -> Array:
        """The places of those that have arrears."""
        late: Array = (self._terms["arrears"].take(rows) != NONE).nonzero()[0]
        return late
