"""Securitisation vehicles: in each country, one for firms' loans and one for mortgages."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ..contracts import Contracts
from ..contracts.loan_book import Holding
from ..ledger import Ledger, Minor
from ..ledger.amounts import Array, sum_by
from ..ledger.ledger import books_of
from ..ledger.registers import PRICE_DECIMALS
from .population import whole

POOLS = ("loan vehicle", "mortgage vehicle")
LOST_IN_ARREARS = 0.5  # The share of a loan that investors give up on while it is in arrears.
NOTE_WEIGHT = 1.0  # The risk weight of notes that a bank holds with no protection.


class Vehicles:
    """Each has one pass-through. `notes` and `ids` have a row a country and a column a pool."""

    def __init__(
        self,
        contracts: Contracts,
        ledger: Ledger,
        sponsors: Array,
        fee: float,
        names: Sequence[str],
    ) -> None:
        self.contracts, self.ledger, self._books = contracts, ledger, books_of(ledger)
        deals = [
            contracts.abs.securitise(f"{pool} of {name}", sponsor, [], fee=fee, standing=True)
            for sponsor, name in zip(sponsors.tolist(), names, strict=True)
            for pool in POOLS
        ]
        self.notes = np.array([list(deal.values()) for deal in deals]).reshape(-1, len(POOLS))
        self.ids = self._books.claims.issuer[self.notes].astype(np.int64)

    def prices(self) -> Array:
        """For 1 of face."""
        prices: Array = self._books.claims.price[self.notes] / 10 ** (2 + PRICE_DECIMALS)
        return prices

    def outstanding(self) -> int:
        return int(self.contracts.abs.outstanding(self.notes.ravel()).units.sum())

    def appraise(self, pool: int, loans: Holding, values: Array) -> None:
        """Mark the notes at the `values` of each unit of their loans, less the expected losses."""
        owed, size = loans.principal + loans.arrears, self._books.parties.size
        worth = owed * values * (1 - LOST_IN_ARREARS * (loans.arrears > 0))
        worth, faces = (
            np.bincount(loans.holders, c, size)[self.ids[:, pool]] for c in (worth, owed)
        )
        prices = np.where(faces > 0, worth / np.maximum(faces, 1), 1)
        self.ledger.mark(self.notes[:, pool].tolist(), [f"{price:.6f}" for price in prices])

    def buy(self, note: int, bank: int, loans: Holding, chosen: Array, values: Array) -> int:
        """The bank gets new notes for the chosen loans. Returns their face."""
        owed = (loans.principal + loans.arrears)[chosen]
        paid = Minor(whole(owed * values[chosen]))
        self.contracts.abs.top_up(note, bank, loans.claims[chosen], paid=paid)
        return int(owed.sum())

    def protection(self) -> tuple[Array, Array]:
        """The buyer and the notional of each running swap."""
        swaps = self.contracts.cds.active()
        return self.ledger.holder(swaps), self.contracts.cds.notional(swaps).units

    def risk(self, lenders: Array) -> Array:
        """Of the notes that these banks hold beyond their protection."""
        held = self.ledger.minor.assets(lenders, "asset-backed securities")
        covered = sum_by(*self.protection(), self._books.parties.size)[lenders]
        return np.asarray(NOTE_WEIGHT * np.maximum(held - covered, 0))
