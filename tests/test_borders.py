"""The table of borders, as people write it and as they get it wrong."""

import pytest
from openpyxl import Workbook

from sfcledger.formats.borders import read_borders
from sfcledger.ledger import InvalidInput

HEADER = "from,to,distance,policy,culture\n"
PLAIN = HEADER + "1,2,1050.5,0,1\n3,1,700,2,0.25\n2,3,300,1,3\n3,2,300,4,3\n"
EXPECTED = [
    [[0, 1050.5, 700], [1050.5, 0, 300], [700, 300, 0]],
    [[0, 0, 2], [0, 0, 1], [2, 4, 0]],
    [[0, 1, 0.25], [1, 0, 3], [0.25, 3, 0]],
]


@pytest.fixture
def read(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def read(text, countries=3):
        (tmp_path / "b.csv").write_text(text, "utf-8")
        return [array.tolist() for array in read_borders("b.csv", countries)]

    return read


@pytest.mark.parametrize(
    "text",
    [
        PLAIN,
        PLAIN + "2,2,0,0,0\n# From an atlas\n",
        "\ufeffBorders\n\n" + PLAIN.replace(",", ";").replace(".", ",").replace("\n", "\r\n"),
        PLAIN.replace("3,1,", "Country 3, country 1,").replace("1050.5", '"1,050.5"'),
        "Culture,To,note,FROM,Distance (km),policy\n"
        "3,2,,3,300,4\n3,3,a,2,300,1\n1,1,,2,1050.5,0\n.25,3,,1,7e2,2\n",
    ],
)
def test_a_pair_holds_both_ways_unless_the_other_is_given(read, text):
    assert read(text) == EXPECTED


def test_a_workbook_is_read_too(tmp_path):
    book = Workbook()
    for row in (HEADER.strip().split(","), [2, 1, 1.125, 0, 3]):
        book.active.append(row)
    book.save(tmp_path / "b.xlsx")
    assert read_borders(tmp_path / "b.xlsx", 2).distance.tolist() == [[0, 1.125], [1.125, 0]]


def test_one_country_has_no_borders(read):
    assert read(HEADER, 1) == [[[0]]] * 3


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (HEADER + "1,2,5,0,0\n", ": no line for countries 1 and 3, nor for 1 more"),
        (PLAIN + "1,2,1050.5,0,1\n", ", line 6: from 1 to 2 is already on line 2"),
        (PLAIN + "2,2,5,0,0\n", ", line 6: country 2 has no border with itself"),
        (PLAIN + "2,1,-5,0,0\n", ", line 6, column 3: the distance must be finite and 0 or more"),
        (PLAIN + "2,1,5,nan,0\n", ", line 6, column 4: the policy 'nan' is not a number"),
        (PLAIN + "2,1,5,0,inf\n", ", line 6, column 5: the culture 'inf' is not a number"),
        (PLAIN + "2,1,1e999,0,0\n", ", line 6, column 3: the distance "),
        (PLAIN + "2,1,5,0\n", ", line 6, column 5: the culture is blank"),
        (PLAIN + "2,1,5,5,0,0\n", ", line 6: more cells than the header has"),
        (PLAIN + "0,1,5,0,0\n", ", line 6, column 1: unknown country '0'; they are numbered from"),
        (PLAIN + "1,4,5,0,0\n", ", line 6, column 2: unknown country '4'"),
        (PLAIN + "1,Spain,5,0,0\n", ", line 6, column 2: unknown country 'Spain'"),
        (PLAIN.replace("distance", "distance (miles)"), ", line 1: no columns called 'distance'"),
        (PLAIN.replace("culture", "policy"), ", line 1: 2 columns called 'policy'"),
        (PLAIN.removeprefix(HEADER), ": no header of from, to"),
        (HEADER.replace(",", ";") + "1;2;1.200;0;0\n", ", line 2, column 3: '1.200' is 1.200 with"),
    ],
)
def test_a_mistake_is_named_with_its_place(read, text, message):
    with pytest.raises(InvalidInput) as error:
        read(text)
    assert str(error.value).startswith(f"b.csv{message}")
    assert "--decimal-mark" not in str(error.value)
