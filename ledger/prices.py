"""Setting marks and exchange rates."""

from __future__ import annotations

import numpy as np

from .accounts import close_accounts
from .amounts import Array, Minor, distinct, scale, to_minor
from .arguments import aligned, minor_units, not_negative
from .batches import open_marking_daybooks
from .books import Books
from .errors import InvalidInput
from .registers import CONVERTS, NONE, PRICE_DECIMALS, RATE_DECIMALS
from .valuation import check_marks, rise_by_marks


def mark(books: Books, claims: Array, price: object) -> None:
    """Record the price. The positions are revalued when the page ends, however often it moves."""
    prices = minor_units(price, books.decimals + PRICE_DECIMALS, "price")
    if isinstance(price, Minor):
        prices = scale(prices, 10**PRICE_DECIMALS, 1)
    claims, prices = aligned(claim=claims, price=not_negative(prices, "price"))
    set_marks(books, claims, prices)


def set_marks(books: Books, claims: Array, prices: Array) -> None:
    if len(uncounted := claims[books.claims.decimals[claims] == NONE]):
        raise InvalidInput(f"{books.claim_name(uncounted[0])} is carried at face value")
    if len(distinct(claims)) < len(claims):
        raise InvalidInput("a claim can have only one price")
    rise = rise_by_marks(books, claims, prices)
    books.claims.set(claims, price=prices)
    check_marks(books, rise)
    open_marking_daybooks(books, claims)


def rate_units(rate: object) -> int:
    if (units := to_minor(rate, RATE_DECIMALS, "rate")) <= 0:
        raise InvalidInput(f"rate must be above zero, not {rate}")
    return units


def set_dealer(books: Books, currency: int, dealer: int) -> None:
    """The old dealer's conversion accounts are empty between linked sets, and end here."""
    old, table = books.rates.dealer[currency], books.accounts
    if old not in (NONE, dealer):
        converts = (table["watch"] & CONVERTS != 0) & (table["open"] == 1)
        close_accounts(books, np.flatnonzero(converts & (table["issuer"] == old)))
    books.rates.set(np.array([currency]), dealer=dealer)
