"""Find the sums of a symbolic matrix that can hold only if some flow is zero."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import NamedTuple

from ...equations.expressions import Expression, terms_of
from ...equations.matrices import SUMMED, FormulaMatrix, Sum
from ...equations.polynomials import Polynomial, add_to
from ...ledger.errors import InvalidInput
from .customs import is_gross
from .identities import Shape, Span, Symbols, shape, without_common_factor


class Need(NamedTuple):
    """A sum that does not cancel. `rest` is what the given identities leave of its `gap`."""

    sum: Sum
    gap: Polynomial
    rest: Polynomial


class Fault(NamedTuple):
    """Sums that force `flow` to be zero. With no flow, a sum whose terms all have one sign."""

    needs: tuple[Need, ...]
    flow: Polynomial | None

    @property
    def places(self) -> set[str]:
        return {need.sum.place for need in self.needs}


class Checker:
    """Checks a matrix, and copies of it with a cell changed, against the identities given."""

    def __init__(self, matrix: FormulaMatrix, given: Iterable[Expression]) -> None:
        self.symbols = symbols = Symbols()
        cells = (term for each in matrix.sums() for term in each.terms)
        self.terms = dict.fromkeys(term for cell in cells for term in symbols.of(cell))
        self.lags = symbols.lags(self.terms)
        self.given = symbols.span_of([symbols.of(each) for each in given], self.terms)
        if not self.given.rest({(): 1}):
            raise InvalidInput("the identities that are given contradict each other")
        self._forms: dict[Shape, list[Polynomial]] = {}
        self._flows: dict[Expression, list[tuple[Shape, Polynomial]]] = {}

    def needs(self, matrix: FormulaMatrix) -> list[Need]:
        found: dict[tuple[str, Shape], Need] = {}
        for each in matrix.sums():
            gap: Polynomial = {}
            for term in each.terms:
                add_to(gap, self.symbols.of(term))
            # Net worth is summed against its stated total and the real assets, which may be one.
            if rest := self.given.rest(gap):
                found.setdefault((each.place, shape(gap)), Need(each, gap, rest))
        return list(found.values())

    def forms(self, need: Need) -> list[Polynomial]:
        """An identity, with what it says in other periods and of other rows of the matrix."""
        if (key := shape(need.gap)) not in self._forms:
            forms = [need.gap]
            for form in self.symbols.in_periods(without_common_factor(need.gap), self.lags):
                forms += filter(self._is_in_matrix, self.symbols.multiples(form, self.terms))
            unique = {shape(form): form for form in forms}
            self._forms[key] = [rest for form in unique.values() if (rest := self.given.rest(form))]
        return self._forms[key]

    def _is_in_matrix(self, form: Polynomial) -> bool:
        """All but one of its terms, which a missing cell may have taken with it."""
        present = sum(term in self.terms for term in form)
        return present >= max(2, len(form) - 1)

    def flows(self, matrix: FormulaMatrix) -> dict[Shape, Polynomial]:
        """Each cell and each of its terms, by what the given identities leave of it."""
        found: dict[Shape, Polynomial] = {}
        for row in matrix.rows:
            for cell in filter(None, (*row.cells, row.total) if row.role in SUMMED else ()):
                for key, flow in self._flows_in(cell):
                    found.setdefault(key, flow)
        return found | {shape({(): 1}): {(): 1}}

    def _flows_in(self, cell: Expression) -> list[tuple[Shape, Polynomial]]:
        if cell not in self._flows:
            whole = self.symbols.of(cell)
            terms = [self.symbols.of(term) for term in terms_of(cell)]
            flows = [whole, *terms, *({term: 1} for term in whole)]
            self._flows[cell] = [(shape(r), flow) for flow in flows if (r := self.given.rest(flow))]
        return self._flows[cell]

    def faults(self, matrix: FormulaMatrix, needs: Sequence[Need]) -> list[Fault]:
        flows = self.flows(matrix)
        faults, others = [], []
        for need in needs:
            forced = (flows[key] for form in self.forms(need) if (key := shape(form)) in flows)
            if (flow := next(forced, None)) or _is_one_sided(matrix, need):
                faults.append(Fault((need,), flow))
            else:
                others.append(need)
        faults += self._jointly([need for need in others if need.sum.column is None], flows)
        # The columns add up to the rows, so beside a faulty row they would only repeat its fault.
        return faults or self._jointly(others, flows)[:1]

    def _jointly(self, needs: list[Need], flows: dict[Shape, Polynomial]) -> list[Fault]:
        span = Span()
        for index, need in enumerate(needs):
            for form in self.forms(need):
                span.add(form, index)
        faults: list[Fault] = []
        forced = [
            (span.sources(rest), flow)
            for flow in flows.values()
            if not span.rest(rest := self.given.rest(flow))
        ]
        for sources, flow in sorted(forced, key=lambda each: len(each[0])):
            fault = Fault(tuple(needs[index] for index in sources), flow)
            if not any(fault.places & other.places for other in faults):
                faults.append(fault)
        return faults


def has_one_sign(need: Need) -> bool:
    return len({value > 0 for value in need.gap.values()}) == 1


def _is_one_sided(matrix: FormulaMatrix, need: Need) -> bool:
    """Amounts that are never negative sum to zero only if each of them is zero."""
    if not has_one_sign(need) or matrix.kind not in ("transactions", "balance-sheet"):
        return False
    each = need.sum
    if each.row is not None:
        return all(is_gross(row) for row in matrix.rows if row.label == each.row)
    place = next(at for at, column in enumerate(matrix.columns) if column == each.column)
    return all(is_gross(row) for row in matrix.rows if row.role in SUMMED and row.cells[place])
