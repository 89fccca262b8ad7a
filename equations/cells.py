"""Adding up rows of formulas, and reading stocks and their changes out of a cell."""

from __future__ import annotations

from collections.abc import Iterable

from .expressions import (
    ZERO,
    Expression,
    Operation,
    Variable,
    lagged,
    negated,
    parts_of,
    replaced,
    summed,
    terms_of,
    variables_in,
)

Cells = dict[str, Expression]  # By sector.


def added_up(rows: Iterable[Cells]) -> Cells:
    terms: dict[str, list[Expression]] = {}
    for cells in rows:
        for sector, cell in cells.items():
            terms.setdefault(sector, []).append(cell)
    return {sector: summed(parts) for sector, parts in terms.items()}


def opposite(cells: Cells) -> Cells:
    return {sector: negated(cell) for sector, cell in cells.items()}


def names_in(cells: Iterable[Expression]) -> set[str]:
    return {variable.name for variable in variables_in(*cells)}


def differenced(cell: Expression) -> set[str]:
    """The names in every X of which the cell has X - X(-1)."""
    sums = (p for p in parts_of(cell) if isinstance(p, Operation) and p.operator == "+")
    return names_in(
        term
        for terms in (set(terms_of(each)) for each in sums)
        for term in terms
        if negated(lagged(term)) in terms
    )


def lagging(level: Expression, names: set[str]) -> Expression:
    return replaced(level, lambda v: Variable(v.name, v.lag + (v.name in names)))


def level_of(cell: Expression) -> Expression:
    """The stock p*Q that a cell -p*d(Q) buys."""
    return negated(replaced(cell, lambda variable: ZERO if variable.lag else variable))
