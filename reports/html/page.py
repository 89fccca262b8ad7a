"""Filling a template, and writing it whole or not at all."""

from __future__ import annotations

import json
from functools import cache
from importlib.util import find_spec
from pathlib import Path

from jinja2 import Environment, FileSystemLoader, StrictUndefined

from ...formats.cells import printable
from ...formats.files import StrPath, replacing

_TEMPLATES = Path(__file__).with_name("templates")


def to_json(data: object) -> str:
    """With no "<", so that no name can end the element that holds it."""
    return json.dumps(data, separators=(",", ":"), allow_nan=False).replace("<", "\\u003c")


def plotly_script() -> str:
    """Read as a file, because importing Plotly takes longer than writing a report."""
    spec = find_spec("plotly")
    if spec is None or spec.origin is None:
        raise ModuleNotFoundError("the report needs plotly: pip install plotly", name="plotly")
    return (Path(spec.origin).parent / "package_data" / "plotly.min.js").read_text("utf-8")


@cache
def _environment() -> Environment:
    return Environment(
        loader=FileSystemLoader(_TEMPLATES),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        finalize=lambda value: printable(value) if type(value) is str else value,
    )


def write_page(out: StrPath, template: str, **context: object) -> None:
    text = _environment().get_template(template).render(context)
    with replacing(out) as draft:
        draft.write_text(text, "utf-8", "backslashreplace", newline="\n")
