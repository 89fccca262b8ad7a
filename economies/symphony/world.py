"""The world outside the union: its prices, its currency, and its trade with the union."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from ...agents.abroad import HOUSEHOLD, Conditions, ForeignEconomy
from ...agents.clock import MONTHS_A_YEAR
from ...agents.corporations import STEPS
from ...agents.energy import POWER, RAW
from ...agents.population import whole
from ...ledger.amounts import Array
from .parameters import WAGE

if TYPE_CHECKING:
    from .economy import Symphony

# For a unit, at the start.
MATERIAL_PRICE, POWER_PRICE, FUEL_PRICE = 0.02 * WAGE, 0.19 * WAGE, 0.06 * WAGE
REVERSION = 0.05  # Of an input's price to its trend, in a month.
MONTHS_TO_INVEST = 24


class World:
    """Indexes that start at 1, and what the foreign household has in mind for the union."""

    def __init__(self) -> None:
        self.trend = self.productivity = 1.0
        self.shocks = np.zeros(3)  # The logarithm of each input's price over its trend.
        self.machine_price = float(WAGE)  # In the union's currency.
        self.budget = 0  # What is left for the union's goods this month, in that currency.
        self.stake = 0.0  # The securities that it wants, in dollars at the opening wage.
        self.weights = np.zeros(0)  # Of each listing among them.

    def input_prices(self, economy: Symphony) -> Array:
        """For a unit, in the union's currency. With no other, they follow its own prices."""
        statistics = economy.statistics
        if economy.abroad:
            level = self.trend * economy.abroad.rate
        else:
            level = float(np.mean(statistics.prices / statistics.base_prices))
        return np.asarray(
            np.array([MATERIAL_PRICE, POWER_PRICE, FUEL_PRICE]) * level * np.exp(self.shocks)
        )

    def conditions(self, economy: Symphony) -> Conditions:
        """The foreign wage keeps up with prices and with productivity."""
        p, prices = economy.p, self.trend * np.exp(self.shocks)
        return Conditions(
            wage=self.trend * self.productivity,
            productivity=self.productivity**0.6,
            energy_price=float(prices[POWER]),
            material_price=float(prices[RAW]),
            safe_rate=p.foreign_rate,
        )

    def spendable(self, abroad: ForeignEconomy) -> int:
        return min(self.budget, int(abroad.deposits()[HOUSEHOLD]))

    def investable(self, abroad: ForeignEconomy) -> int:
        return max(int(abroad.deposits()[HOUSEHOLD]) - self.budget, 0)


def open_month(economy: Symphony) -> None:
    p, world, abroad = economy.p, economy.world, economy.abroad
    world.trend *= (1 + p.foreign_inflation) ** (1 / MONTHS_A_YEAR)
    world.productivity *= (1 + p.foreign_growth) ** (1 / MONTHS_A_YEAR)
    world.shocks += (
        p.world_volatility * economy.random.standard_normal(3) - REVERSION * world.shocks
    )
    if abroad:
        given = world.conditions(economy)
        _exchange_currencies(economy, abroad, given)
        world.machine_price = abroad.machine_price(given) * abroad.rate
        _stock_malls(economy, abroad, given)
        _buy_units(economy, abroad)


def _exchange_currencies(economy: Symphony, abroad: ForeignEconomy, given: Conditions) -> None:
    """The companies sell their takings. The household buys for its goods and securities."""
    p, world, exchange = economy.p, economy.world, economy.exchange
    offered = abroad.deposits()
    offered[0] = max(offered[0] - economy.import_vat.owed().item(), 0)
    goods = p.foreign_demand * abroad.workers * WAGE * given.wage
    held = exchange.positions.quantity(np.array([-1]))[0] @ exchange.prices() + offered[HOUSEHOLD]
    wanted = goods + (world.stake * given.wage - held / abroad.rate) / MONTHS_TO_INVEST
    dollars = int(min(wanted, abroad.dollars()[HOUSEHOLD]))
    offered[HOUSEHOLD] = (
        -dollars if dollars > 0 else min(-dollars * abroad.rate, offered[HOUSEHOLD])
    )
    abroad.move_rate(offered, p.exchange_speed)
    abroad.exchange(offered)
    abroad.spent_abroad, world.budget = max(dollars, 0), round(goods * abroad.rate)
    economy.import_vat.settle(np.zeros(1, np.int64), np.zeros(1, np.int64))


def _stock_malls(economy: Symphony, abroad: ForeignEconomy, given: Conditions) -> None:
    """The foreign producer plans for each mall as a firm does, and ships whole units."""
    p, malls, decide = economy.p, economy.malls, economy.decide
    last = np.array([len(malls.reach) - 1])
    malls.close_month(last)
    stalls = malls.is_open[:-1].sum() / p.countries
    malls.reach[-1] = stalls * p.foreign_reach / (1 - p.foreign_reach)
    wanted = decide.restocking(malls.sales[-1])[None]
    units = np.ceil(
        decide.planning(wanted, malls.stock.quantity(last) / STEPS, malls.deliveries[last])
    )
    shipped, cost = abroad.live(given, int(units.sum()))
    units = np.floor(units * shipped / max(units.sum(), 1)).astype(np.int64)
    costs = whole(units * cost * abroad.rate)
    malls.deliver(last, units * STEPS, costs, costs)
    malls.deliveries[last] = units
    malls.price[last] = abroad.price * abroad.rate / STEPS


def _buy_units(economy: Symphony, abroad: ForeignEconomy) -> None:
    """It keeps a tenth of its securities in the mutual funds."""
    exchange, funds = economy.exchange, economy.mutual_funds
    if funds:
        values = exchange.positions.quantity(np.array([-1]))[0] * exchange.prices()
        gaps = values.sum() / 10 / len(funds) - values[funds.listings]
        amounts = np.minimum(gaps, economy.world.investable(abroad) // len(funds))
        funds.deal(exchange.positions.accounts[-1, funds.listings], economy.bonds, amounts)
