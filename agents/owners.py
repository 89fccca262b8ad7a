"""Households as owners of houses and payers of mortgages."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from ..contracts import Contracts
from ..contracts.loan_book import Debts, LoanBook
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
        self,
        contracts: Contracts,
        households: Earners,
        bank_of: Array,
        price: int,
        kinds: Sequence[str] = ("house",),
        home: Array | int = 0,
    ) -> None:
        """Each of the `kinds` of house has its own market, and `home` says which is whose."""
        self.households, self.ledger, self.bank_of = households, households.ledger, bank_of
        self.kinds = np.array([self.ledger.add_asset(kind, "houses", price=0) for kind in kinds])
        self.ledger.mark(self.kinds, Minor(price))
        self.houses = Holdings(self.ledger, self.kinds[home], households.ids)
        self.mortgages = LoanBook(contracts, households.ids, "mortgages")
        self.everyone = np.arange(len(households))
        self.next_payments = np.zeros(len(households), np.int64)  # As each has been told.

    def prices(self) -> Array:
        marks: Array = self.households._books.claims.price[self.kinds] // 10**PRICE_DECIMALS
        return marks

    def price(self, market: int = 0) -> int:
        return int(self.prices()[market])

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
        market: int = 0,
    ) -> tuple[Trades, Array]:
        """One session, with a seller's id for each ask. Returns the trades and each one's loan.

        In the trades, buyers are places among the households, and sellers places among the asks.
        """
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
        trades = found._replace(buyers=buyers[found.buyers])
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
            self._convey(self.kinds[market], trades, sellers[trades.sellers])
        return trades, loans

    def _convey(self, house: int, trades: Trades, sellers: Array) -> None:
        """The mean of the prices paid becomes the price of every house."""
        if len(trades.paid):
            parties = {"buyer": self.households.ids[trades.buyers], "seller": sellers}
            paid = Minor(trades.paid)
            self.ledger.post(standard.TRADE_ASSET, asset=house, quantity=1, paid=paid, **parties)
            self.ledger.mark(house, Minor(whole(trades.paid.mean())))

    def repay_from(self, who: Array, proceeds: Array) -> None:
        self.mortgages.prepay(who, np.minimum(proceeds, self.mortgages.debts(who).principal))

    def restructure(self, threshold: float, target: float) -> int:
        """Where payments pass `threshold` of income, cut the debt to bring them to `target` of it.

        Any arrears go too. Returns what the banks lost.
        """
        debts = self.mortgages.debts(self.everyone)
        who, excess = self.beyond_means(debts, threshold, target)
        lost = excess - self._recover(who, excess, debts)
        self.mortgages.write_off(who, lost)
        self.next_payments = debts.payment
        self.next_payments[who] = self.mortgages.debts(who).payment
        return int(lost.sum())

    def beyond_means(self, debts: Debts, threshold: float, target: float) -> tuple[Array, Array]:
        """Whose payments pass `threshold` of income, and how much less they would have to owe."""
        incomes = self.incomes()
        who = np.flatnonzero(debts.payment > threshold * incomes)
        kept = np.minimum(target * incomes[who] / debts.payment[who], 1)
        return who, debts.owed[who] - whole(kept * debts.principal[who])

    def _recover(self, who: Array, excess: Array, debts: Debts) -> Array:
        """What the lenders get back of the debt that they give up."""
        return np.zeros_like(excess)
