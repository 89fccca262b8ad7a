"""Proofs by algebra, from the rules alone."""

from .matrices import SymbolicMatrix
from .proving import Proof, prove

__all__ = ["Proof", "SymbolicMatrix", "prove"]
