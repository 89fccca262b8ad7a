"""Posting for callers that know their accounts: the agents, who post small batches all day.

It makes the same changes and the same record as `Ledger.post`, within the same limits, but it looks
nothing up by name. A rule's first batch, and anything out of the ordinary, take the general path.
"""

from __future__ import annotations

from collections.abc import Mapping
from typing import cast

import numpy as np

from .amounts import Array, Minor
from .batches import Batch, Exactly
from .books import Books
from .registers import NONE
from .rules import Rule


def enter_known(books: Books, rule: Rule, given: Mapping[str, Array | int]) -> Mapping[str, Array]:
    """Enter a batch, given as columns of the journal, in the open linked set. Returns them all.

    Give each position as its account, which names its holder and issuer, each other role as ids,
    and the amounts as arrays of minor units. The rule must open and hand over no claim, and
    the arrays become the journal's, so nothing may write to them afterwards.
    """
    batch: Batch = (known := _KnownBatch(books, rule, given))
    if not known.is_ordinary():
        batch = Batch(books, rule, known.as_arguments())
    batch.enter()
    return batch.columns


def _in_own_currency(books: Books, accounts: Array) -> bool:
    return not np.count_nonzero(books.claims.currency.take(books.accounts.claim.take(accounts)))


class _KnownBatch(Batch):
    def __init__(self, books: Books, rule: Rule, given: Mapping[str, Array | int]) -> None:
        self.books, self.rule, self.given, self.moves = books, rule, given, []
        self.rows = rows = len(given[rule.amounts[0]])  # type: ignore[arg-type]
        self.currencies = (0, NONE)
        self.columns = columns = cast("dict[str, Array]", dict(given))
        for name, column in given.items():
            if type(column) is not np.ndarray:
                columns[name] = np.array((column,)).repeat(rows)
        table, usual = books.accounts, books.usual_accounts(0)
        for slot in rule.position_slots:
            if slot.holder not in columns:
                columns[slot.holder] = table.holder[columns[slot.column]]
            if slot.issuer and slot.issuer not in columns:
                columns[slot.issuer] = table.issuer[columns[slot.column]]
        for slot in rule.money_slots:
            if slot.column not in columns:
                columns[slot.column] = usual.take(columns[slot.holder])
        self.daybook = books.daybooks.numbers.get(f"0 {NONE} {rule.name}", NONE)

    def is_ordinary(self) -> bool:
        """One currency and payment system, a rule that has been checked, and open accounts."""
        books, columns = self.books, self.columns
        if self.daybook == NONE or books.daybooks.items[self.daybook].rule is not self.rule:
            return False
        if not self.rows or len(books.roots.get(0, ())) != 1:
            return False
        for name in self.rule.amounts:
            if columns[name].dtype != np.int64:
                return False
        accounts = np.concatenate([columns[slot.column] for slot in self.rule.slots])
        if len(books.currencies.items) > 1 and not _in_own_currency(books, accounts):
            return False
        is_open = np.count_nonzero(books.accounts.open[accounts]) == len(accounts)
        return bool(is_open and accounts.item(accounts.argmin()) != NONE)

    def enter(self) -> None:
        self._make_room(self.rule.amounts)
        if self.rule.items:
            self._move_positions()
        self._move_money()
        self._record(self.daybook, "", tuple(map(self.columns.__getitem__, self.rule.columns)))

    def as_arguments(self) -> dict[str, object]:
        rule, columns, claims = self.rule, self.columns, self.books.accounts.claim
        chosen = (slot.column for slot in rule.slots if not slot.item and slot.column in self.given)
        return {
            **{role: columns[role].astype(np.int64) for role in rule.roles},
            **{item: claims[columns[slot.column]] for item, slot in rule.sources.items()},
            **{name: Minor(columns[name]) for name in rule.amounts},
            **{name: Exactly(columns[name]) for name in chosen},
        }
