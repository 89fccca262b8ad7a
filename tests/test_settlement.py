"""Atomic and linked batches, every route that a payment takes, and the single-call short cut."""

from decimal import Decimal
from itertools import permutations

import numpy as np
import pytest

from sfcledger.audits import audit
from sfcledger.ledger import InsufficientFunds, InvalidInput, Ledger, Minor, Refused, standard


@pytest.mark.parametrize(
    ("payer", "payee", "expected", "new_money"),
    [
        ("Ann", "Bob", {"Ann": -10, "Bob": 10}, 0),
        ("Ann", "Ann", {}, 0),
        ("Ann", "Cat", {"Ann": -10, "North": -10, "South": 10, "Cat": 10}, 0),
        ("Ann", "North", {"Ann": -10}, -10),
        ("North", "Ann", {"Ann": 10}, 10),
        ("Ann", "South", {"Ann": -10, "North": -10, "South": 10}, -10),
        ("South", "Ann", {"South": -10, "North": 10, "Ann": 10}, 10),
        ("North", "South", {"North": -10, "South": 10}, 0),
        ("Ann", "State", {"Ann": -10, "North": -10, "State": 10}, -10),
        ("State", "Cat", {"State": -10, "South": 10, "Cat": 10}, 10),
        ("North", "State", {"North": -10, "State": 10}, 0),
        ("Central", "Ann", {"North": 10, "Ann": 10}, 10),
        ("Ann", "Central", {"Ann": -10, "North": -10}, -10),
        ("Central", "State", {"State": 10}, 0),
        ("South", "Central", {"South": -10}, 0),
    ],
)
@pytest.mark.parametrize("single_call", [False, True])
def test_each_route(town, changes, payer, payee, expected, new_money, single_call):
    town.pay("Ann", "Bob", 0)  # The short cut needs the rule to be on the books.
    with changes(town) as moved:
        town.pay(payer, payee, 10 if single_call else [4, 6])
    assert moved == expected
    assert town.money() == 370 + new_money


def test_cash_is_drawn_spent_and_paid_in(town):
    town.post(standard.MOVE_MONEY, holder="Ann", amount=30, target="cash")
    assert (town.balance("Ann"), town.balance("Ann", "cash")) == (70, 30)
    assert (town.balance("North"), town.liabilities("Central", "cash")) == (270, 30)
    town.pay("Ann", "Cat", 12, payer_account="cash", payee_account="cash")
    assert (town.balance("Cat"), town.balance("South")) == (20, 400)
    town.post(standard.MOVE_MONEY, holder="Cat", amount=12, source="cash")
    assert (town.balance("Cat"), town.balance("South")) == (32, 412)
    assert (town.liabilities("Central", "cash"), town.money()) == (18, 370)


def test_a_party_with_no_bank_uses_cash_until_it_has_one(town, changes, refused):
    town.add_party("Dan", "households")
    with changes(town) as moved:
        town.pay("Mill", "Dan", 15)
    assert moved == {"Mill": -15, "South": -15, "Dan": 15}
    with refused(town, "Dan is 1.00 EUR short of EUR cash of Central"):
        town.pay("Dan", "Ann", 16)
    town.open_account("Dan", "North")
    town.pay("Ann", "Dan", 2)
    assert (town.assets("Dan", "cash"), town.assets("Dan", "deposits")) == (15, 2)


def test_a_second_account_is_chosen_by_bank_name_or_id(town):
    savings = town.open_account("Ann", "South", name="savings")
    for account in ("South", "savings", savings):
        town.pay("Bob", "Ann", 5, payee_account=account)
    assert (town.balance("Ann"), town.balance("Ann", "savings")) == (100, 15)
    assert (town.balance("North"), town.balance("South")) == (285, 415)
    assert town.account(["Ann", "Bob"], "South").tolist() == [savings, -1]


def test_nobody_pays_from_anothers_account_or_from_a_loan(town, refused):
    with refused(town, "is held by Bob, not by Ann"):
        town.pay("Ann", "Cat", 1, payer_account=town.account("Bob"))
    loan = town.lend("Ann", "Bob", 5)
    with refused(town, "is no account to pay EUR from"):
        town.pay("Ann", "Cat", 1, payer_account=loan)


def test_a_bank_may_settle_through_a_correspondent(town, changes):
    town.add_party("Thrift", "banks", bank="North")
    town.add_party("Dan", "households", bank="Thrift")
    with changes(town) as moved:
        town.pay("Cat", "Dan", 7)
        town.pay("Dan", "Ann", 2)
    assert moved == {"Cat": -7, "South": -7, "North": 7, "Thrift": 5, "Dan": 5, "Ann": 2}


def test_payments_across_a_union_move_settlement_balances(changes):
    union = Ledger()
    union.add_party("Union", "central bank", country="EU")
    for country in ("DE", "IT"):
        union.add_party(f"{country} central", "central bank", bank="Union", country=country)
        union.add_party(f"{country} bank", "banks", country=country)
        union.add_party(f"{country} firm", "firms", bank=f"{country} bank", country=country)
    union.add_party("tourist", "households", country="DE")
    union.endow("IT bank", "reserves", 100)
    union.endow("IT firm", "deposits", 80)
    with changes(union) as moved:
        union.pay("IT firm", "DE firm", 30)
        union.pay("IT firm", "tourist", 5)
    italy = {"IT firm": -35, "IT bank": -35, "IT central": -35}
    assert moved == italy | {"DE firm": 30, "DE bank": 30, "DE central": 35, "tourist": 5}
    assert union.liabilities("DE central", "cash") == 5
    by_country = union.matrix("balance-sheet", by="country").loc["settlement balances"]
    assert dict(by_country) == {"EU": 0, "DE": 35, "IT": -35, "total": 0}
    with pytest.raises(InvalidInput, match="several central banks"):
        union.add_party("FR bank", "banks", country="FR")
    assert audit(union).findings == ()


@pytest.fixture
def two_islands():
    ledger = Ledger()
    for bank, customer in (("North", "Ann"), ("South", "Cat")):
        ledger.add_party(bank, "banks")
        ledger.add_party(customer, "households", bank=bank)
        ledger.lend(bank, customer, 10)
    ledger.pay("Ann", "North", 1)
    return ledger


def test_banks_with_no_central_bank_cannot_reach_each_other(two_islands, refused):
    with refused(two_islands, "no route from Ann to Cat: North and South", Refused):
        two_islands.pay("Ann", "Cat", 1)
    with refused(two_islands, "add the central bank before the banks' customers"):
        two_islands.add_party("Central", "central bank")


def test_a_bank_cannot_cut_its_customers_off_by_moving_its_own_account(two_islands, refused):
    with refused(two_islands, "North pays with its own liabilities, and Ann settles through it"):
        two_islands.open_account("North", "South", usual=True)


def test_a_central_bank_takes_in_the_banks_that_came_before_it():
    ledger = Ledger()
    ledger.add_party("North", "banks")
    ledger.add_party("State", "government")
    ledger.add_party("Central", "central bank")
    ledger.lend("Central", "State", 9)
    ledger.pay("State", "North", 4)
    assert ledger.assets("North", "reserves") == 4
    assert ledger.assets("State", "government accounts") == 5


def test_a_batch_posts_whole_or_not_at_all(town, refused):
    with refused(town, "pay rent: Cat is 0.50 EUR short", InsufficientFunds) as caught:
        town.pay(["Ann", "Cat", "Cat"], "Mill", [10, 10, "10.50"], "rent")
    error = caught.value
    assert (error.rule, error.party, error.shortfall) == ("pay rent", "Cat", Decimal("0.5"))
    assert town.minor.balance(["Ann", "Cat", "Mill"]).tolist() == [10000, 2000, 20000]


@pytest.mark.parametrize("order", list(permutations(range(3))))
@pytest.mark.parametrize("linked", [False, True])
def test_limits_apply_to_the_net_result_in_any_order(town, changes, order, linked):
    ring = [("Ann", "Cat", 1000), ("Cat", "Bob", 1020), ("Bob", "Ann", 990)]
    payments = [ring[index] for index in order]
    with changes(town) as moved:
        if linked:
            with town.linked():
                for payment in payments:
                    town.pay(*payment)
        else:
            town.pay(*zip(*payments, strict=True))
    assert moved == {"Ann": -10, "Cat": -20, "Bob": 30, "North": 20, "South": -20}


def overreach(town):
    with town.linked():
        town.add_party("Dan", "households", bank="North")
        town.lend("South", "Dan", 40, name="bridge")
        town.reserve("Bob", 50, purpose="rent", expires=1)
        town.pay("Dan", "Ann", 41)


def test_a_refused_linked_set_takes_back_parties_claims_and_holds(town, refused):
    with refused(town, "Dan is 1.00 EUR short"):
        overreach(town)
    assert town.spendable("Bob") == 50
    assert town.add_party("Dan", "firms") == 8
    town.lend("North", "Ann", 1, name="bridge")
    assert town.value("bridge") == 1


def test_the_callers_own_error_undoes_the_linked_set(town, refused):
    def fail():
        with town.linked():
            town.pay("Ann", "Bob", 1)
            raise KeyError("mine")

    with refused(town, "mine", KeyError):
        fail()
    assert town.balance("Ann") == 100


def test_a_mistake_caught_inside_a_linked_set_costs_only_itself(town, changes):
    with changes(town) as moved, town.linked():
        town.pay("Ann", "Bob", 1)
        with pytest.raises(InvalidInput, match="must not be negative"):
            town.lend("North", "Ann", -5)
        with pytest.raises(InvalidInput, match="inside a linked set"):
            town.close_period()
    assert moved == {"Ann": -1, "Bob": 1}
    assert town.claims("loans").tolist() == []


def test_a_clearing_party_must_end_at_exactly_zero(town, changes, refused):
    town.add_party("Pool", "clearing", bank="North")

    def waterfall(paid_out):
        with town.linked():
            town.pay("Pool", ["Ann", "Cat"], paid_out)
            town.pay("Mill", "Pool", 30)

    with refused(town, "Pool must clear to zero, but would keep 0.01 EUR", Refused):
        waterfall([20, "9.99"])
    with refused(town, "Pool is 0.01 EUR short"):
        waterfall([20, "10.01"])
    with refused(town, "Pool must clear to zero"):
        town.pay("Ann", "Pool", 1)
    with changes(town) as moved:
        waterfall([20, 10])
    assert moved == {"Mill": -30, "Ann": 20, "Cat": 10, "North": 20, "South": -20}


def test_a_large_batch_agrees_with_a_plain_loop(new_town):
    rng, banks = np.random.default_rng(1), [1, 2] * 20
    people = new_town.add_parties(40, "households", bank=banks)
    new_town.endow(people, "deposits", 100)
    payers, payees, cents = rng.integers(0, 40, (3, 5000))
    new_town.pay(people[payers], people[payees], Minor(cents))
    deposits, reserves = [10_000] * 40, {1: 30_000, 2: 40_000}
    for payer, payee, amount in zip(payers, payees, cents, strict=True):
        for person, change in ((payer, -amount), (payee, amount)):
            deposits[person] += change
            reserves[banks[person]] += change
    assert new_town.minor.balance(people).tolist() == deposits
    assert new_town.minor.balance([1, 2]).tolist() == [reserves[1], reserves[2]]


def test_single_calls_write_the_same_journal_as_batches_of_one(town):
    town.add_party("Dan", "households")
    town.add_party("Pool", "clearing", bank="North")
    town.grant_facility("Cat", 30)
    town.grant_facility("North", 20)
    town.reserve("Ann", 60, purpose="rent", expires=2)
    twin, rng, outcomes = town.fork(), np.random.default_rng(2), []
    for step in range(300):
        payer, payee, cents = rng.integers(0, [10, 10, 9000]).tolist()
        for ledger, wrap in ((town, int), (twin, np.atleast_1d)):
            try:
                ledger.pay(wrap(payer), wrap(payee), Minor(wrap(cents)), memo=f"step {step}")
                outcomes.append("posted")
            except Refused as refusal:
                outcomes.append(str(refusal))
            if step % 100 == 99:
                ledger.close_period()
    assert outcomes[::2] == outcomes[1::2]
    assert 200 < outcomes.count("posted") < 500
    assert town.minor.balance(range(10)).tolist() == twin.minor.balance(range(10)).tolist()
    assert town.digest == twin.digest
