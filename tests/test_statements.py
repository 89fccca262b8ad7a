"""One party's balance sheet, income statement and account history."""

import pytest

from sfcledger.ledger import standard


@pytest.fixture
def story(town):
    town.add_security("gilt", "State")
    town.lend("North", "Ann", 60, name="car loan", memo="for the car")
    town.pay("Mill", "Ann", 30, "wages")
    town.post(standard.ISSUE, security="gilt", buyer="Ann", quantity=20, paid=20)
    town.close_period()
    town.pay(["Ann", "Bob"], ["Cat", "Ann"], [12, 4], "rent")
    town.post(standard.PAY_INTEREST, loan="car loan", amount=3)
    town.pay("State", "Ann", 5, "capital transfers")
    town.post(standard.WRITE_OFF, claim="car loan", amount=10)
    town.lend("Ann", "Bob", 7)
    town.mark("gilt", "0.9")
    return town


def test_a_balance_sheet_shows_both_sides_of_an_instrument(story, cells):
    assert cells(story.balance_sheet("Ann")) == {
        "deposits": {"assets": 157, "total": 157},
        "loans": {"assets": 7, "liabilities": -50, "total": -43},
        "bonds": {"assets": 18, "total": 18},
        "net worth": {"liabilities": -132, "total": -132},
        "total": {"assets": 182, "liabilities": -182},
    }
    assert (story.assets("Ann"), story.liabilities("Ann")) == (182, 50)
    assert story.balance_sheet("Ann", 1).loc["net worth", "total"] == -130


def test_an_income_statement_keeps_capital_items_out_of_saving(story, cells):
    assert cells(story.income_statement("Ann", 2)) == {
        "interest": {"spending": -3, "total": -3},
        "rent": {"income": 4, "spending": -12, "total": -8},
        "saving": {"income": 4, "spending": -15, "total": -11},
        "capital transfers": {"income": 5, "total": 5},
        "holding gains": {"spending": -2, "total": -2},
        "write-offs": {"income": 10, "total": 10},
        "change in net worth": {"income": 19, "spending": -17, "total": 2},
    }


def test_opening_stocks_are_no_income(story):
    assert story.income_statement("Ann").loc["change in net worth", "total"] == 32


def lines(history, *columns):
    return list(history[list(columns)].itertuples(index=False, name=None))


def test_the_history_of_an_account_has_a_running_balance(story):
    assert lines(
        story.history("Ann", "deposits"), "period", "rule", "debit", "credit", "balance"
    ) == [
        (0, "opening claim", 100, 0, 100),
        (1, "lend", 60, 0, 160),
        (1, "pay wages", 30, 0, 190),
        (1, "issue", 0, 20, 170),
        (2, "pay rent", 0, 12, 158),
        (2, "pay rent", 4, 0, 162),
        (2, "pay loan interest", 0, 3, 159),
        (2, "pay capital transfers", 5, 0, 164),
        (2, "lend", 0, 7, 157),
    ]


def test_a_named_debt_grows_by_credits(story):
    columns = ("side", "counterparty", "debit", "credit", "balance", "memo")
    assert lines(story.history("Ann", "car loan"), *columns) == [
        ("liability", "North", 0, 60, 60, "for the car"),
        ("liability", "North", 10, 0, 50, ""),
    ]


def test_a_later_span_starts_from_the_balance_brought_forward(story):
    assert lines(story.history("Ann", "bonds", 2), "rule", "credit", "balance") == [
        ("mark security", 2, 18)
    ]


def test_a_bank_sees_reserves_move_only_between_banks(town):
    town.pay("Ann", ["Bob", "Cat"], [1, 2])
    assert lines(town.history("North", period=1), "account", "counterparty", "debit", "credit") == [
        ("deposits", "Ann", 1, 0),
        ("deposits", "Bob", 0, 1),
        ("deposits", "Ann", 2, 0),
        ("reserves", "Central", 0, 2),
    ]


@pytest.mark.parametrize("party", ["Ann", "North", "State", "Central"])
def test_debits_equal_credits_in_every_transaction(story, party):
    sums = story.history(party).groupby("transaction")[["debit", "credit"]].sum()
    assert len(sums) >= 3
    assert sums["debit"].tolist() == sums["credit"].tolist()


def test_a_newcomer_has_empty_statements(town, cells):
    town.add_party("Dan", "households")
    assert cells(town.balance_sheet("Dan")) == cells(town.income_statement("Dan")) == {}
    assert town.history("Dan").empty


def test_a_period_whose_postings_move_no_account_has_no_lines(town):
    town.post(standard.MOVE_MONEY, holder="Central", amount=5)
    assert town.history("Central", period=1).empty
