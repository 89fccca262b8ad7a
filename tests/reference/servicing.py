"""A new month, and the reference's own account of what falls due in it."""

from collections import Counter, defaultdict
from fractions import Fraction
from functools import partial

from . import checks
from .books import NOBODY
from .choosing import operation
from .securities import is_plainly_held
from .terms import (
    FAMILIES,
    amend,
    arrears_of,
    debt,
    face_of,
    in_order,
    interest,
    is_due,
    is_pro_rata,
    replan,
    running,
)


@operation(12)
def next_month(history, dice):
    """Servicing family by family shows the reference the books that each one starts from."""
    call = partial(history.ledger.close_period)
    history.decide("close period", call, lambda books, _: books.close_period())
    checks.compare_marked_values(history.ledger, history.books)
    if dice.chance(5):
        return  # The next service has to catch up.
    for family in () if dice.chance(15) else FAMILIES:
        if running(history.books, family):
            call = partial(getattr(history.contracts, family).service)
            history.follow(f"{family}.service", call, partial(check_family, family))
    history.follow("service", partial(history.contracts.service), move_clocks)


def check_family(family, before, after, posted, _):
    if before.serviced[family] == before.period - 1:
        due = [c for c in running(before, family) if is_due(before.terms[c], before.period)]
        CHECKS[family](before, after, posted, due)
        move_clock(family, after, in_step=True)
    else:
        move_clock(family, after, in_step=False)


def move_clocks(_, after, *__):
    for family in FAMILIES:
        move_clock(family, after, in_step=False)


def move_clock(family, books, in_step):
    months = range(books.serviced[family] + 1, books.period + 1)
    books.serviced[family] = books.period
    if family == "abs" and months and not in_step:
        books.deals = {v: deal for v, deal in books.deals.items() if deal.start == books.period}
    for claim in running(books, family):
        terms = books.terms[claim]
        if "rolls" in terms.options and terms.maturity in months:
            dates = range(terms.maturity, books.period + terms.every + 1, terms.every)
            amend(books, claim, maturity=dates[-1])
        if terms.capitalises_until in months and claim in books.claims:
            amend(books, claim, instalment=None)
            if in_step:
                replan(books, claim)
        if family == "deposits" and terms.maturity in months:
            del books.terms[claim]


def charge(income, payer, payee, amount):
    income[payer] -= amount
    income[payee] += amount


def check_deposits(before, after, posted, due):
    income = Counter()
    for deposit in due:
        terms, (holder, bank) = before.terms[deposit], before.sides(deposit)
        charge(income, bank, holder, interest(terms, before.owed(deposit), terms.every))
        assert after.owed(deposit) == 0 or terms.maturity > before.period
    checks.same(posted.flow("interest"), income, "deposit interest")


def check_interest(before, after, posted, due):
    """Paid, in arrears or added to the loan. Returns it for each loan."""
    found = Counter()
    for row in posted.of("pay instalment", "fall into arrears"):
        found[row["loan"]] += row["interest"]
    for row in posted.of("add interest"):
        found[row["claim"]] += row["amount"]
    expected = {
        loan: interest(before.terms[loan], before.owed(loan), before.terms[loan].every)
        for loan in due
    }
    checks.same({loan: found[loan] for loan in due}, expected, "interest")
    return expected


def check_loans(before, after, posted, due):
    assert {row["loan"] for row in posted.of("pay instalment")} <= set(due)
    payments = defaultdict(list)
    for loan, charged in check_interest(before, after, posted, due).items():
        added = charged * (before.terms[loan].capitalises_until >= before.period)
        principal = before.owed(loan) + added - after.owed(loan)
        check_principal(before, loan, before.owed(loan) + added, charged, principal)
        asked = before.owed(arrears_of(before, loan)) + charged - added + principal
        paid = debt(before, loan) + charged - debt(after, loan)
        lender, borrower = before.sides(loan)
        if asked <= 0 or before.is_costless(borrower, lender):
            assert paid == asked
        else:
            payments[borrower].append((paid, asked))
    for borrower, rows in payments.items():
        paid, asked = zip(*rows, strict=True)
        assert is_pro_rata(paid, min(sum(asked), before.spendable(borrower)), asked)


def check_principal(books, loan, balance, charged, principal):
    terms = books.terms[loan]
    if terms.maturity <= books.period:
        assert principal == balance
    elif terms.kind == "bullet" or terms.capitalises_until >= books.period:
        assert principal == 0
    elif terms.instalment is not None:
        exact = min(max(terms.instalment - charged * (terms.kind == "annuity"), 0), balance)
        # The ledger finds instalments in floats, so half a cent may go either way.
        assert abs(principal - exact) <= Fraction(1, 2)


def check_bonds(before, after, posted, due):
    if not all(is_plainly_held(before, bond) for bond in due):
        return
    income, faces = Counter(), {}
    for bond in due:
        terms = before.terms[bond]
        for holder, units in before.holders(bond).items():
            face = face_of(before, bond, units)
            charge(income, before.claims[bond].issuer, holder, interest(terms, face, terms.every))
            faces[bond, holder] = face * (terms.maturity <= before.period)
    repaid = {}
    for row in posted.of("redeem bond"):
        repaid[row["security"], row["holder"]] = row["principal"] + row["discount"]
        charge(income, row["issuer"], row["holder"], row["discount"])
    checks.same(posted.flow("interest"), income, "coupons")
    checks.same(repaid, faces, "redemptions")


def check_swaps(before, after, posted, due):
    if all(before.terms[swap].face for swap in due):
        income = Counter()
        for swap in due:
            terms = before.terms[swap]
            charge(income, *before.sides(swap), interest(terms, terms.face, terms.every))
            assert (swap in after.claims) == (terms.maturity > before.period)
        checks.same(posted.flow("protection premiums"), income, "premiums")


def check_deals(before, after, posted, _):
    for vehicle, deal in before.deals.items():
        holds_securities = any(at[1] == vehicle and at[2] != NOBODY for at in before.quantities)
        has_dollars = any(
            vehicle in at[1:] and before.claims[at[0]].currency for at in before.values
        )
        if holds_securities or has_dollars or not {vehicle, deal.sponsor} <= before.parties.keys():
            del after.deals[vehicle]
        elif deal.start < before.period:
            after.deals[vehicle] = check_waterfall(before, after, posted, vehicle, deal)


def check_waterfall(before, after, posted, vehicle, deal):
    """Returns the deal as it stands afterwards."""
    cash, owed_fee = before.spendable(vehicle), round(deal.pool * deal.fee / 12) + deal.unpaid_fee
    notes = sum(value for at, value in before.carried().items() if at[0] in deal.tranches)
    pool, fee = max(before.net_assets(vehicle) + notes - cash, 0), min(owed_fee, cash)
    cash -= fee
    faces, left = ([sum(b.holders(t).values()) for t in deal.tranches] for b in (before, after))
    due = [
        interest(before.terms[tranche], face, 1) + deferred if face else 0
        for tranche, face, deferred in zip(deal.tranches, faces, deal.deferred, strict=True)
    ]
    coupons = in_order(cash, due)
    target = 0 if deal.has_lost and not faces[-1] else pool
    repaid = min(cash - sum(coupons), max(sum(faces) - target, 0))
    principal = [
        sum(row["paid"] for row in posted.of("buy back") if row["security"] == tranche)
        for tranche in deal.tranches
    ]
    if deal.sequential:
        assert principal == in_order(repaid, faces)
    else:
        assert is_pro_rata(principal, repaid, faces)
    unpaid = [face - part for face, part in zip(faces, principal, strict=True)]
    assert left == in_order(pool, unpaid), "losses go from the bottom up"
    assert posted.income[vehicle, "servicing fees"] == -fee
    assert posted.income[vehicle, "interest"] == (repaid - cash if faces[-1] else -sum(coupons))
    deferred = tuple(asked - paid for asked, paid in zip(due, coupons, strict=True))
    has_lost = deal.has_lost or left != unpaid
    return deal._replace(pool=pool, deferred=deferred, unpaid_fee=owed_fee - fee, has_lost=has_lost)


CHECKS = {
    "deposits": check_deposits,
    "loans": check_loans,
    "mortgages": check_loans,
    "bonds": check_bonds,
    "abs": check_deals,
    "cds": check_swaps,
    "repos": check_interest,
}
