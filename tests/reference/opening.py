"""The books that every history starts from, and the running of one operation."""

from contextlib import suppress
from fractions import Fraction
from functools import cache
from random import Random

from sfcledger.contracts import Contracts
from sfcledger.ledger import Ledger

from . import copies, credit, defaults, payments, reading, securities, servicing, swaps
from .books import EUR, USD, Books
from .choosing import OPERATIONS, Dice, NothingToChoose
from .history import History
from .terms import FAMILIES, running

# Importing a module registers its operations.
__all__ = ["OPERATIONS", "copies", "defaults", "new_history", "payments", "perform", "servicing"]

BANKS = ("North", "South", "East")
CUSTOMERS = {
    "Ann": ("households", "North"),
    "Bob": ("households", "South"),
    "Cat": ("households", "East"),
    "Dan": ("households", None),
    "Mill": ("firms", "South"),
    "Shop": ("firms", "East"),
    "Fund": ("funds", "North"),
}
FIRST_CONTRACTS = {
    "deposits": credit.set_deposit_rate,
    "loans": credit.make_loan,
    "mortgages": credit.make_mortgage,
    "bonds": securities.create_bond,
    "shares": securities.create_share,
    "abs": securities.securitise,
    "cds": swaps.buy_protection,
    "repos": credit.open_repo,
}


def _opening_ledger():
    ledger = Ledger()
    ledger.add_party("Central", "central bank")
    ledger.add_party("State", "government")
    ledger.endow("State", "government accounts", 2000)
    for bank in BANKS:
        ledger.add_party(bank, "banks")
    ledger.endow(BANKS, "reserves", [3000, 1000, 300])
    ledger.grant_facility(BANKS, [50_000, 50_000, 3000])
    for name, (sector, bank) in CUSTOMERS.items():
        ledger.add_party(name, sector, bank=bank)
        ledger.endow(name, "deposits" if bank else "cash", 500)
    ledger.grant_facility(["Bob", "Mill"], 300)
    ledger.add_asset("flour")
    ledger.add_asset("house", "houses", price=200)
    ledger.endow(["Shop", "Mill", "Ann"], "house", quantity=[8, 4, 1])
    ledger.add_currency("USD", "0.8", dealer="North")
    ledger.add_party("Yankee", "banks", currency="USD")
    ledger.add_party("Joe", "firms", bank="Yankee", currency="USD")
    ledger.open_account(["North", "Ann"], "Yankee", currency="USD")
    ledger.endow(["North", "Ann", "Joe"], "deposits", [3000, 100, 500], currency="USD")
    Contracts(ledger).set_index("policy", 0)
    return ledger


def _opening_books(ledger):
    books = Books()
    reading.copy_registers(ledger, books)
    party = {ledger.name(number): number for number in books.parties}
    books.roots, books.dealer = {EUR: party["Central"], USD: party["Yankee"]}, party["North"]
    books.cash, books.dollar = books.usual[party["Dan"], EUR], Fraction(4, 5)
    books.serviced = dict.fromkeys(FAMILIES, 0)
    for bank, reserves in zip(BANKS, (300_000, 100_000, 30_000), strict=True):
        books.change(books.account(party[bank]), reserves)
    books.change(books.account(party["State"]), 200_000)
    for name in CUSTOMERS:
        books.change(books.account(party[name]), 50_000)
    for name, dollars in (("North", 300_000), ("Ann", 10_000), ("Joe", 50_000)):
        books.change(books.account(party[name], USD), dollars)
    for name, houses in (("Shop", 8), ("Mill", 4), ("Ann", 1)):
        books.change(books.position(payments.asset(books, "houses"), party[name]), 0, houses)
    books.settle()
    return books


@cache
def _opening(variant):
    """One of each contract is there from the start, or a short history would seldom reach it."""
    ledger, random = _opening_ledger(), Random(variant)
    history = History(ledger, _opening_books(ledger))
    for family, make in FIRST_CONTRACTS.items():
        while not running(history.books, family):
            perform(history, make, random)
    return history


def new_history(variant, tally=None):
    opening = _opening(variant)
    return History(opening.ledger.fork(), opening.books.copy(), tally)


def perform(history, operation, random):
    with suppress(NothingToChoose):
        operation(history, Dice(random, history))
