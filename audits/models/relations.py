"""Relations that a run suggests. They are only candidates: nothing counts until it is proved."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from fractions import Fraction
from itertools import combinations

import numpy as np

from ...equations.expressions import Expression, Number, Operation, Variable, summed, variables_in
from ...equations.model import Equation, Model
from ...equations.newton import Floats
from ...equations.solving import Trajectory
from .identities import HELPER, Identity

MAX_STOCKS = 400
_LONGEST = 10  # Terms in one relation.


def stocks_of(model: Model) -> list[str]:
    """The variables that are carried from one period to the next."""
    cells = (cell for matrix in model.matrices for row in matrix.rows for cell in row.cells if cell)
    gaps = (each.gap for each in (*model.equations, *model.redundant))
    carried = {name for name, lag in variables_in(*gaps, *cells) if lag}
    return [name for name in model.variables if name in carried][:MAX_STOCKS]


def invariants(run: Trajectory) -> Iterator[Identity]:
    """Linear relations among the stocks' changes, so that a wrong opening does not hide one."""
    names = stocks_of(run.model)
    changes = np.diff(run.table[1:, [run.columns[name] for name in names]], axis=0)
    if not changes.size:
        return
    changes /= np.maximum(abs(changes).max(axis=1, keepdims=True), 1e-300)
    sizes, free = np.linalg.norm(changes, axis=0), list[int]()
    for place in np.flatnonzero(sizes > 1e-11).tolist():
        weights = _combination(changes[:, free] / sizes[free], changes[:, place] / sizes[place])
        if weights is None:
            free += [place] * (len(free) < len(changes) - 2)
        elif right := _written([names[i] for i in free], weights * sizes[place] / sizes[free]):
            yield Identity.of(Equation(Variable(names[place]), right), HELPER)


def _combination(columns: Floats, target: Floats) -> Floats | None:
    weights = np.asarray(np.linalg.lstsq(columns, target, rcond=None)[0], np.float64)
    weights[abs(weights) < 1e-6] = 0
    return weights if np.linalg.norm(columns @ weights - target) < 1e-6 else None


def _written(names: Sequence[str], weights: Floats) -> Expression | None:
    terms: list[Expression] = []
    for name, weight in ((n, w) for n, w in zip(names, weights.tolist(), strict=True) if w):
        size = abs(Fraction(weight)).limit_denominator(100)
        if abs(size - abs(weight)) > 1e-5 * abs(weight) or len(terms) == _LONGEST:
            return None
        term = Variable(name) if size == 1 else Operation("*", (Number(size), Variable(name)))
        terms.append(term if weight > 0 else Operation("-", (term,)))
    return summed(terms) if terms else None


def unstated_equations(run: Trajectory) -> list[Equation]:
    """For a model that names no redundant equation: two stocks that stay equal though no equation
    links them, or else two that are named like the sides of one claim, as Hh and Hs are."""
    model, stocks = run.model, set(stocks_of(run.model))
    pairs = [pair for pair in _unlinked(model) if stocks.intersection(pair)]
    equal = [pair for pair in pairs if _agree(run.table[1:], *map(run.columns.get, pair))]
    twins = [p for p in pairs if _are_twins(*p) and _agree(run.table[:1], *map(run.columns.get, p))]
    moving = [pair for pair in equal if np.ptp(run.table[1:, run.columns[pair[0]]])]
    # One pair for each claim: one that agrees if any does, and holdings before demands.
    twins.sort(key=lambda pair: (pair in equal, pair[0][-1] not in "dD"))
    chosen = list({supplied: (held, supplied) for held, supplied in twins}.values()) or moving[:1]
    return [Equation(Variable(left), Variable(right)) for left, right in chosen]


def _unlinked(model: Model) -> Iterator[tuple[str, str]]:
    """Pairs that are in no equation together, under their own names or as plain copies."""
    import networkx as nx

    copies = nx.utils.UnionFind(model.variables)
    for left, right, _ in model.equations:
        if isinstance(left, Variable) and isinstance(right, Variable) and not right.lag:
            copies.union(left.name, right.name)
    places: dict[str, set[int]] = {name: set() for name in model.variables}
    for number, equation in enumerate(model.equations):
        for name, _ in variables_in(equation.gap):
            places.setdefault(copies[name], set()).add(number)
    for first, second in combinations(sorted(model.variables[: 5 * MAX_STOCKS]), 2):
        if places[copies[first]].isdisjoint(places[copies[second]]):
            yield first, second


def _agree(table: Floats, left: int | None, right: int | None) -> bool:
    return bool(np.allclose(table[:, left], table[:, right], rtol=1e-5, atol=1e-9))


def _are_twins(left: str, right: str) -> bool:
    held, supplied = (re.fullmatch(r"(.+?)[_.]?([dhs])", name, re.I) for name in (left, right))
    return bool(held and supplied and held[1] == supplied[1] and supplied[2] in "sS")
