"""The interbank market: banks that lack reserves queue for those that others can spare."""

from __future__ import annotations

import numpy as np

from ..ledger.amounts import Array
from .queues import Trades, pair_off


def lend_reserves(needs: Array, spare: Array, rates: Array, random: np.random.Generator) -> Trades:
    """In random order, each borrower takes the cheapest reserves left, from as many as it must.

    The trades' buyers are the borrowers, and both `quantities` and `paid` are the amounts lent.
    """
    queue, lenders = random.permutation(len(needs)), rates.argsort()
    total = min(needs.sum(), spare.sum())
    lent, borrowed = (
        np.diff(np.minimum(side.cumsum(), total), prepend=0)
        for side in (spare[lenders], needs[queue])
    )
    sellers, buyers, amounts = pair_off(lent, borrowed)
    return Trades(queue[buyers], lenders[sellers], amounts, amounts)
