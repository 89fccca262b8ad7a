"""Telling a run, a scenario and a table of accounts apart."""

from __future__ import annotations

import os
import re
from contextlib import suppress
from pathlib import Path
from typing import Literal

from ..ledger.errors import InvalidInput
from ..ledger.storage import MANIFEST
from .files import read_text

_SCENARIO = re.compile(r"^[ \t]*(\[\[\s*(party|operation)\s*\]\]|party\s*=\s*\[)", re.MULTILINE)
_SCENARIO_BYTES = 2**24  # Larger files are data, unless their name says otherwise.


def kind_of(path: str) -> Literal["run", "scenario", "table"]:
    if os.path.isdir(path) or Path(path).name == MANIFEST:
        return "run"
    if Path(path).suffix.lower() == ".toml":
        return "scenario"
    # Whatever cannot be read here is left to the reader of tables, which says why.
    with suppress(InvalidInput, OSError):
        is_small = os.path.isfile(path) and os.path.getsize(path) < _SCENARIO_BYTES
        if is_small and _SCENARIO.search(read_text(path)):
            return "scenario"
    return "table"


def run_folder(path: str) -> str:
    """A run may be named by its folder or by its manifest."""
    return path if os.path.isdir(path) else str(Path(path).parent)
