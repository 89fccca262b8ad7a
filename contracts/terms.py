"""What every kind of contract shares: its table of terms, its clock, and reading its arguments.

Terms are integer columns among the ledger's own registers, so they are journalled, rolled back,
forked and reopened with the books. A contract object keeps no state of its own.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from contextlib import AbstractContextManager
from decimal import Decimal
from typing import Any, ClassVar, TypeAlias

import numpy as np

from ..ledger import InvalidInput, Ledger, Minor
from ..ledger.amounts import Array, integers, to_decimal
from ..ledger.arguments import claim_ids, minor_units, not_negative, party_ids, present
from ..ledger.books import Books
from ..ledger.ledger import books_of
from ..ledger.reading import is_single
from ..ledger.registers import NONE
from ..ledger.tables import Table

Ratio: TypeAlias = str | float | Decimal | Sequence[str | float | Decimal] | Array
Count: TypeAlias = int | Sequence[int] | Array
Layout: TypeAlias = Mapping[str, tuple[type, int]]

NEVER = 2**31 - 1
WHOLE = 10**9  # Rates and shares are kept in billionths.
MAX_TERM = 1_000_000

_PER_YEAR = {"day": 365, "week": 52, "month": 12, "quarter": 4, "year": 1}


class Contract:
    """One kind of contract. Each row of its table has a claim, whose id is the contract's."""

    TABLE: ClassVar[str]
    WHAT: ClassVar[str]  # For messages: "a loan".
    LAYOUT: ClassVar[Layout] = {}

    def __init__(self, ledger: Ledger) -> None:
        self._ledger, self._books = ledger, books_of(ledger)
        self._per_year = _PER_YEAR[self._books.calendar.frequency]
        common = {"claim": (np.int32, NONE), "active": (np.int8, 1)}
        self._terms = self._books.terms_table(self.TABLE, {**common, **self.LAYOUT})
        self._clock = self._books.terms_table(f"{self.TABLE}-clock", {"serviced": (np.int32, 0)})

    def service(self) -> None:
        """Post what has fallen due up to this period. A second call in a period does nothing."""
        with self._doing(f"service {self.TABLE}"):
            for period in range(self._serviced + 1, self._books.period + 1):
                self._clock.set(np.array([0]), serviced=period)
                self._service(period)

    def active(self) -> Array:
        """The ids of the contracts that have not ended."""
        return self._claims(self._live())

    def _service(self, period: int) -> None:
        """Post one period's dues. A contract with none, such as a share, leaves this as it is."""

    @property
    def _serviced(self) -> int:
        """The last period that was serviced. The clock starts with the first contract."""
        return int(self._clock["serviced"][0]) if self._clock.size else self._books.period

    def _doing(self, what: str) -> AbstractContextManager[None]:
        return self._ledger._posting(what)

    def _add(self, claims: Array, **terms: Array | int) -> Array:
        books = self._books
        if (foreign := claims[books.claims.currency[claims] != 0]).size:
            code = books.currencies[0]
            raise InvalidInput(
                f"contracts are in {code}, and {books.claim_name(foreign[0])} is not"
            )
        if not self._clock.size:
            self._clock.append(1, serviced=books.period)
        rows = self._terms.append(len(claims), claim=claims, **terms)
        books.claims.set(claims, terms=rows)
        return rows

    def _find(self, claims: Array) -> Array:
        """Each claim's row in this table, or -1."""
        rows = self._books.claims.terms[claims].astype(np.int64)
        known = (rows != NONE) & (rows < self._terms.size)
        known[known] = self._terms["claim"][rows[known]] == claims[known]
        return np.where(known, rows, NONE)

    def _rows(self, given: object, once: bool = True) -> Array:
        """The rows of the contracts that a caller names. They must still be running."""
        books = self._books
        claims = claim_ids(books, given, self.WHAT)
        if claims.ndim > 1:
            raise InvalidInput("the ids must be a flat array")
        rows = self._find(flat := np.atleast_1d(claims))
        if (other := flat[rows == NONE]).size:
            raise InvalidInput(f"{books.claim_name(other[0])} is not {self.WHAT}")
        if (ended := flat[~self._is_live(rows)]).size:
            raise InvalidInput(f"{books.claim_name(ended[0])} has ended")
        if once and len(rows) > 1 and np.bincount(rows).max() > 1:
            raise InvalidInput(f"{self.WHAT} can be named only once in a call")
        return rows.reshape(claims.shape)

    def _is_live(self, rows: Array) -> Array:
        """A claim can also end outside its contract, as when its holder leaves the books."""
        books, claims = self._books, self._terms["claim"][rows]
        accounts = books.claims.account[claims]
        is_there = np.where(
            accounts == NONE,
            books.parties.left[books.claims.issuer[claims]] == NONE,
            books.accounts.open[accounts] == 1,
        )
        found: Array = is_there & (self._terms["active"][rows] == 1)
        return found

    def _live(self) -> Array:
        rows = np.flatnonzero(self._terms["active"])
        return rows.compress(self._is_live(rows))

    def _claims(self, rows: Array) -> Array:
        return self._terms["claim"].take(rows).astype(np.int64)

    def _holders(self, rows: Array) -> Array:
        return holders_of(self._books, self._claims(rows))

    def _issuers(self, rows: Array) -> Array:
        return self._books.claims.issuer.take(self._claims(rows)).astype(np.int64)

    def _parties(self, given: object, what: str) -> Array:
        return present(self._books, party_ids(self._books, given, what))

    def _amounts(self, given: object, what: str) -> Array:
        return not_negative(minor_units(given, self._books.decimals, what), what)

    def _figures(self, units: Array, *given: object) -> Any:
        """A Decimal where the caller gave single values, and else Minor."""
        return to_decimal(units.item(), self._books.decimals) if is_single(*given) else Minor(units)

    def _last_dates(self, rows: Array) -> Array:
        """The latest payment date that has been serviced, or else the start."""
        start, every = (self._terms[name][rows].astype(np.int64) for name in ("start", "every"))
        dates: Array = start + np.maximum(self._serviced - start, 0) // every * every
        return dates

    def _due(self, period: int) -> Array:
        """The running contracts that have a payment date in this period."""
        terms = self._terms
        is_due = (terms["active"] == 1) & (terms["start"] < period)
        if terms["every"].max(initial=1) > 1:
            is_due &= (period - terms["start"]) % terms["every"] == 0
        rows = np.flatnonzero(is_due)
        if not (live := self._is_live(rows)).all():
            self._lapse(rows[~live])
        return rows[live] if not live.all() else rows

    def _lapse(self, rows: Array) -> None:
        self._terms.set(rows, active=0)

    def _maturities(self, terms: Array, every: Array) -> Array:
        if (odd := (terms != NEVER) & (terms % every != 0)).any():
            raise InvalidInput(
                f"a term of {terms[odd][0]} periods is no whole number of payments, one every "
                f"{every[odd][0]}"
            )
        return np.where(terms == NEVER, NEVER, self._books.period + terms)


def holders_of(books: Books, claims: Array) -> Array:
    return books.accounts.holder.take(books.claims.account.take(claims)).astype(np.int64)


def face_values(books: Books, claims: Array) -> Array:
    """Of claims that have one holder. The claim -1 counts as nothing."""
    return books.accounts.value.take(np.where(claims == NONE, 0, books.claims.account.take(claims)))


def open_accounts_of(books: Books, side: str, parties: Array) -> Array:
    """The open accounts that the parties hold ("holder") or owe ("issuer"), in order."""
    table, column = books.accounts, books.accounts[side]
    if not len(parties):
        return np.zeros(0, np.int64)
    # Comparing a whole column takes a small part of the time that looking each entry up does.
    first, last = int(parties.min()), int(parties.max())
    is_near = column == first if first == last else (column >= first) & (column <= last)
    accounts = np.flatnonzero(is_near & (table["open"] == 1))
    if first == last:
        return accounts
    is_wanted = np.zeros(last + 1, bool)
    is_wanted[parties] = True
    return accounts.compress(is_wanted.take(column.take(accounts)))


def rows_where(table: Table, column: str, values: Array) -> Array:
    return np.flatnonzero((table["active"] == 1) & np.isin(table[column], values))


def periods(given: Count | None, what: str, lowest: int = 1) -> Array:
    """A number of periods. None stands for no end."""
    if given is None:
        return np.array(NEVER)
    counts = integers(given, what)
    if (odd := (counts < lowest) | (counts > MAX_TERM)).any():
        raise InvalidInput(
            f"{what} must be from {lowest} to {MAX_TERM:,} periods, not {counts[odd][0]}"
        )
    return counts


def shares(given: Ratio, what: str, lowest: float = 0, highest: float = 1) -> Array:
    """0.05, "0.05" or "5%", in billionths."""
    return _billionths(given, what, lowest, highest, highest)


def rates(given: Ratio, what: str = "rate") -> Array:
    """A yearly rate. A bare 5 is refused, since it more likely means 5% than 500%."""
    return _billionths(given, what, -0.99, 1, 100)


def _billionths(given: Ratio, what: str, lowest: float, highest: float, as_percent: float) -> Array:
    if isinstance(given, list | tuple):
        parts = [_billionths(each, what, lowest, highest, as_percent) for each in given]
        if any(part.ndim for part in parts):
            raise InvalidInput(f"{what} must be a flat list")
        return np.array(parts, np.int64)
    is_percent = isinstance(given, str) and given.strip().endswith("%")
    try:
        if given is None or np.asarray(given).dtype.kind in "bc":
            raise TypeError
        values = np.asarray(str(given).strip()[:-1] if is_percent else given, float)
    except (TypeError, ValueError, OverflowError):
        raise InvalidInput(f"{what} must be a number such as 0.05 or '5%', not {given!r}") from None
    values, highest = (values / 100, as_percent) if is_percent else (values, highest)
    if (odd := ~((values >= lowest) & (values <= highest))).any():
        raise InvalidInput(
            f"{what} must be between {lowest:g} and {highest:g}, not {values[odd][0]:g}; "
            "write five percent as 0.05 or '5%'"
        )
    return np.asarray(np.rint(values * WHOLE), np.int64)


def switch(given: object, what: str) -> int:
    if not isinstance(given, bool | np.bool_):
        raise InvalidInput(f"{what} must be True or False, not {given!r}")
    return int(given)
