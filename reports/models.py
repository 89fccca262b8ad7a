"""A model's main variables and matrices, for the terminal and the notebook."""

from __future__ import annotations

from collections.abc import Iterator, Mapping

from ..economies.aggregate import ModelRun, on_timeline
from ..equations.expressions import variables_in
from ..equations.solving import Trajectory
from ..ledger.ledger import books_of
from ..ledger.matrices import sector_matrices
from ..ledger.matrix import Column, Matrix
from .tables import Grid

_SHOWN = 15
_OUTPUT = ("y", "gdp")


def variable_table(trajectory: Trajectory) -> tuple[str, list[str], list[Column], list[list[str]]]:
    """A title, and the main variables at the opening, in the first period and in the last."""
    names, count = _main_variables(trajectory), len(trajectory.model.variables)
    rows = list(dict.fromkeys((0, 1, len(trajectory.rows) - 1)))
    columns = [Column(f"period {trajectory.periods[row]}") for row in rows]
    cells = [[_figure(trajectory.rows[row][trajectory.columns[n]]) for row in rows] for n in names]
    return (
        "Variables" + f" ({len(names)} of {count:,})" * (len(names) < count),
        names,
        columns,
        cells,
    )


def variable_lines(trajectory: Trajectory, width: int) -> Iterator[tuple[str, str]]:
    title, names, columns, cells = variable_table(trajectory)
    yield title, "title"
    yield from Grid("variables", names, columns, cells, set(), width).lines()


def last_matrices(run: ModelRun) -> Iterator[Matrix]:
    """Those of the last period that are not empty."""
    periods = run.trajectory.periods
    names = ("balance-sheet", "transactions", "revaluation", "other-changes", "money")
    for matrix in sector_matrices(books_of(run.ledger), names, len(periods) - 1):
        if any(map(any, matrix.cells)):
            yield on_timeline(matrix, periods[0])


def steady_state_lines(values: Mapping[str, float]) -> Iterator[str]:
    return (f"{name} = {value:.10g}" for name, value in values.items())


def _main_variables(trajectory: Trajectory) -> list[str]:
    """Output, those of the redundant equation, and then the largest in the matrices."""
    model, last = trajectory.model, trajectory.rows[-1]
    cells = (cell for matrix in model.matrices for row in matrix.rows for cell in row.cells if cell)
    sides = (equation.gap for equation in model.redundant)
    redundant, shown = ({name for name, _ in variables_in(*each)} for each in (sides, cells))

    def rank(name: str) -> tuple[bool, bool, bool, float]:
        size = abs(last[trajectory.columns[name]])
        return name.lower() in _OUTPUT, name in redundant, name in shown, size

    main = sorted(model.variables, key=rank, reverse=True)[:_SHOWN]
    return [name for name in model.variables if name in main]


def _figure(value: float) -> str:
    return f"{value:,.0f}" if 1e5 <= abs(value) < 1e13 else f"{value + 0.0:,.6g}"
