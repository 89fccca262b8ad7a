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
from ..audits.proof.textbook import Textbook, signed, textbook
from ..formats.cells import one_line
from ..ledger.linear import Linear, show
from ..ledger.matrix import TOTAL
from .tables import Grid

Lines = Iterator[tuple[str, str]]

# Beyond these the screen has a summary. The exports and --json have everything.
MAX_TERMS = 14  # Of one sum.
MAX_SYMBOLS = 40
MAX_DEFINED_TERMS = 200  # Under all the matrices together.
MAX_CASES = 80

_NO_DEFINITIONS = (
    "Each letter stands for a sum of the rules' amounts. For the sums, add --matrix NAME --format "
    "markdown, where NAME is {}."
)
_MAIN_CASES = (
    "These are the main cases, and --json has them all. A role that is not named is filled by a "
    "money holder. With the government or a non-resident in the bank's place, money changes alike "
    "and the counterpart is government balances or the external position, unless shown otherwise."
)
_TOTALS = "Σx is the net sum of x over the sectors and instruments concerned."


def matrix_lines(matrix: SymbolicMatrix, width: int) -> Lines:
    return _page_lines(matrix.name, textbook(matrix), width)


def _page_lines(name: str, page: Textbook, width: int) -> Lines:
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
    yield from Grid(name, page.rows, page.columns, cells, {len(cells) - 1}, width).lines()
    for letter, terms in page.definitions.items():
        yield from _equation(letter, terms, width)
    yield "", "row"


def proof_lines(proof: Proof, width: int) -> Lines:
    pages = {name: textbook(matrix) for name, matrix in proof.matrices.items()}
    defined = sum(len(terms) for page in pages.values() for terms in page.definitions.values())
    is_brief = defined > MAX_DEFINED_TERMS
    for name, page in pages.items():
        yield from _page_lines(name, page._replace(definitions={}) if is_brief else page, width)
    if is_brief:
        *names, last = pages
        yield from _wrapped(_NO_DEFINITIONS.format(f"{', '.join(names)} or {last}"), width, 0, 0)
        yield "", "row"
    elif len(proof.symbols) <= MAX_SYMBOLS:
        yield "Symbols", "title"
        for symbol, meaning in proof.symbols.items():
            yield from _wrapped(f"{symbol}: {meaning}", width, 2)
        yield "", "row"
    yield from _effect_lines(proof, width)
    yield from _identity_lines(proof, width)


def _identity_lines(proof: Proof, width: int) -> Lines:
    counterparts = {line: value for line, value in proof.money.items() if line != MONEY}
    lines = [
        *_equation("change in money", terms_of(proof.money[MONEY]), width),
        ("  which is the sum of its counterparts:", "row"),
        *_equations(counterparts, width),
        ("  Net lending, which sums to zero:", "row"),
        *_equations(proof.balances, width),
        *_equation("saving", terms_of(proof.saving), width),
        *_equation("net investment", terms_of(proof.investment), width),
    ]
    yield "The whole economy", "title"
    yield from lines
    if any("Σ" in line for line, _ in lines):
        yield from _wrapped(_TOTALS, width, 2, 0)
    if len(proof.symbols) > MAX_SYMBOLS:
        yield from _wrapped("--json has every term, and says what each symbol means.", width, 2, 0)
    yield "", "row"


def _effect_lines(proof: Proof, width: int) -> Lines:
    yield "What each rule does to money, and its counterpart", "title"
    shown = proof.effects
    if sum(len(effect.cases) for effect in shown) > MAX_CASES and shown != proof._main_effects:
        shown = proof._main_effects
        yield from _wrapped(_MAIN_CASES, width, 2, 0)
    alike = defaultdict[tuple[str, ...], list[str]](list)
    for rule, effects in groupby(shown, lambda effect: effect.rule):
        alike[tuple(map(_described, effects))].append(rule)
    for cases, rules in alike.items():
        yield from _wrapped(", ".join(rules), width, 2, part="heading")
        for case in cases:
            yield from _wrapped(case, width, 4)
    changing = {effect.rule for effect in shown}
    idle = ", ".join(name for name in proof._model.rules if name not in changing)
    rest = "in every other case" if shown is proof.effects else "in the other main cases"
    always = f", and {'always' if shown is proof.effects else 'in all of them'} by {idle}"
    yield from _wrapped(f"Money is unchanged {rest}{always * bool(idle)}.", width, 2)
    yield "", "row"


def _described(effect: Effect) -> str:
    lines = effect.counterparts
    counterparts = ", ".join(
        f"{line} ({amount})" if len(lines) > 1 else line for line, amount in lines.items()
    )
    cases = "; or ".join(
        " and ".join(f"{name} is {'/'.join(fillers)}" for name, fillers in case.items())
        for case in effect.cases
    ).replace("security is security", "security is debt")
    change = effect.money if effect.money.startswith("-") or not lines else f"+{effect.money}"
    return f"{change}: {counterparts or 'no counterpart'}" + f", if {cases}" * bool(cases)


def _equations(sums: Mapping[str, Expression], width: int) -> Lines:
    for name, value in sums.items():
        if value != 0:
            yield from _equation(name, terms_of(value), width, 4)


def _equation(name: str, terms: Linear, width: int, indent: int = 2) -> Lines:
    # A sign stays on the line of its term.
    text = show(terms if len(terms) <= MAX_TERMS else _totalled(terms))
    text = text.replace("+ ", "+\0").replace("- ", "-\0")
    for line in textwrap.wrap(f"{one_line(name)} = {text}", width, **_indents(indent)):
        yield line.replace("\0", " "), "row"


def _totalled(terms: Linear) -> Linear:
    """Terms that differ only in their subscripts become one."""
    alike = defaultdict[str, list[tuple[str, int]]](list)
    for term in terms:
        alike[term[0].partition("[")[0]].append(term)
    return tuple(
        (f"Σ{stem}", -1 if all(factor < 0 for _, factor in some) else 1) if some[1:] else some[0]
        for stem, some in alike.items()
    )


def _wrapped(text: str, width: int, indent: int, hanging: int = 4, part: str = "row") -> Lines:
    lines = textwrap.wrap(one_line(text), width, **_indents(indent, hanging))
    return ((line, part) for line in lines)


def _indents(indent: int, hanging: int = 4) -> dict[str, Any]:
    return {
        "initial_indent": " " * indent,
        "subsequent_indent": " " * (indent + hanging),
        "break_on_hyphens": False,
    }
