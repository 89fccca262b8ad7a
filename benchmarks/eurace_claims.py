"""The figures behind the table of claims in docs/eurace-housing.md, from a sweep over `dsti`.

python benchmarks/eurace_claims.py FOLDER

Levels are each run's mean after the first five years. Settings share their seeds, so a change is
the mean of the changes seed by seed, and ± is twice its standard error.
"""

import sys

import numpy as np
import pandas as pd

from sfcledger.economies.sweeps import read_sweep

BURN_IN, CRASH = 60, 0.2
LEVELS = {
    **dict.fromkeys(("gdp", "consumption", "investment"), 1e-6),
    **dict.fromkeys(("unemployment", "inflation", "gdp growth", "consumption growth"), 100),
    **dict.fromkeys(("mortgages", "loans", "credit", "money", "bank_equity"), 1e-6),
    "house_price": 1e-3,
    **dict.fromkeys(("house_sales", "fire_sales"), 1),
    "write_offs": 12e-3,
    "firm_defaults": 12,
    "turnover": 1e-6,
}


def levels(series: pd.DataFrame) -> pd.DataFrame:
    kept = series[series.period > BURN_IN].groupby(["dsti", "seed"])
    means = kept.mean()
    for name in ("gdp", "consumption"):
        means[f"{name} growth"] = kept[name].agg(yearly_trend)
    return means[list(LEVELS)] * pd.Series(LEVELS)


def yearly_trend(monthly: pd.Series) -> float:
    return 12 * np.polyfit(np.arange(len(monthly)), np.log(monthly), 1)[0]


def changes(means: pd.DataFrame, before: float, after: float) -> pd.Series:
    change = (means.loc[after] - means.loc[before]).dropna()
    return change.apply(lambda column: f"{column.mean():+.2f} ± {2 * column.sem():.2f}")


def peak_lag(run: pd.DataFrame, name: str) -> int:
    """The quarters by which the real yearly growth of a debt best follows that of GDP."""
    run = run[run.period > BURN_IN]
    real = pd.DataFrame({"debt": run[name] / run.price, "gdp": run.gdp})
    growth = np.log(real.groupby((run.period - 1) // 3).mean()).diff(4)
    return max(range(-8, 9), key=lambda lag: growth.debt.corr(growth.gdp.shift(lag)))


def worst_fall(run: pd.DataFrame) -> pd.Series:
    """The deepest fall of the house price from a peak, and what went with it."""
    run = run.reset_index(drop=True)
    falls = 1 - run.house_price / run.house_price.cummax()
    trough = falls.idxmax()
    peak = run.house_price[: trough + 1].idxmax()
    before, during = run[max(peak - 12, 0) : peak + 1], run[peak : trough + 13]
    equity = during.bank_equity
    return pd.Series(
        {
            "price fall": falls[trough],
            "crashed": falls[trough] > CRASH,
            "fire sales before, over usual": before.fire_sales.mean() / run.fire_sales.mean(),
            "bank equity fall": (1 - equity / equity.cummax()).max(),
            "unemployment rise": during.unemployment.mean() - before.unemployment.mean(),
        },
        dtype=float,
    )


def show_survival(series: pd.DataFrame) -> None:
    runs = series.groupby(["dsti", "seed"])
    means = runs[["unemployment", "inflation"]].mean()
    alive = (means.unemployment < 0.25) & means.inflation.between(-0.02, 0.1)
    alive &= runs.period.max() == series.period.max()
    last = series[series.period > series.period.max() - BURN_IN].groupby(["dsti", "seed"])
    trading = (last[["lending", "house_sales", "turnover"]].mean() > 0).all(axis=1)
    counts = pd.DataFrame({"runs": 1, "alive": alive, "trading at the end": trading})
    counts["banks insolvent"] = runs.bank_equity.min() < 0
    means["worst month"], means["last tax rate"] = runs.unemployment.max(), runs.labour_tax.last()
    show("Survival", counts.groupby("dsti").sum())
    show("Whole runs", means.groupby("dsti").agg(["min", "mean", "max"]).round(3))


def show(title: str, table: pd.DataFrame) -> None:
    print(f"\n{title}\n{table.to_string()}")


def main(folder: str) -> None:
    series = read_sweep(folder).series
    show_survival(series)
    means = levels(series)
    for name in ("mean", "std", "median"):
        show(f"The {name} over seeds", means.groupby("dsti").agg(name).T.round(2))
    steps = ((0, 0.1), (0, 0.3), (0.3, 0.4), (0.4, 0.5), (0.5, 0.6), (0.3, 0.6))
    show("Changes", pd.DataFrame({f"{a} to {b}": changes(means, a, b) for a, b in steps}))
    baseline = series[series.dsti == 0.3].groupby("seed")
    lags = {name: [peak_lag(run, name) for _, run in baseline] for name in ("loans", "mortgages")}
    show("Quarters behind GDP, at 0.3", pd.DataFrame(lags).describe().round(1))
    falls = pd.DataFrame([worst_fall(run) for _, run in series[series.dsti == 0.6].groupby("seed")])
    show("The worst fall of house prices, at 0.6", falls.describe().round(2))


if __name__ == "__main__":
    main(sys.argv[1])
