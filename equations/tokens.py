"""Cutting the text of an expression into numbers, names and signs."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator
from decimal import Decimal
from fractions import Fraction
from typing import Literal, NamedTuple

from ..ledger.errors import InvalidInput

MAX_LENGTH = 100_000  # Characters in one expression.
MAX_DIGITS = 100
MAX_EXPONENT = 300

# A superscript digit counts as a letter to Python, but Y² is no name.
NAME = re.compile(r"(?:[^\W\d²³¹⁰⁴-⁹]|\.(?=[^\W\d]))(?:[^\W²³¹⁰⁴-⁹]|\.)*")
_NUMBER = r"(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?"
_TOKEN = re.compile(
    rf"\s*(?:(?P<number>{_NUMBER})|(?P<name>@?{NAME.pattern})"
    r"|(?P<sign>\*\*|<=|>=|==|!=|<>|&&|\|\||%[^%\s]{0,3}%|\S))"
)
_TYPESET = str.maketrans("\u2212\u2013\u00d7\u00b7\u22c5\u00f7\u2217\u2206\u200b", "--***/*\u0394 ")
_SAME = {"**": "^", "<>": "!=", "&&": "&", "||": "|", "≤": "<=", "≥": ">=", "≠": "!="}


class Token(NamedTuple):
    kind: Literal["number", "name", "sign", "end"]
    text: str
    start: int


def tokens_of(text: str) -> list[Token]:
    if len(text) > MAX_LENGTH:
        raise InvalidInput(f"an expression can have at most {MAX_LENGTH:,} characters")
    found = []
    for match in _TOKEN.finditer(text.translate(_TYPESET).rstrip()):
        kind = next(kind for kind in _KINDS if match[kind])
        found.append(Token(kind, _SAME.get(match[kind], match[kind]), match.start(kind)))
    return [*found, Token("end", "", len(text))]


_KINDS: tuple[Literal["number", "name", "sign"], ...] = ("number", "name", "sign")


def bare_names(texts: Iterable[str]) -> Iterator[str]:
    """The names that no round bracket follows, which cannot be functions."""
    for text in texts:
        for match in _TOKEN.finditer(text[:MAX_LENGTH].rstrip()):
            if match["name"] and not text[match.end() : match.end() + 20].lstrip().startswith("("):
                yield match["name"]


def exact_number(given: object) -> Fraction:
    """A float is taken as the shortest decimal that stands for it, which is what was typed."""
    if isinstance(given, Fraction):
        return given
    if isinstance(given, int) and abs(given) >= 10**MAX_DIGITS:  # Too long even to print.
        raise InvalidInput(f"a number can have at most {MAX_DIGITS} digits")
    if isinstance(given, list | dict):
        raise InvalidInput(f"a {'list' if isinstance(given, list) else 'table'} is not a number")
    text = (f"{given:e}" if isinstance(given, Decimal) else str(given)).strip().translate(_TYPESET)
    if len(text) > MAX_DIGITS:
        raise InvalidInput(f"a number can have at most {MAX_DIGITS} digits")
    if not re.fullmatch(f"[-+]?{_NUMBER}", text):
        hint = "; write decimals with a point" * bool(re.fullmatch(r"-?\d+,\d+", text))
        raise InvalidInput(f"{text!r} is not a number{hint}")
    exponent = text.lower().partition("e")[2].lstrip("+-0")
    if len(exponent) > 3 or (Decimal(text) and abs(Decimal(text).adjusted()) > MAX_EXPONENT):
        raise InvalidInput(f"{text} is beyond the range of 1e-{MAX_EXPONENT} to 1e{MAX_EXPONENT}")
    return Fraction(Decimal(text))
