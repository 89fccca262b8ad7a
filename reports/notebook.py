"""What a notebook shows: HTML for figures and findings, and typeset maths for algebra."""

from __future__ import annotations

import re
import sys
from collections.abc import Iterable
from html import escape
from typing import TYPE_CHECKING

from ..audits.findings import Audit, Finding
from ..economies import ModelRun, Run
from ..economies.explaining import Explanation
from ..economies.summaries import Summary
from ..ledger import InvalidInput, Ledger
from ..ledger.ledger import books_of
from ..ledger.linear import Linear
from ..ledger.matrices import sector_matrices
from ..ledger.matrix import TOTAL, Column, Matrix
from ..ledger.steps import Step, TAccount
from .models import last_matrices, variable_table
from .t_accounts import STYLE, account_html, matrix_html, step_html, table_html

if TYPE_CHECKING:
    from ..audits.proof import Proof, SymbolicMatrix

# Jupyter typesets whatever stands between two dollar signs, unless it is told not to.
_NO_MATHS = "tex2jax_ignore mathjax_ignore"
_SPECIAL = re.compile(r"([\\{}$&#%_^~<>])")
_TERM = re.compile(r"(?:^|\s*(?=[+-]))([+-]?)\s*(?:(\d+)\s*\*\s*)?([^\W\d]\w*(?:\[[^\]]*\])?)")
_SIGNS = {"\\": r"\backslash ", "^": r"\hat{}", "~": r"\sim ", "<": "{<}", ">": "{>}"}


def in_notebook() -> bool:
    ipython = sys.modules.get("IPython")
    return hasattr(ipython and ipython.get_ipython(), "kernel")


def html(what: object) -> str:
    return f'<style>{STYLE}</style><div class="{_NO_MATHS}">{_body(what)}</div>'


def _body(what: object) -> str:
    if isinstance(what, Matrix):
        return matrix_html(what)
    if isinstance(what, TAccount):
        return f'<div class="sfc-accounts">{account_html(what)}</div>'
    if isinstance(what, Step):
        return step_html(what)
    if isinstance(what, Explanation):
        return f"{step_html(what.step)}<p>{escape(what.why)}</p>"
    if isinstance(what, Ledger):
        return _ledger(what, ("balance-sheet",))
    if isinstance(what, Run | ModelRun):
        return f"<h3>{escape(what.title)}</h3>{_list('ul', map(escape, what.events))}{_run(what)}"
    if isinstance(what, Finding):
        return f"<p>{_finding(what)}</p>"
    if isinstance(what, Audit):
        return _verdict(what, "Audit")
    from ..audits.proof import Proof

    if isinstance(what, Proof):
        return _verdict(what, "Proof")
    raise InvalidInput(f"there is no notebook view of {type(what).__name__}")


def _run(run: Run | ModelRun) -> str:
    if isinstance(run, Run):
        summaries = "".join(map(_summary, run.summaries))
        return summaries + _ledger(run.ledger, ("balance-sheet", "transactions", "money"))
    matrices = (each.merged() for each in last_matrices(run)) if run.is_posted else ()
    return table_html(*variable_table(run.trajectory)) + "".join(map(matrix_html, matrices))


def _summary(summary: Summary) -> str:
    labels, columns = [row[0] for row in summary.rows], [Column(c) for c in summary.columns[1:]]
    cells = [list(map(escape, row[1:])) for row in summary.rows]
    return table_html(summary.title, labels, columns, cells)


def _ledger(ledger: Ledger, names: tuple[str, ...]) -> str:
    parties = len(ledger.parties())
    about = (
        f"Ledger of {parties:,} parties in period {ledger.period}. "
        f"Money is {ledger.money():,f} {ledger.currency}."
    )
    matrices = sector_matrices(books_of(ledger), names) if parties else ()
    return f"<p>{escape(about)}</p>{''.join(matrix_html(each.merged()) for each in matrices)}"


def _list(tag: str, items: Iterable[str]) -> str:
    listed = "".join(f"<li>{item}</li>" for item in items)
    return f"<{tag}>{listed}</{tag}>" if listed else ""


def _finding(finding: Finding) -> str:
    lines = [finding.message]
    if len(finding.parties) > 1:
        lines.append(f"Parties: {', '.join(finding.parties)}")
    if finding.hint:
        lines.append(f"Hint: {finding.hint}")
    if maths := _residual_latex(finding):
        maths = f'<br><span class="tex2jax_process mathjax_process">{escape(maths)}</span>'
    return "<br>".join(map(escape, lines)) + maths


def _verdict(audit: Audit | Proof, kind: str) -> str:
    failed = {finding.check for finding in audit.findings}
    checks = (f"<b>{'FAIL' if c in failed else 'ok'}</b> {escape(c)}" for c in audit.checks)
    remarks = (
        *(f"Needed, and not verified: {each}" for each in getattr(audit, "assumptions", ())),
        *(f"Warning: {each.message}" for each in getattr(audit, "warnings", ())),
        *audit.notes,
    )
    return (
        f'<p class="sfc-money"><b>Verdict: {audit.verdict}.</b> '
        f"{kind} of {escape(audit.subject)}</p>{_list('ol', map(_finding, audit.findings))}"
        f"{_list('ul', checks)}{''.join(f'<p>{escape(remark)}</p>' for remark in remarks)}"
    )


# Maths


def matrix_latex(matrix: SymbolicMatrix) -> str:
    """In the textbook's letters, with the definitions of those that stand for sums."""
    from ..audits.proof.textbook import textbook

    page = textbook(matrix)
    lines = [" & ".join(["", *(_text(column.label) for column in page.columns)])]
    for label, cells in zip(page.rows, page.cells, strict=True):
        zeros = ("0" * (TOTAL in (label, column.group)) for column in page.columns)
        figures = (_sum(terms) or zero for terms, zero in zip(cells, zeros, strict=True))
        rule = r"\hline " * (label == TOTAL or len(lines) == 1)
        lines.append(rule + " & ".join([_text(label), *figures]))
    below = (f"{_symbol(n)} = {_sum(t).removeprefix('+')}" for n, t in page.definitions.items())
    table = _array("l" + "c" * len(page.columns), lines)
    return f"$${_array('l', [_text(matrix.title), table, *below])}$$"


def _residual_latex(finding: Finding) -> str:
    """Empty unless the residual is a sum of symbols."""
    residual = finding.residual or ""
    if not residual or _TERM.sub("", residual):
        return ""
    found = _TERM.findall(residual)
    terms = tuple((name, int(f"{sign}{factor or 1}")) for sign, factor, name in found)
    return rf"\(\text{{residual}} = {_sum(terms).removeprefix('+')}\)"


def _array(columns: str, lines: Iterable[str]) -> str:
    return rf"\begin{{array}}{{{columns}}}" + r" \\ ".join(lines) + r"\end{array}"


def _sum(terms: Linear) -> str:
    return " ".join(
        f"{'-' if k < 0 else '+'}{abs(k) if abs(k) != 1 else ''}{_symbol(name)}"
        for name, k in terms
    )


def _symbol(name: str) -> str:
    stem, _, subscript = name.removesuffix("]").partition("[")
    delta, stem = (r"\Delta ", stem[1:]) if stem.startswith("Δ") else ("", stem)
    return f"{delta}{{{_text(stem, 'textit')}}}" + f"_{{{_text(subscript)}}}" * bool(subscript)


def _text(text: str, font: str = "text") -> str:
    """MathJax and KaTeX disagree on escapes inside \\text, so special signs stand outside it."""
    parts = _SPECIAL.split(" ".join(text.split()))
    return "".join(
        _SIGNS.get(part, f"\\{part}") if place % 2 else f"\\{font}{{{part}}}"
        for place, part in enumerate(parts)
        if part
    )
