"""The random sources of a parameter's values. A class's fields are its arguments, in order."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from dataclasses import MISSING, dataclass, fields
from typing import Self, TypeAlias

import numpy as np
from numpy.typing import NDArray

from ..ledger.errors import InvalidInput

Floats: TypeAlias = NDArray[np.float64]


@dataclass(frozen=True)
class _Random(ABC):
    @classmethod
    def of(cls, name: str, figures: list[float]) -> Self:
        every = [each.name for each in fields(cls)]
        needed = [each.name for each in fields(cls) if each.default is MISSING]
        if len(figures) not in (len(needed), len(every)):
            forms = dict.fromkeys(f"{name}({', '.join(names)})" for names in (needed, every))
            raise InvalidInput(f"write {' or '.join(forms)}")
        made = cls(*figures)
        for demand, is_met in made.demands().items():
            if not is_met:
                raise InvalidInput(f"{name}({', '.join(every[: len(figures)])}) needs {demand}")
        return made

    @abstractmethod
    def demands(self) -> dict[str, bool]:
        """What the arguments must satisfy, and whether they do."""

    @abstractmethod
    def centre(self) -> float:
        """A typical value. A process starts from it."""


class Distribution(_Random):
    @abstractmethod
    def draw(self, random: np.random.Generator, count: int) -> Floats: ...


class Process(_Random):
    @abstractmethod
    def step(self, last: Floats, shocks: Floats) -> Floats:
        """The `shocks` are standard normal."""


@dataclass(frozen=True)
class Normal(Distribution):
    mean: float
    sd: float

    def demands(self) -> dict[str, bool]:
        return {"sd >= 0": self.sd >= 0}

    def centre(self) -> float:
        return self.mean

    def draw(self, random: np.random.Generator, count: int) -> Floats:
        return random.normal(self.mean, self.sd, count)


@dataclass(frozen=True)
class Lognormal(Distribution):
    """Its logarithm has the mean `mu` and the standard deviation `sigma`."""

    mu: float
    sigma: float

    def demands(self) -> dict[str, bool]:
        return {"sigma >= 0": self.sigma >= 0, "mu <= 700, as it is a logarithm": self.mu <= 700}

    def centre(self) -> float:
        return math.exp(self.mu)

    def draw(self, random: np.random.Generator, count: int) -> Floats:
        return random.lognormal(self.mu, self.sigma, count)


@dataclass(frozen=True)
class Uniform(Distribution):
    low: float
    high: float

    def demands(self) -> dict[str, bool]:
        return _interval(self.low, self.high)

    def centre(self) -> float:
        return (self.low + self.high) / 2

    def draw(self, random: np.random.Generator, count: int) -> Floats:
        return random.uniform(self.low, self.high, count)


@dataclass(frozen=True)
class Beta(Distribution):
    a: float
    b: float
    low: float = 0.0
    high: float = 1.0

    def demands(self) -> dict[str, bool]:
        return {"a > 0": self.a > 0, "b > 0": self.b > 0, **_interval(self.low, self.high)}

    def centre(self) -> float:
        return self.low + (self.high - self.low) * self.a / (self.a + self.b)

    def draw(self, random: np.random.Generator, count: int) -> Floats:
        return self.low + (self.high - self.low) * random.beta(self.a, self.b, count)


@dataclass(frozen=True)
class Exponential(Distribution):
    rate: float
    low: float = 0.0
    high: float = math.inf

    def demands(self) -> dict[str, bool]:
        return {"rate > 0": self.rate > 0, "low <= high": self.low <= self.high}

    def centre(self) -> float:
        return min(max(math.log(2) / self.rate, self.low), self.high)

    def draw(self, random: np.random.Generator, count: int) -> Floats:
        return random.exponential(1 / self.rate, count).clip(self.low, self.high)


@dataclass(frozen=True)
class Autoregression(Process):
    rho: float
    mu: float
    sigma: float

    def demands(self) -> dict[str, bool]:
        return {"-1 < rho < 1": abs(self.rho) < 1, "sigma >= 0": self.sigma >= 0}

    def centre(self) -> float:
        return self.mu / (1 - self.rho)

    def step(self, last: Floats, shocks: Floats) -> Floats:
        return self.rho * last + self.mu + self.sigma * shocks


@dataclass(frozen=True)
class Walk(Process):
    level: float
    speed: float
    sigma: float

    def demands(self) -> dict[str, bool]:
        return {"0 <= speed <= 1": 0 <= self.speed <= 1, "sigma >= 0": self.sigma >= 0}

    def centre(self) -> float:
        return self.level

    def step(self, last: Floats, shocks: Floats) -> Floats:
        return last + self.speed * (self.level - last) + self.sigma * shocks


def _interval(low: float, high: float) -> dict[str, bool]:
    return {"low <= high": low <= high, "a width that fits a float": math.isfinite(high - low)}


DISTRIBUTIONS: dict[str, type[Distribution | Process]] = {
    "normal": Normal,
    "lognormal": Lognormal,
    "uniform": Uniform,
    "beta": Beta,
    "exponential": Exponential,
    "ar1": Autoregression,
    "walk": Walk,
}
