"""Winding parties up together: close out, enforce, sell, and pay down the waterfall."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

import numpy as np

from ..ledger import InvalidInput, Minor, Refused, split, standard
from ..ledger.accounts import cash_claims, held_accounts
from ..ledger.amounts import Array, scale, sum_by
from ..ledger.batches import Exactly, enter
from ..ledger.books import Books
from ..ledger.parties import open_money_accounts
from ..ledger.posting import LinkedSet
from ..ledger.registers import NONE, OWN_ISSUE, UNLIMITED
from . import estates, liens
from .estates import Debts, Outcome, accounts_of, is_kind
from .insurance import insured_parts
from .paying import pay_dues
from .terms import WHOLE
from .waterfall import Waterfall

if TYPE_CHECKING:
    from .contracts import Contracts


class Liquidation:
    """Claims among the parties are not sold but cleared, so a cycle of debts pays what it can."""

    def __init__(
        self,
        contracts: Contracts,
        parties: Array,
        buyer: int | None,
        price: int,
        successor: int | None,
    ) -> None:
        self.contracts, self.ledger, self.books = contracts, contracts._ledger, contracts._books
        self.parties, self.buyer, self.price, self.successor = (
            np.unique(parties),
            buyer,
            price,
            successor,
        )
        for role, party in (("buyer", buyer), ("successor", successor)):
            if party is not None and party in self.parties:
                raise Refused(
                    f"{self.books.party_name(party)} has failed, and cannot be the {role}"
                )
        if (issuers := self.parties[self.books.usual_accounts(0)[self.parties] == OWN_ISSUE]).size:
            raise Refused(
                f"{self.books.party_name(issuers[0])} has no central bank above it, so it has no "
                "money to pay out"
            )

    def run(self) -> Outcome:
        cds, swaps = self.contracts.cds, estates.swaps_on(self.contracts, self.parties)
        inside = swaps[
            np.isin([cds._holders(swaps), cds._issuers(swaps)], self.parties).any(axis=0)
        ]
        if len(inside):
            # Their payouts are debts in this very liquidation, so a trial has to find the recovery.
            with LinkedSet(self.books, "liquidate") as trial:
                values = self._wind_up(inside)[1]
                trial.roll_back()
            with frozen(self.books, self.parties):
                cds._end(inside, values)
        outcome, values = self._wind_up(swaps := swaps[~np.isin(swaps, inside)])
        cds._end(swaps, values)
        return outcome

    def _wind_up(self, swaps: Array) -> tuple[Outcome, Array]:
        """Also returns what these swaps pay at the recovery that the creditors got."""
        self._stop_trading()
        self._close_out()
        self._sell_assets()
        debts = estates.debts_of(self.books, self.parties)
        paid = self._clear(debts)
        lost = debts.amounts - paid
        values = estates.payouts(self.contracts, debts, lost, swaps)
        insured, insurers = insured_parts(self.books, debts.accounts)
        estates.reduce_debts(self.contracts, debts, paid, lost)
        # The insurer stands in the depositor's place for the insured part, and bears its loss.
        some = (
            (insured > 0)
            & ~np.isin(insurers, self.parties)
            & ~np.isin(debts.creditors, self.parties)
        )
        made_good = scale(lost[some], insured[some], debts.amounts[some])
        pay_dues(self.ledger, insurers[some], debts.creditors[some], made_good, "capital transfers")
        self._pay_shareholders()
        return Outcome.of(self.parties, debts, paid, lost), values

    def _stop_trading(self) -> None:
        """Facilities end, and a failed bank's customers get somewhere else to be paid."""
        books, table = self.books, self.books.accounts
        facilities = table["facility"][
            np.isin(table["holder"], self.parties) | np.isin(table["issuer"], self.parties)
        ]
        books.facilities.set(facilities[facilities != NONE], limit=0)
        usual = np.maximum(books.usual_accounts(0)[: books.parties.size], OWN_ISSUE)
        if len(customers := np.flatnonzero(np.isin(table.issuer[usual], self.parties))):
            if self.successor is None:
                accounts = held_accounts(books, cash_claims(books, customers, 0), customers)
            else:
                accounts = open_money_accounts(
                    books, customers, np.full(len(customers), self.successor), None, 0
                )
            books.parties.set(customers, **{books.usual_column(0): accounts})

    def _close_out(self) -> None:
        contracts, books, cds = self.contracts, self.books, self.contracts.cds
        rows = cds._live()
        rows = rows[np.isin([cds._holders(rows), cds._issuers(rows)], self.parties).any(axis=0)]
        # Nobody is paid ahead of the waterfall: what they owe on closing out becomes arrears.
        with frozen(books, self.parties):
            cds._end(rows, cds._values(rows))
            contracts.bonds._lending.buy_in(contracts.bonds._lending.of_parties(self.parties))
        bonds = contracts.bonds._of_issuers(self.parties)
        contracts.bonds._accelerate(bonds)
        for kind in contracts._lent:
            rows = kind._live()
            rows = rows[np.isin(kind._issuers(rows), self.parties)]
            kind._accelerate(rows)
            rows = rows[kind._is_secured(rows)]
            if self.buyer is None:
                kind._enforce(rows, None)
            else:
                kind._enforce(rows, np.full(len(rows), self.buyer), self.price)
        contracts.bonds._at_face(bonds)
        holders = books.accounts.holder[books.holds["account"]]
        liens.release(books, np.flatnonzero(np.isin(holders, self.parties)))

    def _sell_assets(self) -> None:
        books, table = self.books, self.books.accounts
        accounts = accounts_of(books, "holder", self.parties)
        accounts = accounts[~np.isin(table.issuer[accounts], self.parties)]
        self.contracts.bonds._lending.require_no_shorts(accounts)
        is_money = is_kind(books, accounts, "money")
        self._gather_money(accounts[is_money])
        if not len(accounts := accounts[~is_money]):
            return
        if self.buyer is None:
            party = books.party_name(table.holder[accounts[0]])
            raise InvalidInput(
                f"{party} holds {books.describe(accounts[0])}; name a buyer for its assets"
            )
        sell(self.contracts, accounts, self.buyer, self.price)

    def _gather_money(self, accounts: Array) -> None:
        table = self.books.accounts
        others = accounts[accounts != self.books.usual_accounts(0)[table.holder[accounts]]]
        enter(
            self.books,
            standard.MOVE_MONEY,
            holder=table.holder[others],
            source=Exactly(others),
            amount=Minor(table.value[others]),
        )

    def _clear(self, debts: Debts) -> Array:
        return clearing_payments(self.parties, debts, self.ledger.minor.balance(self.parties))

    def _pay_shareholders(self) -> None:
        """A party with money left and nobody to pay it to stays on the books."""
        books, table = self.books, self.books.accounts
        accounts = estates.own_shares(books, self.parties)
        accounts = accounts[table.quantity[accounts] >= 0]
        issuers = self.parties.searchsorted(table.issuer[accounts])
        has_price = sum_by(issuers, table.value[accounts], len(self.parties))[issuers] > 0
        weights = np.where(has_price, table.value[accounts], table.quantity[accounts])
        surplus = self.ledger.minor.balance(self.parties) * (
            sum_by(issuers, weights, len(self.parties)) > 0
        )
        pay_dues(
            self.ledger,
            table.issuer[accounts],
            table.holder[accounts],
            split(surplus, weights, issuers),
            "capital transfers",
        )
        estates.wipe_out_shares(self.contracts, self.parties)
        # Only securities that were marked at nothing can be left.
        self.contracts.shares._cancel(
            np.unique(table.claim[accounts_of(books, "issuer", self.parties)])
        )


def clearing_payments(parties: Array, debts: Debts, cash: Array) -> Array:
    """`parties` is sorted, and has every debtor in it."""
    inside = np.isin(debts.creditors, parties)
    creditors = np.where(inside, parties.searchsorted(debts.creditors), NONE)
    waterfall = Waterfall(
        parties.searchsorted(debts.debtors), debts.ranks, debts.amounts, len(parties)
    )
    return waterfall.clear(cash, creditors)


def sell(contracts: Contracts, accounts: Array, buyer: int, price: int) -> Array:
    """Sell whole positions at a share of their value, and return what each fetched."""
    books, table = contracts._books, contracts._books.accounts
    paid, claims = scale(table.value[accounts], price, WHOLE), table.claim[accounts]
    counted = books.claims.decimals[claims] != NONE
    liens.deliver(
        books,
        accounts[counted],
        np.full(counted.sum(), buyer),
        table.quantity[accounts[counted]],
        paid[counted],
    )
    enter(
        books, standard.SELL_CLAIM, claim=claims[~counted], buyer=buyer, paid=Minor(paid[~counted])
    )
    for kind in contracts._lent:
        kind._follow_holders(kind._live())
    return paid


@contextmanager
def frozen(books: Books, parties: Array) -> Iterator[None]:
    """Within the block the parties have nothing to spend, even if money comes in."""
    accounts = books.usual_accounts(0)[parties]
    accounts = accounts[accounts > OWN_ISSUE]
    floors = books.accounts.floor[accounts]
    books.accounts.set(accounts, floor=UNLIMITED)
    yield
    books.accounts.set(accounts, floor=floors)
