"""The rows of an exercise, and how messages speak of them."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Callable, Hashable, Iterable
from decimal import Decimal
from functools import reduce
from typing import NamedTuple, TypeVar

from ...ledger.matrix import EXACT
from ..wording import listed

_Key = TypeVar("_Key", bound=Hashable)


class Entry(NamedTuple):
    row: int
    transaction: str
    party: str
    account: str
    amount: Decimal  # A debit is positive and a credit negative.
    counterparty: str = ""
    is_worth: bool = False  # Whether the sheet says that the account is part of net worth.


class Exercise(NamedTuple):
    source: str
    entries: tuple[Entry, ...]
    notes: tuple[str, ...] = ()


def fold(name: str) -> str:
    """Case, spacing and punctuation do not tell names apart."""
    text = unicodedata.normalize("NFKC", name).casefold()
    return " ".join(re.findall(r"[^\W_]+", re.sub(r"['\u2019]s\b", "", text))) or text


def grouped(entries: Iterable[Entry], key: Callable[[Entry], _Key]) -> dict[_Key, list[Entry]]:
    groups: dict[_Key, list[Entry]] = {}
    for entry in entries:
        groups.setdefault(key(entry), []).append(entry)
    return groups


def net(entries: Iterable[Entry]) -> Decimal:
    return reduce(EXACT.add, (entry.amount for entry in entries), Decimal(0))


def size(amount: Decimal) -> str:
    return f"{amount.copy_abs().normalize(EXACT):f}"


def posting(amount: Decimal) -> str:
    return f"a {'debit' if amount > 0 else 'credit'} of {size(amount)}" if amount else "no change"


def rows(entries: Iterable[Entry]) -> str:
    numbers = sorted({entry.row for entry in entries})
    return f"row{'s' * (len(numbers) > 1)} {listed(map(str, numbers), 12)}"
