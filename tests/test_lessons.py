"""Lessons and assertions. The paths of money are worked out by hand from each story."""

import re
import sys
from pathlib import Path

import pytest

from sfcledger import audits
from sfcledger.cli import main
from sfcledger.economies import run
from sfcledger.economies.scenario import steps_of
from sfcledger.economies.steps import read_steps
from sfcledger.formats import read_scenario, write_scenario
from sfcledger.formats.lesson_files import LESSONS, lesson_path
from sfcledger.ledger import InvalidInput

MONEY = {
    "loan": [0, 100, 100, 100],
    "two-banks": [100] * 5,
    "repayment": [0, 100, 90, 0, 10, 0],
    "government": [0, 100, 70, 30, 30],
    "qe": [100, 100, 200, 160],
    "write-off": [120] * 3,
    "bank-run": [200] * 7,
    "bail-in": [200, 170, 170],
    "securitisation": [100, 200, 200, 200, 120, 120, 120],
    "repo-spiral": [1100, 2000, 2000, 1616, 1616, 1130],
    "cds-chain": [30] * 8,
    "monetary-union": [100] * 4,
    "thrift": [200] * 5,
}
LOAN = """
party = [{name = "Bank", sector = "banks"}, {name = "Ann", sector = "households", bank = "Bank"}]
[[operation]]
period = 1
do = "lend"
lender = "Bank"
borrower = "Ann"
amount = 100
"""
OVERSPEND = '[[operation]]\nperiod = 1\ndo = "pay"\npayer = "Ann"\npayee = "Bank"\namount = 150\n'


@pytest.fixture(autouse=True)
def empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def cli(capsys):
    def call(*arguments):
        with pytest.raises(SystemExit) as stopped:
            main(list(arguments))
        return stopped.value.code, *capsys.readouterr()

    return call


def written(text):
    Path("mine.toml").write_text(text, "utf-8")
    return "mine.toml"


def test_every_file_is_a_lesson():
    assert {path.stem for path in lesson_path("loan").parent.iterdir()} == {*LESSONS} == {*MONEY}


@pytest.mark.parametrize("name", LESSONS)
def test_a_lesson_runs_as_told_and_asserts_money_at_every_step(name):
    run(name, out="books")
    assert [step.money_after for step in read_steps("books")] == MONEY[name]
    assert not audits.audit("books").findings
    scenario = read_scenario(lesson_path(name))
    told = [each for each in (scenario, *scenario.operations) if each.say]
    assert [each.expect["money"] for each in told] == MONEY[name]


@pytest.mark.parametrize(
    ("extra", "message"),
    [
        ("expect.money = 99.99", "period 1: expected money to be 99.99, but it is 100.00"),
        ("expect.credit = 0", "expected credit to be 0, but it is 100.00"),
        ("expect.balance.Ann = 1", "expected balance.Ann to be 1, but it is 100.00"),
        ("expect.equity.Ann = 100", "expected equity.Ann to be 100, but it is 0.00"),
        ("expect.holds.Bank.loans = 1", "holds.Bank.loans to be 1, but it is 100.00"),
        ("expect.owes.Bank.loans = 100", "owes.Bank.loans to be 100, but it is 0.00"),
        ("expect.received.wages = 1", "received.wages to be 1, but it is 0"),
        ("expect.received.wagse = 0", "did you mean 'wages'"),
        ("expect.balance.Anne = 0", "did you mean 'Ann'"),
        ("expect.holds.Ann.lones = 0", "did you mean 'loans'"),
        ("expect.mony = 0", "did you mean 'money'"),
        ("expect.balance = 0", "write expect.balance.PARTY = NUMBER"),
        ("expect.balance = {}", "write expect.balance.PARTY = NUMBER"),
        ("expect.money = nan", "write expect.money = NUMBER"),
        ("expect.money = true", "write expect.money = NUMBER"),
        ("say = 1", "say must be text"),
        ('refused = ""', "expected a refusal, but the operation was posted"),
        (OVERSPEND + 'refused = "mine"', "expected a refusal that says 'mine'"),
        (OVERSPEND.replace("Ann", "Anne") + 'refused = ""', "did you mean 'Ann'"),
    ],
)
def test_a_false_or_malformed_assertion_names_its_line_and_writes_nothing(extra, message):
    with pytest.raises(InvalidInput, match=rf"^mine.toml, line \d+.*{re.escape(message)}"):
        run(written(LOAN + extra), out="books")
    assert not Path("books").exists()


def test_the_opening_position_is_checked():
    with pytest.raises(InvalidInput, match=r"opening position.*money to be 5, but it is 0"):
        run(written("expect.money = 5" + LOAN))


def test_a_refused_linked_set_is_undone_whole():
    text = f'{LOAN}link = "a"\n{OVERSPEND}link = "a"\nrefused = "Ann"'
    assert run(written(text)).ledger.money() == 0


def test_a_long_scenario_is_checked_at_its_end_and_says_where_its_steps_stop():
    steps = steps_of(read_scenario(written(LOAN + 'until = 105\nsay = "Go"\nexpect.money = 10500')))
    assert [step.narration for step in steps[:2]] == ["Go", ""]
    assert len(steps) == 100
    assert "last step" in steps[-1].narration


def test_writing_a_scenario_keeps_its_narration():
    original = read_scenario(lesson_path("two-banks"))
    write_scenario(original, "copy.toml")
    copy = read_scenario("copy.toml")
    assert (copy.say, copy.expect) == (original.say, original.expect)
    assert [(o.say, o.expect, o.refused) for o in copy.operations] == [
        (o.say, o.expect, o.refused) for o in original.operations
    ]


def test_steps_do_not_outlive_their_run_and_damage_is_named():
    run("loan", out="books")
    sound = Path("books/steps.json").read_text()
    for text in ("[{}]", sound.replace('"Ann"', "7"), sound.replace('"100.00"', '"NaN"')):
        Path("books/steps.json").write_text(text)
        with pytest.raises(InvalidInput, match=r"steps\.json: it is damaged"):
            read_steps("books")
    run("SIM", periods=2, out="books", overwrite=True)
    assert read_steps("books") == []


def test_the_command_lists_copies_and_steps_through(cli):
    assert [line.split()[0] for line in cli("lesson")[1].splitlines()] == list(LESSONS)
    assert cli("lesson", "loan", "--copy", "mine.toml")[0] == 0
    changed = Path("mine.toml").read_text().replace("Ann spends", "[red] <script>")
    assert cli("lesson", "loan", "--copy", written(changed))[0] == 2
    status, out, _ = cli("lesson", "mine.toml")
    assert status == 0
    assert all(words in out for words in ("[red] <script>", "Step 4 of 4", "rose by 100.00"))
    assert "did you mean 'loan'" in cli("lesson", "lone")[2]
    assert cli("prove", "loan")[0] == 0


def test_a_lesson_is_audited_and_exported_by_name_unless_a_run_has_that_name(cli):
    assert "Replayed 3 transactions" in cli("audit", "loan")[1]
    assert "closing money,100.00,100.00" in cli("export", "loan", "--matrix", "money")[1]
    run(written(LOAN), out="loan")
    assert "Replayed 1 transaction" in cli("audit", "loan")[1]


def test_it_pauses_in_a_terminal(cli, monkeypatch):
    answers = iter(["", "q"])
    monkeypatch.setattr("builtins.input", lambda _: next(answers))
    monkeypatch.setattr(sys.stdin, "isatty", lambda: True)
    monkeypatch.setattr(sys.stdout, "isatty", lambda: True)
    assert re.findall(r"Step (\d)", cli("lesson", "loan")[1]) == ["1", "2"]


def test_the_browser_gets_a_page_with_the_narration(cli, monkeypatch):
    opened = []
    monkeypatch.setattr("webbrowser.open", opened.append)
    status, _, said = cli("lesson", "qe", "--browser", "--out", "qe.html")
    assert (status, opened) == (0, [Path("qe.html").resolve().as_uri()])
    assert "No browser was found" in said
    assert "Tightening is the reverse" in Path("qe.html").read_text("utf-8")
