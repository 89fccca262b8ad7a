"""One of a model's matrices as a rule of the ledger.

A model does not say what each flow is paid with, only that its matrix closes as a whole. So the
whole matrix is one rule, and is posted as one transaction a period.
"""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Hashable, Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from ..ledger import Ledger, Minor, Rule, asset, claim, gain, restate
from ..ledger.amounts import Array
from ..ledger.errors import BrokenBooks
from ..ledger.legs import Change, Legs
from ..ledger.linear import Linear, add, evaluate, negate, show
from ..ledger.rules import RESERVED
from .entries import Stage

# For each stage: the name of its rule, its kind of change, and the flow of all its entries.
_RULES: dict[Stage, tuple[str, Change, str]] = {
    "opening": ("opening stocks", "other", "opening stocks"),
    "revaluation": ("revaluations", "revaluation", "holding gains"),
    "other": ("other changes", "other", "other changes"),
    "transaction": ("transactions", "transaction", ""),
}


class Account(NamedTuple):
    """A claim between two sectors, or with no issuer a real asset. `item` is its id."""

    stock: str
    item: int
    issuer: str | None


class Entry(NamedTuple):
    """What a sector adds to an account, or earns by a flow. A flow can also buy a real asset."""

    sector: str
    account: Account | None
    flow: str | None
    figures: Array  # In minor units, for each period.

    @property
    def label(self) -> str:
        return " ".join(filter(None, (self.flow, self.account.stock if self.account else None)))

    @property
    def ends(self) -> tuple[Hashable, Hashable]:
        """Where its funds come from and go to: a sector's column or a flow's row."""
        if self.account is None:
            return ("row", self.flow), self.sector
        return self.sector, self.account.issuer or ("row", self.flow)


class MatrixRule:
    def __init__(self, stage: Stage, entries: Sequence[Entry], sectors: Mapping[str, str]) -> None:
        """`sectors` has the ledger's sector for each party."""
        name, self._change, self._flow = _RULES[stage]
        self._names: dict[Hashable, str] = {}
        self._parties: dict[str, str] = {}
        self._items: dict[str, int] = {}
        names = [self._name(n, entry.label, entry.sector) for n, entry in enumerate(entries)]
        amounts: list[Linear] = [((each, 1),) for each in names]
        if stage == "transaction":
            _let_some_follow(entries, amounts)
        used = {each for amount in amounts for each, _ in amount}
        self._figures = {n: e.figures for n, e in zip(names, entries, strict=True) if n in used}
        legs = [self._legs(*each) for each in zip(entries, names, amounts, strict=True)]
        self.rule = Rule(
            name,
            roles={role: sectors[party] for role, party in self._parties.items()},
            amounts=self._figures,
            signed=self._figures,
            legs=legs,
            opening=stage == "opening",
        )

    def post(self, ledger: Ledger) -> None:
        """The open period's figures, unless all are zero."""
        now = slice(ledger.period, ledger.period + 1)
        if any(figures[now].any() for figures in self._figures.values()):
            amounts = {name: Minor(figures[now]) for name, figures in self._figures.items()}
            ledger.post(self.rule, **self._parties, **self._items, **amounts)

    def _legs(self, entry: Entry, name: str, terms: Linear) -> Legs:
        if not np.array_equal(evaluate(terms, self._figures, len(entry.figures)), entry.figures):
            raise BrokenBooks(f"the rounded transactions do not sum to zero at {name}")
        party, amount, account = self._role(entry.sector), show(terms), entry.account
        if account is None:
            return gain(party, amount, flow=str(entry.flow))
        item = self._name((entry.sector, account), account.stock, "of", entry.sector)
        self._items[item] = account.item
        issuer, quantity = account.issuer and self._role(account.issuer), "0"
        if issuer is None:
            self._figures[quantity := self._name((name,), name, "quantity")] = entry.figures
        if self._change != "transaction":
            kind = {"quantity": quantity, "flow": self._flow}
            return restate(item, party, issuer, amount, change=self._change, **kind)
        if issuer is None:
            return asset(item, party, amount, quantity=quantity, flow=entry.flow)
        return claim(item, party, issuer, amount)

    def _role(self, party: str) -> str:
        self._parties[role := self._name(party, party)] = party
        return role

    def _name(self, key: Hashable, *words: object) -> str:
        """For a role, an item or an amount. It is also a column of the stored journal."""
        if key not in self._names:
            stem = "_".join(re.findall("[a-z0-9]+", " ".join(map(str, words)).lower()))[:80]
            # The ledger names its own columns "<item>_account".
            name = re.sub("^(?![a-z])", "x", stem).replace("_account", "_acct")
            while name in (*RESERVED, *self._names.values()):
                name += f"_{len(self._names)}"
            self._names[key] = name
        return self._names[key]


def _let_some_follow(entries: Sequence[Entry], amounts: list[Linear]) -> None:
    """A rule must balance for all amounts, so one entry a row or column is written as the rest.

    Those entries form a spanning tree. The figures are not changed: they balance already.
    """
    meeting = defaultdict[Hashable, list[int]](list)
    for number, entry in enumerate(entries):
        for node in entry.ends:
            meeting[node].append(number)
    for node, following in reversed(list(_spanning_tree(entries, meeting))):
        others = (number for number in meeting[node] if number != following)
        inflow = add(
            *(amounts[n] if entries[n].ends[1] == node else negate(amounts[n]) for n in others)
        )
        amounts[following] = inflow if entries[following].ends[0] == node else negate(inflow)


def _spanning_tree(
    entries: Sequence[Entry], meeting: Mapping[Hashable, list[int]]
) -> Iterator[tuple[Hashable, int]]:
    """Each node but the roots, with the entry that first reaches it."""
    seen = set()
    for root in (node for node in meeting if node not in seen):
        seen.add(root)
        for node in (reached := [root]):
            for number in meeting[node]:
                for end in (end for end in entries[number].ends if end not in seen):
                    seen.add(end)
                    reached.append(end)
                    yield end, number
