"""Pairing a student's transactions with an answer's, and saying where they differ."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from decimal import Decimal
from itertools import chain, product

from ...ledger.matrix import EXACT
from ..findings import Finding
from ..wording import listed
from .answers import Step
from .entries import Entry, grouped, net, posting, rows

AGREES = "the entries agree with the answer"

_LONGEST_RUN = 8  # Of transactions that the other side may write as one.

_Changes = dict[tuple[str, str], Decimal]  # By party and account.


def differences(written: Sequence[Sequence[Entry]], steps: Sequence[Step]) -> Iterator[Finding]:
    ours, theirs = _without_equals(written, [step.entries for step in steps])
    pairs = _likeliest_pairs(ours, theirs)
    for at in ours:
        if at in pairs:
            yield from _unlike(written[at], steps[pairs[at]], pairs[at])
        else:
            label = written[at][0].transaction
            message = f"Transaction {label} ({rows(written[at])}) is not in the answer."
            yield Finding(AGREES, message, rule=label)
    for at in sorted(theirs.keys() - pairs.values()):
        wanted = listed(
            f"{party} has {posting(amount)} to {account}"
            for (party, account), amount in theirs[at].items()
        )
        message = f"Nothing matches {_cited(steps[at], at)}, in which {wanted}."
        yield Finding(AGREES, message, period=steps[at].period)


def _changes(entries: Iterable[Entry]) -> _Changes:
    cells = grouped(entries, lambda entry: (entry.party, entry.account))
    return {cell: amount for cell, own in cells.items() if (amount := net(own))}


def _without_equals(*sides: Sequence[Sequence[Entry]]) -> list[dict[int, _Changes]]:
    """What is left of each side, by position, once all that agrees is struck out."""
    left = [
        {at: changes for at, entries in enumerate(side) if (changes := _changes(entries))}
        for side in sides
    ]
    for length, (one, many) in product(range(1, _LONGEST_RUN + 1), ((0, 1), (1, 0))):
        runs: dict[frozenset[object], list[int]] = {}
        for start in left[many]:
            run = chain.from_iterable(sides[many][start : start + length])
            runs.setdefault(frozenset(_changes(run).items()), []).append(start)
        # The nearest go first, so that a repeated transaction meets its own turn.
        equals = sorted(
            (abs(at - start), at, start)
            for at, changes in left[one].items()
            for start in runs.get(frozenset(changes.items()), ())
        )
        for _, at, start in equals:
            span = range(start, start + length)
            if at in left[one] and all(each in left[many] for each in span):
                del left[one][at]
                for each in span:
                    del left[many][each]
    return left


def _likeliest_pairs(ours: dict[int, _Changes], theirs: dict[int, _Changes]) -> dict[int, int]:
    ranked = sorted(
        (-likeness, abs(at - other), at, other)
        for at, other in product(ours, theirs)
        if (likeness := _likeness(ours[at], theirs[other]))
    )
    pairs, taken = dict[int, int](), set[int]()
    for *_, at, other in ranked:
        if at not in pairs and other not in taken:
            pairs[at] = other
            taken.add(other)
    return pairs


def _likeness(ours: _Changes, theirs: _Changes) -> float:
    shared = ours.keys() & theirs.keys()
    score = sum(
        1 + (ours[cell].copy_abs() == theirs[cell].copy_abs()) + (ours[cell] == theirs[cell])
        for cell in shared
    )
    return score / len(ours.keys() | theirs.keys())


def _cited(step: Step, at: int) -> str:
    return f"the answer's transaction {at + 1} ({step.title}, period {step.period})"


def _unlike(entries: Sequence[Entry], step: Step, at: int) -> Iterator[Finding]:
    ours, theirs = _changes(entries), _changes(step.entries)
    cells = grouped(entries, lambda entry: (entry.party, entry.account))
    for party, account in ours | theirs:
        given, wanted = (side.get((party, account), Decimal(0)) for side in (ours, theirs))
        if given == wanted:
            continue
        own = cells.get((party, account))
        said = f"{posting(given)} in {rows(own)}" if own else f"no entry in {rows(entries)}"
        yield Finding(
            AGREES,
            f"Transaction {entries[0].transaction}, {party}, {account}: {said}, but "
            f"{_cited(step, at)} has {posting(wanted)}.",
            row=account,
            party=party,
            parties=(party,),
            rule=entries[0].transaction,
            period=step.period,
            residual=f"{EXACT.subtract(given, wanted):f}",
            hint="Debit and credit are swapped." if given == wanted.copy_negate() else None,
        )
