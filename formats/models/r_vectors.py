"""The numbers and series of an R script: arithmetic, c(), seq(), rep() and a:b."""

from __future__ import annotations

import math
import operator
from collections.abc import Callable
from fractions import Fraction
from itertools import accumulate

from ...equations.evaluation import exact_value
from ...equations.expressions import parts_of, variables_in
from ...equations.model import MAX_PERIODS
from ...equations.parser import parse_expression
from ...equations.tokens import exact_number
from ...ledger.errors import InvalidInput
from .r_syntax import Call, Code, Item, as_call, is_sign, matched, written
from .sources import MAX_VALUES

Vector = tuple[Fraction, ...]

_RANDOM = ("sfcr_random", "rnorm", "runif", "rbinom", "sample")
_MAKERS = ("c", "seq", "seq_len", "rep", "cumsum", "length", *_RANDOM)


class Arithmetic:
    """`named` gives the value of a name in the script."""

    def __init__(self, named: Callable[[str], Vector]) -> None:
        self.named, self._work = named, 0

    def number(self, code: Code) -> Fraction:
        if len(values := self.vector(code)) != 1:
            raise InvalidInput(f"{written(code)[:60]} must be one number")
        return values[0]

    def whole(self, code: Code, least: int = 0) -> int:
        if (value := self.number(code)).denominator != 1 or not least <= value <= MAX_PERIODS:
            limits = f"from {least} to {MAX_PERIODS:,}"
            raise InvalidInput(f"{written(code)[:60]} must be a whole number {limits}")
        return int(value)

    def vector(self, code: Code) -> Vector:
        if len(code) == 1 and code[0].kind == "number":
            return (exact_number(code[0].text),)
        made: dict[str, Vector] = {}
        expression = parse_expression(written(self._lifted(code, made)))
        for name, lag in variables_in(expression):
            if lag:
                raise InvalidInput(f"{name}[-{lag}] is not supported outside the equations")
            made[name] = made[name] if name in made else self.named(name)
        if len(lengths := {len(values) for values in made.values()} - {1}) > 1:
            raise InvalidInput(f"{written(code)[:60]} combines series of different lengths")
        length = max(lengths, default=1)
        if len(made) == (size := sum(1 for _ in parts_of(expression))) == 1:
            return made.popitem()[1]
        self.charge(length * size)
        rows = ({name: v[i % len(v)] for name, v in made.items()} for i in range(length))
        return tuple(exact_value(expression, row) for row in rows)

    def charge(self, values: int) -> None:
        self._work += values
        if self._work > MAX_VALUES:
            raise InvalidInput(f"the script works out more than {MAX_VALUES:,} values")

    def _lifted(self, code: Code, made: dict[str, Vector]) -> list[Item]:
        """With a name in place of each series, which is added to `made`."""

        def name_for(values: Vector) -> Item:
            self.charge(len(values))
            made[name := f"series._{len(made)}"] = values
            return Item("name", name, 0)

        items: list[Item] = []
        at = 0
        while at < len(code):
            item, call = code[at], as_call(code[at : at + 2])
            if is_sign(item, "$", "@") or item.kind == "string":
                raise InvalidInput(f"{written(code)[:60]} is not supported; give the numbers")
            if call and call.function in _MAKERS:
                items.append(name_for(self._made(call)))
                at += 1
            elif is_sign(item, ":"):
                items = [*items[:-1], name_for(self._range(code, at))]
                at += 1
            elif any(is_sign(after, ":") for after in code[at + 1 : at + 2]):
                items.append(item)  # The range works it out.
            else:
                items.append(item._replace(inside=tuple(self._lifted(item.inside, made))))
            at += 1
        return items

    def _range(self, code: Code, at: int) -> Vector:
        before, after = code[max(at - 2, 0) : at - 1], code[at + 2 : at + 3]
        is_negated = (
            bool(before) and before[0].text == "-" and (at == 2 or code[at - 3].kind == "sign")
        )
        is_plain = all(each.kind == "sign" and each.text not in "^:" for each in (*before, *after))
        if is_negated or not is_plain or not 0 < at < len(code) - 1:
            raise InvalidInput(f"put each end of the range in {written(code)[:60]} in brackets")
        first, last = self.number(code[at - 1 : at]), self.number(code[at + 1 : at + 2])
        return _steps(
            first, Fraction(1 if last >= first else -1), math.floor(abs(last - first)) + 1
        )

    def _made(self, call: Call) -> Vector:
        if call.function in _RANDOM:
            raise InvalidInput(f"random numbers ({call.function}) are not supported")
        if call.function == "c":
            return tuple(value for _, code in call.arguments for value in self.vector(code))
        formals = {
            "seq": ("from", "to", "by", "length.out"),
            "rep": ("x", "times", "length.out", "each"),
        }
        given, rest = matched(call, *formals.get(call.function, ("x",)))
        if rest.arguments or not ("x" in given or (call.function == "seq" and given)):
            raise InvalidInput(f"{call.function}() is not supported with these arguments")
        if call.function in formals:
            return self._seq(given) if call.function == "seq" else self._rep(given)
        if call.function == "seq_len":
            return _steps(Fraction(1), Fraction(1), self.whole(given["x"]))
        values = self.vector(given["x"])
        is_sum = call.function == "cumsum"
        return tuple(accumulate(values, operator.add)) if is_sum else (Fraction(len(values)),)

    def _seq(self, given: dict[str, Code]) -> Vector:
        first, last, step = (
            self.number(given[key]) if key in given else None for key in ("from", "to", "by")
        )
        if "length.out" in given:
            count = self.whole(given["length.out"], 1)
            if first is not None and last is not None:
                if step is not None:
                    raise InvalidInput("seq() has too many arguments")
                step = (last - first) / max(count - 1, 1)
            step = Fraction(1) if step is None else step
            if first is None:
                first = Fraction(1) if last is None else last - step * (count - 1)
            return _steps(first, step, count)
        if last is None:
            first, last = None, first
        first = Fraction(1) if first is None else first
        step = Fraction(-1 if last is not None and last < first else 1) if step is None else step
        if last is None or not step or (last - first) / step < 0:
            raise InvalidInput("the steps of seq() never reach its end")
        return _steps(first, step, (last - first) // step + 1)

    def _rep(self, given: dict[str, Code]) -> Vector:
        values = self.vector(given["x"])
        each = self.whole(given["each"]) if "each" in given else 1
        _require_short(len(values) * each)
        values = tuple(value for value in values for _ in range(each))
        if "length.out" in given and values:
            return tuple(values[i % len(values)] for i in range(self.whole(given["length.out"])))
        times = self.vector(given["times"]) if "times" in given else (Fraction(1),)
        if len(times) not in (1, len(values)) or min(times, default=0) < 0:
            raise InvalidInput("rep() needs one count, or one for each value")
        if len(times) == 1:
            _require_short(max(len(values), 1) * int(times[0]))
            return values * int(times[0])
        _require_short(int(sum(times)))
        return tuple(v for v, count in zip(values, times, strict=True) for _ in range(int(count)))


def _steps(first: Fraction, step: Fraction, count: int) -> Vector:
    _require_short(count)
    return tuple(first + step * i for i in range(count))


def _require_short(count: int) -> None:
    if count > MAX_PERIODS:
        raise InvalidInput(f"a series can have at most {MAX_PERIODS:,} values")
