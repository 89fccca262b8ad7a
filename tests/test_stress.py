"""Stress finds planted faults in an economy, and its commands repeat them."""

import shlex
from dataclasses import dataclass

import pytest

from sfcledger.cli import main
from sfcledger.economies import stress
from sfcledger.economies.catalog import ECONOMIES
from sfcledger.economies.parameters import parameter
from sfcledger.ledger import InvalidInput, Ledger


@dataclass(frozen=True)
class Parameters:
    households: int = parameter(1000, 2, 10_000_000, "households")
    spend: float = parameter(0.1, 0, 1, "share of opening deposits spent in each period")


@pytest.fixture
def toy(monkeypatch):
    """Ann has 100 and no income, so three periods are too many once she spends over a third."""

    class Toy:
        made = []  # noqa: RUF012

        def __init__(self, parameters, random):
            self.made.append((parameters, random.random()))
            self.spend, self.events, self.ledger = round(100 * parameters.spend), [], Ledger()
            self.ledger.add_party("Bank", "banks")
            self.ledger.add_party("Ann", "households", bank="Bank")
            self.ledger.endow("Ann", "deposits", 100)

        def step(self):
            self.ledger.pay("Ann", "Bank", self.spend)
            return {}

    entry = ECONOMIES["starter"]._replace(economy=Toy, parameters=Parameters, periods=3)
    monkeypatch.setitem(ECONOMIES, "toy", entry)
    return Toy


def test_exactly_the_runs_that_overspend_are_found_and_repeated(toy, capsys):
    done = []
    result = stress("toy", runs=12, progress=lambda *counts: done.append(counts))
    spent = [round(100 * parameters.spend) for parameters, _ in toy.made]
    expected = [(n, 100 // each + 1) for n, each in enumerate(spent, 1) if 3 * each > 100]
    assert 0 < len(expected) < 12
    assert [(int(f.message.split()[1][:-1]), f.period) for f in result.findings] == expected
    assert done == [(number, 12) for number in range(1, 13)]
    assert max(parameters.households for parameters, _ in toy.made) <= 202

    words = shlex.split(result.findings[0].hint.partition("sfcledger ")[2])
    with pytest.raises(SystemExit) as stop:
        main(words)
    assert stop.value.code != 0
    assert "Ann is" in capsys.readouterr().err
    assert toy.made[-1] == toy.made[expected[0][0] - 1]


def test_fixed_parameters_stay_and_the_seed_decides_the_rest(toy):
    for seed in (1, 1, 2):
        result = stress("toy", runs=2, seed=seed, parameters={"spend": "0.2", "households": 5000})
        assert result.verdict == "consistent"
    assert {parameters for parameters, _ in toy.made} == {Parameters(5000, 0.2)}
    assert toy.made[:2] == toy.made[2:4] != toy.made[4:]


def test_a_crash_is_a_finding(toy, monkeypatch):
    monkeypatch.setattr(toy, "step", lambda self: {"ratio": 1 / self.spend})
    (finding,) = stress("toy", runs=1, parameters={"spend": 0}).findings
    assert "ZeroDivisionError" in finding.message


def test_an_edited_journal_is_a_finding(toy, monkeypatch):
    def step(self):
        for page in self.ledger._books.journal.recent[:1]:
            page.tables["balances"]["value"] = page.tables["balances"]["value"] + 1
        return {}

    monkeypatch.setattr(toy, "step", step)
    findings = stress("toy", runs=1, periods=1).findings
    assert "the journal matches its digest" in [finding.check for finding in findings]
    assert all("sfcledger run toy --set" in finding.hint for finding in findings)


@pytest.mark.parametrize("name", ["starter", "subprime"])
def test_the_built_in_economies_stand_a_little_stress(name):
    assert stress(name, runs=2, periods=8).findings == ()


@pytest.mark.parametrize(
    ("target", "options", "message"),
    [
        ("startr", {}, "did you mean 'starter'"),
        (__file__, {}, "only a built-in economy"),
        ("starter", {"runs": 0}, "runs must be between"),
        ("starter", {"periods": 0}, "periods must be between"),
        ("starter", {"parameters": {"banks": 0}}, "banks must be between"),
    ],
)
def test_bad_input_is_no_finding(target, options, message):
    with pytest.raises(InvalidInput, match=message):
        stress(target, **options)
