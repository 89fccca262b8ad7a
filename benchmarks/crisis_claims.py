"""The figures in docs/crisis.md: the manual's claims, and four resolutions of the same failure.

python benchmarks/crisis_claims.py FOLDER

Each run's series is kept in the folder, so a second call only prints. The first seed of every case
is audited. A figure is the mean over the seeds, and in brackets their standard deviation.
"""

import sys
from collections.abc import Callable
from pathlib import Path

import numpy as np
import pandas as pd

from sfcledger.audits import audit
from sfcledger.economies import Crisis, run

SEEDS, BURN_IN, SHOCK = 4, 100, 20
RESOLUTIONS = ("bail-in", "bail-out", "purchase-and-assumption", "liquidation")
BEARERS = ("households", "firms", "funds", "banks", "government", "central bank")
_FAST = {"portfolio_adaptation": 10}

# For each case: its quarters and its settings.
CASES = {
    "default": (400, {}),
    "no shocks": (400, {"productivity_sd": 0}),
    "business cycle": (400, {"preset": "business-cycle"}),
    "frozen portfolios": (400, {"preset": "business-cycle", "portfolio_adaptation": 0}),
    "value at risk": (400, {"preset": "basel"}),
    "a quarter of z": (400, {"preset": "basel", "risk_scale": 0.25}),
    "four times z": (400, {"preset": "basel", "risk_scale": 4}),
    "noise": (400, {"preset": "basel-noise"}),
    "heavy noise": (400, {"preset": "basel-noise", "noise_sd": 0.3}),
    "rate a pair": (400, {"preset": "gilts-bonds-loans-basel", "loan_market": "rate-a-pair"}),
    **{f"sd {sd}": (300, {"productivity_sd": sd}) for sd in (0.03, 0.1, 0.25)},
    "large": (160, {"preset": "large"}),
    "repos": (200, {"preset": "repos"}),
    "linear": (160, _FAST | {"fund_portfolio": "linear_adaptive"}),
    "exponential": (160, _FAST),
    "abrupt savers": (160, {"saving_rate": 1, "withdrawal_rate": 1}),
    **{method: (SHOCK + 40, {"preset": method}) for method in RESOLUTIONS},
}

Measure = Callable[[pd.DataFrame], float]


class Observed(Crisis):
    """It also reports the first fund's weights, and who bore each bank's failure."""

    def step(self) -> dict[str, object]:
        row, fund = super().step(), self.p.banks
        weights = self.investors.weights[fund][self.investors.allowed()[fund]]
        now = [done for period, _, done in self.resolved if period == self.ledger.period - 1]
        losses = {s: sum(done.losses_by_sector.get(s, 0) for done in now) for s in BEARERS}
        row |= {f"loss of {sector}": loss for sector, loss in losses.items()}
        row["money made"] = sum(done.money for done in now)
        return row | {"weight": weights[:1].sum(), "zero_weights": np.sum(weights == 0)}


def series_of(folder: Path, case: str, seed: int) -> pd.DataFrame:
    if not (path := folder / f"{case} {seed}.csv").exists():
        quarters, settings = CASES[case]
        result = run(Observed, settings, periods=quarters, seed=seed)
        if not seed and (found := audit(result.ledger).findings):
            sys.exit(f"{case}: {found[0].message}")
        result.series.to_csv(path)
    return pd.read_csv(path, index_col="period")


def variation(column: str) -> Measure:
    return lambda series: 100 * series[column].std() / series[column].mean()


def per_century(column: str) -> Measure:
    return lambda series: 400 * series[column].mean()


def period(series: pd.DataFrame) -> float:
    """The lag at which GDP is next most like itself. It is first unlike after a quarter turn."""
    likeness = np.array([series.gdp.autocorr(lag) for lag in range(len(series) // 2)])
    first = int((likeness < 0).argmax())
    return first + int(likeness[first : 6 * first].argmax()) if first else np.nan


def crashes(series: pd.DataFrame) -> float:
    """Times in a century that leverage has come to be under half its highest of the last year."""
    is_down = series.leverage < series.leverage.rolling(5).max() / 2
    return 400 * (is_down & ~is_down.shift(fill_value=False)).mean()


CYCLE: dict[str, Measure] = {
    **{
        f"{column}, % variation": variation(column)
        for column in ("gdp", "consumption", "leverage", "share_value", "loan_rate", "dividends")
    },
    "gdp, % variation in the last 100": lambda series: variation("gdp")(series[-100:]),
    "period in quarters": period,
}
LEVERAGE: dict[str, Measure] = {
    "mean leverage": lambda series: series.leverage.mean(),
    "its deviation": lambda series: series.leverage.std(),
    "its highest": lambda series: series.leverage.max(),
    "crashes a century": crashes,
    "quarters in which it rises, %": lambda series: 100 * (series.leverage.diff() > 0).mean(),
    "worst quarter of shares, %": lambda series: 100 * series.share_value.pct_change().min(),
    "bank failures a century": per_century("bank_failures"),
    "unemployment, %": lambda series: 100 * series.unemployment.mean(),
}
DISTRESS: dict[str, Measure] = {
    **{
        f"{column} a century": per_century(column)
        for column in (
            "late_payments",
            "share_redistributions",
            "firm_liquidations",
            "bank_failures",
        )
    },
    "gdp, % variation": variation("gdp"),
    "unemployment, %": lambda series: 100 * series.unemployment.mean(),
}
LEVELS: dict[str, Measure] = {
    "employment, %": lambda series: 100 - 100 * series.unemployment.mean(),
    "inputs, % of output": lambda series: 100 * series.inputs.sum() / series.output.sum(),
    "household over firm trade": lambda s: s.household_trade.sum() / s.firm_trade.sum(),
    "loans over firms' equity": lambda series: series.loans.sum() / series.firm_equity.sum(),
    "quarters with repos, %": lambda series: 100 * (series.repos > 0).mean(),
    "deviation of loan rate, points": lambda series: 100 * series.loan_rate.std(),
    "deviation of yield, points": lambda series: 100 * series.dividend_yield.std(),
}
FUNDS: dict[str, Measure] = {
    "autocorrelation of a weight's changes": lambda series: series.weight.diff().autocorr(),
    "quarters with a zero weight, %": lambda series: 100 * (series.zero_weights > 0).mean(),
    "quarters with refusals, %": lambda series: 100 * (series.refused_withdrawals > 0).mean(),
    "fund_value, % variation": variation("fund_value"),
}


def resolution_measures(calm: list[pd.DataFrame]) -> dict[str, Measure]:
    """Against the run of the same seed without the shock. Money is in thousands."""

    def gap(column: str, first: int, last: int) -> Measure:
        def measure(series: pd.DataFrame) -> float:
            shocked, plain = (
                s[column].loc[first:last] for s in (series, calm[series.attrs["seed"]])
            )
            return 100 * (shocked.sum() / plain.sum() - 1)

        return measure

    columns = [*(f"loss of {sector}" for sector in BEARERS), "money made", "rescue_costs"]
    return {
        **{name: lambda series, name=name: series[name][SHOCK] / 1000 for name in columns},
        "money in the next 2 years, %": gap("money", SHOCK, SHOCK + 7),
        "gdp in the next 2 years, %": gap("gdp", SHOCK, SHOCK + 7),
        "gdp in the next 10 years, %": gap("gdp", SHOCK, SHOCK + 39),
        "later bank failures": lambda series: series.bank_failures.loc[SHOCK + 1 :].sum(),
    }


def show(folder: Path, cases: list[str], measures: dict[str, Measure], skip: int = BURN_IN) -> None:
    table = {}
    for case in cases:
        runs = [series_of(folder, case, seed)[skip:] for seed in range(SEEDS)]
        for seed, series in enumerate(runs):
            series.attrs["seed"] = seed
        figures = pd.DataFrame({name: map(measure, runs) for name, measure in measures.items()})
        table[case] = {name: f"{f.mean():.2f} ({f.std():.2f})" for name, f in figures.items()}
    print(pd.DataFrame(table).to_string(), end="\n\n", flush=True)


def main(folder: Path) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    calm = [series_of(folder, "default", seed) for seed in range(SEEDS)]
    show(folder, list(RESOLUTIONS), resolution_measures(calm), skip=0)
    show(folder, ["no shocks", "business cycle", "frozen portfolios"], CYCLE)
    limited = ["value at risk", "a quarter of z", "four times z", "noise", "heavy noise"]
    show(folder, ["default", *limited, "rate a pair"], LEVERAGE)
    show(folder, ["no shocks", "default", "sd 0.03", "sd 0.1", "sd 0.25"], DISTRESS)
    show(folder, ["default", "large", "repos", "business cycle"], LEVELS)
    show(folder, ["default", "linear", "exponential", "abrupt savers"], FUNDS)


if __name__ == "__main__":
    main(Path(sys.argv[1])) if len(sys.argv) == 2 else sys.exit(__doc__)
