"""The stress test against hand calculations, and against its authors' model on the EBA's banks."""

import csv

import pytest

from sfcledger.audits import audit
from sfcledger.cli import main
from sfcledger.economies import prove_target, run, stress
from sfcledger.economies.summaries import read_summaries
from sfcledger.ledger import InvalidInput
from sfcledger.reports.html.sources import subject_of

HEADER = "bank,equity,assets,government_bonds,corporate_bonds,cash,borrowing\n"
THREE = ("A,30,1000,50,0,0,500", "B,60,1000,125,0,235,500", "C,500,2000,825,0,0,0")

# Price impact in per cent, defaults, and per cent sold, from running the authors' model of 2021.
CURVE = "0 7 60.51, 0.5 9 79.34, 1 18 91.45, 2 32 98.16, 3.5 43 99.38, 5 44 99.61, 8 45 100"


@pytest.fixture
def table(tmp_path):
    def write(*rows):
        (path := tmp_path / "banks.csv").write_text(HEADER + "\n".join(rows), "utf-8")
        return path

    return write


@pytest.fixture
def play(table):
    def play(*rows, periods=3, out=None, **settings):
        settings = {"banks": table(*rows), "unit": "ones", "price_impact": 0} | settings
        result = run("fire-sale", settings, periods=periods, out=out)
        assert audit(result.ledger).findings == ()
        return result

    return play


def test_one_bank_s_failure_brings_down_another(play):
    """The shock leaves A with 20 / 990, and it fails. B has 35 / 975, and must shed 275.

    B repays 235 and offers 40, which is 50 of face. With A's 50 that is a tenth of the market, so
    the price goes from 0.8 to 0.8 × 0.9² and each gets 50 × 0.724. B, at 19.8 / 724.8, fails.
    """
    result = play(*THREE, price_impact=0.1)
    series = result.series
    assert result.events == ("round 1: A fails", "round 2: B fails")
    assert series.defaults.tolist() == [1, 2, 2]
    assert series.repaid.tolist() == [235, 0, 0]
    assert series.sold_percent.tolist() == [0, 10, 17.5]
    assert series.government_price.tolist() == pytest.approx([0.8, 0.648, 0.648 * 0.9**1.5])
    assert series["sales: B"].tolist() == [0, 36.2, 45.05]
    assert series.loc[2, ["losses: A", "losses: B", "losses: C"]].tolist() == [3.8, 15.2, 125.4]
    assert series.equity_lost[2] == 344.4
    assert result.ledger.quantity("government bonds", "bond buyer") == 175
    assert float(result.ledger.balance("bond buyer")) == 882.55  # 1,000 - 72.40 - 45.05
    assert result.ledger.balance("wholesale lenders") == 235


def test_the_summaries_tell_the_same_story(play):
    by_round, by_bank = play(*THREE[::-1], price_impact=0.1, periods=2).summaries
    assert by_round.title == "By round: 2 of 3 failed; more sales are on order (EUR)"
    assert by_round.rows[1:] == [
        ["2", "1", "72.40", "0.00", "144.40", "10.00", "0.6480", "1.0000"],
        ["all", "2", "72.40", "235.00", "344.40", "10.00", "0.6480", "1.0000"],
    ]
    assert [row[:2] for row in by_bank.rows] == [["A", "1"], ["B", "2"], ["C", ""]]
    assert by_bank.rows[1][2:] == ["60.00", "25.00", "15.20", "36.20", "6.00", "2.73"]


def test_a_bank_sells_each_bond_in_proportion_and_repays_with_the_proceeds(play):
    """With 35 / 1,000 it sheds 300, half of bonds that are worth 400 and 200."""
    result = play("A,335,1300,500,400,0,900", corporate_shock=0.5)
    held = [result.ledger.quantity(f"{kind} bonds", "A") for kind in ("government", "corporate")]
    assert held == [250, 200]
    assert result.series.repaid.tolist() == [0, 300, 0]
    assert result.series["leverage: A"].tolist() == [3.5, 5, 5]


@pytest.mark.parametrize(
    ("equity", "borrowing", "fails", "repaid"),
    [(40, 900, 0, 0), (39.99, 900, 0, 200.2), (30, 900, 0, 400), (30, 70, 0, 70), (29.99, 9, 1, 0)],
)
def test_the_thresholds_are_exact_to_the_cent(play, equity, borrowing, fails, repaid):
    last = play(f"A,{equity},1000,0,0,500,{borrowing}", periods=1).series.loc[1]
    assert (last.defaults, last.repaid) == (fails, repaid)


def test_worthless_bonds_leave_a_shortfall(play):
    last = play("A,50,1000,80,0,0,0", shock=1, price_impact=1).series.loc[3]
    assert (last.shortfall, last.sold_percent, last["sales: A"]) == (30, 100, 0)


def test_cash_and_borrowing_default_to_shares(play):
    ledger = play("A,100,1000,0,0,,", unit="thousands").ledger
    assert ledger.balance("A") == 50_000
    assert ledger.liabilities("A", "loans") == ledger.liabilities("A", "deposits") == 450_000


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ("A,5,100,96,0,,", r"line 2, column 1 \(bank\): the bonds of 'A' leave no room for cash"),
        ("government,5,100,0,0,,", "line 2, column 1 .* already a party called 'government'"),
        ("A,5,1e30,0,0,,", "read in ones, the banks are over the limit"),
        ("A,0,0.001,0,0,,", "line 2, .* less than a cent"),
    ],
)
def test_books_that_cannot_be_opened_are_refused(play, row, message):
    with pytest.raises(InvalidInput, match=message):
        play(row)


def test_names_stay_text(table, tmp_path, capsys):
    names = ["<script>alert(1)</script>", "=1+1", "[red]Łódź"]
    banks, out = table(*(f"{name},1,100,9,0,," for name in names)), tmp_path / "run"
    with pytest.raises(SystemExit, match="0"):
        main(["run", "fire-sale", "--set", f"banks={banks}", "--periods", "2", "--out", str(out)])
    by_bank = capsys.readouterr().out.partition("By bank")[2]
    assert all(name in by_bank for name in names)
    page = (out / "report.html").read_text("utf-8")
    assert "<script>alert" not in page
    assert '<th scope="row">&lt;script&gt;alert(1)' in page
    columns = next(csv.reader((out / "series.csv").read_text("utf-8").splitlines()))
    assert "sales: =1+1" in columns
    assert all(column[0].isalpha() for column in columns)


def test_a_notebook_and_a_run_folder_have_the_summaries(play, tmp_path):
    result = play("<b>,1,100,9,0,,", out=(out := tmp_path / "run"))
    assert '<th scope="row">&lt;b&gt;</th>' in result._repr_html_()
    assert [each.rows for each in subject_of(out).summaries] == [s.rows for s in result.summaries]
    (out / "summaries.json").write_text('[{"title": "", "columns": ["a"], "rows": [[]]}]')
    with pytest.raises(InvalidInput, match=r"summaries\.json: it is damaged"):
        read_summaries(out)


def test_it_is_proved_and_any_parameters_leave_the_books_consistent():
    assert prove_target("fire-sale").verdict == "proved"
    assert stress("fire-sale", runs=4, periods=3).findings == ()


@pytest.mark.filterwarnings("error")
def test_the_eba_s_banks_open_with_their_totals_and_seven_fail(reference):
    result = run("fire-sale", {"banks": reference / "accounts/EBA_2018.csv", "price_impact": 0})
    assert subject_of(result).verdict.findings == ()
    assert result.series.defaults.tolist() == [7] * 6
    opening = result.ledger.as_of(0)
    banks = opening.parties("banks")
    assets, owed = opening.minor.assets(banks).sum(), opening.minor.liabilities(banks).sum()
    assert (len(banks), assets - owed) == (48, 1_223_096 * 10**8)
    assert assets / 10**8 == pytest.approx(22_802_400.44, abs=0.005)
    assert opening.minor.assets(banks, "bonds").sum() == 2_276_226 * 10**8
    assert opening.liabilities("government", "bonds") == 1_605_635 * 10**6


def test_the_eba_s_banks_follow_the_authors_curve(reference):
    banks = reference / "accounts/EBA_2018.csv"
    for point in CURVE.split(","):
        impact, defaults, sold = map(float, point.split())
        last = run("fire-sale", {"banks": banks, "price_impact": impact / 100})._rows[-1]
        assert (last["defaults"], round(last["sold_percent"], 2)) == (defaults, sold), impact
