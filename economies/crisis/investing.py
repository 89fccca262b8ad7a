"""Banks and funds form expectations, weigh their instruments, and fix how much to invest.

Tables have a row for each bank and then each fund. Their columns are the listings, and then the
layers of credit: the grades of loan, gilts, and bank bonds.
"""

from __future__ import annotations

from collections import deque
from typing import TYPE_CHECKING

import numpy as np

from ...agents.decisions import portfolios
from ...agents.decisions.portfolios import Outlook, Risks, Standing
from ...ledger.amounts import Array

if TYPE_CHECKING:
    from .economy import Crisis

GILT, BOND = -2, -1  # Their places among the layers.


class Investors:
    def __init__(self, economy: Crisis) -> None:
        p, self.economy = economy.p, economy
        self.ids = np.append(economy.banks.ids, economy.funds.ids)
        self.banks, self.funds = slice(p.banks), slice(p.banks, len(self.ids))
        self.listings, layers = len(economy.exchange.shares), p.loan_grades + 2
        self.shares, self.layers = slice(self.listings), slice(self.listings, None)
        self.mandates = self._mandates(layers)
        self.weights = np.zeros(self.mandates.shape)
        self.budgets = np.zeros(self.mandates.shape)  # The value that each means to hold.
        self.premiums = np.zeros(layers)
        self.rates = np.zeros(layers)  # At which each layer last cleared.
        self.grades = np.arange(len(economy.firms)) * p.loan_grades // len(economy.firms)
        self.dividends = np.zeros(self.listings)  # Expected of each issuer in a quarter.
        self.values = deque[Array](maxlen=p.trend_lag + 1)  # Of each issuer, after each market.
        self.risks, self.risk = Risks(self.listings), np.zeros(p.banks)
        self.first_equity, self.bank_receipts = np.zeros((2, p.banks), np.int64)
        self.invested = np.zeros(len(economy.funds))  # The part of each fund that is not cash.
        self._tilts = np.zeros(len(economy.funds))
        self._warm_up: list[Array] = []
        self._usual_risk: Array | None = None

    def _mandates(self, layers: int) -> Array:
        p, firms = self.economy.p, len(self.economy.firms)
        may = np.zeros((len(self.ids), self.listings + layers), bool)
        careful = slice(p.banks, p.banks + p.funds)
        may[:, :firms] = may[self.funds, self.shares] = True
        may[self.banks, firms : self.listings] = p.banks_hold_banks
        may[self.banks, self.listings : GILT] = True
        may[self.banks, GILT], may[careful, GILT] = p.gilts > 0, p.gilts > 0 and p.funds_hold_gilts
        may[careful, BOND] = p.bank_bonds > 0
        return may

    def allowed(self) -> Array:
        allowed: Array = self.mandates.copy()
        allowed[:, self.shares] &= self.economy.exchange.may_hold[: len(self.ids)]
        allowed[self.banks] &= self.economy.is_open[:, None]
        return allowed

    def observe(self, values: Array) -> None:
        """Take in what each issuer is worth after the market."""
        returns = np.log((values + 1) / (self.values[-1] + 1)) * self.economy.exchange.is_listed
        self.risks.observe(returns, self.economy.p.risk_memory)
        self.values.append(values)

    def review(self) -> None:
        economy = self.economy
        self.premiums[:GILT] = economy.p.grade_premium * np.arange(economy.p.loan_grades)
        self._reweigh()
        equity = np.maximum(economy.equity()[self.ids], 0)
        sizes = np.append(
            self._bank_sizes(equity[self.banks]), self._fund_sizes(equity[self.funds])
        )
        self.budgets = self.weights * sizes[:, None]

    def _outlook(self) -> Outlook:
        economy, values, width = self.economy, self.values[-1] + 1, len(self.mandates.T)
        chartism = np.append(
            economy.values("bank_chartism", len(economy.banks)),
            economy.values("fund_chartism", len(economy.funds)),
        )
        returns, covariance = np.empty(self.weights.shape), np.zeros((width, width))
        returns[:, self.layers] = self.rates - self.premiums
        returns[:, self.shares] = portfolios.expected_returns(
            self.dividends / values,
            values / (self.values[0] + 1) - 1,
            chartism,
            self.risks.covariance.diagonal(),
            economy.p.risk_aversion,
        )
        covariance[self.shares, self.shares] = self.risks.covariance
        is_loan = np.arange(width) >= self.listings
        return Outlook(self.weights, returns, self.allowed(), is_loan, covariance)

    def _reweigh(self) -> None:
        economy, outlook = self.economy, self._outlook()
        decide, first_noisy = economy.decide, economy.p.banks + economy.p.funds
        weights = self.weights.copy()
        for rule, rows in (
            (decide.bank_portfolio, self.banks),
            (decide.fund_portfolio, slice(economy.p.banks, first_noisy)),
            (decide.noise_portfolio, slice(first_noisy, None)),
        ):
            if len(weights[rows]):
                old, returns, allowed, *shared = outlook
                theirs = Outlook(old[rows], returns[rows], allowed[rows], *shared)
                weights[rows] = rule(theirs, economy.random)
        self.weights = portfolios.normalised(weights, outlook.allowed)

    def _bank_sizes(self, equity: Array) -> Array:
        economy, weights = self.economy, self.weights[self.banks]
        self.risk = portfolios.portfolio_risk(
            weights[:, self.shares], weights[:, self.layers].sum(axis=1), self.risks.covariance
        )
        held = economy.exchange.values()[self.banks].sum(axis=1)
        as_it_stands = held + self.budgets[self.banks, self.layers].sum(axis=1)
        standing = Standing(as_it_stands / np.maximum(equity, 1), self.risk, self._usual_risk)
        targets = np.minimum(economy.decide.leverage_rule(standing), economy.p.leverage_cap)
        if self._usual_risk is None:
            self._warm_up.append(targets * self.risk)
            if len(self._warm_up) == economy.p.warm_up:
                self._usual_risk = np.median(self._warm_up, axis=0)
        sizes: Array = targets * equity
        return sizes

    def _fund_sizes(self, worth: Array) -> Array:
        """A noise trader's cash wanders as its other weights do."""
        economy, p = self.economy, self.economy.p
        noisy = self._tilts[p.funds :]
        noisy[:] = p.noise_persistence * noisy + economy.random.normal(0, p.noise_sd, len(noisy))
        odds = p.fund_cash / (1 - p.fund_cash) * np.exp(self._tilts.clip(-3, 3))
        self.invested = 1 / (1 + odds)
        sizes: Array = self.invested * (worth - self.set_aside())
        return sizes

    def set_aside(self) -> Array:
        """The cash that each fund keeps for the withdrawals that have been asked for."""
        funds = self.economy.funds
        kept: Array = np.minimum(funds.by_fund(funds.requests), funds.deposits())
        return kept
