"""Reading one value as ACTUS spells it: a number, a time, a cycle or a code."""

from __future__ import annotations

import math
import re
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from datetime import date, datetime
from decimal import Decimal
from numbers import Real
from reprlib import repr as brief

from ...ledger.errors import InvalidInput, unknown
from .dates import DAY, Span

_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?", re.ASCII)
_SPAN = re.compile(r"P?((?:\d{1,6}[DWMQHY])+)(L0|L1|\+|-)?", re.ASCII)
_MONTHS = {"M": 1, "Q": 3, "H": 6, "Y": 12}
_DAYS = {"D": 1, "W": 7}


@contextmanager
def within(place: str) -> Iterator[None]:
    """Put the place in front of an error's message."""
    try:
        yield
    except InvalidInput as error:
        raise InvalidInput(f"{place}: {error}") from None


def is_blank(value: object) -> bool:
    return value is None or (isinstance(value, str) and value.strip().lower() in ("", "null"))


def record(value: object) -> dict[str, object]:
    """The entries of an object that are filled in."""
    if not isinstance(value, Mapping):
        raise InvalidInput(f"must be an object of names and values, not {brief(value)}")
    entries = {str(name).strip(): each for name, each in value.items() if not is_blank(each)}
    if len(entries) < sum(not is_blank(each) for each in value.values()):
        raise InvalidInput("a name is given twice, with different spaces around it")
    return entries


def rows(value: object) -> list[object]:
    if not isinstance(value, list | tuple):
        raise InvalidInput(f"must be a list, not {brief(value)}")
    return list(value)


def text(value: object) -> str:
    if isinstance(value, bool) or not isinstance(value, str | int):
        raise InvalidInput(f"must be text, not {brief(value)}")
    return str(value).strip()


def number(value: object) -> float:
    spelt = str(value).strip() if isinstance(value, str | Real | Decimal) else ""
    if not _NUMBER.fullmatch(spelt) or not math.isfinite(float(spelt)):
        raise InvalidInput(f"must be a number such as 1500 or 0.05, not {brief(value)}")
    return float(spelt)


def not_negative(value: object) -> float:
    if (figure := number(value)) < 0:
        raise InvalidInput(f"cannot be negative, as {figure:g} is; contractRole gives the sign")
    return figure


def positive(value: object) -> float:
    if (figure := number(value)) <= 0:
        raise InvalidInput(f"must be above 0, not {figure:g}")
    return figure


def moment(value: object) -> datetime:
    spelt = value.isoformat() if isinstance(value, date) else value
    try:
        if not isinstance(spelt, str):
            raise ValueError
        spelt, midnight = re.subn(r"T24:00(:00)?$", "", spelt.strip())
        found = datetime.fromisoformat(spelt)
    except ValueError:
        raise InvalidInput(
            f"must be a date such as 2026-01-31 or 2026-01-31T00:00:00, not {brief(value)}"
        ) from None
    if found.utcoffset():
        raise InvalidInput(f"ACTUS has no time zones, so leave the offset out of {spelt!r}")
    if not 1000 <= found.year <= 9000:
        raise InvalidInput(f"must be in the years 1000 to 9000, not {spelt!r}")
    return found.replace(tzinfo=None) + midnight * DAY


def _span(value: object, example: str) -> Span:
    match = _SPAN.fullmatch(value.strip().upper()) if isinstance(value, str) else None
    if match is None:
        raise InvalidInput(f"must be {example} in D, W, M, Q, H or Y, not {brief(value)}")
    parts = re.findall(r"(\d+)(\D)", match[1])
    months = sum(int(length) * _MONTHS.get(unit, 0) for length, unit in parts)
    days = sum(int(length) * _DAYS.get(unit, 0) for length, unit in parts)
    return Span(months, days, match[2] in ("L0", "+"))


def period(value: object) -> Span:
    return _span(value, "a period such as P2D,")


def cycle(value: object) -> Span:
    span = _span(value, "a cycle such as P3ML1 (short stub) or P3ML0 (long stub),")
    if not span.months and not span.days:
        raise InvalidInput(f"a cycle cannot have no length, as {value!r} has")
    return span


def code(*codes: str, **synonyms: str) -> Callable[[object], str]:
    """A reader of one of these codes. Case and slashes do not matter: A/360 is A360."""
    known = {each: each for each in codes} | {name.upper(): to for name, to in synonyms.items()}

    def read(value: object) -> str:
        spelt = text(value)
        if (key := spelt.upper().replace("/", "")) not in known:
            error = str(unknown("or unsupported value", spelt, codes))
            listed = f" The choices are {', '.join(codes)}" if error.endswith("?") else ""
            raise InvalidInput(error + listed)
        return known[key]

    return read
