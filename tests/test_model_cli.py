"""`audit` and `prove` on models, as a user types them."""

import json
import re
from pathlib import Path

import pytest

from sfcledger.cli import main

MODEL = """
equations = ["x = x(-1) + g", "a = s1*x", "b = s2*x"]
parameters = {g = 1, s1 = 0.25, s2 = 0.75}
"""


@pytest.fixture
def cli(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    Path("model.toml").write_text(MODEL)

    def call(*words):
        with pytest.raises(SystemExit) as stop:
            main(list(words))
        out, err = capsys.readouterr()
        return stop.value.code, json.loads(out) if "--json" in words else out + err

    return call


@pytest.mark.parametrize(
    ("options", "status", "verdict"),
    [
        (["--identity", "a*s2 = b*s1"], 0, "proved"),
        (["--identity", "a + b = x"], 3, "conditional"),
        (["--identity", "a + b = x", "--set", "s1=0.5"], 1, "inconsistent"),
    ],
)
def test_verdicts_and_their_status(cli, options, status, verdict):
    found, printed = cli("audit", "model.toml", *options, "--json")
    assert (found, printed["verdict"]) == (status, verdict)
    assert printed["assumptions"] == ["s1 + s2 = 1"] * (status == 3)


def test_prove_takes_a_model(cli):
    assert cli("prove", "SIM", "--json")[1]["verdict"] == "proved"


def test_a_matrix_beside_a_model_is_proved_from_it(cli):
    rows = [",Households,Firms,Government", "Consumption,-C,C,", "Spending,,G,-G", "Income,Y,-Y,"]
    rows += ["Interest,R(-1)*Bh(-1),,-R(-1)*Bh(-1)", "Taxes,-T,,T", "Change in debt,-ΔV,,ΔBs"]
    Path("flows.csv").write_text("\n".join(rows), "utf-8")
    assert cli("audit", "pc", "flows.csv", "--json")[1]["verdict"] == "proved"
    Path("flows.csv").write_text("\n".join(rows).replace("Income,Y,-Y", "Income,YD,-YD"), "utf-8")
    findings = cli("audit", "flows.csv", "pc", "--json")[1]["findings"]
    assert {finding["column"] for finding in findings} == {"Households", "Firms"}


def test_a_pksfc_file_is_audited_as_it_is(cli, reference):
    status, printed = cli("audit", str(reference / "models" / "PC.txt"), "--json")
    assert (status, printed["verdict"]) == (0, "consistent")
    assert "h_h = h_s" in " ".join(printed["notes"])
    assert {warning["residual"].lstrip("-") for warning in printed["warnings"]} == {"0.00001"}


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("audit model.toml", "say what must hold"),
        ("audit model.toml --identity a=bb", "did you mean 'b'"),
        ("audit model.toml --identity a", "--identity: expected '='"),
        ("audit sim --set thetta=1", "did you mean 'theta'"),
        ("audit sim --set W=0", "period 1: Nd has no value.*divides by W"),
        ("audit sim --allowance 0.1", "only --allowance 0"),
        ("audit sim --money cash", "does not apply to a model"),
        ("audit sim --stress", "covers all parameters"),
        ("audit starter", "add --stress"),
        ("prove sim --matrix transactions", "states its own matrices"),
    ],
)
def test_bad_input(cli, words, message):
    status, printed = cli(*words.split())
    assert status == 2
    assert re.search(message, printed)


SCRIPT = """
eqs <- sfcr_set(Hh ~ Hh[-1] + G, Hs ~ Hs[-1] + G)
base <- sfcr_baseline(eqs, sfcr_set(G ~ 2), periods = 3, hidden = c("Hh" = "Hs"))
more <- sfcr_scenario(base, sfcr_shock(sfcr_set(G ~ 5), start = 2, end = 2), periods = 2)
less <- sfcr_scenario(base, sfcr_shock(sfcr_set(G ~ 1), start = 2, end = 2), periods = 2)
"""
MATRIX = """
tfm <- sfcr_matrix(columns = c("Households", "Government"), codes = c("h", "g"),
  c("Benefits", h = "+G", g = "-G"), c("Ch. Money", h = "-d(Hh)", g = "d(Hs)"))
"""


def test_a_scripts_scenario_is_selected(cli):
    Path("model.R").write_text(SCRIPT)
    assert cli("run", "model.R", "--select", "scenario=less", "--out", "run")[0] == 0
    assert Path("run/series.csv").read_text().splitlines()[-1] == "4,5.0,5.0"
    assert cli("audit", "model.R", "--select", "scenario=less")[0] == 0
    assert cli("audit", "run")[0] == 0
    assert "prove the model itself" in cli("prove", "run")[1]
    assert "did you mean 'scenario'" in cli("audit", "model.R", "--select", "senario=less")[1]


def test_a_script_of_matrices_is_audited_alone_or_with_its_model(cli):
    Path("model.R").write_text(SCRIPT)
    Path("flows.R").write_text(MATRIX)
    assert cli("audit", "flows.R", "--json")[1]["verdict"] == "conditional"
    assert cli("audit", "flows.R", "model.R", "--json")[1]["verdict"] == "proved"


def test_a_table_of_figures_in_a_document_is_repaired_and_exported(cli):
    table = (
        "| | Households | Firms |\n|---|---|---|\n| Wages | 70 | {} |\n| Consumption | -70 | 70 |\n"
    )
    Path("paper.md").write_text(table.format(-70) + "\nAnd with a slip:\n\n" + table.format(70))
    finding = cli("audit", "paper.md", "--select", "table=2", "--json")[1]["findings"][0]
    assert (finding["row"], "sign" in finding["hint"]) == ("Wages", True)
    status, text = cli("export", "paper.md", "--select", "table=1", "--matrix", "transactions")
    assert (status, "Wages,70,-70,0" in text) == (0, True)
