"""The ways of sorting parties into the columns of a matrix, and of choosing its periods."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import NamedTuple, TypeAlias

import numpy as np

from .amounts import Array
from .arguments import Many, party_ids, whole_number
from .books import Books
from .chart import check_label
from .errors import InvalidInput, check_known
from .registers import NONE

By: TypeAlias = str | tuple[str, ...] | Mapping[str, Many] | Callable[[str], str]
Periods: TypeAlias = int | tuple[int, int] | range | None


class Span(NamedTuple):
    """Periods from `first` to `last`, both included."""

    first: int
    last: int

    def __str__(self) -> str:
        if self.first == self.last:
            return f"period {self.last}"
        return f"periods {self.first} to {self.last}"


def span_of(given: Periods, latest: int) -> Span:
    if given is None:
        return Span(0, latest)
    if isinstance(given, range) and given.step == 1 and given:
        given = (given[0], given[-1])
    ends = given if isinstance(given, tuple | list) and len(given) == 2 else (given, given)
    span = Span(*(whole_number(end, "period", 0, latest) for end in ends))
    if span.first > span.last:
        raise InvalidInput(f"the span starts at period {span.first}, after its end at {span.last}")
    return span


class Groups(NamedTuple):
    labels: list[str]
    of_party: Array

    def present(self, books: Books, span: Span) -> list[int]:
        """The groups that have a party on the books at some time in the span."""
        left = books.parties["left"]
        there = (books.parties["entered"] <= span.last) & ((left == NONE) | (left >= span.first))
        found: list[int] = np.unique(self.of_party[there]).tolist()
        return found


def groups_of(books: Books, by: By) -> Groups:
    if isinstance(by, str):
        return _standard(books, by)
    if isinstance(by, Mapping):
        return _listed(books, by)
    if callable(by):
        names = map(books.party_name, range(books.parties.size))
        return _labelled([check_label(by(name), f"the group of {name}") for name in names])
    if not isinstance(by, tuple | list) or not by:
        raise InvalidInput(
            f"by must be sector, country, party, a mapping or a function, not {by!r}"
        )
    parts = [_standard(books, name) for name in by]
    keys, of_party = np.unique([part.of_party for part in parts], axis=1, return_inverse=True)
    labels = [
        ": ".join(part.labels[number] for part, number in zip(parts, key, strict=True))
        for key in keys.T
    ]
    return Groups(labels, of_party.ravel())


def _standard(books: Books, by: str) -> Groups:
    check_known("grouping", by, ("sector", "country", "party"))
    if by == "sector":
        return Groups(list(books.sectors.numbers), books.parties["sector"].astype(np.int64))
    if by == "country":
        return Groups(list(books.countries), books.parties["country"].astype(np.int64))
    everyone = np.arange(books.parties.size)
    return Groups([books.party_name(party) for party in everyone], everyone)


def _labelled(labels: list[str]) -> Groups:
    numbers = {label: number for number, label in enumerate(dict.fromkeys(labels))}
    return Groups(list(numbers), np.array([numbers[label] for label in labels], np.int64))


def _listed(books: Books, members: Mapping[str, Many]) -> Groups:
    """A party in none of the user's groups stays with its sector, so the rows still sum to zero."""
    own = [check_label(label, "a group") for label in members]
    labels = list(dict.fromkeys([*own, *books.sectors.numbers]))
    of_party = np.full(books.parties.size, NONE)
    for number, label in enumerate(own):
        parties = np.atleast_1d(party_ids(books, members[label], f"the group {label!r}"))
        if (twice := parties[of_party[parties] != NONE]).size:
            raise InvalidInput(f"{books.party_name(twice[0])} is in two groups")
        of_party[parties] = number
    by_sector = np.array([labels.index(name) for name in books.sectors.numbers])
    return Groups(labels, np.where(of_party == NONE, by_sector[books.parties["sector"]], of_party))
