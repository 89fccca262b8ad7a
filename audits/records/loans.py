"""Whether the payments list loans and write-offs, or leave them to be inferred.

One reading holds for the whole run, so that no single gap can be explained away by changing it.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ..findings import Finding
from ..wording import counted
from .allowance import Allowance, Gaps
from .books import Books
from .roles import Roles, is_principal, moves_no_money, words
from .tables import Floats, Mask, listed

_MAX_KINDS = 4  # Of loans that are decided one by one. More than this are decided together.


class Reading(NamedTuple):
    gaps: Gaps
    inferred: Mask  # The instruments whose changes count as drawings and repayments.
    set_aside: Mask  # The flows that move no money.
    written_off: Mask  # The cells whose gap is a write-off, if it is not a fault.


def best_reading(books: Books, roles: Roles, allowance: Allowance, plain: Gaps) -> Reading:
    """The reading with the fewest faults, and of those the one that infers least."""
    no_flows = np.zeros(len(books.flow.names), dtype=bool)

    def read(inferred: Mask, set_aside: Mask) -> tuple[tuple[int, int], Reading]:
        sums = plain.sums
        if inferred.any():
            sums = sums.plus(books.cells.change(books.balances, books.instrument.where(inferred)))
        if set_aside.any():
            rows = books.flow.where(set_aside)
            sums = sums.plus(books.receipts(rows, rows))
        gaps = plain._replace(sums=sums)
        limits = allowance.widest(gaps)
        failed = gaps.checked & (np.abs(sums.value) > limits)
        excused = _write_offs(books, inferred & ~roles.declared_loans, sums.value, limits, failed)
        faults = int(np.count_nonzero(failed & ~excused))
        return (faults, int(excused.sum())), Reading(gaps, inferred, set_aside, excused)

    score, best = read(roles.declared_loans, no_flows)
    kinds, cashless = _unlisted_kinds(books, roles), moves_no_money(books.flow)
    # A borrower with two kinds of loan comes right only when both are inferred.
    for kind in [np.any(kinds, axis=0), *kinds] if len(kinds) > 1 else kinds:
        if any(score) and (trial := read(best.inferred ^ kind, no_flows))[0] < score:
            score, best = trial
    for inferred in (best.inferred, roles.declared_loans) if cashless.any() else ():
        if any(score) and (trial := read(inferred, cashless))[0] < score:
            score, best = trial
    return best


def _unlisted_kinds(books: Books, roles: Roles) -> list[Mask]:
    """The kinds of loan that may be inferred: those whose principal no flow is named after."""
    kinds = sorted({roles.words[at] for at in np.flatnonzero(roles.loans)})
    flows = {words(name) for name in books.flow.names}
    if len(kinds) > _MAX_KINDS:
        return [] if any(is_principal(flow, "", True) for flow in flows) else [roles.loans]
    return [
        roles.loans & np.array([name == kind for name in roles.words])
        for kind in kinds
        if not any(is_principal(flow, kind, len(kinds) == 1) for flow in flows)
    ]


def _debts(books: Books, loans: Mask) -> tuple[Floats, Floats]:
    rows = books.instrument.where(loans) & (books.balances.values < 0)
    opening, closing = books.cells.ends(books.balances, rows)
    return opening.gross, closing.gross


def _write_offs(books: Books, loans: Mask, gaps: Floats, limits: Floats, failed: Mask) -> Mask:
    """Debts that fell with no money moved, in periods when the lenders lost exactly as much."""
    cells = books.cells
    if not (loans.any() and failed.any()):
        return np.zeros(cells.size, dtype=bool)
    before, after = _debts(books, loans)
    repaid = before - after - gaps  # A debt that is closed may have been repaid in part.
    borrowers = (gaps > 0) & (repaid >= -limits) & ((repaid <= limits) | (after <= limits))
    lent = books.instrument.where(loans) & (books.balances.values > 0)
    chosen = failed & (borrowers | ((gaps < 0) & cells.marked(cells.opening[lent])))
    cancels = np.abs(cells.by_period(gaps, chosen)) <= cells.by_period(limits, chosen)
    return chosen & cancels[cells.period]


def reading_notes(books: Books, roles: Roles, reading: Reading) -> Iterator[str]:
    if reading.inferred.any():
        yield (
            f"Drawings and repayments of {roles.names(reading.inferred)} are inferred from the "
            "balances, in every period."
        )
    if (rest := roles.loans & ~reading.inferred).any():
        yield (
            f"Drawings and repayments of {roles.names(rest)} are taken to be among the payments; "
            "--loans infers them from the balances."
        )
    if reading.set_aside.any():
        flows = sorted(books.flow.names[at] for at in np.flatnonzero(reading.set_aside))
        yield f"Left out of the payments, as moving no money: {listed(flows)}."


def assumed_write_offs(books: Books, roles: Roles, reading: Reading, limit: int) -> Iterator[str]:
    cells, gaps = books.cells, reading.gaps.sums
    borrowers = reading.written_off & (gaps.value > 0)
    for cell in cells.earliest(borrowers, gaps.value, limit):
        yield (
            f"period {books.period(cells.period[cell])}: "
            f"{books.text(gaps.value[cell], np.inf, gaps.gross[cell])} of the "
            f"{roles.names(reading.inferred)} of {cells.names[cells.name[cell]]} was written off, "
            "since no money repaid it (to confirm, list it as a payment from lender to borrower)"
        )
    if (rest := int(borrowers.sum()) - limit) > 0:
        yield f"likewise, {counted(rest, 'later write-off')}"


def unpaid_changes(
    books: Books, roles: Roles, reading: Reading, allowance: Allowance
) -> Iterator[Finding]:
    """A warning if a debt moved by more than all that passed between its debtor and lenders."""
    cells, loans = books.cells, roles.loans & ~reading.inferred
    if not loans.any():
        return
    lends = np.zeros(len(cells.names), dtype=bool)
    lends[books.party.codes[books.instrument.where(loans) & (books.balances.values > 0)]] = True
    dealings = books.receipts(books.payee.where(lends), books.payer.where(lends))
    before, after = _debts(books, loans)
    change = after - before
    noise = allowance.widest(reading.gaps) + 1e-10 * before
    unpaid = cells.has_both & (np.abs(change) > dealings.gross + noise)
    for cell in cells.earliest(unpaid, change, 1):
        party, period = cells.names[cells.name[cell]], books.period(cells.period[cell])
        verb, cause = ("rose", "accrued interest") if change[cell] > 0 else ("fell", "a write-off")
        size, others = (
            books.text(abs(change[cell]), noise[cell], before[cell] + after[cell]),
            int(unpaid.sum()) - 1,
        )
        yield Finding(
            "debts change by payments",
            f"period {period}: the debt of {party} {verb} by {size}, more than its payments to and "
            f"from lenders. That is right only for a change such as {cause}"
            + (f" ({others:,} more like it)." if others else "."),
            party=party,
            period=period,
            residual=size,
        )
