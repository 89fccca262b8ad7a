"""A foreign economy of four representative agents, with its own currency and a monthly cycle."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from ..ledger import Ledger, Minor, Rule, standard
from ..ledger.amounts import Array
from ..markets.rules import WEAR_OUT
from .clock import MONTHS_A_YEAR
from .population import Population, whole

DOLLAR = "USD"
PRODUCER, MAKER, HOUSEHOLD = range(3)
NAMES = ("foreign producer", "foreign machine maker", "foreign household")
# The elasticities of output, which sum to 1, and so the shares of the variable costs.
LABOUR, CAPITAL, ENERGY, MATERIALS = 0.6, 0.3, 0.04, 0.06
MACHINES_A_WORKER, LEVERAGE, STOCK_TARGET, OVERTIME = 17, 0.5, 1.5, 0.2
DEPRECIATION, MARKUP, SAVING_SPEED = 0.005, 0.1, 0.01


class Conditions(NamedTuple):
    """What is given from outside. Indexes are 1 at the start, and rates are yearly."""

    wage: float
    productivity: float
    energy_price: float
    material_price: float
    safe_rate: float


class ForeignEconomy(Population):
    """The producer, the machine maker and the household have an account in each currency.

    Both are at the foreign bank, which changes one for the other and carries the position. It has
    reserves at the union's central bank, and may borrow them there.
    """

    def __init__(self, ledger: Ledger, central_bank: int, workers: int, wage: int) -> None:
        ledger.add_currency(DOLLAR, 1)
        self.bank = ledger.add_party("foreign bank", "banks", currency=DOLLAR)
        ledger.open_account(self.bank, central_bank)
        ledger.grant_facility(self.bank, currency=ledger.currency)
        ledger.set_exchange_rate(DOLLAR, dealer=self.bank)
        abroad: dict[str, Any] = {
            "sector": "rest of the world",
            "bank": self.bank,
            "currency": DOLLAR,
        }
        super().__init__(ledger, np.array([ledger.add_party(name, **abroad) for name in NAMES]))
        ledger.open_account(self.ids, self.bank)
        self.producer, self.maker, self.household = self.ids.tolist()
        self.goods = ledger.add_asset("foreign goods", currency=DOLLAR)
        self.machines = ledger.add_asset("foreign machines", "fixed capital", currency=DOLLAR)
        self.workers, self.first_wage = workers, wage
        self.rate = 1.0  # What a dollar costs in the union's currency.
        self.spent_abroad = 0  # The dollars that the household changed this month.

    def open_books(self, price: float, given: Conditions) -> None:
        """`price` is that of a unit of its goods, and sets how many its workers make."""
        ledger, wages = self.ledger, self.workers * self.first_wage
        machines, variable = self.workers * MACHINES_A_WORKER, wages * (1 - CAPITAL) / LABOUR
        capital, stock = machines * self.first_wage, round(variable * (STOCK_TARGET - 1))
        loan = round(LEVERAGE * (capital + stock))
        costs = variable + DEPRECIATION * capital + given.safe_rate / MONTHS_A_YEAR * loan
        self.income = (1 + MARKUP) * costs - DEPRECIATION * capital
        self.first_output = self.sales = (1 + MARKUP) * costs / price
        self.price, self.wealth_target = price, loan / self.income
        units = Minor([machines, round(self.sales * (STOCK_TARGET - 1))])
        assets = [self.machines, self.goods]
        ledger.endow(self.producer, assets, Minor([capital, stock]), quantity=units)
        owed = {"issuer": self.producer, "currency": DOLLAR}
        self.loan = ledger.endow(self.bank, "loans", Minor(loan), **owed)
        ledger.endow(self.household, "deposits", Minor(loan), currency=DOLLAR)

    def dollars(self) -> Array:
        return self.ledger.minor.balance(self.ids, currency=DOLLAR)

    # The exchange

    def move_rate(self, offered: Array, speed: float) -> None:
        """Part of the way to the rate at which both sides' offers would just buy each other.

        `offered` has each agent's offer: the union's currency if above zero, and dollars if below.
        """
        ours, theirs = offered[offered > 0].sum(), -offered[offered < 0].sum()
        if ours and theirs:
            gap = np.clip(ours / (theirs * self.rate), 0.5, 2)
            self.rate = max(round(self.rate * float(gap) ** speed, 6), 1e-6)
            self.ledger.set_exchange_rate(DOLLAR, f"{self.rate:.6f}")

    def exchange(self, offered: Array) -> None:
        sold = np.where(offered > 0, offered, whole(offered * self.rate))
        bought = np.where(offered > 0, whole(offered / self.rate), offered)
        self.ledger.post(
            standard.EXCHANGE,
            customer=self.ids[offered != 0],
            dealer=self.bank,
            sold=Minor(sold[offered != 0]),
            bought=Minor(bought[offered != 0]),
            currency=self.ledger.currency,
            foreign_currency=DOLLAR,
        )

    # The month

    def machine_price(self, given: Conditions) -> float:
        """A fixed mark-up on the price of energy."""
        return self.first_wage * given.energy_price

    def live(self, given: Conditions, exports: int) -> tuple[int, float]:
        """Produce, invest, consume and pay out, and ship up to so many units.

        Returns how many, and the cost of each.
        """
        with self.ledger.linked():
            earned = self._produce(given)
            shipped = min(exports, self._units(self.goods))
            used = self._post(
                standard.USE_UP, asset=self.goods, owner=self.producer, quantity=shipped
            )
            self.sales += (shipped + self._consume(given) - self.sales) / 3
            self.income += (earned + self._pay_out(given) - self.income) / 3
        return shipped, float(used["cost"].units.sum() / max(shipped, 1))

    def _post(self, rule: Rule, **arguments: Any) -> dict[str, Minor]:
        whole_units = {k: Minor(v) if k in rule.amounts else v for k, v in arguments.items()}
        return self.ledger.post(rule, currency=DOLLAR, **whole_units)

    def _units(self, asset: int) -> int:
        return int(self.ledger.minor.quantity(asset, self.producer).item())

    def _cost(self, asset: int) -> int:
        return int(self.ledger.minor.value(asset, self.producer).item())

    def _pay(self, payer: int, payee: int, amount: int, flow: str) -> int:
        if amount > 0:
            self._post(standard.payment(flow), payer=payer, payee=payee, amount=amount)
        return max(amount, 0)

    def _produce(self, given: Conditions) -> int:
        """With the cheapest mix of labour, energy and materials. Returns what the household earns.

        The household owns the natural resources.
        """
        machines = self._units(self.machines) / (self.workers * MACHINES_A_WORKER)
        mix = (given.wage / given.energy_price) ** ENERGY
        mix *= (given.wage / given.material_price) ** MATERIALS
        usual = self.first_output * given.productivity * machines**CAPITAL * mix
        needed = max(STOCK_TARGET * self.sales - self._units(self.goods), 0) / usual
        hours = np.clip(((1 + needed) / 2) ** (1 / (1 - CAPITAL)), 1 - OVERTIME, 1 + OVERTIME)
        output = max(round(usual * hours ** (1 - CAPITAL)), 1)
        wages = round(hours * self.workers * self.first_wage * given.wage)
        costs = self._pay(self.producer, self.household, wages, "wages")
        rent = round(wages * (ENERGY + MATERIALS) / LABOUR)
        costs += self._pay(self.producer, self.household, rent, "rent")
        self._post(
            standard.PRODUCE, asset=self.goods, owner=self.producer, quantity=output, cost=costs
        )
        interest = given.safe_rate / MONTHS_A_YEAR * self.ledger.minor.value(self.loan).item()
        full_cost = costs + interest + self._renew(given, usual / self.first_output)
        self.price += ((1 + MARKUP) * full_cost / output - self.price) / 2
        return costs

    def _renew(self, given: Conditions, scale: float) -> int:
        """Capital keeps up with output. Returns the month's depreciation."""
        held, owner = self._units(self.machines), {"asset": self.machines}
        worn = round(DEPRECIATION * held)
        cost = self._cost(self.machines) * worn // held
        self._post(WEAR_OUT, **owner, owner=self.producer, quantity=worn, cost=cost)
        gap = scale * self.workers * MACHINES_A_WORKER - held
        new = max(worn + round(gap / MONTHS_A_YEAR), 0)
        deal = {"quantity": new, "paid": round(new * self.machine_price(given))}
        self._post(standard.INVEST, **owner, buyer=self.producer, maker=self.maker, **deal)
        return cost

    def _consume(self, given: Conditions) -> int:
        """By the buffer-stock rule, with what it has not set aside for the union's goods."""
        cash = int(self.dollars()[HOUSEHOLD])
        gap = cash - self.income - self.wealth_target * self.income
        budget = np.clip(self.income - self.spent_abroad + SAVING_SPEED * gap, 0, cash)
        units = min(int(budget / self.price), self._units(self.goods))
        parties = {"asset": self.goods, "seller": self.producer, "buyer": self.household}
        paid = int(units * self.price)
        self._post(standard.sale("consumption"), **parties, quantity=units, paid=paid)
        return units

    def _pay_out(self, given: Conditions) -> int:
        """The producer keeps its leverage, and all three companies pay out the rest."""
        debt = int(self.ledger.minor.value(self.loan).item())
        interest = round(given.safe_rate / MONTHS_A_YEAR * debt)
        self._post(standard.PAY_INTEREST, loan=self.loan, amount=interest)
        cash = self.dollars().tolist()
        usual = round(LEVERAGE * (self._cost(self.machines) + self._cost(self.goods)))
        change = max(usual - debt, -cash[PRODUCER])
        self._post(
            standard.LEND if change > 0 else standard.REPAY, loan=self.loan, amount=abs(change)
        )
        profits = (cash[PRODUCER] + change, cash[MAKER], interest)
        payers = zip((self.producer, self.maker, self.bank), profits, strict=True)
        return sum(
            self._pay(payer, self.household, amount, "dividends") for payer, amount in payers
        )
