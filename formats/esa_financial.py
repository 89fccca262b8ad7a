"""Eurostat's financial balance sheets and financial transactions, by instrument and sector."""

from __future__ import annotations

from collections.abc import Sequence

from ..audits.tables import Figure, Line, PublishedTable, add
from .esa import INSTRUMENTS, Accounts, unstated_note

_GOLD = "F11"
_SIDES = ("ASS", "LIAB")
_BALANCE_SIDES = ("LIAB", "ASS", "NET", "ASS_LIAB")


def financial_table(accounts: Accounts, *, is_flows: bool) -> PublishedTable | None:
    """The matrix of F1 to F8, or None if there are no figures.

    Stocks are assets less liabilities. Flows are the reverse, as buying an asset is a use of funds.
    """
    sectors, absent = accounts.sectors(_SIDES, INSTRUMENTS)
    if not sectors:
        return None
    balance, sign = ("B9F", -1) if is_flows else ("BF90", 1)
    keys = [(sector, side, item) for item in INSTRUMENTS for sector in sectors for side in _SIDES]
    balances = [accounts.balance(sector, _BALANCE_SIDES, balance) for sector in sectors]
    accounts.set_places([*map(accounts.find, keys), *balances])
    # Gold is nobody's liability only as far as the source books it as nobody's.
    gold = add(accounts.net(sector, _SIDES, _GOLD) for sector in ("S1", "S2"))
    has_gold = not absent and (gold.value > 0 or (is_flows and gold.value < 0))
    lines = [
        Line(
            item,
            "entry",
            tuple(accounts.net(sector, _SIDES, item).signed(sign) for sector in sectors),
            gold=gold.signed(sign) if item == "F1" and has_gold else Figure(),
            hint=_hint(accounts, sectors, item),
        )
        for item in INSTRUMENTS
    ]
    stated = tuple(accounts.total(b).signed(sign) if b.figures else None for b in balances)
    if any(stated):
        lines.append(Line("net borrowing (-B9F)" if is_flows else balance, "balance", stated))
    notes = [*accounts.parts_note(keys), *unstated_note(balance, sectors, stated)]
    if is_flows:
        notes.insert(0, "Figures are liabilities incurred less assets acquired.")
        return accounts.table("flows", "Financial transactions", sectors, absent, lines, notes)
    return accounts.table("stocks", "Financial balance sheet", sectors, absent, lines, notes)


def _hint(accounts: Accounts, sectors: Sequence[str], item: str) -> str | None:
    find = accounts.find
    if item == "F1" and not find(("S1", "ASS", _GOLD)).figures:
        return (
            "monetary gold is nobody's liability, but the file has no F11 to say how much it is; "
            "download F11 too, or add --real F1"
        )
    gaps = [f"{s} {side}" for s in sectors for side in _SIDES if find((s, side, item)).cover < 1]
    return f"missing in whole or part, and taken as 0: {', '.join(gaps)}" if gaps else None
