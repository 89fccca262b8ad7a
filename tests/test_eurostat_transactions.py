"""Eurostat's non-financial transactions: a small economy added up by hand, then real figures."""

import pytest
from openpyxl import load_workbook

from sfcledger.audits import audit_accounts
from sfcledger.formats import one_table, read_accounts
from sfcledger.ledger.errors import InvalidInput

# Each item: what the sectors pay, and what they receive.
ITEMS = {
    "P1": ({}, {"S11": 200, "S12": 20, "S13": 30, "S14_S15": 10}),
    "P2": ({"S11": 80, "S12": 5, "S13": 10, "S14_S15": 5}, {}),
    "P3": ({"S13": 30, "S14_S15": 100}, {}),
    "P5G": ({"S11": 25, "S12": 1, "S13": 4, "S14_S15": 5}, {}),
    "P6": ({"S2": 50}, {}),
    "P7": ({}, {"S2": 40}),
    "D1": ({"S11": 90, "S12": 10, "S13": 20}, {"S14_S15": 120}),
    "D2": ({"S11": 4}, {"S13": 24}),
    "D21": ({"S1": 20}, {"S13": 20}),
    "D3": ({"S13": 5}, {}),
    "D31": ({"S13": 5}, {"S1": 5}),
    "D4": ({"S11": 12}, {"S12": 2, "S14_S15": 10}),
    "D41": ({"S11": 2}, {"S12": 2}),
    "D5": ({"S14_S15": 15}, {"S13": 15}),
    "D6": ({"S13": 39, "S14_S15": 8}, {"S13": 8, "S14_S15": 39}),
    "D61": ({"S14_S15": 8}, {"S13": 8}),
    "D62": ({"S13": 9}, {"S14_S15": 9}),
    "D63": ({"S13": 30}, {"S14_S15": 30}),
    "D7": ({"S13": 1}, {"S2": 1}),
    "D8": ({"S12": 3}, {"S14_S15": 3}),
    "D9": ({"S13": 2}, {"S11": 2}),
    "NP": ({"S11": 1, "S13": -1}, {}),
}
LENDING = {"S11": -10, "S12": 3, "S13": -3, "S14_S15": 19, "S2": -9}
VALUE_ADDED = {"S11": 120, "S12": 15, "S13": 20, "S14_S15": 5}
ECONOMY = {
    (side, item, sector): value
    for item, sides in (ITEMS | {"B9": (LENDING,) * 2, "B1G": (VALUE_ADDED,) * 2}).items()
    for side, figures in zip(("PAID", "RECV"), sides, strict=True)
    for sector, value in figures.items()
}


def sdmx(series):
    rows = [f"CP_MEUR,{','.join(key)},AT,2020,{value},\n" for key, value in series.items()]
    return "unit,direct,na_item,sector,geo,TIME_PERIOD,OBS_VALUE,OBS_FLAG\n" + "".join(rows)


def quarterly(series):
    rows = [f"Q,CP_MEUR,{d},{s},{i},NSA,AT\t: \t{v} p\n" for (d, i, s), v in series.items()]
    return "freq,unit,direct,sector,na_item,s_adj,geo\\TIME_PERIOD\t2020-Q1\t2020-Q2\n" + "".join(
        rows
    )


def without(*codes):
    return {key: value for key, value in ECONOMY.items() if not set(key) & set(codes)}


@pytest.fixture
def read(tmp_path):
    def read(series, layout=sdmx, **select):
        (tmp_path / "tr.csv").write_text(layout(series))
        return read_accounts(tmp_path / "tr.csv", select)

    return read


def cells(tables):
    matrix = one_table(tables).to_matrix()
    return {label: list(row) for label, row in zip(matrix.rows, matrix.cells, strict=True)}


def faults(tables):
    findings = audit_accounts(tables, allowance=0).findings
    return [(finding.row or finding.column, finding.residual) for finding in findings]


@pytest.mark.parametrize("layout", [sdmx, quarterly])
def test_columns_come_to_net_lending_with_nothing_counted_twice(read, layout):
    tables = read(ECONOMY, layout)
    assert cells(tables)["total"] == [*LENDING.values(), 0]
    assert cells(tables)["D2"] == [-4, 0, 24, 0, 0, -20]
    assert not {"D41", "D6", "D63", "B1G", "B9"} & set(cells(tables))
    assert faults(tables) == []
    assert len(audit_accounts(tables).checks) == 3


@pytest.mark.parametrize("codes", [("P1", "P2"), ("P2",)])
def test_value_added_stands_in_for_output_less_inputs(read, codes):
    tables = read(without(*codes), quarterly, time="2020Q2")
    assert cells(tables)["B1G"] == [120, 15, 20, 5, 0, -160]
    assert cells(tables)["total"] == [*LENDING.values(), 0]


def test_a_wrong_payment_is_placed_by_its_row_and_its_column(read):
    tables = read(ECONOMY | {("PAID", "D1", "S11"): 190})
    assert faults(tables) == [("D1", "-100"), ("S11", "-100")]
    assert "look at row D1, column S11" in audit_accounts(tables).findings[0].hint


def test_supply_must_equal_use(read):
    series = ECONOMY | {("PAID", "P3", "S13"): 130}
    assert faults(read(series)) == [("S13", "-100"), ("goods and services", "100")]


def test_a_missing_sector_is_no_leak_and_the_other_columns_are_still_checked(read):
    assert faults(read(without("S2"))) == [("S2", None)]
    wrong = without("S2") | {("RECV", "B9", "S11"): 90}
    assert faults(read(wrong)) == [("S2", None), ("S11", "-100")]


def test_taxes_on_products_need_the_sector_that_pays_them(read):
    series = without("S1") | {("RECV", "D31", "S1N"): 5}
    (finding,) = audit_accounts(read(series)).findings
    assert (finding.check, finding.row) == ("every sector is present", "D2")
    assert "S1N" in finding.message
    assert faults(read(series | {("PAID", "D21", "S1N"): 20})) == []
    assert faults(read(series | {("PAID", "D2", "S1"): 24})) == []


def test_missing_items_leave_the_columns_unchecked_and_are_named(read):
    audit = audit_accounts(read(without("D5", "P3")))
    assert audit.verdict == "consistent"
    assert "Columns are not checked against B9: the file lacks P3, D5." in audit.notes
    assert faults(read(without("D5") | {("RECV", "B9", "S2"): 91})) == [("B9", "100")]


def test_an_item_that_one_sector_lacks_is_named_with_it(read):
    series = {key: value for key, value in ECONOMY.items() if key[1:] != ("P3", "S13")}
    audit = audit_accounts(read(series))
    assert audit.verdict == "consistent"
    assert "Columns are not checked against B9: the file lacks P3 of S13." in audit.notes


def test_a_part_keeps_its_own_name_where_its_whole_is_missing(read):
    assert cells(read(without("D4")))["D41"] == [-2, 2, 0, 0, 0, 0]


def test_items_that_make_no_sum_are_not_called_consistent(read):
    series = {key: value for key, value in ECONOMY.items() if key[1] in ("P5G", "P6")}
    with pytest.raises(InvalidInput, match="no sum that can be checked"):
        audit_accounts(read(series))
    with pytest.raises(InvalidInput, match="no figures for D1 to D9"):
        read({("PAID", "B2A3N", "S11"): 5})


def test_germany_lacks_sectors_and_has_no_leak(reference):
    path = reference / "accounts" / "nasa_10_nf_tr_DE.csv"
    income = [-204953, -19372, 341487]
    assert cells(read_accounts(path, {"time": "2019"})) == {"D4": income, "total": income}
    interest = read_accounts(path, {"time": "2019", "na_item": "D41"})
    assert cells(interest)["D41"] == [6563, 32074, 8934]
    findings = audit_accounts(read_accounts(path)).findings
    assert {finding.check for finding in findings} == {"every sector is present"}
    assert [finding.column for finding in findings] == ["S13", "S14_S15", "S2", "S15"]


def test_the_united_kingdom_closes_in_every_year(reference, tmp_path):
    book = load_workbook(reference / "models" / "SectoralAccount_to_TFM.xlsx", read_only=True)
    years, *columns = zip(*book["Raw Data"].values, strict=True)
    lines = [f"{code.replace('.', ',')},UK\t" + "\t".join(map(str, v)) for code, *v in columns]
    header = "sector,na_item,direct,geo\\time\t" + "\t".join(map(str, years[1:]))
    (tmp_path / "uk.tsv").write_text("\n".join([header, *lines]).replace("None", ":"))
    tables = read_accounts(tmp_path / "uk.tsv")
    audit = audit_accounts(tables)
    assert (len(tables), audit.verdict, len(audit.checks)) == (22, "consistent", 3)
    assert not any("not checked" in note for note in audit.notes)
    lending = cells(read_accounts(tmp_path / "uk.tsv", {"time": "2013"}))["total"]
    assert lending == [34059, -15067, -99473, 3567, 76914, 0]


@pytest.mark.parametrize("year", ["2 020", "2.020", "2020.0", '"2,020"'])
def test_a_year_that_was_formatted_as_a_number(read, year):
    tables = read(ECONOMY, lambda series: sdmx(series).replace(",2020,", f",{year},"), time="2020")
    assert cells(tables)["total"] == [*LENDING.values(), 0]
