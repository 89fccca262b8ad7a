"""Fitting a target's parameters to moments by differential evolution, on a sweep's workers."""

from ...formats.moments import Moment
from .calibrating import calibrate
from .results import Calibration
from .scoring import Candidate, Status

__all__ = ["Calibration", "Candidate", "Moment", "Status", "calibrate"]
