"""To be written."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from ..audits import Audit
from .options import Options


def audit_models(
    paths: Sequence[str], matrices: Sequence[str], options: Options
) -> Iterator[Audit]:
    raise NotImplementedError
