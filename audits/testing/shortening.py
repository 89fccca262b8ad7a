"""Shortening a story that fails, until no step can be dropped and no amount lowered.

Hypothesis shrinks the choices behind a story, and so cannot take a party off the opening books or
keep later steps as they were. This works on the story itself.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from decimal import Decimal
from itertools import chain, combinations, product
from typing import Any

from .stage import NEXT_PERIOD, Step, Story

MAX_REPLAYS = 2000
_FEW_STEPS = 4  # Recasting a longer story would use up the replays.

# Whole numbers under any other key, such as `decimals` or `expires`, are no amounts.
_SIZES = ("amount", "quantity", "price", "term")


def shorten(story: Story, still_fails: Callable[[Story], bool]) -> Story:
    return _Editor(story, still_fails).run()


class _Editor:
    def __init__(self, story: Story, still_fails: Callable[[Story], bool]) -> None:
        self.story, self._still_fails, self._tried = story, still_fails, set[str]()

    def run(self) -> Story:
        before = None
        while before is not self.story:
            before = self.story
            self._drop("steps")
            self._drop("opening")
            while any(map(self._accept, chain(self._merged(), self._bypassed()))):
                pass
            # Lower amounts need less behind them, but they also stop steps from merging.
            if before is self.story:
                self._lower_all()
        return self.story

    def _accept(self, story: Story) -> bool:
        key = repr((story.opening, story.steps))
        if key in self._tried or len(self._tried) >= MAX_REPLAYS:
            return False
        self._tried.add(key)
        if is_better := self._still_fails(story):
            self.story = story
        return is_better

    def _drop(self, part: str) -> None:
        """From the end, since a step can only depend on those before it."""
        for size in (8, 2, 1):
            end = len(getattr(self.story, part))
            while end > 0:
                steps, start = getattr(self.story, part), max(end - size, 0)
                # The opening keeps its periods, so `as_of(0)` means what it meant.
                kept = [s for s in steps[start:end] if s is NEXT_PERIOD and part == "opening"]
                if len(kept) < end - start:
                    rest: Any = (*steps[:start], *kept, *steps[end:])
                    self._accept(replace(self.story, **{part: rest}))
                end = start

    def _merged(self) -> Iterator[Story]:
        """One step in the place of two like ones, or one party in the place of two."""
        story = self.story
        for (i, first), (j, second) in combinations(enumerate(story.steps), 2):
            if first.action == second.action and first is not NEXT_PERIOD:
                for kept, gone, step in ((j, i, second), (i, j, first)):
                    steps = list(story.steps)
                    steps[kept] = _summed(step, steps[gone])
                    yield replace(story, steps=(*steps[:gone], *steps[gone + 1 :]))
        entries = [step for step in story.opening if step.action == "add party"]
        for first, second in combinations(entries, 2):
            if first.arguments["sector"] == second.arguments["sector"]:
                rest = replace(story, opening=tuple(s for s in story.opening if s is not second))
                yield _renamed(rest, second.arguments["name"], first.arguments["name"])

    def _bypassed(self) -> Iterator[Story]:
        """A step may only be there to fund a party, in whose place another needs no funding."""
        if len((story := self.story).steps) > _FEW_STEPS:
            return
        names = [step.arguments["name"] for step in story.opening if step.action == "add party"]
        for (i, first), (j, second) in combinations(enumerate(story.steps), 2):
            cast = [name for name in names if name in first.arguments.values()]
            roles = [key for key, value in second.arguments.items() if value in cast]
            for role, party in product(roles, names):
                steps = list(story.steps)
                steps[j] = _with(second, {role: party})
                yield replace(story, steps=(*steps[:i], *steps[i + 1 :]))

    def _lower_all(self) -> None:
        """Equal amounts first go down together, as a loan and its repayment must."""
        places = list(_sizes(self.story))
        alike: dict[object, list[tuple[int, str]]] = {}
        for place in places:
            alike.setdefault(self._size(place), []).append(place)
        for group in (*(g for g in alike.values() if len(g) > 1), *([p] for p in places[::-1])):
            self._lower(group)

    def _size(self, place: tuple[int, str]) -> Any:
        return (*self.story.opening, *self.story.steps)[place[0]].arguments[place[1]]

    def _lower(self, places: list[tuple[int, str]]) -> None:
        size = self._size(places[0])
        unit = Decimal(1).scaleb(int(Decimal(size).as_tuple().exponent)).copy_sign(Decimal(size))
        fails_at, passes_at = int(size / unit), 1

        def fails_with(units: int) -> bool:
            return self._accept(_resized(self.story, places, type(size)(units * unit)))

        if fails_at <= 1 or fails_with(1):
            return
        # If one unit less passes, this is the least already.
        trial = fails_at - 1
        while fails_at - passes_at > 1:
            if fails_with(trial):
                fails_at = trial
            else:
                passes_at = trial
            trial = (fails_at + passes_at) // 2


def _sizes(story: Story) -> Iterator[tuple[int, str]]:
    for index, step in enumerate((*story.opening, *story.steps)):
        for key, value in step.arguments.items():
            is_decimal = isinstance(value, Decimal) and value.is_finite()
            if is_decimal or (type(value) is int and key in _SIZES):
                yield index, key


def _with(step: Step, changes: Mapping[str, Any]) -> Step:
    return step._replace(arguments={**step.arguments, **changes}) if changes else step


def _resized(story: Story, places: list[tuple[int, str]], size: object) -> Story:
    steps = [*story.opening, *story.steps]
    for index, key in places:
        steps[index] = _with(steps[index], {key: size})
    start = len(story.opening)
    return replace(story, opening=tuple(steps[:start]), steps=tuple(steps[start:]))


def _summed(step: Step, other: Step) -> Step:
    sums = {
        key: value + other.arguments[key]
        for key, value in step.arguments.items()
        if isinstance(value, Decimal) and isinstance(other.arguments.get(key), Decimal)
    }
    return _with(step, sums)


def _renamed(story: Story, old: str, new: str) -> Story:
    def rename(step: Step) -> Step:
        names = [key for key, value in step.arguments.items() if isinstance(value, str)]
        return _with(step, {key: new for key in names if step.arguments[key] == old})

    opening, steps = tuple(map(rename, story.opening)), tuple(map(rename, story.steps))
    return replace(story, opening=opening, steps=steps)
