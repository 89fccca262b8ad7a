"""Finding the prices or rates at which demand meets supply."""

from __future__ import annotations

from collections.abc import Callable
from typing import TypeAlias

import numpy as np

from ..ledger.amounts import Array

Schedule: TypeAlias = Callable[[Array], Array]

_HALVINGS = 52  # As many as a float has bits.
_NEGLIGIBLE = 1e-7  # Of a minor unit.
_STEPS = 100
_DAMPINGS = 4.0 ** np.arange(-12, 7)


def bisect(is_short: Schedule, near: Array, far: Array) -> tuple[Array, Array]:
    """Narrow each range to the two sides of the point where `is_short` stops being true.

    Both sides are `near` if it is false from the start, and `far` if it is true to the end.
    """
    far = np.where(is_short(near), far, near)
    near = np.where(is_short(far), far, near)
    for _ in range(_HALVINGS if (near != far).any() else 0):
        middle = (near + far) / 2
        short = is_short(middle)
        near, far = np.where(short, middle, near), np.where(short, far, middle)
    return near, far


def _bracket(excess: Schedule, lowest: Array, highest: Array) -> tuple[Array, Array]:
    """As `bisect` where the excess stops being positive, in far fewer steps if it is smooth.

    This is Chandrupatla's method: interpolate through the last three points where they lie so that
    it is safe, and otherwise halve. `new` and `other` are always on the two sides.
    """
    at_new, at_other = excess(lowest), excess(highest)
    other = np.where(at_new > 0, highest, lowest)
    new = np.where(at_other > 0, other, lowest)
    close = np.maximum(np.abs(lowest), np.abs(highest)) * 2.0**-_HALVINGS
    part = np.full(len(new), 0.5)
    for _ in range(2 * _HALVINGS):
        if not np.count_nonzero(np.abs(other - new) > 2 * close):
            break
        trial = new + part * (other - new)
        found = excess(trial)
        has_crossed = (found > 0) != (at_new > 0)
        old, at_old = np.where(has_crossed, (other, at_other), (new, at_new))
        other, at_other = np.where(has_crossed, (new, at_new), (other, at_other))
        new, at_new = trial, found
        with np.errstate(all="ignore"):
            along, up = (new - other) / (old - other), (at_new - at_other) / (at_old - at_other)
            guess = (old - new) / (other - new) * at_other / (at_old - at_new)
            guess = at_new / (at_old - at_other) * (guess - at_old / (at_other - at_new))
            least = np.minimum(close / np.abs(other - new), 0.5)
        part = np.where((up**2 < along) & ((1 - up) ** 2 < 1 - along), guess, 0.5)
        part = np.fmin(np.fmax(part, least), 1 - least)
    return np.minimum(new, other), np.maximum(new, other)


def balance(demand: Schedule, supply: Schedule, lowest: Array, highest: Array) -> Array:
    """Rates at which each market clears, or is held at a bound by its long side.

    A bracket is enough if each market heeds only its own rate. Otherwise it gives the first
    guess for Newton's method.
    """

    def excess(rates: Array) -> Array:
        gaps: Array = demand(rates) - supply(rates)
        return gaps

    below, above = _bracket(excess, lowest, highest)
    if ((excess(below) > 0) | (below == lowest)).all() and (
        (excess(above) <= 0) | (above == highest)
    ).all():
        # Where a schedule jumps, only one side of the jump may have any trade.
        less, more = (np.minimum(demand(rates), supply(rates)) for rates in (below, above))
        rates = np.where(less > more, below, above)
        if np.allclose(np.minimum(demand(rates), supply(rates)), np.maximum(less, more)):
            return rates
    return _close_gaps(excess, above, lowest, highest)


def _close_gaps(excess: Schedule, rates: Array, lowest: Array, highest: Array) -> Array:
    """Lower the sum of the squared gaps, until it is nothing or no step lowers it.

    Damping turns Newton's step into a rise wherever demand exceeds supply, which crosses the flat
    stretches of a schedule where slopes say nothing.
    """

    def gaps_at(rates: Array) -> tuple[Array, Array]:
        gaps = excess(rates)
        is_held = ((rates <= lowest) & (gaps <= 0)) | ((rates >= highest) & (gaps >= 0))
        return gaps[~is_held], (~is_held).nonzero()[0]

    spans = highest - lowest
    for _ in range(_STEPS):
        gaps, free = gaps_at(rates)
        if (widest := np.abs(gaps).max(initial=0)) < _NEGLIGIBLE:
            break
        slopes = _slopes(excess, rates, free, lowest, highest)
        best, least = rates, gaps @ gaps
        for damping in _DAMPINGS:
            trial = rates.copy()
            trial[free] += _solve(np.diag(damping * widest / spans[free]) - slopes, gaps)
            left, _ = gaps_at(trial := trial.clip(lowest, highest))
            if left @ left < least:
                best, least = trial, left @ left
            if least < gaps @ gaps / 4:
                break
        if best is rates:
            break
        rates = best
    return rates


def _slopes(excess: Schedule, rates: Array, free: Array, lowest: Array, highest: Array) -> Array:
    """How each free market's gap moves with each free rate. Nudges stay within the bounds."""
    nudges = (highest - lowest) * np.where(2 * rates > lowest + highest, -1e-7, 1e-7)
    gaps, markets = excess(rates), np.arange(len(rates))
    columns = [(excess(rates + nudges * (markets == n)) - gaps)[free] / nudges[n] for n in free]
    return np.column_stack(columns)


def _solve(matrix: Array, gaps: Array) -> Array:
    try:
        return np.linalg.solve(matrix, gaps)
    except np.linalg.LinAlgError:
        return np.zeros_like(gaps)  # The next damping will not be singular.
