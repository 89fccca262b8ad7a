"""A calibration in brief: the best values, and the targets against what they give."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterator, Sequence

from ..economies.calibration import Calibration
from ..economies.calibration.folder import TRIALS
from ..economies.calibration.measuring import UNDEFINED
from ..economies.sweeps.trials import COMPLETE, ENDED_EARLY, FAILED
from ..formats.cells import one_line
from .sweeps import figure

_STATES = {COMPLETE: COMPLETE, ENDED_EARLY: ENDED_EARLY, FAILED: FAILED}
_STATES[UNDEFINED] = "with a moment undefined"


def summary_lines(results: Calibration) -> Iterator[str]:
    plan, start = results.plan, results.plan.target.start
    seeds = f", means of {len(plan.seeds)} seeds" * (len(plan.seeds) > 1)
    window = f"periods {start + plan.burn_in + 1} to {start + plan.periods}{seeds}"
    yield one_line(f"{plan.target.name}: a loss of {results.loss:.4g} over {window}")
    yield ""
    rows = [
        [each.name, results.winner.setting[each.name], each.text(each.low), each.text(each.high)]
        for each in plan.ranges
    ]
    yield from _aligned([["parameter", "best", "low", "high"], *rows])
    yield ""
    yield from _aligned(_moments(results))
    yield ""
    yield from map(one_line, _notes(results))


def _moments(results: Calibration) -> list[list[str]]:
    rows = [["moment", "target", "fitted", "sd over seeds", "miss", "weight"]]
    moments = results.plan.moments
    for moment, row in zip(moments, results.fit_table()[1:], strict=True):
        *figures, miss, weight = row[2:]
        is_relative = moment.target and moment.scale is None and abs(miss) < 1000
        missed = f"{round(miss, 4) + 0.0:+.2%}" if is_relative else _figure(miss)
        rows.append([str(moment), *map(_figure, figures), missed, f"{weight:g}"])
    is_weighted = any(moment.weight != 1 for moment in moments)
    shown = (True, True, True, len(results.plan.seeds) > 1, True, is_weighted)
    return [[cell for cell, keep in zip(row, shown, strict=True) if keep] for row in rows]


def _figure(value: float) -> str:
    return "none" if math.isnan(value) else figure(value)


def _notes(results: Calibration) -> Iterator[str]:
    counts = results.run_counts
    yield f"Stopped in generation {results.generations:,}: {results.stopped}."
    runs = ", ".join(
        f"{counts[state]:,} {words}" for state, words in _STATES.items() if counts[state]
    )
    yield f"Runs: {runs}." + f" {TRIALS} gives the causes." * (len(counts) > 1)
    verdicts = Counter(each.verdict or each.status for each in results.audits)
    yield f"Audits of the best values: {', '.join(f'{n:,} {w}' for w, n in verdicts.items())}."
    yield from [str(each) for each in results.audits if each.is_notable][:1]
    yield from (f"Warning: {warning}" for warning in results.warnings)


def _aligned(rows: Sequence[Sequence[str]]) -> Iterator[str]:
    rows = [list(map(one_line, row)) for row in rows]
    first, *widths = (max(map(len, column)) for column in zip(*rows, strict=True))
    for name, *cells in rows:
        yield "  ".join([name.ljust(first), *map(str.rjust, cells, widths)])
