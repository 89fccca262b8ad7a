"""`sfcledger report`, and the page of `sfcledger audit --report`."""

from __future__ import annotations

import sys
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path

from ..audits import Audit, Finding, audit_accounts
from ..formats import read_accounts
from ..formats.cells import printable
from ..formats.files import check_apart
from ..formats.kinds import kind_of, run_folder
from ..formats.models import read_script_matrices
from ..formats.papers import read_paper
from ..reports.html import write_report
from ..reports.html.runs import REPORT
from ..reports.html.tables import Grid, grid_of, write_audit_page
from ..reports.terminal import progress_bar
from .auditing import STATUS
from .options import Options

_Tables = Iterator[tuple[Grid, Sequence[Finding]]]


def report_run(source: str, out: str | None, baseline: str | None) -> int:
    if out is None:
        is_run = kind_of(source) == "run"
        out = str(Path(run_folder(source), REPORT)) if is_run else f"{Path(source).stem}.html"
    with progress_bar("report"):
        verdict = write_report(source, out, baseline)
    print(f"The report is in {printable(out)}.", f"Verdict: {verdict.verdict}." if verdict else "")
    return 0 if verdict is None else STATUS[verdict.verdict]


def write_audit_report(
    files: Mapping[str, Sequence[str]], parts: Sequence[Audit], options: Options, page: str
) -> None:
    paths = [path for each in files.values() for path in each]
    if len(paths) == len(parts) == 1 and files.keys() <= {"run", "scenario"}:
        write_report(paths[0], page, verdict=parts[0])
    else:
        for path in paths:
            check_apart(page, path)
        tables = [*_matrices(files, parts, options), *_published(files, parts, options)]
        write_audit_page(parts, tables, page)
    print(f"The report is in {printable(page)}.", file=sys.stderr)


def _matrices(
    files: Mapping[str, Sequence[str]], parts: Sequence[Audit], options: Options
) -> _Tables:
    """Those that were audited alone. Beside a model, their faults are the model's."""
    if "model" in files:
        return
    grids = [grid_of(m) for path in files.get("script", ()) for m in read_script_matrices(path)]
    for path in files.get("matrix", ()):
        mark = options.decimal_mark
        paper = read_paper(path, options.select, real=options.real, decimal_mark=mark)
        grids += map(grid_of, paper.matrices)
    for grid in grids:
        yield grid, [f for part in parts if part.subject == grid.source for f in part.findings]


def _published(
    files: Mapping[str, Sequence[str]], parts: Sequence[Audit], options: Options
) -> _Tables:
    """Tables are audited together, so each is audited again to learn which findings are its own."""
    if "table" not in files:
        return
    unclaimed = [finding for part in parts for finding in part.findings]
    tables = read_accounts(files["table"], options.select, decimal_mark=options.decimal_mark)
    for table in tables:
        own = []
        alone = audit_accounts([table], allowance=options.allowance, real_assets=options.real)
        for fault in alone.findings:
            if found := next((each for each in unclaimed if _is_same(each, fault)), None):
                unclaimed.remove(found)
                own.append(found)
        grid = grid_of(table)
        yield grid._replace(source=", ".join((grid.source, *table.selection.values()))), own


def _is_same(one: Finding, other: Finding) -> bool:
    fields = ("check", "row", "column", "residual")
    return all(getattr(one, name) == getattr(other, name) for name in fields)
