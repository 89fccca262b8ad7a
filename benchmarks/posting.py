"""The speed targets for posting and auditing, each as a ratio within this one run.

python benchmarks/posting.py

Every timed region ends with the period closed: limits tested, the parties checked, the page in the
journal and its digest taken. The exit status is 1 if a target is missed or could not be measured.
"""

import gc
import platform
import sys
from collections.abc import Callable
from decimal import Decimal
from statistics import median
from time import perf_counter

import numpy as np

from sfcledger.audits import audit
from sfcledger.ledger import Ledger, Minor

DEPOSITORS, BANKS, CROWD = 10_000, 10, 1_000_000
OPENING = 10**9  # Cents, so that no random payment is refused.
SMALL, SMALL_BATCHES, SINGLES = 150, 4000, 50_000
ROUNDS = 7

Payments = tuple[np.ndarray, np.ndarray, np.ndarray]


def opening_books(bystanders: int) -> tuple[Ledger, np.ndarray]:
    """The books, and the depositors who will pay. Each bystander has a deposit too."""
    ledger = Ledger()
    ledger.add_party("central bank", "central bank")
    banks = ledger.add_parties(BANKS, "banks")
    active = [
        ledger.add_party(f"P{n}", "households", bank=banks[n % BANKS]) for n in range(DEPOSITORS)
    ]
    others = ledger.add_parties(bystanders, "firms", bank=banks[np.arange(bystanders) % BANKS])
    ledger.endow(np.append(active, others), "deposits", Minor(OPENING))
    ledger.endow(banks, "reserves", Minor(OPENING * DEPOSITORS // BANKS))
    ledger.close_period()
    return ledger, np.array(active)


def draw(count: int) -> Payments:
    random = np.random.default_rng(1)
    payers, payees = random.integers(DEPOSITORS, size=(2, count))
    return payers, payees, random.integers(1, 100_00, count)


def in_batches(payments: Payments, size: int) -> list[Payments]:
    starts = range(0, len(payments[0]), size)
    return [tuple(column[start : start + size].copy() for column in payments) for start in starts]


def timed(work: Callable[[], object]) -> float:
    gc.collect()
    start = perf_counter()
    work()
    return perf_counter() - start


def floor(batches: list[Payments]) -> tuple[float, np.ndarray]:
    """Two bare np.add.at calls a batch. The amounts are negated beforehand."""
    balances = np.full(DEPOSITORS, OPENING)
    prepared = [(payers, -cents, payees, cents) for payers, payees, cents in batches]

    def work() -> None:
        for payers, outgoing, payees, incoming in prepared:
            np.add.at(balances, payers, outgoing)
            np.add.at(balances, payees, incoming)

    return timed(work), balances


def post(
    opening: tuple[Ledger, np.ndarray], calls: list, expected: np.ndarray
) -> tuple[float, Ledger]:
    ledger, people = opening[0].fork(), opening[1]

    def work() -> None:
        for payer, payee, amount in calls:
            ledger.pay(payer, payee, amount)
        ledger.close_period()

    seconds = timed(work)
    if not np.array_equal(ledger.minor.balance(people), expected):
        sys.exit("The ledger and bare NumPy reached different balances.")
    return seconds, ledger


def replay(ledger: Ledger) -> float:
    found = []
    seconds = timed(lambda: found.extend(audit(ledger).findings))
    if found:
        sys.exit(found[0].message)
    return seconds


def with_ids(batches: list[Payments], people: np.ndarray) -> list[tuple]:
    return [(people[payers], people[payees], Minor(cents)) for payers, payees, cents in batches]


def with_names(payments: Payments) -> list[tuple[str, str, Decimal]]:
    rows = zip(*(column.tolist() for column in payments), strict=True)
    return [(f"P{payer}", f"P{payee}", Decimal(cents) / 100) for payer, payee, cents in rows]


def sfctools_seconds(payments: Payments, expected: np.ndarray) -> float:
    """Both depositors' balance sheets and the flow matrix. It is spared the banks' entries."""
    from sfctools import Accounts, Agent, BalanceEntry, FlowMatrix

    FlowMatrix().reset()
    agents = [Agent() for _ in range(DEPOSITORS)]

    def book(agent: Agent, cents: int) -> None:
        with agent.balance_sheet.modify:
            agent.balance_sheet.change_item("deposits", BalanceEntry.ASSETS, cents)
            agent.balance_sheet.change_item("equity", BalanceEntry.EQUITY, cents)

    for agent in agents:
        book(agent, OPENING)
    rows = zip(*(column.tolist() for column in payments), strict=True)
    calls = [(agents[payer], agents[payee], cents) for payer, payee, cents in rows]
    flows, current = FlowMatrix(), (Accounts.CA, Accounts.CA)

    def work() -> None:
        for payer, payee, cents in calls:
            book(payer, -cents)
            book(payee, cents)
            flows.log_flow(current, cents, payer, payee, subject="transfers")

    seconds = timed(work)
    reached = [agent.balance_sheet.get_balance("deposits", BalanceEntry.ASSETS) for agent in agents]
    if not np.array_equal(reached, expected):
        sys.exit("sfctools and bare NumPy reached different balances.")
    return seconds


def one_round(few: tuple, crowd: tuple, has_peer: bool) -> dict[str, float]:
    seconds = {}
    large = [draw(1_000_000)]
    seconds["large floor"], expected = floor(large)
    seconds["large"], ledger = post(few, with_ids(large, few[1]), expected)
    seconds["large audit"] = replay(ledger)

    small = in_batches(draw(SMALL * SMALL_BATCHES), SMALL)
    seconds["small floor"], expected = floor(small)
    seconds["small"], ledger = post(few, with_ids(small, few[1]), expected)
    seconds["small audit"] = replay(ledger)
    seconds["crowd"], _ = post(crowd, with_ids(small, crowd[1]), expected)

    singles = draw(SINGLES)
    _, expected = floor([singles])
    seconds["single"], ledger = post(few, with_names(singles), expected)
    seconds["single audit"] = replay(ledger)
    if has_peer:
        seconds["sfctools"] = sfctools_seconds(singles, expected)
    return seconds


# The work, what is divided by what, and the most that the ratio may be.
TARGETS = (
    ("One batch of 1,000,000 / floor", "large", "large floor", 10),
    ("Batches of 150 / floor", "small", "small floor", 30),
    ("The same among 1,000,000 parties / floor", "crowd", "small floor", 30),
    # No slower, give or take the tenth by which rounds differ.
    ("The same among 1,000,000 / among 10,000", "crowd", "small", 1.1),
    ("Single calls / sfctools", "single", "sfctools", 0.5),
    ("Audit / posting, one batch", "large audit", "large", 3),
    ("Audit / posting, batches of 150", "small audit", "small", 3),
    ("Audit / posting, single calls", "single audit", "single", 3),
)


def main() -> int:
    try:
        import sfctools  # noqa: F401
    except ImportError:
        print('sfctools is missing: pip install ".[benchmark]"', file=sys.stderr)
    few, crowd = opening_books(0), opening_books(CROWD - DEPOSITORS)
    rounds = [one_round(few, crowd, "sfctools" in sys.modules) for _ in range(ROUNDS)]
    print(f"Python {platform.python_version()}, NumPy {np.__version__}, median of {ROUNDS} rounds")
    missed = 0
    for work, above, below, most in TARGETS:
        if below not in rounds[0]:
            print(f"{work:<42} not measured")
            missed += 1
            continue
        ratio = median(seconds[above] / seconds[below] for seconds in rounds)
        times = " / ".join(f"{median(s[key] for s in rounds) * 1000:.1f}" for key in (above, below))
        missed += ratio > most
        verdict = "MISSED" if ratio > most else "met"
        print(f"{work:<42}{ratio:6.2f}  at most {most:<4} {verdict:<7}{times} ms")
    return int(missed > 0)


if __name__ == "__main__":
    sys.exit(main())
