"""A run's journal, added up by rule, by the way its roles were filled, and by route."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Iterator

import numpy as np

from ...ledger.amounts import Array
from ...ledger.books import Books
from ...ledger.closing import all_pages
from ...ledger.groups import Span
from ...ledger.journal import Daybook
from ...ledger.linear import evaluate
from ...ledger.registers import OWN_ISSUE
from ...ledger.rulebook import Route, own_rule_like
from ...ledger.rules import Rule
from ...ledger.tables import Columns
from .chart import Filling


class Postings:
    """Sums in minor units of one currency. Amounts in any other count as nothing."""

    def __init__(self, books: Books, span: Span, currency: int) -> None:
        self.books, self.currency = books, currency
        self.rules: dict[str, Rule] = {}
        self.amounts = defaultdict[tuple[str, Filling], Counter[str]](Counter)
        self.received = Counter[tuple[str, Route]]()  # Net, by sector and route.
        self.uses = Counter[tuple[str, Route]]()
        self._routes: dict[int, Route] = {OWN_ISSUE: ()}
        for page in all_pages(books):
            if span.first <= page.period <= span.last:
                for daybook in books.daybooks:
                    if daybook.table in page.tables:
                        self._add_amounts(daybook, page.tables[daybook.table])
                        self._add_routes(daybook, page.tables[daybook.table])

    def _add_amounts(self, daybook: Daybook, columns: Columns) -> None:
        books, rule = self.books, own_rule_like(daybook.rule) or daybook.rule
        self.rules[rule.name] = rule
        keys = [books.parties.sector[columns[role]] for role in rule.roles]
        keys += [
            books.claims.instrument[books.accounts.claim[columns[rule.sources[item].column]]]
            for item in rule.items
        ]
        for numbers, rows in _groups(keys):
            names = [books.sectors[n].name for n in numbers[: len(rule.roles)]]
            names += [books.instruments[n].name for n in numbers[len(rule.roles) :]]
            sums = self.amounts[
                rule.name, tuple(zip((*rule.roles, *rule.items), names, strict=True))
            ]
            for name in rule.figures:
                if (
                    daybook.currency_of(((name, 1),)) == self.currency
                    and name not in rule.quantities
                ):
                    sums[name] += int(columns[name][rows].sum())

    def _add_routes(self, daybook: Daybook, columns: Columns) -> None:
        books, table = self.books, self.books.accounts
        for slot in (slot for slot in daybook.rule.slots if slot.item is None):
            accounts, sectors = columns[slot.column], books.parties.sector[columns[slot.holder]]
            counts = (
                daybook.foreign_currency if slot.foreign else daybook.currency
            ) == self.currency
            amounts = evaluate(slot.amount, columns, len(accounts)) * counts
            # Accounts of one instrument and one issuer that have one cover share their route.
            instruments = books.claims.instrument[table.claim[accounts]] * (accounts != OWN_ISSUE)
            for numbers, rows in _groups(
                [sectors, instruments, table.issuer[accounts], table.cover[accounts]]
            ):
                key = books.sectors[numbers[0]].name, self._route(int(accounts[rows[0]]))
                self.received[key] += int(amounts[rows].sum())
                self.uses[key] += len(rows)

    def _route(self, account: int) -> Route:
        if account not in self._routes:
            books, table = self.books, self.books.accounts
            instrument = books.instruments[books.claims.instrument[table.claim[account]]].name
            issuer = books.sectors[books.parties.sector[table.issuer[account]]].name
            self._routes[account] = ((instrument, issuer), *self._route(int(table.cover[account])))
        return self._routes[account]


def _groups(keys: list[Array]) -> Iterator[tuple[list[int], Array]]:
    """Each distinct combination of the keys, and its rows."""
    order = np.lexsort(keys)
    ranked = np.array(keys, np.int64)[:, order]
    starts = np.flatnonzero(np.append(True, (ranked[:, 1:] != ranked[:, :-1]).any(axis=0)))
    for start, rows in zip(starts, np.split(order, starts[1:]), strict=True):
        yield ranked[:, start].tolist(), rows
