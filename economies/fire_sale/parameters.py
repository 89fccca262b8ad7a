"""The stress test's parameters. The paper's are those of Farmer and others' fire-sale model."""

from __future__ import annotations

from dataclasses import dataclass

from ..parameters import OURS, PAPER, choice, data_file, parameter

UNITS = {"millions": 10**6, "billions": 10**9, "thousands": 10**3, "ones": 1}


@dataclass(frozen=True)
class FireSaleParameters:
    banks: str = data_file("a table of banks; without one, six fictional banks")
    unit: str = choice("of the table's amounts", OURS, *UNITS, opening=True)
    shock: float = parameter(0.2, 0, 1, "fall in government bonds in round 1", PAPER, opening=True)
    corporate_shock: float = parameter(0.0, 0, 1, "the same for corporate bonds", opening=True)
    price_impact: float = parameter(
        0.05, 0, 1, "fall in a bond's price when the banks sell 5% of their opening holding", PAPER
    )
    minimum: float = parameter(0.03, 0, 1, "equity over assets below which a bank fails", PAPER)
    buffer: float = parameter(0.04, 0, 1, "equity over assets below which it de-levers", PAPER)
    target: float = parameter(0.05, 0.001, 1, "equity over assets to which it de-levers", PAPER)
    cash_share: float = parameter(
        0.05, 0, 1, "of assets, where the table gives no cash", PAPER, opening=True
    )
    borrowing_share: float = parameter(
        0.5, 0, 1, "of liabilities, where the table gives no borrowing", PAPER, opening=True
    )
