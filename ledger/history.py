"""One party's account history: its debit and credit lines with a running balance."""

from __future__ import annotations

from collections import defaultdict
from functools import cache, partial
from typing import TYPE_CHECKING

from .amounts import to_decimal
from .books import Books
from .errors import check_known
from .groups import Span
from .lines import ASSET, SIDES, passages, titles

if TYPE_CHECKING:
    import pandas as pd

COLUMNS = (
    *("period", "transaction", "rule", "side", "account", "counterparty", "claim", "currency"),
    *("debit", "credit", "balance", "memo"),
)


def account_history(books: Books, party: int, account: str | None, span: Span) -> pd.DataFrame:
    """The balance is that of the line's own account: what the party holds in it, or owes."""
    import pandas as pd

    known = (*books.instruments.numbers, *books.flows.numbers, *books.claim_ids)
    if account is not None:
        check_known("account", account, known)
    title, figure = cache(partial(titles, books)), partial(to_decimal, decimals=books.decimals)
    balances = defaultdict[tuple[int, int, int], int](int)
    rows = []
    for period, lines, rules, memos in passages(books, Span(0, span.last), party):
        columns = (lines.transaction, lines.side, lines.account, lines.currency, lines.amount)
        for rule, memo, *line in zip(rules, memos, *(c.tolist() for c in columns), strict=True):
            transaction, side, number, currency, amount = line
            balances[side, number, currency] += amount if side == ASSET else -amount
            name, other, claim = title(side, number)
            if period >= span.first and account in (None, name, claim):
                where = (SIDES[side], name, other, claim, books.currencies[currency])
                figures = (max(amount, 0), max(-amount, 0), balances[side, number, currency])
                rows.append((period, transaction, rule, *where, *map(figure, figures), memo))
    return pd.DataFrame(rows, columns=list(COLUMNS))
