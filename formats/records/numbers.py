"""A column of text as figures, however they are spelt."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress
from typing import Any

import numpy as np

from ...audits.records.tables import Place
from ...ledger.errors import InvalidInput
from ..figures import find_decimal_mark, is_dash, parse_figure


def read_figures(
    texts: Any, name: str, place: Place, delimiter: str, mark: str | None
) -> tuple[Any, str, list[str]]:
    """An Arrow column of floats, its decimal mark, and a note if that had to be assumed."""
    import pyarrow as pa
    import pyarrow.compute as pc

    if mark == "." or (mark is None and delimiter == ","):
        with suppress(pa.ArrowInvalid):
            return texts.cast(pa.float64()), ".", []
    texts, notes = pc.utf8_trim_whitespace(texts.fill_null("")), list[str]()
    if mark is None:
        mark, notes = find_decimal_mark(_with_marks(texts, place), delimiter)
    plain = rf"(?i)^-?(\d{{1,40}}([{mark}]\d{{1,50}})?(e[+-]?\d\d?)?|nan|inf)$"
    is_plain = pc.match_substring_regex(texts, plain)
    figures = pc.replace_substring(pc.if_else(is_plain, texts, "0"), ",", ".").cast(pa.float64())
    rows = np.flatnonzero(~is_plain.to_numpy())
    values = figures.to_numpy().copy()
    for row, text in zip(rows.tolist(), _texts(texts.take(rows)), strict=True):
        try:
            values[row] = 0 if is_dash(text) else parse_figure(text, mark)
        except ValueError as error:
            cause = f"the {name} {error}" if text else f"the {name} is blank"
            raise InvalidInput(f"{place(row)}: {cause}") from None
    return pa.array(values), mark, notes


def _texts(column: Any) -> Iterator[str]:
    for start in range(0, len(column), 10_000):
        yield from column.slice(start, 10_000).to_pylist()


def _with_marks(texts: Any, place: Place) -> Iterator[tuple[str, str]]:
    import pyarrow.compute as pc

    has_mark = pc.match_substring_regex(texts, "[.,]")
    rows = np.flatnonzero(has_mark.to_numpy())
    return zip((place(int(row)) for row in rows), _texts(texts.filter(has_mark)), strict=True)


def respell_periods(names: list[str], mark: str) -> None:
    """Periods that are numbers are spelt like the figures: `1.000` may be a thousand."""
    if mark == "," or any("," in name for name in names):
        with suppress(ValueError):
            names[:] = [f"{parse_figure(name, mark).normalize():f}" for name in names]
