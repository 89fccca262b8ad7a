"""The report, in headless Chromium, against figures worked out by hand."""

import shutil
from decimal import Decimal

import pytest

from sfcledger import economies
from sfcledger.cli.auditing import audit
from sfcledger.cli.options import Options
from sfcledger.ledger.ledger import books_of
from sfcledger.reports.html import write_report
from sfcledger.reports.html.frames import frames_of, spans_of

NAME = "</script><b>=1+1 [red] a_b & c%"
SCENARIO = f"""
party = [
  {{name = "Bank", sector = "banks"}},
  {{name = "Mill", sector = "firms", bank = "Bank"}},
  {{name = "{NAME}", sector = "households", bank = "Bank"}},
]
operation = [
  {{period = 1, do = "lend", lender = "Bank", borrower = "Mill", amount = 1000}},
  {{period = 2, do = "pay", payer = "Mill", payee = "{NAME}", amount = 300, flow = "wages"}},
]
"""


@pytest.fixture(scope="module")
def browser():
    if (program := shutil.which("chromium")) is None:
        pytest.skip("there is no chromium on PATH")
    with pytest.importorskip("playwright.sync_api").sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=program)


def test_a_teacher_explores_a_run_and_its_baseline(browser, tmp_path):
    for name, wage in (("shock", "300"), ("base", "250")):
        (tmp_path / f"{name}.toml").write_text(SCENARIO.replace("300", wage))
    write_report(tmp_path / "shock.toml", out := tmp_path / "r.html", tmp_path / "base.toml")
    page, errors, requests = browser.new_page(), [], []
    page.on("pageerror", lambda error: errors.append(error))
    page.on("console", lambda line: line.type == "error" and errors.append(line.text))
    page.on("request", lambda request: requests.append(request.url))
    page.goto(out.as_uri())
    assert errors == []

    def row(label):
        return page.locator(f"#matrix tr:has(th:text-is('{label}')) button")

    assert "Consistent" in page.inner_text("h2")
    assert {"300.00", "700.00", "-1,000.00"} < set(row("deposits").all_inner_texts())
    row("deposits").get_by_text("300.00").click()
    assert NAME in page.inner_text("#largest")
    assert NAME in page.text_content("#sankey")
    assert NAME in page.text_content("#network")
    page.check("#difference")
    assert {"50.00", "-50.00"} < set(row("deposits").all_inner_texts())
    page.uncheck("#difference")
    page.press("#period", "ArrowLeft")
    assert page.inner_text("#period-label") == "Period 1"
    assert "300.00" not in row("deposits").all_inner_texts()
    row("deposits").nth(0).press("ArrowRight")
    page.keyboard.press("Enter")
    assert row("deposits").nth(1).get_attribute("aria-pressed") == "true"
    page.click("#next")
    assert page.inner_text("#step-label").startswith("Step 2")
    assert (errors, requests) == ([], [out.as_uri()])


@pytest.mark.parametrize("target", ["qe", "write-off", "securitisation", "pc"])
def test_frames_match_the_ledger_and_rules_add_up_to_their_cells(target):
    ledger = economies.run(target, periods=5).ledger
    summed = 0
    for frame in frames_of(books_of(ledger), spans_of(5, 3)):
        for name, matrix in frame.matrices.items():
            assert matrix.to_frame().equals(ledger.matrix(name, period=tuple(frame.span)))
        for (name, row, column), (rules, _) in frame.details.items():
            matrix = frame.matrices[name]
            if name not in ("balance-sheet", "who-to-whom") and "closing" not in matrix.rows[row]:
                assert sum((each for _, each in rules), Decimal()) == matrix.cells[row][column]
                summed += 1
    assert summed


def test_the_faulty_row_of_a_table_is_marked(tmp_path):
    path, page = tmp_path / "t.csv", tmp_path / "t.html"
    path.write_text(",Households,Firms\nwages,100,-90\n<script>,-50,50\nchange in cash,-50,50\n")
    options = Options({}, None, [], None, [], {}, None, {}, [], [], [])
    assert audit([str(path)], options, False, str(page)) == 1
    text = page.read_text()
    assert 'class="faulty crossed">-90' in text
    assert "<td>-50</td>" in text
    assert "<script>" not in text
