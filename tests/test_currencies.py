"""Several currencies: payments through a dealer, and revaluation when a rate moves."""

from decimal import Decimal

import pytest

from sfcledger.ledger import InsufficientFunds, standard


@pytest.fixture
def world(new_town):
    """A dollar is 0.80 euros. North deals, with 500 dollars at the bank where Joe has 100."""
    new_town.add_currency("USD", "0.8", dealer="North")
    new_town.add_party("Yankee", "banks", currency="USD")
    new_town.add_party("Joe", "firms", bank="Yankee", currency="USD")
    new_town.open_account("North", "Yankee", currency="USD")
    new_town.endow(["North", "Joe"], "deposits", [500, 100], currency="USD")
    new_town.close_period()
    return new_town


@pytest.mark.parametrize(("amount", "currency"), [(16, "EUR"), (20, "USD")])
def test_an_import_goes_through_the_dealer_in_either_currency(world, changes, amount, currency):
    with changes(world) as euros, changes(world, "USD") as dollars:
        world.pay("Cat", "Joe", amount, "imports", currency=currency)
    assert euros == {"Cat": -16, "South": -16, "North": 16}
    assert dollars == {"North": -20, "Joe": 20}
    money = world.matrix("money", 1)["total"]
    assert (money["external position"], money["change in money"]) == (-16, -16)


def test_an_export_brings_money_in(world, changes):
    with changes(world) as euros, changes(world, "USD") as dollars:
        for _ in range(2):
            world.pay("Joe", "Ann", 20, "exports")
    assert (euros, dollars) == ({"Ann": 40}, {"Joe": -50, "North": 50})


def test_a_batch_is_converted_once_on_its_net_amount(world):
    # Each cent alone is 1.25 American cents and would round to one. Together they are five.
    world.pay(["Ann"] * 4, "Joe", "0.01")
    assert world.balance("Joe", currency="USD") == Decimal("100.05")


def test_either_side_can_run_short(world, refused):
    with refused(world, "Cat is 4.00 EUR short", InsufficientFunds):
        world.pay("Cat", "Joe", 30, currency="USD")
    with refused(world, "North is 125.00 USD short of deposits at Yankee"):
        world.pay("State", "Joe", 500)


def test_a_conversion_can_draw_an_overdraft(world):
    world.grant_facility("Cat")
    world.pay("Cat", "Joe", 30, currency="USD")
    assert world.liabilities("Cat", "overdrafts") == 4


def test_dues_in_another_currency_are_paid_through_the_dealer(world):
    # Cat's 20 euros buy 25 dollars.
    arrears = world.pay_or_owe("Cat", "Joe", 30, "imports", currency="USD")
    assert (world.value(arrears), world.balance("Cat")) == (5, 0)
    assert world.spendable("Ann", currency="USD") == 125


def test_with_an_account_of_ones_own_nothing_is_converted(world, changes):
    world.open_account("Ann", "Yankee", currency="USD")
    with changes(world) as euros:
        world.pay("Joe", "Ann", 10, currency="USD")
    assert (euros, world.money(), world.money(currency="USD")) == ({}, 370, 10)


def test_an_exchange_at_an_agreed_rate(world):
    world.open_account("Ann", "Yankee", currency="USD")
    deal = {"customer": "Ann", "dealer": "North", "foreign_currency": "USD"}
    world.post(standard.EXCHANGE, sold=9, bought=10, **deal)
    assert (world.balance("Ann"), world.balance("Ann", currency="USD")) == (91, 10)
    assert world.income_statement("North", 1).loc["currency exchange", "total"] == 1


def test_a_new_rate_revalues_stocks_and_leaves_earlier_transactions(world, cells):
    world.open_account("Ann", "Yankee", currency="USD")
    world.pay("Joe", "Ann", 10, "wages", currency="USD")
    world.set_exchange_rate("USD", "0.9")
    world.pay("Joe", "Ann", 20, "wages", currency="USD")
    assert cells(world.matrix("revaluation", 1, by="party"))["deposits"] == {
        "North": 50,
        "Ann": 1,
        "Joe": 9,
        "Yankee": -60,
    }
    statement = world.income_statement("Ann", 1)["total"]
    assert (statement["wages"], statement["change in net worth"]) == (8 + 18, 27)
    money = world.matrix("money", 1)["total"]
    assert (money["external position"], money["revaluations"], money["unexplained"]) == (26, 1, 0)
    assert world.balance_sheet("North", 0).loc["deposits", "assets"] == 400
    assert world.balance_sheet("North", 1).loc["deposits", "assets"] == 450


def test_one_currency_alone_is_shown_in_its_own_units(world, cells):
    world.set_exchange_rate("USD", 2)
    sheet = world.matrix("balance-sheet", by="country", currency="USD")
    assert cells(sheet)["deposits"] == {"home": 500, "abroad": -500}
    assert sheet.attrs["unit"] == "USD"
    assert cells(world.matrix("revaluation", currency="USD")) == {}


def test_converted_figures_are_not_rounded(world):
    world.set_exchange_rate("USD", "0.123456789012")
    assert world.balance_sheet("Joe").loc["deposits", "assets"] == Decimal("12.3456789012")


def test_a_foreign_loan_costs_more_after_a_devaluation(world):
    loan = world.lend("Yankee", "Ann", 50, currency="USD")
    assert world.balance("Ann") == 140
    world.set_exchange_rate("USD", 1)
    world.repay(loan)
    assert world.balance("Ann") == 90
    assert world.income_statement("Ann", 1).loc["holding gains", "total"] == -10


def test_a_new_dealer_takes_over(world, changes):
    world.pay("Cat", "Joe", 4)
    world.open_account("South", "Yankee", currency="USD")
    world.set_exchange_rate("USD", dealer="South")
    with changes(world, "USD") as dollars:
        world.pay("Joe", "Cat", 8)
    assert dollars == {"Joe": -10, "South": 10}


def test_a_dealer_that_has_left_converts_nothing_more(world, refused):
    world.pay("Cat", "Joe", 4)
    world.open_account("South", "Yankee", currency="USD")
    world.leave("North", heir="South")
    assert world.balance("South", currency="USD") == 495
    with refused(world, "no dealer converts it"):
        world.pay("Cat", "Joe", 4)


def test_two_foreign_currencies_meet_at_their_cross_rate(world):
    world.add_currency("GBP", "1.2", dealer="North")
    world.add_party("Lombard", "banks", currency="GBP")
    world.add_party("Kim", "firms", bank="Lombard", currency="GBP")
    world.open_account("North", "Lombard", currency="GBP")
    world.lend("Lombard", "North", 50, currency="GBP")
    world.pay("Joe", "Kim", 30, currency="USD")
    assert (world.balance("Kim", currency="GBP"), world.balance("North", currency="GBP")) == (
        20,
        30,
    )


@pytest.mark.parametrize(
    ("attempt", "message"),
    [
        (lambda t: t.pay("Ann", "Bob", 1, currency="CHF"), "no dealer converts it"),
        (lambda t: t.add_currency("USD", 1), "on the books already"),
        (lambda t: t.add_currency("yen", 1), "a code in capitals"),
        (lambda t: t.set_exchange_rate("USD", 0), "above zero"),
        (lambda t: t.set_exchange_rate("EUR", 2), "the ledger's own currency"),
        (lambda t: t.repay(["euro loan", "dollar loan"], 1), "'dollar loan' is not in EUR"),
        (
            lambda t: t.post(standard.EXCHANGE, customer="Ann", dealer="North", sold=1, bought=1),
            "foreign_currency must be given",
        ),
    ],
)
def test_what_cannot_be_done_across_currencies(world, refused, attempt, message):
    world.add_currency("CHF", 1)
    world.lend("North", "Ann", 5, name="euro loan")
    world.lend("Yankee", "Joe", 5, name="dollar loan", currency="USD")
    with refused(world, message):
        attempt(world)
