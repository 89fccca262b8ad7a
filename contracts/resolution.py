"""Default and resolution. Every method stands on the one waterfall."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any

import numpy as np

from ..ledger import InvalidInput, Minor, standard
from ..ledger.amounts import Array, integers, scale
from ..ledger.arguments import Amount, Many, One, aligned, claim_ids, party_ids, single
from ..ledger.batches import enter
from ..ledger.errors import check_known
from ..ledger.settlement import settle
from . import estates, rescues, transfers
from .cascades import Cascade
from .estates import Outcome
from .liquidation import Sale, liquidate
from .terms import WHOLE, Count, Ratio, shares, switch
from .waterfall import SENIORITIES

if TYPE_CHECKING:
    from .contracts import Contracts

_BUSINESSES = ("firms", "funds", "other financial")


class Resolution:
    """`Contracts(ledger).resolution`. Losses go to whoever holds each claim now."""

    def __init__(self, contracts: Contracts) -> None:
        self._contracts, self._ledger, self._books = contracts, contracts._ledger, contracts._books
        self._read = contracts.loans  # For its readers of arguments.

    @contextmanager
    def _doing(self, what: str) -> Iterator[None]:
        with self._ledger._posting(what):
            self._contracts._tidy()
            # Facilities must have been drawn and repaid for the debts to be what they seem.
            settle(self._books)
            yield

    def _one(self, party: One, what: str = "party") -> Array:
        return np.array([single(self._read._parties(party, what), what)])

    def _many(self, party: Many, what: str = "party") -> Array:
        return np.atleast_1d(self._read._parties(party, what))

    def _share(self, share: Ratio, what: str, highest: int = 1) -> int:
        return single(shares(share, what, 0, highest), what)

    def _optional(self, party: One | None, what: str) -> int | None:
        return None if party is None else int(self._one(party, what)[0])

    def _amount(self, amount: Amount, what: str) -> int:
        return single(self._read._amounts(amount, what), what)

    def set_seniority(self, claim: Many, seniority: str) -> None:
        """Rank claims as "preferred", "senior" (the default) or "subordinated"."""
        with self._ledger._posting("set seniority"):
            rank = SENIORITIES.index(check_known("seniority", seniority, SENIORITIES))
            (claims,) = aligned(claim=claim_ids(self._books, claim))
            self._books.claims.set(transfers.whole_loans(self._contracts, claims), rank=rank)

    def equity(self, party: Many) -> Any:
        """Assets at their marks less debts at face: a Decimal, or Minor for an array."""
        (parties,) = aligned(party=self._read._parties(party, "party"))
        return self._read._figures(estates.equity(self._contracts)[parties], party)

    def insolvent(self, among: Many | None = None) -> Array:
        """The parties whose equity is below zero.

        By default it looks at banks, firms, funds and other financial parties, but not at vehicles,
        which pass their losses on.
        """
        parties = self._liable() if among is None else party_ids(self._books, among, "among")
        parties = np.unique(parties)
        return parties.compress(estates.equity(self._contracts)[parties] < 0)

    def _liable(self) -> Array:
        books, everyone = self._books, self._ledger.parties()
        may_fail = np.array([s.kind == "bank" or s.name in _BUSINESSES for s in books.sectors])
        businesses = everyone[may_fail[books.parties.sector[everyone]]]
        return np.setdiff1d(businesses, self._contracts.abs._deals["vehicle"])

    # Winding up

    def liquidate(
        self,
        party: Many,
        *,
        buyer: One | None = None,
        price: Ratio = 1,
        successor: One | None = None,
        leave: bool = True,
    ) -> Outcome:
        """Wind parties up together, and take them off the books unless `leave` is false.

        Swaps close out and collateral is sold for its lenders. `buyer` buys the other assets at
        `price` times their value. The money goes down the waterfall, the rest is written off, and
        any surplus is the shareholders'. A bank's depositors are paid at `successor`, or in cash.
        """
        with self._doing("liquidate"):
            parties, sale = self._many(party), self._sale(buyer, price, successor)
            return liquidate(self._contracts, parties, sale, bool(switch(leave, "leave")))

    def _sale(self, buyer: One | None, price: Ratio, successor: One | None) -> Sale:
        bank = self._optional(successor, "successor")
        if bank is not None and not self._books.is_kind(np.array(bank), "bank", "central bank"):
            raise InvalidInput(f"the successor {self._books.party_name(bank)} is no bank")
        return Sale(self._optional(buyer, "buyer"), self._share(price, "price", 10), bank)

    def clear(self, party: Many) -> Outcome:
        """Make all these parties' loans and bonds due at once, with no assets sold.

        They are paid from the parties' money and from what they pay each other, by Eisenberg and
        Noe's clearing. The rest is written off, except what collateral covers.
        """
        with self._doing("clear"):
            return rescues.clear_debts(self._contracts, self._many(party))

    def cascade(
        self,
        failed: Many | None = None,
        *,
        among: Many | None = None,
        buyer: One | None = None,
        price: Ratio = 1,
        successor: One | None = None,
        bail_in: Ratio | None = None,
    ) -> Outcome:
        """Liquidate `failed` and every insolvent party, and all whom that brings down, to the end.

        `among` is as in `insolvent`, and the rest as in `liquidate`. With `bail_in`, a bank is
        instead bailed in to that share of its assets as capital, if it has debts enough to cut.
        """
        with self._doing("cascade"):
            sale = self._sale(buyer, price, successor)
            ratio = None if bail_in is None else self._share(bail_in, "bail_in")
            cascade = Cascade(self._contracts, lambda: self.insolvent(among), sale, ratio)
            return cascade.run(self._many([] if failed is None else failed, "failed"))

    # Keeping it going

    def restructure(
        self, party: One, debt: Amount | None = None, *, of_assets: Ratio | None = None
    ) -> Outcome:
        """Cut the party's debts, from the bottom up, to `debt` or to a share `of_assets`."""
        with self._doing("restructure"):
            if (debt is None) == (of_assets is None):
                raise InvalidInput("give either the debt to keep or its share of assets")
            debts = rescues.admitted_debts(self._contracts, debtor := self._one(party))
            if of_assets is None:
                kept = single(self._read._amounts(debt, "debt"), "debt")
            else:
                ratio = self._share(of_assets, "of_assets", 10)
                kept = int(scale(self._ledger.minor.assets(debtor), ratio, WHOLE)[0])
            excess = max(int(debts.amounts.sum()) - kept, 0)
            return rescues.cut(self._contracts, debtor, debts, excess)

    def swap_debt_for_shares(self, party: One, *, cash: Ratio = 0) -> Outcome:
        """Pay creditors a share of its free money, and the rest in its other owners' shares.

        It is refused if those shares are not worth enough at their mark.
        """
        with self._doing("swap debt for shares"):
            debtor, share = self._one(party), self._share(cash, "cash")
            return rescues.swap_debt_for_shares(self._contracts, debtor, share)

    def bail_in(
        self, party: One, capital: Amount, *, backer: One | None = None, name: str | None = None
    ) -> Outcome:
        """Wipe out the owners, and cut debts from the bottom up until the equity is `capital`.

        Secured and insured debts are spared. The creditors get new shares, called `name`, in
        proportion to their losses. A `backer` pays in what the cut leaves lacking, for shares on
        the same terms. Preferred debts, a central bank's loans and debts in other currencies are
        then spared too.
        """
        with self._doing("bail in"):
            debtor, target = self._one(party), self._amount(capital, "capital")
            if backer is None:
                return rescues.bail_in(self._contracts, debtor, target, name)
            if debtor == (payer := self._one(backer, "backer")):
                raise InvalidInput("a party cannot be its own backer")
            return rescues.backed_bail_in(self._contracts, debtor, payer, target, name)

    def bail_out(self, party: One, backer: One, capital: Amount, *, name: str | None = None) -> Any:
        """Wipe out the owners, and let `backer` pay in until the equity is `capital`.

        It gets new shares, called `name`, worth that much. Returns what it paid.
        """
        with self._doing("bail out"):
            debtor, payer = self._one(party), self._one(backer, "backer")
            if debtor == payer:
                raise InvalidInput("a party cannot bail itself out")
            target = self._amount(capital, "capital")
            cost = rescues.bail_out(self._contracts, debtor, payer, target, name)
        return self._read._figures(np.array([cost]))

    def purchase_and_assume(
        self, bank: One, buyer: Many, backer: One, *, weights: Count = 1
    ) -> None:
        """Other banks take over all the bank's assets and debts, and it leaves the books.

        They share its customers and its deficit by whole-number `weights`, and `backer` pays each
        its part of the deficit. No creditor loses anything; the owners lose everything.
        """
        books = self._books
        with self._doing("purchase and assumption"):
            failed, payer = self._one(bank, "bank"), int(self._one(backer, "backer")[0])
            buyers, parts = aligned(
                buyer=self._read._parties(buyer, "buyer"), weights=integers(weights, "weights")
            )
            all_differ = len(np.unique([*buyers, *failed, payer])) == len(buyers) + 2
            if not (all_differ and len(buyers) and (parts > 0).all()):
                raise InvalidInput(
                    "the bank, its buyers and the backer must all differ, and weights be above zero"
                )
            banks = np.append(failed, buyers)
            if (others := banks[~books.is_kind(banks, "bank")]).size:
                raise InvalidInput(f"{books.party_name(others[0])} is no bank")
            transfers.assume(self._contracts, failed, buyers, parts, payer)
            self._ledger.leave(failed)
            self._contracts._tidy()

    def bad_bank(
        self, name: str, bank: One, backer: One, *, assets: Many | None = None, price: Ratio = 1
    ) -> int:
        """Found a party that buys the bank's `assets` at `price` times their value. Returns its id.

        By default it buys all that is neither money nor pledged. `backer` lends it the price.
        """
        books, contracts = self._books, self._contracts
        with self._doing(f"found {name}"):
            seller, lender = self._one(bank, "bank"), self._one(backer, "backer")
            if assets is None:
                accounts = transfers.free_assets(contracts, seller)
            else:
                claims = np.unique(claim_ids(books, assets, "assets"))
                accounts = transfers.chosen_assets(contracts, seller, claims)
            party = self._ledger.add_party(name, "other financial")
            paid = transfers.sell(contracts, accounts, party, self._share(price, "price", 10))
            enter(books, standard.LEND, lender=lender, borrower=party, amount=Minor(paid))
        return party
