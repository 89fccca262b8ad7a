"""Credit default swaps. The books carry a swap's value; its notional is a memo item."""

from __future__ import annotations

from typing import Any

import numpy as np

from ..ledger import InvalidInput, Refused
from ..ledger.accounts import held_accounts, open_claims
from ..ledger.amounts import Array, scale
from ..ledger.arguments import Amount, Many, aligned, broadcast, claim_ids, minor_units, single
from ..ledger.batches import enter
from ..ledger.chart import check_name
from ..ledger.reading import like
from ..ledger.registers import NONE, PRICE_DECIMALS
from ..ledger.valuation import at_mark
from . import cashflows, liens, rules
from .paying import (
    cover_shortfall,
    rounded,
)
from .protection import Protection
from .terms import (
    WHOLE,
    Count,
    Ratio,
    periods,
    rates,
    shares,
    switch,
)


class Swaps(Protection):
    """`Contracts(ledger).cds`. The buyer of protection holds the claim, and its value is signed."""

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
            claims = books.accounts.claim[swaps].astype(np.int64)
            if name is not None:
                books.name_claim(check_name(name, "a swap"), single(claims, "a named swap"))
            rows = self._add(
                claims,
                margined=switch(margined, "margined"),
                start=books.period,
                maturity=self._maturities(given["term"], given["every"]),
                **{
                    key: given[key]
                    for key in ("reference", "security", "notional", "spread", "every")
                },
            )
            self._open_margins(rows)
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
                values = np.maximum(self._terms["notional"][rows] - self._deliverable(rows)[1], 0)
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
                margin=self._margin_claims(rows),
                new_buyer=buyers,
            )

    # Credit events and early endings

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
            rows = np.atleast_1d(rows) if security is None else self._name_security(rows, security)
            (units, values), securities = self._deliverable(rows), terms["security"][rows]
            if (odd := self._claims(rows)[values != at_mark(books, securities, units)]).size:
                name = books.claim_name(odd[0])
                raise Refused(f"the notional of {name} is no whole number of bonds")
            buyers, sellers = self._holders(rows), self._issuers(rows)
            cover_shortfall(self._ledger, sellers, buyers, values)
            liens.deliver(books, held_accounts(books, securities, buyers), sellers, units, values)
            self._end(rows, terms["notional"][rows] - values)

    def _name_security(self, rows: Array, security: Many) -> Array:
        """Say what is delivered on each swap, and return the rows."""
        named = self._read_reference(None, security)["security"]
        rows, claims = aligned(swap=rows, security=named)
        agreed = self._terms["security"][rows]
        is_covered = self._books.claims.issuer[claims] == self._references(rows)
        if (wrong := claims[~is_covered | ((agreed != NONE) & (agreed != claims))]).size:
            raise InvalidInput(f"the swap does not cover {self._books.claim_name(wrong[0])}")
        self._terms.set(rows, security=claims)
        return rows

    def close_out(self, swap: Many) -> None:
        """End swaps early, at their last mark."""
        with self._doing("close out"):
            rows = np.atleast_1d(self._rows(swap))
            self._end(rows, self._values(rows))
