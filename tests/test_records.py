"""The audit of a simulator's output, on a small economy worked by hand and on a random one.

Each fault is planted with a known period, party and size, and must come back as such.
"""

import io
from decimal import Decimal

import numpy as np
import pandas as pd
import pytest

from sfcledger.audits.records import audit_records
from sfcledger.ledger import InvalidInput

# Ann banks with North and Mill with South, so their payments move reserves. In period 1 Mill
# borrows 50 and pays 70.25 in wages. In period 2 Ann spends 30, and Mill repays 20 with 1 interest.
BALANCES = """\
party,sector,instrument,0,1,2
Ann,households,deposits,100,170.25,140.25
Mill,firms,deposits,200,179.75,188.75
Mill,firms,loans,0,-50,-30
North,banks,deposits,-100,-170.25,-140.25
North,banks,reserves,300,370.25,340.25
South,banks,deposits,-200,-179.75,-188.75
South,banks,reserves,400,329.75,359.75
South,banks,loans,0,50,30
Central,central bank,reserves,-700,-700,-700
"""
TRADE = [(1, "Mill", "Ann", 70.25, "wages"), (2, "Ann", "Mill", 30, "goods")]
TRADE += [(2, "Mill", "South", 1, "loan interest")]
CREDIT = [(1, "South", "Mill", 50, "loan"), (2, "Mill", "South", 20, "repayment")]


def balances(*rows):
    wide = pd.read_csv(io.StringIO(BALANCES + "\n".join(rows)))
    long = wide.melt(["party", "sector", "instrument"], var_name="period", value_name="balance")
    return long.dropna(subset="balance").astype({"period": int}).reset_index(drop=True)


def payments(*rows):
    return pd.DataFrame(rows, columns=["period", "payer", "payee", "amount", "flow"])


def moved(frame, period, party, instrument, change):
    """The balances with a change that lasts from `period` on."""
    rows = (frame.period >= period) & (frame.party == party) & (frame.instrument == instrument)
    return frame.assign(balance=frame.balance + rows * change)


def faults(audit):
    return [(f.period, f.row or f.party, Decimal(f.residual)) for f in audit.findings]


def notes(audit):
    return " ".join(audit.notes)


def cash(**holdings):
    rows = [
        (period, party, "cash", balance)
        for party, series in holdings.items()
        for period, balance in enumerate(series)
        if balance is not None
    ]
    return pd.DataFrame(rows, columns=["period", "party", "instrument", "balance"])


def simulated(size=1000.0, parties=60, periods=12, dtype=np.float64):
    """Depositors pay one another and borrow; the bank keeps its own running totals in `dtype`."""
    random = np.random.default_rng(1)
    held = (size * random.uniform(1, 2, parties)).astype(dtype)
    owed, stocks, flows = held.sum(), [], []
    for period in range(periods):
        for _ in range(3 * parties if period else 0):
            payer, payee = random.integers(parties + 1, size=2)
            amount = dtype(size * random.uniform(0, 0.1))
            for party, change in (payer, -amount), (payee, amount):
                if party < parties:
                    held[party] += change
                    owed += change
            flows.append((period, payer, payee, amount, "goods"))
        stocks += [(period, party, "deposits", balance) for party, balance in enumerate(held)]
        stocks.append((period, parties, "deposits", -owed))
    frame = pd.DataFrame(stocks, columns=["period", "party", "instrument", "balance"])
    return frame.astype({"balance": dtype}), payments(*flows).astype({"amount": dtype})


@pytest.mark.parametrize(
    ("listed", "note"), [(CREDIT, "taken to be among the payments"), ([], "are inferred")]
)
def test_loans_may_be_listed_or_not_and_a_cent_is_caught_either_way(listed, note):
    paid = payments(*TRADE, *listed)
    audit = audit_records(balances(), paid)
    assert (audit.verdict, audit.warnings) == ("consistent", ())
    assert note in notes(audit)
    assert "The allowance is 0" in notes(audit)
    cent = Decimal("0.01")
    leak = audit_records(moved(balances(), 1, "Mill", "deposits", 0.01).round(2), paid)
    assert faults(leak) == [(1, "Mill", cent), (1, "deposits", cent)]


def test_listed_loans_need_no_telling_name():
    unnamed = payments(*TRADE, *CREDIT).drop(columns="flow")
    assert audit_records(balances(), unnamed).verdict == "consistent"


def test_inference_does_not_excuse_a_listed_loan_that_is_credited_twice():
    twice = moved(moved(balances(), 1, "Mill", "deposits", 50), 1, "South", "deposits", -50)
    audit = audit_records(twice.query("period < 2"), payments(TRADE[0], CREDIT[0]))
    assert faults(audit) == [(1, "Mill", 50), (1, "South", -50)]


def test_one_reading_of_loans_holds_for_the_whole_run():
    audit = audit_records(balances(), payments(*TRADE, CREDIT[0]))
    assert faults(audit) == [(2, "Mill", -20), (2, "South", 20)]
    assert "offsets its change in loans" in audit.findings[0].hint


def test_declared_loans_are_inferred_even_if_listed():
    audit = audit_records(balances(), payments(*TRADE, *CREDIT), loans="loans")
    assert faults(audit)[0] == (1, "Mill", -50)
    assert "list it already" in audit.findings[0].hint


def test_two_kinds_of_loan_are_decided_apart():
    advances = ["North,banks,advances,0,-9,-9", "Central,central bank,advances,0,9,9"]
    books = moved(
        moved(balances(*advances), 1, "North", "reserves", 9), 1, "Central", "reserves", -9
    )
    for listed, inferred in (CREDIT, "advances"), ([], "advances, loans"):
        audit = audit_records(books, payments(*TRADE, *listed))
        assert audit.verdict == "consistent"
        assert f"of {inferred} are inferred" in notes(audit)


def written_off():
    return moved(moved(balances(), 2, "Mill", "loans", 30), 2, "South", "loans", -30)


def test_a_write_off_moves_no_money():
    audit = audit_records(written_off(), payments(*TRADE, *CREDIT))
    assert audit.verdict == "consistent"
    assert "the debt of Mill fell by 50" in audit.warnings[0].message
    entry = (2, "South", "Mill", 30, "write-off")
    for listed in CREDIT, []:
        assert (
            audit_records(written_off(), payments(*TRADE, *listed, entry)).verdict == "consistent"
        )


def test_a_write_off_among_inferred_loans_is_an_assumption():
    audit = audit_records(written_off(), payments(*TRADE))
    assert audit.verdict == "conditional"
    assert "period 2: 30.00 of the loans of Mill was written off" in audit.assumptions[0]
    assert audit_records(written_off(), payments(*TRADE), loans="loans").verdict == "inconsistent"


def test_a_write_off_by_one_side_is_a_fault():
    books = moved(balances(), 2, "Mill", "loans", 30)
    assert faults(audit_records(books, payments(*TRADE))) == [(2, "Mill", 30), (2, "loans", 30)]
    audit = audit_records(books, payments(*TRADE, *CREDIT))
    assert faults(audit) == [(2, "loans", 30)]


def test_a_revaluation_must_reach_both_sides():
    paid = payments(*TRADE)
    held = "Ann,households,equity,10,12,15"
    assert not audit_records(balances(held, "Mill,firms,equity,-10,-12,-15"), paid).findings
    audit = audit_records(balances(held, "Mill,firms,equity,-10,-12,-12"), paid)
    assert faults(audit) == [(2, "equity", 3)]
    assert audit.findings[0].party == "Ann"


@pytest.mark.parametrize(
    ("trade", "hint"),
    [
        (TRADE[1:], "Mill is out by the opposite amount"),
        ([*TRADE, TRADE[0]], "70.25 from Mill to Ann (wages) did not move its money, or is listed"),
        ([(1, "Ann", "Mill", 70.25, "wages"), *TRADE[1:]], "went the other way"),
    ],
)
def test_a_wrong_payment_is_named(trade, hint):
    findings = audit_records(balances(), payments(*trade, *CREDIT)).findings
    assert [(f.period, f.party) for f in findings] == [(1, "Ann"), (1, "Mill")]
    assert hint in findings[0].hint


def test_a_banks_stale_total_points_to_the_bank():
    audit = audit_records(moved(balances(), 2, "North", "deposits", -30), payments(*TRADE))
    assert faults(audit) == [(2, "North", -30), (2, "deposits", -30)]
    assert audit.findings[1].party == "North"  # Ann's deposits also fell by 30, but rightly.


def test_balances_taken_before_the_payments_are_pointed_out():
    books, paid = simulated(periods=4)
    audit = audit_records(books, paid.assign(period=paid.period - 1))
    assert audit.verdict == "inconsistent"
    assert "at the start of a period" in notes(audit)
    assert "at the start of a period" not in notes(audit_records(books, paid.iloc[::2]))


def test_a_negative_amount_goes_the_other_way():
    audit = audit_records(balances(), payments((1, "Ann", "Mill", -70.25, "wages"), *TRADE[1:]))
    assert audit.verdict == "consistent"
    assert "Negative amounts (1 payment)" in notes(audit)


@pytest.mark.parametrize(
    "row",
    ["net worth,250,219.75,258.75", "NetWorth,-250,-219.75,-258.75", "equity,-250,-219.75,-258.75"],
)
def test_real_assets_and_net_worth_are_not_claims(row):
    books = balances("Mill,firms,fixed_capital,50,90,100", f"Mill,firms,{row}")
    assert audit_records(books, payments(*TRADE)).verdict == "consistent"
    wrong = audit_records(moved(books, 2, "Mill", "fixed_capital", 4), payments(*TRADE))
    assert faults(wrong) == [(2, row.split(",")[0], 4)]


def test_an_asset_that_nobody_owes_must_be_declared():
    books = balances("Ann,households,cattle,5,5,5")
    audit = audit_records(books)
    assert faults(audit) == [(0, "cattle", 5)]
    assert "--real" in audit.findings[0].hint
    assert audit_records(books, real="Cattle").verdict == "consistent"


def test_liabilities_written_as_positive_are_pointed_out():
    books = balances().query("instrument == 'deposits'").assign(balance=lambda b: b.balance.abs())
    assert "liabilities as negative" in audit_records(books).findings[0].hint


def test_rows_with_one_key_add_up_and_a_doubled_row_is_named():
    books = balances()
    halves = pd.concat([books, books]).assign(balance=lambda frame: frame.balance / 2)
    assert audit_records(halves, payments(*TRADE)).verdict == "consistent"
    doubled = pd.concat([books, books.query("period == 2 and party == 'Ann'")])
    audit = audit_records(doubled, payments(*TRADE))
    assert faults(audit) == [(2, "Ann", 140.25), (2, "deposits", 140.25)]
    assert all("repeated" in finding.hint for finding in audit.findings)


def test_outside_money_keeps_its_total_unless_it_has_a_source():
    books, grant = cash(a=[10, 15, 15], b=[20, 20, 20]), payments((1, "mint", "a", 5, "grant"))
    assert faults(audit_records(books, outside="cash")) == [(1, "cash", 5)]
    assert faults(audit_records(books, grant, outside="cash")) == [(1, "mint", 5), (1, "cash", 5)]
    assert audit_records(books, outside={"cash": "mint"}).verdict == "conditional"
    for source in "mint", "grant":
        assert audit_records(books, grant, outside={"cash": source}).verdict == "consistent"
        leak = audit_records(moved(books, 2, "b", "cash", 1), grant, outside={"cash": source})
        assert faults(leak) == [(2, "b", 1)]


def test_parties_that_come_and_go():
    books = cash(a=[10, 4, 4], old=[7, 7, None], new=[None, 6, 6], heir=[None, None, 7])
    gift, bequest = (1, "a", "new", 6, ""), (2, "old", "heir", 7, "")
    assert audit_records(books, payments(gift, bequest), outside="cash").verdict == "consistent"
    audit = audit_records(books, payments(gift), outside="cash")
    assert faults(audit) == [(2, "heir", 7), (2, "old", -7)]
    assert "heir appears with 7" in audit.findings[0].message
    assert "old vanishes with 7" in audit.findings[1].message
    alone = audit_records(books, outside="cash")
    assert [warning.party for warning in alone.warnings] == ["new", "heir", "old"]
    short = audit_records(books.query("party != 'heir'"), outside="cash")
    assert faults(short) == [(2, "old", -7), (2, "cash", -7)]


def test_a_party_missing_from_one_period():
    audit = audit_records(balances().query("period != 1 or party != 'Ann'"), payments(*TRADE))
    assert faults(audit) == [(1, "Ann", -170.25), (1, "deposits", -170.25), (2, "Ann", 170.25)]
    assert "rows may be missing" in audit.findings[0].hint


def test_short_lived_parties_take_no_more_room_than_their_rows():
    heirs = np.arange(20_000)  # A cell for each period and party would make 400 million.
    books = pd.DataFrame({"period": heirs, "party": heirs, "instrument": "cash", "balance": 3})
    paid = pd.DataFrame({"period": heirs + 1, "payer": heirs, "payee": heirs + 1, "amount": 3})
    audit = audit_records(books, paid.drop(index=776), outside="cash")
    assert faults(audit) == [(777, "776", -3), (777, "777", 3)]


def test_a_party_with_no_balances_may_only_pass_money_on():
    through = [(1, "Mill", "market", 70.25, ""), (1, "market", "Ann", 70.25, ""), *TRADE[1:]]
    assert audit_records(balances(), payments(*through)).verdict == "consistent"
    audit = audit_records(balances(), payments((1, "Mill", "Anne", 70.25, ""), *TRADE[1:]))
    assert faults(audit) == [(1, "Ann", 70.25), (1, "Anne", -70.25)]
    assert "'Ann'" in audit.findings[1].hint


def test_parties_numbered_within_their_sectors():
    books = pd.concat([cash(n=[1, 1]).assign(sector="firm"), cash(n=[2, 3]).assign(sector="bank")])
    assert audit_records(books, outside="cash").findings[0].party == "bank n"
    with pytest.raises(InvalidInput, match="'n' is in two sectors in period 0"):
        audit_records(books, payments((1, "n", "n", 1, "")))


def test_payments_outside_the_balances_are_said_to_be_unchecked():
    audit = audit_records(balances().query("period > 0"), payments(*TRADE, (3, "a", "b", 1, "")))
    assert audit.verdict == "consistent"
    assert "opening balances: 1 payment up to period 1" in notes(audit)
    assert "closing balances: 1 payment after period 2" in notes(audit)
    assert audit_records(balances().query("period == 2"), payments(*TRADE)).verdict == "conditional"
    empty = audit_records(cash(state=[-5], a=[5]), payments((0, "state", "a", 5, "")))
    assert empty.verdict == "consistent"


def test_payments_bridge_a_gap_in_the_balances():
    ends = balances().query("period != 1")
    assert audit_records(ends, payments(*TRADE)).verdict == "consistent"
    assert faults(audit_records(ends, payments(*TRADE[1:])))[0] == (2, "Ann", 70.25)


@pytest.mark.parametrize(
    "labels",
    [
        [-1, 9, 10],
        [0.5, 1.0, 1.5],
        ["t9", "t10", "t11"],
        ["opening", "2", "10"],
        ["Q4 2019", "Q1 2020", "Q2 2020"],
        ["2019M9", "2019M10", "2020M1"],
        ["Dec 2019", "Jan 2020", "February 2020"],
        ["31/12/2019", "31/01/2020", "29/02/2020"],
        ["12/31/2019", "1/31/2020", "2/29/2020"],
        ["2020-01-01T23:00:00", "2020-01-02T01:00:00", "2020-01-02T01:00:01"],
        pd.date_range("2020-01-31", periods=3, freq="ME"),
        pd.period_range("2019Q4", periods=3, freq="Q"),
    ],
)
def test_periods_are_ordered_whatever_the_order_of_the_rows(labels):
    books, paid = (
        frame.assign(period=[labels[n] for n in frame.period]).iloc[::-1]
        for frame in (moved(balances(), 2, "Ann", "deposits", 1), payments(*TRADE))
    )
    audit = audit_records(books, paid)
    assert [fault[1:] for fault in faults(audit)] == [("Ann", 1), ("deposits", 1)]
    assert str(labels[2]).startswith(str(audit.findings[0].period))


def test_daily_payments_meet_monthly_balances():
    books = balances().assign(period=lambda frame: frame.period.map("2020-1{}".format))
    paid = payments(*TRADE).assign(period=["2020-11-30", "2020-12-01", "2020-12-31"])
    assert audit_records(books, paid).verdict == "consistent"


def test_dates_whose_order_is_in_doubt_are_refused():
    with pytest.raises(InvalidInput, match="day or the month first"):
        audit_records(cash(a=[0, 0]).assign(period=["01/02/2020", "02/01/2020"]))


def test_other_labels_keep_the_order_of_the_balances():
    seasons = dict(enumerate(["winter", "spring", "autumn"]))
    books, paid = (f.assign(period=f.period.map(seasons)) for f in (balances(), payments(*TRADE)))
    audit = audit_records(books, paid)
    assert audit.verdict == "consistent"
    assert "order of the balances: winter, spring, autumn" in notes(audit)
    with pytest.raises(InvalidInput, match="'summer' has payments and no balances"):
        audit_records(books, paid.assign(period="summer"))


@pytest.mark.parametrize("size", [1e-3, 1e3, 1e9])
def test_float_noise_passes_and_a_cent_does_not(size):
    books, paid = simulated(size)
    audit = audit_records(books, paid)
    assert audit.verdict == "consistent"
    assert "allowance for float noise" in notes(audit)
    assert audit_records(books, paid, allowance=0).verdict == "inconsistent"
    leak = faults(audit_records(moved(books, 7, 5, "deposits", 0.01), paid))
    assert leak == [(7, "5", Decimal("0.01")), (7, "deposits", Decimal("0.01"))]


def test_a_cent_is_caught_in_exact_books_of_trillions():
    books = cash(a=[9e12, 9e12 + 0.01], bank=[-9e12, -9e12])
    assert faults(audit_records(books)) == [(1, "cash", Decimal("0.01"))]


def test_a_tiny_leak_is_not_taken_for_rounding():
    audit = audit_records(moved(balances(), 2, "Ann", "deposits", 1e-5).round(5), payments(*TRADE))
    assert faults(audit)[0] == (2, "Ann", Decimal("0.00001"))


def test_a_leak_that_creeps_below_the_allowance_is_caught():
    books = cash(a=[10, 11, 12, 13, 14], b=[-10] * 5)
    assert faults(audit_records(books, allowance=2)) == [(3, "cash", 3)]


@pytest.mark.parametrize("stored", [np.float32, np.float64, str])
def test_float32_is_recognised_however_it_was_stored(stored):
    books, paid = simulated(100, dtype=np.float32)
    leaky = moved(books, 7, 5, "deposits", np.float32(0.01)).astype({"balance": np.float32})
    if stored is str:
        books, leaky, paid = (pd.read_csv(io.StringIO(f.to_csv())) for f in (books, leaky, paid))
    else:
        books, leaky = (frame.astype({"balance": stored}) for frame in (books, leaky))
    audit = audit_records(books, paid)
    assert audit.verdict == "consistent"
    assert "float32" in notes(audit)
    assert faults(audit_records(leaky, paid))[0][:2] == (7, "5")


@pytest.mark.parametrize(
    ("style", "verdict", "leak"),
    [
        ("%.6f", "consistent", 0.01),
        ("%.4f", "consistent", 0.01),
        ("%.2f", "conditional", 0.5),
        ("%g", "conditional", 1),
    ],
)
def test_rounded_exports(style, verdict, leak):
    def exported(*frames):
        return [pd.read_csv(io.StringIO(frame.to_csv(float_format=style))) for frame in frames]

    books, paid = simulated(500)
    audit = audit_records(*exported(books, paid))
    assert audit.verdict == verdict
    assert "rounding to" in notes(audit)
    assert audit_records(*exported(books, paid), allowance=1).verdict == "consistent"
    leaky = audit_records(*exported(moved(books, 7, 5, "deposits", leak), paid))
    assert faults(leaky)[0][:2] == (7, "5")


def test_a_cent_lost_every_period_is_not_taken_for_rounding():
    books = cash(a=[round(50.37 - n / 100, 2) for n in range(30)], b=[-50.37] * 30)
    audit = audit_records(books, limit=5)
    assert faults(audit) == [(n, "cash", Decimal(-n) / 100) for n in range(1, 6)]
    assert "Not shown: 24 more findings" in notes(audit)


def test_columns_can_be_mapped_or_be_the_index():
    books = balances().rename(columns={"period": "Step", "party": "AgentID"})
    paid = payments(*TRADE).rename(columns={"period": "t"})
    with pytest.raises(InvalidInput, match="--column period=Step --column party=AgentID"):
        audit_records(books, paid)
    columns = {"period": "Step", "party": "AgentID", "payments.period": "t"}
    indexed = books.set_index(["Step", "AgentID"])
    assert audit_records(indexed, paid, columns=columns).verdict == "consistent"


def with_cell(column, value):
    books = balances().astype({column: object})
    books.loc[10, column] = value
    return books


@pytest.mark.parametrize(
    ("books", "options", "message"),
    [
        (with_cell("balance", np.nan), {}, "row 10: the balance of Mill in period 1 is nan"),
        (with_cell("balance", -np.inf), {}, "is -inf, not a number"),
        (with_cell("balance", "much"), {}, "is much, not a number"),
        (with_cell("balance", 1e300), {}, "over the limit"),
        (with_cell("party", None), {}, "row 10: the party is blank"),
        (with_cell("party", ["a"]), {}, "must hold names or numbers"),
        (with_cell("period", "01"), {}, "'1' and '01' read as the same period"),
        (balances().iloc[:0], {}, "no rows"),
        (None, {}, "payments alone"),
        ("balances.csv", {}, "must be a DataFrame"),
        (balances(), {"money": "deposit"}, "did you mean 'deposits'"),
        (balances(), {"money": "loans", "loans": "loans"}, "both a loan and money"),
        (balances(), {"outside": {"reserves": "Centrl"}}, "did you mean 'Central'"),
        (balances(), {"columns": {"party": "agent"}}, "unknown column 'agent'"),
        (balances(), {"allowance": -1}, "zero or more"),
        (balances(), {"columns": {"prty": "party"}}, "did you mean 'party'"),
        (balances().query("instrument == 'loans'"), {}, "--money NAME"),
    ],
)
def test_bad_input_is_named(books, options, message):
    with pytest.raises(InvalidInput, match=message):
        audit_records(books, payments(*TRADE), **options)
