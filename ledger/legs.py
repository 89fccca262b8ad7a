"""The legs that rules are written with. Each function returns the entries that it stands for."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal, TypeAlias, get_args

from .chart import check_label, check_name
from .errors import InvalidInput, check_known
from .linear import Linear, negate, parse

Change: TypeAlias = Literal["transaction", "revaluation", "other"]
CHANGES: tuple[Change, ...] = get_args(Change)


@dataclass(frozen=True)
class Leg:
    """One of the three things that a rule can do.

    - "payment": money goes from `party` to `other`.
    - "position": `party` holds more of `item`, and its issuer `other` owes as much more. A real
      asset has no issuer, and `flow` is then its row in the transaction-flow matrix.
    - "worth": the net worth of `party` rises, for the reason `flow`.

    `accounts` names the journal columns that record which accounts the leg moved.
    """

    kind: Literal["payment", "position", "worth"]
    party: str
    other: str | None
    amount: Linear
    quantity: Linear = ()
    item: str | None = None
    flow: str | None = None
    change: Change = "transaction"
    accounts: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        check_known("kind of change", self.change, CHANGES)
        check_name(self.party, "a role")
        if self.other is not None or self.kind == "payment":
            check_name(self.other, "a role")
        if self.kind == "position":
            check_name(self.item, "an item")
        if self.flow is not None or self.kind == "worth":
            check_label(self.flow, "a flow")


Legs: TypeAlias = tuple[Leg, ...]


def pay(
    payer: str,
    payee: str,
    amount: str,
    *,
    flow: str | None = None,
    accounts: tuple[str, str] | None = None,
) -> Legs:
    """Money moves, by whatever route joins the two.

    With `flow` it is the payer's spending and the payee's income. Without, other legs say what it
    buys. `accounts` names the two account arguments, which default to "<role>_account".
    """
    if accounts is not None and not (isinstance(accounts, tuple | list) and len(accounts) == 2):
        raise InvalidInput(f"accounts must be two names, the payer's first, not {accounts!r}")
    names = tuple(check_name(name, "an account") for name in accounts or ())
    money = Leg("payment", payer, payee, parse(amount), accounts=names)
    return (money,) if flow is None else (money, *charge(payer, payee, amount, flow=flow))


def claim(
    item: str,
    holder: str,
    issuer: str,
    amount: str = "0",
    *,
    quantity: str = "0",
    change: Change = "transaction",
) -> Legs:
    """The holder has more of a claim and the issuer owes more.

    With no amount it only ties the two roles to the claim, so that payments follow its holder.
    """
    check_name(issuer, "a claim's issuer")
    return (Leg("position", holder, issuer, parse(amount), parse(quantity), item, None, change),)


def asset(
    item: str,
    owner: str,
    amount: str,
    *,
    quantity: str = "0",
    flow: str | None = None,
    change: Change = "transaction",
) -> Legs:
    """The owner has more of a real asset. In a transaction, `flow` names its row of the matrix."""
    return (Leg("position", owner, None, parse(amount), parse(quantity), item, flow, change),)


def gain(party: str, amount: str, *, flow: str, change: Change = "transaction") -> Legs:
    """The party's net worth rises: income or a gain, or with a minus sign spending or a loss."""
    return (Leg("worth", party, None, parse(amount), flow=flow, change=change),)


def charge(
    payer: str, payee: str, amount: str, *, flow: str, change: Change = "transaction"
) -> Legs:
    """One party's spending is another's income. No money moves."""
    terms = parse(amount)
    return (
        Leg("worth", payer, None, negate(terms), flow=flow, change=change),
        Leg("worth", payee, None, terms, flow=flow, change=change),
    )


def restate(
    item: str,
    holder: str,
    issuer: str | None,
    amount: str,
    *,
    quantity: str = "0",
    flow: str = "holding gains",
    change: Change = "revaluation",
) -> Legs:
    """A position changes with nothing given in return: the holder gains what the issuer loses.

    `issuer` is None for a real asset. Use `change="other"` for a write-off or destruction.
    """
    if issuer is None:
        held = asset(item, holder, amount, quantity=quantity, flow=flow, change=change)
        return held + gain(holder, amount, flow=flow, change=change)
    held = claim(item, holder, issuer, amount, quantity=quantity, change=change)
    return held + charge(issuer, holder, amount, flow=flow, change=change)


@dataclass(frozen=True)
class Derived:
    """An amount that posting reads from the position which the rule's first leg on `item` names."""

    measure: Literal["value", "quantity"]
    item: str
    quantity: str | None = None

    def __post_init__(self) -> None:
        check_name(self.item, "an item")
        if self.quantity is not None:
            check_name(self.quantity, "a quantity")


def carrying_value(item: str, quantity: str | None = None) -> Derived:
    """What `quantity` of the item is carried at (its mark or average cost), or else all of it."""
    return Derived("value", item, quantity)


def quantity_held(item: str) -> Derived:
    """The whole quantity of the position."""
    return Derived("quantity", item)
