"""A story in an accountant's words: who starts with what, and what each step does to whom."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from decimal import Decimal
from fractions import Fraction
from typing import TypeAlias

import numpy as np

from ...ledger import Ledger
from ...ledger.amounts import to_decimal
from ...ledger.ledger import books_of
from ...ledger.registers import NONE
from ...ledger.valuation import values_of
from ..findings import Finding
from .stage import NEXT_PERIOD, Stage, Step, Story

# By party and instrument. Assets are positive and liabilities negative.
Sheet: TypeAlias = Mapping[tuple[str, str], Fraction]

_MOST_PARTIES = 8


def sheet_of(ledger: Ledger) -> Sheet:
    """What a party holds of an instrument, less what it owes of it."""
    books, table = books_of(ledger), books_of(ledger).accounts
    accounts = np.flatnonzero(table["open"])
    units = Counter[tuple[str, str]]()
    for account, value in zip(accounts, values_of(books, accounts).tolist(), strict=True):
        if value:
            claim = table.claim[account]
            name = books.instruments[books.claims.instrument[claim]].name
            if currency := books.claims.currency[claim]:
                name += f" in {books.currencies[currency]}"
            units[books.party_name(table.holder[account]), name] += value
            if table.issuer[account] != NONE:
                units[books.party_name(table.issuer[account]), name] -= value
    return {key: Fraction(to_decimal(value, books.decimals)) for key, value in units.items()}


def figure(number: Fraction, sign: str = "-") -> str:
    """To the cent if it is whole cents, but for a float's last digits; or else to ten digits."""
    cents = round(number, 2)
    if abs(number - cents) <= abs(number) / 10**13:
        return f"{to_decimal(int(cents * 100), 2):{sign},f}"
    return f"{Decimal(number.numerator) / number.denominator:{sign},.10g}"


def changes(before: Sheet, after: Sheet) -> Sheet:
    moved = {key: after.get(key, 0) - before.get(key, Fraction()) for key in {**before, **after}}
    return {key: change for key, change in moved.items() if change}


def by_party(sheet: Sheet, sign: str) -> Iterator[str]:
    entries: dict[str, list[str]] = {}
    for (party, instrument), amount in sheet.items():
        if amount:
            entries.setdefault(party, []).append(f"{instrument} {figure(amount, sign)}")
    for party in list(entries)[:_MOST_PARTIES]:
        yield f"     {party}: {', '.join(entries[party])}"
    if len(entries) > _MOST_PARTIES:
        yield f"     and {len(entries) - _MOST_PARTIES:,} more parties"


def spoken(name: str, arguments: Mapping[str, object]) -> str:
    return f"{name}: {_listed(arguments)}" if arguments else name


def _listed(arguments: Mapping[str, object]) -> str:
    return ", ".join(f"{key.replace('_', ' ')} {_said(value)}" for key, value in arguments.items())


def _said(value: object) -> str:
    if isinstance(value, Mapping):
        return f"({_listed(value)})"
    if isinstance(value, list | tuple):
        return " and ".join(map(_said, value)) or "none"
    if isinstance(value, bool):
        return "yes" if value else "no"
    return f"{value:,f}" if isinstance(value, Decimal) else str(value)


def report(finding: Finding, steps: int, story: Iterable[str]) -> str:
    length = f"after {steps} step{'s' * (steps > 1)}" if steps else "at the start"
    hint = [f"Hint: {finding.hint}."] if finding.hint else []
    return "\n".join((f"{length}, {finding.message}", *hint, "", *story))


def tell(story: Story) -> Iterator[str]:
    stage = Stage(story)
    stage.perform_all(story.opening)
    entries = [step.arguments for step in story.opening if step.action == "add party"]
    yield f"Parties: {', '.join(map(_introduced, entries)) or 'none'}"
    if any((sheet := sheet_of(stage.ledger)).values()):
        yield "Opening balances, with liabilities negative:"
        yield from by_party(sheet, "-")
    for number, step in enumerate(story.steps, 1):
        yield f"{number:3}. {_heading(step, stage.ledger.period)}"
        with suppress(Exception):  # The last step may be the failure, which is already told.
            stage.perform(step)
        before, sheet = sheet, sheet_of(stage.ledger)
        yield from by_party(changes(before, sheet), "+")


def _introduced(party: Mapping[str, object]) -> str:
    bank = f", at {party['bank']}" if party.get("bank") else ""
    return f"{party['name']} ({party['sector']}{bank})"


def _heading(step: Step, period: int) -> str:
    if step is NEXT_PERIOD:
        return f"period {period} ends, and whatever is due is paid"
    return f"in period {period}, {spoken(step.action, step.arguments)}"
