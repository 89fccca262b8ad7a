"""Putting what the audit of a model found into words."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace

from ...equations.expressions import text_of, variables_in
from ...equations.gaps import ALLOWANCE
from ...equations.model import Equation
from ...equations.polynomials import Polynomial
from ...equations.solving import Trajectory
from ..findings import Audit, Finding
from ..wording import counted, figure, listed
from .identities import HELPER, Identity, first_failure
from .induction import Prover
from .leak_report import LeakReport
from .leaks import has_switch
from .premises import Premise, Premises
from .relations import stocks_of

OPENING = "the opening stocks close"
_SLIGHT = 100  # Rounded openings pass, with a warning, if they do no more than so many times noise.


class Report:
    def __init__(self, run: Trajectory, known: Premises, exact: bool) -> None:
        self.run, self.model, self.known, self.exact = run, run.model, known, exact
        self.openings: dict[str, Finding] = {}
        self.leaks = LeakReport(run, known)
        self.warnings: dict[str, Finding] = {}
        self.assumptions: dict[str, None] = {}
        self.notes = list(self.model.notes)
        self._proved: set[Identity] = set()

    def audit(self, identities: Sequence[Identity]) -> Audit:
        if self.leaks.carried:
            self.notes.append(
                f"{counted(self.leaks.carried, 'more sum')} fail only as a consequence."
            )
        checks = dict.fromkeys((OPENING, *(identity.check for identity in identities)))
        return Audit(
            self.model.source or self.model.title or "the model",
            tuple(checks),
            (*self.openings.values(), *self.leaks.findings()),
            tuple(self.notes),
            tuple(self.warnings.values()),
            tuple(self.assumptions),
            self._proved.issuperset(identities) and not self.warnings,
        )

    def guessed(self, equations: Sequence[Equation]) -> None:
        self.notes.append(
            f"The model names no redundant equation, so {listed(map(str, equations))} was taken "
            "for it. To choose another, give --identity."
        )

    # What holds

    def sound(self, prover: Prover, identities: Sequence[Identity]) -> None:
        """These have no leak, but the opening may upset them."""
        upsets = {identity: prover.upsets(identity) for identity in identities}
        self._proved = {identity for identity in identities if not upsets[identity]}
        if self._proved:
            self._note_proof(prover, [each for each in identities if each in self._proved])
        if upset := [each for each in identities if upsets[each]]:
            for identity in upset:
                self._blame(identity, upsets[identity])
            self.notes.append(
                f"The opening upsets {counted(len(upset), 'identity')}, but the equations do not "
                "leak there: that is proved for all parameter values."
            )

    def _note_proof(self, prover: Prover, identities: Sequence[Identity]) -> None:
        premises = prover.premises_of(identities)
        conditions = {each.text for each in premises if each.role == "last" and each.text}
        given = f", given {counted(len(conditions), 'checked condition')} on the opening values"
        self.notes.append(
            f"Proved for all parameter values: {counted(len(identities), 'identity')}"
            f"{given * bool(conditions)}."
        )
        if helpers := [each.place for each in prover.support(identities) if each.check == HELPER]:
            self.notes.append(f"Proved on the way: {listed(helpers)}.")
        if constants := [each.text for each in premises if each.role == "constant"]:
            self.notes.append(f"The proof needs {listed(constants)} not to change in a run.")
        self._note_divisors(prover, identities)

    def _note_divisors(self, prover: Prover, identities: Sequence[Identity]) -> None:
        multiples = (m for each in prover.support(identities).values() for _, m in each)
        terms = {term for m in multiples for term in (m.multiplier, *m.polynomial)}
        factors = {
            self.known.algebra.factors[f] for term in terms for f, power in term if power < 0
        }
        if divisors := sorted(map(text_of, factors)):
            self.notes.append(
                f"It divides by {listed(divisors)}, as the model or its identities do."
            )

    def constrained(self, identity: Identity, needs: Sequence[Equation], is_meant: bool) -> None:
        self.leaks.needs[identity] = needs
        if is_meant:
            self.assumptions |= dict.fromkeys(map(str, needs))
            note = "The parameters meet them now, but no equation makes them."
            if note not in self.notes:
                self.notes.append(note)

    def is_unexplained(self, identity: Identity) -> bool:
        """A model with no revaluation matrix may mean a stock to change by more than its flows."""
        if identity.is_claimed or (row := first_failure(self.run, identity.gap)) is None:
            return False
        gap = f"{figure(self.run.values(identity.gap)[row])} in period {self.run.periods[row]}"
        self.assumptions[f"{identity.place} is a revaluation or a write-off (it is {gap})"] = None
        return True

    def undecided(
        self,
        identities: Sequence[Identity],
        leaks: Mapping[Identity, Sequence[Polynomial]],
        trials: int,
    ) -> None:
        if self.leaks.found:
            return
        places = listed(each.place for each in identities)
        if self.openings:
            self.notes.append(f"No proof was found for {places}; mend the opening and audit again.")
            return
        terms = (self.known.algebra.expression(ways[0]) for ways in leaks.values() if ways)
        switches = [text_of(term).removeprefix("-") for term in terms if has_switch(term)]
        self.assumptions |= dict.fromkeys(f"{text} = 0" for text in switches[:1])
        self.notes.append(
            f"No proof was found for {places}. Tested instead, to {ALLOWANCE:g} of the largest "
            f"term: the model's own run, and {counted(trials, 'other run')}."
            + " The gap equals a term that a switch has kept at zero in all of them."
            * bool(switches)
        )

    # The opening

    def _blame(self, identity: Identity, missed: Sequence[Premise]) -> None:
        row = first_failure(self.run, identity.gap)
        is_slight = first_failure(self.run, identity.gap, _SLIGHT) is None
        for premise in missed:
            is_rounding = bool(premise.miss and premise.miss.is_rounding)
            if row is None and not is_rounding:
                effect = "; that does no harm in this run, but may with other parameters"
                self._miss(premise, effect, is_fault=False)
            else:
                self._miss(premise, self._effect(identity, row), not (is_rounding and is_slight))

    def _effect(self, identity: Identity, row: int | None) -> str:
        if row is None:
            return ""
        gap = figure(self.run.values(identity.gap)[row])
        return f"; so in period {self.run.periods[row]}, {identity.place} is out by {gap}"

    def _miss(self, premise: Premise, effect: str, is_fault: bool) -> None:
        miss, identity = premise.miss, premise.identity
        if miss is None or premise.text in {*self.openings, *(() if is_fault else self.warnings)}:
            return
        gap = None if miss.gap is None else figure(float(miss.gap))
        names = dict.fromkeys(name for name, _ in variables_in(premise.gap))
        values = (f"{n} = {figure(float(self.known.opening.values[n]), 12)}" for n in names)
        hint = f"it opens with {listed(values, 12)}"
        finding = Finding(
            OPENING,
            f"at the opening, {premise.text or 'a divisor'} "
            + ("has no value" if gap is None else f"is out by {gap}")
            + ", which rounding can explain" * miss.is_rounding
            + effect,
            period=self.model.start,
            residual=gap,
            hint=f"{hint}; no value is given for {listed(miss.unset)}" if miss.unset else hint,
        )
        if identity:
            row, column, party = identity.row, identity.column, identity.sector
            finding = replace(finding, row=row, column=column, party=party, marks=identity.marks)
        is_fault |= self.exact and miss.is_rounding
        self.warnings.pop(premise.text, None)
        (self.openings if is_fault else self.warnings)[premise.text] = finding

    def check_opening(self, levels: Sequence[Identity], unproved: Sequence[Identity]) -> None:
        """The opening values against the identities themselves, which needs no proof.

        A stock that is worked out afresh in each period needs no opening value, and a redundant
        equation among flows need not hold at the opening.
        """
        stocks = {*stocks_of(self.model), *self.model.parameters}
        for identity in levels:
            miss = (premise := self.known.hypothesis(identity)).miss
            if miss is None or miss.gap is None:
                continue
            is_of_stocks = any(name in stocks for name, _ in variables_in(identity.gap))
            lasts = (
                identity in unproved and is_of_stocks and first_failure(self.run, identity.gap) == 1
            )
            if lasts or ((identity.row or identity.column) and not miss.unset):
                self._miss(premise, "", not miss.is_rounding)
