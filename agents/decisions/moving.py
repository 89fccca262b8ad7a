"""What it costs a household to move to another country. The cost is weighed, and never paid."""

from __future__ import annotations

import numpy as np

from ...ledger.amounts import Array

WEIGHT = 0.2  # Of each of the five parts, for the average household and the usual border.
USUAL_DISTANCE, USUAL_LEVEL = 500, 1


def _part(figures: Array, usual: float, exponent: float) -> Array:
    part: Array = WEIGHT * (figures / max(usual, 1e-9)) ** exponent
    return part


def ties(years_worked: Array, houses: Array) -> Array:
    """The parts for a pension and for houses left behind, each against the average household."""
    return _part(years_worked, years_worked.mean(), 1.257) + _part(houses, houses.mean(), 0.5)


def barriers(distance: Array, policy: Array, culture: Array) -> Array:
    """The parts that depend on the two countries."""
    levels = _part(policy, USUAL_LEVEL, 2) + _part(culture, USUAL_LEVEL, 0.5)
    return np.asarray(_part(distance, USUAL_DISTANCE, 0.5) + levels)
