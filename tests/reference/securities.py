"""Operations on bonds, shares and asset-backed securities."""

from fractions import Fraction
from functools import partial
from math import inf
from typing import NamedTuple

from sfcledger.contracts import Tranche
from sfcledger.ledger import Minor

from .books import EUR, MILLIONTHS, Claim, require
from .choosing import PRIVATE, operation, percent
from .credit import LIEN
from .terms import Terms, accrued, amend, debt, face_of, is_pro_rata, running


class Deal(NamedTuple):
    sponsor: int
    tranches: tuple[int, ...]  # The last is the equity.
    fee: Fraction
    sequential: bool
    start: int
    pool: int
    deferred: tuple[int, ...] = (0, 0, 0)
    unpaid_fee: int = 0
    has_lost: bool = False


def create(books, security, instrument, issuer, price, terms, decimals=0):
    books.claims[security] = Claim(instrument, EUR, issuer, decimals=decimals)
    books.marks[security], books.terms[security] = price * MILLIONTHS, terms


@operation(4)
def create_bond(history, dice):
    issuer, (term, every) = dice.party(*PRIVATE, "government"), dice.schedule()
    coupon = 0 if dice.chance(20) else dice.rate()
    term, face = None if dice.chance(15) else term, dice.pick((1000, 333))
    price, now = face - dice.between(0, 100), history.books.period
    terms = Terms("bonds", coupon, now, every, now + (term or inf), face=face * MILLIONTHS)

    def enter(books, bond):
        require(coupon or term)
        create(books, bond, "bonds", issuer, price, terms)

    given = {"coupon": percent(coupon), "term": term, "every": every, "face": Minor(face)}
    call = partial(history.contracts.bonds.create, issuer, price=Minor(price), **given)
    if history.decide("bonds.create", call, enter):
        issue(history, dice, running(history.books, "bonds")[-1])


@operation(3)
def create_share(history, dice):
    issuer, price = dice.party("firms", "funds", "banks"), dice.between(1, 500)
    fund, decimals = history.books.parties[issuer].sector == "funds", dice.pick((0, 2))
    kind = "fund units" if fund else "shares"
    given = {"price": Minor(price), "decimals": decimals, "fund": fund}
    history.decide(
        "shares.create",
        partial(history.contracts.shares.create, issuer, **given),
        lambda books, share: create(books, share, kind, issuer, price, Terms("shares"), decimals),
    )
    issue(history, dice, running(history.books, "shares")[-1])


def deal_in(history, dice, method, security, parties, quantity):
    """The name and the call, and what the units cost with any accrued interest."""
    books, price = history.books, None
    family = books.terms[security].family
    if dice.chance(50):
        price = books.marks[security] * dice.between(80, 120) // 100
    paid = books.at_price(security, quantity, price)
    if family == "bonds":
        paid += accrued(books, security, face_of(books, security, quantity))
    function = getattr(getattr(history.contracts, family), method)
    call = partial(function, security, *parties, Minor(quantity), price and f"{price}E-8")
    return f"{family}.{method}", call, paid


def within_means(books, security, buyer):
    lot = 100 * 10 ** books.claims[security].decimals
    return min(books.spendable(buyer), 50_000) * lot // (books.at_price(security, lot) + lot // 10)


@operation(12)
def issue(history, dice, security=None):
    security = security or dice.pick(running(history.books, "bonds", "shares"))
    issuer, buyer = history.books.claims[security].issuer, dice.payer(*PRIVATE)
    quantity = dice.part(within_means(history.books, security, buyer), 1)
    name, call, paid = deal_in(history, dice, "issue", security, [buyer], quantity)

    def enter(books, _):
        require(buyer != issuer)
        books.change(books.position(security, buyer), quantity=quantity)
        books.pay(buyer, issuer, paid)

    history.decide(name, call, enter)


@operation(30)
def trade(history, dice):
    books = history.books
    security, seller, free = dice.holding(running(books, "bonds", "shares", "abs"))
    buyer = dice.payer(*PRIVATE)
    quantity = dice.part(min(free, within_means(books, security, buyer)), 1)
    sell(history, dice, security, seller, buyer, quantity)


def sell(history, dice, security, seller, buyer, quantity):
    name, call, paid = deal_in(history, dice, "trade", security, [seller, buyer], quantity)

    def enter(books, _):
        require(books.claims[security].issuer not in (seller, buyer))
        books.trade(security, seller, buyer, quantity, paid)

    history.decide(name, call, enter)


@operation(6)
def buy_back(history, dice):
    security, seller, free = dice.holding(running(history.books, "bonds", "shares"))
    issuer, quantity = history.books.claims[security].issuer, dice.part(free, 1)
    name, call, paid = deal_in(history, dice, "buy_back", security, [seller], quantity)

    def enter(books, _):
        require(seller != issuer)
        books.take_out(books.position(security, seller), quantity)
        books.pay(issuer, seller, paid)

    history.decide(name, call, enter)


@operation(2)
def sell_short(history, dice):
    """Borrow securities, and then sell them or give them back."""
    security, lender, free = dice.holding(running(history.books, "bonds", "shares"))
    issuer, family = history.books.claims[security].issuer, history.books.terms[security].family
    borrower, quantity = dice.party(*PRIVATE, but=[lender, issuer]), dice.part(free, 1)
    contracts = getattr(history.contracts, family)

    def enter(books, _):
        require(lender != issuer)
        books.hold(LIEN, books.position(security, lender), quantity)

    call = partial(contracts.lend, security, lender, borrower, Minor(quantity))
    if history.decide(f"{family}.lend", call, enter, registers=True):
        if sells := dice.chance(70):
            sell(history, dice, security, borrower, dice.payer(*PRIVATE), dice.part(quantity, 1))
        if dice.chance(10 if sells else 80):
            recall = partial(contracts.recall, security, lender, borrower)
            history.follow(f"{family}.recall", recall)


def is_plainly_held(books, security):
    """Nobody is short of it, and its issuer holds none."""
    holders = books.holders(security)
    return min(holders.values(), default=0) >= 0 and books.claims[security].issuer not in holders


@operation(1)
def call_bond(history, dice):
    bond = dice.pick(running(history.books, "bonds"))

    def check(before, after, posted, _):
        assert not after.holders(bond)
        if is_plainly_held(before, bond):
            faces = [face_of(before, bond, units) for units in before.holders(bond).values()]
            repaid = [row["principal"] + row["discount"] for row in posted.of("redeem bond")]
            assert sorted(repaid) == sorted(faces)
            paid = sum(row["amount"] for row in posted.of("pay interest"))
            assert paid == sum(accrued(before, bond, face) for face in faces)

    history.follow("bonds.redeem", partial(history.contracts.bonds.redeem, bond), check)


@operation(1)
def haircut(history, dice):
    bond, cut = dice.pick(running(history.books, "bonds")), min(dice.share(1, 115), 1)

    def check(before, after, *_):
        assert after.marks[bond] == round(before.marks[bond] * (1 - cut))
        assert after.holders(bond) == (before.holders(bond) if cut < 1 else {})
        amend(after, bond, face=round(before.terms[bond].face * (1 - cut)))

    call = partial(history.contracts.bonds.haircut, bond, percent(cut))
    history.follow("bonds.haircut", call, check)


@operation(5)
def pay_dividend(history, dice):
    books, shares = history.books, history.contracts.shares
    share = dice.holding(running(books, "shares"))[0]
    holders, issuer = books.holders(share), books.claims[share].issuer
    total = dice.part(min(books.spendable(issuer), 20_000))

    def check(before, after, posted, _):
        if is_plainly_held(before, share):
            received = [posted.income[holder, "dividends"] for holder in holders]
            assert is_pro_rata(received, total, list(holders.values()))

    history.follow("shares.pay_dividend", partial(shares.pay_dividend, share, Minor(total)), check)


@operation(2)
def dilute(history, dice):
    share, _, free = dice.holding(running(history.books, "shares"))
    holder, quantity = dice.party(*PRIVATE), dice.part(free, 1)

    def enter(books, _):
        outstanding = sum(books.holders(share).values())
        require(outstanding > 0 and holder != books.claims[share].issuer)
        value = Fraction(books.marks[share] * outstanding, outstanding + quantity)
        books.marks[share] = round(value)
        books.change(books.position(share, holder), quantity=quantity)

    call = partial(history.contracts.shares.dilute, share, holder, Minor(quantity))
    history.decide("shares.dilute", call, enter)


@operation(3)
def redeem_units(history, dice):
    books = history.books
    funds = [s for s in running(books, "shares") if books.claims[s].instrument == "fund units"]
    units, holder, free = dice.holding(funds)
    quantity, fund = dice.part(free, 1), books.claims[units].issuer

    def enter(books, _):
        worth, outstanding = max(books.net_assets(fund), 0), sum(books.holders(units).values())
        require(outstanding > 0 and holder != fund)
        steps = MILLIONTHS * 10 ** books.claims[units].decimals
        books.marks[units] = round(Fraction(worth * steps, outstanding))
        books.take_out(books.position(units, holder), quantity)
        books.pay(fund, holder, round(Fraction(worth * quantity, outstanding)))

    if is_plainly_held(books, units):
        call = partial(history.contracts.shares.redeem, units, holder, Minor(quantity))
        history.decide("shares.redeem", call, enter)


@operation(2)
def subscribe(history, dice):
    books = history.books
    funds = [s for s in running(books, "shares") if books.claims[s].instrument == "fund units"]
    units = dice.holding(funds)[0]
    buyer = dice.payer(*PRIVATE, but=[fund := books.claims[units].issuer])
    amount = dice.part(books.spendable(buyer), 1)

    def enter(books, _):
        steps = MILLIONTHS * 10 ** books.claims[units].decimals
        worth, outstanding = books.net_assets(fund), sum(books.holders(units).values())
        books.marks[units] = round(Fraction(worth * steps, outstanding))
        require(books.marks[units] > 0)
        bought = amount * steps // books.marks[units]
        books.change(books.position(units, buyer), quantity=bought)
        books.pay(buyer, fund, books.at_price(units, bought))

    if is_plainly_held(books, units):
        call = partial(history.contracts.shares.subscribe, units, buyer, Minor(amount))
        history.decide("shares.subscribe", call, enter)


@operation(2)
def securitise(history, dice):
    books, name = history.books, f"vehicle {len(history.story)} {history.books.period}"
    loans = [
        loan
        for loan in running(books, "loans", "mortgages")
        if books.terms[loan].maturity < inf and debt(books, loan) > 10
        if books.parties[books.claims[loan].holder].sector in PRIVATE
    ]
    sponsor = books.claims[dice.pick(loans)].holder
    pool = [loan for loan in loans if books.claims[loan].holder == sponsor][: dice.between(1, 4)]
    par, rates = sum(debt(books, loan) for loan in pool), (dice.rate(), dice.rate(), 0)
    shares, fee, sequential = (
        (dice.share(30, 70), dice.share(5, 25)),
        dice.rate() / 10,
        dice.chance(60),
    )
    classes = [
        Tranche(f"{name} senior", percent(rates[0]), share=percent(shares[0])),
        Tranche(f"{name} mezzanine", percent(rates[1]), share=percent(shares[1])),
        Tranche(f"{name} equity"),
    ]

    def check(_, after, posted, tranches):
        ids = tuple(tranches.values())
        faces = [after.holders(tranche)[sponsor] for tranche in ids]
        assert is_pro_rata(faces, par, [*shares, 1 - sum(shares)])
        after.terms |= {tranche: Terms("abs", r) for tranche, r in zip(ids, rates, strict=True)}
        vehicle = after.claims[ids[0]].issuer
        assert {after.claims[loan].holder for loan in pool} == {vehicle}
        after.deals[vehicle] = Deal(sponsor, ids, fee, sequential, after.period, par)

    given = {"fee": percent(fee), "principal": "sequential" if sequential else "pro rata"}
    call = partial(history.contracts.abs.securitise, name, sponsor, pool, tranches=classes, **given)
    history.follow("abs.securitise", call, check)
