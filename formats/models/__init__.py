def is_model(path: str) -> bool:
    return False
