"""Ways of keeping a failed debtor, or its business, alive."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from ..ledger import Minor, Refused, split, standard
from ..ledger.amounts import Array, net_by, scale, sum_by, to_decimal
from ..ledger.batches import enter
from ..ledger.parties import pass_assets
from ..ledger.registers import NONE, PRICE_DECIMALS
from . import estates, liens, rules
from .estates import Debts, Outcome, accounts_of, is_kind
from .insurance import insured_parts
from .liquidation import clearing_payments
from .paying import pay_dues
from .waterfall import Waterfall

if TYPE_CHECKING:
    from .contracts import Contracts


class TooLittleDebt(Refused):
    """Cutting all that may be cut would not be enough."""


def admitted_debts(contracts: Contracts, party: Array) -> Debts:
    """The party's debts, with its bonds at face."""
    bonds, rows = contracts.bonds, contracts.bonds._of_issuers(party)
    bonds._lending.buy_in(bonds._lending.of_securities(bonds._claims(rows)))
    bonds._at_face(rows)
    return estates.debts_of(contracts._books, party)


def cut(contracts: Contracts, party: Array, debts: Debts, total: int) -> Outcome:
    """Write `total` off the debts from the bottom up, sparing what is secured or insured."""
    books = contracts._books
    spared = estates.secured_parts(contracts, debts) + insured_parts(books, debts.accounts)[0]
    # Swaps and their margin go on moving with the market, so a cut would not last.
    open_to_cut = (debts.amounts - spared) * ~is_kind(books, debts.accounts, "other")
    if total > open_to_cut.sum():
        asked, most = (to_decimal(units, books.decimals) for units in (total, open_to_cut.sum()))
        raise TooLittleDebt(
            f"{books.party_name(party[0])} needs {asked:,f} written off, but only {most:,f} of its "
            "debts is neither secured nor insured"
        )
    lost = Waterfall(np.zeros_like(debts.debtors), -debts.ranks, open_to_cut, 1).shares(
        np.array([total])
    )
    nothing = np.zeros_like(lost)
    _reduce(contracts, party, debts, nothing, lost, debts._replace(amounts=open_to_cut))
    return Outcome.of(party, debts, nothing, lost)


def _reduce(
    contracts: Contracts, parties: Array, debts: Debts, paid: Array, lost: Array, exposed: Debts
) -> None:
    """A loss on what a swap covers is its credit event."""
    swaps = estates.swaps_on(contracts, parties)
    values = estates.payouts(contracts, exposed, lost, swaps)
    estates.reduce_debts(contracts, debts, paid, lost)
    contracts.cds._end(swaps[values > 0], values[values > 0])


def grant_new_shares(
    contracts: Contracts, party: Array, holders: Array, values: Array, name: str | None
) -> None:
    """Each new share is worth one unit of the currency, and can be held to the minor unit."""
    books, shares = contracts._books, contracts.shares
    holders, values = net_by(holders[values > 0], values[values > 0])
    if len(holders):
        decimals = min(books.decimals, 9)
        claim = shares._create(
            "shares", party, np.array([10 ** (decimals + PRICE_DECIMALS)]), decimals, name
        )
        shares._add(claim)
        enter(books, rules.GRANT, security=int(claim[0]), holder=holders, quantity=Minor(values))


def clear_debts(contracts: Contracts, parties: Array) -> Outcome:
    """All the parties' debts fall due, and are paid from their money and each other's payments."""
    books, parties = contracts._books, np.unique(parties)
    debts = admitted_debts(contracts, parties)
    debts = Debts(
        *(column[is_kind(books, debts.accounts, "credit", "security")] for column in debts)
    )
    table, accounts = books.accounts, np.maximum(books.usual_accounts(0)[parties], 0)
    paid = clearing_payments(parties, debts, table.value[accounts] - table.held[accounts])
    _reduce(contracts, parties, debts, paid, debts.amounts - paid, debts)
    return Outcome.of(parties, debts, paid, debts.amounts - paid)


def swap_debt_for_shares(contracts: Contracts, party: Array, cash: int) -> Outcome:
    books, table = contracts._books, contracts._books.accounts
    debts = admitted_debts(contracts, party)
    debts = Debts(
        *(column[is_kind(books, debts.accounts, "credit", "security")] for column in debts)
    )
    paid = Waterfall(np.zeros_like(debts.debtors), debts.ranks, debts.amounts, 1).shares(
        np.array([cash])
    )
    rest, owners = debts.amounts - paid, estates.own_shares(books, party)
    owners = owners[~np.isin(table.holder[owners], debts.creditors) & (table.quantity[owners] > 0)]
    if len(np.unique(table.claim[owners])) > 1:
        raise Refused(f"{books.party_name(party[0])} has more than one class of shares")
    if (left := int(rest.sum())) > (worth := int(table.value[owners].sum())):
        debt, value = (to_decimal(units, books.decimals) for units in (left, worth))
        raise Refused(
            f"{books.party_name(party[0])} would still owe {debt:,f}, and the shares of its other "
            f"owners are worth only {value:,f}"
        )
    if left:
        share, units = (
            int(table.claim[owners[0]]),
            scale(table.quantity[owners].sum(keepdims=True), left, worth, "up"),
        )
        enter(
            books,
            rules.CANCEL,
            security=share,
            holder=table.holder[owners],
            quantity=Minor(split(units, table.quantity[owners])),
        )
        liens.trim(books, owners)
        enter(
            books,
            rules.GRANT,
            security=share,
            holder=debts.creditors[rest > 0],
            quantity=Minor(split(units, rest[rest > 0])),
        )
    estates.reduce_debts(contracts, debts, paid, rest)
    return Outcome.of(party, debts, paid, rest)


def assume(contracts: Contracts, bank: Array, buyers: Array, weights: Array, backer: int) -> None:
    """Pass the bank's business to its buyers, and make each one's part of its deficit good."""
    books, ledger = contracts._books, contracts._ledger
    estates.wipe_out_shares(contracts, bank)
    contracts.bonds._lending.buy_in(contracts.bonds._lending.of_parties(bank))
    before = _net_worth(contracts, buyers)
    deficit = -int(_net_worth(contracts, bank)[0])
    _pass_business(contracts, bank, buyers, weights)
    # Whole contracts cannot be shared exactly, so the buyers settle the difference.
    parts = np.sign(deficit) * split(abs(deficit), weights)
    excess = _net_worth(contracts, buyers) - before + parts
    enter(
        books,
        standard.payment("capital transfers"),
        payer=backer,
        payee=buyers[parts > 0],
        amount=Minor(parts[parts > 0]),
    )
    owing = np.flatnonzero(excess[1:] > 0) + 1
    owed = np.flatnonzero(excess[1:] < 0) + 1
    for some in (owing, owed):
        pay_dues(
            ledger, buyers[some], np.full(len(some), buyers[0]), excess[some], "capital transfers"
        )
    for kind in contracts._lent:
        kind._follow_holders(kind._live())


def _net_worth(contracts: Contracts, parties: Array) -> Array:
    worth: Array = contracts._ledger.minor.assets(parties) - contracts._ledger.minor.liabilities(
        parties
    )
    return worth


def _pass_business(contracts: Contracts, bank: Array, buyers: Array, weights: Array) -> None:
    """A customer's deposits and loans stay together. The first buyer takes everything else."""
    books, table = contracts._books, contracts._books.accounts
    accounts_of(books, "holder", bank)
    accounts_of(books, "issuer", bank)
    held, owed = (
        np.flatnonzero((table[side] == bank[0]) & (table["open"] == 1))
        for side in ("holder", "issuer")
    )
    deposits = owed[is_kind(books, owed, "money")]
    sizes = sum_by(table.holder[deposits], table.value[deposits], books.parties.size + 1)
    # The bank's secured creditors must go where its securities do.
    for kind in contracts._lent:
        rows = kind._live()
        sizes[kind._holders(rows[(kind._issuers(rows) == bank[0]) & kind._is_secured(rows)])] = 0
    middles = sizes.cumsum() - sizes / 2
    place = np.searchsorted(weights.cumsum() / weights.sum() * sizes.sum(), middles)
    buyer_of = buyers[np.where(sizes > 0, np.minimum(place, len(buyers) - 1), 0)]

    def takers(accounts: Array, side: str) -> Array:
        is_own = books.claims.account[table.claim[accounts]] != NONE
        return np.where(is_own, buyer_of[table[side][accounts]], buyers[0])

    new = takers(owed, "holder")
    own = new == table.holder[owed]
    is_plain = books.claims.account[table.claim[owed]] != NONE
    # A buyer cannot owe itself: what the bank owed it is simply given up.
    liens.release(books, np.flatnonzero(np.isin(books.holds["account"], owed[own & is_plain])))
    given_up = owed[own & is_plain & (table.value[owed] > 0)]
    enter(
        books,
        rules.CUT,
        claim=table.claim[given_up],
        lost=Minor(table.value[given_up]),
        quantity=Minor(0),
    )
    owed, new = (
        owed[~(own & is_plain & (table.value[owed] == 0))],
        new[~(own & is_plain & (table.value[owed] == 0))],
    )
    enter(
        books,
        standard.TRANSFER_DEBT,
        claim=table.claim[owed],
        holder=table.holder[owed],
        new_issuer=new,
    )
    pass_assets(books, held, takers(held, "issuer"), 0)
