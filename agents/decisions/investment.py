"""Investment in machines that differ by vintage. Quantities are in whole units."""

from __future__ import annotations

from functools import cache
from typing import NamedTuple

import numpy as np

from ...ledger.amounts import Array
from ..clock import MONTHS_A_YEAR
from .production import CobbDouglas

GRID = np.arange(1, 11)[:, None, None] / 10
LEFT_AT_THE_END = 0.01  # Of an investment, when the sum over months stops.
LONGEST, BLOCKS = 1200, 24


class Project(NamedTuple):
    """What firms know of a possible investment. Prices are in minor units, and rates yearly."""

    workers: Array
    technology: CobbDouglas
    capital: Array
    most: Array
    price: Array  # Before VAT, over the markets in which it wants to sell more.
    inflation: Array  # That it expects there.
    capital_price: Array
    cost_of_capital: Array
    profit_tax: Array
    input_cost: Array  # For a unit of output, with taxes, on its own machines,
    new_input_cost: Array  # and on new ones.


def best_on_grid(firms: Project, *, depreciation: float) -> Array:
    """Of ten steps up to `most`, the one with the highest present value, if that is positive."""
    values = present_values(firms, GRID[:, 0] * firms.most, depreciation)
    chosen: Array = GRID[values.argmax(axis=0), 0, 0] * firms.most * (values.max(axis=0) > 0)
    return chosen


def present_values(firms: Project, machines: Array, depreciation: float) -> Array:
    """For each row of investments: more output, and inputs saved on all of it, less the cost."""
    months, lengths = _blocks(depreciation)
    capital = np.maximum(firms.capital, 1e-9)
    added = machines[:, None] * (1 - depreciation) ** months
    before = firms.technology.output(firms.workers, capital)
    after = before * (1 + added / capital) ** firms.technology.capital_elasticity
    saving = (firms.input_cost - firms.new_input_cost) * added / (capital + added)
    gains = (after - before) * (firms.price - firms.input_cost) + after * saving
    prices = np.maximum(1 + months * firms.inflation / MONTHS_A_YEAR, 0)
    weights = lengths * prices / (1 + firms.cost_of_capital / MONTHS_A_YEAR) ** months
    gained = (1 - firms.profit_tax) * np.add.reduce(gains * weights, axis=1)
    values: Array = gained - firms.capital_price * machines
    return values


@cache
def _blocks(depreciation: float) -> tuple[Array, Array]:
    """Runs of months that count alike, longer the further off: their middles and lengths."""
    end = np.log(LEFT_AT_THE_END) / np.log1p(-depreciation) if depreciation else LONGEST
    edges = np.unique(np.rint(np.linspace(0, 1, BLOCKS + 1) ** 2 * min(end, LONGEST)))
    return ((edges[1:] + edges[:-1] + 1) / 2)[:, None], np.diff(edges)[:, None]
