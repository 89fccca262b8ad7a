"""The statistics office: what it knows of the last year, from the national accounts."""

from __future__ import annotations

from collections import deque

from ..audits.national import NationalAccounts
from ..ledger import Ledger
from .clock import MONTHS_A_YEAR


class Statistics:
    """Prices are in minor units for one step of quantity, and include VAT."""

    def __init__(self, ledger: Ledger) -> None:
        self.accounts = NationalAccounts(ledger)
        self.unemployment = self.base_price = 0.0
        self.prices = deque[float](maxlen=MONTHS_A_YEAR + 1)
        self.wages = deque[float](maxlen=MONTHS_A_YEAR)  # The mean in firms.
        self.deficits = deque[int](maxlen=MONTHS_A_YEAR)
        self.gdp = deque[int](maxlen=MONTHS_A_YEAR)

    def begin(self, price: float, wage: float, inflation: float, unemployment: float) -> None:
        """A past year for the first decisions, in which prices rose by `inflation`."""
        months = range(-MONTHS_A_YEAR, 1)
        self.prices.extend(price * (1 + inflation) ** (month / MONTHS_A_YEAR) for month in months)
        self.wages.extend([wage] * MONTHS_A_YEAR)
        self.unemployment, self.base_price = unemployment, price

    def record(self, price: float, wage: float, unemployment: float, deficit: int) -> None:
        self.prices.append(price)
        self.wages.append(wage)
        self.deficits.append(deficit)
        self.gdp.append(self.accounts.gdp.output)
        self.unemployment = unemployment

    @property
    def inflation(self) -> float:
        return self.prices[-1] / self.prices[0] - 1

    @property
    def yearly_wage(self) -> float:
        """The mean monthly wage of the last year."""
        return sum(self.wages) / len(self.wages)

    @property
    def deficit_ratio(self) -> float:
        return sum(self.deficits) / max(sum(self.gdp), 1)
