"""Deposits, loans, mortgages, bonds, shares, ABS, CDS and repos, and what happens in a default."""

from .contracts import Contracts
from .estates import Outcome
from .failure_rules import FAILURE_RULES
from .failures import Failure, Failures
from .securitisation import Tranche

__all__ = ["FAILURE_RULES", "Contracts", "Failure", "Failures", "Outcome", "Tranche"]
