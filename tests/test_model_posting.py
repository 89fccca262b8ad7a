"""Posting a model's matrices: the rounding, and the reading of rows and columns.

The expected figures are worked by hand, or are the formulas' own floats.
"""

from dataclasses import replace
from decimal import Decimal as D
from itertools import product

import pytest
from hypothesis import given
from hypothesis import strategies as st

from sfcledger.economies import run
from sfcledger.equations.labels import changing_stock
from sfcledger.equations.rounding import Network, Target
from sfcledger.formats.models import read_model
from sfcledger.formats.models.toml_model import read_toml_model
from sfcledger.ledger import InvalidInput
from sfcledger.ledger.matrix import Column


def model(equations, rest, periods=3):
    listed = equations.replace("; ", "\n")
    return read_toml_model(f'periods = {periods}\nequations = """\n{listed}"""\n{rest}', "m.toml")


def keeping(name, *kinds):
    whole = read_model(name)
    return replace(whole, matrices=tuple(m for m in whole.matrices if m.kind in kinds))


def notes(result):
    verdict = result.audit()
    assert verdict.verdict == "consistent"
    return " ".join(verdict.notes)


def test_sim_by_hand(cells):
    # Y = 20/0.52 = 38.4615, T = Y/5 = 7.6923, C = 0.48 Y = 18.4615, and H = 0.32 Y = 12.3077.
    ledger = run("sim", periods=1, decimals=2).ledger
    assert cells(ledger.matrix("transactions").T.groupby(level=0).sum().T) == {
        "consumption": {"households": D("-18.46"), "firms": D("18.46")},
        "government spending": {"firms": 20, "government": -20},
        "wages": {"households": D("38.46"), "firms": D("-38.46")},
        "income tax": {"households": D("-7.69"), "government": D("7.69")},
        "change in cash": {"households": D("-12.31"), "government": D("12.31")},
    }
    assert cells(ledger.matrix("balance-sheet")) == {
        "cash": {"households": D("12.31"), "government": D("-12.31")},
        "net worth": {"households": D("-12.31"), "government": D("12.31")},
    }
    assert ledger.matrix("money").loc["government balances", "total"] == D("12.31")


@given(st.lists(st.floats(-3, 3), min_size=4, max_size=4))
def test_a_table_is_rounded_as_well_as_any_search_could(inner):
    a, b, c, d = inner
    table = [a, b, -a - b, c, d, -c - d, -a - c, -b - d, a + b + c + d]
    network = Network([(row, 3 + column) for row in range(3) for column in range(3)])
    found = network.rounded([Target(figure) for figure in table])
    assert (
        [sum(found[n::3]) for n in range(3)]
        == [sum(found[n : n + 3]) for n in (0, 3, 6)]
        == [0] * 3
    )

    def distance(figures):
        return sum((x - y) ** 2 for x, y in zip(figures, table, strict=True))

    tables = (
        [a, b, -a - b, c, d, -c - d, -a - c, -b - d, a + b + c + d]
        for a, b, c, d in product(*((x // 1, x // 1 + 1) for x in inner))
    )
    near = (t for t in tables if all(abs(x - y) < 0.999 for x, y in zip(t, table, strict=True)))
    assert max(abs(x - y) for x, y in zip(found, table, strict=True)) < 1
    assert distance(found) <= min(map(distance, near)) + 1e-9


def test_a_flow_of_less_than_a_unit_still_builds_its_stock():
    rest = """
    balance-sheet.cash = {households = "H", government = "-H"}
    transactions.benefits = {households = "0.3", government = "-0.3"}
    transactions."change in cash" = {households = "-d(H)", government = "d(H)"}
    """
    ledger = run(model("H = H(-1) + 0.3", rest, 200), decimals=0).ledger
    assert (ledger.money(), ledger.as_of(4).money(), ledger.as_of(9).money()) == (60, 1, 3)


def test_growth_stays_within_one_unit_even_with_no_decimals():
    assert "within 1 of" in notes(run("growth", periods=20, decimals=0))


def test_the_decimals_follow_the_size_until_none_are_left():
    rest = """
    balance-sheet.cash = {households = "H", government = "-H"}
    opening.H = 0.002
    """
    growing = model("H = 1000*H(-1)", rest)
    assert [run(growing, periods=n).ledger.decimals for n in (1, 4, 5)] == [6, 5, 2]
    assert run(replace(growing, opening={"H": 2e-7}), periods=1).ledger.decimals == 9
    result = run(growing, periods=7)
    assert "in period 6 its figures reach 2e+15" in notes(result)
    with pytest.raises(InvalidInput, match="run at most 5 periods"):
        result.ledger.money()


def test_several_issuers_owe_their_holders_pro_rata(cells):
    rest = """
    balance-sheet.bonds = {households = "6*X", banks = "3*X", firms = "-3*X", government = "-6*X"}
    """
    ledger = run(model("X = X(-1) + 1", rest)).ledger
    owed = cells(ledger.matrix("who-to-whom").drop(index="total", columns="total"))
    assert owed == {
        "firms": {"households": 6, "banks": 3},
        "government": {"households": 12, "banks": 6},
    }


def test_stocks_can_turn_negative(cells):
    rest = """
    real = ["gold"]
    opening.X = 1
    balance-sheet.deposits = {households = "X", banks = "-X"}
    balance-sheet.gold = {banks = "2*X"}
    """
    result = run(model("X = X(-1) - 1", rest))
    sheet = cells(result.ledger.matrix("balance-sheet"))
    assert sheet["deposits (net)"] == {"households": -2, "banks": 2}
    assert (sheet["gold (net)"]["banks"], result.ledger.money()) == (-4, -2)
    assert "'deposits', 'gold' is posted as other changes" in notes(result)


def test_capital_columns_buy_real_assets_and_keep_retained_profits(cells):
    # BMW opens at rest: firms invest the 20 that they set aside, and their capital stays at 200.
    ledger = run("bmw", periods=1).ledger
    flows = cells(ledger.matrix("transactions", 1))
    assert flows["investment"] == {("firms", "current"): 20, ("firms", "capital"): -20}
    assert flows["depreciation allowances"] == {("firms", "current"): -20, ("firms", "capital"): 20}
    assert (ledger.value("fixed capital", "firms"), cells(ledger.matrix("other-changes", 1))) == (
        200,
        {},
    )
    growth = run("growth", periods=1)
    saving = growth.ledger.matrix("transactions", 1).loc["saving", ("firms", "capital")]
    assert float(saving) == pytest.approx(growth.series.FUf[1], abs=1e-3)


def test_an_exchange_rate_revalues_two_countries_stocks():
    opened = read_model("open")
    result = run(
        replace(
            opened, shocks=(opened.shocks[0]._replace(parameter="XRbar", values=(2,), start=1),)
        ),
        periods=2,
    )
    # The South's currency halves, and so do its households' bills of 64.865.
    gains = result.ledger.matrix("revaluation", 1)
    assert gains.loc["southern bills", "south households"] == D("-32.4325")
    assert "other changes" not in notes(result)


def test_transactions_alone_take_their_stocks_from_the_changes(cells):
    result = run(keeping("bmw", "transactions"), periods=1)
    sheet = cells(result.ledger.matrix("balance-sheet"))
    assert (sheet["deposits"], sheet["loans"]["firms"]) == (
        {"households": 200, "banks": -200},
        -200,
    )
    assert "No balance sheet has 'fixed capital'" in notes(result)


@pytest.mark.parametrize(
    "kinds", [("balance-sheet", "transactions"), ("transactions",), ("transactions", "revaluation")]
)
def test_holding_gains_follow_the_price_whichever_matrix_is_missing(kinds):
    result = run(keeping("lp", *kinds), periods=16)
    # The price of a bond falls from 20 to 15.
    gain = result.ledger.matrix("revaluation", 16).loc["bonds", "households"]
    assert float(gain) == pytest.approx(-5 * result.series.BLh[15], abs=1e-6)


def test_a_balance_sheet_alone_posts_no_transactions(cells):
    result = run(keeping("sim", "balance-sheet"), periods=1, decimals=2)
    assert cells(result.ledger.matrix("transactions")) == {}
    assert result.ledger.matrix("other-changes").loc["cash", "households"] == D("12.31")


def test_labels_as_other_programs_have_them_are_matched_and_the_guess_is_stated():
    rows = {"change in cash": "Ch. Money", "change in bills": "Purchases", "cash": "HPM"}
    names = {"firms": "Production", "central bank": "Central Bank", "government": "Govt"}
    stocks, flows = (
        replace(
            matrix, rows=tuple(r._replace(label=rows.get(r.label, r.label)) for r in matrix.rows)
        )
        for matrix in read_model("pc").matrices[::-1]
    )
    columns = (Column(f"{names.get(c.group, c.group)} {c.part}".strip()) for c in flows.columns)
    matrices = (replace(flows, columns=tuple(columns)), stocks)
    result = run(
        replace(read_model("pc"), matrices=matrices, sectors={}, instruments={}), periods=1
    )
    sheet = result.ledger.matrix("balance-sheet", 0)
    assert set(sheet) == {"households", "Production", "Govt", "Central Bank", "total"}
    assert (sheet.loc["bills", "Govt"], result.ledger.as_of(0).money()) == (
        D("-86.485"),
        D("21.62"),
    )
    assert "'Production' as firms, 'Govt' as government, 'HPM' as cash" in notes(result)


@pytest.mark.parametrize(
    ("label", "stock"),
    [
        *[(f"{words}Bills", "Bills") for words in ("Change in ", "Ch. ", "Δ", "∆ ", "delta_")],
        ("Change in the stock of loans (net)", "loans (net)"),
        ("d(cash)", "cash"),
        *[(label, None) for label in ("Charges", "Dividends", "D.1 wages", "Child benefit")],
    ],
)
def test_a_change_is_told_by_its_label(label, stock):
    assert changing_stock(label) == stock


LENDING = """
balance-sheet.loans = {firms = "-L", banks = "L"}
balance-sheet.deposits = {firms = "M", banks = "-M"}
transactions.drawings = {firms = "New", banks = "-New"}
transactions.repayments = {firms = "-Old", banks = "Old"}
transactions.interest = {firms = "-1", banks = "1"}
transactions."change in deposits" = {firms = "-d(M)", banks = "d(M)"}
"""
CREDIT = "New = 10; Old = L(-1)/2; M = M(-1) + New - Old - 1; L = L(-1) + New - Old"


def test_rows_that_only_their_figures_tie_to_a_stock_are_found():
    money = run(model(CREDIT, LENDING)).ledger.matrix("money")["total"]
    # Loans go 10, 15 and 17.5.
    assert (money["credit granted"], money["banks' income and spending"]) == (D("17.5"), -3)


def test_one_row_can_move_two_stocks():
    rest = """
    balance-sheet.cash = {households = "X", "central bank" = "-X"}
    balance-sheet.reserves = {banks = "2*X", "central bank" = "-2*X"}
    transactions.gifts = {households = "1", banks = "2", "central bank" = "-3"}
    transactions.HPM = {households = "-d(X)", banks = "-2*d(X)", "central bank" = "3*d(X)"}
    """
    ledger = run(model("X = X(-1) + 1", rest)).ledger
    assert (ledger.assets("households", "cash"), ledger.assets("banks", "reserves")) == (3, 6)


def test_a_gap_in_a_claim_is_never_closed():
    lost = CREDIT + " - 0.25"
    rest = LENDING.replace("drawings", '"change in loans"').replace("repayments", '"Ch. loans"')
    doubtful = run(model(lost, rest))
    assert (doubtful.is_posted, doubtful.audit().verdict) == (False, "conditional")
    assert (
        "is a revaluation or a write-off (it is 0.25 in period 1)"
        in doubtful.audit().assumptions[0]
    )
    wrong = run(model(lost, rest + 'revaluation.loans = {firms = "0.2", banks = "-0.2"}'))
    first = wrong.audit().findings[0]
    assert not wrong.is_posted
    assert (first.period, first.row, first.column, first.residual) == (1, "loans", "firms", "0.05")
    right = run(model(lost, rest + 'other-changes."bad debts" = {firms = "0.25", banks = "-0.25"}'))
    assert right.ledger.matrix("other-changes").loc["loans", "banks"] == D("-0.75")


def test_a_cell_with_no_value_is_a_finding():
    rest = 'balance-sheet.cash = {households = "1/X", government = "-1/X"}'
    (finding,) = run(model("X = 2", rest)).audit().findings
    assert (finding.period, finding.row, finding.residual) == (0, "cash", None)


def test_labels_that_the_ledger_keeps_for_itself_do_no_harm():
    rest = """
    balance-sheet.total = {period = "X", "☃" = "-X"}
    balance-sheet.deposits = {period = "X", clearing = "-X"}
    transactions.saving = {period = "2", "☃" = "-1", clearing = "-1"}
    transactions."Δ total" = {period = "-1", "☃" = "1"}
    transactions."Δ deposits" = {period = "-1", clearing = "1"}
    """
    result = run(model("X = X(-1) + 1", rest))
    assert "'deposits' is not money" in notes(result)
    assert (result.ledger.assets("period"), result.ledger.money()) == (6, 0)


@pytest.mark.parametrize(
    ("mapping", "message"),
    [
        ('sectors = {a = "houshold", b = "banks"}', r"\[sectors\]: .* did you mean 'households'"),
        ('instruments.cash = "csah"', r"\[instruments\], cash: .* did you mean 'cash'"),
        ('instruments.cash = "gold"', "the row is a claim, but 'gold' stands for a real asset"),
        ('instruments.cahs = "cash"', "unknown stock 'cahs'"),
    ],
)
def test_a_wrong_mapping_is_refused(mapping, message):
    with pytest.raises(InvalidInput, match=message):
        run(model("X = 1", f'{mapping}\nbalance-sheet.cash = {{a = "X", b = "-X"}}'))
