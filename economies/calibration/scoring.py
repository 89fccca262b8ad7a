"""Giving candidates their loss, with no run made twice."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from ...formats.moments import Moment
from ..sweeps.plans import Setting, run_name
from ..sweeps.pools import Pool
from ..sweeps.trials import COMPLETE, Outcome
from .folder import Log
from .measuring import Job, Measured, measure
from .plans import Plan

MAX_LOSS = 1e100  # SciPy squares the losses.


@dataclass(frozen=True)
class Candidate:
    """Values for the fitted parameters, and how they did over all the seeds."""

    generation: int | None  # From 1. None for those that are tried after the search.
    setting: Setting
    runs: tuple[Measured, ...]
    moments: tuple[float, ...]  # Means over the seeds. Empty unless every run is complete.
    loss: float  # Infinite unless every run is complete.

    @classmethod
    def of(cls, plan: Plan, generation: int | None, runs: Sequence[Measured]) -> Candidate:
        setting = runs[0].outcome.setting
        if any(run.outcome.status != COMPLETE for run in runs):
            return cls(generation, setting, tuple(runs), (), math.inf)
        by_moment = zip(*(run.moments for run in runs), strict=True)
        means = tuple(math.fsum(value / len(runs) for value in each) for each in by_moment)
        return cls(generation, setting, tuple(runs), means, loss(plan.moments, means))

    @property
    def faults(self) -> list[Outcome]:
        return [run.outcome for run in self.runs if run.outcome.status != COMPLETE]


def loss(moments: Sequence[Moment], values: Sequence[float]) -> float:
    """The weighted mean of the squared relative misses."""
    total = sum(moment.weight for moment in moments)
    misses = ((m.weight, m.miss(v)) for m, v in zip(moments, values, strict=True) if m.weight)
    return min(sum(weight / total * miss * miss for weight, miss in misses), MAX_LOSS)


class Status(NamedTuple):
    """Where a calibration stands. It is told after each run, and when a generation has ended."""

    generation: int | None  # None after the search.
    done: int  # Of the runs that this generation needs and the folder did not have.
    total: int
    best: Candidate | None  # So far.
    outcome: Outcome | None = None  # Of the latest run. None when the generation has ended.


Progress = Callable[[Status], object]


class Scorer:
    def __init__(self, plan: Plan, pool: Pool, log: Log, progress: Progress) -> None:
        self.plan, self._pool, self._log, self._tell = plan, pool, log, progress
        self.trials: list[Candidate] = []
        self.best: Candidate | None = None  # The first of equals.

    def score(self, settings: Sequence[Setting], generation: int | None) -> list[Candidate]:
        plan, known = self.plan, self._log.runs
        wanted = {run_name(s, seed): Job(plan, s, seed) for s in settings for seed in plan.seeds}
        jobs = [job for name, job in wanted.items() if name not in known]
        for done, (index, result) in enumerate(self._pool.map(measure, jobs), 1):
            self._log.add(run := Measured.of(jobs[index], result))
            self._tell(Status(generation, done, len(jobs), self.best, run.outcome))
        candidates = [
            Candidate.of(plan, generation, [known[run_name(each, seed)] for seed in plan.seeds])
            for each in settings
        ]
        self.trials += candidates
        for candidate in candidates:
            if candidate.loss < (self.best.loss if self.best else math.inf):
                self.best = candidate
        self._tell(Status(generation, len(jobs), len(jobs), self.best))
        return candidates

    def rerun(self, setting: Setting) -> Candidate:
        """Anew, with a journal and its audit."""
        jobs, runs = [Job(self.plan, setting, seed, True) for seed in self.plan.seeds], {}
        for index, result in self._pool.map(measure, jobs):
            runs[index] = Measured.of(jobs[index], result)
            self._tell(Status(None, len(runs), len(jobs), self.best, runs[index].outcome))
        return Candidate.of(self.plan, None, [runs[index] for index in sorted(runs)])
