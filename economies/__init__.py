"""Runnable economies and scenarios."""

from .proving import prove_target
from .running import Run, run

__all__ = ["Run", "prove_target", "run"]
