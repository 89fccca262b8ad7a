"""The built-in lessons, which are scenario files that ship with the package."""

from __future__ import annotations

import os
from pathlib import Path

from .files import StrPath

# In the order of a course.
LESSONS = (
    *("loan", "two-banks", "repayment", "government", "qe", "write-off", "bank-run", "bail-in"),
    *("securitisation", "repo-spiral", "cds-chain", "monetary-union", "thrift"),
)


def lesson_path(name: str) -> Path:
    return Path(__file__).with_name("lessons") / f"{name}.toml"


def scenario_path(target: StrPath) -> StrPath:
    """A lesson's name stands for its file, unless the user has a file of that name."""
    return lesson_path(str(target)) if target in LESSONS and not os.path.isfile(target) else target
