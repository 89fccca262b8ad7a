"""Following failures from one party to the next, until nobody is insolvent."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable
from typing import TYPE_CHECKING

import numpy as np

from ..ledger.accounts import central_banks
from ..ledger.amounts import Array, scale
from ..ledger.posting import LinkedSet
from ..ledger.registers import NONE
from ..ledger.settlement import settle
from . import rescues
from .estates import Outcome
from .liquidation import Sale, liquidate
from .terms import WHOLE

if TYPE_CHECKING:
    from .contracts import Contracts

# Banks that mostly owe each other can pass a loss back and forth almost for ever.
MOST_BAIL_INS = 50


class Cascade:
    """With a `capital_ratio`, banks are bailed in to that share of their assets if possible."""

    def __init__(
        self,
        contracts: Contracts,
        insolvent: Callable[[], Array],
        sale: Sale,
        capital_ratio: int | None,
    ) -> None:
        self.contracts, self.books = contracts, contracts._books
        self.insolvent, self.sale, self.capital_ratio = insolvent, sale, capital_ratio
        self.bail_ins = Counter[int]()

    def run(self, failed: Array) -> Outcome:
        outcomes = []
        while len(failed) or len(insolvent := self.insolvent()):
            outcomes.append(self._liquidate(failed) if len(failed) else self._resolve(insolvent))
            failed = failed[:0]
            settle(self.books)
        return Outcome.joined(outcomes)

    def _resolve(self, insolvent: Array) -> Outcome:
        """Liquidations go first, so that a bail-in covers the losses that they bring."""
        if len(beyond_rescue := self._beyond_rescue(insolvent)):
            return self._liquidate(beyond_rescue)
        return self._bail_in(insolvent[:1]) or self._liquidate(insolvent[:1])

    def _beyond_rescue(self, parties: Array) -> Array:
        if self.capital_ratio is None:
            return parties
        return parties.compress(~self.books.is_kind(parties, "bank"))

    def _liquidate(self, failed: Array) -> Outcome:
        parties = self._with_victims(np.union1d(failed, self._beyond_rescue(self.insolvent())))
        return liquidate(self.contracts, parties, self._sale_for(parties), leave=True)

    def _sale_for(self, parties: Array) -> Sale:
        """Once the successor has failed too, depositors are paid in cash."""
        successor = self.sale.successor
        if successor is None or successor in parties or self.books.parties.left[successor] != NONE:
            return self.sale._replace(successor=None)
        return self.sale

    def _with_victims(self, parties: Array) -> Array:
        """Try the liquidation, and add whom it ruins, until it ruins nobody else."""
        while True:
            sale = self._sale_for(parties)
            if sale.buyer is None and len(stand_ins := central_banks(self.books, 0)):
                # A claim needs no buyer if its debtor turns out to be among them. Until then, par.
                sale = sale._replace(buyer=int(stand_ins[0]), price=WHOLE)
            with LinkedSet(self.books, "cascade") as trial:
                liquidate(self.contracts, parties, sale, leave=False)
                victims = self._beyond_rescue(np.setdiff1d(self.insolvent(), parties))
                trial.roll_back()
            if not len(victims):
                return parties
            parties = np.union1d(parties, victims)

    def _bail_in(self, bank: Array) -> Outcome | None:
        self.bail_ins[int(bank[0])] += 1
        if self.bail_ins[int(bank[0])] > MOST_BAIL_INS:
            return None
        assets = np.maximum(self.contracts._ledger.minor.assets(bank), 0)
        capital = int(scale(assets, self.capital_ratio or 0, WHOLE)[0])
        try:
            with LinkedSet(self.books, "bail in"):
                return rescues.bail_in(self.contracts, bank, capital, None)
        except rescues.CannotRescue:
            return None
