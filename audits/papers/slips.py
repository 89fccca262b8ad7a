"""Identities that could be meant, but that look like slips of the pen."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import permutations
from typing import NamedTuple

from ...equations.expressions import (
    Expression,
    Variable,
    negated,
    replaced,
    summed,
    text_of,
    variables_in,
)
from ...equations.matrices import SUMMED, FormulaMatrix, Row
from ...equations.polynomials import add_to, minus
from ...equations.signs import sign_of
from ...equations.spellings import bare
from ...ledger.matrix import Column
from ..findings import Finding
from .customs import is_net, likelihood
from .faults import Checker, Need
from .wording import cell_text, has_one_sign, identity_text

SPELLING = "symbols are spelt alike"
SIGNS = "signs are as usual"
HEADINGS = "headings match their symbols"

_MOST = 30  # Symbols in a row whose spellings are compared, each with each.


def slips(checker: Checker, matrix: FormulaMatrix, needs: Sequence[Need]) -> Iterator[Finding]:
    by_row = {need.sum.row: need for need in needs if need.sum.column is None}
    speller = _Speller(checker, matrix)
    for row in matrix.rows:
        if row.role != "entry" or (need := by_row.get(row.label)) is None:
            continue
        if doubt := _odd_sign(checker, matrix, row, need) or speller.misspelling(row, need):
            identity, column = identity_text(checker.symbols, need.gap), matrix.columns[doubt.at]
            hint = f"write {doubt.right} for {doubt.wrong} in column {column.label!r}"
            message = f"row {row.label!r} needs {identity}, but {doubt.why}: perhaps {hint}"
            yield Finding(doubt.check, message, row.label, column.label, hint=hint)
    for at, column in enumerate(matrix.columns):
        yield from _mislabelled(column, [row.cells[at] for row in matrix.rows])


class _Doubt(NamedTuple):
    check: str
    why: str
    at: int
    wrong: str
    right: str


def _odd_sign(checker: Checker, matrix: FormulaMatrix, row: Row, need: Need) -> _Doubt | None:
    cells = {at: cell for at, cell in enumerate(row.cells) if cell and checker.symbols.of(cell)}
    signs = {at: sign_of(cell) for at, cell in cells.items()}
    whole = _whole(cells)
    if is_net(row) or not cells:
        return None
    if len(set(signs.values())) == 1 and has_one_sign(checker.symbols, need.gap):
        why, suspects = "all its cells have one sign", list(cells) if whole is None else [whole]
    elif whole is not None and list(signs.values()).count(signs[whole]) == 2:
        why = "a whole and one of its parts have the same sign"
        suspects = [at for at in cells if at != whole and signs[at] == signs[whole]]
    else:
        return None
    at = max(suspects, key=lambda at: likelihood(matrix, row, matrix.columns[at], -signs[at]))
    texts = (
        cell_text(checker.symbols, checker.symbols.of(c)) for c in (cells[at], negated(cells[at]))
    )
    return _Doubt(SIGNS, why, at, *texts)


def _whole(cells: dict[int, Expression]) -> int | None:
    """The place of B, in a row whose other cells are such as B_h and B_cb."""
    names = {at: {each.name for each in variables_in(cell)} for at, cell in cells.items()}
    common = set.intersection(*names.values()) if len(names) > 2 else None
    if common is None or any(len(each - common) != 1 for each in names.values()):
        return None
    own = {at: min(each - common) for at, each in names.items()}
    at = min(own, key=lambda at: len(own[at]))
    parts = [name for other, name in own.items() if other != at]
    return at if all(name.startswith(own[at]) and name != own[at] for name in parts) else None


class _Speller:
    def __init__(self, checker: Checker, matrix: FormulaMatrix) -> None:
        self.checker, self.matrix = checker, matrix
        cells = [cell for row in matrix.rows if row.role != "total" for cell in row.cells if cell]
        self.uses = Counter(name for cell in cells for name in _names(cell))
        self.kin = Counter(map(_stem, self.uses.elements()))
        self.has_capitals = 2 * sum(name[0].isupper() for name in self.uses) > len(self.uses)

    def misspelling(self, row: Row, need: Need) -> _Doubt | None:
        placed = [(at, v) for at, cell in enumerate(row.cells) if cell for v in variables_in(cell)]
        found = []
        for (at, wrong), (other, right) in permutations(placed[:_MOST], 2):
            if at == other or wrong == right:
                continue
            if self._is_stand_in(row, at, wrong, right, need):
                found.append((0, self._oddness(wrong, right, row), at, wrong, right))
            elif self.uses[wrong.name] == 1 and (meant := _like(row, at, other, wrong, right)):
                found.append((1, self._oddness(wrong, right, row), at, wrong, meant))
        if not found:
            return None
        *_, at, wrong, right = min(found)
        return _Doubt(SPELLING, "a symbol looks misspelt", at, text_of(wrong), text_of(right))

    def _is_stand_in(self, row: Row, at: int, wrong: Variable, right: Variable, need: Need) -> bool:
        """Whether the row cancels with `right` for `wrong`: by a near miss, or with its column."""
        if len(need.gap) > 4:
            return False
        old, symbols = row.cells[at], self.checker.symbols
        change = minus(symbols.of(_with(old, wrong, right)), symbols.of(old))
        if add_to(dict(need.gap), change):
            return False
        if wrong.name == right.name or _is_near(wrong.name, right.name, is_alone=True):
            return True
        column = (each.cells[at] for each in self.matrix.rows if each.role in SUMMED)
        gap = add_to(symbols.expand(summed(filter(None, column))), change)
        return not self.checker.given.rest(gap)

    def _oddness(self, wrong: Variable, right: Variable, row: Row) -> tuple[int, ...]:
        """Lowest for a symbol that has lost its lag, is rare, or is less like the row's label."""
        label = row.label.casefold().split()
        words = [*label, "".join(word[0] for word in label if word), ""]

        def credit(each: Variable) -> tuple[int, ...]:
            likeness = max(_shared(each.name.casefold(), word) for word in words)
            is_in_style = each.name[0].isupper() == self.has_capitals
            lag = each.lag * (wrong.name == right.name)
            return lag, self.kin[_stem(each.name)], likeness, is_in_style, len(each.name)

        return tuple(a - b for a, b in zip(credit(wrong), credit(right), strict=True))


def _names(cell: Expression | None) -> set[str]:
    return {each.name for each in variables_in(cell)} if cell else set()


def _like(row: Row, at: int, other: int, wrong: Variable, right: Variable) -> Variable | None:
    """itn_cb beside int is meant as int_cb, and b_h beside B as B_h. But p*c beside C is not."""
    stem, meant = _stem(wrong.name), _stem(right.name)
    is_alike = len(_names(row.cells[at])) == len(_names(row.cells[other]))
    if stem != meant and is_alike and _is_near(stem, meant, is_alone=False):
        return Variable(meant + wrong.name[len(stem) :], wrong.lag)
    return None


def _with(cell: Expression | None, wrong: Variable, right: Variable) -> Expression | None:
    """A symbol under Δ is there twice, in two periods."""
    if wrong.name == right.name:
        return cell and replaced(cell, lambda each: right if each == wrong else each)
    return cell and replaced(
        cell, lambda each: each._replace(name=right.name) if each.name == wrong.name else each
    )


def _shared(one: str, other: str) -> int:
    """The number of letters that both start with."""
    differing = (at for at, (a, b) in enumerate(zip(one, other, strict=False)) if a != b)
    return next(differing, min(len(one), len(other)))


def _stem(name: str) -> str:
    return re.split(r"[_^.]", name)[0] or name


def _is_near(one: str, other: str, *, is_alone: bool) -> bool:
    """Whether one keystroke tells them apart, other than as C_d and C_s or FU and FD differ.

    `is_alone` says that nothing else keeps their row from cancelling.
    """
    if bare(one).casefold() == bare(other).casefold():
        return True
    short, long = sorted((one, other), key=len)
    start = _shared(short, long)
    pair = long[start : start + 2]
    if short == long[:start] + pair[::-1] + long[start + 2 :]:
        return start < len(_stem(long)) or pair.islower()
    if short[start + (len(short) == len(long)) :] != long[start + 1 :]:
        return False
    if len(short) < len(long) and start and long[start] == long[start - 1]:
        return is_alone or start > 2
    # Small letters after a capital are subscripts run on, as in Bcb, unless they make a word.
    stem = _stem(long)
    is_inside, is_word = start < len(stem) - 1, bool(re.fullmatch(r"(?=.+[aeiou]).[a-z]{3,}", stem))
    if is_word:
        return is_alone or is_inside
    return is_inside and is_alone and len(short) > 2 and (stem.isupper() or stem.islower())


def _mislabelled(column: Column, cells: Sequence[Expression | None]) -> Iterator[Finding]:
    """A column headed S14_S11 whose symbols are such as S14_S15.D1.PAID."""
    names = [each.name for each in variables_in(*filter(None, cells))]
    codes = Counter(name.partition(".")[0] for name in names if "." in name)
    for code, count in codes.most_common(1):
        if (
            2 * count > len(names)
            and code != column.group
            and re.fullmatch(r"S\d\w*", column.group)
        ):
            message = f"column {column.label!r} holds the symbols of {code}: it may be mislabelled"
            yield Finding(HEADINGS, message, column=column.label, hint=f"head it {code}")
