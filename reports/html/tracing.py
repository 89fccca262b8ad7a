"""A tally that moves on through the journal, and keeps the entries behind each of its sums."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from ...ledger import money
from ...ledger.amounts import Array, net_by
from ...ledger.books import Books
from ...ledger.groups import Groups, Span
from ...ledger.journal import Daybook, Page
from ...ledger.legs import CHANGES, Leg
from ...ledger.linear import evaluate
from ...ledger.lines import _moved_accounts
from ...ledger.registers import NONE, OWN_ISSUE
from ...ledger.tables import Columns
from ...ledger.tally import Tally

LARGEST = 3
WHENS = (*CHANGES, "opening")
_WHATS = ("position", "worth", "real", "owed", "money", "counterparts")
_SLICE = 20_000  # Transactions that are expanded at once, which bounds the memory.


class Source(NamedTuple):
    """One sum of entries. `row` is an instrument, a flow, a counterpart or an issuer's group."""

    what: str
    when: str
    row: int
    group: int


class Entry(NamedTuple):
    """Amounts are scaled as in a tally."""

    amount: int
    period: int
    rule: str
    party: int
    parties: tuple[int, ...]
    memo: str


# What is summed, and for each transaction its row, its party, its amount and whether it counts.
_Part = tuple[str, Array | int, Array, Array, Array | bool]


class Tracer(Tally):
    """`actors` are the groups between which payments are added up."""

    def __init__(self, books: Books, groups: Groups, actors: Groups) -> None:
        self.actors = actors
        self._pages: list[Page] = []
        self.rules = defaultdict[Source, Counter[str]](Counter)
        self.largest = defaultdict[Source, list[Entry]](list)
        self.payments = Counter[tuple[int, int]]()
        super().__init__(books, (), groups, Span(0, 0), None)
        accounts = np.arange(books.accounts.size)
        self._is_money = money.is_money(books, self.standing, accounts)
        self._as_asset = money.asset_counterparts(books, self.standing, accounts)
        self._as_liability = money.liability_counterparts(books, self.standing, accounts)
        rows = max(len(books.instruments), len(books.flows), len(groups.labels))
        rows = max(rows, len(money.COUNTERPARTS))
        self._shape = (len(_WHATS), len(WHENS), rows, len(groups.labels))

    def advance(self, pages: Iterable[Page], span: Span) -> None:
        """Keep the stocks, and add up the span that follows the last."""
        for sums in (self._cells, self.rules, self.largest, self.payments):
            sums.clear()
        self.span = span
        self._read(pages)

    def _add_pages(self, pages: list[Page]) -> None:
        self._pages = pages
        super()._add_pages(pages)

    def _add_credit(self, daybook: Daybook, columns: Columns) -> None:
        """This is the tally's one call for each daybook, on pages whose sums cannot overflow."""
        super()._add_credit(daybook, columns)
        for first in range(0, len(next(iter(columns.values()))), _SLICE):
            some = {name: column[first : first + _SLICE] for name, column in columns.items()}
            by_rate = defaultdict[int, list[Array]](list)
            for leg in daybook.rule.legs:
                rate = self.rates[daybook.currency_of(leg.amount)]
                by_rate[rate] += self._entries(daybook, leg, some, rate)
            for rate, entries in by_rate.items():
                if entries:
                    self._keep(daybook, some, first, rate, np.hstack(entries))

    def _entries(self, daybook: Daybook, leg: Leg, columns: Columns, rate: int) -> Iterator[Array]:
        """Arrays of four rows: the source's key, the transaction, the party and the amount."""
        amounts = evaluate(leg.amount, columns, len(columns[leg.party]))
        when = "opening" if daybook.rule.opening else leg.change
        if leg.kind == "payment":
            when = "transaction"
            self._add_payments(leg, columns, amounts, rate)
        _, whens, rows, groups = self._shape
        for what, row, parties, signed, counts in self._parts(daybook, leg, columns, amounts, when):
            if len(kept := ((signed != 0) & (parties != NONE) & counts).nonzero()[0]):
                base = (_WHATS.index(what) * whens + WHENS.index(when)) * rows
                keys = (np.int64(base) + row) * groups + self.groups.of_party[parties]
                yield np.array([keys[kept], kept, parties[kept], signed[kept]])

    def _parts(
        self, daybook: Daybook, leg: Leg, columns: Columns, amounts: Array, when: str
    ) -> Iterator[_Part]:
        books, parties = self.books, columns[leg.party]
        flow = books.flows.numbers[leg.flow] if leg.flow else 0
        if leg.kind == "worth":
            yield "worth", flow, parties, amounts, True
            row = money.CAPITAL if books.flows[flow].capital else money.INCOME
            if books.flows[flow].name == money.COUNTERPARTS[money.EXCHANGE]:
                row = money.EXCHANGE
            yield "counterparts", row, parties, -amounts, self.standing[parties] == money.BANK
            return
        if leg.kind == "position" and leg.other is None:
            yield "real", flow, parties, amounts, True
        is_sold = sum(slot.item == leg.item for slot in daybook.rule.slots) > 1
        for accounts, sign in _moved_accounts(books, leg, columns):
            if (accounts != OWN_ISSUE).any():
                signed = sign * amounts * (accounts != OWN_ISSUE)
                yield from self._positions(accounts, signed)
                if when == "transaction":
                    yield from self._counterparts(accounts, signed, is_sold)

    def _positions(self, accounts: Array, amounts: Array) -> Iterator[_Part]:
        table = self.books.accounts
        holders, issuers = table.holder[accounts], table.issuer[accounts]
        instruments = self.books.claims.instrument[table.claim[accounts]]
        yield "position", instruments, holders, amounts, True
        yield "position", instruments, issuers, -amounts, True
        yield "owed", self.groups.of_party[issuers], holders, amounts, issuers != NONE
        yield "money", 0, issuers, amounts, self._is_money[accounts]

    def _counterparts(self, accounts: Array, amounts: Array, is_sold: bool) -> Iterator[_Part]:
        holders, issuers = (self.books.accounts[side][accounts] for side in ("holder", "issuer"))
        is_money, owed = self._is_money[accounts], self.standing[issuers]
        credit = money.ASSETS if is_sold else np.where(amounts > 0, money.GRANTED, money.REPAID)
        rows = np.where((rows := self._as_asset[accounts]) == money.GRANTED, credit, rows)
        yield "counterparts", rows, holders, amounts, self.standing[holders] == money.BANK
        rows = self._as_liability[accounts]
        yield "counterparts", rows, issuers, -amounts, (owed == money.BANK) & ~is_money
        rows = np.where(owed == money.GOVERNMENT, money.PUBLIC, money.EXTERNAL)
        yield "counterparts", rows, issuers, amounts, (owed != money.BANK) & is_money

    def _add_payments(self, leg: Leg, columns: Columns, amounts: Array, rate: int) -> None:
        payers, payees = (
            self.actors.of_party[columns[str(role)]] for role in (leg.party, leg.other)
        )
        width, forward = len(self.actors.labels), amounts > 0
        keys = np.where(forward, payers * width + payees, payees * width + payers)
        distinct, sums = net_by(keys, np.abs(amounts))
        for key, total in zip(distinct.tolist(), sums.tolist(), strict=True):
            self.payments[divmod(key, width)] += total * rate

    def _keep(
        self, daybook: Daybook, columns: Columns, first: int, rate: int, entries: Array
    ) -> None:
        keys, transactions, parties, amounts = entries
        rule = daybook.rule
        for key in np.flatnonzero(np.bincount(keys)).tolist():
            what, when, row, group = map(int, np.unravel_index(key, self._shape))
            source = Source(_WHATS[what], WHENS[when], row, group)
            found = (keys == key).nonzero()[0]
            self.rules[source][rule.name] += int(amounts[found].sum()) * rate
            if len(found) > LARGEST:
                found = found[np.argpartition(-np.abs(amounts[found]), LARGEST)[:LARGEST]]
            kept = self.largest[source]
            for at in found.tolist():
                amount, number = amounts.item(at) * rate, transactions.item(at)
                if len(kept) == LARGEST and abs(amount) <= abs(kept[-1].amount):
                    continue
                period, memo = self._posted(daybook, first + number)
                cast = tuple(columns[role].item(number) for role in rule.roles)
                kept.append(Entry(amount, period, rule.name, parties.item(at), cast, memo))
                kept.sort(key=lambda entry: -abs(entry.amount))
                del kept[LARGEST:]

    def _posted(self, daybook: Daybook, row: int) -> tuple[int, str]:
        """The period and the memo of a row, counted through the pages in hand."""
        for page in (page for page in self._pages if daybook.table in page.tables):
            if row < (rows := len(next(iter(page.tables[daybook.table].values())))):
                break
            row -= rows
        if not (memos := page.noted.get("memos")):
            return page.period, ""
        batches = page.tables["batches"]
        number = next(n for n, each in enumerate(self.books.daybooks) if each is daybook)
        ends = np.cumsum(batches["rows"] * (batches["daybook"] == number))
        return page.period, memos.get(str(np.searchsorted(ends, row, side="right")), "")
