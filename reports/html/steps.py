"""The steps of a scenario as T-accounts, as many as the report has room for."""

from __future__ import annotations

from collections.abc import Sequence

from ...ledger.steps import Step
from ..t_accounts import step_html

MAX_BYTES = 700_000


def shown_steps(steps: Sequence[Step]) -> list[tuple[int, str]]:
    """Each one's period and HTML."""
    shown, size = list[tuple[int, str]](), 0
    for step in steps:
        text = step_html(step)
        if (size := size + len(text.encode(errors="replace"))) > MAX_BYTES:
            break
        shown.append((step.period, text))
    return shown
