"""A ledger that notes what a model asks of it, so that a failure can be saved as a scenario."""

from __future__ import annotations

import inspect
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import asdict
from functools import wraps
from typing import Any

import numpy as np

from ...contracts.actions import ACTIONS
from ...ledger import Flow, Instrument, Ledger, Minor, Rule, Sector, SfcError
from ...ledger.amounts import to_decimal
from ...ledger.arguments import claim_ids, scale_of
from ...ledger.books import Books
from ...ledger.registers import NONE
from ...ledger.scenario import Scenario
from .stage import NEXT_PERIOD, Stage, Step, Story

_PARTIES = (
    "payer",
    "payee",
    "holder",
    "issuer",
    "borrower",
    "bank",
    "dealer",
    "to",
    "party",
    "heir",
)
_COUNTED = ("item", "security")

# `lend` and `repay` are noted as the rules that they post.
_METHODS = [
    name
    for action in ACTIONS
    if hasattr(Ledger, name := action.replace(" ", "_")) and name not in ("lend", "repay")
]


class Recorder(Ledger):
    def __init__(self) -> None:
        super().__init__()
        self._steps: list[Step] = []
        self._refused: list[Step] = []  # The last call or linked set, if it was refused.
        self._rules: dict[str, Rule] = {}
        self._depth, self._links = 0, 0
        self._link: str | None = None

    @classmethod
    def _of(cls, books: Books) -> Ledger:
        return Ledger._of(books)  # What is posted to a fork is no part of the story.

    @contextmanager
    def _noting(self, *steps: Step) -> Iterator[None]:
        """Only the outermost call is noted, since it makes the inner ones again."""
        self._depth += 1
        noted = [step._replace(link=self._link) if self._link else step for step in steps]
        try:
            yield
        except BaseException:
            self._refused = noted
            raise
        finally:
            self._depth -= 1
        if not self._depth:
            self._steps, self._refused = self._steps + noted, []

    @contextmanager
    def linked(self) -> Iterator[None]:
        start, outer = len(self._steps), self._link
        self._links += 1
        self._link, self._refused = outer or f"set {self._links}", []
        try:
            with super().linked():
                yield
        except BaseException:
            self._steps, self._refused = self._steps[:start], self._steps[start:] + self._refused
            raise
        finally:
            self._link = outer

    def post(self, rule: Rule, /, **arguments: Any) -> dict[str, Any]:
        if self._depth or not isinstance(rule, Rule):
            return super().post(rule, **arguments)
        self._rules[rule.name] = rule
        with self._noting(*self._plain(rule.name, arguments, tuple(rule.roles), rule.quantities)):
            return super().post(rule, **arguments)

    def declare(self, *items: Sector | Instrument | Flow) -> None:
        known = [item for item in items if isinstance(item, Sector | Instrument | Flow)]
        with self._noting(*(Step(f"add {type(i).__name__.lower()}", asdict(i)) for i in known)):
            super().declare(*items)

    def close_period(self) -> None:
        with self._noting(NEXT_PERIOD):
            super().close_period()

    def _plain(
        self,
        action: str,
        given: Mapping[str, Any],
        parties: tuple[str, ...],
        quantities: Mapping[str, str],
    ) -> list[Step]:
        """The call with names for ids and decimals for minor units. An empty batch is no step."""
        arguments = {}
        try:
            for key, value in given.items():
                if isinstance(value, Minor):
                    arguments[key] = self._decimals(value, given.get(quantities.get(key, "")))
                elif value is not None and not (isinstance(value, str) and not value):
                    arguments[key] = self._names(value) if key in parties else _listed(value)
        except (SfcError, LookupError, TypeError):
            return []  # The ledger is about to refuse these arguments in its own words.
        return [] if any(value == [] for value in arguments.values()) else [Step(action, arguments)]

    def _names(self, given: object) -> object:
        if isinstance(listed := _listed(given), list):
            return [self._names(party) for party in listed]
        return self.name(listed)

    def _decimals(self, amount: Minor, item: object) -> object:
        books, decimals = self._books, self.decimals
        if item is not None and not (isinstance(item, str) and item not in books.claim_ids):
            claims = claim_ids(books, item)
            if (books.claims.decimals[claims] != NONE).any():
                decimals = scale_of(books, claims, None, "quantity")
        figures = [to_decimal(units, decimals) for units in amount.units.ravel().tolist()]
        return figures if amount.units.ndim else figures[0]

    def scenario(self, title: str, with_refusal: bool) -> Scenario | None:
        """None unless playing it gives these very books, which calls by other ways can prevent."""
        story = Story(tuple(self._rules.values()), tuple(self._steps))
        try:
            (stage := Stage(story)).perform_all(story.opening)
            if stage.ledger.digest != self.digest:
                return None
        except (SfcError, TypeError):
            return None
        refused = tuple(self._refused) if with_refusal else ()
        return Story(story.rules, story.opening, refused).to_scenario(title)


def _listed(given: Any) -> Any:
    if isinstance(given, np.ndarray | np.generic):
        return given.tolist()
    return [_listed(item) for item in given] if isinstance(given, list | tuple) else given


def _noted(name: str) -> Callable[..., Any]:
    method = getattr(Ledger, name)
    signature = inspect.signature(method)

    @wraps(method)
    def noted(self: Recorder, /, *arguments: Any, **keywords: Any) -> Any:
        given = dict(signature.bind(self, *arguments, **keywords).arguments)
        del given["self"]
        if isinstance(sector := given.get("sector"), Sector):
            self.declare(sector)
            given["sector"] = sector.name
        if name == "release":
            given = {"purpose": given["hold"]}
        counted = next((key for key in _COUNTED if key in given), "")
        sizes = ("quantity", "amount") if name in ("reserve", "pledge") else ("quantity",)
        steps = self._plain(name.replace("_", " "), given, _PARTIES, dict.fromkeys(sizes, counted))
        with self._noting(*steps):
            return method(self, *arguments, **keywords)

    return noted


for _name in _METHODS:
    setattr(Recorder, _name, _noted(_name))
