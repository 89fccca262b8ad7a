"""Overdrafts, the central bank's facility, pledges and reservations."""

import pytest

from sfcledger.ledger import InsufficientFunds, standard


def position(ledger, party):
    return ledger.balance(party), ledger.liabilities(party)


def test_a_payment_across_zero_is_a_drawing_and_a_transfer(town):
    overdraft = town.grant_facility("Cat", 30)
    assert town.spendable("Cat") == 50
    town.pay("Cat", "Ann", 45)
    assert (position(town, "Cat"), town.money(), town.balance("South")) == ((0, 25), 395, 355)
    assert (town.name(town.holder(overdraft)), town.spendable("Cat")) == ("South", 5)
    assert town.history("Cat", "overdrafts")["rule"].tolist() == ["draw overdraft"]


def test_money_that_comes_in_repays_the_overdraft_first(town):
    town.grant_facility("Cat")
    town.pay("Cat", "Mill", 45)
    town.pay("Mill", "Cat", 10)
    assert position(town, "Cat") == (0, 15)
    town.pay("Mill", "Cat", 18)
    assert (position(town, "Cat"), town.money()) == ((3, 0), 370)
    money = town.matrix("money")["total"]
    assert (money["credit granted"], money["credit repaid"]) == (25, -25)


def test_a_facility_that_does_not_sweep_waits_to_be_repaid(town):
    loan = town.grant_facility("Cat", repays=False, name="credit line")
    town.pay("Cat", "Mill", 45)
    town.pay("Mill", "Cat", 30)
    assert position(town, "Cat") == (30, 25)
    town.repay(loan)
    assert position(town, "Cat") == (5, 0)
    assert town.history("Cat", "overdrafts")["rule"].tolist() == ["draw credit line", "repay"]


def test_only_the_net_shortfall_is_drawn(town):
    town.grant_facility("Cat", 1)
    town.pay(["Cat", "Mill"], ["Mill", "Cat"], [120, 99])
    assert position(town, "Cat") == (0, 1)


def test_a_limit_binds_and_can_be_changed(town, refused):
    loan = town.grant_facility("Cat", 30)
    with refused(town, "pay transfers: Cat is 1.00 EUR short of .*, beyond its overdraft"):
        town.pay("Cat", "Mill", 51)
    town.pay("Cat", "Mill", 50)
    assert town.grant_facility("Cat", 10) == loan
    assert (town.spendable("Cat"), town.value(loan)) == (0, 30)
    town.pay("Mill", "Cat", 25)
    assert town.spendable("Cat") == 5


def test_a_facility_lapses_when_its_loan_is_sold(town, refused):
    loan = town.grant_facility("Cat", 30)
    town.pay("Cat", "Mill", 25)
    town.post(standard.SELL_CLAIM, claim=loan, buyer="Ann", paid=5)
    town.pay("Mill", "Cat", 2)
    assert position(town, "Cat") == (2, 5)
    with refused(town, "Cat is 1.00 EUR short"):
        town.pay("Cat", "Mill", 3)


def test_a_bank_short_of_reserves_borrows_or_the_payment_fails(town, refused):
    town.lend("North", "Ann", 400)
    with refused(town, "North is 50.00 EUR short of reserves at Central, and has no facility"):
        town.pay("Ann", "Cat", 350)
    town.grant_facility("North", 49)
    with refused(town, "North is 1.00 EUR short .* beyond its central bank facility"):
        town.pay("Ann", "Cat", 350)
    town.grant_facility("North")
    town.pay("Ann", "Cat", 350)
    assert (town.balance("North"), town.assets("Central", "central bank loans")) == (0, 50)
    town.pay("Cat", "Bob", 60)
    assert (town.balance("North"), town.assets("Central"), town.money()) == (10, 0, 770)


def test_one_payment_can_draw_at_both_tiers(town):
    town.grant_facility(["Ann", "North"])
    town.pay("Ann", "State", 450)
    assert town.liabilities("Ann", "overdrafts") == 350
    assert town.liabilities("North", "central bank loans") == 150


def test_the_customers_shortfall_is_named_before_its_banks(town, refused):
    with refused(town, r"Ann is 350.00 EUR short .*\(1 more short\)", InsufficientFunds):
        town.pay("Ann", "State", 450)


def test_the_government_overdraws_at_the_central_bank(town):
    town.grant_facility("State")
    town.pay("State", "Ann", 600, "benefits")
    assert (position(town, "State"), town.balance("North")) == ((0, 100), 900)
    assert town.matrix("money").loc["government balances", "total"] == 600


@pytest.mark.parametrize(
    ("borrower", "message"),
    [
        ("Central", "has no such account"),
        ("Dan", "needs an account"),
        ([4, 4], "only one facility"),
    ],
)
def test_who_cannot_have_a_facility(town, refused, borrower, message):
    town.pay("Ann", town.add_party("Dan", "households"), 1)
    with refused(town, message):
        town.grant_facility(borrower)


def test_reserved_money_cannot_be_spent_until_it_is_released(town, refused):
    rent = town.reserve("Ann", 70, purpose="rent", expires=9)
    town.reserve("Ann", 20, purpose="tax", expires=9)
    assert (town.balance("Ann"), town.spendable("Ann")) == (100, 10)
    town.pay("Ann", "Bob", 10)
    with refused(town, "0.01 EUR short .* as 90.00 is pledged or reserved for rent, tax"):
        town.pay("Ann", "Bob", "0.01")
    with refused(town, "hold for food: Ann is 1.00 EUR short .* as 91.00 in all would be"):
        town.reserve("Ann", 1, purpose="food", expires=9)
    with town.linked():
        town.pay("Ann", "Mill", 70, "rent")
        town.release(rent)
    with refused(town, "already been released"):
        town.release(rent)
    with refused(town, "did you mean 'tax'"):
        town.release("taxes")
    town.release("tax")
    assert town.spendable("Ann") == 20


def test_a_hold_lapses_when_its_last_period_closes(town, refused):
    town.reserve(["Ann", "Bob"], [70, 5], purpose="rent", expires=2)
    spendable = []
    for _ in range(2):
        town.close_period()
        spendable.append(town.minor.spendable(["Ann", "Bob"]).tolist())
    assert spendable == [[3000, 4500], [10000, 5000]]
    with refused(town, "expires must be between 3 and"):
        town.reserve("Ann", 1, purpose="rent", expires=2)


def test_money_freed_by_expiry_repays_the_overdraft(town):
    town.grant_facility("Cat")
    town.reserve("Cat", 15, purpose="rent", expires=1)
    town.pay("Cat", "Mill", 12)
    assert position(town, "Cat") == (15, 7)
    town.close_period()
    assert position(town, "Cat") == (8, 0)


def test_a_pledged_security_stays_with_its_owner_but_cannot_go(new_town, refused):
    town, terms = new_town, {"to": "North", "purpose": "repo", "expires": 0}
    town.add_security("gilt", "State")
    town.endow("Ann", "gilt", quantity=10)
    town.allow_short("Ann", "gilt", 5)
    town.pledge("Ann", "gilt", 8, **terms)
    town.mark("gilt", 2)
    assert town.value("gilt", "Ann") == 20
    sale = {"security": "gilt", "seller": "Ann", "buyer": "Bob", "paid": 1}
    with refused(town, "1 units short of gilt, as 8 is pledged or reserved for repo"):
        town.post(standard.TRADE_SECURITY, quantity=3, **sale)
    with refused(town, "1 units short of gilt"):
        town.pledge("Ann", "gilt", 3, **terms)
    town.close_period()
    town.post(standard.TRADE_SECURITY, quantity=15, **sale)
    assert town.quantity("gilt", "Ann") == -5


def test_a_pledged_loan_cannot_be_sold_and_stays_pledged_under_a_new_debtor(town, refused):
    loan = town.lend("North", "Ann", 60)
    hold = town.pledge("North", loan, 50, to="Central", purpose="cover pool", expires=5)
    town.post(standard.TRANSFER_DEBT, claim=loan, new_issuer="Bob")
    with refused(town, "reserved for cover pool"):
        town.post(standard.SELL_CLAIM, claim=loan, buyer="South", paid=60)
    town.release(hold)
    town.post(standard.SELL_CLAIM, claim=loan, buyer="South", paid=60)
    assert town.assets("South", "loans") == 60


def test_a_deposit_is_pledged_by_the_name_of_its_instrument(town):
    town.pledge("Ann", "deposits", 80, to="Bob", purpose="a guarantee", expires=2)
    assert town.spendable("Ann") == 20
