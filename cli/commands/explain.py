"""`sfcledger explain`."""


def explain() -> None:
    """Placeholder."""
