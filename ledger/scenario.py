"""A scenario as plain data, and the actions that its operations can name."""

from __future__ import annotations

import inspect
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

from . import standard
from .chart import Flow, Instrument, Sector
from .ledger import Ledger, books_of
from .rules import Rule


@dataclass(frozen=True)
class Operation:
    """`action` is one of `ACTIONS`. `place` is for error messages.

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


@dataclass(frozen=True)
class Action:
    """`keys` gives each argument's kind: names, amounts, text, number, integer or switch."""

    perform: Callable[..., object]
    keys: Mapping[str, str]
    required: tuple[str, ...]


def _kind(annotation: str) -> str:
    first = annotation.split(" | ")[0]
    kinds = {
        "Many": "names",
        "Amount": "amounts",
        "Figure": "number",
        "int": "integer",
        "bool": "switch",
    }
    return kinds.get(first, "text")


def _action(
    signed_like: Callable[..., object], perform: Callable[..., object] | None = None
) -> Action:
    """An action takes the arguments of the Python call that it stands for, under the same names."""
    parameters = [p for p in inspect.signature(signed_like).parameters.values() if p.name != "self"]
    keys = {parameter.name: _kind(str(parameter.annotation)) for parameter in parameters}
    required = tuple(p.name for p in parameters if p.default is p.empty)
    return Action(perform or signed_like, keys, required)


def _declaring(kind: type[Sector | Instrument | Flow]) -> Action:
    return _action(kind, lambda ledger, **given: ledger.declare(kind(**given)))


def _posting(rule: Rule) -> Action:
    kinds = {"amount": "amounts", "option": "text"}
    keys = {name: kinds.get(kind, "names") for name, kind in rule.arguments.items()}
    return Action(lambda ledger, **given: ledger.post(rule, **given), keys, rule.amounts)


def _posting_by_flow(rule_for: Callable[[str], Rule], default: str) -> Action:
    def perform(ledger: Ledger, flow: str = default, **given: Any) -> None:
        books_of(ledger).flows.number(flow)
        ledger.post(rule_for(flow), **given)

    plain = _posting(rule_for(default))
    return Action(perform, {**plain.keys, "flow": "text"}, plain.required)


_METHODS = (
    *("add_currency", "add_party", "open_account", "add_asset", "add_security", "endow"),
    *("pay", "pay_or_owe", "lend", "repay", "mark", "set_exchange_rate", "grant_facility"),
    *("allow_short", "reserve", "pledge", "close", "leave"),
)
_RULES = (getattr(standard, name) for name in standard.__all__ if name.isupper())

ACTIONS: Mapping[str, Action] = {
    **{rule.name: _posting(rule) for rule in _RULES},
    **{name.replace("_", " "): _action(getattr(Ledger, name)) for name in _METHODS},
    **{f"add {kind.__name__.lower()}": _declaring(kind) for kind in (Sector, Instrument, Flow)},
    "release": Action(
        lambda ledger, purpose: ledger.release(purpose), {"purpose": "text"}, ("purpose",)
    ),
    "sell": _posting_by_flow(standard.sale, "consumption"),
    "accrue": _posting_by_flow(standard.accrual, "interest"),
}
