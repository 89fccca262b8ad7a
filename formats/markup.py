"""A matrix as a table for a paper: LaTeX or Markdown."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Iterable, Iterator
from decimal import Decimal

from ..ledger.matrix import Matrix
from .cells import (
    columns_with_total,
    figure_text,
    headings,
    matrix_places,
    one_line,
    rows_with_total,
)

_LATEX = {
    **{sign: "\\" + sign for sign in "&%$#_{}"},
    # Unbraced, these are read as options of the line break or the rule before them.
    **{sign: "{" + sign + "}" for sign in "[]*"},
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    '"': r"\texttt{\char34}",
    "`": r"\textasciigrave{}",
    "−": "$-$",
    "≤": r"$\leq$",
    "≥": r"$\geq$",
    "\N{INCREMENT}": r"$\Delta$",
    "\N{N-ARY SUMMATION}": r"$\Sigma$",
}
# pdflatex has Greek only in mathematics, and only the letters that differ from Latin ones.
_GREEK = "αβγδεζηθικλμνξπρστυφχψωΓΔΘΛΞΠΣΥΦΨΩ"
_BEYOND_ASCII = r"% Some accents need \usepackage[T1]{fontenc}; other scripts need lualatex."

# An underscore inside a word, as in S14_S15, is not emphasis.
_MARKDOWN = re.compile(r"[\\`*\[\]<>|&~$]|(?<![^\W_])_|_(?![^\W_])")


def latex_table(matrix: Matrix) -> str:
    header, body = _latex_header(matrix), _latex_body(matrix)
    return latex_frame(_caption(matrix), len(matrix.columns) + 1, header, body)


def latex_frame(caption: str, columns: int, header: Iterable[str], body: Iterable[str]) -> str:
    """A booktabs table. With graphicx loaded too, a wide one shrinks to fit the line."""
    lines = [
        r"% Needs \usepackage{booktabs}. Add \usepackage{graphicx} to fit a wide table.",
        r"\begin{table}[htbp]",
        r"\centering",
        *([rf"\caption{{{latex_text(caption)}}}\smallskip"] if caption else []),
        r"\providecommand{\resizebox}[3]{#3}",
        r"\resizebox{\ifdim\width>\linewidth\linewidth\else\width\fi}{!}{%",
        rf"\begin{{tabular}}{{l{'r' * columns}}}",
        r"\toprule",
        *header,
        r"\midrule",
        *body,
        r"\bottomrule",
        r"\end{tabular}}",
        r"\end{table}",
    ]
    if not all(line.isascii() for line in lines):
        lines.insert(1, _BEYOND_ASCII)
    return "\n".join(lines) + "\n"


def _latex_header(matrix: Matrix) -> Iterator[str]:
    columns = columns_with_total(matrix)
    if not matrix.is_split:
        yield latex_row("", (latex_text(column.group) for column in columns))
        return
    spans = list(headings(matrix))
    yield latex_row(
        "", (rf"\multicolumn{{{n}}}{{c}}{{{latex_text(name)}}}" for name, _, n in spans)
    )
    yield " ".join(
        rf"\cmidrule(lr){{{first + 2}-{first + span + 1}}}"
        for _, first, span in spans
        if columns[first].part
    )
    yield latex_row("", (latex_text(column.part) for column in columns))


def _latex_body(matrix: Matrix) -> Iterator[str]:
    places = matrix_places(matrix)
    for index, (label, figures) in enumerate(rows_with_total(matrix)):
        if index and index in matrix.sums:
            yield r"\midrule"
        yield latex_row(latex_text(label), (_latex_figure(figure, places) for figure in figures))


def latex_row(label: str, cells: Iterable[str]) -> str:
    return " & ".join([label, *cells]) + r" \\"


def _latex_figure(figure: Decimal, places: int) -> str:
    return figure_text(figure, places, grouped=True).replace("-", "$-$")


def latex_text(label: str) -> str:
    text = "".join(map(_latex_character, unicodedata.normalize("NFC", one_line(label))))
    return re.sub("-(?=-)", "-{}", text)


def _latex_character(character: str) -> str:
    if character not in _GREEK:
        return _LATEX.get(character, character)
    name = unicodedata.name(character).split()[-1].replace("LAMDA", "LAMBDA")
    return f"$\\{name.title() if character.isupper() else name.lower()}$"


def markdown_table(matrix: Matrix) -> str:
    """A pipe table under its caption, padded so that it also reads as plain text."""
    places = matrix_places(matrix)
    rows = [["", *(markdown_text(column.label) for column in columns_with_total(matrix))]]
    rows += [
        [markdown_text(label), *(figure_text(figure, places) for figure in figures)]
        for label, figures in rows_with_total(matrix)
    ]
    caption = markdown_text(_caption(matrix))
    return (f"**{caption}**\n\n" if caption else "") + markdown_grid(rows)


def markdown_grid(rows: list[list[str]]) -> str:
    first, *widths = (max(3, *map(len, column)) for column in zip(*rows, strict=True))
    rule = [":".ljust(first, "-"), *(":".rjust(width, "-") for width in widths)]
    return "".join(
        f"| {' | '.join([label.ljust(first), *map(str.rjust, cells, widths)])} |\n"
        for label, *cells in (rows[0], rule, *rows[1:])
    )


def markdown_text(label: str) -> str:
    return _MARKDOWN.sub(r"\\\g<0>", one_line(label))


def _caption(matrix: Matrix) -> str:
    return f"{matrix.title} ({matrix.unit})".strip() if matrix.unit else matrix.title
