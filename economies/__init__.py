"""Runnable economies and scenarios."""

from .running import Run, run

__all__ = ["Run", "run"]
