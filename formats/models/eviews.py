"""An EViews program. Its first solve is the baseline, and a later one gives the shocks."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping
from dataclasses import replace
from fractions import Fraction

from ...equations.expressions import Variable, replaced, variables_in
from ...equations.model import Equation, Model, Shock
from ...equations.tokens import NAME, bare_names
from ...ledger.errors import InvalidInput, at
from .eviews_commands import Session, Solve
from .eviews_program import split_program
from .eviews_workfile import Series, required
from .sources import (
    BASELINE,
    choice_note,
    chosen,
    comment_notes,
    departure,
    distinct,
    exogenous,
    lags_in,
    listed,
    redundant_in_comments,
    sentences,
    unread_scenario,
)


def is_eviews(text: str) -> bool:
    return bool(
        re.search(r"(?i)\.append[ \t]", text)
        and re.search(r"(?im)^[ \t]*[\w{}%!]{1,100}\.append[ \t]", text)
    ) or bool(re.search(r"(?im)^wfcreate\b", text[: 2**20]))


def read_eviews(text: str, source: str, select: Mapping[str, str]) -> Model:
    with at(source):
        commands, comments = split_program(text)
        session = Session(commands)
        models = list(dict.fromkeys(solve.model for solve in session.solves if solve.equations))
        if not models:
            raise InvalidInput("it makes no model: expected `model m`, then `m.append y = ...`")
        name = chosen("model", select, models) or models[0]
        reader = _Reader(session, [solve for solve in session.solves if solve.model == name])
        model = reader.model(chosen("scenario", select, reader.solves))
        lowered = {line: comment.lower() for line, comment in comments.items()}
        names = {each.lower() for each in (*model.variables, *model.parameters)}
        redundant = [*map(reader.respelt, redundant_in_comments(lowered, names, eviews=True))]
    notes = (
        *choice_note("model", name, models),
        *reader.notes,
        *model.notes,
        *comment_notes(redundant),
    )
    return replace(model, redundant=tuple(redundant), source=source, notes=sentences(notes))


class _Reader:
    def __init__(self, session: Session, solves: list[Solve]) -> None:
        self.session, self.origin = session, session.workfile.origin
        self.notes = list(self._timeline_notes(solves))
        if solves[0].overrides or (solves[0].excludes and solves[0].scenario != BASELINE):
            solves.insert(0, solves[0]._replace(overrides={}, excludes=()))
        self.solves = {BASELINE: solves[0]}
        for solve in solves[1:]:
            self.solves[distinct(solve.scenario, self.solves, solve.line)] = solve
        # The spelling on the left of an equation counts before any other.
        texts = session.spellings
        lefts = (text.partition("=")[0] for text in texts)
        spelt = [name for text in (*lefts, *texts) for name in NAME.findall(text)]
        self._spellings: dict[str, str] = {name.lower(): name for name in reversed(spelt)}

    def _timeline_notes(self, solves: list[Solve]) -> Iterator[str]:
        workfile = self.session.workfile
        if not self.session.is_created:
            yield "it creates no workfile, so the periods were taken to be 0 to 100"
        if workfile.per_year > 1:
            yield f"the periods are numbered from 1, which is {workfile.first_date.upper()}"
        model = self.session.models.get(solves[0].model)
        added = model.equations if model else ()
        if late := [
            each
            for each in added
            if 0 < solves[-1].line < each.line and each not in solves[-1].equations
        ]:
            yield f"line {listed(each.line for each in late)}: added after the last solve; left out"

    def spelt(self, name: str) -> str:
        return self._spellings.get(name, name)

    def respelt(self, equation: Equation) -> Equation:
        def spelt(variable: Variable) -> Variable:
            return Variable(self.spelt(variable.name), variable.lag)

        return Equation(
            replaced(equation.left, spelt), replaced(equation.right, spelt), equation.place
        )

    def model(self, wanted: str | None) -> Model:
        base, unread = self.solves[BASELINE], self.session.unread
        baseline, later = self._model(base), list(self.solves)[1:]
        changed = (name for name in later if not self.solves[name].repeats(base))
        for name in [wanted] if wanted else changed:
            try:
                scenario = self._model(self.solves[name]._replace(first=base.first))
            except InvalidInput as error:
                raise unread_scenario(error) from None
            if name != BASELINE and (wanted or scenario != baseline):
                self.notes += [f"later solves were not read: {unread}"] if unread else []
                return self._with_scenario(baseline, scenario, name, is_wanted=bool(wanted))
        if unread and not wanted:
            raise unread_scenario(unread)
        return baseline

    def _with_scenario(self, baseline: Model, scenario: Model, name: str, is_wanted: bool) -> Model:
        base, solve = self.solves[BASELINE], self.solves[name]
        is_shock = _opens_alike(baseline, scenario)
        taken = name if is_shock or is_wanted else BASELINE
        self.notes += choice_note("scenario", taken, list(self.solves)[1:])
        if not is_shock:
            self.notes.append(
                f"the scenario {name!r} has other equations or opening values than the baseline, "
                "so it is a model of its own, with no shocks"
            )
            return self._model(solve) if is_wanted else baseline
        place = f"the solve in line {solve.line}" if solve.line else f"the scenario {name!r}"
        self.notes.append(f"the shocks are what sets {place} apart from the baseline")
        if solve.first != base.first:
            self.notes.append(f"{place} starts in another period; it was run on the baseline's")
        first = max(solve.first, base.first)
        shocks: list[Shock] = []
        for each in baseline.parameters:
            path = self._path(solve._replace(first=first), each.lower())
            usual = self._path(base._replace(first=first), each.lower())
            usual += self._path(base._replace(first=base.last), each.lower()) * len(path)
            shocks += departure(each, path, usual[: len(path)], self.origin + first, place)
        periods = max(solve.last, base.last) - base.first + 1
        return replace(baseline, shocks=(*baseline.shocks, *shocks), periods=periods)

    def _model(self, solve: Solve) -> Model:
        notes: list[str] = []
        names = {*bare_names(text for _, text in solve.equations), *solve.series}
        parsed = [Equation.parse(t, f"line {n}", names, eviews=True) for n, t in solve.equations]
        # EViews solves each equation for the first name in it.
        firsts = [next((v.name for v in variables_in(each.gap)), "") for each in parsed]
        equations = [
            e for e, first in zip(parsed, firsts, strict=True) if first not in solve.excludes
        ]
        solved, lags = set(firsts) - set(solve.excludes), lags_in(equations)
        paths = {
            self.spelt(name): self._path(solve, name)
            for name in lags
            if name not in solved and any(cell is not None for cell in self._series(solve, name))
        }
        for name in (name for name in solve.overrides if name in solved):
            notes.append(
                f"the override of {self.spelt(name)} does nothing, since it has an equation"
            )
        start = self.origin + solve.first
        parameters = {name: path[0] for name, path in paths.items()}
        opening = dict(self._opening(solve, lags, notes))
        return Model(
            tuple(map(self.respelt, equations)),
            parameters,
            {name: value for name, value in opening.items() if value != parameters.get(name)},
            tuple(s for name, path in paths.items() for s in exogenous(name, path, start, name)),
            periods=solve.last - solve.first + 1,
            start=start - 1,
            title=solve.model,
            notes=tuple(notes),
        )

    def _series(self, solve: Solve, name: str) -> Series:
        """An override counts where it has a value, and the series itself elsewhere."""
        if name in ("nrnd", "rnd") and name not in solve.series:
            raise InvalidInput(f"random numbers ({name}) are not supported")
        if (stand_in := solve.overrides.get(name)) and stand_in not in solve.series:
            raise InvalidInput(
                f"line {solve.line}: {name} is overridden, but there is no {stand_in}"
            )
        usual = solve.series.get(name, (None,) * self.session.workfile.length)
        pairs = zip(solve.series[stand_in], usual, strict=True) if stand_in else ()
        return tuple(old if new is None else new for new, old in pairs) or usual

    def _path(self, solve: Solve, name: str) -> list[Fraction]:
        series, path = self._series(solve, name), []
        for i in range(solve.first, solve.last + 1):
            if not isinstance(value := series[i], Fraction):
                cause = value or "it is NA; give it a value under a sample that has this period"
                raise InvalidInput(f"{self.spelt(name)} in {self.origin + i}: {cause}")
            path.append(value)
        return path

    def _opening(
        self, solve: Solve, lags: Mapping[str, int], notes: list[str]
    ) -> Iterator[tuple[str, Fraction]]:
        unset, uneven = [], []
        for name, lag in lags.items():
            series = self._series(solve, name)
            cell = series[solve.first - 1]
            if isinstance(cell, Fraction):
                yield self.spelt(name), cell
            elif lag:
                with at(f"the opening value of {self.spelt(name)}"):
                    required(cell)
                unset.append(self.spelt(name))
            if set(series[max(solve.first - lag, 0) : solve.first]) - {cell, None}:
                uneven.append(self.spelt(name))
        period = self.origin + solve.first - 1
        if unset:
            notes.append(
                f"no value in {period} for {listed(unset)}: a variable opens at 0, and an "
                "exogenous series at its next value"
            )
        if uneven:
            notes.append(f"a lag to before {period} takes that period's value: {listed(uneven)}")


def _opens_alike(baseline: Model, scenario: Model) -> bool:
    """Whether shocks alone can turn the one into the other."""
    old, new = ({**each.parameters, **each.opening} for each in (baseline, scenario))
    lagged = (name for name, lag in lags_in(baseline.equations).items() if lag)
    return scenario.equations == baseline.equations and all(
        old.get(n) == new.get(n) for n in lagged
    )
