"""The machinery of anything that is lent: instalments, arrears, liens and endings."""

from __future__ import annotations

from collections.abc import Mapping
from typing import ClassVar

import numpy as np

from ..ledger import InvalidInput, Minor, standard
from ..ledger.accounts import open_claims
from ..ledger.amounts import Array, distinct, scale
from ..ledger.batches import enter
from ..ledger.errors import unknown
from ..ledger.registers import NONE
from . import cashflows, indexes, liens, rules
from .paying import affordable, close_claims, cover_shortfall, interest_on, rounded
from .terms import NEVER, WHOLE, Contract, Layout, face_values, holders_of

KINDS = {
    "bullet": cashflows.BULLET,
    "level principal": cashflows.LEVEL,
    "annuity": cashflows.ANNUITY,
}


def kind_number(kind: object) -> int:
    if not isinstance(kind, str) or kind not in KINDS:
        raise unknown("kind of loan", kind, KINDS)
    return KINDS[kind]


def instalments(kinds: Array | int, rates: Array, payments: Array) -> Array:
    """For each unit lent: an annuity's whole payment, or else the level part of the principal."""
    annuities = cashflows.annuity_payment(1.0, rates, payments)
    return np.where(kinds == cashflows.ANNUITY, annuities, 1 / payments)


class Debt(Contract):
    """No row changes in an ordinary period, so servicing adds no terms to the journal."""

    LAYOUT: ClassVar[Layout] = {
        **indexes.FLOATING,
        "kind": (np.int8, cashflows.BULLET),
        "start": (np.int32, 0),
        "maturity": (np.int32, NEVER),
        "every": (np.int32, 1),
        "capitalises_until": (np.int32, 0),
        "instalment": (np.int64, 0),
        "arrears": (np.int32, NONE),  # The claim that missed payments have gone into.
        "missed": (np.int32, 0),  # Payment dates in a row that ended in arrears.
        "lien": (np.int32, NONE),
    }

    def _schedule(
        self, given: Mapping[str, Array], kind: object, index: str | None
    ) -> dict[str, Array | int]:
        """The columns for a schedule that starts now."""
        term, every, grace = given["term"], given["every"], given.get("capitalise", np.array(0))
        if (number := kind_number(kind)) != cashflows.BULLET and (term == NEVER).any():
            raise InvalidInput(f"a loan of the kind {kind!r} needs a term")
        if ((grace > term) | (grace % every != 0)).any():
            raise InvalidInput("capitalise must be a whole number of payments within the term")
        terms = indexes.floating_terms(self._books, given["rate"], index)
        if (terms["rate"] * every / self._per_year <= -WHOLE).any():
            raise InvalidInput("the interest between two payments would be -100% or less")
        now = self._books.period
        maturity = self._maturities(term, every)
        return terms | {
            "kind": number,
            "start": now,
            "maturity": maturity,
            "every": every,
            "capitalises_until": now + grace,
        }

    def _replan(self, rows: Array) -> None:
        """Spread what is now owed over the payments that are left."""
        terms = self._terms
        if len(rows := rows[terms["kind"][rows] != cashflows.BULLET]):
            every = terms["every"][rows]
            first = np.maximum(self._last_dates(rows), terms["capitalises_until"][rows])
            payments = np.maximum((terms["maturity"][rows] - first) // every, 1)
            rates = terms["rate"][rows] / WHOLE * every / self._per_year
            units = self._balances(rows) * instalments(terms["kind"][rows], rates, payments)
            terms.set(rows, instalment=rounded(units))

    def _reprice(self, index: int, rise: int) -> None:
        rows = np.flatnonzero((self._terms["index"] == index) & (self._terms["active"] == 1))
        self._terms.set(rows, rate=indexes.checked(self._terms["rate"][rows] + rise))
        self._replan(rows[self._terms["kind"][rows] == cashflows.ANNUITY])

    # Readings

    def _balances(self, rows: Array) -> Array:
        return face_values(self._books, self._claims(rows))

    def _arrears_claims(self, rows: Array) -> Array:
        """Arrears that were closed, or sold or inherited apart, are no longer the loan's."""
        books, claims = self._books, self._terms["arrears"][rows].astype(np.int64)
        some = np.flatnonzero(claims != NONE)
        apart = holders_of(books, claims[some]) != self._holders(rows[some])
        apart |= books.claims.issuer[claims[some]] != self._issuers(rows[some])
        apart |= books.accounts.open[books.claims.account[claims[some]]] == 0
        claims[some[apart]] = NONE
        return claims

    def _arrears(self, rows: Array) -> Array:
        return face_values(self._books, self._arrears_claims(rows))

    def _owed(self, rows: Array) -> Array:
        owed: Array = self._balances(rows) + self._arrears(rows)
        return owed

    def _accrued(self, rows: Array, principal: Array) -> Array:
        """The interest on `principal` since the last payment date.

        A loan that was called in and is still owed has one more date, just after its maturity.
        """
        first_dates = self._terms["start"][rows].astype(np.int64) + self._terms["every"][rows]
        last_dates = np.maximum(self._terms["maturity"][rows], first_dates)
        until = np.minimum(self._books.period, last_dates)
        elapsed = np.maximum(until - self._last_dates(rows), 0)
        return interest_on(principal, self._terms["rate"][rows], elapsed, self._per_year)

    def _collateral(self, rows: Array) -> Array:
        """What the security for each loan is worth."""
        holds = self._terms["lien"][rows]
        units, values = liens.units_held(self._books, holds), np.zeros(len(rows), np.int64)
        values[units > 0] = liens.worth(
            self._books, self._books.holds.account[holds[units > 0]], units[units > 0]
        )
        return values

    def _is_secured(self, rows: Array) -> Array:
        found: Array = liens.units_held(self._books, self._terms["lien"][rows]) > 0
        return found

    # Payment dates

    def _service(self, period: int) -> None:
        if len(rows := self._due(period)):
            self._pay_instalments(rows, period)

    def _pay_instalments(self, rows: Array, period: int) -> None:
        books = self._books
        claims = self._claims(rows)
        accounts = books.claims.account.take(claims).astype(np.int64)
        lenders = books.accounts.holder.take(accounts).astype(np.int64)
        borrowers = books.accounts.issuer.take(accounts).astype(np.int64)
        interest, principal = self._dues(rows, accounts, period)
        dues = interest + principal
        late = np.flatnonzero(self._terms["arrears"].take(rows) != NONE)
        dues[late] += (arrears := self._arrears(rows[late]))
        paid = affordable(self._ledger, borrowers, lenders, dues)
        if len(short := np.flatnonzero(paid < dues) if paid is not dues else late[:0]):
            # Money goes to arrears first, then to interest, then to principal.
            gap = (dues - paid)[short]
            unpaid_principal = np.minimum(gap, principal[short])
            unpaid_interest = np.minimum(gap - unpaid_principal, np.maximum(interest[short], 0))
            interest[short] -= unpaid_interest
            principal[short] -= unpaid_principal
            self._fall_behind(rows[short], unpaid_interest, unpaid_principal)
        self._pay_arrears(
            rows[late], np.minimum(paid[late] - interest[late] - principal[late], arrears)
        )
        some: slice | Array = (
            slice(None) if dues.all() and not len(short) else (interest != 0) | (principal != 0)
        )
        self._post_instalments(claims[some], interest[some], principal[some])
        self._terms.set(rows[short], missed=self._terms["missed"][rows[short]] + 1)
        self._finish(
            rows[
                distinct(np.append(late, np.flatnonzero(books.accounts.value.take(accounts) == 0)))
            ]
        )

    def _post_instalments(self, claims: Array, interest: Array, principal: Array) -> None:
        """At a negative rate it can be the lender that pays. It does so last, from what is left."""
        books = self._books
        if interest.min(initial=0) < 0 and (back := interest + principal < 0).any():
            self._post_instalments(claims[~back], interest[~back], principal[~back])
            claims, interest, principal = claims[back], interest[back], principal[back]
            borrowers = books.claims.issuer[claims].astype(np.int64)
            cover_shortfall(
                self._ledger, holders_of(books, claims), borrowers, -interest - principal
            )
        amounts = {"interest": Minor(interest), "principal": Minor(principal)}
        enter(books, rules.INSTALMENT, loan=claims, **amounts)

    def _dues(self, rows: Array, accounts: Array, period: int) -> tuple[Array, Array]:
        """The interest and the principal to pay. Interest that capitalises is posted here."""
        terms, balances = self._terms, self._books.accounts.value.take(accounts)
        interest = interest_on(
            balances, terms["rate"].take(rows), terms["every"].take(rows), self._per_year
        )
        grace = np.flatnonzero(terms["capitalises_until"].take(rows) >= period)
        if len(grace):
            enter(
                self._books,
                rules.ADD_INTEREST,
                claim=self._claims(rows[grace]),
                amount=Minor(interest[grace]),
            )
            balances[grace] += interest[grace]
            interest[grace] = 0
            self._replan(rows[grace][terms["capitalises_until"][rows[grace]] == period])
        kinds, instalment = terms["kind"].take(rows), terms["instalment"].take(rows)
        principal = np.asarray(cashflows.principal_due(kinds, balances, instalment, interest))
        principal[grace] = 0
        last = np.flatnonzero(terms["maturity"].take(rows) <= period)
        principal[last] = balances[last]
        return interest, principal

    def _fall_behind(self, rows: Array, interest: Array, principal: Array) -> None:
        books, some = self._books, (interest > 0) | (principal > 0)
        rows, claims = rows[some], self._arrears_claims(rows[some])
        if (new := claims == NONE).any():
            instrument = books.instruments.numbers["arrears"]
            accounts = open_claims(
                books, instrument, self._holders(rows[new]), self._issuers(rows[new]), 0
            )
            claims[new] = books.accounts.claim[accounts]
            books.claims.set(claims[new], rank=books.claims.rank[self._claims(rows[new])])
            self._terms.set(rows[new], arrears=claims[new])
        amounts = {"interest": Minor(interest[some]), "principal": Minor(principal[some])}
        enter(books, rules.FALL_BEHIND, loan=self._claims(rows), arrears=claims, **amounts)

    def _pay_arrears(self, rows: Array, amounts: Array) -> None:
        some = amounts > 0
        enter(
            self._books,
            standard.REPAY,
            loan=self._arrears_claims(rows[some]),
            amount=Minor(amounts[some]),
        )

    def _finish(self, rows: Array) -> None:
        """Close arrears that are paid, and loans that are. One on demand stays open."""
        if not len(rows):
            return
        books, terms = self._books, self._terms
        rows = rows[(terms["active"][rows] == 1) & (self._arrears(rows) == 0)]
        cured = rows[terms["arrears"][rows] != NONE]
        close_claims(books, self._arrears_claims(cured))
        terms.set(cured, arrears=NONE, missed=0)
        ended = rows[(self._balances(rows) == 0) & (terms["maturity"][rows] != NEVER)]
        if len(ended):
            self._lapse(ended)
            close_claims(books, self._claims(ended))

    def _lapse(self, rows: Array) -> None:
        liens.release(self._books, self._terms["lien"][rows])
        super()._lapse(rows)

    # Early endings

    def _accelerate(self, rows: Array) -> None:
        """Everything falls due now, with the interest so far."""
        interest = self._accrued(rows, self._balances(rows))
        back = interest < 0
        enter(
            self._books,
            rules.ADD_INTEREST,
            claim=self._claims(rows[back]),
            amount=Minor(interest[back]),
        )
        self._fall_behind(rows, np.maximum(interest, 0), np.zeros_like(interest))
        now = self._books.period
        self._terms.set(rows, start=now, maturity=now, every=1, capitalises_until=0)

    def _apply(self, rows: Array, amounts: Array) -> Array:
        """The borrowers pay up to these amounts off arrears and principal. Returns what it took."""
        arrears = np.minimum(amounts, self._arrears(rows))
        principal = np.minimum(amounts - arrears, self._balances(rows))
        self._pay_arrears(rows, arrears)
        some = principal > 0
        enter(
            self._books,
            standard.REPAY,
            loan=self._claims(rows[some]),
            amount=Minor(principal[some]),
        )
        applied: Array = arrears + principal
        return applied

    def _write_off(self, rows: Array, amounts: Array) -> None:
        arrears = np.minimum(amounts, self._arrears(rows))
        for claims, lost in (
            (self._arrears_claims(rows), arrears),
            (self._claims(rows), amounts - arrears),
        ):
            enter(
                self._books,
                standard.WRITE_OFF,
                claim=claims[lost > 0],
                amount=Minor(lost[lost > 0]),
            )

    def _enforce(self, rows: Array, buyers: Array | None, price: Array | int = WHOLE) -> None:
        """Sell the collateral at a share of its value, to the lenders if there are no buyers."""
        self._accelerate(rows)
        self._sell_collateral(rows, buyers, scale(self._collateral(rows), price, WHOLE))
        self._write_off(rows, self._owed(rows) * ~self._has_recourse(rows))
        self._fall_behind(rows, np.zeros(len(rows), np.int64), self._balances(rows))
        self._finish(rows)

    def _has_recourse(self, rows: Array) -> Array:
        return np.ones(len(rows), bool)

    def _sell_collateral(self, rows: Array, buyers: Array | None, proceeds: Array) -> None:
        """The proceeds go to the debt, and any surplus stays with the borrower."""
        books, holds = self._books, self._terms["lien"][rows]
        accounts, units = books.holds.account[holds], liens.units_held(books, holds)
        liens.release(books, holds)
        self._terms.set(rows, lien=NONE)
        if buyers is None:
            buyers, surplus = self._holders(rows), np.maximum(proceeds - self._owed(rows), 0)
            cover_shortfall(self._ledger, buyers, self._issuers(rows), surplus)
        liens.deliver(books, accounts, buyers, units, proceeds)
        self._apply(rows, proceeds)

    def _follow_holders(self, rows: Array) -> None:
        """A lien is for whoever holds the loan now."""
        holds = self._terms["lien"][rows]
        holds, holders = holds[holds != NONE], self._holders(rows[holds != NONE])
        moved = self._books.holds.beneficiary[holds] != holders
        self._books.holds.set(holds[moved], beneficiary=holders[moved])
