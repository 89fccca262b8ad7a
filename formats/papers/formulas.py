"""The cells of a symbolic matrix as expressions."""

from __future__ import annotations

import math
import re
from collections.abc import Callable, Collection, Iterator
from contextlib import suppress
from fractions import Fraction

from ...equations.expressions import (
    ONE,
    ZERO,
    Expression,
    Number,
    Operation,
    difference,
    negated,
    parts_of,
    replaced,
    summed,
    text_of,
)
from ...equations.matrices import Row
from ...equations.notation import parse_formula, parse_identity
from ...equations.polynomials import MAX_POWER
from ...equations.spellings import respelt, run_together, spellings
from ...ledger.errors import InvalidInput
from ..figures import find_decimal_mark, looks_numeric, parse_figure
from ..sheets import UNCALCULATED, Sheet
from ..vocabulary import MEMO, TOTAL_ROW, means
from .grid import Entry, Grid, Line

MAX_TERMS = 5000  # In one matrix.


def read_rows(
    sheet: Sheet, grid: Grid, names: Collection[str], decimal_mark: str | None
) -> tuple[list[Row], list[str]]:
    """Rows that are all entries or memos so far, and notes on what was taken for granted."""
    reader = _Reader(sheet, grid, names, decimal_mark)
    rows = list(reader.rows())
    rows = _with_definitions(rows, grid, names, reader.notes)
    if sum(map(_most_terms, _formulas(rows))) > MAX_TERMS:
        raise InvalidInput(f"{sheet.source}: over the limit of {MAX_TERMS:,} terms, multiplied out")
    if products := run_together(_formulas(rows), names):
        rows = _changed(rows, lambda formula: replaced(formula, lambda v: products.get(v, v)))
        shown = (f"{text_of(symbol)} as {text_of(each)}" for symbol, each in products.items())
        reader.notes.append(f"Read as products: {', '.join(shown)}.")
    spelt = spellings(_formulas(rows), names)
    return _changed(rows, lambda formula: respelt(formula, spelt)), reader.notes


class _Reader:
    def __init__(self, sheet: Sheet, grid: Grid, names: Collection[str], mark: str | None) -> None:
        self.sheet, self.grid, self.names = sheet, grid, frozenset(names)
        cells = [cell for line in grid.lines for cell in line.cells if cell.text]
        figures = ((self.place(cell), cell.text) for cell in cells if looks_numeric(cell.text))
        self.mark, self.notes = (mark, []) if mark else find_decimal_mark(figures, sheet.delimiter)
        self.is_mark_given = mark is not None
        self.brackets_negate = not any(re.match(r"\(? ?-", cell.text) for cell in cells) and any(
            _is_enclosed(cell.text, "()") for cell in cells
        )
        if self.brackets_negate:
            self.notes.append("No cell has a minus sign, so those in brackets are negative.")

    def place(self, cell: Entry) -> str:
        return self.sheet.place(cell.row, cell.column)

    def rows(self) -> Iterator[Row]:
        """A row with no cells is a heading, and "Memo items" starts a section."""
        in_memo = False
        for line, *more in self._wrapped():
            label = line.label.text or "Σ"
            if not any(cell.text for cell in line.cells):
                in_memo = means(MEMO, label)
            elif _is_memo(line) or (in_memo and not means(TOTAL_ROW, label)):
                label = line.label.text or next(cell.text for cell in line.cells if cell.text)
                yield Row(label, (None,) * len(line.cells), "memo")
            else:
                stacks = zip(*(each.cells for each in (line, *more)), strict=True)
                cells = tuple(self.formula(*stack) for stack in stacks)
                yield Row(label, cells, total=self.total(line, cells))

    def _wrapped(self) -> list[list[Line]]:
        """Long cells may run on in a row with no label. A last such row of zeros is the sum."""
        groups: list[list[Line]] = []
        for line in self.grid.lines:
            texts = {cell.text for cell in line.cells} - {""}
            is_last = line is self.grid.lines[-1]
            if line.label.text or _is_memo(line) or (is_last and texts == {"0"}):
                groups.append([line])
            elif texts and (is_last or not groups or not any(c.text for c in groups[-1][0].cells)):
                raise InvalidInput(f"{self.place(line.label)}: the row has symbols but no label")
            elif texts:
                groups[-1].append(line)
                above = groups[-1][0].label.text
                self.notes.append(f"The row with no label under {above!r} is taken as part of it.")
        return groups

    def total(self, line: Line, cells: tuple[Expression | None, ...]) -> Expression | None:
        stated = None if line.total.text == UNCALCULATED else self.formula(line.total)
        if not line.rate.text.strip("*. "):
            return stated
        # The row sums to zero once the cells on the left are converted.
        rate = self.formula(line.rate._replace(text=line.rate.text.strip("*. "))) or ONE
        pairs = zip(cells, line.cells, strict=True)
        left = summed(cell for cell, entry in pairs if cell and entry.column < line.rate.column)
        return summed([stated or ZERO, Operation("*", (left, difference(ONE, rate)))])

    def formula(self, *stack: Entry) -> Expression | None:
        filled = [cell for cell in stack if cell.text]
        try:
            parts = [self._parsed(cell.text) for cell in filled]
        except (InvalidInput, ValueError) as error:
            if len(filled) > 1:  # One formula may have been broken anywhere.
                return self.formula(filled[0]._replace(text=" ".join(c.text for c in filled)))
            raise InvalidInput(f"{self.place(filled[0])}: {error}") from None
        return summed(parts) if parts else None

    def _parsed(self, text: str) -> Expression:
        if text == UNCALCULATED:
            raise InvalidInput(
                "a formula with no stored result; open the workbook in a spreadsheet and save it"
            )
        if re.search(r"(^|[-+ (*])(\?|Ä ?[A-Z])", text):
            raise InvalidInput(f"{text[:60]!r} seems to have lost a Δ; save the file as UTF-8")
        if looks_numeric(text):
            return Number(Fraction(parse_figure(text, self.mark)))
        formula = parse_formula(re.sub(_WITH_COMMA, self._coefficient, text), self.names)
        return negated(formula) if self.brackets_negate and _is_enclosed(text, "()") else formula

    def _coefficient(self, number: re.Match[str]) -> str:
        if not re.fullmatch(r"[1-9][0-9]{0,2},[0-9]{3}", number[0]):
            return number[0].replace(",", ".")
        if not self.is_mark_given:
            raise InvalidInput(f"{number[0]!r} can be two numbers; give --decimal-mark '.' or ','")
        return str(parse_figure(number[0], self.mark))


_WITH_COMMA = re.compile(r"(?:^|(?<=[-+*/ ])|(?<=\()(?<![a-z]\())[0-9]+,[0-9]+(?![0-9]*[}\]])")


def _is_enclosed(text: str, brackets: str) -> bool:
    """Whether one pair of brackets holds all of it."""
    depth = 0
    for at, character in enumerate(text):
        depth += (character == brackets[0]) - (character == brackets[1])
        if not depth:
            return 0 < at == len(text) - 1
    return False


def _is_memo(line: Line) -> bool:
    """Godley and Lavoie put a memo row in square brackets."""
    label, texts = line.label.text, [c.text for c in line.cells if c.text not in ("", "0")]
    if means(MEMO, label) or re.search(r"\bmemo\b", label, re.IGNORECASE):
        return True
    is_bracketed = bool(texts) and all(_is_enclosed(text.lstrip("+ "), "[]") for text in texts)
    return is_bracketed or _is_enclosed(label, "[]")


def _formulas(rows: list[Row]) -> Iterator[Expression]:
    return (cell for row in rows for cell in (*row.cells, row.total) if cell)


def _most_terms(formula: Expression) -> int:
    if not isinstance(formula, Operation):
        return 1
    counts = [_most_terms(operand) for operand in formula.operands]
    if formula.operator == "^":
        power = formula.operands[1]
        counts = counts[:1] * (
            min(int(power.value), MAX_POWER) if isinstance(power, Number) else MAX_POWER
        )
    return min(MAX_TERMS + 1, math.prod(counts) if formula.operator in "*^" else sum(counts))


def _changed(rows: list[Row], change: Callable[[Expression], Expression]) -> list[Row]:
    return [
        row._replace(
            cells=tuple(cell and change(cell) for cell in row.cells),
            total=row.total and change(row.total),
        )
        for row in rows
    ]


def _with_definitions(
    rows: list[Row], grid: Grid, names: Collection[str], notes: list[str]
) -> list[Row]:
    """An equation under the table, such as W = T + WN, says what a symbol in it is short for."""
    parts = {part for formula in _formulas(rows) for part in parts_of(formula)}
    meanings: dict[Expression, Expression] = {}
    for text in grid.equations:
        with suppress(InvalidInput):  # A remark may have an = in it, and is then only a remark.
            symbol, meaning = parse_identity(re.sub(r"(?i)^where:? |[,;.]$", "", text), names)
            if symbol in parts and not isinstance(symbol, Number):
                meanings.setdefault(symbol, meaning)
    if not meanings:
        return rows

    def written_out(formula: Expression) -> Expression:
        if formula in meanings or not isinstance(formula, Operation):
            return meanings.get(formula, formula)
        return Operation(formula.operator, tuple(map(written_out, formula.operands)))

    shown = (re.sub(r"^(\S+) - \1\(-1\)$", r"Δ\1", text_of(symbol)) for symbol in meanings)
    notes.append(f"Written out as defined under the table: {', '.join(shown)}.")
    return _changed(rows, written_out)
