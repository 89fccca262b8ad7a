"""The standard model of the CRISIS project."""

from .economy import Crisis

__all__ = ["Crisis"]
