"""A limit order book for one instrument, with priority by price and then by time."""

from __future__ import annotations

from collections import Counter
from dataclasses import dataclass
from heapq import heapify, heappop, heappush
from typing import NamedTuple

import numpy as np

from ..ledger.errors import InvalidInput


class Fill(NamedTuple):
    """One trade. `bid` and `ask` are the numbers of its two orders."""

    buyer: int
    seller: int
    quantity: int
    price: int
    bid: int
    ask: int


@dataclass(slots=True)
class _Order:
    party: int
    way: int  # 1 buys and -1 sells.
    left: int
    limit: int


class OrderBook:
    """An order trades on arrival, at the limits of those that it meets. The rest of it waits.

    Limits are whole numbers: minor units, or basis points for a loan, which its borrower buys.
    """

    def __init__(self) -> None:
        self._waiting: dict[int, _Order] = {}
        self._heaps: dict[int, list[tuple[int, int]]] = {1: [], -1: []}
        self._submitted = 0

    def submit(self, party: int, quantity: int, limit: int) -> tuple[int, list[Fill]]:
        """Buy, or sell if the quantity is negative. Returns the order's number and its trades."""
        party, limit = _whole(party, "party"), _whole(limit, "limit")
        way = 1 if (quantity := _whole(quantity, "quantity")) > 0 else -1
        number, order, fills = self._submitted, _Order(party, way, abs(quantity), limit), []
        self._submitted += 1
        while order.left and (best := self._first(-way)) is not None:
            if way * (limit - self._waiting[best].limit) < 0:
                break
            fills.append(self._trade(number, order, best))
        if order.left:
            self._waiting[number] = order
            heappush(self._heaps[way], (-way * limit, number))
        return number, fills

    def cancel(self, order: int) -> int:
        """Withdraw an order. Returns what was left of it, negative for a sale, or 0 if nothing."""
        if not 0 <= _whole(order, "number") < self._submitted:
            raise InvalidInput(f"cannot cancel order {order}: it was never submitted")
        if (found := self._waiting.pop(order, None)) is None:
            return 0
        # Cancelled orders leave a heap when they reach its top, which those far from it never do.
        if len(heap := self._heaps[found.way]) > 2 * len(self._waiting):
            heap[:] = [entry for entry in heap if entry[1] in self._waiting]
            heapify(heap)
        return found.way * found.left

    def cancel_all(self, party: int | None = None) -> None:
        """Withdraw one party's orders, or everyone's."""
        for number in [n for n, order in self._waiting.items() if party in (None, order.party)]:
            self.cancel(number)

    @property
    def best_bid(self) -> int | None:
        return None if (best := self._first(1)) is None else self._waiting[best].limit

    @property
    def best_ask(self) -> int | None:
        return None if (best := self._first(-1)) is None else self._waiting[best].limit

    def depth(self) -> dict[int, int]:
        """The quantity waiting at each limit, lowest first. Asks are negative."""
        levels: Counter[int] = Counter()
        for order in self._waiting.values():
            levels[order.limit] += order.way * order.left
        return dict(sorted(levels.items()))

    def _first(self, way: int) -> int | None:
        heap = self._heaps[way]
        while heap and heap[0][1] not in self._waiting:
            heappop(heap)
        return heap[0][1] if heap else None

    def _trade(self, number: int, order: _Order, best: int) -> Fill:
        other = self._waiting[best]
        quantity = min(order.left, other.left)
        order.left -= quantity
        other.left -= quantity
        if not other.left:
            del self._waiting[best]
        if order.way > 0:
            return Fill(order.party, other.party, quantity, other.limit, number, best)
        return Fill(other.party, order.party, quantity, other.limit, best, number)


def _whole(value: object, what: str) -> int:
    if isinstance(value, bool) or not isinstance(value, int | np.integer):
        raise InvalidInput(f"an order's {what} must be an integer, not {value!r}")
    return int(value)
