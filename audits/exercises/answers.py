"""The entries and the account names of an answer, taken from its ledger."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import groupby
from typing import NamedTuple

from ...ledger.amounts import to_decimal
from ...ledger.books import Books
from ...ledger.errors import InvalidInput
from ...ledger.groups import span_of
from ...ledger.ledger import Ledger, books_of
from ...ledger.lines import WORTH, passages, titles
from .accounts import NET_WORTH, OPENING_STOCKS, Chart, merged
from .entries import Entry

MAX_TRANSACTIONS = 1000


class Step(NamedTuple):
    """One transaction of an answer."""

    title: str
    period: int
    entries: list[Entry]


def steps_of(ledger: Ledger) -> list[Step]:
    """Opening stocks are given to the student, and so are left out."""
    books, steps, currencies = books_of(ledger), list[Step](), set[int]()
    for period, lines, rules, memos in passages(books, span_of(None, ledger.period)):
        columns = (lines.party, lines.side, lines.account, lines.amount, lines.currency)
        numbered = zip(
            lines.transaction.tolist(), rules, memos, *(c.tolist() for c in columns), strict=True
        )
        for (_, rule, memo), run in groupby(numbered, lambda line: line[:3]):
            entries, is_opening = [], False
            for *_, party, side, account, units, currency in run:
                name = titles(books, side, account)[0]
                is_opening |= side == WORTH and name == OPENING_STOCKS
                name = NET_WORTH if side == WORTH else merged(name)
                amount = to_decimal(units, books.decimals)
                entries.append(Entry(0, rule, books.party_name(party), name, amount))
                currencies.add(currency)
            if not is_opening:
                steps.append(Step(f"{rule}: {memo}" if memo else rule, period, entries))
            if len(steps) > MAX_TRANSACTIONS:
                raise InvalidInput(f"an answer can have {MAX_TRANSACTIONS:,} transactions at most")
    if len(currencies) > 1:
        raise InvalidInput("the answer has several currencies, and an exercise is kept in one")
    return steps


def extend_chart(chart: Chart, ledger: Ledger) -> None:
    books = books_of(ledger)
    for instrument in books.instruments:
        chart.declare(instrument.name, is_claim=instrument.kind != "real")
    chart.add_names(dict(_names(books)))


def _names(books: Books) -> Iterator[tuple[str, str]]:
    for flow in books.flows:
        yield flow.name, NET_WORTH
    for name, claim in books.claim_ids.items():
        yield name, merged(books.instruments[books.claims.instrument[claim]].name)
