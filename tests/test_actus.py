"""ACTUS schedules, against the standard's test beds, QuantLib and cases worked by hand."""

import json
from datetime import date, datetime, timedelta
from itertools import combinations

import pytest
import QuantLib as ql

from sfcledger.cli import main
from sfcledger.contracts.actus import Case, schedule
from sfcledger.ledger import InvalidInput

CASES = {"pam": 17, "ann": 21, "lam": 21, "nam": 15, "ump": 6, "clm": 10, "stk": 7}

# 1,200 at 10% for a year. Under 30E/360 every month's interest is 10.
LOAN = {
    "contractType": "PAM",
    "contractRole": "RPA",
    "statusDate": "2029-12-31",
    "initialExchangeDate": "2030-01-01",
    "maturityDate": "2031-01-01",
    "notionalPrincipal": "1200",
    "nominalInterestRate": "0.1",
    "dayCountConvention": "30E360",
}
QUARTERLY = {"cycleOfInterestPayment": "P1QL1"}
LEVEL = {"contractType": "LAM", "cycleOfPrincipalRedemption": "P3ML1", **QUARTERLY}
ANNUITY = {
    "contractType": "ANN",
    "cycleOfPrincipalRedemption": "P1YL1",
    "maturityDate": "2032-01-01",
}
FLOATING = {**QUARTERLY, "cycleOfRateReset": "P3ML1", "marketObjectCodeOfRateReset": "index"}
OPEN_ENDED = {"contractType": "UMP", "maturityDate": None, "cycleOfInterestPayment": "P1YL1"}
STOCK = {"contractType": "STK", "contractRole": "RPA", "statusDate": "2029-12-31"}


def data(name="index", **points):
    """`m4=0.05` is the value on 1 April 2030."""
    listed = [{"timestamp": f"2030-{key[1:]:0>2}-01", "value": v} for key, v in points.items()]
    return {name: {"data": listed}}


def seen(kind, time, value=0):
    return {"type": kind, "time": time, "value": value}


def events(terms=(), base=LOAN, **case):
    return schedule({"terms": base | dict(terms), **case})


def paid(found, kind):
    return pytest.approx([event.payoff for event in found if event.type == kind])


def days(found, kind):
    return [str(event.date.date()) for event in found if event.type == kind]


def in_quantlib(day):
    return ql.Date(day.day, day.month, day.year)


@pytest.fixture
def cli(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("SFCLEDGER_TRACEBACK", "1")

    def cli(content, *options, encoding="utf-8"):
        text = content if isinstance(content, str) else json.dumps(content)
        (tmp_path / "terms.json").write_text(text, encoding)
        with pytest.raises(SystemExit) as stop:
            main(["schedule", "terms.json", *options])
        return stop.value.code, *capsys.readouterr()

    return cli


# The standard's test beds


@pytest.mark.parametrize("kind", CASES)
def test_the_test_beds_match_without_their_results(reference, cli, kind):
    cases = json.loads((reference / "actus" / f"actus-tests-{kind}.json").read_text("utf-8"))
    results = {name: case.pop("results") for name, case in cases.items()}
    status, out, _ = cli(cases, "--json")
    printed = json.loads(out)
    assert (status, list(printed), len(printed)) == (0, list(cases), CASES[kind])
    for name, expected in results.items():
        for found, event, row in zip(printed[name], schedule(cases[name]), expected, strict=True):
            assert datetime.fromisoformat(found["eventDate"]) == datetime.fromisoformat(
                row["eventDate"]
            ), name
            assert found["eventType"] == row["eventType"], name
            figures = [
                float(row[key]) for key in ("payoff", "notionalPrincipal", "nominalInterestRate")
            ]
            assert [found["payoff"], event.notional, event.rate] == pytest.approx(
                figures, rel=1e-11, abs=1e-8
            ), name
    assert max(map(len, cli(cases)[1].splitlines())) <= 80


# Dates


@pytest.mark.parametrize(
    ("convention", "oracle"),
    [
        ("A360", lambda end: ql.Actual360()),
        ("A/365", lambda end: ql.Actual365Fixed()),
        ("AA", lambda end: ql.ActualActual(ql.ActualActual.ISDA)),
        ("30E360", lambda end: ql.Thirty360(ql.Thirty360.European)),
        ("30E360ISDA", lambda end: ql.Thirty360(ql.Thirty360.ISDA, end)),
        ("B252", lambda end: ql.Business252(ql.WeekendsOnly())),
    ],
)
def test_day_counts_match_quantlib(convention, oracle):
    dates = [
        "2030-01-31",
        "2030-02-28",
        "2030-03-30",
        "2031-12-31",
        "2032-02-28",
        "2032-02-29",
        "2033-08-15",
    ]
    for start, end in combinations(map(date.fromisoformat, dates), 2):
        terms = {"initialExchangeDate": start, "maturityDate": end, "calendar": "MF"}
        years = oracle(in_quantlib(end)).yearFraction(in_quantlib(start), in_quantlib(end))
        assert paid(events(terms | {"dayCountConvention": convention}), "IP") == [120 * years]


def test_every_month_has_28_days_under_28e336():
    terms = {"dayCountConvention": "28E336", "maturityDate": "2030-03-31"}
    assert paid(events(terms), "IP") == [120 * (2 * 28 + 27) / 336]


@pytest.mark.parametrize("order", ["SC", "CS"])
@pytest.mark.parametrize(
    ("rule", "oracle"),
    [
        ("F", ql.Following),
        ("MF", ql.ModifiedFollowing),
        ("P", ql.Preceding),
        ("MP", ql.ModifiedPreceding),
    ],
)
def test_business_days_match_quantlib(order, rule, oracle):
    planned = [date(2030, 1, 1) + timedelta(days=5 * step) for step in range(74)]
    moved = [ql.WeekendsOnly().adjust(in_quantlib(day), oracle).to_date() for day in planned]
    terms = {"cycleOfInterestPayment": "P5DL1", "dayCountConvention": "A360", "calendar": "MF"}
    found = events(terms | {"businessDayConvention": order + rule})
    assert days(found, "IP") == [str(day) for day in moved[1:]]
    counted = moved if order == "SC" else planned
    assert paid(found, "IP") == [(counted[n + 1] - counted[n]).days / 3 for n in range(73)]


@pytest.mark.parametrize(
    ("cycle", "expected"),
    [
        ("P5ML1", ["2030-06-01", "2030-11-01"]),
        ("P5ML0", ["2030-06-01"]),
        ("5M+", ["2030-06-01"]),
        ("P7ML0", ["2030-08-01"]),
        ("P1HL0", ["2030-07-01"]),
        ("P2QL1", ["2030-07-01"]),
        ("P20WL1", ["2030-05-21", "2030-10-08"]),
        ("P2YL1", []),
    ],
)
def test_cycles_and_stubs(cycle, expected):
    assert days(events({"cycleOfInterestPayment": cycle}), "IP") == [*expected, "2031-01-01"]


@pytest.mark.parametrize(("convention", "day"), [("EOM", "31"), ("SD", "30")])
def test_the_end_of_the_month(convention, day):
    terms = {"cycleAnchorDateOfInterestPayment": "2030-04-30", "endOfMonthConvention": convention}
    assert days(events(terms | QUARTERLY), "IP")[1:3] == [f"2030-07-{day}", f"2030-10-{day}"]


def test_a_shift_stays_within_the_life_of_the_contract():
    weekend = {
        "initialExchangeDate": "2030-01-05",
        "cycleAnchorDateOfInterestPayment": "2030-01-06",
    }
    found = events(weekend | {"calendar": "MF", "businessDayConvention": "SCP"})
    assert [(event.type, event.date.day) for event in found[:2]] == [("IED", 5), ("IP", 5)]


# Interest


@pytest.mark.parametrize(("role", "sign"), [("RPA", 1), ("LG", 1), ("RPL", -1), ("ST", -1)])
def test_the_role_gives_the_sign(role, sign):
    found = events({"contractRole": role, "premiumDiscountAtIED": -50})
    assert [sign * event.payoff for event in found] == pytest.approx([-1150, 120, 1200])


def test_a_loan_with_no_rate_pays_no_interest():
    found = events({"nominalInterestRate": None, "dayCountConvention": ""})
    assert [(event.type, event.payoff) for event in found] == [("IED", -1200), ("MD", 1200)]


@pytest.mark.parametrize(
    ("terms", "expected"),
    [
        ({"statusDate": "2030-05-01"}, [30, 30, 30]),
        ({"statusDate": "2030-02-01"}, [30, 30, 30, 30]),
        ({"statusDate": "2030-07-01"}, [30, 30]),
        ({"statusDate": "2030-05-01", "accruedInterest": 3}, [23, 30, 30]),
        ({"statusDate": "2030-06-01", "capitalizationEndDate": "2030-05-01"}, [20, 30, 30]),
        ({"cycleAnchorDateOfInterestPayment": "2029-12-01"}, [30, 30, 30, 30, 10]),
    ],
)
def test_interest_accrued_at_the_outset(terms, expected):
    assert paid(events(QUARTERLY | terms), "IP") == expected


def test_capitalisation_can_end_between_two_payment_dates():
    found = events(QUARTERLY | {"capitalizationEndDate": "2030-05-01"})
    assert days(found, "IPCI") == ["2030-04-01", "2030-05-01"]
    assert paid(found, "MD") == [1240.25]
    assert paid(found, "IP") == [1240.25 / 60, 1240.25 / 40, 1240.25 / 40]


@pytest.mark.parametrize(
    ("terms", "rates"),
    [
        ({}, [0.2, 0.01, 0.05]),
        ({"rateMultiplier": 2, "rateSpread": -0.03}, [0.37, -0.01, 0.07]),
        ({"lifeCap": 0.15, "lifeFloor": 0.02}, [0.15, 0.02, 0.05]),
        ({"periodCap": 0.02, "periodFloor": 0.03}, [0.12, 0.09, 0.06]),
        ({"periodCap": 0.02, "periodFloor": -0.03, "lifeFloor": 0.08}, [0.12, 0.09, 0.08]),
        ({"nextResetRate": 0.07}, [0.07, 0.01, 0.05]),
    ],
)
def test_rate_resets(terms, rates):
    found = events(FLOATING | terms, dataObserved=data(m4=0.2, m7=0.01, m10=0.05))
    assert paid(found, "IP") == [300 * rate for rate in (0.1, *rates)]


def test_a_rate_is_the_latest_known_when_it_is_fixed():
    observed = data(m2=0.02, m3=0.03, m9=0.09)
    assert paid(events(FLOATING, dataObserved=observed), "IP") == [30, 9, 9, 27]
    early = events(FLOATING | {"fixingPeriod": "P2M"}, dataObserved=observed)
    assert paid(early, "IP") == [30, 6, 9, 9]


@pytest.mark.parametrize(
    ("terms", "expected"),
    [
        ({"feeBasis": "A", "feeRate": 7}, [7, 7]),
        ({"feeBasis": "A", "feeRate": 7, "contractRole": "RPL"}, [-7, -7]),
        ({"feeBasis": "N", "feeRate": 0.02}, [12, 12]),
        ({"feeBasis": "N", "feeRate": 0.02, **LEVEL}, [6 + 4.5, 3 + 1.5]),
        ({"feeBasis": "N", "feeRate": 0.02, "statusDate": "2030-08-01"}, [12]),
        ({"feeBasis": "N", "feeRate": 0.02, "statusDate": "2030-08-01", "feeAccrued": 1}, [11]),
    ],
)
def test_fees(terms, expected):
    assert paid(events({"cycleOfFee": "P6ML1"} | terms), "FP") == expected


@pytest.mark.parametrize(
    ("effect", "interest", "principal"), [("IOO", 45, 1200), ("0N0", 30, 1800), ("INO", 45, 1800)]
)
def test_scaling(effect, interest, principal):
    terms = {
        "scalingEffect": effect,
        "marketObjectCodeOfScalingIndex": "index",
        "scalingIndexAtContractDealDate": 80,
        "cycleAnchorDateOfScalingIndex": "2030-08-01",
    }
    found = events(QUARTERLY | terms, dataObserved=data(m8=120))
    assert paid(found, "IP") == [30, 30, interest, interest]
    assert paid(found, "MD") == [principal]


def test_a_settlement_currency_converts_each_payoff():
    terms = {"currency": "EUR", "settlementCurrency": "USD"}
    found = events(terms, dataObserved=data("EUR/USD", m1=2, m12=3))
    assert [event.payoff for event in found] == pytest.approx([-2400, 360, 3600])


def test_purchase_and_termination_add_accrued_interest():
    terms = {"purchaseDate": "2030-05-01", "priceAtPurchaseDate": 1100}
    terms |= {"terminationDate": "2030-09-01", "priceAtTerminationDate": 1150}
    found = events(QUARTERLY | terms)
    assert [event.type for event in found] == ["PRD", "IP", "TD"]
    assert [event.payoff for event in found] == pytest.approx([-1110, 30, 1170])


# Principal


@pytest.mark.parametrize(
    ("terms", "expected"),
    [
        ({}, [30, 22.5, 15, 7.5]),
        ({"interestCalculationBase": "NTIED"}, [30, 30, 30, 30]),
        ({"interestCalculationBase": "NTIED", "interestCalculationBaseAmount": 400}, [10] * 4),
        (
            {"interestCalculationBase": "NTL", "cycleOfInterestCalculationBase": "P6ML1"},
            [30, 30, 15, 15],
        ),
    ],
)
def test_interest_calculation_bases(terms, expected):
    assert paid(events(LEVEL | terms), "IP") == expected


def test_a_running_loan_is_spread_over_the_dates_that_are_left():
    found = events(LEVEL | {"statusDate": "2030-05-01"})
    assert (paid(found, "PR"), paid(found, "MD")) == ([400, 400], [400])


@pytest.mark.parametrize(
    ("status", "last"), [("2029-12-31", "2030-10-01"), ("2030-08-01", "2031-04-01")]
)
def test_a_missing_maturity_follows_from_the_instalment(status, last):
    terms = {"maturityDate": None, "nextPrincipalRedemptionPayment": 500, "statusDate": status}
    found = events(LEVEL | terms)
    assert (paid(found, "PR"), paid(found, "MD"), days(found, "MD")) == ([500, 500], [200], [last])


def test_an_annuity_with_no_anchors():
    # 1,210 at 10% over two years: 1,331 less the instalment, and 10% on that, is the instalment.
    found, instalment = events(ANNUITY | {"notionalPrincipal": 1210}), 1331 * 1.1 / 2.1
    assert [event.type for event in found] == ["IED", "PRF", "PR", "IP", "IP", "MD"]
    assert paid(found, "PR") == [instalment - 121]
    assert found[-2].payoff + found[-1].payoff == pytest.approx(instalment)


def test_an_annuity_that_starts_with_an_instalment():
    terms = {"cycleAnchorDateOfPrincipalRedemption": "2030-01-01", "maturityDate": "2031-01-01"}
    assert paid(events(ANNUITY | terms), "PR") == [1200 * 1.1 / 2.1]


def test_an_annuity_that_matures_before_it_is_amortised_has_a_balloon():
    terms = {"notionalPrincipal": 100_000, "nominalInterestRate": 0.05}
    found = events(
        ANNUITY | terms | {"amortizationDate": "2070-01-01", "maturityDate": "2041-01-01"}
    )
    assert found[2].payoff + found[3].payoff == pytest.approx(5827.82, abs=0.005)
    assert found[-1].payoff == pytest.approx(89_587.82, abs=0.005)


def test_interest_above_the_instalment_adds_to_the_debt():
    found = events(ANNUITY | {"contractType": "NAM", "nextPrincipalRedemptionPayment": 100})
    assert (paid(found, "PR"), paid(found, "IP"), paid(found, "MD")) == ([-20], [120, 122], [1220])


def test_interest_keeps_its_own_cycle_until_instalments_begin():
    terms = {"cycleAnchorDateOfPrincipalRedemption": "2031-07-01", "maturityDate": "2032-07-01"}
    found = events(ANNUITY | QUARTERLY | terms)
    assert days(found, "IP") == ["2030-04-01", "2030-07-01", "2031-07-01", "2032-07-01"]


@pytest.mark.parametrize(("effect", "later"), [("A", [200, 200]), ("M", [300, 300])])
def test_a_prepayment_lowers_the_instalment_or_shortens_the_loan(effect, later):
    found = events(
        LEVEL | {"prepaymentEffect": effect}, eventsObserved=[seen("PP", "2030-05-01", 300)]
    )
    assert (paid(found, "PP"), paid(found, "PR")) == ([300], [300, *later])
    assert paid(found, "MD") == [600 - sum(later)]


@pytest.mark.parametrize(("kind", "penalty"), [("A", 0.03), ("N", 3), ("I", 6)])
def test_prepayment_penalties(kind, penalty):
    terms = {"prepaymentEffect": "A", "penaltyType": kind, "penaltyRate": 0.03}
    terms |= {"marketObjectCodeOfRateReset": "index"}
    outside = {"eventsObserved": [seen("PP", "2030-02-01", 300)], "dataObserved": data(m1=0.04)}
    assert paid(events(terms, **outside), "PY") == [penalty]


# Contracts with no maturity


def test_a_savings_account_follows_its_observed_movements():
    moves = [seen("PI", "2030-07-01", 400), seen("PR", "2031-07-01", 740)]
    found = events(OPEN_ENDED, eventsObserved=moves, to="2032-06-30")
    assert [event.payoff for event in found] == [-1200, -400, 0, 740, 0]
    assert [event.notional for event in found] == pytest.approx([1200, 1600, 1740, 1000, 1137])


@pytest.mark.parametrize("kind", ["UMP", "CLM"])
def test_a_notice_is_settled_when_it_runs_out(kind):
    terms = OPEN_ENDED | {"contractType": kind, "xDayNotice": "P2W"}
    found = events(terms, eventsObserved=[seen("XD", "2031-07-01")])
    assert [event.type for event in found] == ["IED", "IPCI", "XD", "IP", "STD"]
    assert (paid(found, "IP"), paid(found, "STD"), days(found, "STD")) == (
        [66],
        [1320],
        ["2031-07-15"],
    )


def test_an_account_can_be_terminated():
    found = events(OPEN_ENDED | {"terminationDate": "2031-07-01", "priceAtTerminationDate": 1320})
    assert paid(found, "TD") == [1386]


def test_dividends():
    terms = {"cycleOfDividend": "P1QL1", "cycleAnchorDateOfDividend": "2030-04-01", "quantity": 10}
    declared = terms | {"nextDividendPaymentAmount": 2}
    assert paid(events(declared, STOCK, to="2030-12-31"), "DV") == [20, 20, 20]
    observed = {"dataObserved": data("X-DV", m4=1, m7=3, m10=4)}
    assert paid(events(declared | {"contractID": "X"}, STOCK, **observed), "DV") == [20, 30, 40]
    late = {"exDividendDate": "2030-03-20", "purchaseDate": "2030-03-25", "priceAtPurchaseDate": 9}
    found = events(declared | late, STOCK, to="2030-07-01")
    assert [event.payoff for event in found] == [-90, 0, 20]


# Refusals


def test_descriptive_and_silent_terms_are_accepted():
    extra = {"seniority": "S", "counterpartyID": "Ann", "quantity": 1, "cycleOfDividend": None}
    assert paid(events(extra), "MD") == [1200]


@pytest.mark.parametrize(
    ("terms", "message"),
    [
        ({"maturityDat": "2031-01-01"}, "term 'maturityDat'; did you mean 'maturityDate'"),
        (
            {"contractStructure": [1], "contractType": "SWAPS"},
            "contractType: .*unsupported value 'SWAPS'",
        ),
        ({"cycleOfOptionality": "P1ML1"}, "cycleOfOptionality is not supported"),
        (
            {"cyclePointOfInterestPayment": "B"},
            "cyclePointOfInterestPayment: .*unsupported value 'B'",
        ),
        ({"dayCountConvention": "A366"}, "dayCountConvention: .* did you mean 'A36"),
        ({"calendar": "TARGET"}, "calendar: .*'TARGET'; choose from NC, MF"),
        ({"xDayNotice": "P1M"}, "xDayNotice does not apply to PAM"),
        ({"maturityDate": None}, "maturityDate is missing"),
        ({"contractRole": None}, "contractRole is missing"),
        ({"dayCountConvention": None}, "dayCountConvention is missing"),
        ({"purchaseDate": "2030-02-01"}, "priceAtPurchaseDate is missing"),
        ({"feeRate": 1}, "feeBasis is missing"),
        ({"maturityDate": "2029-01-01"}, "maturityDate 2029-01-01 is before initialExchangeDate"),
        ({"maturityDate": "01/02/2031"}, "maturityDate: must be a date"),
        ({"maturityDate": "2031-01-01T00:00+02:00"}, "no time zones"),
        ({"notionalPrincipal": "1,200"}, "notionalPrincipal: must be a number"),
        ({"notionalPrincipal": True}, "must be a number"),
        ({"notionalPrincipal": -5}, "cannot be negative"),
        ({"nominalInterestRate": float("nan")}, "must be a number"),
        ({"nominalInterestRate": 1e308}, "beyond what can be computed"),
        ({"cycleOfInterestPayment": "P0ML1"}, "cannot have no length"),
        ({"cycleOfInterestPayment": "monthly"}, "must be a cycle"),
        ({"cycleOfInterestPayment": "P99999YL1"}, "outside the years"),
        ({"cycleOfInterestPayment": "P1DL1", "maturityDate": "8000-01-01"}, "over 50,000 dates"),
        ({"lifeCap": 0.01, "lifeFloor": 0.02}, "lifeFloor 0.02 is above lifeCap"),
        ({"fixingDays": "P1D", "fixingPeriod": "P2D"}, "given twice"),
        (FLOATING, "RR of 2030-04-01: dataObserved: unknown series 'index'"),
        (OPEN_ENDED, "never ends"),
        (ANNUITY | {"maturityDate": None, "nextPrincipalRedemptionPayment": 120}, "never repays"),
    ],
)
def test_bad_terms_are_refused_by_name(terms, message):
    with pytest.raises(InvalidInput, match=f"^deal: .*{message}"):
        events(terms | {"contractID": "deal"})


@pytest.mark.parametrize(
    ("terms", "case", "message"),
    [
        ({}, {"dataObserve": {}}, "did you mean 'dataObserved'"),
        ({}, {"to": "soon"}, "to: must be a date"),
        ({}, {"dataObserved": data(m1="n/a")}, "dataObserved: index: point 1: must be a number"),
        ({}, {"dataObserved": data(m1=1, m01=2)}, "has another value already"),
        (FLOATING, {"dataObserved": data(m5=0.1)}, "no value on or before 2030-04-01"),
        ({}, {"eventsObserved": [seen("XD", "2030-05-01")]}, "event 1: type, for PAM"),
        ({}, {"eventsObserved": [seen("PP", "2030-05-01", 1)]}, "needs a prepaymentEffect"),
        (
            OPEN_ENDED,
            {"eventsObserved": [seen("PR", "2030-05-01", 1300)]},
            "more than the 1,200.00",
        ),
    ],
)
def test_bad_observations_are_refused(terms, case, message):
    with pytest.raises(InvalidInput, match=message):
        events(terms, **case)


def test_a_case_can_be_read_once_and_cut_short():
    assert days(schedule(Case.read(LOAN | QUARTERLY, to="2030-07-01")), "IP") == [
        "2030-04-01",
        "2030-07-01",
    ]


# The command


@pytest.mark.parametrize(
    ("content", "name"),
    [
        (LOAN, "terms"),
        (LOAN | {"contractID": "a"}, "a"),
        ({"identifier": "b", "terms": LOAN, "results": "never read"}, "b"),
        ({"c": {"terms": LOAN}}, "c"),
        ({"d": LOAN}, "d"),
        ([LOAN], "terms 1"),
    ],
)
def test_every_shape_of_file(cli, content, name):
    status, out, _ = cli(content, "--json", "--to", "2030-06-01", encoding="utf-16")
    first = {"eventDate": "2030-01-01T00:00:00", "eventType": "IED", "payoff": -1200}
    assert (status, json.loads(out)) == (0, {name: [first]})


def test_the_table_keeps_to_80_columns_and_to_plain_text(cli):
    large = LOAN | {"notionalPrincipal": 1.2e15, "maturityDate": "2030-12-31T23:59:59"}
    status, out, _ = cli({"[red]\x1b[2J": large, "other": {}}, "--case", "[red]\x1b[2J")
    assert status == 0
    assert out.startswith("[red]\\x1b[2J: PAM as RPA\n")
    assert "120,000,000,000,000.00" in out
    assert max(map(len, out.splitlines())) <= 80


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "it is empty"),
        ("{}", "it holds no ACTUS terms"),
        ('{"a": 1,\n}', "not valid JSON"),
        ("[" * 100_000, "nested too deeply"),
        ('{"lifeCap": 1, "lifeCap": 2}', "'lifeCap' is given twice"),
        ("[3]", "terms 1: must be an object"),
        ({"good": LOAN, "bad": LOAN | {"feeRat": 1}}, "bad: unknown or unsupported term 'feeRat'"),
        ({"late": LOAN | FLOATING}, "late: RR of 2030-04-01"),
    ],
    ids=range(8),
)
def test_a_bad_file_is_named(cli, content, message):
    status, out, err = cli(content, "--json")
    assert status == 2
    assert err.startswith("error: terms.json: ")
    assert message in err
    assert message in json.loads(out)["error"]
