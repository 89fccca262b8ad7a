"""Following the commands of an EViews program, to learn what each `solve` in it solves."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from ...equations.tokens import bare_names
from ...ledger.errors import InvalidInput, at
from .eviews_program import Command, Program
from .eviews_workfile import Series, Workfile
from .sources import BASELINE, MAX_RUNS

# These only show, print or save results.
_OBJECTS = "graph|group|table|text|spool|string|svector|freeze"
_DISPLAY = (
    "show|plot|line|bar|scat|xyline|area|hist|stats|print|close|save|wfsave|pagesave|write|store"
    "|output|pon|poff|statusline|logmsg|logmode|logclear|mode|cd|chdir|tic|toc|rndseed|setcell"
    "|setcolwidth|setline|@uiprompt|pagerename"
)
_VIEWS = (
    "displayname|label|setattr|setformat|sheet|line|bar|hist|stats|text|eqs|vars|block|msg|trace"
    "|track|makegraph|makegroup|makeendog|compare|update|spec|printview|innov"
)
_ASSIGNMENT = re.compile(r"(?:(series|genr|scalar|frml) )?([^\W\d][\w.]*)(?:\((.*?)\))? ?= ?(.*)")
_COMMAND = re.compile(r"(?:(\w+)\.)?(@?\w+)(?:\(([^()]*)\))? ?(.*)")


@dataclass
class _Scenario:
    alias: str
    overrides: tuple[str, ...] = ()
    excludes: tuple[str, ...] = ()


@dataclass
class _Model:
    equations: tuple[Command, ...] = ()
    active: str = BASELINE
    scenarios: dict[str, _Scenario] = field(
        default_factory=lambda: {
            "actuals": _Scenario(""),
            BASELINE: _Scenario("_0"),
            "scenario 1": _Scenario("_1"),
        }
    )


class Solve(NamedTuple):
    """A model and the workfile's series, as they stand when it is solved."""

    line: int
    model: str
    scenario: str
    equations: tuple[Command, ...]
    series: Mapping[str, Series]
    overrides: Mapping[str, str]  # The series that stands in for each.
    excludes: tuple[str, ...]
    first: int
    last: int

    def repeats(self, other: Solve) -> bool:
        return self._replace(line=other.line, scenario=other.scenario) == other


class Session:
    def __init__(self, commands: list[Command]) -> None:
        self.workfile, self.is_created = Workfile("u", ["0", "100"]), False
        self.models: dict[str, _Model] = {}
        self.solves: list[Solve] = []
        self.spellings: list[str] = []  # The commands that name things, in their own case.
        self.unread: InvalidInput | None = None  # What stopped the reading short of a later solve.
        self._shown: set[str] = set()
        self._program = Program(commands, lambda text: self.workfile.number(text))
        try:
            for command in self._program:
                with at(f"line {command.line}"):
                    self._follow(command)
        except InvalidInput as error:
            if not self.solves:
                raise
            self._stop(error, commands)
        for name in [name for name in self.models if all(s.model != name for s in self.solves)]:
            self.workfile.sample = range(self.workfile.length)
            self._solve(name, 0)

    def _stop(self, error: InvalidInput, commands: list[Command]) -> None:
        """What follows the last solve cannot change it, unless a loop leads back there."""
        rest = " ".join(text for line, text in commands if line >= self._program.line)
        may_repeat = self._program.loops and self.solves[-1].line >= self._program.loops[0]
        if may_repeat or re.search(r"(?i)\b(solve|call|include|exec|run)\b", rest):
            self.unread = error

    def _follow(self, command: Command) -> None:
        if self._is_display(command.text.lower()):
            return
        written = self._program.filled(command.text)
        text = written.lower()
        if self._is_display(text):
            return
        if (match := _ASSIGNMENT.fullmatch(text)) and ".append" not in match[2]:
            self.spellings.append(written)
            self._assign(match[1], match[2], match[3], match[4], f"line {command.line}")
        elif not (match := _COMMAND.fullmatch(text)):
            raise InvalidInput(f"{written[:60]!r} is no command")
        elif match[1] in self.models:
            self.spellings += [written[match.start(4) :]] * (match[2] == "append")
            self._model_command(match[1], match[2], match[3] or "", Command(command.line, match[4]))
        elif match[1] and match[2] == "fill":
            self._fill(match[1], match[3] or "", match[4])
        elif match[1]:
            cause = (
                f"there is no model {match[1]}" if match[2] == "append" else "it is not supported"
            )
            raise InvalidInput(f"{match[1]}.{match[2]}: {cause}")
        else:
            self._command(match[2], match[3] or "", Command(command.line, match[4]))

    def _is_display(self, text: str) -> bool:
        if made := re.match(rf"(?:{_OBJECTS})(?:\([^()]*\))? (?![ =])([^\s.=]*)", text):
            frozen = re.match(r"freeze\((?:mode=\w+, ?)?([^,()]+)", text)
            self._shown.add(frozen[1] if frozen else made[1])
            return True
        if (owner := re.match(r"([^\s.(=]+)[.(]", text)) and owner[1] in self._shown:
            return True
        shows = rf"(?:{_DISPLAY})(?:\(.*\))?(?: (?!=)|$)|[^\s.=]+\.(?:{_VIEWS})\b"
        return bool(re.match(shows, text))

    def _assign(
        self, word: str | None, name: str, index: str | None, text: str, place: str
    ) -> None:
        workfile = self.workfile
        if word == "frml":
            workfile.put(
                name, dict.fromkeys(range(workfile.length), f"{place}: frml is not supported")
            )
        elif index is None:
            workfile.scalars |= {name} if word == "scalar" else set()
            workfile.assign(name, text, place)
        elif name in workfile.coefficients and index.isdecimal():
            self._assign("scalar", f"{name}.{index}", None, text, place)
        elif name in workfile.series and re.fullmatch("[1-9][0-9]{0,8}", index):
            workfile.put(name, {int(index) - 1: workfile.number(text)})
        else:
            raise InvalidInput(f"an assignment to {name}({index}) is not supported")

    def _fill(self, name: str, options: str, text: str) -> None:
        workfile, given = self.workfile, _options(options)
        values = [workfile.number(each) for each in text.split(",")]
        if name in workfile.coefficients and not given:
            for index, each in enumerate(text.split(","), 1):
                self._assign("scalar", f"{name}.{index}", None, each, "")
            return
        if name not in workfile.series or set(given) - {"o", "l", "s"}:
            raise InvalidInput(f"{name}.fill({options}) is not supported")
        first = workfile.observation(given["o"]) if "o" in given else 0
        places = workfile.sample if "s" in given else range(first, workfile.length)
        places = places if "l" in given else places[: len(values)]
        workfile.put(name, {place: values[i % len(values)] for i, place in enumerate(places)})

    def _command(self, word: str, options: str, command: Command) -> None:
        workfile, words = self.workfile, command.text.split()
        if word in ("wfcreate", "create", "workfile", "pagecreate"):
            self._create(word, words)
        elif word == "smpl":
            workfile.set_sample(command.text)
        elif word == "sample" and words:
            workfile.samples[words[0]] = " ".join(words[1:])
        elif word == "model" and len(words) == 1:
            name, _, rest = command.text.partition(".")
            if rest:
                raise InvalidInput(f"model {command.text} is not supported")
            self.models.setdefault(name, _Model())
        elif word == "solve" and command.text in self.models:
            self._model_command(command.text, word, options, command)
        elif word in ("series", "scalar", "coef") and re.fullmatch(r"[\w ]+", command.text):
            for name in words:
                self._declare(word, name)
        elif word in ("series", "genr") and "=" in command.text:
            raise InvalidInput(f"an assignment to {command.text.partition('=')[0]}is not supported")
        elif word in ("copy", "rename") and len(words) == 2 and words[0] in workfile.series:
            workfile.series[words[1]] = workfile.series[words[0]]
            workfile.scalars |= {words[1]} if words[0] in workfile.scalars else set()
            self._delete(words[:1] if word == "rename" else [])
        elif word in ("delete", "d"):
            self._delete(words)
        elif word in ("wfopen", "open", "load", "read", "import", "fetch", "include", "exec"):
            raise InvalidInput(f"{word} is not supported: all values must be in this program")
        else:
            raise InvalidInput(f"the command {word} is not supported")

    def _create(self, word: str, words: list[str]) -> None:
        if self.is_created or self.models:
            raise InvalidInput("a second workfile or page is not supported")
        dates = [each for each in words[1:] if each[0].isdigit()]
        if len(dates) not in (1, 2) or words[-len(dates) :] != dates:
            raise InvalidInput(f"expected a frequency and dates, as in: {word} a 1945 2010")
        self.workfile, self.is_created = Workfile(words[-len(dates) - 1], dates), True

    def _declare(self, word: str, name: str) -> None:
        if word == "coef":
            self.workfile.coefficients.add(name)
        elif name not in self.workfile.series and word == "scalar":
            self._assign(word, name, None, "0", "")
        elif name not in self.workfile.series:
            self.workfile.put(name, {})

    def _delete(self, names: list[str]) -> None:
        for name in names:
            if "*" in name or "?" in name:
                raise InvalidInput(f"delete {name} is not supported; name each object")
            self.workfile.series.pop(name, None)
            self.workfile.scalars.discard(name)
            self.models.pop(name, None)

    def _model_command(self, name: str, word: str, options: str, command: Command) -> None:
        model, given = self.models[name], _options(options)
        scenario, names = model.scenarios[model.active], tuple(command.text.split())
        if word == "append":
            self._append(model, command)
        elif word in ("replace", "drop"):
            self._remove(model, [solved_for(command.text)] if word == "replace" else names)
            if word == "replace":
                self._append(model, command)
        elif word == "scenario":
            self._choose(model, command.text.strip('"') or model.active, given)
        elif word in ("override", "exclude") and re.fullmatch(r"[\w ]*", command.text):
            old = scenario.overrides if word == "override" else scenario.excludes
            kept = [each for each in old if each not in names] if given.keys() & {"m", "r"} else []
            setattr(scenario, f"{word}s", (*kept, *(() if "r" in given else names)))
        elif word in ("solve", "solveopt"):
            for key, kind in (("d", "static"), ("s", "stochastic")):
                if given.get(key, "d") != "d":
                    raise InvalidInput(f"a {kind} solve ({key}={given[key]}) is not supported")
            if word == "solve":
                self._solve(name, command.line)
        else:
            raise InvalidInput(f"{name}.{word} {command.text[:40]}".strip() + " is not supported")

    def _append(self, model: _Model, command: Command) -> None:
        text = command.text.removeprefix("@identity").strip()
        if re.match(r"(@?assign|@innov|@trace) (?!=)", text):  # They leave the solution as it is.
            return
        if text.startswith((":", "@add")):
            kind = "a link to another object" if text[0] == ":" else "an add factor"
            raise InvalidInput(f"{kind} ({text[:40]}) is not supported")
        self.workfile.charge(len(model.equations) // 200)
        model.equations += (Command(command.line, self.workfile.plain(text)),) * bool(text)

    def _remove(self, model: _Model, names: Sequence[str]) -> None:
        self.workfile.charge(len(model.equations))
        solved = [solved_for(each.text) for each in model.equations]
        for name in (name for name in names if name not in solved):
            raise InvalidInput(f"the model has no equation for {name}")
        pairs = zip(model.equations, solved, strict=True)
        model.equations = tuple(each for each, name in pairs if name not in names)

    def _choose(self, model: _Model, name: str, options: Mapping[str, str]) -> None:
        if "c" in options or "d" in options:
            return
        number = re.fullmatch(r"scenario (\d+)", name)
        alias = f"_{number[1] if number else len(model.scenarios) - 1}"
        scenario = model.scenarios.setdefault(name, _Scenario(alias))
        if "a" in options:
            scenario.alias = "_" + options["a"].removeprefix("_")
        if "i" in options:
            if options["i"] not in model.scenarios or "v" in options:
                raise InvalidInput(f"copying from the scenario {options['i']!r} is not supported")
            other = model.scenarios[options["i"]]
            scenario.overrides, scenario.excludes = other.overrides, other.excludes
        model.active = name

    def _solve(self, name: str, line: int) -> None:
        model, workfile = self.models[name], self.workfile
        scenario, sample = model.scenarios[model.active], workfile.sample
        if not sample or sample[-1] - sample[0] + 1 != len(sample) or not sample[-1]:
            raise InvalidInput("the sample to solve must be unbroken, and go past the first period")
        if len(self.solves) == MAX_RUNS:
            raise InvalidInput(f"a program can have at most {MAX_RUNS} solves")
        overrides = {each: each + scenario.alias for each in scenario.overrides}
        self.solves.append(
            Solve(
                *(line, name, model.active, model.equations, dict(workfile.series), overrides),
                *(scenario.excludes, max(sample[0], 1), sample[-1]),
            )
        )
        for each in model.equations if not scenario.alias else ():
            cause = f"line {line}: a solve that overwrites the actuals is not supported as an input"
            workfile.put(solved_for(each.text), dict.fromkeys(sample[not sample[0] :], cause))


def solved_for(equation: str) -> str:
    """EViews solves an equation for the first name in it."""
    return next(bare_names([equation.removeprefix("@identity")[:1000]]), "")


def _options(text: str) -> dict[str, str]:
    pairs = (each.partition("=") for each in text.split(",") if each.strip())
    return {key.strip(): value.strip(' "') for key, _, value in pairs}
