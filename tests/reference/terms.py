"""The reference's own record of each contract, and its formulas, in exact fractions."""

from fractions import Fraction
from math import ceil, floor, inf
from typing import NamedTuple

from .books import NOBODY

FAMILIES = ("deposits", "loans", "mortgages", "bonds", "abs", "cds", "repos")
LENT = ("loans", "mortgages", "repos")


class Terms(NamedTuple):
    family: str
    rate: Fraction = Fraction(0)
    start: int = 0
    every: int = 1
    maturity: float = inf
    floats: bool = False
    kind: str = "bullet"
    capitalises_until: int = 0
    instalment: Fraction | None = None  # Unrounded. None where the reference has lost track.
    face: int | None = None  # Of one bond, as a mark; or a swap's notional, unless it runs off.
    companion: int = NOBODY  # A loan's arrears, or a swap's margin.
    options: tuple[str, ...] = ()


def amend(books, claim, **changes):
    books.terms[claim] = books.terms[claim]._replace(**changes)


def running(books, *families):
    return [claim for claim, terms in books.terms.items() if terms.family in families]


def interest(terms, principal, months):
    return round(principal * terms.rate * months / 12)


def is_due(terms, period):
    return period > terms.start and (period - terms.start) % terms.every == 0


def last_date(books, terms):
    dates = range(terms.start, books.serviced[terms.family] + 1, terms.every)
    return dates[-1] if dates else terms.start


def accrued(books, claim, principal):
    terms = books.terms[claim]
    end = max(terms.maturity, terms.start + terms.every)  # One that was called in runs on.
    months = min(books.period, end) - last_date(books, terms)
    return interest(terms, principal, max(months, 0))


def arrears_of(books, loan):
    """The loan's claim in arrears, while that is open and between the same two parties."""
    arrears = books.terms[loan].companion
    is_there = arrears in books.claims and loan in books.claims
    return arrears if is_there and books.sides(arrears) == books.sides(loan) else None


def debt(books, loan):
    return books.owed(loan) + books.owed(arrears_of(books, loan))


def replan(books, loan):
    """The instalment is the balance over the present value of 1 on each date that is left."""
    terms = books.terms[loan]
    if terms.kind != "bullet":
        first = max(last_date(books, terms), terms.capitalises_until)
        dates = range(1, max((terms.maturity - first) // terms.every, 1) + 1)
        growth = 1 + terms.rate * terms.every / 12 if terms.kind == "annuity" else Fraction(1)
        amend(books, loan, instalment=books.owed(loan) / sum(growth**-date for date in dates))


def face_of(books, bond, quantity):
    return books.at_price(bond, quantity, books.terms[bond].face)


def in_order(total, dues):
    paid = []
    for due in dues:
        paid.append(min(total - sum(paid), due))
    return paid


def is_pro_rata(shares, total, weights):
    """Whether the shares sum to the total, and the spare cents went to the largest remainders."""
    exact = [Fraction(total * weight, sum(weights) or 1) for weight in weights]
    pairs = list(zip(shares, exact, strict=True))
    raised = [part % 1 for share, part in pairs if share > part]
    lowered = [part % 1 for share, part in pairs if share < part]
    return (
        sum(shares) == total
        and all(floor(part) <= share <= ceil(part) for share, part in pairs)
        and min(raised, default=1) >= max(lowered, default=0)
    )
