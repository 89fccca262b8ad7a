"""The tables in docs/symphony.md, from a sweep of symphony over one parameter, or over seeds alone.

python benchmarks/symphony_findings.py FOLDER [FIGURE]...

Settings share their seeds, so each is compared with the first seed by seed, and ± is twice the
standard error of that change.
"""

import sys

import pandas as pd

from sfcledger.economies.sweeps import read_sweep

BURN_IN, MONTHS_A_YEAR = 24, 12
# Each figure's label, its series, how a run's months are summed up, and its scale.
FIGURES = {
    "gdp": ("Real GDP, millions a month", "gdp", "mean", 1e-6),
    "unemployment": ("Unemployment, %", "unemployment", "mean", 100),
    "worst": ("Its worst month, %", "unemployment", "max", 100),
    "inflation": ("Inflation, %", "inflation", "mean", 100),
    "debt": ("Public debt at the end, % of GDP", "debt_ratio", "last", 100),
    "tax": ("Tax rates at the end, %", "labour_tax", "last", 100),
    "qe": ("Bonds in the central bank at the end, %", "central_bank_share", "last", 100),
    "credit": ("Credit, millions", "credit", "mean", 1e-6),
    "securitised": ("Of it securitised", "securitised", "mean", 1e-6),
    "equity": ("Bank equity, millions", "bank_equity", "mean", 1e-6),
    "requirement": ("Capital requirement, %", "capital_requirement", "mean", 100),
    "write-offs": ("Mortgages written off, thousands", "write_offs", "sum", 1e-3),
    "failures": ("Bank failures", "bank_failures", "sum", 1),
    "defaults": ("Firm defaults", "firm_defaults", "sum", 1),
    "co2": ("CO2, units a month", "co2", "mean", 1),
    "renewable": ("Renewable power, %", "renewable_share", "mean", 100),
}


def figures(series: pd.DataFrame, keys: list[str], wanted: list[str]) -> pd.DataFrame:
    runs = series[series.period > BURN_IN].groupby(keys, sort=False)
    chosen = (FIGURES[name] for name in wanted or FIGURES)
    return pd.DataFrame({label: runs[name].agg(how) * scale for label, name, how, scale in chosen})


def written(value: float, spread: float, form: str) -> str:
    """To two digits of the spread, or three of the value if there is none."""
    size = spread or abs(value) / 10 or 10
    decimals = min(max(1 - int(f"{size:e}".split("e")[1]), 0), 3)
    return form.format(value, spread, d=decimals).replace("-", "\N{MINUS SIGN}")


def compare(runs: pd.DataFrame, parameter: str) -> None:
    first, *others = settings = list(runs.index.unique(parameter))
    print(f"| `{parameter}` |", " | ".join(map(str, settings)), "|")
    print("|---" * (1 + len(settings)) + "|")
    for label, values in runs.items():
        cells = [written(values[first].mean(), values[first].std(), "{0:,.{d}f} ({1:,.{d}f})")]
        for change in (values[other] - values[first] for other in others):
            cells.append(written(change.mean(), 2 * change.sem(), "{0:+,.{d}f} ± {1:,.{d}f}"))
        print(f"| {label} |", " | ".join(cells), "|")


def show_survival(series: pd.DataFrame) -> None:
    runs = series.groupby("seed")
    means = runs[["unemployment", "inflation"]].mean()
    alive = (means.unemployment < 0.25) & means.inflation.between(-0.02, 0.1)
    alive &= runs.period.max() == series.period.max()
    last = series[series.period > series.period.max() - 5 * MONTHS_A_YEAR].groupby("seed")
    markets = ["lending", "mortgage_lending", "house_sales", "turnover", "loans_sold", "interbank"]
    print(f"{alive.sum()} of {len(alive)} are alive. So many trade in the last five years:")
    print((last[markets].mean() > 0).sum().to_string())
    print(means.agg(["min", "max"]).round(4))
    print(figures(series, ["seed"], []).agg(["mean", "std", "min", "max"]).T.round(2).to_string())


def main(folder: str, *wanted: str) -> None:
    series = read_sweep(folder).series
    if (parameter := series.columns[0]) == "seed":
        show_survival(series)
    else:
        compare(figures(series, [parameter, "seed"], list(wanted)), parameter)


if __name__ == "__main__":
    main(*sys.argv[1:])
