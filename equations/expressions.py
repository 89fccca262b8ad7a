"""An expression as a checked syntax tree. Nothing in it is ever run as code."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from decimal import Context, Decimal
from fractions import Fraction
from typing import NamedTuple, TypeAlias


class Number(NamedTuple):
    value: Fraction


class Variable(NamedTuple):
    """`lag` counts periods back, so X(-1) has a lag of 1."""

    name: str
    lag: int = 0


class Operation(NamedTuple):
    """Sums ("+") and products ("*") are flat, so that a long one is not a deep one.

    "-" negates its one operand, and "/" inverts it: a - b/c is +(a, -(*(b, /(c)))).
    """

    operator: str
    operands: tuple[Expression, ...]


Expression: TypeAlias = Number | Variable | Operation

ZERO, ONE = Number(Fraction(0)), Number(Fraction(1))
WHOLE = "whole"  # An operator that changes nothing, but keeps algebra from multiplying out.
COMPARISONS = ("<", "<=", ">", ">=", "==", "!=")

# How tightly each operator binds. Whatever is not here is written as a function.
_BINDING = {"|": 1, "&": 2, "!": 3, **dict.fromkeys(COMPARISONS, 4), "+": 5, "-": 6, "*": 7}
_BINDING |= {"/": 7, "^": 8}
_ATOM = 9


def negated(expression: Expression) -> Expression:
    if isinstance(expression, Operation) and expression.operator == "-":
        return expression.operands[0]
    return Operation("-", (expression,))


def summed(terms: Iterable[Expression]) -> Expression:
    listed = tuple(terms)
    return Operation("+", listed) if len(listed) > 1 else listed[0] if listed else ZERO


def difference(left: Expression, right: Expression) -> Expression:
    return left if right == ZERO else Operation("+", (left, negated(right)))


def terms_of(expression: Expression) -> Iterator[Expression]:
    """The signed terms that add up to it, with brackets around sums opened."""
    if isinstance(expression, Operation) and expression.operator == "+":
        for operand in expression.operands:
            yield from terms_of(operand)
    elif isinstance(expression, Operation) and expression.operator == "-":
        yield from map(negated, terms_of(expression.operands[0]))
    else:
        yield expression


def parts_of(expression: Expression) -> Iterator[Expression]:
    """The expression and everything in it, from left to right."""
    waiting = [expression]
    while waiting:
        yield (part := waiting.pop())
        if isinstance(part, Operation):
            waiting += reversed(part.operands)


def variables_in(*expressions: Expression) -> list[Variable]:
    found = (part for each in expressions for part in parts_of(each) if isinstance(part, Variable))
    return list(dict.fromkeys(found))


def replaced(expression: Expression, change: Callable[[Variable], Expression]) -> Expression:
    if isinstance(expression, Operation):
        operands = tuple(replaced(operand, change) for operand in expression.operands)
        return Operation(expression.operator, operands)
    return change(expression) if isinstance(expression, Variable) else expression


def lagged(expression: Expression, periods: int = 1) -> Expression:
    return replaced(expression, lambda variable: Variable(variable.name, variable.lag + periods))


def change_in(expression: Expression) -> Expression:
    return Operation("+", (expression, Operation("-", (lagged(expression),))))


def text_of(expression: Expression) -> str:
    """In the syntax that `parse_expression` reads back."""
    return _written(expression)[0]


def number_text(value: Fraction) -> str:
    """A decimal where that is exact, and else a ratio."""
    digits = len(str(value.numerator)) + value.denominator.bit_length()
    figure = Context(prec=digits).divide(Decimal(value.numerator), Decimal(value.denominator))
    if Fraction(figure) != value:
        return str(value)
    return (
        f"{figure:f}" if abs(figure.adjusted()) < 20 else f"{figure.normalize(Context(digits)):e}"
    )


def _written(expression: Expression) -> tuple[str, int]:
    if isinstance(expression, Number):
        text = number_text(expression.value)
        return text, _BINDING["-"] if text[0] == "-" else _BINDING["/"] if "/" in text else _ATOM
    if isinstance(expression, Variable):
        return expression.name + (f"(-{expression.lag})" if expression.lag else ""), _ATOM
    operator, operands = expression
    if operator == WHOLE:
        return _written(operands[0])
    if (binding := _BINDING.get(operator)) is None:
        return f"{operator}({', '.join(map(text_of, operands))})", _ATOM
    if operator in ("+", "*"):
        first, *rest = operands
        joined = (_joined(operator, operand) for operand in rest)
        return _within(first, binding + (operator == "+")) + "".join(joined), binding
    if len(operands) == 1:
        return ("1/" if operator == "/" else operator) + _within(operands[0], binding + 1), binding
    between = "^" if operator == "^" else f" {operator} "
    return between.join(_within(operand, binding + 1) for operand in operands), binding


def _joined(operator: str, operand: Expression) -> str:
    plain, inverse, sign = (" + ", "-", " - ") if operator == "+" else ("*", "/", "/")
    if isinstance(operand, Operation) and operand.operator == inverse:
        return sign + _within(operand.operands[0], _BINDING[inverse] + 1)
    return plain + _within(operand, _BINDING[inverse] + 1)


def _within(expression: Expression, least: int) -> str:
    text, binding = _written(expression)
    return text if binding >= least else f"({text})"
