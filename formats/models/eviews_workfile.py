"""An EViews workfile: its timeline, its current sample, and the series that a program fills."""

from __future__ import annotations

import re
from collections.abc import Callable, Mapping, Sequence
from fractions import Fraction
from typing import TypeAlias

from ...equations.evaluation import exact_value
from ...equations.expressions import (
    Expression,
    Variable,
    number_text,
    parts_of,
    replaced,
    text_of,
    variables_in,
)
from ...equations.model import MAX_PERIODS
from ...equations.parser import parse_expression
from ...equations.tokens import exact_number
from ...ledger.errors import InvalidInput
from .sources import MAX_VALUES

# None is NA. A value that cannot be worked out is kept as the reason why, since programs make
# many series for their charts only.
Cell: TypeAlias = Fraction | str | None
Series: TypeAlias = tuple[Cell, ...]

_PER_YEAR = {"a": 1, "u": 1, "s": 2, "q": 4, "m": 12}
_TREND = "trend.0"  # No name in EViews has a point in it.


class _Missing(Exception):
    def __init__(self, cell: str | None) -> None:
        self.cell = cell


class _Known(dict[str, Fraction]):
    """Only a value that is used needs to be there, and @recode uses one branch."""

    def __init__(self, cells: Mapping[str, Cell]) -> None:
        super().__init__({key: cell for key, cell in cells.items() if isinstance(cell, Fraction)})
        self.others = {key: cell for key, cell in cells.items() if not isinstance(cell, Fraction)}

    def __missing__(self, key: str) -> Fraction:
        raise _Missing(self.others[key])


class Workfile:
    """Observations count from 0. `origin` is the period of the first in the model's timeline."""

    def __init__(self, frequency: str, dates: Sequence[str]) -> None:
        if frequency not in _PER_YEAR:
            raise InvalidInput(f"the frequency {frequency!r} is not supported; use a, s, q, m or u")
        self.per_year = _PER_YEAR[frequency]
        first, last = ("1", *dates)[-2:]
        self._first = self._ordinal(first, is_end=False)
        self.length = self._ordinal(last, is_end=True) - self._first + 1
        if not 1 < self.length <= MAX_PERIODS + 1:
            raise InvalidInput(f"a workfile needs from 2 to {MAX_PERIODS + 1:,} observations")
        self.origin, self.first_date = self._first if self.per_year == 1 else 1, first
        self.sample: Sequence[int] = range(self.length)
        self.samples: dict[str, str] = {}
        self.series: dict[str, Series] = {_TREND: tuple(map(Fraction, range(self.length)))}
        self.scalars: set[str] = set()
        self.coefficients = {"c"}
        self._work = 0

    def _ordinal(self, date: str, is_end: bool) -> int:
        match = re.fullmatch(r"([0-9]{1,9})(?:[qms:.]([0-9]{1,2}))?", date.strip('"'))
        part = int(match[2] or (self.per_year if is_end else 1)) if match else 0
        if not match or not 1 <= part <= self.per_year:
            raise InvalidInput(f"{date!r} is no date of this workfile")
        return int(match[1]) * self.per_year + part - 1

    def observation(self, date: str, is_end: bool = False) -> int:
        date, *offsets = re.split(r"(?=[-+][0-9]{1,9}(?:[-+]|$))", date)
        ends = {"@first": 0, "@last": self.length - 1}
        found = ends[date] if date in ends else self._ordinal(date, is_end) - self._first
        return found + sum(int(exact_number(offset)) for offset in offsets)

    def set_sample(self, text: str) -> None:
        dates, *condition = re.split(r"(?:^| )if\b", self.samples.get(text, text), maxsplit=1)
        words = re.sub(r" ?([-+]) ?", r"\1", dates).replace("@all", "@first @last").split()
        if len(words) % 2:
            raise InvalidInput("a sample needs pairs of dates, as in: smpl 1946 @last")
        words = words or ["@first", "@last"]
        found: set[int] = set()
        for first, last in zip(words[::2], words[1::2], strict=True):
            end = min(self.observation(last, is_end=True) + 1, self.length)
            found.update(range(max(self.observation(first), 0), end))
            self.charge(self.length // 20)
        if not found:
            raise InvalidInput(f"the sample {dates.strip()} has none of the workfile's periods")
        self.sample = sorted(found)
        if condition:
            cells = self._filled("", condition[0], "")
            self.sample = [i for i in self.sample if required(cells[i])]

    def charge(self, values: int) -> None:
        self._work += values
        if self._work > MAX_VALUES:
            raise InvalidInput(f"the program works out more than {MAX_VALUES:,} values")

    def plain(self, text: str) -> str:
        """With coefficients such as c(1), and the functions of the date, as ordinary names."""

        def since(match: re.Match[str]) -> str:
            return f"({_TREND} - {self.observation(match[1].strip())})"

        def dummy(match: re.Match[str]) -> str:
            sign = {"after": ">=", "before": "<"}.get(match[1], match[1])
            return f"({_TREND} {sign} {self.observation(match[2])})"

        def coefficient(match: re.Match[str]) -> str:
            return f"{match[1]}.{match[2]}" if match[1] in self.coefficients else match[0]

        text = re.sub(r"\b(\w+)\(([1-9][0-9]*)\)", coefficient, text)
        text = re.sub(r'@(after|before)\("(\w+)"\)', dummy, text)
        text = re.sub(r'@date ?([<>=]{1,2}) ?@dateval\("(\w+)"\)', dummy, text)
        text = re.sub(r'@trend\(([\w" :]+)\)', since, text)
        year = f"floor(({_TREND} + {self._first})/{self.per_year})"
        return re.sub(r"@year\b", year, re.sub(r"@trend\b(?!\()", _TREND, text))

    def _parse(self, text: str) -> Expression:
        def element(match: re.Match[str]) -> str:
            cell = required(self._cell(match[1], self.observation(match[2].strip())))
            if cell is None:
                raise InvalidInput(f"{match[0]} is NA")
            return f"({number_text(cell)})"

        text = re.sub(r'@elem\((\w+) ?,([\w" :]+)\)', element, text)
        return parse_expression(self.plain(text), self.series, eviews=True)

    def _cell(self, name: str, observation: int) -> Cell:
        if name in self.series:
            return self.series[name][observation] if 0 <= observation < self.length else None
        if name in ("nrnd", "rnd"):
            return f"random numbers ({name}) are not supported"
        if re.search(r"_\w{1,3}$", name) and name.rpartition("_")[0] in self.series:
            return f"{name} is the result of a solve, which is not supported as an input"
        return None if name == "na" else f"{name} is not defined"

    def number(self, text: str) -> Fraction:
        expression = self._parse(text)
        for name, _ in variables_in(expression):
            if name in self.series and name not in self.scalars:
                raise InvalidInput(f"{name} is a series, and a single number is needed")
        value = required(self._work_out(expression, "")(lambda name, _: self._cell(name, 0)))
        if value is None:
            raise InvalidInput(f"{text.strip()} is NA")
        return value

    def assign(self, name: str, text: str, place: str) -> None:
        self.charge(self.length // 20)
        try:
            if name in self.scalars:
                self.series[name] = (self.number(text),) * self.length
            else:
                self.series[name] = tuple(self._filled(name, text, f"{place}: "))
        except InvalidInput as error:
            self.charge(0)
            everywhere = range(self.length) if name in self.scalars else self.sample
            self.put(name, dict.fromkeys(everywhere, f"{place}: {error}"))

    def put(self, name: str, cells: Mapping[int, Cell]) -> None:
        self.charge(self.length // 20)
        old = self.series.get(name, (None,) * self.length)
        self.series[name] = tuple(cells.get(i, cell) for i, cell in enumerate(old))

    def _filled(self, target: str, text: str, place: str) -> list[Cell]:
        """Observation by observation, so that x = x(-1)*1.03 compounds."""
        expression = self._parse(text)
        work_out = self._work_out(expression, place)
        cells = list(self.series.get(target, (None,) * self.length))

        def read(name: str, lag: int) -> Cell:
            if name == target:
                return cells[now - lag] if now >= lag else None
            cell = self._cell(name, 0 if name in self.scalars else now - lag)
            return f"{place}{cell}" if cell and name not in self.series else cell

        self.charge(len(self.sample) * (1 + len(variables_in(expression))) // 5)
        for now in self.sample:
            cells[now] = work_out(read)
        return cells

    def _work_out(
        self, expression: Expression, place: str
    ) -> Callable[[Callable[[str, int], Cell]], Cell]:
        variables = {text_of(variable): variable for variable in variables_in(expression)}
        unlagged = replaced(expression, lambda variable: Variable(text_of(variable)))
        size = sum(1 for _ in parts_of(expression))
        last: list[Cell] | None = None
        value: Cell = None

        def work_out(read: Callable[[str, int], Cell]) -> Cell:
            """Most series are constant, so the last result usually serves again."""
            nonlocal last, value
            if (cells := [read(*variable) for variable in variables.values()]) != last:
                self.charge(size)
                last = cells
                try:
                    value = exact_value(unlagged, _Known(dict(zip(variables, cells, strict=True))))
                except _Missing as missing:
                    value = missing.cell
                except InvalidInput as error:
                    value = f"{place}{error}"
            return value

        return work_out


def required(cell: Cell) -> Fraction | None:
    if isinstance(cell, str):
        raise InvalidInput(cell)
    return cell
