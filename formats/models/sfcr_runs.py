"""The model that a call of `sfcr_baseline` solves, and the shocks of a call of `sfcr_scenario`."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from fractions import Fraction

from ...equations.expressions import variables_in
from ...equations.model import Equation, Model, Shock
from ...equations.solving import NoSolution, solve
from ...equations.tokens import bare_names
from ...ledger.errors import InvalidInput, at
from .r_syntax import Code, matched, written
from .r_vectors import Vector
from .sfcr_values import Formula, Made, Scope
from .sources import exogenous, lags_in, listed

_FORMALS = {
    "sfcr_baseline": ("equations", "external", "periods", "initial", "hidden"),
    "sfcr_scenario": ("baseline", "scenario", "periods"),
    "sfcr_shock": ("variables", "start", "end"),
}
_ALMOST_ZERO = Fraction(1, 10**15)  # Where sfcr opens whatever has no initial value.


@contextmanager
def _arguments(made: Made, needed: int) -> Iterator[tuple[Scope, dict[str, Code]]]:
    """An error that has no line of its own gets that of the call."""
    formals = _FORMALS[made.call.function]
    try:
        given, _ = matched(made.call, *formals)
        for name in (name for name in formals[:needed] if not given.get(name)):
            raise InvalidInput(f"{made.call.function}() needs the argument {name}")
        yield Scope(made.names), given
    except InvalidInput as error:
        is_placed = str(error).startswith("line ")
        raise error if is_placed else InvalidInput(f"line {made.call.line}: {error}") from None


def lineage(run: Made) -> list[Made]:
    """A scenario goes on from where another run ends. The baseline comes first."""
    runs = [run]
    while runs[-1].call.function == "sfcr_scenario":
        with _arguments(runs[-1], 1) as (scope, given):
            runs.append(runs[-1].runs[0] if runs[-1].runs else scope.run(given["baseline"]))
    return runs[::-1]


class Baseline:
    """sfcr counts periods from 1, which holds the initial values."""

    def __init__(self, made: Made) -> None:
        self.notes: list[str] = []
        self.series: dict[str, Vector] = {}
        with _arguments(made, 3) as (self.scope, given):
            sets = {
                key: self.scope.formulas(given[key]) if given.get(key) else []
                for key in ("equations", "external", "initial")
            }
            self.periods = self.scope.arithmetic.whole(given["periods"], 2)
            hidden = self.scope.strings(given["hidden"]) if given.get("hidden") else []
            if not all(name for name, _ in hidden):
                raise InvalidInput('hidden must be as in c("Hh" = "Hs")')
        texts = [(f"{written(f.left)} ~ {written(f.right)}", f.line) for f in sets["equations"]]
        self.series = self._values(self.scope, sets["external"], self.periods)
        self.names = {*bare_names(text for text, _ in texts), *self.series}
        equations = [Equation.parse(text, f"line {line}", self.names) for text, line in texts]
        place = f"line {given['hidden'][0].line}" if hidden else ""
        redundant = [Equation.parse(f"{a} = {b}", place, self.names) for a, b in hidden]
        self.initial = initial = {
            n: v[0] for n, v in self._values(self.scope, sets["initial"], 1).items()
        }
        opening = {**dict(self._unset(equations, initial)), **initial}
        paths = {name: values[1:] or values for name, values in self.series.items()}
        self.model = Model(
            tuple(equations),
            {
                **dict(self._from_script(equations)),
                **{name: path[0] for name, path in paths.items()},
            },
            opening,
            tuple(s for name, path in paths.items() for s in exogenous(name, path, 2, name)),
            tuple(redundant),
            periods=self.periods - 1,
            start=1,
            title=made.name,
        )

    def _values(self, scope: Scope, formulas: Sequence[Formula], length: int) -> dict[str, Vector]:
        """A name that the script lacks may be an external, or stand above in the same set."""
        found: dict[str, Vector] = {}
        inner = Scope({**self.series, **scope.names})
        for formula in formulas:
            left, right, line = formula.left, formula.right, formula.line
            with at(f"line {line}"):
                if len(left) != 1 or left[0].kind != "name":
                    raise InvalidInput(f"expected a name before ~, not {written(left)[:40]}")
                name, values = left[0].text, inner.arithmetic.vector(right)
                if len(values) not in (1, length):
                    needed = "1" + f" or {length}" * (length > 1)
                    raise InvalidInput(f"{name} has {len(values)} values, and needs {needed}")
            if found.get(name, values) != values:
                self.notes.append(f"line {line}: {name} is given again; took this, as sfcr does")
            found[name] = values
            if not isinstance(scope.names.get(name), tuple):
                inner.names[name] = values
        return found

    def _from_script(self, equations: Sequence[Equation]) -> Iterator[tuple[str, Fraction]]:
        """R looks among the script's own names for one that the model lacks."""
        solved = {name for each in equations for name, _ in variables_in(each.left)}
        for name in lags_in(equations):
            is_number = isinstance(self.scope.names.get(name), tuple) or name == "pi"
            if is_number and name not in solved and name not in self.series:
                if len(values := self.scope.vector(name)) != 1:
                    raise InvalidInput(f"{name} is a series of the script; make it an external")
                self.notes.append(f"no set has {name}, so it has the value that R would find")
                yield name, values[0]

    def _unset(
        self, equations: Sequence[Equation], initial: dict[str, Fraction]
    ) -> Iterator[tuple[str, Fraction]]:
        lags = lags_in(equations)
        if zeroed := [
            n for n, v in self.series.items() if lags.get(n) and n not in initial and v[0]
        ]:
            self.notes.append(
                f"as in sfcr, an external with no initial value opens at 0: {listed(zeroed)}"
            )
            yield from dict.fromkeys(zeroed, Fraction(0)).items()

    def off_zero(self, model: Model) -> Model:
        """Many scripts divide 0 by 0 at first, and run only because sfcr's zero is 1e-15.

        Stocks stay at 0 if they can, so that the opening balance sheet still closes exactly.
        """
        lags = lags_in(model.equations)
        unset = [name for name, lag in lags.items() if lag and name not in self.initial]
        if not unset or _starts(model):
            return model
        gaps = [
            s.gap for each in model.matrices if each.kind != "transactions" for s in each.sums()
        ]
        stocks = {v.name for v in variables_in(*gaps, *(each.gap for each in model.redundant))}
        for names in ([name for name in unset if name not in stocks], unset):
            nudged = replace(model, opening={**model.opening, **dict.fromkeys(names, _ALMOST_ZERO)})
            if _starts(nudged):
                self.notes.append(
                    f"it cannot start from 0, so these open at 1e-15: {listed(names)}"
                )
                return nudged
        return model

    def with_scenarios(self, scenarios: Sequence[Made]) -> Model:
        """Each scenario's period 1 is the last period of the run before it."""
        shocks, last = list(self.model.shocks), self.periods
        for made in scenarios:
            with _arguments(made, 3) as (scope, given):
                periods = scope.arithmetic.whole(given["periods"], 2)
                shocks += self._restarted(periods, last)
                for shock in scope.all_of(Made, given["scenario"], "a shock, or a list of them"):
                    if shock.call.function != "sfcr_shock":
                        raise InvalidInput("a scenario takes shocks from sfcr_shock()")
                    shocks += self._shocks(shock, scope, periods, last, made is scenarios[-1])
            self.notes.append(
                f"line {made.call.line}: the scenario goes on from period {last}, so its periods "
                f"1 to {periods} are {last} to {last + periods - 1} here"
            )
            last += periods - 1
        return replace(self.model, shocks=tuple(shocks), periods=last - 1)

    def _restarted(self, periods: int, last: int) -> Iterator[Shock]:
        for name, values in self.series.items():
            if len(values) not in (1, periods):
                raise InvalidInput(f"{name} has {len(values)} values, for a scenario of {periods}")
            if len(values) > 1:
                yield Shock(name, values[1:], last + 1, is_baseline=True, place=name)

    def _shocks(
        self, shock: Made, scope: Scope, periods: int, last: int, is_final: bool
    ) -> Iterator[Shock]:
        place = f"line {shock.call.line}"
        with _arguments(shock, 3) as (own, given):
            start, end = (own.arithmetic.whole(given[key], 1) for key in ("start", "end"))
            if not max(start, 2) <= end <= periods:
                raise InvalidInput(f"the shock must end between its start and period {periods}")
            changes = self._values(scope, own.formulas(given["variables"]), end - start + 1)
        for name, values in changes.items():
            if start == 1 and lags_in(self.model.equations).get(name):
                self.notes.append(f"{place}: period 1 is the run before, so {name} changes from 2")
            path = values[1:] if start == 1 and len(values) > 1 else values
            until = None if is_final and end == periods else last + end - 1
            yield Shock(name, path, last + max(start, 2) - 1, until, place=place)


def _starts(model: Model) -> bool:
    try:
        solve(model, periods=min(model.periods, 3), shocks=False)
    except NoSolution:
        return False
    return True
