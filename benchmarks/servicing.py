"""Servicing 1,000,000 mortgages for a month, against 1,000,000 plain payments.

python benchmarks/servicing.py

Both are timed on the same books, between the same borrowers and lenders, up to the period's close.
The exit status is 1 if the target is missed.
"""

import sys
from statistics import median

import numpy as np
from posting import BANKS, draw, floor, opening_books, post, timed, with_ids

from sfcledger.contracts import Contracts
from sfcledger.ledger import Ledger, Minor

MORTGAGES, ROUNDS, TARGET = 1_000_000, 7, 5


def mortgaged_books() -> tuple[Ledger, np.ndarray, np.ndarray]:
    """Each household owes a bank, seldom its own, an annuity with its own size, rate and term."""
    random, ledger = np.random.default_rng(0), Ledger()
    ledger.add_party("central bank", "central bank")
    banks = ledger.add_parties(BANKS, "banks")
    people = ledger.add_parties(MORTGAGES, "households", bank=random.choice(banks, MORTGAGES))
    lenders = random.choice(banks, MORTGAGES)
    ledger.endow(banks, "reserves", 10**12)
    ledger.endow(people, ledger.add_asset("house", "houses", price=400_000), quantity=1)
    Contracts(ledger).mortgages.make(
        lenders,
        people,
        Minor(random.integers(50_000_00, 300_000_00, MORTGAGES)),
        house="house",
        rate=random.uniform(0.02, 0.08, MORTGAGES),
        term=random.integers(120, 361, MORTGAGES),
    )
    ledger.close_period()
    return ledger, people, lenders


def main() -> int:
    ledger, people, lenders = mortgaged_books()
    contracts, cents = Contracts(ledger), Minor(np.full(MORTGAGES, 1_00))
    few, payments = opening_books(0), [draw(MORTGAGES)]
    rounds = []
    for _ in range(ROUNDS):
        owed = ledger.minor.assets(np.unique(lenders), "mortgages").sum()
        serviced = timed(lambda: (contracts.service(), ledger.close_period()))
        if ledger.minor.assets(np.unique(lenders), "mortgages").sum() >= owed:
            sys.exit("No principal was repaid.")
        paid = timed(lambda: (ledger.pay(people, lenders, cents), ledger.close_period()))
        # Catch up on the period of the payments, so that each timed call has one month to do.
        contracts.service()
        ledger.close_period()
        among_few = post(few, with_ids(payments, few[1]), floor(payments)[1])[0]
        rounds.append((serviced, paid, among_few))
    ratios = [median(seconds[0] / seconds[column] for seconds in rounds) for column in (1, 2)]
    serviced, paid, among_few = (median(column) * 1000 for column in zip(*rounds, strict=True))
    verdict = "MISSED" if ratios[0] > TARGET else "met"
    times = f"{serviced:.0f} / {paid:.0f} ms"
    print(f"To payments on these books {ratios[0]:6.2f}  at most {TARGET}  {verdict}  {times}")
    print(f"To payments among 10,000   {ratios[1]:6.2f}  {serviced:.0f} / {among_few:.0f} ms")
    return int(ratios[0] > TARGET)


if __name__ == "__main__":
    sys.exit(main())
