"""What can be done with anything that is lent: loans, mortgages and repos alike."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from ..ledger import InvalidInput, Minor, standard
from ..ledger.amounts import Array, scale, to_decimal
from ..ledger.arguments import Amount, Many, aligned, single
from ..ledger.batches import enter
from ..ledger.chart import check_name
from ..ledger.registers import NONE
from . import rules
from .paying import Arrears
from .servicing import KINDS, Debt
from .terms import NEVER, WHOLE, Ratio, periods, shares, switch

if TYPE_CHECKING:
    import pandas as pd


class Lent(Debt):
    def _lend(self, given: Mapping[str, Array], instrument: str, name: str | None) -> Array:
        if (given["amount"] == 0).any():
            raise InvalidInput("amount must be above zero")
        parties = {role: given[role] for role in ("lender", "borrower")}
        posted = enter(
            self._books,
            standard.LEND,
            amount=Minor(given["amount"]),
            instrument=instrument,
            **parties,
        )
        if name is not None:
            self._books.name_claim(
                check_name(name, self.WHAT), single(posted["loan"], "a named claim")
            )
        return posted["loan"]

    def _of_issuers(self, parties: Array) -> Array:
        rows = self._live()
        return rows.compress(np.isin(self._issuers(rows), parties))

    def _late(self) -> Array:
        """The running loans that have a claim for arrears."""
        rows = np.flatnonzero(self._terms["arrears"] != NONE)
        return rows.compress(self._is_live(rows))

    def _tidy(self) -> None:
        """Arrears that have been parted from their loan are collected on their own."""
        books, terms = self._books, self._terms
        rows = np.flatnonzero(terms["arrears"] != NONE)
        rows = rows[~self._is_live(rows) | (self._arrears_claims(rows) == NONE)]
        if len(rows):
            claims = terms["arrears"][rows].astype(np.int64)
            claims = claims[books.accounts.open[books.claims.account[claims]] == 1]
            Arrears(self._ledger)._register(claims, books.claims.rank[claims])
            terms.set(rows, arrears=NONE, missed=0)

    def _admit_interest(self, rows: Array) -> None:
        """Call the loans in with their interest so far. Those on demand need no calling."""
        on_demand = rows[self._terms["maturity"][rows] == NEVER]
        every = self._terms["every"][on_demand]
        self._accelerate(rows)
        self._terms.set(on_demand, maturity=NEVER, every=every)

    def debt(self, loan: Many) -> Any:
        """Principal plus arrears: a Decimal for one loan, and Minor for an array."""
        return self._figures(self._owed(np.atleast_1d(self._rows(loan, once=False))), loan)

    def overdue(self, payments: int = 1, *, secured: bool = False) -> Array:
        """The loans that have been in arrears on at least so many payment dates in a row.

        With `secured`, only those that still have collateral.
        """
        rows = np.flatnonzero(
            self._terms["missed"] >= single(periods(payments, "payments"), "payments")
        )
        rows = rows[self._is_live(rows)]
        return self._claims(rows[self._is_secured(rows)] if switch(secured, "secured") else rows)

    def table(self, loan: Many | None = None) -> pd.DataFrame:
        """The terms and the state of these loans, or of all that are running, indexed by id."""
        import pandas as pd

        books, terms = self._books, self._terms
        rows = self._live() if loan is None else np.atleast_1d(self._rows(loan, once=False))
        kinds = {number: kind for kind, number in KINDS.items()}
        amounts = {
            "principal": self._balances(rows),
            "arrears": self._arrears(rows),
            "instalment": terms["instalment"][rows],
            "collateral": self._collateral(rows),
        }
        columns = {
            "lender": [books.party_name(party) for party in self._holders(rows)],
            "borrower": [books.party_name(party) for party in self._issuers(rows)],
            "kind": [kinds[kind] for kind in terms["kind"][rows]],
            "rate": terms["rate"][rows] / WHOLE,
            "maturity": pd.array(
                [None if p == NEVER else p for p in terms["maturity"][rows]], "Int64"
            ),
            **{
                name: [to_decimal(n, books.decimals) for n in units]
                for name, units in amounts.items()
            },
            "missed": terms["missed"][rows],
        }
        return pd.DataFrame(columns, index=pd.Index(self._claims(rows), name="id"))

    def prepay(
        self,
        loan: Many,
        amount: Amount | None = None,
        *,
        share: Ratio | None = None,
        shorten: bool = False,
    ) -> None:
        """Repay early: an amount or a share of the principal, or else everything, arrears too.

        The interest on it since the last payment date is paid as well. Later instalments fall,
        unless `shorten` keeps them and so ends the loan sooner.
        """
        with self._doing("prepay"):
            rows, principal = self._part(loan, amount, share, arrears=False)
            if amount is None and share is None:
                self._pay_arrears(rows, self._arrears(rows))
            self._prepay(rows, principal)
            self._reduced(rows, replan=not switch(shorten, "shorten"))

    def _prepay(self, rows: Array, principal: Array) -> None:
        rows, principal = rows[principal > 0], principal[principal > 0]
        amounts = {"principal": Minor(principal), "interest": Minor(self._accrued(rows, principal))}
        enter(self._books, rules.INSTALMENT, loan=self._claims(rows), **amounts)

    def write_off(
        self, loan: Many, amount: Amount | None = None, *, share: Ratio | None = None
    ) -> None:
        """Give up an amount or a share of the debt, arrears first, or else all of it."""
        with self._doing("write off"):
            rows, lost = self._part(loan, amount, share, arrears=True)
            self._write_off(rows, lost)
            self._reduced(rows)

    def _reduced(self, rows: Array, replan: bool = True) -> None:
        """Follow a fall in the debt. It ends once it is nothing, unless it is a facility."""
        if replan:
            self._replan(rows)
        repaid = rows[(self._terms["maturity"][rows] == NEVER) & (self._owed(rows) == 0)]
        repaid = repaid[~np.isin(self._claims(repaid), self._books.facilities["claim"])]
        self._terms.set(repaid, maturity=self._books.period)
        self._finish(rows)

    def _part(
        self, loan: Many, amount: Amount | None, share: Ratio | None, arrears: bool
    ) -> tuple[Array, Array]:
        if amount is not None and share is not None:
            raise InvalidInput("give an amount or a share, not both")
        part = (
            shares(1 if share is None else share, "share")
            if amount is None
            else self._amounts(amount, "amount")
        )
        rows, part = aligned(loan=self._rows(loan), amount=part)
        whole = self._owed(rows) if arrears else self._balances(rows)
        if amount is None:
            return rows, scale(whole, part, WHOLE)
        if (over := np.flatnonzero(part > whole)).size:
            name = self._books.claim_name(self._claims(rows)[over[0]])
            asked, most = (
                to_decimal(units[over[0]], self._books.decimals) for units in (part, whole)
            )
            raise InvalidInput(f"{asked:,f} is more than the {most:,f} that is left of {name}")
        return rows, part

    def sell(
        self, loan: Many, buyer: Many, *, price: Ratio | None = None, paid: Amount | None = None
    ) -> None:
        """Sell loans with their arrears and liens, at `price` times the debt or for `paid`.

        The default is par. Both sides carry a loan at face, so any gap is a revaluation.
        """
        with self._doing("sell"):
            if price is not None and paid is not None:
                raise InvalidInput("give a price or the amount paid, not both")
            cost = (
                shares(1 if price is None else price, "price", 0, 10)
                if paid is None
                else self._amounts(paid, "paid")
            )
            rows, buyers, cost = aligned(
                loan=self._rows(loan), buyer=self._parties(buyer, "buyer"), price=cost
            )
            self._sell(rows, buyers, scale(self._owed(rows), cost, WHOLE) if paid is None else cost)

    def _sell(self, rows: Array, buyers: Array, paid: Array) -> None:
        if (own := (buyers == self._holders(rows)) | (buyers == self._issuers(rows))).any():
            buyer = self._books.party_name(buyers[own][0])
            raise InvalidInput(f"{buyer} cannot buy a claim that it holds or owes")
        arrears = self._arrears_claims(rows)
        late = arrears != NONE
        for_arrears = scale(paid, self._arrears(rows), np.maximum(self._owed(rows), 1))
        enter(
            self._books,
            standard.SELL_CLAIM,
            claim=arrears[late],
            buyer=buyers[late],
            paid=Minor(for_arrears[late]),
        )
        enter(
            self._books,
            standard.SELL_CLAIM,
            claim=self._claims(rows),
            buyer=buyers,
            paid=Minor(paid - for_arrears),
        )
        self._follow_holders(rows)

    def _read_sale(
        self, loan: Many, buyer: Many | None, price: Ratio
    ) -> tuple[Array, Array | None, Array]:
        """The arguments of `_enforce`."""
        buyers = np.array(NONE) if buyer is None else self._parties(buyer, "buyer")
        rows, buyers, prices = aligned(
            loan=self._rows(loan), buyer=buyers, price=shares(price, "price", 0, 10)
        )
        self._require_security(rows)
        return rows, None if buyer is None else buyers, prices

    def _require_security(self, rows: Array) -> None:
        if (bare := rows[~self._is_secured(rows)]).size:
            raise InvalidInput(
                f"{self._books.claim_name(self._claims(bare)[0])} has no collateral left"
            )
