"""Many short histories from a plain seeded generator."""

import time
import traceback
from random import Random

from . import checks
from .history import Tally
from .opening import OPERATIONS, new_history, perform

STEPS = 200
OPENINGS = 50
BLOCK = 50


def run_history(seed, tally, told=None):
    """The costly checks fall on some histories and some operations only."""
    random, history = Random(seed), new_history(seed % OPENINGS, tally)
    try:
        with history.folders:
            for operation in random.choices(list(OPERATIONS), list(OPERATIONS.values()), k=STEPS):
                history.thorough = random.random() < 0.02
                perform(history, operation, random)
            checks.compare_readings(history.ledger, history.books)
            for every, check in ((4, checks.check_audit), (100, checks.check_matrices)):
                if seed % every == 0:
                    check(history.ledger)
    finally:
        if told:
            told(history.tell())


def run_block(first):
    """The tally of the histories from this seed on, a line for each failure, and the time."""
    tally, failures, start = Tally(), [], time.process_time()
    for seed in range(first, first + BLOCK):
        try:
            run_history(seed, tally)
        except Exception as error:
            place = traceback.extract_tb(error.__traceback__)[-1]
            failures.append(f"--repeat {seed} fails in {place.name}:{place.lineno}: {error!r}")
    return tally, failures, time.process_time() - start


def table(tally):
    lines = [f"{'operation':28}{'tried':>10}{'succeeded':>11}{'rate':>6}{'decided':>9}"]
    counts = (tally.tried, tally.succeeded, tally.decided)
    rows = [(name, *(count[name] for count in counts)) for name in sorted(tally.tried)]
    for name, tried, succeeded, decided in (*rows, ("all", *(c.total() for c in counts))):
        rates = f"{succeeded / tried:>6.0%}{decided / tried:>9.0%}"
        lines.append(f"{name:28}{tried:>10,}{succeeded:>11,}{rates}")
    return "\n".join(lines)
