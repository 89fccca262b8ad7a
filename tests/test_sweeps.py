"""Sweeps: their figures, resuming, failures and the report.

Here a stand-in pool makes the runs in this process. test_sweep_workers.py has real workers.
"""

import csv
import json
import shlex
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from sfcledger import economies
from sfcledger.cli import main
from sfcledger.economies.sweeps import Outcome, read_sweep, sweeping, targets, trials
from sfcledger.economies.sweeps.folder import begin, write_run
from sfcledger.economies.sweeps.plans import Plan, typed
from sfcledger.economies.sweeps.pools import attempt
from sfcledger.ledger import InvalidInput
from sfcledger.reports.html.sweeps import write_sweep_report

# With g = 10 and tax = 1, the stock is 9, 18, 27, 36.
MODEL = """
periods = 4
equations = ["held = held(-1) + g - tax", "owed = owed(-1) + g - tax + leak", "ratio = 1 / g"]
redundant = "held = owed"
[parameters]
g = 10
tax = 1
leak = 0
"""
STARTER = "starter --set households=60 --periods 3"


@pytest.fixture(autouse=True)
def made(tmp_path, monkeypatch):
    """The setting and seed of each run that is made."""
    calls = []

    class Here:
        def map(self, function, items):
            for index, item in reversed(list(enumerate(items))):
                calls.append((*item.setting.values(), item.seed))
                yield index, attempt(function, item)

    monkeypatch.setattr(sweeping, "worker_pool", contextmanager(lambda *_: (yield Here())))
    monkeypatch.chdir(tmp_path)
    Path("m.toml").write_text(MODEL)
    return calls


@pytest.fixture
def cli(capsys):
    def call(line):
        with pytest.raises(SystemExit) as stop:
            main(shlex.split(line))
        return stop.value.code, *capsys.readouterr()

    return call


def runs(folder="out"):
    with open(Path(folder, "runs.csv"), encoding="utf-8") as file:
        return list(csv.DictReader(file))


def test_a_grid_gives_a_row_for_each_setting_seed_and_period(cli):
    status, out, err = cli("sweep m.toml --vary g=10,20 --vary tax=1,2.5 --burn-in 2 --out out")
    table = pd.read_parquet("out/series.parquet")
    assert status == 0
    assert list(table) == ["g", "tax", "seed", "period", "ended_early", "held", "owed", "ratio"]
    assert table[table.period == 4][["g", "tax", "held"]].to_numpy().tolist() == [
        *([10, 1, 36], [10, 2.5, 30], [20, 1, 76], [20, 2.5, 70])
    ]
    assert (len(table), table.g.dtype) == (20, "int64")
    assert "means over periods 3 to 4" in out
    assert ["10", "1", "1", "31.5", "31.5", "0.1"] in [line.split() for line in out.splitlines()]
    assert "4/4 g=10, tax=1, seed 0: consistent" in err
    results = read_sweep("out")
    pd.testing.assert_frame_equal(results.series, table)
    assert results.means(0).held.tolist() == [22.5, 18.75, 47.5, 43.75]


def test_a_run_of_a_sweep_is_the_run_with_that_seed(cli):
    assert cli(f"sweep {STARTER} --vary tax_rate=0.3 --seeds 2 --seed 7 --out out")[0] == 0
    settings = {"households": 60, "tax_rate": 0.3}
    alone = economies.run("starter", settings, periods=3, seed=8, out="alone")
    first, second = runs()
    assert second["digest"] == json.loads(Path("alone/manifest.json").read_text())["digest"]
    assert (first["seed"], first["verdict"]) == ("7", "consistent")
    assert first["digest"] != second["digest"]
    table = pd.read_parquet("out/series.parquet").query("seed == 8").set_index("period")
    pd.testing.assert_frame_equal(table[alone.series.columns], alone.series)


def test_ctrl_c_keeps_the_runs_that_ended(cli, made, monkeypatch):
    def interrupted(trial):
        if len(made) == 2:
            raise KeyboardInterrupt
        return trials.run_trial(trial)

    monkeypatch.setattr(sweeping, "run_trial", interrupted)
    status, _, err = cli("sweep m.toml --vary g=1,2,3 --out out")
    assert (status, "The same command resumes" in err) == (130, True)
    status, out, _ = cli("report out")
    assert (status, "1 complete, 2 not yet run" in out, len(runs())) == (2, True, 1)
    assert cli("sweep m.toml --vary g=1,2,3 --out out")[0] == 0
    assert made[2:] == [("2", 0), ("1", 0)]


def test_a_file_gives_way_to_the_command_line(cli):
    Path("p.toml").write_text("g = 1\ntax = 3\nleak = 5")
    assert cli("sweep m.toml --parameters p.toml --set leak=0 --vary g=10 --out out")[0] == 0
    assert read_sweep("out").series.owed.max() == 28


def test_a_sweep_is_extended_without_repeating_a_run(cli, made):
    cli("sweep m.toml --vary g=10,20 --vary tax=1 --out out")
    made.clear()
    status, out, err = cli("sweep m.toml --vary tax=1.0 --vary g=5,1e1,20 --seeds 2 --out out")
    assert (status, len(runs())) == (0, 6)
    assert sorted(made) == [("1.0", "1e1", 1), ("1.0", "20", 1), ("1.0", "5", 0), ("1.0", "5", 1)]
    assert "2 of 6 runs are done" in err
    assert "draws no random numbers" in out


@pytest.mark.parametrize("damage", [b"", b'{"seed": 0}\n{}', b"[]\n[]", b"\xff\n\x00", None])
def test_a_damaged_run_is_made_again(made, damage):
    before = economies.sweep("m.toml", {"g": [10, 20]}, out="out").series
    path = min(Path("out/runs").iterdir())
    path.write_bytes(path.read_bytes()[:-9] if damage is None else damage)
    pd.testing.assert_frame_equal(
        economies.sweep("m.toml", {"g": [10, 20]}, out="out").series, before
    )
    assert len(made) == 3


def test_runs_are_audited_later_if_they_were_not(cli, made):
    assert cli("sweep m.toml --vary leak=0,1 --no-audit --out out")[0] == 0
    assert {run["verdict"] for run in runs()} == {"not audited"}
    assert "? Not audited" in Path("out/report.html").read_text("utf-8")
    status, out, _ = cli("sweep m.toml --vary leak=0,1 --out out")
    assert (status, [run["verdict"] for run in runs()]) == (1, ["consistent", "inconsistent"])
    assert "leak=1, seed 0: inconsistent: period 1" in out
    assert (cli("report out")[0], len(made)) == (1, 4)


def test_a_journal_that_was_altered_fails_its_audit(monkeypatch):
    def run_and_alter(*arguments, out, **options):
        result = economies.run(*arguments, out=out, **options)
        next(Path(out, "journal", "rules").rglob("*.parquet")).unlink()
        return result

    monkeypatch.setattr(trials, "run", run_and_alter)
    assert economies.sweep("loan", out="out").outcomes[0].verdict == "inconsistent"


def test_a_failed_run_loses_no_other_and_is_tried_again(cli, made):
    status, out, _ = cli("sweep m.toml --vary g=10,0,20 --out out")
    assert (status, [run["status"] for run in runs()]) == (2, ["complete", "failed", "complete"])
    assert "ratio" in runs()[1]["cause"]
    assert runs()[1]["cause"] in out
    assert set(pd.read_parquet("out/series.parquet").g) == {10, 20}
    cli("sweep m.toml --vary g=10,0,20 --out out")
    assert made[3:] == [("0", 0)]
    assert cli("sweep m.toml --vary g=0 --out none")[0] == 2
    assert pd.read_parquet("none/series.parquet").empty


def test_a_run_that_ends_early_is_shown_as_such(cli, monkeypatch):
    def stopping(target, settings, periods, **options):
        result = economies.run(
            target, settings, periods=2 if settings["g"] == "20" else 4, **options
        )
        return replace(result, events=("The last bank failed.",))

    monkeypatch.setattr(trials, "run", stopping)
    status, out, _ = cli("sweep m.toml --vary g=10,20 --out out")
    assert status == 0
    assert "g=20, seed 0: ended early, after 2 periods; consistent: The last bank failed." in out
    assert [(r["status"], r["periods"]) for r in runs()] == [
        ("complete", "4"),
        ("ended early", "2"),
    ]
    assert pd.read_parquet("out/series.parquet").ended_early.tolist() == [False] * 5 + [True] * 3


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("m.toml --vary g=10", "it also has g=20"),
        ("m.toml --vary tax=1", "it varies g"),
        ("m.toml --vary g=10,20 --set tax=2", "it does not set tax"),
        ("m.toml --vary g=10,20 --periods 5", "its runs have 4 periods"),
        ("m.toml --vary g=10,20 --seed 1", "it has the seeds 0 to 0"),
        ("m.toml --vary g=10,20 --no-shock", "it is with shocks"),
        ("sim", "it is of m.toml"),
    ],
)
def test_a_different_sweep_is_refused(cli, line, message):
    economies.sweep("m.toml", {"g": [10, 20]}, out="out")
    before = {path: path.read_bytes() for path in Path("out").rglob("*.*")}
    status, _, err = cli(f"sweep {line} --out out")
    assert (status, message in err) == (2, True), err
    assert before == {path: path.read_bytes() for path in Path("out").rglob("*.*")}


def test_an_edited_model_needs_overwrite_which_spares_other_files():
    economies.sweep("m.toml", out="out")
    Path("m.toml").write_text(MODEL.replace("tax = 1", "tax = 2"))
    Path("out/notes.txt").write_text("mine")
    with pytest.raises(InvalidInput, match=r"m\.toml has changed since"):
        economies.sweep("m.toml", out="out")
    assert economies.sweep("m.toml", out="out", overwrite=True).series.held.max() == 32
    assert Path("out/notes.txt").read_text() == "mine"


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("starter --vary tax_rate=0.2,7", "tax_rate must be between"),
        ("starter --vary tax_rat=0.2", "tax_rate"),
        ("starter --no-shock", "--no-shock is for an equation model"),
        ("startr", "starter"),
        ("loan --vary g=1", "a scenario has no parameter 'g'"),
        ("m.toml --vary g=1,,2", "a value of g is missing"),
        ("m.toml --vary g=0.5,.50", "g has the value .50 twice"),
        ("m.toml --vary g=1,x --vary tax=1", "with g=x, tax=1"),
        ("m.toml --vary g=1 --set g=2", "g is both set and varied"),
        ("m.toml --seeds 0", "seeds must be between 1"),
        ("m.toml --vary g=1,2 --seeds 60000", "120,000 runs"),
        ("m.toml --burn-in 4", "the burn-in must be between 0 and 3"),
    ],
)
def test_bad_input_is_refused_before_anything_runs(cli, made, line, message):
    status, _, err = cli(f"sweep {line} --out out")
    assert (status, message in err, made, Path("out").exists()) == (2, True, [], False), err


def test_other_folders_and_files_are_left_alone(cli):
    assert "holds no sweep" in cli("sweep m.toml --out . --overwrite")[2]
    assert "is a file" in cli("sweep m.toml --out m.toml")[2]
    economies.sweep("m.toml", out="out")
    assert "is part of the sweep" in cli("report out --out out/series.parquet")[2]
    manifest = json.loads((path := Path("out/manifest.json")).read_text())
    for change, message in (
        ({"format_version": 2}, "format version 2"),
        ({"vary": {"g": 3}}, "is damaged"),
        ({"periods": "4"}, "is damaged"),
        ({"periods": -4}, "is damaged"),
    ):
        path.write_text(json.dumps(manifest | change))
        assert message in cli("report out")[2]


def test_a_worker_with_other_defaults_makes_no_run():
    target = replace(targets.target_of("starter", {}, True), fingerprint="another")
    with pytest.raises(InvalidInput, match="another version of starter"):
        trials.run_trial(trials.Trial(target, {}, {}, 0, 1, True, True))


def test_clashing_names_give_way():
    Path("m.toml").write_text(MODEL.replace("tax", "seed").replace("ratio", "ended_early"))
    table = economies.sweep("m.toml", {"seed": [2]}, out="out").series
    assert table.iloc[-1].to_dict() == {
        **{"seed_": 2, "seed": 0, "period": 4, "ended_early": False},
        **{"held": 32, "owed": 32, "ended_early_": 0.1},
    }


def test_values_keep_their_type():
    assert typed(["true", "false"]) == [True, False]
    assert typed(["0", "0.5"]) == [0.0, 0.5]
    assert typed(["1", "logit"]) == ["1", "logit"]


def stored_sweep(vary, seeds, periods, burn_in, figures):
    """A folder of made-up series, so that what the report must show is known."""
    plan = Plan("made-up", "economy", "", {}, {}, vary, 0, seeds, 0, periods, True, "", burn_in)
    begin("out", plan, False)
    for setting in plan.settings:
        for seed in plan.seeds:
            series = figures(setting, seed)
            ran = len(next(iter(series.values())))
            status = "complete" if ran == periods else "ended early"
            outcome = Outcome(setting, seed, status, ran, "consistent")
            write_run("out", outcome, {"period": list(range(1, ran + 1)), **series})


def test_the_report_of_a_large_experiment_is_small():
    random = np.random.default_rng(0)
    series = {f"s{n}": (random.normal(size=360) / 10 ** (n % 6)).tolist() for n in range(30)}
    stored_sweep({"cap": list("0123456")}, 2, 360, 0, lambda *_: series)  # Seeds add little.
    write_sweep_report("out")
    assert Path("out/report.html").stat().st_size < 9_000_000
    assert "Evenly spaced" not in Path("out/report.html").read_text("utf-8")


def test_the_report_in_a_browser(cli, browser):
    tag, name = "</script><script>alert(1)</script>", "<b>a_b & c%{x}"

    def figures(setting, seed):
        path = [1000, 10 * seed, 10 * seed + 2][: 2 if (setting["rule"], seed) == (tag, 2) else 3]
        return {"gdp": path, name: [-each for each in path]}

    stored_sweep({"rule": ["=1+1", tag]}, 3, 3, 1, figures)
    assert cli("report out")[0] == 0
    assert runs()[0]["rule"] == "'=1+1"
    page, events = browser.new_page(), []
    for event in ("pageerror", "dialog", "request"):
        page.on(event, lambda happening: events.append(getattr(happening, "url", happening)))
    page.goto(address := Path("out/report.html").resolve().as_uri())
    *boxes, points = page.evaluate("document.getElementById('boxes').data")
    assert [box["y"] for box in boxes] == [[1, 11, 21], [1, 11, 20]]
    assert points["marker"]["symbol"] == ["circle"] * 5 + ["x"]
    band, _, first, second = page.evaluate("document.getElementById('bands').data")
    assert (first["y"], second["y"]) == ([1000, 10, 12], [1000, 10, 7])
    assert band["y"] == [1000, 18, 20, 4, 2, 1000, None]
    assert page.evaluate("document.getElementById('going').data[1].y") == [3, 3, 2]
    assert page.locator("#means tbody tr").first.inner_text().split("\t")[1] == "11 (10)"
    assert "1 ended early" in page.inner_text("#verdict")
    page.locator("#means button").last.click()
    assert page.text_content("#boxes .ytitle") == name
    assert page.locator("#boxes .xtick").all_text_contents() == ["=1+1", tag]
    assert events == [address]
