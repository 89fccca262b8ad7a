"""Rationing, matching and the order book, against the CRISIS manual's recipes done one by one."""

from fractions import Fraction
from math import ceil, floor

import numpy as np
import pytest
from scipy.optimize import linprog

from sfcledger.ledger import InvalidInput, Overflow
from sfcledger.markets import (
    MATCHINGS,
    RATIONINGS,
    Fill,
    OrderBook,
    Side,
    auction_prices,
    match,
    prorate,
    ration,
)

INSTRUMENTS = 4


def lots(seed=0):
    return np.random.default_rng(seed)


def side(quantities, prices, instruments=0):
    return Side(*np.broadcast_arrays(instruments, quantities, prices))


def markets(count=25):
    """Small markets with ties, empty orders, missing sides, and prices in quarters."""
    for random in map(lots, range(count)):
        bids, asks = (
            side(
                random.integers(0, 30, n),
                random.integers(8, 20, n) / 4,
                random.integers(0, INSTRUMENTS, n),
            )
            for n in random.integers(0, 16, 2)
        )
        yield bids, asks, random


def totals(orders, amounts):
    return [int(amounts[orders.instruments == n].sum()) for n in range(INSTRUMENTS)]


def short_side(bids, asks):
    return list(map(min, totals(bids, bids.quantities), totals(asks, asks.quantities)))


def filled(orders, rows, trades):
    return np.bincount(rows, trades.quantities, len(orders.quantities))


@pytest.mark.parametrize("rationing", RATIONINGS)
def test_rationing_equates_the_sides_and_enlarges_no_order(rationing):
    for bids, asks, random in markets():
        kept = ration(bids, asks, random, rationing, unevenness=random.uniform(0, 3))
        for orders, amounts in zip((bids, asks), kept, strict=True):
            assert totals(orders, amounts) == short_side(bids, asks)
            assert ((amounts >= 0) & (amounts <= orders.quantities)).all()


def test_randomised_rationing_without_unevenness_is_proportional():
    for bids, asks, _ in markets(10):
        even, plain = ration(bids, asks, lots(), "randomised", 0), ration(bids, asks, lots())
        assert all(map(np.array_equal, even, plain))


def test_randomised_rationing_spreads_as_the_manual_says():
    # A half is kept, and up to 0.4 of the rest won back: 0.5 to 0.7, rescaled by 0.5 / 0.6.
    bids = side(np.full(5000, 12_000), 1)
    kept, _ = ration(bids, side([30_000_000], 1), lots(), "randomised", 0.4)
    assert np.quantile(kept, [0, 0.25, 1]) == pytest.approx([5000, 5500, 7000], rel=0.01)


def test_the_worst_prices_are_cut_first():
    three, one = side([10, 10, 10], [5, 7, 6]), side([14], 6)
    assert ration(three, one, lots(), "worst price first")[0].tolist() == [0, 10, 4]
    assert ration(one, three, lots(), "worst price first")[1].tolist() == [10, 0, 4]


@pytest.mark.parametrize("size", [10, 10**9, 2**57])
def test_a_share_is_within_a_unit_of_its_due_at_any_size(size):
    weights, groups, sums = lots().integers(1, size, 30), np.arange(30) % 3, [size, 7, size // 3]
    shares = prorate(sums, weights, groups, lots())
    assert [shares[groups == g].sum() for g in range(3)] == sums
    for share, weight, group in zip(shares.tolist(), weights.tolist(), groups, strict=True):
        due = Fraction(weight * sums[group], int(weights[groups == group].sum()))
        assert floor(due) <= share <= ceil(due)


@pytest.mark.parametrize(
    ("rationing", "chances"),
    [("proportional", [0.25, 0.25, 0.5]), ("worst price first", [1 / 3] * 3)],
)
def test_the_last_unit_goes_by_lot(rationing, chances):
    days = np.arange(4000)
    asks = side(np.tile([1, 1, 2], len(days)), 1, days.repeat(3))
    _, sold = ration(side(1, 1, days), asks, lots(), rationing)
    assert sold.reshape(-1, 3).mean(axis=0) == pytest.approx(chances, abs=0.03)


@pytest.mark.parametrize("rationing", RATIONINGS)
def test_foragers_trade_the_whole_rationed_volume(rationing):
    for bids, asks, _ in markets():
        trades = match("forager", bids, asks, lots(), rationing)
        bought, sold = ration(bids, asks, lots(), rationing)
        assert np.array_equal(filled(bids, trades.buyers, trades), bought)
        assert np.array_equal(filled(asks, trades.sellers, trades), sold)
        for buyer, seller, quantity, paid in zip(*trades, strict=True):
            bid, ask = Fraction(bids.prices[buyer]), Fraction(asks.prices[seller])
            assert bids.instruments[buyer] == asks.instruments[seller]
            assert quantity > 0
            assert paid == floor(int(quantity) * (bid if bid < ask else (bid + ask) / 2))


def test_foragers_come_in_random_order_and_walk_down_the_sellers():
    bids, asks = side([3, 3], 10), side([4, 2], [6, 12])
    found = {
        tuple(map(tuple, np.transpose(match("forager", bids, asks, lots(n))))) for n in range(12)
    }
    assert found == {((a, 0, 3, 24), (b, 0, 1, 8), (b, 1, 2, 20)) for a, b in [(0, 1), (1, 0)]}


def lowest_covering_price(bids, asks, instrument):
    """The manual's infimum, by trying a price just above each quarter."""
    wanted, offered = (s.quantities * (s.instruments == instrument) for s in (bids, asks))
    price = next(
        p
        for p in np.arange(0, 6, 0.25)
        if offered[asks.prices <= p + 0.01].sum() >= wanted[bids.prices >= p + 0.01].sum()
    )
    most = min(offered[asks.prices <= price].sum(), wanted[bids.prices >= price].sum())
    return (price if wanted.any() else np.nan), most


@pytest.mark.parametrize("rationing", RATIONINGS)
def test_an_auction_respects_every_limit_at_the_lowest_price_that_covers_demand(rationing):
    for bids, asks, random in markets():
        prices, volumes = np.transpose(
            [lowest_covering_price(bids, asks, n) for n in range(INSTRUMENTS)]
        )
        found = auction_prices(bids, asks)
        assert np.array_equal(found, prices[: len(found)], equal_nan=True)
        trades = match("call auction", bids, asks, random, rationing)
        price = prices[bids.instruments[trades.buyers]]
        assert (asks.prices[trades.sellers] <= price).all()
        assert (bids.prices[trades.buyers] >= price).all()
        assert np.array_equal(trades.paid, np.floor(trades.quantities * price))
        for orders, rows in (bids, trades.buyers), (asks, trades.sellers):
            assert totals(orders, filled(orders, rows, trades)) == volumes.tolist()
            assert (filled(orders, rows, trades) <= orders.quantities).all()


def test_an_auction_that_cuts_the_worst_prices_gains_as_much_as_a_linear_programme():
    for random in map(lots, range(5)):
        bids, asks = (side(random.integers(1, 50, 9), random.integers(1, 20, 9)) for _ in range(2))
        best = linprog(
            np.r_[-bids.prices, asks.prices],
            A_eq=[[1] * 9 + [-1] * 9],
            b_eq=[0],
            bounds=[(0, most) for most in np.r_[bids.quantities, asks.quantities]],
        )
        trades = match("call auction", bids, asks, random, "worst price first")
        gain = trades.quantities @ (bids.prices[trades.buyers] - asks.prices[trades.sellers])
        assert gain == pytest.approx(-best.fun)


@pytest.mark.parametrize("rationing", RATIONINGS)
def test_at_a_single_price_an_auction_is_foraging(rationing):
    for bids, asks, _ in markets(10):
        bids, asks = (side(s.quantities, 7, s.instruments) for s in (bids, asks))
        foraged, called = (match(name, bids, asks, lots(), rationing) for name in MATCHINGS)
        assert all(map(np.array_equal, foraged, called))
        assert np.array_equal(foraged.paid, 7 * foraged.quantities)


@pytest.mark.parametrize("matching", MATCHINGS)
def test_fifty_sectors_of_a_thousand_buyers_clear_in_one_call(matching):
    bids = side(lots().integers(10**9, size=50_000), 103, np.arange(50_000) % 50)
    asks = side(10**10 + 1, 103, np.arange(500) % 50)
    trades = match(matching, bids, asks, lots())
    assert np.array_equal(trades.buyers % 50, trades.sellers % 50)
    assert np.array_equal(filled(asks, trades.sellers, trades), asks.quantities)
    assert trades.paid.sum() == 103 * 500 * (10**10 + 1)


@pytest.mark.parametrize("matching", MATCHINGS)
@pytest.mark.parametrize("rationing", RATIONINGS)
def test_a_market_without_two_sides_does_nothing(matching, rationing):
    none, some = Side([], [], []), side([5], 3)
    pairs = (none, none), (none, some), (some, none), (some, side([0], 3)), (some, side([5], 3, 1))
    for bids, asks in pairs:
        trades = match(matching, bids, asks, lots(), rationing)
        assert [(len(column), column.dtype) for column in trades] == [(0, np.int64)] * 4


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"matching": "auction"}, "call auction"),
        ({"rationing": "greed"}, "worst price first"),
        ({"unevenness": -1}, "unevenness must not be negative, but it is -1"),
        ({"bids": side([1, -2], 3)}, "bids' quantities must not be negative, but row 1 is -2"),
        ({"bids": side([1.5], 3)}, "bids' quantities must be integers"),
        ({"asks": side([1], np.nan)}, "asks' prices must be finite, but row 0 is nan"),
        ({"asks": side([1], "3")}, "asks' prices must be numbers"),
        ({"asks": side([1], 3, -1)}, "asks' instruments must not be negative"),
        ({"asks": side([1], 3, 10**12)}, "asks' instruments must be below"),
        ({"asks": Side([0], [1], [3, 4])}, r"asks' prices must have the shape \(1,\), not \(2,\)"),
    ],
)
def test_bad_orders_are_named(change, message):
    good = {"matching": "forager", "bids": side([1], 3), "asks": side([1], 3), "random": lots()}
    with pytest.raises(InvalidInput, match=message):
        match(**good | change)


@pytest.mark.parametrize("orders", [side([2**61] * 4, 1), side([2**40], 2**40)])
def test_amounts_too_large_for_the_books_are_refused(orders):
    with pytest.raises(Overflow, match="more than the books can hold"):
        match("forager", orders, orders, lots())


def test_a_total_needs_someone_to_share_it():
    with pytest.raises(InvalidInput, match="all zero must be zero, but row 1 is 5"):
        prorate([1, 5], [1, 0], [0, 1], lots())
    with pytest.raises(InvalidInput, match="groups must be below 1, but row 1 is 1"):
        prorate([1], [1, 1], [0, 1], lots())


def test_the_book_serves_the_best_price_and_then_the_earliest():
    book = OrderBook()
    for party, limit in enumerate([102, 101, 101, 104]):
        book.submit(party, -5, limit)
    number, fills = book.submit(9, 20, 103)
    assert fills == [Fill(9, n, 5, price, number, n) for n, price in [(1, 101), (2, 101), (0, 102)]]
    assert (book.best_bid, book.best_ask, book.depth()) == (103, 104, {103: 5, 104: -5})
    assert [book.cancel(n) for n in (3, 3, 0)] == [-5, 0, 0]
    book.cancel_all()
    assert (book.best_bid, book.best_ask, book.depth()) == (None, None, {})


@pytest.mark.parametrize("seed", range(4))
def test_the_book_agrees_with_a_list_of_single_units(seed):
    random, book, units, number = lots(seed), OrderBook(), [], -1
    for _ in range(300):
        party, quantity, limit = random.integers([0, -5, -3], [4, 6, 9]).tolist()
        if (draw := random.random()) < 0.03:
            book.cancel_all(party)
            units = [unit for unit in units if unit[2] != party]
        elif draw < 0.4 and number >= 0:
            gone = random.integers(max(number - 8, 0), number + 1)
            assert book.cancel(gone) == sum(unit[3] for unit in units if unit[1] == gone)
            units = [unit for unit in units if unit[1] != gone]
        else:
            number, fills = book.submit(party, quantity, limit)
            way = 1 if quantity > 0 else -1
            willing = [unit for unit in units if unit[3] != way and way * (limit - unit[0]) >= 0]
            met = sorted(willing, key=lambda unit: (way * unit[0], unit[1]))[: abs(quantity)]
            expected = [(u[0], *(party, u[2])[::way], *(number, u[1])[::way]) for u in met]
            assert expected == [
                (f.price, f.buyer, f.seller, f.bid, f.ask) for f in fills for _ in range(f.quantity)
            ]
            for unit in met:
                units.remove(unit)
            units += [(limit, number, party, way)] * (abs(quantity) - len(met))
        assert book.depth() == {u[0]: sum(v[3] for v in units if v[0] == u[0]) for u in units}


def test_the_book_refuses_bad_orders_and_stays_as_it_was():
    book = OrderBook()
    book.submit(0, -5, 100)
    with pytest.raises(InvalidInput, match=r"limit must be an integer, not 100\.5"):
        book.submit(1, 5, 100.5)
    with pytest.raises(InvalidInput, match="order 1: it was never submitted"):
        book.cancel(1)
    assert book.depth() == {100: -5}
