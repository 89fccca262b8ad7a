"""What a formula shows on its face: the sign that it starts with, and whether it is a change."""

from __future__ import annotations

import re

from .expressions import Expression, Number, Operation, Variable, change_in, parts_of

_NAMED_CHANGE = re.compile(r"(?i:delta|Δ)|d[_.A-Z]|D[_.][A-Z]")


def sign_of(formula: Expression) -> int:
    if isinstance(formula, Number):
        return -1 if formula.value < 0 else 1
    if isinstance(formula, Variable) or formula.operator not in ("+", "-", "*"):
        return 1
    return sign_of(formula.operands[0]) * (-1 if formula.operator == "-" else 1)


def has_change(formula: Expression) -> bool:
    """Whether it has a Δ in it, or a name such as delta_h or dH."""
    return any(map(_is_change, parts_of(formula)))


def _is_change(part: Expression) -> bool:
    if isinstance(part, Operation):
        return part.operator == "+" and part == change_in(part.operands[0])
    return isinstance(part, Variable) and bool(_NAMED_CHANGE.match(part.name))
