"""Each claim must sum to zero, and each outside asset must keep its total."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ..findings import Finding
from .allowance import Gaps
from .parties import Parties
from .report import Report
from .sums import Cells
from .tables import Codes, Mask

CLAIMS = "each financial instrument sums to zero"
OUTSIDE = "outside assets keep their total"


class Instruments:
    """A gap is reported when it opens or moves, and not again for each period that it lasts."""

    def __init__(self, parties: Parties):
        self.parties = parties
        books, roles = parties.books, parties.roles
        self.books, self.roles, self.allowance = books, roles, parties.allowance
        column, periods = books.instrument, len(books.time.names)
        self.cells = cells = Cells(periods, column.names, (books.time.balances, column.codes))
        opening, closing = cells.ends(books.balances)
        self.totals = closing.value
        is_claim = roles.claims[cells.name] & cells.has_close
        is_fixed = (roles.outside & ~roles.sourced)[cells.name] & cells.has_both
        rows = books.rows_by_period
        self.moves = Gaps(cells, closing.minus(opening), is_claim | is_fixed, rows[cells.period])

        first = np.zeros(len(column.names))
        first[cells.name[cells.period == 0]] = closing.value[cells.period == 0]
        largest = np.zeros(len(column.names))  # Noise from a stock's peak outlasts the peak.
        np.maximum.at(largest, cells.name, closing.gross)
        level = replace(
            closing,
            value=closing.value - (first * roles.outside)[cells.name],
            gross=largest[cells.name],
            rounding=closing.rounding * (1 + is_fixed) if np.any(closing.rounding) else 0.0,
        )
        self.levels = Gaps(cells, level, self.moves.checked, np.cumsum(rows)[cells.period])

    def judge(self) -> Mask:
        """Find the faults, and return the periods in which money's totals move."""
        cells = self.cells
        has_moved, self.limits = self.allowance.judge(self.moves)
        is_off, _ = self.allowance.judge(self.levels)
        is_claim = self.roles.claims[cells.name]
        is_mended = is_claim & (np.abs(self.totals) <= self.limits) & ~is_off
        self.failed = has_moved & ~is_mended
        # A gap can also creep in, by steps that each pass as noise.
        since = np.full(len(cells.names), cells.periods)
        np.minimum.at(since, cells.name[is_off | self.failed], cells.period[is_off | self.failed])
        self.failed |= is_off & (cells.period == since[cells.name])
        self._has_crept = self.failed & ~has_moved
        leaks = np.zeros(cells.periods + 1, dtype=bool)
        leaks[cells.period[has_moved & self.roles.money[cells.name]]] = True
        return leaks

    def check(self, report: Report) -> None:
        roles, cells = self.roles, self.cells
        for check, role in ((CLAIMS, roles.claims), (OUTSIDE, roles.outside & ~roles.sourced)):
            if role.any() and (check == CLAIMS or cells.periods > 1):
                failed = self.failed & role[cells.name]
                report.add(check, cells, failed, self.moves.sums.value, self._findings)
        report.notes += self._outside_notes()

    def _outside_notes(self) -> Iterator[str]:
        roles, cells = self.roles, self.cells
        has_failed = np.bincount(cells.name[self.failed], minlength=len(cells.names)) > 0
        for at in np.flatnonzero(roles.sourced | (roles.outside & has_failed)):
            ends = (
                self.totals[(cells.name == at) & (cells.period == period)].sum()
                for period in (0, cells.periods - 1)
            )
            first, last = (self.books.text(total, np.inf, abs(total)) for total in ends)
            note = f"Over the run, the total of {cells.names[at]} went from {first} to {last}."
            if not roles.sourced[at]:
                yield note
            elif self.books.has_payments and roles.money[at]:
                yield f"{note} Only its source may add to it or take from it."
            else:
                yield f"{note} It has a source, so the change is not checked."

    def _findings(self, chosen: list[int]) -> list[Finding]:
        books, cells = self.books, self.cells
        marks = cells.marked(chosen)
        rows = np.flatnonzero(marks[cells.closing] | marks[cells.opening])
        findings = []
        for cell in chosen:
            name, period = cells.names[cells.name[cell]], books.period(cells.period[cell])
            closing, opening = rows[cells.closing[rows] == cell], rows[cells.opening[rows] == cell]
            is_outside = self.roles.outside[cells.name[cell]]
            story, residual = self._outside(cell) if is_outside else self._claim(cell)
            party = self._culprit(cell, closing, opening)
            hints = self._hints(cell, closing, party)
            findings.append(
                Finding(
                    OUTSIDE if is_outside else CLAIMS,
                    f"period {period}: the total of {name} {story}",
                    row=name,
                    party=party,
                    period=period,
                    residual=residual,
                    hint=next(hints, None),
                )
            )
        return findings

    def _text(self, value: float, cell: int) -> str:
        return self.books.text(value, self.limits[cell], self.moves.sums.gross[cell])

    def _claim(self, cell: int) -> tuple[str, str]:
        total = self._text(self.totals[cell], cell)
        before = self.totals[cell] - self.moves.sums.value[cell]
        if self.cells.period[cell] == 0:
            return f"is {total}, not zero, in the first balances", total
        is_new = abs(before) <= self.limits[cell]
        return f"is {total}, not zero" + (
            "" if is_new else f"; it was {self._text(before, cell)}"
        ), total

    def _outside(self, cell: int) -> tuple[str, str]:
        gaps = self.levels if self._has_crept[cell] else self.moves
        change, total = gaps.sums.value[cell], self.totals[cell]
        before, after, residual = (
            self._text(each, cell) for each in (total - change, total, change)
        )
        return f"went from {before} to {after} (residual {residual})", residual

    def _culprit(self, cell: int, closing: Codes, opening: Codes) -> str | None:
        """The party whose unexplained change is as large as the total's, if there is just one."""
        books, period = self.books, self.cells.period[cell]
        move, near = self.moves.sums.value[cell], self.limits[cell]
        if books.has_payments and self.roles.money[self.cells.name[cell]]:
            names = self.parties.out_by(period, move, near)
        else:
            after, before = (
                np.bincount(books.party.codes[rows], books.balances.values[rows], books.holders)
                for rows in (closing, opening)
            )
            same = np.flatnonzero(np.abs(after - before - move) <= near)
            names = [books.party.names[at] for at in same.tolist()]
        return names[0] if len(names) == 1 and period > 0 else None

    def _hints(self, cell: int, closing: Codes, party: str | None) -> Iterator[str]:
        books, cells, near = self.books, self.cells, self.limits[cell]
        at, move, values = cells.name[cell], self.moves.sums.value, books.balances.values[closing]
        if np.any(books.repeated[closing] & (np.abs(values - move[cell]) <= near)):
            yield "the gap equals a row that is repeated"
        is_unowed = self.roles.claims[at] and not self.roles.is_owed[at]
        by_sector = np.bincount(books.sector.codes[closing], values)
        for sector in np.flatnonzero(np.abs(2 * by_sector - self.totals[cell]) <= near)[-1:]:
            if is_unowed and books.sector.names[sector]:
                yield "one sector holds exactly half of it: write liabilities as negative figures"
        others = np.flatnonzero(self.failed & (cells.period == cells.period[cell]))
        for other in others[np.abs(move[others] + move[cell]) <= near][:1]:
            if other != cell:
                yield (
                    f"{cells.names[cells.name[other]]} is out by the opposite amount: if they are "
                    "two sides of one claim, give them one name"
                )
        if is_unowed:
            yield (
                "nobody owes it: add its issuer's negative balances, or declare it with --outside "
                "(money with no issuer) or --real"
            )
        if party is not None:
            yield f"look at {party}: its change accounts for the whole gap"
        if hint := self.allowance.hint(self.moves, cell):
            yield hint
