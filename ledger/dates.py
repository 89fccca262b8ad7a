"""The calendar that ties periods to dates. Period 0, for opening stocks, comes before it."""

from __future__ import annotations

from dataclasses import dataclass
from datetime import date, timedelta

from .errors import InvalidInput, check_known

_MONTHS = {"month": 1, "quarter": 3, "year": 12}
_DAYS = {"day": 1, "week": 7}


@dataclass(frozen=True)
class Calendar:
    """Period 1 is the day, month, quarter or year that holds `start`, or the week from it."""

    start: date = date(2000, 1, 1)
    frequency: str = "month"

    def __post_init__(self) -> None:
        if type(self.start) is not date:
            raise InvalidInput(f"start must be a date such as 2026-01-01, not {self.start!r}")
        check_known("frequency", self.frequency, (*_DAYS, *_MONTHS))

    def period_of(self, day: date) -> int:
        if day < self.start:
            raise InvalidInput(f"{day} is before the start, {self.start}")
        if self.frequency in _DAYS:
            return (day - self.start).days // _DAYS[self.frequency] + 1
        return self._count(day) - self._count(self.start) + 1

    def last_day(self, period: int) -> date:
        try:
            if self.frequency in _DAYS:
                return self.start + timedelta(days=period * _DAYS[self.frequency] - 1)
            year, month = divmod((self._count(self.start) + period) * _MONTHS[self.frequency], 12)
            return date(year, month + 1, 1) - timedelta(days=1)
        except (ValueError, OverflowError):
            raise InvalidInput(f"period {period} falls outside the years 1 to 9999") from None

    def _count(self, day: date) -> int:
        return (day.year * 12 + day.month - 1) // _MONTHS[self.frequency]
