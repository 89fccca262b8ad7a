"""The costly operations, which work on a second copy of the books."""

from contextlib import suppress
from functools import partial
from tempfile import TemporaryDirectory

from sfcledger.ledger import Ledger, Minor, SfcError, standard

from . import checks, reading
from .choosing import PRIVATE, operation
from .payments import consume, goods_deal, sale_arguments, transfer
from .terms import running


def go_on_with_copy(history, name, make_copy):
    """What then happens to the original must not show in the copy."""
    original, digest = history.ledger, history.ledger.digest
    history.decide(name, lambda: history.go_on_with(make_copy()), lambda *_: None)
    original.pay("Central", "State", 1)
    original.close_period()
    assert history.ledger.digest == digest
    checks.compare_readings(history.ledger, history.books)


@operation(1)
def fork(history, dice):
    go_on_with_copy(history, "fork", history.ledger.fork)


@operation(0.5)
def reopen(history, dice):
    folder = history.folders.enter_context(TemporaryDirectory())
    history.ledger.save(folder)
    go_on_with_copy(history, "save and reopen", partial(Ledger.open, folder))


def payment(history, dice):
    payer, payee, amount = transfer(history, dice)
    given = {"payer": payer, "payee": payee, "amount": Minor(amount)}
    return standard.payment("wages"), given, lambda books: books.pay(payer, payee, amount)


def sale(history, dice):
    deal = goods_deal(history, dice, "inventories")
    return standard.sale("consumption"), sale_arguments(*deal), lambda books: consume(books, *deal)


def trade(history, dice):
    security, seller, free = dice.holding(running(history.books, "bonds", "shares", "abs"))
    buyer = dice.payer(*PRIVATE, but=[history.books.claims[security].issuer])
    deal = (security, seller, buyer, dice.part(free, 1), dice.between(0, 1000))
    given = {"security": security, "seller": seller, "buyer": buyer}
    given |= {"quantity": Minor(deal[3]), "paid": Minor(deal[4])}
    return standard.TRADE_SECURITY, given, lambda books: books.trade(*deal)


def column(cells):
    return Minor([int(cell.units) for cell in cells]) if isinstance(cells[0], Minor) else cells


@operation(2)
def batch_and_singly(history, dice):
    draw = dice.pick((payment, sale, trade))
    rules, rows, entries = zip(*(draw(history, dice) for _ in range(3)), strict=True)
    batch = {name: column([row[name] for row in rows]) for name in rows[0]}
    singly, since = history.ledger.fork(), reading.batches_so_far(history.ledger)
    call = partial(history.ledger.post, rules[0], **batch)
    if not history.decide(
        "post a batch", call, lambda books, _: [enter(books) for enter in entries]
    ):
        return
    history.tally.tried["batch equals singles"] += 1
    with suppress(SfcError):
        for row in rows:
            singly.post(rules[0], **row)
        # Any further batch is a drawing or a repayment, which depends on the order.
        if [reading.batches_so_far(each) - since for each in (history.ledger, singly)] == [1, 3]:
            assert reading.balances(singly) == reading.balances(history.ledger)
            history.tally.succeeded["batch equals singles"] += 1
