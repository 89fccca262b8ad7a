"""Each warning, on books just past its threshold and on healthy books that resemble them."""

import pytest

from sfcledger.audits import Audit, Finding, audit
from sfcledger.audits.findings import combined
from sfcledger.audits.symptoms import HOARDING, ROLLOVER, STALE_HOLD
from sfcledger.contracts import Contracts
from sfcledger.economies import run
from sfcledger.ledger import Ledger, closing, standard


def repeat(ledger, periods, step=lambda: None):
    for _ in range(periods):
        step()
        ledger.close_period()


def warned(ledger, check):
    result = audit(ledger)
    assert result.verdict == "consistent"
    return [(w.period, w.party, w.residual) for w in result.warnings if w.check == check]


def tax_and_spend(ledger, spent=0):
    def step():
        ledger.pay("Ann", "State", 1, "income tax")
        ledger.pay("State", "Ann", spent, "benefits")

    return step


# Hoards


def test_a_hoard_is_reported_once_it_has_outlasted_a_year(town):
    repeat(town, 12, tax_and_spend(town))
    assert audit(town).warnings == ()
    tax_and_spend(town)()
    (warning,) = audit(town).warnings
    assert (warning.check, warning.column) == (HOARDING, "government")
    assert warning.message == (
        "since period 1: the sector 'government' has kept 13.00 EUR of an income of 13.00"
    )


@pytest.mark.parametrize(("spent", "expected"), [("0.09", [(1, "State", "11.83")]), ("0.10", [])])
def test_a_hoarder_spends_less_than_a_tenth(town, spent, expected):
    repeat(town, 13, tax_and_spend(town, spent))
    assert warned(town, HOARDING) == expected


def test_a_hoard_dates_from_the_last_time_that_it_was_paid_out(town):
    repeat(town, 20, tax_and_spend(town))
    repeat(town, 1, tax_and_spend(town, 21))
    assert warned(town, HOARDING) == []
    repeat(town, 13, tax_and_spend(town))
    assert warned(town, HOARDING) == [(22, "State", "13.00")]


def test_one_windfall_is_no_hoard(town):
    tax_and_spend(town)()
    repeat(town, 30)
    assert warned(town, HOARDING) == []


def test_investing_is_not_hoarding(town):
    town.add_asset("road", "fixed capital")

    def step():
        town.pay("Mill", "State", 1, "income tax")
        town.post(standard.INVEST, asset="road", buyer="State", maker="Mill", quantity=1, paid=1)

    repeat(town, 13, step)
    assert warned(town, HOARDING) == []


def test_a_sector_of_many_is_named_as_a_column(town):
    repeat(town, 13, lambda: town.pay("Mill", ["Ann", "Cat"], [1, 2], "wages"))
    (warning,) = audit(town).warnings
    assert (warning.column, warning.parties, warning.residual) == ("households", (), "39.00")


@pytest.mark.parametrize(("frequency", "span"), [("year", 12), ("week", 53), ("day", 366)])
def test_the_span_is_at_least_a_year_on_any_clock(frequency, span):
    ledger = Ledger(frequency=frequency)
    ledger.add_party("Bank", "banks")
    ledger.add_party("Ann", "households", bank="Bank")
    ledger.endow("Ann", "deposits", 5)
    ledger.reserve("Ann", 2, purpose="a bid", expires=999)
    repeat(ledger, span)
    assert warned(ledger, STALE_HOLD) == []
    repeat(ledger, 1)
    assert warned(ledger, STALE_HOLD) == [(0, "Ann", "2.00")]


# Debt


def roll(ledger, borrower, interest, borrowed):
    """A loan of 10. Each step repays the last loan with `interest`, and takes a larger one."""
    loans = [ledger.lend("North", borrower, 10)]

    def step():
        old = loans.pop()
        loans.append(ledger.lend("North", borrower, ledger.value(old) + borrowed))
        ledger.post(standard.PAY_INTEREST, loan=old, amount=interest)
        ledger.repay(old)

    return step


@pytest.mark.parametrize(
    ("periods", "interest", "borrowed", "expected"),
    [
        (13, 1, 1, [(1, "Ann", "23.00")]),
        (13, 0, 0, [(1, "Ann", "10.00")]),
        (12, 1, 1, []),
        (13, "1.01", 1, []),
    ],
)
def test_debt_that_is_serviced_only_by_borrowing(town, periods, interest, borrowed, expected):
    repeat(town, periods, roll(town, "Ann", interest, borrowed))
    assert warned(town, ROLLOVER) == expected


def test_a_rollover_is_dated_from_its_own_start_and_not_from_others_loans(town):
    repeat(town, 2, lambda: town.lend("North", "Bob", 1))
    repeat(town, 13, roll(town, "Ann", 1, 1))
    assert warned(town, ROLLOVER) == [(3, "Ann", "23.00")]


def test_a_payment_from_own_means_starts_the_count_again(town):
    step = roll(town, "Ann", 1, 1)
    repeat(town, 4, step)
    repeat(
        town, 1, lambda: town.post(standard.PAY_INTEREST, loan=town.claims("loans")[-1], amount=1)
    )
    repeat(town, 13, step)
    assert warned(town, ROLLOVER) == [(6, "Ann", "27.00")]


def test_a_rolled_debt_that_was_written_off_has_ended(town):
    repeat(town, 13, roll(town, "Ann", 1, 1))
    town.post(standard.WRITE_OFF, claim=town.claims("loans")[-1], amount=23)
    assert warned(town, ROLLOVER) == []


def test_borrowers_are_reported_by_sector_with_the_largest_first(town):
    steps = [roll(town, name, 1, more) for name, more in (("Ann", 1), ("Bob", 2), ("Mill", 1))]
    repeat(town, 13, lambda: [step() for step in steps])
    found = [w for w in audit(town).warnings if w.check == ROLLOVER]
    assert [(w.column, w.parties, w.residual) for w in found] == [
        ("households", ("Bob", "Ann"), "36.00"),
        ("firms", ("Mill",), "23.00"),
    ]
    assert "the largest of 2 such debts" in found[0].message


def test_a_state_may_roll_its_debt_over(town):
    repeat(town, 13, roll(town, "State", 1, 1))
    assert warned(town, ROLLOVER) == []


def test_a_loan_that_only_changes_hands_is_not_rolled_over(town):
    loan = town.lend("North", "Ann", 10)
    buyers = iter(["South", "North"] * 7)
    repeat(town, 14, lambda: town.post(standard.SELL_CLAIM, claim=loan, buyer=next(buyers), paid=9))
    assert warned(town, ROLLOVER) == []


def test_a_period_on_several_pages_counts_as_one(town, monkeypatch):
    monkeypatch.setattr(closing, "PAGE_BATCHES", 1)
    repeat(town, 13, roll(town, "Ann", 1, 1))
    assert warned(town, ROLLOVER) == [(1, "Ann", "23.00")]
    assert warned(town, HOARDING) == [(1, None, "13.00")]


# Holds


def test_holds_are_reported_by_purpose_with_the_oldest_first(town):
    town.add_asset("flour", decimals=1)
    town.post(standard.PRODUCE, asset="flour", owner="Mill", quantity=9, cost=9)
    town.reserve("Bob", 3, purpose="a bid", expires=99)
    town.close_period()
    town.reserve("Ann", 4, purpose="a bid", expires=99)
    town.reserve("Mill", "2.5", item="flour", purpose="an order", expires=99)
    repeat(town, 13)
    assert [(w.message, w.parties) for w in audit(town).warnings] == [
        (
            "since period 1: 3.00 EUR of the deposits of Bob owed by North have been held for "
            "'a bid' (the oldest of 2 such holds)",
            ("Bob", "Ann"),
        ),
        (
            "since period 2: 2.5 units of the inventories of Mill have been held for 'an order'",
            ("Mill",),
        ),
    ]


def test_a_hold_that_was_released_or_has_expired_is_no_fault(town):
    town.reserve("Ann", 1, purpose="a bid", expires=15)
    town.reserve("Bob", 1, purpose="an order", expires=99)
    repeat(town, 15)
    town.release("an order")
    assert warned(town, STALE_HOLD) == []


def test_a_pledge_is_no_fault_until_the_debt_is_paid(town):
    loan = town.lend("South", "Ann", 10)
    town.pledge("Ann", town.account("Ann"), 5, to="South", purpose="collateral", expires=99)
    repeat(town, 13)
    assert warned(town, STALE_HOLD) == []
    town.repay(loan)
    assert warned(town, STALE_HOLD) == [(1, "Ann", "5.00")]


def test_the_holds_of_running_contracts_are_no_fault(new_town, market, advance):
    market.mortgages.make("North", "Ann", 500, house="house", rate="1%", term=120)
    market.deposits.place("Fund", "South", 100, rate="1%", term=36)
    bond = market.bonds.create("State", coupon="1%", term=60, every=12)
    market.bonds.issue(bond, "Fund", 10)
    market.bonds.lend(bond, "Fund", "Mill", 2)
    market.repos.open("South", "Fund", bond, 3, haircut=0.1, rate="1%", term=36)
    advance(20)
    assert warned(new_town, STALE_HOLD) == []


def test_the_very_first_hold_can_be_a_contracts(new_town, market, advance):
    market.deposits.place("Fund", "South", 100, rate="1%", term=36)
    advance(14)
    assert warned(new_town, STALE_HOLD) == []


def test_a_lien_that_outlives_its_contract_is_reported(new_town, market, advance, monkeypatch):
    monkeypatch.setattr("sfcledger.contracts.liens.release", lambda books, holds: None)
    Contracts(new_town).mortgages.make("North", "Ann", 50, house="house", rate=0, term=2)
    advance(13)
    assert warned(new_town, STALE_HOLD) == [(0, "Ann", "1")]


# The result


def test_a_saved_run_gives_the_same_warnings(town, tmp_path):
    repeat(town, 13, tax_and_spend(town))
    town.save(tmp_path / "run")
    assert warned(tmp_path / "run", HOARDING) == [(1, "State", "13.00")]


def test_warnings_are_kept_apart_from_the_verdict():
    warning = Finding(HOARDING, "it hoards", period=3)
    both = combined([Audit("a", ()), Audit("b", (), warnings=(warning,))]).to_dict()
    assert (both["verdict"], both["findings"]) == ("consistent", [])
    assert both["warnings"] == [{"check": HOARDING, "message": "b: it hoards", "period": 3}]


def test_the_starter_economy_gives_no_warning():
    assert audit(run("starter", {"households": 100}, periods=48).ledger).warnings == ()
