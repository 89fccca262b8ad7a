"""The values in an R script that sfcr takes: formulas, sets, strings, shocks and runs."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import TypeAlias, TypeVar

from ...equations.tokens import exact_number
from ...ledger.errors import InvalidInput
from .r_syntax import (
    CONTROL,
    Call,
    Code,
    Item,
    as_call,
    is_sign,
    split,
    written,
)
from .r_vectors import Arithmetic, Vector

T = TypeVar("T")

_PIPES = ("%>%", "|>")
RUNS = ("sfcr_baseline", "sfcr_scenario")


@dataclass(frozen=True)
class Formula:
    left: Code
    right: Code
    line: int


@dataclass(eq=False)
class Made:
    """A baseline, a scenario, a shock or a matrix, with the script's names as they stood then."""

    call: Call
    names: Mapping[str, Value]
    name: str = ""
    kinds: list[str] = field(default_factory=list)  # What a matrix is validated or shown as.
    runs: list[Made] = field(default_factory=list)  # What it is validated against.


# A list is one of R's, and an error stands for whatever
# could not be read, which does no harm until the model needs it.
Value: TypeAlias = "Formula | Made | Vector | list[Value] | Strings | InvalidInput | None"


@dataclass(frozen=True)
class Strings:
    pairs: tuple[tuple[str, str], ...]  # Each with its name, or "".


class Scope:
    def __init__(self, names: Mapping[str, Value], arithmetic: Arithmetic | None = None) -> None:
        self.names, self.made = dict(names), list[Made]()
        self.arithmetic = arithmetic or Arithmetic(self.vector)

    def vector(self, name: str) -> Vector:
        if name == "pi" and name not in self.names:
            return (exact_number(math.pi),)
        if not isinstance(found := self.named(name), tuple):
            raise InvalidInput(f"{name} is not a number")
        return found

    def named(self, name: str) -> Value:
        if name not in self.names:
            raise InvalidInput(f"{name} is not defined above")
        if isinstance(found := self.names[name], InvalidInput):
            raise InvalidInput(str(found))
        return found

    def value(self, code: Code) -> Value:
        if not code:
            raise InvalidInput("a value is missing")
        if len(sides := split(code, "~")) > 1 and code[0].text not in CONTROL[3:5]:
            if len(sides) > 2 or not all(sides):
                raise InvalidInput(
                    f"line {code[0].line}: expected one `name ~ expression`, then a comma"
                )
            return Formula(sides[0], sides[1], code[0].line)
        if len(steps := split(code, *_PIPES)) > 1:
            return self._piped(steps)
        if len(code) == 1 and code[0].kind == "name" and code[0].text != "pi":
            return None if code[0].text == "NULL" else self.named(code[0].text)
        if len(code) == 1 and code[0].kind == "string":
            return Strings((("", code[0].text),))
        if call := as_call(code):
            return self._called(call, code)
        if (
            len(code) == 2
            and code[1].kind == "["
            and isinstance(whole := self.value(code[:1]), list)
        ):
            return self._part(whole, code[1])
        return self.arithmetic.vector(code)

    def _piped(self, steps: list[Code]) -> Value:
        """A run stays that run when columns are added to its table."""
        value = self.value(steps[0])
        for step in steps[1:]:
            if (call := as_call(step)) and call.function.startswith("sfcr_"):
                self.names["."] = value
                first = ("", [Item("name", ".", call.line)])
                has_dot = any(written(code) == "." for _, code in call.arguments)
                value = self._called(
                    call._replace(arguments=[first] * (not has_dot) + call.arguments), step
                )
            elif not _is_run(value):
                raise InvalidInput(f"a pipe into {written(step)[:40]} is not supported")
        return value

    def _called(self, call: Call, code: Code) -> Value:
        if call.function in (*RUNS, "sfcr_shock", "sfcr_matrix"):
            self.arithmetic.charge(len(self.names) // 10)
            self.made.append(made := Made(call, dict(self.names)))
            for _, given in call.arguments if call.function == "sfcr_scenario" else ():
                if (inner := as_call(given)) and inner.function in RUNS:
                    made.runs.append(self.run(given))
            return made
        if call.function == "sfcr_set":
            return self._set(call)
        if call.function not in ("c", "list", "append"):
            return self.arithmetic.vector(code)
        values = [(name, self.value(each)) for name, each in call.arguments]
        self.arithmetic.charge(sum(len(v) for _, v in values if isinstance(v, list | tuple)))
        if call.function != "list" and any(isinstance(value, Strings) for _, value in values):
            self.arithmetic.charge(sum(len(v.pairs) for _, v in values if isinstance(v, Strings)))
            return Strings(tuple(pair for name, value in values for pair in _strings(name, value)))
        if call.function == "c" and values and all(isinstance(value, tuple) for _, value in values):
            if any(name for name, _ in values):
                return Strings(tuple(pair for name, v in values for pair in _strings(name, v)))
            return tuple(
                number for _, value in values if isinstance(value, tuple) for number in value
            )
        return [each for _, value in values for each in _listed(value)]

    def _set(self, call: Call) -> list[Value]:
        formulas: list[Value] = []
        excluded: set[int] = set()
        for name, code in call.arguments:
            if name and name != "exclude" and not any(is_sign(item, "~") for item in code):
                line = code[0].line if code else call.line
                raise InvalidInput(f"line {line}: write {name} ~ ..., not {name} = ...")
            if name != "exclude":
                formulas += self.formulas(code)
            elif self.value(code) is not None:
                excluded = self._places(code, len(formulas) + len(call.arguments))
        self.arithmetic.charge(len(formulas))
        return [each for place, each in enumerate(formulas) if place not in excluded]

    def _places(self, code: Code, length: int) -> set[int]:
        """R counts from 1, and negative numbers name all the others."""
        numbers = self.arithmetic.vector(code)
        if all(number < 0 for number in numbers):
            return set(range(length)) - {-int(number) - 1 for number in numbers}
        return {int(number) - 1 for number in numbers}

    def _index(self, bracket: Item, length: int) -> set[int]:
        is_double = len(bracket.inside) == 1 and bracket.inside[0].kind == "["
        return self._places(bracket.inside[0].inside if is_double else bracket.inside, length)

    def _part(self, whole: list[Value], bracket: Item) -> list[Value]:
        places = self._index(bracket, len(whole))
        if not places <= set(range(len(whole))):
            raise InvalidInput(f"{written([bracket])} is beyond the {len(whole)} in the set")
        return [whole[place] for place in sorted(places)]

    def changed(self, target: Code, value: Value) -> Value:
        """The whole of x after `x[[3]] <- value`."""
        whole = self.named(target[0].text)
        if _is_run(whole):
            return whole
        if isinstance(value, InvalidInput):
            raise value
        if not isinstance(whole, list) or len(target) != 2 or target[1].kind != "[":
            raise InvalidInput(f"an assignment to {written(target)[:40]} is not supported")
        places, new = self._index(target[1], len(whole)), _listed(value)
        self.arithmetic.charge(len(whole))
        if value is None:
            return [each for place, each in enumerate(whole) if place not in places]
        if len(places) != 1 or len(new) != 1 or not 0 <= (place := min(places)) <= len(whole):
            raise InvalidInput(
                f"{written(target)[:40]} must name one place in the set, or the next"
            )
        return [*whole[:place], *new, *whole[place + 1 :]]

    def formulas(self, code: Code) -> list[Formula]:
        return self.all_of(Formula, code, "a formula such as Y ~ C + G, or a set of them")

    def all_of(self, kind: type[T], code: Code, what: str) -> list[T]:
        found = _listed(self.value(code))
        if not all(isinstance(each, kind) for each in found):
            raise InvalidInput(f"line {code[0].line}: {written(code)[:60]} must be {what}")
        return [each for each in found if isinstance(each, kind)]

    def strings(self, code: Code) -> list[tuple[str, str]]:
        found = self.all_of(Strings, code, "text in quotes")
        return [pair for each in found for pair in each.pairs]

    def run(self, code: Code) -> Made:
        if not isinstance(made := self.value(code), Made) or made.call.function not in RUNS:
            raise InvalidInput(f"{written(code)[:60]} is no baseline")
        return made


def _is_run(value: Value) -> bool:
    return isinstance(value, Made) and value.call.function in RUNS


def _listed(value: Value) -> list[Value]:
    return value if isinstance(value, list) else [] if value is None else [value]


def _strings(name: str, value: Value) -> Iterator[tuple[str, str]]:
    if isinstance(value, Strings):
        yield from ((name or own, text) for own, text in value.pairs)
    elif isinstance(value, tuple):
        yield from ((name, str(number)) for number in value)
    elif value is not None:
        raise InvalidInput("c() mixes text with other things")
