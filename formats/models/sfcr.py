"""An R script that uses sfcr: one of its models, with a scenario and its matrices."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import replace

from ...equations.expressions import variables_in
from ...equations.matrices import FormulaMatrix
from ...equations.model import Model
from ...ledger.errors import InvalidInput, at
from .r_syntax import Call, Item, matched, parse_script, r_code, written
from .sfcr_matrices import read_matrix
from .sfcr_runs import Baseline, lineage
from .sfcr_script import Script
from .sfcr_values import Formula, Made, Value
from .sources import (
    BASELINE,
    choice_note,
    chosen,
    comment_notes,
    distinct,
    listed,
    redundant_in_comments,
    sentences,
    unread_scenario,
)


def is_sfcr(text: str) -> bool:
    return bool(re.search(r"sfcr_(set|baseline|matrix)[ \t]{0,9}\(", text))


def has_equations(text: str) -> bool:
    return bool(re.search(r"sfcr_(set|baseline)[ \t]{0,9}\(", text))


def read_sfcr_matrices(text: str, source: str) -> list[FormulaMatrix]:
    with at(source):
        script = Script(parse_script(r_code(text))[0])
        if not (calls := _named(script, "sfcr_matrix")):
            raise InvalidInput("it has no call of sfcr_matrix() outside functions and loops")
        return [read_matrix(made, (), source) for made in calls.values()]


def read_sfcr(text: str, source: str, select: Mapping[str, str]) -> Model:
    with at(source):
        statements, comments = parse_script(r_code(text))
        script, notes = Script(statements), list[str]()
        baselines = _named(script, "sfcr_baseline") or _implied(script, notes)
        name = chosen("model", select, baselines) or next(iter(baselines))
        notes += choice_note("model", name, baselines)
        baseline = Baseline(baselines[name])
        model = _with_scenario(script, baselines[name], baseline, select, notes)
        matrices = _matrices(script, baselines[name], model, source, notes)
        if not (redundant := model.redundant):
            names = {*model.variables, *model.parameters}
            redundant = tuple(redundant_in_comments(comments, names))
            notes += comment_notes(redundant)
        model = baseline.off_zero(replace(model, redundant=redundant, matrices=matrices))
    notes += (*baseline.notes, *_unread_notes(script))
    return replace(model, source=source, notes=sentences(notes))


def _named(script: Script, function: str) -> dict[str, Made]:
    found: dict[str, Made] = {}
    for made in (made for made in script.made if made.call.function == function):
        line, taken = made.call.line, {BASELINE} if function == "sfcr_scenario" else ()
        name = made.name if made.name and made.name not in taken else f"{made.name}@{line}"
        found[distinct(name, found, line)] = made
    return found


def _unread_notes(script: Script) -> Iterator[str]:
    for function in dict.fromkeys(function for function, _ in script.unread):
        lines = listed(line for each, line in script.unread if each == function)
        within = " within a function, a loop or another call"
        is_sometimes_read = function.startswith("sfcr_") and function != "sfcr_multis"
        call = f"{function}(){within * is_sometimes_read}"
        yield f"line {lines}: {call} is not supported, and was passed over"
    for name, line in script.edits:
        yield f"line {line}: a change to the matrix {name} is not supported, and was passed over"
    if not any(made.call.function == "sfcr_scenario" for made in script.made):
        for made in _named(script, "sfcr_shock").values():
            yield f"line {made.call.line}: no sfcr_scenario() that was read applies this shock"


def _implied(script: Script, notes: list[str]) -> dict[str, Made]:
    """With no call of sfcr_baseline() to say which set is which, tell them by what they hold."""
    sets = {
        name: [each for each in value if isinstance(each, Formula)]
        for name, value in script.names.items()
        if isinstance(value, list) and any(isinstance(each, Formula) for each in value)
    }
    for name, value in script.names.items():
        if isinstance(value, InvalidInput) and name in script.sets:
            raise value
    rules = [name for name, each in sets.items() if 2 * sum(map(_has_name, each)) > len(each)]
    solved = {written(each.left) for name in rules for each in sets[name]}
    values = {
        name: {written(each.left) for each in sets[name]} for name in sets if name not in rules
    }
    initial = [name for name, given in values.items() if given & solved]
    external = [name for name in values if name not in initial]
    given = [each for name in external for each in values[name]]
    if len(rules) != 1 or len(initial) > 1 or len(given) != len(set(given)):
        lines = [line for function, line in script.unread if function == "sfcr_baseline"]
        where = f" outside functions and loops (it is in line {listed(lines)})" * bool(lines)
        raise InvalidInput(
            f"it has no call of sfcr_baseline(){where} to say which sets make the model; add one"
        )
    roles = {"equations": rules, "external": external, "initial": initial}
    taken = "; ".join(f"{listed(names)} as {role}" for role, names in roles.items() if names)
    notes.append(f"no sfcr_baseline() was read, so took {taken}, for 100 periods")
    names: dict[str, Value] = dict(script.names)
    names |= {
        f".{role}": [f for name in found for f in sets[name]] for role, found in roles.items()
    }
    line = sets[rules[0]][0].line
    arguments = [(role, [Item("name", f".{role}", line)]) for role in roles]
    call = Call("sfcr_baseline", [*arguments, ("periods", [Item("number", "101", line)])], line)
    return {rules[0]: Made(call, names, rules[0])}


def _has_name(formula: Formula) -> bool:
    return bool(re.search(r"(?<![\w.])[^\W\d][\w.]*+(?! ?[(=])", written(formula.right)))


def _is_of(run: Made, baseline: Made) -> bool:
    return lineage(run)[0] is baseline


def _with_scenario(
    script: Script, made: Made, baseline: Baseline, select: Mapping[str, str], notes: list[str]
) -> Model:
    scenarios: dict[str, Made] = {}
    for name, run in _named(script, "sfcr_scenario").items():
        try:
            scenarios |= {name: run} if _is_of(run, made) else {}
        except InvalidInput as error:
            notes.append(f"the scenario {name!r} was passed over: {error}")
    shocked = (name for name, run in scenarios.items() if _has_shocks(run))
    name = chosen("scenario", select, [BASELINE, *scenarios]) or next(shocked, BASELINE)
    notes += choice_note("scenario", name, scenarios)
    try:
        return baseline.with_scenarios(lineage(scenarios[name])[1:] if name in scenarios else [])
    except InvalidInput as error:
        raise unread_scenario(error) from None


def _has_shocks(run: Made) -> bool:
    return written(matched(run.call, "baseline", "scenario")[0].get("scenario", ())) != "NULL"


def _matrices(
    script: Script, baseline: Made, model: Model, source: str, notes: list[str]
) -> tuple[FormulaMatrix, ...]:
    """One of each kind: that validated against this model, or else the last that fits it."""
    names, calls = {*model.variables, *model.parameters}, _named(script, "sfcr_matrix")
    is_alone = len(_named(script, "sfcr_baseline")) < 2
    own = [name for name, made in calls.items() if any(_is_of(run, baseline) for run in made.runs)]
    taken: dict[str, tuple[str, FormulaMatrix]] = {}
    for name in (*own, *(name for name in reversed(calls) if not calls[name].runs)):
        with suppress(*[InvalidInput] * (name not in own and not is_alone)):
            matrix = read_matrix(calls[name], names, source)
            used = variables_in(*(cell for row in matrix.rows for cell in row.cells if cell))
            if name in own or is_alone or all(each.name in names for each in used):
                taken.setdefault(matrix.kind, (name, matrix))
    kept = [name for name, _ in taken.values()]
    notes += (note for _, matrix in taken.values() for note in matrix.notes)
    if others := [name for name in calls if name not in kept]:
        notes.append(
            f"took {'the matrices ' + listed(kept) if kept else 'no matrix'}, and not "
            f"{listed(others)}; sfcr_validate() says which go with a model"
        )
    return tuple(matrix for _, matrix in taken.values())
