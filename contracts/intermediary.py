"""A party that holds shares for creditors who cannot, and passes on what they fetch.

Its beneficiaries hold its units at net asset value, so it gains and loses nothing itself.
"""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

import numpy as np

from ..ledger import Minor, split
from ..ledger.amounts import Array, net_by
from ..ledger.batches import enter
from ..ledger.registers import PRICE_DECIMALS
from . import estates, rules
from .rescues import free_money
from .securities import cancel_units
from .shares import net_assets_of

if TYPE_CHECKING:
    from .contracts import Contracts

_INVESTORS = ("funds", "other financial")


class Intermediary:
    """With no `party`, every creditor holds its own shares."""

    def __init__(self, contracts: Contracts, party: int | None) -> None:
        self.contracts, self.books = contracts, contracts._books
        self.party = np.array([] if party is None else [party], np.int64)

    @contextmanager
    def acting_for(self, creditors: Array, weights: Array) -> Iterator[Array]:
        """Yields who is to hold each creditor's shares. Units follow for those that it took."""
        books = self.books
        cannot = [s.kind == "money holder" and s.name not in _INVESTORS for s in books.sectors]
        served = np.array(cannot)[books.parties.sector[creditors]] & (weights > 0)
        if not (len(self.party) and served.any()):
            yield creditors
            return
        before = self._worth()
        yield np.where(served, self.party[0], creditors)
        self._admit(creditors[served], weights[served], before)

    def _worth(self) -> int:
        return max(int(net_assets_of(self.books, self.party)[0]), 0)

    def _admit(self, newcomers: Array, weights: Array, before: int) -> None:
        """All units start again at a price of 1, since the old ones may be nearly worthless."""
        contracts, books = self.contracts, self.books
        owners = estates.stakes_in(contracts, self.party)
        kept = split(before * bool(len(owners.amounts)), owners.amounts)
        # Shares that are worth nothing yet must still have owners.
        added = max(self._worth() - before, 0 if kept.any() else 10**books.decimals)
        holders, units = net_by(
            np.append(owners.creditors, newcomers), np.append(kept, split(added, weights))
        )
        cancel_units(contracts._lending, claim := self._units())
        granted = {"holder": holders[units > 0], "quantity": Minor(units[units > 0])}
        enter(books, rules.GRANT, security=int(claim[0]), **granted)
        self.mark()

    def _units(self) -> Array:
        books, shares = self.books, self.contracts.shares
        if not len(shares._of_issuers(self.party)):
            books.declare(rules.FUND_UNITS)
            price = np.array([10 ** (books.decimals + PRICE_DECIMALS)])
            decimals = min(books.decimals, 9)
            shares._add(shares._create(rules.FUND_UNITS.name, self.party, price, decimals, None))
        return shares._claims(shares._of_issuers(self.party))

    def mark(self) -> None:
        if len(self.party) and len(rows := self.contracts.shares._of_issuers(self.party)):
            self.contracts.shares._mark_to_assets(rows)

    def pay_out(self) -> int:
        """The beneficiaries get its money as a return of capital: their units stay, worth less."""
        books, owners = self.books, estates.stakes_in(self.contracts, self.party)
        cash = int(free_money(books, self.party)[0]) * bool(len(owners.amounts))
        paid = split(cash, books.accounts.quantity[owners.accounts])
        some = owners.only(paid > 0)
        held = {"security": books.accounts.claim[some.accounts], "holder": some.creditors}
        enter(books, rules.BUY_BACK, quantity=Minor(0), paid=Minor(paid[paid > 0]), **held)
        self.mark()
        return cash
