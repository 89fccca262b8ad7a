"""The cash-flow formulas, in floats: one set for simulations and for dated contracts alike.

Every argument may be a number or an array. A calendar only has to supply fractions of a year, and
whoever posts a result rounds it first.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..ledger.errors import InvalidInput

Floats = NDArray[np.float64]  # A NumPy scalar where every argument was a scalar.

# How principal is repaid: at the end, in equal parts, or out of a constant instalment. Under
# NEGATIVE, interest that the instalment does not cover is added to the debt.
BULLET, LEVEL, ANNUITY, NEGATIVE = range(4)

_WIDEST_GROWTH = 40.0  # The logarithm of the largest growth a period that a yield is sought in.
_HIGHEST_HAZARD = 1e4
_HALVINGS = 72  # Enough to narrow either range to the precision of a float.


def interest(balance: ArrayLike, rate: ArrayLike, years: ArrayLike) -> Floats:
    """Simple interest at a yearly rate."""
    return _finite("balance", balance) * _finite("rate", rate) * _finite("years", years)


def annuity_factor(rates: ArrayLike) -> Floats:
    """What 1 paid at the end of each step is worth, given each step's rate along the last axis."""
    growth = 1 + np.atleast_1d(_rate(rates))
    return _result(np.cumprod(1 / growth, axis=-1).sum(axis=-1))


def annuity_value(payment: ArrayLike, rate: ArrayLike, payments: ArrayLike) -> Floats:
    """The present value of equal payments in arrears; `rate` is for the time between two."""
    growth, count = np.log1p(_rate(rate)), _count(payments)
    _require(np.isfinite(count) | (growth > 0), "rate", rate, "above 0 for endless payments")
    return _result(_finite("payment", payment) * _level_factor(growth, count))


def annuity_payment(balance: ArrayLike, rate: ArrayLike, payments: ArrayLike) -> Floats:
    """The constant instalment that clears a balance; `rate` is for the time between two."""
    _require(_count(payments) > 0, "payments", payments, "above 0")
    return _finite("balance", balance) / annuity_value(1.0, rate, payments)


def principal_due(
    kind: ArrayLike, balance: ArrayLike, instalment: ArrayLike, interest_due: ArrayLike
) -> NDArray[Any]:
    """The principal in an instalment before the last. Integers stay integers."""
    kinds = np.asarray(kind)
    if kinds.size and (kinds.dtype.kind not in "iu" or kinds.min() < 0 or kinds.max() > NEGATIVE):
        raise InvalidInput("kind must be BULLET, LEVEL, ANNUITY or NEGATIVE (0 to 3)")
    owed, paid = _amount("balance", balance), _amount("instalment", instalment)
    charged = _amount("interest_due", interest_due)
    # Multiplying by a mask is several times faster than choosing between arrays.
    due = paid * (kinds != BULLET) - charged * (kinds >= ANNUITY)
    due = due * ((due > 0) | (kinds == NEGATIVE))
    result: NDArray[Any] = np.minimum(due, owed) + 0  # Adding zero takes the sign off -0.0.
    return result


def accrued_interest(coupon: ArrayLike, per_year: ArrayLike, elapsed: ArrayLike) -> Floats:
    """Per 1 of face, once the share `elapsed` of the current coupon period has passed."""
    share = _finite("elapsed", elapsed)
    _require((share >= 0) & (share < 1), "elapsed", share, "at least 0 and below 1")
    return interest(1.0, _finite("coupon", coupon), share / _positive("per_year", per_year))


def bond_price(
    coupon: ArrayLike,
    yearly_yield: ArrayLike,
    payments: ArrayLike,
    per_year: ArrayLike,
    elapsed: ArrayLike = 0.0,
) -> Floats:
    """The clean price per 1 of face, with the yield compounded as often as coupons are paid.

    `payments` is the number of coupons left, and infinite for a perpetuity.
    """
    accrued = accrued_interest(coupon, per_year, elapsed)
    count, frequency = _count(payments), _floats("per_year", per_year)
    rate = _finite("yearly_yield", yearly_yield) / frequency
    _require(rate > -1, "yearly_yield", yearly_yield, "above -100% a coupon period")
    _require(np.isfinite(count) | (rate > 0), "the yield of a perpetuity", yearly_yield, "above 0")
    each = _floats("coupon", coupon) / frequency
    dirty = _dirty_price(each, np.log1p(rate), count, _floats("elapsed", elapsed))
    _require(np.isfinite(dirty), "yearly_yield", yearly_yield, "one that gives a finite price")
    return _result(np.where(count > 0, dirty - accrued, 1.0))


def bond_yield(
    price: ArrayLike,
    coupon: ArrayLike,
    payments: ArrayLike,
    per_year: ArrayLike,
    elapsed: ArrayLike = 0.0,
) -> Floats:
    """The yearly yield at which `bond_price` gives this clean price."""
    dirty = _positive("price", price) + accrued_interest(coupon, per_year, elapsed)
    count, frequency = _count(payments), _floats("per_year", per_year)
    each, share = _floats("coupon", coupon) / frequency, _floats("elapsed", elapsed)
    _require(count > share, "payments", count, "above 0, since a repaid bond has no yield")
    _require(np.isfinite(count) | (each > 0), "the coupon of a perpetuity", coupon, "above 0")
    growth = _bisect(
        lambda guess: _dirty_price(each, guess, count, share) < dirty,
        np.where(np.isfinite(count), -_WIDEST_GROWTH, 0.0),
        _WIDEST_GROWTH,
    )
    _require(abs(growth) < _WIDEST_GROWTH - 1, "price", price, "one that some yield gives")
    return _result(np.expm1(growth) * frequency)


def cds_legs(
    spread: ArrayLike,
    hazard: ArrayLike,
    recovery: ArrayLike,
    rate: ArrayLike,
    payments: ArrayLike,
    per_year: ArrayLike,
) -> tuple[Floats, Floats]:
    """The values of the premium leg and the protection leg, per 1 of notional.

    The hazard and the rate are flat, yearly and continuous. Premiums are paid in arrears. At a
    default, the protection and the premium accrued until then are paid at once.
    """
    premium, intensity = _not_negative("spread", spread), _not_negative("hazard", hazard)
    loss, step = _loss(recovery), 1 / _positive("per_year", per_year)
    count = _not_negative("payments", payments)
    decay = (intensity + _finite("rate", rate)) * step
    # With flat curves each period is the first one over again, scaled by survival and discount.
    periods = np.where(count > 0, 1 + _level_factor(decay, count - 1), 0.0)
    yearly, protection = _first_period(intensity, decay, step)
    return _result(premium * yearly * periods), _result(loss * protection * periods)


def implied_hazard(
    spread: ArrayLike,
    recovery: ArrayLike,
    rate: ArrayLike,
    payments: ArrayLike,
    per_year: ArrayLike,
) -> Floats:
    """The flat hazard at which both legs of `cds_legs` are worth the same."""
    premium, loss = _not_negative("spread", spread), _loss(recovery)
    _require(loss > 0, "recovery", recovery, "below 1, or no hazard justifies a spread")
    discount, step = _finite("rate", rate), 1 / _positive("per_year", per_year)
    # Both legs grow with the term in the same proportion, so one period settles the matter.
    count = _positive("payments", payments)

    def is_too_high(hazard: Floats) -> NDArray[np.bool_]:
        yearly, protection = _first_period(hazard, (hazard + discount) * step, step)
        return loss * protection > premium * yearly

    hazard = _bisect(is_too_high, np.zeros_like(count), _HIGHEST_HAZARD)
    _require(hazard < _HIGHEST_HAZARD - 1, "spread", spread, "one that some hazard gives")
    return _result(hazard * (premium > 0))


def psa_prepayment(speed: ArrayLike, age_in_months: ArrayLike) -> Floats:
    """The share of a mortgage pool that is prepaid in one month; `speed` 165 is 165 PSA.

    At 100 PSA the yearly rate rises by 0.2 points a month, to 6% from month 30 on.
    """
    ramp = np.minimum(_not_negative("age_in_months", age_in_months), 30) / 30
    yearly = _not_negative("speed", speed) / 100 * 0.06 * ramp
    _require(yearly <= 1, "speed", speed, "one that prepays at most the whole pool in a year")
    return _result(1 - (1 - yearly) ** (1 / 12))


def _level_factor(growth: Floats, count: Floats) -> Floats:
    """`annuity_factor` in closed form for equal steps; `growth` is log(1 + rate)."""
    with np.errstate(all="ignore"):
        return np.where(growth == 0, count, -np.expm1(-count * growth) / np.expm1(growth))


def _dirty_price(coupon: Floats, growth: Floats, count: Floats, elapsed: Floats) -> Floats:
    with np.errstate(all="ignore"):
        last_coupon_date = coupon * _level_factor(growth, count) + np.exp(-count * growth)
        return _result(last_coupon_date * np.exp(elapsed * growth))


def _first_period(hazard: Floats, decay: Floats, step: Floats) -> tuple[Floats, Floats]:
    """What a spread of 1, and a payment of 1 at default, are worth over the first period."""
    # The closed forms cancel to nothing near zero, where their series take over.
    near = abs(decay) < 1e-4
    safe = np.where(near, 1.0, decay)
    mean = np.where(near, 1 - decay / 2 + decay**2 / 6, -np.expm1(-safe) / safe)
    moment = np.where(near, 1 / 2 - decay / 3 + decay**2 / 8, (mean - np.exp(-safe)) / safe)
    return step * (np.exp(-decay) + hazard * step * moment), hazard * step * mean


def _bisect(
    is_too_high: Callable[[Floats], NDArray[np.bool_]], low: Floats, high: Floats | float
) -> Floats:
    for _ in range(_HALVINGS):
        middle = (low + high) / 2
        above = is_too_high(middle)
        low, high = np.where(above, low, middle), np.where(above, middle, high)
    return (low + high) / 2


def _result(values: ArrayLike) -> Floats:
    return np.asarray(values, dtype=np.float64)[()]


def _require(holds: ArrayLike, name: str, values: ArrayLike, expected: str) -> None:
    if not np.all(holds):
        verdicts, given = np.broadcast_arrays(holds, np.asarray(values, dtype=np.float64))
        raise InvalidInput(f"{name} must be {expected}, not {given[~verdicts][0]:g}")


def _floats(name: str, values: ArrayLike) -> Floats:
    try:
        return np.asarray(values, dtype=np.float64)
    except (TypeError, ValueError, OverflowError):
        raise InvalidInput(f"{name} must be a number or an array of numbers") from None


def _finite(name: str, values: ArrayLike) -> Floats:
    numbers = _floats(name, values)
    _require(np.isfinite(numbers), name, numbers, "a finite number")
    return numbers


def _amount(name: str, values: ArrayLike) -> NDArray[Any]:
    numbers = np.asarray(values)
    return numbers if numbers.dtype.kind == "i" else _finite(name, values)


def _positive(name: str, values: ArrayLike) -> Floats:
    numbers = _finite(name, values)
    _require(numbers > 0, name, numbers, "above 0")
    return numbers


def _not_negative(name: str, values: ArrayLike) -> Floats:
    numbers = _finite(name, values)
    _require(numbers >= 0, name, numbers, "0 or more")
    return numbers


def _rate(values: ArrayLike) -> Floats:
    numbers = _finite("rate", values)
    _require(numbers > -1, "rate", numbers, "above -1")
    return numbers


def _count(payments: ArrayLike) -> Floats:
    numbers = _floats("payments", payments)
    _require(numbers >= 0, "payments", numbers, "0 or more")
    return numbers


def _loss(recovery: ArrayLike) -> Floats:
    share = _finite("recovery", recovery)
    _require((share >= 0) & (share <= 1), "recovery", share, "between 0 and 1")
    return 1 - share
