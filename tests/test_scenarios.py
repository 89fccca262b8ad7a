import re
from decimal import Decimal
from pathlib import Path

import pytest

from sfcledger.audits import audit
from sfcledger.contracts.actions import ACTIONS
from sfcledger.economies import run
from sfcledger.ledger import SfcError

MANUAL = (Path(__file__).parent.parent / "docs" / "scenarios.md").read_text("utf-8")
PARTIES = """
[[party]]
name = "Ann"
sector = "households"
bank = "Bank"

[[party]]
name = "Bob"
sector = "firms"
bank = "Bank"

[[party]]
name = "Bank"
sector = "banks"

[[party]]
name = "CB"
sector = "central bank"
"""
PAY = 'do = "pay"; payer = "Ann"; payee = "Bob"'
LEND = 'do = "lend"; lender = "Bank"; borrower = "Ann"'


@pytest.fixture
def play(tmp_path):
    def play(*operations, top="", **options):
        tables = "".join(f"\n[[operation]]\n{keys.replace('; ', chr(10))}\n" for keys in operations)
        (tmp_path / "my.toml").write_text(top + PARTIES + tables, "utf-8")
        return run(tmp_path / "my.toml", **options)

    return play


def test_the_manuals_scenario_gives_the_books_worked_by_hand(tmp_path):
    (tmp_path / "v.toml").write_text(re.search("```toml\n(.*?)```", MANUAL, re.DOTALL)[1])
    result = run(tmp_path / "v.toml")
    sheet = result.ledger.matrix("balance-sheet")
    # Ann: 200 + 3 × 300 − 937.50. The bakery keeps 50 loaves at 3 and owes 200.
    assert sheet.loc["deposits"].tolist() == [Decimal("162.50"), Decimal("237.50"), -400, 0]
    assert sheet["firms"].tolist() == [150, Decimal("237.50"), -200, Decimal("-187.50"), 0]
    assert result.series.to_dict("list") == {
        "money": [200, 1200, 1200, 400],
        "credit": [0, 1000, 1000, 200],
    }


def test_the_manual_names_every_operation():
    set_up = ("add sector", "add instrument", "add flow", "endow")
    plain = [name for name in ACTIONS if "." not in name and name not in set_up]
    assert [name for name in plain if f"`{name}`" not in MANUAL] == []


def test_operations_are_posted_by_date(play):
    result = play(
        f"date = 2000-03-20; {PAY}; amount = 0.1", f"date = 2000-03-05; {LEND}; amount = 1"
    )
    assert (result.ledger.balance("Bob"), len(result.series)) == (Decimal("0.10"), 4)


def test_linked_operations_are_tested_on_their_net_result(play):
    operations = (f"period = 1; {PAY}; amount = 5", f"period = 1; {LEND}; amount = 5")
    assert play(*(f'{keys}; link = "a"' for keys in operations)).ledger.balance("Bob") == 5
    with pytest.raises(
        SfcError, match=r"line 20, operation 1: period 1, pay transfers: Ann is 5\.00 EUR short"
    ):
        play(*operations)


def test_currencies_holds_and_own_flows(play):
    top = """
        flow = [{name = "tips"}]
        currency = [{code = "USD", rate = 0.8, dealer = "Bank"}]
        account = [{holder = "Bob", bank = "Bank", currency = "USD"}]
        opening = [{holder = "Ann", item = "deposits", amount = 50}]
    """
    ledger = play(
        'period = 1; do = "reserve"; holder = "Ann"; amount = 50; purpose = "rent"; expires = 9',
        'period = 2; do = "release"; purpose = "rent"',
        f'period = 2; {PAY}; amount = 10; currency = "USD"; flow = "tips"',
        top=top,
    ).ledger
    assert (ledger.balance("Ann"), ledger.balance("Bob", currency="USD")) == (42, 10)
    assert not audit(ledger).findings


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        (
            f"period = 1; {PAY}; amout = 1",
            "line 20, operation 1: unknown key 'amout'; did you mean 'amount'",
        ),
        (f"perod = 1; {PAY}; amount = 1", "did you mean 'period'"),
        (f"period = 1; {PAY}", "amount is missing"),
        (f"{PAY}; amount = 1", "either its period or its date"),
        (f"period = -1; {PAY}; amount = 1", "between 0 and"),
        (f"period = 3; until = 2; {PAY}; amount = 1", "until must fall"),
        (f"date = 1999-01-01; {PAY}; amount = 1", "before the start"),
        (f'date = "2000-01-01"; {PAY}; amount = 1', "date must be a date"),
        (f"period = 1; {PAY}; amount = nan", "finite"),
        (f"period = 1; {PAY}; amount = 1e30", "64 bits"),
        (f"period = 1; {PAY}; amount = 0.001", "more than 2 decimals"),
        (f"period = 1; {PAY}; amount = true", "amount must be a number"),
        (f'period = 1; {PAY}; amount = 0; flow = "wage"', "did you mean 'wages'"),
        ('period = 1; do = "pay"; payer = "Anne"; payee = "Bob"; amount = 1', "did you mean 'Ann'"),
        ('period = 1; do = "pay"; payer = 0; payee = "Bob"; amount = 1', "payer must be a name"),
        ('period = 1; do = "lnd"', "did you mean 'lend'"),
        ("period = 1", "do is missing"),
        ("period = ", "not valid TOML.*line 21"),
    ],
)
def test_a_mistake_is_placed_and_nothing_is_written(play, tmp_path, keys, message):
    with pytest.raises(SfcError, match=f"my.toml.*{message}"):
        play(keys, out=tmp_path / "run")
    assert not (tmp_path / "run").exists()


@pytest.mark.parametrize(
    ("top", "message"),
    [
        ("[[partys]]", "did you mean 'party'"),
        ("format = 2", "format 2"),
        ("periods = -1", "periods must be"),
        ("opening = 3", r"under \[\[opening\]\]"),
        ('[ledger]\nfrequency = "monthly"', r"\[ledger\].*did you mean 'month'"),
        ('[ledger]\ncurrency = "euro"', r"\[ledger\].*code in capitals"),
    ],
)
def test_a_mistake_at_the_top(play, top, message):
    with pytest.raises(SfcError, match=f"my.toml.*{message}"):
        play(top=top)
