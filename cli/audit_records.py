"""`sfcledger audit` on a simulator's balances and payments."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from ..audits import Audit, records
from ..formats.records import read_records
from ..ledger import InvalidInput
from .options import Options


def audit_records(paths: Sequence[str], options: Options) -> Iterator[Audit]:
    outside = _sources(options.outside)
    yield records.audit_records(
        *read_records(*paths, columns=options.column, decimal_mark=options.decimal_mark),
        money=options.money,
        outside=outside,
        loans=options.loans,
        real=options.real,
        allowance=options.allowance,
    )


def _sources(declarations: Sequence[str]) -> dict[str, list[str]]:
    sources: dict[str, list[str]] = {}
    for declaration in declarations:
        name, equals, source = (part.strip() for part in declaration.partition("="))
        if equals and not source:
            raise InvalidInput(f"--outside {declaration}: name a source after '=', or leave it out")
        sources.setdefault(name, []).extend([source] if source else [])
    return sources
