"""`sfcledger lesson`."""


def lesson() -> None:
    """Placeholder."""
