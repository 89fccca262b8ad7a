"""Share and loan clearing, against hand calculations and SciPy's solvers."""

import numpy as np
import pytest
from scipy.optimize import brentq, least_squares

from sfcledger.ledger import InvalidInput
from sfcledger.markets import (
    Network,
    clear_loans,
    clear_network,
    joint_share_prices,
    linear_demand,
    settle_shares,
    share_orders,
    share_prices,
)


def lots(seed=0):
    return np.random.default_rng(seed)


def fixed(*amounts):
    return lambda _: np.array(amounts)


def by(rows, amounts, count):
    return np.bincount(rows, amounts, count).tolist()


def bought_and_sold(trades, shape):
    tables = np.zeros((2, *shape), np.int64)
    for table, rows in zip(tables, (trades.buyers, trades.sellers), strict=True):
        np.add.at(table, (rows, trades.listings), trades.quantities)
    return tables


def test_share_prices_agree_with_brent_however_far_they_move():
    budgets, held = lots().uniform(1e3, 1e6, (5, 4)), lots(1).integers(1, 900, (5, 4))

    def demand(prices):
        return budgets / (1 + np.sqrt(prices)) - held * prices

    expected = [brentq(lambda p, n=n: demand(p)[:, n].sum(), 0, 1e6) for n in range(4)]
    assert share_prices(demand, [0, 1, 100, 1e12], 1e-6) == pytest.approx(expected, rel=1e-10)


def test_a_share_price_stops_at_its_bounds():
    demand = fixed([-1, 2, 1], [-1, -1, -1])
    assert share_prices(demand, [50, 50, 50], 0.5, 70).tolist() == [0.5, 70, 50]
    with pytest.raises(InvalidInput, match="listing 1: demand exceeds supply at every price"):
        share_prices(demand, [50, 50, 50], 0.5)


def test_a_share_price_moves_no_further_than_it_must():
    def demand(prices):
        return np.array([np.maximum(90 - prices, 0), np.minimum(110 - prices, 0)])

    assert share_prices(demand, [10, 95, 500], 1) == pytest.approx([90, 95, 110])


def test_a_share_price_stays_unless_two_take_part():
    taking_part = [[False, True, True], [False, False, True], [False, False, False]]
    targets = np.array([[10], [30], [1000]])
    prices = share_prices(lambda p: targets - p, [7, 7, 7], 1, taking_part=taking_part)
    assert prices == pytest.approx([7, 7, 20])


def test_joint_prices_are_where_repeated_rebalancing_ends():
    weights, held = lots().uniform(0, 0.2, (6, 4)), lots(1).integers(0, 500, (6, 4))
    loans, prices = lots(2).uniform(1e4, 1e6, 6), np.ones(4)
    for _ in range(100):
        prices = (held @ prices + loans) @ weights / held.sum(axis=0)
    assert joint_share_prices(weights, held, loans) == pytest.approx(prices)


def test_joint_prices_by_hand():
    # The value v of the ten shares solves v = 0.2 (v + 1000). The second listing has no shares.
    assert joint_share_prices([[0.2, 0.3]], [[10, 0]], [1000], 2) == pytest.approx([25, 2])


def test_orders_are_whole_shares_and_never_short():
    orders = share_orders([[29, -29, -500, 0.3]], [10, 10, 10, 0.1], [[0, 9, 9, 0]])
    assert orders.tolist() == [[2, -2, -9, 3]]


def test_settlement_conserves_shares_and_keeps_within_intentions_and_cash():
    for random in map(lots, range(60)):
        shape = random.integers(0, [8, 5])
        wanted, prices = random.integers(-40, 40, shape), random.integers(1, 99, shape[1]) / 8
        cash = random.integers(0, 400, shape[0])
        trades = settle_shares(wanted, prices, cash, random)
        bought, sold = bought_and_sold(trades, shape)
        assert (bought <= wanted.clip(0)).all()
        assert (sold <= (-wanted).clip(0)).all()
        bills = np.floor(bought * prices).sum(axis=1)
        assert by(trades.buyers, trades.paid, shape[0]) == bills.tolist()
        assert (bills <= cash).all()
        assert (abs(trades.paid - trades.quantities * prices[trades.listings]) < 1).all()
        # With cash no object, the short side of each listing is served in full.
        bought, _ = bought_and_sold(settle_shares(wanted, prices, None, random), shape)
        short = np.minimum(wanted.clip(0).sum(axis=0), (-wanted).clip(0).sum(axis=0))
        assert np.array_equal(bought.sum(axis=0), short)


def test_a_buyers_failure_is_spread_over_all_sellers():
    wanted = np.array([[60], [40], [-50], [-30], [-20]])
    trades = settle_shares(wanted, [10], [600, 399, 0, 0, 0], lots())
    bought, sold = bought_and_sold(trades, wanted.shape)
    assert (bought - sold).ravel().tolist() == [60, 0, -30, -18, -12]


def test_a_buyer_that_fails_on_one_listing_may_pay_for_the_next():
    trades = settle_shares([[5, 5, 5], [-5, -5, -5]], [10, 20, 8], [100, 0], lots())
    assert (trades.listings.tolist(), trades.paid.tolist()) == ([0, 2], [50, 40])


@pytest.mark.parametrize(
    ("offered", "rate", "borrowed", "lent"),
    [
        ((400, 300), 0.04, [600, 100], [400, 300]),  # 1500 - 20000 r = 700.
        ((2000, 1000), 0, [1000, 500], [1000, 500]),  # The lenders are rationed at the floor,
        ((20, 40), 0.045, [55, 5], [20, 40]),  # and the borrowers, who want 550 and 50, at the cap.
    ],
)
def test_loans_at_one_rate_by_hand(offered, rate, borrowed, lent):
    demand = linear_demand([1000, 500, 800], [0.1, 0.05, 0], 0)
    loans, rates = clear_loans(demand, fixed(*offered), 0, 0.045, lots())
    assert [*rates, *loans.rates] == pytest.approx([rate] * (1 + len(loans.rates)))
    assert by(loans.borrowers, loans.amounts, 2) == borrowed
    assert by(loans.lenders, loans.amounts, 2) == lent


def test_the_rate_agrees_with_brent_and_nobody_exceeds_its_schedule():
    for random in map(lots, range(8)):
        demand = linear_demand(random.integers(10**9, size=30), random.uniform(0, 0.2, 30), -0.01)
        funds = random.uniform(0, 1e9, 4)

        def supply(rate, funds=funds):
            return funds * np.tanh(20 * (rate + 0.01))

        loans, (rate,) = clear_loans(demand, supply, -0.01, 0.3, random)
        root = brentq(lambda r, d=demand: d(r).sum() - supply(r).sum(), -0.01, 0.3, xtol=1e-15)
        assert rate == pytest.approx(root)
        assert (by(loans.borrowers, loans.amounts, 30) <= demand(rate) + 1e-6).all()
        assert (by(loans.lenders, loans.amounts, 4) <= supply(rate) + 1e-6).all()
        assert loans.amounts.sum() == pytest.approx(supply(root).sum(), abs=30)


@pytest.mark.parametrize(
    ("demand", "supply"),
    [
        (lambda rate: np.array([100 * (rate <= 0.03)]), fixed(60)),
        (fixed(60), lambda rate: np.array([100 * (rate >= 0.03)])),
    ],
)
def test_a_schedule_that_jumps_clears_on_the_side_with_trade(demand, supply):
    loans, rates = clear_loans(demand, supply, 0, 1, lots())
    assert (loans.amounts.tolist(), rates[0]) == ([60], pytest.approx(0.03))


def test_layers_clear_jointly_when_lenders_move_between_them():
    # 900 - 10000 a = 20000 a - 10000 b + 200 and 600 - 10000 b = 20000 b - 10000 a + 300.
    def demand(rates):
        return np.diag(([900, 600] - 10_000 * rates).clip(0))

    def supply(rates):
        return ([[200, 300]] + 20_000 * rates - 10_000 * rates[::-1]).clip(0)

    loans, rates = clear_loans(demand, supply, [0, 0], 0.1, lots())
    assert rates == pytest.approx([0.03, 0.02])
    assert np.transpose(loans[:4]).tolist() == [[0, 0, 0, 600], [1, 0, 1, 400]]


def test_each_pair_has_its_own_rate_or_is_held_at_a_bound():
    network = Network(borrowers=[0, 0, 1, 1], lenders=[5, 6, 5, 5], layers=[0, 0, 0, 1])
    demand = linear_demand([1000, 1000, 1000, 0], 0.1, 0)
    loans, rates = clear_network(network, demand, fixed(700, 2000, 10, 50), 0, 0.08)
    assert rates == pytest.approx([0.03, 0, 0.08, 0])
    assert np.transpose(loans[:4]).tolist() == [[0, 5, 0, 700], [0, 6, 0, 1000], [1, 5, 0, 10]]


@pytest.mark.parametrize("seed", range(3))
def test_a_network_of_substitutes_agrees_with_least_squares(seed):
    shape, random = (4, 3, 2), lots(seed)
    needs, funds = random.uniform(1e6, 3e6, (4, 1, 1)), random.uniform(1e6, 3e6, (1, 3, 1))
    risks = random.uniform(0, 0.02, shape)

    def demand(rates):
        appeal = np.exp(-40 * rates.reshape(shape))
        return (needs * appeal / (0.2 + appeal.sum(axis=(1, 2), keepdims=True))).ravel()

    def supply(rates):
        appeal = np.exp(40 * (rates.reshape(shape) - risks))
        return (funds * appeal / (20 + appeal.sum(axis=(0, 2), keepdims=True))).ravel()

    best = least_squares(lambda r: demand(r) - supply(r), np.full(24, 0.05), bounds=(0, 0.3))
    loans, rates = clear_network(Network.complete(*shape), demand, supply, 0, 0.3)
    assert rates == pytest.approx(best.x, abs=1e-7)
    assert loans.amounts == pytest.approx(demand(best.x), abs=1.01)
    assert (by(loans.lenders, loans.amounts, 3) <= funds.ravel()).all()


def test_an_edge_held_at_a_bound_does_not_bend_the_others():
    # The second edge is short of funds at any rate, and at 0.1 sends demand of 100 to the first.
    def demand(rates):
        return np.array([1000 - 10_000 * rates[0] + 1000 * rates[1], 5000 + 1000 * rates[0]])

    _, rates = clear_network(Network.complete(1, 2), demand, fixed(600, 10), 0, 0.1)
    assert rates == pytest.approx([0.05, 0.1])


def test_a_market_without_two_sides_lends_nothing():
    for demand, supply in (fixed(), fixed()), (fixed(5), fixed()), (fixed(0), fixed(5)):
        assert not len(clear_loans(demand, supply, 0, 0.1, lots())[0].amounts)
    assert not len(clear_network(Network.complete(0, 3), fixed(), fixed(), 0, 0.1)[0].amounts)
    assert not len(share_prices(lambda _: np.zeros((3, 0)), [], 1))


@pytest.mark.parametrize(
    ("function", "arguments", "message"),
    [
        (clear_loans, (fixed(1), fixed(1), 0.2, 0.1, lots()), "must not be below the lowest"),
        (clear_loans, (fixed(1, -1), fixed(1), 0, 1, lots()), "demand must not be negative.*row 1"),
        (clear_loans, (fixed(1), fixed(np.nan), 0, 1, lots()), "supply must be finite"),
        (clear_loans, (fixed(1), fixed(1), [0, 0], 1, lots()), r"demand .* shape \(any, 2\)"),
        (clear_network, (Network([0], [0, 1], [0]), fixed(1), fixed(1), 0, 1), "network's lenders"),
        (clear_network, (Network.complete(2, 1), fixed(1), fixed(1), 0, 1), r"shape \(2,\)"),
        (share_prices, (fixed([1], [-1]), [5], 0), "floor must be above zero"),
        (share_prices, (fixed([1], [-1]), [5], 2, 1), "ceiling must not be below the floor"),
        (share_prices, (fixed([1], [np.inf]), [5], 1), "row 1, column 0 is inf"),
        (share_prices, (fixed([1], [-1]), [5], 1, 9, [True]), "taking_part must have the shape"),
        (joint_share_prices, ([[0.5, 0.5]], [[1, 1]], [10]), "no prices clear the market"),
        (share_orders, ([[5]], [0], [[1]]), "prices must be above zero"),
        (settle_shares, ([[0.5]], [1], None, lots()), "shares wanted must be integers"),
        (settle_shares, ([[1], [-1]], [1], [5], lots()), r"cash must have the shape \(2,\)"),
    ],
)
def test_bad_input_is_named(function, arguments, message):
    with pytest.raises(InvalidInput, match=message):
        function(*arguments)
