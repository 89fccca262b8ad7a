"""Controlled rounding: whole numbers near a network's flows, which still balance at every node.

Each arc starts at its best whole number. What that leaves over at the nodes is then sent, one unit
at a time, along the cheapest path to a node that is short. The costs are convex, so the result is
the cheapest there is (the method of successive shortest paths).
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from heapq import heappop, heappush
from typing import NamedTuple

# A figure this far out counts as a whole unit out, so that float noise never opens a choice.
_ONE_UNIT = 0.999
# Keeping stocks close leaves later periods the most room, so they weigh more than flows.
_STOCK_WEIGHT = 4
_FLOW_PENALTY, _STOCK_PENALTY = 1e6, 1e11


class Target(NamedTuple):
    """What one arc should carry. Its `aim` is the flow that would leave its stock exact."""

    flow: float
    aim: float | None = None
    lean: float = 0  # Towards rounding up or down, where either would do.

    def error(self, figure: int) -> float:
        return max(abs(figure - self.flow), 0 if self.aim is None else abs(figure - self.aim))

    def cost(self, figure: int) -> float:
        error = figure - self.flow
        cost = error * (error - self.lean) + _FLOW_PENALTY * max(abs(error) - _ONE_UNIT, 0)
        if self.aim is None:
            return cost
        error = abs(figure - self.aim)
        return cost + _STOCK_WEIGHT * error * error + _STOCK_PENALTY * max(error - _ONE_UNIT, 0)

    def best(self) -> int:
        below = math.floor(self.flow if self.aim is None else self.aim)
        return min(below, below + 1, key=self.cost)


class Network:
    """Arcs from a tail to a head, which are nodes numbered from 0."""

    def __init__(self, arcs: Sequence[tuple[int, int]]) -> None:
        self.arcs, self.size = arcs, max((max(ends) + 1 for ends in arcs), default=0)
        # For each node: the arcs at it, the step that takes a unit away along each, and where to.
        self._ways: list[list[tuple[int, int, int]]] = [[] for _ in range(self.size)]
        for arc, (tail, head) in enumerate(arcs):
            self._ways[tail].append((arc, 1, head))
            self._ways[head].append((arc, -1, tail))

    def rounded(self, targets: Sequence[Target]) -> list[int]:
        """Within one unit of each flow and of each aim, if any rounding is. Else flows give way."""
        figures = [target.best() for target in targets]
        over, prices = [0] * self.size, [0.0] * self.size
        for (tail, head), figure in zip(self.arcs, figures, strict=True):
            over[tail] -= figure
            over[head] += figure

        def cost_of(arc: int, step: int) -> float:
            return targets[arc].cost(figures[arc] + step) - targets[arc].cost(figures[arc])

        for source in range(self.size):
            while over[source] > 0:
                node, came_by = self._cheapest_path(source, over, prices, cost_of)
                over[source] -= 1
                over[node] += 1
                while node != source:
                    arc, step, node = came_by[node]
                    figures[arc] += step
        return figures

    def _cheapest_path(
        self,
        source: int,
        over: list[int],
        prices: list[float],
        cost_of: Callable[[int, int], float],
    ) -> tuple[int, dict[int, tuple[int, int, int]]]:
        """Dijkstra's search for a node that is short. `prices` keep every step's cost above 0."""
        settled: dict[int, float] = {}
        came_by: dict[int, tuple[int, int, int]] = {}
        nearest, waiting = {source: 0.0}, [(0.0, source)]
        while True:
            distance, node = heappop(waiting)
            if over[node] < 0:
                break
            if node in settled:
                continue
            settled[node] = distance
            for arc, step, other in self._ways[node]:
                if other not in settled:
                    further = distance + cost_of(arc, step) + prices[node] - prices[other]
                    if further < nearest.get(other, math.inf):
                        nearest[other], came_by[other] = further, (arc, step, node)
                        heappush(waiting, (further, other))
        for each, reached in settled.items():
            prices[each] += reached - distance
        return node, came_by
