"""`sfcledger audit` on equation models, with any matrices that are given beside them."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace

from ..audits import Audit, audit_matrix, audit_model
from ..equations.expressions import variables_in
from ..equations.matrices import FormulaMatrix
from ..equations.model import Equation, Model
from ..formats import read_matrices, read_model
from ..formats.models import CHOICES, is_matrix_script, read_script_matrices
from ..ledger import InvalidInput
from .options import Options


def audit_models(
    paths: Sequence[str], matrices: Sequence[str], options: Options
) -> Iterator[Audit]:
    if matrices and len(paths) > 1:
        raise InvalidInput("matrices go with one model, and there are several: audit each apart")
    if options.allowance is not None and options.allowance.strip("0.") != "":
        raise InvalidInput("a model takes only --allowance 0, which admits no rounded openings")
    chosen = {key: name for key, name in options.select.items() if key in CHOICES or not matrices}
    options = options._replace(select={k: v for k, v in options.select.items() if k not in chosen})
    for path in paths:
        model = _as_asked(read_model(path, chosen), options)
        model, apart = _with_matrices(model, matrices, options) if matrices else (model, [])
        yield audit_model(model, exact=options.allowance is not None)
        yield from apart


def _names(model: Model) -> set[str]:
    return {*model.variables, *model.parameters}


def _as_asked(model: Model, options: Options) -> Model:
    stated = (Equation.parse(text, "--identity", _names(model)) for text in options.identity)
    return replace(
        model.with_parameters(options.settings),
        redundant=(*model.redundant, *stated),
        periods=model.periods if options.periods is None else options.periods,
    )


def _with_matrices(
    model: Model, paths: Sequence[str], options: Options
) -> tuple[Model, list[Audit]]:
    """A matrix with symbols that the model lacks cannot be proved from it, and is audited apart."""
    names, joined, apart = _names(model), [], []
    for path in paths:
        if is_matrix_script(path):
            found = read_script_matrices(path)
        else:
            found = read_matrices(path, options.select, real=options.real, names=names)
        for matrix in found:
            if lacking := _lacking(matrix, names):
                alone = audit_matrix(matrix)
                note = f"It is audited alone, since the model does not define {', '.join(lacking)}."
                apart.append(replace(alone, notes=(note, *alone.notes)))
            else:
                joined.append(matrix)
    notes = (*model.notes, *(note for matrix in joined for note in matrix.notes))
    return replace(model, matrices=(*model.matrices, *joined), notes=notes), apart


def _lacking(matrix: FormulaMatrix, names: set[str]) -> list[str]:
    used = variables_in(*(each.gap for each in matrix.sums()))
    return list(dict.fromkeys(name for name, _ in used if name not in names))
