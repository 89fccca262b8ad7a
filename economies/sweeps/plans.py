"""What a sweep is to run, checked whole before any of it starts."""

from __future__ import annotations

import json
import math
import re
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from decimal import Decimal
from itertools import product

from blake3 import blake3

from ...ledger.errors import InvalidInput
from ..parameters import as_text

MAX_RUNS = 100_000
MAX_SEED = 2**62  # The table holds seeds as 64-bit integers.

Setting = dict[str, str]  # A value for each parameter that is varied.

_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d{1,3})?", re.ASCII)


@dataclass(frozen=True)
class Plan:
    """The body of a sweep's manifest. Values are kept as the text that `--set` takes."""

    target: str
    kind: str  # "economy", "model" or "scenario".
    fingerprint: str  # Of an economy's defaults, or of what a file says.
    select: dict[str, str]
    parameters: dict[str, str]
    vary: dict[str, list[str]]
    first_seed: int
    seed_count: int
    start: int  # The period of the opening stocks.
    periods: int
    shocks: bool
    shocked: str  # The parameters of a model that its shocks change.
    burn_in: int
    files: dict[str, str] = field(default_factory=dict)  # The digest of each data file.

    @property
    def seeds(self) -> range:
        return range(self.first_seed, self.first_seed + self.seed_count)

    @property
    def settings(self) -> list[Setting]:
        return settings_of(self.vary)

    @property
    def size(self) -> int:
        return math.prod(map(len, self.vary.values())) * self.seed_count

    def departures(self, old: Plan) -> Iterator[str]:
        """Why this is neither the old sweep nor an extension of it."""
        if self.fingerprint != old.fingerprint:
            is_same = self.target == old.target
            yield f"{old.target} has changed since" if is_same else f"it is of {old.target}"
        for path, digest in old.files.items():
            if self.files.get(path, digest) != digest:
                yield f"{path} has changed since"
        if self.vary.keys() != old.vary.keys():
            yield f"it varies {', '.join(old.vary) or 'nothing'}"
        for name in old.parameters | self.parameters:
            if name not in old.parameters:
                yield f"it does not set {name}"
            elif plain(old.parameters[name]) != plain(self.parameters.get(name, "")):
                yield f"it sets {name}={old.parameters[name]}"
        if self.periods != old.periods:
            yield f"its runs have {old.periods} periods"
        if self.shocks != old.shocks:
            yield f"it is {'with' if old.shocks else 'without'} shocks"
        for name, values in old.vary.items():
            kept = set(map(plain, self.vary.get(name, values)))
            yield from (f"it also has {name}={v}" for v in values if plain(v) not in kept)
        if old.seeds[0] not in self.seeds or old.seeds[-1] not in self.seeds:
            yield f"it has the seeds {old.seeds[0]} to {old.seeds[-1]}"


def settings_of(vary: Mapping[str, list[str]]) -> list[Setting]:
    return [dict(zip(vary, values, strict=True)) for values in product(*vary.values())]


def label(setting: Mapping[str, str]) -> str:
    return ", ".join(f"{name}={value}" for name, value in setting.items())


def text_of(value: object) -> str:
    if callable(value):
        raise InvalidInput(f"a sweep takes a rule by its name, not the function {as_text(value)}")
    return as_text(value).strip()


def plain(text: str) -> str:
    """One spelling for 0.3, .30 and 3e-1."""
    if not _NUMBER.fullmatch(text):
        return text
    return "{}/{}".format(*Decimal(text).as_integer_ratio())


def typed(texts: list[str]) -> list[int] | list[float] | list[bool] | list[str]:
    """A parameter's values as a column of a table holds them."""
    if all(re.fullmatch(r"[+-]?\d{1,18}", text) for text in texts):
        return [int(text) for text in texts]
    if all(map(_NUMBER.fullmatch, texts)) and len(set(map(float, texts))) == len(texts):
        return [float(text) for text in texts]
    if set(texts) <= {"true", "false"}:
        return [text == "true" for text in texts]
    return texts


def checked_values(name: str, values: Iterable[object]) -> list[str]:
    if isinstance(values, str) or not isinstance(values, Iterable):
        raise InvalidInput(f"the values of {name} must be a list, not {values!r}")
    texts, seen = [text_of(value) for value in values], set()
    if not texts or "" in texts:
        raise InvalidInput(f"a value of {name} is missing; write {name}=A,B,C")
    for text in texts:
        if plain(text) in seen:
            raise InvalidInput(f"{name} has the value {text} twice")
        seen.add(plain(text))
    return texts


def run_name(setting: Setting, seed: int) -> str:
    """It stays the same when the sweep is extended."""
    values = sorted((name, plain(value)) for name, value in setting.items())
    return f"{blake3(json.dumps(values).encode()).hexdigest(8)}-{seed}"
