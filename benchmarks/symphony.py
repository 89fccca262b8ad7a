"""A day of symphony against a day of eurace-housing, with as many households.

python benchmarks/symphony.py [HOUSEHOLDS [MONTHS]]

Each streams its journal to disk, and is then audited from there. They take turns. The exit status
is 1 if the target is missed.
"""

import sys
import tempfile
from statistics import median
from time import perf_counter

from sfcledger.audits import audit
from sfcledger.economies import run

ROUNDS, DAYS_A_MONTH, TARGET = 3, 20, 2.0


def timed(economy: str, households: int, months: int) -> float:
    with tempfile.TemporaryDirectory() as folder:
        start = perf_counter()
        run(economy, {"households": households}, periods=months, out=folder)
        found = audit(folder)
        seconds = perf_counter() - start
    if found.verdict != "consistent":
        sys.exit(found.findings[0].message)
    return 1000 * seconds / (months * DAYS_A_MONTH)


def main(households: int = 6000, months: int = 48) -> int:
    timed("eurace-housing", 120, 1)  # The first run also pays for imports.
    rounds = []
    for _ in range(ROUNDS):
        ours, base = (timed(name, households, months) for name in ("symphony", "eurace-housing"))
        rounds.append((ours / base, ours, base))
    ratio, ours, base = map(median, zip(*rounds, strict=True))
    verdict, times = "MISSED" if ratio > TARGET else "met", f"{ours:.1f} / {base:.1f} ms a day"
    print(f"{ratio:.2f} times eurace-housing, at most {TARGET}  {verdict}  {times}")
    return int(ratio > TARGET)


if __name__ == "__main__":
    sys.exit(main(*map(int, sys.argv[1:])))
