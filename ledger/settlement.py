"""The end of a linked set: convert currencies, draw or repay facilities, then test every limit."""

from __future__ import annotations

import numpy as np

from .amounts import CAPACITY, Array, Minor, distinct, gross, scale, to_decimal
from .batches import Exactly, enter
from .books import Books, Id, Touched
from .errors import InsufficientFunds, Overflow, Refused
from .express import enter_known
from .registers import CLEARS, CONVERTS, NONE, PRICE_DECIMALS, SWEEPS
from .standard import EXCHANGE, facility_rules
from .valuation import check_marks


def settle(books: Books) -> None:
    if not (seen := len(books.touched)):
        return
    money, counted = _touched(books.touched)
    watched = _watched(books, money, counted) if books.any_watched else _NOBODY
    if len(converting := _watched_for(books, watched, CONVERTS)):
        _convert(books, converting)
        watched = _watched(books, watched, *_touched(books.touched[seen:]))
    if len(sweeping := _watched_for(books, watched, SWEEPS)):
        _repay_facilities(books, sweeping)
    if len(short := _below_floor(books, money, counted, seen)):
        # Whatever a drawing moves is touched anew, so the rest need no second look.
        seen = len(books.touched)
        _draw_facilities(books, short)
        if len(short := _below_floor(books, _NOBODY, short, seen)):
            raise _shortfall(books, short)
    if len(counted):
        _check_costs(books, counted)
    if len(clearing := _watched_for(books, watched, CLEARS)):
        _check_cleared(books, clearing)
    if books.gross_bound > CAPACITY:
        _check_capacity(books)


def _touched(entries: list[Touched]) -> tuple[Array, Array]:
    """The accounts that moved, with repeats: those of money, and those that may be counted."""
    money = [entry.accounts for entry in entries if not entry.counted]
    counted = [entry.accounts for entry in entries if entry.counted]
    return _joined(money), _joined(counted)


def _joined(parts: list[Array]) -> Array:
    return parts[0] if len(parts) == 1 else np.concatenate(parts) if parts else _NOBODY


def _watched(books: Books, *moved: Array) -> Array:
    """Of these accounts, the few that settlement has some reason to look at again."""
    watch = books.accounts.watch
    found = _joined([some.take(watch.take(some).nonzero()[0]) for some in moved if len(some)])
    return distinct(found) if len(found) > 1 else found


def _watched_for(books: Books, watched: Array, reason: int) -> Array:
    return watched[books.accounts.watch.take(watched) & reason != 0] if len(watched) else watched


def _convert(books: Books, accounts: Array) -> None:
    """The dealer buys what is left in each conversion account, or sells what is lacking."""
    table = books.accounts
    accounts = accounts[table.value[accounts] != 0]
    paid_in = books.claims.currency[table.claim[accounts]]
    own = books.parties.currency[table.holder[accounts]]
    for currency, home in sorted(set(zip(paid_in.tolist(), own.tolist(), strict=True))):
        some = accounts[(paid_in == currency) & (own == home)]
        rates = (int(books.rates.rate[currency]), int(books.rates.rate[home]))
        columns = enter(
            books,
            EXCHANGE,
            customer=table.holder[some],
            dealer=table.issuer[some],
            sold=Minor(table.value[some]),
            bought=Minor(scale(table.value[some], *rates)),
            customer_account=Exactly(some),
            dealer_account=Exactly(table.cover[some]),
            currency=books.currencies[currency],
            foreign_currency=books.currencies[home],
        )
        lacking = table.watch[columns["dealer_foreign_account"]] & CONVERTS != 0
        if lacking.any():
            dealer = books.party_name(columns["dealer"][lacking][0])
            raise Refused(f"the dealer {dealer} has no {books.currencies[home]} account")


def facility_loans(books: Books, accounts: Array) -> Array:
    """The loan account of each one's facility, or -1. It lapses if either side changes hands."""
    table = books.accounts
    if not (has := table.facility[accounts] != NONE).any():
        return np.full(len(accounts), NONE)
    loans = books.claims.account[books.facilities.claim[np.where(has, table.facility[accounts], 0)]]
    has &= table.holder[loans] == table.issuer[accounts]
    has &= (table.issuer[loans] == table.holder[accounts]) & (table.open[loans] == 1)
    return np.where(has, loans, NONE)


def undrawn(books: Books, accounts: Array) -> Array:
    loans = facility_loans(books, accounts)
    has, room = loans != NONE, np.zeros(len(accounts), np.int64)
    limits = books.facilities.limit[books.accounts.facility[accounts[has]]]
    room[has] = np.maximum(limits - books.accounts.value[loans[has]], 0)
    return room


def _draw_facilities(books: Books, accounts: Array) -> None:
    lacking = books.accounts.floor[accounts] - books.accounts.value[accounts]
    _use_facilities(books, accounts, np.minimum(lacking, undrawn(books, accounts)), repay=False)


def _repay_facilities(books: Books, accounts: Array) -> None:
    table = books.accounts
    drawn = books.claims.account.take(books.facilities.claim.take(table.facility.take(accounts)))
    if not np.count_nonzero(table.value.take(drawn) * (table.value.take(accounts) > 0)):
        return  # As is usual, nobody has both a debt and money.
    loans = facility_loans(books, accounts)
    owed = np.where(loans == NONE, 0, table.value[loans] - table.held[loans])
    spare = table.value[accounts] - table.held[accounts]
    _use_facilities(books, accounts, np.minimum(owed, spare), repay=True)


def _use_facilities(books: Books, accounts: Array, amounts: Array, repay: bool) -> None:
    if not (due := amounts > 0).any():
        return
    accounts, amounts = accounts[due], amounts[due]
    facilities = books.accounts.facility[accounts]
    loans, labels = books.facilities.claim[facilities], books.facilities.label[facilities]
    kinds = labels.astype(np.int64) * len(books.currencies) + books.claims.currency[loans]
    for kind in distinct(kinds):
        rows = kinds == kind
        columns = {
            "loan_account": books.claims.account[loans[rows]],
            "amount": amounts[rows],
            "borrower_account": accounts[rows],
            "lender_account": books.accounts.cover[accounts[rows]],
        }
        enter_known(books, facility_rules(books.labels[labels[rows][0]])[repay], columns)


def limited_units(books: Books, accounts: Array) -> Array:
    """What the limits apply to: the quantity of a counted position, or else its value."""
    table = books.accounts
    counted = books.claims.decimals.take(table.claim.take(accounts)) != NONE
    return np.where(counted, table.quantity.take(accounts), table.value.take(accounts))


def _below_floor(books: Books, money: Array, counted: Array, seen: int) -> Array:
    """Among these accounts, and those touched after the first `seen` entries."""
    table, later = books.accounts, [entry.accounts for entry in books.touched[seen:]]
    short = money[table.value.take(money) < table.floor.take(money)]
    if len(counted := _joined([counted, *later])):
        below = counted[limited_units(books, counted) < table.floor.take(counted)]
        short = np.concatenate((short, below))
    return distinct(short) if len(short) else short


_NOBODY = np.zeros(0, np.int64)


def _causes(books: Books, account: Id) -> str:
    causes = dict.fromkeys(entry.cause for entry in books.touched if account in entry.accounts)
    return ", ".join([cause for cause in causes if not cause.startswith("draw ")] or causes)


def _shortfall(books: Books, short: Array) -> InsufficientFunds:
    # A customer's lack comes before its bank's, which may only follow from it.
    table = books.accounts
    account = short[np.isin(short, table.cover[short]).argmin()]
    units = int(table.floor[account]) - int(limited_units(books, np.array([account]))[0])
    shortfall, unit = books.measure(account, units)
    party, causes = books.party_name(table.holder[account]), _causes(books, account)
    message = f"{party} is {shortfall:,f} {unit} short of {books.describe(account)}"
    if table.held[account]:
        holds = (books.holds["account"] == account) & (books.holds["active"] == 1)
        purposes = ", ".join(books.labels[n] for n in np.unique(books.holds["purpose"][holds]))
        held = books.measure(account, table.held[account])[0]
        verb = "in all would be" if causes.startswith("hold for") else "is"
        message += f", as {held:,f} {verb} pledged or reserved for {purposes}"
    if facility_loans(books, np.array([account]))[0] != NONE:
        message += f", beyond its {books.labels[books.facilities.label[table.facility[account]]]}"
    elif table.root[account] != NONE and books.is_kind(table.holder[account], "bank"):
        message += ", and has no facility to borrow them"
    if len(short) > 1:
        message += f" ({len(short) - 1} more short)"
    return InsufficientFunds(f"{causes}: {message}", causes, party, shortfall)


def _check_costs(books: Books, accounts: Array) -> None:
    """Marks must fit. A stock at cost is never worth less than nothing, nor anything once gone."""
    table, claims = books.accounts, books.accounts.claim.take(accounts)
    prices, quantities = books.claims.price.take(claims), table.quantity.take(accounts)
    if marked := float((np.maximum(prices, 0) * np.abs(quantities, dtype=float)).sum()):
        check_marks(books, marked / 10**PRICE_DECIMALS)
    values = table.value.take(accounts)
    at_cost = (prices == NONE) & (books.claims.decimals.take(claims) != NONE)
    if len(odd := accounts[at_cost & ((values < 0) | ((values > 0) & (quantities == 0)))]):
        cause = next(entry.cause for entry in books.touched if odd[0] in entry.accounts)
        raise Refused(
            f"{cause}: {books.party_name(table.holder[odd[0]])} would be left with "
            f"{books.measure(odd[0], table.quantity[odd[0]])[0]:f} of {books.describe(odd[0])} "
            f"carried at {to_decimal(table.value[odd[0]], books.decimals):f}"
        )


def _check_cleared(books: Books, accounts: Array) -> None:
    if len(accounts) and (units := limited_units(books, accounts)).any():
        account, left = accounts[units != 0][0], units[units != 0][0]
        figure, unit = books.measure(account, left)
        raise Refused(
            f"{_causes(books, account)}: {books.party_name(books.accounts.holder[account])} must "
            f"clear to zero, but would keep {figure:,f} {unit} of {books.describe(account)}"
        )


def _check_capacity(books: Books) -> None:
    total = gross(books.accounts["value"]) + gross(books.accounts["quantity"])
    if total > CAPACITY:
        raise Overflow("the books would hold too much for 64-bit sums; use fewer decimals")
    books.undo.append((setattr, (books, "gross_bound", books.gross_bound)))
    books.gross_bound = total
