"""Hypothesis strategies, for tests that you write with `@given`."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace
from decimal import Decimal
from functools import partial

from hypothesis import strategies as st

from ...ledger import Flow, Instrument, InvalidInput, Ledger, Rule, Sector
from ...ledger.amounts import Figure, to_decimal, to_minor
from ...ledger.arguments import whole_number
from ...ledger.ledger import books_of
from ...ledger.scenario import Scenario
from .authoring import Author, Counts, Plan, plan_of
from .choices import fits


def amounts(
    lowest: Figure = 0, highest: Figure = 1000, *, decimals: int = 2
) -> st.SearchStrategy[Decimal]:
    """Exact sums of money, which shrink towards zero. Add `.map(float)` for a model in floats."""
    decimals = whole_number(decimals, "decimals", 0, 12)
    least, most = to_minor(lowest, decimals, "lowest"), to_minor(highest, decimals, "highest")
    if least > most:
        raise InvalidInput(f"lowest must not be above highest, but {lowest} is above {highest}")
    return st.integers(least, most).map(lambda units: to_decimal(units, decimals))


def parties(ledger: Ledger, *sectors: str) -> st.SearchStrategy[str]:
    """The names of the parties now on the books: all, or those of some sectors or kinds."""
    books = books_of(ledger)
    names = [
        books.party_name(party)
        for party in ledger.parties()
        if fits(books.sectors[books.parties.sector[party]], sectors)
    ]
    if not names:
        raise InvalidInput(f"these books have no party of {' or '.join(sectors) or 'any sector'}")
    return st.sampled_from(names)


def opening_books(
    rules: Rule | Iterable[Rule] = (),
    *,
    contracts: str | Iterable[str] = (),
    declare: Iterable[Sector | Instrument | Flow] = (),
) -> st.SearchStrategy[Scenario]:
    """Small economies in period 0, with the parties and items that the rules and contracts need."""
    return _openings(plan_of(rules, contracts, declare, None, 1))


def stories(
    rules: Rule | Iterable[Rule] = (),
    *,
    contracts: str | Iterable[str] = (),
    declare: Iterable[Sector | Instrument | Flow] = (),
    opening: Scenario | None = None,
    steps: int = 20,
) -> st.SearchStrategy[Scenario]:
    """Opening books and up to `steps` operations, all of which post. See `check_rules`."""
    plan = plan_of(rules, contracts, declare, opening, steps)
    if not plan.moves:
        raise InvalidInput("a story needs at least one rule or contract")
    return _stories(plan)


def _pick(draw: st.DrawFn, lowest: int, highest: int) -> int:
    return draw(st.integers(lowest, highest))


@st.composite
def _openings(draw: st.DrawFn, plan: Plan) -> Scenario:
    author = Author(partial(_pick, draw), plan, Counts())
    author.open()
    return replace(author.story.to_scenario(every_rule=True), periods=0)


@st.composite
def _stories(draw: st.DrawFn, plan: Plan) -> Scenario:
    author = Author(partial(_pick, draw), plan, Counts())
    author.open()
    for _ in author.turns():
        author.advance()
    return author.story.to_scenario()
