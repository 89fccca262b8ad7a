"""Opening books in which every one of some rules and contracts has something to act on."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Sequence
from dataclasses import asdict
from typing import Any, get_args

from ...ledger import Flow, Instrument, InvalidInput, Rule, Sector
from ...ledger.chart import InstrumentKind, SectorKind
from ...ledger.errors import unknown
from ...ledger.rules import Slot
from .choices import Choices, NoOccasion, fits
from .rule_moves import is_counted
from .stage import Step

Chart = Sequence[Sector | Instrument | Flow]

CENTRAL_BANK, BANKS, TREASURY = "Central bank", ("North bank", "South bank"), "Treasury"
_CUSTOMERS = {"households": ("Ann", "Bob", "Cat"), "firms": ("Mill", "Farm"), "funds": ("Fund",)}
_FOREIGN, _FOREIGN_BANK = "USD", "Foreign bank"


def _step(action: str, /, **arguments: Any) -> Step:
    return Step(action, arguments)


def opening_steps(
    choose: Choices, rules: Sequence[Rule], contracts: Collection[str], chart: Chart
) -> Iterator[Step]:
    """Each step must be performed before the next is drawn, since it reads the books."""
    for item in chart:
        yield Step(f"add {type(item).__name__.lower()}", asdict(item))
    is_open_economy = any(rule.foreign for rule in rules)
    if is_open_economy:
        yield _step("add currency", code=_FOREIGN, rate="0.8")
    yield from party_steps(choose, rules)
    yield from _money(choose)
    if is_open_economy:
        yield from _foreign_money(choose)
    for rule in rules:
        try:
            yield from _items(choose, rule)
        except NoOccasion:
            raise InvalidInput(
                f"rule {rule.name!r}: no opening books can be drawn that have its parties and "
                "items; give your own as opening="
            ) from None
    yield from _holdings(choose, contracts)


def party_steps(choose: Choices, rules: Sequence[Rule]) -> Iterator[Step]:
    yield _step("add party", name=CENTRAL_BANK, sector="central bank")
    for bank in BANKS:
        yield _step("add party", name=bank, sector="banks")
    yield _step("add party", name=TREASURY, sector="government")
    for sector, names in _CUSTOMERS.items():
        for name in names[: choose.between(min(2, len(names)), len(names))]:
            yield _step("add party", name=name, sector=sector, bank=choose.one_of(BANKS))
    for rule in rules:
        for allowed in rule.roles.values():
            # Enough for every role of this rule to have a party of its own.
            for wanted in allowed:
                sharing = sum(wanted in other for other in rule.roles.values())
                yield from _more_parties(choose, rule, wanted, sharing)


def _more_parties(choose: Choices, rule: Rule, wanted: str, count: int) -> Iterator[Step]:
    sectors = [sector for sector in choose.books.sectors if fits(sector, [wanted])]
    if not sectors:
        error = unknown("sector", wanted, (*choose.books.sectors.numbers, *get_args(SectorKind)))
        raise InvalidInput(f"rule {rule.name!r}: {error} (give a sector of your own in declare=)")
    sector = sectors[0]
    if sector.kind not in ("clearing", "central bank"):
        for _ in range(count - len(choose.parties([wanted]))):
            is_customer = sector.kind not in ("bank", "government")
            bank = {"bank": choose.one_of(BANKS)} if is_customer else {}
            name = choose.new_name(sector.name.capitalize())
            yield _step("add party", name=name, sector=sector.name, **bank)


def _money(choose: Choices) -> Iterator[Step]:
    for bank in choose.parties(["bank"]):
        yield _step("grant facility", borrower=bank)
    items = {"bank": "reserves", "government": "government accounts"}
    for party in choose.parties():
        if (kind := choose.sector(party).kind) != "central bank":
            yield _step("endow", holder=party, item=items.get(kind, "deposits"), **_wealth(choose))


def _wealth(choose: Choices) -> dict[str, int]:
    """One in five has next to nothing."""
    return {"amount": max(1, 100 * choose.between(-9, 40))}


def _foreign_money(choose: Choices) -> Iterator[Step]:
    everyone = choose.parties()
    yield _step("add party", name=_FOREIGN_BANK, sector="banks", currency=_FOREIGN)
    yield _step("open account", holder=_FOREIGN_BANK, bank=CENTRAL_BANK)
    yield _step("grant facility", borrower=_FOREIGN_BANK)
    for party in everyone:
        yield _step("open account", holder=party, bank=_FOREIGN_BANK, currency=_FOREIGN)
        account = {"item": "deposits", "issuer": _FOREIGN_BANK, "currency": _FOREIGN}
        yield _step("endow", holder=party, **account, **_wealth(choose))


def _items(choose: Choices, rule: Rule) -> Iterator[Step]:
    """One cast holds all of a rule's items, as a loan and its arrears must have."""
    cast: dict[str, str] = {}
    for item, slot in rule.sources.items():
        if item in rule.opens:
            continue
        instrument = _instrument(choose, rule, item)
        for role in filter(None, (slot.issuer, slot.holder)):
            if role not in cast:
                options = choose.parties(rule.roles[role], but=cast.values())
                if instrument.kind == "money":
                    kind = "bank" if role == slot.issuer else "money holder"
                    options = [party for party in options if choose.sector(party).kind == kind]
                cast[role] = choose.one_of(options)
        name = choose.new_name(item.replace("_", " "))
        yield from _position(choose, name, instrument, slot, cast, bool(is_counted(rule, item)))


def _instrument(choose: Choices, rule: Rule, item: str) -> Instrument:
    instruments, allowed = choose.books.instruments, rule.items[item]
    for name in allowed:
        if name not in (known := (*instruments.numbers, *get_args(InstrumentKind))):
            raise InvalidInput(
                f"rule {rule.name!r}: {unknown('instrument', name, known)} "
                "(give an instrument of your own in declare=)"
            )
    is_real = rule.sources[item].issuer is None
    usual = ("inventories",) if is_real else ("bonds",) if is_counted(rule, item) else ("loans",)
    options = [i for i in instruments if fits(i, allowed) and (i.kind == "real") == is_real]
    return choose.one_of([i for i in options if i.name in (*usual, "deposits")][-1:] or options)


def _position(
    choose: Choices,
    name: str,
    instrument: Instrument,
    slot: Slot,
    cast: dict[str, str],
    counted: bool,
) -> Iterator[Step]:
    holder, currency = cast[slot.holder], {"currency": _FOREIGN} if slot.foreign else {}
    kind = {"name": name, "instrument": instrument.name, **currency}
    if slot.issuer is None:
        yield _step("add asset", **kind)
        yield _step("endow", holder=holder, item=name, **_stock(choose), **_wealth(choose))
    elif counted:
        yield _step("add security", issuer=cast[slot.issuer], price=choose.between(1, 100), **kind)
        yield _step("endow", holder=holder, item=name, **_stock(choose))
    elif instrument.kind == "money":
        yield _step("open account", holder=holder, bank=cast[slot.issuer], **kind)
        yield _step("endow", holder=holder, item=name, **_wealth(choose))
    else:
        claim = {"item": instrument.name, "issuer": cast[slot.issuer], "name": name, **currency}
        yield _step("endow", holder=holder, **claim, **_wealth(choose))


def _stock(choose: Choices) -> dict[str, int]:
    return {"quantity": choose.between(5, 50)}


def _holdings(choose: Choices, contracts: Collection[str]) -> Iterator[Step]:
    if "mortgages" in contracts:
        house = choose.new_name("house")
        yield _step("add asset", name=house, instrument="houses", price=choose.between(100, 1000))
        yield _step("endow", holder=choose.party("firms"), item=house, **_stock(choose))
    if "shares" in contracts:
        share = choose.new_name("share")
        yield _step("shares.create", issuer=choose.party("firms"), price=10, name=share)
        yield _step("endow", holder=choose.party("households"), item=share, **_stock(choose))
    if "repos" in contracts:
        bond = choose.new_name("bond")
        yield _step("bonds.create", issuer=TREASURY, coupon="3%", term=24, name=bond)
        yield _step("endow", holder=choose.party("bank", "funds"), item=bond, **_stock(choose))
