"""Setting the limits on accounts: pledges, reservations, short positions and facilities."""

from __future__ import annotations

import numpy as np

from .accounts import open_claims
from .amounts import CAPACITY, Array, gross, net_by
from .books import Books, Touched
from .errors import InvalidInput, Overflow, unknown
from .registers import NONE, OWN_ISSUE, SWEEPS
from .settlement import facility_loans


def hold(
    books: Books,
    accounts: Array,
    units: Array,
    purpose: str,
    expires: int,
    beneficiary: Array | int,
) -> Array:
    if gross(units) > CAPACITY:
        raise Overflow("that is more than the books can hold")
    change_held(books, accounts, units, f"hold for {purpose}")
    return books.holds.append(
        len(accounts),
        account=accounts,
        units=units,
        purpose=books.label(purpose),
        beneficiary=beneficiary,
        expires=expires,
    )


def release(books: Books, holds: Array) -> None:
    distinct, counts = np.unique(holds, return_counts=True)
    if (ended := distinct[(books.holds.active[distinct] == 0) | (counts > 1)]).size:
        raise InvalidInput(f"hold {ended[0]} has already been released or has expired")
    books.holds.set(holds, active=0)
    change_held(books, books.holds.account[holds], -books.holds.units[holds], "release")


def holds_for(books: Books, purpose: str) -> Array:
    active = np.flatnonzero(books.holds["active"])
    purposes = books.holds.purpose[active]
    if not len(found := active.compress(purposes == books.labels.numbers.get(purpose, NONE))):
        raise unknown("purpose", purpose, (books.labels[number] for number in np.unique(purposes)))
    return found


def release_expired(books: Books) -> None:
    due = (books.holds["active"] == 1) & (books.holds["expires"] <= books.period)
    if due.any():
        release(books, np.flatnonzero(due))


def change_held(books: Books, accounts: Array, units: Array, cause: str) -> None:
    accounts, units = net_by(accounts, units)
    held = books.accounts.held[accounts] + units
    if (held > CAPACITY).any():
        raise Overflow("that is more than the books can hold")
    books.accounts.set(accounts, held=held)
    _renew_floors(books, accounts, cause)


def move_holds(books: Books, old: Array, new: Array) -> None:
    """What is pledged stays pledged when the whole position passes to an heir."""
    holds = np.flatnonzero(np.isin(books.holds["account"], old) & (books.holds["active"] == 1))
    order, units = old.argsort(), books.holds.units[holds]
    accounts = new[order[old.searchsorted(books.holds.account[holds], sorter=order)]]
    change_held(books, books.holds.account[holds], -units, "release")
    change_held(books, accounts, units, "pledge")
    books.holds.set(holds, account=accounts)


def allow_short(books: Books, accounts: Array, limits: Array) -> None:
    claims = books.accounts.claim[accounts]
    is_security = (books.claims.price[claims] != NONE) & (books.claims.issuer[claims] != NONE)
    if not is_security.all():
        claim = books.claim_name(claims[~is_security][0])
        raise InvalidInput(f"only a security can be sold short, and {claim} is none")
    books.accounts.set(accounts, short=limits)
    _renew_floors(books, accounts, "short limit")


def _renew_floors(books: Books, accounts: Array, cause: str) -> None:
    """Nobody can pledge what it does not have, so any hold puts an end to going short."""
    held = books.accounts.held[accounts]
    books.accounts.set(accounts, floor=np.where(held > 0, held, -books.accounts.short[accounts]))
    books.touched.append(Touched(cause, accounts, counted=True))


def grant_facilities(
    books: Books, accounts: Array, limits: Array, name: str | None, repays: bool, currency: int
) -> Array:
    """Open a facility on each account, or change the terms of the one it has. Returns the loans."""
    table = books.accounts
    is_account = (accounts != OWN_ISSUE) & (books.claims.account[table.claim[accounts]] != NONE)
    is_money = books.instruments_of_kind("money")[books.claims.instrument[table.claim[accounts]]]
    if not (is_account & is_money).all():
        raise InvalidInput("a facility needs an account at a bank or a central bank")
    if len(np.unique(accounts)) < len(accounts):
        raise InvalidInput("an account can have only one facility")
    central = books.is_kind(table.issuer[accounts], "central bank")
    if (is_new := facility_loans(books, accounts) == NONE).any():
        new, numbers = accounts[is_new], books.instruments.numbers
        kinds = np.where(central[is_new], numbers["central bank loans"], numbers["overdrafts"])
        loans = open_claims(books, kinds, table.issuer[new], table.holder[new], currency)
        table.set(new, facility=books.facilities.append(len(new), claim=table.claim[loans]))
    facilities = table.facility[accounts]
    books.facilities.set(facilities, limit=limits)
    for rows, usual_name in ((central, "central bank facility"), (~central, "overdraft")):
        if (rows := rows & (is_new | (name is not None))).any():
            books.facilities.set(facilities[rows], label=books.label(name or usual_name))
    table.set(accounts, watch=table.watch[accounts] & ~SWEEPS | SWEEPS * repays)
    books.any_watched |= repays
    claims: Array = books.facilities.claim[facilities].astype(np.int64)
    return claims
