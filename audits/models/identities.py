"""What a model claims to be zero in every period, and where a run says otherwise."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from ...equations.expressions import (
    Expression,
    lagged,
    negated,
    summed,
    terms_of,
)
from ...equations.gaps import ALLOWANCE, REDUNDANT, noise_floor
from ...equations.matrices import FormulaMatrix
from ...equations.model import Equation, Model
from ...equations.newton import Floats
from ...equations.solving import Trajectory

HELPER = "a relation that a run suggests"
LINKS = "opening plus changes equals closing"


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

    @classmethod
    def of(cls, equation: Equation, check: str = REDUNDANT) -> Identity:
        return cls(check, str(equation), equation.gap, is_level=True)


def identities_of(model: Model) -> list[Identity]:
    """Budgets come first, since a leak shows there before it shows in the stocks."""
    flows, stocks = (
        [each for m in model.matrices if (m.kind == "balance-sheet") == level for each in _sums(m)]
        for level in (False, True)
    )
    flows.sort(key=lambda identity: identity.row is not None)
    return [*flows, *map(Identity.of, model.redundant), *stocks, *_links(model.matrices)]


def _sums(matrix: FormulaMatrix) -> Iterator[Identity]:
    name = f"the {matrix.kind} matrix".replace("-sheet matrix", " sheet")
    for each in matrix.sums():
        check = f"{'columns' if each.row is None else 'rows'} of {name} sum to zero"
        column, sector = (each.column.label, each.column.group) if each.column else (None, None)
        is_level = matrix.kind == "balance-sheet"
        yield Identity(
            check, f"{each.place} of {name}", each.gap, is_level, each.row, column, sector
        )


def _links(matrices: Sequence[FormulaMatrix]) -> Iterator[Identity]:
    """Only a model that states its revaluations claims to account for every change in a stock."""
    kinds = {matrix.kind: matrix for matrix in matrices}
    if len(kinds) < len(matrices) or not kinds.keys() >= {
        "balance-sheet",
        "transactions",
        "revaluation",
    }:
        return
    stocks, flows = kinds.pop("balance-sheet"), kinds.pop("transactions")
    for label in (row.label for row in stocks.rows):
        if any(row.label == f"change in {label}" for row in flows.rows):
            for sector in dict.fromkeys(c.group for m in matrices for c in m.columns):
                held = _cells(stocks, label, sector)
                others = (cell for each in kinds.values() for cell in _cells(each, label, sector))
                terms = [*held, *map(negated, (*map(lagged, held), *others))]
                if terms := terms + _cells(flows, f"change in {label}", sector):
                    place = (
                        f"the change in {label!r} of {sector!r}, less its flows and revaluations"
                    )
                    yield Identity(LINKS, place, summed(terms), False, label, sector, sector)


def _cells(matrix: FormulaMatrix, label: str, sector: str) -> list[Expression]:
    rows = (row for row in matrix.rows if row.label == label)
    pairs = (pair for row in rows for pair in zip(matrix.columns, row.cells, strict=True))
    return [cell for column, cell in pairs if column.group == sector and cell is not None]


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
