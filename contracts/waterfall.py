"""Sharing too little money among creditors, exactly. Nothing here posts anything."""

from __future__ import annotations

import numpy as np

from ..ledger import split
from ..ledger.amounts import Array, sum_by
from ..ledger.books import Books
from ..ledger.registers import NONE

SENIORITIES = ("preferred", "senior", "subordinated")
PREFERRED, SENIOR, SUBORDINATED = range(3)

# Rounds of plain iteration between jumps, and the most defaulters for which a jump is solved.
_ROUNDS = 8
_LARGEST_SYSTEM = 3000


def ranks_of(books: Books, claims: Array) -> Array:
    """Unless told otherwise, the central bank's loans are preferred and all else is senior."""
    is_official = books.claims.instrument[claims] == books.instruments.numbers["central bank loans"]
    ranks = books.claims.rank[claims].astype(np.int64)
    return np.where(ranks == NONE, np.where(is_official, PREFERRED, SENIOR), ranks)


class Waterfall:
    """Debts by debtor (numbered from 0) and rank (lowest paid first), pro rata within a class."""

    def __init__(self, debtors: Array, ranks: Array, amounts: Array, size: int) -> None:
        self.debtors, self.ranks, self.amounts, self.size = debtors, ranks, amounts, size
        levels, level = np.unique(ranks, return_inverse=True)
        self.depth = max(len(levels), 1)
        self.classes = debtors * self.depth + level
        self.owed = sum_by(self.classes, amounts, size * self.depth).reshape(size, self.depth)
        self.ahead = self.owed.cumsum(axis=1) - self.owed

    def shares(self, means: Array) -> Array:
        """What each debt gets when each debtor pays out its means."""
        paid = np.clip(means[:, None] - self.ahead, 0, self.owed)
        return split(paid.ravel(), self.amounts, self.classes)

    def clear(self, cash: Array, creditors: Array) -> Array:
        """The clearing payments of Eisenberg and Noe, "Systemic Risk in Financial Systems".

        `creditors` gives the number of each creditor that is a debtor too, and else -1.
        """
        paid = self._descend(cash, creditors)
        while True:
            # Rounding can leave a defaulter with a unit or two, which are its creditors' too.
            received = sum_by(creditors, paid, self.size + 1)[:-1]
            left = cash + received - sum_by(self.debtors, paid, self.size)
            unpaid = self.amounts - paid
            if not left[self.debtors[unpaid > 0]].any():
                return paid
            more = Waterfall(self.debtors, self.ranks, unpaid, self.size)._descend(left, creditors)
            if not more.any():
                return paid
            paid = paid + more

    def _descend(self, cash: Array, creditors: Array) -> Array:
        """From payment in full, cut each debtor to its cash and receipts until nothing changes."""
        paying, rounds = self.owed.sum(axis=1), 0
        while True:
            shares = self.shares(paying)
            means = cash + sum_by(creditors, shares, self.size + 1)[:-1]
            if not (excess := np.maximum(paying - means, 0)).any():
                return shares
            rounds += 1
            jump = self._jump(paying, excess, means, creditors) if rounds % _ROUNDS == 0 else 0
            paying = paying - np.maximum(excess, jump)

    def _jump(self, paying: Array, excess: Array, means: Array, creditors: Array) -> Array | int:
        """Where losses go round a cycle many times, solve for the sum of all those rounds.

        The system is linear only while each defaulter stays within one class, so the jump stops at
        the first class that it empties.
        """
        short = np.flatnonzero((means <= paying) & (paying > 0))
        if len(short) > _LARGEST_SYSTEM:
            return 0
        level = (self.ahead[short] < paying[short, None]).sum(axis=1) - 1
        place = np.full(self.size + 1, NONE)
        place[short] = np.arange(len(short))
        rows = np.flatnonzero(
            np.isin(self.classes, short * self.depth + level) & (place[creditors] != NONE)
        )
        passed_on = np.zeros((len(short), len(short)))
        weights = self.amounts[rows] / self.owed.ravel()[self.classes[rows]]
        np.add.at(passed_on, (place[creditors[rows]], place[self.debtors[rows]]), weights)
        # The slight leak keeps a closed cycle solvable.
        falls = np.linalg.solve(np.eye(len(short)) - (1 - 1e-12) * passed_on, excess[short])
        room = paying[short] - self.ahead[short, level]
        step = min(1, (room[falls > 0] / falls[falls > 0]).min(initial=1))
        jump = np.zeros(self.size, np.int64)
        jump[short] = np.clip(np.floor(step * falls * (1 - 1e-9)), 0, room)
        return jump
