"""From a table of banks to opening books on which every claim has a holder and an issuer."""

from __future__ import annotations

from collections.abc import Sequence
from fractions import Fraction
from math import floor
from typing import NamedTuple

import numpy as np

from ...formats.bank_tables import BankRow, BankTable, read_banks
from ...ledger import InvalidInput, Ledger, Minor
from ...ledger.amounts import CAPACITY, Array
from ...ledger.errors import at
from .parameters import UNITS, FireSaleParameters

BONDS = {"government bonds": "government", "corporate bonds": "companies"}  # With their issuers.
BUYER, LENDERS = "bond buyer", "wholesale lenders"
MAX_ASSETS = CAPACITY // 64  # In cents. The rest is room for the counterparts and the turnover.

_OUTSIDERS = {
    "central bank": "central bank",
    "government": "government",
    "companies": "firms",
    "depositors": "households",
    LENDERS: "other financial",
    BUYER: "funds",
}
# Equity, assets, government bonds, corporate bonds, cash and borrowing.
_FICTIONAL = {
    "Bank of Atlantis": (450, 10_000, 1_200, 200, 500, 4_500),
    "Brobdingnag Trust": (2_400, 40_000, 3_000, 2_000, 2_000, 19_000),
    "Erewhon Savings": (540, 12_000, 500, 600, 200, 5_000),
    "Lilliput Mutual": (180, 2_000, 100, 50, 200, 500),
    "Ruritania Credit": (750, 15_000, 900, 300, 700, 7_000),
    "Utopia Landesbank": (300, 6_000, 50, 550, 300, 3_000),
}


class OpeningSheet(NamedTuple):
    """One bank's, in cents."""

    cash: int
    government_bonds: int
    corporate_bonds: int
    other_assets: int
    borrowing: int
    deposits: int


def table_of(p: FireSaleParameters) -> BankTable:
    if p.banks:
        return read_banks(p.banks)
    banks = []
    for name, figures in _FICTIONAL.items():
        equity, assets, government, corporate, cash, borrowing = map(Fraction, figures)
        banks.append(BankRow(name, equity, assets, government, corporate, cash, borrowing))
    return BankTable(tuple(banks), ("These banks are fictional. For others, --set banks=FILE.",))


def _sheet(bank: BankRow, p: FireSaleParameters) -> OpeningSheet:
    """Amounts round down to the cent, so that a bank exactly at a threshold is not put under it."""
    cash, borrowing, owed = bank.cash, bank.borrowing, bank.assets - bank.equity
    if cash is None:
        cash = Fraction(str(p.cash_share)) * bank.assets
    if borrowing is None:
        borrowing = Fraction(str(p.borrowing_share)) * owed
    if cash + bank.government_bonds + bank.corporate_bonds > bank.assets:
        raise InvalidInput(
            f"{bank.place}: the bonds of {bank.name!r} leave no room for cash_share={p.cash_share} "
            "of its assets; lower that, or give its cash in the table"
        )
    amounts = (bank.assets, cash, bank.government_bonds, bank.corporate_bonds, owed, borrowing)
    assets, *liquid, liabilities, repayable = (floor(x * 100 * UNITS[p.unit]) for x in amounts)
    if not assets:
        raise InvalidInput(f"{bank.place}: the assets of {bank.name!r} are less than a cent")
    return OpeningSheet._make((*liquid, assets - sum(liquid), repayable, liabilities - repayable))


def open_books(
    ledger: Ledger, rows: Sequence[BankRow], p: FireSaleParameters
) -> tuple[Array, Array]:
    """Returns the banks' ids, and those of the loans that they can repay."""
    sheets = [_sheet(bank, p) for bank in rows]
    if sum(max(sum(sheet[:4]), sum(sheet[4:])) for sheet in sheets) > MAX_ASSETS:
        raise InvalidInput(
            f"{p.banks}: read in {p.unit}, the banks are over the limit of "
            f"{MAX_ASSETS // 10**14:,} trillion in all; set a smaller unit"
        )
    cash, government, corporate, other, borrowing, deposits = np.array(sheets, np.int64).T
    for name, sector in _OUTSIDERS.items():
        ledger.add_party(name, sector)
    banks = np.array([_add_bank(ledger, bank) for bank in rows])
    ledger.endow(banks, "reserves", Minor(cash))
    for (bond, issuer), faces in zip(BONDS.items(), (government, corporate), strict=True):
        ledger.add_security(bond, issuer, decimals=2)
        ledger.endow(banks, bond, quantity=Minor(faces))
    ledger.endow(banks, "loans", Minor(other), issuer="companies")
    ledger.endow("depositors", ledger.open_account("depositors", banks), Minor(deposits))
    loans = ledger.endow(LENDERS, "loans", Minor(borrowing), issuer=banks)
    # The buyer can pay par for every bond, and no more. Government debt backs all base money.
    purse = government.sum() + corporate.sum()
    ledger.endow(BUYER, "cash", Minor(purse))
    ledger.endow(
        "central bank", "central bank loans", Minor(purse + cash.sum()), issuer="government"
    )
    return banks, loans


def _add_bank(ledger: Ledger, bank: BankRow) -> int:
    with at(bank.place):
        return ledger.add_party(bank.name, "banks")
