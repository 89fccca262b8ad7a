"""Named reference rates, such as a policy rate, that floating contracts follow."""

from __future__ import annotations

import numpy as np

from ..ledger.amounts import Array
from ..ledger.books import Books
from ..ledger.chart import check_name
from ..ledger.errors import InvalidInput, check_known
from ..ledger.registers import NONE
from ..ledger.tables import Table
from .terms import WHOLE, Layout

# The columns of a contract that can float. `rate` is always the whole rate now in force.
FLOATING: Layout = {"rate": (np.int64, 0), "index": (np.int32, NONE)}


def _table(books: Books) -> Table:
    return books.terms_table("indexes", {"label": (np.int32, NONE), "rate": (np.int64, 0)})


def set_index(books: Books, name: str, rate: int) -> tuple[int, int]:
    """Returns the index's number and how far it moved."""
    table, label = _table(books), books.label(check_name(name, "an index"))
    if not len(rows := np.flatnonzero(table["label"] == label)):
        rows = table.append(1, label=label, rate=rate)
    rise = rate - int(table["rate"][rows[0]])
    table.set(rows, rate=rate)
    return int(rows[0]), rise


def floating_terms(books: Books, rates: Array, name: str | None) -> dict[str, Array | int]:
    """With an index, the rates given are spreads over it."""
    if name is None:
        return {"rate": rates, "index": NONE}
    names = [books.labels[label] for label in _table(books)["label"]]
    index = names.index(check_known("index", name, names))
    return {"rate": checked(rates + _table(books)["rate"][index]), "index": index}


def checked(rates: Array) -> Array:
    if (rates <= -WHOLE).any():
        raise InvalidInput("the index and the spread come to a rate of -100% or less")
    return rates
