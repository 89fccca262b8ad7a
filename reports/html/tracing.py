"""A tally that keeps the rules and the largest transactions behind each of its sums."""

from __future__ import annotations

from bisect import bisect_right
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from itertools import accumulate
from typing import NamedTuple

import numpy as np

from ...ledger import money
from ...ledger.amounts import Array, sum_by
from ...ledger.books import Books
from ...ledger.groups import Groups, Span
from ...ledger.journal import Daybook, Page
from ...ledger.legs import CHANGES, Leg
from ...ledger.linear import evaluate
from ...ledger.registers import NONE, OWN_ISSUE
from ...ledger.tables import Columns
from ...ledger.tally import Tally
from .bundles import Sorter, bundled

WHENS = (*CHANGES, "opening")


class Source(NamedTuple):
    """One sum of entries. `row` is an instrument, a flow, a counterpart or an issuer's group."""

    what: str
    when: str
    row: int
    group: int


class Posting(NamedTuple):
    """One leg of one transaction. Its amount is scaled as in a tally."""

    amount: int
    period: int
    rule: str
    memo: str
    parties: tuple[int, ...]
    concerned: list[int]  # The leg's party, then the holder and issuer of each account it moved.


class Share(NamedTuple):
    """A bundle's part in a source. `whose` is a place among the concerned of each posting."""

    sign: int
    whose: int
    total: int
    largest: list[Posting]


_Part = tuple[str, int, int, int]  # What is summed, its row, the sign, and whose entry it is.


class Tracer(Tally):
    """`actors` are the groups between which payments are added up."""

    def __init__(self, books: Books, groups: Groups, actors: Groups) -> None:
        self.actors = actors
        self.shares = defaultdict[Source, list[Share]](list)
        self.payments = Counter[tuple[int, int]]()
        super().__init__(books, (), groups, Span(0, 0), None)
        accounts = np.arange(books.accounts.size)
        self._is_money = money.is_money(books, self.standing, accounts)
        self._as_asset = money.asset_counterparts(books, self.standing, accounts)
        self._as_liability = money.liability_counterparts(books, self.standing, accounts)
        of_party = np.append(groups.of_party[: books.parties.size], 0).astype(np.int64)
        kinds = of_party * (money.NOBODY + 1) + self.standing
        self._sorter = Sorter(books, kinds, self._is_money)
        self._sources: dict[tuple[str, int, int], list[tuple[Source, int, int]]] = {}

    def advance(self, pages: Iterable[Page], span: Span) -> None:
        self.shares.clear()
        self.payments.clear()
        super().advance(pages, span)

    def trace(self, daybook: Daybook, columns: Columns, pages: Sequence[Page]) -> None:
        rows = _Rows(self.books, daybook, columns, pages)
        for number, leg in enumerate(daybook.rule.legs):
            amounts = evaluate(leg.amount, columns, len(columns[leg.party]))
            rate = self.rates[daybook.currency_of(leg.amount)]
            if leg.kind == "payment":
                self._add_payments(leg, columns, amounts, rate)
            for code, total, found in bundled(self._sorter.codes(leg, columns, amounts), amounts):
                largest = [rows.posting(leg, row, amounts.item(row) * rate) for row in found]
                if (key := (daybook.table, number, code)) not in self._sources:
                    moved = rows.moved(leg, found[0])
                    self._sources[key] = list(self._entered(daybook, leg, largest[0], moved))
                for source, sign, whose in self._sources[key]:
                    self.shares[source].append(Share(sign, whose, total * rate, largest))

    def _add_payments(self, leg: Leg, columns: Columns, amounts: Array, rate: int) -> None:
        """Whoever moves money between accounts of their own pays nobody."""
        payers, payees = columns[leg.party], columns[str(leg.other)]
        if amounts.min() < 0:
            payers, payees = np.where(amounts < 0, (payees, payers), (payers, payees))
        width, of_party = len(self.actors.labels), self.actors.of_party
        keys = of_party.take(payers) * width + of_party.take(payees)
        sums = sum_by(keys, np.abs(amounts) * (payers != payees), width**2)
        for key in np.flatnonzero(sums).tolist():
            self.payments[divmod(key, width)] += sums.item(key) * rate

    def _entered(
        self, daybook: Daybook, leg: Leg, posting: Posting, moved: Sequence[tuple[int, int]]
    ) -> Iterator[tuple[Source, int, int]]:
        """The sources that one posting enters, and so all others of its bundle."""
        books, when = self.books, "opening" if daybook.rule.opening else leg.change
        when = "transaction" if leg.kind == "payment" else when
        flow = books.flows.numbers[leg.flow] if leg.flow else 0
        parts: list[_Part] = []
        if leg.kind == "worth":
            parts.append(("worth", flow, 1, 0))
            if self.standing[posting.concerned[0]] == money.BANK:
                parts.append(("counterparts", money.flow_counterpart(books.flows[flow]), -1, 0))
        elif leg.other is None:
            parts.append(("real", flow, 1, 0))
        credit = money.GRANTED if posting.amount > 0 else money.REPAID
        if sum(slot.item == leg.item for slot in daybook.rule.slots) > 1:
            credit = money.ASSETS  # The loan changes hands.
        for place, (account, sign) in enumerate(moved):
            for what, row, side, is_issuer in self._parts(account, credit):
                parts.append((what, row, sign * side, 1 + 2 * place + is_issuer))
        for what, row, sign, whose in parts:
            if (party := posting.concerned[whose]) != NONE:
                yield Source(what, when, row, self.groups.of_party.item(party)), sign, whose

    def _parts(self, account: int, credit: int) -> Iterator[_Part]:
        """Of a rise in the account, for its holder (0) and its issuer (1)."""
        table = self.books.accounts
        holder, issuer = table.holder[account], table.issuer[account]
        instrument = self.books.claims.instrument.item(table.claim[account])
        yield "position", instrument, 1, 0
        yield "position", instrument, -1, 1
        if issuer != NONE:
            yield "owed", self.groups.of_party.item(issuer), 1, 0
        if self.standing[holder] == money.BANK:
            row = self._as_asset.item(account)
            yield "counterparts", credit if row == money.GRANTED else row, 1, 0
        if self._is_money[account]:
            yield "money", 0, 1, 1
            if (owed := self.standing[issuer]) != money.BANK:
                row = money.PUBLIC if owed == money.GOVERNMENT else money.EXTERNAL
                yield "counterparts", row, 1, 1
        elif self.standing[issuer] == money.BANK:
            yield "counterparts", self._as_liability.item(account), -1, 1


class _Rows:
    """Single transactions of a daybook, numbered through the pages in hand."""

    def __init__(
        self, books: Books, daybook: Daybook, columns: Columns, pages: Sequence[Page]
    ) -> None:
        self.accounts, self.rule, self.columns = books.accounts, daybook.rule, columns
        self.number = next(n for n, each in enumerate(books.daybooks) if each is daybook)
        self.pages = [page for page in pages if daybook.table in page.tables]
        name = next(iter(columns))
        self.starts = [0, *accumulate(len(p.tables[daybook.table][name]) for p in self.pages)]
        self._batch_ends: dict[int, list[int]] = {}

    def posting(self, leg: Leg, row: int, amount: int) -> Posting:
        concerned = [self.columns[leg.party].item(row)]
        for account, _ in self.moved(leg, row):
            concerned += (self.accounts.holder.item(account), self.accounts.issuer.item(account))
        parties = tuple(self.columns[role].item(row) for role in self.rule.roles)
        page = self.pages[place := bisect_right(self.starts, row) - 1]
        memo = self._memo(page, row - self.starts[place])
        return Posting(amount, page.period, self.rule.name, memo, parties, concerned)

    def moved(self, leg: Leg, row: int) -> list[tuple[int, int]]:
        """Accounts with their signs. A payment moves both chains, but for the part they share."""
        accounts = [self.columns[name].item(row) for name in leg.accounts]
        if leg.kind != "payment":
            return [(account, 1) for account in accounts]
        paying, paid = map(self._chain, accounts)
        return [(a, -1) for a in paying if a not in paid] + [
            (a, 1) for a in paid if a not in paying
        ]

    def _chain(self, account: int) -> list[int]:
        if account == OWN_ISSUE:
            return []
        return [account, *self._chain(self.accounts.cover.item(account))]

    def _memo(self, page: Page, row: int) -> str:
        if not (memos := page.noted.get("memos")):
            return ""
        if page.number not in self._batch_ends:
            batches = page.tables["batches"]
            own = batches["rows"] * (batches["daybook"] == self.number)
            self._batch_ends[page.number] = np.cumsum(own).tolist()
        return str(memos.get(str(bisect_right(self._batch_ends[page.number], row)), ""))
