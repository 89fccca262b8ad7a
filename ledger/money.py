"""What counts as money, and the counterpart that each of the banking system's positions is."""

from __future__ import annotations

import numpy as np

from .amounts import Array
from .books import Books
from .chart import Flow
from .registers import NONE

HOLDER, BANK, GOVERNMENT, ABROAD, NOBODY = range(5)

COUNTERPARTS = (
    "credit granted",
    "credit repaid",
    "securities and other assets",
    "other liabilities",
    "government balances",
    "external position",
    "banks' income and spending",
    "banks' capital",
    "within the banking system",
    "currency exchange",
)
GRANTED, REPAID, ASSETS, LIABILITIES, PUBLIC, EXTERNAL, INCOME, CAPITAL, INTERBANK, EXCHANGE = (
    range(10)
)

_STANDING = {
    "money holder": HOLDER,
    "clearing": HOLDER,
    "bank": BANK,
    "central bank": BANK,
    "government": GOVERNMENT,
    "rest of the world": ABROAD,
}


def standings(books: Books) -> Array:
    """Where each party stands. The extra last entry is for the issuer -1 of a real asset."""
    by_sector = np.array([_STANDING[sector.kind] for sector in books.sectors])
    at_home = books.parties["currency"] == 0
    return np.append(np.where(at_home, by_sector[books.parties["sector"]], ABROAD), NOBODY)


def is_money(books: Books, standing: Array, accounts: Array) -> Array:
    """Money in conversion counts too: it is a deposit on its way from one currency to another."""
    table = books.accounts
    is_holder = standing.take(table.holder.take(accounts)) == HOLDER
    found: Array = (table.root.take(accounts) != NONE) & is_holder
    return found


def asset_counterparts(books: Books, standing: Array, accounts: Array) -> Array:
    """The counterpart that each account is, if a bank holds it."""
    issuers = standing[books.accounts.issuer[accounts]]
    instruments = books.claims.instrument[books.accounts.claim[accounts]]
    is_traded = books.instruments_of_kind("security", "equity")[instruments]
    is_credit = books.instruments_of_kind("credit")[instruments]
    return np.select(
        [issuers == BANK, issuers == ABROAD, is_traded, issuers == GOVERNMENT, is_credit],
        [INTERBANK, EXTERNAL, ASSETS, PUBLIC, GRANTED],
        ASSETS,
    )


def liability_counterparts(books: Books, standing: Array, accounts: Array) -> Array:
    """The counterpart that each account is, if a bank owes it and it is not money."""
    holders = standing[books.accounts.holder[accounts]]
    instruments = books.claims.instrument[books.accounts.claim[accounts]]
    is_equity = books.instruments_of_kind("equity")[instruments]
    return np.select(
        [holders == BANK, holders == ABROAD, is_equity, holders == GOVERNMENT],
        [INTERBANK, EXTERNAL, CAPITAL, PUBLIC],
        LIABILITIES,
    )


def flow_counterpart(flow: Flow) -> int:
    """The counterpart that a bank's income or spending is."""
    if flow.name == COUNTERPARTS[EXCHANGE]:
        return EXCHANGE
    return CAPITAL if flow.capital else INCOME


def bank_credit(books: Books) -> int:
    """What money holders owe the banking system as credit, in the ledger's own currency."""
    standing, table = standings(books), books.accounts
    accounts = np.flatnonzero(table["open"] & (standing[table["holder"]] == BANK))
    is_credit = asset_counterparts(books, standing, accounts) == GRANTED
    is_credit &= books.claims.currency[table.claim[accounts]] == 0
    return int(table.value[accounts[is_credit]].sum())
