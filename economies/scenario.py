"""Playing a scenario on a new ledger."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from itertools import groupby

from ..contracts import Contracts
from ..contracts.actions import actions_with
from ..ledger import Ledger, Rule, SfcError
from ..ledger.amounts import to_decimal
from ..ledger.ledger import books_of
from ..ledger.money import bank_credit
from ..ledger.scenario import Operation, Scenario


class Player:
    """Has the shape of an economy: period 0 is posted at once, and each step posts one more."""

    def __init__(self, scenario: Scenario) -> None:
        for rule in scenario.rules:
            with _at(scenario.rule_places.get(rule.name, scenario.source)):
                Rule.from_dict(rule.to_dict())  # Declaring it again refuses an unbalanced one.
        self.actions = actions_with(scenario.rules)
        with _at(f"{scenario.source}, [ledger]"):
            self.ledger = Ledger(**scenario.settings)
        self.contracts, self.source = Contracts(self.ledger), scenario.source
        self.events: list[str] = []
        self.operations = defaultdict[int, list[Operation]](list)
        for operation in scenario.operations:
            self.operations[operation.period].append(operation)
        self.opening = self.step()

    def step(self) -> dict[str, object]:
        ledger = self.ledger
        for link, run in groupby(self.operations[ledger.period], lambda operation: operation.link):
            operations = list(run)
            with _at(operations[0].place), nullcontext() if link is None else ledger.linked():
                for operation in operations:
                    with _at(operation.place):
                        action = self.actions[operation.action]
                        action.perform(self.contracts, **operation.arguments)
        with _at(self.source):
            self.contracts.service()
        credit = to_decimal(bank_credit(books_of(ledger)), ledger.decimals)
        return {"money": ledger.money(), "credit": credit}


@contextmanager
def _at(place: str) -> Iterator[None]:
    try:
        yield
    except SfcError as error:
        if not error.in_file:
            # The whole scenario is given up, so the ledger's word on this one call would mislead.
            cause = (
                str(error)
                .removesuffix("; nothing was posted.")
                .removesuffix(" Nothing was posted.")
            )
            error.args, error.placed, error.in_file = (f"{place}: {cause}",), True, True
        raise
