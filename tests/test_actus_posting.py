"""ACTUS contracts on the ledger: the books follow the schedule, and end at exactly zero."""

import json
from datetime import date, datetime
from decimal import Decimal

import pytest

from sfcledger.audits import audit
from sfcledger.contracts.actus.posting import Schedules
from sfcledger.contracts.paying import Arrears
from sfcledger.ledger import InsufficientFunds, InvalidInput, Ledger, standard

# 1,200 at 10%, repaid in four quarters, with interest of 30, 22.50, 15 and 7.50.
LOAN = {
    "contractType": "LAM",
    "contractRole": "RPA",
    "statusDate": "2029-12-31",
    "initialExchangeDate": "2030-01-01",
    "maturityDate": "2031-01-01",
    "notionalPrincipal": 1200,
    "nominalInterestRate": 0.1,
    "dayCountConvention": "30E360",
    "cycleOfPrincipalRedemption": "P3ML1",
    "cycleOfInterestPayment": "P3ML1",
}


def open_books(currency="EUR", start=date(2030, 1, 1), frequency="quarter", savings=100):
    ledger = Ledger(currency, start=start, frequency=frequency)
    ledger.add_party("Bank", "banks")
    for name in ("Fund", "Mill", "Ann"):
        ledger.add_party(name, "firms", bank="Bank")
    ledger.endow(["Fund", "Mill", "Ann"], "deposits", [1_000_000, savings, 2000])
    return ledger


def step(ledger, periods=1):
    for _ in range(periods):
        ledger.close_period()
        Arrears(ledger).service()
        Schedules(ledger).service()


def assert_ended(ledger, instrument="loans"):
    assert len(Schedules(ledger).active()) == 0
    for party in ("Bank", "Fund", "Mill", "Ann"):
        assert ledger.liabilities(party, instrument) == ledger.assets(party, instrument) == 0
    assert audit(ledger).findings == ()


@pytest.fixture
def books():
    return open_books()


@pytest.mark.parametrize(("role", "sides"), [("RPA", ("Bank", "Mill")), ("RPL", ("Mill", "Bank"))])
def test_the_books_follow_the_schedule(books, role, sides):
    step(books)
    money = books.money()
    loan = Schedules(books).add(LOAN | {"contractRole": role}, *sides, name="works")
    Schedules(books).service()
    assert (books.value("works"), books.money() - money) == (1200, 1200)
    for owed, cash in [(900, 970), (600, 647.5), (300, 332.5), (0, 25)]:
        step(books)
        assert (books.value(loan), books.balance("Mill")) == (owed, cash)
    assert books.money() - money == -75
    assert_ended(books)


def test_payments_follow_the_holder(books):
    loan = Schedules(books).add(LOAN, "Fund", "Mill")
    step(books, 2)
    books.post(standard.SELL_CLAIM, claim=loan, buyer="Ann", paid=800)
    step(books, 3)
    assert books.balance("Ann") == 2000 - 800 + 900 + 45
    assert_ended(books)


def test_what_cannot_be_paid_becomes_arrears(books):
    loan = Schedules(books).add(LOAN, "Fund", "Mill")
    step(books)
    books.pay("Mill", "Ann", 1200)
    step(books)
    assert (books.value(loan), books.liabilities("Mill", "arrears")) == (900, 230)
    books.pay("Ann", "Mill", 1200)
    step(books, 3)
    assert (books.balance("Fund"), books.liabilities("Mill", "arrears")) == (1_000_075, 0)
    assert_ended(books)


def test_a_claim_that_is_written_down_pays_in_proportion(books):
    loan = Schedules(books).add(LOAN, "Fund", "Mill")
    step(books, 2)
    books.post(standard.WRITE_OFF, claim=loan, amount=300)
    step(books)
    assert (books.value(loan), books.balance("Mill")) == (400, 970 - 200 - 15)
    step(books, 2)
    assert_ended(books)


def test_a_running_contract_is_an_opening_stock():
    books = open_books(start=date(2030, 7, 1), savings=2000)
    loan = Schedules(books).add(LOAN | {"statusDate": "2030-06-30"}, "Fund", "Mill")
    assert (books.value(loan), books.balance("Mill")) == (1200, 2000)
    step(books, 3)
    assert books.balance("Mill") == 2000 - 1200 - 30 - 20 - 10
    assert_ended(books)


def test_fees_discounts_and_gains_have_their_own_rows(books, cells):
    terms = {"premiumDiscountAtIED": -20, "feeBasis": "A", "feeRate": 4, "cycleOfFee": "P6ML1"}
    terms |= {"terminationDate": "2030-08-01", "priceAtTerminationDate": 590}
    Schedules(books).add(LOAN | terms, "Bank", "Mill")
    step(books, 3)
    flows = cells(books.matrix("transactions"))
    assert max(flows["interest"].values()) == 20 + 30 + 22.5 + 5
    assert max(flows["fees"].values()) == 4
    assert books.balance("Mill") == 100 - 77.5 - 4 + 10
    assert_ended(books)


def test_an_account_with_no_maturity_stays_open(books):
    terms = {
        **LOAN,
        "contractType": "UMP",
        "maturityDate": None,
        "cycleOfPrincipalRedemption": None,
    }
    account = Schedules(books).add({"terms": terms, "to": "2030-08-01"}, "Ann", "Mill")
    step(books, 6)
    assert (books.value(account), list(Schedules(books).active())) == (
        Decimal("1260.75"),
        [account],
    )
    assert audit(books).findings == ()


def test_saved_books_carry_the_schedule_on(books, tmp_path):
    Schedules(books).add(LOAN, "Fund", "Mill")
    step(books, 2)
    books.save(tmp_path / "run")
    for copy in (Ledger.open(tmp_path / "run"), books.fork()):
        step(copy, 3)
        assert copy.balance("Mill") == 25
        assert_ended(copy)
    assert books.liabilities("Mill", "loans") == 900


@pytest.mark.parametrize(
    ("terms", "options", "message"),
    [
        ({"currency": "USD"}, {}, "contracts are in EUR, not in 'USD'"),
        ({}, {}, "an event in period 1, which is closed"),
        ({"statusDate": "2030-05-01"}, {}, "add it in period 0"),
        ({"statusDate": "2032-01-01"}, {}, "has ended by its statusDate"),
        ({"statusDate": None, "initialExchangeDate": "2029-01-01"}, {}, "before the start"),
        ({"initialExchangeDate": "2030-04-01"}, {"instrument": "houses"}, "of the kind 'credit'"),
        ({"maturity": "2030-04-01"}, {}, "did you mean 'maturityDate'"),
    ],
)
def test_impossible_terms_post_nothing(books, refused, terms, options, message):
    step(books, 2)
    with refused(books, message, InvalidInput):
        Schedules(books).add(LOAN | terms, "Fund", "Mill", **options)
    assert len(Schedules(books).active()) == 0


def test_a_lender_without_the_money_is_refused(books, refused):
    step(books)
    with refused(books, "Mill", InsufficientFunds):
        Schedules(books).add(LOAN, "Mill", "Ann")


@pytest.mark.parametrize("kind", ["pam", "ann", "lam", "nam", "clm", "stk"])
def test_the_test_beds_can_be_posted(reference, kind):
    cases = json.loads((reference / "actus" / f"actus-tests-{kind}.json").read_text("utf-8"))
    for name, case in cases.items():
        results = case.pop("results")
        if results[-1]["eventType"] not in ("MD", "TD", "STD"):
            continue
        first, last = (datetime.fromisoformat(results[end]["eventDate"]).year for end in (0, -1))
        books = open_books(case["terms"]["currency"], date(first, 1, 1), "year", 1_000_000)
        Schedules(books).add(case, "Fund", "Mill")
        step(books, last - first + 1)
        # Each event is rounded to the cent.
        total = pytest.approx(
            sum(float(row["payoff"]) for row in results), abs=0.005 * len(results)
        )
        assert float(books.balance("Fund")) - 1_000_000 == total, name
        assert_ended(books, "other equity" if kind == "stk" else "loans")
