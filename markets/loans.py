"""Loans, bonds and gilts cleared from schedules: at one rate a layer, or one rate a pair."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ..ledger.amounts import Array, round_minor
from .balancing import Schedule, balance
from .checks import counts, figures, one_each, refuse
from .queues import pair_at_random
from .rationing import prorate_columns


class Loans(NamedTuple):
    """A row for each contract. A layer is a type of contract, such as a grade of loan or a gilt."""

    borrowers: Array
    lenders: Array
    layers: Array
    amounts: Array
    rates: Array


class Network(NamedTuple):
    """A row for each edge: a borrower and a lender that may make a contract of one layer."""

    borrowers: Array
    lenders: Array
    layers: Array

    @classmethod
    def complete(cls, borrowers: int, lenders: int, layers: int = 1) -> Network:
        """Every edge, so that a value for each reshapes to (borrowers, lenders, layers)."""
        sizes = counts([borrowers, lenders, layers], "the network's sizes", (3,))
        return cls(*(axis.ravel() for axis in np.indices(sizes.tolist())))


def linear_demand(needs: ArrayLike, reservation_rates: ArrayLike, lowest: float) -> Schedule:
    """Each wants all that it needs at the lowest rate, falling to nothing at its reservation."""
    amounts = figures(needs, "needs", (None,))
    limits = one_each(reservation_rates, "reservation rates", len(amounts), signed=True)
    spans = limits - figures(lowest, "the lowest rate", (), signed=True)
    spans[spans <= 0] = np.inf  # Those never borrow.

    def demand(rates: Array) -> Array:
        wanted: Array = amounts * ((limits - rates) / spans).clip(0, 1)
        return wanted

    return demand


def clear_loans(
    demand: Callable[[Any], Array],
    supply: Callable[[Any], Array],
    lowest: ArrayLike,
    highest: ArrayLike,
    random: np.random.Generator,
) -> tuple[Loans, Array]:
    """Lend at the lowest rate at which supply covers demand. Returns the loans and layers' rates.

    A schedule takes the rate and gives each party's amount in minor units. If the bounds are
    arrays, it takes a rate for each layer and gives a column for each. What is left of the long
    side, at a bound or a jump, is rationed in proportion.
    """
    is_layered = bool(np.ndim(lowest) or np.ndim(highest))
    lowest, highest = _bounds(lowest, highest, np.size(lowest if np.ndim(lowest) else highest))
    wanted, offered = _table(demand, "demand", is_layered), _table(supply, "supply", is_layered)
    rates = balance(
        lambda rates: wanted(rates).sum(axis=0, dtype=np.float64),
        lambda rates: offered(rates).sum(axis=0, dtype=np.float64),
        lowest,
        highest,
    )
    asked, spare = _whole(wanted(rates), "demand"), _whole(offered(rates), "supply")
    volumes = np.minimum(asked.sum(axis=0), spare.sum(axis=0))
    lent, borrowed = (prorate_columns(volumes, side, random) for side in (spare, asked))
    layers, lenders, borrowers, amounts = pair_at_random(lent, borrowed, random)
    return Loans(borrowers, lenders, layers, amounts, rates[layers]), rates


def clear_network(
    network: Network, demand: Schedule, supply: Schedule, lowest: ArrayLike, highest: ArrayLike
) -> tuple[Loans, Array]:
    """Close the gap between demand and supply on every edge. Returns the loans and edges' rates.

    A schedule takes the rates of all edges, and gives an amount for each. An edge lends the lesser
    of the two, so nobody goes beyond its schedule where a gap remains.
    """
    shape = counts(network.borrowers, "the network's borrowers", (None,)).shape
    edges = [counts(c, f"the network's {name}", shape) for name, c in network._asdict().items()]

    def wanted(rates: Array) -> Array:
        return figures(demand(rates), "demand", shape)

    def offered(rates: Array) -> Array:
        return figures(supply(rates), "supply", shape)

    rates = balance(wanted, offered, *_bounds(lowest, highest, shape[0]))
    amounts = _whole(np.minimum(wanted(rates), offered(rates)), "loans")
    return Loans(*(column[amounts > 0] for column in (*edges, amounts, rates))), rates


def _bounds(lowest: ArrayLike, highest: ArrayLike, count: int) -> tuple[Array, Array]:
    floors = one_each(lowest, "the lowest rate", count, signed=True)
    ceilings = one_each(highest, "the highest rate", count, signed=True)
    refuse(ceilings < floors, ceilings, "the highest rate must not be below the lowest")
    return floors, ceilings


def _table(schedule: Callable[[Any], Array], what: str, is_layered: bool) -> Schedule:
    """The schedule, checked, with a row for each party and a column for each layer."""
    if is_layered:
        return lambda rates: figures(schedule(rates), what, (None, len(rates)))
    return lambda rates: figures(schedule(rates[0]), what, (None,))[:, None]


def _whole(amounts: Array, what: str) -> Array:
    """Rounded down, but for the hair by which a solved rate misses a whole amount."""
    if amounts.dtype.kind == "f":
        amounts = round_minor(amounts + 1e-6, "down")
    return counts(amounts, f"the amounts of {what}", amounts.shape)
