"""An operation of any rule, drawn from the rule's declaration so that the books can take it."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from ...ledger import Rule
from ...ledger.linear import Linear
from ...ledger.rules import Slot
from .choices import Choices, NoOccasion, Position, fits
from .stage import Step


def draw_posting(choose: Choices, rule: Rule) -> Step:
    if rule.opening and choose.ledger.period:
        raise NoOccasion
    return _Posting(choose, rule).draw()


def is_counted(rule: Rule, item: str) -> bool | None:
    """Whether the item must have a quantity, or None if the rule takes either kind."""
    quantities = {name for leg in rule.legs if leg.item == item for name, _ in leg.quantity}
    if item in rule.opens:
        return False
    if quantities & set(rule.amounts) or rule.sources[item].issuer is None:
        return True
    return False if rule.sources[item].amount and not quantities else None


class _Posting:
    """Items come first, since a claim brings its holder and issuer; then roles; then amounts."""

    def __init__(self, choose: Choices, rule: Rule) -> None:
        self.choose, self.rule = choose, rule
        self.cast: dict[str, str] = {}
        self.items: dict[str, Position] = {}
        self.currencies: list[str] = list(choose.books.currencies)[:2]
        if rule.foreign and len(self.currencies) < 2:
            raise NoOccasion

    def draw(self) -> Step:
        choose, rule = self.choose, self.rule
        names = {item: self._item(item, slot) for item, slot in rule.sources.items()}
        for role in rule.roles:
            if role not in self.cast:
                self.cast[role] = self._party(role)
        arguments: dict[str, Any] = {role: self.cast[role] for role in rule.roles} | names
        accounts = self._accounts()
        for name, units in self._amounts().items():
            item = self.items.get(rule.quantities.get(name, ""))
            arguments[name] = choose.figure(units, item.decimals if item else None)
        if rule.foreign:
            arguments["foreign_currency"] = self.currencies[1]
        return Step(rule.name, arguments | accounts)

    def _item(self, item: str, slot: Slot) -> str:
        choose = self.choose
        options = [each for each in choose.positions() if self._suits(item, slot, each)]
        if item in self.rule.opens and not (options and choose.between(0, 2) == 2):
            return choose.new_name(item.replace("_", " "))
        self.items[item] = position = choose.one_of(options)
        if slot.issuer and position.issuer:
            self.cast[slot.issuer] = position.issuer
        if position.holder and not _open_to_anyone(slot, position):
            self.cast[slot.holder] = position.holder
        return position.name

    def _suits(self, item: str, slot: Slot, position: Position) -> bool:
        rule = self.rule
        opened = [rule.opens[item]] if item in rule.opens else []
        if (
            (position.issuer is None) != (slot.issuer is None)
            or position.currency != self.currencies[slot.foreign]
            or not fits(position.instrument, opened or rule.items[item])
            or is_counted(rule, item) not in (None, position.decimals is not None)
            or any(position.name == other.name for other in self.items.values())
            or (slot.issuer and not self._can_fill(slot.issuer, position.issuer))
        ):
            return False
        if _open_to_anyone(slot, position):
            return True
        is_there = position.free > 0 or not _takes_from(slot)
        return is_there and self._can_fill(slot.holder, position.holder)

    def _can_fill(self, role: str, party: str | None) -> bool:
        if party is None or self.cast.get(role, party) != party:
            return False
        return fits(self.choose.sector(party), self.rule.roles[role])

    def _party(self, role: str) -> str:
        """Someone with no other role, and with money if the role pays, where there is a choice."""
        choose, allowed = self.choose, self.rule.roles[role]
        options = choose.parties(allowed, but=self.cast.values()) or choose.parties(allowed)
        purses = [slot for slot in self.rule.slots if slot.item is None and slot.holder == role]
        if any(map(_takes_from, purses)):
            options = [party for party in options if choose.means(party)] or options
        return choose.one_of(options)

    def _accounts(self) -> dict[str, str]:
        """A role that pays into a second account of its own takes cash, or nothing would move."""
        seen, accounts = set(), {}
        for slot in self.rule.slots:
            if slot.item is None:
                is_customer = self.choose.sector(self.cast[slot.holder]).kind == "money holder"
                if (slot.holder, slot.foreign) in seen and is_customer and not _takes_from(slot):
                    accounts[slot.column] = "cash"
                seen.add((slot.holder, slot.foreign))
        return accounts

    def _amounts(self) -> dict[str, int]:
        """Each in turn, within what those before it have left on every account."""
        rule, limits, chosen = self.rule, list(self._limits()), self._whole_values()
        for name in rule.amounts:
            room = {1: self._largest(name), -1: self._largest(name) * (name in rule.signed)}
            for available, terms in limits:
                if factor := dict(terms).get(name):
                    left = available + sum(chosen.get(other, 0) * c for other, c in terms)
                    sign = 1 if factor < 0 else -1
                    room[sign] = min(room[sign], max(left, 0) // abs(factor))
            signs = [sign for sign in room if room[sign]]
            sign = self.choose.one_of(signs) if signs else 0
            chosen[name] = sign and sign * self.choose.up_to(room[sign])
        amounts = {name: chosen[name] for name in rule.amounts}
        is_short = any(
            available + sum(chosen[name] * factor for name, factor in terms) < 0
            for available, terms in limits
            if terms and all(name in chosen for name, _ in terms)
        )
        if is_short or (amounts and not any(amounts.values())):
            raise NoOccasion
        return amounts

    def _whole_values(self) -> dict[str, int]:
        """The derived amounts that are known before any amount is chosen."""
        return {
            name: self.items[derived.item].value
            for name, derived in self.rule.derived.items()
            if derived.measure == "value" and not derived.quantity and derived.item in self.items
        }

    def _largest(self, name: str) -> int:
        if name not in self.rule.quantities:
            return self.choose.largest
        item = self.items.get(self.rule.quantities[name])
        return 0 if item is None or item.decimals is None else int(20 * 10**item.decimals)

    def _limits(self) -> Iterator[tuple[int, Linear]]:
        """For each account, what it has and the sum that must not take it below zero."""
        for slot in self.rule.slots:
            holder = self.cast[slot.holder]
            if slot.item is None:
                yield self.choose.means(holder, self.currencies[slot.foreign]), slot.amount
            elif slot.item not in self.items:
                yield 0, slot.amount
            else:
                yield from self._position_limits(slot, self.items[slot.item], holder)

    def _position_limits(
        self, slot: Slot, item: Position, holder: str
    ) -> Iterator[tuple[int, Linear]]:
        held = [each for each in self.choose.positions([item.name]) if each.holder == holder]
        value, free = (held[0].value, held[0].free) if held else (0, 0)
        if item.decimals is not None:
            yield free, slot.quantity
        is_derived = any(name in self.rule.derived for name, _ in slot.amount)
        if not (item.is_marked or is_derived or item.instrument.signed):
            yield (free if item.decimals is None else value), slot.amount


def _takes_from(slot: Slot) -> bool:
    return any(factor < 0 for _, factor in slot.quantity or slot.amount)


def _open_to_anyone(slot: Slot, position: Position) -> bool:
    """Anyone can acquire a security or a real asset, while a loan has its one holder."""
    return position.decimals is not None and bool(slot.quantity) and not _takes_from(slot)
