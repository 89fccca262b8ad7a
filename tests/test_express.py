"""The quick paths of posting give the books, and the refusals, that the general ones do."""

from fractions import Fraction

import numpy as np
import pytest
from hypothesis import example, given
from hypothesis import strategies as st

from sfcledger.audits import audit
from sfcledger.economies import run
from sfcledger.ledger import InsufficientFunds, InvalidInput, Ledger, Overflow, standard
from sfcledger.ledger.amounts import CAPACITY, scale
from sfcledger.ledger.express import _KnownBatch

RENT = standard.payment("rent")
ANN, BOB, CAT = 4, 5, 6  # Their ids in the town.


def pay_rent(ledger, payers, payee, cents):
    ledger._post_known(RENT, payer=np.array(payers), payee=payee, amount=np.array(cents))


def test_eurace_writes_the_same_journal_by_the_general_path(monkeypatch):
    def digest():
        return run("eurace-housing", {"households": 120}, periods=3).ledger.digest

    answers, is_ordinary = [], _KnownBatch.is_ordinary

    def noted(batch):
        answers.append(is_ordinary(batch))
        return answers[-1]

    monkeypatch.setattr(_KnownBatch, "is_ordinary", noted)
    quick = digest()
    assert sum(answers) > 100
    monkeypatch.setattr(_KnownBatch, "is_ordinary", lambda _: False)
    assert digest() == quick


@pytest.mark.parametrize(
    ("cents", "error", "message"),
    [
        ([10_00, 50_01], InsufficientFunds, "Bob is 0.01 EUR short"),
        ([10_00, -1], InvalidInput, "must not be negative"),
        ([2**61, 2**61], Overflow, "too large"),
    ],
)
def test_limits_refuse_a_known_batch_whole(town, refused, cents, error, message):
    pay_rent(town, [ANN], CAT, [1_00])  # A rule's first batch takes the general path.
    with refused(town, message, error):
        pay_rent(town, [ANN, BOB], CAT, cents)
    assert town.minor.balance([ANN, BOB, CAT]).tolist() == [99_00, 50_00, 21_00]
    assert (town.balance("North"), town.balance("South")) == (299, 401)


def test_a_refusal_undoes_the_known_batches_linked_to_it(town, refused):
    pay_rent(town, [ANN], CAT, [1_00])
    with refused(town, "Cat is 1.00 EUR short"), town.linked():
        pay_rent(town, [ANN], CAT, [9_00])
        pay_rent(town, [CAT], BOB, [31_00])
    assert town.minor.balance([ANN, BOB, CAT]).tolist() == [99_00, 50_00, 21_00]


def test_a_party_that_has_left_cannot_be_paid(town, refused):
    pay_rent(town, [ANN], CAT, [1_00])
    town.leave("Cat", heir="Bob")
    with refused(town, "Cat .*left"):
        pay_rent(town, [ANN], CAT, [1_00])


def test_a_party_with_no_account_is_paid_in_cash(town):
    pay_rent(town, [ANN], CAT, [1_00])
    pay_rent(town, [ANN], town.add_party("Dan", "households"), [2_00])
    assert town.assets("Dan", "cash") == 2


def test_a_rule_that_was_not_declared_is_refused(refused):
    ledger = Ledger(rules=[standard.LEND])
    people = ledger.add_parties(2, "households", bank=ledger.add_party("Bank", "banks"))
    ledger.endow(people, "deposits", 5)
    with refused(ledger, "not 'pay rent'"):
        pay_rent(ledger, people[:1], int(people[1]), [1])


# Rounding

FACTORS = st.integers(-9, 9) | st.integers(-(2**31), 2**31) | st.integers(-CAPACITY, CAPACITY)


@given(FACTORS, FACTORS, FACTORS.map(lambda n: abs(n) or 2))
@example(CAPACITY, 1, 2)
@example(-CAPACITY, 1, CAPACITY)
@example(CAPACITY - 1, 1, CAPACITY)
@example(-1, 1, CAPACITY)
@example(2**31, 2**31, 3)
def test_scale_rounds_as_fractions_do(units, above, below):
    exact = round(Fraction(units * above, below))
    for factors in ((above, below), (np.array([above]), np.array([below]))):
        try:
            assert scale(np.array([units]), *factors).tolist() == [exact]
        except Overflow:
            assert abs(exact) >= CAPACITY


def test_scale_takes_every_half_to_the_even_side():
    units = np.arange(-40, 41)
    for above, below in ((1, 2), (-3, 2), (5, 4), (7, 6), (1, 3)):
        expected = [round(Fraction(n * above, below)) for n in units.tolist()]
        assert scale(units, above, below).tolist() == expected


# The bound on marked values

UNITS = 10**9
# Ann's bonds gain 10**18 cents at this price. A revaluation must fit six times in 4.6 * 10**18.
TOO_DEAR = 10**7


@pytest.fixture
def bonds(new_town):
    new_town.add_security("bond", "State", price=1)
    new_town.endow("Ann", "bond", quantity=UNITS)
    new_town.close_period()
    return new_town


def test_many_small_rises_are_refused_where_one_leap_would_be(bonds, refused):
    """At 5% a step, the 325th is the first above 2**62 / 6 cents."""
    for step in range(1, 325):
        bonds.mark("bond", round(1.05**step, 2))
    with refused(bonds, "marked values are too large", Overflow):
        bonds.mark("bond", round(1.05**325, 2))
    bonds.close_period()


def test_a_fall_that_is_rolled_back_leaves_no_room_for_a_rise(bonds, refused):
    bonds.mark("bond", TOO_DEAR // 2)
    with refused(bonds, "short"), bonds.linked():
        bonds.mark("bond", 1)
        bonds.pay("Ann", "Bob", 1000)
    with refused(bonds, "marked values are too large", Overflow):
        bonds.mark("bond", TOO_DEAR)


def test_copied_and_reopened_books_refuse_it_too(bonds, refused, tmp_path):
    bonds.save(tmp_path / "run")
    for ledger in (Ledger.open(tmp_path / "run"), bonds.fork(), bonds.as_of(0)):
        for price in (1, 2):
            with refused(ledger, "marked values are too large", Overflow):
                ledger.mark("bond", TOO_DEAR)
            ledger.mark("bond", price)
        ledger.close_period()
        assert (ledger.value("bond", "Ann"), audit(ledger).findings) == (2 * UNITS, ())


@pytest.mark.parametrize("is_linked", [False, True])
def test_new_units_count_towards_the_bound(bonds, refused, is_linked):
    """The mark alone would be harmless, on Ann's units."""

    def issue():
        bonds.post(standard.ISSUE, security="bond", buyer="Bob", quantity=999 * UNITS, paid=1)

    if not is_linked:
        issue()
    with refused(bonds, "marked values are too large", Overflow), bonds.linked():
        if is_linked:
            issue()
        bonds.mark("bond", TOO_DEAR // 1000)
