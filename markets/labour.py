"""The labour market: lay-offs, and search with a reservation wage."""

from __future__ import annotations

import numpy as np

from ..ledger.amounts import Array
from .queues import NOTHING, first_come, take_the_best


def search_jobs(
    reservation_wages: Array, wages: Array, vacancies: Array, random: np.random.Generator
) -> tuple[Array, Array]:
    """In random order, each seeker takes the best-paid job left, if it pays enough.

    Returns who was hired, and by which employer. Jobs of equal pay go in random order.
    """
    if not (len(reservation_wages) and vacancies.any()):
        return NOTHING, NOTHING
    jobs = np.repeat(np.arange(len(wages)), np.minimum(vacancies, len(reservation_wages)))
    random.shuffle(jobs)
    jobs = jobs[(-wages[jobs]).argsort(kind="stable")]
    queue = random.permutation(len(reservation_wages))
    reach = (-wages[jobs]).searchsorted(-reservation_wages[queue], "right")
    hired = queue[take_the_best(reach, len(jobs))]
    return hired, jobs[: len(hired)]


def lay_off(employers: Array, surplus: Array, random: np.random.Generator) -> Array:
    """Choose at random `surplus[e]` of the workers whose employer is e."""
    queue = (employers + random.random(len(employers)) / 2).argsort()
    leaving: Array = queue[first_come(employers[queue], np.ones_like(queue), surplus) > 0]
    return leaving
