"""How labour and the goods of several sectors make output, and the cheapest way to make so much.

Each is written relative to a recipe: what every firm makes and uses when productivity is 1. That
only fixes the constant in front of the usual formula.
"""

from __future__ import annotations

from typing import NamedTuple, Protocol

import numpy as np

from ...ledger.amounts import Array


class Recipe(NamedTuple):
    """An entry for each firm. Tables have a row for each firm and a column for each sector."""

    output: Array
    labour: Array
    goods: Array


class Technology(Protocol):
    def output(self, labour: Array, goods: Array, productivity: Array) -> Array: ...

    def inputs(
        self, output: Array, productivity: Array, wages: Array, prices: Array
    ) -> tuple[Array, Array]:
        """The labour and the goods that make `output` at the least cost."""


class LabourOnly:
    """Z·L^a"""

    def __init__(self, recipe: Recipe, exponent: float) -> None:
        self.recipe, self.exponent = recipe, exponent

    def output(self, labour: Array, goods: Array, productivity: Array) -> Array:
        made: Array = productivity * (labour / self.recipe.labour) ** self.exponent
        return made * self.recipe.output

    def inputs(
        self, output: Array, productivity: Array, wages: Array, prices: Array
    ) -> tuple[Array, Array]:
        scales = (output / (productivity * self.recipe.output)) ** (1 / self.exponent)
        return scales * self.recipe.labour, np.zeros_like(self.recipe.goods)


class CobbDouglas:
    """(Z·L)^a · Π g^((1−a)·w), where each firm's weights w add up to 1."""

    def __init__(self, recipe: Recipe, exponent: float, weights: Array) -> None:
        self.recipe, self.exponent, self.shares = recipe, exponent, (1 - exponent) * weights
        self._goods = np.where(self.shares > 0, recipe.goods, 1)

    def output(self, labour: Array, goods: Array, productivity: Array) -> Array:
        """A good that is lacking counts as one step, or one empty shelf would stop all for ever."""
        ratios = np.maximum(goods, np.minimum(self._goods, 1)) / self._goods
        work = (productivity * labour / self.recipe.labour) ** self.exponent
        made: Array = self.recipe.output * work * np.exp((self.shares * np.log(ratios)).sum(axis=1))
        return made

    def inputs(
        self, output: Array, productivity: Array, wages: Array, prices: Array
    ) -> tuple[Array, Array]:
        """Each input takes its exponent's share of the cost."""
        labour, goods = self.exponent / wages, self.shares / prices  # For a cost of 1.
        ratios = np.where(self.shares > 0, goods / self._goods, 1)
        made = (productivity * labour / self.recipe.labour) ** self.exponent
        made *= self.recipe.output * np.exp((self.shares * np.log(ratios)).sum(axis=1))
        costs = output / made
        return costs * labour, costs[:, None] * goods


class Leontief:
    """Z times the scarcest of the inputs, each relative to what the recipe takes."""

    def __init__(self, recipe: Recipe) -> None:
        self.recipe = recipe

    def output(self, labour: Array, goods: Array, productivity: Array) -> Array:
        """Goods come in whole steps, so a step that rounding withheld is no shortage."""
        needed = self.recipe.goods
        ratios = np.divide(goods + 1, needed, out=np.full(needed.shape, np.inf), where=needed > 0)
        scales = np.minimum(labour / self.recipe.labour, ratios.min(axis=1))
        made: Array = productivity * self.recipe.output * scales
        return made

    def inputs(
        self, output: Array, productivity: Array, wages: Array, prices: Array
    ) -> tuple[Array, Array]:
        scales = output / (productivity * self.recipe.output)
        return scales * self.recipe.labour, scales[:, None] * self.recipe.goods


def wastage(use_decay: float, time_decay: float, utilisation: float = 1) -> float:
    """The part of a durable good that is lost in a period. Times its price, it is its true cost."""
    return time_decay + use_decay * utilisation * (1 - time_decay)
