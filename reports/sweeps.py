"""A sweep in brief: each setting's mean and its spread over seeds."""

from __future__ import annotations

import math
import shutil
from collections.abc import Iterator, Sequence
from statistics import stdev

from ..economies.sweeps import Outcome, Sweep
from ..economies.sweeps.plans import Plan, label
from ..economies.sweeps.trials import ENDED_EARLY
from ..formats.cells import one_line

Means = list[tuple[Outcome, list[float]]]

_MAX_ROWS, _MAX_RUNS = 40, 10


def means_by_setting(sweep: Sweep) -> dict[str, Means]:
    groups: dict[str, Means] = {label(setting): [] for setting in sweep.plan.settings}
    for outcome, means in sweep.run_means():
        groups[label(outcome.setting)].append((outcome, means))
    return groups


def figure(value: float) -> str:
    return f"{value:,.0f}" if 1000 <= abs(value) < 1e12 else f"{value + 0.0:.4g}"


def mean_and_spread(runs: Means, column: int) -> str:
    """The standard deviation over seeds is in brackets."""
    values = [means[column] for _, means in runs if math.isfinite(means[column])]
    if len(values) < 2:
        return figure(values[0]) if values else ""
    mean, spread = math.fsum(value / len(values) for value in values), stdev(values)
    if not 1e-6 * max(abs(mean), 1) < spread < 1e12:
        return f"{figure(mean)} ({spread:.2g})"
    places = 1 - math.floor(math.log10(spread))  # Digits beyond the spread's first two are noise.
    return "{} ({})".format(
        *(f"{round(x, places) + 0.0:,.{max(places, 0)}f}" for x in (mean, spread))
    )


def window(plan: Plan) -> str:
    return f"periods {plan.start + plan.burn_in + 1} to {plan.start + plan.periods}"


def summary_lines(sweep: Sweep) -> Iterator[str]:
    """With as many of the series as fit the terminal, in their order."""
    plan, groups = sweep.plan, means_by_setting(sweep)
    if sweep.series_columns and plan.periods:
        spread = " (standard deviation over seeds)" * (plan.seed_count > 1)
        yield one_line(f"{plan.target}: means over {window(plan)}{spread}")
        yield ""
        yield from _table(sweep, list(groups.values())[:_MAX_ROWS])
        yield ""
    notable = [outcome for outcome in sweep.outcomes if outcome.is_notable]
    notable.sort(key=lambda outcome: outcome.status == ENDED_EARLY)
    yield from (one_line(str(outcome)) for outcome in notable[:_MAX_RUNS])
    if len(notable) > _MAX_RUNS:
        yield f"... and {len(notable) - _MAX_RUNS:,} more, which runs.csv lists."
    yield from sweep.notes


def _table(sweep: Sweep, groups: Sequence[Means]) -> Iterator[str]:
    settings = sweep.plan.settings
    columns = [
        [name, *(each[name] for each in settings[: len(groups)])] for name in sweep.plan.vary
    ]
    columns.append(["runs", *(str(len(runs)) for runs in groups)])
    early = [sum(outcome.status == ENDED_EARLY for outcome, _ in runs) for runs in groups]
    if any(early):
        columns.append(["ended early", *map(str, early)])
    columns = list(map(_aligned, columns))
    room, shown = shutil.get_terminal_size().columns - sum(len(c[0]) + 2 for c in columns), 0
    for number, name in enumerate(sweep.series_columns):
        column = _aligned([name, *(mean_and_spread(runs, number) for runs in groups)])
        if (room := room - len(column[0]) - 2) < -2 and shown:
            break
        columns.append(column)
        shown += 1
    yield from ("  ".join(row) for row in zip(*columns, strict=True))
    left_out = {
        "series": len(sweep.series_columns) - shown,
        "settings": len(settings) - len(groups),
    }
    if more := " and ".join(f"{n:,} more {what}" for what, n in left_out.items() if n):
        yield f"The report has {more}."


def _aligned(cells: Sequence[str]) -> list[str]:
    cells = list(map(one_line, cells))
    return [cell.rjust(max(map(len, cells))) for cell in cells]
