"""A small monthly economy: households, firms, banks, a government and a central bank.

Agents keep only what is not money: jobs, prices, productivity and expectations. They read their
balances from the ledger, in cents, and act by posting to it.
"""

from __future__ import annotations

from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from ..ledger import Casting, Ledger, Minor, Rule, pay, round_minor, split, standard, times
from ..ledger.amounts import Array, sum_by, to_decimal
from ..ledger.rulebook import DRAW, REPAY_FACILITY
from .parameters import parameter

JOBLESS = -1
OUTPUT_PER_WORKER = 100  # Units of the one good, in a month.
OPENING_WAGE = 2_000_00

WAGE = Rule(
    "wage",
    roles={"employer": "firms", "worker": "households", "state": "government"},
    amounts=("net", "tax"),
    legs=(
        pay("employer", "worker", "net + tax", flow="wages"),
        pay("worker", "state", "tax", flow="income tax"),
    ),
)


# All that this economy may post, so that `sfcledger prove starter` covers every run of it.
H, F, B, G, CB = "households", "firms", "banks", "government", "central bank"
RULES = (
    Casting(standard.OPEN_CLAIM, {"amount": "D0"}, holder=(H, F), issuer=B, item="deposits"),
    Casting(standard.OPEN_CLAIM, {"amount": "R0"}, holder=B, issuer=CB, item="reserves"),
    Casting(standard.OPEN_CLAIM, {"amount": "B0"}, holder=CB, issuer=G, item="bonds"),
    Casting(WAGE, {"net": "WN"}, employer=F),
    Casting(standard.PRODUCE, {"cost": "Q"}, owner=F),
    Casting(standard.sale("consumption"), {"cost": "QC"}, seller=F, buyer=H),
    Casting(standard.sale("government spending"), {"cost": "QG"}, seller=F, buyer=G),
    Casting(standard.payment("benefits"), payer=G, payee=H),
    Casting(standard.payment("dividends"), payer=(F, B), payee=H),
    Casting(standard.payment("capital transfers"), {"amount": "KT"}, payer=(H, F), payee=(H, F)),
    Casting(standard.ISSUE, {"paid": "NB"}, buyer=CB, issuer=G, security="bonds"),
    Casting(standard.LEND, {"amount": "NL"}, lender=B, borrower=F),
    Casting(standard.REPAY, {"amount": "REP"}, lender=B, borrower=F, loan="loans"),
    Casting(standard.PAY_INTEREST, {"amount": "IP"}, lender=B, borrower=F, loan="loans"),
    Casting(standard.accrual("interest"), {"amount": "IA"}, creditor=B, debtor=F, claim="loans"),
    Casting(standard.WRITE_OFF, {"amount": "NPL"}, holder=B, issuer=F, claim="loans"),
    Casting(standard.DESTROY, {"cost": "X"}, owner=F, asset="inventories"),
    Casting(DRAW, {"amount": "NA"}, lender=CB, borrower=B, loan="central bank loans"),
    Casting(REPAY_FACILITY, {"amount": "RA"}, lender=CB, borrower=B, loan="central bank loans"),
)


@dataclass(frozen=True)
class Parameters:
    households: int = parameter(1000, 10, 10_000_000, "households; there is a firm for every 20")
    banks: int = parameter(3, 1, 1000, "banks")
    spend_income: float = parameter(0.8, 0, 1, "share of a month's income that is spent")
    spend_wealth: float = parameter(0.04, 0, 1, "share of deposits spent each month")
    tax_rate: float = parameter(0.25, 0, 1, "income tax, as a share of wages")
    benefit: float = parameter(0.4, 0, 1, "unemployment benefit, as a share of the wage")
    public_demand: float = parameter(0.18, 0, 1, "government purchases, as a share of capacity")
    markup: float = parameter(0.12, 0, 2, "mark-up on the average firm's unit cost")
    volatility: float = parameter(0.04, 0, 0.5, "monthly shock to each firm's productivity")
    loan_rate: float = parameter(0.08, 0, 1, "yearly interest on loans")
    leverage: float = parameter(10.0, 0, 100, "most that a firm may owe, in times its net worth")
    wage_response: float = parameter(0.02, 0, 0.05, "monthly wage growth per point of slack")


class Starter:
    """A small monthly economy with labour, goods and credit markets: the tutorial."""

    def __init__(self, parameters: Parameters, random: np.random.Generator) -> None:
        self.p, self.random = parameters, random
        self.ledger = ledger = Ledger(rules=RULES)
        self.events: list[str] = []
        self.central_bank = ledger.add_party("central bank", "central bank")
        self.government = ledger.add_party("government", "government")
        self.banks = ledger.add_parties(parameters.banks, "banks", name="bank")
        ledger.grant_facility(self.banks)
        ledger.add_asset("goods")
        ledger.add_security("bills", self.government, price=100)

        size, firms = parameters.households, max(2, parameters.households // 20)
        self.bank_of = np.arange(size) % parameters.banks
        self.households = ledger.add_parties(
            size, "households", name="household", bank=self.banks[self.bank_of]
        )
        self.owners = self.households[:firms]
        self.firms, self.loans = self.found_firms(firms)
        self.employer = np.full(size, JOBLESS)  # An index into self.firms.
        self.wage = float(OPENING_WAGE)
        self.productivity = np.ones(firms)
        self.expected_sales = np.full(firms, 0.9 * OUTPUT_PER_WORKER * size / firms)
        self.open_books()

    def found_firms(self, count: int) -> tuple[Array, Array]:
        """New firms, each with an account and an undrawn loan at one bank."""
        banks = self.random.choice(self.banks, count)
        firms = self.ledger.add_parties(count, "firms", name="firm", bank=banks)
        return firms, self.ledger.lend(banks, firms, 0)

    def open_books(self) -> None:
        """Deposits are backed by reserves, and reserves by the government's debt."""
        ledger = self.ledger
        ledger.endow(self.households, "deposits", Minor(3 * OPENING_WAGE))
        ledger.endow(self.firms, "deposits", Minor(self.target_worth()))
        capital = OPENING_WAGE * len(self.households) // (5 * len(self.banks))
        reserves = ledger.minor.liabilities(self.banks) + capital
        ledger.endow(self.banks, "reserves", Minor(reserves))
        ledger.endow(self.central_bank, "bills", quantity=int(reserves.sum()) // 100_00)

    def step(self) -> dict[str, object]:
        """One month. Returns its row of the series."""
        opening = self.ledger.minor.balance(self.households)
        self.set_prices()
        wanted = self.plan_jobs()
        affordable, lent = self.borrow(wanted)
        self.hire_and_fire(affordable)
        output = self.produce()
        self.support_the_jobless()
        self.sell(self.ledger.minor.balance(self.households) - opening)
        self.service_debts()
        failures = self.replace_failed_firms()
        self.pay_dividends()
        unemployment = float(np.mean(self.employer == JOBLESS))
        self.wage *= 1 + self.p.wage_response * (0.08 - unemployment)
        return {
            "gdp": round(output * OPENING_WAGE * (1 + self.p.markup) / OUTPUT_PER_WORKER / 100, 2),
            "unemployment": unemployment,
            "money": self.ledger.money(),
            "credit": to_decimal(self.ledger.minor.value(self.loans).sum(), 2),
            "lending": to_decimal(lent, 2),
            "price": round(float(self.prices.mean()) / 100, 4),
            "failures": failures,
        }

    # Firms' plans and the credit market

    def set_prices(self) -> None:
        """Competition lets a firm pass on only a third of the gap between its cost and others'."""
        shocks = self.p.volatility * self.random.standard_normal(len(self.firms))
        self.productivity = self.productivity**0.95 * np.exp(shocks)
        usual = (1 + self.p.markup) * self.wage / OUTPUT_PER_WORKER
        self.prices = np.maximum(round_minor(usual / self.productivity ** (1 / 3)), 1)

    def plan_jobs(self) -> Array:
        """Enough workers to meet the expected sales and keep a third of them in stock."""
        shortage = self.expected_sales / 3 - self.ledger.minor.quantity("goods", self.firms)
        workers = (self.expected_sales + shortage / 2) / (OUTPUT_PER_WORKER * self.productivity)
        return np.maximum(round_minor(workers), 1)

    def borrow(self, jobs: Array) -> tuple[Array, int]:
        """Banks lend what the payroll lacks, up to a multiple of the firm's net worth."""
        minor, wage = self.ledger.minor, self.wage_in_cents()
        deposits = minor.balance(self.firms)
        room = times(self.net_worth(self.firms), self.p.leverage) - minor.value(self.loans)
        granted = np.maximum(np.minimum(jobs * wage - deposits, room), 0)
        some = granted > 0
        self.ledger.post(standard.LEND, loan=self.loans[some], amount=Minor(granted[some]))
        return np.minimum(jobs, (deposits + granted) // wage), int(granted.sum())

    # The labour market and production

    def hire_and_fire(self, jobs: Array) -> None:
        """Firms shed workers at random, and the jobless fill the vacancies in random order."""
        queue = self.random.permutation((self.employer != JOBLESS).nonzero()[0])
        queue = queue[np.argsort(self.employer[queue], kind="stable")]
        firms = self.employer[queue]
        rank = np.arange(len(queue)) - np.searchsorted(firms, firms)
        self.employer[queue[rank >= jobs[firms]]] = JOBLESS
        seekers = self.random.permutation((self.employer == JOBLESS).nonzero()[0])
        unfilled = np.minimum(jobs - self.workforce(), len(seekers))
        vacancies = self.random.permutation(np.repeat(np.arange(len(jobs)), unfilled))
        self.employer[seekers[: len(vacancies)]] = vacancies[: len(seekers)]

    def produce(self) -> int:
        wage, works = self.wage_in_cents(), self.employer != JOBLESS
        tax = times(wage, self.p.tax_rate)
        self.ledger.post(
            WAGE,
            employer=self.firms[self.employer[works]],
            worker=self.households[works],
            state=self.government,
            net=Minor(wage - tax),
            tax=Minor(tax),
        )
        workers = self.workforce()
        output = round_minor(workers * OUTPUT_PER_WORKER * self.productivity, "up")
        self.ledger.post(
            standard.PRODUCE,
            owner=self.firms,
            asset="goods",
            quantity=Minor(output),
            cost=Minor(workers * wage),
        )
        return int(output.sum())

    # The government

    def support_the_jobless(self) -> None:
        jobless = self.households[self.employer == JOBLESS]
        benefit = times(self.wage_in_cents(), self.p.benefit)
        self.finance_government(len(jobless) * int(benefit))
        self.ledger.pay(self.government, jobless, Minor(benefit), "benefits")

    def finance_government(self, outlay: int) -> None:
        """The central bank buys new bills for whatever the government's account lacks."""
        lacking = outlay - self.ledger.minor.balance(self.government).item()
        if lacking > 0:
            bills = -(-lacking // 100_00)
            self.ledger.post(
                standard.ISSUE,
                security="bills",
                buyer=self.central_bank,
                quantity=bills,
                paid=100 * bills,
            )

    # The goods market

    def sell(self, income: Array) -> None:
        """Each household goes to one firm, likelier a cheap one, and tries again if it sold out."""
        deposits = self.ledger.minor.balance(self.households)
        wish = self.p.spend_income * income + self.p.spend_wealth * (deposits - income)
        budgets = np.minimum(round_minor(wish), deposits)
        appeal = (self.prices.min() / self.prices) ** 4
        demand = self.supply_government(appeal)
        for attempt in range(2):
            shops = self.random.choice(len(self.firms), len(budgets), p=appeal / appeal.sum())
            orders = budgets // self.prices[shops]
            budgets -= self.deliver("consumption", self.households, shops, orders)
            demand += sum_by(shops, orders, len(demand)) * (attempt == 0)
        self.expected_sales += 0.3 * (demand - self.expected_sales)

    def supply_government(self, appeal: Array) -> Array:
        total = round(self.p.public_demand * OUTPUT_PER_WORKER * len(self.households))
        orders = split(total, round_minor(1000 * appeal))
        self.finance_government(int((orders * self.prices).sum()))
        buyers = np.full(len(orders), self.government)
        self.deliver("government spending", buyers, np.arange(len(orders)), orders)
        return orders

    def deliver(self, flow: str, buyers: Array, shops: Array, orders: Array) -> Array:
        """A firm that runs short shares its stock pro rata. Returns what each buyer paid."""
        stock = self.ledger.minor.quantity("goods", self.firms)
        sold = split(np.minimum(stock, sum_by(shops, orders, len(stock))), orders, shops)
        paid: Array = sold * self.prices[shops]
        some = sold > 0
        self.ledger.post(
            standard.sale(flow),
            seller=self.firms[shops[some]],
            buyer=buyers[some],
            asset="goods",
            quantity=Minor(sold[some]),
            paid=Minor(paid[some]),
        )
        return paid

    # Interest, failure and dividends

    def service_debts(self) -> None:
        """Firms repay a quarter of their debt. Interest that they cannot pay is added to it."""
        ledger, minor = self.ledger, self.ledger.minor
        due = times(minor.value(self.loans), Fraction(str(self.p.loan_rate)) / 12)
        paid = np.minimum(due, minor.balance(self.firms))
        ledger.post(standard.PAY_INTEREST, loan=self.loans, amount=Minor(paid))
        late = paid < due
        ledger.post(
            standard.accrual("interest"), claim=self.loans[late], amount=Minor((due - paid)[late])
        )
        ledger.repay(
            self.loans, Minor(np.minimum(minor.value(self.loans) // 4, minor.balance(self.firms)))
        )

    def replace_failed_firms(self) -> int:
        """A firm fails when its net worth would not pay one wage. Its owner founds another."""
        failed = (self.net_worth(self.firms) < self.wage_in_cents()).nonzero()[0]
        if len(failed):
            self.liquidate(self.firms[failed], self.loans[failed], self.owners[failed])
            self.employer[np.isin(self.employer, failed)] = JOBLESS
            self.firms[failed], self.loans[failed] = self.found_firms(len(failed))
            self.productivity[failed] = 1
            stakes = np.minimum(self.ledger.minor.balance(self.owners[failed]), self.target_worth())
            self.ledger.pay(
                self.owners[failed], self.firms[failed], Minor(stakes), "capital transfers"
            )
        return len(failed)

    def liquidate(self, firms: Array, loans: Array, owners: Array) -> None:
        """The stock is scrapped, and the bank takes the deposit and writes the rest off."""
        ledger, minor = self.ledger, self.ledger.minor
        with ledger.linked():
            stock = minor.quantity("goods", firms)
            ledger.post(standard.DESTROY, owner=firms, asset="goods", quantity=Minor(stock))
            ledger.repay(loans, Minor(np.minimum(minor.value(loans), minor.balance(firms))))
            ledger.post(standard.WRITE_OFF, claim=loans, amount=Minor(minor.value(loans)))
            ledger.leave(firms, heir=owners)

    def pay_dividends(self) -> None:
        """Firms pay their owners, and banks their depositors, from net worth above a target."""
        ledger, minor = self.ledger, self.ledger.minor
        spare = (self.net_worth(self.firms) - self.target_worth()) // 2
        dividends = np.clip(spare, 0, minor.balance(self.firms))
        ledger.pay(
            self.firms[dividends > 0],
            self.owners[dividends > 0],
            Minor(dividends[dividends > 0]),
            "dividends",
        )
        spare = (
            np.maximum(self.net_worth(self.banks) - minor.assets(self.banks, "loans") // 5, 0) // 12
        )
        each = (spare // np.maximum(np.bincount(self.bank_of, minlength=len(spare)), 1))[
            self.bank_of
        ]
        banks = self.banks[self.bank_of]
        ledger.pay(banks[each > 0], self.households[each > 0], Minor(each[each > 0]), "dividends")

    # Readings

    def wage_in_cents(self) -> int:
        return max(round(self.wage), 1)

    def target_worth(self) -> int:
        """A third of the average firm's payroll at full employment."""
        return self.wage_in_cents() * len(self.households) // (3 * len(self.firms))

    def net_worth(self, parties: Array) -> Array:
        worth: Array = self.ledger.minor.assets(parties) - self.ledger.minor.liabilities(parties)
        return worth

    def workforce(self) -> Array:
        return np.bincount(self.employer[self.employer != JOBLESS], minlength=len(self.firms))
