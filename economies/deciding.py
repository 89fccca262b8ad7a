"""Binding an economy's decision rules to its parameters, and checking what a user's rules say."""

from __future__ import annotations

import inspect
from collections.abc import Callable, Container
from dataclasses import fields
from functools import partial
from typing import Any

import numpy as np

from ..ledger.errors import InvalidInput, at, unknown


class Decisions:
    """The chosen rules. Each gets its keyword-only arguments from the parameters of those names."""

    def __init__(self, parameters: Any, value: Callable[[str], float] | None = None) -> None:
        """`value` gives a varying parameter's value at the time of a call."""
        for each in fields(parameters):
            if "rules" in each.metadata:
                chosen, place = getattr(parameters, each.name), f"the {each.name} rule"
                rule = chosen if callable(chosen) else each.metadata["rules"][chosen]
                with at(place):
                    asked = _asked_for(rule, parameters)
                    moving = _varying_among(asked, parameters)
                bound = partial(rule, **asked)
                if moving and value:
                    bound = partial(_with_values, bound, moving, value)
                lowest, by_row = each.metadata["answer"]
                if callable(chosen) and lowest is not None:
                    bound = partial(_checked, bound, place, lowest, by_row)
                setattr(self, each.name, bound)

    def __getattr__(self, name: str) -> Callable[..., Any]:
        raise AttributeError(f"the parameters have no decision called {name!r}")


def _asked_for(rule: Callable[..., Any], parameters: Any) -> dict[str, object]:
    known, asked = vars(parameters), {}
    try:
        arguments = inspect.signature(rule).parameters
    except ValueError:  # A compiled function may not tell.
        return {}
    for name, argument in arguments.items():
        if argument.kind is argument.KEYWORD_ONLY:
            if name in known:
                asked[name] = known[name]
            elif argument.default is argument.empty:
                raise unknown("parameter", name, known)
    return asked


def _varying_among(asked: Container[str], parameters: Any) -> list[str]:
    found = [e for e in fields(parameters) if e.name in asked and "varying" in e.metadata]
    for each in found:
        if each.metadata["per_agent"]:
            raise InvalidInput(f"{each.name} may differ by agent, so a rule cannot take it by name")
    return [each.name for each in found]


def _with_values(
    rule: Callable[..., Any], names: list[str], value: Callable[[str], float], *known: Any
) -> Any:
    return rule(*known, **{name: value(name) for name in names})


def _checked(rule: Callable[..., Any], place: str, lowest: float, by_row: bool, *known: Any) -> Any:
    """A wrong figure would otherwise show only later, as some posting that makes no sense."""
    items = (item for each in known for item in (each if isinstance(each, tuple) else [each]))
    shape = next((item.shape for item in items if isinstance(item, np.ndarray)), ())
    if 0 in (shape := shape[:1] if by_row else shape):
        return np.zeros(shape)  # It is nobody's turn.
    answer = rule(*known)
    try:
        figures = np.broadcast_to(np.asarray(answer).astype(float, casting="safe"), shape)
    except (TypeError, ValueError):
        wanted = f"one number, or an array of shape {shape}" if shape else "one number"
        given = f"shape {answer.shape}" if isinstance(answer, np.ndarray) else repr(answer)[:60]
        raise InvalidInput(f"{place} must give {wanted}, not {given}") from None
    if len(odd := figures[~(np.isfinite(figures) & (figures >= lowest))]):
        least = f" of at least {lowest:g}" if np.isfinite(lowest) else ""
        raise InvalidInput(f"{place} must give finite numbers{least}, not {odd[0]:g}")
    return figures.copy() if shape else answer
