"""Tax rates, and what a population owes the government."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..ledger import Minor
from ..ledger.amounts import Array
from ..markets.rules import SETTLE_TAXES, TAXES_PAYABLE
from .population import EVERYONE, Population, Who


class TaxRates(NamedTuple):
    labour: float
    capital: float
    profit: float
    vat: float


class TaxAccounts:
    """A claim of the government on each taxpayer, for what is assessed and not yet paid."""

    def __init__(self, payers: Population, government: int) -> None:
        self.payers, self.government = payers, government
        payers.ledger.declare(TAXES_PAYABLE)
        nothing = Minor(np.zeros(len(payers), np.int64))
        claims = payers.ledger.endow(government, TAXES_PAYABLE.name, nothing, issuer=payers.ids)
        self.accounts = payers._books.claims.account[claims].astype(np.int64)

    def owed(self, who: Who = EVERYONE) -> Array:
        owed: Array = self.payers._books.accounts.value[self.accounts[who]]
        return owed

    def settle(self, who: Array, assessed: Array) -> None:
        """Each pays its new tax and its old, as far as its deposit goes."""
        paid = np.minimum(self.owed(who) + assessed, self.payers.deposits(who))
        self.payers.ledger._post_known(
            SETTLE_TAXES, taxes_account=self.accounts[who], assessed=assessed, paid=paid
        )
