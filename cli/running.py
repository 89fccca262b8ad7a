"""`sfcledger run`."""

from __future__ import annotations

import sys
import tempfile
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from pathlib import Path

from .. import audits, economies
from ..economies.catalog import ECONOMIES
from ..economies.running import names_a_model, require_file
from ..equations import Model, steady_state
from ..formats import read_model
from ..formats.cells import printable
from ..ledger import InvalidInput
from ..ledger.storage import MANIFEST
from ..reports.models import steady_state_lines
from ..reports.terminal import progress_bar, show
from .auditing import STATUS

_LONG_RUN = 1000  # Periods.


def run(
    target: str,
    select: Mapping[str, str],
    settings: Mapping[str, str],
    periods: int | None,
    seed: int,
    shocks: bool,
    decimals: int | None,
    out: str | None,
    overwrite: bool,
) -> int:
    with ExitStack() as stack:
        folder = out
        if out is None and (target in ECONOMIES or (periods or 0) > _LONG_RUN):
            # The journal goes to disk even when nobody keeps it, so that memory stays flat.
            folder = stack.enter_context(tempfile.TemporaryDirectory(prefix="sfcledger-"))
        with _telling_of_interruption(out), progress_bar(target) as progress:
            result = economies.run(
                _model(target, select, "--select") if select else target,
                settings,
                periods=periods,
                seed=seed,
                shocks=shocks,
                decimals=decimals,
                out=folder,
                overwrite=overwrite,
                progress=progress,
            )
        show(result)
        with progress_bar("audit"):
            verdict = _audit(result, out)
    if verdict is not None:
        show(replace(verdict, subject=out or target))
    if out is not None:
        _report(result, out, verdict)
        print(f"The run is in {printable(out)}.", file=sys.stderr)
    return 0 if verdict is None else STATUS[verdict.verdict]


def _report(
    result: economies.Run | economies.ModelRun, out: str, verdict: audits.Audit | None
) -> None:
    from ..reports.html.runs import REPORT, write_report

    with progress_bar("report"):
        write_report(result, Path(out, REPORT), verdict=verdict)


def _audit(result: economies.Run | economies.ModelRun, out: str | None) -> audits.Audit | None:
    if isinstance(result, economies.ModelRun):
        return result.audit()
    return audits.audit(result.ledger if out is None else out)


def _model(target: str, select: Mapping[str, str], option: str) -> Model:
    if not names_a_model(target):
        if target not in ECONOMIES:
            require_file(target)
        raise InvalidInput(f"{option} is for an equation model, and {target} is none")
    return read_model(target, select)


def show_steady_state(
    target: str, select: Mapping[str, str], settings: Mapping[str, str], shocks: bool
) -> None:
    model = _model(target, select, "--steady-state").with_parameters(settings)
    print(*steady_state_lines(steady_state(model, shocks=shocks)), sep="\n")


@contextmanager
def _telling_of_interruption(out: str | None) -> Iterator[None]:
    try:
        yield
    except KeyboardInterrupt:
        is_kept = out is not None and Path(out, MANIFEST).exists()
        kept = f" The periods that closed are in {printable(str(out))}." * is_kept
        print(f"Interrupted.{kept}", file=sys.stderr)
        raise
