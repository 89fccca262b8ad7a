"""Checking a condition on the opening values, exactly."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress
from fractions import Fraction
from typing import NamedTuple

from ...equations.evaluation import exact_value
from ...equations.expressions import Expression, number_text, terms_of, variables_in
from ...equations.model import Model
from ...equations.solving import shocked
from ...ledger.errors import InvalidInput

FLOAT_NOISE = Fraction(1, 10**13)  # Opening values are often floats that a program printed.
MOST_ROUNDING = Fraction(1, 10**6)  # Or else 41 could pass for 40, as a rounding of three figures.


class Miss(NamedTuple):
    """By how much a condition fails, or None where it has no value."""

    gap: Fraction | None
    is_rounding: bool = False  # Whether the last digits of the opening values can explain it.
    unset: tuple[str, ...] = ()  # Its variables that have no opening value, and so are 0.


class Opening:
    """Every lag of a variable has its opening value here."""

    def __init__(self, model: Model) -> None:
        series = {name: Fraction(str(v)) for name, v in shocked(model, model.start, False).items()}
        self.given = {**model.parameters, **series, **model.opening}
        self.values = dict.fromkeys(model.variables, Fraction(0)) | self.given

    def value(self, expression: Expression) -> Fraction | None:
        try:
            return exact_value(expression, self.values)
        except InvalidInput:
            return None

    def miss(self, gap: Expression, cancelled: Callable[[], Expression]) -> Miss | None:
        """`cancelled` gives the gap multiplied out, which has a value where V*(YD/V) has none."""
        with suppress(InvalidInput):
            return self._miss(gap)
        with suppress(InvalidInput):
            return self._miss(cancelled())
        return Miss(None)

    def _miss(self, gap: Expression) -> Miss | None:
        terms = [exact_value(term, self.values) for term in terms_of(gap)]
        total, size = sum(terms, Fraction(0)), max(map(abs, terms))
        if abs(total) <= FLOAT_NOISE * size:
            return None
        names = list(dict.fromkeys(name for name, _ in variables_in(gap)))
        is_rounding = abs(total) <= MOST_ROUNDING * size and abs(total) <= sum(
            abs(exact_value(gap, self.values | {name: _rounded_from(self.values[name])}) - total)
            for name in names
        )
        return Miss(total, is_rounding, tuple(name for name in names if name not in self.given))


def _rounded_from(value: Fraction) -> Fraction:
    """The largest number that would be written as this one. Zero is taken at its word."""
    text = number_text(value)
    is_plain = bool(value) and "e" not in text and "/" not in text
    return value + Fraction(is_plain, 2 * 10 ** len(text.partition(".")[2]))
