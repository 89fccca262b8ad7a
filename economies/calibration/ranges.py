"""The range in which a parameter is sought."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, fields
from decimal import Decimal

from ...equations.tokens import exact_number
from ...ledger.errors import InvalidInput, at, check_known
from ..catalog import ECONOMIES
from ..sweeps.targets import Target

DIGITS = 6
LARGEST = 1e15  # Up to here a float holds every whole number.

_EDGE = 0.01  # Of a range's width.


@dataclass(frozen=True)
class Range:
    name: str
    low: float
    high: float
    is_whole: bool

    def __str__(self) -> str:
        return f"{self.name}={self.text(self.low)}:{self.text(self.high)}"

    def text(self, value: float) -> str:
        """As `--set` takes it. The rounded value is what is run, so the printed one is exact."""
        if self.is_whole:
            return str(round(min(max(value, self.low), self.high)))
        if self.low < value < self.high:
            size = min(abs(value), self.high - self.low)
            value = round(value, DIGITS - 1 - Decimal(size).adjusted())
        return repr(min(max(value, self.low), self.high) + 0.0).removesuffix(".0")

    def bound_at(self, value: float) -> str:
        """The end that the value is at, "lower" or "upper", or else nothing."""
        edge = 0 if self.is_whole else _EDGE * (self.high - self.low)
        return "lower" if value <= self.low + edge else "upper" * (value >= self.high - edge)


def range_of(target: Target, name: str, bounds: object) -> Range:
    lowest, highest, is_whole = _limits(target, name)
    if isinstance(bounds, str) or not isinstance(bounds, Sequence) or len(bounds) != 2:
        raise InvalidInput(f"the range of {name} must be a pair (low, high), not {bounds!r}")
    with at(f"{name}={bounds[0]}:{bounds[1]}"):
        low, high = map(exact_number, bounds)
        if not lowest <= float(low) <= highest or not lowest <= float(high) <= highest:
            raise InvalidInput(f"it must be between {lowest:,} and {highest:,}")
        if float(low) >= float(high):
            raise InvalidInput(
                "the first bound must be below the second; to fix a value, use --set"
            )
        if is_whole and (low.denominator, high.denominator) != (1, 1):
            raise InvalidInput("it is a whole number, so its bounds must be whole too")
    return Range(name, float(low), float(high), is_whole)


def _limits(target: Target, key: str) -> tuple[float, float, bool]:
    """The least and the most that a parameter may be, and whether it is a whole number."""
    if target.kind != "economy":
        target.check({key: "0"}, target.periods)
        return -int(LARGEST), int(LARGEST), False
    known = {each.name: each for each in fields(ECONOMIES[target.name].parameters)}
    declared = known[check_known("parameter", str(key).partition("@")[0], known)]
    if "range" not in declared.metadata:
        raise InvalidInput(f"{key} is not a number, so it cannot be fitted; a sweep can vary it")
    lowest, highest = declared.metadata["range"]
    return max(lowest, -int(LARGEST)), min(highest, int(LARGEST)), type(declared.default) is int
