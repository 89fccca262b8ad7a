"""The housing market: identical houses at posted prices, and buyers who may borrow."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from ..ledger.amounts import Array
from .queues import Trades, ahead, take_the_best


def sell_houses(
    asks: Array,
    cash: Array,
    credit: Array,
    banks: Array,
    room: Array,
    risk: Callable[[Array, Array], Array],
    random: np.random.Generator,
) -> tuple[Trades, Array]:
    """In random order, each buyer takes the cheapest house left, if it can pay the asking price.

    A buyer pays `cash` first, and borrows the rest from its bank, up to `credit`. Each mortgage
    uses up `risk(buyers, amounts)` of that bank's `room`, and a bank grants no more once one fails.
    Returns the trades, and whether each bank had to refuse.
    """
    houses, queue = asks.argsort(kind="stable"), random.permutation(len(cash))
    prices, credit = asks[houses], credit[queue]
    refused = np.zeros(len(room), bool)
    while True:
        served = take_the_best(prices.searchsorted(cash[queue] + credit, "right"), len(prices))
        buyers, paid = queue[served], prices[: len(served)]
        loans = np.maximum(paid - cash[buyers], 0)
        over = _beyond_room(banks[buyers], risk(buyers, loans), room) & (loans > 0)
        if not over.any():
            return Trades(buyers, houses[: len(buyers)], np.ones_like(buyers), paid), refused
        first = served[over.argmax()]
        refused[banks[queue[first]]] = True
        credit[first:][banks[queue[first:]] == banks[queue[first]]] = 0


def _beyond_room(banks: Array, risks: Array, room: Array) -> Array:
    order, used = banks.argsort(kind="stable"), risks.astype(float)
    used[order] += ahead(banks[order], used[order])
    beyond: Array = used > room[banks]
    return beyond
