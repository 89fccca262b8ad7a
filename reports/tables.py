"""A matrix as lines of plain text that fit a given width."""

from __future__ import annotations

import textwrap
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from decimal import Decimal

from rich.cells import cell_len, chop_cells

from ..formats.cells import columns_with_total, one_line, rows_with_total
from ..ledger.matrix import EXACT, TOTAL, Column, Matrix, exact_sum

_SCALES = ("", "thousands", "millions", "billions", "trillions", "quadrillions")
_SIGNIFICANT = 4  # The largest figure keeps at least this many digits.
_LABEL_WIDTH = 28
_STOCK_CHANGE = "change in "


@dataclass(frozen=True)
class _Scale:
    power: int
    places: int

    def text(self, figure: Decimal) -> str:
        text = f"{figure.scaleb(-self.power, EXACT):,.{self.places}f}"
        return text if text.strip("-0.,") else "~0"


def table_lines(matrix: Matrix, width: int) -> list[tuple[str, str]]:
    """Each line and its part: "title", "heading", "rule", "sum" or "row"."""
    matrix = _without_empty_rows(_merged(matrix))
    figures = [figure for _, row in rows_with_total(matrix) for figure in row]
    scales = _scales(figures)
    blocks = [len(_Grid(matrix, scale, width).blocks(1)) for scale in scales]
    # Small figures stay exact unless rounding them makes the table fit whole.
    is_large = any(abs(figure) >= 10**6 for figure in figures)
    scale = scales[blocks.index(min(blocks)) if is_large or min(blocks) == 1 else 0]
    grid = _Grid(matrix, scale, width)
    unit = " ".join(filter(None, (one_line(matrix.unit), _SCALES[scale.power // 3])))
    notes = ", ".join(
        filter(None, (unit, "rounded" * (scale != scales[0] or _rounds(scale, figures))))
    )
    title = one_line(matrix.title) + f" ({notes})" * bool(notes)
    lines = [(line, "title") for line in textwrap.wrap(title, width)]
    gap = 2 if len(grid.blocks(2)) == len(grid.blocks(1)) else 1
    for number, block in enumerate(grid.blocks(gap)):
        lines += [("", "row")] * bool(number) + list(grid.lines(block, gap))
    return lines


def _rounds(scale: _Scale, figures: Sequence[Decimal]) -> bool:
    return any(_places(figure) > scale.places - scale.power for figure in figures)


def _places(figure: Decimal) -> int:
    return max(0, -int(figure.normalize(EXACT).as_tuple().exponent))


def _scales(figures: Sequence[Decimal]) -> list[_Scale]:
    """From exact to as coarse as still shows something."""
    digits = max((figure.adjusted() + 1 for figure in figures if figure), default=1)
    needed = max(map(_places, figures), default=0)
    scales = [_Scale(0, needed and max(2, min(needed, 4)))]
    for power in range(0, 3 * len(_SCALES), 3):
        scales += [_Scale(power, places) for places in ((2, 1, 0) if power else (0,))]
    return [scales[0], *(s for s in scales[1:] if digits - s.power + s.places >= _SIGNIFICANT)]


def _merged(matrix: Matrix) -> Matrix:
    """A group keeps a capital column only if an entry, other than its saving, needs both."""
    parts: list[tuple[Column, list[int]]] = []
    for group in dict.fromkeys(column.group for column in matrix.columns):
        places = [place for place, column in enumerate(matrix.columns) if column.group == group]
        rows = (
            row for label, row in zip(matrix.rows, matrix.cells, strict=True) if label != "saving"
        )
        if any(sum(bool(row[place]) for place in places) > 1 for row in rows):
            parts += [(matrix.columns[place], [place]) for place in places]
        else:
            parts.append((Column(group), places))
    cells = tuple(
        tuple(exact_sum(row[p] for p in places) for _, places in parts) for row in matrix.cells
    )
    columns = tuple(column for column, _ in parts)
    return Matrix(matrix.name, matrix.title, matrix.unit, matrix.rows, columns, cells, matrix.sums)


def _without_empty_rows(matrix: Matrix) -> Matrix:
    """A stock that nets to zero within each sector stays, since it is not nothing."""
    kept = [
        number
        for number, (label, row) in enumerate(zip(matrix.rows, matrix.cells, strict=True))
        if any(row)
        or number in matrix.sums
        or label in ("unexplained", "change in money")
        or (matrix.name != "money" and label != "saving")
    ]
    rows, cells = tuple(matrix.rows[n] for n in kept), tuple(matrix.cells[n] for n in kept)
    sums = {kept.index(number): () for number in matrix.sums}
    return Matrix(matrix.name, matrix.title, matrix.unit, rows, matrix.columns, cells, sums)


class _Grid:
    def __init__(self, matrix: Matrix, scale: _Scale, width: int) -> None:
        self.matrix, self.width = matrix, width
        self.labels = [_short_label(matrix, label) for label in matrix.rows]
        self.label_width = min(max(map(cell_len, self.labels), default=0), _LABEL_WIDTH)
        self.cells = [
            [
                scale.text(figure) if figure else "0" * self._shows_zero(number, place)
                for place, figure in enumerate(row)
            ]
            for number, (_, row) in enumerate(rows_with_total(matrix))
        ]
        self.headings, self.widths = [], []
        for place, column in enumerate(columns_with_total(matrix)):
            words = one_line(f"{column.group} {column.part}").split()
            longest = min(max(map(cell_len, words), default=1), 16)
            self.widths.append(max([longest, *(len(row[place]) for row in self.cells)]))
            heading = _wrapped(one_line(column.group), self.widths[-1])
            self.headings.append(
                heading + _wrapped(column.part, self.widths[-1]) * bool(column.part)
            )

    def _shows_zero(self, row: int, place: int) -> bool:
        """A zero is left blank, except where it is the result of a check."""
        is_check = row in self.matrix.sums or self.matrix.rows[row] in (TOTAL, "unexplained")
        return is_check or place == len(self.matrix.columns)

    def blocks(self, gap: int) -> list[list[int]]:
        """Runs of columns that each fit beside the labels."""
        blocks: list[list[int]] = []
        used = self.width
        for place, width in enumerate(self.widths):
            if used + gap + width > self.width:
                blocks.append([])
                used = self.label_width
            blocks[-1].append(place)
            used += gap + width
        return blocks

    def lines(self, block: list[int], gap: int) -> Iterator[tuple[str, str]]:
        def line(label: str, cells: Sequence[str]) -> str:
            padded = (" " * (gap + self.widths[p] - cell_len(cells[p])) + cells[p] for p in block)
            return (label + " " * (self.label_width - cell_len(label)) + "".join(padded)).rstrip()

        rule = ("-" * (self.label_width + sum(gap + self.widths[p] for p in block)), "rule")
        for up in range(max(len(self.headings[place]) for place in block), 0, -1):
            yield line("", [h[-up] if up <= len(h) else "" for h in self.headings]), "heading"
        yield rule
        for number, (label, cells) in enumerate(zip(self.labels, self.cells, strict=True)):
            if label.startswith(" ") and not (number and self.labels[number - 1].startswith(" ")):
                yield _STOCK_CHANGE.strip(), "row"
            if number in self.matrix.sums:
                yield rule
            *above, last = _wrapped(label, self.label_width)
            yield from ((text, "row") for text in above)
            yield line(last, cells), "sum" if number in self.matrix.sums else "row"


def _short_label(matrix: Matrix, label: str) -> str:
    """The changes in financial stocks go indented under one heading."""
    label = one_line(label)
    if (
        matrix.name == "transactions"
        and label.startswith(_STOCK_CHANGE)
        and label != "change in inventories"
    ):
        return "  " + label.removeprefix(_STOCK_CHANGE)
    return label


def _wrapped(text: str, width: int) -> list[str]:
    width = max(width, 2)
    return [part for line in textwrap.wrap(text, width) for part in chop_cells(line, width)] or [""]
