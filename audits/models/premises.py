"""What a proof for one period may take as given."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from itertools import combinations
from typing import Literal

from ...equations.expressions import (
    ONE,
    Expression,
    Number,
    Operation,
    Variable,
    change_in,
    difference,
    lagged,
    variables_in,
)
from ...equations.model import Equation, Model
from ...equations.polynomials import Algebra, Monomial, Polynomial, inverted
from ...ledger.errors import at
from .identities import Identity
from .opening import FLOAT_NOISE, Miss, Opening

_DEEPEST_LAG = 4

# equation: it holds in this period, as the model's own or by the meaning of its symbols.
# lemma: an identity that has been proved for this period.
# last: it held in the last period, and so must hold at the opening.
# constant, value: a parameter does not change, or has the value that the model gives it.
Role = Literal["equation", "lemma", "last", "constant", "value"]


@dataclass(frozen=True, eq=False)
class Premise:
    """`gap` is zero. One that rests on an `identity` is good only if that is proved too."""

    role: Role
    gap: Expression
    polynomial: Polynomial
    text: str = ""
    identity: Identity | None = None
    miss: Miss | None = None  # How it fails at the opening, if it does.


class Premises:
    def __init__(self, model: Model) -> None:
        self.model, self.algebra, self.opening = model, Algebra(), Opening(model)
        self._goals: dict[Identity, Polynomial] = {}
        self._hypotheses: dict[Identity, Premise] = {}
        self.equations = [self._equation(each) for each in model.equations]
        self.divisors = _divisors(premise.polynomial for premise in self.equations)
        self.equations += [self._made("equation", gap, "") for gap in self._definitions()]
        self.lasts = [self._last(each.gap, each.text) for each in self.equations]
        # What the last period divided by was not zero either, unless that was the opening.
        for factor in _divisors(each.polynomial for each in self.lasts) - self.divisors:
            if self.opening.value(self.algebra.factors[factor]):
                self.divisors.add(factor)

    def _equation(self, equation: Equation) -> Premise:
        with at(f"{self.model.source}, {equation.place}".strip(", ")):
            place = f" ({equation.place})" if equation.place else ""
            return self._made("equation", equation.gap, f"{equation}{place}")

    def _made(self, role: Role, gap: Expression, text: str) -> Premise:
        return Premise(role, gap, self.algebra.expand(gap), text)

    def _last(self, gap: Expression, text: str, identity: Identity | None = None) -> Premise:
        polynomial = self.algebra.expand(lagged(gap))
        miss = self.opening.miss(gap, lambda: self.algebra.expression(polynomial))
        return Premise("last", lagged(gap), polynomial, text, identity, miss)

    def _definitions(self) -> Iterator[Expression]:
        """A sum times its inverse is one, and a truth times itself is itself."""
        for number, factor in enumerate(list(self.algebra.factors)):
            if isinstance(factor, Operation) and factor.operator == ">":
                yield difference(Operation("*", (factor, factor)), factor)
            elif isinstance(factor, Operation) and number in self.divisors:
                yield difference(Operation("*", (factor, Operation("/", (factor,)))), ONE)

    def goal(self, identity: Identity) -> Polynomial:
        if identity not in self._goals:
            with at(f"{self.model.source}, {identity.place}".strip(", ")):
                self._goals[identity] = self.algebra.expand(identity.gap)
            self.divisors |= _divisors([self._goals[identity]])
        return self._goals[identity]

    def hypothesis(self, identity: Identity) -> Premise:
        if identity not in self._hypotheses:
            self._hypotheses[identity] = self._last(identity.gap, identity.place, identity)
        return self._hypotheses[identity]

    def lemma(self, identity: Identity) -> Premise:
        return Premise("lemma", identity.gap, self.goal(identity), identity.place, identity)

    def earlier(self, hypotheses: Iterable[Identity]) -> list[Premise]:
        """The periods before the last, as far as the model looks back.

        Several periods rest on the opening through these, so they must hold there exactly.
        """
        gaps = (each.gap for each in self.model.equations)
        depth = min(max(lag for _, lag in variables_in(*gaps)), _DEEPEST_LAG)
        lasts = (*self.lasts, *map(self.hypothesis, hypotheses), *self.constants())
        return [
            replace(each, gap=(gap := lagged(each.gap, back)), polynomial=self.algebra.expand(gap))
            for each in lasts
            for back in range(1, depth)
            if each.miss is None
        ]

    def constants(self) -> list[Premise]:
        return [self._made("constant", change_in(Variable(name)), name) for name in self._fixed()]

    def values(self) -> list[Premise]:
        pairs = ((name, lag) for name in self.model.parameters for lag in (0, 1))
        return [
            self._made("value", difference(Variable(name, lag), self._value(name)), name)
            for name, lag in pairs
        ]

    def _value(self, name: str) -> Number:
        """0.3333333333333333 is meant for a third."""
        given = self.model.parameters[name]
        simple = given.limit_denominator(1000)
        return Number(simple if abs(simple - given) <= FLOAT_NOISE * abs(given) else given)

    def _fixed(self) -> list[str]:
        model, shocked = self.model, {shock.parameter for shock in self.model.shocks}
        return [
            name
            for name, value in model.parameters.items()
            if name not in shocked and model.opening.get(name, value) == value
        ]

    def in_first_period(self, monomial: Monomial) -> Polynomial | None:
        """With the opening values put in for what is lagged. None if it then has no value."""
        factors = self.algebra.factors
        past = {f for f, _ in monomial if all(lag for _, lag in variables_in(factors[f]))}
        known = self.algebra.expression({tuple(pair for pair in monomial if pair[0] in past): 1})
        if (value := self.opening.value(known)) is None:
            return None
        return {tuple(pair for pair in monomial if pair[0] not in past): value}

    def scalings(self, premise: Premise) -> Iterator[Monomial]:
        """What to multiply it by, so that it meets terms that have other divisors than its own."""
        yield ()
        powers = [pair for monomial in premise.polynomial for pair in monomial]
        if below := {factor: power for factor, power in sorted(powers, reverse=True) if power < 0}:
            yield inverted(tuple(sorted(below.items())))
        above = sorted({f for f, power in powers if power > 0 and f in self.divisors})
        for count in (1, 2, 3) if len(premise.polynomial) == 2 and len(above) <= 4 else ():
            yield from (tuple((f, -1) for f in some) for some in combinations(above, count))


def _divisors(polynomials: Iterable[Polynomial]) -> set[int]:
    monomials = (monomial for polynomial in polynomials for monomial in polynomial)
    return {factor for monomial in monomials for factor, power in monomial if power < 0}
