"""Deposits: interest, time deposits, overdrafts, moving bank and insurance."""

from __future__ import annotations

from typing import Any, ClassVar

import numpy as np

from ..ledger import InvalidInput, Ledger, Minor, Refused, limits, standard
from ..ledger.amounts import Array
from ..ledger.arguments import Amount, Many, One, aligned, broadcast, single
from ..ledger.batches import Exactly, enter
from ..ledger.chart import check_name
from ..ledger.parties import open_money_accounts
from ..ledger.reading import like
from ..ledger.registers import NONE, OWN_ISSUE, SWEEPS
from ..ledger.settlement import facility_loans
from . import indexes, liens, rules
from .insurance import insure
from .loans import Loans
from .paying import close_claims, interest_on, pay_dues
from .terms import NEVER, Contract, Count, Layout, Ratio, face_values, periods, rates


class Deposits(Contract):
    """`Contracts(ledger).deposits`. Reserves are deposits too, and can bear interest."""

    TABLE, WHAT = "deposits", "a deposit with terms"
    LAYOUT: ClassVar[Layout] = {
        **indexes.FLOATING,
        "start": (np.int32, 0),
        "every": (np.int32, 1),
        "maturity": (np.int32, NEVER),
        "lock": (np.int32, NONE),  # The hold that keeps a time deposit from being spent.
    }

    def __init__(self, ledger: Ledger) -> None:
        super().__init__(ledger)
        self._loans = Loans(ledger)

    def set_rate(
        self, holder: Many, rate: Ratio, *, account: str | None = None, index: str | None = None
    ) -> None:
        """Pay yearly interest, which may be negative, on each holder's usual or named account.

        It is worked out in each period on the balance when `service` is called.
        """
        with self._doing("set deposit rate"):
            holders, given = aligned(holder=self._parties(holder, "holder"), rate=rates(rate))
            claims = self._books.accounts.claim[self._accounts(holders, account)].astype(np.int64)
            rows, terms = self._find(claims), indexes.floating_terms(self._books, given, index)
            new = rows == NONE
            rows[new] = self._add(claims[new], start=self._books.period)
            self._terms.set(rows, **terms)

    def _accounts(self, holders: Array, account: str | None) -> Array:
        books, accounts = self._books, self._ledger._existing_accounts(holders, account, None)
        if (in_cash := holders[books.claims.account[books.accounts.claim[accounts]] == NONE]).size:
            raise InvalidInput(f"{books.party_name(in_cash[0])} has cash, and no deposit")
        if len(np.unique(accounts)) < len(accounts):
            raise InvalidInput("a holder can be named only once in a call")
        return accounts

    def place(
        self,
        holder: Many,
        bank: Many,
        amount: Amount,
        *,
        rate: Ratio,
        term: Count,
        every: Count = 1,
        index: str | None = None,
        name: str | None = None,
    ) -> Any:
        """Lock money in time deposits, and return their ids.

        Interest goes to the holder's usual account, and so does the deposit at maturity.
        """
        books = self._books
        with self._doing("place time deposit"):
            given = {
                "holder": self._parties(holder, "holder"),
                "bank": self._parties(bank, "bank"),
                "amount": self._amounts(amount, "amount"),
                "rate": rates(rate),
                "term": periods(0 if term is None else term, "term"),
                "every": periods(1 if every is None else every, "every"),
            }
            broadcast(given)
            if (given["amount"] == 0).any():
                raise InvalidInput("amount must be above zero")
            sources = self._ledger._existing_accounts(given["holder"], None, None)
            books.declare(rules.TIME_DEPOSITS)
            accounts = open_money_accounts(
                books, given["holder"], given["bank"], rules.TIME_DEPOSITS.name, 0
            )
            self._move_money(sources, accounts, given["amount"])
            claims = books.accounts.claim[accounts].astype(np.int64)
            if name is not None:
                books.name_claim(check_name(name, "a deposit"), single(claims, "a named deposit"))
            self._add(
                claims,
                start=books.period,
                every=given["every"],
                maturity=self._maturities(given["term"], given["every"]),
                lock=limits.hold(books, accounts, given["amount"], "a time deposit", NEVER, NONE),
                **indexes.floating_terms(books, given["rate"], index),
            )
        return like(claims, holder, bank, amount, rate, term, every)

    def withdraw(self, deposit: Many) -> None:
        """End time deposits early. The interest since the last payment date is forfeited."""
        with self._doing("withdraw"):
            rows = np.atleast_1d(self._rows(deposit))
            if (sight := rows[self._terms["lock"][rows] == NONE]).size:
                raise InvalidInput(
                    f"{self._books.claim_name(self._claims(sight)[0])} is no time deposit"
                )
            self._end(rows)

    def _move_money(self, sources: Array, targets: Array, amounts: Array) -> None:
        some = amounts > 0
        accounts = {"source": Exactly(sources[some]), "target": Exactly(targets[some])}
        holders = self._books.accounts.holder[sources[some]]
        enter(
            self._books,
            standard.MOVE_MONEY,
            holder=holders,
            amount=Minor(amounts[some]),
            **accounts,
        )

    def _service(self, period: int) -> None:
        books, terms = self._books, self._terms
        if not len(rows := self._due(period)):
            return
        accounts = books.claims.account[self._claims(rows)]
        balances = books.accounts.value[accounts]
        interest = interest_on(
            np.maximum(balances, 0), terms["rate"][rows], terms["every"][rows], self._per_year
        )
        # Negative interest on money that is locked or reserved has to be paid from elsewhere.
        in_place = (terms["lock"][rows] == NONE) & (
            balances + interest >= books.accounts.floor[accounts]
        )
        some = in_place & (interest != 0)
        enter(
            books, rules.ADD_INTEREST, claim=self._claims(rows[some]), amount=Minor(interest[some])
        )
        others = rows[~in_place]
        banks, holders = self._issuers(others), self._holders(others)
        self._end(rows[terms["maturity"][rows] <= period])
        pay_dues(self._ledger, banks, holders, interest[~in_place], "interest")

    def _admit_interest(self, banks: Array) -> None:
        """Add the interest so far to the deposits at these banks, which have failed."""
        rows = self._live()
        rows = rows[np.isin(self._issuers(rows), banks) & (self._terms["rate"][rows] > 0)]
        claims, terms = self._claims(rows), self._terms
        elapsed = np.minimum(self._books.period, terms["maturity"][rows]) - self._last_dates(rows)
        balances = face_values(self._books, claims)
        interest = interest_on(balances, terms["rate"][rows], elapsed, self._per_year)
        some = interest > 0
        enter(self._books, rules.ADD_INTEREST, claim=claims[some], amount=Minor(interest[some]))

    def _end(self, rows: Array) -> None:
        if not len(rows):
            return
        books, claims, holders = self._books, self._claims(rows), self._holders(rows)
        accounts = books.claims.account[claims].astype(np.int64)
        liens.release(books, self._terms["lock"][rows])
        # One that has become its holder's only account stays open, as a sight deposit.
        targets = books.usual_accounts(0)[holders]
        going = targets != accounts
        self._move_money(accounts[going], targets[going], books.accounts.value[accounts[going]])
        close_claims(books, claims[going])
        self._lapse(rows)

    def _reprice(self, index: int, rise: int) -> None:
        rows = np.flatnonzero((self._terms["index"] == index) & (self._terms["active"] == 1))
        self._terms.set(rows, rate=indexes.checked(self._terms["rate"][rows] + rise))

    # Overdrafts

    def allow_overdraft(
        self,
        holder: Many,
        limit: Amount | None = None,
        *,
        rate: Ratio,
        account: str | None = None,
        index: str | None = None,
    ) -> Any:
        """Let accounts go below zero, at interest. Returns the ids of the overdrafts, as loans.

        For a bank this is the central bank's lending facility. Calling it again changes the terms.
        """
        with self._doing("allow overdraft"):
            found = self._ledger.grant_facility(holder, limit, account=account)
            claims, given = aligned(holder=np.array(found), rate=rates(rate))
            self._loans.attach(claims[self._books.claims.terms[claims] == NONE], rate=0)
            self._loans._terms.set(
                self._loans._rows(claims), **indexes.floating_terms(self._books, given, index)
            )
        return found

    def signed_balance(self, holder: Many, account: str | None = None) -> Any:
        """The deposit less its overdraft: a Decimal for one holder, and Minor for an array."""
        books = self._books
        accounts = self._ledger._existing_accounts(
            np.atleast_1d(self._parties(holder, "holder")), account, None
        )
        loans = np.maximum(facility_loans(books, accounts), OWN_ISSUE)
        return self._figures(books.accounts.value[accounts] - books.accounts.value[loans], holder)

    # Moving bank

    def move(self, holder: Many, bank: Many) -> Any:
        """Move usual accounts, with their rates and overdrafts. Returns the new ids."""
        books, table = self._books, self._books.accounts
        with self._doing("move bank"):
            holders, banks = aligned(
                holder=self._parties(holder, "holder"), bank=self._parties(bank, "bank")
            )
            if (lenders := holders[books.is_kind(holders, "bank")]).size:
                name = books.party_name(lenders[0])
                raise InvalidInput(f"{name} is a bank, and settles for its customers where it is")
            accounts = self._accounts(holders, None)
            going = table.issuer[accounts] != banks
            old, holders = accounts[going], holders[going]
            if (tied := holders[table.held[old] > 0]).size:
                raise Refused(
                    f"{books.party_name(tied[0])} has money pledged or reserved in its account"
                )
            accounts[going] = new = open_money_accounts(books, holders, banks[going], None, 0)
            books.parties.set(holders, **{books.usual_column(0): new})
            self._copy_terms(self, table.claim[old], table.claim[new])
            self._move_overdrafts(old, new)
            self._move_money(old, new, table.value[old])
            close_claims(books, table.claim[old])
        return like(table.claim[accounts], holder, bank)

    def _copy_terms(self, kind: Contract, old: Array, new: Array) -> None:
        rows = kind._find(old.astype(np.int64))
        names = ("rate", "index", "start", "every")
        kind._add(
            new[rows != NONE], **{name: kind._terms[name][rows[rows != NONE]] for name in names}
        )

    def _move_overdrafts(self, old: Array, new: Array) -> None:
        """The new bank grants the same facility, and the old one is repaid from it."""
        books, table = self._books, self._books.accounts
        loans = facility_loans(books, old)
        for repays in (False, True):
            some = (loans != NONE) & ((table.watch[old] & SWEEPS != 0) == repays)
            if some.any():
                most, claims = (
                    books.facilities.limit[table.facility[old[some]]],
                    table.claim[loans[some]].astype(np.int64),
                )
                granted = limits.grant_facilities(books, new[some], most, None, repays, 0)
                self._copy_terms(self._loans, claims, granted)
                drawn = face_values(books, claims)
                enter(books, standard.REPAY, loan=claims[drawn > 0], amount=Minor(drawn[drawn > 0]))
                close_claims(books, claims)

    def insure(self, insurer: One, limit: Amount, *, bank: Many | None = None) -> None:
        """Guarantee each money holder's deposits at a bank, up to `limit`: at these banks, or all.

        A bail-in spares what is insured, and in a liquidation the insurer makes up its loss.
        """
        with self._doing("insure deposits"):
            banks = np.array(NONE) if bank is None else self._parties(bank, "bank")
            banks, most = aligned(bank=banks, limit=self._amounts(limit, "limit"))
            insure(self._books, banks, single(self._parties(insurer, "insurer"), "insurer"), most)
