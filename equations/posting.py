"""Posting a model's rounded figures to a ledger, with one party for each sector."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from datetime import date

import numpy as np

from ..ledger import Flow, Instrument, Ledger, Rule, claim
from ..ledger.accounts import MONEY_ISSUERS
from ..ledger.amounts import Array
from ..ledger.chart import FLOWS, INSTRUMENTS
from .entries import Cell, Entries, Stage
from .expressions import ZERO, text_of
from .labels import free_label
from .matching import Stock
from .matrix_rules import Account, Entry, MatrixRule

CURRENCY = "UNITS"

_BUILT_IN = {instrument.name: instrument for instrument in INSTRUMENTS}
_OPEN = Rule(
    "open a claim",
    roles=("holder", "issuer"),
    legs=[claim("claim", "holder", "issuer")],
    opens={"claim": "loans"},
)

# A position's level after each stage of each period, by its holder and its issuer.
Levels = dict[tuple[str, str | None], Array]


class Posting:
    """A ledger that has the model's opening stocks, and takes a period's figures in each step."""

    def __init__(self, entries: Entries) -> None:
        self.notes: list[str] = []
        self._stages, self._accounts = entries.stages, entries.accounts
        self._closing = slice(len(self._stages) - 1, None, len(self._stages))  # Of `Levels`.
        self._sectors = entries.accounts.chart.sectors
        self.ledger = _new_ledger(entries.decimals, entries.accounts.meter.trajectory.periods)
        self._add_parties()
        self._declare_flows()
        listed: dict[Stage, list[Entry]] = {stage: [] for stage in self._stages}
        for cell, figures in self._stages.get("transaction", {}).items():
            if cell.stock is None and cell.flow is not None:
                listed["transaction"].append(Entry(cell.sector, None, cell.flow, figures))
        for stock in self._accounts.stocks:
            for stage, entry in self._open(stock):
                listed[stage].append(entry)
        sectors = {party: sector.name for party, sector in self._sectors.items()}
        self._rules = [
            MatrixRule(stage, moving, sectors)
            for stage, all_entries in listed.items()
            if (moving := [entry for entry in all_entries if entry.figures.any()])
        ]
        self.step()

    def step(self) -> None:
        with self.ledger.linked():
            for rule in self._rules:
                rule.post(self.ledger)

    def _add_parties(self) -> None:
        """Central banks go first, because whoever else issues money needs an account at one."""
        self.ledger.declare(*self._sectors.values())
        central = [name for name, sector in self._sectors.items() if sector.kind == "central bank"]
        for name in dict.fromkeys((*central, *self._sectors)):
            settles = central and name not in central and self._issues_money(name)
            self.ledger.add_party(name, self._sectors[name], bank=central[0] if settles else None)

    def _issues_money(self, sector: str | None) -> bool:
        return sector is not None and self._sectors[sector].kind in MONEY_ISSUERS

    def _declare_flows(self) -> None:
        built_in = {flow.name for flow in FLOWS}
        for line in (line for line in self._accounts.flows if line.label not in built_in):
            is_capital = all(column.part == "capital" for column in line.cells)
            self.ledger.declare(Flow(line.label, capital=is_capital))

    def _open(self, stock: Stock) -> Iterator[tuple[Stage, Entry]]:
        """Put a stock's accounts on the books, and give the entries that move them."""
        if not (positions := self._positions(stock)):
            return
        name = self._declare(stock, positions).name
        if stock.is_real:
            # The ledger counts real assets, and the matrices give only what they are worth.
            item = self.ledger.add_asset(name, name, price=1, decimals=self.ledger.decimals)
        for (holder, issuer), levels in positions.items():
            if issuer is not None:
                opened = self.ledger.post(_OPEN, holder=holder, issuer=issuer, instrument=name)
                item = int(opened["claim"][0])
            account = Account(name, item, issuer)
            changes = np.diff(levels, prepend=0).reshape(-1, len(self._stages)).T
            for stage, figures in zip(self._stages, changes, strict=True):
                if not stock.is_real or stage != "transaction":
                    yield stage, Entry(holder, account, None, figures)
            for cell, figures in self._stages.get("transaction", {}).items():
                if cell.flow is not None and cell[:2] == (holder, stock):
                    yield "transaction", Entry(holder, account, cell.flow, figures)

    def _positions(self, stock: Stock) -> Levels:
        nothing = np.zeros(len(self._accounts.meter.trajectory.periods), np.int64)
        levels = {}
        for sector in self._sectors:
            moves = [cells.get(Cell(sector, stock), nothing) for cells in self._stages.values()]
            owns = stock.is_real and any(figures is not nothing for figures in moves)
            if owns or any(figures.any() for figures in moves):
                levels[sector] = np.transpose(moves).cumsum()
        if stock.is_real or not levels:
            return {(owner, None): figures for owner, figures in levels.items()}
        return _pro_rata(levels, self._issuers(stock, levels))

    def _issuers(self, stock: Stock, levels: Mapping[str, Array]) -> list[str]:
        """Those who owe at first stay the issuers, so a holding can turn negative."""

        def owes(sector: str) -> bool:
            closing = levels[sector][self._closing]
            if len(sizeable := closing[abs(closing) > 1]):
                return bool(sizeable[0] < 0)
            return text_of((stock.levels or {}).get(sector, ZERO)).startswith("-")

        able = [s for s in levels if stock.like.kind != "money" or self._issues_money(s)]
        issuers = list(filter(owes, able or levels)) or (able or list(levels))[-1:]
        return issuers[1:] if len(issuers) == len(levels) else issuers

    def _declare(self, stock: Stock, positions: Levels) -> Instrument:
        """A built-in instrument cannot go below zero, so a stock that does gets one of its own."""
        like = stock.like
        if like.kind == "money" and not all(self._issues_money(issuer) for _, issuer in positions):
            like = Instrument("other", "other")
            self.notes.append(f"{stock.label!r} is not money: no bank or government issues it.")
        instrument = replace(like, name=stock.label, signed=True)
        if known := _BUILT_IN.get(stock.label):
            lowest = min(levels[self._closing].min() for levels in positions.values())
            if known.kind == like.kind and lowest >= 0:
                return known
            label = f"{stock.label} ({'net' if known.kind == like.kind else like.kind})"
            name = free_label(label, (other.label for other in self._accounts.stocks))
            instrument = replace(instrument, name=name)
        self.ledger.declare(instrument)
        return instrument


def _new_ledger(decimals: int, periods: range) -> Ledger:
    """A timeline of years dates the journal."""
    if periods[0] >= 1000 and periods[-1] < date.max.year:
        return Ledger(CURRENCY, decimals, start=date(periods[1], 1, 1), frequency="year")
    return Ledger(CURRENCY, decimals)


def _pro_rata(levels: Mapping[str, Array], issuers: Sequence[str]) -> Levels:
    """A row does not say who owes whom, so each holder has a like share of every issuer's debt.

    The first holder and the first issuer take what rounding leaves, so no sector's total changes.
    """
    first, *holders = (sector for sector in levels if sector not in issuers)
    whole = np.maximum(sum(abs(levels[issuer]) for issuer in issuers), 1)
    left, found = dict(levels), Levels()

    def assign(holder: str, issuer: str, owed: Array) -> None:
        found[holder, issuer] = owed
        left[holder], left[issuer] = left[holder] - owed, left[issuer] + owed

    for issuer in issuers[1:]:
        for holder in holders:
            share = abs(levels[issuer]) / whole
            assign(holder, issuer, np.rint(levels[holder] * share).astype(np.int64))
        assign(first, issuer, -left[issuer])
    for holder in (first, *holders):
        assign(holder, issuers[0], left[holder])
    return found
