"""GDP of a month that is worked out by hand, and each of its three measures led astray."""

from dataclasses import replace

import pytest

from sfcledger.audits.national import NationalAccounts
from sfcledger.ledger import BrokenBooks, closing, standard
from sfcledger.markets.rules import TAXED_SALE, TAXES_PAYABLE


@pytest.fixture
def accounts(new_town):
    """The mill opens with a machine and 10 loaves that cost 2 each."""
    accounts = NationalAccounts(new_town)
    new_town.declare(TAXES_PAYABLE)
    new_town.add_party("Forge", "firms", bank="North")
    new_town.add_asset("bread")
    new_town.add_asset("machine", "fixed capital")
    new_town.endow("Mill", ["bread", "machine"], [20, 70], quantity=[10, 1])
    new_town.endow("State", TAXES_PAYABLE.name, 0, issuer="Mill", name="VAT")
    new_town.close_period()
    return accounts


def post_a_month(ledger):
    """Spending is 66 + 15 of final sales, 40 + 30 of investment and stocks, and 25 of services.

    Of the 40 loaves made, at 2 each, 25 are sold, so stocks rise by 30. That makes 176 in all.
    Income is 80 + 25 of wages, 6 of VAT, and a surplus of 25 in the mill and the forge's 40.
    """
    ledger.pay("Mill", "Ann", 80, "wages")
    ledger.pay("State", "Bob", 25, "wages")
    ledger.post(standard.PRODUCE, owner="Mill", asset="bread", quantity=40, cost=80)
    bread = {"seller": "Mill", "asset": "bread"}
    taxed = {"state": "State", "taxes": "VAT", "vat": 6}
    ledger.post(TAXED_SALE, **bread, **taxed, buyer="Ann", quantity=20, paid=66)
    ledger.post(standard.sale("government spending"), **bread, buyer="State", quantity=5, paid=15)
    ledger.post(standard.INVEST, buyer="Mill", maker="Forge", asset="machine", quantity=1, paid=40)
    # None of these adds to gross product.
    ledger.pay("Mill", "Forge", 9, "intermediate inputs")
    ledger.post(standard.DEPRECIATE, owner="Mill", asset="machine", amount=7)
    ledger.post(standard.REVALUE_ASSET, owner="Mill", asset="machine", gain=11)
    ledger.post(standard.PAY_INTEREST, loan=ledger.lend("South", "Mill", 50), amount=3)
    ledger.pay("Mill", "Cat", 4, "dividends")
    ledger.pay("Ann", "State", 8, "income tax")
    ledger.pay("State", "Cat", 12, "benefits")


def test_opening_stocks_are_no_product(accounts):
    assert accounts.gdp == (0, 0, 0)


@pytest.mark.parametrize("batches_a_page", [1000, 2])
def test_a_month_by_hand(new_town, accounts, monkeypatch, batches_a_page):
    monkeypatch.setattr(closing, "PAGE_BATCHES", batches_a_page)
    pages = []
    new_town._readers.append(pages.append)
    post_a_month(new_town)
    assert accounts.gdp == (0, 0, 0)  # Until the period closes.
    new_town.close_period()
    assert (len(pages) > 5) == (batches_a_page == 2)
    assert accounts.gdp == (176_00, 176_00, 176_00)
    month, bread = accounts.period, new_town._books.claim_ids["bread"]
    ann, bob, _ = new_town.parties("households")
    assert (month.made[bread], month.used[bread]) == (40, 25)
    assert month.net([ann, bob], "wages", "consumption", "rent").tolist() == [14_00, 25_00]
    assert month.net_worth[ann] == 6_00
    new_town.close_period()
    assert accounts.gdp == (0, 0, 0)


@pytest.mark.parametrize("batches_a_page", [1000, 1])
def test_parties_may_come_and_go_in_the_month(new_town, accounts, monkeypatch, batches_a_page):
    monkeypatch.setattr(closing, "PAGE_BATCHES", batches_a_page)
    post_a_month(new_town)
    barbers = new_town.add_parties(40, "firms", bank="North")
    new_town.pay("Ann", barbers, 1, "consumption")
    new_town.leave(barbers[:2], heir="Cat")
    new_town.pay(barbers[-1], new_town.add_party("Dan", "households", bank="South"), 1, "wages")
    new_town.close_period()
    assert accounts.gdp == (216_00, 216_00, 216_00)


def test_spending_differs_if_a_household_sells_output(new_town, accounts):
    post_a_month(new_town)
    new_town.pay("Ann", "Bob", 5, "consumption")
    figures = "176.00 by output, 176.00 by income, 181.00 by spending"
    with pytest.raises(BrokenBooks, match=f"period 1: the measures of GDP differ: {figures}"):
        new_town.close_period()


def misreport(ledger, table, column, change):
    """The ledger checks each page, so the fault goes between it and the national accounts."""
    read = ledger._readers.pop()

    def read_altered(page):
        (name,) = (name for name in page.tables if table in name)
        columns = page.tables[name]
        altered = {**columns, column: change(columns)}
        read(replace(page, tables={**page.tables, name: altered}))

    ledger._readers.append(read_altered)


def test_output_differs_if_a_sale_is_put_down_to_the_wrong_seller(new_town, accounts):
    post_a_month(new_town)
    bob = new_town.parties("households")[1]
    misreport(new_town, "invest", "maker", lambda columns: 0 * columns["maker"] + bob)
    with pytest.raises(BrokenBooks, match=r"136\.00 by output, 176\.00 by income, 176\.00 by"):
        new_town.close_period()


def test_income_differs_if_a_firm_s_balance_is_out_by_a_cent(new_town, accounts):
    post_a_month(new_town)
    account = new_town._books.claims.account[new_town.account("Mill")]
    misreport(new_town, "balances", "value", lambda c: c["value"] + (c["account"] == account))
    with pytest.raises(BrokenBooks, match=r"176\.00 by output, 176\.01 by income, 176\.00 by"):
        new_town.close_period()
