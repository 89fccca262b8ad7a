"""Postings whose columns take some working out: opening stocks, and dues that go part unpaid."""

from __future__ import annotations

import numpy as np

from . import routes, standard
from .accounts import cash_claims, held_accounts
from .amounts import Array, Minor, split, sum_by
from .arguments import aligned, claim_ids, minor_units, not_negative, party_ids, present, scale_of
from .batches import enter
from .books import Books
from .chart import check_name
from .errors import InvalidInput, unknown
from .parties import open_money_accounts
from .registers import NONE, OWN_ISSUE
from .valuation import at_mark
from .views import MinorView, currency_number


def endow_instrument(
    books: Books,
    holder: object,
    instrument: str,
    amount: object,
    issuer: object,
    name: str | None,
    currency: int,
) -> Array:
    """Opening money in the holders' accounts, or new opening claims such as loans."""
    if instrument not in books.instruments.numbers:
        raise unknown("item", instrument, (*books.instruments.numbers, *books.claim_ids))
    kind = books.instruments[books.instruments.numbers[instrument]].kind
    if kind == "real":
        raise InvalidInput(f"add an asset whose instrument is {instrument}, and give its name")
    if amount is None:
        raise InvalidInput("amount is missing")
    name = None if name is None else check_name(name, "a claim")
    given = {"holder": holder, "issuer": issuer, "amount": amount, "quantity": 0}
    code = books.currencies[currency]
    if kind != "money":
        if name in books.claim_ids:
            raise InvalidInput(f"there is already a claim or an asset called {name!r}")
        columns = enter(
            books, standard.OPEN_CLAIM, item=name, instrument=instrument, currency=code, **given
        )
        return columns["item"]
    holders, issuers, units = aligned(
        holder=present(books, party_ids(books, holder, "holder")),
        issuer=np.array(NONE)
        if issuer is None
        else present(books, party_ids(books, issuer, "issuer")),
        amount=minor_units(amount, books.decimals, "amount"),
    )
    claims: Array = books.accounts.claim[
        money_accounts(books, holders, issuers, instrument, currency)
    ]
    if name is not None:
        if len(claims) != 1 or instrument == "cash":
            raise InvalidInput("only one account at a bank can be given a name")
        books.name_claim(name, int(claims[0]))
    enter(books, standard.OPEN_CLAIM, holder=holders, item=claims, amount=Minor(units), quantity=0)
    return claims


def money_accounts(
    books: Books, holders: Array, issuers: Array, instrument: str, currency: int
) -> Array:
    def fit(accounts: Array) -> Array:
        instruments = books.claims.instrument[books.accounts.claim[accounts]]
        found: Array = (accounts > OWN_ISSUE) & (
            instruments == books.instruments.numbers[instrument]
        )
        return found

    if len(issuers) and (issuers != NONE).all():
        accounts = routes.accounts_at(books, holders, issuers, currency)
        new = ~fit(accounts)
        # A holder named twice at one bank gets one account.
        keys = (holders[new] << 32) | issuers[new]
        _, firsts, index = np.unique(keys, return_index=True, return_inverse=True)
        pairs = (holders[new][firsts], issuers[new][firsts])
        accounts[new] = open_money_accounts(books, *pairs, instrument, currency)[index]
        return accounts
    if instrument == "cash":
        return held_accounts(books, cash_claims(books, holders, currency), holders)
    accounts = books.usual_accounts(currency)[holders]
    if (lacking := holders[~fit(accounts)]).size:
        advice = "add a central bank, or " * (instrument in ("reserves", "government accounts"))
        party = books.party_name(lacking[0])
        raise InvalidInput(f"{party} has no {instrument}; {advice}name an issuer")
    return accounts


def endow_item(
    books: Books, holder: object, item: object, amount: object, quantity: object
) -> Array:
    """An opening position in a claim or an asset that is on the books already."""
    claims = claim_ids(books, item, "item")
    is_marked, is_real = books.claims.price[claims] != NONE, books.claims.issuer[claims] == NONE
    if quantity is None and (books.claims.decimals[claims] != NONE).any():
        raise InvalidInput("quantity is missing")
    quantity = 0 if quantity is None else quantity
    if is_marked.all() and claims.size:
        if amount is not None:
            raise InvalidInput("its value is its quantity times its price, so leave out the amount")
        units = minor_units(quantity, scale_of(books, claims, quantity, "quantity"), "quantity")
        amount = Minor(at_mark(books, *np.broadcast_arrays(*_same_length(claims, units))))
    elif amount is None:
        raise InvalidInput("amount is missing")
    rule = standard.OPEN_ASSET if is_real.all() else standard.OPEN_CLAIM
    return enter(books, rule, holder=holder, item=claims, amount=amount, quantity=quantity)["item"]


def _same_length(claims: Array, units: Array) -> list[Array]:
    """Single values stay single, so that they can still stand for every holder."""
    return aligned(item=claims, quantity=units) if claims.ndim or units.ndim else [claims, units]


def pay_or_owe(
    books: Books, payer: object, payee: object, amount: object, flow: str, **options: str | None
) -> Array:
    """Each payer's spendable money is shared pro rata among its dues. Returns the new arrears."""
    payers, payees, dues = aligned(
        payer=party_ids(books, payer, "payer"),
        payee=party_ids(books, payee, "payee"),
        amount=not_negative(minor_units(amount, books.decimals, "amount"), "amount"),
    )
    debtors, group = np.unique(payers, return_inverse=True)
    means = MinorView(books).spendable(debtors, currency=options["currency"])
    costly = np.where(_needs_no_funds(books, payers, payees, options["currency"]), 0, dues)
    paid = split(np.clip(sum_by(group, costly, len(debtors)), 0, means), costly, group)
    paid += dues - costly
    some, short = paid > 0, paid < dues
    enter(
        books,
        standard.payment(flow),
        payer=payers[some],
        payee=payees[some],
        amount=Minor(paid[some]),
        **options,
    )
    arrears = np.full(len(dues), NONE)
    arrears[short] = enter(
        books,
        standard.accrual(flow),
        debtor=payers[short],
        creditor=payees[short],
        amount=Minor((dues - paid)[short]),
        **options,
    )["claim"]
    return arrears


def _needs_no_funds(books: Books, payers: Array, payees: Array, currency: str | None) -> Array:
    """Where a bank pays its own depositor, or a party itself: the payer's account does not move."""
    usual = books.usual_accounts(currency_number(books, currency))
    sources, targets = usual[payers], np.maximum(usual[payees], OWN_ISSUE)
    banks_there = (sources > OWN_ISSUE) & (books.accounts.cover[targets] == sources)
    found: Array = banks_there | (payers == payees)
    return found
