"""Bills, coupon bonds and perpetuities."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, ClassVar

import numpy as np

from ..ledger import InvalidInput, Ledger, Minor, prices, standard
from ..ledger.amounts import Array, net_by, scale
from ..ledger.arguments import Amount, Many, aligned, broadcast
from ..ledger.batches import enter, revalue
from ..ledger.reading import is_single, like
from ..ledger.registers import NONE, PRICE_DECIMALS
from . import cashflows, rules
from .lending import Entitlements, at_price, positions
from .paying import Arrears, affordable, cover_shortfall, interest_on, pay_dues, rounded
from .securities import Issued, cancel_securities, end_securities
from .terms import NEVER, WHOLE, Count, Layout, Ratio, periods, rates, shares


class Bonds(Issued):
    """`Contracts(ledger).bonds`. Prices and marks are clean: they leave out accrued interest."""

    TABLE, WHAT = "bonds", "a bond"
    LAYOUT: ClassVar[Layout] = {
        "face": (np.int64, 0),  # Of one unit, in the units of a mark, as is the next.
        "discount": (np.int64, 0),  # What a bill was issued below its face by, on average.
        "coupon": (np.int64, 0),
        "start": (np.int32, 0),
        "every": (np.int32, 1),
        "maturity": (np.int32, NEVER),
    }

    def __init__(self, ledger: Ledger) -> None:
        super().__init__(ledger)
        # Told of each haircut: the bonds, and the shares of their face that were cut.
        self._on_haircut: list[Callable[[Array, Array], None]] = []

    def create(
        self,
        issuer: Many,
        *,
        coupon: Ratio,
        term: Count | None,
        every: Count = 1,
        face: Amount = 100,
        price: Amount | None = None,
        name: str | None = None,
    ) -> Any:
        """Put bonds on the books, ready for `issue` or `ledger.endow`, and return their ids.

        A `coupon` of 0 makes a bill, and a `term` of None a perpetuity. The coupon is a yearly rate
        on `face`, paid `every` so many periods. `price` is the first mark, and defaults to face.
        """
        with self._doing("create bond"):
            given = {
                "issuer": self._parties(issuer, "issuer"),
                "coupon": rates(coupon, "coupon"),
                "term": periods(term, "term"),
                "every": periods(1 if every is None else every, "every"),
                "face": (faces := self._prices(face, "face")),
                "price": faces if price is None else self._prices(price),
            }
            broadcast(given)
            is_bill = given["coupon"] == 0
            if (given["coupon"] < 0).any() or (given["face"] == 0).any():
                raise InvalidInput("face must be above zero, and coupon must not be negative")
            if (is_bill & (given["term"] == NEVER)).any():
                raise InvalidInput("a bond with no coupon and no term would never pay anything")
            claims = self._create("bonds", given["issuer"], given["price"], 0, name)
            self._add(
                claims,
                start=self._books.period,
                maturity=self._maturities(given["term"], given["every"]),
                discount=np.where(is_bill, given["face"] - given["price"], 0),
                **{key: given[key] for key in ("face", "coupon", "every")},
            )
        return like(claims, issuer, coupon, term, every, face, price)

    def _note_issue(self, rows: Array, units: Array, paid: Array) -> None:
        terms, is_bill = self._terms, self._terms["coupon"][rows] == 0
        bills, new = net_by(rows[is_bill], units[is_bill])
        below_face = net_by(rows[is_bill], (self._faces(rows, units) - paid)[is_bill])[1]
        total = np.maximum(self._outstanding(bills), new)
        earlier = scale(terms["discount"][bills], total - new, total)
        terms.set(bills, discount=earlier + scale(below_face, 10**PRICE_DECIMALS, total))

    def _faces(self, rows: Array, units: Array) -> Array:
        return at_price(self._books, self._claims(rows), units, self._terms["face"][rows])

    def _elapsed(self, rows: Array) -> Array:
        elapsed: Array = np.minimum(
            self._books.period, self._terms["maturity"][rows]
        ) - self._last_dates(rows)
        return elapsed

    def _accrued(self, rows: Array, units: Array) -> Array:
        return interest_on(
            self._faces(rows, units),
            self._terms["coupon"][rows],
            self._elapsed(rows),
            self._per_year,
        )

    def _pay_accrued(self, rows: Array, units: Array, payers: Array, payees: Array) -> None:
        """The seller earned this part of the next coupon, which the buyer will receive whole."""
        accrued = self._accrued(rows, units)
        some = accrued > 0
        enter(
            self._books,
            standard.payment("interest"),
            payer=payers[some],
            payee=payees[some],
            amount=Minor(accrued[some]),
        )

    # Price and yield

    def _cash_flows(self, rows: Array) -> tuple[Array, Array, Array, Array]:
        terms = self._terms
        every, maturity = terms["every"][rows], terms["maturity"][rows]
        payments = np.where(maturity == NEVER, np.inf, (maturity - self._last_dates(rows)) // every)
        if (late := rows[self._elapsed(rows) >= every]).size:
            raise InvalidInput(
                f"{self._books.claim_name(self._claims(late)[0])} has a payment due; call service "
                "first"
            )
        return (
            terms["coupon"][rows] / WHOLE,
            payments,
            self._per_year / every,
            self._elapsed(rows) / every,
        )

    def _at_yield(self, bond: Many, yearly_yield: Ratio) -> tuple[Array, Array]:
        rows, yields = aligned(
            bond=self._rows(bond, once=False), yearly_yield=rates(yearly_yield, "yearly_yield")
        )
        coupon, *timing = self._cash_flows(rows)
        return rows, self._terms["face"][rows] * cashflows.bond_price(
            coupon, yields / WHOLE, *timing
        )

    def price(self, bond: Many, yearly_yield: Ratio) -> Any:
        """The price of one unit at a yield that compounds with each coupon, as floats."""
        values = self._at_yield(bond, yearly_yield)[1] / 10.0 ** (
            self._books.decimals + PRICE_DECIMALS
        )
        return float(values[0]) if is_single(bond, yearly_yield) else values

    def yearly_yield(self, bond: Many, price: Amount | None = None) -> Any:
        """The yield at a price, or at the mark, as floats."""
        rows = self._rows(bond, once=False)
        rows, marks = aligned(
            bond=rows,
            price=self._books.claims.price[self._claims(rows)]
            if price is None
            else self._prices(price),
        )
        yields = np.asarray(
            cashflows.bond_yield(marks / self._terms["face"][rows], *self._cash_flows(rows))
        )
        return float(yields[0]) if is_single(bond, price) else yields

    def mark(self, bond: Many, yearly_yield: Ratio) -> None:
        """Mark bonds at the price that gives this yield. `ledger.mark` takes a price."""
        with self._doing("mark"):
            rows, marks = self._at_yield(bond, yearly_yield)
            prices.set_marks(self._books, self._claims(rows), rounded(marks))

    # Payments

    def _service(self, period: int) -> None:
        if not len(due := self._due(period)):
            return
        books, terms = self._books, self._terms
        owed = self._lending.entitlements(
            positions(books, self._claims(due[terms["coupon"][due] > 0]))
        )
        rows = self._find(owed.claims)
        coupons = interest_on(
            self._faces(rows, owed.units),
            terms["coupon"][rows],
            terms["every"][rows],
            self._per_year,
        )
        pay_dues(
            self._ledger,
            owed.payers,
            owed.payees,
            coupons,
            "interest",
            books.claims.rank[owed.claims],
        )
        if len(maturing := due[terms["maturity"][due] <= period]):
            self._lending.close_shorts(self._claims(maturing), self._closing_prices(maturing))
            self._redeem(maturing)

    def redeem(self, bond: Many) -> None:
        """Call bonds early, at face plus accrued interest. The issuer must have the money."""
        with self._doing("redeem"):
            rows = np.atleast_1d(self._rows(bond))
            owed, _ = self._call_in_interest(rows)
            self._pay_accrued(self._find(owed.claims), owed.units, owed.payers, owed.payees)
            self._lending.close_shorts(self._claims(rows), self._terms["face"][rows])
            self._redeem(rows, or_owe=False)

    def _call_in_interest(self, rows: Array) -> tuple[Entitlements, Array]:
        """Short sellers pay the interest so far. Returns what issuers owe of it, and to whom."""
        owed = self._lending.entitlements(positions(self._books, self._claims(rows)))
        accrued, direct = (
            self._accrued(self._find(owed.claims), owed.units),
            self._is_from_issuer(owed),
        )
        pay_dues(self._ledger, owed.payers, owed.payees, accrued * ~direct, "interest")
        return Entitlements(*(column[direct] for column in owed)), accrued[direct]

    def _is_from_issuer(self, owed: Entitlements) -> Array:
        found: Array = owed.payers == self._books.claims.issuer[owed.claims]
        return found

    def _closing_prices(self, rows: Array) -> Array:
        """What short sellers pay at maturity: face, or at most the mark if the issuer fails."""
        claims, faces = self._claims(rows), self._terms["face"][rows]
        owed = self._lending.entitlements(positions(self._books, claims))
        dues = self._faces(self._find(owed.claims), owed.units) * self._is_from_issuer(owed)
        unpaid = owed.claims[affordable(self._ledger, owed.payers, owed.payees, dues) < dues]
        return np.where(
            np.isin(claims, unpaid), np.minimum(self._books.claims.price[claims], faces), faces
        )

    def _redeem(self, ending: Array, or_owe: bool = True) -> None:
        """Nobody may be short of them."""
        books, table = self._books, self._books.accounts
        accounts = positions(books, self._claims(ending))
        claims, holders, units = (table[name][accounts] for name in ("claim", "holder", "quantity"))
        rows = self._find(claims)
        faces = self._faces(rows, units)
        discounts = at_price(books, claims, units, self._terms["discount"][rows])
        if or_owe:
            ranks = books.claims.rank[claims]
            cover_shortfall(self._ledger, table.issuer[accounts], holders, faces, ranks)
        amounts = {"principal": Minor(faces - discounts), "discount": Minor(discounts)}
        enter(
            books, rules.REDEEM, security=claims, holder=holders, quantity=Minor(units), **amounts
        )
        end_securities(books, self._claims(ending))
        self._lapse(ending)

    # Default

    def haircut(self, bond: Many, share: Ratio) -> None:
        """Cut the face of each unit, and with it the coupon and the mark, as a write-off.

        It is a credit event for swaps on the bond and, if the bond is senior, on its issuer.
        """
        books, table = self._books, self._books.accounts
        with self._doing("haircut"):
            rows, cuts = aligned(bond=self._rows(bond), share=shares(share, "share"))
            claims, cut_of = self._claims(rows), np.zeros(self._terms.size, np.int64)
            cut_of[rows] = cuts
            revalue(books, accounts := positions(books, claims))
            held = {"claim": table.claim[accounts], "holder": table.holder[accounts]}
            lost = scale(table.value[accounts], cut_of[self._find(held["claim"])], WHOLE)
            enter(books, rules.CUT, lost=Minor(lost), quantity=Minor(0), **held)
            self._shrink(claims, WHOLE - cuts, WHOLE)
            cancel_securities(self._lending, claims[cuts == WHOLE])
            self._lapse(rows[cuts == WHOLE])
            for notify in self._on_haircut:
                notify(claims, cuts)

    def _shrink(self, claims: Array, above: Array, below: Array | int) -> None:
        """Scale the marks of any securities, and the terms of those that are bonds."""
        books, terms, rows = self._books, self._terms, self._find(claims)
        books.claims.set(claims, price=scale(books.claims.price[claims], above, below))
        above, below = (np.broadcast_to(part, rows.shape)[rows != NONE] for part in (above, below))
        rows = rows[rows != NONE]
        terms.set(
            rows, **{name: scale(terms[name][rows], above, below) for name in ("face", "discount")}
        )

    def _at_face(self, rows: Array) -> None:
        """In a default a bond counts at its face, whatever the market made of it."""
        self._books.claims.set(self._claims(rows), price=self._terms["face"][rows])

    def _accelerate(self, rows: Array) -> None:
        """The interest so far becomes arrears, which the issuer owes once on each unit."""
        books, (owed, accrued) = self._books, self._call_in_interest(rows)
        some = (accrued > 0) & (owed.payers != owed.payees)
        parties = {"debtor": owed.payers[some], "creditor": owed.payees[some]}
        posted = enter(books, standard.accrual("interest"), amount=Minor(accrued[some]), **parties)
        Arrears(self._ledger)._register(posted["claim"], books.claims.rank[owed.claims[some]])
