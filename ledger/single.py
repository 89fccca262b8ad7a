"""One plain payment without NumPy's overhead, for models that pay one object at a time.

It makes the same changes and the same journal record as a batch of one. Anything out of the
ordinary (a shortfall, a facility, a dealer, bad input) is left to the general path.
"""

from __future__ import annotations

from .amounts import CAPACITY, Minor, to_minor
from .books import Books
from .errors import SfcError
from .registers import CLEARS, CONVERTS, NONE, OWN_ISSUE, SWEEPS
from .rules import Rule


def try_payment(
    books: Books, rule: Rule, payer: object, payee: object, amount: object, memo: object
) -> bool:
    """Post the payment in the ledger's own currency, or change nothing and return False."""
    units = _units(books, amount)
    payer, payee = _party(books, payer), _party(books, payee)
    daybook = books.daybooks.numbers.get(f"0 {NONE} {rule.name}")
    if min(units, payer, payee) < 0 or daybook is None or books.nesting or type(memo) is not str:
        return False
    turnover = units * rule.weights["amount"]
    gross_bound = books.gross_bound + turnover * books.chain_length
    if gross_bound > CAPACITY or books.turnover + turnover > CAPACITY // 64:
        return False
    usual, table = books.usual_accounts(0), books.accounts
    source, target = usual.item(payer), usual.item(payee)
    if min(source, target) <= OWN_ISSUE or table.root.item(source) != table.root.item(target):
        return False
    balances = _balances_after(books, source, target, units)
    if balances is None or books.daybooks.items[daybook].rule is not rule:
        return False
    for account, balance in balances.items():
        table.value[account] = balance
    books.pending.append((daybook, 1, False, memo, (payer, payee, source, target, units)))
    books.pending_rows += 1
    books.turnover += turnover
    books.gross_bound = gross_bound
    return True


def _party(books: Books, given: object) -> int:
    if type(given) is str:
        party = books.find_party(given)
        return NONE if party is None else party
    return given if type(given) is int and given < books.parties.size else NONE


def _units(books: Books, amount: object) -> int:
    if type(amount) is Minor:
        return NONE if amount.units.ndim else int(amount.units)
    if isinstance(amount, list | tuple):
        return NONE
    try:
        return to_minor(amount, books.decimals, "amount")
    except SfcError:
        return NONE


def _balances_after(books: Books, source: int, target: int, units: int) -> dict[int, int] | None:
    """The new balances along both chains, or None if settlement would have work to do."""
    table = books.accounts
    balances: dict[int, int] = {}
    for account, change in ((source, -units), (target, units)):
        while account != OWN_ISSUE:
            balances[account] = balances.get(account, table.value.item(account)) + change
            account = table.cover.item(account)
    for account, balance in balances.items():
        if balance < table.floor.item(account):
            return None
        if books.any_watched and (watch := table.watch.item(account)):
            if watch & (CONVERTS | CLEARS):
                return None
            loan = books.facilities.claim.item(table.facility.item(account))
            if watch & SWEEPS and table.value.item(books.claims.account.item(loan)):
                return None
    return balances
