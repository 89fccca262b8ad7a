"""What bonds, shares and tranches have in common: a register of holders, and trade."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from ..ledger import InvalidInput, Ledger, Minor, Refused, standard
from ..ledger.accounts import close_accounts
from ..ledger.amounts import Array, distinct, scale, sum_by, to_decimal
from ..ledger.arguments import Amount, Many, One, aligned, minor_units, not_negative, single
from ..ledger.batches import enter, revalue
from ..ledger.books import Books
from ..ledger.chart import check_name
from ..ledger.prices import set_marks
from ..ledger.registers import PRICE_DECIMALS
from ..ledger.valuation import values_of
from . import liens, rules
from .lending import Lending, at_price, positions
from .terms import Contract

if TYPE_CHECKING:
    import pandas as pd


def end_securities(books: Books, claims: Array) -> None:
    """Close the positions once every unit has gone, posting the last of any change in the mark."""
    if len(accounts := books.positions.of_claims(claims)):
        revalue(books, accounts)
        liens.trim(books, accounts)
        close_accounts(books, accounts)


def cancel_units(lending: Lending, claims: Array) -> Array:
    """Write off every unit, and return their accounts. Short sellers then owe nothing."""
    books, table = lending.books, lending.books.accounts
    lending.close_shorts(claims, 0)
    accounts = positions(books, claims)
    held = {"security": table.claim[accounts], "holder": table.holder[accounts]}
    enter(books, rules.CANCEL, quantity=Minor(table.quantity[accounts]), **held)
    return accounts


def cancel_securities(lending: Lending, claims: Array) -> None:
    """Write off every unit, and close the positions."""
    if len(claims):
        cancel_units(lending, claims)
        end_securities(lending.books, claims)


class Security(Contract):
    def __init__(self, ledger: Ledger) -> None:
        super().__init__(ledger)
        self._lending = Lending(ledger)

    def _create(
        self, instrument: str, issuers: Array, prices: Array, decimals: int, name: str | None
    ) -> Array:
        books = self._books
        number = books.instruments.number(instrument)
        claims = books.claims.append(
            len(issuers), instrument=number, issuer=issuers, decimals=decimals
        )
        set_marks(books, claims, prices)
        if name is not None:
            books.name_claim(check_name(name, self.WHAT), single(claims, "a named security"))
        return claims

    def _prices(self, given: object, what: str = "price") -> Array:
        prices = minor_units(given, self._books.decimals + PRICE_DECIMALS, what)
        return not_negative(
            scale(prices, 10**PRICE_DECIMALS, 1) if isinstance(given, Minor) else prices, what
        )

    def _read_deal(
        self, security: Many, quantity: Amount, price: Amount | None, **parties: Many
    ) -> list[Array]:
        """The rows, the units, what they cost at the price or else the mark, and the parties."""
        books, rows = self._books, self._rows(security, once=False)
        claims = self._claims(rows)
        rows, units, prices, *others = aligned(
            security=rows,
            quantity=liens.quantities(books, claims, quantity),
            price=books.claims.price[claims] if price is None else self._prices(price),
            **{role: self._parties(party, role) for role, party in parties.items()},
        )
        for role, some in zip(parties, others, strict=True):
            self._require_not_issuers(rows, some, role)
        return [rows, units, at_price(books, self._claims(rows), units, prices), *others]

    def _require_not_issuers(self, rows: Array, parties: Array, role: str) -> None:
        if (own := parties[parties == self._issuers(rows)]).size:
            name = self._books.party_name(own[0])
            raise InvalidInput(f"{name} is the issuer, and cannot be the {role}")

    def _of_issuers(self, parties: Array) -> Array:
        rows = self._live()
        return rows.compress(np.isin(self._issuers(rows), parties))

    def _pay_accrued(self, rows: Array, units: Array, payers: Array, payees: Array) -> None:
        """Pay the interest that comes with these units. Only a bond has any."""

    def trade(
        self,
        security: Many,
        seller: Many,
        buyer: Many,
        quantity: Amount,
        price: Amount | None = None,
    ) -> None:
        """Sell at `price` a unit, or at the mark. A trade does not move the mark."""
        with self._doing("trade"):
            rows, units, paid, sellers, buyers = self._read_deal(
                security, quantity, price, seller=seller, buyer=buyer
            )
            amounts = {"quantity": Minor(units), "paid": Minor(paid)}
            enter(
                self._books,
                standard.TRADE_SECURITY,
                security=self._claims(rows),
                seller=sellers,
                buyer=buyers,
                **amounts,
            )
            self._pay_accrued(rows, units, buyers, sellers)

    def register(self, security: One) -> pd.DataFrame:
        """Who holds the security, indexed by name. A short seller's quantity is negative."""
        import pandas as pd

        books = self._books
        claim = single(self._claims(self._rows(security)), "security")
        accounts = positions(books, np.array([claim]))
        quantities = books.accounts.quantity[accounts]
        columns = {
            "quantity": [
                to_decimal(units, int(books.claims.decimals[claim])) for units in quantities
            ],
            "value": [to_decimal(units, books.decimals) for units in values_of(books, accounts)],
            "share": quantities / max(quantities.sum(), 1),
        }
        names = [books.party_name(party) for party in books.accounts.holder[accounts]]
        return pd.DataFrame(columns, index=pd.Index(names, name="holder"))

    def _outstanding(self, rows: Array) -> Array:
        table, claims = self._books.accounts, distinct(self._claims(rows))
        accounts = positions(self._books, claims)
        group = claims.searchsorted(table.claim.take(accounts))
        totals = sum_by(group, table.quantity.take(accounts), len(claims))
        return totals.take(claims.searchsorted(self._claims(rows)))


class Issued(Security):
    """A security that its issuer sells and buys back as it pleases, and that can be lent."""

    def issue(
        self, security: Many, buyer: Many, quantity: Amount, price: Amount | None = None
    ) -> None:
        """Sell new units at `price` each, or at the mark."""
        with self._doing("issue"):
            rows, units, paid, buyers = self._read_deal(security, quantity, price, buyer=buyer)
            amounts = {"quantity": Minor(units), "paid": Minor(paid)}
            enter(self._books, standard.ISSUE, security=self._claims(rows), buyer=buyers, **amounts)
            self._pay_accrued(rows, units, buyers, self._issuers(rows))
            self._note_issue(rows, units, paid)

    def _note_issue(self, rows: Array, units: Array, paid: Array) -> None:
        """Keep what the terms need to know of the price. Only a bill's do."""

    def buy_back(
        self, security: Many, seller: Many, quantity: Amount, price: Amount | None = None
    ) -> None:
        """The issuer buys units at `price` each, or at the mark, and they cease to exist."""
        with self._doing("buy back"):
            rows, units, paid, sellers = self._read_deal(security, quantity, price, seller=seller)
            amounts = {"quantity": Minor(units), "paid": Minor(paid)}
            enter(
                self._books, rules.BUY_BACK, security=self._claims(rows), holder=sellers, **amounts
            )
            self._pay_accrued(rows, units, self._issuers(rows), sellers)

    def lend(self, security: Many, lender: Many, borrower: Many, quantity: Amount) -> None:
        """Let the borrower sell so many units short, out of the lender's holding.

        The lender stays their owner but cannot sell them. The issuer pays whoever bought them, and
        the short seller makes the same payment good to the lender.
        """
        with self._doing("lend securities"):
            rows, units, _, lenders, borrowers = self._read_deal(
                security, quantity, None, lender=lender, borrower=borrower
            )
            if (own := lenders[lenders == borrowers]).size:
                raise InvalidInput(f"{self._books.party_name(own[0])} cannot lend to itself")
            self._lending.lend(self._claims(rows), lenders, borrowers, units)

    def recall(self, security: Many, lender: Many, borrower: Many) -> None:
        """End a loan of securities. The borrower must first have bought back what it sold."""
        with self._doing("recall securities"):
            rows, lenders, borrowers = aligned(
                security=self._rows(security, once=False),
                lender=self._parties(lender, "lender"),
                borrower=self._parties(borrower, "borrower"),
            )
            loans = self._lending.between(self._claims(rows), lenders, borrowers)
            if not all(map(len, loans)):
                raise Refused("there is no such loan of securities")
            self._lending.end(np.unique(np.concatenate([rows[:0], *loans])))
