"""A price shock, and the rounds of de-levering, sales and failures that follow it.

The behaviour is that of the fire-sale model of Farmer, Kleinnijenhuis, Nahai-Williamson and Wetzer.
A period is a round. Orders placed in one round are filled at the start of the next.
"""

from __future__ import annotations

from fractions import Fraction

import numpy as np

from ...ledger import Minor, standard, times
from ...ledger.amounts import Array, scale, to_decimal
from ..base import AgentEconomy
from ..summaries import Summary
from .opening import BONDS, BUYER, open_books, table_of
from .parameters import FireSaleParameters
from .results import PAR, PRICE_PLACES, Round, series_row, summaries
from .rules import RULES

QUOTED_SALE = 0.05  # The share of the market for which `price_impact` is quoted.


class FireSale(AgentEconomy):
    """A stress test: bond prices fall, and banks sell to de-lever, or fail."""

    Parameters, RULES, PERIODS = FireSaleParameters, RULES, 6
    p: FireSaleParameters

    def __init__(self, parameters: FireSaleParameters, random: np.random.Generator) -> None:
        super().__init__(parameters, random)
        table = table_of(parameters)
        self.events += table.notes
        self.names = [bank.name for bank in table.banks]
        self.banks, self.loans = open_books(self.ledger, table.banks, parameters)
        self.prices = np.full(len(BONDS), PAR)
        self.market = self.holdings().sum(axis=1)
        self.orders = np.zeros_like(self.holdings())
        self.has_failed = np.zeros(len(self.banks), bool)
        nothing = np.zeros_like(self.banks)
        self.rounds = [self.record(nothing, nothing)]

    def step(self) -> dict[str, object]:
        if self.ledger.period == 1:
            falls = (self.p.shock, self.p.corporate_shock)
            self.mark(np.array([PAR - times(PAR, fall).item() for fall in falls]))
        sales = self.fill_orders()
        self.declare_failures()
        repaid = self.delever()
        self.rounds.append(self.record(sales, repaid))
        return series_row(self.names, self.rounds)

    def summaries(self) -> tuple[Summary, ...]:
        return summaries(self.names, self.rounds, self.p.unit, self.ledger.currency)

    def holdings(self) -> Array:
        """Face values, with a row for each bond and a column for each bank."""
        return np.array([self.ledger.minor.quantity(bond, self.banks) for bond in BONDS])

    def assets_and_equity(self) -> tuple[Array, Array]:
        assets = self.ledger.minor.assets(self.banks)
        return assets, assets - self.ledger.minor.liabilities(self.banks)

    def is_below(self, ratio: float) -> Array:
        assets, equity = self.assets_and_equity()
        return equity < times(assets, ratio, "up")  # Exact, since equity is a whole number.

    def mark(self, prices: Array) -> None:
        self.prices = prices
        self.ledger.mark(list(BONDS), [to_decimal(price, PRICE_PLACES) for price in prices])

    def fill_orders(self) -> Array:
        """All orders move the price together, and are filled halfway down. Returns the proceeds."""
        before, shares = self.prices, self.orders.sum(axis=1) / np.maximum(self.market, 1)
        after = before * (1 - self.p.price_impact) ** (shares / QUOTED_SALE)
        self.mark(np.rint(after).astype(np.int64))
        proceeds = np.zeros_like(self.banks)
        for bond, faces, doubled in zip(BONDS, self.orders, before + self.prices, strict=True):
            if (sells := faces > 0).any():
                paid = scale(faces[sells], int(doubled), 2 * PAR)
                self.ledger.post(
                    standard.TRADE_SECURITY,
                    security=bond,
                    seller=self.banks[sells],
                    buyer=BUYER,
                    quantity=Minor(faces[sells]),
                    paid=Minor(paid),
                )
                proceeds[sells] += paid
        return proceeds

    def declare_failures(self) -> None:
        fails = self.is_below(self.p.minimum) & ~self.has_failed
        self.has_failed = self.has_failed | fails
        if names := [self.names[bank] for bank in np.flatnonzero(fails)]:
            verb = "fails" if len(names) == 1 else "fail"
            self.events.append(f"round {self.ledger.period}: {', '.join(names)} {verb}")

    def delever(self) -> Array:
        """Cash repays debt now, and bonds are offered for the rest. Returns what was repaid."""
        minor = self.ledger.minor
        assets, equity = self.assets_and_equity()
        acts = self.is_below(min(self.p.buffer, self.p.target)) & ~self.has_failed
        allowed = times(equity * acts, 1 / Fraction(str(self.p.target)), "down")
        excess = (assets - allowed) * acts
        cash = minor.balance(self.banks)
        repaid: Array = np.minimum(excess, np.minimum(cash, minor.value(self.loans)))
        if (repays := repaid > 0).any():
            self.ledger.post(standard.REPAY, loan=self.loans[repays], amount=Minor(repaid[repays]))
        self.place_orders(np.maximum(excess - cash, 0))
        return repaid

    def place_orders(self, wanted: Array) -> None:
        """A bank offers the same share of each holding, and one that has failed offers all."""
        holdings = self.holdings()
        worth = np.sum([self.ledger.minor.value(bond, self.banks) for bond in BONDS], axis=0)
        offered = np.minimum(wanted, worth)
        some = [scale(faces, offered, np.maximum(worth, 1)) for faces in holdings]
        self.orders = np.where(self.has_failed, holdings, some)

    def record(self, sales: Array, repaid: Array) -> Round:
        assets, equity = self.assets_and_equity()
        held, offered = self.holdings().sum(axis=0), int(self.orders.sum())
        return Round(self.prices, assets, equity, held, self.has_failed, sales, repaid, offered)
