"""How labels and figures are spelt in every exported matrix."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator
from decimal import Decimal
from itertools import groupby

from ..ledger.matrix import TOTAL, Column, Matrix
from .files import csv_text

_UNPRINTABLE = re.compile(r"[\x00-\x08\x0b\x0c\x0e-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]")


def printable(label: str) -> str:
    """Spell out control characters, which XML forbids and terminals obey. Line breaks stay."""
    return _UNPRINTABLE.sub(lambda match: ascii(match[0])[1:-1], label)


def csv_cell(label: str) -> str:
    # Python 3.11 leaves a lone carriage return unquoted, and it would end the row.
    return csv_text(printable(label).replace("\r\n", "\n").replace("\r", "\n"))


def one_line(label: str) -> str:
    return " ".join(printable(label).split())


def decimal_places(figures: Iterable[Decimal]) -> int:
    return max((max(0, -int(figure.as_tuple().exponent)) for figure in figures), default=0)


def matrix_places(matrix: Matrix) -> int:
    return decimal_places(figure for row in matrix.cells for figure in row)


def figure_text(figure: Decimal, places: int, *, grouped: bool = False) -> str:
    """A figure padded to `places`, with no exponent and no sign on zero."""
    return format(figure if figure else Decimal(0), f"{',' if grouped else ''}.{places}f")


def columns_with_total(matrix: Matrix) -> tuple[Column, ...]:
    return (*matrix.columns, Column(TOTAL))


def rows_with_total(matrix: Matrix) -> Iterator[tuple[str, tuple[Decimal, ...]]]:
    for label, row, total in zip(matrix.rows, matrix.cells, matrix.totals, strict=True):
        yield label, (*row, total)


def headings(matrix: Matrix) -> Iterator[tuple[str, int, int]]:
    """Each heading of a header's top line, with its first column and how many it spans."""
    first = 0
    for (group, _), run in groupby(columns_with_total(matrix), lambda c: (c.group, bool(c.part))):
        span = len(list(run))
        yield group, first, span
        first += span
