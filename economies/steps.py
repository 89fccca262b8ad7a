"""The steps of a scenario, as its run folder keeps them."""

from __future__ import annotations

import json
from collections.abc import Iterable
from pathlib import Path

from ..formats.files import StrPath, read_text, replacing
from ..ledger.errors import InvalidInput
from ..ledger.steps import Step

STEPS = "steps.json"


def write_steps(steps: Iterable[Step], folder: StrPath) -> None:
    with replacing(Path(folder, STEPS)) as draft:
        draft.write_text(json.dumps([step.to_dict() for step in steps]), "utf-8")


def read_steps(folder: StrPath) -> list[Step]:
    """Empty unless the folder holds the run of a scenario."""
    if not (path := Path(folder, STEPS)).exists():
        return []
    text = read_text(path)
    try:
        return [Step.from_dict(stored) for stored in json.loads(text)]
    except (ValueError, LookupError, TypeError, ArithmeticError, RecursionError):
        raise InvalidInput(f"{path}: it is damaged; run the scenario again") from None
