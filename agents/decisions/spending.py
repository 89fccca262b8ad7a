"""Households that stand for many: their budget, basket, saving in a fund, and the wage they ask."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from ...ledger.amounts import Array


class Means(NamedTuple):
    """In minor units. No budget can be spent beyond the deposit."""

    deposits: Array
    wealth: Array  # The deposit and the account at a fund.
    usual: float  # What a household spends at the start.


def propensity_budget(
    means: Means, random: Generator, *, propensity: float, wealth_exponent: float
) -> Array:
    """Wealth counts against the level that gives the usual budget, so no unit matters."""
    budgets: Array = means.usual * (propensity * means.wealth / means.usual) ** wealth_exponent
    return budgets


def fixed_budget(means: Means, random: Generator, *, budget_level: float) -> Array:
    return np.full(len(means.wealth), budget_level * means.usual)


def noisy_budget(
    means: Means, random: Generator, *, budget_level: float, budget_noise: float, budget_band: float
) -> Array:
    noise = random.normal(0, budget_noise, len(means.wealth)).clip(-budget_band, budget_band)
    return np.asarray(budget_level * means.usual * (1 + noise))


def ces_basket(prices: Array, tastes: Array, *, substitution: float) -> Array:
    """The weight of each sector in a budget."""
    weights: Array = tastes * (prices / prices.mean()) ** -substitution
    return weights / weights.sum()  # type: ignore[no-any-return]


def equal_basket(prices: Array, tastes: Array) -> Array:
    weights: Array = (tastes > 0) / np.count_nonzero(tastes)
    return weights


def steer_to_target(
    accounts: Array, deposits: Array, targets: Array, *, saving_rate: float, withdrawal_rate: float
) -> Array:
    """What to pay into the fund, or below zero what to ask back."""
    gaps = targets - accounts
    saved = np.minimum(saving_rate * deposits, gaps)
    return np.asarray(np.where(gaps > 0, saved, withdrawal_rate * gaps))


def no_saving(accounts: Array, deposits: Array, targets: Array) -> Array:
    return np.zeros(len(accounts))


def fixed_ask(idle: Array, random: Generator) -> Array:
    """The change in each one's ask, in opening wages. `idle` is the part of its labour unsold."""
    return np.zeros(len(idle))


def confident_ask(idle: Array, random: Generator, *, wage_step: float) -> Array:
    """The rise is scaled so that asks do not drift if whole jobs are handed out at random."""
    employment = max(1 - float(idle.mean()), 1e-3)
    return wage_step * random.random(len(idle)) * np.where(idle > 0, -1, 1 / employment - 1)
