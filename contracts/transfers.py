"""Passing a failed party's assets, or a bank's whole business, to others."""

from __future__ import annotations

from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from ..ledger import InvalidInput, Minor, split, standard
from ..ledger.accounts import close_accounts, find_accounts
from ..ledger.amounts import Array, scale, sum_by
from ..ledger.batches import enter
from ..ledger.books import Books
from ..ledger.parties import pass_assets
from ..ledger.registers import NONE
from . import estates, liens, rules
from .estates import accounts_of, is_kind
from .paying import pay_dues
from .terms import WHOLE

if TYPE_CHECKING:
    from .contracts import Contracts


def whole_loans(contracts: Contracts, claims: Array) -> Array:
    """A loan and its arrears go together, so naming either names both."""
    for kind in contracts._lent:
        rows = kind._late()
        pairs = np.array([kind._claims(rows), kind._arrears_claims(rows)])
        claims = np.union1d(claims, pairs[:, np.isin(pairs, claims).any(axis=0)])
    return claims.compress(claims != NONE)


def sell(contracts: Contracts, accounts: Array, buyer: int, price: int) -> int:
    """Sell whole positions at a share of their value, and return what they fetched."""
    books, table = contracts._books, contracts._books.accounts
    is_counted = books.claims.decimals[table.claim[accounts]] != NONE
    counted, claims = (
        accounts[is_counted],
        whole_loans(contracts, table.claim[accounts[~is_counted]]),
    )
    proceeds = scale(table.value[counted], price, WHOLE)
    liens.deliver(books, counted, np.full(len(counted), buyer), table.quantity[counted], proceeds)
    faces, is_own = table.value[books.claims.account[claims]], books.claims.issuer[claims] == buyer
    paid = scale(faces, np.where(is_own, min(price, WHOLE), price), WHOLE)
    enter(books, standard.SELL_CLAIM, claim=claims[~is_own], buyer=buyer, paid=Minor(paid[~is_own]))
    # A buyer that buys its own debt is rid of it.
    amounts = {"paid": Minor(paid[is_own]), "lost": Minor((faces - paid)[is_own])}
    enter(books, rules.DISCHARGE, claim=claims[is_own], quantity=Minor(0), **amounts)
    for kind in contracts._lent:
        rows = kind._find(claims)
        kind._follow_holders(rows[rows != NONE])
        rows = rows[is_own & (rows != NONE)]
        kind._reduced(rows[kind._is_live(rows)])
    return int(proceeds.sum() + paid.sum())


# A bad bank


def free_assets(contracts: Contracts, seller: Array) -> Array:
    """The positions that are neither money, nor swaps, nor tied up as or by collateral."""
    books, table, repos = contracts._books, contracts._books.accounts, contracts.repos
    accounts = accounts_of(books, "holder", seller)
    tied = whole_loans(contracts, repos._claims(np.flatnonzero(repos._passed_on())))
    is_free = (table.held[accounts] == 0) & (table.quantity[accounts] >= 0)
    is_free &= ~np.isin(table.claim[accounts], tied)
    return accounts.compress(is_free & ~is_kind(books, accounts, "money", "other"))


def chosen_assets(contracts: Contracts, seller: Array, claims: Array) -> Array:
    books = contracts._books
    accounts = find_accounts(books, claims, np.full(len(claims), seller[0]))
    if (others := claims[accounts == NONE]).size:
        name = books.party_name(seller[0])
        raise InvalidInput(f"{name} does not hold {books.claim_name(others[0])}")
    accounts_of(books, "holder", seller)
    is_short = books.accounts.quantity[accounts] < 0
    if (unfit := claims[is_short | is_kind(books, accounts, "money", "other")]).size:
        raise InvalidInput(
            f"{books.claim_name(unfit[0])} is money, a swap or a short position, and cannot be sold"
        )
    sources = contracts.repos._find(claims)
    contracts.repos._require_not_reused(sources[sources != NONE])
    return accounts


# Purchase and assumption


def assume(
    contracts: Contracts,
    bank: Array,
    buyers: Array,
    weights: Array,
    backer: int,
    in_kind: bool = False,
) -> int:
    """Pass the bank's business to its buyers, and make each one's part of its deficit good.

    With `in_kind` they share its assets too, or else the first pays the others in reserves alone.
    Returns what the backer paid.
    """
    books, ledger = contracts._books, contracts._ledger
    estates.wipe_out_shares(contracts, bank)
    _close_positions(contracts, bank, buyers)
    before = _net_worth(contracts, buyers)
    deficit = -int(_net_worth(contracts, bank)[0])
    parts = np.sign(deficit) * split(abs(deficit), weights)
    lots = _lots(contracts, bank, buyers, weights) if in_kind else None
    _pass_business(contracts, bank, buyers, weights)
    if lots is not None:
        _share_assets(contracts, lots, buyers, before - parts - _net_worth(contracts, buyers))
    excess = _net_worth(contracts, buyers) - before + parts
    support = {"payee": buyers[parts > 0], "amount": Minor(parts[parts > 0])}
    enter(books, standard.payment("capital transfers"), payer=backer, **support)
    # Whole contracts cannot be shared exactly, so the others settle the difference with the first.
    for some in (excess > 0, excess < 0):
        pay_dues(
            ledger, buyers[some], np.full(some.sum(), buyers[0]), excess[some], "capital transfers"
        )
    contracts.abs._pass_sponsorship(bank, int(buyers[0]))
    contracts.cds._succeed(int(bank[0]), int(buyers[0]))
    for kind in contracts._lent:
        kind._follow_holders(kind._live())
    return max(deficit, 0)


class _Lots(NamedTuple):
    """A bank's assets that any buyer can take, and each buyer's part of its reserves."""

    claims: Array
    units: Array
    reserves: Array


def _lots(contracts: Contracts, bank: Array, buyers: Array, weights: Array) -> _Lots:
    """An overdraft has to stay with its account, and a buyer cannot hold a claim on itself."""
    books, table = contracts._books, contracts._books.accounts
    accounts = accounts_of(books, "holder", bank)
    accounts = accounts[~is_kind(books, accounts, "money", "other")]
    overdrafts = whole_loans(contracts, books.facilities["claim"].astype(np.int64))
    is_tied = np.isin(table.claim[accounts], (*overdrafts, *contracts.repos.active()))
    accounts = accounts[~is_tied & ~np.isin(table.issuer[accounts], buyers)]
    units = np.maximum(table.quantity[accounts] - table.held[accounts], 0)
    reserves = split(contracts._ledger.minor.balance(bank), weights)
    return _Lots(table.claim[accounts].astype(np.int64), units, reserves)


def _share_assets(contracts: Contracts, lots: _Lots, buyers: Array, lacking: Array) -> None:
    """Each other buyer buys from the first what it lacks, beyond its part of the reserves.

    It takes the same fraction of every security, and whole loans up to that fraction.
    """
    books, table, units = contracts._books, contracts._books.accounts, lots.units.copy()
    is_counted = books.claims.decimals[lots.claims] != NONE
    for buyer, wanted in zip(buyers[1:], (lacking - lots.reserves)[1:], strict=True):
        accounts = find_accounts(books, lots.claims, np.full(len(units), buyers[0]))
        loans, rows = accounts[~is_counted & (accounts != NONE)], np.flatnonzero(units)
        faces, values = table.value[loans], liens.worth(books, accounts[rows], units[rows])
        if wanted <= 0 or not (total := int(faces.sum() + values.sum())):
            continue
        wanted = min(int(wanted), total)
        most = scale(faces.sum(keepdims=True), wanted, total, "down")
        sell(contracts, loans[faces.cumsum() <= most], int(buyer), WHOLE)
        taken = scale(units[rows], wanted, total, "down")
        paid = liens.worth(books, accounts[rows], taken)
        liens.deliver(books, accounts[rows], np.full(len(rows), buyer), taken, paid)
        units[rows] -= taken


def _net_worth(contracts: Contracts, parties: Array) -> Array:
    minor = contracts._ledger.minor
    worth: Array = minor.assets(parties) - minor.liabilities(parties)
    return worth


def _close_positions(contracts: Contracts, bank: Array, buyers: Array) -> None:
    """Short positions cannot be passed on, and a buyer cannot have a swap with itself."""
    books, cds, lending = contracts._books, contracts.cds, contracts._lending
    swaps = np.intersect1d(cds._of_parties(bank), cds._of_parties(buyers))
    cds._end(swaps, cds._values(swaps))
    lending.buy_in(lending.of_parties(bank))
    lending.cover(accounts_of(books, "holder", bank))
    issued = np.unique(books.accounts.claim[accounts_of(books, "issuer", bank)])
    lending.close_shorts(issued, books.claims.price[issued])


def _pass_business(contracts: Contracts, bank: Array, buyers: Array, weights: Array) -> None:
    """A customer's deposits and loans stay together. The first buyer takes everything else."""
    books, table = contracts._books, contracts._books.accounts
    held, owed = (
        np.flatnonzero((table[side] == bank[0]) & (table["open"] == 1))
        for side in ("holder", "issuer")
    )
    buyer_of = _share_customers(contracts, bank, owed, buyers, weights)

    def takers(accounts: Array, customers: Array) -> Array:
        is_personal = books.claims.account[table.claim[accounts]] != NONE
        return np.where(is_personal, buyer_of[customers], buyers[0])

    new_holders, new_issuers = takers(held, table.issuer[held]), takers(owed, table.holder[owed])
    is_paid = table.root[held] != NONE  # Money is paid over, even to the bank that issued it.
    own_assets = (new_holders == table.issuer[held]) & ~is_paid
    own_debts = new_issuers == table.holder[owed]
    _set_off(books, np.concatenate((held[own_assets], owed[own_debts])))
    debts = {"claim": table.claim[owed[~own_debts]], "holder": table.holder[owed[~own_debts]]}
    enter(books, standard.TRANSFER_DEBT, new_issuer=new_issuers[~own_debts], **debts)
    pass_assets(books, held[~own_assets], new_holders[~own_assets], 0)


def _share_customers(
    contracts: Contracts, bank: Array, owed: Array, buyers: Array, weights: Array
) -> Array:
    """Each party's buyer, such that the deposits are shared by the weights as nearly as can be."""
    books, table = contracts._books, contracts._books.accounts
    deposits = owed[is_kind(books, owed, "money")]
    sizes = sum_by(table.holder[deposits], table.value[deposits], books.parties.size + 1)
    # Secured creditors must go where the securities do, and so must the collateral that is reused.
    for kind in contracts._lent:
        rows = kind._of_issuers(bank)
        sizes[kind._holders(rows[kind._is_secured(rows)])] = 0
    sizes[contracts.repos._issuers(np.flatnonzero(contracts.repos._passed_on()))] = 0
    middles = sizes.cumsum() - sizes / 2
    place = np.searchsorted(weights.cumsum() / weights.sum() * sizes.sum(), middles)
    return buyers.take(np.where(sizes > 0, np.minimum(place, len(buyers) - 1), 0))


def _set_off(books: Books, accounts: Array) -> None:
    """A buyer cannot owe itself, so the claims between it and the bank end."""
    table = books.accounts
    liens.release(books, np.flatnonzero(np.isin(books.holds["account"], accounts)))
    enter(books, standard.CANCEL_CLAIM, claim=table.claim[accounts], holder=table.holder[accounts])
    close_accounts(books, accounts)
