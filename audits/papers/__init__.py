"""Audits of the matrices that papers print, and the smallest repairs of their faults."""

from .auditing import audit_matrix
from .figures import with_repairs

__all__ = ["audit_matrix", "with_repairs"]
