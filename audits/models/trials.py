"""Runs with random parameters, which reach regimes that the baseline never enters."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple, TypeAlias

import numpy as np

from ...equations.expressions import Expression, difference
from ...equations.model import Model
from ...equations.solving import NoSolution, Solver, Trajectory, shocked
from .identities import Identity, first_failure, gaps_in

TRIALS, PERIODS = 200, 24
COARSER = 1000  # Wild parameters magnify float noise.
_SPREADS = (0.05, 0.2, 0.7, 2.5)  # Mild draws come first, since their failures are easier to read.
_EXPLOSION = 1e9
_MOST_SOLVED = 300_000  # Equations times periods, over all the trials.

# From a row and a parameter to the value that it has from then on.
Changes: TypeAlias = Mapping[tuple[int, str], float]


class Counterexample(NamedTuple):
    changes: Changes
    run: Trajectory
    row: int

    def shows(self, identity: Identity, leak: Expression) -> bool:
        """Whether the identity's gap here is this leak, and nothing more."""
        return not gaps_in(self.run, difference(identity.gap, leak), COARSER)[self.row]


class Trials:
    def __init__(self, model: Model) -> None:
        self.model, self.random = model, np.random.default_rng(0)
        self.solver = Solver(model, is_patient=False)
        self.count = 0  # Of the trials that could be solved for a period or more.

    def run(self, changes: Changes, periods: int = PERIODS) -> Trajectory:
        """As far as it can be solved."""
        rows, now = [self.solver.opening()], dict[str, float]()
        by_row: dict[int, dict[str, float]] = {}
        for (row, name), value in changes.items():
            by_row.setdefault(row, {})[name] = value
        for row in range(1, periods + 1):
            now |= by_row.get(row, {})
            series = shocked(self.model, self.model.start + row, shocks=False)
            try:
                values = self.solver.next_row(rows, series | now, row)
            except NoSolution:
                break
            if row > 1 and max(map(abs, values)) > _EXPLOSION * max(map(abs, rows[1])):
                break
            rows.append(values)
        return Trajectory(self.model, rows)

    def shaken(self, periods: int) -> Trajectory:
        """Every parameter moves a little in every period, so that no relation holds by chance."""
        runs = []
        for spread in (0.02, 0.002):
            changes = {
                (row, name): float(value) * (1 + spread * self.random.normal())
                for row in range(1, periods + 1)
                for name, value in self.model.parameters.items()
            }
            runs.append(self.run(changes, periods))
            if len(runs[-1].rows) > periods:
                break
        return max(runs, key=lambda run: len(run.rows))

    def refute(self, identities: Sequence[Identity]) -> dict[Identity, Counterexample]:
        found: dict[Identity, Counterexample] = {}
        affordable = _MOST_SOLVED // (PERIODS * len(self.model.equations))
        count = min(TRIALS, max(affordable, 3)) if self.model.parameters else 1
        for trial in range(count):
            if not (left := [each for each in identities if each not in found]):
                break
            # Now and then a long one, for what starts late.
            periods = (
                PERIODS if trial % 20 or affordable < TRIALS else min(2 * self.model.periods, 400)
            )
            changes: Changes = dict(self._draw(_SPREADS[trial * len(_SPREADS) // count]))
            run = self.run(changes, periods)
            self.count += len(run.rows) > 1
            if broken := next(self._failures(run, left), None):
                run = self.run(changes := self._fewest(changes, *broken), periods)
                for identity, row in self._failures(run, left):
                    found[identity] = Counterexample(changes, run, row)
        return found

    def _failures(
        self, run: Trajectory, identities: Sequence[Identity]
    ) -> Iterator[tuple[Identity, int]]:
        for identity in identities:
            row = first_failure(run, identity.gap, COARSER)
            if row is not None and np.isfinite(run.values(identity.gap)[row]):
                yield identity, row

    def _draw(self, spread: float) -> Iterator[tuple[tuple[int, str], float]]:
        """Two sets of parameters. The first leads to a random opening for the second, which closes
        because the model itself got there."""
        random, parameters = self.random, self.model.parameters
        for row in (1, int(random.integers(2, PERIODS // 2))):
            share = random.choice([0.1, 0.3, 1])
            for name, value in parameters.items():
                if random.random() < max(share, 1 / len(parameters)):
                    yield (row, name), float(f"{self._near(float(value), spread):.3g}")

    def _near(self, value: float, spread: float) -> float:
        """Switches get thrown and small rates turn negative, but a share stays a share."""
        factor, chance = float(np.exp(spread * self.random.normal())), self.random.random()
        if value in (0, 1) and chance < spread / 3:
            return 1 - value
        if 0 < value < 1:
            share = value * factor / (1 - value + value * factor)
            return -share if value < 0.1 and chance < spread / 10 else share
        return (value or 0.1) * factor

    def _fewest(self, changes: Changes, identity: Identity, row: int) -> Changes:
        size = len(changes)
        while size := size // 2:
            for start in reversed(range(0, len(changes), size)):
                dropped = list(changes)[start : start + size]
                fewer = {key: value for key, value in changes.items() if key not in dropped}
                if any(self._failures(self.run(fewer, row), [identity])):
                    changes = fewer
        return changes
