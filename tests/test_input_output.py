"""Input-output networks: the generated ones, the reader and the audit. Sums are worked by hand."""

import json

import numpy as np
import pytest
from openpyxl import Workbook
from typer.testing import CliRunner

from sfcledger.agents import input_output as networks
from sfcledger.audits.input_output import COSTS, USES, audit_input_output
from sfcledger.audits.tables import TOTALS
from sfcledger.cli.app import app
from sfcledger.formats.input_output import read_input_output, read_oecd_table, read_sector_names
from sfcledger.ledger import InvalidInput

OECD = """\
,D01,D10T12,HFCE,EXPO,IMPO
TTL_01,10.5,60,25,14.5,-10
TTL_10T12,31.5,20,120,58.5,-30
TXS_IMP_FNL,1,2,0,0,-3
TXS_INT_FNL,-3,8,15,0,0
TTL_INT_FNL,40,90,160,73,-43
VALU,60,110,0,0,0
OUTPUT,100,200,0,0,0
"""
SQUARE = ",farms,mills\nfarms,1,6\nmills,3,2\n"
WEIGHTS = [[0.25, 0.75], [0.75, 0.25]]


@pytest.fixture
def saved(tmp_path):
    def save(text):
        (path := tmp_path / "table.csv").write_text(text)
        return str(path)

    return save


def test_a_self_biased_matrix_runs_from_uniform_to_diagonal():
    biased = networks.self_biased_weights
    assert biased(4, 3, 3).tolist() == networks.uniform_weights(4).tolist() == [[0.25] * 4] * 4
    assert biased(2, 3, 0).tolist() == networks.diagonal_weights(2).tolist() == [[1, 0], [0, 1]]
    assert biased(3, 3, 1).tolist() == [[0.6, 0.2, 0.2], [0.2, 0.6, 0.2], [0.2, 0.2, 0.6]]


def test_a_random_matrix_is_positive_and_each_buyers_weights_sum_to_one():
    one, same, other = (networks.random_weights(5, np.random.default_rng(s)) for s in (1, 1, 2))
    assert one.min() > 0
    assert one.sum(axis=0) == pytest.approx(np.ones(5))
    assert one.tolist() == same.tolist() != other.tolist()


def test_a_production_chain_is_banded():
    assert networks.chain_stages(6, 2).tolist() == [0, 1, 2, 0, 1, 2]
    assert networks.chain_weights(6, 2).tolist() == [
        [1, 0.5, 0, 0, 0.5, 0],
        [0, 0, 0.5, 0, 0, 0.5],
        [0, 0, 0, 0, 0, 0],
        [0, 0.5, 0, 1, 0.5, 0],
        [0, 0, 0.5, 0, 0, 0.5],
        [0, 0, 0, 0, 0, 0],
    ]


def test_sector_names(saved):
    names = read_sector_names(saved("farms\n\n gas, water \nmills\n"))
    assert networks.sector_names(2, names=names) == ("farms", "gas, water")
    assert networks.sector_names(2, "group {}, firms") == ("group 1, firms", "group 2, firms")
    with pytest.raises(InvalidInput, match="line 2: 'Farms' is there twice"):
        read_sector_names(saved("farms\nFarms\n"))


@pytest.mark.parametrize(
    ("make", "arguments", "cause"),
    [
        (networks.self_biased_weights, (3, 0, 0), "not both 0"),
        (networks.self_biased_weights, (3, 2, -1), "0 or more"),
        (networks.chain_weights, (5, 2), "5 sectors do not make 2 chains"),
        (networks.uniform_weights, (0,), "the number of sectors"),
        (networks.sector_names, (3, "{}", ["farms"]), "names for only 1"),
        (networks.sector_names, (3, "sector"), "needs one {}"),
    ],
)
def test_an_impossible_network_is_refused(make, arguments, cause):
    with pytest.raises(InvalidInput, match=cause):
        make(*arguments)


@pytest.mark.parametrize(
    "text",
    [
        SQUARE,
        "farms,mills\n1,6\n3,2\n",
        "Flows, in millions\n\nseller,farms,mills\nfarms,1,6\nmills,3,2\nSource: ours\n",
        ";Mills;Farms\nfarms;0,6;0,1\nmills;0,2;0,3\n",
        '"farms","mills"\n"farms",1,6\n"mills",3,2\n',
    ],
)
def test_a_square_matrix_gives_each_buyers_weights(saved, text):
    table = read_input_output(saved(text))
    assert table.sectors == ("farms", "mills")
    assert table.weights == pytest.approx(np.array(WEIGHTS))


@pytest.mark.parametrize("text", ["1,6\n3,2\n", "1  6\n 3.0 2\n"])
def test_a_matrix_without_names(saved, text):
    table = read_input_output(saved(text))
    assert (table.sectors, table.flows.tolist()) == (("sector 1", "sector 2"), [[1, 6], [3, 2]])


def test_a_workbook_in_which_one_sector_buys_nothing(tmp_path):
    book = Workbook()
    for row in ([None, "mines", "mills"], ["mines", None, 3], ["mills", "-", 1]):
        book.active.append(row)
    book.save(path := tmp_path / "flows.xlsx")
    assert read_input_output(path).weights.tolist() == [[1, 0.75], [0, 0.25]]
    book.active["C3"] = -1
    book.save(path)
    with pytest.raises(InvalidInput, match=r"cell C3 \(row mills, column mills\): a flow must be"):
        read_input_output(path)


def test_an_oecd_table(saved):
    table = read_input_output(saved(OECD))
    assert (table.sectors, table.weights.tolist()) == (("D01", "D10T12"), WEIGHTS)
    assert (table.output.tolist(), table.value_added.tolist()) == ([100, 200], [60, 110])
    assert table.household_demand.tolist() == [25, 120]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (SQUARE.replace("6", "six"), r"line 2, column 3 \(row farms, column mills\): 'six' is not"),
        (SQUARE + "shops,1,1\n", "3 rows and 2 columns"),
        (SQUARE.replace("\nmills", "\nshops"), "line 3, column 1: no column is called 'shops'"),
        (SQUARE.replace("\nmills", "\nfarms"), "line 3, column 1: 'farms' is there twice"),
        (SQUARE.replace(",2", ""), "line 3, column 3: the line ends before the last column"),
        (SQUARE.replace(",2", ",2,5"), "line 3, column 4: more cells than the header has"),
        (",a,Total\na,1,1\nTotal,1,1\n", "leave out the totals"),
        ("0,0\n0,0\n", "no sector buys anything"),
        (OECD.replace("31.5", "n/a"), r"line 3, column 2 \(row TTL_10T12, column D01\)"),
        (OECD.replace("TTL_01", "TTL_02"), "line 2, column 1: TTL_02 has no column D02"),
        (OECD.replace("TTL_01", "DOM_01"), "unknown row 'DOM_01'"),
        (OECD.replace("EXPO", "D20"), "column D20 is neither a final use nor an industry"),
        (OECD.partition("OUTPUT")[0], "no row OUTPUT"),
    ],
)
def test_a_bad_table_is_refused(saved, text, cause):
    with pytest.raises(InvalidInput, match=cause):
        read_input_output(saved(text))


@pytest.mark.parametrize(
    ("old", "new", "faults", "cell"),
    [
        ("VALU,60,", "VALU,60.1,", [], None),  # Three figures may be out by 0.15.
        ("VALU,60,", "VALU,60.2,", [(COSTS, "D01", "0.2")], None),
        ("-3,8", "-3,9", [(TOTALS, "D10T12", "1")], None),
        (",25,", ",27,", [(USES, "TTL_01", "2.0"), (TOTALS, "HFCE", "2")], "TTL_01, column HFCE"),
        (",100,", ",90,", [(USES, "TTL_01", "10.0"), (COSTS, "D01", "10")], "OUTPUT, column D01"),
        (",40,", ",45,", [(TOTALS, "D01", "-5.0"), (COSTS, "D01", "5")], "TTL_INT_FNL, column D01"),
    ],
)
def test_the_audit_finds_a_planted_fault(saved, old, new, faults, cell):
    findings = audit_input_output(read_oecd_table(saved(OECD.replace(old, new)))).findings
    assert [(each.check, each.row or each.column, each.residual) for each in findings] == faults
    assert all(cell in each.hint if cell else not each.hint for each in findings)


def test_the_command_has_the_usual_options_and_statuses(saved, tmp_path):
    def audit(text, *options):
        return CliRunner().invoke(app, ["audit", saved(text), *options])

    faulty, page = OECD.replace("VALU,60,", "VALU,62,"), tmp_path / "audit.html"
    assert audit(OECD, "--allowance", "0").exit_code == 0
    assert audit(faulty, "--allowance", "2").exit_code == 0
    assert "--real is for" in str(audit(OECD, "--real", "land").exception)
    result = audit(faulty, "--json", "--report", str(page))
    (finding,) = json.loads(result.stdout)["findings"]
    assert (result.exit_code, finding["column"], finding["residual"]) == (1, "D01", "2")
    assert finding["message"] in page.read_text()


def test_belgium_in_2020(reference):
    path = reference / "accounts" / "BEL2020ttl.csv"
    result = CliRunner().invoke(app, ["audit", str(path), "--json"])
    findings = json.loads(result.stdout)["findings"]
    assert (result.exit_code, {each["check"] for each in findings}) == (1, {COSTS})
    assert {each["column"]: -float(each["residual"]) for each in findings} == {
        **{"D68": 82.8, "D69T75": 595.2, "D77T82": 219.8, "D84": 126.8},
        **{"D85": 39.5, "D86T88": 219.5, "D90T93": 39.6, "D94T96": 50.6},
    }
    table = read_input_output(path)
    assert table.output.sum() == pytest.approx(1054181.5, abs=0.01)
    assert table.value_added.sum() == pytest.approx(472436.5, abs=0.01)
    assert table.flows[0, table.sectors.index("D10T12")] == 7709  # Farms sell to food makers.
    assert table.weights.sum(axis=0) == pytest.approx(np.ones(50))
