"""Reading an equation model, telling its format from its content."""

from __future__ import annotations

import os
import re
from contextlib import suppress
from pathlib import Path

from ...equations.model import Model
from ...ledger.errors import InvalidInput, unknown
from ..files import StrPath, read_text
from .json_model import read_json_model
from .toml_model import read_toml_model

MAX_BYTES = 2**24

_TEXTBOOK = Path(__file__).parent / "textbook"
TEXTBOOK_MODELS = ("sim", "simex", "pc", "lp", "open", "bmw", "insout", "growth")

_READERS = (
    (re.compile(r'\A\s*\{.*"equations"\s*:', re.DOTALL), read_json_model),
    (re.compile(r"^[ \t]*(equations\s*=\s*[\[\"']|\[equations\])", re.MULTILINE), read_toml_model),
)


def textbook_name(target: StrPath) -> str | None:
    """The built-in model that this names, unless a file has that name."""
    name = str(target).lower()
    return name if name in TEXTBOOK_MODELS and not os.path.isfile(target) else None


def is_model(target: StrPath) -> bool:
    if textbook_name(target):
        return True
    with suppress(InvalidInput, OSError):
        if os.path.getsize(target) <= MAX_BYTES:
            text = read_text(target)
            return any(pattern.search(text) for pattern, _ in _READERS)
    return False


def read_model(target: StrPath) -> Model:
    """A built-in model by name, or a file in any of the formats for equations."""
    if name := textbook_name(target):
        return read_toml_model(read_text(_TEXTBOOK / f"{name}.toml"), name)
    if not os.path.exists(target) and Path(target).stem == str(target):
        raise InvalidInput(f"{unknown('model', str(target), TEXTBOOK_MODELS)} (nor is it a file)")
    if len(text := read_text(target)) > MAX_BYTES:
        raise InvalidInput(f"{target}: a model file can be at most {MAX_BYTES // 2**20} MiB")
    for pattern, read in _READERS:
        if pattern.search(text):
            return read(text, str(target))
    raise InvalidInput(f"{target}: it has no equations in a format that sfcledger reads")
