"""What investors expect, how they weigh their instruments, and how far a bank levers itself.

Tables have a row for each investor and a column for each instrument. Returns are for one period.
"""

from __future__ import annotations

from statistics import NormalDist
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from ...ledger.amounts import Array

_LONGEST_STEP = 0.99
_ROUNDS = 60


class Outlook(NamedTuple):
    weights: Array  # Last period's.
    returns: Array
    allowed: Array  # False where an investor may not hold the instrument.
    is_loan: Array  # For each instrument.
    covariance: Array  # Of the instruments' returns. Loans count as safe.


class Risks:
    """Moving estimates of the mean and the covariance of returns."""

    def __init__(self, count: int) -> None:
        self.means, self.covariance = np.zeros(count), np.zeros((count, count))

    def observe(self, returns: Array, memory: float) -> None:
        self.means += memory * (returns - self.means)
        surprises = returns - self.means
        self.covariance += memory * (np.outer(surprises, surprises) - self.covariance)


def expected_returns(
    yields: Array, trends: Array, chartism: Array, variances: Array, aversion: float
) -> Array:
    """Fundamentalists, with a `chartism` of 0, go by the dividend yield; chartists by the trend."""
    mixed = yields + chartism[:, None] * (trends - yields)
    discounted: Array = mixed * np.exp(-aversion * variances)
    return discounted


def normalised(weights: Array, allowed: Array) -> Array:
    """A row with nothing left in it starts again from equal weights."""
    kept = weights * allowed
    kept = np.where(kept.sum(axis=1, keepdims=True) > 0, kept, allowed)
    parts: Array = kept / np.maximum(kept.sum(axis=1, keepdims=True), 1e-300)
    return parts


def _above_mean(outlook: Outlook) -> Array:
    returns, allowed = outlook.returns, outlook.allowed
    count = np.maximum(allowed.sum(axis=1, keepdims=True), 1)
    gaps: Array = returns - (returns * allowed).sum(axis=1, keepdims=True) / count
    return gaps


def exponential_adaptive(
    outlook: Outlook, random: Generator, *, portfolio_adaptation: float, least_weight: float
) -> Array:
    steps = (portfolio_adaptation * _above_mean(outlook)).clip(-_LONGEST_STEP, _LONGEST_STEP)
    weights = (outlook.weights * (1 + steps)).clip(least_weight, 1 - least_weight)
    return normalised(weights, outlook.allowed)


def linear_adaptive(outlook: Outlook, random: Generator, *, portfolio_adaptation: float) -> Array:
    weights = outlook.weights + portfolio_adaptation * _above_mean(outlook)
    return normalised(np.maximum(weights, 0), outlook.allowed)


def equal_weights(outlook: Outlook, random: Generator) -> Array:
    return normalised(np.ones(outlook.allowed.shape), outlook.allowed)


def fixed_loan_weight(outlook: Outlook, random: Generator, *, loan_weight: float) -> Array:
    ones, allowed = np.ones(outlook.allowed.shape), outlook.allowed
    loans, others = (normalised(ones, allowed & (outlook.is_loan == kind)) for kind in (1, 0))
    return normalised(loan_weight * loans + (1 - loan_weight) * others, allowed)


def logit(outlook: Outlook, random: Generator, *, intensity: float) -> Array:
    """Measured from the best return, so that no exponential overflows."""
    returns = np.where(outlook.allowed, outlook.returns, outlook.returns.min(initial=0))
    gaps = returns - returns.max(axis=1, keepdims=True)
    return normalised(np.exp(intensity * gaps), outlook.allowed)


def noise(
    outlook: Outlook, random: Generator, *, noise_persistence: float, noise_sd: float
) -> Array:
    shocks = random.normal(0, noise_sd, outlook.weights.shape)
    weights = np.maximum(outlook.weights, 1e-12) ** noise_persistence * np.exp(shocks)
    return normalised(weights, outlook.allowed)


def equal_margins(
    outlook: Outlook, random: Generator, *, price_impact: float, least_weight: float
) -> Array:
    """The best weights if a return r falls in a straight line, by `price_impact`·r for a doubling.

    Every instrument that is held then earns the same at the margin, which bisection finds.
    """
    sizes = np.maximum(outlook.weights, least_weight) * outlook.allowed / (2 * price_impact)
    returns = np.maximum(outlook.returns, 1e-9)
    high = (1 + price_impact) * returns.max(axis=1, keepdims=True)
    low = -high
    for _ in range(_ROUNDS):
        margin = (low + high) / 2
        weights = sizes * np.maximum(1 + price_impact - margin / returns, 0)
        is_over = weights.sum(axis=1, keepdims=True) > 1
        low, high = np.where(is_over, margin, low), np.where(is_over, high, margin)
    return normalised(weights, outlook.allowed)


def mean_variance(outlook: Outlook, random: Generator, *, variance_penalty: float) -> Array:
    """The most of w·r − k/2·wΣw with no short sales, by projected gradient from last time."""
    curvature = variance_penalty * outlook.covariance
    step, weights = 1 / max(float(np.trace(curvature)), 1e-6), outlook.weights
    for _ in range(_ROUNDS):
        moved = weights + step * (outlook.returns - weights @ curvature)
        weights = _nearest_weights(moved, outlook.allowed)
    return weights


def _nearest_weights(points: Array, allowed: Array) -> Array:
    """The nearest rows that are nowhere negative and add up to 1: lower all entries alike."""
    points = np.where(allowed, points, points.min(initial=0) - 1)
    sums = np.sort(points, axis=1)[:, ::-1].cumsum(axis=1)
    levels = ((sums - 1) / np.arange(1, points.shape[1] + 1)).max(axis=1, keepdims=True)
    return normalised(np.maximum(points - levels, 0), allowed)


# Leverage: illiquid assets over equity


class Standing(NamedTuple):
    """For each bank."""

    leverage: Array  # What it would have if it neither bought nor sold.
    risk: Array  # The standard deviation of its portfolio's return.
    usual_risk: Array | None  # The median of leverage times risk in the warm-up, once that is over.


def portfolio_risk(share_weights: Array, loan_weights: Array, covariance: Array) -> Array:
    variances = ((share_weights @ covariance) * share_weights).sum(axis=1)
    risks: Array = np.sqrt(np.maximum(variances, 0) * (1 + loan_weights**2))
    return risks


def fixed_leverage(standing: Standing, *, leverage: float) -> Array:
    return np.full(len(standing.risk), leverage)


def passive_leverage(standing: Standing) -> Array:
    return standing.leverage


def value_at_risk(standing: Standing, *, leverage: float, risk_scale: float) -> Array:
    """z over the risk, with z from the warm-up, in which the bank holds the fixed target."""
    if standing.usual_risk is None:
        return fixed_leverage(standing, leverage=leverage)
    limits: Array = risk_scale * standing.usual_risk / np.maximum(standing.risk, 1e-12)
    return limits


def normal_value_at_risk(standing: Standing, *, leverage: float, confidence: float) -> Array:
    """Equity covers the loss at this quantile of a normal distribution."""
    if standing.usual_risk is None:
        return fixed_leverage(standing, leverage=leverage)
    return 1 / (NormalDist().inv_cdf(confidence) * np.maximum(standing.risk, 1e-12))


# A bank's dividend


def excess_equity(excess: Array, income: Array, *, bank_payout: float) -> Array:
    """`excess` is equity above the opening level, and `income` last period's net income."""
    dividends: Array = bank_payout * np.maximum(excess, 0)
    return dividends


def all_income(excess: Array, income: Array) -> Array:
    """Then only share prices and write-offs move the equity."""
    dividends: Array = np.maximum(income, 0)
    return dividends
