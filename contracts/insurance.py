"""Deposit insurance: who guarantees each bank's depositors, and how much of each deposit."""

from __future__ import annotations

import numpy as np

from ..ledger import money, split
from ..ledger.amounts import Array, sum_by
from ..ledger.books import Books
from ..ledger.registers import NONE
from ..ledger.tables import Table


def _schemes(books: Books) -> Table:
    layout = {"bank": (np.int32, NONE), "insurer": (np.int32, NONE), "limit": (np.int64, 0)}
    return books.terms_table("insurance", layout)


def insure(books: Books, banks: Array, insurer: int, limits: Array) -> None:
    """The bank -1 stands for all. For each bank the latest scheme holds."""
    _schemes(books).append(len(banks), bank=banks, insurer=insurer, limit=limits)


def insured_parts(books: Books, accounts: Array) -> tuple[Array, Array]:
    """The guaranteed part of each account, and its insurer. The limit is per depositor and bank."""
    table, schemes = books.accounts, _schemes(books)
    banks = table.issuer[accounts].astype(np.int64)
    insurers, limits = np.full(len(accounts), NONE), np.zeros(len(accounts), np.int64)
    is_deposit = money.is_money(books, money.standings(books), accounts)
    for bank, insurer, limit in zip(
        schemes["bank"], schemes["insurer"], schemes["limit"], strict=True
    ):
        covered = (
            is_deposit & ((banks == bank) | (bank == NONE)) & (books.parties.left[insurer] == NONE)
        )
        insurers[covered], limits[covered] = insurer, limit
    values = np.where(insurers == NONE, 0, table.value[accounts])
    pairs, group = np.unique(banks << 32 | table.holder[accounts], return_inverse=True)
    most = np.zeros(len(pairs), np.int64)
    np.maximum.at(most, group, limits)
    return split(np.minimum(sum_by(group, values, len(pairs)), most), values, group), insurers
