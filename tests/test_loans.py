from decimal import Decimal as D

import numpy as np
import pytest

from sfcledger.audits import audit
from sfcledger.contracts import Contracts
from sfcledger.ledger import Ledger, Minor


@pytest.fixture
def ledger(new_town):
    return new_town


def payments(ledger, advance, party, periods):
    found = []
    for _ in range(periods):
        before = ledger.balance(party)
        advance()
        found.append(str(before - ledger.balance(party)))
    return found


@pytest.mark.parametrize(
    ("terms", "expected"),
    [
        ({"kind": "bullet"}, ["3.00", "3.00", "303.00"]),
        ({"kind": "level principal"}, ["103.00", "102.00", "101.00"]),
        # 300 × 0.01 / (1 − 1.01⁻³) = 102.0066; balances 200.99 and 100.99.
        ({"kind": "annuity"}, ["102.01", "102.01", "102.00"]),
        ({"every": 3}, ["0.00", "0.00", "309.00"]),
        ({"capitalise": 3}, ["0.00", "0.00", "309.09"]),
        # 303 after the first month, then half of it in each of the others.
        ({"kind": "level principal", "capitalise": 1}, ["0.00", "154.53", "153.02"]),
        ({"rate": "-12%"}, ["-3.00", "-3.00", "297.00"]),
        ({"kind": "annuity", "rate": 0}, ["100.00"] * 3),
    ],
    ids=str,
)
def test_a_loan_pays_its_schedule_and_leaves_nothing(ledger, market, advance, terms, expected):
    market.loans.make("North", "Ann", 300, **{"rate": 0.12, "term": 3, **terms})
    assert payments(ledger, advance, "Ann", 4) == [*expected, "0.00"]
    assert ledger.liabilities("Ann") == 0
    assert not len(market.loans.active()) + len(ledger.claims(issuer="Ann"))


@pytest.mark.parametrize(
    ("amount", "term", "payment", "later", "balance"),
    [(100, 4, "28.2012", 4, "0"), (100_000, 40, "5827.82", 10, "89587.82")],
)
def test_published_annuities(amount, term, payment, later, balance):
    ledger = Ledger(decimals=4, frequency="year")
    ledger.add_party("Bank", "banks")
    ledger.add_party("Ann", "households", bank="Bank")
    ledger.endow("Ann", "deposits", amount)
    loans = Contracts(ledger).loans
    loan = loans.make("Bank", "Ann", amount, rate=0.05, term=term, kind="annuity")
    assert loans.table().instalment[loan].quantize(D(payment)) == D(payment)
    for _ in range(later):
        ledger.close_period()
    loans.service()
    assert round(ledger.value(loan), 2) == D(balance)


def test_half_a_cent_goes_to_the_even_cent(ledger, market, advance):
    market.loans.make("North", ["Ann", "Bob"], ["100.50", "101.50"], rate=0.12, term=None)
    advance()
    assert (ledger.balance("Ann"), ledger.balance("Bob")) == (D("199.50"), D("150.48"))


def test_a_floating_loan_follows_its_index(ledger, market, advance):
    market.set_index("policy", "10%")
    market.loans.make("North", "Ann", 100, rate="2%", index="policy", term=None)
    assert payments(ledger, advance, "Ann", 1) == ["1.00"]
    market.set_index("policy", "22%")
    assert payments(ledger, advance, "Ann", 1) == ["2.00"]


def test_what_cannot_be_paid_becomes_arrears_and_is_collected_later(ledger, market, advance):
    loan = market.loans.make("North", "Ann", 300, rate=0.12, term=3, kind="level principal")
    ledger.pay("Ann", "Bob", 360)
    advance()  # 103 is due, and she has 40.
    assert (ledger.value(loan), ledger.liabilities("Ann", "arrears")) == (200, 63)
    advance()
    assert (market.loans.debt(loan), market.loans.overdue(2).tolist()) == (265, [loan])
    ledger.pay("Bob", "Ann", 300)
    advance()
    assert (ledger.liabilities("Ann"), ledger.balance("Ann"), len(market.loans.overdue())) == (
        0,
        34,
        0,
    )


def test_a_borrower_who_is_short_pays_its_lenders_pro_rata(ledger, market, advance):
    loans = market.loans.make(["North", "South"], "Cat", [30, 90], rate=0, term=1)
    ledger.pay("Cat", "Bob", 100)
    advance()
    assert market.loans.debt(loans).units.tolist() == [20_00, 60_00]


def test_prepayment_lowers_the_instalment_or_shortens_the_loan(ledger, market, advance):
    loans = market.loans.make("North", ["Ann", "Bob"], 400, rate=0, term=4, kind="level principal")
    market.loans.prepay(loans[0], 200)
    market.loans.prepay(loans[1], share=0.5, shorten=True)
    advance(2)
    assert ledger.minor.value(loans).tolist() == [100_00, 0]


def test_prepayment_pays_the_interest_so_far(ledger, market, advance):
    loan = market.loans.make("North", "Ann", 100, rate=0.12, term=6, every=6)
    advance(2)
    market.loans.prepay(loan)
    assert (ledger.balance("Ann"), len(market.loans.active())) == (98, 0)


def test_restructuring_takes_in_the_arrears(ledger, market, advance):
    loan = market.loans.make("North", "Ann", 300, rate=0.12, term=1)
    ledger.pay("Ann", "Bob", 400)
    advance()
    market.loans.write_off(loan, 103)
    market.loans.restructure(loan, rate=0, term=2, kind="annuity")
    ledger.pay("Bob", "Ann", 400)
    assert payments(ledger, advance, "Ann", 3) == ["100.00", "100.00", "0.00"]


@pytest.mark.parametrize("price", ["0.9", "1.1"])
def test_payments_and_losses_follow_the_buyer(ledger, market, advance, price):
    loan = market.loans.make("North", "Ann", 100, rate=0.12, term=12)
    market.loans.sell(loan, "Fund", price=price)
    money = ledger.money()
    advance()
    assert (ledger.balance("Fund"), ledger.money()) == (5001 - 100 * D(price), money)
    assert ledger.matrix("revaluation").loc["net worth", "banks"] == 100 - 100 * D(price)
    market.loans.write_off(loan)
    assert ledger.matrix("other-changes").loc["loans", "funds"] == -100


def test_interbank_loans_and_facilities_settle_in_reserves(ledger, market, advance):
    market.loans.make("South", "North", 100, rate=0.12, term=1)
    market.deposits.allow_overdraft("South", rate=0.24)
    ledger.pay("Fund", "Ann", 500)  # South has 300 left, and draws 200.
    money = ledger.money()
    advance()  # It pays 4 on that, and gets 101 back.
    assert (market.deposits.signed_balance("South"), ledger.balance("North")) == (-103, 799)
    assert ledger.money() == money


def test_terms_fork_save_and_reopen_with_the_books(ledger, market, advance, tmp_path):
    market.loans.make("North", "Ann", 300, rate=0.12, term=3, kind="annuity", name="car")
    advance()
    ledger.close_period()
    ledger.save(tmp_path / "run")
    copies = [ledger.fork(), Ledger.open(tmp_path / "run"), ledger]
    for copy in copies:
        Contracts(copy).service()
        Contracts(copy).service()
        assert copy.value("car") == D("100.99")
    assert len({copy.digest for copy in copies}) == 1
    assert Contracts(ledger.as_of(0)).loans.debt("car") == 300


def test_a_batch_is_serviced_as_its_loans_are_one_by_one(ledger, market, advance):
    random, other = np.random.default_rng(0), ledger.fork()
    amounts, rates, terms = (
        random.integers(1, 30_00, 20),
        random.random(20) / 5,
        random.integers(1, 9, 20),
    )
    market.loans.make("North", "Fund", Minor(amounts), rate=rates, term=terms, kind="annuity")
    for amount, rate, term in zip(amounts, rates, terms, strict=True):
        Contracts(other).loans.make(
            "North", "Fund", Minor(amount), rate=rate, term=term, kind="annuity"
        )
    advance(5)
    advance(5, other)
    assert ledger.matrix("transactions").equals(other.matrix("transactions"))
    assert not audit(other).findings


@pytest.mark.parametrize(
    ("terms", "message"),
    [
        ({"rate": 5}, "write five percent as 0.05"),
        ({"rate": float("nan")}, "rate must be between"),
        ({"rate": "high"}, "rate must be a number"),
        ({"term": 0}, "term must be from 1"),
        ({"term": 1.5}, "term must be integers"),
        ({"term": 7, "every": 3}, "no whole number of payments"),
        ({"kind": "anuity"}, "did you mean 'annuity'"),
        ({"kind": "annuity", "term": None}, "needs a term"),
        ({"capitalise": 13}, "within the term"),
        ({"index": "libor"}, "unknown index"),
        ({"rate": [0.1, 0.2], "term": [1, 2, 3]}, "of one length"),
        ({"collateral": "house", "quantity": 2}, "1 units short of house"),
        ({"instrument": "bonds"}, "is not credit"),
    ],
    ids=str,
)
def test_impossible_terms_post_nothing(ledger, market, refused, terms, message):
    with refused(ledger, message):
        market.loans.make("North", "Ann", 100, **{"rate": 0.05, "term": 12, **terms})
    assert not len(market.loans.active())


# Deposits


def test_deposit_interest_of_either_sign(ledger, market, advance):
    market.deposits.set_rate(["Ann", "Mill"], ["12%", "-12%"])
    advance(2)
    assert (ledger.balance("Ann"), ledger.balance("Mill")) == (D("102.01"), D("196.02"))


def test_a_time_deposit_is_locked_until_it_matures(ledger, market, advance, refused):
    market.deposits.place("Ann", "South", 100, rate=0.12, term=2, name="savings")
    with refused(ledger, "reserved for a time deposit"):
        ledger.pay("Ann", "Bob", 1, payer_account="savings")
    assert payments(ledger, advance, "Ann", 3) == ["-1.00", "-101.00", "0.00"]
    assert ledger.liabilities("South", "time deposits") == 0


def test_a_signed_account_crosses_zero_and_moves_bank(ledger, market, advance):
    market.deposits.set_rate("Ann", 0.12)
    market.deposits.allow_overdraft("Ann", 500, rate=0.24)
    ledger.pay("Ann", "Bob", 200)
    advance()
    market.deposits.move("Ann", "South")
    assert (market.deposits.signed_balance("Ann"), ledger.assets("South", "overdrafts")) == (
        -102,
        102,
    )
    assert not len(ledger.claims(holder="North", issuer="Ann"))
    advance()
    ledger.pay("Bob", "Ann", "204.04")
    advance()
    assert market.deposits.signed_balance("Ann") == 101


# Mortgages


def mortgage(market, **terms):
    return market.mortgages.make("North", "Ann", 800, house="house", rate=0, term=100, **terms)


def test_published_mortgage_figures(ledger, market, advance):
    level = {"kind": "level principal", "income": 1000}
    assert market.mortgages.limit(rate=0.05, term=360, max_pti=0.3, **level) == 43_200
    assert market.mortgages.limit(rate=0.06, term=480, max_pti=0.5, **level) == D("70588.24")
    market.mortgages.make(
        "North", "Ann", 120_000, house="house", rate=0.05, term=360, kind="level principal"
    )
    assert payments(ledger, advance, "Ann", 1) == ["833.33"]
    assert ledger.liabilities("Ann") == 120_000 - D("333.33")


def test_lending_standards_and_the_lien(ledger, market, refused):
    with refused(ledger, r"loan-to-value limit allows 750\.00"):
        mortgage(market, max_ltv=0.75)
    with refused(ledger, r"payment-to-income limit allows 600\.00"):
        mortgage(market, max_pti=0.3, income=20)
    assert market.mortgages.loan_to_value(mortgage(market, max_ltv=0.8)) == 0.8
    with refused(ledger, "pledged or reserved for a mortgage"):
        mortgage(market)


def test_the_purchase_and_the_mortgage_post_together(ledger, market, refused):
    purchase = {"house": "house", "seller": "Ann", "price": 1000, "rate": 0, "term": 10}
    with refused(ledger, r"Mill is 100\.00 EUR short"):
        market.mortgages.make("South", "Mill", 700, **purchase)
    market.mortgages.make("South", "Mill", 800, **purchase)
    assert (ledger.balance("Mill"), ledger.quantity("house", "Mill")) == (0, 1)


def test_a_sale_repays_the_mortgage(ledger, market):
    market.mortgages.sell_house(mortgage(market), "Fund", 750)
    assert (ledger.balance("Ann"), ledger.liabilities("Ann"), ledger.quantity("house", "Fund")) == (
        850,
        0,
        1,
    )


@pytest.mark.parametrize(
    ("price", "recourse", "buyer", "cash", "owed"),
    [(600, True, None, 0, 200), (600, False, "Fund", 0, 0), (900, True, None, 100, 0)],
)
def test_foreclosure(ledger, market, price, recourse, buyer, cash, owed):
    loan = mortgage(market, recourse=recourse)
    ledger.pay("Ann", "Bob", 900)
    ledger.mark("house", price)
    market.mortgages.foreclose(loan, buyer=buyer)
    assert (ledger.balance("Ann"), ledger.liabilities("Ann")) == (cash, owed)
    assert ledger.quantity("house", buyer or "North") == 1


def test_an_heir_takes_the_house_with_its_mortgage(ledger, market, advance):
    loan = mortgage(market)
    ledger.leave("Ann", heir="Cat")
    advance()
    assert (ledger.liabilities("Cat"), market.mortgages.loan_to_value(loan)) == (792, 0.792)
