"""Adding up the journal for a span of periods: the figures behind every matrix and statement.

Stocks come from the balances that the pages state, and changes from their transactions, so a
matrix that closes has compared two records. Every figure is converted at the exchange rate of its
page, without rounding.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Sequence
from decimal import Decimal
from typing import TypeAlias

import numpy as np

from . import money
from .amounts import CAPACITY, Array, largest, net_by, sum_by, to_decimal
from .books import Books
from .groups import Groups, Span
from .journal import Daybook, Page
from .legs import Leg
from .linear import evaluate
from .registers import NONE, OWN_ISSUE, RATE_DECIMALS
from .tables import Columns

# A row's number and a group's, to a sum in minor units times 10**RATE_DECIMALS.
Cells: TypeAlias = defaultdict[tuple[int, int], int]
Rates: TypeAlias = Sequence[int]

# Pages are added up together until they have this many rows, to spread NumPy's overhead.
CHUNK_ROWS = 500_000


class Tally:
    """`tally[what, when]` gives cells.

    `when` is "opening", "closing" or a kind of change. `what` is one of:

    - "held", "owed" (negative): by instrument.
    - "gained", "lost" (negative): net worth by flow, or in row 0 where no flow applies.
    - "real": transactions in real assets, by flow.
    - "money": by its issuer's group, in row 0.
    - "counterparts": of transactions in money, by the bank's group.
    """

    def __init__(
        self, books: Books, pages: Iterable[Page], groups: Groups, span: Span, currency: int | None
    ) -> None:
        self.books, self.groups, self.span, self.currency = books, groups, span, currency
        self.standing = money.standings(books)
        self.values = np.zeros(books.accounts.size, np.int64)
        self.worth = np.zeros((len(books.currencies), books.parties.size), np.int64)
        self.rates = [10**RATE_DECIMALS * (currency in (None, n)) for n in range(len(self.worth))]
        self._cells: defaultdict[tuple[str, str], Cells] = defaultdict(lambda: defaultdict(int))
        self._read(pages)

    def __getitem__(self, key: tuple[str, str]) -> Cells:
        return self._cells[key]

    def advance(self, pages: Iterable[Page], span: Span) -> None:
        """Keep the stocks, and add up the span that follows the last."""
        self._cells.clear()
        self.span = span
        self._read(pages)

    def trace(self, daybook: Daybook, columns: Columns, pages: Sequence[Page]) -> None:
        """For a subclass to see a daybook's rows on these pages, whose sums fit in 64 bits."""

    def figure(self, scaled: int) -> Decimal:
        """With the ledger's decimals, and more only where a conversion needs them."""
        decimals = self.books.decimals + RATE_DECIMALS
        if not scaled % 10**RATE_DECIMALS:
            return to_decimal(scaled // 10**RATE_DECIMALS, self.books.decimals)
        while not scaled % 10:
            scaled, decimals = scaled // 10, decimals - 1
        return to_decimal(scaled, decimals)

    def holdings(self, instruments: Array) -> Cells:
        """Closing stocks of these instruments, by the issuer's group and the holder's."""
        table, cells = self.books.accounts, defaultdict[tuple[int, int], int](int)
        accounts = np.flatnonzero(self.values)
        accounts = accounts[instruments[self.books.claims.instrument[table.claim[accounts]]]]
        issuers = self.groups.of_party[table.issuer[accounts]]
        self._add(cells, issuers, table.holder[accounts], accounts, self.values, self.rates)
        return cells

    def _read(self, pages: Iterable[Page]) -> None:
        chunk: list[Page] = []
        rows, has_opened = 0, False
        for page in pages:
            if page.period > self.span.last:
                break
            if page.period >= self.span.first and not has_opened:
                self._add_stocks("opening", self.rates)
                has_opened = True
            if rows >= CHUNK_ROWS or "rates" in page.tables:
                self._add_pages(chunk)
                chunk, rows = [], 0
            if "rates" in page.tables and self.currency is None:
                self._change_rates(page.tables["rates"], revalue=has_opened)
            if has_opened and "batches" in page.tables:
                chunk.append(page)
                rows += int(page.tables["batches"]["rows"].sum())
            self._take_stated(page)
        self._add_pages(chunk)
        if not has_opened:
            self._add_stocks("opening", self.rates)
        self._add_stocks("closing", self.rates)

    def _take_stated(self, page: Page) -> None:
        if stated := page.tables.get("balances"):
            self.values[stated["account"]] = stated["value"]
        if stated := page.tables.get("net_worth"):
            self.worth[stated["currency"], stated["party"]] += stated["change"]

    def _change_rates(self, rates: Columns, revalue: bool) -> None:
        before = list(self.rates)
        for currency, rate in zip(rates["id"].tolist(), rates["rate"].tolist(), strict=True):
            self.rates[currency] = rate
        if revalue:
            rises = [new - old for new, old in zip(self.rates, before, strict=True)]
            self._add_stocks("revaluation", rises, self.books.flows.numbers["holding gains"])

    def _add_stocks(self, when: str, rates: Rates, row: int = 0) -> None:
        self._add_positions(when, self.values, rates)
        for worth, rate in zip(self.worth, rates, strict=True):
            self._add_worth(when, row, np.arange(len(worth)), worth, rate)

    def _add_pages(self, pages: list[Page]) -> None:
        tables = [(daybook, _merged(pages, daybook)) for daybook in self.books.daybooks]
        tables = [(daybook, columns) for daybook, columns in tables if columns]
        if len(pages) > 1 and sum(_turnover(*table) for table in tables) > CAPACITY:
            # Only one page's sums are sure to fit in 64 bits.
            self._add_pages(pages[: len(pages) // 2])
            self._add_pages(pages[len(pages) // 2 :])
            return
        moved = defaultdict[str, Array](lambda: np.zeros(len(self.values), np.int64))
        for daybook, columns in tables:
            for leg in daybook.rule.legs:
                self._add_leg(daybook, leg, columns, moved)
            self._add_credit(daybook, columns)
            self.trace(daybook, columns, pages)
        paid = moved.pop("payments", self.values[:0])
        while len(accounts := np.flatnonzero(paid[OWN_ISSUE + 1 :]) + 1):
            moved["transaction"][accounts] += paid[accounts]
            paid = sum_by(self.books.accounts.cover[accounts], paid[accounts], len(paid))
        for when, amounts in moved.items():
            self._add_positions(when, amounts, self.rates)

    def _add_leg(
        self, daybook: Daybook, leg: Leg, columns: Columns, moved: defaultdict[str, Array]
    ) -> None:
        parties = columns[leg.party]
        amounts = evaluate(leg.amount, columns, len(parties))
        when = "opening" if daybook.rule.opening else leg.change
        rate = self.rates[daybook.currency_of(leg.amount)]
        flow = self.books.flows.numbers[leg.flow] if leg.flow else 0
        if leg.kind == "payment":
            np.subtract.at(moved["payments"], columns[leg.accounts[0]], amounts)
            np.add.at(moved["payments"], columns[leg.accounts[1]], amounts)
        elif leg.kind == "position":
            np.add.at(moved[when], columns[leg.accounts[0]], amounts)
            if leg.other is None:
                self._add_by_party(self["real", when], flow, parties, amounts, rate)
        else:
            self._add_worth(when, flow, parties, amounts, rate)

    def _add_worth(self, when: str, flow: int, parties: Array, amounts: Array, rate: int) -> None:
        if len(parties) > (size := self.worth.shape[1]) and not amounts.min() < 0 < amounts.max():
            parties, amounts = np.arange(size), sum_by(parties, amounts, size)  # Far fewer rows.
        self._add_by_party(self["gained", when], flow, parties, np.maximum(amounts, 0), rate)
        self._add_by_party(self["lost", when], flow, parties, np.minimum(amounts, 0), rate)
        if when == "transaction":
            banks = self.standing[parties] == money.BANK
            row = money.flow_counterpart(self.books.flows[flow])
            cells = self["counterparts", when]
            self._add_by_party(cells, row, parties[banks], -amounts[banks], rate)

    def _add_credit(self, daybook: Daybook, columns: Columns) -> None:
        """Credit is counted gross, so it cannot wait for the netting by account."""
        rule, cells = daybook.rule, self["counterparts", "transaction"]
        for leg in () if rule.opening else rule.legs:
            if leg.kind != "position" or leg.other is None or leg.change != "transaction":
                continue
            accounts, banks = columns[leg.accounts[0]], columns[leg.party]
            rows = self.standing[banks] == money.BANK
            rows &= money.asset_counterparts(self.books, self.standing, accounts) == money.GRANTED
            amounts = evaluate(leg.amount, columns, len(rows))[rows]
            changes_hands = sum(slot.item == leg.item for slot in rule.slots) > 1
            for row, part in ((money.GRANTED, amounts > 0), (money.REPAID, amounts < 0)):
                rate = self.rates[daybook.currency_of(leg.amount)]
                row = money.ASSETS if changes_hands else row
                self._add_by_party(cells, row, banks[rows][part], amounts[part], rate)

    def _add_positions(self, when: str, amounts: Array, rates: Rates) -> None:
        books, accounts = self.books, np.flatnonzero(amounts)
        holders, issuers = books.accounts.holder[accounts], books.accounts.issuer[accounts]
        instruments = books.claims.instrument[books.accounts.claim[accounts]]
        is_money = money.is_money(books, self.standing, accounts)

        def add(what: str, rows: Array, parties: Array, some: Array, sign: int) -> None:
            signed = [sign * rate for rate in rates]
            self._add(self[what, when], rows[some], parties[some], accounts[some], amounts, signed)

        add("held", instruments, holders, holders != NONE, 1)
        add("owed", instruments, issuers, issuers != NONE, -1)
        add("money", np.zeros_like(accounts), issuers, is_money, 1)
        if when == "transaction":
            held, owed = self.standing[holders], self.standing[issuers]
            rows = money.asset_counterparts(books, self.standing, accounts)
            add("counterparts", rows, holders, (held == money.BANK) & (rows != money.GRANTED), 1)
            rows = money.liability_counterparts(books, self.standing, accounts)
            add("counterparts", rows, issuers, (owed == money.BANK) & ~is_money, -1)
            # Money that the government or a foreign bank issues is its own counterpart.
            rows = np.where(owed == money.GOVERNMENT, money.PUBLIC, money.EXTERNAL)
            add("counterparts", rows, issuers, (owed != money.BANK) & is_money, 1)

    def _add(
        self,
        cells: Cells,
        rows: Array,
        parties: Array,
        accounts: Array,
        amounts: Array,
        rates: Rates,
    ) -> None:
        """Add each account's entry in `amounts` to its row, under its party's group."""
        width = len(self.groups.labels)
        keys = rows.astype(np.int64) * width + self.groups.of_party[parties]
        currencies = self.books.claims.currency[self.books.accounts.claim[accounts]]
        for currency, rate in enumerate(rates):
            some = (currencies == currency) & (rate != 0)
            distinct, sums = _net_by_small(keys[some], amounts[accounts[some]])
            for key, total in zip(distinct.tolist(), sums.tolist(), strict=True):
                cells[divmod(key, width)] += total * rate

    def _add_by_party(
        self, cells: Cells, row: int, parties: Array, amounts: Array, rate: int
    ) -> None:
        if rate and amounts.any():
            sums = sum_by(self.groups.of_party[parties], amounts, len(self.groups.labels))
            for group in np.flatnonzero(sums).tolist():
                cells[row, group] += sums.item(group) * rate


def _net_by_small(keys: Array, amounts: Array) -> tuple[Array, Array]:
    """As `net_by`, without sorting where there are more rows than possible keys."""
    if not len(keys) or keys.max() > len(keys):
        return net_by(keys, amounts)
    distinct = np.flatnonzero(counts := np.bincount(keys))
    return distinct, sum_by(keys, amounts, len(counts))[distinct]


def _merged(pages: list[Page], daybook: Daybook) -> Columns:
    parts = [page.tables[daybook.table] for page in pages if daybook.table in page.tables]
    # NumPy indexes several times faster with its own integers than with the stored ones.
    names = parts[0] if parts else ()
    return {name: np.concatenate([part[name] for part in parts], dtype=np.int64) for name in names}


def _turnover(daybook: Daybook, columns: Columns) -> int:
    weights = daybook.rule.weights.items()
    return sum(largest(columns[name]) * len(columns[name]) * weight for name, weight in weights)
