"""One run of a sweep, as a worker makes it."""

from __future__ import annotations

import csv
import tempfile
from dataclasses import dataclass
from functools import cache
from pathlib import Path

from blake3 import blake3

from ...audits import Audit, audit
from ...ledger import InvalidInput
from ...ledger.storage import read_manifest
from ..aggregate import ModelRun
from ..catalog import run_economy
from ..running import run
from ..runs import Run, write_series
from .plans import Setting, label
from .targets import Target, defaults_digest

Series = dict[str, list[float]]  # With "period" first.

COMPLETE, ENDED_EARLY, FAILED = "complete", "ended early", "failed"
NOT_AUDITED, UNCHECKED = "not audited", "nothing to audit"

_LAYERS = ("ledger", "contracts", "equations", "markets", "agents", "economies")


@dataclass(frozen=True)
class Trial:
    target: Target
    parameters: dict[str, str]
    setting: Setting
    seed: int
    periods: int
    shocks: bool
    is_audited: bool


@dataclass(frozen=True)
class Outcome:
    """How one run went. A run that failed has only a status and a cause."""

    setting: Setting
    seed: int
    status: str  # "complete", "ended early" or "failed".
    periods: int = 0  # That it ran.
    verdict: str = ""
    digest: str = ""
    cause: str = ""  # Of a failure, an early end or a verdict that is not clean.
    code: str = ""  # The digest of the source that made it.

    def __str__(self) -> str:
        name = ", ".join(filter(None, (label(self.setting), f"seed {self.seed}")))
        early = f"ended early, after {self.periods:,} period{'s' * (self.periods != 1)}; "
        state = early * (self.status == ENDED_EARLY) + (self.verdict or self.status)
        return ": ".join(filter(None, (name, state, self.cause)))

    @property
    def is_notable(self) -> bool:
        return self.status != COMPLETE or bool(self.cause)


def run_trial(trial: Trial) -> tuple[Outcome, Series]:
    """The journal streams to a temporary folder, so that memory stays flat, and is then dropped."""
    target, code = trial.target, code_digest()
    if target.kind == "economy" and defaults_digest(target.name) != target.fingerprint:
        raise InvalidInput(f"the worker has another version of {target.name}, with other defaults")
    with tempfile.TemporaryDirectory(prefix="sfcledger-") as scratch:
        result, found, digest = _run_in(Path(scratch), trial)
        series = _read_series(Path(scratch, "run"))
    periods = sum(period > target.start for period in series["period"])
    status = COMPLETE if periods >= trial.periods else ENDED_EARLY
    verdict = found.verdict if found else UNCHECKED if trial.is_audited else NOT_AUDITED
    cause = _first_doubt(found) or "".join(result.events[-1:]) * (status == ENDED_EARLY)
    return Outcome(trial.setting, trial.seed, status, periods, verdict, digest, cause, code), series


def _run_in(scratch: Path, trial: Trial) -> tuple[Run | ModelRun, Audit | None, str]:
    """The run, its audit and its digest. An economy's journal is written only to be audited."""
    target, settings, folder = trial.target, trial.parameters | trial.setting, scratch / "run"
    if target.kind == "economy" and not trial.is_audited:
        bare = run_economy(target.name, settings, trial.periods, trial.seed, keeps_journal=False)
        folder.mkdir()
        write_series(bare._rows, folder)
        return bare, None, bare.ledger.digest
    result = run(
        target.unpacked(scratch),
        settings,
        periods=trial.periods,
        seed=trial.seed,
        shocks=trial.shocks,
        out=folder,
    )
    found = None
    if trial.is_audited:
        found = result.audit() if isinstance(result, ModelRun) else audit(folder)
    return result, found, read_manifest(folder)["digest"]


def _first_doubt(found: Audit | None) -> str:
    doubts = (*(each.message for each in found.findings), *found.assumptions) if found else ()
    return doubts[0] if doubts else ""


def _read_series(folder: Path) -> Series:
    with open(folder / "series.csv", encoding="utf-8", newline="") as file:
        columns = zip(*csv.reader(file), strict=True)
        return {name: [float(cell or "nan") for cell in cells] for name, *cells in columns}


@cache
def code_digest() -> str:
    """Of the source that decides a run's figures. A version number misses an edited checkout."""
    digest, root = blake3(), Path(__file__).parents[2]
    for layer in _LAYERS:
        for path in sorted((root / layer).rglob("*.py")):
            if path.parent != Path(__file__).parent:
                digest.update(path.read_bytes().replace(b"\r\n", b"\n"))
    return digest.hexdigest(8)
