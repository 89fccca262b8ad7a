"""Putting an ACTUS contract on the books, and posting its events as their periods come."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping
from typing import ClassVar

import numpy as np

from ...ledger import (
    Flow,
    Instrument,
    InvalidInput,
    Ledger,
    Minor,
    Rule,
    charge,
    claim,
    pay,
    restate,
    standard,
)
from ...ledger.accounts import open_claims
from ...ledger.amounts import Array
from ...ledger.arguments import One, single
from ...ledger.batches import enter
from ...ledger.chart import check_name
from ..paying import close_claims, cover_shortfall, pay_dues, rounded
from ..terms import NEVER, Contract, Layout, face_values
from .cases import Case
from .dues import AMOUNTS, ENDINGS, dues_by_period, minor, whole_life
from .engine import Event
from .values import within

FEES = Flow("fees", code="P2")
STAKES = Instrument("other equity", "equity", "F519")

_ROLES = ("lender", "borrower")
_SETTLED = ("principal", "interest", "capitalised", "gain")

SETTLE_EVENTS = Rule(
    "settle scheduled events",
    roles=_ROLES,
    amounts=_SETTLED,
    signed=_SETTLED,
    legs=[
        claim("loan", *_ROLES, "capitalised - principal"),
        pay("borrower", "lender", "interest + principal"),
        charge("borrower", "lender", "interest + capitalised", flow="interest"),
        restate("loan", *_ROLES, "gain"),
    ],
)

_DUES: Layout = {
    "contract": (np.int32, 0),
    "due": (np.int32, 0),
    **dict.fromkeys(("balance", *AMOUNTS), (np.int64, 0)),
}


class Schedules(Contract):
    """`Contracts(ledger).actus`. A contract's dues are worked out once, when it is added."""

    TABLE, WHAT = "actus", "an ACTUS contract"
    LAYOUT: ClassVar[Layout] = {"added": (np.int32, 0), "ends": (np.int32, NEVER)}

    def __init__(self, ledger: Ledger) -> None:
        super().__init__(ledger)
        self._dues = self._books.terms_table(f"{self.TABLE}-dues", _DUES)

    def add(
        self,
        terms: Case | Mapping[str, object],
        party: One,
        counterparty: One,
        *,
        instrument: str | None = None,
        name: str | None = None,
    ) -> int:
        """Book a contract, post what it has due in this period, and return its claim's id.

        Args:
            terms: A case or bare terms. One that is running at its status date is an opening
                stock, and can be added only in period 0.
            party: Has the `contractRole`, so it lends under RPA and borrows under RPL.
            counterparty: The other side, also of a purchase or a termination.
            instrument: "loans" by default, and "other equity" for a stock.
        """
        books = self._books
        with self._doing("add ACTUS contract"):
            case = terms if isinstance(terms, Case) else Case.read(terms)
            sides = {"party": party, "counterparty": counterparty}
            parties = [single(self._parties(who, side), side) for side, who in sides.items()]
            events = whole_life(case)
            with within(case.name):
                opening = self._opening(case, events)
                dues = dues_by_period(case.terms, events, opening, books.calendar, books.decimals)
                self._check(case, dues)
            holder, issuer = parties[:: case.terms.sign]
            claims = self._open(case, holder, issuer, instrument, minor(opening, books.decimals))
            if name is not None:
                books.name_claim(check_name(name, self.WHAT), int(claims[0]))
            ends = max(dues) if events and events[-1].type in ENDINGS else NEVER
            rows = self._record(int(self._add(claims, added=books.period, ends=ends)[0]), dues)
            self._post(rows[self._dues["due"][rows] == books.period], in_full=True)
        return int(claims[0])

    def _opening(self, case: Case, events: list[Event]) -> float:
        """What is owed already at the status date."""
        terms = case.terms
        if terms.purchase and terms.status < terms.purchase < terms.start:
            raise InvalidInput("purchaseDate is before initialExchangeDate, so both would be paid")
        if any(event.type in ("IED", "PRD") for event in events):
            return 0.0
        if max(terms.start, terms.purchase or terms.start) > terms.status:
            raise InvalidInput("it starts only after `to`, so there is nothing to post")
        is_open_ended = terms.type in ("UMP", "STK") and not terms.termination
        if not events and (not is_open_ended or any(each.kind == "XD" for each in case.observed)):
            raise InvalidInput("it has ended by its statusDate, so there is nothing to post")
        if self._books.period > 0:
            raise InvalidInput(
                "it is running at its statusDate, so it is an opening stock; add it in period 0, "
                "or give it a later initialExchangeDate or purchaseDate"
            )
        return terms.notional

    def _check(self, case: Case, dues: Mapping[int, object]) -> None:
        books, terms = self._books, case.terms
        for currency in (terms.currency, terms.settlement_currency):
            if currency not in (None, books.currencies[0]):
                raise InvalidInput(f"contracts are in {books.currencies[0]}, not in {currency!r}")
        if (first := min(dues, default=books.period)) < books.period:
            raise InvalidInput(f"it has an event in period {first}, which is closed")

    def _open(
        self, case: Case, holder: int, issuer: int, instrument: str | None, owed: int
    ) -> Array:
        books, is_stock = self._books, case.terms.type == "STK"
        if instrument is None and is_stock:
            books.declare(STAKES)
        default, kind = (STAKES.name, "equity") if is_stock else ("loans", "credit")
        number = books.instruments.number(default if instrument is None else instrument)
        if books.instruments[number].kind != kind:
            raise InvalidInput(f"instrument must be of the kind {kind!r}, as {default!r} is")
        accounts = open_claims(books, number, np.array([holder]), np.array([issuer]), 0)
        claims = books.accounts.claim[accounts].astype(np.int64)
        if owed:
            enter(
                books,
                standard.OPEN_CLAIM,
                holder=holder,
                item=claims,
                amount=Minor(owed),
                quantity=0,
            )
        return claims

    def _record(self, contract: int, dues: Mapping[int, Counter[str]]) -> Array:
        columns = {
            column: np.array([each[column] for each in dues.values()], np.int64)
            for column in ("balance", *AMOUNTS)
        }
        if columns["fees"].any() and FEES.name not in self._books.flows.numbers:
            self._books.declare(FEES)
        periods = np.array(list(dues), np.int64)
        return self._dues.append(len(dues), contract=contract, due=periods, **columns)

    def _service(self, period: int) -> None:
        rows = np.flatnonzero(self._dues["due"] == period)
        contracts = self._dues["contract"][rows]
        # The period in which a contract was added was posted there and then.
        self._post(rows[self._is_live(contracts) & (self._terms["added"][contracts] < period)])

    def _post(self, rows: Array, in_full: bool = False) -> None:
        """With `in_full`, a payer that is short is refused, and does not fall into arrears."""
        if not len(rows):
            return
        books, contracts = self._books, self._dues["contract"][rows].astype(np.int64)
        claims, lenders, borrowers = (
            self._claims(contracts),
            self._holders(contracts),
            self._issuers(contracts),
        )
        ranks, dues = books.claims.rank[claims], self._amounts_due(rows, face_values(books, claims))
        if not in_full:
            cash = dues["interest"] + dues["principal"]
            cover_shortfall(self._ledger, borrowers, lenders, cash, ranks)
        some = np.any([dues[name] != 0 for name in _SETTLED], axis=0)
        enter(
            books,
            SETTLE_EVENTS,
            loan=claims[some],
            **{name: Minor(dues[name][some]) for name in _SETTLED},
        )
        for flow in ("fees", "dividends"):
            if dues[flow].any():
                pay_dues(self._ledger, borrowers, lenders, dues[flow], flow, ranks)
        ended = self._terms["ends"][contracts] == self._dues["due"][rows]
        self._lapse(contracts[ended])
        close_claims(books, claims[ended])

    def _amounts_due(self, rows: Array, balances: Array) -> dict[str, Array]:
        """A claim that was partly repaid or written off outside its schedule pays in proportion."""
        dues = {name: self._dues[name][rows] for name in AMOUNTS}
        planned = self._dues["balance"][rows]
        if len(off := np.flatnonzero(balances != planned)):
            share = np.where(planned[off] > 0, balances[off] / np.maximum(planned[off], 1), 1.0)
            closing = (planned + dues["capitalised"] + dues["gain"] - dues["principal"])[off]
            for amounts in dues.values():
                amounts[off] = rounded(amounts[off] * share)
            grown = (balances + dues["capitalised"] + dues["gain"])[off]
            dues["principal"][off] = grown - rounded(closing * share)
        return dues
