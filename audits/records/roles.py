"""What each instrument and flow is, from the user's word or else from its name."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from ...ledger.errors import InvalidInput, unknown
from .books import Books
from .tables import Labels, Mask, listed

_MONEY = re.compile(
    r"(?!.*\b(loss|gold|foreign|fx|interest|insurance|required|excess|flow)\b)"
    r"(\w+ )*(deposits?|cash|reserves?|currency|money|hpm|(bank)?notes and coins?|banknotes"
    r"|(government|treasury|bank|current|checking|savings) accounts?)"
    r"( (account|balance|holding|asset)s?| liabilit(y|ies)| held| issued| at .+| in circulation)?"
)
_LOAN = re.compile(
    r"(\w+ )*(loans?|mortgages?|advances?|overdrafts?|credit|debts?|interbank)"
    r"( outstanding| (to|from) .+)?"
)
_REAL = re.compile(
    r"(\w+ )*(capital( stock)?|inventor(y|ies)|goods|hous(es?|ing)( stock)?|dwellings|buildings"
    r"|real estate|land|gold|machine(s|ry)|equipment|durables"
    r"|(real|fixed|tangible|physical|non ?financial) assets?)"
)
_NET_WORTH = re.compile(r"net ?(worth|wealth|assets)|nw")
_FINANCIAL_WORTH = re.compile(r"net financial (worth|wealth|assets)|financial net worth")
_EQUITY = re.compile(r"(bank |firm |own )?(equity|capital)|own funds|wealth")
_TOTAL = re.compile(r"total( (financial )?(assets|liabilities))?")
_NO_CASH = re.compile(
    r".*\b(writ(e|ten) ?(off|down)s?|charge ?offs?|bad debts?|defaults?|loan loss(es)?|forgiveness"
    r"|revaluations?|(capital|holding) (gains?|loss(es)?)|depreciation)\b.*"
)
_PRINCIPAL = re.compile(
    r"principal|repa(y|id|yment)|draw(n|ing|down)|disburse(d|ment)|amorti[sz]ation|lending|borrowing"
)
_FILLERS = {"new", "net", "bank", "of", "grant", "granted", "issue", "issued", "origination"}


def words(name: str) -> str:
    """`bankDeposits_2` is "bank deposits"."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name[:100])
    return " ".join(re.findall(r"[^\W\d_]+", spaced.casefold()))


def _like(pattern: re.Pattern[str], names: Sequence[str]) -> Mask:
    verdicts = {name: bool(pattern.fullmatch(name)) for name in set(names)}
    return np.array([verdicts[name] for name in names], dtype=bool)


class Roles:
    """A mask over the instruments for each role."""

    def __init__(
        self,
        books: Books,
        money: Sequence[str],
        outside: Mapping[str, Sequence[str]],
        loans: Sequence[str],
        real: Sequence[str],
    ):
        self._books = books
        self.words = names = [words(name) for name in books.instrument.names]
        self.outside, self.declared_loans = self._named(list(outside)), self._named(loans)
        self.money, self.real = self._named(money), self._named(real)
        self._refuse_two_roles()
        self.sourced = self._named([name for name, sources in outside.items() if sources])
        if not money:
            self.money = _like(_MONEY, names) & ~self.real & ~self.declared_loans
            self.money = self.money if self.money.any() else self.outside
        if books.has_payments and not self.money.any():
            raise InvalidInput(
                f"{books.source}: no instrument is named like deposits, cash or reserves; say "
                f"which is paid with, by --money NAME ({listed(books.instrument.names)})"
            )
        self.sources: dict[str, bool] = {}  # Whether each is a source of money.
        for name, sources in outside.items():
            is_money = bool(np.any(self._named([name]) & self.money))
            self.sources |= {each: is_money or self.sources.get(each, False) for each in sources}
        free = ~(self.money | self.outside | self.real | self.declared_loans)
        self.is_owed = np.zeros(len(names), dtype=bool)
        dust = 1e-9 * np.abs(books.balances.values).mean()
        self.is_owed[books.instrument.codes[books.balances.values < -dust]] = True
        self.loans = free & _like(_LOAN, names)
        self.financial_worth = free & _like(_FINANCIAL_WORTH, names)
        self.net_worth = free & _like(_NET_WORTH, names)
        self.equity = free & _like(_EQUITY, names)  # Net worth, if the figures say so.
        self.totals = free & _like(_TOTAL, names)
        self.real |= free & _like(_REAL, names) & ~self.is_owed

    @property
    def claims(self) -> Mask:
        """The instruments that must sum to zero."""
        return ~(self.outside | self.real | self.net_worth | self.financial_worth | self.totals)

    def names(self, role: Mask) -> str:
        return listed(sorted(self._books.instrument.names[at] for at in np.flatnonzero(role)))

    def notes(self) -> Iterator[str]:
        for role, note in (
            (self.money, "Money is {}; --money names other instruments."),
            (self.outside, "Outside assets, which nobody owes: {}."),
            (self.real, "Real assets, whose totals are not checked: {}."),
            (self.net_worth | self.financial_worth, "Read as each party's net worth: {}."),
            (self.totals, "Left out as totals: {}."),
        ):
            if role.any():
                yield note.format(self.names(role))

    def _named(self, chosen: Sequence[str]) -> Mask:
        names = self._books.instrument.names
        positions = {name.casefold(): position for position, name in enumerate(names)}
        role = np.zeros(len(names), dtype=bool)
        for name in chosen:
            if (position := positions.get(name.strip().casefold())) is None:
                raise InvalidInput(f"{self._books.source}: {unknown('instrument', name, names)}")
            role[position] = True
        return role

    def _refuse_two_roles(self) -> None:
        for both, roles in (
            (self.real & self.money, "a real asset and money; money with no issuer is --outside"),
            (self.real & self.outside, "a real asset and an outside asset"),
            (self.declared_loans & self.money, "a loan and money"),
            (self.declared_loans & self.real, "a loan and a real asset"),
        ):
            if both.any():
                raise InvalidInput(f"{self.names(both)} cannot be both {roles}")


def moves_no_money(flow: Labels) -> Mask:
    """The flows that are named like write-offs and revaluations."""
    return _like(_NO_CASH, [words(name) for name in flow.names])


def is_principal(flow: str, loan: str, is_only_loan: bool) -> bool:
    """Whether a flow's words plainly mean drawings or repayments of this loan, and not interest."""
    said, own = ({word.removesuffix("s") for word in text.split()} for text in (flow, loan))
    verbs = {word for word in said if _PRINCIPAL.fullmatch(word)}
    if is_only_loan:
        own |= {"loan", "debt", "credit"}
    nouns = said - verbs - _FILLERS
    return nouns <= own and bool(nouns or (verbs and is_only_loan))
