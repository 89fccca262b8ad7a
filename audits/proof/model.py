"""An economy as symbols: one for each amount of each rule, for each way in which it is filled."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Mapping
from decimal import Decimal
from itertools import product

from ...ledger.amounts import to_decimal
from ...ledger.books import Books
from ...ledger.errors import InvalidInput
from ...ledger.groups import Span
from ...ledger.linear import Linear, negate
from ...ledger.rulebook import Casting, Detour, Route
from ...ledger.rules import Rule
from .chart import Chart, Filling
from .entries import Entry, along, entries_of
from .journal import Postings
from .symbols import Names, words


class Model:
    def __init__(self, chart: Chart) -> None:
        self.chart = chart
        self.rules: dict[str, Rule] = {}
        self.fillings = defaultdict[str, dict[Filling, Mapping[str, str]]](dict)  # With stems.
        self.is_cast: set[str] = set()
        self.detours: list[Detour] = []
        self.symbols: dict[tuple[str, Filling], dict[str, str]] = {}
        self.detour_symbols: dict[Detour, str] = {}
        self.meanings: dict[str, str] = {}

    def take_rule(self, rule: Rule) -> None:
        known = self.rules.setdefault(rule.name, rule)
        if known is not rule and known.to_dict() != rule.to_dict():
            raise InvalidInput(f"there are two different rules called {rule.name!r}")

    def take(self, declared: Rule | Casting | Detour) -> None:
        if isinstance(declared, Detour):
            self.detours.append(declared)
            return
        casting = declared if isinstance(declared, Casting) else Casting(declared)
        self.take_rule(rule := casting.rule)
        if casting.fillers:
            self.is_cast.add(rule.name)
        options = [
            casting.fillers.get(key) or self._defaults(rule, key)
            for key in (*rule.roles, *rule.items)
        ]
        for case in product(*options):
            filling = tuple(zip((*rule.roles, *rule.items), case, strict=True))
            self.fillings[rule.name].setdefault(filling, casting.symbols)

    def _defaults(self, rule: Rule, key: str) -> tuple[str, ...]:
        """What the rule allows, or else a column or a row named after the role or the item."""
        if key in rule.roles:
            return tuple(map(self.chart.sector_like, rule.roles[key])) or (key,)
        allowed = (rule.opens[key],) if key in rule.opens else rule.items[key]
        return tuple(map(self.chart.instrument_like, allowed)) or (key,)

    def take_journal(self, books: Books) -> None:
        """Each sector's usual route is the one that it used most."""
        postings = Postings(books, Span(0, books.period), 0)
        for name, filling in postings.amounts:
            self.take(Casting(postings.rules[name], **dict(filling)))
        for (sector, route), _ in postings.uses.most_common():
            if self.chart.routes.setdefault(sector, route) != route:
                self.detours.append(Detour(sector, route))

    def entries(self) -> list[Entry]:
        """Name every symbol, and write out every entry."""
        names, entries = Names(), list[Entry]()
        for sector in self.chart.sectors:
            names.initials("sector", sector)
        for name, fillings in self.fillings.items():
            for filling, stems in fillings.items():
                entries += self._entries(self.rules[name], filling, stems, names)
        for detour, received in self._receipts(names).items():
            entries += along(detour.sector, self.chart.route(detour.sector), negate(received))
            entries += along(detour.sector, detour.route, received)
        return entries

    def _receipts(self, names: Names) -> dict[Detour, Linear]:
        """What comes in by each detour.

        The ledger settles a payment only between routes with one issuer at the top. So where no
        usual route ends at that issuer, the last detour to it pays out what the others take in.
        """
        usual = {_top(sector, self.chart.route(sector)) for sector in self.chart.sectors}
        last = {_top(*each): each for each in self.detours if _top(*each) not in usual}
        receipts: dict[Detour, Linear] = {}
        for detour in dict.fromkeys(self.detours):
            if detour not in last.values():
                receipts[detour] = ((self._name(detour, names), 1),)
        for top, detour in last.items():
            others = (symbol for each, symbol in self.detour_symbols.items() if _top(*each) == top)
            receipts[detour] = tuple((symbol, -1) for symbol in others)
        return receipts

    def _name(self, detour: Detour, names: Names) -> str:
        sector, through = detour.sector, detour.route[0][0] if detour.route else "own issue"
        symbol = names.new("_".join(["into", *words(through)]), [names.initials("sector", sector)])
        self.detour_symbols[detour] = symbol
        self.meanings[symbol] = f"net payments to {sector} in {_spelt(detour.route)}"
        return symbol

    def _entries(
        self, rule: Rule, filling: Filling, stems: Mapping[str, str], names: Names
    ) -> Iterable[Entry]:
        peers = [
            dict(other) for other, theirs in self.fillings[rule.name].items() if theirs == stems
        ]
        varying = [key for key, name in filling if any(peer[key] != name for peer in peers)]
        symbols = self.symbols[rule.name, filling] = names.for_amounts(
            rule, stems, dict(filling), varying
        )
        who = ", ".join(f"{key} {name}" for key, name in filling if key in varying)
        for amount, symbol in symbols.items():
            self.meanings[symbol] = f"{amount} in {rule.name!r}" + f" ({who})" * bool(who)
        return entries_of(rule, dict(filling), symbols, self.chart)

    def totals(self, books: Books, span: Span, currency: int) -> dict[str, Decimal]:
        postings, units = Postings(books, span, currency), dict.fromkeys(self.meanings, 0)
        for (name, filling), sums in postings.amounts.items():
            is_known = (
                name in self.rules and self.rules[name].to_dict() == postings.rules[name].to_dict()
            )
            if is_known and (name, filling) in self.symbols:
                units |= {
                    symbol: sums[amount] for amount, symbol in self.symbols[name, filling].items()
                }
            elif any(sums.values()):
                who = ", ".join(f"{key} {filler}" for key, filler in filling)
                raise InvalidInput(f"the run posted {name!r} with {who}, which has no symbol here")
        for (sector, route), received in postings.received.items():
            if received and route != self.chart.route(sector):
                if Detour(sector, route) not in self.detours:
                    raise InvalidInput(
                        f"the run paid {sector} in {_spelt(route)}, which has no symbol here"
                    )
                if symbol := self.detour_symbols.get(Detour(sector, route)):
                    units[symbol] = received
        return {symbol: to_decimal(total, books.decimals) for symbol, total in units.items()}


def _top(sector: str, route: Route) -> str:
    return route[-1][1] if route else sector


def _spelt(route: Route) -> str:
    return (
        ", through ".join(f"{instrument} at {issuer}" for instrument, issuer in route)
        or "its own issue"
    )
