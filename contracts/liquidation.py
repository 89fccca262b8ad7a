"""Winding parties up together: close out, enforce, sell, and pay down the waterfall."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from ..ledger import InvalidInput, Minor, Refused, split, standard
from ..ledger.accounts import cash_claims, held_accounts
from ..ledger.amounts import Array, scale
from ..ledger.batches import Exactly, enter
from ..ledger.books import Books
from ..ledger.parties import open_money_accounts
from ..ledger.posting import LinkedSet
from ..ledger.registers import NONE, OWN_ISSUE, UNLIMITED
from . import estates, liens, rules
from .estates import Debts, Outcome, accounts_of, is_kind
from .insurance import insured_parts
from .paying import close_claims, cover_shortfall, pay_dues
from .terms import WHOLE
from .transfers import sell

if TYPE_CHECKING:
    from .contracts import Contracts

_GIFT = "capital transfers"


class Sale(NamedTuple):
    """Who buys an estate's assets, at what share of their value, and where depositors are paid."""

    buyer: int | None
    price: int
    successor: int | None


def liquidate(contracts: Contracts, parties: Array, sale: Sale, leave: bool) -> Outcome:
    """A party with money left and nobody to pay it to stays on the books."""
    outcome, ledger = Liquidation(contracts, parties, sale).run(), contracts._ledger
    if leave:
        ledger.leave(outcome.parties[ledger.minor.assets(outcome.parties) == 0])
    return outcome


class Liquidation:
    """Claims among the parties are not sold but cleared, so a cycle of debts pays what it can."""

    def __init__(self, contracts: Contracts, parties: Array, sale: Sale) -> None:
        self.contracts, self.ledger, self.books = contracts, contracts._ledger, contracts._books
        self.parties, self.sale = np.unique(parties), sale
        name = self.books.party_name
        for role, party in (("buyer", sale.buyer), ("successor", sale.successor)):
            if party is not None and party in self.parties:
                raise Refused(f"{name(party)} has failed, and cannot be the {role}")
        if (issuers := self.parties[self.books.usual_accounts(0)[self.parties] == OWN_ISSUE]).size:
            raise Refused(
                f"{name(issuers[0])} has no central bank above it, so it has no money to pay out"
            )

    def run(self) -> Outcome:
        self._stop_trading()
        cds, swaps = self.contracts.cds, estates.swaps_on(self.contracts, self.parties)
        if len(inside := np.intersect1d(swaps, cds._of_parties(self.parties))):
            # Their payouts are debts in this very liquidation, so a trial has to find the recovery.
            with LinkedSet(self.books, "liquidate") as trial:
                values = self._wind_up(inside)[1]
                trial.roll_back()
            with frozen(self.books, self.parties):
                cds._end(inside, values)
        outcome, values = self._wind_up(swaps := np.setdiff1d(swaps, inside))
        cds._end(swaps, values)
        return outcome

    def _wind_up(self, swaps: Array) -> tuple[Outcome, Array]:
        """Also returns what these swaps pay at the recovery that the creditors got."""
        contracts, parties = self.contracts, self.parties
        self._close_out()
        self._enforce_liens()
        self._subrogate()
        self._sell_assets()
        debts = estates.debts_of(contracts, parties)
        stakes = self._stakes(debts)
        paid, dividends = self._clear(debts, stakes)
        lost = debts.amounts - paid
        values = estates.payouts(contracts, debts, lost, swaps)
        insured, insurers = self._insured(debts.accounts)
        estates.reduce_debts(contracts, debts, paid, lost)
        # The insurer stands in the depositor's place for the insured part, and bears its loss.
        made_good, some = scale(lost, insured, debts.amounts), insured > 0
        pay_dues(self.ledger, insurers[some], debts.creditors[some], made_good[some], _GIFT)
        self._pay_owners(stakes, dividends)
        self._end_contracts()
        return Outcome.of(parties, debts, paid, lost), values

    def _end_contracts(self) -> None:
        """Shares are left, securities that were marked at nothing, and loans not yet paid out."""
        contracts, books, parties = self.contracts, self.books, self.parties
        estates.wipe_out_shares(contracts, parties)
        worthless = books.accounts.claim[accounts_of(books, "issuer", parties)]
        estates.cancel(contracts, np.unique(worthless).astype(np.int64))
        contracts.abs._stop(parties)
        actus, rows = contracts.actus, contracts.actus._live()
        rows = rows[np.isin([actus._holders(rows), actus._issuers(rows)], parties).any(axis=0)]
        close_claims(books, actus._claims(rows))
        actus._lapse(rows)

    # Fixing what is owed

    def _stop_trading(self) -> None:
        """Facilities end, and a failed bank's customers get somewhere else to be paid."""
        books, table, successor = self.books, self.books.accounts, self.sale.successor
        is_theirs = np.isin([table["holder"], table["issuer"]], self.parties).any(axis=0)
        facilities = table["facility"][is_theirs & (table["open"] == 1)]
        books.facilities.set(facilities[facilities != NONE], limit=0)
        usual = np.maximum(books.usual_accounts(0)[: books.parties.size], OWN_ISSUE)
        if len(customers := np.flatnonzero(np.isin(table.issuer[usual], self.parties))):
            if successor is None:
                accounts = held_accounts(books, cash_claims(books, customers, 0), customers)
            else:
                banks = np.full(len(customers), successor)
                accounts = open_money_accounts(books, customers, banks, None, 0)
            books.parties.set(customers, **{books.usual_column(0): accounts})

    def _close_out(self) -> None:
        """Nobody is paid ahead of the waterfall: what they owe on closing out becomes arrears."""
        contracts, parties = self.contracts, self.parties
        cds, lending = contracts.cds, contracts._lending
        with frozen(self.books, parties):
            swaps = cds._of_parties(parties)
            cds._end(swaps, cds._values(swaps))
            lending.buy_in(lending.of_parties(parties))
            lending.cover(accounts_of(self.books, "holder", parties))
            estates.cover_naked_shorts(contracts, parties)
        contracts.deposits._admit_interest(parties)

    def _enforce_liens(self) -> None:
        books, (buyer, price, _) = self.books, self.sale
        for kind in self.contracts._lent:
            kind._accelerate(rows := kind._of_issuers(self.parties))
            rows = rows[kind._is_secured(rows)]
            if buyer is None:
                kind._enforce(rows, None, WHOLE)
            else:
                kind._enforce(rows, np.full(len(rows), buyer), price)
            kind._finish(kind._of_issuers(self.parties))
        self.contracts.bonds._accelerate(self.contracts.bonds._of_issuers(self.parties))
        owners = books.accounts.holder[books.holds["account"]]
        liens.release(books, np.flatnonzero(np.isin(owners, self.parties)))

    def _insured(self, accounts: Array) -> tuple[Array, Array]:
        """What is guaranteed to depositors that have not failed, and by whom."""
        insured, insurers = insured_parts(self.books, accounts)
        sides = (insurers, self.books.accounts.holder[accounts])
        return insured * ~np.isin(sides, self.parties).any(axis=0), insurers

    def _subrogate(self) -> None:
        """The insurer buys a failed depositor's insured part now, for its creditors' sake."""
        books, table = self.books, self.books.accounts
        accounts = accounts_of(books, "holder", self.parties)
        accounts = accounts[np.isin(table.issuer[accounts], self.parties)]
        insured, insurers = insured_parts(books, accounts)
        some = (insured > 0) & ~np.isin(insurers, self.parties)
        claims, insured, insurers = table.claim[accounts[some]], insured[some], insurers[some]
        cover_shortfall(self.ledger, insurers, table.holder[accounts[some]], insured)
        parties = {"insurer": insurers, "bank": table.issuer[accounts[some]]}
        posted = enter(books, rules.SUBROGATE, deposit=claims, amount=Minor(insured), **parties)
        books.claims.set(posted["claim"], rank=books.claims.rank[claims])

    # Raising money

    def _sell_assets(self) -> None:
        books, table, (buyer, price, _) = self.books, self.books.accounts, self.sale
        accounts = accounts_of(books, "holder", self.parties)
        accounts = accounts[~np.isin(table.issuer[accounts], self.parties)]
        is_money = is_kind(books, accounts, "money")
        self._gather_money(accounts[is_money])
        if buyer is not None:
            sell(self.contracts, accounts[~is_money], buyer, price)
            self.contracts.abs._pass_sponsorship(self.parties, buyer)
        elif len(unsold := accounts[~is_money]):
            party = books.party_name(table.holder[unsold[0]])
            raise InvalidInput(
                f"{party} holds {books.describe(unsold[0])}; name a buyer for its assets"
            )

    def _gather_money(self, accounts: Array) -> None:
        table = self.books.accounts
        others = accounts[accounts != self.books.usual_accounts(0)[table.holder[accounts]]]
        moved = {"source": Exactly(others), "amount": Minor(table.value[others])}
        enter(self.books, standard.MOVE_MONEY, holder=table.holder[others], **moved)

    # Paying out

    def _stakes(self, debts: Debts) -> Debts:
        """Who has any surplus: shareholders, or a vehicle's equity tranche or else its sponsor."""
        pools, claims = self.contracts.abs, self.books.accounts.claim[debts.accounts]
        notes = debts.only(pools._is_equity(claims))
        vehicles, sponsors = pools._sponsors(np.setdiff1d(self.parties, notes.debtors))
        ones = np.ones(len(vehicles), np.int64)
        residual = Debts(OWN_ISSUE * ones, vehicles, sponsors, ones, ones)
        return _stacked(estates.stakes_in(self.contracts, self.parties), notes, residual)

    def _clear(self, debts: Debts, stakes: Debts) -> tuple[Array, Array]:
        """What each debt gets, and each stake in a party that others of them own a part of.

        Such a party's surplus goes to its owners' creditors, so it must clear with the debts. It
        does so as a last class that is too large to be met.
        """
        cash = self.ledger.minor.balance(self.parties)
        is_owned = np.isin(self.parties, stakes.debtors[np.isin(stakes.creditors, self.parties)])
        most = is_owned * (cash.sum() + debts.amounts.sum())
        last = stakes._replace(
            amounts=split(most, stakes.amounts, self.parties.searchsorted(stakes.debtors)),
            ranks=np.full(len(stakes.ranks), debts.ranks.max(initial=0) + 1),
        )
        paid = _stacked(debts, last).clear(self.parties, cash)
        return paid[: len(debts.ranks)], paid[len(debts.ranks) :]

    def _pay_owners(self, stakes: Debts, cleared: Array) -> None:
        self._distribute(stakes, cleared)
        weights = stakes.amounts * ~np.isin(stakes.creditors, self.parties)
        has_owners = np.isin(self.parties, stakes.debtors[weights > 0])
        surplus = self.ledger.minor.balance(self.parties) * has_owners
        rest = split(surplus, weights, self.parties.searchsorted(stakes.debtors))
        self._distribute(stakes, rest)
        held = stakes.accounts != OWN_ISSUE
        self.contracts._lending.make_good(stakes.accounts[held], (cleared + rest)[held], _GIFT)

    def _distribute(self, stakes: Debts, amounts: Array) -> None:
        parties = {"payer": stakes.debtors[amounts > 0], "payee": stakes.creditors[amounts > 0]}
        enter(self.books, standard.payment(_GIFT), amount=Minor(amounts[amounts > 0]), **parties)


def _stacked(*parts: Debts) -> Debts:
    return Debts(*(np.concatenate(columns) for columns in zip(*parts, strict=True)))


@contextmanager
def frozen(books: Books, parties: Array) -> Iterator[None]:
    """Within the block the parties have nothing to spend, even if money comes in."""
    accounts = books.usual_accounts(0)[parties]
    accounts = accounts[accounts > OWN_ISSUE]
    floors = books.accounts.floor[accounts]
    books.accounts.set(accounts, floor=UNLIMITED)
    yield
    books.accounts.set(accounts, floor=floors)
