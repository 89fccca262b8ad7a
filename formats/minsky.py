def is_minsky(path: str) -> bool:
    return False
