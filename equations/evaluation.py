"""Working expressions out in floats, as nested closures over a flat list of values."""

from __future__ import annotations

import math
import operator
from collections.abc import Callable, Mapping
from fractions import Fraction
from typing import Any, TypeAlias

from ..ledger.errors import InvalidInput
from .expressions import WHOLE, Expression, Number, Operation, Variable, text_of, variables_in

Formula: TypeAlias = Callable[[list[float]], float]
Slot: TypeAlias = Callable[[Variable], int]

UNDEFINED = (ArithmeticError, ValueError)  # What a formula raises where it has no value.

_FUNCTIONS: dict[str, Callable[..., Any]] = {
    **{"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge},
    **{"==": operator.eq, "!=": operator.ne, "!": operator.not_},
    **{"&": lambda *truths: all(truths), "|": lambda *truths: any(truths)},
    **{"-": operator.neg, "/": lambda x: 1 / x, "^": math.pow},
    **{"min": min, "max": max, "abs": abs, "sign": lambda x: (x > 0) - (x < 0)},
    **{"floor": math.floor, "ceiling": math.ceil, WHOLE: lambda x: x},
    **{n: getattr(math, n) for n in ("exp", "log", "log10", "sqrt", "sin", "cos", "tanh", "atan")},
}


def formula(expression: Expression, slot: Slot) -> Formula:
    """`slot` says where in the list each variable's value will be."""
    if isinstance(expression, Number):
        value = float(expression.value)
        return lambda _: value
    if isinstance(expression, Variable):
        return operator.itemgetter(slot(expression))
    if expression.operator in ("+", "*"):
        return _chain(expression, slot)
    operands = [formula(operand, slot) for operand in expression.operands]
    if expression.operator == "ifelse":
        test, then, otherwise = operands
        return lambda values: then(values) if test(values) else otherwise(values)
    function = _FUNCTIONS[expression.operator]
    return lambda values: float(function(*[operand(values) for operand in operands]))


def _chain(expression: Operation, slot: Slot) -> Formula:
    """From left to right, as the user's own program would round it."""
    is_sum = expression.operator == "+"
    first, steps = formula(expression.operands[0], slot), []
    for operand in expression.operands[1:]:
        if isinstance(operand, Operation) and operand.operator == ("-" if is_sum else "/"):
            step = operator.sub if is_sum else operator.truediv
            steps.append((step, formula(operand.operands[0], slot)))
        else:
            steps.append((operator.add if is_sum else operator.mul, formula(operand, slot)))
    if len(steps) == 1:
        ((only, second),) = steps
        return lambda values: only(first(values), second(values))

    def chain(values: list[float]) -> float:
        result = first(values)
        for step, operand in steps:
            result = step(result, operand(values))
        return result

    return chain


def value_of(expression: Expression, read: Callable[[Variable], float]) -> float:
    variables = {variable: slot for slot, variable in enumerate(variables_in(expression))}
    return formula(expression, variables.__getitem__)([read(each) for each in variables])


def why_undefined(expression: Expression, read: Callable[[Variable], float]) -> str | None:
    """The innermost part that has no value, in words. None if it all has one."""
    if not isinstance(expression, Operation):
        return None
    try:
        if math.isfinite(value_of(expression, read)):
            return None
    except UNDEFINED:
        pass
    name, operands = expression
    if name == "ifelse" and why_undefined(operands[0], read) is None:
        operands = (operands[1 if value_of(operands[0], read) else 2],)
    if inner := next(filter(None, (why_undefined(each, read) for each in operands)), None):
        return inner
    argument, value = text_of(operands[0]), value_of(operands[0], read)
    if name in ("/", "^") and value == 0:
        return f"it divides by {argument}, which is zero"
    if name in ("log", "log10", "sqrt", "^") and value <= 0:
        return f"{text_of(expression)} is undefined, since {argument} is {value:.6g}"
    return f"{text_of(expression)} is too large for a float"


def exact_value(expression: Expression, values: Mapping[str, Fraction]) -> Fraction:
    """Where each name has one value at every lag. Only functions such as log round."""
    try:
        return _exactly(expression, values)
    except UNDEFINED:
        cause = why_undefined(expression, lambda variable: float(values[variable.name]))
        raise InvalidInput(cause or f"{text_of(expression)} has no value") from None


def _exactly(expression: Expression, values: Mapping[str, Fraction]) -> Fraction:
    if isinstance(expression, Number):
        return expression.value
    if isinstance(expression, Variable):
        return values[expression.name]
    name, operands = expression
    if name == "ifelse":
        return _exactly(operands[1 if _exactly(operands[0], values) else 2], values)
    figures = [_exactly(operand, values) for operand in operands]
    if name in ("+", "*"):
        result = sum(figures) if name == "+" else math.prod(figures)
    elif name == "^" and figures[1] in range(-8, 9):
        result = figures[0] ** int(figures[1])
    else:
        result = _FUNCTIONS[name](*figures)
    # Powers of powers would otherwise grow without bound.
    is_long = max(map(abs, Fraction(result).as_integer_ratio())).bit_length() > 1000
    return Fraction(float(result) if is_long else result)
