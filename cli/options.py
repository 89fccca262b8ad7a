"""The options of `sfcledger audit`, of which each kind of file takes a few."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import NamedTuple


class Options(NamedTuple):
    select: Mapping[str, str]
    allowance: str | None
    real: Sequence[str]
    decimal_mark: str | None
    identity: Sequence[str]
    settings: Mapping[str, str]
    periods: int | None
    column: Mapping[str, str]
    money: Sequence[str]
    outside: Sequence[str]
    loans: Sequence[str]
