"""Each market against a loop that serves one participant at a time, and on a real ledger.

Where a market draws lots, the loop is given the same ones.
"""

from collections import Counter

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from sfcledger.agents.banks import Banks
from sfcledger.agents.households import Earners
from sfcledger.agents.owners import POLICY_RATE, MortgageTerms, Owners
from sfcledger.agents.population import Holdings
from sfcledger.audits import audit
from sfcledger.contracts import Contracts
from sfcledger.ledger import InsufficientFunds, Ledger, Minor
from sfcledger.markets import (
    Orders,
    call_auction,
    grant_loans,
    lay_off,
    price_logit,
    search_jobs,
    sell_houses,
    shop,
)
from sfcledger.markets.securities import NEW_ISSUE, settle

SEEDS = st.integers(0, 2**32)
NOBODY = np.zeros(0, np.int64)


class Lots:
    """A generator that keeps what it has drawn."""

    def __init__(self, seed):
        self.source, self.drawn = np.random.default_rng(seed), []
        self.shuffle = self.source.shuffle

    def random(self, count):
        self.drawn.append(self.source.random(count))
        return self.drawn[-1].copy()

    def permutation(self, count):
        self.drawn.append(self.source.permutation(count))
        return self.drawn[-1].copy()


def ints(*values):
    return np.array(values, np.int64)


def rows(columns):
    return list(zip(*(column.tolist() for column in columns), strict=True))


def table(*ranges, least=0, most=12):
    """Columns of whole numbers, each within its range."""
    found = st.lists(st.tuples(*(st.integers(*r) for r in ranges)), min_size=least, max_size=most)
    return found.map(lambda rows: np.array(rows, np.int64).reshape(-1, len(ranges)).T.copy())


def frozen(*arrays):
    """A market that wrote to its arguments would now fail."""
    for array in arrays:
        array.flags.writeable = False
    return arrays


# Goods


def shop_in_turn(budgets, prices, stocks, appeal, lots):
    budgets, stocks, appeal = list(budgets), list(stocks), list(appeal)
    waiting = [buyer for buyer, budget in enumerate(budgets) if budget > 0]
    trades, demand = [], [0] * len(stocks)
    for attempt, draws in enumerate(lots):
        turns, waiting = sorted(zip(draws, waiting, strict=True)), []
        for draw, buyer in turns:
            at = next(s for s in range(len(stocks)) if sum(appeal[: s + 1]) / sum(appeal) > draw)
            wanted = int(budgets[buyer] // prices[at])
            demand[at] += wanted * (attempt == 0)
            if sold := min(wanted, stocks[at]):
                trades.append((buyer, at, sold, paid := round(sold * prices[at])))
                budgets[buyer], stocks[at] = budgets[buyer] - paid, stocks[at] - sold
            waiting += [buyer] * bool(sold < wanted)
        appeal = [each if stock else 0 for each, stock in zip(appeal, stocks, strict=True)]
    assert len(lots) == 2 or not (waiting and any(appeal)), "somebody was denied a try"
    return trades, demand


@given(table((0, 200)), table((1, 80), (0, 30), (0, 3), most=4), SEEDS)
def test_shoppers_get_what_they_would_in_turn(buyers, shops, seed):
    budgets, prices, stocks, appeal = frozen(buyers[0], shops[0] / 4, shops[1], shops[2] * 1.0)
    trades, demand = shop(budgets, prices, stocks, appeal, lots := Lots(seed))
    assert (rows(trades), demand.tolist()) == shop_in_turn(
        budgets, prices, stocks, appeal, lots.drawn
    )
    assert (np.bincount(trades.buyers, trades.paid, len(budgets)) <= budgets).all()
    assert (np.bincount(trades.sellers, trades.quantities, len(stocks)) <= stocks).all()


@given(table((0, 10**9)), st.floats(1e-3, 1e6), SEEDS)
def test_no_price_makes_a_shopper_overspend(buyers, price, seed):
    prices, stocks = np.array([price, 1.1 * price]), ints(10**6, 10**13)
    trades, _ = shop(buyers[0], prices, stocks, np.ones(2), Lots(seed))
    assert (np.bincount(trades.buyers, trades.paid, buyers.shape[1]) <= buyers[0]).all()


def test_a_shop_at_twice_the_price_gets_a_fifth_of_the_custom():
    prices = np.array([1.0, 2.0])
    appeal = price_logit(prices, 2)
    assert appeal.tolist() == [1, 0.25]
    trades, _ = shop(np.full(10_000, 2), prices, ints(10**6, 10**6), appeal, Lots(0))
    assert np.mean(trades.sellers) == pytest.approx(0.2, abs=0.016)  # Four standard errors.


# Labour


@given(table((0, 8)), table((1, 8), (0, 4), most=5), SEEDS)
def test_seekers_take_the_best_job_left_in_turn(seekers, employers, seed):
    asked, wages, vacancies = frozen(seekers[0], *employers)
    hired, by = search_jobs(asked, wages, vacancies, lots := Lots(seed))
    jobs = sorted(wage for wage, count in rows(employers) for _ in range(count))
    expected = []
    for seeker in lots.drawn[0] if lots.drawn else range(len(asked)):
        if jobs and jobs[-1] >= asked[seeker]:
            expected.append((seeker, jobs.pop()))
    assert rows((hired, wages[by])) == expected
    assert len(set(hired.tolist())) == len(hired)
    assert (np.bincount(by, minlength=len(wages)) <= vacancies).all()


def test_employers_who_pay_alike_share_scarce_workers():
    _, by = search_jobs(np.zeros(400), ints(5, 5), ints(400, 400), Lots(0))
    assert 160 < by.sum() < 240


@given(table((0, 2), most=20), table((0, 8), least=3, most=3), SEEDS)
def test_each_employer_lays_off_its_surplus_by_lot(workers, surplus, seed):
    leaving = lay_off(*frozen(workers[0], surplus[0]), lots := Lots(seed))
    left, expected = surplus[0].tolist(), []
    for _, worker in sorted((lot, worker) for worker, lot in enumerate(lots.drawn[0])):
        if left[workers[0, worker]]:
            left[workers[0, worker]] -= 1
            expected.append(worker)
    assert sorted(leaving.tolist()) == sorted(expected)


# Credit


def lend_in_turn(requests, weights, asked, rates, room):
    """A bank that has had to cut one loan short grants no more in that round."""
    requests, room, loans, refused = list(requests), list(room), [], [False] * len(room)
    for rank in range(asked.shape[1]):
        closed = set()
        for borrower, weight in enumerate(weights):
            rate, bank = sorted(zip(rates[borrower], asked[borrower], strict=True))[rank]
            amount = 0 if bank in closed or room[bank] <= 0 else requests[borrower]
            if amount and amount * weight > room[bank]:
                amount = int(room[bank] // weight)
            if amount < requests[borrower]:
                refused[bank] = True
                closed.add(bank)
            loans += [(borrower, bank, amount, rate)] * bool(amount)
            requests[borrower], room[bank] = (
                requests[borrower] - amount,
                room[bank] - amount * weight,
            )
    return sorted(loans), refused


@given(table((0, 99), (0, 10)), table((-20, 200), least=3, most=3), st.integers(1, 3), SEEDS)
def test_borrowers_take_the_cheapest_offers_in_turn(borrowers, banks, each, seed):
    random, count = np.random.default_rng(seed), borrowers.shape[1]
    asked, rates = random.random((count, 3)).argsort(axis=1)[:, :each], random.random((count, each))
    orders = requests, weights, *_, room = frozen(
        borrowers[0], borrowers[1] / 4, asked, rates, banks[0] * 1.0
    )
    loans = grant_loans(*orders)
    assert (sorted(rows(loans[:4])), loans.refused.tolist()) == lend_in_turn(*orders)
    assert (np.bincount(loans.borrowers, loans.amounts, count) <= requests).all()
    risks = np.bincount(loans.banks, loans.amounts * weights[loans.borrowers], 3)
    assert (risks <= np.maximum(room, 0)).all()


def test_a_partial_offer_uses_all_the_room():
    """49 * (1 / 49) is less than 1 in floating point."""
    loans = grant_loans(ints(49), np.ones(1), ints([0]), np.ones((1, 1)), np.ones(1))
    assert (loans.amounts.tolist(), loans.refused.tolist()) == ([1], [True])


# Houses


@given(
    table((1, 30)),
    table((0, 25), (0, 25), (0, 1), (0, 4)),
    table((-2, 25), least=2, most=2),
    SEEDS,
)
def test_buyers_take_the_cheapest_house_left_in_turn(sellers, buyers, rooms, seed):
    asks, cash, credit, banks, weights = frozen(sellers[0], *buyers[:3], buyers[3] / 2)
    (room,), lots = frozen(rooms[0] * 1.0), Lots(seed)
    trades, refused = sell_houses(
        asks, cash, credit, banks, room, lambda b, x: weights[b] * x, lots
    )
    houses = sorted((ask, seller) for seller, ask in enumerate(asks))
    left, closed, expected = list(room), set(), []
    for buyer in lots.drawn[0]:
        if not houses:
            break
        (ask, seller), bank = houses[0], banks[buyer]
        if loan := max(ask - cash[buyer], 0):
            if loan > credit[buyer] or bank in closed:
                continue
            if loan * weights[buyer] > left[bank]:
                closed.add(bank)
                continue
            left[bank] -= loan * weights[buyer]
        expected.append((buyer, seller, 1, ask))
        del houses[0]
    assert rows(trades) == expected
    assert set(np.flatnonzero(refused)) == closed


@pytest.fixture
def street():
    """Household 0 has 300.00 and earns 100.00 a month, 1 has a house, and 2 has nothing."""
    ledger = Ledger()
    ledger.add_party("Central", "central bank")
    banks, contracts = Banks(ledger, 2), Contracts(ledger)
    bank_of = ints(0, 1, 1)
    households = Earners(ledger, banks.ids[bank_of], ledger.add_party("State", "government"))
    households.net_incomes[:] = 100_00
    owners = Owners(contracts, households, bank_of, 900_00)
    ledger.endow(households.ids[0], "deposits", 300)
    ledger.endow(households.ids[1], "house", quantity=1)
    contracts.set_index(POLICY_RATE, "0.02")
    ledger.close_period()

    def buy_from(seller):
        terms, room = MortgageTerms(0.02, 0.02, 360, 0.3), np.full(2, np.inf)
        orders = ints(0), households.ids[ints(seller)], ints(1000_00)
        owners.trade(*orders, terms, banks, room, lambda due, _: 0 * due + 0.5, Lots(0))

    yield ledger, owners, buy_from
    assert audit(ledger).findings == ()


def test_a_house_is_paid_for_with_cash_and_a_new_mortgage(street):
    ledger, owners, buy_from = street
    buy_from(1)
    assert owners.households.deposits().tolist() == [0, 1000_00, 0]
    assert owners.houses.quantity().tolist() == [1, 0, 0]
    assert (owners.mortgages.total(), owners.price(), ledger.money()) == (700_00, 1000_00, 1000)


def test_no_mortgage_is_left_of_a_purchase_that_fails(street, refused):
    ledger, owners, buy_from = street
    with refused(ledger, "short of house", InsufficientFunds):
        buy_from(2)
    assert (len(ledger.claims("mortgages")), ledger.money(), owners.price()) == (0, 300, 900_00)


# Shares and bonds

BOOKS = table((0, 2), (-9, 9), (1, 6), most=16)
LAST_PRICES = table((1, 7), least=3, most=3)


def match_in_turn(orders):
    """The best bid meets the best offer while they cross. Returns the fills, and what is left."""
    bids = sorted(limit for quantity, limit in orders for _ in range(quantity))
    asks = sorted((limit for quantity, limit in orders for _ in range(-quantity)), reverse=True)
    bought, sold = [], []
    while bids and asks and bids[-1] >= asks[-1]:
        bought.append(bids.pop())
        sold.append(asks.pop())
    return bought, sold, bids, asks


@given(BOOKS, LAST_PRICES)
def test_the_auction_trades_all_that_it_can_within_the_limits(book, last):
    listings, quantities, limits, last = frozen(*book, last[0])
    trades, prices = call_auction(Orders(0 * listings, listings, quantities, limits), last)
    filled = Counter()
    for buyer, seller, quantity, paid in rows(trades):
        assert listings[buyer] == listings[seller]
        assert limits[seller] <= (price := prices[listings[buyer]]) <= limits[buyer]
        assert paid == quantity * price > 0
        filled.update({buyer: quantity, seller: -quantity})
    assert all(0 < units / quantities[order] <= 1 for order, units in filled.items())
    for listing in range(3):
        orders = [(quantity, limit) for at, quantity, limit in rows(book) if at == listing]
        bought, sold, bids, asks = match_in_turn(orders)
        for sign, expected in ((1, bought), (-1, sold)):
            served = (o for o in filled if listings[o] == listing for _ in range(sign * filled[o]))
            assert sorted(limits[list(served)]) == sorted(expected)
        assert len(bought) == max(
            min(
                sum(q for q, limit in orders if q > 0 and limit >= price),
                sum(-q for q, limit in orders if q < 0 and limit <= price),
            )
            for price in range(8)
        )
        fair = [p for p in range(8) if max([0, *sold, *bids]) <= p <= min([7, *bought, *asks])]
        assert prices[listing] == min(fair, key=lambda price: abs(price - last[listing]))


def exchange(traders):
    """Each trader has 1.00, and 9 of each of three shares. Three firms have nothing."""
    ledger = Ledger()
    ledger.add_party("Central", "central bank")
    banks = Banks(ledger, 2).ids
    people = ledger.add_parties(traders, "households", bank=banks[np.arange(traders) % 2])
    firms = ledger.add_parties(3, "firms", bank=banks[0])
    shares = ints(*(ledger.add_security(f"share {firm}", firm, "shares") for firm in firms))
    ledger.endow(people, "deposits", 1)
    for share in shares:
        ledger.endow(people, share, quantity=9)
    ledger.close_period()
    return ledger, people, firms, shares


@pytest.fixture(scope="module")
def opening_exchange():
    return exchange(16)


@settings(max_examples=15)
@given(table((0, 2), (-9, 9), (1, 6), (0, 1), least=16, most=16), LAST_PRICES)
def test_settlement_delivers_against_payment(opening_exchange, book, last):
    ledger, people, firms, shares = opening_exchange
    ledger, (listings, quantities, limits, by_issuer) = ledger.fork(), book
    is_new, holdings = (
        (by_issuer == 1) & (quantities < 0),
        Holdings(ledger, shares[listings], people),
    )
    orders = Orders(np.where(is_new, NEW_ISSUE, holdings.accounts), listings, quantities, limits)
    trades, prices = call_auction(orders, last[0])
    ledger.mark(shares, Minor(prices))
    for some in (slice(1), slice(1, None)):  # A rule's first batch takes another path.
        settle(ledger, orders, trades._make(column[some] for column in trades))
    cash, held, raised = [100] * 16, [9] * 16, [0] * 3
    for buyer, seller, quantity, paid in rows(trades):
        cash[buyer], held[buyer] = cash[buyer] - paid, held[buyer] + quantity
        if is_new[seller]:
            raised[listings[seller]] += paid
        else:
            cash[seller], held[seller] = cash[seller] + paid, held[seller] - quantity
    assert ledger.minor.balance(np.append(people, firms)).tolist() == cash + raised
    assert (holdings.quantity().tolist(), ledger.money()) == (held, 16)
    assert audit(ledger).findings == ()


def test_one_buyer_who_cannot_pay_undoes_the_whole_session(refused):
    ledger, people, _, shares = exchange(3)
    held = Holdings(ledger, shares[0], people).accounts
    accounts = ints(held[0], held[1], held[2], NEW_ISSUE)
    orders = Orders(accounts, ints(0, 0, 0, 0), ints(1, 3, -2, -2), ints(50, 50, 50, 50))
    with refused(ledger, "0.50 EUR short", InsufficientFunds):
        settle(ledger, orders, call_auction(orders, ints(50))[0])


def test_an_empty_market_does_nothing():
    one, lots = ints(5), Lots(0)
    for buyers, sellers in ((NOBODY, one), (one, NOBODY), (NOBODY, NOBODY)):
        assert rows(shop(buyers, sellers, sellers, sellers, lots)[0]) == []
        assert rows(search_jobs(buyers, sellers, sellers, lots)) == []
        assert (
            rows(sell_houses(sellers, buyers, buyers, 0 * buyers, one, np.multiply, lots)[0]) == []
        )
    assert not len(lay_off(NOBODY, one, lots))
    loans = grant_loans(NOBODY, NOBODY, NOBODY[:, None], NOBODY[:, None], np.ones(1))
    assert (rows(loans[:4]), loans.refused.tolist()) == ([], [False])
    trades, prices = call_auction(orders := Orders(NOBODY, NOBODY, NOBODY, NOBODY), one)
    assert (rows(trades), prices.tolist()) == ([], [5])
    ledger = exchange(1)[0]
    before = ledger.digest
    settle(ledger, orders, trades)
    assert ledger.digest == before
