"""A rule as a table in a scenario file, with the arguments of `Rule` and of its legs."""

from __future__ import annotations

import inspect
from collections.abc import Callable, Iterator, Mapping
from typing import Any

from ..ledger.errors import InvalidInput, UnbalancedRule, check_known, unknown
from ..ledger.legs import (
    Derived,
    Leg,
    Legs,
    asset,
    carrying_value,
    charge,
    claim,
    gain,
    pay,
    quantity_held,
    restate,
)
from ..ledger.linear import negate, show
from ..ledger.rules import Rule

_LEGS: Mapping[str, Callable[..., Legs]] = {
    leg.__name__: leg for leg in (pay, claim, asset, charge, gain, restate)
}
_DERIVED_FORMS = (
    'write {carrying_value = "item"}, {carrying_value = "item", quantity = "name"} '
    'or {quantity_held = "item"}'
)


def rule_of(table: Mapping[str, Any]) -> Rule:
    """A rule that does not balance is returned too, so that it can be explained."""
    _check_keys(table, Rule)
    legs, derived = table["legs"], table.get("derived", {})
    if not isinstance(legs, list) or not legs or not all(isinstance(leg, dict) for leg in legs):
        raise InvalidInput('legs must be a list of tables, such as [{do = "pay", payer = ...}]')
    if not isinstance(derived, dict):
        raise InvalidInput(f"derived must be a table of names; for each, {_DERIVED_FORMS}")
    parts = {
        "legs": [_leg(number, leg) for number, leg in enumerate(legs, 1)],
        "derived": {name: _derived(name, how) for name, how in derived.items()},
    }
    try:
        return Rule(**{**table, **parts})
    except UnbalancedRule as error:
        unbalanced: Rule = error.rule
        return unbalanced


def _check_keys(table: Mapping[str, Any], signed_like: Callable[..., object]) -> None:
    parameters = inspect.signature(signed_like).parameters
    for key in table:
        if key not in parameters:
            raise unknown("key", key, parameters)
    for name, parameter in parameters.items():
        if parameter.default is parameter.empty and name not in table:
            raise InvalidInput(f"{name} is missing")


def _leg(number: int, table: Mapping[str, Any]) -> Legs:
    given = dict(table)
    try:
        if "do" not in given:
            raise InvalidInput(f"do is missing: choose from {', '.join(_LEGS)}")
        make = _LEGS[check_known("kind of leg", given.pop("do"), _LEGS)]
        if make is restate:
            given.setdefault("issuer", None)  # TOML has no None, and a real asset has no issuer.
        _check_keys(given, make)
        for key, value in table.items():
            if key != "accounts" and not isinstance(value, str):
                raise InvalidInput(f"{key} must be a name in quotes, not {value}")
        return make(**given)
    except InvalidInput as error:
        raise InvalidInput(f"leg {number}: {error}") from None


def _derived(name: str, how: object) -> Derived:
    if isinstance(how, dict) and how.keys() - {"quantity"} == {"carrying_value"}:
        return carrying_value(how["carrying_value"], how.get("quantity"))
    if isinstance(how, dict) and how.keys() == {"quantity_held"}:
        return quantity_held(how["quantity_held"])
    raise InvalidInput(f"derived amount {name!r}: {_DERIVED_FORMS}")


def table_of(rule: Rule) -> dict[str, Any]:
    """The reverse of `rule_of`. What is as by default is left out."""
    table = {
        "name": rule.name,
        "roles": _by_name(rule.roles) if any(rule.roles.values()) else list(rule.roles),
        "amounts": list(rule.amounts),
        "items": _by_name({item: kinds for item, kinds in rule.items.items() if kinds}),
        "opens": rule.opens,
        "derived": {name: _derived_table(how) for name, how in rule.derived.items()},
        "signed": list(rule.signed),
        "foreign": list(rule.foreign),
        "opening": rule.opening,
        "legs": list(_leg_tables(rule)),
    }
    return {key: value for key, value in table.items() if value}


def _by_name(choices: Mapping[str, tuple[str, ...]]) -> dict[str, object]:
    return {name: each[0] if len(each) == 1 else list(each) for name, each in choices.items()}


def _derived_table(derived: Derived) -> dict[str, str]:
    if derived.measure == "quantity":
        return {"quantity_held": derived.item}
    part = {} if derived.quantity is None else {"quantity": derived.quantity}
    return {"carrying_value": derived.item, **part}


def _leg_tables(rule: Rule) -> Iterator[dict[str, Any]]:
    """A rule keeps only its entries, so take the longest leg that gives those which come next."""
    rest = rule.legs
    while rest:
        for table in _spellings(rule, rest):
            entries = _leg(0, table)
            if list(map(_effect, entries)) == list(map(_effect, rest[: len(entries)])):
                break
        yield table
        rest = rest[len(entries) :]


def _effect(leg: Leg) -> dict[str, object]:
    return {**vars(leg), "accounts": ()}


def _spellings(rule: Rule, legs: Legs) -> Iterator[dict[str, Any]]:
    """The legs that might start `legs`. The last is the first entry alone, which always does."""
    first, second = legs[0], legs[min(1, len(legs) - 1)]
    for table in _candidates(rule, first, second):
        default = "revaluation" if table["do"] == "restate" else "transaction"
        usual = {"quantity": "0", "change": default}
        yield {k: v for k, v in table.items() if v is not None and v != usual.get(k)}


def _candidates(rule: Rule, first: Leg, second: Leg) -> Iterator[dict[str, Any]]:
    amount, change = show(first.amount), first.change
    if first.kind == "payment":
        payment = {"do": "pay", "payer": first.party, "payee": first.other, "amount": amount}
        yield {**payment, "flow": second.flow, "accounts": _named_accounts(rule, first)}
        yield {**payment, "accounts": _named_accounts(rule, first)}
    elif first.kind == "worth":
        reason = {"flow": first.flow, "change": change}
        ends = {"payer": first.party, "payee": second.party}
        yield {"do": "charge", **ends, "amount": show(negate(first.amount)), **reason}
        yield {"do": "gain", "party": first.party, "amount": amount, **reason}
    else:
        size = {"amount": amount, "quantity": show(first.quantity)}
        held = {"item": first.item, "holder": first.party, "issuer": first.other, **size}
        yield {"do": "restate", **held, "flow": second.flow, "change": change}
        if first.other is None:
            owned = {"item": first.item, "owner": first.party, **size}
            yield {"do": "asset", **owned, "flow": first.flow, "change": change}
        else:
            yield {"do": "claim", **held, "change": change}


def _named_accounts(rule: Rule, payment: Leg) -> list[str] | None:
    abroad = "foreign_" if any(name in rule.foreign for name, _ in payment.amount) else ""
    usual = tuple(f"{role}_{abroad}account" for role in (payment.party, payment.other))
    return None if payment.accounts == usual else list(payment.accounts)
