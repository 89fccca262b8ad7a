from fractions import Fraction

import pytest
from openpyxl import Workbook

from sfcledger.formats.bank_tables import MAX_BANKS, read_banks
from sfcledger.ledger import InvalidInput

PLAIN = "bank,equity,assets,government_bonds,corporate_bonds"
EBA = "bank_id,CET1E,leverage,debt_sec,govbonds"
NORTH = ("North", 55, 1000, Fraction("120.5"), 30, None, None)


@pytest.fixture
def read(tmp_path):
    def read(text):
        (path := tmp_path / "banks.csv").write_text(text, "utf-8")
        return read_banks(path)

    return read


@pytest.mark.parametrize(
    "text",
    [
        f"{PLAIN}\nNorth,55,1000,120.5,30",
        f'{PLAIN},cash\nNorth,55,"1,000",1.205e+2,30,',
        f"{EBA}\nNorth 55 5.50 150.5 20+100.5\n",
        f"```csv\n{PLAIN}\nNorth,55,1000,120.5,30\n```",
        f"{EBA}\nNorth,55,5.5%,150.5,20 + 100.5\n",
        f"{PLAIN.replace(',', '  ')}\nNorth  55  1000  120.5  30",
        "Banks\n\nGov bonds;Name;Total assets;CET1;Corporate Bonds\n120,5;North;1.000;55;30",
    ],
)
def test_each_layout_gives_the_same_bank(read, text):
    assert [bank[:-1] for bank in read(text).banks] == [NORTH]


def test_a_workbook_s_table_is_found_and_its_errors_name_the_cell(tmp_path):
    book, path = Workbook(), tmp_path / "banks.xlsx"
    sheet = book.create_sheet("Data")
    sheet.append(PLAIN.split(","))
    sheet.append(["North", 55, 1000, 120.5, 30])
    book.save(path)
    assert read_banks(path).banks[0][:-1] == NORTH
    sheet["C2"] = "=500*2"
    book.save(path)
    with pytest.raises(InvalidInput, match=r"sheet 'Data', cell C2 \(assets\): its formula has no"):
        read_banks(path)
    book.copy_worksheet(sheet)
    book.save(path)
    with pytest.raises(InvalidInput, match="both 'Data' and 'Data Copy' are tables of banks"):
        read_banks(path)


def test_what_is_left_out_is_noted(read):
    table = read(f"{PLAIN},leverage,csah\nA,5,100,-,0,4,1\nTotal,5,100,0,0\nSource: made up")
    assert [bank[:-1] for bank in table.banks] == [("A", 5, 100, 0, 0, None, None)]
    assert table.notes == (
        "Columns not used: leverage, csah.",
        "Row 3 is not read as a bank: Total",
        "Row 4 is not read as a bank: Source: made up",
    )


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("a,b\n1,2", "no row has the headings of a table of banks: bank, equity"),
        (PLAIN, "no bank under the headings"),
        ("bank,equity,govbonds,debt_sec\nA,1,2,3", "no column is headed assets or leverage"),
        (f"{PLAIN},CET1\nA,5,100,0,0,5", "line 1, column 6: 'CET1' is a second column for equity"),
        (f"{PLAIN}\nA,5,100,n/a,0", r"line 2, column 4 \(government_bonds\): 'n/a' is not a num"),
        (f"{PLAIN}\nA,5,100,1", r"line 2, column 5 \(corporate_bonds\): it is empty"),
        (f"{PLAIN}\nA,5,1,000,1,1", "line 2, column 6: '1' has no heading"),
        (f"{PLAIN}\n,5,100,1,1", "column 1 .* no name"),
        (f"{PLAIN}\nA,5,100,1,1\nA,5,100,1,1", "line 3, column 1 .* 'A' is in the table twice"),
        (f"{PLAIN}\nA,5,100,-1,1", "column 4 .* -1 is negative"),
        (f"{PLAIN}\nA,5%,100,1,1", "column 2 .* is a percentage"),
        (f"{PLAIN}\nA,0,0,0,0", "column 3 .* not above zero"),
        (f"{PLAIN}\nA,101,100,1,1", "column 2 .* more than the bank's assets"),
        (f"{PLAIN}\nA,5,100,60,41", "column 5 .* makes the bonds more than"),
        (f"{PLAIN},cash\nA,5,100,60,0,41", r"column 6 \(cash\): 41 and the bonds are more"),
        (f"{PLAIN},borrowing\nA,5,100,0,0,96", "column 6 .* more than the liabilities"),
        (f"{PLAIN.replace(',', ';')}\nA;5;1.000;0;0", "column 3 .* write it with no separator"),
        (f"{EBA}\nA 5 0 2 1", r"line 2, column 3 \(leverage\): 0 is not above 0"),
        (f"{EBA}\nA 5 0.05 2 1", "column 3 .* the column is in per cent"),
        (f"{EBA}\nA -5 5 2 1", r"column 2 \(CET1E\): -5 is not above zero"),
        (f"{EBA}\nA 5 5 2 1+2", r"column 4 \(debt_sec\): 2 is less than the government bonds"),
        (f"{EBA}\nA 5 5 9 2*3", r"column 5 \(govbonds\): '2\*3' is not a number"),
    ],
)
def test_bad_input_is_refused_with_its_place(read, text, message):
    with pytest.raises(InvalidInput, match=message):
        read(text)


def test_a_name_that_starts_like_a_remark_is_still_a_bank(read):
    table = read(f"{EBA}\n*A 5 5 2 1\n# B 5 5 2 1\nSource 5 5 2 1+1\nSource: a test of 2018")
    assert [bank.name for bank in table.banks] == ["*A", "Source"]


def test_too_many_banks_are_refused(read):
    with pytest.raises(InvalidInput, match="over the limit of 2,000 banks"):
        read(PLAIN + "\nA,5,100,1,1" * (MAX_BANKS + 1))
