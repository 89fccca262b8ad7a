"""Eurostat's non-financial transactions as a matrix of what each sector receives less pays.

Output, its uses and the taxes on products have no counterpart in any sector. As in the integrated
accounts of ESA 2010 they face a column of goods and services, which sums to zero if supply is use.
"""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace

from ..audits.tables import ROWS, Figure, Identity, Line, PublishedTable, add
from .esa import PARTS, Accounts, Found, unstated_note

GOODS = "goods and services"
SUPPLY = "supply equals use"

_SIDES = ("RECV", "PAID")
_BALANCE_SIDES = (*_SIDES, "BAL")
_PRODUCTION = ("P1", "P2")
_EXPENDITURE = ("P3", "P5G", "P6", "P7")
# D63, transfers in kind, is left out: P3 counts them already, as the spending of whoever pays.
_TRANSFERS = ("D1", "D2", "D3", "D4", "D5", "D61", "D62", "D7", "D8", "D9", "NP")
_ITEMS = (*_PRODUCTION, *_EXPENDITURE, *_TRANSFERS, "D6")
# No row sum would show that one of these is missing, so each is looked for where it must be.
_RESIDENTS = ("S1", "S11", "S12", "S13", "S14_S15", "S14", "S15")
_EXPECTED = dict.fromkeys((*_PRODUCTION, "B1G", "P5G"), _RESIDENTS) | {
    "P3": ("S1", "S13", "S14_S15", "S14", "S15")
}
# The part of a row that belongs to no sector: its side, its code, and what it is.
_TAXES = ("PAID", "D21", "pays the taxes on products")
_SUBSIDIES = ("RECV", "D31", "receives the subsidies on products")
_ON_PRODUCTS = {"D2": _TAXES, "D21": _TAXES, "D3": _SUBSIDIES, "D31": _SUBSIDIES}
_OF_GOODS = re.compile(r"P|B1G|D[23](?!9)")  # The items that the column of goods needs.


def transactions_table(accounts: Accounts) -> PublishedTable | None:
    """The matrix of the items that the file has, none counted twice, or None if it has none."""
    sectors, absent = accounts.sectors(_SIDES, _ITEMS)
    if not sectors:
        sectors, absent = accounts.sectors(_BALANCE_SIDES, ("B1G", "B9"))
    if not sectors:
        return None
    sheet = _Transactions(accounts, sectors)
    lines = [sheet.line(item) for item in sheet.items]
    if not absent:
        lines = sheet.with_goods(lines)
    columns = [*sectors, GOODS][: len(lines[0].figures)] if lines else sectors
    balance, identities, notes = sheet.closing(lines, is_whole=not absent)
    keys = [(sector, side, item) for item in sheet.items for sector in sectors for side in _SIDES]
    notes = [
        "Figures are received less paid. Parts of an item, and balancing items, are not added in.",
        *accounts.parts_note(keys),
        *notes,
    ]
    title = "Non-financial transactions"
    table = accounts.table("flows", title, columns, absent, [*lines, *balance], notes)
    return replace(table, identities=tuple(identities))


class _Transactions:
    def __init__(self, accounts: Accounts, sectors: Sequence[str]) -> None:
        self.accounts, self.sectors = accounts, sectors
        self.items: list[str] = []  # The rows.
        self.lacking: list[str] = []  # What else the columns need, to add up to net lending.
        for item in self._wanted():
            items, lacking = self._resolve(item)
            self.items += items
            self.lacking += lacking or [f"{item} of {sector}" for sector in self._short_of(item)]
        self.lending = [accounts.balance(sector, _BALANCE_SIDES, "B9") for sector in sectors]
        used = (found for item in self.items for found in self._found(item))
        accounts.set_places([*used, *self.lending])

    def _found(self, item: str) -> Iterator[Found]:
        return (self.accounts.find((s, side, item)) for s in self.sectors for side in _SIDES)

    def _has(self, item: str) -> bool:
        return any(found.cover == 1 for found in self._found(item))

    def _gaps(self, item: str) -> list[str]:
        find = self.accounts.find
        return [s for s in self.sectors if all(find((s, side, item)).cover < 1 for side in _SIDES)]

    def _short_of(self, item: str) -> list[str]:
        return [sector for sector in self._gaps(item) if sector in _EXPECTED.get(item, ())]

    def _wanted(self) -> Iterator[str]:
        """Quarterly and recent figures have value added, but not output and its inputs."""
        has_output = not any(map(self._short_of, _PRODUCTION)) or not self._has("B1G")
        yield from _PRODUCTION if has_output else ["B1G"]
        if "S1" in self.sectors:  # Its D2 and D3 include those on products, so its income must.
            yield "D21X31"
        yield from _EXPENDITURE if "S2" in self.sectors else ("P3", "P5G")  # The others are trade.
        for item in _TRANSFERS:
            if item == "D61" and not (self._has("D61") or self._has("D62")) and self._has("D6"):
                yield "D6"
            yield item

    def _resolve(self, item: str) -> tuple[list[str], list[str]]:
        """The item itself, or else those of its parts that the file has and those that it lacks."""
        if self._has(item):
            return [item], []
        best: tuple[list[str], list[str]] = [], [item]
        for way in PARTS.get(item, ()):
            parts = [self._resolve(part) for part in way.split()]
            if len(items := [each for part in parts for each in part[0]]) > len(best[0]):
                best = items, [each for part in parts for each in part[1]]
        return best

    def line(self, item: str) -> Line:
        accounts = self.accounts
        if item in ("B1G", "D21X31"):
            added = (accounts.balance(sector, _SIDES, item) for sector in self.sectors)
            return Line(item, "entry", tuple(map(accounts.total, added)), cancels=False)
        figures = tuple(accounts.net(sector, _SIDES, item) for sector in self.sectors)
        gaps = self._gaps(item)
        hint = f"missing in whole or part, and taken as 0: {', '.join(gaps)}" if gaps else None
        return Line(item, "entry", figures, hint=hint, cancels=not item.startswith("P"))

    def with_goods(self, lines: list[Line]) -> list[Line]:
        """The lines with a last column of goods and services, if any of them needs it."""
        faced = []
        for line in lines:
            figure = Figure() if line.cancels else add(line.figures).signed(-1)
            if line.label in _ON_PRODUCTS and (unallocated := self._unallocated(line.label)):
                figure = unallocated
            elif line.label in _ON_PRODUCTS and not add(line.figures).is_nil():
                _, code, words = _ON_PRODUCTS[line.label]
                line = replace(line, lacks=f"sector S1N or S1, which {words} ({code}),")
                self.lacking.append(code)
            faced.append(replace(line, figures=(*line.figures, figure)))
        if any(add(line.figures[-1:]).rounding for line in faced):
            return faced
        return [replace(line, figures=line.figures[:-1]) for line in faced]

    def _unallocated(self, item: str) -> Figure | None:
        """What the economy (S1) pays or receives beyond its sectors, which Eurostat calls S1N."""
        accounts = self.accounts
        side, part, _ = _ON_PRODUCTS[item]
        sign = 1 if side == "RECV" else -1
        if "S1" in self.sectors:
            return Figure()
        if (found := accounts.find(("S1N", side, item))).figures:
            return accounts.total(found).signed(sign)
        for code in (part, item):
            if accounts.figure(("S1", side, code)) is not None:
                totals = [accounts.find((s, side, code)) for s in ("S1", *self.sectors[:-1])]
                economy, *sectors = map(accounts.total, totals)
                return (economy - add(sectors)).signed(sign)
        return None

    def closing(
        self, lines: Sequence[Line], *, is_whole: bool
    ) -> tuple[list[Line], list[Identity], list[str]]:
        """The row of net lending, the sums beyond the rows and columns, and notes on the two."""
        stated = [self.accounts.total(found) if found.figures else None for found in self.lending]
        sums = [add(column) for column in zip(*(line.figures for line in lines), strict=True)]
        goods = sums[len(stated) :]
        gaps = [total - figure for total, figure in zip(sums, stated, strict=False) if figure]
        misfits = sum(not gap.is_nil() for gap in (*gaps, *goods))
        is_closed = is_whole and all(stated)
        # An item that the file lacks would put out two columns of a closed economy, if any.
        is_complete = bool(lines) and (not self.lacking or misfits < (2 if is_closed else 1))
        has_goods = not any(map(_OF_GOODS.match, self.lacking))
        identities = []
        is_faced = bool(goods) and not any(line.lacks for line in lines)
        if is_faced and (has_goods or (is_complete and is_closed)):
            what = f"column {GOODS} (use less supply)"
            identities.append(Identity(SUPPLY, what, goods[0], column=GOODS))
        if is_complete and any(stated):
            balance = Line("B9", "balance", (*stated, *[None] * len(goods)))
            return [balance], identities, unstated_note("B9", self.sectors, stated)
        if is_closed:
            identities.append(Identity(ROWS, "row B9", add(stated), row="B9"))
        note = f"Columns are not checked against B9: the file lacks {', '.join(self.lacking)}."
        return [], identities, [note] if any(stated) else []
