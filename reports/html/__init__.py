"""Reports as one HTML file that works offline."""

from .runs import write_report
from .sweeps import write_sweep_report

__all__ = ["write_report", "write_sweep_report"]
