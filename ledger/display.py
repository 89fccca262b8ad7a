"""The hook by which a notebook asks for a rich view."""

from __future__ import annotations

from importlib import import_module


class Displayed:
    """The views live in `reports`, a higher layer that is loaded only when a notebook asks."""

    def _repr_html_(self) -> str:
        return notebook_view("html", self)


def notebook_view(name: str, what: object) -> str:
    return str(getattr(import_module("sfcledger.reports.notebook"), name)(what))
