"""Reports as one HTML file that works offline."""

from .runs import write_report

__all__ = ["write_report"]
