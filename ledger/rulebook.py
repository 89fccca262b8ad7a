"""The rules that an economy declares, and those that the ledger posts by itself."""

from __future__ import annotations

from collections.abc import Iterable

from . import standard
from .batches import MARK_ASSET, MARK_SECURITY
from .errors import InvalidInput
from .rules import Rule

# Opening stocks, marks, conversions and facilities. Every ledger takes these, and every proof too.
OWN_RULES = (
    *(standard.OPEN_CLAIM, standard.OPEN_ASSET, MARK_SECURITY, MARK_ASSET, standard.EXCHANGE),
    *standard.facility_rules("facility"),
)


def as_rules(given: Rule | Iterable[Rule]) -> tuple[Rule, ...]:
    rules = tuple(given) if isinstance(given, Iterable) and not isinstance(given, str) else (given,)
    for rule in rules:
        if not isinstance(rule, Rule):
            raise InvalidInput(f"rules must be Rule objects, not {rule!r}")
    return rules


def own_rule_like(rule: Rule) -> Rule | None:
    """A facility's rules bear its name, and are otherwise all alike."""
    form = {**rule.to_dict(), "name": rule.name.partition(" ")[0]}
    for own in OWN_RULES:
        is_named_alike = rule.name == own.name or " " in rule.name
        if is_named_alike and form == {**own.to_dict(), "name": own.name.partition(" ")[0]}:
            return own
    return None


class Rulebook:
    def __init__(self, rules: Iterable[Rule]) -> None:
        self.rules = as_rules(rules)

    def __call__(self, rule: Rule) -> bool:
        alike = (known for known in self.rules if known.name == rule.name)
        return any(known.to_dict() == rule.to_dict() for known in alike) or bool(
            own_rule_like(rule)
        )
