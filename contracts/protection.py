"""The machinery of credit default swaps: premiums, margin, write-downs and settlement."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from typing import ClassVar

import numpy as np

from ..ledger import Ledger, Minor, standard
from ..ledger.accounts import open_claims
from ..ledger.amounts import Array, scale
from ..ledger.batches import enter
from ..ledger.registers import NONE
from . import rules
from .bonds import Bonds
from .paying import affordable, close_claims, cover_shortfall, directed, interest_on, pay_dues
from .securitisation import Securitisations
from .terms import NEVER, WHOLE, Contract, Layout, face_values, holders_of
from .waterfall import SENIOR, ranks_of

PREMIUMS = "protection premiums"


class Protection(Contract):
    TABLE, WHAT = "swaps", "a credit default swap"
    LAYOUT: ClassVar[Layout] = {
        "reference": (np.int32, NONE),
        "security": (np.int32, NONE),
        "notional": (np.int64, 0),
        "spread": (np.int64, 0),
        "start": (np.int32, 0),
        "every": (np.int32, 1),
        "maturity": (np.int32, NEVER),
        "margin": (np.int32, NONE),  # The seller's claim to what it has posted; signed too.
        "margined": (np.int8, 0),
        # Of a tranche that is the reference, when the swap last followed it.
        "face": (np.int64, 0),
        "lost": (np.int64, 0),
    }

    def __init__(self, ledger: Ledger, bonds: Bonds, tranches: Securitisations) -> None:
        super().__init__(ledger)
        self._bonds, self._tranches = bonds, tranches
        bonds._on_haircut.append(self._settle_haircuts)
        tranches._around_top_up.append(self._keeping_cover)

    def _values(self, rows: Array) -> Array:
        return face_values(self._books, self._claims(rows))

    def _references(self, rows: Array) -> Array:
        """A swap on a security follows it to whoever owes it now."""
        securities = self._terms["security"][rows]
        issuers = self._books.claims.issuer[securities].astype(np.int64)
        return np.where(securities == NONE, self._terms["reference"][rows], issuers)

    def _of_parties(self, parties: Array) -> Array:
        """The swaps that these parties have bought or sold."""
        rows = self._live()
        sides = (self._holders(rows), self._issuers(rows))
        return rows.compress(np.isin(sides, parties).any(axis=0))

    def _succeed(self, reference: int, successor: int) -> None:
        self._terms.set(np.flatnonzero(self._terms["reference"] == reference), reference=successor)

    def _revalue(self, rows: Array, values: Array) -> None:
        gains = values - self._values(rows)
        moved = {"claim": self._claims(rows[gains != 0]), "gain": Minor(gains[gains != 0])}
        enter(self._books, standard.REVALUE_CLAIM, **moved)

    # Margin

    def _margins(self, rows: Array) -> Array:
        return face_values(self._books, self._terms["margin"][rows])

    def _open_margins(self, rows: Array) -> None:
        books = self._books
        parties = (self._issuers(rows), self._holders(rows))
        accounts = open_claims(books, books.declare(rules.MARGIN), *parties, 0)
        claims = books.accounts.claim[accounts]
        books.claims.set(claims, terms=rows)
        self._terms.set(rows, margin=claims)

    def _margin_claims(self, rows: Array) -> Array:
        """An empty margin account is closed when a party dies, though its heir has the swap."""
        accounts = self._books.claims.account[self._terms["margin"][rows]]
        if (closed := self._books.accounts.open[accounts] == 0).any():
            self._open_margins(rows[closed])
        return self._terms["margin"].take(rows)

    def _post_margin(self, claims: Array, amounts: Array) -> None:
        some = amounts != 0
        enter(self._books, rules.POST_MARGIN, margin=claims[some], amount=Minor(amounts[some]))

    def _call_margin(self, rows: Array) -> Array:
        """Returns the swaps whose call was not met."""
        rows = rows.compress(self._terms["margined"][rows] == 1)
        calls = self._values(rows) - self._margins(rows)
        dues = directed(self._issuers(rows), self._holders(rows), calls)
        paid = np.sign(calls) * affordable(self._ledger, *dues)
        self._post_margin(self._margin_claims(rows), paid)
        return rows.compress(paid != calls)

    def _tidy(self) -> None:
        rows = np.flatnonzero(self._terms["active"])
        if len(ended := rows[~self._is_live(rows)]):
            self._lapse(ended)

    def _lapse(self, rows: Array) -> None:
        """However a swap ends, the margin that is still held for it goes back."""
        books, claims, held = self._books, self._terms["margin"][rows], self._margins(rows)
        cover_shortfall(self._ledger, books.claims.issuer[claims], holders_of(books, claims), held)
        self._post_margin(claims, -held)
        close_claims(books, claims)
        super()._lapse(rows)

    # Payment dates

    def _service(self, period: int) -> None:
        terms, due = self._terms, self._due(period)
        self._pay_premiums(due, terms["every"][due])
        self._follow_tranches(*self._on_tranches(self._live()))
        rows = self._live()
        expired = rows[(terms["maturity"][rows] <= period) | (terms["notional"][rows] == 0)]
        self._end(expired, np.zeros(len(expired), np.int64), accrued=False)
        self._call_margin(self._live())

    def _pay_premiums(self, rows: Array, elapsed: Array) -> None:
        notionals, spreads = self._terms["notional"][rows], self._terms["spread"][rows]
        premiums = interest_on(notionals, spreads, elapsed, self._per_year)
        pay_dues(self._ledger, self._holders(rows), self._issuers(rows), premiums, PREMIUMS)

    # Losses on what is covered

    def _on_tranches(self, rows: Array) -> tuple[Array, Array]:
        """The swaps that are on tranches, and the rows of those."""
        rows = rows[self._terms["security"][rows] != NONE]
        tranches = self._tranches._find(self._terms["security"][rows])
        return rows[tranches != NONE], tranches[tranches != NONE]

    def _note_tranches(self, rows: Array, tranches: Array) -> None:
        if len(rows):
            faces, lost = self._tranches._outstanding(tranches), self._tranches._terms["lost"]
            self._terms.set(rows, face=faces, lost=lost[tranches])

    def _follow_tranches(self, rows: Array, tranches: Array) -> None:
        """Pay each swap's part of the write-downs since it last looked, and run it off."""
        if not len(rows):
            return
        terms, notional = self._terms, self._terms["notional"][rows]
        written_down = self._tranches._terms["lost"][tranches] - terms["lost"][rows]
        after = self._tranches._outstanding(tranches)
        before = np.maximum(np.maximum(terms["face"][rows], after + written_down), 1)
        payouts, left = (
            scale(notional, written_down, before),
            scale(self._values(rows), after, before),
        )
        self._revalue(rows, left + payouts)
        # Margin that the smaller swap no longer needs goes towards the payout.
        self._settle(rows, payouts, np.clip(self._margins(rows) - left, 0, payouts))
        terms.set(rows, notional=scale(notional, after, before))
        self._note_tranches(rows, tranches)

    @contextmanager
    def _keeping_cover(self, tranche: int) -> Iterator[None]:
        """Notes that are issued in the block add nothing to the swaps on their tranche."""
        rows, tranches = self._on_tranches(self._live())
        rows, tranches = rows[tranches == tranche], tranches[tranches == tranche]
        behind = self._terms["face"][rows] != self._tranches._outstanding(tranches)
        self._follow_tranches(rows[behind], tranches[behind])
        yield
        self._note_tranches(rows, tranches)

    def _settle_haircuts(self, bonds: Array, cuts: Array) -> None:
        """A swap on a party pays the deepest cut of any of its senior bonds."""
        books, rows = self._books, self._live()
        by_bond, by_issuer = (
            np.zeros(table.size, np.int64) for table in (books.claims, books.parties)
        )
        by_bond[bonds] = cuts
        np.maximum.at(
            by_issuer, books.claims.issuer[bonds], cuts * (ranks_of(books, bonds) == SENIOR)
        )
        securities = self._terms["security"][rows]
        cut = np.where(securities == NONE, by_issuer[self._references(rows)], by_bond[securities])
        self._end(rows[cut > 0], scale(self._terms["notional"][rows], cut, WHOLE)[cut > 0])

    # Settlement

    def _settle(self, rows: Array, values: Array, returned: Array) -> None:
        some = (values != 0) | (returned != 0)
        rows, values, returned = rows[some], values[some], returned[some]
        cover_shortfall(self._ledger, self._issuers(rows), self._holders(rows), values - returned)
        claims = {"swap": self._claims(rows), "margin": self._margin_claims(rows)}
        enter(
            self._books, rules.SETTLE_SWAP, value=Minor(values), returned=Minor(returned), **claims
        )

    def _end(self, rows: Array, values: Array, accrued: bool = True) -> None:
        """Settle at these values, net of margin. What either side cannot pay becomes arrears."""
        if not len(rows):
            return
        self._revalue(rows, values)
        self._settle(rows, values, self._margins(rows))
        if accrued:
            until = np.minimum(self._books.period, self._terms["maturity"][rows])
            self._pay_premiums(rows, until - self._last_dates(rows))
        close_claims(self._books, self._claims(rows))
        self._lapse(rows)
