"""What each event pays, and the state in which it leaves the contract."""

from __future__ import annotations

import math
from bisect import bisect_left, bisect_right
from collections.abc import Callable, Mapping
from datetime import datetime
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ...ledger.errors import InvalidInput
from .. import cashflows
from .cases import Case
from .timetable import Slot, Timetable
from .values import within

_DUST = 1e-9  # The share of a balance by which a repayment of all of it may be rounded up.


class Event(NamedTuple):
    """One event, and the state after it. Amounts are unrounded, and signed for `contractRole`."""

    date: datetime
    type: str
    payoff: float
    notional: float
    rate: float
    accrued: float


def schedule(contract: Case | Mapping[str, object]) -> list[Event]:
    """The events after the status date, from a case or from bare ACTUS terms."""
    case = contract if isinstance(contract, Case) else Case.read(contract)
    with within(case.name), np.errstate(all="ignore"):
        timetable = Timetable(case)
        state = _Stock(case) if case.terms.type == "STK" else _Debt(case, timetable)
        events = [_event(case, state, slot) for slot in timetable.slots()]
    # What happens before a purchase shapes the contract, but is the seller's affair.
    if case.terms.purchase and case.terms.purchase > case.terms.status:
        kinds = [event.type for event in events]
        return events[kinds.index("PRD") :] if "PRD" in kinds else []
    return events


def _event(case: Case, state: _Stock | _Debt, slot: Slot) -> Event:
    terms, sign = case.terms, case.terms.sign
    with within(f"{slot.kind} of {slot.when.paid.date()}"):
        payoff = state.apply(slot)
        if payoff and terms.settlement_currency not in (None, terms.currency):
            payoff *= case.observe(f"{terms.currency}/{terms.settlement_currency}", slot.when)
        figures = (sign * payoff, sign * state.notional, state.rate, sign * state.accrued)
        if not all(map(math.isfinite, figures)):
            raise InvalidInput("the amounts have grown beyond what can be computed")
    return Event(slot.when.paid, slot.kind, *(figure + 0.0 for figure in figures))  # Never -0.0.


class _Stock:
    notional = rate = accrued = 0.0

    def __init__(self, case: Case) -> None:
        self.case, self.terms = case, case.terms
        self.declared, self.ex_dividend = case.terms.next_dividend, case.terms.ex_dividend

    def apply(self, slot: Slot) -> float:
        terms = self.terms
        prices = {"PRD": -(terms.purchase_price or 0), "TD": terms.termination_price or 0}
        each = self._dividend(slot) if slot.kind == "DV" else prices.get(slot.kind, 0)
        return terms.quantity * each

    def _dividend(self, slot: Slot) -> float:
        terms, amount = self.terms, self.declared
        if terms.dividend_series is not None:
            self.declared = None  # With no series, the declared dividend is paid every time.
        elif amount is None:
            raise InvalidInput("give marketObjectCodeOfDividends or nextDividendPaymentAmount")
        if amount is None:
            amount = self.case.observe(terms.dividend_series, slot.when)
        if self.ex_dividend and self.ex_dividend <= slot.when.paid:
            is_the_sellers = terms.purchase is not None and terms.purchase > self.ex_dividend
            self.ex_dividend = None
            return 0.0 if is_the_sellers else amount
        return amount


class _Debt:
    """A debt as its lender sees it. Each event's method returns what the lender gets."""

    def __init__(self, case: Case, timetable: Timetable) -> None:
        self.case, self.terms, self.timetable = case, case.terms, timetable
        terms = case.terms
        self.notional = self.rate = self.accrued = self.fees = self.fixed_base = 0.0
        self.instalment = terms.instalment or 0.0
        self.notional_scale, self.interest_scale = terms.notional_scale, terms.interest_scale
        self.stops = timetable.called or datetime.max  # Interest stops when notice is given.
        self.clock = min(max(terms.status, terms.start), self.stops)
        self.elapsed = 0.0  # The years between the last two events.
        self.plan = timetable.amortisation()
        self.steps = np.array([self._years(a.counted, b.counted) for a, b in pairwise(self.plan)])
        if terms.start <= terms.status:
            self._open(bisect_right(self.plan, terms.status, key=lambda when: when.paid))

    def apply(self, slot: Slot) -> float:
        self._accrue(min(slot.when.counted, self.stops))
        handler = _HANDLERS.get(slot.kind)
        return 0.0 if handler is None else handler(self, slot) or 0.0

    def _years(self, start: datetime, end: datetime) -> float:
        maturity = self.timetable.end.counted if self.timetable.matures else None
        return self.terms.conventions.years(start, end, maturity)

    @property
    def _base(self) -> float:
        """What interest is charged on."""
        return self.notional if self.terms.base == "NT" else self.fixed_base

    def _fee(self, years: float) -> float:
        rate = self.terms.fee_rate if self.terms.fee_basis == "N" else 0.0
        return float(cashflows.interest(self.notional, rate, years)) if rate else 0.0

    def _accrue(self, until: datetime) -> None:
        self.elapsed, self.clock = self._years(self.clock, until), until
        if self.elapsed:
            self.accrued += float(cashflows.interest(self._base, self.rate, self.elapsed))
            self.fees += self._fee(self.elapsed)

    def _open(self, instalments_past: int) -> None:
        """Take the state from the terms, at the initial exchange or at a later status date."""
        terms = self.terms
        self.notional, self.rate = terms.notional, terms.rate or 0.0
        self.fixed_base = terms.notional if terms.base_amount is None else terms.base_amount
        if terms.accrued is not None:
            self.accrued = terms.accrued
        # The standard's own results start call money afresh at the status date.
        elif terms.type != "CLM" or terms.start > terms.status:
            years = self._years(self.timetable.interest_since(), self.clock)
            self.accrued = float(cashflows.interest(self._base, self.rate, years))
        self.fees = terms.fee_accrued or 0.0
        if terms.fee_accrued is None:
            self.fees = self._fee(self._years(self.timetable.fees_since(), self.clock))
        if terms.instalment is None and terms.type in ("LAM", "ANN"):
            self._spread(instalments_past)

    def _spread(self, past: int) -> None:
        """Set the instalment that clears the debt over the dates that are left."""
        if past >= len(self.plan):
            return
        if self.terms.type == "LAM":
            self.instalment = self.notional / (len(self.plan) - past)
            return
        years = self._years(self.clock, self.plan[past].counted)
        owed = self.notional + self.accrued + cashflows.interest(self._base, self.rate, years)
        # The debt is valued on the day of the next instalment, which is thus not discounted.
        later = cashflows.annuity_factor(cashflows.interest(1.0, self.rate, self.steps[past:]))
        self.instalment = float(owed / (1 + later))

    # Principal

    def exchange(self, slot: Slot) -> float:
        self._open(bisect_left(self.plan, slot.when.paid, key=lambda when: when.paid))
        return -(self.terms.notional + self.terms.premium)

    def redeem(self, slot: Slot) -> float:
        if slot.observed is not None:
            return self._repay(self.terms.sign * slot.observed)
        # An annuity too adds to the debt if a long first period's interest exceeds its instalment.
        kind = cashflows.LEVEL if self.terms.type == "LAM" else cashflows.NEGATIVE
        due = cashflows.principal_due(kind, self.notional, self.instalment, self.accrued)
        return self._repay(float(due)) if self.notional > 0 else 0.0

    def draw(self, slot: Slot) -> float:
        return self._repay(-abs(slot.observed or 0))

    def prepay(self, slot: Slot) -> float:
        before = self.notional
        paid = self._repay(abs(slot.observed or 0))
        if self.terms.prepayment == "A" and before:
            self.instalment *= self.notional / before
        return paid

    def _repay(self, amount: float) -> float:
        if amount > self.notional * (1 + _DUST):
            raise InvalidInput(f"{amount:,.2f} is more than the {self.notional:,.2f} outstanding")
        self.notional = max(self.notional - amount, 0.0)
        return self.notional_scale * amount

    def fix_instalment(self, slot: Slot) -> None:
        self._spread(bisect_right(self.plan, slot.when[:2], key=lambda when: when[:2]))

    def settle(self, _: Slot) -> float:
        owed = self.notional_scale * self.notional + self.interest_scale * self.accrued + self.fees
        self.notional = self.accrued = self.fees = self.fixed_base = 0.0
        return owed

    # In both trades the standard applies the role's sign to accrued interest twice.

    def buy(self, _: Slot) -> float:
        return -((self.terms.purchase_price or 0) + self.terms.sign * self.accrued)

    def sell(self, slot: Slot) -> float:
        proceeds = (self.terms.termination_price or 0) + self.terms.sign * self.accrued
        self.settle(slot)
        return proceeds

    # Interest and charges

    def pay_interest(self, _: Slot) -> float:
        due, self.accrued = self.accrued, 0.0
        return self.interest_scale * due

    def capitalise(self, _: Slot) -> None:
        self.notional, self.accrued = self.notional + self.accrued, 0.0

    def fix_base(self, _: Slot) -> None:
        self.fixed_base = self.notional

    def reset(self, slot: Slot) -> None:
        terms = self.terms
        market = self.case.observe(terms.reset_series, slot.when, terms.fixing)
        # The dictionary gives the period floor as a size and the specification as a change.
        lowest, highest = self.rate - abs(terms.period_floor), self.rate + terms.period_cap
        rate = min(max(market * terms.multiplier + terms.spread, lowest), highest)
        self.rate = min(max(rate, terms.life_floor), terms.life_cap)

    def reset_as_fixed(self, _: Slot) -> None:
        self.rate = self.terms.next_rate or 0.0

    def rescale(self, slot: Slot) -> None:
        scale = self.case.observe(self.terms.scaling_series, slot.when) / self.terms.scaling_base
        if "I" in self.terms.scaling:
            self.interest_scale = scale
        if "N" in self.terms.scaling:
            self.notional_scale = scale

    def pay_fee(self, _: Slot) -> float:
        due, self.fees = self.fees, 0.0
        return self.terms.fee_rate if self.terms.fee_basis == "A" else due

    def pay_penalty(self, slot: Slot) -> float:
        terms, rate = self.terms, self.terms.penalty_rate
        if terms.penalty == "A":
            return rate
        if terms.penalty == "I":
            rate = max(self.rate - self.case.observe(terms.reset_series, slot.when), 0.0)
        return float(cashflows.interest(self.notional, rate, self.elapsed))


# AD, CE and XD only bring the accruals up to date.
_HANDLERS: Mapping[str, Callable[[_Debt, Slot], float | None]] = {
    "IED": _Debt.exchange,
    "PR": _Debt.redeem,
    "PD": _Debt.draw,
    "PI": _Debt.draw,
    "PP": _Debt.prepay,
    "PRF": _Debt.fix_instalment,
    "MD": _Debt.settle,
    "STD": _Debt.settle,
    "PRD": _Debt.buy,
    "TD": _Debt.sell,
    "IP": _Debt.pay_interest,
    "IPCI": _Debt.capitalise,
    "IPCB": _Debt.fix_base,
    "RR": _Debt.reset,
    "RRF": _Debt.reset_as_fixed,
    "SC": _Debt.rescale,
    "FP": _Debt.pay_fee,
    "PY": _Debt.pay_penalty,
}
