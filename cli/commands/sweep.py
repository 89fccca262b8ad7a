"""`sfcledger sweep`."""

from typing import Annotated

import typer

from ..arguments import ParameterFile, Select, option, pairs


def sweep(
    target: Annotated[str, typer.Argument(help="A built-in name, a model or a scenario.")],
    out: Annotated[str, option("--out", "DIR", "Keep the sweep here, or resume the one here.")],
    vary: Annotated[
        list[str] | None, option("--vary", "NAME=A,B,C", "Values to try. Repeat it for a grid.")
    ] = None,
    seeds: Annotated[int, option("--seeds", "N", "Runs of each setting; 1 by default.")] = 1,
    seed: Annotated[int, option("--seed", "N", "The first seed; 0 by default.")] = 0,
    settings: Annotated[list[str] | None, option("--set", "NAME=VALUE", "Set a parameter.")] = None,
    file: ParameterFile = None,
    periods: Annotated[int | None, option("--periods", "N", "How many periods to run.")] = None,
    burn_in: Annotated[
        int, option("--burn-in", "N", "Leave the first N periods out of the means.")
    ] = 0,
    workers: Annotated[
        int | None, option("--workers", "N", "Local processes; one a core by default.")
    ] = None,
    scheduler: Annotated[
        str | None, option("--scheduler", "ADDRESS", "Run on this Dask scheduler's cluster.")
    ] = None,
    no_audit: Annotated[bool, typer.Option("--no-audit", help="Do not audit the runs.")] = False,
    no_shock: Annotated[
        bool, typer.Option("--no-shock", help="Leave a model's shocks out.")
    ] = False,
    select: Select = None,
    overwrite: Annotated[bool, typer.Option("--overwrite", help="Replace a sweep in DIR.")] = False,
) -> None:
    """Run a grid of parameters over seeds, and write one table and a report."""
    from ...economies.sources import split_values
    from .. import sweeping

    grid = {name: split_values(values) for name, values in pairs(vary, "--vary").items()}
    status = sweeping.sweep(
        target,
        grid,
        out,
        file,
        pairs(settings, "--set"),
        seeds=seeds,
        seed=seed,
        periods=periods,
        burn_in=burn_in,
        audit=not no_audit,
        shocks=not no_shock,
        select=pairs(select, "--select"),
        workers=workers,
        scheduler=scheduler,
        overwrite=overwrite,
    )
    raise typer.Exit(status)
