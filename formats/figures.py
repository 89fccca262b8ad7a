"""Numbers as people write them, and the precision to which a table was published."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence
from decimal import Decimal

from ..ledger.errors import InvalidInput
from ..ledger.matrix import EXACT
from .cells import decimal_places

MAX_LENGTH = 100  # Characters in one figure.
MAX_EXPONENT = 400  # A float needs 324.

_FLOAT_DIGITS = 13  # Of a float's 15 to 17 digits, those that a few sums leave untouched.
_SPELLINGS = str.maketrans(
    dict.fromkeys("\u2212\u2010\u2011\u2012\u2013\u2014\uff0d", "-")
    | dict.fromkeys("\xa0\u2007\u2009\u202f'\u2019", " ")
    | dict.fromkeys("€$£¥₹\u200b\u200e\u200f", "")
)
_SHAPE = re.compile(r"([0-9][0-9., ]*|[.,][0-9]+)([eE][+-]?[0-9]{1,9})?")
_SIGNED_SYMBOL = re.compile(
    r"[ =(\[]{0,4}[-+][ (\[]{0,4}(?:[0-9.,]{1,20}(?: ?[-+*·×] ?| ?(?=[A-DF-Z\\Δ∆])))?"
    r"(?:[^\W\d_]|[\\∆∑])"
)
# Groups of two are for the Indian lakh and crore.
_DIGITS = {
    mark: re.compile(
        rf"([0-9]*|[1-9][0-9]{{0,2}}([{other} ])(?:(?:[0-9]{{3}}\2)*|(?:[0-9]{{2}}\2)*)[0-9]{{3}})"
        rf"(?:[{mark}]([0-9]*))?"
    )
    for mark, other in (".,", ",.")
}


def _split(text: str) -> tuple[str, str, str] | None:
    """The sign, digits and exponent of something shaped like a number."""
    text, sign = text.translate(_SPELLINGS).strip(), ""
    if text.startswith("(") and text.endswith(")"):
        text, sign = text[1:-1], "-"
    elif text.startswith(("-", "+")):
        text, sign = text[1:], text[0]
    elif text.endswith("-"):
        text, sign = text[:-1], "-"
    match = _SHAPE.fullmatch(text.strip())
    return (sign, match[1].strip(), match[2] or "") if match else None


def looks_numeric(text: str) -> bool:
    return _split(text) is not None


def is_signed_symbol(text: str) -> bool:
    """Whether a cell starts as -C, +2*W or (-ΔH) do, and as no figure, label or heading does."""
    return bool(_SIGNED_SYMBOL.match(text.translate(_SPELLINGS)))


def is_dash(text: str) -> bool:
    """Whether a cell holds the dash that accountants write for nil."""
    return text.translate(_SPELLINGS).strip() in ("-", "--")


def parse_figure(text: str, decimal_mark: str) -> Decimal:
    """An exact figure that keeps its trailing zeros. Raises ValueError with the cause."""
    if (parts := _split(text)) is None:
        raise ValueError(f"{text[:40]!r} is not a number")
    sign, digits, exponent = parts
    if len(text) > MAX_LENGTH or abs(int(exponent[1:] or 0)) > MAX_EXPONENT:
        raise ValueError(
            f"{text[:40]!r} is over the limit of {MAX_LENGTH} characters "
            f"or an exponent of {MAX_EXPONENT}"
        )
    if (match := _DIGITS[decimal_mark].fullmatch(digits)) is None:
        raise ValueError(f"{text!r} is not a number if the decimal mark is {decimal_mark!r}")
    return Decimal(f"{sign}{re.sub('[^0-9]', '', match[1])}.{match[3] or ''}{exponent}")


def find_decimal_mark(cells: Iterable[tuple[str, str]], delimiter: str) -> tuple[str, list[str]]:
    """The decimal mark of (place, text) cells, with a note if it had to be assumed."""
    doubtful = None
    for place, text in cells:
        if ("." not in text and "," not in text) or (parts := _split(text)) is None:
            continue
        marks = [mark for mark, digits in _DIGITS.items() if digits.fullmatch(parts[1])]
        if len(marks) == 1:
            return marks[0], []
        if marks:
            doubtful = doubtful or (place, text)
    if doubtful is None:
        return ".", []
    place, text = doubtful
    if delimiter == ",":  # Where the comma is a decimal mark, spreadsheets separate by semicolons.
        value = parse_figure(text, ".")
        return ".", [f"Read {text!r} as {value}. For decimal commas, give --decimal-mark ','."]
    raise InvalidInput(
        f"{place}: {text!r} is {parse_figure(text, '.')} with a decimal point and "
        f"{parse_figure(text, ',')} with a decimal comma; give --decimal-mark '.' or ','"
    )


def published_places(figures: Sequence[Decimal], *, trust_zeros: bool = True) -> int:
    """The decimal places to which a table was rounded.

    It is one number for the whole table, since spreadsheets save 12.50 as 12.5. Trailing zeros
    count only if all figures are padded alike, since programs also save some whole numbers as 12.0.
    """
    nonzero = [figure for figure in figures if figure]
    written = {decimal_places([figure]) for figure in nonzero}
    if trust_zeros and len(written) == 1 and not _has_float_noise(nonzero, padded=True):
        return written.pop()
    if _has_float_noise(nonzero, padded=False):
        largest = max(figure.adjusted() for figure in nonzero)
        nonzero = [to_places(figure, max(0, _FLOAT_DIGITS - 1 - largest)) for figure in nonzero]
    return decimal_places(figure.normalize(EXACT) for figure in nonzero)


def _has_float_noise(figures: Sequence[Decimal], *, padded: bool) -> bool:
    places = decimal_places(figures)
    longest = max((len(figure.as_tuple().digits) for figure in figures), default=0)
    return places > 12 or (not padded and places > 4 and longest > _FLOAT_DIGITS + 1)


def to_places(figure: Decimal, places: int) -> Decimal:
    return figure.quantize(Decimal(f"1e-{places}"), context=EXACT)


def half_unit(places: int) -> Decimal:
    return Decimal(f"5e-{places + 1}")
