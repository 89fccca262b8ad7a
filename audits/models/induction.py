"""Proof by induction over periods.

An identity is proved for this period if it is a sum of multiples of this period's equations, the
last period's, and identities that held in the last period. Those must then be proved in turn.
The induction starts if whatever the opening values miss of these cancels out in the first period.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from fractions import Fraction

from ...equations.polynomials import Polynomial, add_to, degree, size_of
from .elimination import Certificate, Span
from .identities import Identity
from .multiples import gather, pruned
from .opening import FLOAT_NOISE
from .premises import Premise, Premises

_ROUGHLY = Fraction(1, 1000)


@dataclass(frozen=True)
class Search:
    """How hard to look, and what to take as given."""

    degrees: Sequence[int]
    hypotheses: Sequence[Identity]
    extra: Sequence[Premise] = ()


class Prover:
    def __init__(self, known: Premises) -> None:
        self.known = known
        self.certificates: dict[Identity, Certificate] = {}

    def copy(self) -> Prover:
        other = Prover(self.known)
        other.certificates = dict(self.certificates)
        return other

    def prove(self, goals: Iterable[Identity], search: Search) -> list[Identity]:
        """Returns the goals that are left. A hypothesis is proved only if something needs it."""
        goals, failed = list(goals), set[Identity]()
        while todo := [
            each
            for each in self._needed(goals)
            if each not in failed and each not in self.certificates
        ]:
            for highest in search.degrees:
                todo = self._attempt(todo, highest, self.premises(search, failed))
            failed.update(todo)
            self._forget(failed)
        # What rests on a hypothesis that nobody went on to prove is not proved.
        self._forget(set(self._needed(self.certificates)) - self.certificates.keys())
        return [goal for goal in goals if goal not in self.certificates]

    def _forget(self, unproved: set[Identity]) -> None:
        """All at once, or a lemma could outlive its own proof and be used to make a new one."""
        self.certificates = {
            identity: certificate
            for identity, certificate in self.certificates.items()
            if not unproved or unproved.isdisjoint(self._needed([identity]))
        }

    def premises(self, search: Search, failed: Iterable[Identity] = ()) -> list[Premise]:
        """In order of preference: the less that a premise asks of the opening, the better."""
        known, dropped = self.known, set(failed)
        assumed = (known.hypothesis(each) for each in search.hypotheses if each not in dropped)
        lasts = sorted((*known.lasts, *assumed), key=_doubt)
        return [
            *known.equations,
            *(known.lemma(each) for each in self.certificates if each.is_level),
            *(each for each in lasts if each.miss is None),
            *search.extra,
            *(each for each in lasts if each.miss is not None),
        ]

    def _attempt(
        self, goals: list[Identity], highest: int, premises: list[Premise]
    ) -> list[Identity]:
        polynomials = {goal: self.known.goal(goal) for goal in goals}
        within = {g: p for g, p in polynomials.items() if max(map(degree, p), default=0) <= highest}
        terms = dict.fromkeys(term for each in within.values() for term in each)
        span = Span(pruned(gather(self.known, premises, terms, highest), terms) if terms else [])
        for goal, polynomial in within.items():
            if (found := span.certificate(polynomial)) is not None:
                self.certificates[goal] = found
        return [goal for goal in goals if goal not in self.certificates]

    def _needed(self, goals: Iterable[Identity]) -> list[Identity]:
        """These, and every identity that their certificates rest on."""
        needed = list(seen := dict.fromkeys(goals))
        for identity in needed:
            for _, multiple in self.certificates.get(identity, ()):
                if (other := multiple.premise.identity) and other not in seen:
                    seen[other] = None
                    needed.append(other)
        return needed

    def support(self, goals: Iterable[Identity]) -> dict[Identity, Certificate]:
        return {each: self.certificates[each] for each in self._needed(goals)}

    def upsets(self, identity: Identity) -> list[Premise]:
        """The conditions that the opening misses, unless they make no difference to this identity.

        Flows are seldom given opening values, so equations of flows are left out where they can be.
        """
        found = []
        for certificate in self.support([identity]).values():
            missed = [(c, m) for c, m in certificate if m.premise.miss]
            unset = [(c, m) for c, m in missed if m.premise.miss and m.premise.miss.unset]
            if not self._cancel(missed, FLOAT_NOISE):
                is_idle = len(unset) < len(missed) and self._cancel(unset, _ROUGHLY)
                found += [m.premise for c, m in missed if not (is_idle and (c, m) in unset)]
        found.sort(key=_doubt)
        return list(dict.fromkeys(found))

    def _cancel(self, missed: Certificate, within: Fraction) -> bool:
        total: Polynomial = {}
        largest = Fraction(0)
        for coefficient, (_, premise, multiplier, _) in missed:
            gap, weight = (
                premise.miss.gap if premise.miss else None,
                self.known.in_first_period(multiplier),
            )
            if gap is None or weight is None:
                return False
            add_to(total, weight, gap * coefficient)
            largest = max(largest, abs(gap))
        return all(size_of(value) <= within * largest for value in total.values())

    def premises_of(self, goals: Iterable[Identity]) -> list[Premise]:
        certificates = self.support(goals).values()
        return list(dict.fromkeys(m.premise for each in certificates for _, m in each))


def _doubt(premise: Premise) -> tuple[bool, bool, bool]:
    """Of conditions that fail, one on flows that were never set is the least likely to be meant."""
    if (miss := premise.miss) is None:
        return False, False, False
    return miss.gap is None or bool(miss.unset), not miss.is_rounding, premise.identity is None
