"""What follows from identities: linear algebra in which each product of symbols is an unknown."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Iterator, Sequence
from functools import reduce

from ...equations.expressions import Expression, lagged, variables_in
from ...equations.polynomials import (
    Algebra,
    Coefficient,
    Monomial,
    Polynomial,
    add_to,
    degree,
    inverted,
    merged,
    quotient,
    shifted,
)

MAX_PERIODS = 6  # In which each identity is tried.
MAX_STEPS = 3  # In a chain of given identities, each multiplied by something.
MAX_MULTIPLES = 200  # Of one identity, and of those given in each step.

Shape = frozenset[tuple[Monomial, Coefficient]]


def shape(polynomial: Polynomial) -> Shape:
    """The same for all its multiples by a number."""
    first = polynomial[min(polynomial)] if polynomial else 1
    return frozenset((term, quotient(value, first)) for term, value in polynomial.items())


class Span:
    """All the sums of some identities. It keeps track of which of them a consequence needs."""

    def __init__(self) -> None:
        self._rows: list[tuple[Monomial, Polynomial, Polynomial]] = []
        self._pivots: set[Monomial] = set()

    def add(self, polynomial: Polynomial, source: int | None = None) -> None:
        rest, used = self._reduced(polynomial)
        if rest:
            used |= {} if source is None else {((source, len(self._rows)),): 1}
            self._pivots.add(pivot := max(rest, key=lambda term: (degree(term), term)))
            self._rows.append((pivot, rest, used))

    def terms(self) -> list[Monomial]:
        return list(dict.fromkeys(term for _, row, _ in self._rows for term in row))

    def implies(self, terms: Shape) -> bool:
        return any(term in self._pivots for term, _ in terms) and not self.rest(dict(terms))

    def rest(self, polynomial: Polynomial) -> Polynomial:
        """What the identities leave of it, which is the same for all that they make equal."""
        return self._reduced(polynomial, is_traced=False)[0]

    def sources(self, polynomial: Polynomial) -> list[int]:
        return sorted({source for ((source, _),) in self._reduced(polynomial)[1]})

    def _reduced(
        self, polynomial: Polynomial, *, is_traced: bool = True
    ) -> tuple[Polynomial, Polynomial]:
        rest, used = dict(polynomial), Polynomial()
        for pivot, row, sources in self._rows:
            if pivot in rest:
                times = -quotient(rest[pivot], row[pivot])
                add_to(rest, row, times)
                if is_traced:
                    add_to(used, sources, times)
        return rest, used


class Symbols(Algebra):
    """An identity holds in every period, and when it is multiplied: by an interest rate, say."""

    def __init__(self) -> None:
        super().__init__()
        self._expanded: dict[Expression, Polynomial] = {}
        self._lagged: dict[tuple[int, int], int] = {}

    def of(self, formula: Expression | None) -> Polynomial:
        """As `expand`, but remembered, so the result is not to be changed."""
        if formula is None:
            return {}
        if (polynomial := self._expanded.get(formula)) is None:
            polynomial = self._expanded[formula] = self.expand(formula)
        return polynomial

    def lags(self, terms: Iterable[Monomial]) -> set[int]:
        factors = {factor for term in terms for factor, _ in term}
        return {each.lag for each in variables_in(*(self.factors[factor] for factor in factors))}

    def earlier(self, factor: int, periods: int) -> int:
        if (factor, periods) not in self._lagged:
            (((number, _),),) = self.factor(lagged(self.factors[factor], periods))
            self._lagged[factor, periods] = number
        return self._lagged[factor, periods]

    def in_periods(self, identity: Polynomial, lags: Collection[int]) -> Iterator[Polynomial]:
        """The identity as it reads in each period that starts with one of `lags`."""
        latest = min(self.lags(identity), default=0)
        for periods in sorted(lag - latest for lag in lags)[:MAX_PERIODS]:
            yield {
                tuple(sorted((self.earlier(f, periods), power) for f, power in term)): value
                for term, value in identity.items()
            }

    def span_of(self, identities: Sequence[Polynomial], terms: Iterable[Monomial]) -> Span:
        """What given identities say about `terms`, and about the terms that those lead to."""
        span, seen = Span(), set(terms)
        lags = self.lags([*seen, *(term for each in identities for term in each)]) | {0}
        forms = [form for each in identities for form in self.in_periods(each, lags)]
        for form in (*identities, *forms):
            span.add(form)
        for _ in range(MAX_STEPS):
            holding = by_factor(seen)
            found = [each for form in forms for each in multiples(form, holding)]
            # A multiple that is mostly about other terms seldom helps, and leads to many more.
            found = [each for each in found if 2 * len(each.keys() & seen) >= len(each)]
            for each in found[:MAX_MULTIPLES]:
                span.add(each)
            if not (new := {term for each in found[:MAX_MULTIPLES] for term in each} - seen):
                break
            seen |= new
        return span


def by_factor(terms: Iterable[Monomial]) -> dict[int, list[Monomial]]:
    holding: dict[int, list[Monomial]] = {}
    for term in terms:
        for factor, _ in term:
            holding.setdefault(factor, []).append(term)
    return holding


def multiples(identity: Polynomial, holding: dict[int, list[Monomial]]) -> Iterator[Polynomial]:
    """Those in which one of its terms becomes one of the terms in `holding`."""
    factors = {
        times
        for own in filter(None, identity)
        for term in min((holding.get(factor, []) for factor, _ in own), key=len)
        if degree(times := merged(term, inverted(own))) == degree(term) - degree(own)
    }
    return (shifted(identity, times) for times in sorted(factors)[:MAX_MULTIPLES])


def without_common_factor(polynomial: Polynomial) -> Polynomial:
    """r*B = r*Bh + r*Bcb needs B = Bh + Bcb, or else r is zero and the flows are too."""
    if len(polynomial) < 2:
        return polynomial
    common = reduce(set.intersection, map(set, polynomial))
    return shifted(polynomial, inverted(tuple(sorted(common))))
