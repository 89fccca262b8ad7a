"""Property-based tests of your own rules and models, built on Hypothesis."""

from .contract_moves import CONTRACTS
from .failures import Falsified
from .machine import Tally, check_rules
from .models import check_model
from .stage import play
from .strategies import amounts, opening_books, parties, stories

__all__ = [
    "CONTRACTS",
    "Falsified",
    "Tally",
    "amounts",
    "check_model",
    "check_rules",
    "opening_books",
    "parties",
    "play",
    "stories",
]
