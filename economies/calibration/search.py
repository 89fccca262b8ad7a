"""SciPy's differential evolution, a generation at a time.

Its course depends only on the seed and on the losses, which it gets for a whole generation at
once. So the workers' order cannot matter, and a search resumes by being played again from the log.
"""

from __future__ import annotations

from typing import Any

import numpy as np

from .plans import Plan
from .scoring import MAX_LOSS, Candidate, Scorer
from .statistics import Floats

REACHED = "the loss was low enough"
CONVERGED = "the candidates had become the same"
EXHAUSTED = "the last generation was reached"


class _Stop(Exception):
    """SciPy's own way to stop would make a second generation even if the first sufficed."""


def search(scorer: Scorer, generations: int, stop_loss: float) -> str:
    """Why it stopped. What it found is with the scorer."""
    from scipy.optimize import differential_evolution  # type: ignore[import-untyped]

    plan, generation = scorer.plan, 0

    def energies(columns: Floats) -> Floats:
        nonlocal generation
        generation += 1
        candidates = scorer.score([plan.setting(each) for each in columns.T], generation)
        if scorer.best and scorer.best.loss <= stop_loss:
            raise _Stop(REACHED)
        return np.array([_energy(each) for each in candidates])

    def stop_if_converged(intermediate_result: Any) -> None:
        first, *others = map(plan.setting, intermediate_result.population)
        if all(each == first for each in others):
            raise _Stop(CONVERGED)

    # A stream that no run's seed gives.
    random = np.random.default_rng(np.random.SeedSequence(plan.seeds[0], spawn_key=(2**31,)))
    try:
        differential_evolution(
            energies,
            [(each.low, each.high) for each in plan.ranges],
            integrality=[each.is_whole for each in plan.ranges],
            init=_latin_hypercube(plan, random),
            rng=random,
            maxiter=generations - 1,
            vectorized=True,
            updating="deferred",
            callback=stop_if_converged,
            tol=0,
            atol=-1,  # Equal losses are no reason to stop: they may be a plateau, or failures.
            polish=False,  # It follows gradients, which an economy's loss does not have.
        )
    except _Stop as stop:
        return str(stop)
    return EXHAUSTED


def _energy(candidate: Candidate) -> float:
    """Any loss is better than none, and fewer runs that went wrong are better than more."""
    return MAX_LOSS * (1 + len(candidate.faults)) if candidate.faults else candidate.loss


def _latin_hypercube(plan: Plan, random: np.random.Generator) -> Floats:
    """SciPy's own has a size that is a multiple of the number of parameters."""
    size, columns = plan.population, []
    for each in plan.ranges:
        margin = 0.5 * each.is_whole  # So that rounding gives the bounds their fair share.
        shares = (random.permutation(size) + random.random(size)) / size
        columns.append(each.low - margin + shares * (each.high - each.low + 2 * margin))
    return np.column_stack(columns)
