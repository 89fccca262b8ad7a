"""The reference ledger: dictionaries and Python integers, one transaction at a time.

It imports nothing from sfcledger. Amounts are in cents, and a position is a tuple of a claim, its
holder and its issuer. `round` takes a Fraction half to even, as the ledger promises to.
"""

from fractions import Fraction
from math import inf
from typing import NamedTuple

NOBODY = -1
EUR, USD = 0, 1
MILLIONTHS = 10**6
MONEY = ("cash", "deposits", "time deposits", "reserves", "government accounts")
EQUITY = ("shares", "fund units")
SIGNED = ("credit default swaps", "margin")


class Impossible(Exception):
    """The ledger has to refuse this."""


def require(condition):
    if not condition:
        raise Impossible


def add(figures, key, amount):
    if total := figures.get(key, 0) + amount:
        figures[key] = total
    else:
        figures.pop(key, None)


class Party(NamedTuple):
    sector: str
    currency: int = EUR


class Claim(NamedTuple):
    instrument: str
    currency: int
    issuer: int
    holder: int = NOBODY  # Nobody, if many can hold it.
    decimals: int = NOBODY  # Of its quantity, if it has one.


class Books:
    """Every dictionary holds immutable values, so a shallow copy of each is a full copy."""

    def __init__(self):
        self.period, self.dollar, self.dealer, self.cash = 0, Fraction(1), NOBODY, NOBODY
        self.roots = {}  # For each currency, the party that pays with its own liabilities.
        self.parties, self.claims = {}, {}
        self.usual = {}  # From a party and a currency to a claim.
        self.values = {}  # Of positions at face or at cost.
        self.quantities = {}
        self.marks = {}  # In millionths of a cent for a whole unit.
        self.costs = {}  # The value and the quantity whose ratio is a stock's average cost.
        self.facilities = {}  # From an account to its loan and its limit.
        self.holds = {}  # From each id to a position, its units and its last period.
        self.shorts, self.ranks = {}, {}
        self.terms, self.deals, self.serviced, self.policy_rate = {}, {}, {}, Fraction(0)
        self.touched, self.converting = {}, {}

    def copy(self):
        copy = Books.__new__(Books)
        copy.__dict__ = {k: v.copy() if type(v) is dict else v for k, v in vars(self).items()}
        return copy

    # Readings

    def position(self, claim, holder=None):
        known = self.claims[claim]
        return claim, known.holder if holder is None else holder, known.issuer

    def sides(self, claim):
        return self.position(claim)[1:]

    def owed(self, claim):
        return self.values.get(self.position(claim), 0) if claim in self.claims else 0

    def units(self, position):
        return self.quantities.get(position) or self.values.get(position, 0)

    def at_price(self, claim, quantity, price=None):
        steps = MILLIONTHS * 10 ** self.claims[claim].decimals
        return round(Fraction(quantity * (self.marks[claim] if price is None else price), steps))

    def holders(self, claim):
        return {h: units for (c, h, _), units in self.quantities.items() if c == claim}

    def carried(self):
        """What every position is carried at."""
        marked = (item for item in self.quantities.items() if item[0][0] in self.marks)
        return self.values | {at: self.at_price(at[0], units) for at, units in marked}

    def net_assets(self, party):
        """In euros. Its own shares are no debt."""
        total = 0
        for at in {**self.values, **self.quantities}:
            if party in at[1:] and (claim := self.claims[at[0]]).currency == EUR:
                is_marked = at[0] in self.marks
                value = (
                    self.at_price(at[0], self.units(at)) if is_marked else self.values.get(at, 0)
                )
                total += value * (at[1] == party)
                total -= value * (at[2] == party and claim.instrument not in EQUITY)
        return total

    def account(self, party, currency=EUR):
        """None for the party at the top, and for one that has to go through the dealer."""
        claim = self.usual.get((party, currency))
        if claim is None and currency == EUR == self.parties[party].currency:
            claim = None if party == self.roots[EUR] else self.cash
        return None if claim is None else self.position(claim, party)

    def held(self, position):
        return sum(units for at, units, _ in self.holds.values() if at == position)

    def free(self, position):
        return self.units(position) - self.held(position)

    def facility(self, account):
        """The loan and what is left to draw. It lapses if either side changes hands."""
        loan, limit = self.facilities.get(account[0], (None, 0))
        if loan not in self.claims or self.sides(loan) != (account[2], account[1]):
            return None, 0
        return loan, max(limit - self.owed(loan), 0)

    def spendable(self, party, currency=EUR):
        if party == self.roots[currency]:
            return inf
        if (account := self.account(party, currency)) is None:
            means = self.spendable(party, 1 - currency)
            return means if means == inf else int(means * self.rate(1 - currency))
        return self.free(account) + self.facility(account)[1]

    def rate(self, currency):
        """What one unit is worth in the other currency."""
        return self.dollar if currency == USD else 1 / self.dollar

    def is_costless(self, payer, payee):
        """A bank pays its own depositors by owing them more."""
        account = self.account(payee)
        return payer == payee or (account is not None and account[2] == payer)

    def can_pay(self, payer, payee, due):
        return due if self.is_costless(payer, payee) else min(due, self.spendable(payer))

    # Transactions

    def change(self, position, value=0, quantity=0):
        if position[0] not in self.marks:
            add(self.values, position, value)
        add(self.quantities, position, quantity)
        self.touched[position] = True

    def pay(self, payer, payee, amount, currency=EUR):
        self.credit(payer, -amount, currency)
        self.credit(payee, amount, currency)

    def credit(self, party, amount, currency=EUR):
        if party == self.roots[currency]:
            return
        require(party in self.parties)
        if (account := self.account(party, currency)) is None:
            add(self.converting, (party, currency), amount)
            self.credit(self.dealer, amount, currency)
        else:
            self.credit_account(account, amount, currency)

    def credit_account(self, account, amount, currency=EUR):
        """The bank's own money moves with its customer's. Within one bank the two moves cancel."""
        self.change(account, amount)
        self.credit(account[2], amount, currency)

    def open_claim(self, claim, instrument, holder, issuer, amount=0, currency=EUR):
        require(holder != issuer and claim not in self.claims)
        self.claims[claim] = Claim(instrument, currency, issuer, holder)
        self.change(self.position(claim), amount)

    def lend(self, loan, lender, borrower, amount, instrument="loans", currency=EUR):
        self.open_claim(loan, instrument, lender, borrower, amount, currency)
        self.pay(lender, borrower, amount, currency)

    def repay(self, loan, principal, interest=0):
        lender, borrower = self.sides(loan)
        self.change(self.position(loan), -principal)
        self.pay(borrower, lender, principal + interest, self.claims[loan].currency)

    def hand_over(self, claim, **sides):
        owed = self.values.pop(self.position(claim), 0)
        self.claims[claim] = new = self.claims[claim]._replace(**sides)
        require(new.holder != new.issuer)
        self.change(self.position(claim), owed)

    def take_out(self, position, quantity):
        cost = 0 if position[0] in self.marks else self.cost_of(position, quantity)
        self.change(position, -cost, -quantity)

    def cost_of(self, stock, quantity):
        """What stays is rounded, at a unit cost that holds for as long as it explains the stock."""
        value, units = self.values.get(stock, 0), self.quantities.get(stock, 0)
        cost, bought = self.costs.get(stock, (0, 0))
        if units > bought or round(Fraction(units * cost, bought or 1)) != value:
            self.costs[stock] = cost, bought = value, units
        return value - round(Fraction(max(units - quantity, 0) * cost, bought or 1))

    def trade(self, item, seller, buyer, quantity, paid):
        self.change(self.position(item, buyer), paid, quantity)
        self.take_out(self.position(item, seller), quantity)
        self.pay(buyer, seller, paid)

    def hold(self, hold, position, units, expires=inf):
        self.holds[hold] = position, units, expires
        self.touched[position] = True

    def release(self, hold):
        self.touched[self.holds.pop(hold)[0]] = True

    def grant_facility(self, loan, party, limit):
        account = self.account(party)
        require(account is not None and account[0] != self.cash)
        if self.facility(account)[0] is None:
            instrument = "central bank loans" if account[2] == self.roots[EUR] else "overdrafts"
            self.open_claim(loan, instrument, account[2], party)
        self.facilities[account[0]] = self.facility(account)[0] or loan, limit

    def close_period(self):
        for hold, (_, _, expires) in list(self.holds.items()):
            if expires <= self.period:
                self.release(hold)
        self.period += 1

    # The end of an operation

    def settle(self):
        for (party, currency), amount in list(self.converting.items()):
            self.pay(self.dealer, party, round(amount * self.rate(currency)), 1 - currency)
        for account in [at for at in self.touched if at[0] in self.facilities]:
            loan, room = self.facility(account)
            if loan is not None:
                drawing = min(max(-self.free(account), -max(self.owed(loan), 0)), room)
                add(self.values, account, drawing)
                add(self.values, self.position(loan), drawing)
        self.touched, self.converting = {}, {}
        self.check_limits()

    def check_limits(self):
        for position, value in self.values.items():
            require(value > 0 or self.claims[position[0]].instrument in SIGNED)
        for position, quantity in self.quantities.items():
            require(quantity > 0 or -quantity <= self.shorts.get(position, 0))
        held = {}
        for position, units, _ in self.holds.values():
            add(held, position, units)
        require(all(self.units(position) >= units for position, units in held.items()))
