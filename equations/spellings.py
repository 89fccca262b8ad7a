"""Matching a paper's symbols to the names that a model gives them."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Collection, Iterable

from .expressions import Expression, Variable, replaced, variables_in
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
