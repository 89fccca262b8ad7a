"""Owners whose bank takes their spare houses when it writes their debt down."""

from __future__ import annotations

import numpy as np

from ..contracts import Contracts
from ..contracts.loan_book import Debts
from ..ledger import Minor, standard
from ..ledger.amounts import Array
from .banks import Banks
from .owners import Owners
from .population import Holdings
from .workers import Workers


class Homeowners(Owners):
    households: Workers

    def __init__(
        self,
        contracts: Contracts,
        households: Workers,
        banks: Banks,
        bank_of: Array,
        price: int,
        countries: list[str],
    ) -> None:
        kinds = [f"house in {country}" for country in countries]
        super().__init__(contracts, households, bank_of, price, kinds, households.home)
        self.banks = banks
        self.repossessed = Holdings(self.ledger, self.kinds[banks.country], banks.ids)
        self.seized = 0  # Houses, at the last restructuring.

    def _recover(self, who: Array, excess: Array, debts: Debts) -> Array:
        """Whole houses beyond the debt that is left, up to what is given up.

        The bank takes them at the market price, and that goes to whoever holds the mortgages now.
        """
        home = self.households.home[who]
        prices, principal = self.prices()[home], debts.principal[who]
        spare = self.houses.quantity(who) * prices - (debts.owed[who] - excess)
        houses = np.maximum(np.minimum(np.minimum(spare, excess), principal), 0) // prices
        some, worth, self.seized = houses > 0, houses * prices, int(houses.sum())
        if self.seized:
            with self.ledger.linked():
                self.ledger.post(
                    standard.TRADE_ASSET,
                    asset=self.kinds[home[some]],
                    seller=self.households.ids[who[some]],
                    buyer=self.banks.ids[self.bank_of[who[some]]],
                    quantity=Minor(houses[some]),
                    paid=Minor(worth[some]),
                )
                self.mortgages.prepay(who[some], worth[some])
        recovered: Array = worth
        return recovered
