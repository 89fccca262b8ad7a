"""Where a rule's legs fail to sum to zero, and the entry that would mend each fault."""

from __future__ import annotations

from collections import defaultdict
from typing import NamedTuple

from .legs import Legs
from .linear import Linear, add, negate, show


class Imbalance(NamedTuple):
    """A role's column or a flow's row. The remainder is sources less uses."""

    column: str | None
    row: str | None
    change: str
    remainder: Linear

    def __str__(self) -> str:
        if self.row is not None:
            return f"in the flow {self.row!r}, sources less uses leave {show(self.remainder)}"
        kind = "" if self.change == "transaction" else f" among changes of kind {self.change!r}"
        return (
            f"for {self.column!r}, debits less credits{kind} leave {show(negate(self.remainder))}"
        )


def imbalances(legs: Legs) -> tuple[Imbalance, ...]:
    """Each role's column, for each kind of change, and each flow's row must sum to zero."""
    columns: defaultdict[tuple[str, str], Linear] = defaultdict(tuple)
    rows: defaultdict[str, Linear] = defaultdict(tuple)
    for leg in legs:
        source = negate(leg.amount) if leg.kind == "position" else leg.amount
        columns[leg.party, leg.change] = add(columns[leg.party, leg.change], source)
        if leg.other is not None:
            columns[leg.other, leg.change] = add(columns[leg.other, leg.change], negate(source))
        elif leg.change == "transaction" and leg.flow is not None:
            rows[leg.flow] = add(rows[leg.flow], source)
    return (
        *(Imbalance(role, None, change, left) for (role, change), left in columns.items() if left),
        *(Imbalance(None, flow, "transaction", left) for flow, left in rows.items() if left),
    )


def mending(fault: Imbalance, legs: Legs) -> str:
    """One missing entry usually shows twice: in a row and a column, or in two of either."""
    alike = [other for other in imbalances(legs) if other.change == fault.change]
    same = [other for other in alike if set(other.remainder) == set(fault.remainder)]
    opposite = [other for other in alike if set(other.remainder) == set(negate(fault.remainder))]
    role = fault.column or next((other.column for other in same if other.column), None)
    flow = fault.row or next((other.row for other in same if other.row), None)
    lacking = show(negate(fault.remainder))
    if role and flow:
        return f"add gain({role!r}, {lacking!r}, flow={flow!r})"
    if fault.change != "transaction":
        flow = "holding gains" if fault.change == "revaluation" else "write-offs"
        return f"add gain({role!r}, {lacking!r}, flow={flow!r}, change={fault.change!r})"
    if role and (other := next((each.column for each in opposite if each.column), None)):
        is_short = fault.remainder[0][1] < 0
        short, ahead = (role, other) if is_short else (other, role)
        return _between(
            short, ahead, negate(fault.remainder) if is_short else fault.remainder, legs
        )
    if flow and (other := next((each.row for each in opposite if each.row), None)):
        return "book both sides under one flow, not under " + " and ".join(
            map(repr, sorted((flow, other)))
        )
    return f"add entries of {lacking} for {role or flow!r}, with sources of funds positive"


def _between(short: str, ahead: str, gap: Linear, legs: Legs) -> str:
    """`short` has uses with no source. It was paid for no reason, or charged and never pays."""
    paid = (
        leg for leg in legs if leg.kind == "payment" and (leg.party, leg.other) == (ahead, short)
    )
    if {name for name, _ in gap} <= {name for leg in paid for name, _ in leg.amount}:
        return (
            f"add charge({ahead!r}, {short!r}, {show(gap)!r}, flow=...), or a claim if it is lent"
        )
    return f"add pay({short!r}, {ahead!r}, {show(gap)!r}), or a claim if it stays owed"
