"""Eurace with housing."""

from .economy import EuraceHousing

__all__ = ["EuraceHousing"]
