"""The government's budget and the central bank's rate."""

from __future__ import annotations

from collections import deque
from typing import TYPE_CHECKING

import numpy as np

from ...agents.decisions import public
from ...agents.population import pay_some
from ...ledger.amounts import Array
from .parameters import HIGHEST_RATE, WAGE, CrisisParameters
from .structure import budget_parts

if TYPE_CHECKING:
    from .economy import Crisis


class Policy:
    """What the two have decided and what they remember."""

    def __init__(self, p: CrisisParameters) -> None:
        self.rate, self.budget = p.policy_rate, 0.0
        self.cash_target = round(p.government_cash * p.households * WAGE)
        self.rescues: list[tuple[int, int]] = []  # The period and the cost of each.
        self.outputs = deque[float](maxlen=p.output_window)
        self.prices = deque[float](maxlen=5)  # A year's change takes five quarters.
        self.first_equity = 0  # The central bank's.


def _cash(economy: Crisis, party: int) -> int:
    return int(economy.ledger.minor.balance(party)[0])


def allot_budget(economy: Crisis) -> list[int]:
    """For wages, goods and welfare. The government cannot overdraw."""
    budget = min(economy.policy.budget, _cash(economy, economy.government))
    parts: list[int] = (budget * budget_parts(economy.p)).astype(np.int64).tolist()
    return parts


def pay_welfare(economy: Crisis, budget: int, idle: Array) -> None:
    amounts = public.welfare(budget, idle).astype(np.int64)
    pay_some(economy.ledger, economy.government, economy.households.ids, amounts, "benefits")


def close_budget(economy: Crisis) -> None:
    policy, since = economy.policy, economy.ledger.period - economy.p.recovery_horizon
    _remit(economy)
    policy.rescues = [(period, cost) for period, cost in policy.rescues if period > since]
    treasury = public.Treasury(
        cash=_cash(economy, economy.government),
        target=policy.cash_target,
        revenue=economy.counts["revenue"],
        rescues=sum(cost for _, cost in policy.rescues),
    )
    policy.budget = float(economy.decide.fiscal_policy(treasury))


def _remit(economy: Crisis) -> None:
    """Or the central bank's and the bad bank's income would drain the economy of money."""
    central, government = economy.central_bank.id, economy.government
    unsold = int(economy.exchange.values()[economy.exchange.holders == central].sum())
    profit = int(economy.equity()[central]) - economy.policy.first_equity - unsold
    amounts = np.array([max(profit, 0), _cash(economy, economy.bad_bank)])
    pay_some(
        economy.ledger, np.array([central, economy.bad_bank]), government, amounts, "dividends"
    )


def set_policy_rate(economy: Crisis) -> None:
    policy = economy.policy
    policy.outputs.append(economy.counts["output"])
    policy.prices.append(float(economy.firms.price.mean()))
    inflation = (policy.prices[-1] / policy.prices[0]) ** (1 / max(len(policy.prices) - 1, 1)) - 1
    now = public.Conditions(policy.rate, tuple(policy.outputs), inflation)
    lowest = economy.p.rate_floor + economy.p.corridor
    policy.rate = min(max(float(economy.decide.monetary_policy(now)), lowest), HIGHEST_RATE / 2)
