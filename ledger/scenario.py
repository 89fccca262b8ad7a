"""A scenario as plain data: how to start a ledger, and what to do in each period."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from decimal import Decimal
from typing import Any

from .errors import InvalidInput, unknown
from .rules import Rule

# What a scenario can expect, and the names that lead to each figure.
READINGS = {
    "money": (),
    "credit": (),
    "balance": ("PARTY",),
    "equity": ("PARTY",),
    "received": ("FLOW",),
    "holds": ("PARTY", "INSTRUMENT"),
    "owes": ("PARTY", "INSTRUMENT"),
}


@dataclass(frozen=True)
class Operation:
    """`action` is one of those in `contracts.actions`, or a rule's name. `place` is for messages.

    Consecutive operations of one period that have the same `link` post whole or not at all.
    """

    period: int
    action: str
    arguments: Mapping[str, Any]
    place: str = ""
    link: str | None = None
    say: str = ""  # Narration.
    expect: Mapping[str, Any] = field(default_factory=dict)  # Of the books, once it has posted.
    refused: str | None = None  # It must be refused, for a reason that has these words.


@dataclass(frozen=True)
class Scenario:
    """`settings` are the arguments of `Ledger`. The operations are in the order of posting."""

    source: str
    title: str
    settings: Mapping[str, Any]
    operations: tuple[Operation, ...]
    periods: int
    rules: tuple[Rule, ...] = ()  # Its own, which operations can name too.
    rule_places: Mapping[str, str] = field(default_factory=dict)  # By name, for messages.
    say: str = ""  # These two are about the opening position.
    expect: Mapping[str, Any] = field(default_factory=dict)


def expected_figures(expect: Mapping[str, Any]) -> Iterator[tuple[str, tuple[str, ...], Decimal]]:
    """Each reading with its names and its figure. A table of the wrong shape is refused."""
    for reading, given in expect.items():
        if reading not in READINGS:
            raise unknown("expectation", reading, READINGS)
        form = f"write expect.{'.'.join((reading, *READINGS[reading]))} = NUMBER"
        found: list[tuple[tuple[str, ...], Any]] = [((), given)]
        for _ in READINGS[reading]:
            if not all(isinstance(table, Mapping) and table for _, table in found):
                raise InvalidInput(form)
            found = [((*names, key), table[key]) for names, table in found for key in table]
        for names, figure in found:
            if type(figure) not in (int, Decimal) or not Decimal(figure).is_finite():
                raise InvalidInput(form)
            yield reading, names, Decimal(figure)
