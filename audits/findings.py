"""What an audit returns."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Literal

from ..ledger.display import Displayed

if TYPE_CHECKING:
    from .exhibits import Mark


@dataclass(frozen=True)
class Finding(Displayed):
    """One fault. A field that does not apply to it is None, or empty."""

    check: str
    message: str
    row: str | None = None
    column: str | None = None
    party: str | None = None
    parties: tuple[str, ...] = ()  # Everyone concerned; `party` is the first of them.
    rule: str | None = None
    period: int | str | None = None  # Published data has periods such as "2014" or "2014-Q3".
    residual: str | None = None  # A decimal or an expression.
    hint: str | None = None
    marks: tuple[Mark, ...] = field(default=(), compare=False, repr=False)  # The cells at fault.

    def to_dict(self) -> dict[str, object]:
        return {k: v for k, v in vars(self).items() if k != "marks" and v not in (None, ())}


@dataclass(frozen=True)
class Audit(Displayed):
    """The checks that ran, the faults they found (earliest first), and notes for the reader.

    `warnings` are signs of a fault that keeps the books balanced. They leave the verdict alone.
    `assumptions` are identities that the books need and that nothing given verifies. `is_proved`
    says that the checks hold by algebra, for all values.
    """

    subject: str
    checks: tuple[str, ...]
    findings: tuple[Finding, ...] = ()
    notes: tuple[str, ...] = ()
    warnings: tuple[Finding, ...] = ()
    assumptions: tuple[str, ...] = ()
    is_proved: bool = False

    @property
    def verdict(self) -> Literal["proved", "consistent", "conditional", "inconsistent"]:
        if self.findings:
            return "inconsistent"
        return "conditional" if self.assumptions else "proved" if self.is_proved else "consistent"

    def to_dict(self) -> dict[str, object]:
        return {
            "verdict": self.verdict,
            "subject": self.subject,
            "checks": list(self.checks),
            "findings": [finding.to_dict() for finding in self.findings],
            "assumptions": list(self.assumptions),
            "notes": list(self.notes),
            "warnings": [warning.to_dict() for warning in self.warnings],
        }


def combined(audits: Sequence[Audit]) -> Audit:
    """One audit from several, in which each finding, note and warning names its subject."""
    if len(audits) == 1:
        return audits[0]
    return Audit(
        ", ".join(audit.subject for audit in audits),
        tuple(dict.fromkeys(check for audit in audits for check in audit.checks)),
        tuple(_about(audit, finding) for audit in audits for finding in audit.findings),
        tuple(f"{audit.subject}: {note}" for audit in audits for note in audit.notes),
        tuple(_about(audit, warning) for audit in audits for warning in audit.warnings),
        tuple(dict.fromkeys(each for audit in audits for each in audit.assumptions)),
        all(audit.is_proved for audit in audits),
    )


def _about(audit: Audit, finding: Finding) -> Finding:
    return replace(finding, message=f"{audit.subject}: {finding.message}")
