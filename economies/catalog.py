"""The built-in economies, and running one."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import asdict
from typing import Any, NamedTuple

import numpy as np

from ..formats.files import StrPath
from ..formats.scenario import MAX_PERIODS
from ..ledger.arguments import whole_number
from ..ledger.rulebook import Declaration
from . import starter, subprime, subprime_rules
from .parameters import with_settings
from .runs import Economy, Progress, Rows, Run, advance, write_series


class BuiltIn(NamedTuple):
    economy: Callable[[Any, np.random.Generator], Economy]
    parameters: type[Any]
    periods: int
    rules: Sequence[Declaration]


ECONOMIES = {
    "starter": BuiltIn(starter.Starter, starter.Parameters, 120, starter.RULES),
    "subprime": BuiltIn(subprime.Subprime, subprime.Parameters, 72, subprime_rules.RULES),
}


def run_economy(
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
        advance(economy, periods, rows, progress)
    else:
        about = {"target": name, "parameters": asdict(parameters), "seed": seed}
        with economy.ledger.recording(out, overwrite=overwrite, about=about):
            try:
                advance(economy, periods, rows, progress)
            finally:
                write_series(rows, out)
    return Run(f"{name}, seed {seed}", economy.ledger, tuple(economy.events), rows)
