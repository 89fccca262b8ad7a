"""Parsing the text of a TOML file, for every format that is one."""

from __future__ import annotations

import re
import tomllib
import unicodedata
from decimal import Decimal
from typing import Any

from ..ledger import InvalidInput


def parse_toml(text: str) -> dict[str, Any]:
    """An accent may be typed as part of its letter or after it, and the name is the same."""
    if re.search(r"(?:\.[ \t]*+[\w\"'-]{1,50}+[ \t]*+){100}", text):  # tomllib is slow on these.
        raise InvalidInput("a dotted key can have at most 100 parts")
    try:
        return tomllib.loads(unicodedata.normalize("NFC", text), parse_float=Decimal)
    except (ValueError, RecursionError, ArithmeticError) as error:
        raise InvalidInput(f"not valid TOML: {error}") from None
