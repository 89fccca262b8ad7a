"""What a few postings did, as plain data: T-accounts before and after, flows, and money."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from decimal import Decimal
from typing import Any, NamedTuple, TypeAlias

from .books import Books
from .display import Displayed
from .groups import groups_of
from .ledger import Ledger, books_of
from .matrices import laid_out, tally_of
from .matrix import EXACT, TOTAL, Column, Matrix, exact_sum
from .money import COUNTERPARTS
from .tally import Tally

_Figures: TypeAlias = dict[tuple[str, Column], Decimal]
_CAUSES = (*COUNTERPARTS, "revaluations", "other changes")
_ZERO = Decimal(0)


class Entry(NamedTuple):
    """One line of a T-account. Assets and liabilities are both positive."""

    label: str
    before: Decimal
    after: Decimal

    @property
    def change(self) -> Decimal:
        return EXACT.subtract(self.after, self.before)

    def to_dict(self) -> dict[str, str]:
        return {"label": self.label, "before": f"{self.before:f}", "after": f"{self.after:f}"}

    @classmethod
    def from_dict(cls, stored: Mapping[str, str]) -> Entry:
        return cls(stored["label"], Decimal(stored["before"]), Decimal(stored["after"]))


@dataclass(frozen=True)
class TAccount(Displayed):
    """One party's balance sheet by instrument. Net worth is as posted, and not a residual."""

    party: str
    sector: str
    assets: tuple[Entry, ...]
    liabilities: tuple[Entry, ...]
    net_worth: Entry

    @property
    def is_changed(self) -> bool:
        return any(entry.change for entry in (*self.assets, *self.liabilities, self.net_worth))

    def to_dict(self) -> dict[str, Any]:
        return {
            "party": self.party,
            "sector": self.sector,
            "assets": [entry.to_dict() for entry in self.assets],
            "liabilities": [entry.to_dict() for entry in self.liabilities],
            "net_worth": self.net_worth.to_dict(),
        }

    @classmethod
    def from_dict(cls, stored: Mapping[str, Any]) -> TAccount:
        sides = (tuple(map(Entry.from_dict, stored[side])) for side in ("assets", "liabilities"))
        assets, liabilities = sides
        worth = Entry.from_dict(stored["net_worth"])
        return cls(stored["party"], stored["sector"], assets, liabilities, worth)


@dataclass(frozen=True)
class Step(Displayed):
    """The net effect of some postings, with every currency converted into the ledger's.

    `flows` holds the rows added to the transaction-flow matrix, with a column for each party, and
    may have none. `causes` are the counterparts of the change in money, and add up to it.
    """

    title: str
    narration: str
    period: int
    unit: str
    accounts: tuple[TAccount, ...]
    flows: Matrix
    money_before: Decimal
    money_after: Decimal
    causes: tuple[tuple[str, Decimal], ...] = ()

    @property
    def money_change(self) -> Decimal:
        return EXACT.subtract(self.money_after, self.money_before)

    def to_dict(self) -> dict[str, Any]:
        """For JSON. Figures are strings, so that they stay exact."""
        return {
            "title": self.title,
            "narration": self.narration,
            "period": self.period,
            "unit": self.unit,
            "accounts": [account.to_dict() for account in self.accounts],
            "flows": {
                "rows": list(self.flows.rows),
                "columns": [list(column) for column in self.flows.columns],
                "cells": [[f"{cell:f}" for cell in row] for row in self.flows.cells],
            },
            "money_before": f"{self.money_before:f}",
            "money_after": f"{self.money_after:f}",
            "causes": [[cause, f"{amount:f}"] for cause, amount in self.causes],
        }

    @classmethod
    def from_dict(cls, stored: Mapping[str, Any]) -> Step:
        flows = stored["flows"]
        columns = [Column(*column) for column in flows["columns"]]
        cells = [map(Decimal, row) for row in flows["cells"]]
        return cls(
            stored["title"],
            stored["narration"],
            stored["period"],
            stored["unit"],
            tuple(map(TAccount.from_dict, stored["accounts"])),
            _flow_matrix(stored["unit"], flows["rows"], columns, cells),
            Decimal(stored["money_before"]),
            Decimal(stored["money_after"]),
            tuple((cause, Decimal(amount)) for cause, amount in stored["causes"]),
        )


class Watcher:
    """Takes a `Step` from what a ledger has posted since the last one, or since it was made.

    Each step reads the whole journal, so this suits a lesson and not a long run. It cannot be
    used inside `ledger.linked()`.
    """

    def __init__(self, ledger: Ledger) -> None:
        self._books = books_of(ledger)
        self._last = _Reading(self._books)

    def step(self, title: str = "", narration: str = "") -> Step:
        books, before = self._books, self._last
        self._last = after = _Reading(books)
        flows = _added_flows(before, after)
        flowing = {column.group for column in flows.columns}
        accounts = (_t_account(party, before, after) for party in range(books.parties.size))
        causes = ((c, EXACT.subtract(after.money(c), before.money(c))) for c in _CAUSES)
        return Step(
            title,
            narration,
            books.period,
            books.currencies[0],
            tuple(each for each in accounts if each.is_changed or each.party in flowing),
            flows,
            before.money("closing money"),
            after.money("closing money"),
            tuple((cause, amount) for cause, amount in causes if amount),
        )


class _Reading:
    """Every party's stocks now, and its flows since the books were opened."""

    def __init__(self, books: Books) -> None:
        self.tally: Tally = tally_of(books, groups_of(books, "party"), None, None, stocks=False)
        self.parties = books.parties.size
        self.flows, money = (laid_out(self.tally, name) for name in ("transactions", "money"))
        self._money = dict(zip(money.rows, money.totals, strict=True))

    def money(self, row: str) -> Decimal:
        return EXACT.add(self._money.get(row, _ZERO), self.tally.figure(0))

    def stock(self, what: str, row: int, party: int) -> int:
        if party >= self.parties:
            return 0
        return self.tally[what, "closing"].get((row, int(self.tally.groups.of_party[party])), 0)

    def worth(self, party: int) -> Decimal:
        return self.tally.figure(self.stock("gained", 0, party) + self.stock("lost", 0, party))


def _t_account(party: int, before: _Reading, after: _Reading) -> TAccount:
    books, figure = after.tally.books, after.tally.figure

    def side(what: str, sign: int) -> tuple[Entry, ...]:
        stocks = (
            (instrument.name, before.stock(what, row, party), after.stock(what, row, party))
            for row, instrument in enumerate(books.instruments)
        )
        return tuple(Entry(n, figure(sign * a), figure(sign * b)) for n, a, b in stocks if a or b)

    sector = books.sectors[books.parties.sector[party]].name
    worth = Entry("net worth", before.worth(party), after.worth(party))
    return TAccount(books.party_name(party), sector, side("held", 1), side("owed", -1), worth)


def _figures(matrix: Matrix) -> _Figures:
    found: _Figures = {}
    for row, cells in zip(matrix.rows, matrix.cells, strict=True):
        for column, cell in zip(matrix.columns, cells, strict=True):
            found[row, column] = EXACT.add(found.get((row, column), _ZERO), cell)
    return found


def _added_flows(before: _Reading, after: _Reading) -> Matrix:
    """A party's current and capital columns are shown as one, so saving cancels out."""
    old, new, zero = _figures(before.flows), _figures(after.flows), after.tally.figure(0)
    added: dict[tuple[str, str], Decimal] = {}
    for row, column in {**new, **old}:
        parts = (new.get((row, column), _ZERO), EXACT.minus(old.get((row, column), _ZERO)))
        added[row, column.group] = exact_sum((added.get((row, column.group), zero), *parts))
    moved = [key for key, cell in added.items() if cell and key[0] != TOTAL]
    rows, moving = list(dict.fromkeys(row for row, _ in moved)), {party for _, party in moved}
    columns = [Column(party) for party in after.tally.groups.labels if party in moving]
    cells = [[added.get((row, column.group), zero) for column in columns] for row in rows]
    if rows:
        cells.append([exact_sum(column) for column in zip(*cells, strict=True)])
        rows.append(TOTAL)
    return _flow_matrix(after.flows.unit, rows, columns, cells)


def _flow_matrix(
    unit: str, rows: list[str], columns: list[Column], cells: Iterable[Iterable[Decimal]]
) -> Matrix:
    sums = {len(rows) - 1: tuple(range(len(rows) - 1))} if rows else {}
    title, figures = "Added to the transaction-flow matrix", tuple(map(tuple, cells))
    return Matrix("transactions", title, unit, tuple(rows), tuple(columns), figures, sums)
