"""Each rule's effect on money, case by case."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import product
from math import prod
from operator import ne

from ...ledger.chart import Instrument, Sector
from ...ledger.linear import Linear, add, show
from ...ledger.rules import Rule
from .chart import ABROAD, BANK, CLAIM_KINDS, GOVERNMENT, HOLDER, Chart
from .entries import COUNTERPARTS, EXTERNAL, MONEY, PUBLIC, Entry, entries_of, money_lines

MAX_CASES = 20_000

Case = tuple[str, ...]  # What each role and each claim is.
Sides = list[list[str]]  # What each of them may be.
Conditions = dict[str, tuple[str, ...]]
Outcome = tuple[tuple[str, str], ...]  # The change in money, if any, and then in its counterparts.

# What the built-in rules' claims are in practice, by their names.
_USUAL_KINDS = {
    **dict.fromkeys(("loan", "arrears"), ("credit",)),
    **dict.fromkeys(("swap", "margin"), ("other",)),
    **dict.fromkeys(("security", "item"), ("security", "equity")),
    **{"claim": ("credit", "money"), "deposit": ("money",)},
}


@dataclass(frozen=True)
class Effect:
    """`cases` are alternatives. Each says what the roles and claims that matter must be."""

    rule: str
    cases: tuple[Mapping[str, tuple[str, ...]], ...]
    money: str
    counterparts: Mapping[str, str]


def lines_of(entries: Iterable[Entry], chart: Chart) -> dict[str, Linear]:
    """The change in money and in each counterpart, leaving out those that are zero."""
    parts = defaultdict[str, list[Linear]](list)
    for entry in entries:
        for line, sign in money_lines(entry, chart):
            parts[line].append(tuple((name, sign * factor) for name, factor in entry.amount))
    sums = {line: add(*parts[line]) for line in (MONEY, *COUNTERPARTS)}
    return {line: terms for line, terms in sums.items() if terms}


def claims_of(rule: Rule) -> list[str]:
    return [item for item in rule.items if rule.sources[item].issuer]


def effects_of(
    rule: Rule, fillings: Sequence[Mapping[str, str]] | None, chart: Chart
) -> list[Effect]:
    """For the fillings that an economy declares, or else for all. The rest leave money alone."""
    names = (*rule.roles, *claims_of(rule))
    if fillings is None:
        options = [chart.standings_of(sectors) for sectors in rule.roles.values()]
        options += [chart.kinds_of(rule.items[item]) for item in claims_of(rule)]
        if prod(map(len, options)) > MAX_CASES:
            return [Effect(rule.name, ({},), "has too many cases to list", {})]
        outcomes = _outcomes(rule, product(*options), _generic(chart))
    else:
        outcomes = _outcomes(rule, (tuple(f[name] for name in names) for f in fillings), chart)
    return _grouped(rule, outcomes, lambda cases: _described(cases, list(outcomes), names))


def main_effects_of(rule: Rule, chart: Chart) -> list[Effect]:
    """With one role at a time taken from the money holders, and claims of their usual kinds.

    A case is left out if it differs from a bank's only as the government and non-residents usually
    do: by their own counterpart.
    """
    claims, count = claims_of(rule), len(rule.roles)
    standings = [chart.standings_of(sectors) for sectors in rule.roles.values()]
    kinds = [_usual_kinds(rule, item, chart) for item in claims]
    if prod(map(len, (*standings, *kinds))) > MAX_CASES:
        return effects_of(rule, None, chart)
    plain = [options[0] for options in standings]
    roles = [case for case in product(*standings) if sum(map(ne, case, plain)) <= 1]
    found = _outcomes(rule, (r + k for r in roles for k in product(*kinds)), _generic(chart))
    outcomes = {case: found[case] for case in found if not _is_usual(case, found)}

    def described(cases: list[Case]) -> Iterator[Conditions]:
        for fillers in dict.fromkeys(case[:count] for case in cases):
            named = {r: (f,) for r, f in zip(rule.roles, fillers, strict=True) if f != HOLDER}
            met = [case[count:] for case in cases if case[:count] == fillers]
            yield from (named | more for more in _described(met, [*product(*kinds)], claims))

    return _grouped(rule, outcomes, lambda cases: _joined(described(cases)))


def _joined(alternatives: Iterable[Conditions]) -> list[Conditions]:
    """Neighbours that differ in one condition become one."""
    joined: list[Conditions] = []
    for case in alternatives:
        last = joined[-1] if joined else {}
        differing = [name for name in case if case[name] != last.get(name)]
        if len(differing) == 1 and case.keys() == last.keys():
            last[differing[0]] += case[differing[0]]
        else:
            joined.append(case)
    return joined


def _usual_kinds(rule: Rule, item: str, chart: Chart) -> tuple[str, ...]:
    allowed = chart.kinds_of((rule.opens[item],) if item in rule.opens else rule.items[item])
    return tuple(kind for kind in allowed if kind in _USUAL_KINDS.get(item, ())) or allowed


def _is_usual(case: Case, outcomes: Mapping[Case, Outcome]) -> bool:
    for standing, line in ((GOVERNMENT, PUBLIC), (ABROAD, EXTERNAL)):
        banks = outcomes.get(tuple(BANK if each == standing else each for each in case))
        if standing in case and banks and outcomes[case] == (banks[0], (line, banks[0][1])):
            return True
    return False


def _outcomes(rule: Rule, cases: Iterable[Case], chart: Chart) -> dict[Case, Outcome]:
    names, outcomes = (*rule.roles, *claims_of(rule)), {}
    for case in cases:
        filling = dict.fromkeys(rule.items, "real") | dict(zip(names, case, strict=True))
        if not _issues_money_unlawfully(rule, filling, chart):
            lines = lines_of(entries_of(rule, filling, {}, chart), chart)
            outcomes[case] = tuple((line, show(lines[line])) for line in lines if MONEY in lines)
    return outcomes


def _grouped(
    rule: Rule,
    outcomes: Mapping[Case, Outcome],
    described: Callable[[list[Case]], Iterable[Conditions]],
) -> list[Effect]:
    groups = defaultdict[Outcome, list[Case]](list)
    for case, outcome in outcomes.items():
        groups[outcome].append(case)
    return [
        Effect(rule.name, tuple(described(cases)), outcome[0][1], dict(outcome[1:]))
        for outcome, cases in groups.items()
        if outcome
    ]


def _generic(chart: Chart) -> Chart:
    """A chart whose sectors are the four standings, and whose instruments are the kinds."""
    sectors = [
        Sector(BANK, "bank"),
        Sector(GOVERNMENT, "government"),
        Sector(ABROAD, "rest of the world"),
    ]
    generic = Chart([*sectors, *(Instrument(kind, kind) for kind in (*CLAIM_KINDS, "real"))])  # type: ignore[arg-type]
    generic.flows = chart.flows
    return generic


def _issues_money_unlawfully(rule: Rule, filling: Mapping[str, str], chart: Chart) -> bool:
    return any(
        chart.kind(filling[slot.item]) == "money" and chart.standing(filling[slot.issuer]) == HOLDER
        for slot in rule.slots
        if slot.item and slot.issuer
    )


def _described(
    cases: list[Case], possible: list[Case], names: Sequence[str]
) -> Iterator[Conditions]:
    """Cover the cases with few conditions, none of which the others make needless."""
    others, wanted = set(possible) - set(cases), set(cases)
    choices = [list(dict.fromkeys(column)) for column in zip(*possible, strict=True)]
    covers: list[tuple[Sides, set[Case]]] = []
    while left := wanted.difference(*(met for _, met in covers)):
        seed = next(case for case in cases if case in left)
        tries = [_widened(seed, first, choices, others) for first in range(len(names) or 1)]
        sides = max(tries, key=lambda sides: len(left.intersection(product(*sides))))
        covers.append((sides, wanted.intersection(product(*sides))))
    for cover in list(covers):
        if not cover[1].difference(*(other[1] for other in covers if other is not cover)):
            covers.remove(cover)
    for sides, met in covers:
        yield {
            name: tuple(choice for choice in side if any(case[place] == choice for case in met))
            for place, (name, side) in enumerate(zip(names, sides, strict=True))
            if len(side) < len(choices[place])
        }


def _widened(case: Case, first: int, choices: Sides, others: set[Case]) -> Sides:
    """Admit more choices in each place, from `first` on, as far as none of `others` gets in."""
    sides = [[choice] for choice in case]
    for place in (*range(first, len(case)), *range(first)):
        sides[place] = [
            choice
            for choice in choices[place]
            if others.isdisjoint(product(*sides[:place], [choice], *sides[place + 1 :]))
        ]
    return sides
