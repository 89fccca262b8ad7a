"""The long run: `python -m reference`, from the folder of the tests."""

import sys
from argparse import ArgumentParser
from multiprocessing import Pool

from .history import Tally
from .running import BLOCK, run_block, run_history, table


def arguments():
    parser = ArgumentParser(description="Hold the ledger to the reference, in random histories.")
    parser.add_argument("--operations", type=int, default=1_000_000, help="run at least so many")
    parser.add_argument("--seed", type=int, default=0, help="of the first history")
    parser.add_argument("--workers", type=int, help="processes; by default one for each core")
    parser.add_argument("--repeat", type=int, metavar="SEED", help="print one history's calls")
    return parser.parse_args()


def main():
    given, tally, histories, failed, seconds = arguments(), Tally(), 0, 0, 0
    if given.repeat is not None:
        return run_history(given.repeat, tally, told=print)
    # More than can be needed, since a history has well over ten operations.
    firsts = range(given.seed, given.seed + given.operations // 10 + 1, BLOCK)
    with Pool(given.workers) as pool:
        # Blocks are counted in order, so the figures do not depend on the number of workers.
        for part, failures, spent in pool.imap(run_block, firsts):
            tally.add(part)
            histories, failed, seconds = histories + BLOCK, failed + len(failures), seconds + spent
            for failure in failures:
                print(failure, flush=True)
            print(f"{tally.tried.total():,} operations, {failed} failed", file=sys.stderr)
            if tally.tried.total() >= given.operations:
                break
    print(table(tally))
    print(f"{histories:,} histories, {failed} failed, {seconds:,.0f} s of processor time")
    return 1 if failed else 0


if __name__ == "__main__":
    sys.exit(main())
