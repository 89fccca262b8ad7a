"""`sfcledger run`."""

from __future__ import annotations

import sys
import tempfile
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from pathlib import Path

from .. import audits, economies
from ..economies.running import ECONOMIES
from ..formats.cells import printable
from ..ledger.storage import MANIFEST
from ..reports.terminal import progress_bar, show
from .auditing import STATUS


def run(
    target: str,
    settings: Mapping[str, str],
    periods: int | None,
    seed: int,
    out: str | None,
    overwrite: bool,
) -> int:
    with ExitStack() as stack:
        folder = out
        if out is None and target in ECONOMIES:
            # The journal goes to disk even when nobody keeps it, so that memory stays flat.
            folder = stack.enter_context(tempfile.TemporaryDirectory(prefix="sfcledger-"))
        with _telling_of_interruption(out), progress_bar(target) as progress:
            result = economies.run(
                target,
                settings,
                periods=periods,
                seed=seed,
                out=folder,
                overwrite=overwrite,
                progress=progress,
            )
        show(result)
        with progress_bar("audit"):
            verdict = audits.audit(result.ledger if out is None else out)
    show(replace(verdict, subject=out or target))
    if out is not None:
        print(f"The run is in {printable(out)}.", file=sys.stderr)
    return STATUS[verdict.verdict]


@contextmanager
def _telling_of_interruption(out: str | None) -> Iterator[None]:
    try:
        yield
    except KeyboardInterrupt:
        is_kept = out is not None and Path(out, MANIFEST).exists()
        kept = f" The periods that closed are in {printable(str(out))}." * is_kept
        print(f"Interrupted.{kept}", file=sys.stderr)
        raise
