"""The Federal Reserve's Z.1: small tables added up by hand, then the release of 2016 Q3."""

import re
import shutil

import pytest

from sfcledger.audits import audit_accounts
from sfcledger.formats import one_table, read_accounts
from sfcledger.formats.z1_files import is_z1
from sfcledger.ledger.errors import InvalidInput

SECTORS = dict(
    zip(range(1, 18, 2), ["15", "14", "31", "21", "38", "79", "26", "89", "90"], strict=True)
)

# Each row: its instrument, its name, and its figures by column. Odd columns are uses.
FLOWS = [
    ("60001", "gross saving", {2: 100, 4: 20, 10: 120, 16: 120}),
    ("50500", "total capital expenditures", {1: 10, 3: 105, 9: 115, 15: 115, 17: 5}),
    ("50130", "structures", {1: 10, 3: 105, 9: 115, 15: 115}),
    ("50000", "net lending", {1: 90, 3: -80, 9: 10, 11: -20, 15: -10}),
    ("40900", "total financial assets", {1: 90, 9: 90, 11: 80, 15: 170}),
    ("41900", "total liabilities", {4: 80, 10: 80, 12: 100, 16: 180}),
    ("30200", "deposits", {1: 90, 9: 90, 12: 100, 15: 90, 16: 100, 17: 10}),
    ("40230", "total loans", {4: 80, 10: 80, 11: 80, 15: 80, 16: 80}),
    ("30650", "mortgages", {4: 80, 10: 80, 11: 80, 15: 80, 16: 80}),
    ("70050", "sector discrepancy", {3: -5, 9: -5, 11: 20, 15: 15, 17: 15}),
]
PUBLISHED = [
    ("deposits", "10"),
    ("gross saving less capital expenditures", "5"),
    ("nonfinancial business", "-5"),
    ("financial sectors", "20"),
]

# Each line: its code, its name, and its figures in the first two quarters.
WORTH = [
    ("FC102090005", "net worth", "ND", 100),
    ("FU105060005", "net investment", "ND", 30),
    ("FU105061005", "net physical investment", "ND", 45),
    ("FU105050005", "total capital expenditures", "ND", 90),
    ("FU106300005", "consumption of fixed capital", "ND", 40),
    ("FU105020601", "inventory valuation adjustment", "ND", 5),
    ("FU105000005", "net lending", "ND", -25),
    ("FU104090005", "total financial assets", "ND", 35),
    ("FU104190005", "total liabilities", "ND", 60),
    ("FU103164103", "corporate equities; liability", "ND", 10),
    ("FR105035005", "real estate", "ND", 50),
    ("FR105035023", "residential real estate", "ND", 20),
    ("FR105035035", "nonresidential real estate", "ND", 30),
    ("FR108100005", "holding gains at current cost", "ND", 12),
    ("FR105015205", "equipment", "ND", 20),
    ("FR103192005", "foreign direct investment; liability", "ND", 8),
    ("FV108090005", "other volume changes", "ND", 8),
    ("FL102090005", "net worth", 1000, 1100),
    ("FA106012005", "a memo", 7, 7),
]


def write(path, series, periods):
    lines = [f"{code}\tSector; {name}\t{place}\tTable\tMillions" for code, name, place, _ in series]
    path.with_suffix(".txt").write_text("\n".join(lines))
    figures = zip(*(each[3] for each in series), strict=True)
    rows = [[period, *row] for period, row in zip(periods, figures, strict=True)]
    header = ["date", *(each[0] for each in series)]
    path.write_text("".join(",".join(map(str, row)) + "\n" for row in [header, *rows]))
    return path


@pytest.fixture
def flows(tmp_path):
    def flows(**changes):
        series = [
            (
                f"FA{SECTORS[column - 1 + column % 2]}{code}05.A",
                name,
                f"Row {row}; Column {column}",
                ["ND", f"{changes.get(f'{name}_{column}', value)}.00"],
            )
            for row, (code, name, figures) in enumerate(FLOWS, 1)
            for column, value in figures.items()
        ]
        return write(tmp_path / "flows.csv", series, ["2014", "2015"])

    return flows


@pytest.fixture
def worth(tmp_path):
    def worth(periods=("2015:Q4", "2016:Q1"), **changes):
        series = [
            (f"{code}.Q", name, f"Line {line}", [first, changes.get(f"line{line}", second)])
            for line, (code, name, first, second) in enumerate(WORTH, 1)
        ]
        return write(tmp_path / "worth.csv", series, periods)

    return worth


def faults(path, **select):
    findings = audit_accounts(read_accounts(path, select)).findings
    return [(finding.row or finding.column, finding.residual) for finding in findings]


def cells(path, **select):
    matrix = one_table(read_accounts(path, select)).to_matrix()
    return {label: list(row) for label, row in zip(matrix.rows, matrix.cells, strict=True)}


def test_flows_are_sources_less_uses_without_totals_or_parts(flows):
    assert cells(flows()) == {
        "gross saving": [100, 20, 0, 0, 0, 0],
        "capital expenditures": [-10, -105, 0, 0, 0, 0],
        "deposits": [-90, 0, 0, 0, 100, 0],
        "loans": [0, 80, 0, 0, -80, 0],
        "total": [0, -5, 0, 0, 20, 0],
    }


def test_a_published_discrepancy_is_a_finding_that_says_it_is_published(flows):
    assert faults(flows()) == PUBLISHED
    audit = audit_accounts(read_accounts(flows()))
    assert "the published discrepancy of 10 accounts for it" in audit.findings[0].message
    assert "every finding is a discrepancy" in audit.notes[-1]


def test_a_gap_beyond_the_published_one_comes_first(flows):
    audit = audit_accounts(read_accounts(flows(deposits_17=40)))
    assert [(finding.check, finding.residual) for finding in audit.findings[:2]] == [
        ("rows sum to zero", "10"),
        ("gaps equal their published discrepancies", "-30"),
    ]
    assert "does not account for it" in audit.findings[0].message
    assert "3 of the 5 findings" in audit.notes[-1]


@pytest.mark.parametrize(
    ("change", "expected"),
    [
        ({"deposits_9": 70}, [("deposits", "20"), ("total financial assets", "-20")]),
        ({"structures_15": 135}, [("structures", "-20"), ("capital expenditures", "20")]),
        ({"mortgages_11": 60}, [("mortgages", "20"), ("mortgages", "-20"), ("loans", "-20")]),
        ({"net lending_15": 10}, [("net lending", "-20"), ("net lending", "-20")]),
    ],
)
def test_subtotals_and_parts_are_checked(flows, change, expected):
    assert faults(flows(**change)) == [*expected, *PUBLISHED]


def test_the_outline_of_a_reconciliation_comes_from_its_codes(worth):
    audit = audit_accounts(read_accounts(worth()), allowance=0)
    assert audit.verdict == "consistent"
    assert audit.notes[1].endswith(
        "1 = 2 + 11 + 14 + 17; 2 = 3 + 7 + 10; 3 = 4 - 5 - 6; 7 = 8 - 9; 11 = 12 + 13; "
        "14 = 15 - 16."
    )
    assert [row[0] for row in cells(worth()).values()] == [1000, 30, 50, 12, 8, 1100]


@pytest.mark.parametrize(
    ("change", "expected"),
    [
        ({"line17": 18}, [("line 1 (change in net worth)", "10")]),
        ({"line18": 1090}, [("line 18 (net worth)", "10")]),
        ({"line16": 18}, [("line 14 (holding gains at current cost)", "-10")]),
        ({"line16": "ND"}, []),
        ({"line1": "ND", "line16": 18}, [("line 14 (holding gains at current cost)", "-10")]),
        ({"line19": 99}, []),
    ],
)
def test_a_wrong_line_of_a_reconciliation_fails_its_sum(worth, change, expected):
    assert faults(worth(**change), time="2016-Q1") == expected


def test_no_stock_is_carried_over_a_period_that_the_file_lacks(worth):
    audit = audit_accounts(read_accounts(worth(("2015:Q3", "2016:Q1"), line18=5)))
    assert audit.verdict == "consistent"
    assert any("not checked against the stocks" in note for note in audit.notes)


def test_the_dictionary_is_found_or_named_in_either_order(flows, tmp_path):
    table = flows()
    assert faults(table.with_suffix(".txt")) == PUBLISHED
    named = table.with_suffix(".txt").rename(tmp_path / "codes.txt")
    assert faults([table, named]) == faults([named, table]) == PUBLISHED
    with pytest.raises(InvalidInput, match=r"flows\.csv: a Z\.1 table needs its dictionary"):
        read_accounts(table)
    with pytest.raises(InvalidInput, match=r"codes\.txt: a Z\.1 dictionary, which has no figures"):
        read_accounts(named)


def test_the_feds_bundle_is_read_as_it_unzips(flows, worth, tmp_path):
    flows(), worth()
    write(tmp_path / "l101.csv", [("FL154090005.Q", "assets", "Line 1", [1])], ["2015:Q4"])
    for folder, pattern in (("csv", "*.csv"), ("data_dictionary", "*.txt")):
        (tmp_path / folder).mkdir()
        for path in list(tmp_path.glob(pattern)):
            shutil.move(path, tmp_path / folder)
    assert faults(tmp_path / "csv" / "flows.csv") == faults(tmp_path) == PUBLISHED
    assert "Passed over" in read_accounts(tmp_path)[0].notes[-1]
    assert is_z1(tmp_path)
    assert is_z1(tmp_path / "csv" / "l101.csv")
    assert not is_z1(tmp_path / "nothing")
    with pytest.raises(InvalidInput, match=r"l101\.csv: Table cannot be audited"):
        read_accounts(tmp_path / "csv" / "l101.csv")


def test_a_table_as_a_spreadsheet_saves_it_reads_the_same(flows):
    path = flows()
    rows = [f"{row};note" for row in path.read_text().replace(",", ";").splitlines()]
    text = "\r\n".join(["Flow of funds", "", *rows]).replace(".00", ",00")
    path.write_text(text, "utf-16", newline="")
    assert faults(path) == PUBLISHED


@pytest.mark.parametrize(
    ("suffix", "old", "new", "cause"),
    [
        (".csv", "FA156000105", "FA156000106", "line 1: column 2 has FA156000106.A, where"),
        (".csv", "2015,100.00", "2015,1OO", "line 3, column 2: '1OO' is not a number"),
        (".csv", "2015,100.00,", "2015,", "line 3: the row does not match the header"),
        (".csv", "2015,", "Dec 15,", "line 3, column 1: 'Dec 15' is not a period"),
        (".csv", "2014,", "2015,", "lines 2 and 3: different figures for 2015"),
        (".csv", "date,", "", "line 1: no date precedes the series"),
        (".txt", "Row 1; Column 4", "Row 1; Column 2", "row 1, column 2 has two series"),
        (".txt", "Row 1; Column 4", "Row 1; Column 19", "column 19 is beyond the 17"),
        (".txt", "Row 1; Column 4", "Row one", "line 2: 'Row one' is not a place"),
        (".txt", "Row 5; Column 1\t", "Row 5; Column 3\t", "column 3 should be nonfinancial"),
    ],
)
def test_bad_input_names_the_file_the_place_and_the_cause(flows, suffix, old, new, cause):
    table = flows()
    path = table.with_suffix(suffix)
    path.write_text(path.read_text().replace(old, new, 1))
    with pytest.raises(InvalidInput, match=f"{path.name}.*{re.escape(cause)}"):
        read_accounts(table)


@pytest.mark.parametrize(
    ("select", "cause"),
    [
        ({"time": "1999"}, "it has periods from 2014 to 2015"),
        ({"time": "2014"}, "no figures"),
        ({"geo": "US"}, "unknown dimension 'geo'"),
    ],
)
def test_a_selection_must_be_in_the_file(flows, select, cause):
    with pytest.raises(InvalidInput, match=cause):
        read_accounts(flows(), select)


@pytest.fixture
def release(reference):
    return reference / "accounts" / "z1_2016q3"


def test_the_levels_of_2015_match_the_reference(release):
    section = (release.parent / "README.md").read_text().split("### all_sectors_assets_a")[1]
    rows = re.findall(r"^\| (?:\d+ [^|]*|sum )\|(.*)\|$", section.split("###")[0], re.MULTILINE)
    expected = [[int(cell) for cell in row.split("|")] for row in rows]
    path = release / "all_sectors_assets_a.csv"
    assert list(cells(path, time="2015").values()) == [row[:6] for row in expected]
    gaps = [str(row[6]) for row in expected[:-1] if row[6]]
    assert [residual for _, residual in faults(path, time="2015")] == gaps


def test_no_year_has_a_gap_that_the_fed_does_not_publish(release):
    audit = audit_accounts(read_accounts(release / "all_sectors_assets_a.csv"))
    assert (audit.findings[0].period, audit.findings[-1].period) == ("1946", "2015")
    assert all("accounts for it" in finding.message for finding in audit.findings)


def test_household_net_worth_reconciles(release):
    audit = audit_accounts(read_accounts(release / "r101.csv"))
    assert audit.verdict == "consistent"
    assert audit.notes[-1] == "The largest gap that passed as rounding is 2."
    assert not any("not checked" in note for note in audit.notes)
    column = [row[0] for row in cells(release / "r101.csv", time="2016:Q3").values()]
    assert column[1:] == [245695, 1355585, -44008, 35984, 90196149]
    assert len(read_accounts(release / "r101.csv", {"time": "2015"})) == 4
