"""A proof as lines of plain text that fit a given width."""

from __future__ import annotations

import textwrap
from collections import defaultdict
from collections.abc import Iterator, Mapping
from itertools import groupby
from typing import Any

from ..audits.proof import Proof, SymbolicMatrix
from ..audits.proof.effects import Effect
from ..audits.proof.entries import MONEY
from ..audits.proof.matrices import Expression, terms_of
from ..audits.proof.textbook import signed, textbook
from ..formats.cells import one_line
from ..ledger.linear import Linear, show
from ..ledger.matrix import TOTAL
from .tables import Grid

Lines = Iterator[tuple[str, str]]

MAX_TERMS = 14  # Of a sum on the screen. The exports and --json have them all.
MAX_SYMBOLS = 40


def matrix_lines(matrix: SymbolicMatrix, width: int) -> Lines:
    page = textbook(matrix)
    if len(page.rows) == 1:
        return
    cells = [
        [
            signed(terms) if terms else "0" * (TOTAL in (label, column.group))
            for terms, column in zip(row, page.columns, strict=True)
        ]
        for label, row in zip(page.rows, page.cells, strict=True)
    ]
    yield page.title, "title"
    yield from Grid(matrix.name, page.rows, page.columns, cells, {len(cells) - 1}, width).lines()
    for name, terms in page.definitions.items():
        yield from _equation(name, terms, width)
    yield "", "row"


def proof_lines(proof: Proof, width: int) -> Lines:
    for matrix in proof.matrices.values():
        yield from matrix_lines(matrix, width)
    if len(proof.symbols) <= MAX_SYMBOLS:
        yield "Symbols", "title"
        for symbol, meaning in proof.symbols.items():
            yield from _wrapped(f"{symbol}: {meaning}", width, 2)
        yield "", "row"
    yield from _effect_lines(proof, width)
    yield "The whole economy", "title"
    yield from _equation("change in money", terms_of(proof.money[MONEY]), width)
    yield "  which is the sum of its counterparts:", "row"
    yield from _equations(
        {line: value for line, value in proof.money.items() if line != MONEY}, width
    )
    yield "  Net lending, which sums to zero:", "row"
    yield from _equations(proof.balances, width)
    yield from _equation("saving", terms_of(proof.saving), width)
    yield from _equation("net investment", terms_of(proof.investment), width)
    yield "", "row"


def _effect_lines(proof: Proof, width: int) -> Lines:
    yield "What each rule does to money, and its counterpart", "title"
    alike = defaultdict[tuple[str, ...], list[str]](list)
    for rule, effects in groupby(proof.effects, lambda effect: effect.rule):
        alike[tuple(map(_described, effects))].append(rule)
    for cases, rules in alike.items():
        yield from _wrapped(", ".join(rules), width, 2, "heading")
        for case in cases:
            yield from _wrapped(case, width, 4)
    changing = {effect.rule for effect in proof.effects}
    idle = [name for name in proof._model.rules if name not in changing]
    rest = (
        f"Money is unchanged in every other case{', and always by' * bool(idle)} {', '.join(idle)}"
    )
    yield from _wrapped(rest.strip() + ".", width, 2)
    yield "", "row"


def _described(effect: Effect) -> str:
    lines = effect.counterparts
    counterparts = ", ".join(
        f"{line} {amount}" if len(lines) > 1 else line for line, amount in lines.items()
    )
    cases = "; or ".join(
        " and ".join(f"{name} is {'/'.join(fillers)}" for name, fillers in case.items())
        for case in effect.cases
    )
    change = effect.money if effect.money.startswith("-") or not lines else f"+{effect.money}"
    return f"{change}: {counterparts or 'no counterpart'}" + f", if {cases}" * bool(cases)


def _equations(sums: Mapping[str, Expression], width: int) -> Lines:
    for name, value in sums.items():
        if value != 0:
            yield from _equation(name, terms_of(value), width, 4)


def _equation(name: str, terms: Linear, width: int, indent: int = 2) -> Lines:
    shown = terms if len(terms) <= MAX_TERMS + 4 else terms[:MAX_TERMS]
    more = f" ... ({len(terms) - len(shown)} more terms)" * (shown != terms)
    # A sign stays on the line of its term.
    text = show(shown).replace("+ ", "+\0").replace("- ", "-\0")
    for line in textwrap.wrap(f"{one_line(name)} = {text}{more}", width, **_indents(indent)):
        yield line.replace("\0", " "), "row"


def _wrapped(text: str, width: int, indent: int, part: str = "row") -> Lines:
    return ((line, part) for line in textwrap.wrap(one_line(text), width, **_indents(indent)))


def _indents(indent: int) -> dict[str, Any]:
    return {
        "initial_indent": " " * indent,
        "subsequent_indent": " " * (indent + 4),
        "break_on_hyphens": False,
    }
