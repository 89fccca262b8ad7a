from collections.abc import Mapping


def is_formula_matrix(path: str, select: Mapping[str, str]) -> bool:
    return False
