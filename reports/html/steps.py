"""The steps of a scenario as T-accounts, as many as the report has room for."""

from __future__ import annotations

import os

from ...economies.runs import advance
from ...economies.scenario import Player
from ...economies.steps import read_steps
from ...formats.kinds import kind_of, run_folder
from ...formats.lesson_files import scenario_path
from ...formats.scenario import read_scenario
from ...ledger.steps import Step
from ..t_accounts import step_html
from .sources import Source

MAX_BYTES = 700_000


def steps_of(source: Source) -> tuple[list[str], int]:
    """Each step's HTML, and the number of later steps that were left out."""
    steps, shown, size = _steps(source), list[str](), 0
    for text in map(step_html, steps):
        if (size := size + len(text.encode(errors="replace"))) > MAX_BYTES:
            break
        shown.append(text)
    return shown, len(steps) - len(shown)


def _steps(source: Source) -> list[Step]:
    if not isinstance(source, str | os.PathLike):
        return []
    if kind_of(str(source)) == "run":
        return read_steps(run_folder(str(source)))
    if kind_of(str(path := scenario_path(source))) != "scenario":
        return []
    player = Player(scenario := read_scenario(path), watched=True)
    advance(player, scenario.periods, [], None)
    return list(player.steps)
