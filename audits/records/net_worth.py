"""Where the balances state a party's net worth, it must be the sum of the party's other rows."""

from __future__ import annotations

from functools import partial

import numpy as np

from ..findings import Finding
from .allowance import Allowance, Gaps
from .books import Books
from .report import Report
from .roles import Roles
from .tables import Floats, Mask

NET_WORTH = "net worth is the sum of the balances"


def recognise_equity(books: Books, roles: Roles, allowance: Allowance) -> None:
    """`equity` may be shares or net worth. It is net worth if it starts out as every holder's."""
    for at in np.flatnonzero(roles.equity)[:8]:
        stated = np.arange(len(roles.equity)) == at
        gaps, worth = _gaps(
            books, allowance, stated, (roles.claims | roles.outside | roles.real) & ~stated
        )
        periods = books.cells.period[worth != 0]
        first = gaps.checked & (books.cells.period == periods.min(initial=books.cells.periods))
        # Two parties with one claim between them mirror each other, whatever that claim is.
        is_claim = (
            abs(worth[first].sum()) <= allowance.widest(gaps)[first].sum() and first.sum() <= 2
        )
        if first.any() and not is_claim and not np.any(first & _is_off(gaps, allowance)):
            roles.net_worth |= stated
            roles.real &= ~stated


def check_net_worth(books: Books, roles: Roles, allowance: Allowance, report: Report) -> None:
    financial = roles.claims | roles.outside
    for at in np.flatnonzero(roles.net_worth | roles.financial_worth)[:8]:
        parts = financial | roles.real if roles.net_worth[at] else financial
        gaps, worth = _gaps(books, allowance, np.arange(len(parts)) == at, parts)
        failed, limits = allowance.judge(gaps)
        describe = partial(_findings, books, books.instrument.names[at], gaps, worth, limits)
        report.add(NET_WORTH, books.cells, failed, gaps.sums.value, describe)


def _is_off(gaps: Gaps, allowance: Allowance) -> Mask:
    return gaps.checked & (np.abs(gaps.sums.value) > allowance.widest(gaps))


def _gaps(books: Books, allowance: Allowance, stated: Mask, parts: Mask) -> tuple[Gaps, Floats]:
    """Net worth may be written with either sign, but with the same one throughout."""
    cells = books.cells
    worth, rest = (
        books.balances.add_up(cells.closing, cells.size, books.instrument.where(role))
        for role in (stated, parts)
    )
    steps = np.cumsum(books.rows_by_period)[cells.period]
    readings = [
        (Gaps(cells, rest.plus(worth, -sign), worth.count > 0, steps), sign * worth.value)
        for sign in (1, -1)
    ]
    return min(readings, key=lambda reading: int(_is_off(reading[0], allowance).sum()))


def _findings(
    books: Books, row: str, gaps: Gaps, worth: Floats, limits: Floats, chosen: list[int]
) -> list[Finding]:
    cells, findings = books.cells, []
    for cell in chosen:
        party, period = cells.names[cells.name[cell]], books.period(cells.period[cell])
        gap = gaps.sums.value[cell]
        stated, total, residual = (
            books.text(value, limits[cell], gaps.sums.gross[cell])
            for value in (worth[cell], worth[cell] + gap, gap)
        )
        findings.append(
            Finding(
                NET_WORTH,
                f"period {period}: the {row} of {party} is {stated}, but its other balances sum to "
                f"{total} (residual {residual})",
                row=row,
                party=party,
                period=period,
                residual=residual,
                hint=f"if it counts assets that are not listed, leave it out with --real {row!r}",
            )
        )
    return findings
