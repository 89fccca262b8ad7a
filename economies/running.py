"""Running a built-in economy, a model or a scenario, in memory or into a run folder."""

from __future__ import annotations

import csv
import os
from collections.abc import Callable, Mapping, Sequence
from dataclasses import asdict, dataclass
from decimal import Decimal
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple, Protocol

import numpy as np

from ..equations.model import Model
from ..formats.files import StrPath, replacing
from ..formats.kinds import kind_of
from ..formats.models import TEXTBOOK_MODELS, read_model, textbook_name
from ..formats.scenario import MAX_PERIODS, read_scenario
from ..ledger import InvalidInput, Ledger
from ..ledger.arguments import whole_number
from ..ledger.errors import unknown
from ..ledger.rulebook import Declaration
from ..ledger.storage import check_free
from . import starter, subprime, subprime_rules
from .aggregate import ModelRun, run_model
from .parameters import with_settings
from .scenario import Player

if TYPE_CHECKING:
    import pandas as pd

Rows = list[dict[str, object]]
Progress = Callable[[int, int], object]


class Economy(Protocol):
    """It posts its opening stocks when it is made, and one period in each step."""

    ledger: Ledger
    events: list[str]  # What is worth telling, such as a bank's failure.

    def step(self) -> dict[str, object]: ...


class BuiltIn(NamedTuple):
    economy: Callable[[Any, np.random.Generator], Economy]
    parameters: type[Any]
    periods: int
    rules: Sequence[Declaration]


ECONOMIES = {
    "starter": BuiltIn(starter.Starter, starter.Parameters, 120, starter.RULES),
    "subprime": BuiltIn(subprime.Subprime, subprime.Parameters, 72, subprime_rules.RULES),
}

_MODEL_FILES = (".json", ".prg", ".r", ".sfc")


@dataclass(frozen=True)
class Run:
    """The books that a run left, and what it reported in each period."""

    title: str
    ledger: Ledger
    events: tuple[str, ...]
    _rows: Rows

    @property
    def series(self) -> pd.DataFrame:
        """As in series.csv, indexed by period. The figures are floats, ready to plot."""
        import pandas as pd

        return pd.DataFrame(self._rows).set_index("period").astype(float)


def run(
    target: StrPath | Model,
    parameters: Mapping[str, object] | None = None,
    *,
    periods: int | None = None,
    seed: int = 0,
    shocks: bool = True,
    decimals: int | None = None,
    out: StrPath | None = None,
    overwrite: bool = False,
    progress: Progress | None = None,
) -> Run | ModelRun:
    """Run a built-in economy or model, by name, or the scenario or model in a file.

    With `out`, the journal and series.csv go to that folder. `progress` is called after each
    period with its number and the last one's. `shocks` and `decimals`, those of its ledger, are
    for a model.
    """
    seed = whole_number(seed, "seed", 0, 2**128)
    if out is not None:
        check_free(out, overwrite)
    if isinstance(target, Model) or names_a_model(target):
        model = target if isinstance(target, Model) else read_model(target)
        model = model.with_parameters(parameters) if parameters else model
        return run_model(model, periods, shocks, decimals, out, overwrite, progress)
    if target not in ECONOMIES:
        require_file(target)
    if not shocks or decimals is not None:
        option = "--decimals" if shocks else "--no-shock"
        raise InvalidInput(f"{option} is for an equation model, and {target} is none")
    if target in ECONOMIES:
        return _run_economy(str(target), parameters or {}, periods, seed, out, overwrite, progress)
    if parameters:
        raise InvalidInput(f"{target}: a scenario has no parameter {next(iter(parameters))!r}")
    return _run_scenario(target, periods, out, overwrite, progress)


def names_a_model(target: StrPath) -> bool:
    """A file that is named like a model counts as one, so that its reader says what is wrong."""
    if target in ECONOMIES or not os.path.isfile(target):
        return textbook_name(target) is not None
    kind = kind_of(str(target))
    return kind == "model" or (kind != "scenario" and Path(target).suffix.lower() in _MODEL_FILES)


def require_file(target: StrPath) -> None:
    if not os.path.exists(target) and Path(target).name == Path(target).stem == str(target):
        raise InvalidInput(f"{unknown_target(str(target))} (nor is it a file)")


def unknown_target(name: str) -> InvalidInput:
    return unknown("economy", name, (*ECONOMIES, *TEXTBOOK_MODELS))


def _run_economy(
    name: str,
    settings: Mapping[str, object],
    periods: int | None,
    seed: int,
    out: StrPath | None,
    overwrite: bool,
    progress: Progress | None,
) -> Run:
    built_in = ECONOMIES[name]
    periods = whole_number(
        built_in.periods if periods is None else periods, "periods", 1, MAX_PERIODS
    )
    parameters = with_settings(built_in.parameters, settings)
    economy = built_in.economy(parameters, np.random.default_rng(seed))
    rows: Rows = []
    if out is None:
        _advance(economy, periods, rows, progress)
    else:
        about = {"target": name, "parameters": asdict(parameters), "seed": seed}
        with economy.ledger.recording(out, overwrite=overwrite, about=about):
            try:
                _advance(economy, periods, rows, progress)
            finally:
                _write_series(rows, out)
    return Run(f"{name}, seed {seed}", economy.ledger, tuple(economy.events), rows)


def _run_scenario(
    path: StrPath,
    periods: int | None,
    out: StrPath | None,
    overwrite: bool,
    progress: Progress | None,
) -> Run:
    """It is played to the end before anything is written, so a mistake leaves no folder behind."""
    scenario = read_scenario(path)
    periods = whole_number(
        scenario.periods if periods is None else periods, "periods", 0, MAX_PERIODS
    )
    player = Player(scenario)
    rows: Rows = [{"period": 0, **player.opening}]
    _advance(player, periods, rows, progress)
    if out is not None:
        player.ledger.save(out, overwrite=overwrite, about={"target": Path(path).name})
        _write_series(rows, out)
    return Run(scenario.title or Path(path).name, player.ledger, (), rows)


def _advance(economy: Economy, periods: int, rows: Rows, progress: Progress | None) -> None:
    economy.ledger.close_period()
    for period in range(1, periods + 1):
        row = economy.step()
        economy.ledger.close_period()
        rows.append({"period": period, **row})
        if progress:
            progress(period, periods)


def _write_series(rows: Rows, folder: StrPath) -> None:
    with replacing(Path(folder, "series.csv")) as draft, open(draft, "w", newline="") as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(rows[0] if rows else ["period"])
        for row in rows:
            writer.writerow(f"{v:f}" if isinstance(v, Decimal) else v for v in row.values())
