"""Asset-backed securities: a vehicle buys a pool, and passes its cash down a waterfall."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np

from ..ledger import InvalidInput, Ledger, Minor, split, standard
from ..ledger.accounts import find_accounts
from ..ledger.amounts import Array, Figure, to_decimal
from ..ledger.arguments import Many, One, aligned, claim_ids, single
from ..ledger.batches import enter, revalue
from ..ledger.errors import unknown
from ..ledger.registers import NONE, OWN_ISSUE, PRICE_DECIMALS
from ..ledger.valuation import values_of
from . import liens, rules
from .bonds import Bonds
from .lent import Lent
from .paying import interest_on, pay_dues
from .securities import Security, end_securities, positions
from .terms import WHOLE, Layout, Ratio, rates, shares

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


class Securitisations(Security):
    """`Contracts(ledger).abs`. A tranche's quantity is its face, and its mark the price of 1."""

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
        "active": (np.int8, 1),
    }

    def __init__(self, ledger: Ledger, lent: Sequence[Lent], bonds: Bonds) -> None:
        super().__init__(ledger)
        self._lent, self._bonds = lent, bonds
        self._deals = self._books.terms_table("deals", self._DEALS)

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
            if principal not in PRINCIPAL:
                raise unknown("order of principal", principal, PRINCIPAL)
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

    def _par(self, accounts: Array) -> Array:
        """Debts count at face whatever their mark, and foreclosed houses at their value."""
        books, par = self._books, values_of(self._books, accounts)
        claims, units = books.accounts.claim[accounts], books.accounts.quantity[accounts]
        bonds = self._bonds._find(claims)
        par[bonds != NONE] = self._bonds._faces(bonds[bonds != NONE], units[bonds != NONE])
        return np.where(self._find(claims) != NONE, units, par)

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
            one = np.array([10 ** (books.decimals + PRICE_DECIMALS)])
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

    # The waterfall

    def _service(self, period: int) -> None:
        # Older deals go first, so a pool of tranches is paid before it has to pay.
        deals = self._deals
        running = (
            (deals["active"] == 1)
            & (deals["start"] < period)
            & (self._books.parties.left[deals["vehicle"]] == NONE)
        )
        for deal in np.flatnonzero(running).tolist():
            self._distribute(deal)

    def _distribute(self, deal: int) -> None:
        """Fee, interest by rank, principal until the notes equal the pool, then the excess."""
        terms, deals = self._terms, self._deals
        vehicle, sponsor = (deals[role][[deal]].astype(np.int64) for role in ("vehicle", "sponsor"))
        fee = interest_on(deals["pool"][[deal]], deals["fee"][deal], 1, self._per_year)
        pay_dues(self._ledger, vehicle, sponsor, fee, "servicing fees")
        rows = np.flatnonzero(terms["deal"] == deal)
        faces, (pool, is_empty) = self._outstanding(rows), self._pool(int(vehicle[0]))
        cash = int(self._ledger.minor.spendable(vehicle)[0])

        due = (
            interest_on(faces, terms["rate"][rows], 1, self._per_year) + terms["deferred"][rows]
        ) * (faces > 0)
        interest = _in_order(cash, due)
        cash -= int(interest.sum())
        has_equity = bool((faces * terms["is_equity"][rows]).any())
        # Once losses have passed the equity, any excess repays the notes, not the sponsor.
        target = 0 if terms["lost"][rows].any() and not has_equity else pool
        repaid = min(cash, max(int(faces.sum()) - target, 0))
        principal = _in_order(repaid, faces) if deals["sequential"][deal] else split(repaid, faces)
        excess = cash - repaid
        terms.set(rows, deferred=due - interest)
        interest[-1] += excess * has_equity
        lost = _in_order(max(int(faces.sum()) - repaid - pool, 0), (faces - principal)[::-1])[::-1]
        self._pay_holders(rows, interest, principal, lost)
        pay_dues(self._ledger, vehicle, sponsor, np.array([excess * (not has_equity)]), "dividends")
        deals.set(np.array([deal]), pool=pool, active=not is_empty)
        if is_empty:
            self._ledger.leave(vehicle)

    def _pool(self, vehicle: int) -> tuple[int, bool]:
        """The pool's face less the vehicle's other debts, and whether nothing is left of either."""
        books, table = self._books, self._books.accounts
        revalue(books, np.flatnonzero((table["holder"] == vehicle) & (table["open"] == 1)))
        is_there = (table["value"] != 0) | (table["quantity"] != 0)
        is_there[max(books.usual_accounts(0)[vehicle], OWN_ISSUE)] = False
        held, owed = (
            np.flatnonzero(is_there & (table[side] == vehicle)) for side in ("holder", "issuer")
        )
        owed = owed[self._find(table.claim[owed]) == NONE]
        face = int(self._par(held).sum() - table.value[owed].sum())
        return max(face, 0), len(held) == len(owed) == 0

    def _pay_holders(self, rows: Array, interest: Array, principal: Array, lost: Array) -> None:
        books, table, claims = self._books, self._books.accounts, self._claims(rows)
        self._lending.require_no_shorts(accounts := positions(books, claims))
        held, holders, units = (
            table.claim[accounts],
            table.holder[accounts],
            table.quantity[accounts],
        )
        group = claims.searchsorted(held)
        income, repaid = split(interest, units, group), split(principal, units, group)
        gone = split(lost, units - repaid, group)
        some = income > 0
        enter(
            books,
            standard.payment("interest"),
            payer=table.issuer[accounts[some]],
            payee=holders[some],
            amount=Minor(income[some]),
        )
        some = repaid > 0
        enter(
            books,
            rules.BUY_BACK,
            security=held[some],
            holder=holders[some],
            quantity=Minor(repaid[some]),
            paid=Minor(repaid[some]),
        )
        some = gone > 0
        enter(
            books,
            rules.CANCEL,
            security=held[some],
            holder=holders[some],
            quantity=Minor(gone[some]),
        )
        liens.trim(books, accounts)
        self._terms.set(rows, lost=self._terms["lost"][rows] + lost)
        retired = rows[(self._outstanding(rows) == 0) & (self._terms["active"][rows] == 1)]
        end_securities(books, self._claims(retired))
        self._lapse(retired)


def _in_order(total: int, dues: Array) -> Array:
    """Each due is met in full before the next gets anything."""
    met: Array = np.clip(total - (dues.cumsum() - dues), 0, dues)
    return met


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
