"""Operations on credit default swaps."""

from functools import partial

from sfcledger.ledger import Minor

from .books import require
from .choosing import PRIVATE, operation, percent
from .terms import Terms, accrued, running


@operation(5)
def buy_protection(history, dice):
    books, (term, every), spread = history.books, dice.schedule(), dice.rate()
    buyer, notional, margined = dice.party(*PRIVATE), dice.between(1, 50_000), dice.chance(50)
    seller, runs_off = dice.party(*PRIVATE, but=[buyer]), False
    given = {"spread": percent(spread), "term": term, "every": every, "margined": margined}
    if dice.chance(50):
        given["security"] = dice.pick(running(books, "bonds", "abs"))
        runs_off = books.terms[given["security"]].family == "abs"
    else:
        given["reference"] = dice.party("firms", "funds", "banks", but=[buyer])
    terms = Terms("cds", spread, books.period, every, books.period + term)
    terms = terms._replace(face=None if runs_off else notional, options=("margined",) * margined)

    def check(before, after, posted, swap):
        margin = max(claim for claim, known in after.claims.items() if known.instrument == "margin")
        assert (after.sides(swap), after.sides(margin)) == ((buyer, seller), (seller, buyer))
        after.terms[swap] = terms._replace(companion=margin)

    call = partial(history.contracts.cds.buy, buyer, seller, Minor(notional), **given)
    history.follow("cds.buy", call, check)


def some_swap(books, dice):
    """An heir's swap gets a new margin account, of which the reference knows nothing."""
    return dice.pick(s for s in running(books, "cds") if books.terms[s].companion in books.claims)


@operation(10)
def mark_swap(history, dice):
    swap, value = some_swap(history.books, dice), dice.between(-5000, 20_000)

    def enter(books, _):
        terms, (buyer, seller) = books.terms[swap], books.sides(swap)
        books.change(books.position(swap), value - books.owed(swap))
        if "margined" in terms.options and (call := value - books.owed(terms.companion)):
            payer, payee = (seller, buyer) if call > 0 else (buyer, seller)
            if paid := books.can_pay(payer, payee, abs(call)):
                books.pay(payer, payee, paid)
                books.change(books.position(terms.companion), paid if call > 0 else -paid)

    history.decide("cds.mark", partial(history.contracts.cds.mark, swap, Minor(value)), enter)


@operation(1)
def sell_swap(history, dice):
    swap, buyer = some_swap(history.books, dice), dice.payer(*PRIVATE)

    def enter(books, _):
        require(buyer not in books.sides(swap))
        margin = books.terms[swap].companion
        books.pay(buyer, books.claims[swap].holder, books.owed(swap) - books.owed(margin))
        books.hand_over(swap, holder=buyer)
        books.hand_over(margin, issuer=buyer)

    history.decide("cds.sell", partial(history.contracts.cds.sell, swap, buyer), enter)


@operation(2)
def end_swap(history, dice):
    swap, cds = dice.pick(running(history.books, "cds")), history.contracts.cds
    notional, buyer = history.books.terms[swap].face, history.books.claims[swap].holder
    recovery = dice.share() if dice.chance(60) else None

    def check(before, after, *_):
        assert swap not in after.claims
        if notional:
            gain = 0 if recovery is None else round(notional * (1 - recovery)) - before.owed(swap)
            gain -= accrued(before, swap, notional)
            assert after.net_assets(buyer) == before.net_assets(buyer) + gain

    if recovery is None:
        history.follow("cds.close_out", partial(cds.close_out, swap), check)
    else:
        history.follow("cds.settle", partial(cds.settle, swap, percent(recovery)), check)
