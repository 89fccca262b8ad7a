"""Checking what a scenario expects of its books."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from decimal import Decimal
from typing import Any

from ..contracts import Contracts
from ..ledger import InvalidInput, Ledger
from ..ledger.amounts import to_decimal
from ..ledger.errors import Refused
from ..ledger.ledger import books_of
from ..ledger.matrices import income_statement
from ..ledger.matrix import exact_sum
from ..ledger.money import bank_credit
from ..ledger.scenario import expected_figures


def credit(ledger: Ledger) -> Decimal:
    return to_decimal(bank_credit(books_of(ledger)), ledger.decimals)


def _received(ledger: Ledger, flow: str) -> Decimal:
    """All parties' income from a flow in the open period."""
    books, flow = books_of(ledger), ledger._known_flow(flow)
    statements = (income_statement(books, int(p), ledger.period, None) for p in ledger.parties())
    return exact_sum(s.cells[s.rows.index(flow)][0] for s in statements if flow in s.rows)


def check_figures(ledger: Ledger, contracts: Contracts, expect: Mapping[str, Any]) -> None:
    readings: dict[str, Callable[..., Decimal]] = {
        "money": ledger.money,
        "credit": lambda: credit(ledger),
        "balance": ledger.balance,
        "equity": contracts.resolution.equity,
        "received": lambda flow: _received(ledger, flow),
        "holds": ledger.assets,
        "owes": ledger.liabilities,
    }
    misses = [
        f"expected {'.'.join((reading, *names))} to be {expected}, but it is {found:f}"
        for reading, names, expected in expected_figures(expect)
        if (found := readings[reading](*names)) != expected
    ]
    if misses:
        raise InvalidInput(f"period {ledger.period}: {'; '.join(misses)}")


@contextmanager
def refusal(words: str) -> Iterator[list[str]]:
    """The block must be refused in these words. The list that it yields then has the reason."""
    reasons: list[str] = []
    try:
        yield reasons
    except Refused as error:
        if words not in str(error):
            raise InvalidInput(f"expected a refusal that says {words!r}, not: {error}") from None
        reasons.append(str(error))
    else:
        raise InvalidInput("expected a refusal, but the operation was posted")
