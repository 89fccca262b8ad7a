"""The state at which a model comes to rest."""

from __future__ import annotations

import numpy as np

from .expressions import variables_in
from .model import Model
from .solving import NoSolution, Row, Solver, shocked

MAX_PERIODS = 20_000
_AT_REST, _NOISE = 1e-14, 1e-12
_SPAN = 400  # Periods over which the motion must fall.


def steady_state(model: Model, *, shocks: bool = True) -> dict[str, float]:
    """Each variable's value at rest, after the last shock.

    It is found by running the model on. Dropping the lags would not do: that leaves stocks
    undetermined, and where a model rests can depend on where it opened.

    Raises:
        NoSolution: The model grows, drifts or cycles. The message says which variables, and how.
    """
    solver, names = Solver(model), model.variables
    depth = max(lag for each in model.equations for _, lag in variables_in(each.gap)) + 1
    ends = (s.start + len(s.values) if s.end is None else s.end + 1 for s in model.shocks)
    calm = max(ends, default=model.start) + depth
    rows, largest, motions = [solver.opening()], np.zeros(len(names)), list[float]()
    for period in range(model.start + 1, min(calm, model.start + 5 * MAX_PERIODS) + MAX_PERIODS):
        rows = [*rows[-depth:], solver.next_row(rows, shocked(model, period, shocks), period)]
        recent = np.array(rows)[:, : len(names)]
        largest, spread = np.maximum(largest, abs(recent[-1])), np.ptp(recent, axis=0)
        # A variable that dies away is at rest once it is nothing beside what it was.
        sizes = np.maximum(abs(recent[-1]), 1e-3 * largest.max())
        is_moving = spread > _AT_REST * sizes
        if period > calm:
            motions.append(spread.max())
            if not is_moving.any() or _is_not_settling(motions):
                break
    if moving := [n for n, moves in zip(names, spread > _NOISE * sizes, strict=True) if moves]:
        raise NoSolution(_restless(model, moving, rows, period), period, moving)
    return dict(zip(names, rows[-1], strict=False))


def _is_not_settling(motions: list[float]) -> bool:
    if len(motions) % _SPAN or len(motions) < 3 * _SPAN:
        return motions[-1] > 1e100
    return max(motions[-_SPAN:]) > 0.999 * max(motions[-2 * _SPAN : -_SPAN])


def _restless(model: Model, moving: list[str], rows: list[Row], period: int) -> str:
    changes = []
    for name in moving[:4]:
        before, after = (row[model.variables.index(name)] for row in rows[-2:])
        rate = f" ({after / before - 1:+.3%})" if before else ""
        changes.append(f"{name} by {after - before:+.4g}{rate}")
    more = f", and {len(moving) - 4} more" * (len(moving) > 4)
    return (
        f"{model.source or 'the model'} does not come to rest: period {period:,} still changes "
        f"{', '.join(changes)}{more}"
    )
