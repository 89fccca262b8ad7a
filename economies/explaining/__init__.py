"""Posting one rule on small books made for it, to show what it does."""

from .explanation import Explanation, explain
from .operations import ROUTES, operations

__all__ = ["ROUTES", "Explanation", "explain", "operations"]
