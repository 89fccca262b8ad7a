"""The start of a company's day: its accounts, any failure, and its plans."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from ...agents.clock import MONTHS_A_YEAR
from ...agents.companies import BUILDER, FIRM, MAKER, MINE, PRODUCTIVITY, Schedules
from ...agents.corporations import STEPS, Accounts
from ...agents.decisions.investment import Project
from ...agents.decisions.production import CobbDouglas
from ...agents.population import whole
from ...ledger.amounts import Array
from . import housing
from .banking import review_capital
from .parameters import FACE, WAGE

if TYPE_CHECKING:
    from .economy import Symphony

NEW_EQUITY = 0.5  # Of the debt that an insolvent company keeps.
USUAL_LOAD = 0.85  # Of a mine's or a plant's capacity.
QUARTER = 3


def close_books(economy: Symphony, day: int) -> Accounts:
    p, companies = economy.p, economy.companies
    who = (companies.own_day == day).nonzero()[0]
    wear = p.depreciation * (companies.kind[who] != BUILDER)  # A builder's capital is fixed.
    accounts = companies.close_books(who, wear, economy.policy.taxes.profit[companies.country[who]])
    economy.malls.close_month(who)
    companies.last_revenue[who], companies.revenue[who] = companies.revenue[who], 0
    is_insolvent = (accounts.equity < 0) & (accounts.debts.owed > 0)
    return _restructure(economy, accounts, is_insolvent) if is_insolvent.any() else accounts


def _restructure(economy: Symphony, accounts: Accounts, is_insolvent: Array) -> Accounts:
    """The stock and the shareholders are wiped out, the debt is cut, and new shares are offered."""
    p, companies, who = economy.p, economy.companies, accounts.who
    failed, before = who[is_insolvent], companies.assets(who)
    economy.malls.destroy(failed)
    economy.builders.abandon(failed)
    accounts = accounts._replace(equity=accounts.equity - before + companies.assets(who))
    companies.restructure(accounts, p.restructured_leverage, p.idle_months)
    accounts = companies.restated(accounts)
    listed = is_insolvent & (companies.kind[who] != MAKER)
    economy.exchange.wipe_out(economy.contracts, economy.shares[who[listed]], FACE)
    debt, equity = accounts.debts.owed[listed], np.maximum(accounts.equity[listed], 0)
    companies.to_raise[who[listed]] = np.maximum(whole(NEW_EQUITY * debt), equity)
    companies.can_do_without[who[listed]] = equity
    companies.earnings[failed] = companies.dividend[failed] = 0
    economy.counts["insolvencies"] += len(failed)
    review_capital(economy)
    return accounts


def plan(economy: Symphony, day: int, accounts: Accounts) -> Schedules:
    """A company that stands still plans nothing, but it still has its commitments."""
    companies, households, who = economy.companies, economy.households, accounts.who
    commitments = companies.commitments(accounts)
    companies.is_illiquid[who] &= companies.deposits(who) < commitments
    is_active = companies.is_active(who)
    staff = ((households.pay_day == day) & (households.employer >= 0)).nonzero()[0]
    skills, by_group = companies.skills(who, staff)
    companies.revise_offers(who, by_group)
    workforce = np.bincount(who.searchsorted(households.employer[staff]), minlength=len(who))
    wishes = np.zeros((4, len(who)))  # Dividends, jobs, investment and inputs.
    firms = slice(int(np.count_nonzero(companies.kind[who] == FIRM)))
    deliveries = _plan_deliveries(economy, who[firms], is_active[firms], accounts.equity[firms])
    wishes[1:, firms] = _plan_factors(
        economy, accounts, deliveries, skills[firms], workforce[firms]
    )
    wishes[0] = economy.decide.dividends(
        accounts.earnings, companies.earnings[who], companies.dividend[who]
    )
    if not day:
        wishes[:, firms.stop :] = _plan_other_kinds(economy, accounts, firms.stop)
    companies.earnings[who] = accounts.earnings
    dividends, jobs, investment, inputs = whole(wishes * is_active)
    return Schedules(who, workforce, commitments, dividends, jobs, investment, inputs, deliveries)


def _plan_deliveries(economy: Symphony, who: Array, is_active: Array, equity: Array) -> Array:
    """For each firm and mall, in whole units."""
    malls, decide = economy.malls, economy.decide
    if np.count_nonzero(is_back := is_active & (economy.companies.output[who] == 0)):
        _start_again(economy, who[is_back])
    _leave_markets(economy, who)
    if economy.p.trade and economy.p.countries > 1 and not economy.ledger.period % QUARTER:
        _enter_markets(economy, who[is_active], equity[is_active])
    stock, sales = malls.stock.quantity(who) / STEPS, malls.sales[who]
    wanted = decide.restocking(sales.reshape(-1, sales.shape[2])).reshape(stock.shape)
    planned: Array = decide.planning(wanted, stock, malls.deliveries[who]) * malls.is_open[who]
    return planned


def _start_again(economy: Symphony, who: Array) -> None:
    """As a new firm: at its country's mean wage, and expecting the mean sales there."""
    companies, malls, home = economy.companies, economy.malls, economy.companies.country[who]
    working = np.flatnonzero((companies.output > 0) & (companies.kind == FIRM))
    countries, size = companies.country[working], economy.p.countries
    sales = np.bincount(countries, malls.sales[working, countries, -1], size)
    malls.open(
        who, home, np.maximum(sales / np.maximum(np.bincount(countries, None, size), 1), 1)[home]
    )
    companies.wage[who] = economy.statistics.wages[-1, home]
    companies.to_raise[who] = companies.can_do_without[who] = 0


def _leave_markets(economy: Symphony, who: Array) -> None:
    malls, home = economy.malls, economy.companies.country[who]
    leaves = malls.is_open[who] & (
        malls.months_of_loss[who] >= economy.p.export_patience * economy.p.trade
    )
    leaves[np.arange(len(who)), home] = False
    rows, markets = leaves.nonzero()
    if len(rows):
        malls.withdraw(who[rows], markets, home[rows])
        economy.counts["export_exits"] += len(rows)


def _enter_markets(economy: Symphony, who: Array, equity: Array) -> None:
    """A stronger firm is likelier to look at one more. It enters if it can match the price."""
    p, malls, random, home = (
        economy.p,
        economy.malls,
        economy.random,
        economy.companies.country[who],
    )
    strength = equity / np.maximum(economy.companies.assets(who), 1)
    is_new = ~malls.is_open[who]
    markets = (random.random(is_new.shape) * is_new).argmax(axis=1)
    costs = malls.unit_cost[who, home] * (1 + economy.borders.freight(p.freight)[home, markets])
    enters = (random.random(len(who)) < p.export_entry * strength) & is_new.any(axis=1)
    enters &= economy.decide.pricing(costs) <= malls.mean_prices()[markets]
    who, markets = who[enters], markets[enters]
    malls.open(who, markets, p.export_start * economy.companies.output[who])
    economy.counts["export_entries"] += len(who)


def _plan_factors(
    economy: Symphony, accounts: Accounts, deliveries: Array, skills: Array, staff: Array
) -> tuple[Array, Array, Array]:
    """Jobs, and the money for machines and for inputs."""
    p, companies, who = economy.p, economy.companies, accounts.who[: len(staff)]
    home, output = companies.country[who], np.add.reduce(deliveries, axis=1)
    productivity = np.minimum(skills, companies.vintage[PRODUCTIVITY, who])
    technology = CobbDouglas(productivity, 1 - p.capital_elasticity, p.capital_elasticity)
    economy.technology.in_use = technology
    capital, machine_price = companies.capital.quantity(who) / STEPS, economy.technology.price[home]
    jobs = np.minimum(
        np.maximum(technology.workers_for(output, capital), 1), len(economy.households)
    )
    input_cost = economy.technology.input_cost(companies.vintage[:, who], home)
    gap = technology.capital_for(output, staff) - capital
    most = np.maximum(np.minimum(gap, companies.last_revenue[who] / machine_price), 0)
    machines = most
    if np.count_nonzero(most):
        price, inflation = _prospects(economy, who, deliveries)
        project = Project(
            workers=staff,
            technology=technology,
            capital=capital,
            most=most,
            price=price,
            inflation=inflation,
            capital_price=machine_price * (1 - p.subsidy),
            cost_of_capital=_cost_of_capital(economy, accounts)[: len(who)],
            profit_tax=economy.policy.taxes.profit[home],
            input_cost=input_cost,
            new_input_cost=economy.technology.input_cost(
                economy.technology.frontier[:, home], home
            ),
        )
        machines = economy.decide.investment(project)
    freight = np.add.reduce(deliveries * economy.borders.freight(p.freight)[home], axis=1)
    carriage = freight * STEPS * economy.malls.unit_cost[who, home] + overheads(economy, who).sum(
        axis=1
    )
    return jobs, machines * machine_price, output * input_cost * 1.1 + carriage


def overheads(economy: Symphony, who: Array) -> Array:
    """Of each stall that these firms keep abroad."""
    is_abroad = economy.companies.country[who, None] != economy.bonds
    costs: Array = economy.malls.is_open[who] * is_abroad * economy.p.export_overhead
    return costs * economy.companies.wage[who, None]


def _prospects(economy: Symphony, who: Array, deliveries: Array) -> tuple[Array, Array]:
    """The price and its expected growth, weighted by how much more is meant for each market."""
    p, statistics = economy.p, economy.statistics
    more = np.maximum(deliveries - economy.malls.deliveries[who], 0) + 1e-9 * deliveries + 1e-18
    weights = more / np.add.reduce(more, axis=1)[:, None]
    prices = statistics.prices[-1] * STEPS / (1 + economy.policy.taxes.vat)
    expected = p.trust * p.inflation_target + (1 - p.trust) * statistics.inflation
    return weights @ prices, weights @ expected


def _cost_of_capital(economy: Symphony, accounts: Accounts) -> Array:
    debts, lowest = accounts.debts, economy.central_bank.rate + economy.p.loan_margin
    rates = MONTHS_A_YEAR * debts.interest / np.maximum(debts.principal, 1)
    return np.where(debts.principal > 0, rates, lowest)


def _plan_other_kinds(economy: Symphony, accounts: Accounts, first: int) -> Array:
    """They pay out what takes their equity above its opening share of what they use."""
    p, companies, who = economy.p, economy.companies, accounts.who[first:]
    kinds, wishes = companies.kind[who], np.zeros((4, len(who)))
    wishes[1, kinds == BUILDER] = housing.plan_building(economy)
    if economy.suppliers:
        supplies = (kinds != BUILDER) & (kinds != MAKER)
        wishes[2, supplies] = _expansion(economy, who[supplies])
        least = 0.005 * WAGE * economy.population
        wishes[3, kinds == MAKER] = np.maximum(0.2 * companies.last_revenue[economy.makers], least)
    used = companies.assets(who) - companies.deposits(who) + wishes[3]
    spare = accounts.equity[first:] - (1 - p.opening_leverage) * used
    wishes[0] = np.clip(spare, 0, 2 * np.maximum(accounts.earnings[first:], 0))
    return wishes


def _expansion(economy: Symphony, who: Array) -> Array:
    """Towards the capital that would be at its usual load, within a year and out of revenue.

    A mine cannot outgrow its deposit, which its first capital is just enough to work.
    """
    companies, technology = economy.companies, economy.technology
    capital = companies.capital.quantity(who) / STEPS
    wanted = companies.sales[who, -QUARTER:].mean(axis=1) / (USUAL_LOAD * technology.yields[who])
    wanted = np.where(
        companies.kind[who] == MINE, np.minimum(wanted, technology.largest[who]), wanted
    )
    machines = economy.p.depreciation * capital + (wanted - capital) / MONTHS_A_YEAR
    cost = np.maximum(machines, 0) * technology.price[companies.country[who]]
    bounded: Array = np.minimum(cost, companies.last_revenue[who])
    return bounded
