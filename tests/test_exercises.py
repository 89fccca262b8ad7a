"""Homework with one slip each. The entries, and what is wrong with them, are worked by hand."""

import json
from decimal import Decimal

import pytest
from openpyxl import Workbook

from sfcledger import economies
from sfcledger.audits import audit_exercise
from sfcledger.audits.exercises import Entry
from sfcledger.audits.exercises.accounts import Chart
from sfcledger.cli.app import main
from sfcledger.formats import export_journal
from sfcledger.formats.exercises import read_exercises
from sfcledger.formats.kinds import kind_of
from sfcledger.ledger import InvalidInput

HEADER = "transaction,party,account,debit,credit\n"
LOAN = """\
1,North,Loan to Ann,100,
1,North,Deposits of Ann,,100
1,Ann,Deposits at North,100,
1,Ann,Loan from North,,100
"""
PAYMENT = """\
2,Ann,Rent expense,30,
2,Ann,Deposits at North,,30
2,Bob,Deposits at South,30,
2,Bob,Rent income,,30
"""
BANKS = """\
2,North,Deposits of Ann,30,
2,North,Reserves,,30
2,South,Reserves,30,
2,South,Deposits of Bob,,30
"""
RIGHT = LOAN + PAYMENT + BANKS
ANSWER = """
party = [
  {name = "CB", sector = "central bank"},
  {name = "North", sector = "banks"},
  {name = "South", sector = "banks"},
  {name = "Ann", sector = "households", bank = "North"},
  {name = "Bob", sector = "households", bank = "South"},
]
opening = [{holder = "North", item = "reserves", amount = 500}]
operation = [
  {period = 1, do = "lend", lender = "North", borrower = "Ann", amount = 100},
  {period = 1, do = "pay", payer = "Ann", payee = "Bob", amount = 30, flow = "rent"},
]
"""


@pytest.fixture
def check(tmp_path):
    (tmp_path / "answer.toml").write_text(ANSWER)

    def audit(body, answer=False, header=HEADER, **options):
        (tmp_path / "work.csv").write_text(header + body)
        ledger = economies.run(tmp_path / "answer.toml").ledger if answer else None
        return audit_exercise(*read_exercises(tmp_path / "work.csv"), ledger, **options)

    return audit


def messages(audit):
    return [finding.message for finding in audit.findings]


@pytest.mark.parametrize(
    "body",
    [
        RIGHT,
        PAYMENT + BANKS + LOAN,
        RIGHT.replace("2,", "1,"),
        LOAN
        + (PAYMENT + BANKS).replace("30", "10")
        + (PAYMENT + BANKS).replace("2,", "3,").replace("30", "20"),
        RIGHT.replace("1,Ann,Loan", ",,Loan").replace("2,Bob", ",BOB") + "Total,,,320,320\n",
        "Opening,North,Reserves,500,\n,,Equity,,500\n,CB,Equity,500,\n,,Reserves,,500\n" + RIGHT,
    ],
)
def test_right_entries_pass_however_they_are_laid_out(check, body):
    assert check(body, answer=True).verdict == "consistent"


def test_a_wrong_amount_shows_in_the_party_and_in_the_claim(check):
    assert messages(check(LOAN.replace("North,,100", "North,,90"))) == [
        "Transaction 1 does not balance for Ann (rows 4 and 5): debits are 100 and credits are 90.",
        "Transaction 1: the sides of loans differ by 10. North has a debit of 100 (row 2) and "
        "Ann has a credit of 90 (row 5).",
    ]


def test_the_wrong_column_is_pointed_out(check):
    audit = check(LOAN.replace("North,,100", "North,100,"))
    assert "one of rows 4 and 5 in the wrong column" in audit.findings[0].hint


def test_missing_banks_are_named_though_deposits_sum_to_nothing(check):
    other = "3,South,Gold,5,\n3,South,Equity,,5\n"
    assert messages(check(LOAN + PAYMENT + other)) == [
        "Transaction 2: North's side of deposits is missing. Ann has a credit of 30 (row 7).",
        "Transaction 2: South's side of deposits is missing. Bob has a debit of 30 (row 8).",
    ]


def test_a_side_is_missing_though_nobody_is_named(check):
    assert messages(check("1,Ann,Cash,5,\n1,Ann,Wages,,5\n")) == [
        "Transaction 1: the other side of cash is missing. Ann has a debit of 5 (row 2)."
    ]


def test_a_loan_can_be_sold_without_its_borrower(check):
    sale = "2,North,Loan to Ann,,9\n,,Reserves,9,\n,South,Loan to Ann,9,\n,,Reserves,,9\n"
    assert check(LOAN + sale).verdict == "consistent"


def test_balanced_but_wrong_entries_show_only_against_the_answer(check):
    body = RIGHT.replace("Reserves", "Cash")
    assert check(body).verdict == "consistent"
    findings = check(body, answer=True).findings
    assert {(f.rule, f.party, f.row, Decimal(f.residual)) for f in findings} == {
        ("2", "North", "cash", -30),
        ("2", "North", "reserves", 30),
        ("2", "South", "cash", 30),
        ("2", "South", "reserves", -30),
    }
    assert "North, cash: a credit of 30 in row 11" in findings[0].message


def test_transactions_and_parties_that_one_side_lacks(check):
    extra, missing = messages(check(LOAN + "x,CB,Gold,5,\nx,CB,Equity,,5\n", answer=True))
    assert extra == "Transaction x (rows 6 and 7) is not in the answer."
    assert "transaction 2" in missing
    assert "South has a debit of 30 to reserves" in missing
    [stranger] = messages(check(RIGHT.replace("Ann", "Anne"), answer=True))
    assert "did you mean 'Ann'?" in stranger


def test_an_unknown_account_is_not_passed_in_silence(check):
    body = "1,Ann,Widgets,5,\n1,Ann,Equity,,5\n"
    assert check(body).verdict == "conditional"
    assert check(body, real=["widgets"]).verdict == "consistent"


@pytest.mark.parametrize(
    ("party", "title", "account"),
    [
        ("Bank", "Interest on loans", "net worth"),
        ("Bank", "Interest receivable", "arrears"),
        ("Bank", "Loans receivable", "loans"),
        ("Bank", "Ann's deposit", "deposits"),
        ("Bank", "Share capital", "shares"),
        ("Bank", "Deposits at the central bank", "reserves"),
        ("Treasury", "Deposits at the central bank", "deposits"),
        ("Ann", "Cash at bank", "deposits"),
        ("Ann", "Loan from Gold", "loans"),
        ("Ann", "T-bills", "bonds"),
    ],
)
def test_account_names(party, title, account):
    entry = Entry(2, "1", party, title, Decimal(1))
    assert Chart(["Bank", "Ann", "Gold"]).read(entry).account == account


@pytest.mark.parametrize(
    ("header", "body", "cause"),
    [
        (HEADER, "1,Ann,Cash,ten,\n", "line 2, column 4: the debit 'ten' is not a number"),
        (HEADER, "1,Ann,Cash,,-5\n", "line 2, column 5: the credit is negative"),
        (HEADER, "1,Ann,Cash,5,\n2,,Cash,,5\n", "line 3, column 2: the party is blank"),
        (HEADER, "1,Ann,Cash,,\n", "row 2: Cash has no debit or credit"),
        (HEADER, "1,Ann,Cash,,1,000\n", "row 2: more cells than the header"),
        (HEADER, "", "no entries"),
        ("transaction,account,debit,credit\n", "1,Cash,5,\n", "no party column"),
    ],
)
def test_bad_sheets_are_refused(check, header, body, cause):
    with pytest.raises(InvalidInput, match=cause):
        check(body, header=header)


def command(capsys, *arguments):
    with pytest.raises(SystemExit) as stop:
        main(["audit", *map(str, arguments)])
    return stop.value.code, capsys.readouterr().out


def test_a_workbook_against_an_answer(tmp_path, capsys):
    book = Workbook()
    book.active.append(["Homework"])
    book.active.append(["Transaction", "Party", "Account", "Dr", "Cr"])
    for line in (LOAN.replace("100", "110") + PAYMENT + BANKS).splitlines():
        book.active.append([int(cell) if cell.isdigit() else cell for cell in line.split(",")])
    book.save(tmp_path / "work.xlsx")
    (tmp_path / "answer.toml").write_text(ANSWER)
    status, out = command(capsys, tmp_path / "work.xlsx", tmp_path / "answer.toml", "--json")
    findings = json.loads(out)["findings"]
    assert (status, len(findings)) == (1, 4)
    assert "North, loans: a debit of 110 in row 3" in findings[0]["message"]


@pytest.mark.parametrize("lesson", ["securitisation", "bail-in"])
def test_a_lessons_exported_journal_is_its_own_right_answer(tmp_path, capsys, lesson):
    export_journal(economies.run(lesson, out=tmp_path / "run").ledger, path := tmp_path / "j.csv")
    assert command(capsys, path, lesson)[0] == command(capsys, path, tmp_path / "run")[0] == 0
    *lines, _ = path.read_text().splitlines()
    path.write_text("\n".join(lines))
    assert command(capsys, path)[0] == 1
    path.write_text("\n".join(lines + lines[1:] * 2000))
    with pytest.raises(InvalidInput, match="audit the run that it came from"):
        read_exercises(path)
    assert kind_of(str(path)) == "exercise"


def test_a_side_column_says_what_is_net_worth(check):
    body = "1,Ann,Bond coupons,,5,net worth\n1,Ann,Gold,5,,asset\n"
    assert check(body, header=HEADER.replace("\n", ",side\n")).verdict == "consistent"


@pytest.mark.parametrize("name", ["<script>", "=1+1", "[red]", "a_b & c%"])
def test_names_stay_text(tmp_path, capsys, name):
    (tmp_path / "work.csv").write_text(f"{HEADER}1,{name},Gold,5,\n")
    status, out = command(capsys, tmp_path / "work.csv")
    assert status == 1
    assert f"does not balance for {name}" in out
