"""Random histories of all the contracts together, defaults included."""

import tempfile
from contextlib import suppress
from decimal import Decimal
from random import Random

import numpy as np
import pytest

from sfcledger.audits import audit
from sfcledger.contracts import Contracts, Tranche
from sfcledger.ledger import Ledger, SfcError
from sfcledger.ledger.ledger import books_of

BANKS = ("North", "South", "West")
CUSTOMERS = {"Mill": "firms", "Shop": "firms", "Fund": "funds", "Hedge": "funds"}
CUSTOMERS |= dict.fromkeys(("Ann", "Bob", "Cat"), "households")
LENT, SECURITIES = ("loans", "mortgages", "repos"), ("bonds", "shares", "abs")
SENIORITIES = ("preferred", "senior", "subordinated")
ACTIONS = []


class NothingToPick(Exception):
    pass


def action(weight=1, refusable=True):
    """An action that is not refusable must go through, whatever came before."""

    def register(method):
        ACTIONS.extend([(method.__name__, refusable)] * weight)
        return method

    return register


def opening_books():
    ledger = Ledger(frequency="quarter")
    ledger.add_party("Central", "central bank")
    ledger.add_party("State", "government")
    ledger.endow("State", "government accounts", 2000)
    for bank in BANKS:
        ledger.add_party(bank, "banks")
    ledger.endow(BANKS, "reserves", 700)
    ledger.grant_facility(BANKS)
    ledger.add_asset("house", "houses", price=100)
    for place, (name, sector) in enumerate(CUSTOMERS.items()):
        ledger.add_party(name, sector, bank=BANKS[place % 3])
    ledger.endow(list(CUSTOMERS), "deposits", 250)
    ledger.endow(list(CUSTOMERS), "house", quantity=2)
    Contracts(ledger).set_index("policy", "2%")
    ledger.close_period()
    return ledger


class Economy:
    """Each action makes one call, with arguments drawn so that it usually can go through."""

    def __init__(self):
        self.use(opening_books())
        self.collateral, self.names = {}, 0
        self.folder = tempfile.TemporaryDirectory()

    def use(self, ledger):
        self.ledger, self.contracts = ledger, Contracts(ledger)
        self.resolution = self.contracts.resolution

    def act(self, name, refusable, seed):
        self.random, before = Random(seed), self.ledger.digest
        try:
            with suppress(NothingToPick):
                getattr(self, name)()
        except SfcError:
            if not refusable:
                raise
            assert self.ledger.digest == before
        # A bank's facility ends if it is sold, and when the bank is liquidated.
        self.ledger.grant_facility(self.ledger.parties("banks"))

    # Arguments

    def pick(self, *options):
        return self.random.choice(options)

    def one(self, options):
        if not len(options):
            raise NothingToPick
        return int(self.random.choice(options))

    def some(self, options):
        return sorted({self.one(options) for _ in range(self.pick(1, 1, 2, 3))})

    def private(self):
        return self.ledger.parties()[2:]

    def party(self):
        """Now and then the central bank, the State or a vehicle."""
        everyone = self.ledger.parties()
        founders = everyone[(everyone >= 2) & (everyone < 2 + len(BANKS) + len(CUSTOMERS))]
        return self.one(everyone if self.random.random() < 0.1 else founders)

    def bank(self):
        return self.one(self.ledger.parties("banks"))

    def amount(self):
        return Decimal(self.random.randint(1, self.pick(10, 5000, 30000, 30000))) / 100

    def share(self):
        return self.pick(0, 0.07, 0.333, 0.5, 0.9, 1)

    def rate(self):
        return self.pick(0, 0.05, 0.13, 0.4, -0.03)

    def schedule(self):
        every = self.pick(1, 1, 2)
        return {"term": every * self.pick(1, 2, 3), "every": every}

    def new_name(self):
        self.names += 1
        return f"N{self.names}"

    def contract(self, *kinds):
        kinds = [getattr(self.contracts, kind) for kind in kinds]
        kinds = [kind for kind in kinds if len(kind.active())]
        kind = kinds[self.one(range(len(kinds)))]
        return kind, self.one(kind.active())

    def holding(self, *kinds):
        """A kind of security, one of them, a holder and part of what it holds."""
        kind, security = self.contract(*kinds)
        held = kind.register(security).quantity
        place = self.one(np.flatnonzero(held > 0))
        whole = held.iloc[place]
        return (
            kind,
            security,
            held.index[place],
            self.pick(whole, whole // 2 or whole, min(whole, 1)),
        )

    # Time and the books

    @action(9, refusable=False)
    def next_period(self):
        for _ in range(self.pick(1, 1, 1, 2)):
            self.ledger.close_period()
        if self.pick(True, True, True, False):
            self.contracts.service()

    @action(refusable=False)
    def copy(self):
        if self.pick(True, True, True, False):
            self.use(self.ledger.fork())
            return
        digest = self.ledger.digest
        self.ledger.save(path := f"{self.folder.name}/{self.new_name()}")
        self.use(Ledger.open(path))
        assert self.ledger.digest == digest

    @action(3)
    def spend_everything(self):
        payer = self.party()
        self.ledger.pay(payer, self.party(), self.ledger.balance(payer))

    @action()
    def die(self):
        self.ledger.leave(
            self.one(self.private()), heir=self.pick(None, self.party(), self.party())
        )

    @action()
    def move_prices(self):
        with self.ledger.linked():
            self.contracts.set_index("policy", self.rate())
            self.ledger.mark("house", self.pick(0, 40, 100, 170))

    # Deposits

    @action(4)
    def use_deposits(self):
        deposits, holder, index = self.contracts.deposits, self.party(), self.pick(None, "policy")
        self.pick(
            lambda: deposits.set_rate(holder, self.rate(), index=index),
            lambda: deposits.place(
                holder, self.bank(), self.amount(), rate=self.rate(), **self.schedule()
            ),
            lambda: deposits.withdraw(self.one(deposits.active())),
            lambda: deposits.move(holder, self.bank()),
            lambda: deposits.insure(self.pick("State", holder), self.amount()),
            lambda: deposits.allow_overdraft(
                holder,
                None if holder in self.ledger.parties("banks") else self.amount(),
                rate=self.rate(),
            ),
        )()

    # Loans, mortgages and repos

    def loan_terms(self):
        kind = self.pick("bullet", "level principal", "annuity")
        index = self.pick(None, "policy")
        return {"rate": self.rate(), "kind": kind, "index": index, **self.schedule()}

    @action(4)
    def lend(self):
        terms = self.loan_terms()
        terms |= self.pick({}, {}, {"capitalise": terms["every"]}, {"kind": "bullet", "term": None})
        borrowers = [self.party() for _ in range(self.pick(1, 2))]
        self.contracts.loans.make(self.party(), borrowers, self.amount(), **terms)

    @action()
    def lend_on_securities(self):
        _, security, owner, units = self.holding(*SECURITIES)
        terms = {"collateral": security, "quantity": units, **self.loan_terms()}
        self.contracts.loans.make(self.party(), owner, self.amount(), **terms)

    @action(3)
    def mortgage(self):
        terms = {"house": "house", "recourse": self.pick(True, False), **self.loan_terms()}
        self.contracts.mortgages.make(self.party(), self.party(), self.amount(), **terms)

    @action()
    def lend_by_actus(self):
        year = books_of(self.ledger).calendar.start.year + self.ledger.period // 4 + 1
        terms = {
            "contractType": "LAM",
            "contractRole": "RPA",
            "statusDate": f"{year - 1}-12-31",
            "initialExchangeDate": f"{year}-01-01",
            "maturityDate": f"{year}-10-01",
            "notionalPrincipal": float(self.amount()),
            "nominalInterestRate": 0.1,
            "dayCountConvention": "30E360",
            "cycleOfPrincipalRedemption": "P3ML1",
            "cycleOfInterestPayment": "P3ML1",
        }
        self.contracts.actus.add(terms, self.party(), self.party())

    @action(5)
    def change_loan(self):
        kind, loan = self.contract(*LENT)
        loans, part = self.some(kind.active()), self.pick(None, self.share())
        self.pick(
            lambda: kind.prepay(loans, share=part, shorten=self.pick(True, False)),
            lambda: kind.write_off(loans, share=part),
            lambda: kind.sell(loans, self.party(), price=self.share()),
            lambda: self.ledger.repay(loan),
        )()

    @action()
    def restructure_loan(self):
        kind, loan = self.contract("loans", "mortgages")
        kind.restructure(loan, rate=self.pick(None, self.rate()), term=self.pick(None, 2, 4))

    @action(2)
    def enforce(self):
        name, method = self.pick(*zip(LENT, ("enforce", "foreclose", "close_out"), strict=True))
        kind, _ = self.contract(name)
        sale = self.pick({}, {"buyer": self.party(), "price": self.share()})
        getattr(kind, method)(self.some(kind.active()), **sale)

    @action()
    def sell_house(self):
        kind, mortgage = self.contract("mortgages")
        kind.sell_house(mortgage, self.party(), self.amount())

    def repo_terms(self):
        flags = {flag: self.pick(True, False) for flag in ("rolls", "reusable")}
        return {"haircut": self.pick(0, 0.2), "rate": self.rate(), "term": self.pick(1, 3), **flags}

    @action(4)
    def repo(self):
        _, security, owner, units = self.holding(*SECURITIES)
        repo = self.contracts.repos.open(self.party(), owner, security, units, **self.repo_terms())
        self.collateral[repo] = (security, units)

    @action(4)
    def reuse(self):
        kind, source = self.contract("repos")
        security, units = self.collateral[source]
        units, terms = self.pick(units, min(units, 1)), self.repo_terms()
        repo = kind.open(
            self.party(), self.ledger.holder(source), security, units, reusing=source, **terms
        )
        self.collateral[repo] = (security, units)

    @action()
    def roll(self):
        kind, _ = self.contract("repos")
        kind.roll(self.some(kind.active()), haircut=self.pick(None, 0.5))

    @action(refusable=False)
    def call_margin(self):
        self.contracts.repos.call_margin()

    # Securities

    @action(6)
    def issue(self):
        issuer, buyers = self.party(), [self.party(), self.party()]
        kind = self.pick(self.contracts.bonds, self.contracts.shares)
        terms = {"price": self.pick(10, "7.777")}
        if kind is self.contracts.bonds:
            terms |= {"coupon": self.pick(0, 0.11), "face": 10, **self.schedule()}
            terms |= self.pick({}, {}, {"term": None})
        with self.ledger.linked():
            kind.issue(kind.create(issuer, **terms), buyers, self.pick(1, 4, 9))

    @action(3)
    def trade(self):
        kind, security, seller, units = self.holding(*SECURITIES)
        kind.trade(security, seller, self.party(), units)

    @action(3)
    def mark(self):
        kind, security = self.contract(*SECURITIES)
        self.ledger.mark(
            security, Decimal(str(self.share())) * (1 if kind is self.contracts.abs else 15)
        )

    @action(4)
    def sell_short(self):
        kind, security, lender, units = self.holding(*SECURITIES)
        seller = self.party()
        with self.ledger.linked():
            if kind is self.contracts.abs or self.random.random() < 0.15:
                self.ledger.allow_short(seller, security, units)
            else:
                kind.lend(security, lender, seller, units)
            if self.pick(True, True, False):
                kind.trade(security, seller, self.party(), self.pick(units, min(units, 1)))

    @action(2)
    def change_bond(self):
        kind, bond, holder, units = self.holding("bonds")
        self.pick(
            lambda: kind.buy_back(bond, holder, units),
            lambda: kind.redeem(bond),
            lambda: kind.haircut(bond, self.share()),
            lambda: kind.recall(bond, holder, self.party()),
        )()

    @action(2)
    def change_share(self):
        kind, share, holder, units = self.holding("shares")
        self.pick(
            lambda: kind.pay_dividend(share, self.amount()),
            lambda: kind.dilute(share, self.party(), 3),
            lambda: kind.cancel(share),
            lambda: kind.subscribe(share, self.party(), self.amount()),
            lambda: kind.redeem(share, holder, units),
        )()

    @action(4)
    def securitise(self):
        if self.pick(True, True, False):
            kind, claim = self.contract(*LENT, "actus")
            sponsor = self.ledger.holder(claim)
            pool = kind.active()[self.ledger.holder(kind.active()) == sponsor]
        else:
            _, pool, sponsor, _ = self.holding("bonds", "abs")
        senior = Tranche(self.new_name(), 0.04, share=0.7)
        junior = Tranche(self.new_name(), self.pick(None, 0.2))
        terms = {"principal": self.pick("sequential", "pro rata"), "fee": self.pick(0, 0.02)}
        terms["tranches"] = self.pick(None, [senior, junior], [senior, junior])
        self.contracts.abs.securitise(self.new_name(), sponsor, pool, **terms)

    # Swaps

    @action(4)
    def buy_protection(self):
        terms = {"spread": 0.03, "margined": self.pick(True, False), **self.schedule()}
        if self.pick(True, False):
            terms["reference"] = self.party()
        else:
            terms["security"] = self.contract("bonds", "abs")[1]
        self.contracts.cds.buy(self.party(), self.party(), self.pick(20, 400), **terms)

    @action(4)
    def change_swap(self):
        kind, swap = self.contract("cds")
        self.pick(
            lambda: kind.mark(swap),
            lambda: kind.mark(self.some(kind.active()), self.amount() * self.pick(1, -1)),
            lambda: kind.mark(swap, spread=0.2),
            lambda: kind.sell(swap, self.party()),
            lambda: kind.settle(swap, self.share()),
            lambda: kind.deliver(swap),
            lambda: kind.close_out(swap),
        )()

    # Default

    @action(2)
    def set_seniority(self):
        _, claim = self.contract("loans", "bonds")
        self.resolution.set_seniority(claim, self.pick(*SENIORITIES))

    def sale(self, failed):
        banks = np.setdiff1d(self.ledger.parties("banks"), failed).tolist()
        return {"buyer": "Central", "price": self.share(), "successor": self.pick(None, *banks)}

    @action(refusable=False)
    def liquidate(self):
        failed = self.some(self.private())
        outcome = self.resolution.liquidate(
            failed, leave=self.pick(True, False), **self.sale(failed)
        )
        assert not self.ledger.minor.liabilities(failed).any()
        check_priority(outcome)
        losers = outcome.debtors[outcome.lost.units > 0]
        assert not self.ledger.minor.assets(losers).any()

    @action(refusable=False)
    def cascade(self):
        among, bail_in = self.pick(None, self.private()), self.pick(None, 0, 0.1)
        outcome = self.resolution.cascade(among=among, bail_in=bail_in, **self.sale([]))
        assert not len(self.resolution.insolvent(among))
        assert (outcome.paid.units >= 0).all()

    @action(5)
    def rescue(self):
        resolution, party = self.resolution, self.party()
        capital = max(resolution.equity(party), 0) + self.amount()
        self.pick(
            lambda: resolution.restructure(party, of_assets=self.share()),
            lambda: resolution.bail_in(party, capital),
            lambda: resolution.bail_out(party, "State", capital),
            lambda: resolution.swap_debt_for_shares(party, cash=self.share()),
            lambda: resolution.bad_bank(self.new_name(), party, "State", price=self.share()),
            lambda: check_priority(resolution.clear([party, self.party()])),
            self.purchase_and_assume,
        )()

    def purchase_and_assume(self):
        bank = self.bank()
        buyers = self.some(np.setdiff1d(self.ledger.parties("banks"), bank))
        self.resolution.purchase_and_assume(bank, buyers, "Central")

    # The end

    def wind_up(self):
        """Whoever is left is liquidated, and nothing may stay behind between private parties."""
        ledger, contracts = self.ledger, self.contracts
        for _ in range(3):
            ledger.close_period()
            contracts.service()
        private = self.private()
        check_priority(self.resolution.liquidate(private, buyer="Central"))
        ledger.close_period()
        contracts.service()
        assert not ledger.minor.liabilities(private).any()
        money = sum(ledger.minor.assets(private, kind) for kind in ("cash", "reserves", "deposits"))
        assert (ledger.minor.assets(private) == money).all()
        books = books_of(ledger)
        holds = books.holds["account"][books.holds["active"] == 1]
        assert not np.isin(books.accounts.holder[holds], private).any()
        assert not np.isin(books.holds["beneficiary"][books.holds["active"] == 1], private).any()
        assert not np.isin(books.accounts["holder"][books.accounts["quantity"] < 0], private).any()
        assert audit(ledger).findings == ()


def check_priority(outcome):
    """No class gets anything while a class above it has lost something."""
    for debtor in outcome.parties:
        ranks = outcome.ranks[rows := outcome.debtors == debtor]
        paid, lost = outcome.paid.units[rows] > 0, outcome.lost.units[rows] > 0
        assert ranks[paid].max(initial=0) <= ranks[lost].min(initial=ranks.max(initial=0))


@pytest.mark.parametrize(
    "seed", [0, 1, 2, *(pytest.param(seed, marks=pytest.mark.long) for seed in range(3, 8))]
)
def test_any_history_can_be_wound_up(seed):
    """The histories are long, since the cases that matter need many contracts to meet."""
    random, economy = Random(seed), Economy()
    with economy.folder:
        for _ in range(120):
            economy.act(*random.choice(ACTIONS), random.getrandbits(32))
        economy.wind_up()
