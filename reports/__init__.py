"""Views for the terminal and the notebook."""

from .terminal import show

__all__ = ["show"]
