"""Auditing 10,000,000 rows of balances and payments, against 1,000,000.

python benchmarks/records.py

Half the rows are balances and half are payments, in floats, with one cent planted in the last
period. Each audit runs in a process of its own, and must find that cent and nothing else. The exit
status is 1 if the target is missed.
"""

import multiprocessing
import resource
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.csv
import pyarrow.parquet

from sfcledger.audits.records import audit_records
from sfcledger.formats.records import read_records

SIZES, PERIODS, ROUNDS = (1_000_000, 10_000_000), 100, 3
TARGET = 15  # Linear is 10. The larger arrays no longer fit the processor's cache.


def write_run(folder: Path, rows: int) -> None:
    """Depositors pay one another at random. The last party is their bank."""
    random, parties = np.random.default_rng(0), rows // 2 // PERIODS
    payers, payees = random.integers(parties - 1, size=(2, PERIODS, parties))
    amounts = random.uniform(0, 100, (PERIODS, parties))
    held = np.empty((PERIODS, parties))
    now = random.uniform(5_000, 50_000, parties)
    now[-1] = -now[:-1].sum()
    for period in range(PERIODS):
        np.subtract.at(now, payers[period], amounts[period])
        np.add.at(now, payees[period], amounts[period])
        held[period] = now
    held[-1, 7] += 0.01
    names = pa.array([f"party {n}" for n in range(parties)])
    periods, holders = np.divmod(np.arange(held.size), parties)
    tables = {
        "balances": {
            "period": periods,
            "party": names.take(holders),
            "sector": pa.array(["households", "banks"]).take(holders // (parties - 1)),
            "instrument": pa.repeat("deposits", held.size),
            "balance": held.ravel(),
        },
        "payments": {
            "period": periods,
            "payer": names.take(payers.ravel()),
            "payee": names.take(payees.ravel()),
            "amount": amounts.ravel(),
            "flow": pa.repeat("goods", held.size),
        },
    }
    for kind, columns in tables.items():
        pyarrow.csv.write_csv(pa.table(columns), folder / f"{kind}.csv")
        pyarrow.parquet.write_table(pa.table(columns), folder / f"{kind}.parquet")


def measure(folder: Path, form: str) -> tuple[float, float]:
    """The processor's seconds for reading and auditing, and the peak memory in GiB."""
    paths = sorted(folder.glob("*.csv" if form == "CSV" else "*.parquet"))
    frames = [pd.read_parquet(path) for path in paths] if form == "DataFrames" else None
    start = time.process_time()
    audit = audit_records(*(frames or read_records(*paths)))
    seconds = time.process_time() - start
    found = [(each.period, each.party, round(float(each.residual), 3)) for each in audit.findings]
    if found != [(PERIODS - 1, "party 7", 0.01)] * 2:
        raise RuntimeError(f"The planted cent came back as {found}.")
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return seconds, peak / 2 ** (30 if sys.platform == "darwin" else 20)


def apart(work, *arguments):
    with multiprocessing.get_context("spawn").Pool(1) as pool:
        return pool.apply(work, arguments)


def main() -> int:
    is_missed = False
    with tempfile.TemporaryDirectory() as scratch:
        folders = [Path(scratch, str(rows)) for rows in SIZES]
        for folder, rows in zip(folders, SIZES, strict=True):
            folder.mkdir()
            apart(write_run, folder, rows)
        for form in ("CSV", "Parquet", "DataFrames"):
            rounds = [[apart(measure, folder, form) for folder in folders] for _ in range(ROUNDS)]
            (small, small_peak), (large, large_peak) = np.median(rounds, axis=0)
            is_missed |= large / small > TARGET
            verdict = "MISSED" if large / small > TARGET else "met"
            print(
                f"{form:<11}{large / small:6.1f}  at most {TARGET}  {verdict}  "
                f"{large:.2f} / {small:.2f} s  {large_peak:.2f} / {small_peak:.2f} GiB"
            )
    return int(is_missed)


if __name__ == "__main__":
    sys.exit(main())
