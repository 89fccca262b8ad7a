"""A symbolic matrix as a textbook prints it: sums get a letter, defined below the table."""

from __future__ import annotations

from typing import NamedTuple

from ...ledger.linear import Linear, negate, show
from ...ledger.matrix import TOTAL, Column
from .matrices import SAVING, Row, SymbolicMatrix, expression, terms_of
from .symbols import Names

_ADDED_TO_ASSETS = ("change in inventories", "investment")
_PREFIX = {"transactions": "Δ", "balance-sheet": "", "revaluation": "CG_", "other-changes": "OC_"}
_LONGEST = 9  # A longer symbol gets a letter too, or it would widen its whole column.


class Textbook(NamedTuple):
    """Both the rows and the columns end in the total. An empty cell has no terms."""

    title: str
    rows: tuple[str, ...]
    columns: tuple[Column, ...]
    cells: tuple[tuple[Linear, ...], ...]
    definitions: dict[str, Linear]


def signed(terms: Linear) -> str:
    text = show(terms)
    return text if text.startswith(("-", "0")) else f"+{text}"


def textbook(matrix: SymbolicMatrix) -> Textbook:
    grid, names = matrix.with_totals(), Names()
    names.taken = {str(symbol) for symbol in matrix.cells.free_symbols}
    for column in matrix.columns:
        names.initials("sector", column.group)
    parts = [*_columns(matrix), (Column(TOTAL), [len(matrix.columns)])]
    definitions: dict[str, Linear] = {}

    columns = [column for column, _ in parts]
    lines = []
    for row, values in zip((*matrix.rows, Row(TOTAL, TOTAL, "balance")), grid, strict=True):
        cells = tuple(terms_of(sum(values[place] for place in places)) for _, places in parts)
        if row.label != TOTAL and any(map(_is_long, cells)):
            cells = _lettered(
                matrix, row, dict(zip(columns, cells, strict=True)), names, definitions
            )
        if any(cells) or row.label == TOTAL:
            lines.append((row.label, cells))
    labels, body = zip(*lines, strict=True)
    return Textbook(matrix.title, labels, tuple(columns), body, definitions)


def _is_long(terms: Linear) -> bool:
    return len(terms) > 1 or any(len(symbol) > _LONGEST for symbol, _ in terms)


def _lettered(
    matrix: SymbolicMatrix,
    row: Row,
    cells: dict[Column, Linear],
    names: Names,
    definitions: dict[str, Linear],
) -> tuple[Linear, ...]:
    """Equal sums share a letter, which needs no subscript if it is the row's only one."""
    signs = {column: _sign(matrix, row, column, terms) for column, terms in cells.items() if terms}
    meanings = {c: terms_of(sign * expression(cells[c])) for c, sign in signs.items()}
    stem = _PREFIX[matrix.name] * (matrix.name != "transactions" or row.kind == "claim")
    letters: dict[Linear, str] = {}
    for column, meaning in meanings.items():
        if _is_long(meaning) and meaning not in letters:
            is_alone = column.group == TOTAL or len(set(meanings.values())) == 1
            subscripts = [] if is_alone else [names.initials("sector", column.group)]
            letters[meaning] = names.new(stem + names.letter(row.subject), subscripts)
            definitions[letters[meaning]] = meaning
    return tuple(
        ((letters[meanings[column]], signs[column]),) if _is_long(terms) else terms
        for column, terms in cells.items()
    )


def _sign(matrix: SymbolicMatrix, row: Row, column: Column, terms: Linear) -> int:
    """A letter stands for a stock held or owed, or for saving, so it has the textbook's sign."""
    if row.kind == "flow" and row.subject in _ADDED_TO_ASSETS and column.part:
        return -1 if column.part == "capital" else 1
    if row.kind == "flow":
        return -1 if all(factor > 0 for _, factor in negate(terms)) else 1
    if row.kind == "balance":
        return 1 if column.part == "capital" else -1
    sign = -1 if (row.label, column.group) in matrix.liabilities else 1
    return -sign if matrix.name == "transactions" else sign


def _columns(matrix: SymbolicMatrix) -> list[tuple[Column, list[int]]]:
    """A sector keeps a capital column only if an entry, other than its saving, needs both."""
    parts: list[tuple[Column, list[int]]] = []
    rows = [place for place, row in enumerate(matrix.rows) if row.label != SAVING]
    for sector in dict.fromkeys(column.group for column in matrix.columns):
        places = [place for place, column in enumerate(matrix.columns) if column.group == sector]
        if any(sum(matrix.cells[row, place] != 0 for place in places) > 1 for row in rows):
            parts += [(matrix.columns[place], [place]) for place in places]
        elif any(matrix.cells[row, place] != 0 for row in rows for place in places):
            parts.append((Column(sector), places))
    return parts
