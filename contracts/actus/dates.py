"""Cycles, business days and day counts. They supply dates and year fractions, never amounts."""

from __future__ import annotations

from calendar import isleap, monthrange
from collections.abc import Iterator
from datetime import date, datetime, time, timedelta
from typing import NamedTuple

import numpy as np

from ...ledger.errors import InvalidInput

DAY = timedelta(days=1)
MAX_DATES = 50_000  # Of one cycle: every day for well over a century.

DAY_COUNTS = ("AA", "A360", "A365", "30E360", "30E360ISDA", "28E336", "B252")
SHIFTS = ("NOS", "SCF", "SCMF", "SCP", "SCMP", "CSF", "CSMF", "CSP", "CSMP")


class Span(NamedTuple):
    """A length of time. As a cycle, it also says what becomes of a last, broken period."""

    months: int = 0
    days: int = 0
    long_stub: bool = False

    def after(self, start: datetime, times: int = 1, to_month_end: bool = False) -> datetime:
        """Counted from `start` in one step, so that a short month does not shorten later ones."""
        year, month = divmod(start.year * 12 + start.month - 1 + self.months * times, 12)
        try:
            last = monthrange(year, month + 1)[1]
            day = last if to_month_end else min(start.day, last)
            return start.replace(year, month + 1, day) + timedelta(days=self.days * times)
        except (ValueError, OverflowError):
            raise InvalidInput("the schedule runs outside the years 1 to 9999") from None


class When(NamedTuple):
    """An event's three times, which differ only where it is moved to a business day."""

    paid: datetime
    counted: datetime  # Interest runs until then.
    planned: datetime

    @classmethod
    def on(cls, moment: datetime) -> When:
        return cls(moment, moment, moment)


class Conventions(NamedTuple):
    day_count: str
    shift: str
    weekdays_only: bool
    end_of_month: bool

    def step(self, anchor: datetime, cycle: Span, times: int) -> datetime:
        sticks = self.end_of_month and not cycle.days and _is_month_end(anchor)
        return cycle.after(anchor, times, sticks)

    def endless(self, anchor: datetime, cycle: Span | None) -> Iterator[datetime]:
        yield anchor
        if cycle is not None:
            yield from (self.step(anchor, cycle, times) for times in range(1, MAX_DATES + 1))
            raise InvalidInput(f"the cycle from {anchor.date()} has over {MAX_DATES:,} dates")

    def until(self, anchor: datetime, cycle: Span | None, end: datetime) -> list[datetime]:
        """A cycle's dates before `end`. A long stub swallows the last, unless it is the anchor."""
        dates: list[datetime] = []
        for moment in self.endless(anchor, cycle):
            if moment >= end:
                is_long = cycle is not None and cycle.long_stub and moment > end
                return dates[:-1] if is_long and len(dates) > 1 else dates
            dates.append(moment)
        return dates

    def shifted(self, planned: datetime) -> When:
        if self.shift == "NOS" or not self.weekdays_only:
            return When.on(planned)
        direction = DAY if self.shift.endswith("F") else -DAY
        paid = _weekday(planned, direction)
        if "M" in self.shift and paid.month != planned.month:
            paid = _weekday(planned, -direction)
        return When(paid, paid if self.shift.startswith("SC") else planned, planned)

    def years(self, start: datetime, end: datetime, maturity: datetime | None = None) -> float:
        """The year fraction, which is negative if `end` comes first."""
        first, last = _day(start), _day(end)
        if last < first:
            return -self.years(end, start, maturity)
        match self.day_count:
            case "A360":
                return (last - first).days / 360
            case "A365":
                return (last - first).days / 365
            case "AA":
                return last.year - first.year + _share_of_year(last) - _share_of_year(first)
            case "B252":
                weekdays = int(np.busday_count(first, last))
                return (weekdays if self.weekdays_only else (last - first).days) / 252
        length = 28 if self.day_count == "28E336" else 30
        days = [min(day.day, length) for day in (first, last)]
        if self.day_count == "30E360ISDA":
            final = None if maturity is None else _day(maturity)
            days = [_isda_day(day, final) for day in (first, last)]
        months = 12 * (last.year - first.year) + last.month - first.month
        return (months * length + days[1] - days[0]) / (12 * length)


def _day(moment: datetime) -> date:
    """The standard writes the midnight that ends a day as 23:59:59."""
    return moment.date() + DAY if moment.time() >= time(23, 59, 59) else moment.date()


def _is_month_end(day: date) -> bool:
    return day.day == monthrange(day.year, day.month)[1]


def _isda_day(day: date, maturity: date | None) -> int:
    """Every month ends on the 30th, except a February in which the contract matures."""
    return 30 if _is_month_end(day) and not (day == maturity and day.month == 2) else day.day


def _share_of_year(day: date) -> float:
    return (day - date(day.year, 1, 1)).days / (365 + isleap(day.year))


def _weekday(moment: datetime, direction: timedelta) -> datetime:
    while moment.weekday() > 4:
        moment += direction
    return moment
