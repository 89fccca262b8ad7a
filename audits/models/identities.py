"""What a model claims to be zero in every period, and where a run says otherwise."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from ...equations.expressions import (
    Expression,
    summed,
    terms_of,
)
from ...equations.gaps import ALLOWANCE, REDUNDANT, Meter, noise_floor
from ...equations.matching import Accounts
from ...equations.matrices import FormulaMatrix
from ...equations.model import Equation
from ...equations.newton import Floats
from ...equations.solving import Trajectory
from ..exhibits import Exhibit, Mark, exhibit_of

HELPER = "a relation that a run suggests"


@dataclass(frozen=True, eq=False)
class Identity:
    """`is_level` says that it is about stocks, so that it can be assumed of the last period."""

    check: str
    place: str
    gap: Expression
    is_level: bool = False
    row: str | None = None
    column: str | None = None
    sector: str | None = None
    is_claimed: bool = True  # If not, a gap may be a change that the model has no matrix for.
    exhibit: Exhibit | None = None  # The matrix that `row` and `column` are in.

    @property
    def marks(self) -> tuple[Mark, ...]:
        return () if self.exhibit is None else (self.exhibit.mark(self.row, self.column),)

    @classmethod
    def of(cls, equation: Equation, check: str = REDUNDANT) -> Identity:
        return cls(check, str(equation), equation.gap, is_level=True)


def identities_of(run: Trajectory) -> list[Identity]:
    """Budgets come first, since a leak shows there before it shows in the stocks."""
    model = run.model
    flows, stocks = (
        [each for m in model.matrices if (m.kind == "balance-sheet") == level for each in _sums(m)]
        for level in (False, True)
    )
    flows.sort(key=lambda identity: identity.row is not None)
    links = _links(run, stocks[0].exhibit if stocks else None)
    return [*flows, *map(Identity.of, model.redundant), *stocks, *links]


def _sums(matrix: FormulaMatrix) -> Iterator[Identity]:
    name = f"the {matrix.kind} matrix".replace("-sheet matrix", " sheet")
    exhibit = exhibit_of(matrix, name.capitalize())
    for each in matrix.sums():
        check = f"{'columns' if each.row is None else 'rows'} of {name} sum to zero"
        column, sector = (each.column.label, each.column.group) if each.column else (None, None)
        is_level = matrix.kind == "balance-sheet"
        place = f"{each.place} of {name}"
        yield Identity(check, place, each.gap, is_level, each.row, column, sector, exhibit=exhibit)


def _links(run: Trajectory, sheet: Exhibit | None) -> Iterator[Identity]:
    """That each claim changes by its transactions, revaluations and other changes."""
    firsts = {matrix.kind: matrix for matrix in reversed(run.model.matrices)}
    run = Trajectory(replace(run.model, matrices=tuple(reversed(firsts.values()))), run.rows)
    for each in Accounts(Meter(run)).identities if firsts else ():
        gap, sector = summed(each.terms), each.column
        yield Identity(
            each.check, each.subject, gap, False, each.row, sector, sector, each.is_claimed, sheet
        )


def gaps_in(run: Trajectory, gap: Expression, coarser: float = 1) -> Floats:
    """The gap in each period, as 0 where it is float noise, and NaN where it has no value."""
    terms = np.array([run.values(term) for term in terms_of(gap)])
    with np.errstate(all="ignore"):
        gaps: Floats = terms.sum(axis=0)
        noise = ALLOWANCE * abs(terms).max(axis=0) + noise_floor(run, [gap])
    gaps[abs(gaps) <= coarser * noise] = 0
    return gaps


def first_failure(run: Trajectory, gap: Expression, coarser: float = 1) -> int | None:
    """The first row after the opening in which it is not zero."""
    failing = np.flatnonzero(gaps_in(run, gap, coarser)[1:])
    return int(failing[0]) + 1 if len(failing) else None
