"""A story as a list of steps, and the ledger on which it is played."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from contextlib import nullcontext
from dataclasses import dataclass, field
from itertools import groupby
from typing import Any, NamedTuple

from ...contracts import Contracts
from ...contracts.actions import actions_with
from ...ledger import InvalidInput, Ledger, Rule
from ...ledger.errors import check_known
from ...ledger.scenario import Operation, Scenario


class Step(NamedTuple):
    """An operation whose period follows from its place, so that any step can be left out."""

    action: str
    arguments: Mapping[str, Any]
    link: str | None = None


NEXT_PERIOD = Step("next period", {})
SERVICE = Step("service", {})


@dataclass(frozen=True)
class Story:
    """The `opening` sets the books up, and the `steps` are what is tested."""

    rules: tuple[Rule, ...] = ()
    opening: tuple[Step, ...] = ()
    steps: tuple[Step, ...] = ()
    settings: Mapping[str, Any] = field(default_factory=dict)

    def to_scenario(self, title: str = "", every_rule: bool = False) -> Scenario:
        operations, period = list[Operation](), 0
        for step in (*self.opening, *self.steps):
            if step is NEXT_PERIOD:
                period += 1
            else:
                place = f"operation {len(operations) + 1}"
                operations.append(Operation(period, step.action, step.arguments, place, step.link))
        used = {operation.action for operation in operations}
        rules = tuple(rule for rule in self.rules if every_rule or rule.name in used)
        return Scenario("story", title, self.settings, tuple(operations), period, rules)


def steps_of(scenario: Scenario) -> tuple[Step, ...]:
    """Up to the scenario's last period, which is left open."""
    if not isinstance(scenario, Scenario):
        raise InvalidInput(f"expected a Scenario, such as read_scenario gives, not {scenario!r}")
    steps: list[Step] = []
    period = 0
    for operation in sorted(scenario.operations, key=lambda operation: operation.period):
        steps += [NEXT_PERIOD] * (operation.period - period)
        steps.append(Step(operation.action, operation.arguments, operation.link))
        period = operation.period
    return (*steps, *[NEXT_PERIOD] * (scenario.periods - period))


class Stage:
    """Plays steps as `sfcledger run` plays a scenario: a period ends with contracts serviced."""

    def __init__(self, story: Story) -> None:
        self.ledger = Ledger(**story.settings)
        self.contracts = Contracts(self.ledger)
        self._actions = actions_with(story.rules)
        self.last: Step | None = None
        self.is_serviced = False

    def perform(self, step: Step) -> None:
        self.last = step
        self.is_serviced = step is SERVICE or (self.is_serviced and step is not NEXT_PERIOD)
        if step is NEXT_PERIOD:
            self.contracts.service()
            self.ledger.close_period()
        else:
            action = self._actions[check_known("operation", step.action, self._actions)]
            action.perform(self.contracts, **step.arguments)

    def perform_all(self, steps: Iterable[Step]) -> None:
        for link, run in groupby(steps, lambda step: step.link):
            with nullcontext() if link is None else self.ledger.linked():
                for step in run:
                    self.perform(step)


def play(scenario: Scenario) -> Ledger:
    """The books that a scenario leaves, with its last period closed."""
    steps = steps_of(scenario)
    stage = Stage(Story(scenario.rules, settings=scenario.settings))
    stage.perform_all((*steps, NEXT_PERIOD))
    return stage.ledger
