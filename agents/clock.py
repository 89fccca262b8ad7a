"""The daily clock. The ledger's period is the month."""

from __future__ import annotations

import numpy as np

from ..ledger.amounts import Array

DAYS_A_WEEK, WEEKS_A_MONTH, MONTHS_A_YEAR = 5, 4, 12
DAYS_A_MONTH = DAYS_A_WEEK * WEEKS_A_MONTH
DAYS_A_YEAR = DAYS_A_MONTH * MONTHS_A_YEAR


def staggered(count: int) -> Array:
    """A day of the month for each of so many agents, spread evenly."""
    return np.arange(count) * DAYS_A_MONTH // max(count, 1)


def weeks_left(own_days: Array, day: int) -> Array:
    """The weeks that start from `day` on, before each agent's own day comes round again."""
    weeks: Array = WEEKS_A_MONTH - (day - own_days) % DAYS_A_MONTH // DAYS_A_WEEK
    return weeks
