"""`sfcledger run` and `sfcledger audit`. Each returns its exit status."""

from __future__ import annotations

import json
import sys
import tempfile
from collections.abc import Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

from .. import audits, economies
from ..audits.findings import Audit, combined
from ..economies.running import ECONOMIES
from ..formats import read_accounts
from ..formats.cells import printable
from ..formats.kinds import kind_of, run_folder
from ..ledger import InvalidInput
from ..ledger.storage import MANIFEST
from ..reports.terminal import progress_bar, show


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
    return _status(verdict)


@contextmanager
def _telling_of_interruption(out: str | None) -> Iterator[None]:
    try:
        yield
    except KeyboardInterrupt:
        is_kept = out is not None and Path(out, MANIFEST).exists()
        kept = f" The periods that closed are in {printable(str(out))}." * is_kept
        print(f"Interrupted.{kept}", file=sys.stderr)
        raise


def audit(
    paths: Sequence[str],
    select: Mapping[str, str],
    allowance: str | None,
    real: Sequence[str],
    decimal_mark: str | None,
    as_json: bool,
) -> int:
    kinds = {path: kind_of(path) for path in paths}
    files = [path for path, kind in kinds.items() if kind == "table"]
    if not files and (select or real or allowance is not None or decimal_mark):
        raise InvalidInput(
            "--select, --allowance, --real and --decimal-mark are for tables of accounts; a run "
            "or a scenario is audited whole and exactly"
        )
    parts = []
    with progress_bar("audit"):
        for path, kind in kinds.items():
            if kind != "table":
                books = run_folder(path) if kind == "run" else economies.run(path).ledger
                parts.append(replace(audits.audit(books), subject=path))
        if tables := [
            t for path in files for t in read_accounts(path, select, decimal_mark=decimal_mark)
        ]:
            parts.append(audits.audit_accounts(tables, allowance=allowance, real_assets=real))
    return _conclude(combined(parts), as_json)


def stress(targets: Sequence[str], options: Mapping[str, Any], as_json: bool) -> int:
    from ..economies.stress import stress as try_out

    with progress_bar("stress") as progress:
        parts = [try_out(target, progress=progress, **options) for target in targets]
    return _conclude(combined(parts), as_json)


def _conclude(verdict: Audit, as_json: bool) -> int:
    if as_json:
        print(json.dumps(verdict.to_dict(), indent=2))
    else:
        show(verdict)
    return _status(verdict)


def _status(verdict: Audit) -> int:
    return 1 if verdict.findings else 0
