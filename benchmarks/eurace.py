"""Thirty years of eurace-housing, against as many steps of BAM Engine.

python benchmarks/eurace.py [MONTHS]

Both have 3,000 households, and a day of ours counts as one step of theirs. Ours streams its journal
to disk, and is then audited from there. Half of their steps come before it and half after, in case
the machine's speed drifts. Imports are not timed. The exit status is 1 if the target is missed.
"""

import sys
import tempfile
from collections.abc import Iterator
from time import perf_counter

import bamengine

from sfcledger.audits import audit
from sfcledger.economies import run

HOUSEHOLDS, DAYS_A_MONTH, TARGET = 3000, 20, 1.0
FIRMS = HOUSEHOLDS // 5  # BAM Engine's own proportion.


def ours(months: int) -> tuple[float, float]:
    with tempfile.TemporaryDirectory() as folder:
        start = perf_counter()
        run("eurace-housing", {"households": HOUSEHOLDS}, periods=months, out=folder)
        middle = perf_counter()
        found = audit(folder)
        end = perf_counter()
    if found.verdict != "consistent":
        sys.exit(found.findings[0].message)
    print(*found.notes)
    return middle - start, end - middle


def theirs(steps: int) -> Iterator[float]:
    """The time for the first half of the steps, and then for the rest."""
    start = perf_counter()
    peer = bamengine.Simulation.init(
        n_households=HOUSEHOLDS, n_firms=FIRMS, seed=0, log_level="ERROR"
    )
    for half in (steps // 2, steps - steps // 2):
        for _ in range(half):
            peer.step()
        yield perf_counter() - start
        start = perf_counter()


def main() -> int:
    months = int(sys.argv[1]) if sys.argv[1:] else 360
    halves = theirs(months * DAYS_A_MONTH)
    peer = next(halves)
    running, auditing = ours(months)
    peer += next(halves)
    ratio = (running + auditing) / peer
    verdict = "MISSED" if ratio > TARGET else "met"
    times = f"{running:.1f} s to run, {auditing:.1f} s to audit, {peer:.1f} s for BAM Engine"
    print(f"{ratio:.2f} times BAM Engine's time, at most {TARGET}  {verdict}  {times}")
    return int(ratio > TARGET)


if __name__ == "__main__":
    sys.exit(main())
