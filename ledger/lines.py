"""The journal as ordinary debit and credit lines. It needs the stored accounts, and no routing."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from .amounts import Array
from .books import Books
from .closing import all_pages
from .groups import Span
from .journal import Daybook, Page
from .legs import CHANGES, Leg
from .linear import evaluate
from .registers import NONE, OWN_ISSUE
from .tables import Columns

ASSET, LIABILITY, WORTH = range(3)
SIDES = ("asset", "liability", "net worth")

CHUNK_TRANSACTIONS = 50_000


class Lines(NamedTuple):
    """Columns of one length. Debits are positive and credits negative."""

    transaction: Array  # Counted from 1 through the whole journal.
    party: Array
    side: Array
    account: Array  # Or the flow, on the side of net worth.
    change: Array
    currency: Array
    amount: Array
    quantity: Array

    def where(self, rows: Array) -> Lines:
        return Lines(*(column[rows] for column in self))


class Passage(NamedTuple):
    """Whole transactions from one page, in order, with each line's rule and memo."""

    period: int
    lines: Lines
    rules: list[str]
    memos: list[str]


def passages(books: Books, span: Span, party: int | None = None) -> Iterator[Passage]:
    posted = 0
    for page in all_pages(books):
        if page.period > span.last:
            return
        if batches := page.tables.get("batches"):
            if page.period >= span.first:
                yield from _page_passages(books, page, posted, party)
            posted += int(batches["rows"].sum())


def _page_passages(books: Books, page: Page, posted: int, party: int | None) -> Iterator[Passage]:
    batches, memos = page.tables["batches"], page.noted.get("memos", {})
    batch_of = np.repeat(np.arange(len(batches["rows"])), batches["rows"])
    daybook_of = batches["daybook"][batch_of]
    rules = np.array([daybook.rule.name for daybook in books.daybooks], object)[batches["daybook"]]
    texts = np.array([memos.get(str(batch), "") for batch in range(len(rules))], object)
    done = dict.fromkeys(batches["daybook"].tolist(), 0)
    for start in range(0, len(batch_of), CHUNK_TRANSACTIONS):
        chunk = daybook_of[start : start + CHUNK_TRANSACTIONS]
        parts: list[Lines] = []
        for number, first in done.items():
            daybook, numbers = books.daybooks[number], np.flatnonzero(chunk == number)
            done[number] = end = first + len(numbers)
            columns = {name: c[first:end] for name, c in page.tables[daybook.table].items()}
            parts += _expand(books, daybook, columns, numbers + start + posted + 1)
        if not parts:  # A central bank that pays itself moves no account.
            continue
        lines = Lines(*map(np.concatenate, zip(*parts, strict=True)))
        wanted = (lines.amount != 0) | (lines.quantity != 0)
        lines = lines.where(wanted if party is None else wanted & (lines.party == party))
        lines = lines.where(np.lexsort((lines.amount < 0, lines.party, lines.transaction)))
        batch = batch_of[lines.transaction - posted - 1]
        yield Passage(page.period, lines, rules[batch].tolist(), texts[batch].tolist())


def _expand(books: Books, daybook: Daybook, columns: Columns, numbers: Array) -> Iterator[Lines]:
    for leg in daybook.rule.legs:
        amount, quantity = (evaluate(t, columns, len(numbers)) for t in (leg.amount, leg.quantity))
        kind = (CHANGES.index(leg.change), daybook.currency_of(leg.amount))
        if leg.kind == "worth":
            flow = books.flows.numbers[str(leg.flow)]
            yield _lines(numbers, columns[leg.party], WORTH, flow, *kind, -amount, 0)
            continue
        for accounts, sign in _moved_accounts(books, leg, columns):
            for side, parties in (
                (ASSET, books.accounts.holder),
                (LIABILITY, books.accounts.issuer),
            ):
                moved = (sign * amount, quantity) if side == ASSET else (-sign * amount, -quantity)
                lines = _lines(numbers, parties[accounts], side, accounts, *kind, *moved)
                yield lines.where(lines.party != NONE)


def _lines(*columns: Array | int) -> Lines:
    return Lines(*np.broadcast_arrays(*columns))


def _moved_accounts(books: Books, leg: Leg, columns: Columns) -> Iterator[tuple[Array, int]]:
    """A payment moves both chains of accounts, but for the part that they share."""
    if leg.kind == "position":
        yield columns[leg.accounts[0]], 1
        return
    chains = [[columns[name]] for name in leg.accounts]
    for chain in chains:
        while (chain[-1] != OWN_ISSUE).any():
            chain.append(books.accounts.cover[chain[-1]])
    for chain, other, sign in ((chains[0], chains[1], -1), (chains[1], chains[0], 1)):
        for accounts in chain[:-1]:
            is_shared = np.logical_or.reduce([accounts == theirs for theirs in other])
            yield np.where(is_shared, OWN_ISSUE, accounts), sign


def titles(books: Books, side: int, account: int) -> tuple[str, str, str]:
    """A line's instrument or flow, the party on its other side, and the claim's name or id."""
    if side == WORTH:
        return books.flows[account].name, "", ""
    table = books.accounts
    claim, other = table.claim[account], (table.issuer if side == ASSET else table.holder)[account]
    label = books.claims.label[claim]
    return (
        books.instruments[books.claims.instrument[claim]].name,
        "" if other == NONE else books.party_name(other),
        str(claim) if label == NONE else books.labels[label],
    )


def fixed_point(units: int, decimals: int) -> str:
    """As a Decimal would print, several times faster."""
    digits = str(abs(units)).rjust(decimals + 1, "0")
    text = f"{digits[:-decimals]}.{digits[-decimals:]}" if decimals else digits
    return f"-{text}" if units < 0 else text


def quantity_text(books: Books, account: int, quantity: int) -> str:
    return fixed_point(quantity, max(int(books.claims.decimals[books.accounts.claim[account]]), 0))
