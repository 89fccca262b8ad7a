"""Drawing parties, positions and amounts from the books as they stand."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterable, Sequence
from decimal import Decimal
from typing import NamedTuple, TypeAlias, TypeVar

import numpy as np

from ...ledger import Instrument, Sector
from ...ledger.amounts import to_decimal
from ...ledger.ledger import books_of
from ...ledger.registers import NONE
from .stage import Stage

T = TypeVar("T")

LARGEST = 1000  # Whole currency units in one amount, so that one step seldom drains a party.

# Picks a whole number between two others, both included.
Pick: TypeAlias = Callable[[int, int], int]


class NoOccasion(Exception):
    """The books offer nothing that this operation could act on."""


class Position(NamedTuple):
    """A holder's part of a named claim or asset. A security that nobody holds has no holder."""

    name: str
    instrument: Instrument
    holder: str | None
    issuer: str | None
    currency: str
    decimals: int | None  # Of its quantity, if it is counted.
    is_marked: bool
    value: int
    free: int  # What is not pledged: a quantity if it is counted, and else a value.


def fits(kind: Sector | Instrument, allowed: Collection[str]) -> bool:
    return not allowed or kind.name in allowed or kind.kind in allowed


class Choices:
    def __init__(self, pick: Pick, stage: Stage) -> None:
        self._pick, self.stage, self.ledger = pick, stage, stage.ledger
        self.contracts, self.books = stage.contracts, books_of(stage.ledger)
        self.largest: int = LARGEST * 10**self.ledger.decimals

    def between(self, lowest: int, highest: int) -> int:
        return lowest if lowest == highest else self._pick(lowest, highest)

    def one_of(self, options: Sequence[T]) -> T:
        if not options:
            raise NoOccasion
        return options[self.between(0, len(options) - 1)]

    def up_to(self, most: int) -> int:
        """Above zero. Mistakes hide at the last unit and at the whole, so both come up often."""
        if most < 1:
            raise NoOccasion
        kind, units = self.between(0, 7), self.between(1, most)
        return {6: 1, 7: most}.get(kind, units)

    def amount(self, most: int | None = None) -> Decimal:
        return self.figure(self.up_to(self.largest if most is None else min(most, self.largest)))

    def figure(self, units: int, decimals: int | None = None) -> Decimal:
        return to_decimal(units, self.ledger.decimals if decimals is None else decimals)

    def new_name(self, word: str) -> str:
        number = 1
        while (name := f"{word} {number}") in self.books.claim_ids or name in self.books.party_ids:
            number += 1
        return name

    def sector(self, party: str) -> Sector:
        return self.books.sectors[self.books.parties.sector[self.books.party_id(party)]]

    def parties(self, allowed: Collection[str] = (), but: Iterable[str | None] = ()) -> list[str]:
        """Of these sectors or kinds of sector. A clearing party can hold nothing, so is none."""
        books, taken = self.books, set(but)
        everyone = (
            (books.party_name(party), books.sectors[books.parties.sector[party]])
            for party in self.ledger.parties()
        )
        return [
            name
            for name, sector in everyone
            if fits(sector, allowed) and sector.kind != "clearing" and name not in taken
        ]

    def party(self, *allowed: str, but: Iterable[str | None] = ()) -> str:
        return self.one_of(self.parties(allowed, but))

    def means(self, party: str, currency: str | None = None) -> int:
        """What the party can pay. Whoever issues the money at the top needs no account."""
        if self.sector(party).kind in ("bank", "central bank") and (
            self.ledger.account(party, currency=currency) == NONE
        ):
            return self.largest
        return int(self.ledger.minor.spendable(party, currency=currency)[0])

    def positions(self, names: Iterable[str] | None = None) -> list[Position]:
        books, found = self.books, []
        is_open = books.accounts["open"] == 1
        for name in books.claim_ids if names is None else names:
            claim = books.claim_ids[name]
            accounts = np.flatnonzero(is_open & (books.accounts["claim"] == claim)).tolist()
            if not accounts and books.claims.account[claim] == NONE:
                accounts = [NONE]
            found += [self._position(name, claim, account) for account in accounts]
        return found

    def _position(self, name: str, claim: int, account: int) -> Position:
        books, claims, table = self.books, self.books.claims, self.books.accounts
        decimals, issuer = int(claims.decimals[claim]), claims.issuer[claim]
        holder, value, free = None, 0, 0
        if account != NONE:
            holder, value = books.party_name(table.holder[account]), int(table.value[account])
            has = value if decimals == NONE else int(table.quantity[account])
            free = has - int(table.floor[account])
        return Position(
            name,
            books.instruments[claims.instrument[claim]],
            holder,
            None if issuer == NONE else books.party_name(issuer),
            books.currencies[claims.currency[claim]],
            None if decimals == NONE else decimals,
            bool(claims.price[claim] != NONE),
            value,
            free,
        )
