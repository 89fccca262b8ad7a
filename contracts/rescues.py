"""Ways of keeping a failed debtor alive: cutting its debts, or giving it capital."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from ..ledger import InvalidInput, Minor, Refused, split, standard
from ..ledger.amounts import Array, net_by, scale, to_decimal
from ..ledger.batches import enter
from ..ledger.books import Books
from ..ledger.registers import OWN_ISSUE, PRICE_DECIMALS
from . import estates, liens, rules
from .estates import Debts, Outcome, is_kind
from .insurance import insured_parts
from .terms import WHOLE
from .waterfall import PREFERRED

if TYPE_CHECKING:
    from .contracts import Contracts


class CannotRescue(Refused):
    """This way of rescuing the debtor is not open to it, though another may be."""


def admitted_debts(contracts: Contracts, parties: Array, skip_foreign: bool = False) -> Debts:
    pools = contracts.abs
    if len(notes := pools._of_issuers(parties)):
        vehicle = contracts._books.party_name(pools._issuers(notes)[0])
        raise InvalidInput(f"{vehicle} is a vehicle, whose losses go down its own waterfall")
    estates.cover_naked_shorts(contracts, parties)
    return estates.debts_of(contracts, parties, skip_foreign)


def borrowings(contracts: Contracts, parties: Array) -> Debts:
    """The parties' loans and bonds, called in with their interest so far."""
    estates.cover_naked_shorts(contracts, parties)
    estates.admit_interest(contracts, parties)
    debts = admitted_debts(contracts, parties)
    return debts.only(is_kind(contracts._books, debts.accounts, "credit", "security"))


def free_money(books: Books, parties: Array) -> Array:
    accounts = np.maximum(books.usual_accounts(0)[parties], OWN_ISSUE)
    free: Array = books.accounts.value[accounts] - books.accounts.held[accounts]
    return free


# Cutting debts


def cut(contracts: Contracts, party: Array, debts: Debts, total: int, capital: int = 0) -> Outcome:
    """Write `total` off from the bottom up. The creditors are to get shares worth `capital`."""
    exposed = _open_to_cut(contracts, debts)
    if total > (most := int(exposed.amounts.sum())):
        books = contracts._books
        asked, found = (to_decimal(units, books.decimals) for units in (total, most))
        raise CannotRescue(
            f"{books.party_name(party[0])} needs {asked:,f} written off, but only {found:,f} of "
            "its debts is neither secured nor insured"
        )
    lost = exposed._replace(ranks=-debts.ranks).share_out(total)
    nothing, new_shares = np.zeros_like(lost), split(capital, lost)
    swaps = estates.swaps_on(contracts, party)
    payouts = estates.payouts(contracts, exposed, lost - new_shares, swaps)
    contracts._lending.make_good(debts.accounts, new_shares, "capital transfers")
    estates.reduce_debts(contracts, debts, nothing, lost)
    contracts.cds._end(swaps[payouts > 0], payouts[payouts > 0])
    return Outcome.of(party, debts, nothing, lost)


def _open_to_cut(contracts: Contracts, debts: Debts) -> Debts:
    """What is neither secured nor insured. Swaps move with the market, so a cut would not last."""
    books = contracts._books
    spared = estates.secured_parts(contracts, debts) + insured_parts(books, debts.accounts)[0]
    is_swap = is_kind(books, debts.accounts, "other")
    return debts._replace(amounts=(debts.amounts - spared) * ~is_swap)


def clear_debts(contracts: Contracts, parties: Array) -> Outcome:
    """The parties pay from their money and each other's payments. What is secured stays owed."""
    debts = borrowings(contracts, parties := np.unique(parties))
    paid = debts.clear(parties, free_money(contracts._books, parties))
    lost = np.maximum(debts.amounts - paid - estates.secured_parts(contracts, debts), 0)
    swaps = estates.swaps_on(contracts, parties)
    payouts = estates.payouts(contracts, debts, lost, swaps)
    estates.reduce_debts(contracts, debts, paid, lost)
    contracts.cds._end(swaps[payouts > 0], payouts[payouts > 0])
    return Outcome.of(parties, debts, paid, lost)


# New owners


def bail_in(contracts: Contracts, party: Array, capital: int, name: str | None) -> Outcome:
    estates.wipe_out_shares(contracts, party)
    debts = admitted_debts(contracts, party)
    outcome = cut(contracts, party, debts, lack_of_capital(contracts, party, capital), capital)
    _grant_shares(contracts, party, outcome.creditors, split(capital, outcome.lost.units), name)
    return outcome


def backed_bail_in(
    contracts: Contracts, party: Array, backer: Array, capital: int, name: str | None
) -> Outcome:
    """The creditors bear what they can, and the backer the rest. Shares go by what each bore."""
    estates.wipe_out_shares(contracts, party)
    debts = admitted_debts(contracts, party, skip_foreign=True)
    debts = debts.only(~_is_privileged(contracts._books, debts))
    lack = lack_of_capital(contracts, party, capital)
    total = min(lack, int(_open_to_cut(contracts, debts).amounts.sum()))
    for_creditors, for_backer = split(capital, [total, lack - total]).tolist()
    outcome = cut(contracts, party, debts, total, for_creditors)
    if total < lack:
        pay_in(contracts._books, backer, party, lack - total)
    stakes = np.append(split(for_creditors, outcome.lost.units), for_backer)
    _grant_shares(contracts, party, np.append(outcome.creditors, backer), stakes, name)
    return outcome


def _is_privileged(books: Books, debts: Debts) -> Array:
    """Preferred debts, and a central bank's loans whatever their rank."""
    is_loan = is_kind(books, debts.accounts, "credit")
    is_official = is_loan & books.is_kind(debts.creditors, "central bank")
    found: Array = is_official | (debts.ranks == PREFERRED)
    return found


def pay_in(books: Books, backer: Array, party: Array, amount: int) -> None:
    support = standard.payment("capital transfers")
    enter(books, support, payer=backer, payee=party, amount=Minor(amount))


def bail_out(
    contracts: Contracts, party: Array, backer: Array, capital: int, name: str | None
) -> int:
    estates.wipe_out_shares(contracts, party)
    cost = lack_of_capital(contracts, party, capital)
    pay_in(contracts._books, backer, party, cost)
    _grant_shares(contracts, party, backer, np.array([capital]), name)
    return cost


def lack_of_capital(contracts: Contracts, party: Array, capital: int) -> int:
    if (lack := capital - int(estates.equity(contracts)[party[0]])) <= 0:
        raise CannotRescue(f"{contracts._books.party_name(party[0])} has that much capital already")
    return lack


def _grant_shares(
    contracts: Contracts, party: Array, holders: Array, values: Array, name: str | None
) -> None:
    """Each new share is worth one unit of the currency, and can be held to the minor unit."""
    books, shares = contracts._books, contracts.shares
    holders, values = net_by(holders[values > 0], values[values > 0])
    if len(holders):
        decimals = min(books.decimals, 9)
        price = np.array([10 ** (decimals + PRICE_DECIMALS)])
        shares._add(claim := shares._create("shares", party, price, decimals, name))
        enter(books, rules.GRANT, security=int(claim[0]), holder=holders, quantity=Minor(values))


def swap_debt_for_shares(contracts: Contracts, party: Array, cash_share: int) -> Outcome:
    cash = int(scale(free_money(contracts._books, party), cash_share, WHOLE, "down")[0])
    debts = borrowings(contracts, party)
    paid = debts.share_out(cash)
    if (rest := debts.amounts - paid).any():
        hand_over_shares(contracts, party, debts, rest)
        contracts._lending.make_good(debts.accounts, rest, "capital transfers")
    estates.reduce_debts(contracts, debts, paid, rest)
    return Outcome.of(party, debts, paid, rest)


def hand_over_shares(contracts: Contracts, party: Array, debts: Debts, unpaid: Array) -> None:
    """The owners who are no creditors give up shares worth what is unpaid, pro rata."""
    books, table, lending = contracts._books, contracts._books.accounts, contracts._lending
    stakes = estates.stakes_in(contracts, party)
    owners = stakes.accounts[~np.isin(stakes.creditors, debts.creditors)]
    held = np.maximum(lending.net_units(owners), 0)
    owners, held = owners[held > 0], held[held > 0]
    share, name = np.unique(table.claim[owners]), books.party_name(party[0])
    if len(share) > 1:
        raise CannotRescue(f"{name} has more than one class of shares")
    worth = int(scale(table.value[owners], held, table.quantity[owners]).sum())
    if (left := int(unpaid.sum())) > worth:
        debt, value = (to_decimal(units, books.decimals) for units in (left, worth))
        raise CannotRescue(
            f"{name} would still owe {debt:,f}, and the shares of its other owners are worth only "
            f"{value:,f}"
        )
    # Whoever lent shares loses the same part of them, and the short seller gains it.
    lending.close_shorts(share, scale(books.claims.price[share], worth - left, worth))
    units = scale(held.sum(keepdims=True), left, worth, "up")
    taken = {"holder": table.holder[owners], "quantity": Minor(split(units, held))}
    enter(books, rules.CANCEL, security=int(share[0]), **taken)
    liens.trim(books, owners)
    given = {
        "holder": debts.creditors[unpaid > 0],
        "quantity": Minor(split(units, unpaid[unpaid > 0])),
    }
    enter(books, rules.GRANT, security=int(share[0]), **given)
