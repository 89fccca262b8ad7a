"""A scenario as plain data: how to start a ledger, and what to do in each period."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from .rules import Rule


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
