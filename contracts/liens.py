"""Holds that last as long as their contracts: liens, collateral, and securities out on loan."""

from __future__ import annotations

import numpy as np

from ..ledger import InvalidInput, Minor, limits, split, standard
from ..ledger.accounts import held_accounts
from ..ledger.amounts import Array, scale
from ..ledger.arguments import minor_units, scale_of
from ..ledger.batches import enter
from ..ledger.books import Books
from ..ledger.registers import NONE
from ..ledger.settlement import limited_units
from ..ledger.valuation import at_mark
from . import rules
from .terms import NEVER


def quantities(books: Books, claims: Array, given: object, what: str = "quantity") -> Array:
    """A positive quantity of counted claims or assets."""
    if (uncounted := np.ravel(claims)[np.ravel(books.claims.decimals[claims]) == NONE]).size:
        raise InvalidInput(f"{books.claim_name(uncounted[0])} is no security and no real asset")
    units = minor_units(given, scale_of(books, claims, given, what), what)
    if (units <= 0).any():
        raise InvalidInput(f"{what} must be above zero")
    return units


def pledge(
    books: Books, owners: Array, items: Array, units: Array, to: Array, purpose: str
) -> Array:
    if (foreign := items[books.claims.currency[items] != 0]).size:
        raise InvalidInput(f"{books.claim_name(foreign[0])} is not in {books.currencies[0]}")
    return limits.hold(books, held_accounts(books, items, owners), units, purpose, NEVER, to)


def release(books: Books, holds: Array) -> None:
    holds = holds[holds != NONE]
    if len(holds := holds[books.holds.active[holds] == 1]):
        limits.release(books, holds.astype(np.int64))


def units_held(books: Books, holds: Array) -> Array:
    return np.where((holds != NONE) & (books.holds.active[holds] == 1), books.holds.units[holds], 0)


def resize(books: Books, holds: Array, units: Array) -> None:
    limits.change_held(
        books, books.holds.account[holds], units - books.holds.units[holds], "pledge"
    )
    books.holds.set(holds, units=units)


def trim(books: Books, accounts: Array) -> None:
    """Shrink the holds on positions that were redeemed or written down below them."""
    accounts = np.unique(accounts[books.accounts.held[accounts] > 0])
    left = np.maximum(limited_units(books, accounts), 0)
    over = books.accounts.held[accounts] > left
    if over.any():
        holds = np.flatnonzero(
            np.isin(books.holds["account"], accounts[over]) & (books.holds["active"] == 1)
        )
        group = accounts[over].searchsorted(books.holds.account[holds])
        resize(books, holds, split(left[over], books.holds.units[holds], group))


def worth(books: Books, accounts: Array, units: Array) -> Array:
    """So many units of each position, at their mark or else at their average cost."""
    table, claims = books.accounts, books.accounts.claim[accounts]
    values = scale(units, table.value[accounts], np.maximum(table.quantity[accounts], 1))
    if (marked := books.claims.price[claims] != NONE).any():
        values[marked] = at_mark(books, claims[marked], units[marked])
    return values


def deliver(books: Books, accounts: Array, buyers: Array, units: Array, paid: Array) -> None:
    """Sell so many units out of each position. A security that its own issuer buys is retired."""
    table = books.accounts
    items, sellers, issuers = table.claim[accounts], table.holder[accounts], table.issuer[accounts]
    is_real, is_own = issuers == NONE, issuers == buyers
    for rule, rows, columns in (
        (standard.TRADE_ASSET, is_real, {"asset": items, "seller": sellers, "buyer": buyers}),
        (
            standard.TRADE_SECURITY,
            ~is_real & ~is_own,
            {"security": items, "seller": sellers, "buyer": buyers},
        ),
        (rules.BUY_BACK, is_own, {"security": items, "holder": sellers}),
    ):
        if (rows := rows & (units > 0)).any():
            given = {name: column[rows] for name, column in columns.items()}
            enter(books, rule, quantity=Minor(units[rows]), paid=Minor(paid[rows]), **given)
