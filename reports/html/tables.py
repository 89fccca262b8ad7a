"""The report of an audit of a user's own files, with the faulty cells of their tables marked."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Mapping
from typing import NamedTuple

from ...audits import Audit
from ...audits.exhibits import Exhibit
from ...formats.files import StrPath
from .page import write_page

MAX_TABLES = 40
MAX_ROWS = 200  # Of a longer table, only marked rows are shown.

_Faults = Mapping[tuple[int, int], list[int]]  # For each cell, the numbers of its findings.


class _Cell(NamedTuple):
    text: str
    faults: list[int]


def write_audit_page(verdict: Audit, out: StrPath) -> None:
    faults = defaultdict[Exhibit, dict[tuple[int, int], list[int]]](dict)
    for number, finding in enumerate(verdict.findings, 1):
        for exhibit, cells in finding.marks:
            for cell in cells:
                if number not in (numbers := faults[exhibit].setdefault(cell, [])):
                    numbers.append(number)
    tables = [(exhibit, _rows(exhibit, faults[exhibit])) for exhibit in list(faults)[:MAX_TABLES]]
    left_out = len(faults) - len(tables)
    write_page(
        out, "audit.html", title=verdict.subject, verdict=verdict, tables=tables, left_out=left_out
    )


def _rows(exhibit: Exhibit, faults: _Faults) -> list[list[_Cell]]:
    is_short = len(exhibit.rows) <= MAX_ROWS
    rows = range(len(exhibit.rows)) if is_short else sorted({row for row, _ in faults})[:MAX_ROWS]
    return [
        [_Cell(text, faults.get((row, at), [])) for at, text in enumerate(exhibit.rows[row])]
        for row in rows
    ]
