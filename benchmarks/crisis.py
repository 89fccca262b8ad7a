"""The default CRISIS for 3,000 quarters: every audit, and its late quarters against its early ones.

python benchmarks/crisis.py [QUARTERS]

The journal streams to disk, and is then audited from there. A quarter's CPU time is divided by that
of a fixed piece of work done right after it, since a shared machine's speed drifts. The ratio is of
the medians in the last tenth of the run and in the second. The exit status is 1 if the run slows
down, ends early or fails an audit.
"""

import resource
import sys
import tempfile
from time import process_time

import numpy as np

from sfcledger.audits import audit
from sfcledger.economies import run

TARGET = 1.1


def peak_megabytes() -> float:
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024


def yardstick() -> None:
    figures = np.arange(100)
    for _ in range(200):
        figures = np.where(figures % 2, figures, figures[::-1]).clip(0, 99)


def main(quarters: int = 3000) -> int:
    clock, memory = [], []

    def note(*_: int) -> None:
        ended = process_time()
        yardstick()
        clock.append((ended, process_time()))
        memory.append(peak_megabytes())

    with tempfile.TemporaryDirectory() as folder:
        series = run("crisis", periods=quarters, out=folder, progress=note).series
        found = audit(folder)
    ends, starts = np.array(clock).T
    seconds = ends[1:] - starts[:-1]
    tenths = np.array_split(seconds / (starts - ends)[1:], 10)
    early, late = np.median(tenths[1]), np.median(tenths[-1])
    is_met = late / early <= TARGET and len(series) == quarters and found.verdict == "consistent"
    print(
        f"{late / early:.2f} times as long late as early, at most {TARGET}  "
        f"{'met' if is_met else 'MISSED'}  {1000 * np.median(seconds):.1f} ms a quarter"
    )
    print(f"{len(series):,} quarters, {found.verdict}, {len(found.warnings)} warnings")
    print(f"peak memory {memory[len(memory) // 2]:.0f} MB halfway, {memory[-1]:.0f} MB at the end")
    unemployment = series.unemployment
    print(f"unemployment {unemployment.mean():.1%} on average, {unemployment.max():.1%} at worst")
    return int(not is_met)


if __name__ == "__main__":
    sys.exit(main(*map(int, sys.argv[1:])))
