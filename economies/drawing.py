"""The values that a varying parameter takes in a run."""

from __future__ import annotations

import numpy as np
from blake3 import blake3

from ..ledger.errors import InvalidInput
from .distributions import Distribution, Floats, Process
from .sources import PER_AGENT, PER_PERIOD, Column, Recipe


class Stream:
    """One parameter's values under one source, which took effect in the period `start`.

    Each period's draws come from a generator of their own. So a value depends on the seed, the
    name, the period and the agent's place, and not on what else was read, or how often.
    """

    def __init__(self, name: str, recipe: Recipe, seed: np.random.SeedSequence, start: int) -> None:
        self.recipe, self._seed, self._start = recipe, seed, start
        self._key = int.from_bytes(blake3(name.encode()).digest(8))
        self._period, self._held = -1, np.zeros(0)
        self._reached, self._state = start, np.zeros(0)  # Of a process, before it is clipped.

    def values(self, period: int, count: int) -> Floats:
        period = 0 if self.recipe.scope == PER_AGENT else period
        if period != self._period or count > len(self._held):
            if self.recipe.scope == PER_PERIOD:
                held = np.full(count, self._drawn(period, 1)[0])
            else:
                held = self._drawn(period, count)
            self._period, self._held = period, held.clip(self.recipe.lowest, self.recipe.highest)
            self._held.flags.writeable = False
        return self._held[:count]

    def _drawn(self, period: int, count: int) -> Floats:
        form = self.recipe.form
        if isinstance(form, Distribution):
            return form.draw(self._random(period), count)
        if isinstance(form, Process):
            return self._walked(form, period, count)
        if isinstance(form, Column) and self.recipe.scope == PER_AGENT:
            if count > (rows := len(form.figures)):
                raise InvalidInput(f"{form.path} has figures for {rows:,} of {count:,} agents")
            return np.array(form.figures)
        return np.array([self.recipe.in_period(period)])

    def _walked(self, process: Process, period: int, count: int) -> Floats:
        if count > len(self._state) or period < self._reached:
            self._reached, self._state = self._start, np.full(count, process.centre())
        while self._reached < period:
            self._reached += 1
            shocks = self._random(self._reached).standard_normal(len(self._state))
            self._state = process.step(self._state, shocks)
        return self._state

    def _random(self, period: int) -> np.random.Generator:
        key = (*self._seed.spawn_key, self._key, period)
        return np.random.default_rng(np.random.SeedSequence(self._seed.entropy, spawn_key=key))
