"""The long run: `python -m reference`, from the folder of the tests."""

import sys
import time
import traceback
from argparse import ArgumentParser

from .history import Tally
from .running import run_history, table


def arguments():
    parser = ArgumentParser(description="Hold the ledger to the reference, in random histories.")
    parser.add_argument("--operations", type=int, default=1_000_000, help="run at least so many")
    parser.add_argument("--seed", type=int, default=0, help="of the first history")
    parser.add_argument("--repeat", type=int, metavar="SEED", help="print one history's calls")
    return parser.parse_args()


def main():
    given, tally, failed = arguments(), Tally(), 0
    if given.repeat is not None:
        return run_history(given.repeat, tally, told=print)
    seed = given.seed
    while tally.tried.total() < given.operations:
        try:
            run_history(seed, tally)
        except Exception as error:
            failed += 1
            place = traceback.extract_tb(error.__traceback__)[-1]
            print(f"--repeat {seed} fails in {place.name}:{place.lineno}: {error!r}", flush=True)
        if (seed := seed + 1) % 100 == 0:
            print(f"{tally.tried.total():,} operations, {failed} failed", file=sys.stderr)
    print(table(tally))
    seconds = time.process_time()
    print(f"{seed - given.seed:,} histories, {failed} failed, {seconds:,.0f} s of processor time")
    return 1 if failed else 0


sys.exit(main())
