"""The built-in rules. Users see this module as `sfcledger.ledger.standard`."""

from __future__ import annotations

from collections.abc import Callable
from functools import cache, wraps
from typing import Protocol

from .chart import check_label
from .legs import (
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
from .rules import Rule

__all__ = [
    "CANCEL_CLAIM",
    "DEPRECIATE",
    "DESTROY",
    "EXCHANGE",
    "INVEST",
    "ISSUE",
    "LEND",
    "MOVE_MONEY",
    "PAY_INTEREST",
    "PRODUCE",
    "REDEEM",
    "REPAY",
    "REVALUE_ASSET",
    "REVALUE_CLAIM",
    "SELL_CLAIM",
    "TRADE_ASSET",
    "TRADE_SECURITY",
    "TRANSFER_ASSET",
    "TRANSFER_CLAIM",
    "TRANSFER_DEBT",
    "USE_UP",
    "WRITE_OFF",
    "accrual",
    "payment",
    "sale",
]

_STOCKBUILDING = "change in inventories"
_GIFT = "capital transfers"


class _RuleForFlow(Protocol):
    def __call__(self, flow: str) -> Rule: ...


def _for_each_flow(make: Callable[[str], Rule]) -> _RuleForFlow:
    """Make each flow's rule once. Unlike `cache`, it refuses what is no name in our own words."""
    made: dict[str, Rule] = {}

    @wraps(make)
    def rule_for(flow: str) -> Rule:
        try:
            return made[flow]
        except (KeyError, TypeError):
            pass
        name = check_label(flow, "a flow")
        return made.setdefault(name, make(name))

    return rule_for


# Money


@_for_each_flow
def payment(flow: str) -> Rule:
    """The payer's spending on `flow` is the payee's income."""
    legs = [pay("payer", "payee", "amount", flow=flow)]
    return Rule(f"pay {flow}", roles=("payer", "payee"), amounts="amount", legs=legs)


MOVE_MONEY = Rule(
    "move money",
    roles="holder",
    amounts="amount",
    legs=[pay("holder", "holder", "amount", accounts=("source", "target"))],
)

EXCHANGE = Rule(
    "exchange",
    roles=("customer", "dealer"),
    amounts=("sold", "bought"),
    signed=("sold", "bought"),
    foreign="bought",
    legs=[
        pay("customer", "dealer", "sold", flow="currency exchange"),
        pay("dealer", "customer", "bought", flow="currency exchange"),
    ],
)

# Credit


def _advance(name: str, opens: dict[str, str] | None = None) -> Rule:
    return Rule(
        name,
        roles=("lender", "borrower"),
        amounts="amount",
        items={"loan": "credit"},
        opens=opens,
        legs=[claim("loan", "lender", "borrower", "amount"), pay("lender", "borrower", "amount")],
    )


def _repayment(name: str) -> Rule:
    return Rule(
        name,
        roles=("lender", "borrower"),
        amounts="amount",
        items={"loan": "credit"},
        legs=[claim("loan", "lender", "borrower", "-amount"), pay("borrower", "lender", "amount")],
    )


LEND = _advance("lend", opens={"loan": "loans"})
REPAY = _repayment("repay")


@cache
def facility_rules(name: str) -> tuple[Rule, Rule]:
    """The drawing and the repayment that settlement posts for a facility of this name."""
    return _advance(f"draw {name}"), _repayment(f"repay {name}")


PAY_INTEREST = Rule(
    "pay loan interest",
    roles=("lender", "borrower"),
    amounts="amount",
    legs=[
        claim("loan", "lender", "borrower"),
        pay("borrower", "lender", "amount", flow="interest"),
    ],
)


@_for_each_flow
def accrual(flow: str) -> Rule:
    """`flow` falls due and is not paid: it is added to `claim`, or else becomes new arrears."""
    return Rule(
        f"accrue {flow}",
        roles=("creditor", "debtor"),
        amounts="amount",
        items={"claim": "credit"},
        opens={"claim": "arrears"},
        legs=[
            claim("claim", "creditor", "debtor", "amount"),
            charge("debtor", "creditor", "amount", flow=flow),
        ],
    )


# Any claim

WRITE_OFF = Rule(
    "write off",
    roles=("holder", "issuer"),
    amounts="amount",
    legs=[restate("claim", "holder", "issuer", "-amount", flow="write-offs", change="other")],
)

REVALUE_CLAIM = Rule(
    "revalue claim",
    roles=("holder", "issuer"),
    amounts="gain",
    signed="gain",
    legs=[restate("claim", "holder", "issuer", "gain")],
)

SELL_CLAIM = Rule(
    "sell claim",
    roles=("seller", "buyer", "issuer"),
    amounts="paid",
    derived={"face": carrying_value("claim")},
    legs=[
        claim("claim", "seller", "issuer", "-paid"),
        claim("claim", "buyer", "issuer", "paid"),
        pay("buyer", "seller", "paid"),
        restate("claim", "seller", "issuer", "paid - face"),
        restate("claim", "buyer", "issuer", "face - paid"),
    ],
)

TRANSFER_CLAIM = Rule(
    "transfer claim",
    roles=("holder", "new_holder", "issuer"),
    derived={"value": carrying_value("claim"), "units": quantity_held("claim")},
    legs=[
        claim("claim", "holder", "issuer", "-value", quantity="-units"),
        claim("claim", "new_holder", "issuer", "value", quantity="units"),
        charge("holder", "new_holder", "value", flow=_GIFT),
    ],
)

TRANSFER_DEBT = Rule(
    "transfer debt",
    roles=("holder", "issuer", "new_issuer"),
    derived={"value": carrying_value("claim"), "units": quantity_held("claim")},
    legs=[
        claim("claim", "holder", "issuer", "-value", quantity="-units"),
        claim("claim", "holder", "new_issuer", "value", quantity="units"),
        charge("new_issuer", "issuer", "value", flow=_GIFT),
    ],
)

CANCEL_CLAIM = Rule(
    "cancel claim",
    roles=("holder", "issuer"),
    derived={"value": carrying_value("claim"), "units": quantity_held("claim")},
    legs=[
        claim("claim", "holder", "issuer", "-value", quantity="-units"),
        charge("holder", "issuer", "value", flow=_GIFT),
    ],
)

# Securities

ISSUE = Rule(
    "issue",
    roles=("buyer", "issuer"),
    amounts=("quantity", "paid"),
    legs=[
        claim("security", "buyer", "issuer", "paid", quantity="quantity"),
        pay("buyer", "issuer", "paid"),
    ],
)

REDEEM = Rule(
    "redeem",
    roles=("holder", "issuer"),
    amounts=("quantity", "paid"),
    legs=[
        claim("security", "holder", "issuer", "-paid", quantity="-quantity"),
        pay("issuer", "holder", "paid"),
    ],
)

TRADE_SECURITY = Rule(
    "trade security",
    roles=("seller", "buyer", "issuer"),
    amounts=("quantity", "paid"),
    derived={"carrying": carrying_value("security", "quantity")},
    legs=[
        claim("security", "seller", "issuer", "-paid", quantity="-quantity"),
        claim("security", "buyer", "issuer", "paid", quantity="quantity"),
        pay("buyer", "seller", "paid"),
        restate("security", "seller", "issuer", "paid - carrying"),
        restate("security", "buyer", "issuer", "carrying - paid"),
    ],
)

# Real assets

PRODUCE = Rule(
    "produce",
    roles="owner",
    amounts=("quantity", "cost"),
    items={"asset": "inventories"},
    legs=[
        asset("asset", "owner", "cost", quantity="quantity", flow=_STOCKBUILDING),
        gain("owner", "cost", flow=_STOCKBUILDING),
    ],
)


def _out_of_stock(owner: str) -> Legs:
    taken = asset("asset", owner, "-cost", quantity="-quantity", flow=_STOCKBUILDING)
    return taken + gain(owner, "-cost", flow=_STOCKBUILDING)


USE_UP = Rule(
    "use up",
    roles="owner",
    amounts="quantity",
    items={"asset": "inventories"},
    derived={"cost": carrying_value("asset", "quantity")},
    legs=[_out_of_stock("owner")],
)


@_for_each_flow
def sale(flow: str) -> Rule:
    """Goods leave the seller's stock at average cost, and the buyer uses them up as `flow`."""
    return Rule(
        f"sell for {flow}",
        roles=("seller", "buyer"),
        amounts=("quantity", "paid"),
        items={"asset": "inventories"},
        derived={"cost": carrying_value("asset", "quantity")},
        legs=[_out_of_stock("seller"), pay("buyer", "seller", "paid", flow=flow)],
    )


INVEST = Rule(
    "invest",
    roles=("buyer", "maker"),
    amounts=("quantity", "paid"),
    legs=[
        asset("asset", "buyer", "paid", quantity="quantity", flow="investment"),
        pay("buyer", "maker", "paid"),
        gain("maker", "paid", flow="investment"),
    ],
)

TRADE_ASSET = Rule(
    "trade asset",
    roles=("seller", "buyer"),
    amounts=("quantity", "paid"),
    derived={"carrying": carrying_value("asset", "quantity")},
    legs=[
        asset("asset", "seller", "-paid", quantity="-quantity", flow="existing assets"),
        asset("asset", "buyer", "paid", quantity="quantity", flow="existing assets"),
        pay("buyer", "seller", "paid"),
        restate("asset", "seller", None, "paid - carrying"),
    ],
)

DEPRECIATE = Rule(
    "depreciate",
    roles="owner",
    amounts="amount",
    legs=[restate("asset", "owner", None, "-amount", flow="depreciation", change="transaction")],
)

DESTROY = Rule(
    "destroy",
    roles="owner",
    amounts="quantity",
    derived={"cost": carrying_value("asset", "quantity")},
    legs=[
        restate(
            "asset",
            "owner",
            None,
            "-cost",
            quantity="-quantity",
            flow="destruction",
            change="other",
        )
    ],
)

REVALUE_ASSET = Rule(
    "revalue asset",
    roles="owner",
    amounts="gain",
    signed="gain",
    legs=[restate("asset", "owner", None, "gain")],
)

TRANSFER_ASSET = Rule(
    "transfer asset",
    roles=("owner", "new_owner"),
    derived={"value": carrying_value("asset"), "units": quantity_held("asset")},
    legs=[
        asset("asset", "owner", "-value", quantity="-units", flow="existing assets"),
        asset("asset", "new_owner", "value", quantity="units", flow="existing assets"),
        charge("owner", "new_owner", "value", flow=_GIFT),
    ],
)

# Opening stocks, which `Ledger.endow` posts


def _opening(name: str, issuer: str | None, opens: dict[str, str] | None = None) -> Rule:
    legs = restate(
        "item",
        "holder",
        issuer,
        "amount",
        quantity="quantity",
        flow="opening stocks",
        change="other",
    )
    roles = ("holder", issuer) if issuer else "holder"
    amounts = ("amount", "quantity")
    return Rule(name, roles=roles, amounts=amounts, legs=[legs], opens=opens, opening=True)


OPEN_CLAIM = _opening("opening claim", "issuer", {"item": "loans"})
OPEN_ASSET = _opening("opening asset", None)
