"""The sector matrices, the balance of payments and one party's statements, from a tally."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence

import numpy as np

from .amounts import Array
from .arguments import One, party_ids, single
from .books import Books
from .chart import Flow
from .closing import all_pages, latest_period
from .errors import InvalidInput, check_known
from .groups import By, Groups, Periods, groups_of, span_of
from .matrix import TOTAL, Column, Matrix
from .money import COUNTERPARTS, EXCHANGE
from .tally import Cells, Tally

Row = list[int]
NET_WORTH = "net worth"
BALANCE_OF_PAYMENTS = "balance-of-payments"

_CURRENT = _GOODS, _PRIMARY, _SECONDARY = "goods and services", "primary income", "secondary income"
_CAPITAL = "capital account"


class Layout:
    """A matrix being written row by row."""

    def __init__(self, tally: Tally, groups: Sequence[int] | None = None) -> None:
        self.tally, self.books = tally, tally.books
        self.groups = tally.groups.present(self.books, tally.span) if groups is None else groups
        self.columns = [Column(tally.groups.labels[group]) for group in self.groups]
        self.labels: list[str] = []
        self.rows: list[Row] = []
        self.sums: dict[int, tuple[int, ...]] = {}

    def gather(self, when: str, *whats: str) -> defaultdict[int, Row]:
        return self.by_row(*(self.tally[what, when] for what in whats))

    def by_row(self, *parts: Cells) -> defaultdict[int, Row]:
        rows = defaultdict[int, Row](lambda: [0] * len(self.groups))
        places = {group: place for place, group in enumerate(self.groups)}
        for cells in parts:
            for (row, group), scaled in cells.items():
                if group in places:
                    rows[row][places[group]] += scaled
        return rows

    def positions(self, when: str) -> list[tuple[int, Row]]:
        """Each instrument's net position, with the real assets first."""
        rows = self.gather(when, "held", "owed").items()
        return sorted(rows, key=lambda row: (self.books.instruments[row[0]].kind != "real", row[0]))

    def total(self, when: str, *whats: str) -> Row:
        return _added(self.gather(when, *whats).values(), len(self.groups))

    def add(self, label: str, row: Row) -> int:
        self.labels.append(label)
        self.rows.append(row)
        return len(self.rows) - 1

    def add_sum(self, label: str, parts: Iterable[int] | None = None) -> int:
        parts = tuple(range(len(self.rows)) if parts is None else parts)
        if parts:
            self.sums[len(self.rows)] = parts
        return self.add(label, _added((self.rows[part] for part in parts), len(self.columns)))

    def matrix(self, name: str, title: str) -> Matrix:
        cells = tuple(tuple(map(self.tally.figure, row)) for row in self.rows)
        unit = self.books.currencies[self.tally.currency or 0]
        return Matrix(name, title, unit, tuple(self.labels), tuple(self.columns), cells, self.sums)


def _added(rows: Iterable[Row], width: int) -> Row:
    return [sum(column) for column in zip([0] * width, *rows, strict=True)]


def _negated(row: Row) -> Row:
    return [-cell for cell in row]


def _positions_and_worth(tally: Tally, when: str) -> Layout:
    layout = Layout(tally)
    for instrument, row in layout.positions(when):
        layout.add(tally.books.instruments[instrument].name, row)
    layout.add(NET_WORTH, _negated(layout.total(when, "gained", "lost")))
    layout.add_sum(TOTAL)
    return layout


def _balance_sheet(tally: Tally) -> Matrix:
    title = f"Balance sheet at the end of period {tally.span.last}"
    return _positions_and_worth(tally, "closing").matrix("balance-sheet", title)


def _revaluation(tally: Tally) -> Matrix:
    layout = _positions_and_worth(tally, "revaluation")
    return layout.matrix("revaluation", f"Revaluations in {tally.span}")


def _other_changes(tally: Tally) -> Matrix:
    layout = _positions_and_worth(tally, "other")
    return layout.matrix("other-changes", f"Other changes in volume in {tally.span}")


def _transactions(tally: Tally) -> Matrix:
    layout, books = Layout(tally), tally.books
    nothing = [0] * len(layout.groups)
    layout.columns = [
        Column(column.group, part) for column in layout.columns for part in ("current", "capital")
    ]

    def add(label: str, current: Row, capital: Row) -> None:
        layout.add(label, [cell for pair in zip(current, capital, strict=True) for cell in pair])

    worth, real = (
        layout.gather("transaction", "gained", "lost"),
        layout.gather("transaction", "real"),
    )
    flows = sorted({*worth, *real})
    current = [flow for flow in flows if not books.flows[flow].capital]
    for flow in current:
        add(books.flows[flow].name, worth[flow], _negated(real[flow]))
    saving = _added((worth[flow] for flow in current), len(nothing))
    add("saving", _negated(saving), saving)
    for flow in (flow for flow in flows if flow not in current):
        capital = _added([worth[flow], _negated(real[flow])], len(nothing))
        add(books.flows[flow].name, nothing, capital)
    for number, row in layout.positions("transaction"):
        if (instrument := books.instruments[number]).kind != "real":
            add(f"change in {instrument.name}", nothing, _negated(row))
    layout.add_sum(TOTAL)
    return layout.matrix("transactions", f"Transactions in {tally.span}")


def _full_integration(tally: Tally) -> Matrix:
    layout = Layout(tally)
    layout.add("opening net worth", layout.total("opening", "gained", "lost"))
    for when, words in (
        ("transaction", "transactions in"),
        ("revaluation", "revaluation of"),
        ("other", "other changes in"),
    ):
        for instrument, row in layout.positions(when):
            layout.add(f"{words} {tally.books.instruments[instrument].name}", row)
    closing = layout.total("closing", "gained", "lost")
    # The closing figures are the posted ones. They are shown as a sum only if they are one.
    if closing == _added(layout.rows, len(closing)):
        layout.sums[len(layout.rows)] = tuple(range(len(layout.rows)))
    layout.add("closing net worth", closing)
    return layout.matrix("full-integration", f"Full integration in {tally.span}")


def chosen_claims(books: Books, instrument: str | None) -> Array:
    """For each instrument, whether it is this one, or with none given, whether it is owed."""
    chosen = ~books.instruments_of_kind("real")
    if instrument is None:
        return chosen
    if not chosen[number := books.instruments.number(instrument)]:
        raise InvalidInput(f"nobody owes {instrument}: it is a real asset")
    return np.equal(np.arange(len(chosen)), number)


def _who_to_whom(tally: Tally, instrument: str | None = None) -> Matrix:
    layout, chosen = Layout(tally), chosen_claims(tally.books, instrument)
    rows = layout.by_row(tally.holdings(chosen))
    for group in layout.groups:
        layout.add(tally.groups.labels[group], rows[group])
    layout.add_sum(TOTAL)
    what = "claims" if instrument is None else instrument
    title = f"Who to whom: {what} that rows owe to columns at the end of period {tally.span.last}"
    return layout.matrix("who-to-whom", title)


def _money(tally: Tally) -> Matrix:
    """A column for each group that issues money or banks, each with an identity of its own."""
    parts = [tally["money", when] for when in ("opening", "closing", "revaluation", "other")]
    parts.append(tally["counterparts", "transaction"])
    layout = Layout(tally, sorted({group for cells in parts for _, group in cells}))
    counterparts = layout.gather("transaction", "counterparts")
    for number, label in enumerate(COUNTERPARTS):
        if number != EXCHANGE or any(counterparts[number]):
            layout.add(label, counterparts[number])
    layout.add("revaluations", layout.total("revaluation", "money"))
    layout.add("other changes", layout.total("other", "money"))
    explained = layout.rows[layout.add_sum("explained")]
    opening, closing = layout.total("opening", "money"), layout.total("closing", "money")
    change = _added([closing, _negated(opening)], len(opening))
    layout.add("opening money", opening)
    layout.add("closing money", closing)
    layout.add("change in money", change)
    layout.add("unexplained", _added([change, _negated(explained)], len(opening)))
    return layout.matrix("money", f"Where the money came from in {tally.span}")


def _external_row(flow: Flow) -> str:
    code = flow.code.upper()
    if flow.capital:
        return flow.name if flow.name == "currency exchange" else _CAPITAL
    if code.startswith("P"):
        return _GOODS
    return _PRIMARY if re.match(r"D\.?[1-4]", code) else _SECONDARY


def _balance_of_payments(tally: Tally) -> Matrix:
    """What passes between two residents cancels in their country's sum, and so needs no sorting.

    A flow counts as sources less uses, so stockbuilding and depreciation cancel within one party.
    """
    layout, books = Layout(tally), tally.books
    width, parts = len(layout.groups), defaultdict[str, list[Row]](list)
    for flow, row in layout.gather("transaction", "gained", "lost").items():
        parts[_external_row(books.flows[flow])].append(row)
    for flow, row in layout.gather("transaction", "real").items():
        parts[_external_row(books.flows[flow])].append(_negated(row))
    for label in _CURRENT:
        layout.add(label, _added(parts[label], width))
    accounts = [layout.add_sum("current account")]
    accounts.append(layout.add(_CAPITAL, _added(parts[_CAPITAL], width)))
    financial = [
        (f"change in {books.instruments[number].name}", _negated(row))
        for number, row in layout.positions("transaction")
        if books.instruments[number].kind != "real"
    ]
    financial.append(("currency exchange", _added(parts["currency exchange"], width)))
    shown = [layout.add(label, row) for label, row in financial if any(row)]
    accounts.append(layout.add_sum("financial account", shown))
    layout.add_sum(TOTAL, accounts)
    return layout.matrix(BALANCE_OF_PAYMENTS, f"Balance of payments in {tally.span}")


_LAYOUTS: dict[str, Callable[[Tally], Matrix]] = {
    "balance-sheet": _balance_sheet,
    "transactions": _transactions,
    "revaluation": _revaluation,
    "other-changes": _other_changes,
    "full-integration": _full_integration,
    "who-to-whom": _who_to_whom,
    "money": _money,
    BALANCE_OF_PAYMENTS: _balance_of_payments,
}
MATRICES = tuple(_LAYOUTS)
SECTOR_MATRICES = tuple(name for name in MATRICES if name != BALANCE_OF_PAYMENTS)
_OF_STOCKS = ("balance-sheet", "who-to-whom")


def laid_out(tally: Tally, name: str) -> Matrix:
    return _LAYOUTS[name](tally)


def tally_of(
    books: Books, groups: Groups, period: Periods, currency: str | None, stocks: bool
) -> Tally:
    pages = all_pages(books)
    span = span_of(period, books.period)
    if period is None:
        span = span._replace(last=latest_period(books))
    if stocks:
        span = span._replace(first=span.last)
    number = None if currency is None else books.currencies.number(currency)
    return Tally(books, pages, groups, span, number)


def sector_matrices(
    books: Books,
    names: Sequence[str],
    period: Periods = None,
    by: By = "sector",
    currency: str | None = None,
    instrument: str | None = None,
) -> list[Matrix]:
    """Several matrices from one reading of the journal."""
    for name in names:
        check_known("matrix", name, MATRICES)
        if instrument is not None and name != "who-to-whom":
            raise InvalidInput("only the who-to-whom matrix can be limited to one instrument")
    if BALANCE_OF_PAYMENTS in names and by == "sector":  # The default means nothing here.
        if len(names) > 1:
            return [sector_matrices(books, [name], period, by, currency)[0] for name in names]
        by = "country"
    only_stocks = all(name in _OF_STOCKS for name in names)
    tally = tally_of(books, groups_of(books, by), period, currency, only_stocks)
    if instrument is not None:
        return [_who_to_whom(tally, instrument) for _ in names]
    return [laid_out(tally, name) for name in names]


def _party_layout(
    books: Books, party: One, period: Periods, currency: str | None, stocks: bool
) -> tuple[Layout, str]:
    number = single(party_ids(books, party), "party")
    groups = Groups(["", ""], (np.arange(books.parties.size) != number).astype(np.int64))
    return Layout(tally_of(books, groups, period, currency, stocks), [0]), books.party_name(number)


def party_balance_sheet(books: Books, party: One, period: Periods, currency: str | None) -> Matrix:
    layout, name = _party_layout(books, party, period, currency, stocks=True)
    layout.columns = [Column("assets"), Column("liabilities")]
    held, owed = layout.gather("closing", "held"), layout.gather("closing", "owed")
    for instrument, _ in layout.positions("closing"):
        layout.add(books.instruments[instrument].name, held[instrument] + owed[instrument])
    layout.add(NET_WORTH, [0, *_negated(layout.total("closing", "gained", "lost"))])
    layout.add_sum(TOTAL)
    title = f"Balance sheet of {name} at the end of period {layout.tally.span.last}"
    return layout.matrix("balance-sheet", title)


def income_statement(books: Books, party: One, period: Periods, currency: str | None) -> Matrix:
    layout, name = _party_layout(books, party, period, currency, stocks=False)
    layout.columns = [Column("income"), Column("spending")]

    def add_flows(when: str, capital: bool | None) -> None:
        gained, lost = layout.gather(when, "gained"), layout.gather(when, "lost")
        for flow in sorted({*gained, *lost}):
            if capital in (None, books.flows[flow].capital):
                layout.add(books.flows[flow].name, gained[flow] + lost[flow])

    add_flows("transaction", capital=False)
    saving = layout.add_sum("saving")
    add_flows("transaction", capital=True)
    add_flows("revaluation", capital=None)
    add_flows("other", capital=None)
    layout.add_sum("change in net worth", range(saving, len(layout.rows)))
    return layout.matrix("income-statement", f"Income of {name} in {layout.tally.span}")
