"""Putting leaks into words: the period, the sector, the term, and where that term stands."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np

from ...equations.evaluation import why_undefined
from ...equations.expressions import Variable, text_of
from ...equations.model import Equation
from ...equations.polynomials import Polynomial
from ...equations.solving import Trajectory
from ..findings import Finding
from ..wording import figure, listed
from .identities import Identity, gaps_in
from .premises import Premises
from .trials import Changes, Counterexample


class LeakReport:
    def __init__(self, run: Trajectory, known: Premises) -> None:
        self.run, self.model, self.known = run, run.model, known
        self.found: list[Finding] = []
        self.needs: dict[Identity, Sequence[Equation]] = {}  # What parameters' values hide a leak.
        self.carried = 0  # How many sums fail only because others have.

    def is_undefined(self, identity: Identity) -> bool:
        """Algebra would cancel p/p, so whether each term has a value is asked of the run."""
        if not len(rows := np.flatnonzero(~np.isfinite(self.run.values(identity.gap)[1:]))):
            return False
        row = int(rows[0]) + 1
        cause = why_undefined(identity.gap, lambda variable: _read(self.run, variable, row))
        self._add_leak(identity, Counterexample({}, self.run, row), f"has no value: {cause}")
        return True

    def add(self, identity: Identity, ways: Sequence[Polynomial], example: Counterexample) -> None:
        if ways and not ways[0] and self.found:
            self.carried += 1
            return
        _, run, row = example
        gap = figure(run.values(identity.gap)[row])
        if not (ways and ways[0]):
            self._add_leak(identity, example, f"is out by {gap}", gap, self._hint(identity, {}, ()))
            return
        term = self.known.algebra.expression(ways[0])
        if gaps_in(run, identity.gap)[row] and example.shows(identity, term):
            what = f"is out by {gap}, and the gap equals {text_of(term)}"
        else:
            what = f"leaks {text_of(term)}, which is {figure(run.values(term)[row])}"
        hint = self._hint(identity, ways[0], ways[1:])
        self._add_leak(identity, example, what, text_of(term), hint)

    def _add_leak(
        self,
        identity: Identity,
        example: Counterexample,
        what: str,
        residual: str | None = None,
        hint: str | None = None,
    ) -> None:
        period = example.run.periods[example.row]
        message = f"{self._setting(example.changes)}in period {period}, {identity.place} {what}"
        places = identity.row, identity.column, identity.sector
        self.found.append(
            Finding(
                identity.check,
                message,
                *places,
                period=period,
                residual=residual,
                hint=hint,
                marks=identity.marks,
            )
        )

    def _setting(self, changes: Changes) -> str:
        shocks = (
            f"{name} = {figure(value)} from period {self.model.start + row}"
            for (row, name), value in changes.items()
        )
        return f"with {listed(shocks, 100)}: " if changes else ""

    def _hint(
        self, identity: Identity, leak: Polynomial, others: Sequence[Polynomial]
    ) -> str | None:
        hints = []
        if alike := [each for each in others if len(each) == 1 and each != leak]:
            hints.append(f"that is the same as {listed(map(self.known.algebra.text, alike[:3]))}")
        if needs := self.needs.get(identity):
            hints.append(f"the model's own run hides it, because {listed(map(str, needs))}")
        for term in filter(None, leak if len(leak) <= 2 else ()):
            places = [
                variable + f" ({equation.place})" * bool(equation.place)
                for variable, equation, premise in zip(
                    self.model.variables, self.model.equations, self.known.equations, strict=False
                )
                if any(set(term) <= set(other) for other in premise.polynomial)
            ]
            if places:
                text = self.known.algebra.text({term: 1})
                hints.append(f"{text} stands in the equation for {listed(places, 6)}")
        return "; ".join(hints) or None

    def findings(self) -> Iterable[Finding]:
        """A leak that one sector's budget shows is that sector's, wherever else it shows."""
        leaks, hints = sorted(self.found, key=lambda finding: int(finding.period or 0)), set()
        for leak in leaks:
            size = (leak.residual or "").lstrip("-")
            alike = (other for other in leaks if (other.residual or "").lstrip("-") == size)
            party = leak.party or next((other.party for other in alike if other.party), None)
            yield replace(leak, party=party, hint=None if leak.hint in hints else leak.hint)
            hints.add(leak.hint)


def _read(run: Trajectory, variable: Variable, row: int) -> float:
    return run.rows[max(row - variable.lag, 0)][run.columns[variable.name]]
