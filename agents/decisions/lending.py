"""What banks decide. Money is in minor units, and rates are yearly."""

from __future__ import annotations

import numpy as np

from ...ledger.amounts import Array


def cubic_leverage(debt: Array, equity: Array) -> Array:
    """A loan's risk weight, from the debt with that loan, by a cubic after Basel II."""
    default_chance = debt / np.maximum(debt + np.maximum(equity, 0), 1)
    weights: Array = 2.5 * default_chance**3
    return weights


def payment_burden(payments: Array, incomes: Array) -> Array:
    """A mortgage's risk weight, from the borrower's payments with that mortgage."""
    return 1 - np.exp(-payments / np.maximum(incomes, 1))


def random_spread(
    policy_rate: float,
    weights: Array,
    random: np.random.Generator,
    *,
    loan_margin: float,
    loan_spread: float,
) -> Array:
    """The policy rate, a margin, and from a half to one and a half times the risk's spread."""
    spreads = loan_spread * weights * (0.5 + random.random(weights.shape))
    return np.minimum(policy_rate + loan_margin + spreads, 1)  # No contract takes over 100%.


def all_unless_short(earnings: Array, is_short: Array) -> Array:
    """A bank pays out all that it has earned, unless its capital has held its lending back."""
    return np.where(is_short, 0, np.maximum(earnings, 0))
