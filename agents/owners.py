"""Households as owners of houses and payers of mortgages."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ..contracts import Contracts
from ..contracts.loan_book import LoanBook
from ..ledger import Minor, standard
from ..ledger.amounts import Array
from ..ledger.registers import PRICE_DECIMALS
from ..markets import Trades, sell_houses
from .banks import Banks
from .clock import MONTHS_A_YEAR
from .households import Earners
from .population import Holdings, whole

POLICY_RATE = "policy rate"


class MortgageTerms(NamedTuple):
    """What banks offer this month."""

    policy_rate: float
    spread: float
    months: int
    dsti: float  # The most that payments may be, as a share of net income.

    @property
    def first_payment(self) -> float:
        """On each unit lent: the level principal, and a month's interest."""
        return 1 / self.months + (self.policy_rate + self.spread) / MONTHS_A_YEAR

    def limit(self, incomes: Array, payments: Array) -> Array:
        """The largest new mortgage, given monthly incomes and the payments on old ones."""
        free = np.maximum(self.dsti * incomes - payments, 0)
        # Rounded first, or a limit that is a whole number could come out a hair below it.
        return np.asarray(np.round(free / self.first_payment, 4), np.int64)


class Owners:
    """Mortgages carry no lien: an owner may sell any house, and a bank repossesses none."""

    def __init__(
        self, contracts: Contracts, households: Earners, bank_of: Array, price: int
    ) -> None:
        self.households, self.ledger, self.bank_of = households, households.ledger, bank_of
        self.house = self.ledger.add_asset("house", "houses", price=0)
        self.ledger.mark(self.house, Minor(price))
        self.houses = Holdings(self.ledger, self.house, households.ids)
        self.mortgages = LoanBook(contracts, households.ids, "mortgages")
        self.everyone = np.arange(len(households))
        self.next_payments = np.zeros(len(households), np.int64)  # As each has been told.

    def price(self) -> int:
        return int(self.households._books.claims.price[self.house] // 10**PRICE_DECIMALS)

    def incomes(self) -> Array:
        """Monthly, over the last quarter."""
        incomes: Array = self.households.net_incomes.mean(axis=0)
        return incomes

    def payments(self) -> Array:
        return self.mortgages.debts(self.everyone).payment

    def pay_instalments(self) -> None:
        self.mortgages.collect(self.mortgages.debts(self.everyone), self.households.deposits())

    def take_roles(
        self, entry: float, is_distressed: Array, random: np.random.Generator
    ) -> tuple[Array, Array]:
        """Buyers and sellers. Those who enter are either with even odds; the distressed sell."""
        roles = random.random(len(self.households))
        is_selling = is_distressed | (roles > 1 - entry / 2)
        buyers = np.flatnonzero((roles < entry / 2) & ~is_distressed)
        return buyers, np.flatnonzero(is_selling & (self.houses.quantity() > 0))

    def trade(
        self,
        buyers: Array,
        sellers: Array,
        asks: Array,
        terms: MortgageTerms,
        banks: Banks,
        room: Array,
        risk_weight: Callable[[Array, Array], Array],
        random: np.random.Generator,
    ) -> tuple[Trades, Array]:
        """One session. Returns the trades, between places among the households, and each loan."""
        cash, lenders = self.households.spare_cash(buyers), self.bank_of[buyers]
        incomes, payments = self.incomes()[buyers], self.payments()[buyers]

        def weights(some: Array, loans: Array) -> Array:
            return risk_weight(payments[some] + loans * terms.first_payment, incomes[some])

        def risk(some: Array, loans: Array) -> Array:
            return loans * weights(some, loans)

        credit = terms.limit(incomes, payments)
        found, refused = sell_houses(asks, cash, credit, lenders, room, risk, random)
        banks.has_refused |= refused
        loans = np.maximum(found.paid - cash[found.buyers], 0)
        trades = found._replace(buyers=buyers[found.buyers], sellers=sellers[found.sellers])
        borrowers, lent = found.buyers[loans > 0], loans[loans > 0]
        with self.ledger.linked():
            self.mortgages.lend(
                banks.ids[lenders[borrowers]],
                buyers[borrowers],
                lent,
                terms.spread,
                terms.months,
                weights(borrowers, lent),
                POLICY_RATE,
            )
            self._convey(trades)
        return trades, loans

    def _convey(self, trades: Trades) -> None:
        """The mean of the prices paid becomes the price of every house."""
        if len(trades.paid):
            ids = self.households.ids
            parties = {"buyer": ids[trades.buyers], "seller": ids[trades.sellers]}
            paid = Minor(trades.paid)
            self.ledger.post(
                standard.TRADE_ASSET, asset=self.house, quantity=1, paid=paid, **parties
            )
            self.ledger.mark(self.house, Minor(whole(trades.paid.mean())))

    def repay_from(self, who: Array, proceeds: Array) -> None:
        self.mortgages.prepay(who, np.minimum(proceeds, self.mortgages.debts(who).principal))

    def restructure(self, threshold: float, target: float) -> int:
        """Where payments pass `threshold` of income, cut the debt to bring them to `target` of it.

        Any arrears go too. Returns what the banks lost.
        """
        debts, incomes = self.mortgages.debts(self.everyone), self.incomes()
        who = np.flatnonzero(debts.payment > threshold * incomes)
        kept = np.minimum(target * incomes[who] / debts.payment[who], 1)
        lost = debts.owed[who] - whole(kept * debts.principal[who])
        self.mortgages.write_off(who, lost)
        self.next_payments = debts.payment
        self.next_payments[who] = self.mortgages.debts(who).payment
        return int(lost.sum())
