"""Export a symbolic matrix. Readers get the textbook's letters, and data files whole cells."""

from __future__ import annotations

import csv
import io
import json
from collections.abc import Callable
from itertools import chain
from textwrap import wrap
from typing import TYPE_CHECKING

from ..ledger.linear import Linear, show
from ..ledger.matrix import TOTAL
from .cells import csv_cell, printable
from .markup import latex_frame, latex_row, latex_text, markdown_grid, markdown_text

if TYPE_CHECKING:
    from ..audits.proof import SymbolicMatrix


def _grid(matrix: SymbolicMatrix) -> list[list[str]]:
    from ..audits.proof.matrices import terms_of

    labels = (*(row.label for row in matrix.rows), TOTAL)
    rows = zip(labels, matrix.with_totals(), strict=True)
    body = [[label, *(show(terms_of(cell)) for cell in cells)] for label, cells in rows]
    return [["", *(column.label for column in matrix.columns), TOTAL], *body]


def _printed(
    matrix: SymbolicMatrix, spell: Callable[[Linear], str], label: Callable[[str], str]
) -> tuple[list[list[str]], dict[str, Linear]]:
    from ..audits.proof.textbook import textbook

    page = textbook(matrix)
    rows = [["", *(label(column.label) for column in page.columns)]]
    for name, cells in zip(page.rows, page.cells, strict=True):
        zeros = ["0" * (name == TOTAL or column.group == TOTAL) for column in page.columns]
        rows.append(
            [
                label(name),
                *(
                    spell(terms) if terms else zero
                    for terms, zero in zip(cells, zeros, strict=True)
                ),
            ]
        )
    return rows, page.definitions


def _meanings(matrix: SymbolicMatrix) -> dict[str, str]:
    used = {str(symbol) for symbol in matrix.cells.free_symbols}
    return {symbol: meaning for symbol, meaning in matrix.meanings.items() if symbol in used}


def _signed(terms: Linear) -> str:
    return text if (text := show(terms)).startswith("-") else f"+{text}"


def _csv(matrix: SymbolicMatrix) -> str:
    """A cell that starts with a minus sign is in brackets, so that no spreadsheet runs it."""
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    head, *body = _grid(matrix)
    writer.writerow(map(csv_cell, head))
    for label, *cells in body:
        writer.writerow([csv_cell(label), *(f"({c})" if c.startswith("-") else c for c in cells)])
    return text.getvalue()


def _json(matrix: SymbolicMatrix) -> str:
    head, *body = _grid(matrix)
    document = {"name": matrix.name, "title": matrix.title, "columns": head[1:]}
    return (
        json.dumps(
            {**document, "rows": [r[0] for r in body], "cells": [r[1:] for r in body]}, indent=2
        )
        + "\n"
    )


def _markdown(matrix: SymbolicMatrix) -> str:
    rows, definitions = _printed(matrix, lambda terms: f"`{_signed(terms)}`", markdown_text)
    below = [
        *(f"- `{name} = {show(terms)}`\n" for name, terms in definitions.items()),
        *(f"- `{name}`: {markdown_text(text)}\n" for name, text in _meanings(matrix).items()),
    ]
    table = f"**{markdown_text(matrix.title)}**\n\n{markdown_grid(rows)}"
    return table + "\n" * bool(below) + "".join(below)


def _mathematics(terms: Linear, with_sign: bool = True) -> str:
    parts = (
        f"{'-' if k < 0 else '+'}{abs(k) if abs(k) != 1 else ''}{_symbol(name)}"
        for name, k in terms
    )
    text = " ".join(parts)
    return f"${text if with_sign else text.removeprefix('+')}$"


def _symbol(name: str) -> str:
    stem, _, subscript = name.removesuffix("]").partition("[")
    delta, stem = (r"\Delta ", stem[1:]) if stem.startswith("Δ") else ("", stem)
    word = rf"\textit{{{latex_text(stem)}}}"
    return delta + word + rf"_{{\textit{{\scriptsize {latex_text(subscript)}}}}}" * bool(subscript)


def _latex(matrix: SymbolicMatrix) -> str:
    (head, *body), definitions = _printed(matrix, _mathematics, latex_text)
    lines = [latex_row(row[0], row[1:]) for row in body]
    lines.insert(-1, r"\midrule")

    legend = [
        *(f"${_symbol(n)} ={{}}${_mathematics(terms, False)}" for n, terms in definitions.items()),
        *(f"${_symbol(name)}$: {latex_text(text)}" for name, text in _meanings(matrix).items()),
    ]
    table = latex_frame(matrix.title, len(head) - 1, [latex_row("", head[1:])], lines)
    start = r"{\raggedright\small\par\noindent\hangindent=2em "
    return table + "".join(f"{start}{line}\\par}}\n" for line in legend)


def _workbook(matrix: SymbolicMatrix) -> bytes:
    from openpyxl import Workbook
    from openpyxl.styles import Alignment, Border, Font, Side
    from openpyxl.utils import get_column_letter
    from openpyxl.worksheet.properties import PageSetupProperties

    from .spreadsheet import write_text

    rows, definitions = _printed(matrix, _signed, str)
    book = Workbook()
    sheet = book.worksheets[0]
    sheet.title = matrix.name
    write_text(sheet, 1, 1, matrix.title).font = Font(name="Calibri", bold=True, size=14)
    for number, row in enumerate(rows):
        for place, text in enumerate(row):
            cell = write_text(sheet, number + 3, place + 1, text)
            cell.font = Font(name="Calibri", bold=number in (0, len(rows) - 1), size=11)
            cell.alignment = Alignment(horizontal="right" if place else "left")
            if number in (0, len(rows) - 2):
                cell.border = Border(bottom=Side("thin"))
    widths = [min(max(map(len, column)) + 3, 60) for column in zip(*rows, strict=True)]
    for place, width in enumerate(widths, 1):
        sheet.column_dimensions[get_column_letter(place)].width = width
    legend = [
        *(f"{name} = {show(terms)}" for name, terms in definitions.items()),
        *(f"{name}: {text}" for name, text in _meanings(matrix).items()),
    ]
    lines = (wrap(text, max(sum(widths), 60), subsequent_indent="    ") for text in legend)
    for number, line in enumerate(chain.from_iterable(lines), len(rows) + 4):
        write_text(sheet, number, 1, line)
    sheet.freeze_panes, sheet.sheet_view.showGridLines = "B4", False
    sheet.sheet_properties.pageSetUpPr = PageSetupProperties(fitToPage=True)
    sheet.page_setup.orientation, sheet.page_setup.fitToHeight = "landscape", 0
    book.save(saved := io.BytesIO())
    return saved.getvalue()


def _parquet(matrix: SymbolicMatrix) -> bytes:
    import pyarrow as pa
    import pyarrow.parquet as pq

    head, *body = ([printable(text) for text in row] for row in _grid(matrix))
    names = ["label", *(name + "_" * (name == "label") for name in head[1:])]
    pq.write_table(
        pa.table([list(column) for column in zip(*body, strict=True)], names=names),
        saved := io.BytesIO(),
    )
    return saved.getvalue()


TEXT_WRITERS = {"csv": _csv, "latex": _latex, "markdown": _markdown, "json": _json}
BINARY_WRITERS = {"xlsx": _workbook, "parquet": _parquet}
