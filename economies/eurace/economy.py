"""Eurace with housing: who is in it, and what they do each month and each day.

It follows Ozel, Nathanael, Raberto, Teglio and Cincotti, "Macroeconomic implications of mortgage
loans requirements: an agent based approach".
"""

from __future__ import annotations

from collections import Counter

import numpy as np

from ...agents.banks import Banks
from ...agents.clock import DAYS_A_MONTH, MONTHS_A_YEAR
from ...agents.corporations import STEPS, Accounts, Corporations, Plans
from ...agents.decisions.production import Costs, Prospects
from ...agents.households import JOBLESS, PUBLIC, Earners
from ...agents.investors import Investors
from ...agents.owners import POLICY_RATE, MortgageTerms, Owners
from ...agents.population import pay_some, whole
from ...agents.state import CentralBank, Government
from ...agents.statistics import Statistics
from ...agents.taxes import TaxRates
from ...contracts import Contracts
from ...ledger import Minor
from ...ledger.amounts import Array
from ...markets import grant_loans, price_logit, shop
from ..base import AgentEconomy
from .opening import FACE, WAGE, open_books
from .parameters import EuraceParameters
from .rules import RULES
from .series import report

HOUSEHOLDS_A_FIRM = 60
BOND = np.array([0])  # Its listing.
HIGHEST_TAX = 0.9


class EuraceHousing(AgentEconomy):
    """Eurace with housing and mortgages, on a daily clock, after Ozel and others."""

    Parameters, RULES, PERIODS = EuraceParameters, RULES, 360
    p: EuraceParameters

    def __init__(self, parameters: EuraceParameters, random: np.random.Generator) -> None:
        super().__init__(parameters, random)
        p, ledger = self.p, self.ledger
        self.contracts, self.statistics = Contracts(ledger), Statistics(ledger)
        self.central_bank = CentralBank(ledger)
        self.government = Government(ledger, "government bond", FACE)
        self.overdraft = ledger.grant_facility(self.government.id)
        self.banks = Banks(ledger, p.banks)
        self.bank_of = np.arange(p.households) % p.banks
        self.households = Earners(ledger, self.banks.ids[self.bank_of], self.government.id)
        banks = self.banks.ids[np.arange(p.households // HOUSEHOLDS_A_FIRM) % p.banks]
        self.firms = Corporations(
            self.contracts, banks, self.households, self.government.id, p.sales_memory
        )
        self.maker = ledger.add_party("machine maker", "firms", bank=self.banks.ids[0])
        self.owners = Owners(
            self.contracts, self.households, self.bank_of, round(p.opening_house_price * WAGE)
        )
        self.investors = self.list_securities()
        self.days, self.taxes = 0, self.tax_rates()
        self.counts = Counter[str]()  # Of this month's events and amounts, for the series.
        self.to_raise = 0  # What the government still means to borrow this month.
        self.mortgage_bills = np.zeros(p.households, np.int64)
        self.set_policy_rate(p.inflation_target, p.opening_unemployment)
        open_books(self)
        price = float(self.firms.price.mean()) * (1 + p.vat)
        self.statistics.begin(price, WAGE, p.inflation_target, self.households.unemployment())
        self.base_price = price

    def list_securities(self) -> Investors:
        """All follow the bond and a few firms. They own their bank and the maker in equal parts."""
        firms, banks, size = len(self.firms), len(self.banks), len(self.households)
        issuers = np.concatenate((self.firms.ids, self.banks.ids, [self.maker]))
        prices = np.append(np.full(firms, FACE), np.zeros(banks + 1, np.int64))
        shares = self.contracts.shares.create(issuers, price=Minor(prices))
        self.firm_shares, self.bank_shares = 1 + np.arange(firms), 1 + firms + np.arange(banks)
        self.maker_share = 1 + firms + banks
        # Equal steps from a random first firm give each household different ones.
        count = min(self.p.shares_followed, firms)
        steps = (
            self.random.integers(1, firms // count, size, endpoint=True) * np.arange(count)[:, None]
        )
        followed = self.firm_shares[(self.random.permutation(size) + steps) % firms]
        return Investors(
            self.households,
            np.append(self.government.bond, shares),
            np.vstack((np.full(size, BOND), followed)),
            np.vstack((self.bank_shares[self.bank_of], np.full(size, self.maker_share))),
            self.random,
        )

    # The calendar

    def step(self) -> dict[str, object]:
        self.counts.clear()
        self.begin_month()
        for day in range(DAYS_A_MONTH):
            with self.ledger.linked():  # Banks settle once a day, on the net result.
                self.day(day)
            self.days += 1
        self.end_month()
        self.ledger.close_period()
        return report(self)

    def begin_month(self) -> None:
        statistics, period = self.statistics, self.ledger.period
        self.set_policy_rate(statistics.inflation, statistics.unemployment)
        if period > 1 and period % MONTHS_A_YEAR == 1:
            self.revise_taxes()
        self.taxes = self.tax_rates()
        self.pay_out_profits()
        self.pay_coupons()
        self.plan_bond_issue()
        self.owners.pay_instalments()
        if self.p.dsti:
            self.trade_houses()
        self.counts["write_offs"] = self.owners.restructure(
            self.p.write_off_dsti, self.p.restructured_dsti
        )
        self.mortgage_bills = self.owners.payments()
        self.review_capital()

    def day(self, day: int) -> None:
        firms = self.firms
        accounts = self.close_books((firms.own_day == day).nonzero()[0])
        plans = self.plan(accounts)
        self.borrow(accounts, plans)
        self.trade_securities(day, plans)
        self.meet_commitments(accounts, plans)
        hired = firms.recruit(plans, self.p.wage_step, 1 - self.p.reservation_decay, self.random)
        self.households.pay_day[hired] = day
        self.pay_households(day)
        self.produce(accounts, plans)
        self.go_shopping(day)

    def end_month(self) -> None:
        self.banks.pay_for_facility(self.central_bank.rate)
        self.firms.loans.close_repaid()
        self.owners.mortgages.close_repaid()
        self.contracts.service()

    # The state

    def set_policy_rate(self, inflation: float, unemployment: float) -> None:
        p, wanted = self.p, self.decide.monetary_policy(inflation, unemployment)
        self.central_bank.rate = rate = round(min(max(wanted, p.rate_floor), p.rate_ceiling), 6)
        self.contracts.set_index(POLICY_RATE, rate)
        self.investors.worth[BOND] = FACE * p.coupon / rate

    def tax_rates(self) -> TaxRates:
        p, shift = self.p, self.government.tax_shift
        rates = (p.labour_tax, p.capital_tax, p.profit_tax, p.vat)
        return TaxRates(*(min(max(rate + shift, 0), HIGHEST_TAX) for rate in rates))

    def revise_taxes(self) -> None:
        before, statistics = self.tax_rates(), self.statistics
        change = self.decide.fiscal_policy(statistics.deficit_ratio, statistics.unemployment)
        self.government.tax_shift += change
        if self.tax_rates() == before:  # Every rate is at its bound.
            self.government.tax_shift -= change

    def pay_coupons(self) -> None:
        government, each = self.government, FACE * self.p.coupon / MONTHS_A_YEAR
        self.investors.distribute(BOND, whole(each * self.investors.outstanding(BOND)), "interest")
        held = self.ledger.minor.quantity(government.bond, self.central_bank.id)
        government.pay(self.central_bank.ids, whole(each * held), "interest")

    def plan_bond_issue(self) -> None:
        """Enough to clear the overdraft and to meet a deficit like last month's."""
        overdrawn = self.ledger.minor.value(self.overdraft) - self.government.deposits()
        deficits = self.statistics.deficits
        self.to_raise = max(overdrawn.item() + max(deficits[-1] if deficits else 0, 0), 0)

    def pay_out_profits(self) -> None:
        """Last month's, of the banks, the machine maker and the central bank."""
        last, banks, government = self.statistics.accounts.period, self.banks, self.government
        companies = np.append(banks.ids, self.maker)
        profits = last.net(companies, "interest", "write-offs", "investment")
        taxes = whole(self.taxes.profit * np.maximum(profits, 0))
        pay_some(self.ledger, companies, government.id, taxes, "income tax")
        is_short = banks.has_refused | (banks.room(self.firms.loans) < 0)
        dividends = whole(self.decide.bank_dividends((profits - taxes)[:-1], is_short))
        dividends = np.append(dividends, self.ledger.minor.balance(self.maker))
        self.investors.distribute(
            np.append(self.bank_shares, self.maker_share), dividends, "dividends"
        )
        banks.has_refused[:] = False
        self.central_bank.remit(int(last.net(self.central_bank.id, "interest")), government)

    # Banks and housing

    def review_capital(self) -> None:
        """A bank's shares are not traded, and are carried at its equity."""
        books = [self.owners.mortgages] * self.p.mortgages_need_capital
        equity = self.banks.review_capital(self.p.capital_ratio, *books)
        owners = np.bincount(self.bank_of, minlength=len(equity))
        prices = np.maximum(equity, 0) // np.maximum(owners, 1)
        self.ledger.mark(self.investors.securities[self.bank_shares], Minor(prices))

    def trade_houses(self) -> None:
        p, owners, banks = self.p, self.owners, self.banks
        is_distressed = owners.payments() > p.fire_sale_dsti * owners.incomes()
        roles = self.random.random(len(self.households))
        buyers = np.flatnonzero((roles < p.housing_entry / 2) & ~is_distressed)
        is_selling = is_distressed | (roles > 1 - p.housing_entry / 2)
        sellers = np.flatnonzero(is_selling & (owners.houses.quantity() > 0))
        asks = np.maximum(
            whole(self.decide.asking(owners.price(), is_distressed[sellers], self.random)), 1
        )
        terms = MortgageTerms(
            self.central_bank.rate, p.mortgage_spread, p.mortgage_years * MONTHS_A_YEAR, p.dsti
        )
        room = np.full(len(banks), np.inf)
        if p.mortgages_need_capital:
            self.banks.review_capital(p.capital_ratio, owners.mortgages)
            room = banks.room(self.firms.loans)
        trades, loans = owners.trade(
            buyers, sellers, asks, terms, banks, room, self.decide.mortgage_risk, self.random
        )
        forced = is_distressed[trades.sellers]
        repaying = forced | p.all_sellers_repay
        owners.repay_from(trades.sellers[repaying], trades.paid[repaying])
        self.counts.update(
            house_sales=len(loans), fire_sales=int(forced.sum()), mortgage_lending=int(loans.sum())
        )

    # A firm's day

    def close_books(self, who: Array) -> Accounts:
        p, firms = self.p, self.firms
        accounts = firms.close_books(who, p.depreciation, self.taxes.profit)
        if np.count_nonzero(accounts.equity < 0):
            failed = firms.restructure(accounts, p.restructured_leverage, p.idle_months)
            self.counts["insolvencies"] += len(failed)
            self.review_capital()
            return firms.restated(accounts)
        return accounts

    def plan(self, accounts: Accounts) -> Plans:
        firms, decide, who, debts = self.firms, self.decide, accounts.who, accounts.debts
        commitments = firms.commitments(accounts)
        firms.is_illiquid[who] &= firms.deposits(who) < commitments
        is_active = firms.is_active(who)
        firms.restart(who[is_active & (firms.output[who] == 0)])
        stock, capital = firms.stock.quantity(who) / STEPS, firms.capital.quantity(who) / STEPS
        output = decide.planning(decide.forecast(firms.sales[who]), stock, firms.output[who])
        technology, staff = decide.technology(), firms.workforce(who)
        jobs = np.minimum(
            np.maximum(technology.workers_for(output, capital), 1), len(self.households)
        )
        loan_rates = MONTHS_A_YEAR * debts.interest / np.maximum(debts.principal, 1)
        prospects = Prospects(
            technology=technology,
            workers=staff,
            capital=capital,
            most=technology.capital_for(output, staff) - capital,
            price=firms.price[who] * (STEPS / (1 + self.taxes.vat)),
            capital_price=WAGE,
            cost_of_capital=np.where(
                debts.principal > 0, loan_rates, self.central_bank.rate + self.p.loan_margin
            ),
            inflation=self.statistics.inflation,
        )
        wishes = (decide.dividends(accounts.earnings), jobs, decide.investment(prospects) * WAGE)
        return Plans(who, staff, commitments, *whole(np.maximum(wishes, 0) * is_active))

    def shortfall(self, plans: Plans) -> Array:
        firms = self.firms
        lacking: Array = np.maximum(
            plans.cost(firms.wage[plans.who]) - firms.deposits(plans.who), 0
        )
        return lacking

    def borrow(self, accounts: Accounts, plans: Plans) -> None:
        firms, banks = self.firms, self.banks
        requests = self.shortfall(plans) * firms.is_active(plans.who)
        if not np.count_nonzero(requests):
            return
        weights = self.decide.loan_risk(accounts.debts.owed + requests, accounts.equity)
        asked = banks.approached(len(requests), self.p.banks_asked, self.random)
        risks = weights[:, None].repeat(asked.shape[1], axis=1)
        rates = self.decide.loan_pricing(self.central_bank.rate, risks, self.random)
        loans = grant_loans(requests, weights, asked, rates, banks.room(firms.loans))
        banks.has_refused |= loans.refused
        who, term = plans.who[loans.borrowers], self.p.loan_months
        firms.loans.lend(
            banks.ids[loans.banks], who, loans.amounts, loans.rates, term, weights[loans.borrowers]
        )
        self.counts["lending"] += int(loans.amounts.sum())

    def trade_securities(self, day: int, plans: Plans) -> None:
        p, investors, households = self.p, self.investors, self.households
        count = self.random.binomial(len(households), p.trading_chance)
        who = self.random.choice(len(households), count, replace=False)
        outlook = investors.outlook(who, self.random)
        cash = np.maximum(households.spare_cash(who) - self.mortgage_bills[who], 0)
        tilts = self.decide.portfolio(outlook)
        orders = [investors.orders(who, outlook, tilts, cash, p.hunch_size, p.inertia)]
        if np.count_nonzero(wanted := self.funds_wanted(day, plans)):
            orders.append(investors.offers(wanted, p.issue_discount))
        before = self.government.deposits().item()
        self.counts["turnover"] += investors.trade(*orders)
        self.to_raise = max(self.to_raise - (self.government.deposits().item() - before), 0)

    def funds_wanted(self, day: int, plans: Plans) -> Array:
        """The government spreads its sales over the month, and an illiquid firm tries every day."""
        firms, wanted = self.firms, np.zeros(len(self.investors.securities), np.int64)
        if np.count_nonzero(firms.is_illiquid):
            who = np.flatnonzero(firms.is_illiquid)
            debts = firms.loans.debts(who)
            due = debts.payment + debts.arrears + firms.taxes.owed(who)
            wanted[self.firm_shares[who]] = np.maximum(due - firms.deposits(who), 0)
        wanted[self.firm_shares[plans.who]] = self.shortfall(plans)
        wanted[BOND] = self.to_raise // (DAYS_A_MONTH - day)
        return wanted

    def meet_commitments(self, accounts: Accounts, plans: Plans) -> None:
        """A firm that cannot is illiquid: it pays what it has, and its plan comes to nothing."""
        firms, who = self.firms, plans.who
        failing = who[(firms.deposits(who) < plans.commitments) & firms.is_active(who)]
        firms.is_illiquid[failing] = True
        self.counts["illiquidities"] += len(failing)
        firms.cut_back(plans)
        firms.loans.collect(accounts.debts, firms.deposits(who))
        firms.taxes.settle(who, accounts.tax)
        investors, listings = self.investors, self.firm_shares[who]
        shares = np.maximum(investors.distribute(listings, plans.dividends, "dividends"), 1)
        multiples = self.p.price_to_book / shares
        investors.worth[listings] = multiples * (accounts.equity - plans.dividends)
        investors.gain[listings] = multiples * (accounts.earnings - plans.dividends) / DAYS_A_MONTH

    def produce(self, accounts: Accounts, plans: Plans) -> None:
        firms, who = self.firms, plans.who
        firms.invest(who, plans.investment, WAGE / STEPS, self.maker)
        staff = plans.staff
        firms.output[who] = self.decide.technology().output(
            staff, firms.capital.quantity(who) / STEPS
        )
        output = np.ceil(firms.output[who] * STEPS).astype(np.int64)
        wages, some = staff * firms.wage[who], output > 0
        stock = firms.stock.quantity(who)
        firms.produce(who[some], output[some], wages[some])
        self.set_prices(
            who[some], output[some], wages[some], accounts.debts.interest[some], stock[some]
        )
        # One that is still short of workers will offer more next month.
        short = who[staff < plans.jobs]
        firms.wage[short] = firms.raised(short, self.p.wage_step)

    def set_prices(
        self, who: Array, output: Array, wages: Array, interest: Array, stock: Array
    ) -> None:
        """The unit cost is the mean of the old stock's and the new output's."""
        firms = self.firms
        costs = self.decide.costing(
            Costs(wages, interest, self.p.depreciation * firms.capital.cost(who))
        )
        firms.unit_cost[who] = (stock * firms.unit_cost[who] + costs) / (stock + output)
        firms.price[who] = self.decide.pricing(firms.unit_cost[who])

    # A household's day

    def pay_households(self, day: int) -> None:
        """Wages or benefits and the transfer come in, taxes go out, and the budget is set."""
        p, households, government = self.p, self.households, self.government
        who = (households.pay_day == day).nonzero()[0]
        ids, employers = households.ids[who], households.employer[who]
        is_public, is_jobless = employers == PUBLIC, employers == JOBLESS
        payers = np.where(is_public, government.id, self.firms.ids[np.maximum(employers, 0)])
        wages = (
            np.where(
                is_public,
                round(self.statistics.yearly_wage),
                self.firms.wage[np.maximum(employers, 0)],
            )
            * ~is_jobless
        )
        pay_some(self.ledger, payers, ids, wages, "wages")
        households.last_wage[who[~is_jobless]] = households.reservation_wage[who[~is_jobless]] = (
            wages[~is_jobless]
        )
        benefits = whole(p.benefit * households.last_wage[who] * is_jobless)
        government.pay(ids, benefits, "benefits")
        # A new job moves the pay day, so the transfer goes by the days since the last.
        monthly = round(p.transfer * self.statistics.wages[-1])
        government.pay(
            ids, monthly * (self.days - households.last_paid[who]) // DAYS_A_MONTH, "transfers"
        )
        households.last_paid[who] = self.days
        households.pay_taxes(who, wages + benefits, monthly * p.transfer_is_income, self.taxes)
        budgets = self.decide.consumption(households.net_income(who), self.investors.wealth(who))
        households.budget[who] = np.maximum(whole(budgets), 0)

    def go_shopping(self, day: int) -> None:
        firms, households, vat = self.firms, self.households, self.taxes.vat
        who, budgets = households.shoppers(day)
        stocks = firms.stock.quantity()
        appeal = price_logit(firms.price, self.p.price_sensitivity) * (stocks > 0)
        trades, _ = shop(budgets, firms.price * (1 + vat), stocks, appeal, self.random)
        firms.sell(households.ids[who], trades, vat)
        np.subtract.at(households.budget, who[trades.buyers], trades.paid)
