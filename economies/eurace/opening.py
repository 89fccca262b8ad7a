"""The opening books: an economy in mid-stride, with each agent partway through its own month."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from ...agents.clock import DAYS_A_MONTH, DAYS_A_WEEK, MONTHS_A_YEAR, WEEKS_A_MONTH
from ...agents.corporations import STEPS
from ...agents.households import PUBLIC
from ...agents.population import whole
from ...ledger import Minor, split
from ...ledger.amounts import Array

if TYPE_CHECKING:
    from .economy import EuraceHousing

WAGE = 2_000_00  # It is the price of a machine, too.
FACE = 100_00  # Of a bond, and the first price of a share.


def open_books(economy: EuraceHousing) -> None:
    _give_jobs(economy)
    equity = _equip_firms(economy)
    _endow_households(economy, equity)
    _balance_banks(economy)


def _give_jobs(economy: EuraceHousing) -> None:
    p, households, firms = economy.p, economy.households, economy.firms
    queue = economy.random.permutation(len(households))
    public = round(p.public_jobs * len(queue))
    workers = queue[public : len(queue) - round(p.opening_unemployment * len(queue))]
    households.employer[queue[:public]] = PUBLIC
    households.employer[workers] = np.arange(len(workers)) % len(firms)
    households.pay_day[queue] = np.arange(len(queue)) % DAYS_A_MONTH
    households.pay_day[workers] = firms.own_day[households.employer[workers]]
    households.last_paid[:] = households.pay_day - DAYS_A_MONTH
    households.last_wage[:] = households.reservation_wage[:] = firms.wage[:] = WAGE


def _equip_firms(economy: EuraceHousing) -> Array:
    """Each has sold its output for as many days as have passed since its own. Returns equity."""
    p, ledger, firms = economy.p, economy.ledger, economy.firms
    everyone, staff = np.arange(len(firms)), firms.workforce()
    machines, wages = whole(p.opening_capital * staff * STEPS), staff * WAGE
    ledger.endow(
        firms.ids, firms.machines, Minor(machines * WAGE // STEPS), quantity=Minor(machines)
    )
    output = economy.decide.technology().output(staff, machines / STEPS)
    firms.sales[:], firms.output[:] = output[:, None], output
    passed = 1 - firms.own_day / DAYS_A_MONTH
    left = p.stock_target - passed
    ledger.endow(
        firms.ids,
        firms.goods,
        Minor(whole(left * wages)),
        quantity=Minor(whole(left * output * STEPS)),
    )

    debt = whole(p.opening_leverage * (firms.assets() + passed * wages))
    weights = economy.decide.loan_risk(debt, firms.assets() + passed * wages - debt)
    rates = economy.decide.loan_pricing(economy.central_bank.rate, weights, economy.random)
    some = everyone[debt > 0]
    lenders = economy.banks.ids[some % p.banks]
    firms.loans.lend(lenders, some, debt[some], rates[some], p.loan_months, weights[some])

    economy.set_prices(
        everyone, whole(output * STEPS), wages, firms.loans.debts(everyone).interest, 0 * staff
    )
    firms.sold[:] = whole(passed * output * STEPS)
    ledger.endow(firms.ids, "deposits", Minor(takings := whole(firms.sold * firms.price)))
    firms.margin[:] = takings - whole(passed * wages)
    equity: Array = firms.assets() - debt
    return equity


def _endow_households(economy: EuraceHousing, equity: Array) -> None:
    p, ledger, households, investors = (
        economy.p,
        economy.ledger,
        economy.households,
        economy.investors,
    )
    ledger.endow(households.ids, "deposits", Minor(deposit := round(p.opening_deposit * WAGE)))
    ledger.endow(households.ids, economy.owners.house, quantity=p.opening_houses)
    ledger.endow(
        households.ids, economy.government.bond, quantity=round(p.opening_bonds * WAGE / FACE)
    )
    _allot(economy, economy.firm_shares, np.maximum(whole(p.price_to_book * equity / FACE), 1))
    ledger.endow(households.ids, investors.securities[economy.maker_share], quantity=1)
    ledger.endow(
        households.ids, investors.securities[economy.bank_shares[economy.bank_of]], quantity=1
    )
    investors.worth[economy.firm_shares] = FACE

    values = investors.holdings.quantity()[: investors.traded].mean(axis=1, keepdims=True) * FACE
    investors.habit[:] = values / (deposit + values.sum())
    rates, coupons = economy.tax_rates(), p.opening_bonds * WAGE * p.coupon / MONTHS_A_YEAR
    earned = WAGE * np.where(households.employer == -1, p.benefit, 1)
    net = (1 - rates.labour) * earned + (1 - rates.capital) * coupons
    households.net_incomes[:] = whole(net + p.transfer_is_income * p.transfer * WAGE)
    budgets = economy.decide.consumption(
        households.net_incomes[0], investors.wealth(economy.owners.everyone)
    )
    visits = households.pay_day // DAYS_A_WEEK
    households.budget[:] = whole(np.maximum(budgets, 0) * visits / WEEKS_A_MONTH)


def _allot(economy: EuraceHousing, listings: Array, units: Array) -> None:
    """Share each firm's units equally among the households that follow it."""
    investors = economy.investors
    holders, groups, _ = investors.register(listings)
    parts = split(units, np.ones_like(groups), groups)
    securities = investors.securities[listings][groups]
    economy.ledger.endow(economy.households.ids[holders], securities, quantity=Minor(parts))


def _balance_banks(economy: EuraceHousing) -> None:
    """Deposits and equity beyond the loans are reserves, which the central bank backs with bonds.

    A bank whose loans are the greater owes the central bank the rest.
    """
    ledger, banks = economy.ledger, economy.banks
    loans = ledger.minor.assets(banks.ids, "loans")
    gaps = whole(economy.p.opening_bank_equity * loans) - banks.equity()
    ledger.endow(banks.ids, "reserves", Minor(np.maximum(gaps, 0)))
    ledger.endow(economy.central_bank.id, banks.facilities, Minor(np.maximum(-gaps, 0)))
    bonds = max(int(gaps.sum()), 0) // FACE
    ledger.endow(economy.central_bank.id, economy.government.bond, quantity=bonds)
