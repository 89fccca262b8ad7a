"""The report of an audit of a user's own files, with the faulty cells of their tables marked."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

from ...audits import Audit, Finding
from ...audits.findings import combined
from ...audits.tables import PublishedTable, plain
from ...equations.expressions import text_of
from ...equations.matrices import FormulaMatrix
from ...formats.files import StrPath
from ...ledger.matrix import TOTAL
from .page import write_page

MAX_TABLES = 40


class Grid(NamedTuple):
    """A table as text. Each row starts with its label."""

    source: str
    columns: list[str]
    rows: list[list[str]]


class _Cell(NamedTuple):
    text: str
    faults: list[int]  # The numbers of the findings that it is part of.


def grid_of(table: PublishedTable | FormulaMatrix) -> Grid:
    columns = [*(column.label for column in table.columns), TOTAL]
    if isinstance(table, FormulaMatrix):
        rows = [
            [row.label, *("" if c is None else text_of(c) for c in (*row.cells, row.total))]
            for row in table.rows
        ]
    else:
        rows = [
            [line.label, *(plain(f.value) if f else "" for f in (*line.figures, line.total))]
            for line in table.lines
        ]
    if not any(row[-1] for row in rows):
        return Grid(table.source, columns[:-1], [row[:-1] for row in rows])
    return Grid(table.source, columns, rows)


def write_audit_page(
    parts: Sequence[Audit], tables: Sequence[tuple[Grid, Sequence[Finding]]], out: StrPath
) -> None:
    """Each table comes with its own findings, which are among those of `parts`."""
    verdict = combined(parts)
    findings = [finding for part in parts for finding in part.findings]
    ranked = sorted(tables, key=lambda table: not table[1])
    write_page(
        out,
        "audit.html",
        title=verdict.subject,
        verdict=verdict,
        tables=[(grid, _marked(grid, own, findings)) for grid, own in ranked[:MAX_TABLES]],
        left_out=len(ranked[MAX_TABLES:]),
    )


def _marked(grid: Grid, own: Sequence[Finding], every: Sequence[Finding]) -> list[list[_Cell]]:
    numbered = [(n, f) for n, f in enumerate(every, 1) if any(f is each for each in own)]
    return [
        [
            _Cell(text, [n for n, f in numbered if text and _covers(grid, f, row[0], column)])
            for text, column in zip(row, (None, *grid.columns), strict=True)
        ]
        for row in grid.rows
    ]


def _covers(grid: Grid, finding: Finding, row: str, column: str | None) -> bool:
    """A finding may name a sector whose column is split in two."""
    if finding.column is None:
        return finding.row == row
    is_split = finding.column not in grid.columns
    label = column.rsplit(" (", 1)[0] if column and is_split else column
    return finding.row in (None, row) and label == finding.column
