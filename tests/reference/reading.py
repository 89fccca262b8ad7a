"""All that the reference reads from inside the real ledger. It never copies a balance."""

from collections import Counter
from math import inf
from typing import NamedTuple

from sfcledger.contracts.terms import NEVER
from sfcledger.ledger.ledger import books_of

from .books import NOBODY, Claim, Party

CONVERSION = "currency in conversion"
FACILITY_RULES = tuple(
    f"{verb} {name}"
    for verb in ("draw", "repay")
    for name in ("overdraft", "central bank facility")
)


def rows(table, *names):
    return zip(*(table[name].tolist() for name in names), strict=True)


def positions(ledger):
    return list(rows(books_of(ledger).accounts, "claim", "holder", "issuer"))


def balances(ledger, marked=()):
    """The values and the quantities that are not zero, but for the values of marked claims."""
    known, table = positions(ledger), books_of(ledger).accounts
    values, quantities = (
        zip(known, table[name].tolist(), strict=True) for name in ("value", "quantity")
    )
    return (
        {at: value for at, value in values if value and at[0] not in marked},
        {at: quantity for at, quantity in quantities if quantity},
    )


def marks(ledger):
    prices = books_of(ledger).claims["price"].tolist()
    return {claim: price for claim, price in enumerate(prices) if price != NOBODY}


def copy_registers(ledger, books):
    """Take over who and what is on the books, and within which limits."""
    real, known = books_of(ledger), positions(ledger)
    books.marks = marks(ledger)
    _copy_claims(real, known, books)
    _copy_parties(real, known, books)
    _copy_limits(real, known, books)


def _copy_claims(real, known, books):
    names, is_open = [each.name for each in real.instruments], real.accounts["open"].tolist()
    columns = ("instrument", "currency", "issuer", "account", "decimals", "rank")
    books.claims = {}
    for claim, row in enumerate(rows(real.claims, *columns)):
        instrument, currency, issuer, account, decimals, rank = row
        if account == NOBODY or is_open[account]:
            holder = NOBODY if account == NOBODY else known[account][1]
            books.claims[claim] = Claim(names[instrument], currency, issuer, holder, decimals)
        if rank != NOBODY:
            books.ranks[claim] = rank


def _copy_parties(real, known, books):
    books.parties, books.usual = {}, {}
    columns = ("sector", "currency", "left", "account_EUR", "account_USD")
    for party, (sector, home, left, *accounts) in enumerate(rows(real.parties, *columns)):
        if left == NOBODY:
            books.parties[party] = Party(real.sectors[sector].name, home)
            for currency, account in enumerate(accounts):
                if account > 0 and books.claims[known[account][0]].instrument != CONVERSION:
                    books.usual[party, currency] = known[account][0]


def _copy_limits(real, known, books):
    facilities = list(rows(real.facilities, "claim", "limit"))
    books.facilities, books.shorts = {}, {}
    for at, row in zip(known, rows(real.accounts, "open", "facility", "short"), strict=True):
        if row[0] and row[1] != NOBODY:
            books.facilities[at[0]] = facilities[row[1]]
        if row[0] and row[2]:
            books.shorts[at] = row[2]
    holds = enumerate(rows(real.holds, "account", "units", "expires", "active"))
    books.holds = {hold: (known[row[0]], *row[1:3]) for hold, row in holds if row[3]}


def dates(ledger, family, loan):
    """A default can call a loan in, and then the reference takes its new dates from the ledger."""
    real = books_of(ledger)
    terms, row = real.terms[family], real.claims.terms[loan]
    names = ("start", "every", "maturity", "capitalises_until")
    return {name: inf if terms[name][row] == NEVER else int(terms[name][row]) for name in names}


class Posted(NamedTuple):
    """What one operation posted."""

    rows: list  # Each transaction's rule, by name, and its columns.
    income: Counter  # By party and flow.

    def of(self, *names):
        return [row for name, row in self.rows if name in names]

    def flow(self, flow):
        return {party: sum_ for (party, name), sum_ in self.income.items() if name == flow and sum_}


def batches_so_far(ledger):
    return len(books_of(ledger).pending)


def post_again(ledger, books, since):
    """Enter the ledger's latest transactions in the reference, leg by leg.

    The drawings and repayments at the end are left out, for the reference to work out itself.
    """
    real, known, posted = books_of(ledger), positions(ledger), Posted([], Counter())
    batches = [(real.daybooks[batch[0]], batch[4]) for batch in real.pending[since:]]
    while batches and batches[-1][0].rule.name in FACILITY_RULES:
        batches.pop()
    for daybook, columns in batches:
        for figures in zip(*(column.tolist() for column in columns), strict=True):
            row = dict(zip(daybook.rule.columns, figures, strict=True))
            row |= {item: known[row[slot.column]][0] for item, slot in daybook.rule.sources.items()}
            _derive(books, daybook.rule, row, known)
            for leg in daybook.rule.legs:
                _enter(books, leg, row, known, daybook.currency_of(leg.amount), posted.income)
            posted.rows.append((daybook.rule.name, row))
    return posted


def _derive(books, rule, row, known):
    """Put the reference's own figure for each amount that the ledger read from its books."""
    for name, derived in rule.derived.items():
        position = known[row[rule.sources[derived.item].column]]
        if derived.measure == "quantity":
            row[name] = books.quantities.get(position, 0)
        elif position[0] in books.marks:
            continue
        elif derived.quantity is None:
            row[name] = books.values.get(position, 0)
        else:
            row[name] = books.cost_of(position, row[derived.quantity])


def _enter(books, leg, row, known, currency, income):
    amount = sum(row[name] * factor for name, factor in leg.amount)
    if leg.kind == "worth":
        income[row[leg.party], leg.flow] += amount
    elif leg.kind == "position":
        quantity = sum(row[name] * factor for name, factor in leg.quantity)
        books.change(known[row[leg.accounts[0]]], amount, quantity)
    else:
        for column, sign in zip(leg.accounts, (-1, 1), strict=True):
            if row[column]:  # The party at the top pays from no account.
                books.credit_account(known[row[column]], sign * amount, currency)
