"""The nested sectors and items of ESA 2010, and the published figures that stand for each."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from decimal import Decimal
from fractions import Fraction
from functools import cache
from typing import NamedTuple

from ..audits.tables import Figure, Kind, Line, PublishedTable
from ..ledger.matrix import Column, exact_sum
from .figures import half_unit, published_places, to_places

Key = tuple[str, str, str]  # A sector, a side such as ASS or PAID, and an item.

SECTORS = ("S11", "S12", "S13", "S14_S15", "S2")
INSTRUMENTS = ("F1", "F2", "F3", "F4", "F5", "F6", "F7", "F8")
_NAMES = {
    "S11": "non-financial corporations",
    "S12": "financial corporations",
    "S13": "general government",
    "S14_S15": "households and non-profit institutions",
    "S14": "households",
    "S15": "non-profit institutions serving households",
    "S2": "the rest of the world",
}

# Each way to split a code into parts that do not overlap.
PARTS = {
    "S1": ["S11 S12 S13 S14_S15"],
    "S12": ["S121_S122_S123 S124 S125_S126_S127 S128_S129"],
    "S121_S122_S123": ["S121 S122_S123"],
    "S122_S123": ["S122 S123"],
    "S125_S126_S127": ["S125 S126 S127"],
    "S128_S129": ["S128 S129"],
    "S13": ["S1311 S1312 S1313 S1314"],
    "S14_S15": ["S14 S15"],
    "F1": ["F11 F12"],
    "F2": ["F21 F22 F29"],
    "F3": ["F31 F32"],
    "F4": ["F41 F42"],
    "F5": ["F51 F52"],
    "F51": ["F511 F512 F519"],
    "F52": ["F521 F522"],
    "F6": ["F61 F62 F63_F64_F65 F66", "F61_F66 F62 F63_F64_F65"],
    "F63_F64_F65": ["F63 F64 F65"],
    "F7": ["F71 F72"],
    "F8": ["F81 F89"],
    "P1": ["P11 P12 P13"],
    "P3": ["P31 P32"],
    "P5G": ["P5", "P51G P52_P53"],
    "P52_P53": ["P52 P53"],
    "P6": ["P61 P62"],
    "P7": ["P71 P72"],
    "D1": ["D11 D12"],
    "D2": ["D21 D29"],
    "D3": ["D31 D39"],
    "D4": ["D41 D42_TO_D45"],
    "D42_TO_D45": ["D42 D43 D44 D45"],
    "D42": ["D421 D422"],
    "D5": ["D51 D59"],
    "D7": ["D71 D72 D73 D74 D75 D76"],
    "D9": ["D91 D92_D99"],
    "D92_D99": ["D92 D99"],
}
_CONSOLIDATION = {"CO": "consolidated", "NCO": "non-consolidated"}
_UNITS = {
    "MIO_NAC": "millions of national currency",
    "MIO_EUR": "millions of euro",
    "CP_MNAC": "millions of national currency",
    "CP_MEUR": "millions of euro",
    "PC_GDP": "per cent of GDP",
}


def counted_twice(labels: Sequence[str]) -> set[str]:
    """The labels to leave out where ESA codes stand beside their own parts.

    The parts go, as they may be incomplete. S1 goes instead, since its parts are the sectors.
    """
    codes = {label: _leading_code(label) for label in labels}
    wholes = set(codes.values()) - {"S1"}
    if wholes & {"S3", "S10", "F10"}:  # No such codes: these are parties numbered F1, F2 and so on.
        return set()
    nested = {part for whole in wholes for part in _all_parts(whole)}
    if wholes & _all_parts("S1"):
        nested.add("S1")
    return {label for label, code in codes.items() if code in nested}


def _leading_code(label: str) -> str:
    """The code of "F.21 Currency" or "S.14+S.15"."""
    code = re.match(r"[SF]\d+(?:[_+][SF]\d+)*\b", label.replace(".", ""))
    return code[0].replace("+", "_") if code else ""


def _all_parts(code: str) -> set[str]:
    parts = {part for way in PARTS.get(code, ()) for part in way.split()}
    return parts.union(*map(_all_parts, parts))


class Found(NamedTuple):
    """The published figures that add up to a position, and the share of its parts they cover."""

    figures: tuple[Decimal, ...] = ()
    cover: Fraction | int = 0


class Accounts:
    """One country's figures for one period, in which a missing whole is made up from its parts."""

    def __init__(
        self, source: str, selection: Mapping[str, str], figure: Callable[[Key], Decimal | None]
    ) -> None:
        self.source, self.selection = source, selection
        self.figure = figure
        self.places = 0
        self._found: dict[Key, Found] = {}

    def find(self, key: Key) -> Found:
        """The figure itself if published, or else its parts by the split that covers most."""
        if key not in self._found:
            value = self.figure(key)
            self._found[key] = self._from_parts(key) if value is None else Found((value,), 1)
        return self._found[key]

    def _from_parts(self, key: Key) -> Found:
        best = Found()
        for split in _splits(key):
            parts = [part for part in map(self.find, split) if part.figures]
            if parts and (cover := Fraction(sum(p.cover for p in parts), len(split))) > best.cover:
                best = Found(tuple(value for part in parts for value in part.figures), cover)
        return best

    def sectors(self, sides: Sequence[str], items: Sequence[str]) -> tuple[list[str], list[str]]:
        """The sectors to show as columns, and those that the economy lacks without them."""

        def has(sector: str, *, whole: bool = False) -> bool:
            keys = ((sector, side, item) for item in items for side in sides)
            return any(
                self.figure(key) is not None if whole else self.find(key).figures for key in keys
            )

        sectors = list(SECTORS)
        if not any(map(has, SECTORS[:-1])) and has("S1"):
            sectors = ["S1", "S2"]
        elif has("S14") != has("S15") and not has("S14_S15", whole=True):
            sectors[3:4] = ["S14", "S15"]
        return [s for s in sectors if has(s)], [s for s in sectors if not has(s)]

    def set_places(self, found: Iterable[Found]) -> None:
        # Countries that report whole millions are padded with ".0" like those that report tenths.
        values = [value for each in found for value in each.figures]
        self.places = published_places(values, trust_zeros=False)

    def total(self, found: Found) -> Figure:
        value = to_places(exact_sum(found.figures), self.places)
        return Figure(value, exact_sum([half_unit(self.places)] * len(found.figures)))

    def net(self, sector: str, sides: Sequence[str], item: str) -> Figure:
        """The first side less the second."""
        first, second = (self.total(self.find((sector, side, item))) for side in sides)
        return first - second

    def balance(self, sector: str, sides: Sequence[str], item: str) -> Found:
        """A balancing item is the same figure on whichever side it is filed."""
        filed = (self.find((sector, side, item)) for side in sides)
        return next((found for found in filed if found.cover == 1), Found())

    def parts_note(self, keys: Iterable[Key]) -> list[str]:
        added = [key[0] for key in keys if self.find(key).figures and self.figure(key) is None]
        names = ", ".join(dict.fromkeys(added))
        return [f"Where a total is not published, its parts were added up, for {names}."] * bool(
            added
        )

    def table(
        self,
        kind: Kind,
        title: str,
        columns: Sequence[str],
        absent: Sequence[str],
        lines: Sequence[Line],
        notes: Sequence[str],
    ) -> PublishedTable:
        codes = self.selection
        basis = _CONSOLIDATION.get(codes.get("co_nco", ""))
        without = absent and f"without {', '.join(absent)}"
        words = (title, codes.get("geo"), codes.get("time"), basis, without)
        return PublishedTable(
            self.source,
            codes,
            kind,
            ", ".join(str(word) for word in words if word),
            _UNITS.get(codes.get("unit", ""), codes.get("unit", "")),
            tuple(map(Column, columns)),
            tuple(lines),
            half_unit(self.places),
            tuple(notes),
            {sector: _NAMES[sector] for sector in absent},
            is_official=True,
        )


@cache
def _splits(key: Key) -> list[list[Key]]:
    sector, side, item = key
    by_sector = [[(part, side, item) for part in way.split()] for way in PARTS.get(sector, ())]
    by_item = [[(sector, side, part) for part in way.split()] for way in PARTS.get(item, ())]
    return by_sector + by_item


def unstated_note(item: str, sectors: Sequence[str], stated: Sequence[Figure | None]) -> list[str]:
    names = [sector for sector, figure in zip(sectors, stated, strict=True) if figure is None]
    note = f"No {item} is published for {', '.join(names)}, so no column check applies."
    return [note] if names and any(stated) else []
