"""The parameters of Eurace with housing. Money is in opening monthly wages; rates are yearly."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...agents.decisions import lending, policy, production, saving
from ..parameters import OURS, PAPER, Decision, decision, parameter, switch

WAGE = 2_000_00  # At the start, in cents. It is the price of a machine, too.
FACE = 100_00  # Of a bond, and the first price of a share.
HOUSEHOLDS_A_FIRM = 60
BOND = np.array([0])  # Its place among the listings.


@dataclass(frozen=True)
class EuraceParameters:
    # Size and opening stocks
    households: int = parameter(
        3000, 60, 10_000_000, "with a firm for every 60", PAPER, opening=True
    )
    banks: int = parameter(3, 1, 100, "banks", PAPER, opening=True)
    public_jobs: float = parameter(
        0.2, 0, 0.5, "share of households in public jobs", PAPER, opening=True
    )
    opening_unemployment: float = parameter(0.1, 0, 0.4, "a share of households", opening=True)
    opening_deposit: float = parameter(35.0, 1, 100, "of a household, in wages", opening=True)
    opening_bonds: float = parameter(20.0, 0, 200, "of a household, in wages", opening=True)
    opening_houses: int = parameter(5, 0, 20, "of a household", opening=True)
    opening_house_price: float = parameter(35.0, 1, 200, "in wages", opening=True)
    opening_capital: float = parameter(17.0, 1, 100, "for each worker, in wages", opening=True)
    opening_leverage: float = parameter(0.4, 0, 0.9, "a firm's debt over its assets", opening=True)
    opening_bank_equity: float = parameter(0.1, 0, 0.5, "a share of a bank's loans", opening=True)

    # Housing
    dsti: float = parameter(
        0.3, 0, 1, "most that mortgage payments may be of net income; 0 closes the market", PAPER
    )
    housing_entry: float = parameter(0.5, 0, 1, "chance of entering the market in a month", PAPER)
    asking_rise: float = parameter(0.025, 0, 0.1, "most that a seller adds to the price", PAPER)
    fire_sale_cut: float = parameter(0.05, 0, 0.5, "most that a distressed seller takes off", PAPER)
    fire_sale_dsti: float = parameter(0.6, 0, 2, "payments over income that force a sale", PAPER)
    write_off_dsti: float = parameter(
        0.7, 0, 2, "payments over income that force a write-off", PAPER
    )
    restructured_dsti: float = parameter(0.5, 0, 1, "payments over income after a write-off")
    mortgage_years: int = parameter(30, 1, 50, "term of a mortgage", PAPER)
    mortgage_spread: float = parameter(0.02, 0, 0.2, "over the policy rate")
    all_sellers_repay: bool = switch(False, "ordinary sellers, too, repay from the proceeds")
    mortgages_need_capital: bool = switch(True, "mortgages count in a bank's capital test")
    asking: Decision = decision("a seller's price", PAPER, saving.posted_asks, lowest=1)
    mortgage_risk: Decision = decision(
        "a mortgage's risk weight", OURS, lending.payment_burden, lowest=0
    )

    # Firms
    productivity: float = parameter(1.5, 0.1, 10, "total factor productivity", PAPER)
    labour_elasticity: float = parameter(0.662, 0.3, 0.9, "of output", PAPER)
    capital_elasticity: float = parameter(0.338, 0.1, 0.7, "of output", PAPER)
    depreciation: float = parameter(0.005, 0, 0.05, "of capital, in a month", PAPER)
    sales_memory: int = parameter(12, 1, 36, "months of sales behind a forecast", opening=True)
    stock_target: float = parameter(1.2, 1, 3, "stock wanted, in times the forecast")
    smoothing: float = parameter(0.5, 0, 0.95, "weight of last month's output in the plan", PAPER)
    trust: float = parameter(0.5, 0, 1, "weight of the target in expected inflation", PAPER)
    wage_step: float = parameter(0.01, 0, 0.02, "rise in the offer of a firm that is short", PAPER)
    markup: float = parameter(0.1, 0, 1, "on unit cost", PAPER)
    payout: float = parameter(0.75, 0, 1, "share of net earnings paid as dividends", PAPER)
    restructured_leverage: float = parameter(0.5, 0, 0.95, "debt over assets after an insolvency")
    idle_months: int = parameter(6, 0, 36, "that an insolvent firm stands still")
    technology: Decision = decision(
        "output from labour and capital", PAPER, production.cobb_douglas, lowest=None
    )
    forecast: Decision = decision(
        "next month's sales",
        PAPER,
        production.linear_trend,
        production.mean_sales,
        lowest=0,
        by_row=True,
    )
    planning: Decision = decision(
        "the output planned", PAPER, production.smoothed_restocking, lowest=0
    )
    investment: Decision = decision(
        "the capital ordered", PAPER, production.net_present_value, lowest=0
    )
    costing: Decision = decision(
        "what the price must cover",
        PAPER,
        production.wages_and_interest,
        production.full_cost,
        lowest=0,
    )
    pricing: Decision = decision(
        "the price before VAT", PAPER, production.fixed_markup, lowest=1e-6
    )
    dividends: Decision = decision("a firm's dividend", PAPER, production.fixed_payout, lowest=0)

    # Banks
    capital_ratio: float = parameter(0.1, 0.01, 1, "least equity over risk-weighted loans", PAPER)
    loan_months: int = parameter(24, 1, 120, "term of a firm's loan", PAPER)
    loan_margin: float = parameter(0.12, 0, 0.3, "over the policy rate, on any loan")
    loan_spread: float = parameter(0.1, 0, 0.5, "over that, for a risk weight of 1")
    banks_asked: int = parameter(2, 1, 10, "by a firm that wants a loan")
    loan_risk: Decision = decision("a loan's risk weight", PAPER, lending.cubic_leverage, lowest=0)
    loan_pricing: Decision = decision("a loan's rate", OURS, lending.random_spread, lowest=0)
    bank_dividends: Decision = decision(
        "a bank's dividend", PAPER, lending.all_unless_short, lowest=0
    )

    # Households
    saving_speed: float = parameter(0.01, 0, 0.1, "share of spare wealth spent in a month", PAPER)
    wealth_target: float = parameter(70.0, 0, 200, "liquid wealth over monthly net income", PAPER)
    transfer_is_income: bool = switch(False, "net income includes the transfer", PAPER)
    reservation_decay: float = parameter(0.01, 0, 0.5, "after each failed search", PAPER)
    price_sensitivity: float = parameter(4.0, 0, 30, "of the choice between firms")
    consumption: Decision = decision("the month's budget", PAPER, saving.buffer_stock)

    # Shares and bonds
    trading_chance: float = parameter(0.1, 0, 1, "that a household trades on a day", PAPER)
    shares_followed: int = parameter(
        2, 1, 20, "firms whose shares a household trades", opening=True
    )
    chartist_weight: float = parameter(0.05, 0, 0.5, "of the trend in an expected return")
    fundamental_weight: float = parameter(0.05, 0, 0.5, "of the fundamental price in it")
    hunch_size: float = parameter(0.002, 0, 0.02, "daily spread of hunches and of limit prices")
    loss_aversion: float = parameter(2.0, 1, 5, "weight of a loss against a gain")
    conviction: float = parameter(4.0, 0, 20, "how far utility moves a portfolio share")
    inertia: float = parameter(0.1, 0, 0.5, "gap to a wanted holding, as a share, that is ignored")
    price_to_book: float = parameter(3.0, 0.5, 5, "a firm's fundamental value over its equity")
    issue_discount: float = parameter(0.01, 0, 0.1, "on the price of new shares and bonds")
    portfolio: Decision = decision("the securities wanted", OURS, saving.loss_averse, lowest=0)

    # The central bank
    real_rate: float = parameter(0.02, 0, 0.1, "assumed by the central bank", PAPER)
    inflation_target: float = parameter(0.02, 0, 0.1, "of the central bank", PAPER)
    unemployment_target: float = parameter(0.0, 0, 0.2, "of the central bank", PAPER)
    inflation_weight: float = parameter(0.2, 0, 2, "in the policy rate", PAPER)
    unemployment_weight: float = parameter(0.2, 0, 2, "in the policy rate", PAPER)
    rate_floor: float = parameter(0.01, 0.001, 0.05, "lowest policy rate")
    rate_ceiling: float = parameter(0.4, 0.05, 0.4, "highest policy rate")
    monetary_policy: Decision = decision(
        "the policy rate", PAPER, policy.taylor_rule, policy.fixed_rate
    )

    # The government
    coupon: float = parameter(0.02, 0.001, 0.1, "on a bond's face value", PAPER)
    benefit: float = parameter(0.7, 0, 1, "a share of the last wage", PAPER)
    transfer: float = parameter(0.5, 0, 1, "a share of the mean wage, to every household", PAPER)
    labour_tax: float = parameter(0.35, 0, 0.8, "on wages and benefits")
    capital_tax: float = parameter(0.35, 0, 0.8, "on dividends and coupons")
    profit_tax: float = parameter(0.35, 0, 0.8, "on the profits of all companies")
    vat: float = parameter(0.35, 0, 0.8, "on consumption")
    tax_step: float = parameter(0.01, 0, 0.05, "yearly change in all four rates")
    deficit_limit: float = parameter(0.03, 0, 0.2, "a share of GDP, above which taxes rise")
    slump: float = parameter(0.15, 0, 1, "unemployment above which relief cuts taxes")
    fiscal_policy: Decision = decision(
        "the change in tax rates",
        OURS,
        policy.deficit_band,
        policy.deficit_band_with_relief,
        policy.fixed_taxes,
    )
