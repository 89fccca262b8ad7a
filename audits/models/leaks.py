"""The term that a gap equals, found by algebra."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import combinations

from ...equations.expressions import (
    COMPARISONS,
    WHOLE,
    Expression,
    Operation,
    Variable,
    parts_of,
    terms_of,
)
from ...equations.polynomials import (
    UNIT,
    Coefficient,
    Monomial,
    Polynomial,
    add_to,
    degree,
    quotient,
    shifted,
    size_of,
)
from .elimination import PRIME, Span
from .identities import Identity
from .multiples import gather, pruned
from .premises import Premise, Premises
from .relations import stocks_of

Mark = tuple[int, ...]

_LONGEST = 6  # Terms in a remainder that is worth showing.
_MOST_ALIKE = 12


def leaks_of(
    known: Premises,
    premises: Sequence[Premise],
    identities: Sequence[Identity],
    fits: Callable[[Identity, Polynomial], bool],
) -> dict[Identity, list[Polynomial]]:
    """What each gap comes to in a period, if the books closed in the period before.

    Of the ways to write it, the plainest one that `fits` the figures comes first.
    """
    goals = {identity: known.goal(identity) for identity in identities}
    written = _Written(known, list(goals.values()))
    found: dict[Identity, list[Polynomial]] = {identity: [] for identity in identities}
    deepest = max((degree(term) for goal in goals.values() for term in goal), default=0)
    for highest in (2, min(max(deepest + 1, 3), 4)):
        todo = {i: goal for i, goal in goals.items() if not found[i] or len(found[i][0]) > 2}
        terms = dict.fromkeys(term for goal in todo.values() for term in goal)
        multiples = gather(known, premises, terms, highest)
        plain = written.among(term for each in multiples for term in each.polynomial) | terms
        span = Span(pruned(multiples, plain), plain)
        candidates = {term: shifted(UNIT, term) for term in plain} | written.wholes
        marks = _marks(span, [*candidates.values(), *todo.values()])
        by_term = dict(zip(candidates, marks, strict=False))
        for (identity, goal), mark in zip(todo.items(), marks[len(by_term) :], strict=True):
            options = (*_explanations(span, goal, mark, by_term, candidates), span.remainder(goal))
            ranked = [
                (not fits(identity, leak), written.oddity(leak, goal), place, leak)
                for place, leak in enumerate((*found[identity], *options))
                if written.tells(leak, goal)
            ]
            found[identity] = [leak for *_, leak in sorted(ranked)]
    return found


def has_switch(expression: Expression) -> bool:
    switches = (*COMPARISONS, "ifelse", "min", "max", "abs")
    return any(isinstance(p, Operation) and p.operator in switches for p in parts_of(expression))


class _Written:
    """The terms that the user wrote, each with the sizes of the coefficients that it has there."""

    def __init__(self, known: Premises, goals: list[Polynomial]) -> None:
        self._sizes: dict[Monomial, set[Coefficient]] = {(): set()}
        algebra, model = known.algebra, known.model
        parts = {
            part: algebra.expand(part) for each in model.equations for part in terms_of(each.gap)
        }
        # A switch multiplies out into several terms, but is best shown as it was written.
        self.wholes = {
            next(iter(algebra.factor(Operation(WHOLE, (part,))))): polynomial
            for part, polynomial in parts.items()
            if len(polynomial) > 1 and has_switch(part)
        }
        for polynomial in (*parts.values(), *goals):
            for term, coefficient in polynomial.items():
                self._sizes.setdefault(term, set()).add(size_of(coefficient))
        # An income that was left out may still stand in the tax on it.
        rates = {n for n, f in enumerate(algebra.factors) if f[0] in model.parameters}
        for term in list(self._sizes):
            self._sizes.setdefault(tuple(pair for pair in term if pair[0] not in rates), {1})
        self._stocks = {
            term for name in stocks_of(model) for term in algebra.factor(Variable(name))
        }

    def among(self, terms: Iterable[Monomial]) -> dict[Monomial, None]:
        """Those that are one name or were written, perhaps at a price or a rate of exchange."""
        tops = ((term, tuple(pair for pair in term if pair[1] > 0)) for term in terms)
        return {
            t: None for t, top in tops if degree(top) < 2 or t in self._sizes or top in self._sizes
        }

    def tells(self, leak: Polynomial, goal: Polynomial) -> bool:
        """To give a gap in the identity's own stocks is only to say it again."""
        echoes = sum(term in self._stocks or term in goal for term in leak)
        if len(leak) == 2:
            return echoes < 2 or goal.keys().isdisjoint(leak)
        return len(leak) < 2 or (len(leak) <= _LONGEST and not echoes)

    def oddity(self, leak: Polynomial, goal: Polynomial) -> tuple[int, ...]:
        """A slip most often leaves one term over, or two that differ in one factor."""
        is_unlike = len(leak) == 2 and set(min(leak)).isdisjoint(max(leak))
        unwritten = sum(size_of(v) not in self._sizes.get(term, ()) for term, v in leak.items())
        stocks = len(leak.keys() & self._stocks) * (len(leak) > 1)
        return (
            len(leak),
            is_unlike,
            stocks,
            unwritten,
            len(leak.keys() - goal),
            sum(map(degree, leak)),
        )


def _marks(span: Span, polynomials: list[Polynomial]) -> list[Mark]:
    """Polynomials have the same mark if they differ by something in the span, and else hardly."""
    return list(zip(*(span.fingerprints(polynomials, seed) for seed in range(3)), strict=True))


def _explanations(
    span: Span,
    goal: Polynomial,
    mark: Mark,
    marks: dict[Monomial, Mark],
    candidates: dict[Monomial, Polynomial],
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
    pairs = (p for alike in by_direction.values() for p in combinations(alike[:_MOST_ALIKE], 2))
    left = span.remainder(goal)
    for terms in singles or pairs:
        if leak := _solved(left, {term: span.remainder(candidates[term]) for term in terms}):
            yield leak


def _solved(goal: Polynomial, remainders: dict[Monomial, Polynomial]) -> Polynomial | None:
    """The exact coefficients with which these terms' remainders add up to the goal's."""
    rows: list[tuple[Polynomial, Polynomial]] = [(dict(r), {t: 1}) for t, r in remainders.items()]
    left: tuple[Polynomial, Polynomial] = (dict(goal), {})
    for place, (vector, makeup) in enumerate(rows):
        if not vector:
            return None
        pivot = next(iter(vector))
        for other, its_makeup in (*rows[place + 1 :], left):
            times = -quotient(other.get(pivot, 0), vector[pivot])
            add_to(other, vector, times)
            add_to(its_makeup, makeup, times)
    return None if left[0] else add_to({}, left[1], -1)
