"""The decision rules, against figures worked by hand or by brute force."""

import numpy as np
import pytest

from sfcledger.agents.clock import shopping_weeks, staggered
from sfcledger.agents.decisions import lending, policy, production, saving
from sfcledger.agents.investors import Outlook
from sfcledger.agents.owners import MortgageTerms

TECHNOLOGY = production.CobbDouglas(1.5, 0.662, 0.338)
TAYLOR = {
    "real_rate": 0.02,
    "inflation_target": 0.02,
    "unemployment_target": 0,
    "inflation_weight": 0.2,
    "unemployment_weight": 0.2,
}


def of(*values):
    return np.array(values)


@pytest.mark.parametrize(
    ("inflation", "unemployment", "rate"), [(0.02, 0.1, 0.02), (0, 0.1, -0.004), (0.07, 0, 0.1)]
)
def test_the_taylor_rule(inflation, unemployment, rate):
    assert policy.taylor_rule(inflation, unemployment, **TAYLOR) == pytest.approx(rate)


def test_taxes_move_only_outside_the_band_or_in_a_slump():
    band = {"tax_step": 0.01, "deficit_limit": 0.03}
    assert [policy.deficit_band(d, 0.3, **band) for d in (-0.01, 0.02, 0.04)] == [-0.01, 0, 0.01]
    relief = [policy.deficit_band_with_relief(0.04, u, slump=0.15, **band) for u in (0.1, 0.2)]
    assert relief == [0.01, -0.01]


def test_an_income_of_1000_carries_43200_at_five_percent():
    terms = MortgageTerms(policy_rate=0.03, spread=0.02, months=360, dsti=0.3)
    limits = terms.limit(of(1000_00, 1000_00, 1000_00, 0), of(0, 150_00, 400_00, 0))
    assert limits.tolist() == [43_200_00, 21_600_00, 0, 0]


def test_risk_weights():
    weights = lending.cubic_leverage(of(50, 0, 10), of(50, 0, -5))
    assert weights.tolist() == [2.5 / 8, 0, 2.5]
    assert lending.payment_burden(of(300, 5), of(1000, 0)) == pytest.approx(
        [0.259182, 0.993262], abs=1e-6
    )


def test_a_bank_keeps_its_earnings_when_it_is_short_of_capital():
    assert lending.all_unless_short(of(7, 7, -7), of(False, True, False)).tolist() == [7, 0, 0]


def test_factor_needs_invert_the_technology():
    assert TECHNOLOGY.output(of(10.0), of(10.0)) == pytest.approx(15)
    assert TECHNOLOGY.workers_for(of(30.0), of(10.0)) == pytest.approx(10 * 2 ** (1 / 0.662))
    assert TECHNOLOGY.capital_for(of(30.0), of(10.0)) == pytest.approx(10 * 2 ** (1 / 0.338))


def test_the_forecast_is_the_least_squares_line():
    sales = np.random.default_rng(0).uniform(50, 60, (5, 12))
    lines = [np.polyval(np.polyfit(range(12), row, 1), 12) for row in sales]
    assert production.linear_trend(sales) == pytest.approx(lines)
    assert production.linear_trend(of([9.0, 5.0, 1.0], [1, 2, 3])) == pytest.approx([0, 4])
    assert production.linear_trend(of([7.0])) == pytest.approx([7])


def test_the_plan_is_halfway_to_the_need():
    plan = production.smoothed_restocking(
        of(100, 100), of(30, 200), of(80, 80), stock_target=1.2, smoothing=0.5
    )
    assert plan.tolist() == [85, 40]


@pytest.mark.parametrize("rate", [0.03, 0.1, 0.2])
@pytest.mark.parametrize(("capital", "most"), [(600, 500), (1000, 60), (1500, 900), (9000, 900)])
def test_investment_is_near_the_best_of_a_grid_over_the_whole_sum(rate, capital, most):
    """The paper's sum, term by term, with inflation expected at 3%."""
    months, grid = np.arange(1, 4000), np.linspace(0, most, 301)
    grown = TECHNOLOGY.output(40, capital + 0.995**months * grid[:, None])
    extra = grown - TECHNOLOGY.output(40, capital)
    values = extra @ (0.3 * ((1 + 0.03 / 12) / (1 + rate / 12)) ** months) - grid
    firm = production.Prospects(
        TECHNOLOGY, of(40), of(capital), of(most), of(0.3), 1, of(rate), inflation=0.04
    )
    (chosen,) = production.net_present_value(
        firm, depreciation=0.005, trust=0.5, inflation_target=0.02
    )
    assert chosen == pytest.approx(grid[values.argmax()], rel=0.05, abs=most / 300)


def test_buffer_stock_spends_a_hundredth_of_the_gap():
    budgets = saving.buffer_stock(
        of(100, 100, 100), of(7000, 8000, 0), saving_speed=0.01, wealth_target=70
    )
    assert budgets.tolist() == [100, 110, 30]


def test_asks_lie_above_the_price_unless_the_seller_is_distressed():
    is_distressed = np.arange(2000) < 1000
    asks = saving.posted_asks(
        1000, is_distressed, np.random.default_rng(0), asking_rise=0.025, fire_sale_cut=0.05
    )
    ends = [end(side) for side in (asks[:1000], asks[1000:]) for end in (np.min, np.max)]
    assert ends == pytest.approx([950, 1000, 1000, 1025], abs=0.5)


def test_a_loss_weighs_twice_a_gain():
    """Over 60 days, 0.05 of a 20% gap to the fundamental price is 1%, or 4% a year."""
    nothing = np.zeros((3, 1))
    outlook = Outlook(
        listings=nothing,
        horizon=of(60),
        prices=of([100], [100], [100]),
        fundamentals=of([120], [80], [100]),
        payouts=of([0], [0], [0.25]),
        trend=nothing,
        volatility=nothing,
        hunches=nothing,
    )
    weights = {"chartist_weight": 0.05, "fundamental_weight": 0.05, "hunch_size": 0.002}
    tilts = saving.loss_averse(outlook, loss_aversion=2, conviction=5, **weights)
    assert tilts.ravel() == pytest.approx([1.2, 0.6, 1.15])


def test_own_days_are_spread_and_each_has_four_shopping_days():
    assert sorted(set(np.bincount(staggered(50)).tolist())) == [2, 3]
    weeks = [int(shopping_weeks(day)[7]) for day in range(20)]
    assert {day: left for day, left in enumerate(weeks) if left} == {7: 4, 12: 3, 17: 2, 2: 1}
