"""Runnable economies and scenarios."""

from .proving import prove_target
from .running import Run, run
from .stressing import stress

__all__ = ["Run", "prove_target", "run", "stress"]
