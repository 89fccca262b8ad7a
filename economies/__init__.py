"""Runnable economies and scenarios."""

from .aggregate import ModelRun
from .explaining import explain
from .model_verdict import audit_run
from .proving import prove_target
from .running import run
from .runs import Run
from .stressing import stress
from .sweeps import sweep

__all__ = ["ModelRun", "Run", "audit_run", "explain", "prove_target", "run", "stress", "sweep"]
