"""The daily market for shares and bonds, and dealing in the mutual funds' units."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from ...agents.clock import DAYS_A_MONTH, DAYS_A_WEEK
from ...agents.companies import MAKER, Schedules
from ...ledger.amounts import Array
from ...markets import Orders
from ...markets.securities import NEW_ISSUE

if TYPE_CHECKING:
    from .economy import Symphony

FUND_CASH, STEP = 0.05, 0.25  # A fund's share of cash, and its weekly part of the way to a target.
PREMIUM = 1.25  # The most that the state pays for a bond, in times what its coupons are worth.
SPREAD = 0.005  # Of an institution's limit price from the last one.


def trade(economy: Symphony, day: int, plans: Schedules) -> None:
    p, exchange, households, random = (
        economy.p,
        economy.exchange,
        economy.households,
        economy.random,
    )
    who = random.choice(len(households), random.binomial(len(households), p.trading_chance), False)
    outlook = exchange.outlook(who, random)
    tilts = economy.decide.portfolio(outlook)
    orders = [
        exchange.orders(who, outlook, tilts, _spare_cash(economy, who), p.hunch_size, p.inertia)
    ]
    orders += _issues(economy, day, plans) + _official_bids(economy, day)
    if not day % DAYS_A_WEEK:
        orders += _institutions(economy)
    groups = (economy.treasuries, economy.companies)
    before, deposits = [each.deposits() for each in groups], households.deposits(who)
    economy.counts["turnover"] += exchange.trade(*orders)
    borrowed, raised = (each.deposits() - then for each, then in zip(groups, before, strict=True))
    economy.policy.to_raise -= borrowed
    np.maximum(economy.companies.to_raise - raised, 0, out=economy.companies.to_raise)
    _deal_in_units(economy, who)
    households.assets_bought[who] += np.maximum(deposits - households.deposits(who), 0)


def _spare_cash(economy: Symphony, who: Array) -> Array:
    spare = economy.households.spare_cash(who) - economy.owners.next_payments[who]
    return np.maximum(spare, 0)


def _issues(economy: Symphony, day: int, plans: Schedules) -> list[Orders]:
    """A government spreads its sales over the month, and a failed company tries every day."""
    companies, wanted = economy.companies, np.zeros(len(economy.exchange.securities), np.int64)
    wanted[economy.shares] = companies.to_raise
    lacking = companies.shortfall(plans) * (companies.kind[plans.who] != MAKER)
    wanted[economy.shares[plans.who]] = np.maximum(companies.to_raise[plans.who], lacking)
    wanted[economy.bonds] = np.maximum(economy.policy.to_raise, 0) // (DAYS_A_MONTH - day)
    return [economy.exchange.offers(wanted, economy.p.issue_discount)] if wanted.any() else []


def _official_bids(economy: Symphony, day: int) -> list[Orders]:
    """A government buys its bonds back with a surplus, and the central bank buys them in QE."""
    policy, exchange, bonds = economy.policy, economy.exchange, economy.bonds
    if not (policy.easing.any() or (policy.to_raise < 0).any()):
        return []
    limits = np.minimum(
        exchange.prices()[bonds] * (1 + SPREAD) + 1, PREMIUM * exchange.worth[bonds]
    )
    limits = np.maximum(limits.astype(np.int64), 1)
    surplus = np.maximum(-policy.to_raise, 0) // (DAYS_A_MONTH - day)
    branches = exchange.positions.accounts[bonds, bonds]
    return [
        Orders(np.full(len(bonds), NEW_ISSUE), bonds, surplus // limits, limits),
        Orders(branches, bonds, policy.easing * (surplus == 0) // (DAYS_A_MONTH * limits), limits),
    ]


def _institutions(economy: Symphony) -> list[Orders]:
    """Once a week. A bank sells whatever it has taken over from a failed fund."""
    exchange, funds, abroad = economy.exchange, economy.mutual_funds, economy.abroad
    banks = economy.p.countries + np.arange(len(economy.banks))
    is_traded = np.zeros(len(exchange.securities), bool)
    is_traded[: economy.shares[economy.makers[0]]] = True
    orders = [exchange.orders_for(banks, -exchange.free(banks) * is_traded, 0 * banks, SPREAD)]
    if funds:
        hedge_funds, cash = economy.hedge_funds, funds.own_cash()
        changes = _towards(
            economy, funds.members, economy.fund_weights, (1 - FUND_CASH) * funds.wealth()
        )
        orders.append(exchange.orders_for(funds.members, changes, cash, SPREAD))
        changes, cash = hedge_funds.changes(), hedge_funds.deposits()
        orders.append(exchange.orders_for(hedge_funds.members, changes, cash, SPREAD))
    if abroad:
        member, cash = np.array([-1]), np.array([economy.world.investable(abroad)])
        wealth = cash + (exchange.positions.quantity(member) * is_traded) @ exchange.prices()
        changes = _towards(economy, member, economy.world.weights[None], wealth) * is_traded
        orders.append(exchange.orders_for(member, changes, cash, SPREAD))
    return orders


def _towards(economy: Symphony, members: Array, weights: Array, wealth: Array) -> Array:
    """Changes in units. A holding near its target is left as it is."""
    exchange = economy.exchange
    wanted = weights * np.maximum(wealth, 0)[:, None] / np.maximum(exchange.prices(), 1)
    gaps = wanted - exchange.positions.quantity(members)
    gaps *= np.abs(gaps) > economy.p.inertia / 5 * wanted
    changes: Array = np.maximum(STEP * gaps, -exchange.free(members))
    return changes


def _deal_in_units(economy: Symphony, who: Array) -> None:
    """Today's traders bring their units back to the usual share of their wealth."""
    exchange, funds = economy.exchange, economy.mutual_funds
    if funds:
        accounts, home = exchange.holdings.accounts[-1, who], economy.households.home[who]
        held = exchange.holdings.quantity_in(accounts) * exchange.prices()[funds.listings][home]
        wanted = economy.fund_habit * exchange.wealth(who)
        gaps = (wanted - held) * (np.abs(wanted - held) > 2 * economy.p.inertia * wanted)
        some = gaps.nonzero()[0]
        amounts = np.minimum(gaps[some], _spare_cash(economy, who[some]))
        funds.deal(accounts[some], home[some], amounts)


def market_weights(economy: Symphony, returns: Array, equity_shares: Array) -> Array:
    """A row for each investor: each security by its market value, tilted by the expected return."""
    exchange = economy.exchange
    everything = np.arange(len(exchange.securities))
    values = exchange.outstanding(everything) * exchange.prices()
    weights = np.zeros((len(returns), len(everything)))
    for listings, part in ((economy.bonds, 1 - equity_shares), (economy.shares, equity_shares)):
        tilted = values[listings] * np.clip(1 + returns[:, listings], 0.5, 1.5)
        weights[:, listings] = tilted * (part / np.maximum(tilted.sum(axis=1), 1))[:, None]
    return weights
