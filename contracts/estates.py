"""A debtor's position in a default: its debts by rank, and cutting or discharging them."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from ..ledger import InvalidInput, Minor
from ..ledger.amounts import Array, scale, sum_by
from ..ledger.batches import enter, revalue
from ..ledger.books import Books
from ..ledger.registers import NONE
from ..ledger.valuation import at_mark
from . import liens, rules
from .securities import cancel_securities
from .shares import net_assets
from .terms import open_accounts_of
from .waterfall import SENIOR, SENIORITIES, Waterfall, ranks_of

if TYPE_CHECKING:
    from .contracts import Contracts


class Debts(NamedTuple):
    accounts: Array
    debtors: Array
    creditors: Array
    amounts: Array
    ranks: Array

    def only(self, rows: Array) -> Debts:
        return Debts(*(column[rows] for column in self))

    def share_out(self, total: int) -> Array:
        """One debtor's `total`, by rank and then pro rata."""
        waterfall = Waterfall(np.zeros_like(self.debtors), self.ranks, self.amounts, 1)
        return waterfall.shares(np.array([total]))

    def clear(self, parties: Array, cash: Array) -> Array:
        """The clearing payments. `parties` is sorted, and has every debtor in it."""
        inside = np.isin(self.creditors, parties)
        creditors = np.where(inside, parties.searchsorted(self.creditors), NONE)
        debtors = parties.searchsorted(self.debtors)
        return Waterfall(debtors, self.ranks, self.amounts, len(parties)).clear(cash, creditors)


@dataclass(frozen=True)
class Outcome:
    """The parties that were resolved, and a row for each debt that went down the waterfall.

    The lowest of the `ranks` is paid first: 0 is preferred, 1 senior and 2 subordinated. A
    vehicle's tranches come after those.
    """

    parties: Array
    debtors: Array
    creditors: Array
    paid: Minor
    lost: Minor
    ranks: Array

    @classmethod
    def of(cls, parties: Array, debts: Debts, paid: Array, lost: Array) -> Outcome:
        return cls(parties, debts.debtors, debts.creditors, Minor(paid), Minor(lost), debts.ranks)

    @classmethod
    def joined(cls, outcomes: Sequence[Outcome]) -> Outcome:
        columns = [
            (
                each.parties,
                each.debtors,
                each.creditors,
                each.paid.units,
                each.lost.units,
                each.ranks,
            )
            for each in outcomes
        ] or [(np.zeros(0, np.int64),) * 6]
        parties, debtors, creditors, paid, lost, ranks = map(
            np.concatenate, zip(*columns, strict=True)
        )
        return cls(parties, debtors, creditors, Minor(paid), Minor(lost), ranks)


# Reading an estate


def accounts_of(books: Books, side: str, parties: Array) -> Array:
    """What the parties hold ("holder") or owe ("issuer"), at the latest marks."""
    return _none_foreign(books, side, _in_any_currency(books, side, parties))


def _issued(books: Books, parties: Array, kind: str) -> Array:
    accounts = _in_any_currency(books, "issuer", parties)
    return _none_foreign(books, "issuer", accounts[is_kind(books, accounts, kind)])


def _in_any_currency(books: Books, side: str, parties: Array) -> Array:
    table, accounts = books.accounts, open_accounts_of(books, side, parties)
    revalue(books, accounts)
    return accounts.compress((table.value[accounts] != 0) | (table.quantity[accounts] != 0))


def _is_foreign(books: Books, accounts: Array) -> Array:
    found: Array = books.claims.currency[books.accounts.claim[accounts]] != 0
    return found


def _none_foreign(books: Books, side: str, accounts: Array) -> Array:
    if (foreign := accounts[_is_foreign(books, accounts)]).size:
        party = books.party_name(books.accounts[side][foreign[0]])
        raise InvalidInput(
            f"{party} has {books.describe(foreign[0])} in another currency; convert it first"
        )
    return accounts


def is_kind(books: Books, accounts: Array, *kinds: str) -> Array:
    instruments = books.claims.instrument[books.accounts.claim[accounts]]
    return books.instruments_of_kind(*kinds).take(instruments)


def _claims_on(contracts: Contracts, accounts: Array) -> Debts:
    """Units that a holder has lent to a short seller are owed by the short seller, not here."""
    books, table = contracts._books, contracts._books.accounts
    claims, amounts = table.claim[accounts].astype(np.int64), table.value[accounts]
    units = contracts._lending.net_units(accounts)
    lent = units != table.quantity[accounts]
    amounts[lent] = at_mark(books, claims[lent], units[lent])
    tranches = contracts.abs._find(claims)
    ranks = np.where(tranches == NONE, ranks_of(books, claims), len(SENIORITIES) + tranches)
    debtors, creditors = (table[side][accounts].astype(np.int64) for side in ("issuer", "holder"))
    return Debts(accounts, debtors, creditors, amounts, ranks)


def debts_of(contracts: Contracts, parties: Array, skip_foreign: bool = False) -> Debts:
    """The parties' debts. Their bonds and tranches are marked to face, whatever the market said."""
    books = contracts._books
    for kind in (contracts.bonds, contracts.abs):
        kind._at_face(kind._of_issuers(parties))
    accounts = _in_any_currency(books, "issuer", parties)
    if skip_foreign:
        accounts = accounts[~_is_foreign(books, accounts)]
    accounts = _none_foreign(books, "issuer", accounts)
    debts = _claims_on(contracts, accounts[~is_kind(books, accounts, "equity")])
    return debts.only(debts.amounts > 0)


def own_shares(books: Books, parties: Array) -> Array:
    """The accounts in which others hold these parties' equity."""
    return _issued(books, parties, "equity")


def stakes_in(contracts: Contracts, parties: Array) -> Debts:
    """The owners, with their weights as amounts: by value, or by number if that is nothing."""
    stakes = _claims_on(contracts, own_shares(contracts._books, parties))
    values = np.maximum(stakes.amounts, 0)
    has_price = np.isin(stakes.debtors, stakes.debtors[values > 0])
    weights = np.where(has_price, values, contracts._lending.net_units(stakes.accounts))
    return stakes._replace(amounts=weights).only(weights > 0)


def equity(contracts: Contracts) -> Array:
    """Every party's assets at their marks, less its debts at face."""
    books, bonds = contracts._books, contracts.bonds
    rows = bonds._live()
    units = bonds._outstanding(rows)
    below_face = bonds._faces(rows, units) - at_mark(books, bonds._claims(rows), units)
    worth: Array = net_assets(books) - sum_by(bonds._issuers(rows), below_face, books.parties.size)
    return worth


def secured_parts(contracts: Contracts, debts: Debts) -> Array:
    """How much of each debt its collateral covers. A loan's arrears share in its lien."""
    books = contracts._books
    covered = np.zeros(books.claims.size + 1, np.int64)
    for kind in contracts._lent:
        rows = kind._of_issuers(debts.debtors)
        collateral = kind._collateral(rows)
        covered[kind._claims(rows)] = principal = np.minimum(collateral, kind._balances(rows))
        arrears = np.minimum(collateral - principal, kind._arrears(rows))
        covered[kind._arrears_claims(rows)] = arrears
    return covered.take(books.accounts.claim[debts.accounts])


def swaps_on(contracts: Contracts, parties: Array) -> Array:
    rows = contracts.cds._live()
    return rows.compress(np.isin(contracts.cds._references(rows), parties))


def payouts(contracts: Contracts, debts: Debts, lost: Array, swaps: Array) -> Array:
    """What the swaps pay: the rate of loss on their security, or else on its class of debts.

    The class stands in for a bond that has matured into arrears, and for a swap on a party it is
    the senior one.
    """
    books, cds, depth = contracts._books, contracts.cds, len(SENIORITIES) + 1
    claims, securities = books.accounts.claim[debts.accounts], cds._terms["security"][swaps]
    ranks = np.where(securities == NONE, SENIOR, ranks_of(books, securities))
    classes = debts.debtors * depth + np.minimum(debts.ranks, depth - 1)
    covered = cds._references(swaps) * depth + ranks
    is_listed = np.isin(securities, claims) | np.isin(swaps, cds._on_tranches(swaps)[0])
    losses, owed = (
        np.where(
            is_listed,
            sum_by(claims, amounts, books.claims.size)[securities],
            sum_by(classes, amounts, books.parties.size * depth)[covered],
        )
        for amounts in (lost, debts.amounts)
    )
    return scale(cds._terms["notional"][swaps], losses, np.maximum(owed, 1))


# Changing it


def admit_interest(contracts: Contracts, parties: Array) -> None:
    """The interest that has run up on the parties' loans and bonds becomes a debt of theirs."""
    contracts.bonds._accelerate(contracts.bonds._of_issuers(parties))
    for kind in contracts._lent:
        kind._admit_interest(kind._of_issuers(parties))


def cover_naked_shorts(contracts: Contracts, issuers: Array) -> None:
    """So that what the holders of the issuers' debts claim is what the issuers owe."""
    contracts._lending.cover(_issued(contracts._books, issuers, "security"))


def cancel(contracts: Contracts, claims: Array) -> None:
    """Wipe securities out, and end their contracts."""
    cancel_securities(contracts._lending, claims)
    for kind in (contracts.bonds, contracts.shares, contracts.abs):
        rows = kind._find(claims)
        kind._lapse(rows[rows != NONE])


def wipe_out_shares(contracts: Contracts, parties: Array) -> None:
    books = contracts._books
    accounts = own_shares(books, parties)
    claims = books.accounts.claim[accounts].astype(np.int64)
    counted = books.claims.decimals[claims] != NONE
    plain = {"claim": claims[~counted], "lost": Minor(books.accounts.value[accounts[~counted]])}
    enter(books, rules.CUT, quantity=Minor(0), **plain)
    cancel(contracts, np.unique(claims[counted]))


def reduce_debts(contracts: Contracts, debts: Debts, paid: Array, lost: Array) -> None:
    """Pay and write off debts, in whole or in part."""
    books, some = contracts._books, (paid > 0) | (lost > 0)
    claims = books.accounts.claim[debts.accounts].astype(np.int64)
    amounts = {"paid": Minor(paid[some]), "lost": Minor(lost[some]), "quantity": Minor(0)}
    enter(books, rules.DISCHARGE, claim=claims[some], holder=debts.creditors[some], **amounts)
    contracts._lending.make_good(debts.accounts, paid, "capital transfers")
    contracts.abs._note_losses(claims, lost)
    marked = books.claims.price[claims] != NONE
    _shrink_securities(contracts, claims[marked], debts.amounts[marked], (paid + lost)[marked])
    liens.trim(books, debts.accounts[some])
    for kind in contracts._lent:
        rows = kind._of_issuers(debts.debtors[some])
        is_reduced = np.isin([kind._claims(rows), kind._arrears_claims(rows)], claims[some])
        kind._reduced(rows[is_reduced.any(axis=0)])


def _shrink_securities(contracts: Contracts, claims: Array, owed: Array, gone: Array) -> None:
    """A security shrinks alike for every holder, long or short."""
    securities, group = np.unique(claims, return_inverse=True)
    before, after = (sum_by(group, amounts, len(securities)) for amounts in (owed, owed - gone))
    contracts.bonds._shrink(securities, after, before)
    cancel(contracts, securities[after == 0])
