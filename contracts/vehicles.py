"""A securitisation vehicle's waterfall: how its pool's cash and losses reach its tranches."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from contextlib import AbstractContextManager
from typing import ClassVar

import numpy as np

from ..ledger import Ledger, Minor, split, standard
from ..ledger.amounts import Array, net_by
from ..ledger.batches import enter, revalue
from ..ledger.registers import NONE, OWN_ISSUE, PRICE_DECIMALS
from ..ledger.valuation import values_of
from . import liens, rules
from .bonds import Bonds
from .lending import positions
from .lent import Lent
from .paying import interest_on
from .securities import Security, end_securities
from .terms import Layout, open_accounts_of


class Vehicles(Security):
    """The table has a row for each tranche, in order of rank within its deal."""

    TABLE, WHAT = "tranches", "a tranche"
    LAYOUT: ClassVar[Layout] = {
        "deal": (np.int32, NONE),
        "rate": (np.int64, 0),
        "is_equity": (np.int8, 0),
        "deferred": (np.int64, 0),  # Interest that the pool's cash did not reach. It is no debt.
        "lost": (np.int64, 0),
    }
    _DEALS: ClassVar[Layout] = {
        "vehicle": (np.int32, NONE),
        "sponsor": (np.int32, NONE),
        "fee": (np.int64, 0),
        "sequential": (np.int8, 1),
        "start": (np.int32, 0),
        "pool": (np.int64, 0),  # Its face after the last distribution, on which the fee is due.
        "deferred": (np.int64, 0),  # Of the fee.
        "active": (np.int8, 1),
    }

    def __init__(self, ledger: Ledger, lent: Sequence[Lent], bonds: Bonds) -> None:
        super().__init__(ledger)
        self._lent, self._bonds = lent, bonds
        self._deals = self._books.terms_table("deals", self._DEALS)
        self._standing = self._books.terms_table("standing-deals", {"deal": (np.int32, NONE)})
        # Each is given a tranche's row, and surrounds the issue of more of it.
        self._around_top_up: list[Callable[[int], AbstractContextManager[None]]] = []
        self._par_price = 10 ** (self._books.decimals + PRICE_DECIMALS)

    def _par(self, accounts: Array) -> Array:
        """Debts count at face whatever their mark, and foreclosed houses at their value."""
        books, par = self._books, values_of(self._books, accounts)
        claims, units = books.accounts.claim[accounts], books.accounts.quantity[accounts]
        bonds = self._bonds._find(claims)
        par[bonds != NONE] = self._bonds._faces(bonds[bonds != NONE], units[bonds != NONE])
        return np.where(self._find(claims) != NONE, units, par)

    def _pool(self, vehicle: int) -> tuple[int, bool]:
        """The pool's face less the vehicle's other debts, and whether nothing is left of either."""
        books, table = self._books, self._books.accounts
        held, owed = (
            open_accounts_of(books, side, np.array([vehicle])) for side in ("holder", "issuer")
        )
        revalue(books, held)
        held, owed = (
            some.compress((table.value.take(some) != 0) | (table.quantity.take(some) != 0))
            for some in (held[held != books.usual_accounts(0)[vehicle]], owed)
        )
        owed = owed[self._find(table.claim[owed]) == NONE]
        face = int(self._par(held).sum() - table.value[owed].sum())
        return max(face, 0), len(held) == len(owed) == 0

    def _cash(self, vehicle: int) -> int:
        """Its own free money. It does not borrow to pay its notes."""
        table = self._books.accounts
        account = max(self._books.usual_accounts(0)[vehicle], OWN_ISSUE)
        return max(int(table.value[account] - table.held[account]), 0)

    def _is_standing(self, deal: int) -> bool:
        return deal in self._standing["deal"]

    def _has_sponsor(self, deals: Array | int) -> Array:
        found: Array = self._books.parties.left[self._deals["sponsor"][deals]] == NONE
        return found

    # Each period

    def _service(self, period: int) -> None:
        # Older deals go first, so a pool of tranches is paid before it has to pay.
        deals = self._deals
        running = (deals["active"] == 1) & (deals["start"] < period)
        running &= self._books.parties.left[deals["vehicle"]] == NONE
        for deal in np.flatnonzero(running).tolist():
            self._distribute(deal)

    def _distribute(self, deal: int) -> None:
        """Fee, interest by rank, principal until the notes equal the pool, then the excess."""
        vehicle, rows = (
            int(self._deals["vehicle"][deal]),
            np.flatnonzero(self._terms["deal"] == deal),
        )
        self._lending.close_shorts(self._claims(rows), self._par_price)
        self._pay_fee(deal, self._cash(vehicle))
        faces, cash, (pool, is_empty) = (
            self._outstanding(rows),
            self._cash(vehicle),
            self._pool(vehicle),
        )
        interest = self._interest(rows, faces, cash)
        cash -= int(interest.sum())
        is_residual = self._residual_class(deal, rows, faces)
        # Once losses have passed the equity, any excess repays the notes, not the sponsor.
        target = 0 if self._terms["lost"][rows].any() and not is_residual.any() else pool
        repaid = min(cash, max(int(faces.sum()) - target, 0))
        principal = (
            _in_order(repaid, faces) if self._deals["sequential"][deal] else split(repaid, faces)
        )
        uncovered = max(int(faces.sum()) - repaid - pool, 0)
        lost = _in_order(uncovered, (faces - principal)[::-1])[::-1]
        self._pay_holders(rows, interest + (cash - repaid) * is_residual, principal, lost)
        if not (stays := self._is_standing(deal)):
            self._retire(rows)
        if not is_residual.any():
            self._pay_sponsor(deal, cash - repaid, "dividends")
        has_ended = is_empty and not stays
        self._deals.set(np.array([deal]), pool=pool, active=not has_ended)
        if has_ended and not self._ledger.minor.assets(vehicle).any():
            self._ledger.leave(vehicle)

    def _pay_fee(self, deal: int, cash: int) -> None:
        deals, row = self._deals, np.array([deal])
        due = interest_on(deals["pool"][row], deals["fee"][row], 1, self._per_year)
        due += deals["deferred"][row]
        self._pay_sponsor(deal, paid := min(int(due[0]), cash), "servicing fees")
        deals.set(row, deferred=due - paid)

    def _pay_sponsor(self, deal: int, amount: int, flow: str) -> None:
        if amount and self._has_sponsor(deal):
            parties = {"payer": self._deals["vehicle"][deal], "payee": self._deals["sponsor"][deal]}
            enter(self._books, standard.payment(flow), amount=Minor(amount), **parties)

    def _interest(self, rows: Array, faces: Array, cash: int) -> Array:
        """What the cash pays of each tranche's interest. The rest is deferred."""
        terms = self._terms
        due = interest_on(faces, terms["rate"][rows], 1, self._per_year) + terms["deferred"][rows]
        paid = _in_order(cash, due := due * (faces > 0))
        terms.set(rows, deferred=due - paid)
        return paid

    def _residual_class(self, deal: int, rows: Array, faces: Array) -> Array:
        """The tranche that gets the excess: the equity, or the lowest if the sponsor has left."""
        lowest = rows == rows[faces > 0].max(initial=NONE)
        found: Array = lowest & ((self._terms["is_equity"][rows] == 1) | ~self._has_sponsor(deal))
        return found

    def _pay_holders(self, rows: Array, interest: Array, principal: Array, lost: Array) -> None:
        books, table, claims = self._books, self._books.accounts, self._claims(rows)
        accounts = positions(books, claims)
        notes, holders, units = (table[name][accounts] for name in ("claim", "holder", "quantity"))
        group = claims.searchsorted(notes)
        income, repaid = split(interest, units, group), split(principal, units, group)
        gone = split(lost, units - repaid, group)
        parties = {"payer": table.issuer[accounts[income > 0]], "payee": holders[income > 0]}
        enter(books, standard.payment("interest"), amount=Minor(income[income > 0]), **parties)
        liens.deliver(books, accounts, table.issuer[accounts], repaid, repaid)
        written_off = {"security": notes[gone > 0], "holder": holders[gone > 0]}
        enter(books, rules.CANCEL, quantity=Minor(gone[gone > 0]), **written_off)
        liens.trim(books, accounts)
        self._note_losses(claims, lost)

    def _retire(self, rows: Array) -> None:
        retired = rows[(self._outstanding(rows) == 0) & (self._terms["active"][rows] == 1)]
        end_securities(self._books, self._claims(retired))
        self._lapse(retired)

    def _note_losses(self, claims: Array, lost: Array) -> None:
        """Claims that are no tranches are passed over."""
        rows = self._find(claims)
        rows, lost = net_by(rows[rows != NONE], lost[rows != NONE])
        self._terms.set(rows, lost=self._terms["lost"][rows] + lost)

    # When a vehicle or a sponsor is wound up

    def _at_face(self, rows: Array) -> None:
        self._books.claims.set(self._claims(rows), price=self._par_price)

    def _is_equity(self, claims: Array) -> Array:
        return np.isin(claims, self._terms["claim"][self._terms["is_equity"] == 1])

    def _sponsors(self, parties: Array) -> tuple[Array, Array]:
        """Those of the parties that are vehicles and still have a sponsor, and their sponsors."""
        deals = np.flatnonzero(np.isin(self._deals["vehicle"], parties))
        deals = deals[self._has_sponsor(deals)]
        return self._deals["vehicle"][deals], self._deals["sponsor"][deals]

    def _pass_sponsorship(self, sponsors: Array, successor: int) -> None:
        self._deals.set(
            np.flatnonzero(np.isin(self._deals["sponsor"], sponsors)), sponsor=successor
        )

    def _stop(self, vehicles: Array) -> None:
        self._deals.set(np.flatnonzero(np.isin(self._deals["vehicle"], vehicles)), active=0)


def _in_order(total: int, dues: Array) -> Array:
    """Each due is met in full before the next gets anything."""
    met: Array = np.clip(total - (dues.cumsum() - dues), 0, dues)
    return met
