"""Putting what the audit of a model found into words."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import replace
from decimal import Decimal

import numpy as np

from ...equations.evaluation import why_undefined
from ...equations.expressions import Variable, text_of, variables_in
from ...equations.gaps import ALLOWANCE
from ...equations.model import Equation
from ...equations.polynomials import Polynomial
from ...equations.solving import Trajectory
from ..findings import Audit, Finding
from .identities import HELPER, Identity, first_failure, gaps_in
from .induction import Prover
from .premises import Premise, Premises
from .trials import Changes, Counterexample

OPENING = "the opening stocks close"
_SLIGHT = 100  # Rounded openings pass, with a warning, if they do no more than so many times noise.


class Report:
    def __init__(self, run: Trajectory, known: Premises, exact: bool) -> None:
        self.run, self.model, self.known, self.exact = run, run.model, known, exact
        self.openings: dict[str, Finding] = {}
        self.leaks: list[Finding] = []
        self.warnings: dict[str, Finding] = {}
        self.assumptions: dict[str, None] = {}
        self.notes = list(self.model.notes)
        self._needs: dict[Identity, Sequence[Equation]] = {}
        self._proved: set[Identity] = set()
        self._carried = 0

    def audit(self, identities: Sequence[Identity]) -> Audit:
        for identity in identities:
            self._check_balance_sheet(identity)
        if self._carried:
            self.notes.append(f"{_count(self._carried, 'more sum')} fail only as a consequence.")
        checks = dict.fromkeys((OPENING, *(identity.check for identity in identities)))
        return Audit(
            self.model.source or self.model.title or "the model",
            tuple(checks),
            (*self.openings.values(), *self._placed(sorted(self.leaks, key=_earliest))),
            tuple(self.notes),
            tuple(self.warnings.values()),
            tuple(self.assumptions),
            self._proved.issuperset(identities) and not self.warnings,
        )

    def guessed(self, equations: Sequence[Equation]) -> None:
        self.notes.append(
            f"The model names no redundant equation, so {_listed(map(str, equations))} was taken "
            "for it. To choose another, give --identity."
        )

    # What holds

    def sound(self, prover: Prover, identities: Sequence[Identity]) -> set[Identity]:
        """These have no leak. Returns all but those whose conditions fail to no visible effect."""
        upsets = {identity: prover.upsets(identity) for identity in identities}
        self._proved = {identity for identity in identities if not upsets[identity]}
        if self._proved:
            self._note_proof(prover, [each for each in identities if each in self._proved])
        blamed = [each for each in identities if upsets[each] and self._blame(each, upsets[each])]
        if blamed:
            self.notes.append(
                f"The opening upsets {_count(len(blamed), 'identity')}, but the equations do not "
                "leak there: that is proved for all parameter values."
            )
        return {*self._proved, *blamed}

    def _note_proof(self, prover: Prover, identities: Sequence[Identity]) -> None:
        premises = prover.premises_of(identities)
        conditions = {each.text for each in premises if each.role == "last" and each.text}
        given = f", given {_count(len(conditions), 'checked condition')} on the opening values"
        self.notes.append(
            f"Proved for all parameter values: {_count(len(identities), 'identity')}"
            f"{given * bool(conditions)}."
        )
        if helpers := [each.place for each in prover.support(identities) if each.check == HELPER]:
            self.notes.append(f"Proved on the way: {_listed(helpers)}.")
        if constants := [each.text for each in premises if each.role == "constant"]:
            self.notes.append(f"The proof needs {_listed(constants)} not to change in a run.")
        self._note_divisors(prover, identities)

    def _note_divisors(self, prover: Prover, identities: Sequence[Identity]) -> None:
        multiples = (m for each in prover.support(identities).values() for _, m in each)
        terms = {term for m in multiples for term in (m.multiplier, *m.polynomial)}
        factors = {
            self.known.algebra.factors[f] for term in terms for f, power in term if power < 0
        }
        if divisors := sorted(map(text_of, factors)):
            self.notes.append(f"It divides by {_listed(divisors)}, as the model does.")

    def constrained(self, identity: Identity, needs: Sequence[Equation], is_meant: bool) -> None:
        self._needs[identity] = needs
        if is_meant:
            self.assumptions |= dict.fromkeys(map(str, needs))
            note = "The parameters meet them now, but no equation makes them."
            self.notes += [note] * (bool(needs) and note not in self.notes)

    def tested(self, identities: Sequence[Identity], trials: int) -> None:
        if identities and not self.leaks and not self.openings:
            self.notes.append(
                f"No proof was found for {_listed(each.place for each in identities)}. Tested "
                f"instead, to {ALLOWANCE:g} of the largest term: the model's own run, and "
                f"{_count(trials, 'run')} with random parameters and openings."
            )

    # The opening

    def _blame(self, identity: Identity, missed: Sequence[Premise]) -> bool:
        row = first_failure(self.run, identity.gap)
        if row is None and not all(each.miss and each.miss.is_rounding for each in missed):
            return False
        is_slight = first_failure(self.run, identity.gap, _SLIGHT) is None
        for premise in missed:
            self._miss(premise, self._effect(identity, row), is_slight)
        return True

    def _effect(self, identity: Identity, row: int | None) -> str:
        if row is None:
            return ""
        gap = _figure(self.run.values(identity.gap)[row])
        return f"; so in period {self.run.periods[row]}, {identity.place} is out by {gap}"

    def _miss(self, premise: Premise, effect: str = "", is_slight: bool = True) -> None:
        miss, identity = premise.miss, premise.identity
        if miss is None or premise.text in {*self.openings, *(self.warnings if is_slight else ())}:
            return
        gap = None if miss.gap is None else _figure(float(miss.gap))
        names = dict.fromkeys(name for name, _ in variables_in(premise.gap))
        values = (f"{n} = {_figure(float(self.known.opening.values[n]), 12)}" for n in names)
        hint = f"it opens with {_listed(values, 12)}"
        finding = Finding(
            OPENING,
            f"at the opening, {premise.text or 'a divisor'} "
            + ("has no value" if gap is None else f"is out by {gap}")
            + ", which rounding can explain" * miss.is_rounding
            + effect,
            period=self.model.start,
            residual=gap,
            hint=f"{hint}; no value is given for {_listed(miss.unset)}" if miss.unset else hint,
        )
        if identity:
            finding = replace(
                finding, row=identity.row, column=identity.column, party=identity.sector
            )
        is_fault = self.exact or not (miss.is_rounding and is_slight)
        self.warnings.pop(premise.text, None)
        (self.openings if is_fault else self.warnings)[premise.text] = finding

    def _check_balance_sheet(self, identity: Identity) -> None:
        """A stock that is worked out afresh in each period needs no opening value."""
        if identity.is_level and (identity.row or identity.column):
            premise = self.known.hypothesis(identity)
            if premise.miss and not premise.miss.unset and premise.miss.gap is not None:
                self._miss(premise)

    # Leaks

    def leak(self, identity: Identity, ways: Sequence[Polynomial], example: Counterexample) -> None:
        if ways and not ways[0] and self.leaks:
            self._carried += 1
            return
        (changes, run, row), leak = example, ways[0] if ways else {}
        gap, term = run.values(identity.gap)[row], self.known.algebra.text(leak) if leak else None
        what = ""
        if leak:
            written = self.known.algebra.expression(leak)
            gap = gap if gaps_in(run, identity.gap)[row] else run.values(written)[row]
            is_whole = example.shows(identity, written)
            what = f", and the gap {'equals' if is_whole else 'gains'} {term}"
            what += "" if is_whole else " on top of what it started with"
        what = f"is out by {_figure(gap)}{what}"
        if not np.isfinite(gap):
            cause = why_undefined(identity.gap, lambda variable: _read(run, variable, row))
            what = f"has no value: {cause}"
        self.leaks.append(
            Finding(
                identity.check,
                f"{self._setting(changes)}in period {run.periods[row]}, {identity.place} {what}",
                *(identity.row, identity.column, identity.sector),
                period=run.periods[row],
                residual=term or (_figure(gap) if np.isfinite(gap) else None),
                hint=self._hint(identity, leak, ways[1:]),
            )
        )

    def _setting(self, changes: Changes) -> str:
        shocks = (
            f"{name} = {_figure(value)} from period {self.model.start + row}"
            for (row, name), value in changes.items()
        )
        return f"with {_listed(shocks, 100)}: " if changes else ""

    def _hint(
        self, identity: Identity, leak: Polynomial, others: Sequence[Polynomial]
    ) -> str | None:
        hints = []
        if alike := [each for each in others if len(each) == 1 and each != leak]:
            hints.append(f"that is the same as {_listed(map(self.known.algebra.text, alike[:3]))}")
        if needs := self._needs.get(identity):
            hints.append(f"the model's own run hides it, because {_listed(map(str, needs))}")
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
                hints.append(f"{text} stands in the equation for {_listed(places, 6)}")
        return "; ".join(hints) or None

    def _placed(self, leaks: list[Finding]) -> Iterable[Finding]:
        """A leak that one sector's budget shows is that sector's, wherever else it shows."""
        hints = set()
        for leak in leaks:
            size = (leak.residual or "").lstrip("-")
            alike = (other for other in leaks if (other.residual or "").lstrip("-") == size)
            party = leak.party or next((other.party for other in alike if other.party), None)
            yield replace(leak, party=party, hint=None if leak.hint in hints else leak.hint)
            hints.add(leak.hint)


def _earliest(finding: Finding) -> int:
    return int(finding.period or 0)


def _read(run: Trajectory, variable: Variable, row: int) -> float:
    return run.rows[max(row - variable.lag, 0)][run.columns[variable.name]]


def _figure(value: float, digits: int = 9) -> str:
    return f"{Decimal(f'{value:.{digits}g}'):f}"


def _count(number: int, noun: str) -> str:
    plural = f"{noun[:-1]}ies" if noun.endswith("y") else f"{noun}s"
    return f"{number:,} {noun if number == 1 else plural}"


def _listed(items: Iterable[str], most: int = 8) -> str:
    names = list(dict.fromkeys(items))
    *first, last = names if len(names) <= most else (*names[:most], f"{len(names) - most} more")
    return f"{', '.join(first)} and {last}" if first else last
