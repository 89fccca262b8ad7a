"""Short runs of a small CRISIS: its presets, rules and markets, and what its failures cost whom."""

from dataclasses import fields
from functools import cache

import numpy as np
import pytest

from sfcledger.audits import audit
from sfcledger.economies import Crisis, prove_target, run, stress
from sfcledger.economies.crisis.presets import PRESETS
from sfcledger.ledger import InvalidInput
from sfcledger.ledger.ledger import books_of

SMALL = {"households": 12, "sectors": 3, "shock_period": 2, "warm_up": 2}
SHORT_OF_RESERVES = {"customer_skew": 0.1, "bank_shareholding": 0.2}
RESOLUTIONS = ("bail-in", "bail-out", "purchase-and-assumption", "liquidation")


def small(periods=2, seed=0, **settings):
    return run("crisis", SMALL | settings, periods=periods, seed=seed)


@cache
def preset(name):
    return small(preset=name)


def stepped(periods, **settings):
    economy = Crisis(Crisis.Parameters(**SMALL | settings), np.random.default_rng(0))
    economy.ledger.close_period()
    for _ in range(periods):
        economy.step()
    return economy


@pytest.fixture(scope="module")
def proof():
    return prove_target("crisis")


def test_its_rules_are_proved(proof):
    assert (proof.verdict, proof.findings) == ("proved", ())


@pytest.mark.parametrize("name", PRESETS)
def test_each_preset_audits_and_posts_only_what_the_proof_covers(name, proof):
    ledger = preset(name).ledger
    assert audit(ledger).findings == ()
    assert any(proof.totals(ledger).values())  # It refuses a posting that no casting describes.


def test_every_declared_rule_is_posted_by_some_preset():
    assert set.intersection(*(set(preset(name).never_posted) for name in PRESETS)) == set()
    assert "grant shares" in preset("master").never_posted


CHOICES = {
    each.name: list(each.metadata["choices"])
    for each in fields(Crisis.Parameters)
    if "choices" in each.metadata and each.name not in ("preset", "shock", "technology")
}


@pytest.mark.parametrize("turn", range(1, max(map(len, CHOICES.values()))))
def test_every_named_rule_and_market_runs(turn):
    """Each run takes the next value of every choice at once."""
    settings = {name: values[turn % len(values)] for name, values in CHOICES.items()}
    technology = ("cobb-douglas", "leontief", "labour-only")[turn % 3]
    busy = {"gilts": 0.2, "bank_bonds": 0.1, "loan_grades": 2, "loan_term": 2, **SHORT_OF_RESERVES}
    result = small(3, technology=technology, minimum_wage=1, **busy, **settings)
    assert audit(result.ledger).findings == ()
    assert (result.series[["output", "consumption", "loans", "turnover"]].sum() > 0).all()


def test_the_seed_decides_the_digest():
    assert small().ledger.digest == preset("master").ledger.digest != small(seed=1).ledger.digest


def test_it_opens_close_to_a_steady_state_and_its_books_do_not_grow():
    economy = stepped(0, productivity_sd=0)
    rows = [economy.step() for _ in range(12)]
    assert rows[0]["unemployment"] == pytest.approx(0.05, abs=0.001)
    assert max(row["unemployment"] for row in rows) < 0.1
    # Nothing more than a loan for each pair of a bank and a firm, all of which it opens with.
    assert books_of(economy.ledger).claims.size == books_of(stepped(0).ledger).claims.size
    funds = economy.funds
    assert (economy.ledger.minor.assets(funds.ids) == funds.by_fund(funds.accounts())).all()


def test_a_bubble_without_end_stops_at_the_ceiling():
    bold = {"bank_portfolio": "equal_weights", "leverage": 20, "bank_shareholding": 0.3}
    economy = stepped(8, bank_payout=0, share_market="bisection", interbank="one-rate", **bold)
    assert economy.exchange.prices().max() == 1000


def test_a_table_gives_the_sectors_and_who_buys_from_whom(tmp_path):
    (table := tmp_path / "io.csv").write_text(",ore,steel\nore,1,3\nsteel,0,0\n")
    economy = stepped(1, input_output=str(table))
    mine, mill = economy.firms.ids
    assert economy.ledger.quantity("steel", mill) > 0
    sold = economy.accounts.period.net(economy.firms.ids, "intermediate inputs")
    assert sold[0] == -sold[1] > 0
    assert economy.ledger.quantity("ore", mine) > 0


def test_chains_must_divide_the_sectors():
    with pytest.raises(InvalidInput, match="chains: 3 sectors do not make 2 chains"):
        small(network="chain", chains=2)


def test_stress_draws_only_chains_that_do():
    fixed = {"network": "chain", "sectors": 7, "households": 12, "preset": "master"}
    assert stress("crisis", runs=3, periods=1, parameters=fixed).findings == ()


def test_mark_one_makes_what_its_first_order_condition_says():
    """With full depreciation and loans of one quarter, a·Y = (1 + r)·K."""
    last = preset("mark-one").series.iloc[-1]
    assert 0.88 * last.nominal_gdp == pytest.approx((1 + last.loan_rate) * last.loans, rel=1e-5)


def test_a_bank_pays_less_to_other_banks_than_it_would_for_repos():
    alone, together = (
        stepped(2, interbank=market, **SHORT_OF_RESERVES) for market in ("none", "one-rate")
    )
    assert len(alone.contracts.repos.active())
    assert not alone.interbank.balances().any()
    assert not len(together.contracts.repos.active())
    rates = together.interbank.rates[together.interbank.balances() > 0]
    assert len(rates)
    assert ((rates >= 0.0025) & (rates < 0.0075)).all()


def test_a_bank_with_no_collateral_gets_one_unsecured_loan_and_then_fails():
    series = small(**SHORT_OF_RESERVES, haircut=0.9).series
    assert (series.unsecured > 0).tolist() == [True, False]
    assert series.bank_failures.tolist() == [0, 1]


@pytest.mark.parametrize("method", RESOLUTIONS)
def test_who_pays_for_the_same_failure(method):
    (summary,) = preset(method).summaries
    (cells,) = summary.rows
    losses = dict(
        zip(summary.columns[1:], (int(c.replace(",", "")) for c in cells[1:]), strict=True)
    )
    depositors_pay = method in ("bail-in", "liquidation")
    assert cells[0].endswith(method)
    assert (losses["households"] > 0, losses["money"] < 0) == (depositors_pay, depositors_pay)
    assert (losses["government"] > 0) != depositors_pay
    assert preset(method).series.banks.iloc[-1] == (3 if method.startswith("bail") else 2)


def test_the_government_keeps_nine_tenths_of_a_rescued_banks_value_each_quarter():
    economy = stepped(2, shock="loans")
    before = economy.exchange.values()[economy.exchange.holders == economy.government].sum()
    economy.step()
    after = economy.exchange.values()[economy.exchange.holders == economy.government].sum()
    assert after == pytest.approx(0.9 * before, rel=1e-3)
    assert after > 0


def test_the_last_banks_failure_ends_the_run_with_money_in_cash():
    result = preset("collapse")
    assert result.series.banks.tolist() == [3, 0]
    assert result.events[-1].startswith("period 2: no bank is left")
    households = result.ledger.parties("households")
    assert not result.ledger.minor.assets(households, "deposits").any()
    assert result.ledger.minor.assets(households, "cash").all()


def test_a_bank_keeps_the_reserves_that_it_is_bailed_out_with():
    settings = SHORT_OF_RESERVES | {"haircut": 0.9, "unsecured_lending": "always_deny"}
    series = small(**settings).series
    first, second = series.rescue_costs
    paid_out = series.bank_equity[1] + second - series.bank_equity[2]
    assert first > 0
    assert paid_out < first / 2
