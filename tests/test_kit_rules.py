"""The kit on rules and contracts: what it draws posts, and planted faults come out short."""

import subprocess
import sys
from decimal import Decimal

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from sfcledger.audits import audit
from sfcledger.audits.testing import (
    CONTRACTS,
    Falsified,
    amounts,
    check_rules,
    opening_books,
    parties,
    play,
    stories,
)
from sfcledger.cli import main
from sfcledger.contracts.loans import Loans
from sfcledger.economies import run
from sfcledger.formats.scenario import read_scenario
from sfcledger.formats.scenario_writer import write_scenario
from sfcledger.ledger import (
    Instrument,
    InvalidInput,
    Ledger,
    Rule,
    Sector,
    charge,
    claim,
    pay,
    standard,
)
from sfcledger.ledger.ledger import books_of

STANDARD = [getattr(standard, name) for name in standard.__all__ if name.isupper()]


def wage(taxpayer, collector):
    return Rule(
        "wage",
        roles={"employer": "firms", "worker": "households", "state": "government"},
        amounts=("net", "tax"),
        legs=[
            pay("employer", "worker", "net + tax", flow="wages"),
            pay(taxpayer, collector, "tax", flow="income tax"),
        ],
    )


def wages_never_create_money(before, after):
    return after.money() <= before.money()


def failure_of(*rules, **options):
    with pytest.raises(Falsified) as caught:
        check_rules(rules, **options)
    return caught.value


def steps_in(failure):
    return [(o.action, dict(o.arguments)) for o in failure.scenario.operations if o.period]


def test_auditing_does_not_import_hypothesis():
    code = "import sys, sfcledger.audits; sys.exit('hypothesis' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0


def test_every_standard_rule_is_drawn_and_nearly_always_posts():
    tally = check_rules(STANDARD, examples=10, steps=40)
    assert len(tally.posted) == len(STANDARD)
    assert min(tally.posted.values()) > 0
    assert sum(tally.posted.values()) > 20 * sum(tally.refused.values())


@pytest.mark.parametrize("contract", CONTRACTS)
def test_every_operation_of_a_contract_posts(contract):
    tally = check_rules(contracts=contract, examples=6, steps=40)
    assert [name for name, count in tally.posted.items() if not count] == []
    assert any(name.startswith(f"{contract}.") for name in tally.posted)
    assert sum(tally.posted.values()) > 10 * sum(tally.refused.values())


def test_a_rule_with_its_own_sector_and_instrument_needs_no_more_code():
    pension = Rule(
        "draw pension",
        roles={"member": "households", "scheme": "pension funds"},
        amounts=("drawn", "fee"),
        items={"rights": "entitlements"},
        legs=[
            claim("rights", "member", "scheme", "-drawn - 2*fee"),
            pay("scheme", "member", "drawn"),
            charge("member", "scheme", "2*fee", flow="fees"),
        ],
    )
    chart = [Sector("pension funds"), Instrument("entitlements", "other")]
    tally = check_rules(pension, declare=chart, examples=5)
    assert tally.posted["draw pension"] >= 5
    assert tally.refused == {"draw pension": 0}
    with pytest.raises(InvalidInput, match=r"unknown sector 'pension funds'.*declare="):
        check_rules(pension)


def test_refusals_are_counted(tmp_path):
    """Neither bank has reserves, so only a payment within one of them posts."""
    (tmp_path / "start.toml").write_text("""
        party = [
            {name = "Central", sector = "central bank"},
            {name = "North", sector = "banks"},
            {name = "South", sector = "banks"},
            {name = "Ann", sector = "households", bank = "North"},
            {name = "Shop", sector = "firms", bank = "North"},
            {name = "Mill", sector = "firms", bank = "South"},
        ]
        opening = [{holder = "Ann", item = "deposits", amount = 100000}]
    """)
    legs = [pay("payer", "payee", "amount", flow="rent")]
    rent = Rule(
        "rent", roles={"payer": "households", "payee": "firms"}, amounts="amount", legs=legs
    )
    tally = check_rules(rent, opening=read_scenario(tmp_path / "start.toml"), examples=3)
    assert min(tally.posted["rent"], tally.refused["rent"]) > 0


def test_a_rule_on_deposits_gets_an_account_to_act_on():
    legs = [
        claim("account", "saver", "bank", "-fee"),
        charge("saver", "bank", "fee", flow="fees"),
    ]
    fee = Rule("fee", roles=("saver", "bank"), amounts="fee", items={"account": "money"}, legs=legs)
    failure = failure_of(fee, invariants=lambda before, after: after.money() == before.money())
    assert "deposits -0.01" in str(failure)


def test_a_tax_paid_the_wrong_way_is_one_step_of_one_cent(tmp_path):
    sound = check_rules(wage("worker", "state"), invariants=wages_never_create_money, examples=4)
    assert sound.posted["wage"] > 0
    failure = failure_of(wage("state", "worker"), invariants=wages_never_create_money)
    ((action, arguments),) = steps_in(failure)
    assert (action, arguments["net"], arguments["tax"]) == ("wage", *[Decimal("0.01")] * 2)
    assert (failure.finding.rule, failure.finding.period) == ("wage", 1)
    assert str(failure).startswith("after 1 step, the invariant 'wages never create money' does")
    assert "Treasury: government accounts -0.01" in str(failure)
    assert "Parties: Central bank (central bank), " in str(failure)
    assert "Decimal" not in str(failure)
    assert "Fund" not in str(failure)

    write_scenario(failure.scenario, tmp_path / "failure.toml")
    with pytest.raises(SystemExit) as stop:
        main(["run", str(tmp_path / "failure.toml"), "--out", str(tmp_path / "run")])
    assert stop.value.code == 0
    replayed = Ledger.open(tmp_path / "run")
    assert replayed.money() - replayed.as_of(0).money() == Decimal("0.01")


def test_like_steps_merge_and_the_amount_stops_at_the_threshold():
    def the_fund_owes_little(ledger):
        assert ledger.liabilities("Fund") < 1500, "it owes too much"

    failure = failure_of(standard.LEND, invariants=the_fund_owes_little)
    assert [(action, given["amount"]) for action, given in steps_in(failure)] == [("lend", 1500)]
    assert failure.finding.message.endswith("does not hold: it owes too much")


def test_a_fault_that_takes_time_keeps_the_periods_it_needs():
    def nobody_falls_behind(ledger):
        return not ledger.minor.liabilities(ledger.parties(), "arrears").any()

    failure = failure_of(contracts="loans", invariants=nobody_falls_behind, steps=15)
    assert "loans.make" in [action for action, _ in steps_in(failure)]
    assert len(steps_in(failure)) <= 4
    assert not nobody_falls_behind(play(failure.scenario))


def test_a_contract_that_writes_to_a_balance_is_caught_with_no_invariant(monkeypatch):
    write_off = Loans.write_off

    def leaky(self, loan, **options):
        books = books_of(self._ledger)
        books.accounts.value[books.usual_accounts(0)[self._ledger.issuer(loan)]] += 1
        write_off(self, loan, **options)

    monkeypatch.setattr(Loans, "write_off", leaky)
    failure = failure_of(contracts="loans")
    assert [action for action, _ in steps_in(failure)] == ["loans.make", "loans.write off"]
    assert "0.01" in failure.finding.message


def test_an_invariant_that_fails_from_the_start_says_so():
    failure = failure_of(standard.LEND, invariants=lambda ledger: ledger.money() == 0)
    assert str(failure).startswith("at the start")
    assert steps_in(failure) == []


def test_stories_carry_on_from_a_scenario(tmp_path):
    (tmp_path / "start.toml").write_text("""
        party = [{name = "Bank", sector = "banks"}, {name = "Eve", sector = "firms", bank = "Bank"}]
        opening = [
            {holder = "Eve", item = "deposits", amount = 70},
            {holder = "Bank", item = "loans", issuer = "Eve", amount = 50, name = "old loan"},
        ]
    """)
    opening = read_scenario(tmp_path / "start.toml")
    failure = failure_of(
        standard.REPAY, opening=opening, invariants=lambda books: books.value("old loan") > 0
    )
    assert [given["loan"] for _, given in steps_in(failure)] == ["old loan"]
    with pytest.raises(InvalidInput, match="'produce' was never posted, so it was not tested"):
        check_rules(standard.PRODUCE, opening=opening, examples=2)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({}, "at least one rule or contract"),
        ({"rules": "lend"}, "Rule objects, not 'lend'"),
        ({"rules": [wage("worker", "state"), wage("state", "worker")]}, "already taken"),
        ({"contracts": "repo"}, "did you mean 'repos'"),
        ({"contracts": "loans", "steps": 0}, "steps must be between"),
        ({"contracts": "loans", "examples": 0}, "examples must be between"),
        ({"contracts": "loans", "opening": "a.toml"}, "expected a Scenario"),
        ({"contracts": "loans", "declare": ["x"]}, "declare takes"),
        ({"contracts": "loans", "invariants": [3]}, "takes a function"),
        ({"contracts": "loans", "invariants": lambda: True}, "must take the state"),
        ({"contracts": "loans", "invariants": lambda books: books.money()}, "True or False"),
    ],
)
def test_misuse_is_named(options, message):
    with pytest.raises(InvalidInput, match=message):
        check_rules(**options)


@settings(max_examples=4)
@given(stories([standard.EXCHANGE, standard.SELL_CLAIM], contracts=CONTRACTS, steps=25))
def test_a_saved_story_replays_to_the_same_digest(tmp_path_factory, story):
    path = tmp_path_factory.mktemp("story") / "story.toml"
    write_scenario(story, path)
    assert run(path).ledger.digest == play(story).digest


@settings(max_examples=8)
@given(opening_books(standard.TRADE_SECURITY, contracts="mortgages"), st.data())
def test_opening_books_are_sound_and_have_what_is_needed(opening, data):
    ledger = play(opening)
    assert (opening.periods, audit(ledger).findings) == (0, ())
    assert len(ledger.claims("bonds")) == len(ledger.claims("houses")) == 1
    assert data.draw(parties(ledger, "bank")) in ("North bank", "South bank")


@given(amounts("-0.5", 2, decimals=1))
def test_amounts_are_exact_and_in_range(amount):
    assert amount in [Decimal(tenths) / 10 for tenths in range(-5, 21)]


def test_impossible_strategies_are_refused():
    with pytest.raises(InvalidInput, match="2 is above 1"):
        amounts(2, 1)
    with pytest.raises(InvalidInput, match="no party of firms"):
        parties(Ledger(), "firms")
