"""Units, rounding and pro-rata shares. The oracles are hand sums and the decimal module."""

import decimal
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from sfcledger.ledger import InvalidInput, Ledger, Minor, Overflow, round_minor, split, times

ROUNDINGS = {
    "half-even": decimal.ROUND_HALF_EVEN,
    "half-up": decimal.ROUND_HALF_UP,
    "down": decimal.ROUND_DOWN,
    "up": decimal.ROUND_UP,
}


@pytest.mark.parametrize("amount", [5, 5.0, "5", "5.000", Decimal(5), Minor(500), ["2.5", 2.5]])
def test_every_way_of_writing_five_euros(town, amount):
    town.pay("Ann", "Bob", amount)
    assert str(town.balance("Bob")) == "55.00"
    assert town.minor.balance(["Ann", "Bob"]).tolist() == [9500, 5500]


@pytest.mark.parametrize(("decimals", "shown"), [(0, "7"), (3, "0.007"), (12, "0.000000000007")])
def test_the_minor_unit_is_chosen_for_each_ledger(decimals, shown):
    ledger = Ledger("JPY", decimals)
    ledger.add_party("Bank", "banks")
    ledger.add_party("Ann", "households", bank="Bank")
    ledger.lend("Bank", "Ann", Minor(7))
    assert f"{ledger.balance('Ann'):f}" == shown


def test_the_callers_decimal_precision_changes_nothing(town):
    with decimal.localcontext(prec=3):
        town.pay("Central", "Ann", "12345678901234.56")
        balance, money = town.balance("Ann"), town.matrix("money").loc["change in money", "total"]
    assert (balance, money) == (Decimal("12345678901334.56"), Decimal("12345678901234.56"))


@pytest.mark.parametrize(
    ("units", "error", "message"),
    [
        (5.0, InvalidInput, "round them first"),
        (np.array([1.0, 2.0]), InvalidInput, "round them first"),
        (np.array([1.0, np.nan]), InvalidInput, "row 1 is NaN"),
        ("5", InvalidInput, "must be integers"),
        (True, InvalidInput, "must be integers"),
        ([[1], [1, 2]], InvalidInput, "flat array"),
        (np.ma.array([1, 2], mask=[0, 1]), InvalidInput, "masked"),
        ([1, 2**63], Overflow, "does not fit"),
        (np.array([2**63], np.uint64), Overflow, "does not fit"),
    ],
)
def test_minor_units_are_integers_that_fit(units, error, message):
    with pytest.raises(error, match=message):
        Minor(units)


@pytest.mark.parametrize("kind", ["i1", "u1", "i4", "u8", ">i8"])
def test_any_integer_array_will_do(town, kind):
    town.pay(np.array([4, 4], kind), np.array([5, 6], kind), Minor(np.array([100, 120], kind)))
    assert town.minor.balance([4, 5, 6]).tolist() == [9780, 5100, 2120]


@pytest.mark.parametrize(
    ("rounding", "expected"),
    [
        ("half-even", [0, 2, 2, -2, 2, -3, 0]),
        ("half-up", [1, 2, 3, -3, 2, -3, 0]),
        ("down", [0, 1, 2, -2, 2, -2, 0]),
        ("up", [1, 2, 3, -3, 3, -3, 1]),
    ],
)
def test_rounding_floats(rounding, expected):
    just_under_half = np.nextafter(0.5, 0)
    values = [0.5, 1.5, 2.5, -2.5, 2.4, -2.6, just_under_half]
    assert round_minor(values, rounding).tolist() == expected


def test_rounding_leaves_large_integers_alone():
    assert round_minor(np.array([2**53 + 1, -3])).tolist() == [2**53 + 1, -3]


@pytest.mark.parametrize(
    ("values", "error"),
    [([1, np.nan], InvalidInput), (np.inf, InvalidInput), (1e19, Overflow), ("1.5", InvalidInput)],
)
def test_what_cannot_be_rounded(values, error):
    with pytest.raises(error, match="round"):
        round_minor(values)


def test_rates_are_exact():
    # As floats, 1.15 * 100 falls just short of 115.
    assert times(100, 1.15, "down") == 115
    assert times([100_000, 18, 30], Fraction(1, 12)).tolist() == [8333, 2, 2]
    with pytest.raises(Overflow):
        times(2**61, 4)
    with pytest.raises(InvalidInput, match="finite"):
        times(1, float("nan"))


@given(
    st.lists(st.integers(-(10**17), 10**17), max_size=4),
    st.decimals(-20, 20, places=9),
    st.sampled_from(sorted(ROUNDINGS)),
)
def test_rates_round_as_the_decimal_module_does(units, rate, rounding):
    with decimal.localcontext(prec=60):
        expected = [(rate * each).to_integral_value(ROUNDINGS[rounding]) for each in units]
    assert times(units, rate, rounding).tolist() == expected


@pytest.mark.parametrize(
    ("total", "weights", "groups", "shares"),
    [
        (100, [1, 1, 1], None, [34, 33, 33]),
        (-100, [1, 1, 1], None, [-34, -33, -33]),
        (10, [1, 2, 4], None, [1, 3, 6]),  # 1.43, 2.86 and 5.71.
        (1, [0, 3, 3], None, [0, 1, 0]),
        (0, [0, 0], None, [0, 0]),
        ([5, 7], [1, 1, 1, 3], [0, 1, 0, 1], [3, 2, 2, 5]),
    ],
)
def test_leftover_units_go_to_the_largest_remainders(total, weights, groups, shares):
    assert split(total, weights, groups).tolist() == shares


@given(st.integers(-(10**18), 10**18), st.lists(st.integers(1, 10**17), min_size=1, max_size=8))
def test_shares_sum_exactly_and_are_within_a_unit(total, weights):
    shares = split(total, weights).tolist()
    assert sum(shares) == total
    for share, weight in zip(shares, weights, strict=True):
        assert abs(share - Fraction(total * weight, sum(weights))) < 1


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((5, [0, 0]), "weights are all zero"),
        ((5, []), "weights are all zero"),
        ((5, [1, -1]), "must not be negative"),
        ((5, [0.5, 0.5]), "must be integers"),
        (([5], [1, 1], [0, 1]), "groups must be between 0 and 0"),
        (([5], [1, 1], [0]), "of one length"),
        (([5, 0], [1, 1]), "groups must say who shares each"),
    ],
)
def test_what_cannot_be_split(arguments, message):
    with pytest.raises(InvalidInput, match=message):
        split(*arguments)
