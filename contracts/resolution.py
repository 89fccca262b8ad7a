"""Default and resolution. Every method stands on the one waterfall."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any

import numpy as np

from ..ledger import InvalidInput, Minor, Refused, split, standard
from ..ledger.accounts import central_banks
from ..ledger.amounts import Array, integers, scale
from ..ledger.arguments import Amount, Many, One, aligned, claim_ids, party_ids, single
from ..ledger.batches import enter
from ..ledger.errors import unknown
from ..ledger.posting import LinkedSet
from ..ledger.registers import NONE
from ..ledger.settlement import settle
from . import estates, rescues
from .estates import SENIORITIES, Outcome
from .liquidation import Liquidation, sell
from .terms import WHOLE, Count, Ratio, shares, switch

if TYPE_CHECKING:
    from .contracts import Contracts


class Resolution:
    """`Contracts(ledger).resolution`. Losses go to whoever holds each claim now."""

    def __init__(self, contracts: Contracts) -> None:
        self._contracts, self._ledger, self._books = contracts, contracts._ledger, contracts._books
        self._read = contracts.loans  # For its readers of arguments.

    @contextmanager
    def _doing(self, what: str) -> Iterator[None]:
        with self._ledger._posting(what):
            # Facilities must have been drawn and repaid for the debts to be what they seem.
            settle(self._books)
            yield

    def _one(self, party: One, what: str = "party") -> Array:
        return np.array([single(self._read._parties(party, what), what)])

    def _optional(self, party: One | None, what: str) -> int | None:
        return None if party is None else int(self._one(party, what)[0])

    def _amount(self, amount: Amount, what: str) -> int:
        return single(self._read._amounts(amount, what), what)

    def set_seniority(self, claim: Many, seniority: str) -> None:
        """Rank claims as "preferred", "senior" (the default) or "subordinated"."""
        with self._ledger._posting("set seniority"):
            if seniority not in SENIORITIES:
                raise unknown("seniority", seniority, SENIORITIES)
            (claims,) = aligned(claim=claim_ids(self._books, claim))
            for kind in self._contracts._lent:
                rows = kind._find(claims)
                claims = np.append(claims, kind._arrears_claims(rows[rows != NONE]))
                claims = claims[claims != NONE]
            self._books.claims.set(claims, rank=SENIORITIES.index(seniority))

    def equity(self, party: Many) -> Any:
        """Assets at their marks less debts at face: a Decimal, or Minor for an array."""
        (parties,) = aligned(party=self._read._parties(party, "party"))
        return self._read._figures(estates.equity(self._contracts)[parties], party)

    def insolvent(self, among: Many | None = None) -> Array:
        """The parties whose equity is below zero.

        By default it looks at banks, firms, funds and other financial parties, but not at vehicles,
        which pass their losses on.
        """
        books = self._books
        if among is None:
            everyone = self._ledger.parties()
            may_fail = np.array(
                [
                    s.kind == "bank" or s.name in ("firms", "funds", "other financial")
                    for s in books.sectors
                ]
            )
            parties = np.setdiff1d(
                everyone[may_fail[books.parties.sector[everyone]]],
                self._contracts.abs._deals["vehicle"],
            )
        else:
            parties = np.unique(party_ids(books, among, "among"))
        return parties.compress(estates.equity(self._contracts)[parties] < 0)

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
            parties = np.atleast_1d(self._read._parties(party, "party"))
            return self._liquidate(
                parties, self._sale(buyer, price, successor), switch(leave, "leave")
            )

    def _sale(
        self, buyer: One | None, price: Ratio, successor: One | None
    ) -> tuple[int | None, int, int | None]:
        return (
            self._optional(buyer, "buyer"),
            single(shares(price, "price", 0, 10), "price"),
            self._optional(successor, "successor"),
        )

    def _liquidate(
        self, parties: Array, sale: tuple[int | None, int, int | None], leave: int
    ) -> Outcome:
        outcome = Liquidation(self._contracts, parties, *sale).run()
        if leave:
            self._ledger.leave(outcome.parties[self._ledger.minor.assets(outcome.parties) == 0])
        return outcome

    def clear(self, party: Many) -> Outcome:
        """Make all these parties' loans and bonds due at once, with no assets sold.

        They are paid from the parties' money and from what they pay each other, by Eisenberg and
        Noe's clearing, and the rest is written off.
        """
        with self._doing("clear"):
            return rescues.clear_debts(
                self._contracts, np.atleast_1d(self._read._parties(party, "party"))
            )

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
        books, outcomes = self._books, []
        with self._doing("cascade"):
            sale = self._sale(buyer, price, successor)
            ratio = None if bail_in is None else single(shares(bail_in, "bail_in"), "bail_in")
            doomed = np.atleast_1d(self._read._parties([] if failed is None else failed, "failed"))
            while len(failing := np.union1d(doomed, self.insolvent(among))):
                banks = failing[
                    books.is_kind(failing, "bank") & (ratio is not None) & ~np.isin(failing, doomed)
                ]
                if len(others := np.setdiff1d(failing, banks)):
                    outcomes.append(
                        self._liquidate(
                            self._with_victims(others, among, sale, ratio is not None), sale, True
                        )
                    )
                    doomed = doomed[:0]
                elif outcome := self._try_bail_in(banks[:1], ratio or 0):
                    outcomes.append(outcome)
                else:
                    doomed = banks[:1]
                settle(books)
        return _joined(outcomes)

    def _with_victims(
        self,
        parties: Array,
        among: Many | None,
        sale: tuple[int | None, int, int | None],
        spare_banks: bool,
    ) -> Array:
        """Try the liquidation, and add whom it ruins, until it ruins nobody else."""
        if sale[0] is None and len(stand_ins := central_banks(self._books, 0)):
            # A claim needs no buyer if its debtor turns out to be among them. Until then it is par.
            sale = (int(stand_ins[0]), WHOLE, sale[2])
        while True:
            with LinkedSet(self._books, "cascade") as trial:
                self._liquidate(parties, sale, False)
                victims = np.setdiff1d(self.insolvent(among), parties)
                trial.roll_back()
            victims = victims[~(self._books.is_kind(victims, "bank") & spare_banks)]
            if not len(victims):
                return parties
            parties = np.union1d(parties, victims)

    def _try_bail_in(self, bank: Array, ratio: int) -> Outcome | None:
        capital = int(scale(self._ledger.minor.assets(bank), ratio, WHOLE)[0])
        try:
            with LinkedSet(self._books, "bail in"):
                return self._bail_in(bank, capital, None)
        except rescues.TooLittleDebt:
            return None

    # Keeping it going

    def restructure(
        self, party: One, debt: Amount | None = None, *, of_assets: Ratio | None = None
    ) -> Outcome:
        """Cut the party's debts, from the bottom up, to `debt` or to a share `of_assets`."""
        with self._doing("restructure"):
            if (debt is None) == (of_assets is None):
                raise InvalidInput("give either the debt to keep or its share of assets")
            debts = rescues.admitted_debts(self._contracts, debtor := self._one(party))
            if debt is not None:
                kept = self._amount(debt, "debt")
            else:
                kept = single(
                    scale(
                        self._ledger.minor.assets(debtor),
                        shares(of_assets or 0, "of_assets", 0, 10),
                        WHOLE,
                    ),
                    "of_assets",
                )
            return rescues.cut(
                self._contracts, debtor, debts, max(int(debts.amounts.sum()) - kept, 0)
            )

    def swap_debt_for_shares(self, party: One, *, cash: Ratio = 0) -> Outcome:
        """Pay creditors a share of its free money, and the rest in its other owners' shares.

        It is refused if those shares are not worth enough at their mark.
        """
        with self._doing("swap debt for shares"):
            table, debtor = self._books.accounts, self._one(party)
            account = np.maximum(self._books.usual_accounts(0)[debtor], 0)
            means = scale(
                table.value[account] - table.held[account], shares(cash, "cash"), WHOLE, "down"
            )
            return rescues.swap_debt_for_shares(self._contracts, debtor, single(means, "cash"))

    def bail_in(self, party: One, capital: Amount, *, name: str | None = None) -> Outcome:
        """Wipe out the owners, and cut debts from the bottom up until the equity is `capital`.

        Secured and insured debts are spared. The creditors get new shares, called `name`, in
        proportion to their losses.
        """
        with self._doing("bail in"):
            return self._bail_in(self._one(party), self._amount(capital, "capital"), name)

    def _bail_in(self, party: Array, capital: int, name: str | None) -> Outcome:
        estates.wipe_out_shares(self._contracts, party)
        debts = rescues.admitted_debts(self._contracts, party)
        outcome = rescues.cut(self._contracts, party, debts, self._need(party, capital))
        rescues.grant_new_shares(
            self._contracts, party, outcome.creditors, split(capital, outcome.lost.units), name
        )
        return outcome

    def _need(self, party: Array, capital: int) -> int:
        if (need := capital - int(estates.equity(self._contracts)[party[0]])) <= 0:
            raise Refused(f"{self._books.party_name(party[0])} has that much capital already")
        return need

    def bail_out(self, party: One, backer: One, capital: Amount, *, name: str | None = None) -> Any:
        """Wipe out the owners, and let `backer` pay in until the equity is `capital`.

        It gets new shares, called `name`, worth that much. Returns what it paid.
        """
        with self._doing("bail out"):
            debtor, payer, target = (
                self._one(party),
                self._one(backer, "backer"),
                self._amount(capital, "capital"),
            )
            if debtor == payer:
                raise InvalidInput("a party cannot bail itself out")
            estates.wipe_out_shares(self._contracts, debtor)
            cost = np.array([self._need(debtor, target)])
            enter(
                self._books,
                standard.payment("capital transfers"),
                payer=payer,
                payee=debtor,
                amount=Minor(cost),
            )
            rescues.grant_new_shares(self._contracts, debtor, payer, np.array([target]), name)
        return self._read._figures(cost)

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
            if (
                len(np.unique([*buyers, *failed, payer])) < len(buyers) + 2
                or not len(buyers)
                or (parts <= 0).any()
            ):
                raise InvalidInput(
                    "the bank, its buyers and the backer must all differ, and weights be above zero"
                )
            if (others := buyers[~books.is_kind(buyers, "bank")]).size:
                raise InvalidInput(f"{books.party_name(others[0])} is no bank")
            rescues.assume(self._contracts, failed, buyers, parts, payer)
            self._ledger.leave(failed)

    def bad_bank(
        self, name: str, bank: One, backer: One, *, assets: Many | None = None, price: Ratio = 1
    ) -> int:
        """Found a party that buys the bank's `assets` at `price` times their value. Returns its id.

        By default it buys all that is neither money nor pledged. `backer` lends it the price.
        """
        books, table = self._books, self._books.accounts
        with self._doing(f"found {name}"):
            seller, lender = self._one(bank, "bank"), self._one(backer, "backer")
            accounts = estates.accounts_of(books, "holder", seller)
            accounts = accounts[~estates.is_kind(books, accounts, "money", "other")]
            if assets is None:
                accounts = accounts[(table.held[accounts] == 0) & (table.quantity[accounts] >= 0)]
            else:
                accounts = self._chosen(
                    accounts, np.unique(claim_ids(books, assets, "assets")), seller
                )
            party = self._ledger.add_party(name, "other financial")
            paid = sell(
                self._contracts, accounts, party, single(shares(price, "price", 0, 10), "price")
            )
            enter(books, standard.LEND, lender=lender, borrower=party, amount=Minor(paid.sum()))
        return party

    def _chosen(self, accounts: Array, claims: Array, seller: Array) -> Array:
        """The seller's positions in these claims, with the arrears that belong to them."""
        held = self._books.accounts.claim[accounts]
        if (
            others := np.setdiff1d(
                claims,
                self._books.accounts.claim[
                    np.flatnonzero(self._books.accounts["holder"] == seller[0])
                ],
            )
        ).size:
            raise InvalidInput(
                f"{self._books.party_name(seller[0])} does not hold "
                f"{self._books.claim_name(others[0])}"
            )
        for kind in self._contracts._lent:
            rows = kind._find(claims)
            held_too = kind._arrears_claims(rows[rows != NONE])
            claims = np.append(claims, held_too[held_too != NONE])
        return accounts.compress(np.isin(held, claims))


def _joined(outcomes: list[Outcome]) -> Outcome:
    def column(name: str) -> Array:
        parts = [getattr(outcome, name) for outcome in outcomes]
        return np.concatenate(
            [np.zeros(0, np.int64), *(getattr(part, "units", part) for part in parts)]
        )

    return Outcome(
        column("parties"),
        column("debtors"),
        column("creditors"),
        Minor(column("paid")),
        Minor(column("lost")),
    )
