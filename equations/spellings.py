"""Matching a paper's symbols to the names that a model gives them."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Collection, Iterable
from itertools import pairwise

from .expressions import Expression, Operation, Variable, parts_of, replaced, variables_in
from .tex import GREEK

_SPELT_OUT = str.maketrans({letter: name for name, letter in GREEK.items()})


def bare(symbol: str) -> str:
    """H_h, H^h and Hh are all Hh, and a Greek letter is its name."""
    return re.sub(r"[_^.]", "", symbol.translate(_SPELT_OUT))


def spellings(
    formulas: Iterable[Expression], names: Collection[str], *, ignore_case: bool = True
) -> dict[str, str]:
    """The name that each symbol stands for, where only one fits and no other symbol wants it."""
    symbols = list(dict.fromkeys(variable.name for variable in variables_in(*formulas)))
    found = {symbol: symbol for symbol in symbols if symbol in names}
    for fold in (str, str.casefold) if ignore_case else (str,):
        fitting: dict[str, list[str]] = {}
        for name in names:
            fitting.setdefault(fold(bare(name)), []).append(name)
        wanted = {}
        for symbol in symbols:
            fits = {name for form in _forms(symbol) for name in fitting.get(fold(form), ())}
            if symbol not in found and len(fits) == 1:
                wanted[symbol] = fits.pop()
        # Y and y, or B_h and B^h, are two things in a paper, even if the model has only one.
        owners = {(name, _key(symbol)) for symbol, name in (found | wanted).items()}
        claims = Counter(name for name, _ in owners)
        found |= {symbol: name for symbol, name in wanted.items() if claims[name] == 1}
    return found


def _key(symbol: str) -> str:
    return symbol.replace("_", "")


def _forms(symbol: str) -> set[str]:
    """A model may put the superscript first, and leaves out the t of B_{ht}."""
    stem, below, above = re.split(r"([_][^^]*|(?=\^)|$)", symbol, maxsplit=1)
    return {bare(symbol), bare(stem + above + below), bare(stem + below.removesuffix("t") + above)}


def respelt(formula: Expression, names: dict[str, str]) -> Expression:
    return replaced(formula, lambda each: Variable(names.get(each.name, each.name), each.lag))


def run_together(
    formulas: Iterable[Expression], names: Collection[str]
) -> dict[Variable, Expression]:
    """Symbols that are two: pK where p K is also written, or where a model has p and K only."""
    formulas, found = list(formulas), dict[Variable, Expression]()
    pairs = {
        (left.name, right.name)
        for formula in formulas
        for part in parts_of(formula)
        if isinstance(part, Operation) and part.operator == "*"
        for left, right in pairwise(part.operands)
        if isinstance(left, Variable) and isinstance(right, Variable) and not left.lag
    }
    spelt, known = spellings(formulas, names), set(map(bare, names))
    symbols = variables_in(*formulas)
    periods = Counter(symbol.name for symbol in symbols)
    # ΔpK could be the change in the price or in the value, so it stays one symbol.
    for symbol in (each for each in symbols if periods[each.name] == 1):
        name = symbol.name
        splits = [(name[:at], name[at:]) for at in range(1, min(len(name), 20))]
        fits = [
            (left, right)
            for left, right in splits
            if (left, right) in pairs
            or (left.islower() and right[0].isupper() and {left, bare(right)} <= known)
        ]
        if len(fits) == 1 and name not in spelt:
            left, right = fits[0]
            found[symbol] = Operation("*", (Variable(left), Variable(right, symbol.lag)))
    return found
