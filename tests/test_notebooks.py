"""Notebook views, and the tutorial in a real kernel."""

from pathlib import Path

import nbformat
import pytest
from nbclient import NotebookClient

from sfcledger.audits import Audit
from sfcledger.audits.findings import Finding
from sfcledger.audits.proof import prove
from sfcledger.economies import run
from sfcledger.ledger import Casting, Ledger, Sector, standard
from sfcledger.ledger.steps import Watcher

TUTORIAL = Path(__file__).resolve().parent.parent / "docs" / "tutorial.ipynb"


def test_the_tutorial_runs_and_every_cell_has_a_rich_view(tmp_path):
    notebook = nbformat.read(TUTORIAL, as_version=4)
    resources = {"metadata": {"path": str(tmp_path)}}
    NotebookClient(notebook, timeout=120, resources=resources).execute()
    views = [cell.outputs[-1].data for cell in notebook.cells if cell.cell_type == "code"]
    opening, loan, wages, repaid, flows, audit, algebra, proof, qe = views
    assert "-1,000.00" in opening["text/html"]
    assert "Money rose by 300.00" in loan["text/html"]
    assert "Money is unchanged at 300.00" in wages["text/html"]
    assert "from 300.00 to 50.00" in repaid["text/html"]
    assert "<caption>Transactions" in flows["text/html"]
    assert "Verdict: consistent" in audit["text/html"]
    assert algebra["text/latex"].startswith(r"$$\begin{array}")
    assert "Verdict: proved" in proof["text/html"]
    assert "Money rose by 1,000.00" in qe["text/html"]


def test_names_stay_text_in_html(new_town):
    name, watcher = "<script>a_b & c%", Watcher(new_town)
    new_town.add_party(name, Sector(name), bank="North")
    new_town.pay("Ann", name, 5)
    step = watcher.step(name, name)
    finding = Finding(name, name, hint=name, residual=name)
    audit = Audit(name, (name,), (finding,), (name,))
    for shown in (new_town, step, step.accounts[-1], step.flows, finding, audit):
        assert "<script>" not in shown._repr_html_()
        assert "&lt;script&gt;a_b &amp; c%" in shown._repr_html_()
    assert "0 parties" in Ledger()._repr_html_()


def test_a_models_run_shows_its_variables_and_matrices():
    """In SIM's first period, Y = 20 / (1 - 0.6 * 0.8)."""
    html = run("sim", periods=1)._repr_html_()
    assert '<th scope="row">Y</th><td>0</td><td>38.4615</td>' in html
    assert "<caption>Transactions in period 1" in html


def test_names_stay_text_in_maths():
    proof = prove([Casting(standard.payment("a_b & c%$"), payer="firms", payee="households")])
    latex = proof.matrices["transactions"]._repr_latex_()
    assert r"\text{a}\_\text{b }\&\text{ c}\%\$" in latex


@pytest.mark.parametrize(
    ("residual", "maths"),
    [("W - 2*T", r"= {\textit{W}} -2{\textit{T}}\)"), ("12.50", None), ("a/b", None)],
)
def test_only_a_sum_of_symbols_is_typeset(residual, maths):
    html = Finding("rows", "It leaks.", residual=residual)._repr_html_()
    assert maths in html if maths else "residual" not in html
