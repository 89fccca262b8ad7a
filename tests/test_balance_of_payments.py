"""The balance of payments of a union of two countries that trades with a third, worked by hand."""

from decimal import Decimal

import pytest

from sfcledger.cli import main
from sfcledger.ledger import Flow, Ledger, standard
from sfcledger.ledger.ledger import books_of
from sfcledger.ledger.matrices import sector_matrices

NAME = "balance-of-payments"


@pytest.fixture
def union():
    """A dollar is 0.80 euros. The German bank deals, with 500 dollars at Joe's bank."""
    ledger = Ledger()
    ledger.add_party("Union", "central bank", country="union")
    for country, saver, firm in (("ES", "Ana", "Hotel"), ("DE", "Hans", "Factory")):
        bank = f"{country} bank"
        ledger.add_party(f"{country} central bank", "central bank", bank="Union", country=country)
        ledger.add_party(bank, "banks", country=country)
        ledger.add_party(saver, "households", bank=bank, country=country)
        ledger.add_party(firm, "firms", bank=bank, country=country)
        ledger.endow([saver, firm], "deposits", 300)
        ledger.endow(bank, "reserves", 600)
    ledger.add_currency("USD", "0.8", dealer="DE bank")
    ledger.add_party("Yankee", "banks", currency="USD")
    ledger.add_party("Joe", "firms", bank="Yankee", currency="USD")
    ledger.open_account("DE bank", "Yankee", currency="USD")
    ledger.endow("DE bank", "deposits", 500, currency="USD")
    ledger.add_asset("cars")
    ledger.add_asset("oven", "fixed capital")
    ledger.add_asset("flat", "houses")
    ledger.add_security("bond", "Hotel")
    ledger.endow("Ana", "flat", 70, quantity=1)
    ledger.close_period()
    return ledger


def trade(ledger):
    post = ledger.post
    post(standard.PRODUCE, asset="cars", owner="Factory", quantity=10, cost=50)
    cars = {"asset": "cars", "seller": "Factory", "buyer": "Ana"}
    post(standard.sale("consumption"), **cars, quantity=4, paid=80)
    post(standard.INVEST, asset="oven", buyer="Hotel", maker="Factory", quantity=1, paid=60)
    ledger.pay("Factory", "Hotel", 30, "intermediate inputs")
    ledger.pay("Ana", "Joe", 20, "imports", currency="USD")
    ledger.pay("Factory", "Ana", 20, "wages")
    owed = post(standard.accrual("interest"), creditor="Hans", debtor="Hotel", amount=3)
    ledger.pay("Hans", "Ana", 7, "transfers")
    ledger.pay("Hans", "Hotel", 11, "capital transfers")
    post(standard.TRADE_ASSET, asset="flat", seller="Ana", buyer="Hans", quantity=1, paid=90)
    post(standard.ISSUE, security="bond", buyer="Hans", quantity=40, paid=40)
    ledger.close_period()
    return owed["claim"]


def test_the_accounts_of_a_period(union, cells):
    trade(union)
    frame = union.matrix(NAME, 1)
    assert list(frame.columns) == ["union", "ES", "DE", "abroad", "total"]
    assert list(cells(frame).items()) == [
        ("goods and services", {"ES": -80 - 60 + 30 - 16, "DE": 80 + 60 - 30, "abroad": 16}),
        ("primary income", {"ES": 20 - 3, "DE": -17}),
        ("secondary income", {"ES": 7, "DE": -7}),
        ("current account", {"ES": -102, "DE": 86, "abroad": 16}),
        ("capital account", {"ES": 11 + 90, "DE": -101}),
        ("change in deposits", {"DE": 16, "abroad": -16}),
        # Spain was paid 30 + 20 + 7 + 11 + 90 + 40, and paid 80 + 60 + 16.
        ("change in settlement balances", {"ES": -42, "DE": 42}),
        ("change in bonds", {"ES": 40, "DE": -40}),
        ("change in arrears", {"ES": 3, "DE": -3}),
        ("financial account", {"ES": 1, "DE": 15, "abroad": -16}),
    ]
    assert frame.index[-1] == "total"


def test_what_crosses_no_border_and_what_is_no_transaction_are_left_out(union, cells):
    arrears, post = trade(union), union.post
    post(standard.PRODUCE, asset="cars", owner="Factory", quantity=3, cost=9)
    post(standard.INVEST, asset="oven", buyer="Hotel", maker="Hotel", quantity=1, paid=15)
    post(standard.DEPRECIATE, asset="oven", owner="Hotel", amount=5)
    sale = {"security": "bond", "seller": "Hans", "buyer": "Factory"}  # Of a Spanish bond.
    post(standard.TRADE_SECURITY, **sale, quantity=20, paid=25)
    post(standard.WRITE_OFF, claim=arrears, amount=2)
    union.lend("ES bank", "Ana", 50)
    union.pay("Hotel", "Ana", 12, "wages")
    union.set_exchange_rate("USD", "0.9")
    assert cells(union.matrix(NAME, 2)) == {}
    assert cells(union.matrix(NAME)) == cells(union.matrix(NAME, 1))


@pytest.mark.parametrize(
    ("flow", "row"),
    [
        (Flow("tuition", code="P31"), "goods and services"),
        (Flow("royalties", code="D.45"), "primary income"),
        (Flow("tariffs", code="D212"), "primary income"),
        (Flow("pensions", code="D62"), "secondary income"),
        (Flow("alms"), "secondary income"),
        (Flow("patents", capital=True, code="NP"), "capital account"),
    ],
)
def test_a_flow_of_one_s_own_is_classed_by_its_code(union, cells, flow, row):
    union.declare(flow)
    union.pay("Ana", "Hans", 9, flow.name)
    assert cells(union.matrix(NAME, 1))[row] == {"ES": -9, "DE": 9}


def test_a_conversion_s_rounding_has_its_own_row(union, cells):
    # Three American cents are 0.024 euros, and Ana pays 0.02 for them.
    union.pay("Ana", "Joe", "0.03", "imports", currency="USD")
    found, gain = cells(union.matrix(NAME, 1)), Decimal("0.004")
    assert found["currency exchange"] == {"ES": gain, "DE": -gain}
    assert found["goods and services"] == {"ES": -6 * gain, "abroad": 6 * gain}
    assert "total" not in found


def test_one_currency_closes_alone(union, cells):
    trade(union)
    assert cells(union.matrix(NAME, 1, currency="USD")) == {
        "goods and services": {"ES": -20, "abroad": 20},
        "current account": {"ES": -20, "abroad": 20},
        "change in deposits": {"DE": 20, "abroad": -20},
        "currency exchange": {"ES": 20, "DE": -20},
        "financial account": {"ES": 20, "abroad": -20},
    }


def test_columns_can_be_regions_and_other_matrices_keep_their_sectors(union, cells):
    trade(union)
    regions = union.matrix(NAME, by=lambda name: "US" if name in ("Joe", "Yankee") else "euro")
    assert cells(regions)["current account"] == {"euro": -16, "US": 16}
    matrices = sector_matrices(books_of(union), [NAME, "balance-sheet"])
    assert [matrix.columns[1].group for matrix in matrices] == ["ES", "firms"]


def test_it_is_exported_from_a_run_folder(union, tmp_path, capsys):
    trade(union)
    union.save(tmp_path / "run")
    with pytest.raises(SystemExit):
        main(["export", str(tmp_path / "run"), "--matrix", NAME, "--period", "1"])
    assert "\ncurrent account,0.00,-102.00,86.00,16.00,0.00\n" in capsys.readouterr().out
