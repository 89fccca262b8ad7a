"""What a proof must know of sectors, instruments and flows, and how each sector settles."""

from __future__ import annotations

from collections.abc import Iterable
from typing import TypeAlias

from ...contracts import rules as contract_rules
from ...ledger.chart import CONVERSION, FLOWS, INSTRUMENTS, SECTORS, Flow, Instrument, Sector
from ...ledger.rulebook import Route

HOLDER, BANK, GOVERNMENT, ABROAD = "money holder", "bank", "government", "non-resident"
STANDINGS = (HOLDER, BANK, GOVERNMENT, ABROAD)
CLAIM_KINDS = ("credit", "security", "equity", "other", "money")

Filling: TypeAlias = tuple[tuple[str, str], ...]  # Each role's sector, then each item's instrument.

_STANDING = {
    "money holder": HOLDER,
    "clearing": HOLDER,
    "bank": BANK,
    "central bank": BANK,
    "government": GOVERNMENT,
    "rest of the world": ABROAD,
}
_RESERVES = (("reserves", "central bank"),)
_USUAL: dict[str, Route] = {
    "bank": _RESERVES,
    "central bank": (),
    "government": (("government accounts", "central bank"),),
}
_OF_CONTRACTS = [item for item in vars(contract_rules).values() if isinstance(item, Instrument)]


class Chart:
    """A name that is not in it is taken for a money holder, a loan or a current flow."""

    def __init__(self, declared: Iterable[Sector | Instrument | Flow] = ()) -> None:
        items = [*SECTORS, *INSTRUMENTS, *_OF_CONTRACTS, *FLOWS, *declared]
        self.sectors = {item.name: item.kind for item in items if isinstance(item, Sector)}
        self.instruments = {item.name: item.kind for item in items if isinstance(item, Instrument)}
        self.flows = {item.name: item.capital for item in items if isinstance(item, Flow)}
        self.routes: dict[str, Route] = {}

    def standing(self, sector: str) -> str:
        return _STANDING[self.sectors.get(sector, "money holder")]

    def kind(self, instrument: str) -> str:
        """Money on its way through a dealer counts as money."""
        return "money" if instrument == CONVERSION else self.instruments.get(instrument, "credit")

    def route(self, sector: str) -> Route:
        """The accounts that the sector's payments usually move, from its own up to the top."""
        usual = _USUAL.get(self.sectors.get(sector, ""), (("deposits", "banks"), *_RESERVES))
        return self.routes.get(sector, usual)

    def standings_of(self, allowed: tuple[str, ...]) -> tuple[str, ...]:
        """What a role may be. A party of any sector is non-resident if its currency is foreign."""
        found = {_STANDING.get(name) or self.standing(name) for name in allowed}
        return tuple(each for each in STANDINGS if each in found or not allowed or each == ABROAD)

    def kinds_of(self, allowed: tuple[str, ...]) -> tuple[str, ...]:
        found = {name if name in CLAIM_KINDS else self.kind(name) for name in allowed}
        return tuple(kind for kind in CLAIM_KINDS if kind in found or not allowed)

    def sector_like(self, name: str) -> str:
        """The sector of this name, or else the first of this kind."""
        kinds = (sector for sector, kind in self.sectors.items() if kind == name)
        return name if name in self.sectors else next(kinds, name)

    def instrument_like(self, name: str) -> str:
        kinds = (instrument for instrument, kind in self.instruments.items() if kind == name)
        typical = {"money": "deposits", "real": "inventories"}
        return name if name in self.instruments else typical.get(name) or next(kinds, name)
