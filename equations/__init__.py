"""Aggregate models: equations that are read, solved and posted to a ledger."""

from .graph import dependency_graph
from .model import Model
from .solving import NoSolution, Trajectory, solve
from .steady import steady_state

__all__ = ["Model", "NoSolution", "Trajectory", "dependency_graph", "solve", "steady_state"]
