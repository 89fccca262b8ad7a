"""Aggregate models: equations that are read, solved and posted to a ledger."""

from .model import Model

__all__ = ["Model"]
