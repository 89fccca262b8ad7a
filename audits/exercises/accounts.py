"""Telling which account a student means."""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping

from ...ledger.chart import FLOWS, INSTRUMENTS
from .entries import Entry, fold

NET_WORTH = "net worth"
OPENING_STOCKS = "opening stocks"

# Students seldom tell these apart, and who holds or lends shows the difference anyway.
_MERGED = {"government accounts": "deposits", "central bank loans": "loans"}

# The first that matches wins, so that "interest on loans" is income and "share capital" shares.
_WORDS = (
    ("arrears", "receivable|payable|accrued|unpaid|debtor|creditor|arrear"),
    (NET_WORTH, "income|expense|revenue|cost|fee|interest|loss|losses|gain|write off|written off"),
    (NET_WORTH, "bad debt|impairment|depreciation|dividend|profit"),
    ("settlement balances", "target ?2?|settlement balance"),
    ("bonds", "bond|bill|gilt|treasuries|security|securities|mbs|government debt"),
    ("mortgages", "mortgage"),
    ("overdrafts", "overdraft"),
    ("loans", "loan|advance|debt|borrowing|lending|iou"),
    ("cash", "vault cash|banknote|bank note|coin|in circulation"),
    ("reserves", "reserve"),
    ("deposits", "deposit|tga|cash in bank|bank balance"),
    ("deposits", "(bank|current|checking|chequing|savings|treasury|general|government) account"),
    ("cash", "cash|currency|note"),
    ("shares", "share|equities|common stock|stocks"),
    ("inventories", "inventory|inventories|goods|stock"),
    ("fixed capital", "machine|machinery|equipment|plant|building|vehicle|fixed asset"),
    ("houses", "house|housing|home|property|real estate"),
    ("land", "land"),
    ("gold", "gold"),
    (NET_WORTH, "net worth|nw|equity|capital|wealth|earning|saving|wage|salary|salaries|sale"),
    (NET_WORTH, "tax|taxes|spending|expenditure|consumption|purchase|rent|benefit|transfer|gift"),
)
_PATTERNS = [(account, re.compile(rf"\b(?:{words})s?\b")) for account, words in _WORDS]
_OWED_LATER = re.compile(r"\b(loan|mortgage|bond|bill|deposit)s? (receivable|payable)")
_AT_CENTRAL_BANK = re.compile(r"\b(deposit|account|balance)s? (at|with) (the )?(central bank|cb)$")
_GOVERNMENT = re.compile(r"\b(government|govt?|treasury|state)\b")


def merged(instrument: str) -> str:
    return _MERGED.get(instrument, instrument)


class Chart:
    """The built-in accounts, with those of an answer and the real assets that a user declares."""

    def __init__(self, parties: Iterable[str]) -> None:
        self._parties = {fold(party): party for party in sorted(parties, key=len, reverse=True)}
        self._names = {fold(flow.name): NET_WORTH for flow in FLOWS}
        self._known = {NET_WORTH}
        self.claims: set[str] = set()
        for instrument in INSTRUMENTS:
            self.declare(instrument.name, is_claim=instrument.kind != "real")

    def declare(self, instrument: str, *, is_claim: bool) -> None:
        account = self._names[fold(instrument)] = merged(instrument)
        self._known.add(account)
        (self.claims.add if is_claim else self.claims.discard)(account)

    def add_names(self, accounts: Mapping[str, str]) -> None:
        self._names = {fold(name): account for name, account in accounts.items()} | self._names

    def knows(self, account: str) -> bool:
        return account in self._known

    def read(self, entry: Entry) -> Entry:
        """The entry under the chart's name for its account, with the party that its title names."""
        title, party = fold(entry.account), self._party(entry.party)
        account, other = NET_WORTH if entry.is_worth else self._names.get(title), entry.counterparty
        if account is None:
            rest, named = self._without_party(title, party)
            account = _guess(title, rest, party, self._names) or title
            other = other or named
        return entry._replace(party=party, account=account, counterparty=self._party(other))

    def _party(self, name: str) -> str:
        return self._parties.get(fold(name), name)

    def _without_party(self, title: str, own: str) -> tuple[str, str]:
        """In "bank loan" the bank is a kind of lender, and in "loan from Bank" it is a party."""
        for folded, party in self._parties.items():
            if party != own and title.endswith(f" {folded}"):
                rest = title.removesuffix(f" {folded}")
                if not rest.endswith("central"):
                    return re.sub(r"( (at|with|to|from|of|by|for|the))+$", "", rest), party
        return title, ""


def _guess(title: str, rest: str, party: str, names: Mapping[str, str]) -> str | None:
    if title.startswith("cash at "):
        title = rest = title.replace("cash", "deposits", 1)
    if _AT_CENTRAL_BANK.search(title):
        return "deposits" if _GOVERNMENT.search(fold(party)) else "reserves"
    if rest in names:
        return names[rest]
    for text in (rest, title):
        text = _OWED_LATER.sub(r"\1", text)
        for account, pattern in _PATTERNS:
            if pattern.search(text):
                return account
    return None
