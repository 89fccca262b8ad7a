"""Testing identities on the floats of one run."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from .expressions import Expression, negated, terms_of, variables_in
from .model import Model
from .newton import Floats
from .solving import Trajectory

REDUNDANT = "the redundant equation holds"
SUMS = "the model's rows and columns sum to zero"
STOCKS = "the model's stocks follow from its flows"

# Float noise is allowed for as this share of an identity's terms, at their largest so far.
ALLOWANCE = 1e-9
# Terms can be small differences of large variables, and then carry the noise of those.
ALLOWANCE_OF_LARGEST = 1e-12


class Identity(NamedTuple):
    """Terms that must sum to zero in every period that is solved, and perhaps at the opening."""

    check: str
    subject: str  # Such as "row 'wages' of the transactions matrix".
    terms: tuple[Expression, ...]
    row: str | None = None
    column: str | None = None
    at_opening: bool = False
    is_claimed: bool = True  # If not, a gap may be a change that the model has no matrix for.


class Gap(NamedTuple):
    """Where an identity first fails. `size` is NaN if a term has no value."""

    identity: Identity
    period: int
    size: float
    before: float  # The gap one period earlier, or 0 at the opening.


def stated_identities(model: Model) -> Iterator[Identity]:
    """The redundant equations, and the sums of each matrix."""
    for equation in model.redundant:
        terms = (equation.left, negated(equation.right))
        yield Identity(REDUNDANT, f"the redundant equation {equation}", terms)
    for matrix in model.matrices:
        for each in matrix.sums():
            subject = f"{each.place} of the {matrix.kind} matrix"
            column = each.column.label if each.column else None
            is_stock = matrix.kind == "balance-sheet"
            yield Identity(SUMS, subject, each.terms, each.row, column, is_stock)


def noise_floor(trajectory: Trajectory, terms: Iterable[Expression]) -> Floats:
    """The noise that the terms can have from the variables that were added up to make them.

    Other variables do not count: one that is briefly huge would hide every gap.
    """
    addends = trajectory.model.addends
    names = list(seen := {name: None for name, _ in variables_in(*terms) if name in addends})
    for name in names:
        names += [other for other in addends[name] if other not in seen]
        seen |= dict.fromkeys(addends[name])
    sizes = abs(trajectory.table[:, [trajectory.columns[name] for name in names]])
    largest = np.maximum.accumulate(sizes.max(axis=1, initial=0))
    largest[0] = largest[:2].max()  # An opening of 1e-15 stands for zero.
    floor: Floats = ALLOWANCE_OF_LARGEST * largest
    return floor


class Meter:
    """Reads expressions off a trajectory, each once."""

    def __init__(self, trajectory: Trajectory) -> None:
        self.trajectory = trajectory
        self._known: dict[Expression, Floats] = {}

    def values(self, expression: Expression) -> Floats:
        if expression not in self._known:
            found = self.trajectory.values(expression)
            self._known[expression] = np.where(np.isfinite(found), found, np.nan)
        return self._known[expression]

    def gap(self, identity: Identity) -> Gap | None:
        gaps, allowed = self._measure(identity.terms)
        skipped = int(not identity.at_opening)
        if not len(failing := np.flatnonzero(~(abs(gaps) <= allowed)[skipped:])):
            return None
        first = int(failing[0]) + skipped
        before = gaps.item(first - 1) if first else 0
        return Gap(identity, self.trajectory.periods[first], gaps.item(first), before)

    def cancel(self, terms: Iterable[Expression], at_opening: bool = False) -> bool:
        """Whether the terms sum to zero in every period."""
        return self.gap(Identity("", "", tuple(terms), at_opening=at_opening)) is None

    def _measure(self, terms: Iterable[Expression]) -> tuple[Floats, Floats]:
        parts = [part for term in terms for part in terms_of(term)]
        floor = noise_floor(self.trajectory, parts)
        table = np.array([np.zeros(len(floor)), *map(self.values, parts)])
        with np.errstate(over="ignore", invalid="ignore"):
            sizes = np.fmax.accumulate(abs(ALLOWANCE * table).sum(axis=0))
            return table.sum(axis=0), np.fmax(sizes, floor)
