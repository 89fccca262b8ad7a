"""Repos: loans against securities, which stay with their owner under a pledge."""

from __future__ import annotations

from itertools import pairwise
from typing import Any, ClassVar

import numpy as np

from ..ledger import InvalidInput, Minor, Refused, split, standard
from ..ledger.amounts import Array, scale, sum_by
from ..ledger.arguments import Amount, Many, aligned, broadcast, claim_ids
from ..ledger.batches import enter
from ..ledger.reading import like
from ..ledger.registers import NONE, PRICE_DECIMALS
from ..ledger.valuation import at_mark
from . import liens, rules
from .lent import Lent
from .paying import Arrears, affordable, cover_shortfall
from .terms import WHOLE, Count, Layout, Ratio, periods, rates, rows_where, shares, switch


class Repos(Lent):
    """`Contracts(ledger).repos`. A repo pays its interest and principal at maturity."""

    TABLE, WHAT = "repos", "a repo"
    LAYOUT: ClassVar[Layout] = {
        **Lent.LAYOUT,
        "security": (np.int32, NONE),
        "haircut": (np.int64, 0),
        "rolls": (np.int8, 0),
        "reusable": (np.int8, 0),
        # A repo that reuses collateral has no lien of its own, but so many units of its source's.
        "source": (np.int32, NONE),
        "reused": (np.int64, 0),
    }

    def open(
        self,
        lender: Many,
        borrower: Many,
        security: Many,
        quantity: Amount,
        *,
        haircut: Ratio,
        rate: Ratio,
        term: Count = 1,
        amount: Amount | None = None,
        index: str | None = None,
        rolls: bool = False,
        reusable: bool = False,
        reusing: Many | None = None,
        name: str | None = None,
    ) -> Any:
        """Lend the collateral's value less the haircut, or a smaller `amount`. Returns the ids.

        Args:
            rolls: At maturity only the interest is paid, and the repo runs for another term.
            reusable: The lender may pledge this collateral on.
            reusing: The repo, lent by this borrower, whose collateral is pledged on here.
        """
        books = self._books
        with self._doing("open repo"):
            given = {
                "lender": self._parties(lender, "lender"),
                "borrower": self._parties(borrower, "borrower"),
                "security": (securities := claim_ids(books, security, "security")),
                "quantity": liens.quantities(books, securities, quantity),
                "haircut": shares(haircut, "haircut", 0, 0.999),
                "rate": rates(rate),
                "term": periods(0 if term is None else term, "term"),
                **({} if amount is None else {"amount": self._amounts(amount, "amount")}),
                **({} if reusing is None else {"source": self._rows(reusing, once=False)}),
            }
            broadcast(given)
            terms = self._schedule(given | {"every": given["term"]}, "bullet", index)
            given["amount"] = self._cash(given)
            if reusing is None:
                pledged = (given["borrower"], given["security"], given["quantity"], given["lender"])
                terms["lien"] = liens.pledge(books, *pledged, "a repo")
            else:
                self._check_reuse(given)
                terms |= {"source": given["source"], "reused": given["quantity"]}
            books.declare(rules.REPOS)
            claims = self._lend(given, rules.REPOS.name, name)
            options = {"rolls": switch(rolls, "rolls"), "reusable": switch(reusable, "reusable")}
            self._add(
                claims, security=given["security"], haircut=given["haircut"], **options, **terms
            )
        return like(
            claims, lender, borrower, security, quantity, haircut, rate, term, amount, reusing
        )

    def _cash(self, given: dict[str, Array]) -> Array:
        books, securities = self._books, given["security"]
        if (other := securities[books.claims.issuer[securities] == NONE]).size:
            raise InvalidInput(f"{books.claim_name(other[0])} is a real asset, and no security")
        most = _less_haircut(at_mark(books, securities, given["quantity"]), given["haircut"])
        if (over := np.flatnonzero(given.get("amount", most) > most)).size:
            figure = self._figures(most[over[:1]])
            raise Refused(f"after the haircut, the collateral supports only {figure:,f}")
        return given.get("amount", most)

    def _check_reuse(self, given: dict[str, Array]) -> None:
        terms, sources = self._terms, given["source"]
        asked = sum_by(sources, given["quantity"], terms.size)[sources]
        for fault, reason in (
            (terms["reusable"][sources] == 0, "does not allow its collateral to be reused"),
            (self._holders(sources) != given["borrower"], "was not lent by this borrower"),
            (terms["security"][sources] != given["security"], "has other collateral"),
            (
                asked + self._passed_on()[sources] > self._units(sources),
                "has not that much collateral left to reuse",
            ),
        ):
            if fault.any():
                raise Refused(f"{self._books.claim_name(self._claims(sources[fault])[0])} {reason}")

    def _sell(self, rows: Array, buyers: Array, paid: Array) -> None:
        self._require_not_reused(rows)
        super()._sell(rows, buyers, paid)

    def _require_not_reused(self, rows: Array) -> None:
        """Or two lenders would each think that the collateral is theirs."""
        if (reused := self._claims(rows)[self._passed_on()[rows] > 0]).size:
            name = self._books.claim_name(reused[0])
            raise Refused(f"{name} cannot be sold while its collateral is pledged on")

    # Collateral

    def _passed_on(self) -> Array:
        """For every row, the units of its collateral that other repos reuse."""
        terms = self._terms
        reusers = np.flatnonzero((terms["source"] != NONE) & (terms["active"] == 1))
        return sum_by(terms["source"][reusers], terms["reused"][reusers], terms.size)

    def _units(self, rows: Array) -> Array:
        """If a source's collateral has been redeemed in part, its reusers lose their share."""
        terms, units = self._terms, liens.units_held(self._books, self._terms["lien"][rows])
        if (reuses := terms["source"][rows] != NONE).any():
            sources = terms["source"][rows[reuses]]
            promised = np.maximum(self._passed_on()[sources], 1)
            there = np.minimum(self._units(sources), promised)
            units[reuses] = scale(terms["reused"][rows[reuses]], there, promised, "down")
        return units

    def _collateral(self, rows: Array) -> Array:
        return at_mark(self._books, self._terms["security"][rows], self._units(rows))

    def _is_secured(self, rows: Array) -> Array:
        found: Array = self._units(rows) > 0
        return found

    def _units_worth(self, rows: Array, values: Array, price: Array | int = WHOLE) -> Array:
        """The fewest units that fetch these values, at a share of their mark."""
        claims, table = self._terms["security"][rows], self._books.claims
        per_unit = (
            table.price[claims]
            * (price / WHOLE)
            / 10.0 ** (table.decimals[claims] + PRICE_DECIMALS)
        )
        units = np.where(
            per_unit > 0, values / np.where(per_unit > 0, per_unit, 1), 2.0**60 * (values > 0)
        )
        return np.asarray(np.ceil(np.round(np.minimum(units, 2.0**60), 6)), np.int64)

    # Margin

    def _gaps(self, rows: Array) -> Array:
        supported = _less_haircut(self._collateral(rows), self._terms["haircut"][rows])
        gaps: Array = np.maximum(self._balances(rows) - supported, 0)
        return gaps

    def call_margin(self, repo: Many | None = None) -> Array:
        """Restore the haircut on these repos or on all, and return those that were closed out.

        The borrower pledges more of the security if it has any free, then repays in cash. If that
        is not enough, the repo is closed out. `service` does this in every period.
        """
        with self._doing("margin call"):
            self._tidy()
            rows = self._live() if repo is None else np.atleast_1d(self._rows(repo))
            return self._claims(self._call_margin(rows))

    def _call_margin(self, rows: Array) -> Array:
        if not len(rows := rows[self._gaps(rows) > 0]):
            return rows
        self._top_up(rows[liens.units_held(self._books, self._terms["lien"][rows]) > 0])
        gaps = self._gaps(rows)
        dues = gaps + self._accrued(rows, gaps)
        can_pay = affordable(self._ledger, self._issuers(rows), self._holders(rows), dues) == dues
        self._prepay(rows[can_pay], gaps[can_pay])
        self._enforce(rows[~can_pay], None)
        self._finish(rows[can_pay])
        return rows.compress(~can_pay)

    def _top_up(self, rows: Array) -> None:
        books = self._books
        rows = rows[books.claims.price[self._terms["security"][rows]] > 0]
        holds, haircuts = self._terms["lien"][rows], self._terms["haircut"][rows]
        needed = self._units_worth(rows, scale(self._balances(rows), WHOLE, WHOLE - haircuts, "up"))
        accounts, group = np.unique(books.holds.account[holds], return_inverse=True)
        free = np.maximum(books.accounts.quantity[accounts] - books.accounts.held[accounts], 0)
        wanted = np.clip(needed - books.holds.units[holds], 0, free[group])
        more = split(np.minimum(free, sum_by(group, wanted, len(accounts))), wanted, group)
        liens.resize(books, holds, books.holds.units[holds] + more)

    # Maturity

    def _service(self, period: int) -> None:
        # A source can end its reusers before their turn, and they still owe the period's interest.
        self._clock.set(np.array([0]), serviced=period - 1)
        self._tidy()
        terms, rows = self._terms, self._due(period)
        rolling = rows[terms["rolls"][rows] == 1]
        terms.set(rolling, maturity=period + terms["every"][rolling])
        # A reuser is paid by its source's borrower before it has to pay its own lender.
        while len(rows):
            first = ~np.isin(terms["source"][rows], rows)
            self._mature(rows[first & self._is_live(rows)], period)
            rows = rows[~first]
        self._clock.set(np.array([0]), serviced=period)
        self._call_margin(self._live())

    def _mature(self, rows: Array, period: int) -> None:
        if len(rows):
            self._terms.set(rows, start=period)
            self._pay_instalments(rows, period)
            failed = rows[self._is_live(rows) & (self._arrears(rows) > 0)]
            self._enforce(failed[self._is_secured(failed)], None)

    def roll(
        self,
        repo: Many,
        *,
        term: Count | None = None,
        haircut: Ratio | None = None,
        rate: Ratio | None = None,
    ) -> Array:
        """Pay the interest so far and renew from now, on new terms where they are given.

        A margin call follows. Returns the repos that it closed out.
        """
        terms = self._terms
        with self._doing("roll repo"):
            rows = self._rows(repo)
            rows, new_terms, haircuts, new_rates = aligned(
                repo=rows,
                term=terms["every"][rows] if term is None else periods(term, "term"),
                haircut=terms["haircut"][rows]
                if haircut is None
                else shares(haircut, "haircut", 0, 0.999),
                rate=terms["rate"][rows] if rate is None else rates(rate),
            )
            self._require_security(rows)
            interest = self._accrued(rows, self._balances(rows))
            some = interest != 0
            enter(
                self._books,
                rules.INSTALMENT,
                loan=self._claims(rows[some]),
                interest=Minor(interest[some]),
                principal=0,
            )
            now = self._books.period
            terms.set(
                rows,
                start=now,
                maturity=now + new_terms,
                every=new_terms,
                haircut=haircuts,
                rate=new_rates,
            )
            if rate is not None:
                terms.set(rows, index=NONE)
            return self._claims(self._call_margin(rows))

    def close_out(self, repo: Many, *, buyer: Many | None = None, price: Ratio = 1) -> None:
        """Sell as much collateral as the debt takes, at `price` times its mark, and free the rest.

        With no buyer the lender takes it. What it does not cover stays owed, as arrears.
        """
        with self._doing("close out"):
            self._enforce(*self._read_sale(repo, buyer, price))

    def _reusers(self, rows: Array) -> Array:
        reusers = rows_where(self._terms, "source", rows)
        return reusers.compress(self._is_live(reusers))

    def _tidy(self) -> None:
        """A repo that ended outside its contract must not hold on to collateral until it is due."""
        super()._tidy()
        rows = np.flatnonzero(self._terms["active"])
        if len(ended := rows[~self._is_live(rows)]):
            self._lapse(ended)

    def _lapse(self, rows: Array) -> None:
        """The owner's collateral must come back, so whoever reused it repays or is closed out."""
        if len(reusers := self._reusers(rows)):
            self._accelerate(reusers)
            parties = (self._issuers(reusers), self._holders(reusers))
            self._apply(reusers, affordable(self._ledger, *parties, self._owed(reusers)))
            self._enforce(reusers, None)
        super()._lapse(rows)

    def _enforce(self, rows: Array, buyers: Array | None, price: Array | int = WHOLE) -> None:
        terms, prices = self._terms, np.broadcast_to(price, rows.shape)
        self._accelerate(rows)
        inner = self._reusers(rows)
        if len(inner := inner[~np.isin(inner, rows)]):
            self._enforce(inner, None)
        # Reusers come later in the table. Each goes alone, as it also changes its sources' debts.
        reuses = terms["source"][rows] != NONE
        places = np.flatnonzero(reuses)[np.argsort(-rows[reuses])]
        for some in (*places[:, None], np.flatnonzero(~reuses)):
            if len(some := some[terms["active"][rows[some]] == 1]):
                self._seize(rows[some], None if buyers is None else buyers[some], prices[some])

    def _seize(self, rows: Array, buyers: Array | None, prices: Array) -> None:
        books, terms, owed = self._books, self._terms, self._owed(rows)
        units = np.minimum(self._units(rows), self._units_worth(rows, owed, prices))
        proceeds = scale(at_mark(books, terms["security"][rows], units), prices, WHOLE)
        chain = [rows]
        while terms["source"][chain[-1][0]] != NONE:
            chain.append(terms["source"][chain[-1]].astype(np.int64))
        if buyers is None:
            buyers = self._holders(rows)
            cover_shortfall(
                self._ledger, buyers, self._issuers(rows), np.maximum(proceeds - owed, 0)
            )
        holds, some = terms["lien"][chain[-1]], units > 0
        liens.resize(books, holds[some], books.holds.units[holds[some]] - units[some])
        liens.deliver(
            books, books.holds.account[holds[some]], buyers[some], units[some], proceeds[some]
        )
        if len(chain) > 1 and some.all():
            self._pass_down(chain, units, proceeds)
        self._apply(rows, proceeds)
        self._fall_behind(rows, np.zeros_like(owed), self._balances(rows))
        liens.release(books, terms["lien"][rows])
        terms.set(rows, lien=NONE, source=NONE, reused=0, rolls=0)
        self._finish(rows)

    def _pass_down(self, chain: list[Array], units: Array, proceeds: Array) -> None:
        """The owner has the price of collateral that was reused. Each passes it to its reuser.

        It is set off against the repo between the two, and the reuser owes the rest.
        """
        books, terms = self._books, self._terms
        payer = books.accounts.holder[books.holds.account[terms["lien"][chain[-1]]]]
        for reuser, source in reversed(list(pairwise(chain))):
            terms.set(source, reused=np.maximum(terms["reused"][source] - units, 0))
            payee, rest = self._issuers(reuser), proceeds
            is_between = (self._issuers(source) == payer) & (self._holders(source) == payee)
            if is_between & self._is_live(source):
                rest = proceeds - self._set_off(source, proceeds)
            if rest.any() and payer != payee:
                advance = {"lender": payer, "borrower": payee, "amount": Minor(rest)}
                posted = enter(books, standard.LEND, instrument="arrears", **advance)
                Arrears(self._ledger)._register(posted["loan"], np.full(1, NONE))
            payer = payee

    def _set_off(self, rows: Array, amounts: Array) -> Array:
        """Repay up to these amounts, with the interest on what is repaid. Returns what it took."""
        principal = np.minimum(amounts, self._balances(rows))
        interest = np.maximum(self._accrued(rows, principal), 0)
        self._fall_behind(rows, interest, np.zeros_like(principal))
        return self._apply(rows, amounts)


def _less_haircut(values: Array, haircuts: Array) -> Array:
    return scale(values, WHOLE - haircuts, WHOLE, "down")
