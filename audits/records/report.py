"""Collecting the results of the checks: the earliest faults of each, and a count of the rest."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field

from ..findings import Audit, Finding
from ..wording import counted
from .sums import Cells
from .tables import Floats, Mask


@dataclass
class Report:
    limit: int
    checks: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    warnings: list[Finding] = field(default_factory=list)
    assumptions: list[str] = field(default_factory=list)
    _faults: list[tuple[int, Finding]] = field(default_factory=list)
    _counts: list[str] = field(default_factory=list)

    def add(
        self,
        check: str,
        cells: Cells,
        failed: Mask,
        gaps: Floats,
        describe: Callable[[list[int]], list[Finding]],
    ) -> None:
        if check not in self.checks:
            self.checks.append(check)
        if first := cells.earliest(failed, gaps, self.limit):
            self._faults += zip(cells.period[first].tolist(), describe(first), strict=True)
        if rest := int(failed.sum()) - len(first):
            self._counts.append(f'Not shown: {counted(rest, "more finding")} of "{check}".')

    def audit(self, subject: str) -> Audit:
        findings = [finding for _, finding in sorted(self._faults, key=lambda fault: fault[0])]
        return Audit(
            subject,
            tuple(self.checks),
            tuple(findings),
            (*self._counts, *self.notes),
            tuple(self.warnings),
            tuple(self.assumptions),
        )
