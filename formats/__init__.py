"""Readers and writers of outside files."""

from .actus import read_actus
from .graphml import export_network
from .journal import export_journal
from .matrices import export_matrix, matrix_text
from .published import one_table, read_accounts

__all__ = [
    "export_journal",
    "export_matrix",
    "export_network",
    "matrix_text",
    "one_table",
    "read_accounts",
    "read_actus",
]
