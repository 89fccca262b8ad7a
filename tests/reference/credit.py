"""Operations on deposits, loans, mortgages and repos."""

from functools import partial
from math import floor, inf

from sfcledger.ledger import Minor

from .books import require
from .choosing import CUSTOMERS, PRIVATE, cents, operation, percent
from .payments import asset
from .terms import LENT, Terms, accrued, amend, arrears_of, debt, replan, running

KINDS = ("annuity", "level principal", "bullet")
LIEN = "lien"  # Stands for a hold until its id is read from the ledger.


def offer(books, dice, family, lowest=-2):
    """Terms that start now, and the rate and the index that give them."""
    spread, floats = dice.rate(lowest), dice.chance(25)
    terms = Terms(family, spread + floats * books.policy_rate, books.period, floats=floats)
    return terms, {"rate": percent(spread), "index": "policy" if floats else None}


def timed_offer(books, dice, family):
    (terms, given), (term, every) = offer(books, dice, family), dice.schedule()
    terms = terms._replace(every=every, maturity=books.period + term)
    return terms, given | {"term": term, "every": every}


@operation(3)
def set_index(history, dice):
    rate = dice.rate(-4) / 4

    def enter(books, _):
        for claim, terms in books.terms.items():
            if terms.floats and rate != books.policy_rate:
                amend(books, claim, rate=terms.rate + rate - books.policy_rate)
                if terms.kind == "annuity":
                    replan(books, claim)
        books.policy_rate = rate

    history.decide(
        "set index", partial(history.contracts.set_index, "policy", percent(rate)), enter
    )


# Deposits


@operation(5)
def set_deposit_rate(history, dice):
    holder, (terms, given) = dice.party(), offer(history.books, dice, "deposits")

    def enter(books, _):
        require((account := books.account(holder)) and account[0] != books.cash)
        old = books.terms.get(account[0], terms)
        books.terms[account[0]] = old._replace(rate=terms.rate, floats=terms.floats)

    call = partial(history.contracts.deposits.set_rate, holder, **given)
    history.decide("deposits.set_rate", call, enter)


@operation(5)
def place_deposit(history, dice):
    holder, bank = dice.payer(*PRIVATE), dice.party("banks")
    terms, given = timed_offer(history.books, dice, "deposits")
    amount = dice.part(history.books.spendable(holder), 1)

    def enter(books, deposit):
        books.open_claim(deposit, "time deposits", holder, bank)
        books.credit(holder, -amount)
        books.credit_account(books.position(deposit), amount)
        books.terms[deposit] = terms

    call = partial(history.contracts.deposits.place, holder, bank, Minor(amount), **given)
    history.decide("deposits.place", call, enter, registers=True)


@operation(2)
def withdraw(history, dice):
    books = history.books
    deposit = dice.pick(d for d in running(books, "deposits") if books.terms[d].maturity < inf)

    def enter(books, _):
        account, amount = books.position(deposit), books.owed(deposit)
        books.holds = {hold: row for hold, row in books.holds.items() if row[0] != account}
        if amount:
            books.credit_account(account, -amount)
            books.credit(account[1], amount)
        del books.terms[deposit]

    call = partial(history.contracts.deposits.withdraw, deposit)
    history.decide("deposits.withdraw", call, enter, registers=True)


@operation(4)
def allow_overdraft(history, dice):
    holder, limit = dice.party(*PRIVATE), dice.between(0, 100_000)
    terms, given = offer(history.books, dice, "loans")

    def enter(books, loan):
        books.grant_facility(loan, holder, limit)
        old = books.terms.get(loan, terms)
        books.terms[loan] = old._replace(rate=terms.rate, floats=terms.floats)

    call = partial(history.contracts.deposits.allow_overdraft, holder, Minor(limit), **given)
    history.decide("deposits.allow_overdraft", call, enter)


@operation(2)
def move_bank(history, dice):
    holder, bank = dice.party(*CUSTOMERS), dice.party("banks")

    def check(before, after, *_):
        old, new = before.account(holder), after.account(holder)
        assert (new[2], after.net_assets(holder)) == (bank, before.net_assets(holder))
        for was, now in ((old[0], new[0]), (before.facility(old)[0], after.facility(new)[0])):
            if was in before.terms:
                after.terms[now] = before.terms[was]

    history.follow("deposits.move", partial(history.contracts.deposits.move, holder, bank), check)


@operation(1)
def insure(history, dice):
    insurer, limit = dice.party("government", "funds"), Minor(dice.between(0, 50_000))
    history.follow("deposits.insure", partial(history.contracts.deposits.insure, insurer, limit))


# Making loans


def advance(books, loan, terms, lender, borrower, amount):
    require(amount > 0)
    books.lend(loan, lender, borrower, amount, terms.family)
    books.terms[loan] = terms
    replan(books, loan)


@operation(10)
def make_loan(history, dice):
    books, borrower, pledged = history.books, dice.party(*PRIVATE), None
    terms, given = timed_offer(books, dice, "loans")
    given["kind"] = dice.pick(KINDS)
    given["capitalise"] = terms.every * dice.chance(20)
    terms = terms._replace(kind=given["kind"], capitalises_until=terms.start + given["capitalise"])
    if dice.chance(25):
        item, borrower, free = dice.holding([asset(books, "houses"), *running(books, "bonds")])
        pledged = books.position(item, borrower), dice.part(free, 1)
        given |= {"collateral": item, "quantity": pledged[1]}
        terms = terms._replace(options=("secured",))
    lender = dice.payer("banks", "funds", but=[borrower])
    amount = dice.part(books.spendable(lender), 1)

    def enter(books, loan):
        advance(books, loan, terms, lender, borrower, amount)
        if pledged:
            books.hold(LIEN, *pledged)

    call = partial(history.contracts.loans.make, lender, borrower, Minor(amount), **given)
    history.decide("loans.make", call, enter, registers=True)


@operation(7)
def make_mortgage(history, dice):
    house, seller, _ = dice.holding([asset(history.books, "houses")])
    borrower = dice.payer("households", but=[seller], needs=10_000)
    lender, price, ratio = dice.payer("banks"), dice.between(5000, 30_000), dice.share(70, 110)
    most = floor(price * ratio)
    amount = most - dice.between(0, 1000) if dice.chance(85) else most + dice.between(0, 1)
    terms, given = timed_offer(history.books, dice, "mortgages")
    given |= {"kind": dice.pick(KINDS), "recourse": dice.chance(50), "max_ltv": percent(ratio)}
    given |= {"house": house, "seller": seller, "price": Minor(price)}
    options = ("secured", "recourse") if given["recourse"] else ("secured",)
    terms = terms._replace(kind=given["kind"], options=options)

    def enter(books, loan):
        require(amount <= most)
        books.trade(house, seller, borrower, 1, price)
        advance(books, loan, terms, lender, borrower, amount)
        books.hold(LIEN, books.position(house, borrower), 1)

    call = partial(history.contracts.mortgages.make, lender, borrower, Minor(amount), **given)
    history.decide("mortgages.make", call, enter, registers=True)


@operation(7)
def open_repo(history, dice):
    books = history.books
    security, borrower, free = dice.holding(running(books, "bonds", "shares", "abs"))
    quantity, haircut, term = dice.part(free, 1), dice.share(0, 30), dice.between(1, 3)
    amount = floor(books.at_price(security, quantity) * (1 - haircut))
    lender = dice.payer(*PRIVATE, but=[borrower], needs=amount)
    terms, given = offer(books, dice, "repos")
    flags = {"rolls": dice.chance(50), "reusable": dice.chance(30)}
    options = ("secured", *(flag for flag, is_set in flags.items() if is_set))
    terms = terms._replace(every=term, maturity=books.period + term, options=options)
    given |= {"haircut": percent(haircut), "term": term, **flags}

    def enter(books, repo):
        advance(books, repo, terms, lender, borrower, amount)
        books.hold(LIEN, books.position(security, borrower), quantity)

    def call(lender, borrower, quantity, **more):
        given_now = given | more
        repos = history.contracts.repos
        return partial(repos.open, lender, borrower, security, Minor(quantity), **given_now)

    def check(_, after, posted, repo):
        assert after.owed(repo) == floor(after.at_price(security, reused) * (1 - haircut))
        after.terms[repo] = terms

    is_open = history.decide("repos.open", call(lender, borrower, quantity), enter, registers=True)
    if is_open and flags["reusable"]:
        source, reused = running(history.books, "repos")[-1], dice.part(quantity, 1)
        third = dice.payer(*PRIVATE, but=[lender, borrower], needs=amount)
        history.follow("repos.open, reusing", call(third, lender, reused, reusing=source), check)


# Their later life


def some_loan(history, dice, *families, having=None):
    books = history.books
    loans = running(books, *families)
    loan = dice.pick(loan for loan in loans if having in (None, *books.terms[loan].options))
    family = books.terms[loan].family
    return loan, family, getattr(history.contracts, family)


def end_early(history, name, call, loan, enter):
    """A repo that ends calls in those that reuse its collateral, which the reference follows."""
    if "reusable" in history.books.terms[loan].options:
        history.follow(name, call)
    else:
        history.decide(name, call, enter, registers=True)


@operation(8)
def prepay(history, dice):
    loan, family, contracts = some_loan(history, dice, *LENT)
    amount = None if dice.chance(20) else dice.part(history.books.owed(loan))
    shorten = dice.chance(30)

    def enter(books, _):
        principal = books.owed(loan) if amount is None else amount
        require(principal <= books.owed(loan))
        if amount is None and books.owed(arrears := arrears_of(books, loan)):
            books.repay(arrears, books.owed(arrears))
        if principal:
            books.repay(loan, principal, accrued(books, loan, principal))
        if not shorten:
            replan(books, loan)

    call = partial(contracts.prepay, loan, cents(amount), shorten=shorten)
    end_early(history, f"{family}.prepay", call, loan, enter)


@operation(4)
def write_down(history, dice):
    loan, family, contracts = some_loan(history, dice, *LENT)
    lost = dice.part(debt(history.books, loan))

    def enter(books, _):
        if late := min(lost, books.owed(arrears := arrears_of(books, loan))):
            books.change(books.position(arrears), -late)
        books.change(books.position(loan), late - lost)
        replan(books, loan)

    call = partial(contracts.write_off, loan, Minor(lost))
    end_early(history, f"{family}.write_off", call, loan, enter)


@operation(4)
def sell_loan(history, dice):
    loan, family, contracts = some_loan(history, dice, "loans", "mortgages")
    price = dice.share(20, 110)
    paid = round(debt(history.books, loan) * price)
    buyer = dice.payer(*PRIVATE, needs=paid)

    def enter(books, _):
        require(buyer not in books.sides(loan))
        books.pay(buyer, books.claims[loan].holder, paid)
        for claim in {arrears_of(books, loan), loan} - {None}:
            books.hand_over(claim, holder=buyer)

    call = partial(contracts.sell, loan, buyer, price=percent(price))
    history.decide(f"{family}.sell", call, enter, registers=True)


@operation(3)
def restructure_loan(history, dice):
    loan, family, contracts = some_loan(history, dice, "loans", "mortgages")
    old, rate, kind = history.books.terms[loan], dice.rate(), dice.pick(KINDS)
    term = old.every * dice.between(1, 6)

    def enter(books, _):
        added = accrued(books, loan, books.owed(loan))
        if late := books.owed(arrears := arrears_of(books, loan)):
            books.change(books.position(arrears), -late)
        books.change(books.position(loan), added + late)
        dates = (books.period, old.every, books.period + term)
        books.terms[loan] = Terms(family, rate, *dates, kind=kind, options=old.options)
        replan(books, loan)

    if history.books.claims[loan].instrument in ("loans", "mortgages"):
        call = partial(contracts.restructure, loan, rate=percent(rate), term=term, kind=kind)
        history.decide(f"{family}.restructure", call, enter, registers=True)


@operation(5)
def enforce(history, dice):
    loan, family, contracts = some_loan(history, dice, *LENT, having="secured")
    terms, sides = history.books.terms[loan], history.books.sides(loan)
    buyer = dice.payer(*PRIVATE, but=sides, needs=30_000) if dice.chance(50) else None
    price = dice.share(40, 120)

    def check(before, after, posted, _):
        assert after.owed(loan) == 0
        if family == "mortgages":
            proceeds = round(before.at_price(asset(before, "houses"), 1) * price)
            claimed = debt(before, loan) + accrued(before, loan, before.owed(loan))
            assert [row["paid"] for row in posted.of("trade asset")] == [proceeds]
            assert debt(after, loan) == max(claimed - proceeds, 0) * ("recourse" in terms.options)
        amend(after, loan, start=after.period, every=1, maturity=after.period, options=())

    method = {"loans": "enforce", "mortgages": "foreclose", "repos": "close_out"}[family]
    call = partial(getattr(contracts, method), loan, buyer=buyer, price=percent(price))
    history.follow(f"{family}.{method}", call, check)


@operation(2)
def sell_house(history, dice):
    loan, _, mortgages = some_loan(history, dice, "mortgages", having="secured")
    borrower, price = history.books.claims[loan].issuer, dice.between(5000, 40_000)
    buyer = dice.payer(but=[borrower], needs=price)

    def check(before, after, *_):
        house = before.position(asset(before, "houses"), borrower)
        assert (loan in after.claims, after.units(house)) == (False, before.units(house) - 1)
        loss = before.at_price(house[0], before.units(house)) - price
        loss += accrued(before, loan, before.owed(loan)) - after.at_price(
            house[0], after.units(house)
        )
        assert after.net_assets(borrower) == before.net_assets(borrower) - loss

    call = partial(mortgages.sell_house, loan, buyer, Minor(price))
    history.follow("mortgages.sell_house", call, check)


@operation(2)
def roll_repo(history, dice):
    repo, _, repos = some_loan(history, dice, "repos", having="secured")
    term, rate = dice.between(1, 3), dice.rate()

    def check(before, after, posted, _):
        paid = sum(row["interest"] for row in posted.of("pay instalment") if row["loan"] == repo)
        assert paid == accrued(before, repo, before.owed(repo))
        now = after.period
        amend(after, repo, start=now, every=term, maturity=now + term, rate=rate, floats=False)

    given = {"term": term, "rate": percent(rate), "haircut": percent(dice.share(0, 30))}
    history.follow("repos.roll", partial(repos.roll, repo, **given), check)


@operation(3)
def call_margin(history, dice):
    repo, _, repos = some_loan(history, dice, "repos")

    def check(before, after, posted, closed_out):
        assert after.owed(repo) <= before.owed(repo) * (repo not in closed_out)

    history.follow("repos.call_margin", partial(repos.call_margin, repo), check)
