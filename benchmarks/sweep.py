"""A sweep on two workers, against the same sweep on one.

python benchmarks/sweep.py

Starting the workers, the audits and the tables are all timed. It needs two idle cores. The exit
status is 1 if the target is missed.
"""

import sys
import tempfile
from statistics import median
from time import perf_counter

from sfcledger.economies import sweep

ROUNDS, TARGET = 3, 1.7
VARY, SEEDS = {"tax_rate": [0.2, 0.25, 0.3]}, 4


def timed(workers: int) -> tuple[float, list[str]]:
    with tempfile.TemporaryDirectory() as folder:
        start = perf_counter()
        results = sweep("starter", VARY, seeds=SEEDS, out=folder, workers=workers)
        seconds = perf_counter() - start
    if any(outcome.verdict != "consistent" for outcome in results.outcomes):
        sys.exit(" ".join(results.notes))
    return seconds, [outcome.digest for outcome in results.outcomes]


def main() -> int:
    rounds = []
    for _ in range(ROUNDS):
        (two, digests), (one, same) = timed(2), timed(1)
        if digests != same:
            sys.exit("The runs depend on the number of workers.")
        rounds.append((one / two, one, two))
    ratio, one, two = map(median, zip(*rounds, strict=True))
    verdict, times = "MISSED" if ratio < TARGET else "met", f"{two:.1f} / {one:.1f} s"
    print(f"Two workers {ratio:.2f} times as fast as one, at least {TARGET}  {verdict}  {times}")
    return int(ratio < TARGET)


if __name__ == "__main__":
    sys.exit(main())
