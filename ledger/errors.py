"""Every error that sfcledger raises on purpose, under one base class."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Iterator
from contextlib import contextmanager
from decimal import Decimal
from difflib import get_close_matches
from typing import Any


class SfcError(Exception):
    """The base of all sfcledger errors. The message names the place and the cause."""

    placed = False  # Whether the message already starts with the period and the operation.
    in_file = False  # Whether it starts with the place in a file.


class InvalidInput(SfcError):
    """An argument, a name or a file that cannot be used as given."""


class UnbalancedRule(InvalidInput):
    """A rule whose legs do not sum to zero for some role or some flow."""

    rule: Any = None  # The rule as it was declared, for `prove`.


class Refused(SfcError):
    """A well-formed operation that the books cannot take. Nothing was posted."""


class InsufficientFunds(Refused):
    """A party would be left with less money, stock or claim than its limits allow."""

    def __init__(self, message: str, rule: str = "", party: str = "", shortfall: Decimal | int = 0):
        super().__init__(message)
        self.rule = rule
        self.party = party
        self.shortfall = Decimal(shortfall)


class Overflow(Refused):
    """An amount, or the books as a whole, would not fit in 64-bit integers."""


class BrokenBooks(SfcError):
    """The balances and the journal disagree, or a stored journal is not as it was written."""


@contextmanager
def at(place: str) -> Iterator[None]:
    """Errors in the block get this place in front."""
    try:
        yield
    except InvalidInput as error:
        raise type(error)(f"{place}: {error}" if place else str(error)) from None


def unknown(what: str, name: object, known: Iterable[str]) -> InvalidInput:
    """The error for a misspelt name: it suggests the nearest, or lists the few there are."""
    names = list(known)
    by_folded = {candidate.casefold(): candidate for candidate in names}
    if nearest := get_close_matches(str(name).casefold(), by_folded, n=1):
        advice = f"; did you mean {by_folded[nearest[0]]!r}?"
    elif names:
        advice = f"; choose from {', '.join(names[:20])}{', ...' if len(names) > 20 else ''}"
    else:
        advice = "; there are none"
    return InvalidInput(f"unknown {what} {name!r}{advice}")


def check_known(what: str, name: object, known: Collection[str]) -> str:
    """`name` if it is one of those known. A value of any other type is unknown too."""
    if not isinstance(name, str) or name not in known:
        raise unknown(what, name, known)
    return name
