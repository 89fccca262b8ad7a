"""A call of `sfcr_matrix`: which kind of matrix it is, and what each row and column stands for."""

from __future__ import annotations

import re
from collections.abc import Container, Sequence

from ...equations.expressions import ZERO, Expression, Operation, terms_of, variables_in
from ...equations.matrices import FormulaMatrix, Kind, Role, Row
from ...equations.parser import parse_expression
from ...ledger.errors import InvalidInput, at, unknown
from ...ledger.matrix import Column
from .. import vocabulary as words
from ..vocabulary import means
from .r_syntax import Code, matched
from .sfcr_values import Made, Scope
from .sources import sentences

_KINDS: dict[str, Kind] = {"bs": "balance-sheet", "tfm": "transactions"}
_NAMED = {"bs": r"(?<![a-z])bsm?(?![a-z])|balance", "tfm": r"tfm|trans|(?<![a-z])tm(?![a-z])"}
_PART = re.compile(
    r"(?<![^\W_])(?:(cur(?:r|rent)?)|cap(?:ital)?)(?: acc(?:ount)?)?(?![^\W_])", re.I
)


def read_matrix(made: Made, names: Container[str], source: str) -> FormulaMatrix:
    scope, place = Scope(made.names), f"line {made.call.line}"
    given, rest = matched(made.call, "columns", "codes")
    with at(place):
        if len(given) < 2 or not rest.arguments:
            raise InvalidInput("sfcr_matrix() needs columns, codes and rows")
        labels, codes = (
            [text for _, text in scope.strings(given[k])] for k in ("columns", "codes")
        )
        if not 0 < len(labels) == len(codes) == len(set(codes)) == len(set(labels)):
            raise InvalidInput("each column needs a name and a code of its own")
        scope.arithmetic.charge(len(codes) * len(rest.arguments))
    has_sum = means(words.TOTAL_COLUMN, labels[-1])
    rows = [_row(scope, code, codes, names, has_sum) for _, code in rest.arguments if code]
    rows = [row for row in rows if any(row.cells) or not means(words.TOTAL_ROW, row.label)]
    kind, notes = _kind(made, rows)
    rows = [
        row._replace(role="total", parts=tuple(i for i in range(at_) if rows[i].role != "memo"))
        if means(words.TOTAL_ROW, row.label)
        else row
        for at_, row in enumerate(rows)
    ]
    if kind == "balance-sheet":
        rows = _as_stocks(rows, has_sum, notes)
    columns = _columns(labels[: len(labels) - has_sum])
    placed = sentences(f"{place}: {note}" for note in notes)
    return FormulaMatrix(kind, columns, tuple(rows), f"{source}, {place}", placed)


def _row(scope: Scope, code: Code, codes: list[str], names: Container[str], has_sum: bool) -> Row:
    with at(f"line {code[0].line}"):
        (first, label), *pairs = scope.strings(code) or [("?", "")]
        if first in (*codes, "?"):
            raise InvalidInput('a row starts with its name, as in c("Wages", h = "+WB", f = "-WB")')
        is_memo = means(words.MEMO, label) or label.startswith("[")
        cells: dict[str, Expression | None] = {}
        for column, text in pairs:
            if column not in codes:
                raise InvalidInput(f"row {label!r}: {unknown('code', column, codes)}")
            if column in cells:
                raise InvalidInput(f"row {label!r} has two cells for {column}")
            if bracketed := re.fullmatch(r"\s*\[(.*)\]\s*", text):
                text = bracketed[1] if is_memo else ""
            with at(f"row {label!r}, {column}"):
                cell = parse_expression(text, names) if text.strip() else ZERO
            cells[column] = None if cell == ZERO else cell
    found = tuple(map(cells.get, codes))
    role: Role = "memo" if is_memo else "entry"
    return Row(label, found[:-1], role, found[-1]) if has_sum else Row(label, found, role)


def _kind(made: Made, rows: Sequence[Row]) -> tuple[Kind, list[str]]:
    named = [which for which, pattern in _NAMED.items() if re.search(pattern, made.name.lower())]
    if stated := [which for which in made.kinds if which in _KINDS] or named[: len(named) == 1]:
        return _KINDS[stated[0]], []
    used = variables_in(*(cell for row in rows for cell in row.cells if cell))
    is_stocks = any(_is_worth(row.label) for row in rows) or all(_is_stock(r.label) for r in rows)
    kind = _KINDS["bs" if is_stocks and not any(lag for _, lag in used) else "tfm"]
    return kind, [f"took this for a {kind} matrix from its rows; sfcr_validate() can say which"]


def _is_worth(label: str) -> bool:
    return any(means(p, label) for p in (words.NET_WORTH, words.BALANCE, words.NET_FINANCIAL_WORTH))


def _is_stock(label: str) -> bool:
    return means(words.CLAIM, label) or means(words.REAL_ASSET, label)


def _as_stocks(rows: list[Row], has_sum: bool, notes: list[str]) -> list[Row]:
    """In sfcr each column sums to zero, so net worth is a row, with its sign changed."""
    entries = [row for row in rows if row.role == "entry"]
    worth = [row for row in entries if _is_worth(row.label)]
    if not worth and entries and not _is_stock(entries[-1].label):
        worth = entries[-1:]
        notes.append(f"took the last row, {worth[0].label!r}, for net worth")
    elif not worth:
        notes.append("no row is named as net worth, so the columns have nothing to sum to")

    def role(row: Row) -> Role:
        if row.role != "entry" or row in worth:
            return "balance" if row.role == "entry" else row.role
        terms = (term for cell in row.cells if cell for term in terms_of(cell))
        is_owed = any(isinstance(term, Operation) and term.operator == "-" for term in terms)
        is_real = row.total if has_sum else means(words.REAL_ASSET, row.label) and not is_owed
        return "real" if is_real else "entry"

    return [row._replace(role=role(row)) for row in rows]


def _columns(labels: Sequence[str]) -> tuple[Column, ...]:
    """ "Firms current" and "Firms capital" are one sector, but "Bank capital" alone is a name."""
    columns = []
    for label in labels:
        part = _PART.search(label)
        group = _PART.sub("", label, 1).strip(" _.-:,()[]")
        columns.append(
            Column(group, "current" if part[1] else "capital") if part else Column(label)
        )
    paired = {c.group for c in columns if c.part == "capital" and c.group}
    paired &= {c.group for c in columns if c.part == "current"}
    is_clear = len(set(columns)) == len(columns)
    return tuple(
        column if is_clear and column.group in paired else Column(label)
        for column, label in zip(columns, labels, strict=True)
    )
