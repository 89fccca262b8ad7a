"""Operations of the ledger itself: payments, plain loans, limits, goods, prices and parties."""

from fractions import Fraction
from functools import partial

from sfcledger.ledger import Minor, standard

from .books import EUR, MILLIONTHS, NOBODY, USD, Party, add, require
from .checks import same
from .choosing import CUSTOMERS, operation
from .terms import LENT, arrears_of, running

CODES = ("EUR", "USD")
CREDIT = ("loans", "arrears", "overdrafts", "central bank loans")


def transfer(history, dice, currency=EUR, anyone=False):
    payer, payee = (dice.anyone(), dice.anyone()) if anyone else (dice.payer(), dice.party())
    return payer, payee, dice.part(history.books.spendable(payer, currency))


@operation(200)
def pay(history, dice):
    payer, payee, amount = transfer(history, dice)
    if dice.chance(3):
        payee = dice.between(0, max(history.books.parties))  # It may have left.
    call = partial(history.ledger.pay, payer, payee, Minor(amount), "wages")
    history.decide("pay", call, lambda books, _: books.pay(payer, payee, amount))


@operation(40)
def pay_abroad(history, dice):
    currency = dice.pick((USD, EUR))
    payer, payee, amount = transfer(history, dice, currency, anyone=True)
    if currency == EUR:
        payee = dice.pick(p for p, known in history.books.parties.items() if known.currency == USD)
        payer, payee = dice.pick(((payer, payee), (payee, payer)))
    amount //= dice.pick((20, 1))
    code = CODES[currency]
    call = partial(history.ledger.pay, payer, payee, Minor(amount), "imports", currency=code)
    history.decide("pay abroad", call, lambda books, _: books.pay(payer, payee, amount, currency))


@operation(30)
def pay_several(history, dice):
    rows = [transfer(history, dice) for _ in range(dice.between(2, 4))]
    payers, payees, amounts = zip(*rows, strict=True)

    def pay_linked():
        with history.ledger.linked():
            for payer, payee, amount in rows:
                history.ledger.pay(payer, payee, Minor(amount))

    name, call = "pay a batch", partial(history.ledger.pay, payers, payees, Minor(amounts))
    if dice.chance(30):
        name, call = "pay a linked set", pay_linked
    history.decide(name, call, lambda books, _: [books.pay(*row) for row in rows])


@operation(10)
def pay_or_owe(history, dice):
    payer, payee = dice.party(), dice.party()
    due = dice.part(3 * history.books.spendable(payer) + 100)

    def enter(books, arrears):
        if paid := books.can_pay(payer, payee, due):
            books.pay(payer, payee, paid)
        if paid < due:
            books.open_claim(arrears, "arrears", payee, payer, due - paid)

    call = partial(history.ledger.pay_or_owe, payer, payee, Minor(due), "rent")
    history.decide("pay or owe", call, enter)


@operation(15)
def lend(history, dice):
    currency = USD if dice.chance(15) else EUR
    lender, borrower, amount = transfer(history, dice, currency, anyone=currency == USD)
    amount //= 1 + 9 * currency
    history.decide(
        f"lend {CODES[currency]}",
        partial(history.ledger.lend, lender, borrower, Minor(amount), currency=CODES[currency]),
        lambda books, loan: books.lend(loan, lender, borrower, amount, "loans", currency),
    )


def plain_loan(books, dice):
    """One with no terms, which is not the arrears of one with terms."""
    tied = {*books.terms, *(arrears_of(books, loan) for loan in running(books, *LENT))}
    loans = (at[0] for at in books.values if books.claims[at[0]].instrument in CREDIT)
    return dice.pick(loan for loan in loans if loan not in tied)


@operation(25)
def repay(history, dice):
    loan = plain_loan(history.books, dice)
    amount = history.books.owed(loan) if dice.chance(20) else dice.part(history.books.owed(loan))
    call = partial(history.ledger.repay, loan, Minor(amount))
    history.decide("repay", call, lambda books, _: books.repay(loan, amount))


@operation(10)
def write_off(history, dice):
    loan = plain_loan(history.books, dice)
    lost = dice.part(history.books.owed(loan))
    call = partial(history.ledger.post, standard.WRITE_OFF, claim=loan, amount=Minor(lost))
    history.decide("write off", call, lambda books, _: books.change(books.position(loan), -lost))


@operation(6)
def sell_claim(history, dice):
    loan, buyer = plain_loan(history.books, dice), dice.payer()
    paid = dice.part(history.books.owed(loan))

    def enter(books, _):
        books.pay(buyer, books.claims[loan].holder, paid, books.claims[loan].currency)
        books.hand_over(loan, holder=buyer)

    sale = {"claim": loan, "buyer": buyer, "paid": Minor(paid)}
    history.decide("sell claim", partial(history.ledger.post, standard.SELL_CLAIM, **sale), enter)


@operation(3)
def assume_debt(history, dice):
    loan, debtor = plain_loan(history.books, dice), dice.party()
    call = partial(history.ledger.post, standard.TRANSFER_DEBT, claim=loan, new_issuer=debtor)
    history.decide("assume debt", call, lambda books, _: books.hand_over(loan, issuer=debtor))


@operation(6)
def grant_facility(history, dice):
    party, limit = dice.party(), dice.between(0, 100_000)
    call = partial(history.ledger.grant_facility, party, Minor(limit))
    history.decide("grant facility", call, lambda b, loan: b.grant_facility(loan, party, limit))


@operation(12)
def reserve(history, dice):
    party, expires = dice.party(), history.books.period + dice.between(0, 2)
    amount = dice.part(history.books.spendable(party))

    def enter(books, hold):
        require(books.account(party))
        books.hold(hold, books.account(party), amount, expires)

    call = partial(history.ledger.reserve, party, Minor(amount), purpose="rent", expires=expires)
    history.decide("reserve", call, enter)


@operation(10)
def release(history, dice):
    books = history.books
    hold = dice.pick(hold for hold, (*_, last) in books.holds.items() if last <= books.period + 2)
    call = partial(history.ledger.release, hold)
    history.decide("release", call, lambda books, _: books.release(hold))


def asset(books, instrument):
    return next(claim for claim, known in books.claims.items() if known.instrument == instrument)


@operation(20)
def produce(history, dice):
    flour, owner = asset(history.books, "inventories"), dice.party("firms", "households")
    quantity, cost = dice.between(1, 30), dice.between(0, 5000)
    made = {"asset": flour, "owner": owner, "quantity": quantity, "cost": Minor(cost)}
    history.decide(
        "produce",
        partial(history.ledger.post, standard.PRODUCE, **made),
        lambda books, _: books.change(books.position(flour, owner), cost, quantity),
    )


def goods_deal(history, dice, instrument):
    item, seller, free = dice.holding([asset(history.books, instrument)])
    buyer = dice.payer(but=[seller])
    paid = dice.part(min(history.books.spendable(buyer), 20_000))
    return item, seller, buyer, dice.part(free, 1), paid


def sale_arguments(item, seller, buyer, quantity, paid):
    parties = {"seller": seller, "buyer": buyer}
    return {"asset": item, **parties, "quantity": quantity, "paid": Minor(paid)}


def consume(books, item, seller, buyer, quantity, paid):
    books.take_out(books.position(item, seller), quantity)
    books.pay(buyer, seller, paid)


@operation(20)
def sell_goods(history, dice):
    deal = goods_deal(history, dice, "inventories")
    call = partial(history.ledger.post, standard.sale("consumption"), **sale_arguments(*deal))
    history.decide("sell goods", call, lambda books, _: consume(books, *deal))


@operation(12)
def trade_asset(history, dice):
    deal = goods_deal(history, dice, dice.pick(("inventories", "houses")))
    call = partial(history.ledger.post, standard.TRADE_ASSET, **sale_arguments(*deal))
    history.decide("trade asset", call, lambda books, _: books.trade(*deal))


@operation(30)
def mark(history, dice):
    books = history.books
    claim = dice.pick([asset(books, "houses"), *running(books, "bonds", "shares", "abs")])
    price = books.marks[claim] * dice.between(60, 140) // 100
    price = 0 if dice.chance(1) else min(price or MILLIONTHS, 10**5 * MILLIONTHS)
    call = partial(history.ledger.mark, claim, f"{price}E-8")
    history.decide("mark", call, lambda books, _: books.marks.update({claim: price}))


@operation(2)
def set_exchange_rate(history, dice):
    rate = dice.between(50, 150)
    dealer = history.books.dealer if dice.chance(50) else None
    history.decide(
        "set exchange rate",
        partial(history.ledger.set_exchange_rate, "USD", rate / 100, dealer=dealer),
        lambda books, _: setattr(books, "dollar", Fraction(rate, 100)),
    )


@operation(8)
def enter(history, dice):
    sector = dice.pick((*CUSTOMERS, "banks"))
    bank = None if sector == "banks" or dice.chance(15) else dice.party("banks")

    def admit(books, party):
        books.parties[party] = Party(sector)
        if sector == "banks" or bank is not None:
            account, issuer = history.ledger.account(party), bank or books.roots[EUR]
            books.open_claim(account, "deposits" if bank else "reserves", party, issuer)
            books.usual[party, EUR] = account

    name = f"newcomer {len(history.story)} {history.books.period}"
    history.decide("enter", partial(history.ledger.add_party, name, sector, bank=bank), admit)


def net_positions(books, *parties):
    """What the parties have between them: at face or cost by currency, and in units by claim."""
    net = {}
    for figures in (books.values, books.quantities):
        for (claim, holder, issuer), units in figures.items():
            key = CODES[books.claims[claim].currency] if figures is books.values else claim
            add(net, key, units * ((holder in parties) - (issuer in parties)))
    return net


@operation(3)
def leave(history, dice):
    books = history.books
    bound = {party for at in (*books.values, *books.quantities) for party in at[1:]} - {NOBODY}
    idle = [p for p, known in books.parties.items() if known.sector in CUSTOMERS and p not in bound]
    party = dice.pick(idle)
    if dice.chance(15):
        party = dice.party(*CUSTOMERS)
    call = partial(history.ledger.leave, party)
    history.decide("leave", call, lambda books, _: require(party not in bound), registers=True)


@operation(3)
def bequeath(history, dice):
    party = dice.party(*CUSTOMERS)
    heir = dice.party(but=[party])

    def check(before, after, *_):
        assert party not in after.parties
        if before.account(heir, USD) or not before.account(party, USD):  # Else it is converted.
            same(net_positions(after, heir), net_positions(before, party, heir), "the estates")

    history.follow("leave to an heir", partial(history.ledger.leave, party, heir=heir), check)
