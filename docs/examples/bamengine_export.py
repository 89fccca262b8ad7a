"""Run bamengine with its default parameters, and write its balances and payments as CSV.

    python bamengine_export.py [PERIODS [SEED]]
    sfcledger audit bam-balances.csv bam-payments.csv --outside cash

Written for bamengine 0.10.2. It only watches the run: the payments come from the model's own loan
book, wages, sales and profits, and never from the balances that they are checked against.
"""

import csv
import sys

import bamengine
import numpy as np

# The model does not record who bought from whom, or whose dividend went where.
SHOPS, DIVIDENDS = "goods market", "dividend pool"


class Recorder:
    def __init__(self, simulation, balances, payments):
        self.model, self.balances, self.payments = simulation, balances, payments
        balances.writerow(["period", "party", "sector", "instrument", "balance"])
        payments.writerow(["period", "payer", "payee", "amount", "flow"])
        self.households = [f"household {n}" for n in range(simulation.n_households)]
        self.firms = [f"firm {n}" for n in range(simulation.n_firms)]
        self.banks = [f"bank {n}" for n in range(simulation.n_banks)]
        for event, record in {
            "workers_receive_wage": self.loans_and_wages,
            "consumers_decide_income_to_spend": self.budgets,
            "goods_market_round": self.purchases,
            "firms_collect_revenue": self.sales_and_repayments,
            "firms_pay_dividends": self.dividends,
            "mark_bankrupt_banks": self.replacements,
        }.items():
            simulation.pipeline.register_after_event(event, record)

    def pay(self, payer, payee, amount, flow):
        if amount:
            self.payments.writerow([self.model.t, payer, payee, float(amount), flow])

    def loans(self):
        book = self.model.lb
        columns = (book.borrower, book.lender, book.principal, book.interest)
        return zip(*(column[: book.size] for column in columns), strict=True)

    def loans_and_wages(self, model):
        for firm, bank, principal, _ in self.loans():
            self.pay(self.banks[bank], self.firms[firm], principal, "loan")
        for worker in np.flatnonzero(model.wrk.employed):
            employer = self.firms[model.wrk.employer[worker]]
            self.pay(employer, self.households[worker], model.wrk.wage[worker], "wages")

    def budgets(self, model):
        self.budget = model.con.income_to_spend.copy()

    def purchases(self, model):
        spent = self.budget - model.con.income_to_spend
        for household, amount in zip(self.households, spent, strict=True):
            self.pay(household, SHOPS, amount, "consumption")

    def sales_and_repayments(self, model):
        revenue = model.prod.price * (model.prod.production - model.prod.inventory)
        for firm, amount in zip(self.firms, revenue, strict=True):
            self.pay(SHOPS, firm, amount, "consumption")
        # In the next event a firm repays all that it owes if it can, and otherwise defaults.
        can_pay = model.bor.total_funds - model.lb.debt_per_borrower(model.n_firms) >= -1e-9
        for firm, bank, principal, interest in self.loans():
            if can_pay[firm]:
                self.pay(self.firms[firm], self.banks[bank], principal, "repayment")
                self.pay(self.firms[firm], self.banks[bank], interest, "interest")

    def dividends(self, model):
        paid = model.bor.net_profit - model.bor.retained_profit
        for firm, amount in zip(self.firms, paid, strict=True):
            self.pay(firm, DIVIDENDS, amount, "dividends")
        for household, amount in zip(self.households, model.sh.dividends, strict=True):
            self.pay(DIVIDENDS, household, amount, "dividends")

    def replacements(self, model):
        """An entrant takes a failed agent's place in the arrays, but it is another party."""
        for names, failed in (
            (self.firms, model.ec.exiting_firms),
            (self.banks, model.ec.exiting_banks),
        ):
            for place in failed:
                names[place] = f"{names[place].partition('@')[0]}@{model.t}"

    def close_period(self):
        """Loans are settled within the period, so money is all that is left on the books."""
        model = self.model
        for sector, names, holdings in (
            ("households", self.households, model.con.savings + model.con.income),
            ("firms", self.firms, model.bor.total_funds),
            ("banks", self.banks, model.lend.equity_base),
        ):
            for name, holding in zip(names, holdings.tolist(), strict=True):
                self.balances.writerow([model.t, name, sector, "cash", holding])


def main(periods=200, seed=0):
    simulation = bamengine.Simulation.init(seed=seed, logging={"default_level": "ERROR"})
    with (
        open("bam-balances.csv", "w", newline="") as balances,
        open("bam-payments.csv", "w", newline="") as payments,
    ):
        recorder = Recorder(simulation, csv.writer(balances), csv.writer(payments))
        recorder.close_period()
        while simulation.t < periods and not simulation.ec.collapsed:
            simulation.step()
            recorder.close_period()


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
