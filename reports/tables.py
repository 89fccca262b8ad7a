"""A matrix as lines of plain text that fit a given width."""

from __future__ import annotations

import textwrap
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from decimal import Decimal

from rich.cells import cell_len, chop_cells

from ..formats.cells import columns_with_total, one_line, rows_with_total
from ..ledger.matrix import EXACT, TOTAL, Column, Matrix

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
    matrix = _without_empty_rows(matrix.merged())
    figures = [figure for _, row in rows_with_total(matrix) for figure in row]
    scales = _scales(figures)
    blocks = [len(_grid(matrix, scale, width).blocks(1)) for scale in scales]
    # Small figures stay exact unless rounding them makes the table fit whole.
    is_large = any(abs(figure) >= 10**6 for figure in figures)
    scale = scales[blocks.index(min(blocks)) if is_large or min(blocks) == 1 else 0]
    grid = _grid(matrix, scale, width)
    unit = " ".join(filter(None, (one_line(matrix.unit), _SCALES[scale.power // 3])))
    notes = ", ".join(
        filter(None, (unit, "rounded" * (scale != scales[0] or _rounds(scale, figures))))
    )
    title = one_line(matrix.title) + f" ({notes})" * bool(notes)
    lines = [(line, "title") for line in textwrap.wrap(title, width)]
    return lines + list(grid.lines())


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


def _grid(matrix: Matrix, scale: _Scale, width: int) -> Grid:
    """A zero is left blank, except where it is the result of a check."""
    cells = []
    for number, (label, figures) in enumerate(rows_with_total(matrix)):
        is_check = number in matrix.sums or label in (TOTAL, "unexplained")
        cells.append([scale.text(figure) if figure else "0" * is_check for figure in figures])
        cells[-1][-1] = cells[-1][-1] or "0"
    return Grid(
        matrix.name, matrix.rows, columns_with_total(matrix), cells, set(matrix.sums), width
    )


class Grid:
    """Cells of text under their headings, in as many blocks as the width needs."""

    def __init__(
        self,
        name: str,
        rows: Sequence[str],
        columns: Sequence[Column],
        cells: list[list[str]],
        sums: set[int],
        width: int,
    ) -> None:
        self.cells, self.sums, self.width = cells, sums, width
        self.labels = [_short_label(name, label) for label in rows]
        self.label_width = min(max(map(cell_len, self.labels), default=0), _LABEL_WIDTH)
        self.headings, self.widths = [], []
        for place, column in enumerate(columns):
            words = one_line(f"{column.group} {column.part}").split()
            longest = min(max(map(cell_len, words), default=1), 16)
            self.widths.append(max([longest, *(cell_len(row[place]) for row in cells)]))
            heading = _wrapped(one_line(column.group), self.widths[-1])
            self.headings.append(
                heading + _wrapped(column.part, self.widths[-1]) * bool(column.part)
            )

    def lines(self) -> Iterator[tuple[str, str]]:
        gap = 2 if len(self.blocks(2)) == len(self.blocks(1)) else 1
        for number, block in enumerate(self.blocks(gap)):
            yield from [("", "row")] * bool(number)
            yield from self._block(block, gap)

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

    def _block(self, block: list[int], gap: int) -> Iterator[tuple[str, str]]:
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
            if number in self.sums:
                yield rule
            *above, last = _wrapped(label, self.label_width)
            yield from ((text, "row") for text in above)
            yield line(last, cells), "sum" if number in self.sums else "row"


def _short_label(matrix: str, label: str) -> str:
    """The changes in financial stocks go indented under one heading."""
    label = one_line(label)
    if (
        matrix == "transactions"
        and label.startswith(_STOCK_CHANGE)
        and label != "change in inventories"
    ):
        return "  " + label.removeprefix(_STOCK_CHANGE)
    return label


def _wrapped(text: str, width: int) -> list[str]:
    width = max(width, 2)
    return [part for line in textwrap.wrap(text, width) for part in chop_cells(line, width)] or [""]
