"""Telling what a file holds, from its content."""

from __future__ import annotations

import os
import re
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Literal

from ..ledger.errors import InvalidInput
from ..ledger.storage import MANIFEST
from .exercises import is_exercise
from .files import read_text
from .lesson_files import scenario_path
from .minsky import is_minsky
from .models import is_matrix_script, is_model
from .papers import is_formula_matrix
from .records import is_records
from .z1_files import is_z1

Kind = Literal[
    "run", "scenario", "model", "script", "minsky", "exercise", "records", "matrix", "table"
]

_SCENARIO = re.compile(r"^[ \t]*(\[\[\s*(party|operation)\s*\]\]|party\s*=\s*\[)", re.MULTILINE)
_SCENARIO_BYTES = 2**24  # Larger files are data, unless their name says otherwise.


def kind_of(
    path: str, select: Mapping[str, str] | None = None, columns: Mapping[str, str] | None = None
) -> Kind:
    """Whatever nothing else claims is left to the reader of tables, which says what is wrong."""
    if is_z1(path):
        return "table"
    if os.path.isdir(path) or Path(path).name == MANIFEST:
        return "run"
    if scenario_path(path) != path or _is_scenario(path):
        return "scenario"
    if is_minsky(path):
        return "minsky"
    if is_model(path):
        return "model"
    if is_matrix_script(path):
        return "script"
    if Path(path).suffix.lower() == ".toml":
        return "scenario"
    if not columns and is_exercise(path):
        return "exercise"
    if is_records(path, columns or {}):
        return "records"
    return "matrix" if is_formula_matrix(path, select or {}) else "table"


def _is_scenario(path: str) -> bool:
    with suppress(InvalidInput, OSError):
        is_small = os.path.isfile(path) and os.path.getsize(path) < _SCENARIO_BYTES
        return is_small and bool(_SCENARIO.search(read_text(path)))
    return False


def run_folder(path: str) -> str:
    """A run may be named by its folder or by its manifest."""
    return path if os.path.isdir(path) else str(Path(path).parent)
