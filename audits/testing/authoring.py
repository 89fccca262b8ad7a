"""Making a story up, one step at a time, against the books that it has led to so far."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace
from functools import partial

from ...ledger import Flow, Instrument, InvalidInput, Refused, Rule, Sector
from ...ledger.arguments import whole_number
from ...ledger.errors import check_known
from ...ledger.scenario import Scenario
from .choices import Choices, NoOccasion, Pick
from .contract_moves import CONTRACTS, Move, moves_of
from .openings import Chart, opening_steps
from .rule_moves import draw_posting
from .stage import NEXT_PERIOD, SERVICE, Stage, Step, Story, steps_of

# Stories are set up with these, and a rule of the same name would take their place.
_TAKEN = (
    *("add sector", "add instrument", "add flow", "add currency", "add party", "open account"),
    *("add asset", "add security", "grant facility", "endow", "set exchange rate", "service"),
)


@dataclass(frozen=True)
class Plan:
    """What stories are made of."""

    rules: tuple[Rule, ...]
    contracts: tuple[str, ...]
    chart: Chart
    opening: Scenario | None
    steps: int

    @property
    def moves(self) -> list[tuple[str, Move]]:
        postings = [(rule.name, partial(draw_posting, rule=rule)) for rule in self.rules]
        own = dict(postings)
        return [*postings, *(move for move in moves_of(self.contracts) if move[0] not in own)]


def plan_of(
    rules: Rule | Iterable[Rule],
    contracts: str | Iterable[str],
    declare: Iterable[Sector | Instrument | Flow],
    opening: Scenario | None,
    steps: int,
) -> Plan:
    if opening is not None:
        steps_of(opening)
    by_name: dict[str, Rule] = {}
    for rule in _several(rules):
        if not isinstance(rule, Rule):
            raise InvalidInput(f"rules takes Rule objects, not {rule!r}")
        rule._check()
        if by_name.setdefault(rule.name, rule).to_dict() != rule.to_dict() or rule.name in _TAKEN:
            raise InvalidInput(f"rule {rule.name!r}: that name is already taken")
    kinds = tuple(check_known("contract", kind, CONTRACTS) for kind in _several(contracts))
    chart = []
    for item in _several(declare):
        if not isinstance(item, Sector | Instrument | Flow):
            raise InvalidInput(f"declare takes Sector, Instrument and Flow objects, not {item!r}")
        chart.append(item)
    if chart and opening is not None:
        raise InvalidInput("give declare= or opening=: a scenario makes its own declarations")
    steps = whole_number(steps, "steps", 1, 200)
    return Plan(tuple(by_name.values()), kinds, chart, opening, steps)


def _several(given: object) -> list[object]:
    return list(given) if isinstance(given, Iterable) and not isinstance(given, str) else [given]


@dataclass
class Counts:
    posted: Counter[str] = field(default_factory=Counter)
    refused: Counter[str] = field(default_factory=Counter)
    reasons: dict[str, str] = field(default_factory=dict)  # The last refusal of each operation.


class Author:
    """`story` always holds what has been posted, and a step that broke the books."""

    def __init__(self, pick: Pick, plan: Plan, counts: Counts) -> None:
        self.plan, self.counts, self.moves = plan, counts, plan.moves
        given = plan.opening
        rules = {rule.name: rule for rule in (*(given.rules if given else ()), *plan.rules)}
        self.story = Story(tuple(rules.values()), settings=given.settings if given else {})
        self.stage = Stage(self.story)
        self.choose = Choices(pick, self.stage)

    def open(self) -> None:
        plan, opening = self.plan, []
        if plan.opening is None:
            for step in opening_steps(self.choose, plan.rules, plan.contracts, plan.chart):
                self.stage.perform(step)
                opening.append(step)
        else:
            self.stage.perform_all(opening := list(steps_of(plan.opening)))
        if not any(rule.opening for rule in plan.rules):
            self.stage.perform(NEXT_PERIOD)
            opening.append(NEXT_PERIOD)
        self.story = replace(self.story, opening=tuple(opening))

    def turns(self) -> Iterator[None]:
        """Stopping is a draw before each step, so that Hypothesis can delete any one of them."""
        for turn in range(self.plan.steps):
            if turn and not self.choose.between(0, 3 * self.plan.steps):
                return
            yield

    def advance(self) -> bool:
        """Draw one step and perform it. False if the books refused it, and so did not change."""
        step, before = self._draw(), self.story
        self.story = replace(before, steps=(*before.steps, step))
        if step is NEXT_PERIOD:
            self.stage.perform(step)
            return True
        try:
            self.stage.perform(step)
        except (Refused, InvalidInput) as refusal:
            self.story = before
            self.counts.refused[step.action] += 1
            self.counts.reasons[step.action] = str(refusal)
            return False
        self.counts.posted[step.action] += 1
        return True

    def _draw(self) -> Step:
        """One step in five ends the period, as does one for which nothing else can be done."""
        if self.plan.contracts and self.stage.last is NEXT_PERIOD and self.choose.between(0, 1):
            return SERVICE  # Half of the periods pay what is due first, and the rest last.
        moves = list(self.moves) if self.choose.between(0, 4) < 4 else []
        while moves:
            _, move = moves.pop(self.choose.between(0, len(moves) - 1))
            try:
                return move(self.choose)
            except NoOccasion:
                continue
        return NEXT_PERIOD
