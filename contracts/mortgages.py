"""Mortgages: loans with a lien on a house."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any, ClassVar

import numpy as np

from ..ledger import InvalidInput, Minor, Refused, standard
from ..ledger.accounts import held_accounts
from ..ledger.amounts import Array, scale, to_decimal
from ..ledger.arguments import Amount, Many, aligned, broadcast, claim_ids
from ..ledger.batches import enter
from ..ledger.reading import like
from ..ledger.registers import NONE
from . import cashflows, liens
from .loans import Amortising
from .paying import rounded
from .servicing import instalments
from .terms import WHOLE, Count, Layout, Ratio, shares, switch


class Mortgages(Amortising):
    """`Contracts(ledger).mortgages`."""

    TABLE, WHAT = "mortgages", "a mortgage"
    LAYOUT: ClassVar[Layout] = {**Amortising.LAYOUT, "recourse": (np.int8, 1)}

    def make(
        self,
        lender: Many,
        borrower: Many,
        amount: Amount,
        *,
        house: Many,
        rate: Ratio,
        term: Count,
        quantity: Amount = 1,
        kind: str = "annuity",
        every: Count = 1,
        index: str | None = None,
        recourse: bool = True,
        seller: Many | None = None,
        price: Amount | None = None,
        max_ltv: Ratio | None = None,
        max_pti: Ratio | None = None,
        income: Amount | None = None,
        name: str | None = None,
    ) -> Any:
        """Lend against `quantity` of the asset `house`, and return the mortgages' ids.

        With `seller` and `price`, the borrower buys the house in the same linked set. The loan is
        refused if it exceeds `max_ltv` of the price (or else of the house's value), or if its first
        payment exceeds `max_pti` of `income` in the same time. The rest is as in `loans.make`.
        """
        books = self._books
        with self._doing("make mortgage"):
            if (seller is None) != (price is None):
                raise InvalidInput("seller and price go together")
            given = {
                "lender": self._parties(lender, "lender"),
                "borrower": self._parties(borrower, "borrower"),
                "amount": self._amounts(amount, "amount"),
                **self._read_house(house, quantity),
                **self._read_schedule(rate, term, every),
                **self._read_limits(price, max_ltv, max_pti, income),
                **({} if seller is None else {"seller": self._parties(seller, "seller")}),
            }
            broadcast(given)
            terms = self._schedule(given, kind, index)
            if seller is None:
                accounts = held_accounts(books, given["house"], given["borrower"])
                given["price"] = liens.worth(books, accounts, given["quantity"])
            else:
                sale = {"quantity": Minor(given["quantity"]), "paid": Minor(given["price"])}
                enter(
                    books,
                    standard.TRADE_ASSET,
                    asset=given["house"],
                    seller=given["seller"],
                    buyer=given["borrower"],
                    **sale,
                )
            self._check_limits(given, terms)
            claims = self._lend(given, "mortgages", name)
            self._secure(claims, given, terms, recourse)
        singles = (
            lender,
            borrower,
            amount,
            house,
            rate,
            term,
            quantity,
            every,
            seller,
            price,
            income,
        )
        return like(claims, *singles, max_ltv, max_pti)

    def attach(
        self,
        loan: Many,
        *,
        house: Many,
        rate: Ratio,
        term: Count,
        quantity: Amount = 1,
        kind: str = "annuity",
        every: Count = 1,
        index: str | None = None,
        recourse: bool = True,
    ) -> None:
        """Give terms and a lien to opening mortgages. `term` is what is left of it."""
        books = self._books
        with self._doing("attach terms"):
            given = {"loan": claim_ids(books, loan, "loan"), **self._read_house(house, quantity)}
            broadcast(given := given | self._read_schedule(rate, term, every))
            self._check_bare(claims := given["loan"])
            accounts = books.claims.account[claims]
            given |= {
                "lender": books.accounts.holder[accounts],
                "borrower": books.accounts.issuer[accounts],
            }
            self._secure(claims, given, self._schedule(given, kind, index), recourse)

    def _read_house(self, house: Many, quantity: Amount) -> dict[str, Array]:
        books, houses = self._books, claim_ids(self._books, house, "house")
        if (owed := np.ravel(houses)[np.ravel(books.claims.issuer[houses]) != NONE]).size:
            raise InvalidInput(
                f"house must be a real asset, and {books.claim_name(owed[0])} is not"
            )
        return {"house": houses, "quantity": liens.quantities(books, houses, quantity)}

    def _secure(
        self,
        claims: Array,
        given: Mapping[str, Array],
        terms: Mapping[str, Array | int],
        recourse: bool,
    ) -> None:
        lien = liens.pledge(
            self._books,
            given["borrower"],
            given["house"],
            given["quantity"],
            given["lender"],
            "a mortgage",
        )
        self._replan(self._add(claims, lien=lien, recourse=switch(recourse, "recourse"), **terms))

    # Lending standards

    def limit(
        self,
        *,
        rate: Ratio,
        term: Count,
        kind: str = "annuity",
        every: Count = 1,
        index: str | None = None,
        price: Amount | None = None,
        max_ltv: Ratio | None = None,
        max_pti: Ratio | None = None,
        income: Amount | None = None,
    ) -> Any:
        """The largest loan that the ratios allow: a Decimal, or Minor for arrays."""
        if (max_ltv is None) != (price is None) or (max_ltv is None and max_pti is None):
            raise InvalidInput("give max_ltv with price, max_pti with income, or both")
        given = self._read_schedule(rate, term, every) | self._read_limits(
            price, max_ltv, max_pti, income
        )
        broadcast(given)
        limits = self._limits(given, self._schedule(given, kind, index))
        return self._figures(
            np.min(list(limits.values()), axis=0),
            rate,
            term,
            every,
            price,
            max_ltv,
            max_pti,
            income,
        )

    def _read_limits(
        self,
        price: Amount | None,
        max_ltv: Ratio | None,
        max_pti: Ratio | None,
        income: Amount | None,
    ) -> dict[str, Array]:
        if (max_pti is None) != (income is None):
            raise InvalidInput("max_pti and income go together")
        amounts, ratios = (
            {"price": price, "income": income},
            {"max_ltv": max_ltv, "max_pti": max_pti},
        )
        return {
            **{
                key: self._amounts(value, key)
                for key, value in amounts.items()
                if value is not None
            },
            **{key: shares(value, key, 0, 2) for key, value in ratios.items() if value is not None},
        }

    def _limits(
        self, given: Mapping[str, Array], terms: Mapping[str, Array | int]
    ) -> dict[str, Array]:
        limits = {}
        if "max_ltv" in given:
            limits["loan-to-value"] = scale(given["price"], given["max_ltv"], WHOLE, "down")
        if "max_pti" in given:
            rates = terms["rate"] * given["every"] / (WHOLE * self._per_year)
            first = instalments(terms["kind"], rates, given["term"] // given["every"])
            if terms["kind"] != cashflows.ANNUITY:
                first = rates + first * (terms["kind"] == cashflows.LEVEL)
            if (first <= 0).any():
                raise InvalidInput("the first payment is not above zero, so income sets no limit")
            limits["payment-to-income"] = rounded(
                given["income"] * (given["max_pti"] / WHOLE) / first
            )
        return limits

    def _check_limits(self, given: Mapping[str, Array], terms: Mapping[str, Array | int]) -> None:
        for ratio, most in self._limits(given, terms).items():
            if (over := np.flatnonzero(given["amount"] > most)).size:
                asked, limit = (
                    to_decimal(units[over[0]], self._books.decimals)
                    for units in (given["amount"], most)
                )
                borrower = self._books.party_name(given["borrower"][over[0]])
                raise Refused(
                    f"{borrower} asks for {asked:,f}, and the {ratio} limit allows {limit:,f}"
                )

    def loan_to_value(self, mortgage: Many) -> Any:
        """The debt over the house's value now, as floats. It is infinite once the house is gone."""
        rows = np.atleast_1d(found := self._rows(mortgage, once=False))
        values = self._collateral(rows)
        ratios = np.where(values > 0, self._owed(rows) / np.maximum(values, 1), np.inf)
        return ratios if found.ndim else float(ratios[0])

    # Endings

    def sell_house(self, mortgage: Many, buyer: Many, price: Amount) -> None:
        """The borrower sells and repays in one linked set, making up any gap from its own money."""
        with self._doing("sell house"):
            given = {"buyer": self._parties(buyer, "buyer"), "price": self._amounts(price, "price")}
            rows, buyers, prices = aligned(mortgage=self._rows(mortgage), **given)
            self._require_security(rows)
            self._accelerate(rows)
            self._sell_collateral(rows, buyers, prices)
            self._apply(rows, self._owed(rows))
            self._finish(rows)

    def foreclose(self, mortgage: Many, *, buyer: Many | None = None, price: Ratio = 1) -> None:
        """Sell the house at `price` times its value, or with no buyer let the holder take it.

        Any surplus is the borrower's. A shortfall stays owed as arrears if the mortgage has
        recourse, and is written off if not.
        """
        with self._doing("foreclose"):
            self._enforce(*self._read_sale(mortgage, buyer, price))

    def _has_recourse(self, rows: Array) -> Array:
        return self._terms["recourse"].take(rows).astype(bool)
