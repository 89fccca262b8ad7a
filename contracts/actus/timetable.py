"""When a contract's events happen, and in what order. Their amounts are the engine's affair."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator
from datetime import datetime
from itertools import takewhile
from typing import NamedTuple

from ...ledger.errors import InvalidInput
from .. import cashflows
from .cases import Case
from .dates import DAY, MAX_DATES, Span, When
from .terms import AMORTISING, ON_NOTICE

# Events at the same time happen in this order.
_SEQUENCE = (
    *("IED", "FP", "PR", "PD", "PI", "PY", "PP", "IP", "IPCI", "CE", "RRF", "RR", "PRF", "DV"),
    *("PRD", "TD", "SC", "IPCB", "XD", "STD", "MD", "AD"),
)
_RANKS = {kind: rank for rank, kind in enumerate(_SEQUENCE)}


class Slot(NamedTuple):
    when: When
    kind: str
    observed: float | None = None  # The amount, where it comes from outside.


class Timetable:
    """One contract's dates.

    Attributes:
        end: When the cycles stop: at maturity, at a notice, or at the horizon.
        called: When notice was given, if that ends the contract.
        matures: Whether the principal is repaid at `end`.
    """

    def __init__(self, case: Case) -> None:
        self.case, self.terms, self.conventions = case, case.terms, case.terms.conventions
        self.called = self._notice()
        self.matures = self.called is None and self.terms.type not in ("UMP", "STK")
        self.end = self._end()

    def slots(self) -> list[Slot]:
        """Everything that happens after the status date, until the contract or the case ends."""
        own = self._of_stock() if self.terms.type == "STK" else self._of_debt()
        slots = sorted((*own, *self._trades(), *self._observed()), key=self._order)
        for place, slot in enumerate(slots):
            if slot.kind in ("TD", "STD", "MD"):
                del slots[place + 1 :]
                break
        horizon = self.case.horizon or datetime.max
        if self.called and self.called <= horizon:
            horizon = datetime.max  # A notice within the horizon is shown with its settlement.
        slots = [slot for slot in slots if self.terms.status < slot.when.paid <= horizon]
        return self._with_fixed_reset(slots)

    def _order(self, slot: Slot) -> tuple[datetime, datetime, float]:
        settles = slot.kind == "IP" and self.called is not None
        rank = _RANKS["STD"] - 0.5 if settles else _RANKS[slot.kind]
        return slot.when.paid, slot.when.counted, rank

    def _with_fixed_reset(self, slots: list[Slot]) -> list[Slot]:
        resets = [place for place, slot in enumerate(slots) if slot.kind == "RR"]
        if resets and self.terms.next_rate is not None:
            slots[resets[0]] = slots[resets[0]]._replace(kind="RRF")
        return slots

    # The end

    def _notice(self) -> datetime | None:
        """A notice that would run out only after maturity changes nothing."""
        given = next((event.time for event in self.case.observed if event.kind == "XD"), None)
        if given and self.terms.maturity and self.terms.notice.after(given) > self.terms.maturity:
            return None
        return given

    def _end(self) -> When:
        terms = self.terms
        if self.called:
            return When.on(self.called)
        if stated := terms.maturity or terms.amortised_by:
            return self._stated_end(stated)
        if terms.type in AMORTISING:
            return self.conventions.shifted(self._implied_maturity())
        if end := self.case.horizon or terms.termination or self._last_observation():
            return When.on(end)
        cycles = (terms.interest_cycle, terms.reset_cycle, terms.fee_cycle, terms.dividend_cycle)
        if terms.type == "CLM" or any(cycles):
            raise InvalidInput(
                f"this {terms.type} never ends; say how far to go with `to` in the case, or --to"
            )
        return When.on(datetime.max)

    def _stated_end(self, stated: datetime) -> When:
        """It is never moved, yet the standard's results count interest to where it would move."""
        counted = max(self.conventions.shifted(stated).counted, self.terms.start)
        return When(stated, counted, stated)

    def _last_observation(self) -> datetime | None:
        if self.terms.type == "STK":
            dividends = self.case.series.get(self.terms.dividend_series or "")
            return max(dividends.times, default=None) if dividends else None
        moves = (event.time for event in self.case.observed if event.kind in ("PR", "PI", "PD"))
        return max(moves, default=None)

    def _implied_maturity(self) -> datetime:
        """The standard counts the instalments as if each repaid as much as a regular first one."""
        terms, conventions = self.terms, self.conventions
        anchor, cycle = (
            self._anchor(terms.principal_anchor, terms.principal_cycle),
            terms.principal_cycle,
        )
        if anchor is None or cycle is None:
            raise InvalidInput("cycleOfPrincipalRedemption is missing")
        dates = conventions.endless(anchor, cycle)
        past = sum(1 for _ in takewhile(self._is_past, dates))
        repaid = terms.instalment or 0.0
        if terms.type != "LAM":
            first = conventions.step(anchor, cycle, past)
            years = conventions.years(first, cycle.after(first))
            repaid -= float(cashflows.interest(terms.notional, terms.rate or 0, years))
        if repaid <= 0 or terms.notional / repaid > MAX_DATES:
            raise InvalidInput(
                f"a nextPrincipalRedemptionPayment of {terms.instalment:g} never repays the "
                "notionalPrincipal; raise it, or give a maturityDate"
            )
        # Rounding first keeps a quotient such as 3.0000000000000004 from adding an instalment.
        payments = max(math.ceil(round(terms.notional / repaid, 9)), 1)
        return conventions.step(anchor, cycle, past + payments - 1)

    def _is_past(self, planned: datetime) -> bool:
        paid = self.conventions.shifted(planned).paid
        return planned < self.terms.start or paid <= self.terms.status

    # Cycles

    def _anchor(self, anchor: datetime | None, cycle: Span | None) -> datetime | None:
        return anchor or (None if cycle is None else cycle.after(self.terms.start))

    def _planned(
        self, anchor: datetime | None, cycle: Span | None, end: datetime
    ) -> list[datetime]:
        first = self._anchor(anchor, cycle)
        return [] if first is None else self.conventions.until(first, cycle, end)

    def _placed(self, dates: Iterable[datetime], end: When) -> list[When]:
        """Moved to business days, but never out of the contract's life."""
        start = self.terms.start
        shifted = (self.conventions.shifted(date) for date in dates if date >= start)
        return [
            When(min(max(paid, start), end.paid), min(max(counted, start), end.counted), planned)
            for paid, counted, planned in shifted
        ]

    def _cycle(self, anchor: datetime | None, cycle: Span | None) -> list[When]:
        return self._placed(self._planned(anchor, cycle, self.end.planned), self.end)

    def amortisation(self) -> list[When]:
        """The dates over which the debt is spread. They pass maturity if there is a balloon."""
        terms = self.terms
        end = self._stated_end(terms.amortised_by) if terms.amortised_by else self.end
        dates = self._planned(terms.principal_anchor, terms.principal_cycle, end.planned)
        return [*self._placed(dates, end), end]

    def _interest_dates(self) -> list[datetime]:
        """Where an instalment includes interest, interest keeps its own cycle only until then."""
        terms, end = self.terms, self.end.planned
        own = (terms.interest_anchor, terms.interest_cycle)
        first = self._anchor(terms.principal_anchor, terms.principal_cycle)
        if terms.type not in ("NAM", "ANN") or first is None or first >= end:
            return self._planned(*own, end)
        instalments = self._planned(first, terms.principal_cycle, end)
        if terms.principal_cycle is None:
            return sorted({*self._planned(*own, end), *instalments})
        last_alone = self.conventions.step(first, terms.principal_cycle, -1)
        if (anchor := self._anchor(*own)) is None or anchor > last_alone:
            return instalments
        return [*self._planned(*own, last_alone), last_alone, *instalments]

    def interest_since(self) -> datetime:
        """From when interest is unpaid at the start, or at the status date if that is later."""
        terms, dates = self.terms, self._interest_dates()
        earlier = [date for date in dates if date < terms.start]
        if terms.start in dates or not earlier:
            earlier = [terms.start]
        settled = [
            when.counted for when in self._placed(dates, self.end) if when.paid <= terms.status
        ]
        if terms.capitalised_until and terms.start <= terms.capitalised_until <= terms.status:
            settled.append(terms.capitalised_until)
        return max(earlier + settled)

    def fees_since(self) -> datetime:
        dates = self._cycle(self.terms.fee_anchor, self.terms.fee_cycle)
        paid = (when.counted for when in dates if when.paid <= self.terms.status)
        return max(paid, default=self.terms.start)

    # Events

    def _of_debt(self) -> Iterator[Slot]:
        terms = self.terms
        resets = self._cycle(terms.reset_anchor, terms.reset_cycle)
        instalments = self._cycle(terms.principal_anchor, terms.principal_cycle)
        dates = {"IED": [When.on(terms.start)], "PR": instalments, "RR": resets}
        if terms.type == "ANN":
            dates["PRF"] = self._fixings(resets, instalments)
        if terms.fee_rate or terms.fee_accrued:
            dates["FP"] = self._cycle(terms.fee_anchor, terms.fee_cycle)
            dates["FP"] += [self.end] if self.matures or self.called else []
        if terms.scaling != "OOO":
            dates["SC"] = self._cycle(terms.scaling_anchor, terms.scaling_cycle)
        if terms.base == "NTL":
            dates["IPCB"] = self._cycle(terms.base_anchor, terms.base_cycle)
        for kind, times in dates.items():
            yield from (Slot(when, kind) for when in times)
        if terms.rate is not None or resets:
            yield from self._interest()
        if self.matures:
            yield Slot(self.end, "MD")
        if self.called:
            due = self.conventions.shifted(terms.notice.after(self.called)).paid
            yield from (Slot(When.on(max(due, self.called)), kind) for kind in ("IP", "STD"))

    def _fixings(self, resets: list[When], instalments: list[When]) -> list[When]:
        """An annuity is worked out anew at each reset, and on the eve of its first instalment."""
        if self.terms.instalment is not None or not instalments:
            return resets
        eve = min(instalments[0].planned, instalments[0].paid) - DAY
        if eve < self.terms.start or any(when.paid == eve for when in resets):
            return resets
        return [When.on(eve), *resets]

    def _interest(self) -> Iterator[Slot]:
        terms, dates = self.terms, self._placed(self._interest_dates(), self.end)
        if terms.type in ON_NOTICE:
            yield from (Slot(when, "IPCI") for when in dates)
            yield from [Slot(self.end, "IP")] if self.matures else []
            return
        dates.append(self.end)
        until = terms.capitalised_until or datetime.min
        if terms.start <= until < self.end.planned and all(when.planned != until for when in dates):
            dates.append(When.on(until))
        yield from (Slot(when, "IPCI" if when.planned <= until else "IP") for when in dates)

    def _of_stock(self) -> Iterator[Slot]:
        terms, anchor, cycle = self.terms, self.terms.dividend_anchor, self.terms.dividend_cycle
        if anchor is None and cycle is not None:
            anchor = cycle.after(terms.purchase or terms.status)
        if anchor is not None:
            end = self.end.planned if cycle else datetime.max
            dates = takewhile(lambda date: date <= end, self.conventions.endless(anchor, cycle))
            yield from (Slot(self.conventions.shifted(date), "DV") for date in dates)

    def _trades(self) -> Iterator[Slot]:
        terms = self.terms
        if terms.purchase:
            if self.matures and terms.purchase > self.end.paid:
                raise InvalidInput(
                    f"purchaseDate is after the contract ends, on {self.end.paid.date()}"
                )
            yield Slot(When.on(terms.purchase), "PRD")
        if terms.termination:
            yield Slot(When.on(terms.termination), "TD")

    def _observed(self) -> Iterator[Slot]:
        terms = self.terms
        for time, kind, value in self.case.observed:
            place = f"eventsObserved: the {kind} of {time.date()}"
            if time < terms.start and kind not in ("AD", "CE"):
                raise InvalidInput(f"{place} is before initialExchangeDate")
            if kind == "PP" and terms.prepayment == "N":
                raise InvalidInput(f"{place} needs a prepaymentEffect of A or M")
            if kind == "PP" and time > terms.prepayable_until:
                raise InvalidInput(f"{place} is after optionExerciseEndDate")
            if kind == "PP" and terms.penalty != "O":
                yield Slot(When.on(time), "PY")
            yield Slot(When.on(time), kind, value)
