"""Credit default swaps. The books carry a swap's value; its notional is a memo item."""

from __future__ import annotations

from typing import Any, ClassVar

import numpy as np

from ..ledger import InvalidInput, Ledger, Minor, Refused, standard
from ..ledger.accounts import open_claims
from ..ledger.amounts import Array, scale
from ..ledger.arguments import Amount, Many, aligned, broadcast, claim_ids, minor_units, single
from ..ledger.batches import enter
from ..ledger.chart import check_name
from ..ledger.reading import like
from ..ledger.registers import NONE, PRICE_DECIMALS
from ..ledger.valuation import at_mark
from . import cashflows, rules
from .bonds import Bonds
from .paying import (
    affordable,
    close_claims,
    cover_shortfall,
    directed,
    interest_on,
    pay_dues,
    rounded,
)
from .securitisation import Securitisations
from .terms import (
    NEVER,
    WHOLE,
    Contract,
    Count,
    Layout,
    Ratio,
    face_values,
    periods,
    rates,
    shares,
    switch,
)

PREMIUMS = "protection premiums"


class Swaps(Contract):
    """`Contracts(ledger).cds`. The buyer of protection holds the claim, and its value is signed."""

    TABLE, WHAT = "swaps", "a credit default swap"
    LAYOUT: ClassVar[Layout] = {
        "reference": (np.int32, NONE),
        "security": (np.int32, NONE),
        "notional": (np.int64, 0),
        "spread": (np.int64, 0),
        "start": (np.int32, 0),
        "every": (np.int32, 1),
        "maturity": (np.int32, NEVER),
        "margin": (np.int32, NONE),  # The seller's claim to what it has posted; signed too.
        "margined": (np.int8, 0),
        # Of a tranche that is the reference, when the swap last followed it.
        "face": (np.int64, 0),
        "lost": (np.int64, 0),
    }

    def __init__(self, ledger: Ledger, bonds: Bonds, tranches: Securitisations) -> None:
        super().__init__(ledger)
        self._bonds, self._tranches = bonds, tranches

    def buy(
        self,
        buyer: Many,
        seller: Many,
        notional: Amount,
        *,
        spread: Ratio,
        term: Count,
        reference: Many | None = None,
        security: Many | None = None,
        every: Count = 1,
        margined: bool = False,
        name: str | None = None,
    ) -> Any:
        """Buy protection on a `reference` party, or on one bond or tranche. Returns the swaps' ids.

        The premium is the yearly `spread` on the notional. On a tranche, the notional runs off with
        the face, and the seller pays each write-down as it happens. With `margined`, cash follows
        the mark.
        """
        books = self._books
        with self._doing("buy protection"):
            given = {
                "buyer": self._parties(buyer, "buyer"),
                "seller": self._parties(seller, "seller"),
                "notional": self._amounts(notional, "notional"),
                "spread": rates(spread, "spread"),
                "term": periods(0 if term is None else term, "term"),
                "every": periods(1 if every is None else every, "every"),
                **self._read_reference(reference, security),
            }
            broadcast(given)
            if (given["notional"] == 0).any() or (given["spread"] < 0).any():
                raise InvalidInput("notional must be above zero, and spread must not be negative")
            if (own := given["seller"][given["seller"] == given["reference"]]).size:
                raise InvalidInput(f"{books.party_name(own[0])} cannot sell protection on itself")
            swaps = open_claims(
                books, books.declare(rules.SWAPS), given["buyer"], given["seller"], 0
            )
            margins = open_claims(
                books, books.declare(rules.MARGIN), given["seller"], given["buyer"], 0
            )
            claims = books.accounts.claim[swaps].astype(np.int64)
            if name is not None:
                books.name_claim(check_name(name, "a swap"), single(claims, "a named swap"))
            rows = self._add(
                claims,
                margin=books.accounts.claim[margins],
                margined=switch(margined, "margined"),
                start=books.period,
                maturity=self._maturities(given["term"], given["every"]),
                **{
                    key: given[key]
                    for key in ("reference", "security", "notional", "spread", "every")
                },
            )
            self._note_tranches(*self._on_tranches(rows))
        return like(claims, buyer, seller, notional, spread, term, reference, security, every)

    def _read_reference(self, reference: Many | None, security: Many | None) -> dict[str, Array]:
        if (reference is None) == (security is None):
            raise InvalidInput("give either the reference party or the security")
        if security is None:
            return {"reference": self._parties(reference, "reference"), "security": np.array(NONE)}
        claims = claim_ids(self._books, security, "security")
        flat = np.ravel(claims)
        self._tranches._rows(flat[self._tranches._find(flat) != NONE], once=False)
        self._bonds._rows(flat[self._tranches._find(flat) == NONE], once=False)
        return {"reference": self._books.claims.issuer[claims].astype(np.int64), "security": claims}

    def notional(self, swap: Many) -> Any:
        """A Decimal for one swap, and Minor for an array."""
        return self._figures(
            self._terms["notional"][np.atleast_1d(self._rows(swap, once=False))], swap
        )

    def _values(self, rows: Array) -> Array:
        return face_values(self._books, self._claims(rows))

    def _margins(self, rows: Array) -> Array:
        return face_values(self._books, self._terms["margin"][rows])

    # Marks and margin

    def mark(
        self,
        swap: Many,
        value: Amount | None = None,
        *,
        spread: Ratio | None = None,
        recovery: Ratio = 0.4,
        rate: Ratio = 0,
    ) -> Array:
        """Revalue swaps and move their margin. Returns those whose margin call was not met.

        Give the `value` to the buyer, or the market `spread` (with the `recovery` and the discount
        `rate` to assume), or neither to use the fall of the security's mark below its face.
        """
        with self._doing("mark swap"):
            rows = self._rows(swap)
            if value is not None and spread is not None:
                raise InvalidInput("give a value or a spread, not both")
            if value is not None:
                rows, values = aligned(
                    swap=rows, value=minor_units(value, self._books.decimals, "value")
                )
            elif spread is not None:
                market = {
                    "spread": rates(spread, "spread"),
                    "recovery": shares(recovery, "recovery", 0, 0.999),
                }
                rows, *given = aligned(swap=rows, **market, rate=rates(rate))
                values = self._at_spread(rows, *(column / WHOLE for column in given))
            else:
                rows = np.atleast_1d(rows)
                values = self._terms["notional"][rows] - self._deliverable(rows)[1]
            self._revalue(rows, values)
            return self._claims(self._call_margin(rows))

    def _at_spread(self, rows: Array, spread: Array, recovery: Array, rate: Array) -> Array:
        terms = self._terms
        payments = (terms["maturity"][rows] - self._last_dates(rows)) // terms["every"][rows]
        timing = (rate, payments, self._per_year / terms["every"][rows])
        hazard = cashflows.implied_hazard(spread, recovery, *timing)
        premium, protection = cashflows.cds_legs(
            terms["spread"][rows] / WHOLE, hazard, recovery, *timing
        )
        return rounded(np.asarray(terms["notional"][rows] * (protection - premium)))

    def _deliverable(self, rows: Array) -> tuple[Array, Array]:
        """The units of each swap's security whose face is its notional, and their value."""
        books, securities, notional = (
            self._books,
            self._terms["security"][rows],
            self._terms["notional"][rows],
        )
        if (bare := rows[securities == NONE]).size:
            raise InvalidInput(
                f"{books.claim_name(self._claims(bare)[0])} refers to no one security"
            )
        bonds, units = self._bonds._find(securities), notional.copy()
        faces = np.maximum(self._bonds._terms["face"][bonds[bonds != NONE]], 1)
        units[bonds != NONE] = scale(notional[bonds != NONE], 10**PRICE_DECIMALS, faces)
        values = at_mark(books, securities, units)
        values[bonds != NONE] = scale(
            notional[bonds != NONE], books.claims.price[securities[bonds != NONE]], faces
        )
        return units, values

    def _revalue(self, rows: Array, values: Array) -> None:
        gains = values - self._values(rows)
        enter(
            self._books,
            standard.REVALUE_CLAIM,
            claim=self._claims(rows[gains != 0]),
            gain=Minor(gains[gains != 0]),
        )

    def _call_margin(self, rows: Array) -> Array:
        rows = rows.compress(self._terms["margined"][rows] == 1)
        calls = self._values(rows) - self._margins(rows)
        paid = np.sign(calls) * affordable(
            self._ledger, *directed(self._issuers(rows), self._holders(rows), calls)
        )
        enter(
            self._books,
            rules.POST_MARGIN,
            margin=self._terms["margin"][rows[paid != 0]],
            amount=Minor(paid[paid != 0]),
        )
        return rows.compress(paid != calls)

    def sell(self, swap: Many, buyer: Many) -> None:
        """Pass the protection to a new buyer at its mark, with the margin that is held for it."""
        with self._doing("sell swap"):
            rows, buyers = aligned(swap=self._rows(swap), buyer=self._parties(buyer, "buyer"))
            if (
                own := buyers[(buyers == self._issuers(rows)) | (buyers == self._holders(rows))]
            ).size:
                raise InvalidInput(
                    f"{self._books.party_name(own[0])} is a party to the swap already"
                )
            enter(
                self._books,
                rules.ASSIGN_SWAP,
                swap=self._claims(rows),
                margin=self._terms["margin"][rows],
                new_buyer=buyers,
            )

    # Payments

    def _service(self, period: int) -> None:
        terms, due = self._terms, self._due(period)
        premiums = interest_on(
            terms["notional"][due], terms["spread"][due], terms["every"][due], self._per_year
        )
        pay_dues(self._ledger, self._holders(due), self._issuers(due), premiums, PREMIUMS)
        self._follow_tranches(*self._on_tranches(self._live()))
        rows = self._live()
        expired = rows[(terms["maturity"][rows] <= period) | (terms["notional"][rows] == 0)]
        self._end(expired, np.zeros(len(expired), np.int64), accrued=False)
        self._call_margin(self._live())

    def _on_tranches(self, rows: Array) -> tuple[Array, Array]:
        rows = rows[self._terms["security"][rows] != NONE]
        tranches = self._tranches._find(self._terms["security"][rows])
        return rows[tranches != NONE], tranches[tranches != NONE]

    def _note_tranches(self, rows: Array, tranches: Array) -> None:
        if len(rows):
            self._terms.set(
                rows,
                face=self._tranches._outstanding(tranches),
                lost=self._tranches._terms["lost"][tranches],
            )

    def _follow_tranches(self, rows: Array, tranches: Array) -> None:
        if not len(rows):
            return
        terms = self._terms
        notional, before, after = (
            terms["notional"][rows],
            np.maximum(terms["face"][rows], 1),
            self._tranches._outstanding(tranches),
        )
        payouts = scale(
            notional, self._tranches._terms["lost"][tranches] - terms["lost"][rows], before
        )
        left = scale(self._values(rows), after, before)
        self._revalue(rows, left + payouts)
        # Margin that the smaller swap no longer needs goes towards the payout.
        self._settle(rows, payouts, np.clip(self._margins(rows) - left, 0, payouts))
        terms.set(rows, notional=scale(notional, after, before))
        self._note_tranches(rows, tranches)

    def _settle(self, rows: Array, values: Array, returned: Array) -> None:
        some = (values != 0) | (returned != 0)
        rows, values, returned = rows[some], values[some], returned[some]
        cover_shortfall(self._ledger, self._issuers(rows), self._holders(rows), values - returned)
        amounts = {"value": Minor(values), "returned": Minor(returned)}
        enter(
            self._books,
            rules.SETTLE_SWAP,
            swap=self._claims(rows),
            margin=self._terms["margin"][rows],
            **amounts,
        )

    def _end(self, rows: Array, values: Array, accrued: bool = True) -> None:
        """Settle at these values, net of margin. What either side cannot pay becomes arrears."""
        if not len(rows):
            return
        terms, buyers, sellers = self._terms, self._holders(rows), self._issuers(rows)
        self._revalue(rows, values)
        if accrued:
            elapsed = np.minimum(self._books.period, terms["maturity"][rows]) - self._last_dates(
                rows
            )
            premiums = interest_on(
                terms["notional"][rows], terms["spread"][rows], elapsed, self._per_year
            )
            pay_dues(self._ledger, buyers, sellers, premiums, PREMIUMS)
        self._settle(rows, values, self._margins(rows))
        close_claims(self._books, np.concatenate((self._claims(rows), terms["margin"][rows])))
        self._lapse(rows)

    def settle(self, swap: Many, recovery: Ratio) -> None:
        """A credit event, settled in cash: the seller pays the notional less the recovery on it.

        Resolving the reference party does this by itself, at the recovery that its creditors got.
        """
        with self._doing("settle swap"):
            rows, recovered = aligned(swap=self._rows(swap), recovery=shares(recovery, "recovery"))
            self._end(rows, scale(self._terms["notional"][rows], WHOLE - recovered, WHOLE))

    def deliver(self, swap: Many, security: Many | None = None) -> None:
        """A credit event, settled physically: the buyer hands over the face and gets the notional.

        A swap on a party needs `security`, one of that party's bonds.
        """
        books, terms = self._books, self._terms
        with self._doing("deliver on swap"):
            rows = self._rows(swap)
            if security is not None:
                rows, claims = aligned(
                    swap=rows, security=self._read_reference(None, security)["security"]
                )
                is_other = (terms["security"][rows] != NONE) & (terms["security"][rows] != claims)
                if (
                    wrong := claims[
                        is_other | (books.claims.issuer[claims] != terms["reference"][rows])
                    ]
                ).size:
                    raise InvalidInput(f"the swap does not cover {books.claim_name(wrong[0])}")
                terms.set(rows, security=claims)
            rows = np.atleast_1d(rows)
            (units, values), securities = self._deliverable(rows), terms["security"][rows]
            if (odd := rows[values != at_mark(books, securities, units)]).size:
                raise Refused(
                    f"the notional of {books.claim_name(self._claims(odd)[0])} is no whole number "
                    "of bonds"
                )
            buyers, sellers = self._holders(rows), self._issuers(rows)
            cover_shortfall(self._ledger, sellers, buyers, values)
            enter(
                books,
                standard.TRADE_SECURITY,
                security=securities,
                seller=buyers,
                buyer=sellers,
                quantity=Minor(units),
                paid=Minor(values),
            )
            self._end(rows, terms["notional"][rows] - values)

    def close_out(self, swap: Many) -> None:
        """End swaps early, at their last mark."""
        with self._doing("close out"):
            rows = np.atleast_1d(self._rows(swap))
            self._end(rows, self._values(rows))
