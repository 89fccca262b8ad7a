"""A model's stocks and flows as whole minor units, in every period of a run.

The figures of one kind of change form a network. Each claim's row is a node that passes holdings
from the issuers to the holders; a sector passes its net acquisitions on as the change in its net
worth; and in the transactions that goes out to the rows of its income and spending. A rounding
that balances at every node is thus one whose rows and columns all sum to zero.
"""

from __future__ import annotations

import math
import random
from collections.abc import Hashable, Iterator
from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np

from ..ledger.amounts import Array
from ..ledger.errors import InvalidInput
from .expressions import Expression
from .matching import Accounts, Stock
from .newton import Floats
from .rounding import Network, Target

Stage = Literal["opening", "revaluation", "other", "transaction"]
STAGES: tuple[Stage, ...] = ("opening", "revaluation", "other", "transaction")

MAX_DECIMALS = 9
_USUAL_DECIMALS = 6
_LARGEST = 2**50  # In minor units. A float of this size still tells quarters of one apart.
_NOISE, _MOST_NOISE = 0.01, 0.25  # Of a minor unit: what is aimed at, and what is put up with.
_TRIES, _MOST_TRIES = 40, 4000  # Of other roundings, for one period and for the whole run.


class Unpostable(InvalidInput):
    """A run that the ledger cannot take, although no fault was found in it."""


class Cell(NamedTuple):
    """A sector's position in a stock, its income from a flow, or with both, a purchase by a flow.

    With neither, it is the sector's net worth.
    """

    sector: str
    stock: Stock | None = None
    flow: str | None = None


class _Arc(NamedTuple):
    cell: Cell
    tail: Hashable
    head: Hashable
    figures: Floats
    levels: Floats | None = None  # Of its stock, when this stage is done.


@dataclass(frozen=True)
class Entries:
    """Each stage's cells, with a figure for every period, and the largest rounding error."""

    accounts: Accounts
    decimals: int
    stages: dict[Stage, dict[Cell, Array]]
    error: float


def round_run(accounts: Accounts, decimals: int | None = None) -> Entries:
    """With these decimals, or with as many as the run's size and its float noise leave room for.

    Raises:
        Unpostable: The figures are too large for floats to give them to a minor unit.
    """
    if not accounts.stocks and not accounts.flows:
        raise Unpostable("it has neither a balance sheet nor transactions")
    for line in accounts.restating:
        raise Unpostable(
            f"the row {line.label!r} changes no stock that could be told; give it a stock's label"
        )
    for line in (line for line in accounts.flows if line.role == "real"):
        raise Unpostable(f"the transactions' row {line.label!r} is not meant to sum to zero")
    stages = {stage: arcs for stage, arcs in _Figures(accounts).stages() if arcs}
    decimals = _decimals(stages, decimals, accounts.meter.trajectory.periods)
    rounder = _Rounder(stages, 10.0**decimals)
    for period in range(len(accounts.meter.trajectory.periods)):
        rounder.round(period)
    cells = {
        stage: {arc.cell: rounder.posted[stage][:, n] for n, arc in enumerate(arcs)}
        for stage, arcs in stages.items()
    }
    return Entries(accounts, decimals, cells, max(rounder.errors))


class _Figures:
    """The model's floats, laid out as arcs."""

    def __init__(self, accounts: Accounts) -> None:
        self.accounts = accounts
        self.nothing = np.zeros(len(accounts.meter.trajectory.periods))
        self.moves: dict[Stage, dict[Cell, Floats]] = {stage: {} for stage in STAGES}
        self.levels: dict[Cell, Floats] = {}
        for stock in accounts.stocks:
            self._add_stock(stock)

    def _flow(self, cell: Expression) -> Floats:
        """The opening row is a state, and whatever flows it shows are not posted."""
        return np.append(0.0, self.accounts.meter.values(cell)[1:])

    def _add_stock(self, stock: Stock) -> None:
        for change, cells in stock.changes.items():
            for sector, formula in cells.items():
                cell = Cell(sector, stock)
                self.moves[change][cell] = figures = self._flow(formula)
                counted = figures.cumsum() if stock.levels is None else self.nothing
                self.levels[cell] = self.levels.get(cell, self.nothing) + counted
        for sector, formula in (stock.levels or {}).items():
            self.levels[cell := Cell(sector, stock)] = levels = self.accounts.meter.values(formula)
            self.moves["opening"][cell] = np.append(levels[0], self.nothing[1:])

    def stages(self) -> Iterator[tuple[Stage, list[_Arc]]]:
        for number, stage in enumerate(STAGES):
            later = [self.moves[each] for each in STAGES[number + 1 :]]
            levels = {
                cell: figures - sum((moves.get(cell, 0) for moves in later), self.nothing)
                for cell, figures in self.levels.items()
            }
            flows = list(self._flows()) if stage == "transaction" else []
            yield stage, [*flows, *self._positions(stage, levels), *self._worth(stage, levels)]

    def _flows(self) -> Iterator[_Arc]:
        for line in self.accounts.flows:
            for sector, formula in line.net.items():
                if not self.accounts.meter.cancel([formula]) or len(line.net) > 1:
                    cell, row = Cell(sector, None, line.label), ("flow", line.label)
                    yield _Arc(cell, ("current", sector), row, self._flow(formula))
        for stock in self.accounts.stocks:
            for (flow, sector), formula in stock.purchases.items():
                cell = Cell(sector, stock, flow)
                yield _Arc(cell, ("flow", flow), Cell(sector, stock), self._flow(formula))

    def _positions(self, stage: Stage, levels: dict[Cell, Floats]) -> Iterator[_Arc]:
        for cell, figures in self.moves[stage].items():
            is_real = cell.stock is not None and cell.stock.is_real
            source = cell.stock if not is_real else cell if stage == "transaction" else None
            yield _Arc(cell, source, ("capital", cell.sector), figures, levels[cell])

    def _worth(self, stage: Stage, levels: dict[Cell, Floats]) -> Iterator[_Arc]:
        for sector in dict.fromkeys(cell.sector for cell in self.moves[stage]):
            change, worth = (
                sum((figures for c, figures in cells.items() if c.sector == sector), self.nothing)
                for cells in (self.moves[stage], levels)
            )
            head = ("current", sector) if stage == "transaction" else None
            yield _Arc(Cell(sector), ("capital", sector), head, change, worth)


def _decimals(stages: dict[Stage, list[_Arc]], asked: int | None, periods: range) -> int:
    sizes, noise = _sizes_and_noise(stages)
    if (unknown := np.isnan(sizes)).any():
        raise Unpostable(f"a cell has no value in period {periods[unknown.argmax()]}")

    def misfits(decimals: int, most_noise: float) -> Array:
        unit = 10.0**-decimals
        return (sizes > _LARGEST * unit) | (noise > most_noise * unit)

    small = -math.floor(math.log10(sizes.max())) if 0 < sizes.max() < 1 else 0
    choices = range(min(_USUAL_DECIMALS + small, MAX_DECIMALS), 0, -1)
    roomy = next((each for each in choices if not misfits(each, _NOISE).any()), 0)
    if (failing := misfits(decimals := roomy if asked is None else asked, _MOST_NOISE)).any():
        first = int(failing.argmax())
        advice = [f"run at most {first - 1:,} periods"] * (first > 1)
        advice.append("use fewer decimals" if decimals else "state the model in larger units")
        raise Unpostable(
            f"in period {periods[first]} its figures reach {sizes[first]:.3g} and their float "
            f"noise {noise[first]:.1g}, so they cannot be given to {decimals} decimals; "
            + ", or ".join(advice)
        )
    return decimals


def _sizes_and_noise(stages: dict[Stage, list[_Arc]]) -> tuple[Floats, Floats]:
    """In each period: the largest figure, and the most by which a sum or a stock is out."""
    figures: list[Floats] = []
    gaps: dict[Hashable, Floats] = {}
    for stage, arcs in stages.items():
        for cell, tail, head, flow, levels in arcs:
            figures += [flow] if levels is None else [flow, levels]
            for node, sign in ((tail, -1), (head, 1)):
                gaps[stage, node] = gaps.get((stage, node), 0) + sign * flow
            if levels is not None:
                gaps[cell] = gaps.get(cell, 0) + flow
    # Where a cell is in several stages, the last has its closing level.
    closing = {a.cell: a.levels for arcs in stages.values() for a in arcs if a.levels is not None}
    for cell, levels in closing.items():
        gaps[cell] = gaps[cell] - np.diff(levels, prepend=0)
        if cell.stock is not None and not cell.stock.is_real:
            gaps[cell.stock] = gaps.get(cell.stock, 0) + levels
    return np.abs(figures).max(axis=0), np.abs(list(gaps.values())).max(axis=0)


class _Rounder:
    """Rounds a period at a time, aiming each stock at the model's level so that none drifts."""

    def __init__(self, stages: dict[Stage, list[_Arc]], scale: float) -> None:
        self.stages, self.scale = stages, scale
        self.networks = {stage: _network(arcs) for stage, arcs in stages.items()}
        self.held = {arc.cell: 0 for arcs in stages.values() for arc in arcs}
        self.posted = {
            stage: np.zeros((len(arcs[0].figures), len(arcs)), np.int64)
            for stage, arcs in stages.items()
        }
        self.errors: list[float] = []  # The largest of each period.
        self.chance, self.tries = random.Random(0), 0

    def round(self, period: int) -> None:
        """Earlier roundings can leave this period no good one, so they are made otherwise."""
        self.errors.append(self._round(period, 0))
        for attempt in range(_TRIES):
            if self.errors[-1] < 1 or self.tries >= _MOST_TRIES:
                return
            self.tries += 1
            self._round_again(max(period - 1 - attempt // 10, 0))

    def _round_again(self, first: int) -> None:
        """From this period on, leaning at random. The result is kept if it is better."""
        span, held = slice(first, len(self.errors)), dict(self.held)
        before = {stage: figures[span].copy() for stage, figures in self.posted.items()}
        for stage, figures in before.items():
            for arc, total in zip(self.stages[stage], figures.sum(axis=0).tolist(), strict=True):
                self.held[arc.cell] -= total
        errors = [self._round(period, 4) for period in range(first, len(self.errors))]
        if max(errors) < max(self.errors[span]):
            self.errors[span] = errors
            return
        self.held = held
        for stage, figures in before.items():
            self.posted[stage][span] = figures

    def _round(self, period: int, most_lean: float) -> float:
        worst = 0.0
        for stage, arcs in self.stages.items():
            if (stage == "opening") == (period == 0):
                targets = [self._target(arc, period, most_lean) for arc in arcs]
                self.posted[stage][period] = figures = self.networks[stage].rounded(targets)
                for arc, figure, target in zip(arcs, figures, targets, strict=True):
                    worst = max(worst, target.error(figure))
                    self.held[arc.cell] += figure
        return worst

    def _target(self, arc: _Arc, period: int, most_lean: float) -> Target:
        flow = arc.figures.item(period) * self.scale
        lean = most_lean and most_lean * (2 * self.chance.random() - 1)
        if arc.levels is None:
            return Target(flow, None, lean)
        return Target(flow, arc.levels.item(period) * self.scale - self.held[arc.cell], lean)


def _network(arcs: list[_Arc]) -> Network:
    nodes = dict.fromkeys(node for arc in arcs for node in (arc.tail, arc.head))
    numbers = {node: number for number, node in enumerate(nodes)}
    return Network([(numbers[arc.tail], numbers[arc.head]) for arc in arcs])
