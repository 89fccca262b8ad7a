from collections.abc import Mapping


def is_records(path: str, columns: Mapping[str, str]) -> bool:
    return False
