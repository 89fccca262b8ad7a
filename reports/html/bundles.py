"""Sorting the transactions of a leg into bundles, each of which enters the same cells alike.

A journal has millions of rows and few bundles, so only the sorting is done row by row.
"""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ...ledger.amounts import Array, sum_by
from ...ledger.books import Books
from ...ledger.legs import Leg
from ...ledger.registers import OWN_ISSUE
from ...ledger.tables import Columns

LARGEST = 3
_SAMPLE = 500
_SMALL = 20_000  # Codes below this index an array as they are.


class Sorter:
    """Accounts are alike if their parties, their instruments and their covers are."""

    def __init__(self, books: Books, party_kinds: Array, is_money: Array) -> None:
        table, self._party_kinds = books.accounts, party_kinds
        own = is_money.astype(np.int64)
        instruments = books.claims.instrument[table["claim"]]
        for trait in (party_kinds[table["holder"]], party_kinds[table["issuer"]], instruments):
            own = _paired(own, trait.astype(np.int64))
        own += 1
        own[OWN_ISSUE] = 0
        chain = [np.arange(table.size)]
        self._kinds = own
        while (above := table.cover[chain[-1]]).any():
            chain.append(above)
            self._kinds = _paired(self._kinds, own[above])
        self._width = int(self._kinds.max()) + 1
        # Each account's chain of covers from the top down, padded with the account itself.
        links = np.array(chain)
        lengths = np.count_nonzero(links, axis=0)
        self._tiers = [
            links[np.maximum(lengths - 1 - n, 0), chain[0]] for n in range(len(chain) - 1)
        ]

    def codes(self, leg: Leg, columns: Columns, amounts: Array) -> Array:
        """A number for each row's bundle, which means the same throughout the journal."""
        if leg.kind == "worth":
            return self._party_kinds.take(columns[leg.party])
        first = columns[leg.accounts[0]]
        codes = self._kinds.take(first)
        if leg.kind == "position":
            return 2 * codes + (amounts < 0)
        second = columns[leg.accounts[1]]
        codes *= self._width
        codes += self._kinds.take(second)
        codes *= len(self._tiers) + 2
        codes += first == second  # That is the lowest tier.
        for tier in self._tiers:  # A payment leaves the accounts that both chains share alone.
            codes += tier.take(first) == tier.take(second)
        return codes


def bundled(codes: Array, amounts: Array) -> Iterator[tuple[int, int, list[int]]]:
    """Each bundle's code, its sum and its largest rows. One with only zeros is left out."""
    distinct = None
    if (width := int(codes.max()) + 1) > max(len(codes), _SMALL):
        distinct, codes = np.unique(codes, return_inverse=True)
        width = len(distinct)
    sums, sizes = sum_by(codes, amounts, width), np.abs(amounts)
    # Only what beats the largest of a sample can be larger still, and that leaves few to sort.
    sample = np.arange(0, len(codes), 1 + len(codes) // _SAMPLE)
    largest = _largest(codes, sizes, sample)
    if len(sample) < len(codes):
        floors = np.zeros(width, np.int64)
        for code, rows in largest.items():
            floors[code] = sizes[rows[-1]] if len(rows) == LARGEST else 0
        is_contender = sizes > floors.take(codes)
        is_contender[[row for rows in largest.values() for row in rows]] = True
        largest = _largest(codes, sizes, np.flatnonzero(is_contender))
    for code, rows in largest.items():
        yield code if distinct is None else distinct.item(code), sums.item(code), rows


def _largest(codes: Array, sizes: Array, rows: Array) -> dict[int, list[int]]:
    rows = rows[sizes[rows] > 0]
    rows = rows[np.lexsort((-sizes[rows], codes[rows]))]
    ranked = codes[rows]
    is_kept = np.ones(len(rows), bool)
    is_kept[LARGEST:] = ranked[LARGEST:] != ranked[:-LARGEST]
    largest: dict[int, list[int]] = {}
    for code, row in zip(ranked[is_kept].tolist(), rows[is_kept].tolist(), strict=True):
        largest.setdefault(code, []).append(row)
    return largest


def _paired(first: Array, second: Array) -> Array:
    second = second - second.min()
    return np.unique(first * (second.max() + 1) + second, return_inverse=True)[1]
