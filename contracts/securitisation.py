"""Asset-backed securities: a vehicle buys a pool, and issues tranches against it."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..ledger import InvalidInput, Minor, split, standard
from ..ledger.accounts import find_accounts
from ..ledger.amounts import Array, Figure, to_decimal
from ..ledger.arguments import Many, One, aligned, claim_ids, single
from ..ledger.batches import enter
from ..ledger.errors import check_known, unknown
from ..ledger.registers import NONE, OWN_ISSUE
from . import liens, rules
from .terms import WHOLE, Ratio, rates, shares
from .vehicles import Vehicles

PRINCIPAL = ("sequential", "pro rata")


@dataclass(frozen=True)
class Tranche:
    """One class of notes: an `amount` of face, a `share` of the pool, or with neither the rest.

    With no `rate` it is the equity, and gets whatever the others leave.
    """

    name: str
    rate: Figure | None = None
    amount: Figure | None = None
    share: Figure | None = None


class Securitisations(Vehicles):
    """`Contracts(ledger).abs`. A tranche's quantity is its face, and its mark the price of 1."""

    def securitise(
        self,
        name: str,
        sponsor: One,
        pool: Many,
        *,
        tranches: Sequence[Tranche] | None = None,
        principal: str = "sequential",
        fee: Ratio = 0,
        bank: One | None = None,
    ) -> dict[str, int]:
        """Sell a pool at par to a new vehicle called `name`, in exchange for the vehicle's notes.

        Args:
            pool: Loans, mortgages, bonds or other tranches. The sponsor sells all it has of each.
            tranches: Most senior first. The default is one pass-through, "<name> notes".
            principal: "sequential" or "pro rata". Losses always go from the bottom up.
            fee: The sponsor's yearly servicing fee, as a rate on the pool.
            bank: Where the vehicle keeps its account. The default is the sponsor, or its bank.

        Returns:
            Each tranche's id by its name. The sponsor holds them all, to keep or to `trade`.
        """
        books = self._books
        with self._doing(f"securitise {name}"):
            check_known("order of principal", principal, PRINCIPAL)
            if books.decimals > 9:
                raise InvalidInput("tranches need a ledger with at most 9 decimals")
            seller = single(self._parties(sponsor, "sponsor"), "sponsor")
            vehicle = self._ledger.add_party(
                name, "other financial", bank=self._bank_of(seller) if bank is None else bank
            )
            par = self._buy_pool(vehicle, seller, np.atleast_1d(claim_ids(books, pool, "pool")))
            terms = {
                "vehicle": vehicle,
                "sponsor": seller,
                "fee": single(shares(fee, "fee"), "fee"),
            }
            deal = self._deals.append(
                1, sequential=principal == "sequential", start=books.period, pool=par, **terms
            )
            classes = [Tranche(f"{name} notes")] if tranches is None else _as_tranches(tranches)
            return self._issue(int(deal[0]), classes, par)

    def _bank_of(self, party: int) -> int | None:
        books, account = self._books, self._books.usual_accounts(0)[party]
        if books.is_kind(np.array(party), "bank", "central bank"):
            return party
        has_bank = (
            account > OWN_ISSUE and books.claims.account[books.accounts.claim[account]] != NONE
        )
        return int(books.accounts.issuer[account]) if has_bank else None

    def _buy_pool(self, vehicle: int, seller: int, claims: Array) -> int:
        books = self._books
        accounts = find_accounts(books, claims, np.full(len(claims), seller))
        is_debt = books.instruments_of_kind("credit", "security")[books.claims.instrument[claims]]
        for wrong, reason in (
            (~is_debt, "is no loan, bond or tranche"),
            (accounts == NONE, "is not the sponsor's"),
        ):
            if wrong.any():
                raise InvalidInput(f"{books.claim_name(claims[wrong][0])} {reason}")
        if len(np.unique(claims)) < len(claims):
            raise InvalidInput("a claim can be in the pool only once")
        if (books.accounts.quantity[accounts] < 0).any():
            raise InvalidInput("a short position cannot be in the pool")
        is_plain = books.claims.account[claims] != NONE
        units, par = books.accounts.quantity[accounts], self._par(accounts)
        liens.deliver(
            books,
            accounts[~is_plain],
            np.full((~is_plain).sum(), vehicle),
            units[~is_plain],
            par[~is_plain],
        )
        for kind in self._lent:
            rows = kind._find(claims)
            is_plain &= rows == NONE
            par[rows != NONE] = owed = kind._owed(rows[rows != NONE])
            kind._sell(rows[rows != NONE], np.full(len(owed), vehicle), owed)
        enter(
            books,
            standard.SELL_CLAIM,
            claim=claims[is_plain],
            buyer=vehicle,
            paid=Minor(par[is_plain]),
        )
        if par.sum() <= 0:
            raise InvalidInput("the pool is empty")
        return int(par.sum())

    def _issue(self, deal: int, classes: list[Tranche], par: int) -> dict[str, int]:
        books, faces = self._books, self._faces(classes, par)
        books.declare(rules.TRANCHES)
        vehicle, ids = self._deals["vehicle"][[deal]], {}
        for place, each in enumerate(classes):
            if each.rate is None and place < len(classes) - 1:
                raise InvalidInput(f"{each.name} needs a rate: only the last tranche can be equity")
            rate = 0 if each.rate is None else single(rates(each.rate), "rate")
            if rate < 0:
                raise InvalidInput(f"the rate of {each.name} must not be negative")
            one = np.array([self._par_price])
            claim = self._create(rules.TRANCHES.name, vehicle, one, books.decimals, each.name)
            self._add(claim, deal=deal, rate=rate, is_equity=each.rate is None)
            ids[each.name] = int(claim[0])
        amounts = {"quantity": Minor(faces), "paid": Minor(faces)}
        enter(
            books,
            standard.ISSUE,
            security=list(ids.values()),
            buyer=self._deals["sponsor"][deal],
            **amounts,
        )
        return ids

    def _faces(self, classes: list[Tranche], par: int) -> Array:
        faces, parts = np.zeros(len(classes), np.int64), np.zeros(len(classes) + 1, np.int64)
        for place, each in enumerate(classes):
            if each.amount is not None and each.share is not None:
                raise InvalidInput(f"give {each.name} an amount or a share, not both")
            if each.amount is not None:
                faces[place] = single(self._amounts(each.amount, "amount"), "amount")
            parts[place] = 0 if each.share is None else single(shares(each.share, "share"), "share")
        parts[-1] = WHOLE - parts.sum()
        rest = [
            place
            for place, each in enumerate(classes)
            if each.amount is None and each.share is None
        ]
        if len(rest) > 1 or parts[-1] < 0:
            raise InvalidInput("only one tranche can take the rest, and shares cannot exceed 1")
        faces += split(par, parts)[:-1]
        faces[rest] = max(par - faces.sum(), 0)
        if faces.sum() != par or (faces == 0).any():
            total, pool = (to_decimal(units, self._books.decimals) for units in (faces.sum(), par))
            raise InvalidInput(
                f"the tranches come to {total:,f}; each must be above zero, and together the "
                f"pool's {pool:,f}"
            )
        return faces

    def outstanding(self, tranche: Many) -> Any:
        """The face that is left: a Decimal for one tranche, and Minor for an array."""
        return self._figures(self._outstanding(self._any_rows(tranche)), tranche)

    def losses(self, tranche: Many) -> Any:
        """The face that has been written off so far."""
        return self._figures(self._terms["lost"][self._any_rows(tranche)], tranche)

    def _any_rows(self, tranche: Many) -> Array:
        (claims,) = aligned(tranche=claim_ids(self._books, tranche, "tranche"))
        if (other := claims[(rows := self._find(claims)) == NONE]).size:
            raise InvalidInput(f"{self._books.claim_name(other[0])} is not a tranche")
        return rows


def _as_tranches(given: object) -> list[Tranche]:
    """A scenario file gives them as tables."""
    if not isinstance(given, list | tuple) or not given:
        raise InvalidInput("tranches must be a list of one or more Tranche")
    classes = []
    for each in given:
        if isinstance(each, Mapping):
            for key in each.keys() - Tranche.__annotations__.keys():
                raise unknown("key of a tranche", key, Tranche.__annotations__)
            each = Tranche(**each) if "name" in each else each
        if not isinstance(each, Tranche):
            raise InvalidInput(f"each tranche must be a Tranche with a name, not {each!r}")
        classes.append(each)
    return classes
