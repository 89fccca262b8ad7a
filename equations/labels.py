"""What the labels of a model's matrices stand for on the ledger, as mapped or else guessed."""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping
from typing import get_args

from ..ledger.chart import INSTRUMENTS, RESERVED_LABELS, SECTORS, Instrument, InstrumentKind, Sector
from ..ledger.errors import InvalidInput, at, unknown
from ..ledger.matrix import Column
from .model import Model

_SECTORS = {sector.name: sector for sector in SECTORS if sector.kind != "clearing"}
_INSTRUMENTS = {instrument.name: instrument for instrument in INSTRUMENTS}
_INSTRUMENTS |= {kind: Instrument(kind, kind) for kind in get_args(InstrumentKind)}

# In each of these the first pattern that starts a word of the label decides.
_SECTOR_WORDS = {
    "central bank": r"central ?bank|e?cb\b|fed\b|federal reserve|monetary auth|reserve bank",
    "rest of the world": r"rest of|row\b|foreign|abroad|external|world",
    "government": r"gov|gvt|treasury|state\b|public sector|g$",
    "other financial": r"shadow|non ?bank|other financ|insur|ofi|nbfi",
    "funds": r"funds?\b",
    "households": r"house ?hold|hh|worker|capitalist|rentier|banker|consumers|h$",
    "banks": r"bank|financial (sector|corp|inst)|b$",
    "firms": r"firm|produc|business|corporat|compan|industr|enterpri|nfc|f$",
}
_CLAIM_WORDS = {
    "shares": r"share|equit|own funds|bank\w* capital|stocks$",
    "mortgages": r"mortgage",
    "central bank loans": r"advance|refinanc|central bank loan",
    "loans": r"loan|credit|overdraft",
    "bonds": r"bill|bond|securit|debt|paper|treasuries|consol",
    "cash": r"cash|hpm|high powered|currency|(bank)?notes|coin|base money|monetary base",
    "reserves": r"reserve",
    "deposits": r"deposit|money|m[123]\b|checking|current account|savings account",
}
_REAL_WORDS = {
    "gold": r"gold",
    "houses": r"hous(es?|ing)\b|dwelling|residential|real estate",
    "land": r"land\b",
    "inventories": r"inventor|stock ?building",
    "fixed capital": r"invest|depreciat|amorti[sz]|capital (formation|consumption|stock|goods)"
    r"|(fixed|tangible|real|physical) (capital|asset)|capital$|machine|equipment",
}
_NO_PURCHASE = re.compile(r"\b(financ|interest|cost|income|profit|tax|fund|bank)")

_PART = re.compile(
    r"(.+?)[\s,:._(\[-]+(?:(curr?(?:ent)?)|cap(?:ital)?)\b\.?(?: acc(?:ount|\.)?)?[)\]]?", re.I
)
_CHANGE = re.compile(
    r"(?:(?:net\s+)?(?:changes?|ch|chg|delta|variation|increase)(?![^\W_])[\s.:_]*"
    r"(?:(?:in|of)\s+)?(?:(?:the\s+)?stocks?\s+of\s+)?|(?-i:[\N{GREEK CAPITAL LETTER DELTA}∆])\s*"
    r"|d(?=\())\(?(.+?)\)?",
    re.I,
)


def words_of(label: str) -> str:
    return " ".join(re.findall(r"[^\W_]+", label[:200].casefold()))


def same_label(one: str, other: str) -> bool:
    """Case, punctuation and a plural make no difference."""
    return len({re.sub(r"(?<=\w\w)s\b| ", "", words_of(label)) for label in (one, other)}) == 1


def changing_stock(label: str) -> str | None:
    """The X of "change in X", "Ch. X" or "ΔX"."""
    if not (found := _CHANGE.fullmatch(label.strip()[:200])):
        return None
    return found[1] + ")" * (found[1].count("(") > found[1].count(")"))


def real_asset_of(label: str) -> str | None:
    """The real asset that a row such as "investment" buys or uses up."""
    return None if _NO_PURCHASE.search(words_of(label)) else _guess(label, _REAL_WORDS)


def free_label(label: str, taken: Iterable[str]) -> str:
    """The ledger keeps some labels for itself, and takes each of the others once."""
    taken, stem = {*taken, *RESERVED_LABELS}, label.strip() or "unnamed"
    numbered = (f"{stem} ({number})" for number in range(2, len(taken) + 3))
    return next(name for name in (stem, *numbered) if name not in taken)


def _guess(label: str, patterns: Mapping[str, str]) -> str | None:
    words = words_of(label)
    return next((name for name, p in patterns.items() if re.search(rf"\b(?:{p})", words)), None)


class Chart:
    """The ledger's sector for each column of a model, and its instrument for each stock."""

    def __init__(self, model: Model) -> None:
        self.model = model
        self.sectors: dict[str, Sector] = {}  # By the name of the party.
        self.guesses: list[str] = []
        self._classes: dict[str, str | None] = {}
        self._columns: dict[Column, Column] = {}
        with at(f"{model.source}: [sectors]"):
            for name in model.sectors.values():
                if name not in _SECTORS:
                    raise unknown("sector", name, _SECTORS)
        for matrix in sorted(model.matrices, key=lambda matrix: matrix.kind != "transactions"):
            self._take_columns(matrix.columns)

    def column(self, column: Column) -> Column:
        """Under the one name that its sector has in all the matrices."""
        return self._columns[column]

    def _take_columns(self, columns: Iterable[Column]) -> None:
        split = {column: self._split(column) for column in columns}
        groups = list(dict.fromkeys(column.group for column in split.values()))
        # "Govt" here is the "Government" of another matrix, if neither has another of its class.
        spare = [name for name in self.sectors if not any(same_label(name, g) for g in groups)]
        new = [g for g in groups if not any(same_label(name, g) for name in self.sectors)]
        names = {}
        for group in groups:
            kind = self._class(group)
            known = [name for name in self.sectors if name == group] or [
                name for name in self.sectors if same_label(name, group) and name not in groups
            ]
            if not known and kind and [self._class(g) for g in new].count(kind) == 1:
                known = [name for name in spare if self._classes[name] == kind]
            names[group] = known[0] if len(known) == 1 else self._add_sector(group, kind)
        self._columns |= {old: Column(names[c.group], c.part) for old, c in split.items()}

    def _split(self, column: Column) -> Column:
        is_whole = column.part or column.group in self.model.sectors
        if is_whole or not (found := _PART.fullmatch(column.group.strip()[:200])):
            return column
        return Column(found[1], "current" if found[2] else "capital")

    def _class(self, label: str) -> str | None:
        return self.model.sectors.get(label) or _guess(label, _SECTOR_WORDS)

    def _add_sector(self, label: str, kind: str | None) -> str:
        name, like = free_label(label, self.sectors), _SECTORS.get(kind or "", Sector("other"))
        is_built_in = any(name == sector.name for sector in SECTORS)
        own = Sector(f"{name} ({like.name})" if is_built_in else name, like.kind, like.code)
        self.sectors[name], self._classes[name] = like if name == like.name else own, kind
        if label not in self.model.sectors and not same_label(label, like.name):
            self.guesses.append(f"{label!r} as {kind or 'a sector that holds money'}")
        return name

    def instrument(self, label: str, is_real: bool) -> Instrument:
        """The built-in one that the stock is a kind of."""
        if (name := self.model.instruments.get(label)) is None:
            name = _guess(label, _REAL_WORDS if is_real else _CLAIM_WORDS)
            if label in _INSTRUMENTS and (_INSTRUMENTS[label].kind == "real") == is_real:
                name = label
            if not (name and same_label(label, name)):
                what = name or ("a real asset" if is_real else "a claim that is not money")
                self.guesses.append(f"{label!r} as {what}")
            return _INSTRUMENTS[name or ("real" if is_real else "other")]
        with at(f"{self.model.source}: [instruments], {label}"):
            if name not in _INSTRUMENTS:
                raise unknown("instrument", name, _INSTRUMENTS)
            if (_INSTRUMENTS[name].kind == "real") != is_real:
                row, mapped = ("real", "a claim") if is_real else ("a claim", "a real asset")
                raise InvalidInput(f"the row is {row}, but {name!r} stands for {mapped}")
        return _INSTRUMENTS[name]
