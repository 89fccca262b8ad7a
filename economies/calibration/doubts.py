"""Reasons not to trust the best values."""

from __future__ import annotations

from collections.abc import Container, Iterator

from ..sweeps.plans import Setting
from .plans import Plan
from .scoring import Candidate, Scorer

NO_EFFECT = 1e-4  # A change in a moment's miss that is too small to count.


def try_bounds(scorer: Scorer, found: Candidate) -> tuple[Candidate, list[str]]:
    """Move each parameter in turn to its bounds. Gives the winner, and the doubts about it.

    Evolution only ever comes near a bound, so one of these candidates may be the better.
    """
    plan, rivals, idle = scorer.plan, [found], set()
    moved = [found.setting | {r.name: r.text(end)} for r in plan.ranges for end in (r.low, r.high)]
    ends = scorer.score(moved, None)
    for each, *pair in zip(plan.ranges, ends[0::2], ends[1::2], strict=True):
        if all(is_alike(plan, found, end, NO_EFFECT) for end in pair):
            idle.add(each.name)
        else:
            rivals += pair
    winner = min(rivals, key=lambda candidate: candidate.loss)
    return winner, list(_doubts(plan, winner.setting, idle))


def _doubts(plan: Plan, best: Setting, idle: Container[str]) -> Iterator[str]:
    for each in plan.ranges:
        value = float(best[each.name])
        if each.name in idle:
            yield (
                f"{each.name} has no effect on the loss: at either bound, no moment moves by "
                f"{NO_EFFECT:.2%}. Its fitted value means nothing."
            )
        elif bound := each.bound_at(value):
            where = "on" if value in (each.low, each.high) else "close to"
            yield (
                f"{each.name}={best[each.name]} is {where} its {bound} bound, so a better fit may "
                "lie beyond the range."
            )


def is_alike(plan: Plan, one: Candidate, other: Candidate, tolerance: float) -> bool:
    if one.faults or other.faults:
        return False
    pairs = zip(plan.moments, one.moments, other.moments, strict=True)
    return all(abs(a - b) < tolerance * m.divisor for m, a, b in pairs if m.weight)
