"""What the readers of programs and scripts share: values over time, and choosing among runs."""

from __future__ import annotations

import re
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from fractions import Fraction

from ...equations.expressions import variables_in
from ...equations.model import Equation, Shock
from ...ledger.errors import InvalidInput, unknown

BASELINE = "baseline"  # As the choice of scenario, none.
MAX_STATEMENTS = 100_000
MAX_RUNS = 500  # Solves, baselines and scenarios in one file.
MAX_VALUES = 1_000_000  # That a program may work out, over all its series.

REDUNDANT = re.compile(r"\b(redundant|hidden|missing equation)\b", re.IGNORECASE)


def listed(names: Iterable[object], most: int = 8) -> str:
    texts = [str(name) for name in names]
    return ", ".join(texts[:most]) + f" and {len(texts) - most} more" * (len(texts) > most)


def sentences(notes: Iterable[str]) -> tuple[str, ...]:
    return tuple(f"{note[0].upper()}{note[1:].removesuffix('.')}." for note in notes)


def chosen(what: str, select: Mapping[str, str], names: Collection[str]) -> str | None:
    """The one of these names that the user asked for, in any case of letters."""
    if (wanted := select.get(what)) is None or wanted in names:
        return wanted
    for name in names:
        if name.casefold() == wanted.casefold():
            return name
    raise unknown(what, wanted, names)


def choice_note(what: str, taken: str, names: Iterable[str]) -> Iterator[str]:
    if others := [repr(name) for name in names if name != taken]:
        yield f"took the {what} {taken!r}, not {listed(others)}; choose with --select {what}=NAME"


def unread_scenario(cause: object) -> InvalidInput:
    return InvalidInput(f"{cause}; to leave this scenario out, add --select scenario={BASELINE}")


def distinct(name: str, taken: Collection[str], line: int) -> str:
    """Scripts use one name for one run after another."""
    if name not in taken:
        return name
    return f"{name}@{line}" + f".{len(taken)}" * (f"{name}@{line}" in taken)


def lags_in(equations: Iterable[Equation]) -> dict[str, int]:
    """The longest lag of every name."""
    lags: dict[str, int] = {}
    for name, lag in variables_in(*(each.gap for each in equations)):
        lags[name] = max(lag, lags.get(name, 0))
    return lags


def departure(
    name: str, values: Sequence[Fraction], usual: Sequence[Fraction], first: int, place: str
) -> Iterator[Shock]:
    """The shock that turns `usual` into `values`, if they differ. Both begin in period `first`."""
    differing = [i for i, (new, old) in enumerate(zip(values, usual, strict=True)) if new != old]
    if differing:
        start, end = differing[0], differing[-1]
        path = list(values[start : end + 1])
        while len(path) > 1 and path[-1] == path[-2]:
            path.pop()
        last = None if end == len(values) - 1 else first + end
        yield Shock(name, tuple(path), first + start, last, place=place)


def exogenous(name: str, values: Sequence[Fraction], first: int, place: str) -> Iterator[Shock]:
    """A series of the baseline, where it leaves its first value."""
    for shock in departure(name, values, [values[0]] * len(values), first, place):
        yield shock._replace(is_baseline=True)


def redundant_in_comments(
    comments: Mapping[int, str], names: Collection[str], *, eviews: bool = False
) -> Iterator[Equation]:
    """An equation in a comment that calls it redundant or hidden, or in the comment below that."""
    for line, comment in comments.items():
        if not (word := REDUNDANT.search(comment)):
            continue
        rest = re.split(r":|\bis\b|\bequation\b|\bidentity\b", comment[word.end() :])[-1]
        before = comment[: word.start()].rstrip(" (['#-:")
        for at, text in ((line, rest), (line, before), (line + 1, comments.get(line + 1, ""))):
            with suppress(InvalidInput):
                text = re.sub(r"^\w+\.append\b", "", text.strip(" \t#'-:,.;"))
                equation = Equation.parse(text, f"line {at}", names, eviews=eviews)
                used = variables_in(equation.gap)
                if len(used) > 1 and all(name in names for name, _ in used):
                    yield equation
                    break


def comment_notes(redundant: Iterable[Equation]) -> Iterator[str]:
    for each in redundant:
        yield f"{each.place}: took {each} from a comment as the redundant equation"
