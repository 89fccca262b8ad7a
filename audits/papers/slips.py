"""Identities that could be meant, but that look like slips of the pen."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import permutations

from ...equations.expressions import Expression, Variable, negated, replaced, text_of, variables_in
from ...equations.matrices import FormulaMatrix, Row
from ...equations.signs import sign_of
from ...equations.spellings import bare
from ...ledger.matrix import Column
from ..findings import Finding
from .customs import is_net, likelihood
from .faults import Checker, Need, has_one_sign
from .repairs import SYMBOL, Repair
from .wording import cell_text, identity_text

SPELLING = "symbols are spelt alike"
SIGNS = "rows have both signs"
HEADINGS = "headings match their symbols"

_MOST = 30  # Symbols in a row whose spellings are compared, each with each.


def slips(checker: Checker, matrix: FormulaMatrix, needs: Sequence[Need]) -> Iterator[Finding]:
    by_row = {need.sum.row: need for need in needs if need.sum.column is None}
    cells = [cell for row in matrix.rows if row.role != "total" for cell in row.cells if cell]
    uses = Counter(name for cell in cells for name in {each.name for each in variables_in(cell)})
    for index, row in enumerate(matrix.rows):
        if row.role != "entry" or (need := by_row.get(row.label)) is None:
            continue
        if has_one_sign(need) and not is_net(row):
            check, (at, hint) = SIGNS, _likeliest_flip(checker, matrix, row)
            doubt = "all its cells have one sign"
        elif found := _misspelling(checker, matrix, index, need, needs, uses):
            at, wrong, right = found
            check, doubt = SPELLING, f"{wrong} may be a slip for {right}"
            hint = f"write {right} for {wrong} in column {matrix.columns[at].label!r}"
        else:
            continue
        identity = identity_text(checker.symbols, need.gap)
        message = f"row {row.label!r} needs {identity}, but {doubt}: {hint}"
        yield Finding(check, message, row.label, matrix.columns[at].label, hint=hint)
    for at, column in enumerate(matrix.columns):
        yield from _mislabelled(column, [row.cells[at] for row in matrix.rows])


def _likeliest_flip(checker: Checker, matrix: FormulaMatrix, row: Row) -> tuple[int, str]:
    cells = {at: cell for at, cell in enumerate(row.cells) if cell and checker.symbols.of(cell)}
    at = max(cells, key=lambda at: likelihood(matrix, row, matrix.columns[at], -sign_of(cells[at])))
    new = cell_text(checker.symbols, checker.symbols.of(negated(cells[at])))
    return at, f"perhaps write {new} in column {matrix.columns[at].label!r}"


def _misspelling(
    checker: Checker,
    matrix: FormulaMatrix,
    index: int,
    need: Need,
    needs: Sequence[Need],
    uses: Counter[str],
) -> tuple[int, str, str] | None:
    """The column, the symbol that stands in it and the one that was probably meant."""
    row = matrix.rows[index]
    placed = [
        (at, each) for at, cell in enumerate(row.cells) if cell for each in variables_in(cell)
    ]
    found = []
    for (at, wrong), (other, right) in permutations(placed[:_MOST], 2):
        if at == other or wrong == right:
            continue
        # Where one symbol stands for the other, the row cancels: and its column too, at best.
        cell = _with(row.cells[at], wrong, right)
        is_pair = {wrong, right} <= set(variables_in(checker.symbols.expression(need.gap)))
        is_short = is_pair and len(need.gap) <= 4
        if is_short and not (row_left := _needs_after(checker, matrix, index, at, cell))[0]:
            if wrong.name == right.name or row_left[1] < len(needs) - 1:
                found.append((0, _oddness(wrong, right, row, uses), at, wrong, right))
                continue
            if _is_near(wrong.name, right.name, is_alone=True):
                found.append((1, _oddness(wrong, right, row, uses), at, wrong, right))
                continue
        stem, meant = _stem(wrong.name), _stem(right.name)
        if uses[wrong.name] == 1 and stem != meant and _is_near(stem, meant, is_alone=False):
            meant_as = Variable(meant + wrong.name[len(stem) :], wrong.lag)
            found.append((2, _oddness(wrong, right, row, uses), at, wrong, meant_as))
    if not found:
        return None
    *_, at, wrong, right = min(found)
    return at, text_of(wrong), text_of(right)


def _with(cell: Expression | None, wrong: Variable, right: Variable) -> Expression | None:
    """A symbol under Δ is there twice, in two periods."""
    if wrong.name == right.name:
        return cell and replaced(cell, lambda each: right if each == wrong else each)
    return cell and replaced(
        cell, lambda each: each._replace(name=right.name) if each.name == wrong.name else each
    )


def _needs_after(
    checker: Checker, matrix: FormulaMatrix, index: int, at: int, cell: Expression | None
) -> tuple[bool, int]:
    """Whether the row still needs an identity, and how many the matrix does."""
    needs = checker.needs(Repair(SYMBOL, index, ((at, cell),)).made_in(matrix))
    label = matrix.rows[index].label
    return any((need.sum.row, need.sum.column) == (label, None) for need in needs), len(needs)


def _oddness(wrong: Variable, right: Variable, row: Row, uses: Counter[str]) -> tuple[int, ...]:
    """Lowest for a symbol that is rare, has lost its lag, or is less like the row's label."""
    label = row.label.casefold()
    kin = Counter(_stem(name) for name in uses.elements())
    words = [*label.split(), "".join(word[0] for word in label.split())]
    likeness = [
        max(_shared(each.name.casefold(), word) for word in words) for each in (wrong, right)
    ]
    return (
        wrong.lag - right.lag if wrong.name == right.name else 0,
        kin[_stem(wrong.name)] - kin[_stem(right.name)],
        likeness[0] - likeness[1],
        len(wrong.name) - len(right.name),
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
        return is_alone or len(one) > 2
    short, long = sorted((one, other), key=len)
    start = _shared(short, long)
    pair = long[start : start + 2]
    if short == long[:start] + pair[::-1] + long[start + 2 :]:
        return start < len(_stem(long)) or pair.islower()
    if short[start + (len(short) == len(long)) :] != long[start + 1 :]:
        return False
    if len(short) < len(long) and start and long[start] == long[start - 1]:
        return is_alone or start > 2
    is_inside = start < len(_stem(long)) - 1
    is_word = len(_stem(long)) > 3 and _stem(long)[1:].islower()
    return (is_word and (is_alone or is_inside)) or (is_inside and is_alone and len(short) > 2)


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
