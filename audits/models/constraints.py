"""What a proof needs of the parameters' values."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

from ...equations.expressions import Variable, replaced, terms_of, variables_in
from ...equations.model import Equation
from ...equations.polynomials import Monomial, Polynomial, add_to, minus, quotient
from .elimination import Certificate
from .identities import Identity
from .premises import Premises


def constraints_of(certificates: Mapping[Identity, Certificate], known: Premises) -> list[Equation]:
    """Values that a certificate multiplies by one term matter only through their sum."""
    algebra, sums = known.algebra, dict[tuple[Identity, Monomial], Polynomial]()
    for identity, certificate in certificates.items():
        for coefficient, multiple in certificate:
            if multiple.premise.role == "value":
                gap = algebra.expand(replaced(multiple.premise.gap, lambda v: Variable(v.name)))
                add_to(sums.setdefault((identity, multiple.multiplier), {}), gap, coefficient)
    equations = []
    for total in filter(None, sums.values()):
        first = total[min(filter(None, total), key=lambda term: algebra.text({term: 1}))]
        gap = {term: quotient(value, first) for term, value in total.items()}
        left = {term: value for term, value in gap.items() if term and value > 0}
        equations.append(Equation(algebra.expression(left), algebra.expression(minus(left, gap))))
    return sorted(set(equations), key=str)


def are_adding_up(constraints: Sequence[Equation]) -> bool:
    """Shares that sum to a constant are meant to. A parameter that happens to be 1 more likely
    hides a slip, and so do two that happen to be equal, unless they come with such shares."""
    counts = [len(variables_in(each.gap)) for each in constraints]
    has_sum = any(len(list(terms_of(each.left))) > 1 for each in constraints)
    return bool(counts) and min(counts) > 1 and (has_sum or max(counts) > 2)
