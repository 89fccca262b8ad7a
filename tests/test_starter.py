import numpy as np
import pytest

from sfcledger.audits import audit
from sfcledger.economies import run
from sfcledger.ledger import InvalidInput


@pytest.fixture(scope="module", params=[200, pytest.param(600, marks=pytest.mark.long)])
def long_run(request):
    return run("starter", periods=request.param)


def test_it_stays_alive(long_run):
    series = long_run.series
    assert series.unemployment.mean() < 0.25
    assert series.unemployment.tail(100).mean() < 0.25
    assert (series.lending > 0).all()
    assert series.gdp.tail(100).mean() > 0.8 * series.gdp.head(100).mean()
    assert series.failures.sum() > 10


def test_its_books_pass_the_audit_and_show_every_flow(long_run):
    assert not audit(long_run.ledger).findings
    flows = long_run.ledger.matrix("transactions")
    assert {"wages", "consumption", "income tax", "interest", "dividends"} <= set(flows.index)
    assert long_run.ledger.matrix("other-changes").loc["loans", "banks"] < 0


def test_the_series_agree_with_the_matrices(long_run):
    money = long_run.ledger.matrix("money")["total"].astype(float)
    assert money["closing money"] == long_run.series.money.iloc[-1]
    assert money["credit granted"] >= long_run.series.lending.sum() - 0.01
    assert money["unexplained"] == 0


def test_a_seed_decides_the_digest():
    digests = [
        run("starter", {"households": 50}, periods=5, seed=s).ledger.digest for s in (1, 1, 2)
    ]
    assert digests[0] == digests[1] != digests[2]


@pytest.mark.parametrize(
    "settings",
    [
        {"banks": 1, "households": 10},
        {"banks": 50, "households": 10},
        {"leverage": 0},
        {"leverage": 100, "volatility": 0.5},
        {"tax_rate": 1},
        {"tax_rate": 0, "public_demand": 1, "benefit": 1},
        {"spend_income": 0, "spend_wealth": 0, "public_demand": 0},
        {"spend_income": 1, "spend_wealth": 1},
        {"markup": 0, "loan_rate": 1},
        {"markup": 2, "wage_response": 0.05},
    ],
    ids=str,
)
@pytest.mark.parametrize("periods", [15, pytest.param(40, marks=pytest.mark.long)])
def test_extreme_parameters_still_give_sound_books(settings, periods):
    result = run("starter", {"households": 60, **settings}, periods=periods)
    assert np.isfinite(result.series.to_numpy()).all()
    assert not audit(result.ledger).findings


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"housholds": 5}, "did you mean 'households'"),
        ({"households": 1}, "between 10 and"),
        ({"households": "1.5"}, "whole number"),
        ({"tax_rate": "nan"}, "between 0 and 1"),
    ],
)
def test_bad_parameters(settings, message):
    with pytest.raises(InvalidInput, match=message):
        run("starter", settings)
