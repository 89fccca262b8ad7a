"""Loans to anyone, interbank loans and facilities included."""

from __future__ import annotations

from typing import Any

import numpy as np

from ..ledger import InvalidInput, Minor
from ..ledger.amounts import Array
from ..ledger.arguments import Amount, Many, aligned, broadcast, claim_ids
from ..ledger.batches import enter
from ..ledger.reading import like
from ..ledger.registers import NONE
from . import liens, rules
from .lent import Lent
from .terms import NEVER, Count, Ratio, periods, rates


class Amortising(Lent):
    """Loans and mortgages, which can take over a claim on the books and can be restructured."""

    def _read_schedule(
        self, rate: Ratio, term: Count | None, every: Count, capitalise: Count = 0
    ) -> dict[str, Array]:
        return {
            "rate": rates(rate),
            "term": periods(term, "term"),
            "every": periods(1 if every is None else every, "every"),
            "capitalise": periods(0 if capitalise is None else capitalise, "capitalise", 0),
        }

    def _check_bare(self, claims: Array) -> None:
        books = self._books
        accounts = books.claims.account[claims]
        is_loan = books.instruments_of_kind("credit")[books.claims.instrument[claims]]
        if (
            other := claims[~is_loan | (accounts == NONE) | (books.accounts.open[accounts] == 0)]
        ).size:
            raise InvalidInput(f"{books.claim_name(other[0])} is no open loan")
        if (taken := claims[books.claims.terms[claims] != NONE]).size or len(
            np.unique(claims)
        ) < len(claims):
            name = books.claim_name(taken[0]) if taken.size else "a loan"
            raise InvalidInput(f"{name} has terms already; restructure it to change them")

    def restructure(
        self,
        loan: Many,
        *,
        rate: Ratio | None = None,
        term: Count | None = None,
        kind: str | None = None,
        index: str | None = None,
        capitalise: Count = 0,
    ) -> None:
        """Add arrears and accrued interest to the principal, and start a new schedule from now.

        What is left out stays as it was. A new `rate` is fixed unless `index` is given with it.
        """
        books, terms = self._books, self._terms
        with self._doing("restructure"):
            if index is not None and rate is None:
                raise InvalidInput("give the spread over the index as rate")
            given = {
                "loan": self._rows(loan),
                **self._read_schedule(0 if rate is None else rate, term, 1, capitalise),
            }
            broadcast(given)
            rows, given["every"] = given["loan"], terms["every"][given["loan"]].astype(np.int64)
            if term is None:
                maturity = terms["maturity"][rows]
                left = (
                    np.maximum(-((books.period - maturity) // given["every"]), 1) * given["every"]
                )
                given["term"] = np.where(maturity == NEVER, NEVER, left)
            schedule = self._schedule(given, "bullet" if kind is None else kind, index)
            kept = ["kind"] * (kind is None) + ["rate", "index"] * (rate is None)
            self._reschedule(rows)
            terms.set(rows, **{name: value for name, value in schedule.items() if name not in kept})
            self._replan(rows)
            self._finish(rows)

    def _reschedule(self, rows: Array) -> None:
        claims, accrued, arrears = (
            self._claims(rows),
            self._accrued(rows, self._balances(rows)),
            self._arrears(rows),
        )
        enter(
            self._books,
            rules.ADD_INTEREST,
            claim=claims[accrued != 0],
            amount=Minor(accrued[accrued != 0]),
        )
        late = arrears > 0
        enter(
            self._books,
            rules.RESCHEDULE,
            loan=claims[late],
            arrears=self._arrears_claims(rows[late]),
            amount=Minor(arrears[late]),
        )


class Loans(Amortising):
    """`Contracts(ledger).loans`."""

    TABLE, WHAT = "loans", "a loan with terms"

    def make(
        self,
        lender: Many,
        borrower: Many,
        amount: Amount,
        *,
        rate: Ratio,
        term: Count | None,
        kind: str = "bullet",
        every: Count = 1,
        index: str | None = None,
        capitalise: Count = 0,
        collateral: Many | None = None,
        quantity: Amount | None = None,
        instrument: str = "loans",
        name: str | None = None,
    ) -> Any:
        """Lend, and return the loans' ids.

        Args:
            rate: Yearly. With `index`, it is the spread over that index.
            term: In periods. None makes a loan on demand, which pays interest only.
            kind: "bullet", "level principal" or "annuity".
            every: The periods between payments.
            capitalise: For so many periods nothing is paid, and interest is added to the loan.
            collateral: An asset or a security, `quantity` of which the borrower pledges.
        """
        books = self._books
        with self._doing("make loan"):
            given = {
                "lender": self._parties(lender, "lender"),
                "borrower": self._parties(borrower, "borrower"),
                "amount": self._amounts(amount, "amount"),
                **self._read_schedule(rate, term, every, capitalise),
            }
            if (collateral is None) != (quantity is None):
                raise InvalidInput("collateral and its quantity go together")
            if collateral is not None:
                given["collateral"] = claim_ids(books, collateral, "collateral")
                given["quantity"] = liens.quantities(books, given["collateral"], quantity)
            broadcast(given)
            terms = self._schedule(given, kind, index)
            if collateral is not None:
                pledged = (given["borrower"], given["collateral"], given["quantity"])
                terms["lien"] = liens.pledge(books, *pledged, given["lender"], "a loan")
            claims = self._lend(given, instrument, name)
            self._replan(self._add(claims, **terms))
        return like(
            claims, lender, borrower, amount, rate, term, every, capitalise, collateral, quantity
        )

    def attach(
        self,
        loan: Many,
        *,
        rate: Ratio,
        term: Count | None = None,
        kind: str = "bullet",
        every: Count = 1,
        index: str | None = None,
    ) -> None:
        """Give terms, from now on, to loans on the books: opening loans, facilities, overdrafts."""
        with self._doing("attach terms"):
            given = {
                "loan": claim_ids(self._books, loan, "loan"),
                **self._read_schedule(rate, term, every),
            }
            broadcast(given)
            self._check_bare(given["loan"])
            self._replan(self._add(given["loan"], **self._schedule(given, kind, index)))

    def set_collateral(self, loan: Many, quantity: Amount) -> None:
        """Pledge more of a secured loan's collateral, or free some, so that `quantity` is held."""
        books = self._books
        with self._doing("set collateral"):
            rows = self._rows(loan)
            holds = self._terms["lien"][rows]
            if (bare := rows[(holds == NONE) | (books.holds.active[holds] == 0)]).size:
                raise InvalidInput(f"{books.claim_name(self._claims(bare)[0])} has no collateral")
            items = books.accounts.claim[books.holds.account[holds]]
            holds, units = aligned(loan=holds, quantity=liens.quantities(books, items, quantity))
            if len(holds) > rows.size:
                raise InvalidInput("give one quantity for each loan")
            liens.resize(books, holds, units)

    def enforce(self, loan: Many, *, buyer: Many | None = None, price: Ratio = 1) -> None:
        """Call secured loans in and sell the collateral, at `price` times its value.

        With no buyer the lender takes it. What it does not cover stays owed, as arrears.
        """
        with self._doing("enforce"):
            self._enforce(*self._read_sale(loan, buyer, price))
