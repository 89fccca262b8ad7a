"""A naive reference ledger, and random histories that hold the real one to it."""
