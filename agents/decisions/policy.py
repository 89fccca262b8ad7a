"""What the central bank and the government decide. Rates are yearly."""

from __future__ import annotations


def taylor_rule(
    inflation: float,
    unemployment: float,
    *,
    real_rate: float,
    inflation_target: float,
    unemployment_target: float,
    inflation_weight: float,
    unemployment_weight: float,
) -> float:
    return (
        inflation
        + real_rate
        + inflation_weight * (inflation - inflation_target)
        + unemployment_weight * (unemployment_target - unemployment)
    )


def fixed_rate(
    inflation: float, unemployment: float, *, real_rate: float, inflation_target: float
) -> float:
    return real_rate + inflation_target


def deficit_band(
    deficit: float, unemployment: float, *, tax_step: float, deficit_limit: float
) -> float:
    """The change in every tax rate: up if the deficit is over its limit, down in a surplus."""
    return tax_step * ((deficit > deficit_limit) - (deficit < 0))


def deficit_band_with_relief(
    deficit: float, unemployment: float, *, tax_step: float, deficit_limit: float, slump: float
) -> float:
    """As `deficit_band`, but while unemployment is over `slump` the rates fall."""
    if unemployment > slump:
        return -tax_step
    return deficit_band(deficit, unemployment, tax_step=tax_step, deficit_limit=deficit_limit)


def fixed_taxes(deficit: float, unemployment: float) -> float:
    return 0.0
