"""A loan book against hand calculations, and against ordinary contracts on a twin ledger."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from sfcledger.audits import audit
from sfcledger.contracts import Contracts
from sfcledger.contracts.loan_book import LoanBook
from sfcledger.ledger import Ledger, Minor, split

BANKS, PEOPLE, EVERYONE = np.array([1, 2]), np.array([3, 4, 5]), np.arange(3)


def village():
    ledger = Ledger()
    ledger.add_party("Central", "central bank")
    ledger.grant_facility(ledger.add_parties(2, "banks"))
    ledger.add_parties(3, "households", bank=BANKS[[0, 1, 0]])
    ledger.add_party("Shop", "firms", bank=BANKS[1])
    ledger.endow("Shop", "deposits", 10**7)
    return ledger, Contracts(ledger)


def one(value):
    return np.array([value])


def collect(ledger, book):
    book.collect(book.debts(EVERYONE), ledger.minor.balance(PEOPLE))


@pytest.fixture
def mortgage():
    """120,000 at 5% for 30 years, with a risk weight of a half, a month after it was lent."""
    ledger, contracts = village()
    ledger.close_period()
    book = LoanBook(contracts, PEOPLE, "mortgages")
    book.lend(BANKS[1:], one(1), one(120_000_00), 0.05, 360, one(0.5))
    ledger.close_period()
    yield ledger, contracts, book
    assert audit(ledger).findings == ()


def test_the_first_payment_is_333_33_and_500_00_of_interest(mortgage):
    ledger, contracts, book = mortgage
    debts = book.debts(EVERYONE)
    assert (debts.interest.tolist(), debts.payment.tolist()) == ([0, 500_00, 0], [0, 833_33, 0])
    collect(ledger, book)
    contracts.service()  # It must not take the payment again.
    assert (book.total(), ledger.minor.balance(PEOPLE[1]).item()) == (119_666_67, 119_166_67)
    assert book.debts(one(1)).interest.item() == 498_61
    assert book.risk(BANKS).tolist() == [0, 119_666_67 / 2]


def test_what_cash_lacks_becomes_arrears_and_is_written_off_first(mortgage):
    ledger, _, book = mortgage
    ledger.pay(PEOPLE[1], "Shop", 119_400)
    collect(ledger, book)
    debts = book.debts(one(1))
    assert (debts.principal.item(), debts.arrears.item()) == (119_666_67, 233_33)
    book.write_off(one(1), one(300_00))
    debts = book.debts(one(1))
    assert (debts.principal.item(), debts.arrears.item()) == (119_600_00, 0)


def test_opening_loans_make_no_money_and_end_when_repaid():
    ledger, contracts = village()
    book = LoanBook(contracts, PEOPLE)
    book.lend(BANKS[:1], one(0), one(100_00), 0.12, 3, one(1.0))
    assert (book.total(), ledger.balance(PEOPLE[0])) == (100_00, 0)
    ledger.endow(PEOPLE[0], "deposits", 200)
    payments = []
    for _ in range(4):
        ledger.close_period()
        payments.append(book.debts(one(0)).payment.item())
        collect(ledger, book)
        book.close_repaid()
        contracts.service()
    assert payments == [33_33 + 1_00, 33_33 + 67, 33_34 + 33, 0]
    assert (ledger.balance(PEOPLE[0]), len(ledger.claims("loans"))) == (98, 0)


class Twin:
    """The same loans as ordinary contracts, handled one borrower at a time."""

    def __init__(self):
        self.ledger, self.contracts = village()
        self.loans, self.made = self.contracts.loans, [[], [], []]

    def reduce(self, action, who, amount):
        running = [loan for loan in self.made[who] if loan in self.loans.active()]
        if running:
            sizes = self.ledger.minor.value(running)
            if action == "write_off":
                sizes = self.loans.debt(running).units
            for loan, part in zip(running, split(amount, sizes), strict=True):
                if part:
                    getattr(self.loans, action)(loan, Minor(part))


def standing(ledger):
    parties, minor = np.append(BANKS, PEOPLE), ledger.minor
    owed = (minor.liabilities(PEOPLE, instrument) for instrument in ("loans", "arrears"))
    return [
        each.tolist() for each in (*owed, minor.balance(PEOPLE), minor.assets(parties, "loans"))
    ]


MONTHS = st.tuples(
    st.sampled_from(["lend", "lend", "spend", "spend", "earn", "prepay", "write_off"]),
    st.integers(0, 1),  # Who.
    st.integers(1, 100),  # How much, in per cent.
    st.integers(1, 7),  # The term.
)


@settings(max_examples=8)
@given(st.lists(MONTHS, min_size=8, max_size=8), st.integers(0, 3000))
def test_it_keeps_the_books_that_ordinary_contracts_do(months, points):
    (ledger, contracts), twin = village(), Twin()
    book, rate = LoanBook(contracts, PEOPLE), points / 10_000
    history = [("lend", 0, 50, 7), ("lend", 1, 9, 6), ("spend", 0, 95, 1), *months]
    for action, who, percent, term in history:
        for each in (ledger, twin.ledger):
            each.close_period()
        collect(ledger, book)
        twin.contracts.service()
        cash, debts = ledger.minor.balance(PEOPLE[who]).item(), book.debts(one(who))
        if action == "lend":
            bank, amount = BANKS[term % 2], 12_345 * percent
            book.lend(one(bank), one(who), one(amount), rate, term, one(1.0))
            terms = {"rate": rate, "term": term, "kind": "level principal"}
            twin.made[who].append(twin.loans.make(bank, PEOPLE[who], Minor(amount), **terms))
        elif action in ("spend", "earn"):
            for each in (ledger, twin.ledger):
                if action == "spend":
                    each.pay(PEOPLE[who], "Shop", Minor(cash * percent // 100))
                else:
                    each.pay("Shop", PEOPLE[who], 100 * percent)
        else:
            most = min(cash, debts.principal.item()) if action == "prepay" else debts.owed.item()
            getattr(book, action)(one(who), one(most * percent // 100))
            twin.reduce(action, who, most * percent // 100)
        book.close_repaid()
        contracts.service()
        principal, arrears, *_ = expected = standing(twin.ledger)
        assert standing(ledger) == expected
        debts = book.debts(EVERYONE)
        assert (debts.principal.tolist(), debts.arrears.tolist()) == (principal, arrears)
        assert book.total() == book.risk(BANKS).sum() == sum(principal) + sum(arrears)
        assert len(contracts.loans.active()) == len(twin.loans.active())
