"""Firms that feel their way: output, price, wage, liquidity, dividends and appetite for credit.

They follow the manual of the CRISIS model. Rates are for one period.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from ...ledger.amounts import Array


class Trading(NamedTuple):
    """Each firm's last period. Quantities are in steps, and prices in minor units a step."""

    target: Array
    unsold: Array
    demand: Array  # Its share of all the bids for its good, met or not.
    price: Array
    first_target: Array
    first_price: Array


def _nudged(values: Array, rises: Array | bool, most: float, random: Generator) -> Array:
    steps = most * random.random(len(values))
    nudged: Array = values * np.where(rises, 1 + steps, 1 - steps)
    return nudged


# Output


def follow_demand(last: Trading, random: Generator, *, adaptation: float, optimism: float) -> Array:
    gaps = last.demand - last.target * (1 - optimism)
    targets: Array = last.target + adaptation * random.random(len(gaps)) * gaps
    return targets


def heuristic_expansion(last: Trading, random: Generator, *, adaptation: float) -> Array:
    return _nudged(last.target, last.unsold == 0, adaptation, random)


def optimistic_output(
    last: Trading, random: Generator, *, adaptation: float, optimism: float
) -> Array:
    return _nudged(last.target, _sold_well(last, optimism), adaptation, random)


def scripted_output(last: Trading, random: Generator, *, output_script: float) -> Array:
    return last.first_target * output_script


def _sold_well(last: Trading, optimism: float) -> Array:
    found: Array = (last.unsold < optimism * last.target) | (last.unsold == 0)
    return found


# Prices and wages


def coupled_price(
    last: Trading, targets: Array, random: Generator, *, price_coupling: float, price_guard: float
) -> Array:
    growth = (targets + price_guard) / (last.target + price_guard)
    prices: Array = last.price * growth**price_coupling
    return prices


def optimistic_price(
    last: Trading, targets: Array, random: Generator, *, price_adaptation: float, optimism: float
) -> Array:
    return _nudged(last.price, _sold_well(last, optimism), price_adaptation, random)


def scripted_price(
    last: Trading, targets: Array, random: Generator, *, price_script: float
) -> Array:
    return last.first_price * price_script


def fixed_wage(bids: Array, first: float, excess_demand: int, random: Generator) -> Array:
    return bids


def competing_wage(
    bids: Array, first: float, excess_demand: int, random: Generator, *, wage_step: float
) -> Array:
    return _nudged(bids, excess_demand > 0, wage_step, random)


def scripted_wage(
    bids: Array, first: float, excess_demand: int, random: Generator, *, wage_script: float
) -> Array:
    return np.full(len(bids), first * wage_script)


# Liquidity and dividends


def absolute_liquidity(targets: Array, last_targets: Array) -> Array:
    return targets


def smoothed_liquidity(targets: Array, last_targets: Array, *, liquidity_weight: float) -> Array:
    return liquidity_weight * targets + (1 - liquidity_weight) * last_targets


def all_spare_cash(spare: Array, last: Array) -> Array:
    """A dividend rule gives what the firm would like to pay. It pays at most its spare cash."""
    return spare


def sticky_dividends(
    spare: Array, last: Array, *, dividend_weight: float, dividend_rise: float, dividend_cut: float
) -> Array:
    envelope = dividend_weight * spare + (1 - dividend_weight) * last
    return np.clip(envelope, (1 - dividend_cut) * last, (1 + dividend_rise) * last)


# Credit: the part of its need that a firm asks for at a rate


def risk_affinity(
    rates: Array, markups: Array, *, credit_threshold: float, credit_exponent: float
) -> Array:
    spans = np.maximum(markups * (1 - credit_threshold), 1e-12)
    parts: Array = np.minimum(np.maximum(markups - rates, 0) / spans, 1) ** credit_exponent
    return parts


def linear_appetite(rates: Array, markups: Array) -> Array:
    return risk_affinity(rates, markups, credit_threshold=0, credit_exponent=1)


def risk_neutral(rates: Array, markups: Array) -> Array:
    return np.where(rates <= markups, 1.0, 0.0)


def risk_averse(rates: Array, markups: Array, *, tolerated_rate: float) -> Array:
    return np.where(rates <= np.minimum(markups, tolerated_rate), 1.0, 0.0)


def best_investment(
    rates: Array, productivity: Array, capital: Array, exponent: float, term: int
) -> Array:
    """With output Z·K^a sold at 1: invest until a unit more yields the instalment that it costs."""
    rates = np.maximum(rates, 1e-9)
    instalments = rates / (1 - (1 + rates) ** -term)
    wanted = (instalments / (productivity * exponent)) ** (1 / (exponent - 1))
    gaps: Array = np.maximum(wanted - capital, 0)
    return gaps
