"""The cash-flow formulas, against QuantLib and against figures worked by hand."""

import math

import numpy as np
import pytest
import QuantLib as ql

from sfcledger.contracts import cashflows as cf
from sfcledger.ledger import InvalidInput

START = ql.Date(15, 1, 2030)
THIRTY = ql.Thirty360(ql.Thirty360.BondBasis)


def dates(payments, tenor):
    return ql.Schedule([START + tenor * step for step in range(payments + 1)])


def test_interest_is_simple():
    assert cf.interest(1000, 0.05, 0.5) == 25
    assert cf.interest([1000, 200], [0.0, -0.01], 2).tolist() == [0, -4]


def test_annuities_worked_by_hand():
    assert cf.annuity_payment(100, 0.05, 4) == pytest.approx(28.2012, abs=5e-5)
    payment = cf.annuity_payment(100_000, 0.05, 40)
    assert payment == pytest.approx(5827.82, abs=0.005)
    assert cf.annuity_value(payment, 0.05, 30) == pytest.approx(89_587.82, abs=0.005)
    assert cf.annuity_value(payment, 0.04, 40) == pytest.approx(115_348.65, abs=0.005)
    assert cf.annuity_value(5, 0.04, math.inf) == pytest.approx(125)
    assert cf.annuity_value(5, 0.04, 0) == 0


def test_annuities_at_zero_tiny_and_negative_rates():
    # At -50%, 100 halves to 50, is paid down to 33.33, and halves to the second payment.
    payments = cf.annuity_payment(100, [0, 1e-15, -0.5], [4, 4, 2])
    assert payments == pytest.approx([25, 25, 100 / 6], rel=1e-12)


def test_the_annuity_factor_takes_uneven_steps():
    assert cf.annuity_factor([0.25, 0.6]) == pytest.approx(0.8 + 0.5)
    assert 100 / cf.annuity_factor([0.05] * 4) == pytest.approx(28.2012, abs=5e-5)


@pytest.mark.parametrize("rate", [0.0, 0.001, 0.05, 0.3, -0.01])
@pytest.mark.parametrize("payments", [1, 12, 360])
def test_annuities_match_quantlib(rate, payments):
    leg = [ql.SimpleCashFlow(7.0, day) for day in list(dates(payments, ql.Period("1M")))[1:]]
    yearly = ql.InterestRate(rate, THIRTY, ql.Compounded, ql.Monthly)
    value = ql.CashFlows.npv(leg, yearly, False, START, START)
    assert cf.annuity_value(7, rate / 12, payments) == pytest.approx(value, rel=1e-11)
    assert cf.annuity_payment(value, rate / 12, payments) == pytest.approx(7, rel=1e-11)
    assert 7 * cf.annuity_factor([rate / 12] * payments) == pytest.approx(value, rel=1e-11)


def test_principal_due_by_kind():
    kinds = np.array([cf.BULLET, cf.LEVEL, cf.ANNUITY, cf.NEGATIVE])
    assert cf.principal_due(kinds, 100, 30, 5).tolist() == [0, 30, 25, 25]
    assert cf.principal_due(kinds, 100, 30, 45).tolist() == [0, 30, 0, -15]
    assert cf.principal_due(kinds, 100, 30, -5).tolist() == [0, 30, 35, 35]
    assert cf.principal_due(kinds, 10, 30, 5).tolist() == [0, 10, 10, 10]
    assert cf.principal_due(cf.ANNUITY, 100.0, 30.5, 5.25) == 25.25


def test_principal_due_keeps_integers_exact():
    large = np.array([2**60 + 1])
    due = cf.principal_due(np.array([cf.ANNUITY]), large * 2, large, np.array([2]))
    assert (due.dtype, due.tolist()) == (np.int64, [2**60 - 1])


@pytest.mark.parametrize(("coupon", "rate"), [(0.06, 0.045), (0, 0.03), (0.02, 0), (0.01, -0.005)])
@pytest.mark.parametrize(("payments", "per_year"), [(1, 1), (20, 2), (120, 4)])
@pytest.mark.parametrize("days", [0, 10])
def test_bonds_match_quantlib(coupon, rate, payments, per_year, days):
    schedule = dates(payments, ql.Period(12 // per_year, ql.Months))
    bond = ql.FixedRateBond(0, 100, schedule, [coupon], THIRTY, ql.Unadjusted)
    today, elapsed = START + days, days * per_year / 360
    price = bond.cleanPrice(rate, THIRTY, ql.Compounded, per_year, today) / 100
    assert cf.bond_price(coupon, rate, payments, per_year, elapsed) == pytest.approx(price, 1e-11)
    assert cf.bond_yield(price, coupon, payments, per_year, elapsed) == pytest.approx(
        rate, abs=1e-11
    )
    accrued = bond.accruedAmount(today) / 100
    assert cf.accrued_interest(coupon, per_year, elapsed) == pytest.approx(accrued)


def test_bonds_worked_by_hand():
    # A perpetuity, a bill for two years at 12.5% simple, and a coupon of -1% at par.
    terms = {"coupon": [0.04, 0, -0.01], "payments": [math.inf, 1, 5], "per_year": [2, 0.5, 1]}
    assert cf.bond_price(yearly_yield=[0.05, 0.125, -0.01], **terms) == pytest.approx([0.8, 0.8, 1])
    assert cf.bond_yield([0.8, 0.8, 1], **terms) == pytest.approx([0.05, 0.125, -0.01])
    assert cf.bond_price(0.05, 0.2, 0, 1) == 1


def quantlib_cds(spread, hazard, recovery, rate, payments):
    """Five premiums a year, since periods of 73 days are all of one length."""
    ql.Settings.instance().evaluationDate = START
    year = ql.Actual365Fixed()
    swap = ql.CreditDefaultSwap(
        ql.Protection.Buyer, 1, spread, dates(payments, ql.Period("73D")), ql.Unadjusted, year
    )
    survival = ql.FlatHazardRate(START, ql.QuoteHandle(ql.SimpleQuote(hazard)), year)
    curves = (
        ql.DefaultProbabilityTermStructureHandle(survival),
        recovery,
        ql.YieldTermStructureHandle(ql.FlatForward(START, rate, year)),
    )
    swap.setPricingEngine(ql.IntegralCdsEngine(ql.Period("1D"), *curves))
    return swap


@pytest.mark.parametrize(
    ("hazard", "rate"), [(0.02, 0.03), (0.3, 0.05), (0.02, 0), (0.01, -0.01), (0.005, -0.02)]
)
@pytest.mark.parametrize("payments", [1, 25])
def test_cds_legs_match_quantlib(hazard, rate, payments):
    # QuantLib integrates in steps of a day, which limits the agreement.
    swap = quantlib_cds(0.012, hazard, 0.4, rate, payments)
    legs = (-swap.couponLegNPV(), swap.defaultLegNPV())
    assert cf.cds_legs(0.012, hazard, 0.4, rate, payments, 5) == pytest.approx(legs, rel=5e-4)
    fair = 0.012 * legs[1] / legs[0]
    assert cf.implied_hazard(fair, 0.4, rate, payments, 5) == pytest.approx(hazard, rel=5e-4)


def test_cds_legs_worked_by_hand():
    assert cf.cds_legs(0.01, 0, 0.4, 0, 20, 4) == pytest.approx((0.05, 0))
    assert cf.cds_legs(0.01, 0.1, 0.4, 0.02, 0, 4) == (0, 0)
    # With no discounting, premiums run for the expected life, and spread = hazard × loss.
    defaults = 1 - math.exp(-0.5)
    legs = cf.cds_legs(0.01, 0.1, 0.4, 0, 20, 4)
    assert legs == pytest.approx((0.01 * defaults / 0.1, 0.6 * defaults), rel=1e-12)
    assert cf.implied_hazard([0.06, 0], 0.4, 0, 20, 4) == pytest.approx([0.1, 0], rel=1e-12)


def test_psa_ramps_up_for_thirty_months():
    surviving = (1 - cf.psa_prepayment([100, 100, 165, 165, 0], [1, 30, 4, 200, 9])) ** 12
    assert 1 - surviving == pytest.approx([0.002, 0.06, 0.0132, 0.099, 0])


@pytest.mark.parametrize(
    ("formula", "arguments", "message"),
    [
        (cf.interest, (100, math.nan, 1), "rate must be a finite number, not nan"),
        (cf.interest, ("much", 0.1, 1), "balance must be a number"),
        (cf.annuity_payment, (100, 0.05, [4, 0]), "payments must be above 0, not 0"),
        (cf.annuity_payment, (100, -1, 4), "rate must be above -1"),
        (cf.annuity_value, (100, 0, math.inf), "above 0 for endless payments"),
        (cf.principal_due, (4, 100, 10, 1), "kind must be"),
        (cf.bond_price, (0.05, 0, math.inf, 1), "yield of a perpetuity"),
        (cf.bond_price, (0.05, -2, 4, 2), "above -100%"),
        (cf.bond_price, (0.05, 0.05, 4, 0), "per_year must be above 0"),
        (cf.bond_price, (0.05, 0.05, 4, 2, 1.5), "elapsed must be"),
        (cf.bond_yield, (0, 0.05, 4, 2), "price must be above 0"),
        (cf.bond_yield, (1, 0.05, 0, 2), "a repaid bond has no yield"),
        (cf.bond_yield, (1, 0, math.inf, 2), "coupon of a perpetuity"),
        (cf.cds_legs, (0.01, -0.1, 0.4, 0, 4, 4), "hazard must be 0 or more"),
        (cf.cds_legs, (0.01, 0.1, 40, 0, 4, 4), "recovery must be between 0 and 1, not 40"),
        (cf.implied_hazard, (0.01, 1, 0, 4, 4), "recovery must be below 1"),
        (cf.psa_prepayment, (2000, 30), "at most the whole pool"),
    ],
)
def test_bad_input_is_refused(formula, arguments, message):
    with pytest.raises(InvalidInput, match=message):
        formula(*arguments)
