"""Steps and `sfcledger explain`. Expected figures are worked out by hand from the entries."""

import json
from decimal import Decimal

import pytest

from sfcledger.audits import audit
from sfcledger.audits.proof.built_in import built_in_rules
from sfcledger.cli import main
from sfcledger.economies import explain, run
from sfcledger.economies.catalog import ECONOMIES
from sfcledger.economies.explaining import operations
from sfcledger.ledger import Casting, InvalidInput, Rule, pay
from sfcledger.ledger.steps import Step, Watcher
from sfcledger.reports import t_accounts

OWN = """
sector = [{name = "[red]<script>"}]
flow = [{name = "tithes"}]
party = [
  {name = "Central", sector = "central bank"},
  {name = "Farm", sector = "firms"},
  {name = "Abbey", sector = "[red]<script>"},
]
opening = [{holder = "Farm", item = "cash", amount = 9}]
operation = [{period = 1, do = "tithe", giver = "Farm", taker = "Abbey", due = 1}]
[[rule]]
name = "tithe"
roles = ["giver", "taker"]
amounts = ["due"]
legs = [{do = "pay", payer = "giver", payee = "taker", amount = "due", flow = "tithes"}]
"""


def changes(step):
    return {
        (account.party, side, entry.label): entry.change
        for account in step.accounts
        for side, entries in (
            ("A", account.assets),
            ("L", (*account.liabilities, account.net_worth)),
        )
        for entry in entries
        if entry.change
    }


def command(capsys, *arguments):
    with pytest.raises(SystemExit) as stop:
        main(["explain", *arguments])
    return stop.value.code, *capsys.readouterr()


def test_a_step_holds_only_what_was_posted_since_the_last(town):
    watcher = Watcher(town)
    town.lend("North", "Ann", 70)
    assert watcher.step().causes == (("credit granted", 70),)
    town.close_period()
    town.pay("Ann", "Mill", 30, "consumption")
    step = watcher.step("Shopping")
    assert changes(step) == {
        ("North", "A", "reserves"): -30,
        ("North", "L", "deposits"): -30,
        ("South", "A", "reserves"): 30,
        ("South", "L", "deposits"): 30,
        ("Ann", "A", "deposits"): -30,
        ("Ann", "L", "net worth"): -30,
        ("Mill", "A", "deposits"): 30,
        ("Mill", "L", "net worth"): 30,
    }
    assert (step.money_before, step.money_after, step.causes) == (440, 440, ())
    assert [column.group for column in step.flows.columns] == ["North", "South", "Ann", "Mill"]
    assert dict(zip(step.flows.rows, step.flows.cells, strict=True)) == {
        "consumption": (0, 0, -30, 30),
        "change in deposits": (-30, 30, 30, -30),
        "change in reserves": (30, -30, 0, 0),
        "total": (0, 0, 0, 0),
    }
    assert Step.from_dict(json.loads(json.dumps(step.to_dict()))) == step
    assert watcher.step().accounts == ()


@pytest.mark.parametrize(
    ("name", "route", "money", "reserves", "reason"),
    [
        ("loan", None, 40, {}, "creates the money"),
        ("loan", "another-bank", 40, {"North Bank": -40, "South Bank": 40}, "settle in reserves"),
        ("fund-loan", None, 0, {}, "changed hands"),
        ("Repayment", None, -40, {}, "cancelled"),
        ("interest", None, -40, {}, "bank's income"),
        ("pay", "same-bank", 0, {}, "changed hands"),
        ("pay", "another-bank", 0, {"North Bank": -40, "South Bank": 40}, "changed hands"),
        ("pay", "government", -40, {"North Bank": -40}, "government's balance"),
        ("taxes", "same-bank", -40, {}, "government's balance"),
        ("spend", None, 40, {"North Bank": 40}, "government's balance"),
        ("qe", None, 40, {"North Bank": 40}, "pays for an asset"),
        ("qe from a bank", None, 0, {"North Bank": 40}, "No household"),
        ("withdraw", None, 0, {"North Bank": -40}, "another form"),
        ("write_off", None, 0, {}, "No household"),
        ("bail in", None, -40, {}, "written down"),
    ],
)
def test_money_and_reserves_move_as_the_entries_say(name, route, money, reserves, reason):
    found = explain(name, 40, route=route)
    assert found.step.money_change == money
    moved = changes(found.step).items()
    assert {key[0]: change for key, change in moved if key[1:] == ("A", "reserves")} == reserves
    assert reason in found.why


def test_every_rule_can_be_explained():
    known = operations()
    declared = (each for economy in ECONOMIES.values() for each in economy.rules)
    rules = {*built_in_rules(), *(each.rule for each in declared if isinstance(each, Casting))}
    assert {rule.name for rule in rules} <= known.keys()
    for name in known:
        step = explain(name, "12.34").step
        assert step.accounts, name
        assert sum(amount for _, amount in step.causes) == step.money_change, name
        for account in step.accounts:
            held, owed = (
                sum(e.after for e in side) for side in (account.assets, account.liabilities)
            )
            assert held - owed == account.net_worth.after, name


def test_a_rule_s_own_amounts_and_roles_can_be_chosen():
    found = explain("pay instalment", amounts={"interest": "2.5"}, cast={"borrower": "households"})
    assert changes(found.step)["Household", "A", "deposits"] == Decimal("-102.50")
    assert audit(found.ledger).findings == ()


def test_a_rule_object_may_bring_a_new_flow():
    rule = Rule("tip", roles=("a", "b"), amounts="x", legs=[pay("a", "b", "x", flow="<b>tips")])
    step = explain(rule, 3).step
    assert (step.flows.rows[0], step.flows.cells[0]) == ("<b>tips", (-3, 3))
    assert "<b>" not in t_accounts.step_html(step)


def test_a_user_s_file_gives_the_rule_and_its_sectors(tmp_path, capsys):
    (path := tmp_path / "own.toml").write_text(OWN)
    status, out, _ = command(capsys, "tithe", "--rules", str(path), "--amount", "7")
    assert (status, "([red]<script>)" in out, "+7.00" in out) == (0, True, True)
    assert "<script>" not in explain("tithe", rules=path)._repr_html_()
    assert "tithe" in command(capsys, "--rules", str(path))[1]


def test_the_command_lists_and_gives_json(capsys):
    assert "A bank lends to a firm." in command(capsys)[1]
    shown = json.loads(command(capsys, "sell", "claim", "--set", "paid=80", "--json")[1])
    assert shown["causes"] == [["securities and other assets", "-80.00"]]
    status, out, _ = command(capsys, "lone", "--json")
    assert (status, "'loan'" in json.loads(out)["error"]) == (2, True)


@pytest.mark.parametrize(
    ("name", "options", "message"),
    [
        ("loan", {"amount": 0}, "more than zero"),
        ("loan", {"amount": "much"}, "amount"),
        ("loan", {"route": "post"}, "route"),
        ("write off", {"route": "same-bank"}, "makes no payment"),
        ("qe", {"route": "another-bank"}, "central bank"),
        ("qe", {"route": "government"}, "neither end"),
        ("loan", {"cast": {"lendr": "funds"}}, "lender"),
        ("loan", {"cast": {"lender": "fnds"}}, "funds"),
        ("loan", {"amounts": {"fee": 1}}, "fee"),
    ],
)
def test_bad_requests_are_refused(name, options, message):
    with pytest.raises(InvalidInput, match=message):
        explain(name, **options)


@pytest.mark.parametrize("width", [50, 34])
def test_t_accounts_fit_a_narrow_terminal(capsys, monkeypatch, width):
    monkeypatch.setenv("COLUMNS", str(width))
    lines = command(capsys, "tax", "--amount", "2500")[1].splitlines()
    assert max(map(len, lines)) <= width
    assert ("deposits: 12,500.00 -2,500.00 =" in lines) == (width == 34)


def test_no_line_ends_in_a_space(capsys):
    assert " \n" not in command(capsys)[1] + command(capsys, "qe")[1]


def test_a_run_folder_gives_the_rules_that_it_posted(tmp_path, capsys):
    (path := tmp_path / "own.toml").write_text(OWN)
    run(path, out=tmp_path / "run")
    status, out, _ = command(capsys, "tithe", "--rules", str(tmp_path / "run"), "--amount", "7")
    assert (status, "tithes" in out, "+7.00" in out) == (0, True, True)
