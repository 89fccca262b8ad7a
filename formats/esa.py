"""A financial balance sheet from the nested sectors and instruments of ESA 2010."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from decimal import Decimal
from fractions import Fraction
from functools import cache
from typing import NamedTuple

from ..audits.tables import Figure, Line, PublishedTable, add
from ..ledger.matrix import Column, exact_sum
from .figures import half_unit, published_places, to_places

Key = tuple[str, str, str]  # A sector, ASS or LIAB, and an instrument.

SECTORS = ("S11", "S12", "S13", "S14_S15", "S2")
INSTRUMENTS = ("F1", "F2", "F3", "F4", "F5", "F6", "F7", "F8")
_GOLD, _NET_WORTH = "F11", "BF90"
_SIDES = ("ASS", "LIAB")

# Each way to split a code into parts that do not overlap.
_PARTS = {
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
}
_CONSOLIDATION = {"CO": "consolidated", "NCO": "non-consolidated"}
_UNITS = {
    "MIO_NAC": "millions of national currency",
    "MIO_EUR": "millions of euro",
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
    parts = {part for way in _PARTS.get(code, ()) for part in way.split()}
    return parts.union(*map(_all_parts, parts))


class _Found(NamedTuple):
    """The published figures that add up to a position, and the share of its parts they cover."""

    figures: tuple[Decimal, ...] = ()
    cover: Fraction | int = 0


def _finder(figure: Callable[[Key], Decimal | None]) -> Callable[[Key], _Found]:
    @cache
    def find(key: Key) -> _Found:
        """The figure itself if published, or else its parts by the split that covers most."""
        if (value := figure(key)) is not None:
            return _Found((value,), 1)
        best = _Found()
        for split in _splits(key):
            parts = [part for part in map(find, split) if part.figures]
            if parts and (cover := Fraction(sum(p.cover for p in parts), len(split))) > best.cover:
                best = _Found(tuple(value for part in parts for value in part.figures), cover)
        return best

    return find


@cache
def _splits(key: Key) -> list[list[Key]]:
    sector, side, item = key
    by_sector = [[(part, side, item) for part in way.split()] for way in _PARTS.get(sector, ())]
    by_item = [[(sector, side, part) for part in way.split()] for way in _PARTS.get(item, ())]
    return by_sector + by_item


def balance_sheet(
    source: str,
    selection: Mapping[str, str],
    figure: Callable[[Key], Decimal | None],
    notes: Sequence[str],
) -> PublishedTable | None:
    """Assets minus liabilities by instrument and sector, or None if there are no figures."""
    find = _finder(figure)
    keys = [(sector, side, item) for item in INSTRUMENTS for sector in SECTORS for side in _SIDES]
    if not (published := [key for key in keys if find(key).figures]):
        return None
    sectors = [sector for sector in SECTORS if any(key[0] == sector for key in published)]
    absent = tuple(sector for sector in SECTORS if sector not in sectors)
    worth = [_net_worth(find, sector) for sector in sectors]
    values = [value for found in (*map(find, published), *worth) for value in found.figures]
    # Countries that report whole millions are padded with ".0" like those that report tenths.
    places = published_places(values, trust_zeros=False)

    def net(sector: str, item: str) -> Figure:
        assets, liabilities = (_total(find((sector, side, item)), places) for side in _SIDES)
        return assets - liabilities

    # Gold is nobody's liability only as far as the source books it as nobody's.
    gold = add(net(sector, _GOLD) for sector in ("S1", "S2"))
    lines = [
        Line(
            item,
            "entry",
            tuple(net(sector, item) for sector in sectors),
            gold=gold if item == "F1" and gold.value > 0 and not absent else Figure(),
            hint=_hint(find, sectors, item),
        )
        for item in INSTRUMENTS
    ]
    stated = tuple(_total(found, places) if found.figures else None for found in worth)
    if any(stated):
        lines.append(Line(_NET_WORTH, "balance", stated))
    basis = _CONSOLIDATION.get(selection.get("co_nco", ""))
    where = ", ".join(filter(None, (selection.get("geo"), selection.get("time"), basis)))
    unit = selection.get("unit", "")
    return PublishedTable(
        source,
        selection,
        "stocks",
        f"Financial balance sheet, {where}" + (f", without {', '.join(absent)}" if absent else ""),
        _UNITS.get(unit, unit),
        tuple(map(Column, sectors)),
        tuple(lines),
        half_unit(places),
        (*notes, *_notes([key for key in published if figure(key) is None], sectors, stated)),
        absent,
        is_official=True,
    )


def _net_worth(find: Callable[[Key], _Found], sector: str) -> _Found:
    """Eurostat files net financial worth under liabilities, though it is assets minus them."""
    sides = (find((sector, side, _NET_WORTH)) for side in ("LIAB", "ASS"))
    return next((found for found in sides if found.cover == 1), _Found())


def _total(found: _Found, places: int) -> Figure:
    value = to_places(exact_sum(found.figures), places)
    return Figure(value, exact_sum([half_unit(places)] * len(found.figures)))


def _hint(find: Callable[[Key], _Found], sectors: Sequence[str], item: str) -> str | None:
    if item == "F1" and not find(("S1", "ASS", _GOLD)).figures:
        return (
            "monetary gold is nobody's liability, but the file has no F11 to say how much it is; "
            "download F11 too, or add --real F1"
        )
    gaps = [f"{s} {side}" for s in sectors for side in _SIDES if find((s, side, item)).cover < 1]
    return f"missing in whole or part, and taken as 0: {', '.join(gaps)}" if gaps else None


def _notes(
    from_parts: Sequence[Key], sectors: Sequence[str], worth: Sequence[Figure | None]
) -> Iterator[str]:
    if from_parts:
        names = ", ".join(dict.fromkeys(sector for sector, _, _ in from_parts))
        yield f"Where a total is not published, its parts were added up, for {names}."
    unstated = [sector for sector, stated in zip(sectors, worth, strict=True) if stated is None]
    if unstated and any(worth):
        yield f"No {_NET_WORTH} is published for {', '.join(unstated)}, so no column check applies."
