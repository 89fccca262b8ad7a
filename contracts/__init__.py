"""Deposits, loans, mortgages, bonds, shares, ABS, CDS and repos, and what happens in a default."""

from .contracts import Contracts
from .estates import Outcome
from .securitisation import Tranche

__all__ = ["Contracts", "Outcome", "Tranche"]
