"""Random histories, posted both to the ledger and to a naive model made of dictionaries.

The model knows no chains, batches or rules. Each operation changes a copy of it, and the copy says
whether the ledger should have refused. Amounts are in cents.
"""

from collections import Counter
from copy import deepcopy
from fractions import Fraction
from tempfile import TemporaryDirectory

import pytest
from hypothesis import settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, invariant, precondition, rule

from sfcledger.audits import audit
from sfcledger.ledger import Ledger, Minor, SfcError, standard

BANKS = ["North", "South"]
PEOPLE = {"Ann": "North", "Bob": "North", "Cat": "South", "Mill": "South", "Dan": None}
EVERYONE = ["Central", "State", *BANKS, *PEOPLE]

# Parties and loans are drawn as numbers, which pick from those on the books at the time.
picks = st.integers(0, 59)
cents = st.integers(0, 900)
counts = st.integers(0, 6)


class Impossible(Exception):
    pass


def require(condition):
    if not condition:
        raise Impossible


class Model:
    def __init__(self):
        self.parties, self.bank = list(EVERYONE), dict(PEOPLE)
        self.money = Counter(dict.fromkeys(EVERYONE[1:], 1000))
        self.limit, self.drawn = {}, Counter()
        self.loans = {}  # From each id to its holder, its debtor and what is owed.
        self.holds = []  # The holder, the amount and the last period.
        self.gilts, self.price = Counter(Ann=10, South=10), 100
        self.flour, self.dollars, self.rate = Counter(), Counter(), Fraction(4, 5)

    def credit(self, party, amount):
        require(party in self.parties)
        self.money[party] += amount
        if self.bank.get(party):
            self.money[self.bank[party]] += amount

    def pay(self, payer, payee, amount):
        self.credit(payer, -amount)
        self.credit(payee, amount)

    def held(self, party):
        return sum(amount for holder, amount, _ in self.holds if holder == party)

    def settle(self):
        for party in self.parties[1:]:
            spare = self.money[party] - self.held(party)
            drawing = max(-spare, -self.drawn[party])
            require(drawing <= max(self.limit.get(party, 0) - self.drawn[party], 0))
            self.money[party] += drawing
            self.drawn[party] += drawing
        stocks = (self.gilts, self.flour, self.dollars)
        require(all(count >= 0 for stock in stocks for count in stock.values()))
        require(all(owed >= 0 for _, _, owed in self.loans.values()))

    def bequeath(self, party, heir):
        require(party != heir and not self.held(party))
        self.pay(party, heir, self.money[party])
        self.parties.remove(party)
        for stock in (self.gilts, self.flour):
            stock[heir] += stock.pop(party, 0)
        for loan, (holder, debtor, owed) in list(self.loans.items()):
            sides = [heir if side == party else side for side in (holder, debtor)]
            self.loans[loan] = [*sides, owed]
            if party in (holder, debtor) and (not owed or sides[0] == sides[1]):
                del self.loans[loan]


def opening_books():
    ledger = Ledger()
    for name, sector in zip(
        EVERYONE[:4], ("central bank", "government", "banks", "banks"), strict=True
    ):
        ledger.add_party(name, sector)
    for name, bank in PEOPLE.items():
        ledger.add_party(name, "firms" if name == "Mill" else "households", bank=bank)
        ledger.endow(name, "deposits" if bank else "cash", 10)
    ledger.endow(BANKS, "reserves", 10)
    ledger.endow("State", "government accounts", 10)
    ledger.add_asset("flour")
    ledger.add_security("gilt", "State")
    ledger.endow(["Ann", "South"], "gilt", quantity=10)
    ledger.add_currency("USD", "0.8", dealer="North")
    ledger.add_party("Yankee", "banks", currency="USD")
    ledger.add_party("Joe", "firms", bank="Yankee", currency="USD")
    ledger.open_account("North", "Yankee", currency="USD")
    return ledger


class Books(RuleBasedStateMachine):
    def __init__(self):
        super().__init__()
        self.ledger, self.model, self.folders = opening_books(), Model(), []
        self.ledger.endow(["North", "Joe"], "deposits", 10, currency="USD")
        self.model.dollars.update(North=1000, Joe=1000)
        # A depositor and a bank start overdrawn, or a short history would seldom cross zero.
        for party in ("Cat", "South"):
            self.grant_facility(EVERYONE.index(party), 900)
        self.pay_once_perhaps_to_someone_who_has_left(EVERYONE.index("Cat"), "Ann", 1200)

    def party(self, pick):
        return self.model.parties[pick % len(self.model.parties)]

    def loan(self, pick):
        loan = sorted(self.model.loans)[pick % len(self.model.loans)]
        return loan, *self.model.loans[loan]

    def attempt(self, change, post):
        """Both take the operation, or the model rules it out and the ledger refuses it."""
        model = deepcopy(self.model)
        try:
            change(model)
            model.settle()
        except Impossible:
            before = self.ledger.digest
            with pytest.raises(SfcError):
                post(self.ledger)
            assert self.ledger.digest == before
            return None
        self.model = model
        return post(self.ledger)

    def post(self, change, operation, **arguments):
        self.attempt(change, lambda ledger: ledger.post(operation, **arguments))

    @rule(
        rows=st.lists(st.tuples(picks, picks, cents), min_size=1, max_size=4), linked=st.booleans()
    )
    def pay(self, rows, linked):
        rows = [(self.party(payer), self.party(payee), amount) for payer, payee, amount in rows]
        payers, payees, amounts = zip(*rows, strict=True)

        def post(ledger):
            if not linked:
                return ledger.pay(payers, payees, Minor(amounts), "wages")
            with ledger.linked():
                return [ledger.pay(payer, payee, Minor(amount)) for payer, payee, amount in rows]

        self.attempt(lambda model: [model.pay(*row) for row in rows], post)

    @rule(payer=picks, payee=st.sampled_from(EVERYONE), amount=cents)
    def pay_once_perhaps_to_someone_who_has_left(self, payer, payee, amount):
        payer = self.party(payer)
        self.attempt(
            lambda model: model.pay(payer, payee, amount),
            lambda ledger: ledger.pay(payer, payee, Minor(amount)),
        )

    @rule(lender=picks, borrower=picks, amount=cents)
    def lend(self, lender, borrower, amount):
        lender, borrower = self.party(lender), self.party(borrower)
        loan = self.attempt(
            lambda model: (require(lender != borrower), model.pay(lender, borrower, amount)),
            lambda ledger: ledger.lend(lender, borrower, Minor(amount)),
        )
        if loan is not None:
            self.model.loans[loan] = [lender, borrower, amount]

    @rule(payer=picks, amount=st.integers(0, 2000))
    def pay_tax_or_owe_it(self, payer, amount):
        payer, model = self.party(payer), self.model
        room = max(model.limit.get(payer, 0) - model.drawn[payer], 0)
        means = model.money[payer] - model.held(payer) + room
        paid = amount if payer in ("Central", "State") else min(amount, means)
        arrears = self.attempt(
            lambda model: model.pay(payer, "State", paid),
            lambda ledger: ledger.pay_or_owe(payer, "State", Minor(amount), "income tax"),
        )
        if arrears is not None and paid < amount:
            self.model.loans[arrears] = ["State", payer, amount - paid]

    @precondition(lambda self: self.model.loans)
    @rule(loan=picks, amount=st.integers(0, 300), pays=st.booleans())
    def repay_or_write_off(self, loan, amount, pays):
        loan, holder, debtor, _ = self.loan(loan)

        def change(model):
            model.loans[loan][2] -= amount
            model.pay(debtor, holder, amount * pays)

        if pays:
            self.post(change, standard.REPAY, loan=loan, amount=Minor(amount))
        else:
            self.post(change, standard.WRITE_OFF, claim=loan, amount=Minor(amount))

    @precondition(lambda self: self.model.loans)
    @rule(loan=picks, other=picks, paid=cents, sells=st.booleans())
    def sell_or_assume(self, loan, other, paid, sells):
        (loan, holder, debtor, owed), other = self.loan(loan), self.party(other)

        def change(model):
            require(other != (debtor if sells else holder))
            model.loans[loan] = [other, debtor, owed] if sells else [holder, other, owed]
            model.pay(other, holder, paid * sells)

        if sells:
            self.post(change, standard.SELL_CLAIM, claim=loan, buyer=other, paid=Minor(paid))
        else:
            self.post(change, standard.TRANSFER_DEBT, claim=loan, new_issuer=other)

    @rule(party=picks, limit=cents)
    def grant_facility(self, party, limit):
        party = self.party(party)

        def change(model):
            require(party not in ("Central", "Dan"))
            model.limit[party] = limit

        self.attempt(change, lambda ledger: ledger.grant_facility(party, Minor(limit)))

    @rule(party=picks, amount=cents, periods=st.integers(0, 1))
    def reserve(self, party, amount, periods):
        party, last = self.party(party), self.ledger.period + periods
        self.attempt(
            lambda model: (require(party != "Central"), model.holds.append((party, amount, last))),
            lambda ledger: ledger.reserve(party, Minor(amount), purpose="rent", expires=last),
        )

    @rule(seller=picks, buyer=picks, count=counts, paid=cents, gilts=st.booleans())
    def trade(self, seller, buyer, count, paid, gilts):
        owners = sorted(+(self.model.gilts if gilts else self.model.flour)) or ["State"]
        seller, buyer = owners[seller % len(owners)], self.party(buyer)
        count = max(count, 1)

        def change(model):
            stock = model.gilts if gilts else model.flour
            stock[seller] -= count
            stock[buyer] += count * gilts
            model.pay(buyer, seller, paid)

        terms = {"seller": seller, "buyer": buyer, "quantity": count, "paid": Minor(paid)}
        if gilts:
            self.post(change, standard.TRADE_SECURITY, security="gilt", **terms)
        else:
            self.post(change, standard.sale("consumption"), asset="flour", **terms)

    @rule(owner=picks, count=st.integers(1, 9), cost=cents)
    def produce(self, owner, count, cost):
        owner = self.party(owner)
        terms = {"asset": "flour", "owner": owner, "quantity": count, "cost": Minor(cost)}
        self.post(lambda model: model.flour.update({owner: count}), standard.PRODUCE, **terms)

    @rule(price=cents, percent=st.integers(50, 150))
    def move_prices(self, price, percent):
        self.model.price, self.model.rate = price, Fraction(percent, 100)
        self.ledger.mark("gilt", Minor(price))
        if percent % 2:
            self.ledger.set_exchange_rate("USD", percent / 100)
        else:
            self.ledger.set_exchange_rate("USD", f"{percent}E-2", dealer="North")

    @rule(party=picks, amount=st.integers(-500, 500))
    def trade_abroad(self, party, amount):
        party = self.party(party)

        def change(model):
            dollars = round(amount / model.rate)  # Python rounds a Fraction half to even.
            model.pay(party, "North", amount)
            model.dollars.update(North=-dollars, Joe=dollars)

        ends = (party, "Joe") if amount > 0 else ("Joe", party)
        self.attempt(change, lambda ledger: ledger.pay(*ends, Minor(abs(amount)), "imports"))

    @rule(bank=st.sampled_from(BANKS))
    def enter(self, bank):
        name = f"newcomer {len(self.model.bank)}"
        self.ledger.add_party(name, "households", bank=bank)
        self.model.parties.append(name)
        self.model.bank[name] = bank

    @rule(party=picks, heir=picks)
    def leave(self, party, heir):
        party, heir = self.party(party), self.party(heir)
        # The model has no place for an inherited overdraft.
        if party in self.model.bank and not self.model.drawn[party] and heir != "State":
            self.attempt(
                lambda model: model.bequeath(party, heir),
                lambda ledger: ledger.leave(party, heir=heir),
            )

    @rule()
    def close_period(self):
        self.model.holds = [hold for hold in self.model.holds if hold[2] > self.ledger.period]
        self.model.settle()
        self.ledger.close_period()

    @rule(reopen=st.booleans())
    def go_on_with_a_copy(self, reopen):
        original, digest = self.ledger, self.ledger.digest
        if reopen:
            self.folders.append(TemporaryDirectory())
            original.save(self.folders[-1].name)
        self.ledger = Ledger.open(self.folders[-1].name) if reopen else original.fork()
        original.pay("Central", "State", 1)
        original.close_period()
        assert self.ledger.digest == digest

    @invariant()
    def balances_match_the_model(self):
        model, read = self.model, self.ledger.minor
        parties, loans = model.parties[1:], sorted(model.loans)
        drawn = sum(read.liabilities(parties, i) for i in ("overdrafts", "central bank loans"))
        for found, expected in (
            (read.balance(parties), model.money),
            (drawn, model.drawn),
            (read.quantity("flour", parties), model.flour),
            (read.value("gilt", parties), {p: model.gilts[p] * model.price for p in parties}),
            (read.balance(parties, currency="USD"), model.dollars),
        ):
            assert found.tolist() == [expected[party] for party in parties]
        sides = (
            map(self.ledger.name, side(loans)) for side in (self.ledger.holder, self.ledger.issuer)
        )
        assert [*map(list, zip(*sides, read.value(loans), strict=True))] == [
            model.loans[loan] for loan in loans
        ]
        assert read.money() == sum(model.money[party] for party in model.bank)

    def teardown(self):
        assert audit(self.ledger).findings == ()
        span = (self.ledger.period // 2, self.ledger.period)
        for name in ("balance-sheet", "transactions", "revaluation", "other-changes"):
            matrix = self.ledger.matrix(name, span, by="party")
            assert set(matrix.drop(index="total").sum()) == {0}, name
            real = [] if name == "transactions" else ["inventories", "net worth"]
            assert set(matrix.drop(index=real, errors="ignore").iloc[:, -1]) == {0}, name
        changes = self.ledger.matrix("full-integration", span, by="party")
        assert changes.iloc[:-1].sum().tolist() == changes.loc["closing net worth"].tolist()
        assert set(self.ledger.matrix("money", span, by="party").loc["unexplained"]) == {0}
        for folder in self.folders:
            folder.cleanup()


TestBooks = Books.TestCase
TestBooks.settings = settings(max_examples=8, stateful_step_count=40)
