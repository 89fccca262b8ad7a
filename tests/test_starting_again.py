"""Parties that fail and carry on: a bank with a backer, and a hedge fund."""

import pytest

from sfcledger.audits import audit
from sfcledger.contracts import Contracts
from sfcledger.ledger import Ledger


@pytest.fixture
def ledger():
    """A union of two countries, with dollars on the side."""
    ledger = Ledger(frequency="year")
    ledger.add_party("Union", "central bank", country="EU")
    for country, bank in (("IT", "Bank"), ("DE", "Peer")):
        ledger.add_party(f"{country} central", "central bank", bank="Union", country=country)
        ledger.grant_facility(ledger.add_party(bank, "banks", country=country))
    ledger.add_party("State", "government", country="IT")
    ledger.endow("State", "government accounts", 1000)
    ledger.add_party("Mill", "firms", bank="Peer")
    ledger.add_currency("USD", 2)
    ledger.add_party("Overseas", "banks", currency="USD")
    yield ledger
    assert audit(ledger).findings == ()


@pytest.fixture
def bank(ledger):
    """Reserves 10 and loans 900, against deposits of 500 insured and 100 not, 300 and 40."""
    contracts = Contracts(ledger)
    for name, deposit in (("Ann", 350), ("Bob", 250)):
        ledger.endow(ledger.add_party(name, "households", bank="Bank"), "deposits", deposit)
    contracts.deposits.insure("State", 250)
    ledger.open_account("Bob", "Overseas", currency="USD")
    ledger.endow("Bob", "deposits", 7, currency="USD")
    ledger.endow("Bank", "loans", 900, issuer="Mill", name="loan")
    ledger.endow("Peer", "loans", 300, issuer="Bank", name="interbank")
    contracts.loans.attach(["loan", "interbank"], rate=0.1, term=5)
    contracts.resolution.set_seniority("interbank", "subordinated")
    ledger.endow("IT central", "central bank loans", 40, issuer="Bank", name="official")
    ledger.endow("Bank", "reserves", 10)
    ledger.endow("Bob", contracts.shares.create("Bank", name="old"), quantity=9)
    assert contracts.resolution.equity("Bank") == -30
    return contracts


def owners(contracts, ledger):
    (share,) = ledger.claims("shares", issuer="Bank")
    return contracts.shares.register(share).value.to_dict()


def test_only_the_gap_is_allocated_and_subordinated_debt_bears_it(ledger, bank, changes):
    with changes(ledger) as moved:
        outcome = bank.resolution.bail_in("Bank", 50, backer="State")
    assert (moved, outcome.lost.units.sum()) == ({}, 80_00)
    assert (ledger.value("interbank"), ledger.value("official")) == (220, 40)
    assert (bank.resolution.equity("Bank"), owners(bank, ledger)) == (50, {"Peer": 50})


def test_the_backer_pays_what_the_creditors_cannot(ledger, bank, refused):
    ledger.close_period()
    ledger.pay("Bank", "Mill", 420)  # 410 of it on the facility.
    bank.resolution.set_seniority("official", "senior")
    with refused(ledger, "its own backer"):
        bank.resolution.bail_in("Bank", 50, backer="Bank")
    bank.resolution.bail_in("Bank", 50, backer="State")
    assert [ledger.balance(name) for name in ("Ann", "Bob", "State")] == [250, 250, 900]
    assert (ledger.value("interbank"), ledger.value("official")) == (0, 40)
    assert ledger.liabilities("Bank", "central bank loans") == 40 + 310
    assert owners(bank, ledger) == {"Peer": 30, "Ann": 10, "State": 10}
    assert bank.resolution.equity("Bank") == 50

    # With nothing left to cut, the backer bears it all, and the last owners are gone.
    ledger.pay("Bank", "Mill", 60)
    bank.resolution.bail_in("Bank", 50, backer="State")
    assert (ledger.balance("State"), owners(bank, ledger)) == (840, {"State": 50})


def test_the_new_shares_are_marked_paid_on_and_traded(ledger, bank, changes):
    bank.resolution.bail_in("Bank", 50, backer="State")
    (share,) = ledger.claims("shares", issuer="Bank")
    ledger.pay("State", "Bank", 25)
    assert bank.shares.mark_to_assets(share) == 1.5
    with changes(ledger) as moved:
        bank.shares.trade(share, "Peer", "Ann", 10)
        bank.shares.pay_dividend(share, 5)
    assert (moved["Ann"], moved["Peer"]) == (-15 + 1, 15 + 4)


def test_debts_in_another_currency_are_spared(ledger, bank):
    ledger.open_account("Bank", "Overseas", currency="USD")
    ledger.open_account("Ann", "Bank", currency="USD")
    ledger.pay("Bob", "Ann", 7, currency="USD")
    bank.loans.write_off("loan", 270)
    bank.resolution.bail_in("Bank", 50, backer="State")
    assert (ledger.balance("Ann"), ledger.balance("Ann", currency="USD")) == (300, 7)


def test_a_vehicle_passes_the_cut_in_its_deposit_to_its_notes(ledger, bank):
    loan = bank.loans.make("Peer", "Mill", 700, rate=0, term=9)
    bank.abs.securitise("SPV", "Peer", loan, bank="Bank", standing=True)
    bank.loans.prepay(loan, 350)
    bank.loans.write_off("loan", 320)
    bank.resolution.bail_in("Bank", 50, backer="State", name="new")
    assert owners(bank, ledger) == {"Peer": 37.5, "Ann": 6.25, "SPV": 6.25}
    ledger.close_period()
    bank.abs.service()
    # It lost 50, and has shares of 6.25 for it.
    assert (bank.abs.losses("SPV notes"), bank.abs.outstanding("SPV notes")) == (43.75, 356.25)
    bank.shares.trade("new", "SPV", "Bob", "6.25")
    ledger.close_period()
    bank.abs.service()
    assert (bank.abs.losses("SPV notes"), bank.abs.outstanding("SPV notes")) == (43.75, 350)


@pytest.fixture
def fund(ledger):
    """Notes of 200 under a repo of 160, bonds of 100 under a loan of 80, and 50 in shares.

    It has sold protection on 100 of the notes, and is short of 40 in shares, for which its lender
    holds 40 in cash. It has 50 of its own, and its units are worth 160.
    """
    contracts = Contracts(ledger)
    ledger.add_party("Fund", "funds", bank="Bank")
    for name in ("Ann", "Bob"):
        ledger.endow(ledger.add_party(name, "households", bank="Bank"), "deposits", 500)
    contracts.abs.securitise("SPV", "Peer", [], standing=True)
    loan = contracts.loans.make("Peer", "Mill", 400, rate=0, term=9)
    contracts.abs.top_up("SPV notes", "Peer", loan)
    contracts.bonds.create("State", coupon=0, term=9, face=10, price=10, name="bond")
    ledger.endow("Bob", contracts.shares.create("Bank", name="long"), quantity=50)
    ledger.endow("Ann", contracts.shares.create("Mill", name="short"), quantity=40)
    ledger.close_period()
    contracts.service()
    contracts.shares.subscribe(contracts.shares.create("Fund", fund=True, name="units"), "Bob", 160)
    with ledger.linked():
        contracts.abs.trade("SPV notes", "Peer", "Fund", 200)
        contracts.repos.open("Bank", "Fund", "SPV notes", 200, haircut=0.2, rate=0, rolls=True)
        contracts.bonds.issue("bond", "Fund", 10)
        secured = {"collateral": "bond", "quantity": 10, "name": "secured"}
        contracts.loans.make("Bank", "Fund", 80, rate=0, term=None, **secured)
        contracts.shares.trade("long", "Bob", "Fund", 50)
        contracts.shares.lend("short", "Ann", "Fund", 40)
        contracts.shares.trade("short", "Fund", "Bob", 40)
        ledger.lend("Fund", "Ann", 40, name="cash collateral")
    terms = {"spread": 0, "term": 9, "margined": True, "name": "swap"}
    contracts.cds.buy("Peer", "Fund", 100, security="SPV notes", **terms)
    assert (ledger.balance("Fund"), contracts.resolution.equity("Fund")) == (50, 160)
    return contracts


def crash(ledger, fund):
    """It loses 100 on the notes, 50 on the swap, all of it paid as margin, and 60 on the short."""
    ledger.mark(["SPV notes", "short"], ["0.5", "2.5"])
    fund.cds.mark("swap")
    assert fund.resolution.equity("Fund") == -50


@pytest.mark.parametrize("buyer", ["Bank", "Peer"])
def test_a_hedge_fund_is_wound_up_and_starts_again(ledger, fund, buyer):
    account = ledger.account("Fund")
    crash(ledger, fund)
    outcome = fund.resolution.liquidate("Fund", buyer=buyer, leave=False)
    # The 20 over on the bonds, the shares and the cash collateral make 110, against the 60 that the
    # repo lacks and the 100 that the borrowed shares are worth.
    lost = dict(zip(map(ledger.name, outcome.creditors), outcome.lost.units, strict=True))
    assert lost == {"Bank": 18_75, "Ann": 31_25}
    assert ledger.assets("Fund") == ledger.liabilities("Fund") == 0
    assert ledger.name(ledger.holder("cash collateral")) == buyer
    assert (ledger.quantity("short", "Ann"), ledger.account("Fund")) == (0, account)
    assert (
        len(ledger.claims("fund units")) == len(fund.repos.active()) == len(fund.cds.active()) == 0
    )
    for instrument, positions in (("shares", 2), ("bonds", 1), ("asset-backed securities", 1)):
        assert len(ledger.claims(instrument, holder="Fund")) == positions

    ledger.close_period()
    fund.service()
    units = fund.shares.create("Fund", fund=True)
    fund.shares.subscribe(units, "Ann", 30)
    fund.bonds.trade("bond", buyer, "Fund", 2)
    fund.loans.make("Bank", "Fund", 16, rate=0, term=None, collateral="bond", quantity=2)
    fund.shares.lend("short", "Bob", "Fund", 4)
    fund.shares.trade("short", "Fund", "Ann", 4)
    assert (fund.shares.mark_to_assets(units), ledger.balance("Fund")) == (1, 36)


def test_a_fund_that_owes_cash_collateral_gets_its_shares_back_first(ledger, fund):
    fund.shares.lend("long", "Fund", "Ann", 30)
    fund.shares.trade("long", "Ann", "Bob", 30)
    ledger.lend("Ann", "Fund", 40)
    crash(ledger, fund)
    outcome = fund.resolution.liquidate("Fund", buyer="Bank", leave=False)
    # Now 150 against 200.
    assert sorted(outcome.lost.units) == [10_00, 15_00, 25_00]
    assert (
        ledger.assets("Fund") == ledger.liabilities("Fund") == ledger.quantity("long", "Ann") == 0
    )


def test_a_lender_of_shares_can_set_its_cash_collateral_off_beforehand(ledger, fund):
    crash(ledger, fund)
    with ledger.linked():
        ledger.repay("cash collateral")
        fund.shares.recall("short", "Ann", "Fund")
        fund.shares.trade("short", "Ann", "Fund", 40)
        ledger.lend("Ann", "Fund", 60)
    outcome = fund.resolution.liquidate("Fund", buyer="Bank", leave=False)
    assert outcome.lost.units.tolist() == [25_00, 25_00]


def test_collateral_is_added_freed_and_returned(ledger, fund, refused):
    fund.bonds.issue("bond", "Fund", 3)
    fund.loans.set_collateral("secured", 12)
    with refused(ledger, "pledged or reserved for a loan"):
        fund.bonds.trade("bond", "Fund", "Ann", 2)
    with refused(ledger, "short of"):
        fund.loans.set_collateral("secured", 14)
    with refused(ledger, "one quantity for each loan"):
        fund.loans.set_collateral("secured", [1, 2])
    with refused(ledger, "has no collateral"):
        fund.loans.set_collateral(fund.loans.active()[0], 1)
    fund.loans.set_collateral("secured", 7)
    fund.bonds.trade("bond", "Fund", "Ann", 6)
    assert fund.loans.table("secured").collateral.item() == 70
    fund.loans.prepay("secured")
    fund.bonds.trade("bond", "Fund", "Ann", 7)
    assert ledger.balance("Fund") == 70


def test_several_issuers_are_marked_at_once_with_small_and_vast_holdings(ledger):
    shares = Contracts(ledger).shares
    first, second = (ledger.add_party(name, "funds", bank="Bank") for name in ("One", "Two"))
    people = ledger.add_parties(150, "households", bank="Bank")
    stock = shares.create("Mill", price="1.005", decimals=2)
    ledger.endow([*people, first, second], stock, quantity=[1] * 150 + [3, 10**9 + 1])
    ledger.endow("Peer", "loans", 1, issuer="One")
    ledger.open_account("One", "Overseas", currency="USD")
    ledger.endow("One", "deposits", 9, currency="USD")
    units = shares.create([second, first], fund=True)
    ledger.endow("Mill", units, quantity=[1000, 2])
    # Half a cent goes to the even one: 1.005, 3.015 and 1,005,000,001.005.
    values = ledger.minor.value(stock, [*people, first, second])
    assert values.tolist() == [1_00] * 150 + [3_02, 1_005_000_001_00]
    assert shares.mark_to_assets(units).tolist() == [1_005_000.001, 1.01]
