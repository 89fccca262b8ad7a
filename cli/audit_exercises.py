"""`sfcledger audit` on students' spreadsheets, with or without an answer."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace

from .. import economies
from ..audits import Audit, audit_exercise
from ..formats.exercises import read_exercises
from ..formats.kinds import kind_of, run_folder
from ..ledger import InvalidInput, Ledger
from .options import Options


def audit_exercises(
    paths: Sequence[str], answers: Sequence[str], options: Options
) -> Iterator[Audit]:
    if len(answers) > 1:
        raise InvalidInput(f"an exercise has one answer, not {len(answers)}: {', '.join(answers)}")
    answer = _books(answers[0]) if answers else None
    for path in paths:
        for exercise in read_exercises(path, decimal_mark=options.decimal_mark):
            audit = audit_exercise(exercise, answer, real=options.real)
            yield replace(audit, notes=(*audit.notes, *(f"The answer is {a}." for a in answers)))


def _books(answer: str) -> Ledger:
    is_run = kind_of(answer) == "run"
    return Ledger.open(run_folder(answer)) if is_run else economies.run(answer).ledger
