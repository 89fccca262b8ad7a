"""Putting periods in order, whether they are numbers, dates or labels."""

from __future__ import annotations

import math
import re
from collections.abc import Callable, Sequence
from datetime import UTC, datetime
from functools import partial
from typing import NamedTuple

import numpy as np

from ...ledger.errors import InvalidInput
from .tables import Codes, Labels, listed

# A period sorts by its end: (2020, 3, inf) is March, which comes after (2020, 3, 15, inf).
Key = tuple[float, ...]
Reading = Callable[[str], Key | None]

_OPENING = re.compile(r"open(ing)?|start|init(ial)?", re.IGNORECASE)
_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d{1,2})?", re.IGNORECASE)
_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_CLOCK = r"(?:,? (\d\d?):(\d\d)(?::(\d\d))?)?"


class Timeline(NamedTuple):
    """The periods that have balances, and for each row its position among them.

    A payment belongs to the first of them that ends no sooner, or to one past the last.
    """

    names: list[str]
    balances: Codes
    payments: Codes
    notes: list[str]


def timeline(balances: Labels, payments: Labels, source: str) -> Timeline:
    labels = list(dict.fromkeys(balances.names + payments.names))
    keys, notes = _keys(labels, source), []
    if keys is None:
        if strays := labels[len(balances.names) :]:
            raise InvalidInput(
                f"{source}: period {strays[0]!r} has payments and no balances, and its place among "
                f"{listed(balances.names, 3)} cannot be told; use numbers or ISO dates in both"
            )
        keys = {label: (position,) for position, label in enumerate(labels)}
        notes.append(f"Periods are taken in the order of the balances: {listed(labels)}.")
    rank = {key: position for position, key in enumerate(sorted(set(keys.values())))}
    ranks = [
        np.array([rank[keys[name]] for name in column.names], dtype=np.int32)
        for column in (balances, payments)
    ]
    ends, first = np.unique(ranks[0], return_index=True)
    if len(ends) < len(balances.names):
        again = int(np.setdiff1d(np.arange(len(ranks[0])), first)[0])
        twins = [balances.names[at] for at in np.flatnonzero(ranks[0] == ranks[0][again])]
        raise InvalidInput(f"{source}: {twins[0]!r} and {twins[1]!r} read as the same period")
    if np.any(~np.isin(ranks[1], ends) & (ranks[1] > ends[0]) & (ranks[1] < ends[-1])):
        notes.append("Payments of a period with no balances count towards the next that has them.")
    held, paid = (np.searchsorted(ends, each).astype(np.int32) for each in ranks)
    names = [balances.names[position] for position in first]
    return Timeline(names, held[balances.codes], paid[payments.codes], notes)


def _keys(labels: Sequence[str], source: str) -> dict[str, Key] | None:
    if keys := _read_all(labels, _number):
        return keys
    day_first, month_first = (
        _read_all(labels, partial(_date, is_day_first=choice)) for choice in (True, False)
    )
    if day_first and month_first and day_first != month_first:
        orders = [sorted(labels, key=keys.__getitem__) for keys in (day_first, month_first)]
        if orders[0] != orders[1]:
            label = next(one for one, other in zip(*orders, strict=True) if one != other)
            raise InvalidInput(
                f"{source}: the order of the periods depends on whether dates such as {label!r} "
                "have the day or the month first; write them as year-month-day"
            )
    return day_first or month_first or _numbered(labels)


def _read_all(labels: Sequence[str], read: Reading) -> dict[str, Key] | None:
    keys = {}
    for label in labels:
        if (key := (-math.inf,) if _OPENING.fullmatch(label) else read(label)) is None:
            return None
        keys[label] = key
    return keys


def _number(label: str) -> Key | None:
    if not _NUMBER.fullmatch(label) or len(label) > 40:
        return None
    # A clock that adds 0.1 reaches 0.30000000000000004.
    return (int(label) if label.isdecimal() else float(f"{float(label):.14g}"),)


def _date(label: str, is_day_first: bool) -> Key | None:
    text = label.casefold()
    if re.fullmatch(r"\d{4}", text):
        return (int(text), math.inf)
    if match := re.fullmatch(r"(\d{4})\W?q([1-4])|q([1-4])\W?(\d{4})", text):
        return (int(match[1] or match[4]), 3 * int(match[2] or match[3]), math.inf)
    if match := re.fullmatch(r"(\d{4})(?:[-/]|\W?m)(\d\d?)|(\d\d?)[-/.](\d{4})", text):
        return (int(match[1] or match[4]), int(match[2] or match[3]), math.inf)
    if match := re.fullmatch(rf"(\d{{4}})[-/.](\d\d?)[-/.](\d\d?){_CLOCK}", text):
        return _moment(*match.groups())
    if match := re.fullmatch(rf"(\d\d?)([-/.])(\d\d?)\2(\d{{4}}|\d\d){_CLOCK}", text):
        day, month = (match[1], match[3])[:: 1 if is_day_first or match[2] == "." else -1]
        return _moment(match[4], month, day, *match.groups()[4:])
    if match := re.fullmatch(r"(\d\d?)?\W*([a-z]{3})[a-z]*\W*(?:(\d\d?)\W+)?(\d{4}|\d\d)", text):
        if match[2] not in _MONTHS:
            return None
        month, day = _MONTHS.index(match[2]) + 1, match[1] or match[3]
        return _moment(match[4], month, day) if day else (_year(match[4]), month, math.inf)
    try:
        moment = datetime.fromisoformat(label)
        moment = moment.astimezone(UTC) if moment.tzinfo else moment
    except (ValueError, OverflowError):
        return None
    return None if "w" in text else _moment(*moment.timetuple()[:6], moment.microsecond)


def _moment(year: str | int, *rest: str | int | None) -> Key | None:
    month, day, *clock = (int(part or 0) for part in rest)
    if not (1 <= month <= 12 and 1 <= day <= 31):
        return None
    time = (*clock, 0)[:4] if any(clock) else (math.inf,)
    return (_year(str(year)), month, day, *time)


def _year(text: str) -> int:
    return int(text) if len(text) != 2 else int(text) + (1900 if int(text) >= 69 else 2000)


def _numbered(labels: Sequence[str]) -> dict[str, Key] | None:
    """Labels that differ only in their numbers, such as t9 and t10. A year leads the others."""
    number = re.compile(r"(?:(?<==)-)?\d{1,18}")
    shapes = {
        number.sub("0", label.casefold()) for label in labels if not _OPENING.fullmatch(label)
    }

    def read(label: str) -> Key | None:
        parts = number.findall(label)
        is_year_last = len(parts) == 2 and len(parts[0]) <= 2 and re.match(r"(19|20)..$", parts[1])
        return tuple(map(int, parts[::-1] if is_year_last else parts)) or None

    return _read_all(labels, read) if len(shapes) == 1 else None
