"""A rule's entries, with symbols for its amounts, once its roles and items are filled."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import NamedTuple

from ...ledger.linear import Linear, negate
from ...ledger.rulebook import Route
from ...ledger.rules import Rule
from .chart import ABROAD, BANK, GOVERNMENT, HOLDER, Chart

MONEY = "money"
COUNTERPARTS = (
    *("credit", "securities and other assets", "other liabilities", "government balances"),
    *("external position", "banks' income and spending", "banks' capital"),
    *("currency exchange", "revaluations", "other changes"),
)
CREDIT, ASSETS, LIABILITIES, PUBLIC, EXTERNAL, INCOME, CAPITAL, EXCHANGE, REVALUED, OTHER = (
    COUNTERPARTS
)


class Entry(NamedTuple):
    """A rise in a position of `party`, or with no instrument, in its net worth."""

    party: str
    issuer: str | None
    instrument: str | None
    flow: str | None
    change: str  # Or "opening".
    amount: Linear
    changes_hands: bool = False


def entries_of(
    rule: Rule, filling: Mapping[str, str], symbols: Mapping[str, str], chart: Chart
) -> Iterator[Entry]:
    for leg in rule.legs:
        if not (amount := tuple((symbols.get(name, name), factor) for name, factor in leg.amount)):
            continue
        party, other = filling[leg.party], leg.other and filling[leg.other]
        change = "opening" if rule.opening else leg.change
        if leg.kind == "payment":
            yield from along(party, chart.route(party), negate(amount))
            yield from along(str(other), chart.route(str(other)), amount)
        else:
            is_trade = (
                leg.item is not None and sum(slot.item == leg.item for slot in rule.slots) > 1
            )
            instrument = leg.item and filling[leg.item]
            yield Entry(party, other, instrument, leg.flow, change, amount, is_trade)


def along(party: str, route: Route, amount: Linear) -> Iterator[Entry]:
    """Money that reaches a party raises its account, its bank's account, and so on to the top."""
    for instrument, issuer in route:
        yield Entry(party, issuer, instrument, None, "transaction", amount)
        party = issuer


def money_lines(entry: Entry, chart: Chart) -> Iterator[tuple[str, int]]:
    """What the entry adds to money and to each counterpart, for each unit of its amount.

    Money is read from the holder's side. A counterpart is read from a bank's side alone, unless
    no resident bank issues the money.
    """
    holder = chart.standing(entry.party)
    if entry.instrument is None:
        if holder == BANK and entry.change == "transaction":
            line = CAPITAL if chart.flows.get(str(entry.flow)) else INCOME
            yield EXCHANGE if entry.flow == EXCHANGE else line, -1
        return
    kind, issuer = chart.kind(entry.instrument), entry.issuer and chart.standing(entry.issuer)
    is_money = kind == "money" and holder == HOLDER and entry.change != "opening"
    if is_money:
        yield MONEY, 1
    if entry.change != "transaction":
        yield from [(REVALUED if entry.change == "revaluation" else OTHER, 1)] * is_money
    elif holder == BANK and issuer != BANK:
        yield _asset_line(kind, issuer, entry.changes_hands), 1
    elif issuer == BANK and holder != BANK and not is_money:
        yield _liability_line(kind, holder), -1
    elif is_money and issuer != BANK:
        yield PUBLIC if issuer == GOVERNMENT else EXTERNAL, 1


def _asset_line(kind: str, issuer: str | None, changes_hands: bool) -> str:
    if issuer == ABROAD:
        return EXTERNAL
    if issuer == GOVERNMENT and kind not in ("security", "equity"):
        return PUBLIC
    return CREDIT if kind == "credit" and issuer and not changes_hands else ASSETS


def _liability_line(kind: str, holder: str) -> str:
    if holder == ABROAD:
        return EXTERNAL
    return CAPITAL if kind == "equity" else PUBLIC if holder == GOVERNMENT else LIABILITIES
