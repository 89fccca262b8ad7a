"""`sfcledger list`."""

from __future__ import annotations

from dataclasses import fields

from ..economies.catalog import ECONOMIES
from ..economies.running import names_a_model, unknown_target
from ..equations.expressions import number_text
from ..formats.lesson_files import LESSONS, lesson_path
from ..formats.models import TEXTBOOK_MODELS, read_model
from ..formats.scenario import read_scenario


def lesson_lines() -> list[str]:
    return [f"{name:<16}{_lesson_title(name)}" for name in LESSONS]


def _lesson_title(name: str) -> str:
    return read_scenario(lesson_path(name)).title


def describe(name: str | None) -> str:
    if name is None:
        titles = {key: each.economy.__doc__ for key, each in ECONOMIES.items()}
        titles |= {key: f"Lesson: {_lesson_title(key)}" for key in LESSONS}
        titles |= {key: read_model(key).title for key in TEXTBOOK_MODELS}
        return "\n".join(f"{key:<16}{title}" for key, title in titles.items())
    if names_a_model(name):
        return _describe_model(name)
    if name in LESSONS:
        return f"{_lesson_title(name)}. A lesson has no parameters; change a copy of it."
    if name not in ECONOMIES:
        raise unknown_target(name)
    parameters = fields(ECONOMIES[name].parameters)
    lines = (f"{f'{p.name}={p.default}':<21}{p.metadata['meaning']}" for p in parameters)
    return "\n".join(lines)


def _describe_model(name: str) -> str:
    model, lines = read_model(name), []
    for parameter, value in model.parameters.items():
        changes = "; ".join(
            f"{'a series' if shock.is_baseline else 'shocked'} from period {shock.start}"
            for shock in model.shocks
            if shock.parameter == parameter
        )
        lines.append(f"{f'{parameter}={number_text(value)}':<20} {changes}".rstrip())
    return "\n".join(lines)
