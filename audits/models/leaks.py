"""The term that a gap equals, found by algebra."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import combinations

from ...equations.polynomials import Monomial, Polynomial, add_to, degree, quotient
from .elimination import PRIME, Span
from .identities import Identity
from .multiples import gather, pruned
from .premises import Premise, Premises

_LONGEST = 6  # Terms in a remainder that is worth showing.


def leaks_of(
    known: Premises, premises: Sequence[Premise], identities: Sequence[Identity]
) -> dict[Identity, Polynomial]:
    """What each gap comes to in a period, if the books closed in the period before."""
    goals = {identity: known.goal(identity) for identity in identities}
    written = _written_terms(known, list(goals.values()))
    found: dict[Identity, Polynomial] = {}
    for highest in (2, 3, 4):
        todo = {i: goal for i, goal in goals.items() if i not in found or len(found[i]) > 2}
        if not todo:
            break
        terms = dict.fromkeys(term for goal in todo.values() for term in goal)
        span = Span(pruned(gather(known, premises, terms, highest), written), written)
        marks = _marks(span, [*({term: 1} for term in written), *todo.values()])
        by_term = dict(zip(written, marks, strict=False))
        for (identity, goal), mark in zip(todo.items(), marks[len(written) :], strict=True):
            options = [*_explanations(span, goal, mark, by_term), span.remainder(goal)]
            best = min(options, key=lambda each: _strangeness(each, written))
            if len(best) <= min(_LONGEST, len(found.get(identity, best))):
                found[identity] = best
    return found


def _written_terms(known: Premises, goals: list[Polynomial]) -> dict[Monomial, set[object]]:
    """The terms that the user wrote, each with the sizes of the coefficients that it has there."""
    written: dict[Monomial, set[object]] = {(): set()}
    for polynomial in (*(each.polynomial for each in known.equations if each.text), *goals):
        for term, coefficient in polynomial.items():
            written.setdefault(term, set()).add(abs(coefficient))
    return written


def _strangeness(leak: Polynomial, written: dict[Monomial, set[object]]) -> tuple[int, ...]:
    unwritten = sum(abs(value) not in written.get(term, ()) for term, value in leak.items())
    return len(leak), unwritten, sum(map(degree, leak))


def _marks(span: Span, polynomials: list[Polynomial]) -> list[tuple[int, ...]]:
    """Polynomials differ by something in the span if, and all but only if, their marks agree."""
    return list(zip(*(span.fingerprints(polynomials, seed) for seed in range(3)), strict=True))


def _explanations(
    span: Span, goal: Polynomial, mark: tuple[int, ...], marks: dict[Monomial, tuple[int, ...]]
) -> Iterator[Polynomial]:
    """The ways to write the goal as one term, or else as two."""
    singles, by_direction = [], dict[int, list[Monomial]]()
    for term, (a, b, c) in ((term, m) for term, m in marks.items() if m[0] and mark[0]):
        # What is left of a term once its part along the goal is taken out.
        across = (b * mark[0] - a * mark[1]) % PRIME, (c * mark[0] - a * mark[2]) % PRIME
        if across[0]:
            by_direction.setdefault(across[1] * pow(across[0], -1, PRIME) % PRIME, []).append(term)
        else:
            singles.append((term,))
    pairs = (pair for alike in by_direction.values() for pair in combinations(alike[:8], 2))
    left = span.remainder(goal)
    for terms in singles or pairs:
        if leak := _solved(left, {term: span.remainder({term: 1}) for term in terms}):
            yield leak


def _solved(goal: Polynomial, remainders: dict[Monomial, Polynomial]) -> Polynomial | None:
    """The exact coefficients with which these terms' remainders add up to the goal's."""
    rows = [(dict(remainder), {term: 1}) for term, remainder in remainders.items()]
    left: tuple[Polynomial, Polynomial] = (dict(goal), {})
    for place, (vector, makeup) in enumerate(rows):
        if not vector:
            return None
        pivot = next(iter(vector))
        for other, others in (*rows[place + 1 :], left):
            times = -quotient(other.get(pivot, 0), vector[pivot])
            add_to(other, vector, times), add_to(others, makeup, times)
    return None if left[0] else add_to({}, left[1], -1)
