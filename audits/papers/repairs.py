"""The smallest change to a symbolic matrix that removes a fault. Each one is tried out."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import islice
from typing import NamedTuple

from ...equations.expressions import Expression, negated, summed, terms_of
from ...equations.matrices import SUMMED, FormulaMatrix
from ...equations.polynomials import Polynomial, add_to, minus, quotient
from ...equations.signs import has_change, sign_of
from .customs import likelihood
from .faults import Checker, Fault, Need
from .identities import shape
from .wording import cell_text, count_terms, listed

MAX_WORK = 300_000  # Trials, times the size of the matrix. Faults beyond it get no repair.
MAX_SUMS = 50  # Among more, one faulty cell cannot be told from the others.

# From the likeliest slip to the least likely.
SIGN, MISSING, SYMBOL, DIRECTION, STRAY = range(5)


class Repair(NamedTuple):
    """New cells for one row, by column. Only a change of direction has more than one."""

    kind: int
    row: int
    cells: tuple[tuple[int, Expression | None], ...]

    def made_in(self, matrix: FormulaMatrix) -> FormulaMatrix:
        row, new = matrix.rows[self.row], dict(self.cells)
        row = row._replace(cells=tuple(new.get(at, cell) for at, cell in enumerate(row.cells)))
        return replace(matrix, rows=(*matrix.rows[: self.row], row, *matrix.rows[self.row + 1 :]))


class Repairer:
    def __init__(self, checker: Checker, matrix: FormulaMatrix, needs: Sequence[Need]) -> None:
        self.checker, self.matrix, self.needs = checker, matrix, needs
        self.symbols = checker.symbols
        size = sum(len(need.gap) ** 2 // 20 + len(need.gap) for need in needs) + len(
            matrix.rows
        ) * len(matrix.columns)
        self.trials = MAX_WORK // (size * (1 + len(needs) // 40))
        self._outcomes: dict[Repair, tuple[list[Fault], int]] = {}

    def best(self, fault: Fault, faults: Sequence[Fault]) -> list[Repair]:
        """Of those that leave the fewest faults, the smallest. The likeliest is first."""
        scores = {}
        for repair in self._candidates(fault):
            self.trials -= repair not in self._outcomes
            if self.trials < 0:
                return []
            left, identities = self._outcome(repair)
            if len(left) < len(faults) and not any(fault.places & each.places for each in left):
                # Emptying a row always leaves fewer identities, and is seldom what was meant.
                is_emptied = not any(repair.made_in(self.matrix).rows[repair.row].cells)
                size = self._size(repair)
                cost = min(size, 2) + identities + (self._oddness(repair) > 0)
                scores[repair] = len(left), is_emptied, cost, size, repair.kind
        least = min(scores.values(), default=None)
        return sorted((each for each in scores if scores[each] == least), key=self._oddness)

    def _outcome(self, repair: Repair) -> tuple[list[Fault], int]:
        """The faults that are left, and the number of identities that are needed."""
        if repair not in self._outcomes:
            matrix = repair.made_in(self.matrix)
            needs = self.checker.needs(matrix)
            implied = self.checker.implied([need for need in needs if need.sum.column is None])
            self._outcomes[repair] = self.checker.faults(matrix, needs), len(needs) - len(implied)
        return self._outcomes[repair]

    def _size(self, repair: Repair) -> int:
        """The number of terms that it writes. A sign counts as one."""
        (at, cell), *_ = repair.cells
        if repair.kind in (SIGN, DIRECTION):
            return len(repair.cells)
        old, new = self.symbols.of(self.matrix.rows[repair.row].cells[at]), self.symbols.of(cell)
        return count_terms(self.symbols, minus(new, old))

    def _oddness(self, repair: Repair) -> int:
        row = self.matrix.rows[repair.row]
        return -sum(
            likelihood(self.matrix, row, self.matrix.columns[at], sign_of(cell))
            for at, cell in repair.cells
            if cell
        )

    def _candidates(self, fault: Fault) -> Iterator[Repair]:
        for need in fault.needs if len(fault.needs) <= MAX_SUMS else ():
            places = self._places(need)
            for row, at in places:
                if cell := self.matrix.rows[row].cells[at]:
                    yield from (Repair(SIGN, row, ((at, each),)) for each in _flipped(cell))
                    if need.sum.column is not None:
                        cells = enumerate(self.matrix.rows[row].cells)
                        yield Repair(DIRECTION, row, tuple((i, negated(c)) for i, c in cells if c))
            for gap in self._gaps(need) if need.sum.column is None or len(fault.needs) == 1 else ():
                yield from filter(None, (self._closing(row, at, gap) for row, at in places))

    def _places(self, need: Need) -> list[tuple[int, int]]:
        each = need.sum
        return [
            (index, at)
            for index, row in enumerate(self.matrix.rows)
            for at, column in enumerate(self.matrix.columns)
            if each.column in (None, column)
            and (row.label == each.row if each.column is None else row.role in SUMMED)
        ]

    def _gaps(self, need: Need) -> Iterator[Polynomial]:
        """What a sum is out by: as it stands, and if the identity of another row holds."""
        yield need.gap
        yield need.rest
        for other in self.needs if need.sum.column is None else ():
            if other is not need and other.sum.column is None:
                for each in (other, self._in_levels(other)):
                    yield from self._shortened(need.rest, self.checker.forms(each).values())

    def _in_levels(self, need: Need) -> Need:
        """ΔB = ΔB_h + ΔB_cb does not prove B = B_h + B_cb, but suggests it."""
        gap = {term: value for term, value in need.gap.items() if self.symbols.lags([term]) == {0}}
        return need._replace(gap=gap, shape=shape(gap))

    def _shortened(self, gap: Polynomial, forms: Iterable[Polynomial]) -> Iterator[Polynomial]:
        """Less each form, with the multiple of it that cancels the most terms."""
        rest = gap
        for form in forms:
            ratios = {quotient(rest[term], value) for term, value in form.items() if term in rest}
            options = [add_to(dict(rest), form, -ratio) for ratio in sorted(ratios)]
            rest = min([rest, *options], key=len)
        if rest and rest is not gap:
            yield rest

    def _closing(self, row: int, at: int, gap: Polynomial) -> Repair | None:
        """Take the gap out of one cell, if that fills it or changes no more than a term."""
        old = self.symbols.of(self.matrix.rows[row].cells[at])
        new = minus(old, gap)
        if not new:
            return Repair(STRAY, row, ((at, None),))
        before, after = (count_terms(self.symbols, each) for each in (old, new))
        if new == minus({}, old) or (old and after > before + (before > 1)):
            return None
        return Repair(SYMBOL if old else MISSING, row, ((at, self._written(new)),))

    def _written(self, polynomial: Polynomial) -> Expression:
        return summed(self.symbols.expression({term: value}) for term, value in polynomial.items())

    def hint(self, repairs: Sequence[Repair]) -> str:
        first, *others = repairs
        if not others:
            return self._advice(first)
        if all((each.row, each.cells[0][1]) == (first.row, first.cells[0][1]) for each in others):
            columns = [repr(self.matrix.columns[each.cells[0][0]].label) for each in others]
            return f"{self._advice(first)}; column {listed(columns, 'or')} would also do"
        return "; or else ".join(map(self._advice, islice(repairs, 3)))

    def _advice(self, repair: Repair) -> str:
        row = self.matrix.rows[repair.row]
        (at, cell), *_ = repair.cells
        old, new = (
            cell_text(self.symbols, self.symbols.of(each)) for each in (row.cells[at], cell)
        )
        place = f"row {row.label!r}, column {self.matrix.columns[at].label!r}"
        if repair.kind == DIRECTION:
            return f"reverse every sign in row {row.label!r}"
        if row.role == "balance" and repair.kind in (SIGN, MISSING):
            # The file may state it with the other sign.
            return f"{'flip the sign of' if repair.kind == SIGN else 'fill in'} the cell in {place}"
        change = minus(self.symbols.of(cell), self.symbols.of(row.cells[at]))
        if row.cells[at] and cell and len(old) > 40 > len(added := cell_text(self.symbols, change)):
            return f"add {added} to the cell in {place}"
        return {
            SIGN: f"flip a sign in {place}: write {new} for {old}",
            MISSING: f"add the missing cell {new} in {place}",
            SYMBOL: f"write {new} for {old} in {place}",
            STRAY: f"remove {old} from {place}",
        }[repair.kind]


def _flipped(cell: Expression) -> Iterator[Expression]:
    """With the sign of the whole changed, and then that of each term."""
    yield negated(cell)
    terms = list(terms_of(cell))
    for at in range(len(terms)) if len(terms) > 1 and not has_change(cell) else ():
        yield summed([*terms[:at], negated(terms[at]), *terms[at + 1 :]])
