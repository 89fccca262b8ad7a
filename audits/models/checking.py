"""Checking certificates apart from the search that found them, by expanding them with sympy."""

from __future__ import annotations

from collections.abc import Mapping
from functools import cache
from graphlib import TopologicalSorter
from typing import Any

from ...equations.expressions import Expression, Number, Operation, Variable
from ...equations.polynomials import Algebra, Monomial
from .elimination import Certificate
from .identities import Identity


def check_certificates(certificates: Mapping[Identity, Certificate], algebra: Algebra) -> None:
    """Sums, products and ratios are sympy's work. Only opaque symbols are named by `algebra`."""
    import sympy

    lemmas = {
        identity: [m.premise.identity for _, m in certificate if m.premise.role == "lemma"]
        for identity, certificate in certificates.items()
    }
    TopologicalSorter(lemmas).prepare()  # It raises if the reasoning is circular.

    @cache
    def converted(expression: Expression) -> Any:
        if isinstance(expression, Number):
            return sympy.Rational(*expression.value.as_integer_ratio())
        if isinstance(expression, Variable):
            return sympy.Symbol(f"{expression.name} {expression.lag}")
        operator, operands = expression
        if operator in ("+", "*"):
            return (sympy.Add if operator == "+" else sympy.Mul)(*map(converted, operands))
        if operator in ("-", "/"):
            return -converted(operands[0]) if operator == "-" else 1 / converted(operands[0])
        return sympy.Add(*(c * product(term) for term, c in algebra.expand(expression).items()))

    def product(monomial: Monomial) -> Any:
        return sympy.Mul(*(factor(number) ** power for number, power in monomial))

    def factor(number: int) -> Any:
        given = algebra.factors[number]
        is_opaque = isinstance(given, Operation) and given.operator not in ("+", "*")
        return sympy.Symbol(f"#{number}") if is_opaque else converted(given)

    @cache
    def terms(expression: Expression) -> Any:
        return sympy.Add.make_args(sympy.expand_mul(converted(expression)))

    for identity, certificate in certificates.items():
        parts = [-term for term in terms(identity.gap)]
        for coefficient, multiple in certificate:
            multiplier = coefficient * product(multiple.multiplier)
            parts += [multiplier * term for term in terms(multiple.premise.gap)]
        if (left := sympy.Add(*parts)) != 0 and sympy.expand(
            sympy.numer(sympy.together(left))
        ) != 0:
            raise RuntimeError(f"the certificate of {identity.place} leaves {left}")
