"""Each party's money must change by its receipts less its payments."""

from __future__ import annotations

from collections.abc import Iterator
from difflib import get_close_matches
from functools import partial

import numpy as np

from ...ledger.errors import InvalidInput, unknown
from ..findings import Finding
from ..wording import counted
from .allowance import Allowance, Gaps
from .books import Books
from .loans import assumed_write_offs, best_reading, reading_notes, unpaid_changes
from .report import Report
from .roles import Roles
from .sums import ALL, Rows
from .tables import Codes, Floats, Mask

PAYMENTS = "money changes by receipts less payments"
ENTRY = "no party appears or vanishes with money"


class Parties:
    def __init__(self, books: Books, roles: Roles, allowance: Allowance):
        self.books, self.roles, self.allowance = books, roles, allowance
        self.cells = cells = books.cells
        money = books.instrument.where(roles.money)
        opening, closing = cells.ends(books.balances, money)
        self.before, self.after = opening.value, closing.value
        was_here, is_here = cells.marked(cells.opening), cells.marked(cells.closing)
        self.appears, self.vanishes = is_here & ~was_here, was_here & ~is_here
        is_source, paying, receiving = self._sources()
        receipts = books.receipts(paying, receiving)
        self.received = receipts.value
        sums = closing.minus(opening).minus(receipts)
        # An issuer's balance moves with every payment that it carries for others.
        is_issuer = cells.marked(cells.closing[money & (books.balances.values < 0)])
        steps = np.where(is_issuer, books.rows_by_period[cells.period], sums.count)
        self._is_source = is_source[cells.name]
        self.gaps = Gaps(cells, sums, cells.has_both & ~self._is_source, steps)
        if books.has_payments:
            self.reading = best_reading(books, roles, allowance, self.gaps)
            self.gaps = self.reading.gaps._replace(
                checked=self.gaps.checked & ~self.reading.written_off
            )

    def _sources(self) -> tuple[Mask, Rows, Rows]:
        """The parties that issue outside money, and the payments that count for payer and payee."""
        books, roles = self.books, self.roles
        is_source = np.zeros(len(books.party.names), dtype=bool)
        if not (books.has_payments and roles.sources):
            return is_source, ALL, ALL
        issues = np.zeros(len(books.flow.names), dtype=bool)
        for name, of_money in roles.sources.items():
            if name in books.party.names:
                is_source[books.party.names.index(name)] = of_money
            elif name in books.flow.names:
                issues[books.flow.names.index(name)] = of_money
            else:
                error = unknown("party or flow", name, books.party.names + books.flow.names)
                raise InvalidInput(f"{books.source}: the source of an outside asset is an {error}")
        rows = books.flow.where(issues)
        # The payer makes the money, unless it goes to someone beyond the books, which retires it.
        retires = (books.payee.codes >= books.holders) & (books.payer.codes < books.holders)
        return is_source, ~(rows & ~retires), ~(rows & retires)

    def check(self, report: Report) -> None:
        books, cells, value = self.books, self.cells, self.gaps.sums.value
        self.failed, self.limits = self.allowance.judge(self.gaps)
        holds = np.abs(self.after - self.before) > self.limits
        is_entry = (self.appears | self.vanishes) & holds
        for check, chosen in ((PAYMENTS, ~is_entry), (ENTRY, is_entry)):
            report.add(check, cells, self.failed & chosen, value, partial(self._findings, check))
        report.notes += reading_notes(books, self.roles, self.reading)
        report.assumptions += assumed_write_offs(books, self.roles, self.reading, report.limit)
        report.warnings += unpaid_changes(books, self.roles, self.reading, self.allowance)
        self._note_unchecked(report)
        if self.failed.sum() > np.count_nonzero(self.received) / 4 and self._is_a_period_late():
            report.notes.append(
                "Each period's payments fit the change to the next period: the balances seem to "
                "be taken at the start of a period, not at its end."
            )

    def _is_a_period_late(self) -> bool:
        now, then = self.cells.closing, self.cells.opening
        moves = self.cells.has_close[then] & (self.received[now] != 0)
        now, then = now[moves], then[moves]
        change = self.gaps.sums.value[then] + self.received[then]
        fits = np.abs(change - self.received[now]) <= self.limits[now] + self.limits[then]
        return bool(fits.sum() > 0.9 * len(now) and self.failed[then].mean() > 0.5)

    def out_by(self, period: int, gap: float, near: float) -> list[str]:
        """The parties that failed by this much in this period."""
        cells = self.cells
        failed = np.flatnonzero(self.failed & (cells.period == period))
        same = failed[np.abs(self.gaps.sums.value[failed] - gap) <= near + self.limits[failed]]
        return [cells.names[name] for name in cells.name[same].tolist()]

    def check_entries(self, report: Report, leaks: Mask) -> None:
        """Without payments, an entrant's money is a fault only if money `leaks` in that period."""
        cells, value = self.cells, self.gaps.sums.value
        self.limits = self.allowance.noise(self.gaps)
        moved = cells.has_both & (self.appears | self.vanishes) & (np.abs(value) > self.limits)
        self.failed = moved & leaks[cells.period]
        report.add(ENTRY, cells, self.failed, value, partial(self._findings, ENTRY))
        doubtful = moved & ~self.failed
        report.warnings += self._findings(ENTRY, cells.earliest(doubtful, value, report.limit))
        if count := int(doubtful.sum()):
            report.notes.append(
                f"Parties appear or vanish with money {counted(count, 'time')} while the totals "
                "hold. Only payments can show whether it was paid over."
            )

    def _note_unchecked(self, report: Report) -> None:
        time, cells = self.books.time, self.cells
        early, late = (int(np.count_nonzero(time.payments == at)) for at in (0, cells.periods))
        is_off = np.abs(self.gaps.sums.value) > self.limits
        if early and not np.any(is_off & (cells.period == 0) & ~self._is_source):
            report.notes.append(
                f"The payments up to period {time.names[0]} fit books that open empty."
            )
            early = 0
        elif early:
            report.notes.append(
                f"Not checked, for want of opening balances: {counted(early, 'payment')} up to "
                f"period {time.names[0]}."
            )
        if late:
            report.notes.append(
                f"Not checked, for want of closing balances: {counted(late, 'payment')} after "
                f"period {time.names[-1]}."
            )
        if early + late == len(time.payments) > 0:
            report.assumptions.append(
                "the payments fit the balances: none falls between two periods that have balances"
            )

    def _findings(self, check: str, chosen: list[int]) -> list[Finding]:
        books, cells = self.books, self.cells
        marks = cells.marked(chosen)
        held = np.flatnonzero(marks[cells.closing] | marks[cells.opening])
        paid = np.flatnonzero(marks[cells.others[0]] | marks[cells.others[1]])
        findings = []
        for cell in chosen:
            party, period = cells.names[cells.name[cell]], books.period(cells.period[cell])
            hints = self._hints(cell, held, paid) if books.has_payments else iter(())
            findings.append(
                Finding(
                    check,
                    f"period {period}: {self._story(check, cell, party)}",
                    party=party,
                    period=period,
                    residual=self._text(self.gaps.sums.value[cell], cell),
                    hint=next(hints, None),
                )
            )
        return findings

    def _text(self, value: float, cell: int) -> str:
        return self.books.text(value, self.limits[cell], self.gaps.sums.gross[cell])

    def _story(self, check: str, cell: int, party: str) -> str:
        text = partial(self._text, cell=cell)
        change, gap = self.after[cell] - self.before[cell], self.gaps.sums.value[cell]
        if check == ENTRY and self.appears[cell]:
            story = f"{party} appears with {text(change)} of money"
        elif check == ENTRY:
            story = f"{party} vanishes with {text(-change)} of money"
        elif self.cells.name[cell] >= self.books.holders:
            story = f"{party} has no balances"
        else:
            story = f"the money of {party} changed by {text(change)}"
        if not self.books.has_payments:
            return story
        is_plain = abs(change - gap - self.received[cell]) <= self.limits[cell]
        borrows = not is_plain and self.reading.inferred.any()
        what = "receipts less payments" + (", with net borrowing," if borrows else "")
        return f"{story}, but its {what} are {text(change - gap)} (residual {text(gap)})"

    def _hints(self, cell: int, held: Codes, paid: Codes) -> Iterator[str]:
        """What the gap equals, likeliest cause first. `held` and `paid` are rows to search."""
        books, cells = self.books, self.cells
        party, gap, near = cells.name[cell], self.gaps.sums.value[cell], self.limits[cell]
        if party >= books.holders:
            holders = {name.casefold(): name for name in cells.names[: min(books.holders, 2000)]}
            for name in get_close_matches(cells.names[party].casefold(), holders, n=1, cutoff=0.8):
                yield f"is it {holders[name]!r}, spelt another way?"
            yield "add its balances or, if it issues money, give --outside INSTRUMENT=PARTY"
        if self.vanishes[cell] and np.any(
            self.appears & (cells.name == party) & (cells.period > cells.period[cell])
        ):
            yield "it has balances again later: its rows may be missing from this period"
        closing, opening = held[cells.closing[held] == cell], held[cells.opening[held] == cell]
        rows = np.concatenate([closing, opening])
        values = books.balances.values[rows]
        if np.any(books.repeated[rows] & (np.abs(np.abs(values) - abs(gap)) <= near)):
            yield "the gap equals a row of its balances that is repeated"
        values[len(closing) :] *= -1
        changes = np.bincount(books.instrument.codes[rows], values, len(self.roles.money))
        yield from self._instrument_hints(changes.astype(np.float64), gap, near)
        yield from self._payment_hints(cell, paid, gap, near)
        if hint := self.allowance.hint(self.gaps, cell):
            yield hint
        if len(others := self.out_by(cells.period[cell], -gap, near)) == 1:
            yield f"{others[0]} is out by the opposite amount: look for a payment between them"

    def _instrument_hints(self, changes: Floats, gap: float, near: float) -> Iterator[str]:
        names, inferred = self.books.instrument.names, self.reading.inferred
        for at in np.flatnonzero(inferred & (np.abs(changes - gap) <= near)):
            yield (
                f"the gap equals its change in {names[at]}: no money moved for that, or the "
                "payments list it already"
            )
        others = self.roles.claims & ~self.roles.money & ~inferred
        for at in np.flatnonzero(others & (np.abs(changes + gap) <= near)):
            yield (
                f"the gap offsets its change in {names[at]}: list that among the payments, or "
                f"infer it with --loans, or count {names[at]} in --money"
            )

    def _payment_hints(self, cell: int, paid: Codes, gap: float, near: float) -> Iterator[str]:
        books, (payers, payees) = self.books, self.cells.others
        signs = (payees[paid] == cell).astype(int) - (payers[paid] == cell)
        effects = signs * books.payments.values[paid]
        for times, fault in (
            (1, "did not move its money, or is listed twice"),
            (2, "went the other way"),
        ):
            for row in paid[np.abs(times * effects + gap) <= near][:1]:
                payer, payee, flow = (
                    each.names[each.codes[row]] for each in (books.payer, books.payee, books.flow)
                )
                amount = self._text(books.payments.values[row], cell)
                purpose = f" ({flow})" if flow else ""
                yield f"the payment of {amount} from {payer} to {payee}{purpose} {fault}"
