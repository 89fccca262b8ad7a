"""A debtor's position in a default: its debts by rank, and cutting or discharging them."""

from __future__ import annotations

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
from .securities import positions
from .shares import net_assets

if TYPE_CHECKING:
    from .contracts import Contracts

SENIORITIES = ("preferred", "senior", "subordinated")
PREFERRED, SENIOR, SUBORDINATED = range(3)


class Debts(NamedTuple):
    accounts: Array
    debtors: Array
    creditors: Array
    amounts: Array
    ranks: Array


@dataclass(frozen=True)
class Outcome:
    """The parties that were resolved, and a row for each debt that went down the waterfall."""

    parties: Array
    debtors: Array
    creditors: Array
    paid: Minor
    lost: Minor

    @classmethod
    def of(cls, parties: Array, debts: Debts, paid: Array, lost: Array) -> Outcome:
        return cls(parties, debts.debtors, debts.creditors, Minor(paid), Minor(lost))


def accounts_of(books: Books, side: str, parties: Array) -> Array:
    """What the parties hold ("holder") or owe ("issuer"), at the latest marks."""
    table = books.accounts
    accounts = np.flatnonzero(np.isin(table[side], parties) & (table["open"] == 1))
    revalue(books, accounts)
    accounts = accounts.compress((table.value[accounts] != 0) | (table.quantity[accounts] != 0))
    if (foreign := accounts[books.claims.currency[table.claim[accounts]] != 0]).size:
        party = books.party_name(table[side][foreign[0]])
        raise InvalidInput(
            f"{party} has {books.describe(foreign[0])} in another currency; convert it first"
        )
    return accounts


def is_kind(books: Books, accounts: Array, *kinds: str) -> Array:
    return books.instruments_of_kind(*kinds).take(
        books.claims.instrument[books.accounts.claim[accounts]]
    )


def debts_of(books: Books, parties: Array) -> Debts:
    """Unless told otherwise, the central bank's loans are preferred and all else is senior."""
    table, accounts = books.accounts, accounts_of(books, "issuer", parties)
    tranches = books.instruments.numbers.get(rules.TRANCHES.name, NONE)
    if (notes := accounts[books.claims.instrument[table.claim[accounts]] == tranches]).size:
        vehicle = books.party_name(table.issuer[notes[0]])
        raise InvalidInput(f"{vehicle} is a vehicle, whose losses go down its own waterfall")
    accounts = accounts[~is_kind(books, accounts, "equity") & (table.value[accounts] > 0)]
    claims = table.claim[accounts]
    is_official = books.claims.instrument[claims] == books.instruments.numbers["central bank loans"]
    ranks = np.where(
        books.claims.rank[claims] == NONE,
        np.where(is_official, PREFERRED, SENIOR),
        books.claims.rank[claims],
    )
    debtors, creditors = (table[side][accounts].astype(np.int64) for side in ("issuer", "holder"))
    return Debts(accounts, debtors, creditors, table.value[accounts], ranks)


def own_shares(books: Books, parties: Array) -> Array:
    """The accounts in which others hold these parties' equity."""
    accounts = accounts_of(books, "issuer", parties)
    return accounts.compress(is_kind(books, accounts, "equity"))


def wipe_out_shares(contracts: Contracts, parties: Array) -> None:
    books = contracts._books
    accounts = own_shares(books, parties)
    claims = books.accounts.claim[accounts].astype(np.int64)
    counted = books.claims.decimals[claims] != NONE
    plain = {"claim": claims[~counted], "lost": Minor(books.accounts.value[accounts[~counted]])}
    enter(books, rules.CUT, quantity=Minor(0), **plain)
    contracts.shares._cancel(np.unique(claims[counted]))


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
        rows = kind._live()
        rows = rows[np.isin(kind._issuers(rows), debts.debtors)]
        collateral = kind._collateral(rows)
        covered[kind._claims(rows)] = principal = np.minimum(collateral, kind._balances(rows))
        covered[kind._arrears_claims(rows)] = np.minimum(
            collateral - principal, kind._arrears(rows)
        )
    return covered.take(books.accounts.claim[debts.accounts])


def reduce_debts(contracts: Contracts, debts: Debts, paid: Array, lost: Array) -> None:
    """Pay and write off parts of debts that live on. A security shrinks alike for every holder."""
    books, table = contracts._books, contracts._books.accounts
    some = (paid > 0) | (lost > 0)
    accounts, gone = debts.accounts[some], (paid + lost)[some]
    claims = table.claim[accounts].astype(np.int64)
    marked, group = np.unique(claims[books.claims.price[claims] != NONE], return_inverse=True)
    held = positions(books, marked)
    before = sum_by(
        marked.searchsorted(table.claim[held]), np.maximum(table.value[held], 0), len(marked)
    )
    amounts = {"paid": Minor(paid[some]), "lost": Minor(lost[some])}
    enter(
        books,
        rules.DISCHARGE,
        claim=claims,
        holder=debts.creditors[some],
        quantity=Minor(0),
        **amounts,
    )
    after = before - sum_by(group, gone[books.claims.price[claims] != NONE], len(marked))
    contracts.bonds._shrink(marked, after, np.maximum(before, 1))
    contracts.shares._cancel(marked[after == 0])
    bonds = contracts.bonds._find(marked[after == 0])
    contracts.bonds._lapse(bonds[bonds != NONE])
    liens.trim(books, accounts)
    for kind in contracts._lent:
        rows = kind._live()
        rows = rows[np.isin(kind._issuers(rows), debts.debtors[some])]
        kind._replan(rows)
        kind._finish(rows)


def recovery_rates(
    contracts: Contracts, debts: Debts, lost: Array, swaps: Array
) -> tuple[Array, Array]:
    """For each swap, what was lost and what was owed on its security, or else on senior debts."""
    books, terms = contracts._books, contracts.cds._terms
    claims, is_senior = books.accounts.claim[debts.accounts], debts.ranks == SENIOR
    securities, references = terms["security"][swaps], terms["reference"][swaps]
    losses, owed = (
        np.where(
            securities == NONE,
            sum_by(debts.debtors, amounts * is_senior, books.parties.size)[references],
            sum_by(claims, amounts, books.claims.size)[securities],
        )
        for amounts in (lost, debts.amounts)
    )
    return losses, np.maximum(owed, 1)


def swaps_on(contracts: Contracts, parties: Array) -> Array:
    rows = contracts.cds._live()
    return rows.compress(np.isin(contracts.cds._terms["reference"][rows], parties))


def payouts(contracts: Contracts, debts: Debts, lost: Array, swaps: Array) -> Array:
    return scale(
        contracts.cds._terms["notional"][swaps], *recovery_rates(contracts, debts, lost, swaps)
    )
