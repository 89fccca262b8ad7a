"""The balances of each of the first periods that fail, with the cells that are at fault."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from ...ledger.matrix import TOTAL
from ..exhibits import Exhibit, Mark
from ..findings import Finding
from ..wording import counted
from .books import Books
from .instruments import CLAIMS, OUTSIDE
from .tables import Floats, Mask

MAX_PERIODS = 3
MAX_PARTIES = 12  # Beside those that a finding names.
MAX_INSTRUMENTS = 200


def marked(findings: Sequence[Finding], books: Books, is_money: Mask) -> Iterator[Finding]:
    names = books.instrument.names
    periods = list(dict.fromkeys(finding.period for finding in findings))[:MAX_PERIODS]
    parties = {p: [f.party for f in findings if f.period == p and f.party] for p in periods}
    tables = {p: _balances(books, p, parties[p]) for p in periods if len(names) <= MAX_INSTRUMENTS}
    for finding in findings:
        if (table := tables.get(finding.period)) is None:
            yield finding
            continue
        columns = [1 + at for at, name in enumerate(names) if name == finding.row]
        rows = [at for at, row in enumerate(table.rows[:-1]) if row[0] == finding.party][:1]
        if finding.check in (CLAIMS, OUTSIDE):
            rows.append(len(table.rows) - 1)
        elif finding.row is None:  # It is about the party's money, of which it may have none.
            money = (1 + np.flatnonzero(is_money)).tolist()
            columns = [at for at in money if any(table.rows[row][at] for row in rows)] or money
        cells = frozenset((row, column) for row in rows for column in columns)
        yield replace(finding, marks=(Mark(table, cells),))


def _balances(books: Books, period: int | str | None, named: Sequence[str]) -> Exhibit:
    """The named parties, the largest of the others, and the rest in one row."""
    position = next(n for n in range(len(books.time.names)) if books.period(n) == period)
    rows, names = np.flatnonzero(books.time.balances == position), books.party.names
    parties, values = books.party.codes[rows], books.balances.values[rows]
    sizes = np.bincount(parties, np.abs(values), len(names))
    largest = [n for n in np.argsort(-sizes, kind="stable")[:MAX_PARTIES].tolist() if sizes[n]]
    shown = sorted({*largest, *map(names.index, named)})
    places = np.full(len(names), len(shown))
    places[shown] = np.arange(len(shown))
    sums, gross = np.zeros((2, len(shown) + 1, len(books.instrument.names)))
    for table, figures in ((sums, values), (gross, np.abs(values))):
        np.add.at(table, (places[parties], books.instrument.codes[rows]), figures)

    def line(label: str, figures: Floats, turnover: Floats) -> tuple[str, ...]:
        cells = zip(figures.tolist(), turnover.tolist(), strict=True)
        return label, *(books.text(value, np.inf, size) if size else "" for value, size in cells)

    lines = [line(names[party], sums[at], gross[at]) for at, party in enumerate(shown)]
    if others := int(np.count_nonzero(sizes[places == len(shown)])):
        lines.append(line(counted(others, "other party"), sums[-1], gross[-1]))
    lines.append(line(TOTAL, sums.sum(axis=0), gross.sum(axis=0)))
    title = f"Balances at the end of period {period}"
    return Exhibit(title, ("", *books.instrument.names), tuple(lines))
