"""Figures, counts and lists in messages."""

from __future__ import annotations

from collections.abc import Iterable
from decimal import Decimal


def figure(value: float, digits: int = 9) -> str:
    return f"{Decimal(f'{value:.{digits}g}'):f}"


def counted(number: int, noun: str) -> str:
    plural = f"{noun[:-1]}ies" if noun.endswith("y") else f"{noun}s"
    return f"{number:,} {noun if number == 1 else plural}"


def listed(items: Iterable[str], most: int = 8) -> str:
    names = list(dict.fromkeys(items))
    *first, last = names if len(names) <= most else (*names[:most], f"{len(names) - most} more")
    return f"{', '.join(first)} and {last}" if first else last
