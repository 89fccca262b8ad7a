"""A schedule as the ledger needs it: whole minor units, summed by period, seen by the lender."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Iterable
from dataclasses import replace

from ...ledger.amounts import CAPACITY
from ...ledger.dates import Calendar
from ...ledger.errors import Overflow
from .cases import Case
from .engine import Event, schedule
from .terms import FIXED_TERM, Terms
from .values import within

# The claim moves by capitalised + gain - principal, and the lender is paid all the others.
AMOUNTS = ("principal", "interest", "capitalised", "gain", "fees", "dividends")
ENDINGS = ("MD", "STD", "TD")

_FLOWS = {"FP": "fees", "PY": "fees", "DV": "dividends"}


def whole_life(case: Case) -> list[Event]:
    """A horizon limits an analysis. It must not leave a debt on the books that never falls due."""
    has_an_end = case.terms.type in FIXED_TERM or case.terms.maturity or case.terms.termination
    is_called = any(event.kind == "XD" for event in case.observed)
    return schedule(replace(case, horizon=None) if has_an_end or is_called else case)


def minor(amount: float, decimals: int) -> int:
    if not abs(units := amount * 10.0**decimals) < CAPACITY:
        raise Overflow(f"{amount:g} is more than the books can hold")
    return round(units)


def dues_by_period(
    terms: Terms, events: Iterable[Event], opening: float, calendar: Calendar, decimals: int
) -> dict[int, Counter[str]]:
    """Each period's `AMOUNTS`, and the `balance` with which it opens.

    Balances are rounded and their changes follow, so no rounding piles up and the last is zero.
    """
    dues: dict[int, Counter[str]] = defaultdict(Counter)
    before = opening
    for event in events:
        after = _balance_after(terms, event, before)
        parts = _parts(terms, event, before, after, decimals)
        if any(parts.values()) or event.type in ENDINGS:
            with within(f"the ledger's calendar cannot take the {event.type}"):
                period = calendar.period_of(event.date.date())
            dues[period].setdefault("balance", minor(before, decimals))
            dues[period].update(parts)
        before = after
    return dues


def _balance_after(terms: Terms, event: Event, before: float) -> float:
    if terms.type != "STK":
        return terms.sign * event.notional
    # A stock has no notional, so it is carried at cost.
    return {"PRD": max(-terms.sign * event.payoff, 0.0), "TD": 0.0}.get(event.type, before)


def _parts(
    terms: Terms, event: Event, before: float, after: float, decimals: int
) -> dict[str, int]:
    received = terms.sign * event.payoff
    growth = minor(after, decimals) - minor(before, decimals)
    if event.type in _FLOWS:
        return {_FLOWS[event.type]: minor(received, decimals)}
    if event.type == "IPCI":
        return {"capitalised": growth}
    if event.type in ("PRD", "TD"):
        each = -(terms.purchase_price or 0) if event.type == "PRD" else terms.termination_price
        price = minor((each or 0) * terms.quantity, decimals)
        interest = minor(received, decimals) - price
        return {"principal": price, "interest": interest, "gain": growth + price}
    # A discount, and the uplift of an indexed principal, are interest in the national accounts.
    return {"principal": -growth, "interest": minor(received + after - before, decimals)}
