"""A student's debits and credits, checked on their own and against an answer."""

from .auditing import audit_exercise
from .entries import Entry, Exercise

__all__ = ["Entry", "Exercise", "audit_exercise"]
