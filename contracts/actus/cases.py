"""A case: one contract's terms, with the market data and outside events that it depends on."""

from __future__ import annotations

from bisect import bisect_right
from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace
from datetime import datetime
from typing import NamedTuple

from ...ledger.errors import InvalidInput, check_known, unknown
from .dates import Span, When
from .terms import FIXED_TERM, Terms, read_terms
from .values import code, moment, number, record, rows, text, within

_PARTS = ("identifier", "terms", "to", "dataObserved", "eventsObserved", "results")
_EVENTS = {
    **dict.fromkeys(FIXED_TERM, ("PP", "CE", "AD")),
    "CLM": ("XD", "CE", "AD"),
    "UMP": ("PR", "PI", "PD", "XD", "CE", "AD"),
    "STK": ("CE", "AD"),
}


class Observed(NamedTuple):
    time: datetime
    kind: str
    value: float


class Series(NamedTuple):
    times: list[datetime]
    values: list[float]


@dataclass(frozen=True)
class Case:
    """A contract, checked and ready to be scheduled. Make one with `Case.read`."""

    name: str
    terms: Terms
    horizon: datetime | None  # The case's `to`.
    series: Mapping[str, Series]
    observed: tuple[Observed, ...]

    @classmethod
    def read(cls, given: object, name: str | None = None, *, to: object = None) -> Case:
        """From bare terms, or from an object with `terms` and what goes with them.

        Its `results` are never read. A date given as `to` replaces the case's own.
        """
        with within(name or "contract"):
            parts = record(given)
        parts = parts if "terms" in parts else {"terms": parts}
        spelt = parts["terms"] if isinstance(parts["terms"], Mapping) else {}
        identity = str(spelt.get("contractID") or "").strip()
        name = name or str(parts.get("identifier") or identity or "contract")
        with within(name):
            for part in parts:
                check_known("part of a case", part, _PARTS)
            terms = read_terms(parts["terms"])
            with within("to"):
                end = parts.get("to") if to is None else to
                horizon = None if end is None else moment(end)
            with within("dataObserved"):
                series = _read_data(parts.get("dataObserved") or {})
            with within("eventsObserved"):
                events = _read_events(parts.get("eventsObserved") or [], terms.type, identity)
        if terms.dividend_series is None and f"{identity}-DV" in series:
            terms = replace(terms, dividend_series=f"{identity}-DV")  # The standard's default.
        return cls(name, terms, horizon, series, events)

    def observe(self, name: str | None, when: When, lag: Span | None = None) -> float:
        """The value stamped with the event's own time, or else the latest known `lag` earlier."""
        if name is None or name not in self.series:
            raise InvalidInput(f"dataObserved: {unknown('series', name, self.series)}")
        times, values = self.series[name]
        for stamp in (when.planned, when.paid):
            if (count := bisect_right(times, stamp)) and times[count - 1] == stamp:
                return values[count - 1]
        fixed = when.paid if lag is None else lag.after(when.paid, -1)
        if not (count := bisect_right(times, fixed)):
            raise InvalidInput(f"dataObserved: {name!r} has no value on or before {fixed.date()}")
        return values[count - 1]


def _filled(
    given: object, needed: Collection[str], others: Collection[str] = ()
) -> dict[str, object]:
    entries = record(given)
    for name in entries:
        check_known("key", name, (*needed, *others))
    for name in needed:
        if name not in entries:
            raise InvalidInput(f"{name} is missing")
    return entries


def _read_data(given: object) -> dict[str, Series]:
    found = {}
    for name, series in record(given).items():
        with within(name):
            found[name] = _read_series(rows(_filled(series, ("data",), ("identifier",))["data"]))
    return found


def _read_series(points: list[object]) -> Series:
    values: dict[datetime, float] = {}
    for place, point in enumerate(points, 1):
        with within(f"point {place}"):
            entries = _filled(point, ("timestamp", "value"))
            time, value = moment(entries["timestamp"]), number(entries["value"])
            if values.setdefault(time, value) != value:
                raise InvalidInput(f"{time.date()} has another value already")
    times = sorted(values)
    return Series(times, [values[time] for time in times])


def _read_events(given: object, contract_type: str, identity: str) -> tuple[Observed, ...]:
    events = []
    for place, event in enumerate(rows(given), 1):
        with within(f"event {place}"):
            entries = _filled(event, ("time", "type"), ("value", "contractId", "states"))
            if identity and text(entries.get("contractId", identity)) != identity:
                continue
            with within(f"type, for {contract_type}"):
                kind = code(*_EVENTS[contract_type])(entries["type"])
            if kind in ("PP", "PR", "PI", "PD") and "value" not in entries:
                raise InvalidInput("value is missing")
            events.append(Observed(moment(entries["time"]), kind, number(entries.get("value", 0))))
    return tuple(sorted(events, key=lambda event: event.time))
