"""Each rule's effect on money, case by case."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import product
from math import prod

from ...ledger.chart import Instrument, Sector
from ...ledger.linear import Linear, add, show
from ...ledger.rules import Rule
from .chart import ABROAD, BANK, CLAIM_KINDS, GOVERNMENT, HOLDER, Chart
from .entries import COUNTERPARTS, MONEY, Entry, entries_of, money_lines

MAX_CASES = 20_000

Case = tuple[str, ...]  # What each role and each claim is.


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
        chart, every = _generic(chart), product(*options)
        fillings = [
            dict.fromkeys(rule.items, "real") | dict(zip(names, case, strict=True))
            for case in every
        ]
    groups = defaultdict[tuple[tuple[str, str], ...], list[Case]](list)
    for filling in fillings:
        if not _issues_money_unlawfully(rule, filling, chart):
            lines = lines_of(entries_of(rule, filling, {}, chart), chart)
            effect = tuple((line, show(terms)) for line, terms in lines.items() if MONEY in lines)
            groups[effect].append(tuple(filling[name] for name in names))
    possible = [case for cases in groups.values() for case in cases]
    return [
        Effect(rule.name, tuple(_described(cases, possible, names)), effect[0][1], dict(effect[1:]))
        for effect, cases in groups.items()
        if effect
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
) -> Iterator[dict[str, tuple[str, ...]]]:
    """Cover the cases with few conditions, by widening each as far as no other case meets it."""
    others = set(possible) - set(cases)
    choices = [list(dict.fromkeys(column)) for column in zip(*possible, strict=True)]
    while cases:
        sides = [[choice] for choice in cases[0]]
        for place in reversed(range(len(names))):
            sides[place] = [
                choice
                for choice in choices[place]
                if others.isdisjoint(product(*sides[:place], [choice], *sides[place + 1 :]))
            ]
        covered = set(product(*sides))
        met = [case for case in cases if case in covered]
        cases = [case for case in cases if case not in covered]
        yield {
            name: tuple(choice for choice in side if any(case[place] == choice for case in met))
            for place, (name, side) in enumerate(zip(names, sides, strict=True))
            if len(side) < len(choices[place])
        }
