"""Sparse exact elimination, which remembers how each row was made."""

from __future__ import annotations

from collections import Counter
from collections.abc import Collection, Sequence
from fractions import Fraction
from random import Random
from typing import NamedTuple, TypeAlias

from ...equations.polynomials import Coefficient, Monomial, Polynomial, degree, quotient
from .multiples import Multiple

Vector: TypeAlias = dict[int, Coefficient]
Certificate: TypeAlias = list[tuple[Coefficient, Multiple]]

MAX_WORK = 3_000_000  # Entries changed. Beyond that, the multiples that are left go unused.
PRIME = 2**61 - 1


class _Row(NamedTuple):
    """`vector` is the multiple, less these amounts of the earlier rows."""

    vector: Vector
    multiple: Multiple
    taken: Vector


class Span:
    """All that the multiples can add up to. One of a lower rank is used in preference.

    A remainder is given in the `plain` terms, where it can be.
    """

    def __init__(self, multiples: Sequence[Multiple], plain: Collection[Monomial] = ()) -> None:
        counts = Counter(term for multiple in multiples for term in multiple.polynomial)
        # The last terms are eliminated first. Rare ones go there, which keeps the rows short.
        self.terms = sorted(counts, key=lambda t: (t not in plain, degree(t), -counts[t]))
        self._numbers = {term: number for number, term in enumerate(self.terms)}
        self._rows: dict[int, _Row] = {}
        self._work = 0
        for multiple in sorted(multiples, key=lambda each: each.rank):
            if self._work > MAX_WORK:
                break
            vector = self._vector(multiple.polynomial)
            taken = self._reduce(vector)
            if vector:
                self._rows[max(vector)] = _Row(vector, multiple, taken)

    def _vector(self, polynomial: Polynomial) -> Vector:
        for term in (term for term in polynomial if term not in self._numbers):
            self._numbers[term] = len(self.terms)
            self.terms.append(term)
        return {self._numbers[term]: value for term, value in polynomial.items()}

    def _reduce(self, vector: Vector) -> Vector:
        """Take rows off until the last term is no row's. Returns how much of each was taken."""
        taken = {}
        while vector and (row := self._rows.get(pivot := max(vector))):
            taken[pivot] = times = quotient(vector[pivot], row.vector[pivot])
            # Long fractions cost more than their number says.
            self._work += len(row.vector) * (1 if type(times) is int else _cost(times))
            for number, value in row.vector.items():
                if left := vector.get(number, 0) - times * value:
                    vector[number] = left
                else:
                    del vector[number]
        return taken

    def certificate(self, goal: Polynomial) -> Certificate | None:
        """The multiples that add up to the goal, each with its coefficient."""
        amounts = self._reduce(vector := self._vector(goal))
        if vector:
            return None
        certificate = []
        for pivot in reversed(self._rows):
            if amount := amounts.get(pivot):
                certificate.append((amount, self._rows[pivot].multiple))
                for earlier, times in self._rows[pivot].taken.items():
                    amounts[earlier] = amounts.get(earlier, 0) - amount * times
        return certificate

    def remainder(self, goal: Polynomial) -> Polynomial:
        vector, left = self._vector(goal), {}
        self._reduce(vector)
        while vector:
            last = max(vector)
            left[self.terms[last]] = vector.pop(last)
            self._reduce(vector)
        return left

    def fingerprints(self, polynomials: Sequence[Polynomial], seed: int) -> list[int]:
        """A random linear function that is zero on the span, modulo a prime."""
        vectors, random, values = list(map(self._vector, polynomials)), Random(seed), list[int]()
        for number in range(len(self.terms)):
            if row := self._rows.get(number):
                rest = sum(_residue(v) * values[n] for n, v in row.vector.items() if n != number)
                values.append(-rest * pow(_residue(row.vector[number]), -1, PRIME) % PRIME)
            else:
                values.append(random.randrange(PRIME))
        return [sum(_residue(v) * values[n] for n, v in each.items()) % PRIME for each in vectors]


def _cost(value: Coefficient) -> int:
    return 10 + (value.numerator.bit_length() + value.denominator.bit_length()) // 20


def _residue(value: Coefficient) -> int:
    if isinstance(value, Fraction):
        return value.numerator * pow(value.denominator, -1, PRIME)
    return value
