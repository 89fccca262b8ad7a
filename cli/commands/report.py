"""`sfcledger report`."""


def report() -> None:
    """Placeholder."""
