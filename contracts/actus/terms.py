"""The terms that are supported: each one's name in the standard, its reader and its types."""

# ruff: noqa: RUF009  (`_term` returns a dataclass field.)

from __future__ import annotations

import math
from collections.abc import Callable, Collection
from dataclasses import MISSING, dataclass, field, fields
from datetime import datetime
from functools import cached_property
from typing import Any

from ...ledger.errors import InvalidInput, unknown
from .dates import DAY_COUNTS, SHIFTS, Conventions, Span
from .values import (
    code,
    cycle,
    moment,
    not_negative,
    number,
    period,
    positive,
    record,
    text,
    within,
)

AMORTISING = ("LAM", "NAM", "ANN")
FIXED_TERM = ("PAM", *AMORTISING)
ON_NOTICE = ("CLM", "UMP")
DEBT = (*FIXED_TERM, *ON_NOTICE)
STOCK = ("STK",)
TYPES = (*DEBT, *STOCK)

_CLAIMS = ("RPA", "LG", "BUY", "RFL", "COL", "CNO", "OBL", "UDL", "UDLP")
_OBLIGATIONS = ("RPL", "ST", "SEL", "PFL", "GUA", "UDLM")

# These change no scheduled cash flow.
_DESCRIPTIVE = (
    *("contractID", "contractDealDate", "creatorID", "counterpartyID", "marketObjectCode"),
    *("marketValueObserved", "seniority", "contractPerformance", "nonPerformingDate"),
    *("gracePeriod", "delinquencyPeriod", "delinquencyRate", "prepaymentPeriod"),
    *("creditLineAmount", "unit"),
)
_UNSUPPORTED = (
    *("cycleAnchorDateOfOptionality", "cycleOfOptionality", "maximumPenaltyFreeDisbursement"),
    *("contractStructure", "exerciseDate", "exerciseAmount", "settlementPeriod"),
)
# The names that other editions of the dictionary use.
_SYNONYMS = {
    "fixingDays": "fixingPeriod",
    "marketObjectCodeRateReset": "marketObjectCodeOfRateReset",
    "scalingIndexAtStatusDate": "scalingIndexAtContractDealDate",
    "cycleAnchorDateOfDividend": "cycleAnchorDateOfDividendPayment",
    "cycleOfDividend": "cycleOfDividendPayment",
}


def _term(
    name: str, read: Callable[[object], object], types: Collection[str], default: object = None
) -> Any:
    return field(default=default, metadata={"name": name, "read": read, "types": types})


def _scaling(value: object) -> str:
    """Files write both the letter O and the digit 0 for what is not scaled."""
    return code("OOO", "IOO", "ONO", "INO")(text(value).replace("0", "O"))


@dataclass(frozen=True)
class Terms:
    """One contract's terms. Amounts carry no sign for the role."""

    type: str = _term("contractType", code(*TYPES), TYPES, MISSING)
    role: str = _term("contractRole", code(*_CLAIMS, *_OBLIGATIONS), TYPES, MISSING)
    status: datetime = _term("statusDate", moment, TYPES, datetime.min)
    currency: str | None = _term("currency", text, TYPES)
    settlement_currency: str | None = _term("settlementCurrency", text, TYPES)

    calendar: str = _term(
        "calendar",
        code("NC", "MF", NoCalendar="NC", NoHoliday="NC", MondayToFriday="MF"),
        TYPES,
        "NC",
    )
    shift: str = _term("businessDayConvention", code(*SHIFTS), TYPES, "NOS")
    month_end: str = _term("endOfMonthConvention", code("SD", "EOM"), TYPES, "SD")
    day_count: str | None = _term("dayCountConvention", code(*DAY_COUNTS, AAISDA="AA"), TYPES)

    notional: float = _term("notionalPrincipal", not_negative, TYPES, 0.0)
    start: datetime = _term("initialExchangeDate", moment, DEBT, datetime.min)
    premium: float = _term("premiumDiscountAtIED", number, FIXED_TERM, 0.0)
    maturity: datetime | None = _term("maturityDate", moment, (*FIXED_TERM, "CLM"))
    notice: Span = _term("xDayNotice", period, ON_NOTICE, Span())
    purchase: datetime | None = _term("purchaseDate", moment, TYPES)
    purchase_price: float | None = _term("priceAtPurchaseDate", number, TYPES)
    termination: datetime | None = _term("terminationDate", moment, TYPES)
    termination_price: float | None = _term("priceAtTerminationDate", number, TYPES)

    rate: float | None = _term("nominalInterestRate", number, DEBT)
    accrued: float | None = _term("accruedInterest", number, DEBT)
    interest_anchor: datetime | None = _term("cycleAnchorDateOfInterestPayment", moment, DEBT)
    interest_cycle: Span | None = _term("cycleOfInterestPayment", cycle, DEBT)
    interest_point: str = _term("cyclePointOfInterestPayment", code("E"), DEBT, "E")
    capitalised_until: datetime | None = _term("capitalizationEndDate", moment, FIXED_TERM)

    principal_anchor: datetime | None = _term(
        "cycleAnchorDateOfPrincipalRedemption", moment, AMORTISING
    )
    principal_cycle: Span | None = _term("cycleOfPrincipalRedemption", cycle, AMORTISING)
    instalment: float | None = _term("nextPrincipalRedemptionPayment", not_negative, AMORTISING)
    amortised_by: datetime | None = _term("amortizationDate", moment, AMORTISING)

    base: str = _term("interestCalculationBase", code("NT", "NTIED", "NTL"), AMORTISING, "NT")
    base_amount: float | None = _term("interestCalculationBaseAmount", not_negative, AMORTISING)
    base_anchor: datetime | None = _term(
        "cycleAnchorDateOfInterestCalculationBase", moment, AMORTISING
    )
    base_cycle: Span | None = _term("cycleOfInterestCalculationBase", cycle, AMORTISING)

    reset_anchor: datetime | None = _term("cycleAnchorDateOfRateReset", moment, DEBT)
    reset_cycle: Span | None = _term("cycleOfRateReset", cycle, DEBT)
    reset_point: str = _term("cyclePointOfRateReset", code("B"), DEBT, "B")
    reset_series: str | None = _term("marketObjectCodeOfRateReset", text, DEBT)
    fixing: Span = _term("fixingPeriod", period, DEBT, Span())
    multiplier: float = _term("rateMultiplier", number, DEBT, 1.0)
    spread: float = _term("rateSpread", number, DEBT, 0.0)
    next_rate: float | None = _term("nextResetRate", number, DEBT)
    life_cap: float = _term("lifeCap", number, DEBT, math.inf)
    life_floor: float = _term("lifeFloor", number, DEBT, -math.inf)
    period_cap: float = _term("periodCap", number, DEBT, math.inf)
    period_floor: float = _term("periodFloor", number, DEBT, -math.inf)

    fee_rate: float = _term("feeRate", number, DEBT, 0.0)
    fee_basis: str | None = _term("feeBasis", code("A", "N"), DEBT)
    fee_accrued: float | None = _term("feeAccrued", number, DEBT)
    fee_anchor: datetime | None = _term("cycleAnchorDateOfFee", moment, DEBT)
    fee_cycle: Span | None = _term("cycleOfFee", cycle, DEBT)

    scaling: str = _term("scalingEffect", _scaling, FIXED_TERM, "OOO")
    scaling_series: str | None = _term("marketObjectCodeOfScalingIndex", text, FIXED_TERM)
    scaling_base: float = _term("scalingIndexAtContractDealDate", positive, FIXED_TERM, 1.0)
    notional_scale: float = _term("notionalScalingMultiplier", number, FIXED_TERM, 1.0)
    interest_scale: float = _term("interestScalingMultiplier", number, FIXED_TERM, 1.0)
    scaling_anchor: datetime | None = _term("cycleAnchorDateOfScalingIndex", moment, FIXED_TERM)
    scaling_cycle: Span | None = _term("cycleOfScalingIndex", cycle, FIXED_TERM)

    prepayment: str = _term("prepaymentEffect", code("N", "A", "M"), FIXED_TERM, "N")
    prepayable_until: datetime = _term("optionExerciseEndDate", moment, FIXED_TERM, datetime.max)
    penalty: str = _term("penaltyType", code("O", "A", "N", "I"), FIXED_TERM, "O")
    penalty_rate: float = _term("penaltyRate", not_negative, FIXED_TERM, 0.0)

    quantity: float = _term("quantity", positive, STOCK, 1.0)
    dividend_anchor: datetime | None = _term("cycleAnchorDateOfDividendPayment", moment, STOCK)
    dividend_cycle: Span | None = _term("cycleOfDividendPayment", cycle, STOCK)
    dividend_series: str | None = _term("marketObjectCodeOfDividends", text, STOCK)
    next_dividend: float | None = _term("nextDividendPaymentAmount", not_negative, STOCK)
    ex_dividend: datetime | None = _term("exDividendDate", moment, STOCK)

    @property
    def sign(self) -> int:
        return 1 if self.role in _CLAIMS else -1

    @cached_property
    def conventions(self) -> Conventions:
        day_count = self.day_count or "AA"  # It may be left out only where nothing accrues.
        return Conventions(day_count, self.shift, self.calendar == "MF", self.month_end == "EOM")


_FIELDS = {each.metadata["name"]: each for each in fields(Terms)}
_NAMES = {each.name: name for name, each in _FIELDS.items()}


def read_terms(given: object) -> Terms:
    with within("terms"):
        entries = record(given)
    values: dict[str, Any] = {}
    # The type goes first: an unsupported one explains all the strange terms that come with it.
    for spelt in sorted(entries, key=lambda name: name != "contractType"):
        if (name := _SYNONYMS.get(spelt, spelt)) in _DESCRIPTIVE:
            continue
        if name in _UNSUPPORTED:
            raise InvalidInput(f"the term {name} is not supported")
        if name not in _FIELDS:
            known = (*_FIELDS, *_SYNONYMS, *_DESCRIPTIVE)
            raise unknown("or unsupported term", name, known)
        if (term := _FIELDS[name]).name in values:
            raise InvalidInput(f"{name} is given twice, under two of its names")
        with within(spelt):
            values[term.name] = term.metadata["read"](entries[spelt])
    _need(values, "every contract", "type", "role")
    terms = Terms(**values)
    _check_applicable(terms, values)
    _check_complete(terms, values)
    _check_possible(terms)
    return terms


def _need(given: Collection[str], by: str, *needed: str) -> None:
    for name in needed:
        if name not in given:
            raise InvalidInput(f"{_NAMES[name]} is missing, and {by} needs it")


def _check_applicable(terms: Terms, given: dict[str, Any]) -> None:
    """A term of another type is harmless while it says nothing, as in an export of all columns."""
    for name, term in _FIELDS.items():
        value = given.get(term.name, term.default)
        is_silent = value == term.default or (term.default is None and value == 0)
        if terms.type not in term.metadata["types"] and not is_silent:
            types = ", ".join(term.metadata["types"])
            raise InvalidInput(f"{name} does not apply to {terms.type}, only to {types}")


def _check_complete(terms: Terms, given: Collection[str]) -> None:
    if terms.type in DEBT:
        _need(given, terms.type, "start", "notional")
    if terms.type in AMORTISING:
        _need(given, terms.type, "rate")
    if terms.type in ("PAM", "NAM"):
        _need(given, terms.type, "maturity" if terms.type == "PAM" else "instalment")
    if terms.type in AMORTISING and not (terms.maturity or terms.amortised_by):
        by = f"{terms.type} with no maturityDate or amortizationDate"
        _need(given, by, "instalment", "principal_cycle")
    if terms.rate or terms.reset_anchor or terms.reset_cycle or terms.fee_basis == "N":
        _need(given, "whatever accrues", "day_count")
    if terms.reset_cycle or (terms.reset_anchor and terms.next_rate is None):
        _need(given, "a rate reset", "reset_series")
    if terms.fee_rate:
        _need(given, "feeRate", "fee_basis")
    if terms.scaling != "OOO":
        _need(given, "scalingEffect", "scaling_series", "scaling_base")
    if terms.penalty == "I":
        _need(given, "penaltyType I", "reset_series")
    if terms.next_dividend and not terms.dividend_cycle:
        _need(given, "nextDividendPaymentAmount", "dividend_anchor")
    if terms.dividend_cycle and not (terms.purchase or "status" in given):
        _need(given, "a dividend cycle with no purchaseDate or statusDate", "dividend_anchor")
    if terms.settlement_currency:
        _need(given, "settlementCurrency", "currency")
    for trade in ("purchase", "termination"):
        if trade in given:
            _need(given, _NAMES[trade], f"{trade}_price")


def _check_possible(terms: Terms) -> None:
    in_order = (
        ("start", "maturity"),
        ("start", "amortised_by"),
        ("start", "termination"),
        ("purchase", "maturity"),
        ("purchase", "termination"),
    )
    for early, late in in_order:
        first, second = getattr(terms, early), getattr(terms, late)
        if first and second and second < first:
            raise InvalidInput(
                f"{_NAMES[late]} {second.date()} is before {_NAMES[early]} {first.date()}"
            )
    if terms.life_floor > terms.life_cap:
        raise InvalidInput(f"lifeFloor {terms.life_floor:g} is above lifeCap {terms.life_cap:g}")
    if terms.period_cap < 0:
        raise InvalidInput("periodCap is the largest rise at a reset, and cannot be negative")
