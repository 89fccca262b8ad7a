"""Find the sums of a symbolic matrix that can hold only if some flow is zero."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from functools import reduce
from itertools import islice
from typing import NamedTuple

from ...equations.expressions import Expression, Variable, change_in, terms_of, variables_in
from ...equations.matrices import SUMMED, FormulaMatrix, Sum
from ...equations.polynomials import Polynomial, add_to
from ...ledger.errors import InvalidInput
from .customs import is_gross
from .identities import Shape, Span, Symbols, by_factor, multiples, shape, without_common_factor

MAX_TRACED = 50  # Flows forced to be zero whose causes are looked for.


class Need(NamedTuple):
    """A sum that does not cancel. `rest` is what the given identities leave of its `gap`."""

    sum: Sum
    gap: Polynomial
    rest: Polynomial
    shape: Shape


class Fault(NamedTuple):
    """Sums that force `flow` to be zero. With no flow, a sum whose terms all have one sign."""

    needs: tuple[Need, ...]
    flow: Polynomial | None

    @property
    def places(self) -> set[str]:
        return {need.sum.place for need in self.needs}


class Checker:
    """Checks a matrix, and copies of it with a cell changed, against the identities given."""

    def __init__(self, matrix: FormulaMatrix, given: Sequence[Expression]) -> None:
        self.symbols = symbols = Symbols()
        cells = (term for each in matrix.sums() for term in each.terms)
        self.terms = dict.fromkeys(term for cell in cells for term in symbols.of(cell))
        self._holding = by_factor(self.terms)
        self.lags = symbols.lags(self.terms)
        self.given = symbols.span_of([symbols.of(each) for each in given], self.terms)
        if not self.given.rest({(): 1}):
            raise InvalidInput("the identities that are given contradict each other")
        self._forms: dict[Shape, dict[Shape, Polynomial]] = {}
        self._flows: dict[Expression, dict[Shape, Polynomial]] = {}
        self._gaps: dict[tuple[Expression, ...], tuple[Polynomial, Polynomial, Shape]] = {}
        self._changes = self._by_rest(self._changes_in(symbols.factors))
        # A missing cell takes its flow out of the matrix, but not out of what is given.
        terms: list[Polynomial] = [{term: 1} for term in ((), *self.given.terms())]
        self._given_flows = self._by_rest([*terms, *self._changes_in(given)])

    def _changes_in(self, formulas: Iterable[Expression]) -> list[Polynomial]:
        names = dict.fromkeys(each.name for each in variables_in(*formulas))
        return [self.symbols.of(change_in(Variable(name))) for name in names]

    def _by_rest(self, flows: Iterable[Polynomial]) -> dict[Shape, Polynomial]:
        """Flows by what the given identities leave of them. The first of equal ones is kept."""
        found: dict[Shape, Polynomial] = {}
        for flow in flows:
            if rest := self.given.rest(flow):
                found.setdefault(shape(rest), flow)
        return found

    def needs(self, matrix: FormulaMatrix) -> list[Need]:
        # Net worth is summed against its stated total and the real assets, which may be the same.
        found: dict[tuple[object, ...], Need] = {}
        for each in matrix.sums():
            if (known := self._gaps.get(each.terms)) is None:
                gap = reduce(add_to, map(self.symbols.of, each.terms), Polynomial())
                known = self._gaps[each.terms] = gap, self.given.rest(gap), shape(gap)
            if (need := Need(each, *known)).rest:
                found.setdefault((each.row, each.column, need.shape), need)
        return list(found.values())

    def implied(self, needs: Sequence[Need]) -> list[Need]:
        """Those that follow from the ones before them."""
        span, found = Span(), []
        for need in needs:
            found += [] if span.rest(need.rest) else [need]
            for form in self.forms(need).values():
                span.add(form)
        return found

    def forms(self, need: Need) -> dict[Shape, Polynomial]:
        """An identity, with what it says in other periods and of other rows of the matrix."""
        if need.shape not in self._forms:
            forms = [need.gap]
            for form in self.symbols.in_periods(without_common_factor(need.gap), self.lags):
                forms += filter(self._is_in_matrix, multiples(form, self._holding))
            self._forms[need.shape] = {key: dict(key) for key in self._by_rest(forms)}
        return self._forms[need.shape]

    def _is_in_matrix(self, form: Polynomial) -> bool:
        """All but one of its terms, which a missing cell may have taken with it."""
        present = sum(term in self.terms for term in form)
        return present >= max(2, len(form) - 1)

    def flows(self, matrix: FormulaMatrix) -> dict[Shape, Polynomial]:
        """Each cell and each of its terms."""
        found = dict(self._given_flows)
        for row in reversed(matrix.rows):
            for cell in filter(None, (*row.cells, row.total) if row.role in SUMMED else ()):
                if (flows := self._flows.get(cell)) is None:
                    parts = [self.symbols.of(part) for part in (cell, *terms_of(cell))]
                    parts += [{term: 1} for term in parts[0]]
                    flows = self._flows[cell] = self._by_rest(parts)
                found |= flows
        return found

    def faults(self, matrix: FormulaMatrix, needs: Sequence[Need]) -> list[Fault]:
        flows = self.flows(matrix)
        faults, others = [], []
        for need in needs:
            forced = (flows[key] for key in self.forms(need) if key in flows)
            if (flow := next(forced, None)) or _is_one_sided(matrix, need):
                faults.append(Fault((need,), flow))
            else:
                others.append(need)
        # One row may hold a stock that another, by leaving it out, forbids to change.
        jointly = self._jointly(
            [need for need in others if need.sum.column is None], self._changes | flows
        )
        faults += [fault for fault in jointly if len(fault.needs) > 1]
        # The columns add up to the rows, so beside a faulty row they would only repeat its fault.
        return faults or self._jointly(others, flows)[:1]

    def _jointly(self, needs: list[Need], flows: dict[Shape, Polynomial]) -> list[Fault]:
        if len(needs) < 2:
            return []
        span = Span()
        for index, need in enumerate(needs):
            for form in self.forms(need).values():
                span.add(form, index)
        faults: list[Fault] = []
        keys = islice(filter(span.implies, flows), MAX_TRACED)
        forced = [(span.sources(dict(key)), flows[key]) for key in keys]
        for sources, flow in sorted(forced, key=lambda each: len(each[0])):
            fault = Fault(tuple(needs[index] for index in sources), flow)
            if not any(fault.places & other.places for other in faults):
                faults.append(fault)
        return faults


def _is_one_sided(matrix: FormulaMatrix, need: Need) -> bool:
    """Amounts that are never negative sum to zero only if each of them is zero."""
    if len({value > 0 for value in need.gap.values()}) > 1 or matrix.kind not in (
        "transactions",
        "balance-sheet",
    ):
        return False
    each = need.sum
    if each.row is not None:
        return all(is_gross(row) for row in matrix.rows if row.label == each.row)
    place = next(at for at, column in enumerate(matrix.columns) if column == each.column)
    return all(is_gross(row) for row in matrix.rows if row.role in SUMMED and row.cells[place])
