"""The markets of a union: reserves, a mall in each country, and jobs across borders.

Each is compared with a plain loop that serves one party at a time.
"""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from sfcledger.agents.banks import Banks
from sfcledger.agents.decisions.lending import below_policy_rate
from sfcledger.agents.interbank import Interbank
from sfcledger.audits import audit
from sfcledger.contracts import Contracts
from sfcledger.ledger import Ledger
from sfcledger.markets import shop
from sfcledger.markets.interbank import lend_reserves
from sfcledger.markets.labour import apply_for_jobs, sample_employers

SEEDS = st.integers(0, 2**32)
NOBODY = np.zeros(0, np.int64)
lots = np.random.default_rng


def ints(*values):
    return np.array(values, np.int64)


def rows(columns):
    return list(zip(*(column.tolist() for column in columns), strict=True))


def frozen(*arrays):
    """A market that wrote to its arguments would now fail."""
    for array in arrays:
        array.flags.writeable = False
    return arrays


# Reserves


def lend_in_turn(needs, spare, rates, queue):
    spare, loans = list(spare), []
    for borrower in queue:
        need = needs[borrower]
        for lender in sorted(range(len(spare)), key=rates.__getitem__):
            if amount := min(need, spare[lender]):
                loans.append((borrower, lender, amount, amount))
                need, spare[lender] = need - amount, spare[lender] - amount
    return loans


@given(st.lists(st.integers(-50, 50) | st.integers(-(10**15), 10**15), max_size=10), SEEDS)
def test_banks_take_the_cheapest_reserves_in_turn(positions, seed):
    needs, spare = np.maximum(-ints(*positions), 0), np.maximum(ints(*positions), 0)
    rates = lots(seed + 1).random(len(needs))
    loans = lend_reserves(*frozen(needs, spare, rates), lots(seed))
    assert rows(loans) == lend_in_turn(needs, spare, rates, lots(seed).permutation(len(needs)))
    assert loans.paid.sum() == min(needs.sum(), spare.sum())
    for bank in range(len(needs)):
        assert loans.paid[loans.buyers == bank].sum() <= needs[bank]
        assert loans.paid[loans.sellers == bank].sum() <= spare[bank]


@given(
    st.lists(st.integers(0, 10**12), min_size=1, max_size=10),
    st.floats(0.001, 0.3),
    st.floats(0.01, 0.99),
    SEEDS,
)
def test_the_interbank_rate_is_below_the_policy_rate(spare, policy_rate, discount, seed):
    rates = below_policy_rate(ints(*spare), policy_rate, lots(seed), interbank_discount=discount)
    assert (rates < policy_rate).all()
    assert (rates >= policy_rate * (1 - discount)).all()


def test_a_bank_with_more_to_lend_asks_less():
    """The richest takes a quarter off on average, and one with almost nothing an eighth."""
    rates = below_policy_rate(np.tile([1, 10**6], 5000), 0.04, lots(0), interbank_discount=0.5)
    assert rates.reshape(-1, 2).mean(axis=0) == pytest.approx([0.035, 0.03], abs=4e-4)


def test_an_interbank_loan_pays_interest_daily_and_ends_after_five_days():
    """2,400.00 at 5% costs 0.50 on each of a year's 240 days."""
    ledger = Ledger()
    ledger.add_party("Central", "central bank")
    banks = Banks(ledger, 2)
    ledger.endow(banks.ids, "reserves", [3000, 10])
    market = Interbank(Contracts(ledger), banks)
    ledger.close_period()
    market.lend(2, ints(0, 2400_00), ints(3000_00, 0), np.array([0.05, 0.01]), lots(0))
    for day in range(1, 5):
        market.collect(2 + day)
        assert market.positions().tolist() == [600_00 + 50 * day, 2410_00 - 50 * day]
        assert market.total() == 2400_00
    for day in (7, 8):
        market.collect(day)
        assert (market.positions().tolist(), market.total()) == ([3002_50, 7_50], 0)
    assert audit(ledger).findings == ()


# Malls


def shop_in_turn(budgets, prices, stocks, appeal, malls, random):
    budgets, stocks, appeal = list(budgets), stocks.copy(), appeal.copy()
    waiting = [buyer for buyer, budget in enumerate(budgets) if budget > 0]
    trades, demand = [], np.zeros_like(stocks)
    for attempt in range(2):
        turns = sorted(zip(malls[waiting], random.random(len(waiting)), waiting, strict=True))
        waiting = []
        for mall, draw, buyer in (turn for turn in turns if appeal[turn[0]].any()):
            shares = appeal[mall].cumsum() / appeal[mall].sum()
            at = mall, next(stall for stall, share in enumerate(shares) if share > draw)
            wanted = int(budgets[buyer] // prices[at])
            demand[at] += wanted * (attempt == 0)
            if sold := min(wanted, stocks[at]):
                paid = round(sold * prices[at])
                trades.append((buyer, mall * stocks.shape[1] + at[1], sold, paid))
                budgets[buyer], stocks[at] = budgets[buyer] - paid, stocks[at] - sold
            waiting += [buyer] * bool(sold < wanted)
        appeal *= stocks > 0
    return trades, demand.ravel().tolist()


@given(st.integers(0, 20), st.integers(1, 4), st.integers(1, 4), SEEDS)
def test_shoppers_get_what_they_would_in_turn_at_their_own_mall(buyers, count, stalls, seed):
    draw, shape = lots(seed + 1).integers, (count, stalls)
    budgets, malls = frozen(draw(0, 200, buyers), draw(0, count, buyers))
    prices, stocks, appeal = frozen(
        draw(1, 80, shape) / 4, draw(0, 30, shape) * draw(0, 3, shape), draw(0, 3, shape) * 1.0
    )
    trades, demand = shop(budgets, prices, stocks, appeal, lots(seed), malls=malls)
    expected = shop_in_turn(budgets, prices, stocks, appeal, malls, lots(seed))
    assert (rows(trades), demand.tolist()) == expected
    assert (trades.sellers // stalls == malls[trades.buyers]).all()
    assert (np.bincount(trades.buyers, trades.paid, buyers) <= budgets).all()
    assert (np.bincount(trades.sellers, trades.quantities, stocks.size) <= stocks.ravel()).all()


@pytest.mark.parametrize("draw", [0.0, np.nextafter(1, 0)])
def test_the_most_extreme_draw_stays_in_its_mall(draw):
    class Loaded:
        def random(self, count):
            return np.full(count, draw)

    malls, appeal = np.arange(1000), np.tile([0.0, 1.0, 0.0], (1000, 1))
    ones = np.ones((1000, 3), np.int64)
    trades, _ = shop(ones[:, 0], ones, ones, appeal, Loaded(), malls=malls)
    assert trades.sellers.tolist() == (3 * malls + 1).tolist()


def test_nobody_goes_abroad_when_the_mall_at_home_is_sold_out():
    stocks, ones = ints([1, 2], [0, 0], [50, 50]), np.ones((3, 2))
    trades, _ = shop(ints(10, 10), ones, stocks, ones, lots(0), malls=ints(0, 1))
    assert sorted(rows(trades)) == [(0, 0, 1, 1), (0, 1, 2, 2)]


# Jobs

PLACES = st.lists(st.integers(0, 3), max_size=15)


@given(PLACES, PLACES, st.integers(1, 5), SEEDS)
def test_a_seeker_knows_as_many_employers_as_it_may_at_home_and_abroad(seekers, firms, each, seed):
    seekers, firms = frozen(ints(*seekers), ints(*sorted(firms)))
    known = sample_employers(seekers, firms, each, lots(seed))
    assert len(known) == len(seekers)
    for place, row in zip(seekers, known.tolist(), strict=True):
        for side in (firms == place, firms != place):
            there = set(np.flatnonzero(side).tolist())
            assert len(there.intersection(row)) == min(each, len(there))
        assert set(row) <= {-1, *range(len(firms))}
        assert (-1 in row) == (len(firms) > each and len(set(firms == place)) == 1)


def test_employers_in_one_place_are_equally_well_known():
    """Each of seven at home is known to 5/7 of the seekers, and each of ten abroad to half."""
    firms = np.repeat([0, 1, 2], [4, 7, 6])
    known = sample_employers(np.ones(10_000, np.int64), firms, 5, lots(0))
    expected = np.where(firms == 1, 5 / 7, 1 / 2)
    assert np.bincount(known.ravel()) / 10_000 == pytest.approx(expected, abs=0.02)  # Four errors.


def apply_in_turn(known, appeal, merit, vacancies, tries):
    vacancies, jobs = list(vacancies), {}
    for _ in range(tries):
        is_open = [count > 0 for count in vacancies]
        for seeker in sorted(set(range(len(merit))) - set(jobs), key=lambda each: -merit[each]):
            offers = zip(appeal[seeker], known[seeker], strict=True)
            if offers := [(worth, firm) for worth, firm in offers if worth > 0 and is_open[firm]]:
                firm = max(offers)[1]
                if vacancies[firm]:
                    jobs[seeker], vacancies[firm] = firm, vacancies[firm] - 1
    return sorted(jobs.items())


@given(st.integers(0, 15), st.integers(1, 5), st.integers(1, 4), st.integers(1, 3), SEEDS)
def test_employers_take_the_best_of_those_who_like_them_best(seekers, firms, each, tries, seed):
    random = lots(seed)
    known = random.integers(-1, firms, (seekers, each))
    appeal = random.uniform(-0.3, 1, known.shape) * (known >= 0)
    market = frozen(known, appeal, random.random(seekers), random.integers(0, 4, firms))
    hired, by = apply_for_jobs(*market, tries)
    assert sorted(rows((hired, by))) == apply_in_turn(*market, tries)
    assert len(set(hired.tolist())) == len(hired)
    assert (np.bincount(by, minlength=firms) <= market[3]).all()


@pytest.mark.parametrize(("tries", "jobs"), [(1, [(1, 0)]), (2, [(0, 1), (1, 0)])])
def test_one_who_is_turned_down_tries_the_next_employer(tries, jobs):
    """All three like employer 0 best, and the third would not work for the other."""
    known, appeal = np.tile([0, 1], (3, 1)), np.array([[2.0, 1], [2, 1], [2, 0]])
    found = apply_for_jobs(known, appeal, np.array([1.0, 3, 2]), ints(1, 5), tries)
    assert sorted(rows(found)) == jobs


# Empty markets


def test_no_reserves_move_without_both_a_lender_and_a_borrower():
    some, none = ints(5, 0), ints(0, 0)
    for needs, spare in ((some, none), (none, some), (NOBODY, NOBODY)):
        assert rows(lend_reserves(needs, spare, np.ones(len(spare)), lots(0))) == []


@pytest.mark.parametrize(("buyers", "stalls"), [(0, 2), (2, 0), (0, 0)])
def test_empty_malls_sell_nothing(buyers, stalls):
    ones, malls = np.ones((2, stalls), np.int64), np.arange(buyers)
    trades, demand = shop(malls + 5, ones, ones, ones, lots(0), malls=malls)
    assert (rows(trades), demand.tolist()) == ([], [0] * 2 * stalls)


@pytest.mark.parametrize(("seekers", "firms", "jobs"), [(0, 9, 1), (3, 9, 0), (3, 0, 1), (0, 0, 1)])
def test_an_empty_labour_market_hires_nobody(seekers, firms, jobs):
    known = sample_employers(np.zeros(seekers, np.int64), np.zeros(firms, np.int64), 5, lots(0))
    found = apply_for_jobs(known, 1.0 * (known >= 0), np.ones(seekers), np.full(firms, jobs), 3)
    assert rows(found) == []
