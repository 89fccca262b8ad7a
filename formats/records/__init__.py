"""A simulator's balances and payments, in CSV, Parquet or xlsx."""

from .headers import is_records
from .reading import read_records

__all__ = ["is_records", "read_records"]
