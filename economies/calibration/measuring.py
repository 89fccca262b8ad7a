"""One run of a candidate, as a worker makes it. Only its moments travel back."""

from __future__ import annotations

import math
from dataclasses import replace
from typing import NamedTuple

from ...equations.model import Model
from ...equations.solving import solve
from ...formats.moments import Moment
from ...ledger.errors import check_known
from ..model_folder import column_names
from ..sweeps.plans import Setting
from ..sweeps.pools import Failure
from ..sweeps.trials import (
    COMPLETE,
    FAILED,
    NOT_AUDITED,
    Outcome,
    Series,
    Trial,
    code_digest,
    run_trial,
)
from .plans import Plan
from .statistics import statistic

UNDEFINED = "undefined"  # The status of a whole run in which a moment has no value.


class Job(NamedTuple):
    plan: Plan
    setting: Setting
    seed: int
    is_audited: bool = False


class Measured(NamedTuple):
    outcome: Outcome
    moments: list[float]  # Empty if the run failed or ended early.

    @classmethod
    def of(cls, job: Job, result: Measured | Failure) -> Measured:
        if isinstance(result, Failure):
            return cls(Outcome(job.setting, job.seed, FAILED, cause=result.cause), [])
        return result


def measure(job: Job) -> Measured:
    plan = job.plan
    if plan.target.model is not None and not job.is_audited:
        outcome, series = _solved(plan.target.model, job)
    else:
        about = (job.setting, job.seed, plan.periods, plan.shocks, job.is_audited)
        outcome, series = run_trial(Trial(plan.target, plan.parameters, *about))
    if outcome.status != COMPLETE:
        return Measured(outcome, [])
    window = plan.periods - plan.burn_in
    values = [_value(moment, series, window) for moment in plan.moments]
    for moment, value in zip(plan.moments, values, strict=True):
        if moment.weight and math.isnan(value):
            outcome = replace(outcome, status=UNDEFINED, cause=f"{moment} has no value")
    return Measured(outcome, values)


def _value(moment: Moment, series: Series, window: int) -> float:
    check_known("series", moment.series, series)  # Which there are may depend on the parameters.
    return statistic(moment.statistic, series[moment.series][-window:])


def _solved(model: Model, job: Job) -> tuple[Outcome, Series]:
    """Posting a model takes far longer than solving it, and changes none of its figures."""
    plan = job.plan
    model = model.with_parameters(plan.parameters | job.setting)
    columns = solve(model, periods=plan.periods, shocks=plan.shocks).table.T
    series = {name: columns[index].tolist() for index, name in enumerate(column_names(model))}
    outcome = Outcome(job.setting, job.seed, COMPLETE, plan.periods, NOT_AUDITED)
    return replace(outcome, code=code_digest()), series
