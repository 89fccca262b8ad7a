"""The audit of a model: prove what can be proved, and find the cause of the rest."""

from __future__ import annotations

from collections.abc import Container, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cached_property

from ...equations.model import Model
from ...equations.polynomials import Polynomial
from ...equations.solving import NoSolution, Trajectory, solve
from ...ledger.errors import InvalidInput
from ..findings import Audit
from .checking import check_certificates
from .constraints import are_adding_up, constraints_of
from .identities import Identity, first_failure, identities_of
from .induction import Prover, Search
from .leaks import leaks_of
from .premises import Premises
from .relations import invariants, stocks_of, unstated_equations
from .report import Report
from .trials import Counterexample, Trials

_QUICK, _FULL, _DEEP = (1, 2), (2, 3), (4, 5)  # The degrees of the multiples that are tried.


def audit_model(model: Model, *, exact: bool = False) -> Audit:
    """Prove the redundant equation and the matrices for all parameter values, or find the fault.

    Opening values that close only up to their last digit give a warning, or with `exact` a finding.

    Raises:
        NoSolution: The model cannot be run to its end, and shows no fault before it stops.
    """
    try:
        run = solve(model)
    except NoSolution as error:
        # A leak is often what derails a model, and the periods before that show it.
        if (solved := error.period - model.start - 1) > 0:
            result = _Auditor(model, solve(model, periods=solved), exact).audit()
            if result.findings:
                return replace(result, notes=(*result.notes, f"The run stops early: {error}."))
        raise
    return _Auditor(model, run, exact).audit()


class _Auditor:
    def __init__(self, model: Model, run: Trajectory, exact: bool) -> None:
        self.model, self.run, self.known = model, run, Premises(model)
        self.report = Report(run, self.known, exact)
        self.identities = identities_of(model) or self._unstated()
        self.levels = [identity for identity in self.identities if identity.is_level]
        self.prover, self.examples = Prover(self.known), dict[Identity, Counterexample]()

    @cached_property
    def trials(self) -> Trials:
        return Trials(self.model)

    @cached_property
    def shaken(self) -> Trajectory:
        return self.trials.shaken(len(stocks_of(self.model)) + 20)

    @cached_property
    def helpers(self) -> list[Identity]:
        return list(invariants(self.shaken))

    def _unstated(self) -> list[Identity]:
        if not (equations := unstated_equations(self.shaken)):
            raise InvalidInput(
                f"{self.model.source or 'the model'} has no matrices and names no redundant "
                "equation, and none stands out; say what must hold, as in --identity 'Hh = Hs'"
            )
        self.report.guessed(equations)
        return list(map(Identity.of, equations))

    def audit(self) -> Audit:
        self._search()
        sound = [each for each in self.identities if each in self.prover.certificates]
        settled = self.report.sound(self._checked(self.prover, sound), sound)
        if left := [each for each in self.identities if each not in settled]:
            self._refute(self._add_up(left))
        return self.report.audit(self.identities)

    def _checked(self, prover: Prover, proved: Sequence[Identity]) -> Prover:
        check_certificates(prover.support(proved), self.known.algebra)
        return prover

    def _search(self) -> None:
        """The deepest search is not spent on what a run shows to be false."""
        if left := self.prover.prove(self.identities, Search(_QUICK, self.levels)):
            left = self.prover.prove(left, self._helped(_FULL))
        if left and self._holding(left) == left:
            self.examples = self.trials.refute(left)
            hopeful = [goal for goal in left if goal not in self.examples]
            self.prover.prove(hopeful, self._helped(_DEEP, self.examples))

    def _holding(self, goals: Sequence[Identity]) -> list[Identity]:
        return [goal for goal in goals if first_failure(self.run, goal.gap) is None]

    def _helped(self, degrees: Sequence[int], false: Container[Identity] = ()) -> Search:
        assumed = [each for each in self.levels if each not in false]
        return Search(degrees, assumed + self.helpers, self.known.constants())

    def _add_up(self, goals: list[Identity]) -> list[Identity]:
        """Some identities hold because parameters add up, as in Tobin's portfolio equations."""
        prover, holding, settled = self.prover.copy(), self._holding(goals), []
        search = self._helped(_FULL, set(goals) - set(holding))
        left = prover.prove(holding, replace(search, extra=[*search.extra, *self.known.values()]))
        for goal in (goal for goal in holding if goal not in left):
            needs = constraints_of(self._checked(prover, [goal]).support([goal]), self.known)
            if are_adding_up(needs):
                settled.append(goal)
            self.report.constrained(goal, needs, goal in settled)
        return [goal for goal in goals if goal not in settled]

    def _refute(self, goals: list[Identity]) -> None:
        if not goals:
            return
        rows = {goal: first_failure(self.run, goal.gap) for goal in goals}
        found = {goal: Counterexample({}, self.run, row) for goal, row in rows.items() if row}
        if not found:
            examples = self.examples if self.trials.count else self.trials.refute(goals)
            found = {goal: examples[goal] for goal in goals if goal in examples}

        def fits(goal: Identity, leak: Polynomial) -> bool:
            return goal not in found or found[goal].shows(goal, self.known.algebra.expression(leak))

        leaks = leaks_of(self.known, self.prover.premises(self._helped(())), goals, fits)
        for goal, example in (found or dict(self._unseen(leaks))).items():
            self.report.leak(goal, leaks[goal], example)
        self.report.tested(goals, self.trials.count)

    def _unseen(
        self, leaks: Mapping[Identity, Sequence[Polynomial]]
    ) -> Iterator[tuple[Identity, Counterexample]]:
        """A gap that is too small for floats to show is still a gap if it equals one whole term."""
        for goal, ways in leaks.items():
            if ways and len(ways[0]) == 1:
                term = self.known.algebra.expression(dict.fromkeys(ways[0], 1))
                if row := first_failure(self.run, term):
                    yield goal, Counterexample({}, self.run, row)
