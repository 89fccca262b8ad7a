"""`sfcledger audit` on Minsky files."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from ..audits import Audit
from ..audits.minsky import audit_godley_tables
from ..formats.minsky import read_minsky
from .options import Options


def audit_minsky(paths: Sequence[str], _: Options) -> Iterator[Audit]:
    for path in paths:
        yield audit_godley_tables(read_minsky(path))
