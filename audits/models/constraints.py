"""What a proof needs of the parameters' values."""

from __future__ import annotations

from collections.abc import Mapping
from fractions import Fraction

from ...equations.expressions import Number, Variable, terms_of, text_of
from ...equations.model import Equation
from ...equations.polynomials import Monomial, Polynomial, add_to, quotient
from .elimination import Certificate
from .identities import Identity
from .premises import Premises


def constraints_of(certificates: Mapping[Identity, Certificate], known: Premises) -> list[Equation]:
    """Values that a certificate multiplies by one term matter only through their sum."""
    algebra, sums = known.algebra, dict[tuple[Identity, Monomial], Polynomial]()
    for identity, certificate in certificates.items():
        for coefficient, multiple in certificate:
            if multiple.premise.role == "value":
                name = multiple.premise.text
                gap = algebra.expand(Variable(name)) | {(): -known.model.parameters[name]}
                add_to(sums.setdefault((identity, multiple.multiplier), {}), gap, coefficient)
    equations = {}
    for total in (total for total in sums.values() if total.keys() - {()}):
        first = total[min(filter(None, total), key=lambda term: algebra.text({term: 1}))]
        left = algebra.expression({term: quotient(v, first) for term, v in total.items() if term})
        equations[left] = Equation(left, Number(-Fraction(total.get((), 0)) / first))
    return list(equations.values())


def adding_up(constraint: Equation) -> bool:
    """Shares that sum to a constant are meant to. Two parameters that happen to be equal, or one
    that happens to be 1, more likely hide a slip."""
    signs = [text_of(term).startswith("-") for term in terms_of(constraint.left)]
    return len(signs) > 2 or signs == [False, False]
