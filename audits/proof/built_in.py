"""Every built-in rule, each with one typical filling for the matrices. The proof covers all."""

from __future__ import annotations

from ...contracts import rules as contract_rules
from ...contracts.actus.posting import SETTLE_EVENTS
from ...ledger import standard
from ...ledger.rulebook import OWN_RULES, Casting
from ...ledger.rules import Rule

_PAYMENTS = (
    ("consumption", "households", "firms"),
    ("government spending", "government", "firms"),
    ("exports", "rest of the world", "firms"),
    ("wages", "firms", "households"),
    ("income tax", "households", "government"),
    ("capital transfers", "government", "banks"),
)
_TYPICAL = {
    **dict.fromkeys(("lender", "creditor", "dealer"), "banks"),
    **dict.fromkeys(("holder", "buyer", "new_owner", "customer"), "households"),
    **dict.fromkeys(("new_holder", "new_buyer"), "funds"),
    **{"new_issuer": "government", "seller": "funds", "asset": "fixed capital"},
    **{
        "security": "bonds",
        "swap": "credit default swaps",
        "margin": "margin",
        "arrears": "arrears",
    },
}


def built_in_rules() -> tuple[Rule, ...]:
    """A rule made for a flow has the same legs whichever the flow, so a few flows stand for all."""
    declared = (rule for module in (standard, contract_rules) for rule in vars(module).values())
    by_flow = [standard.payment(flow) for flow, _, _ in _PAYMENTS]
    by_flow += [standard.sale("consumption"), standard.accrual("interest")]
    rules = (
        *by_flow,
        *(rule for rule in declared if isinstance(rule, Rule)),
        SETTLE_EVENTS,
        *OWN_RULES,
    )
    return tuple(dict.fromkeys(rules))


def typical_casting(rule: Rule) -> Casting:
    for flow, payer, payee in _PAYMENTS:
        if rule is standard.payment(flow):
            return Casting(rule, payer=payer, payee=payee)
    is_real = {item: rule.sources[item].issuer is None for item in rule.items}
    typical = _TYPICAL | ({"seller": "firms"} if any(is_real.values()) else {})
    fillers = {role: typical.get(role, "firms") for role in rule.roles}
    for item in (
        item for item, allowed in rule.items.items() if not allowed and item not in rule.opens
    ):
        counted = item in rule.quantities.values()
        fillers[item] = typical.get(
            item, "fixed capital" if is_real[item] else "bonds" if counted else "loans"
        )
    return Casting(rule, **fillers)
