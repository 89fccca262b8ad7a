"""Vehicles that go on buying loans. Years are the periods, so that interest is round."""

import numpy as np
import pytest

from sfcledger.audits import audit
from sfcledger.contracts import Contracts, Tranche
from sfcledger.contracts.loan_book import LoanBook
from sfcledger.ledger import Ledger, standard

NOTES = "SPV notes"


@pytest.fixture
def ledger():
    """A union of two countries, with dollars on the side."""
    ledger = Ledger(frequency="year")
    ledger.add_party("Union", "central bank", country="EU")
    for country, bank in (("DE", "North"), ("IT", "South")):
        ledger.add_party(f"{country} central", "central bank", bank="Union", country=country)
        ledger.grant_facility(ledger.add_party(bank, "banks", country=country))
    ledger.add_currency("USD", 2)
    ledger.add_party("Overseas", "banks", currency="USD")
    for name, sector, bank in (
        ("Ann", "households", "North"),
        ("Bob", "households", "South"),
        ("Fund", "funds", "South"),
    ):
        ledger.endow(ledger.add_party(name, sector, bank=bank), "deposits", 1000)
    ledger.open_account("Fund", "Overseas", currency="USD")
    ledger.endow("Fund", "deposits", 70, currency="USD")
    yield ledger
    assert audit(ledger).findings == ()


@pytest.fixture
def contracts(ledger):
    contracts = Contracts(ledger)
    contracts.abs.securitise("SPV", "North", [], standing=True)
    return contracts


def lend(contracts, bank, borrower, amount, term=4, rate=0.1):
    return contracts.loans.make(
        bank, borrower, amount, rate=rate, term=term, kind="level principal"
    )


def year(ledger):
    ledger.close_period()
    Contracts(ledger).service()


def test_any_seller_gets_notes_for_the_par_and_no_money_moves(ledger, contracts, changes):
    year(ledger)
    first, second = lend(contracts, "North", "Ann", 400), lend(contracts, "South", "Bob", 200)
    with changes(ledger) as moved:
        contracts.abs.top_up(NOTES, "North", first)
        contracts.abs.top_up(NOTES, "South", [second], paid=[210])
    assert moved == {}
    assert contracts.abs.register(NOTES).quantity.to_dict() == {"North": 400, "South": 200}
    contracts.abs.trade(NOTES, "South", "Fund", 200)
    with changes(ledger) as moved:
        year(ledger)
    # A third of the 150 of principal and of the 60 of interest.
    assert (moved["Fund"], ledger.balance("SPV"), contracts.abs.outstanding(NOTES)) == (70, 0, 450)


def test_a_price_above_par_is_shared_among_the_tranches(ledger, contracts):
    ledger.close_period()
    loans = lend(contracts, "South", ["Ann", "Bob"], [300, 100])
    classes = [Tranche("senior", 0.05, share=0.75), Tranche("junior")]
    contracts.abs.securitise("Two", "South", loans, tranches=classes, paid=[330, 90])
    assert contracts.abs.outstanding(["senior", "junior"]).units.tolist() == [300_00, 100_00]
    assert ledger.balance("Two") == 0
    # It paid 420 for loans of 400, and took 420 for notes of 400.
    ledger.close_period()
    lines = ledger.history("Two", "asset-backed securities")
    assert {315, 105} <= set(lines.credit)


def test_a_vehicle_is_in_its_sponsors_country_unless_told(ledger, contracts):
    contracts.abs.securitise("Abroad", "North", [], standing=True, country="IT")
    ledger.endow(["SPV", "Abroad"], "deposits", [3, 5])
    sheet = ledger.matrix("balance-sheet", by=("country", "sector")).loc["deposits"]
    assert (sheet["DE: other financial"], sheet["IT: other financial"]) == (3, 5)


def test_a_standing_vehicle_outlives_its_pool_even_in_reopened_books(ledger, contracts, tmp_path):
    contracts.abs.top_up(NOTES, "North", lend(contracts, "North", "Ann", 100, term=1))
    contracts.abs.securitise("Once", "North", lend(contracts, "North", "Ann", 100, term=1))
    year(ledger)
    ledger.save(tmp_path / "run")
    for books in (ledger, Ledger.open(tmp_path / "run")):
        year(books)
        names, again = [books.name(party) for party in books.parties()], Contracts(books)
        assert ("SPV" in names, "Once" in names, again.abs.outstanding(NOTES)) == (True, False, 0)
        again.abs.top_up(NOTES, "South", lend(again, "South", "Bob", 80))
        year(books)
        assert books.quantity(NOTES, "South") == 60


@pytest.mark.parametrize("serviced", [False, True])
def test_the_fee_on_a_top_up_starts_in_the_next_period(ledger, serviced):
    contracts = Contracts(ledger)
    contracts.abs.securitise("SPV", "Fund", [], standing=True, fee=0.01)
    contracts.abs.top_up(NOTES, "North", lend(contracts, "North", "Ann", 400))
    ledger.close_period()
    if serviced:
        contracts.service()
    contracts.abs.top_up(NOTES, "South", lend(contracts, "South", "Bob", 200))
    contracts.service()
    assert ledger.balance("Fund") == 1004
    year(ledger)
    assert ledger.balance("Fund") == 1009  # On 300 and 200.


def test_loans_that_are_collected_prepaid_late_and_written_off_mid_period(ledger, contracts):
    north, south, ann, bob = (
        ledger.holder(ledger.account(n)) for n in ("North", "South", "Ann", "Bob")
    )
    book, both = LoanBook(contracts, np.array([ann, bob])), np.arange(2)
    book.lend(np.array([north, south]), both, np.array([400_00, 200_00]), 0.1, 4, np.ones(2))
    first, second = contracts.loans.active()
    contracts.abs.top_up(NOTES, "North", first)
    ledger.close_period()
    ledger.pay("Bob", "Fund", 1000)
    book.collect(book.debts(both), ledger.minor.balance([ann, bob]))
    assert ledger.balance("SPV") == 140
    contracts.abs.top_up(NOTES, "South", second)  # 150, with arrears of 50 + 20.
    assert ledger.quantity(NOTES, "South") == 220
    book.prepay(both[:1], np.array([60_00]))
    book.write_off(both[1:], np.array([102_00]))
    contracts.service()
    # The pool is 240 + 118. All 200 of cash repays notes, and 620 - 200 - 358 is lost.
    assert (contracts.abs.outstanding(NOTES), contracts.abs.losses(NOTES)) == (358, 62)
    assert ledger.balance("SPV") == 0
    assert book.risk(np.array([north, south])).tolist() == [0, 0]


@pytest.mark.parametrize("swaps_lag", [False, True])
def test_a_swap_covers_only_its_own_notional(ledger, contracts, swaps_lag):
    first = lend(contracts, "North", "Ann", 400, rate=0)
    contracts.abs.top_up(NOTES, "North", first)
    swap = contracts.cds.buy("Bob", "Fund", 200, security=NOTES, spread=0, term=9, margined=True)
    ledger.close_period()
    for kind in (contracts.loans, contracts.abs) if swaps_lag else (contracts,):
        kind.service()
    contracts.abs.top_up(NOTES, "South", lend(contracts, "South", "Ann", 300, term=3, rate=0))
    contracts.service()
    assert contracts.cds.notional(swap) == 150
    contracts.loans.write_off(first, 60)
    year(ledger)
    # Of 600, a tenth is lost and 80 + 100 is repaid.
    assert (ledger.balance("Bob"), contracts.cds.notional(swap)) == (1015, 90)


def test_notes_under_repo_run_off_and_start_again(ledger, contracts):
    contracts.abs.top_up(NOTES, "North", lend(contracts, "North", "Ann", 200, term=2, rate=0))
    contracts.abs.trade(NOTES, "North", "Fund", 200)
    terms = {"haircut": 0.2, "rate": 0, "rolls": True}
    repo = contracts.repos.open("South", "Fund", NOTES, 200, **terms)
    contracts.cds.buy("Bob", "South", 50, security=NOTES, spread=0, term=9)
    year(ledger)
    assert contracts.repos.debt(repo) == 80
    year(ledger)
    assert (len(contracts.repos.active()), len(contracts.cds.active())) == (0, 0)
    assert ledger.balance("Fund") == 1000
    contracts.abs.top_up(NOTES, "North", lend(contracts, "North", "Ann", 50))
    contracts.abs.trade(NOTES, "North", "Fund", 50)
    assert contracts.repos.debt(contracts.repos.open("South", "Fund", NOTES, 50, **terms)) == 40


def test_a_seized_house_backs_the_notes_until_it_is_sold(ledger, contracts):
    ledger.add_asset("house", "houses", price=100)
    ledger.endow("Ann", "house", quantity=1)
    terms = {"house": "house", "rate": 0, "term": 9, "recourse": False}
    mortgage = contracts.mortgages.make("North", "Ann", 90, **terms)
    contracts.abs.top_up(NOTES, "North", mortgage)
    ledger.mark("house", 70)
    contracts.mortgages.foreclose(mortgage)
    year(ledger)
    assert (contracts.abs.outstanding(NOTES), contracts.abs.losses(NOTES)) == (70, 20)
    contracts.abs.top_up(NOTES, "South", lend(contracts, "South", "Bob", 40, rate=0))
    ledger.post(standard.TRADE_ASSET, asset="house", seller="SPV", buyer="Bob", quantity=1, paid=75)
    year(ledger)
    assert (contracts.abs.outstanding(NOTES), ledger.balance("SPV")) == (30, 0)


def test_what_cannot_be_topped_up(ledger, contracts, refused):
    loan, pools = lend(contracts, "North", "Ann", 100), contracts.abs
    classes = [Tranche("senior", 0.05, share=0.5), Tranche("junior")]
    pools.securitise("Two", "North", lend(contracts, "North", "Ann", 100), tranches=classes)
    pools.top_up(NOTES, "North", lend(contracts, "North", "Ann", 100))
    dollars = ledger.lend("Overseas", "Fund", 5, currency="USD")
    for match, arguments, paid in (
        ("is not a deal's only tranche", ("junior", "North", loan), None),
        ("is not the seller's", (NOTES, "South", loan), None),
        ("the vehicle's own debt", (NOTES, "North", NOTES), None),
        ("SPV cannot sell to itself", (NOTES, "SPV", loan), None),
        ("is not in EUR", (NOTES, "Overseas", dollars), None),
        ("an amount for each of the 1", (NOTES, "North", loan), [1, 2]),
    ):
        with refused(ledger, match):
            pools.top_up(*arguments, paid=paid)
    with refused(ledger, "a standing vehicle has one tranche"):
        pools.securitise("Three", "North", loan, tranches=classes, standing=True)
    with refused(ledger, "the pool is empty"):
        pools.securitise("Three", "North", [])
    before = ledger.digest
    pools.top_up(NOTES, "North", [])
    assert ledger.digest == before
