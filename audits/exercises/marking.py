"""The rows of a student's sheet that each finding is about."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace

from ..exhibits import Exhibit, Mark
from ..findings import Finding
from .entries import Entry, Exercise, size

_COLUMNS = ("row", "transaction", "party", "account", "debit", "credit")
_PARTY, _DEBIT, _CREDIT = map(_COLUMNS.index, ("party", "debit", "credit"))


def marked(
    findings: Sequence[Finding], exercise: Exercise, entries: Sequence[Entry]
) -> Iterator[Finding]:
    """`entries` are those of the exercise as they were read. The table has them as written."""
    sheet = Exhibit(exercise.source, _COLUMNS, tuple(map(_row, exercise.entries)), words=_DEBIT)
    places: dict[str, list[int]] = {}
    for at, entry in enumerate(entries):
        places.setdefault(entry.transaction, []).append(at)
    for finding in findings:
        if finding.rule is None:  # A party that the answer lacks, or a transaction left out.
            cells = [(at, _PARTY) for at, e in enumerate(entries) if e.party == finding.party]
        else:
            # A missing entry has no cell, so the nearest that were written stand for it.
            whole = places[finding.rule]
            own = [at for at in whole if entries[at].party in finding.parties]
            exact = [at for at in own if entries[at].account == finding.row]
            cells = [
                (n, _DEBIT if entries[n].amount > 0 else _CREDIT) for n in exact or own or whole
            ]
        yield replace(finding, marks=(Mark(sheet, frozenset(cells)),))


def _row(entry: Entry) -> tuple[str, ...]:
    sides = (size(entry.amount), "") if entry.amount > 0 else ("", size(entry.amount))
    return str(entry.row), entry.transaction, entry.party, entry.account, *sides
