"""The daily clock. The ledger's period is the month."""

from __future__ import annotations

from functools import cache

import numpy as np

from ..ledger.amounts import Array

DAYS_A_WEEK, WEEKS_A_MONTH, MONTHS_A_YEAR = 5, 4, 12
DAYS_A_MONTH = DAYS_A_WEEK * WEEKS_A_MONTH
DAYS_A_YEAR = DAYS_A_MONTH * MONTHS_A_YEAR


def staggered(count: int) -> Array:
    """A day of the month for each of so many agents, spread evenly."""
    return np.arange(count) * DAYS_A_MONTH // max(count, 1)


@cache
def shopping_weeks(day: int) -> Array:
    """For each own day: 0 unless a week starts on `day`, and then the weeks left in its month."""
    weeks, days = np.divmod((day - np.arange(DAYS_A_MONTH)) % DAYS_A_MONTH, DAYS_A_WEEK)
    return np.where(days == 0, WEEKS_A_MONTH - weeks, 0).astype(np.int8)
