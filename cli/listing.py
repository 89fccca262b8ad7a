"""`sfcledger list`."""

from __future__ import annotations

from dataclasses import fields

from ..economies.running import ECONOMIES
from ..ledger.errors import unknown


def describe(name: str | None) -> str:
    if name is None:
        return "\n".join(f"{key:<10}{each.economy.__doc__}" for key, each in ECONOMIES.items())
    if name not in ECONOMIES:
        raise unknown("economy", name, ECONOMIES)
    parameters = fields(ECONOMIES[name].parameters)
    lines = (f"{f'{p.name}={p.default}':<21}{p.metadata['meaning']}" for p in parameters)
    return "\n".join(lines)
