"""The text of a parameter that varies: a number, a formula in t, a file's column or a draw."""

from __future__ import annotations

import math
import os
import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import TypeAlias

from ..equations.evaluation import UNDEFINED, value_of, why_undefined
from ..equations.expressions import Expression, variables_in
from ..equations.parser import FUNCTIONS, parse_expression
from ..formats.columns import read_column
from ..ledger.errors import InvalidInput, unknown
from .distributions import DISTRIBUTIONS, Distribution, Process

Source: TypeAlias = str  # What the parameters hold. An economy's `value` and `values` read it.

PER_AGENT, PER_PERIOD, PER_BOTH = "per agent", "per period", "per agent per period"

_SCOPE = re.compile(r"(?<![\w.])per[ _-](agent|period)(?:,? (?:and )?per[ _-](agent|period))?$")
_CALL = re.compile(r"(\w+)\s*\((.*)\)", re.DOTALL)
_NAMES = (*DISTRIBUTIONS, "column")
_NAMED = re.compile(rf"\b({'|'.join(_NAMES)})\b", re.IGNORECASE)


@dataclass(frozen=True)
class Column:
    path: str
    figures: tuple[float, ...]


@dataclass(frozen=True)
class Recipe:
    """A source, read and checked against its parameter's range."""

    text: Source  # In full, so that it means the same wherever it is set again.
    form: float | Expression | Column | Distribution | Process
    scope: str
    lowest: float
    highest: float

    def in_period(self, period: int) -> float:
        """The value of a source that leaves nothing to chance, and is the same for all."""
        form = self.form
        assert not isinstance(form, Distribution | Process)
        if isinstance(form, float):
            return form
        if isinstance(form, Column):
            if (row := max(period, 1)) > len(form.figures):
                raise InvalidInput(f"{form.path} has no figure for period {row:,}")
            return form.figures[row - 1]
        try:
            return self.within(_worked_out(form, period))
        except InvalidInput as error:
            raise InvalidInput(f"in period {period:,}, {error}") from None

    def check(self, periods: range) -> None:
        """Find now what would otherwise stop the run half way."""
        if self.scope == PER_PERIOD and not isinstance(self.form, float | Distribution | Process):
            for period in periods:
                self.in_period(period)

    def within(self, value: float, what: str = "it") -> float:
        if not self.lowest <= value <= self.highest:
            raise InvalidInput(
                f"{what} must be between {self.lowest:,} and {self.highest:,}, not {value:.12g}"
            )
        return value


def read_source(
    text: str, lowest: float, highest: float, *, per_agent: bool = False, folder: str = ""
) -> Recipe:
    """A file's path is relative to `folder`. Without `per_agent`, all agents share one value."""
    body, scope = _body_and_scope(text.strip())
    if scope in (PER_AGENT, PER_BOTH) and not per_agent:
        raise InvalidInput(f"it is one figure for the whole economy, and cannot be {scope}")
    recipe = Recipe(body, 0.0, scope or (PER_AGENT if per_agent else PER_PERIOD), lowest, highest)
    call = _CALL.fullmatch(body)
    if not (call and call[1].lower() in _NAMES and _is_balanced(call[2])):
        return _formula(replace(recipe, scope=scope or PER_PERIOD))
    name, arguments = call[1].lower(), split_values(call[2]) if call[2].strip() else []
    if name == "column":
        return _column(recipe, arguments, folder)
    if issubclass(DISTRIBUTIONS[name], Process):
        if scope == PER_AGENT:
            raise InvalidInput(f"{name}() moves each period: write {PER_BOTH}, or {PER_PERIOD}")
        recipe = replace(recipe, scope=scope or (PER_BOTH if per_agent else PER_PERIOD))
    return _random(recipe, name, arguments)


def split_values(text: str) -> list[str]:
    """Split at the commas that stand outside brackets and quotation marks."""
    commas = [at for at, sign, depth in _signs(text) if sign == "," and depth <= 0]
    ends = zip([-1, *commas], [*commas, len(text)], strict=True)
    return [text[start + 1 : end].strip() for start, end in ends]


def _signs(text: str) -> Iterator[tuple[int, str, int]]:
    """Each comma and bracket that is not quoted: its place, itself, and the depth after it."""
    depth = 0
    for match in re.finditer(r""""[^"]*"|(?<!\w)'[^']*'|[(),]""", text):
        depth += (match[0] == "(") - (match[0] == ")")
        yield match.start(), match[0], depth


def _is_balanced(text: str) -> bool:
    depths = [0, *(depth for _, _, depth in _signs(text))]
    return min(depths) == depths[-1] == 0


def _body_and_scope(text: str) -> tuple[str, str]:
    if not (match := _SCOPE.search(re.sub(r"\s", " ", text).lower())):
        return text, ""
    words = set(match.groups()) - {None}
    return text[: -len(match[0])].rstrip(", \t\n"), PER_BOTH if len(
        words
    ) > 1 else f"per {match[1]}"


def _formula(recipe: Recipe) -> Recipe:
    if named := _NAMED.search(recipe.text):
        raise InvalidInput(
            f"write {named[1]}(...) by itself, and then nothing, "
            f"{PER_AGENT!r}, {PER_PERIOD!r} or {PER_BOTH!r}"
        )
    expression = _expression(recipe.text)
    if recipe.scope != PER_PERIOD:
        raise InvalidInput(f"a number or a formula is the same for all, not {recipe.scope}")
    if variables_in(expression):
        return replace(recipe, text=" ".join(recipe.text.split()), form=expression)
    value = recipe.within(_worked_out(expression, 0))
    return replace(recipe, text=_number_text(value), form=value)


def _expression(text: str) -> Expression:
    if not text:
        raise InvalidInput("a value is missing")
    try:
        expression = parse_expression(text, ("t",))
    except InvalidInput as error:
        call = _CALL.fullmatch(text)
        if call and str(error).startswith(f"{call[1]}() is not supported"):
            raise unknown("source or function", call[1], (*_NAMES, *FUNCTIONS)) from None
        raise
    for name, _ in variables_in(expression):
        if name != "t":
            raise InvalidInput(f"{name!r} is not a number, and the only variable is the period, t")
    return expression


def _worked_out(expression: Expression, period: int) -> float:
    with suppress(*UNDEFINED):
        if math.isfinite(value := value_of(expression, lambda t: period - t.lag)):
            return float(value)
    raise InvalidInput(why_undefined(expression, lambda t: period - t.lag) or "it has no value")


def _number_text(value: float) -> str:
    return repr(value + 0.0).removesuffix(".0")  # Adding zero takes the sign off -0.0.


def _random(recipe: Recipe, name: str, arguments: list[str]) -> Recipe:
    expressions = [_expression(argument) for argument in arguments]
    if variables_in(*expressions):
        raise InvalidInput(f"{name}() takes numbers, which cannot depend on t")
    figures = [_worked_out(expression, 0) for expression in expressions]
    form = DISTRIBUTIONS[name].of(name, figures)
    # Clipping is for the tails. A source that mostly lies outside the range is a mistake.
    recipe.within(form.centre(), "its centre")
    text = f"{name}({', '.join(map(_number_text, figures))}) {recipe.scope}"
    return replace(recipe, text=text, form=form)


def _column(recipe: Recipe, arguments: list[str], folder: str) -> Recipe:
    words = [re.sub(r"""^(["'])(.*)\1$""", r"\2", argument) for argument in arguments]
    if not (1 <= len(words) <= 2 and all(words)):
        raise InvalidInput("write column(FILE) or column(FILE, HEADING)")
    if recipe.scope == PER_BOTH:
        raise InvalidInput(f"a column has a figure {PER_AGENT} or {PER_PERIOD}, and not both")
    words[0] = os.path.join(folder, words[0])
    cells = read_column(*words)
    figures = tuple(recipe.within(figure, f"{place}: the figure") for place, figure in cells)
    text = f"column({', '.join(map(_quoted, words))}) {recipe.scope}"
    return replace(recipe, text=text, form=Column(words[0], figures))


def _quoted(word: str) -> str:
    if not re.search(r"""[(),"']|^\s|\s$""", word):
        return word
    return f"'{word}'" if '"' in word else f'"{word}"'
