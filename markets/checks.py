"""What the markets ask of their arguments."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

from ..ledger.amounts import CAPACITY, Array, gross, integers, largest
from ..ledger.errors import InvalidInput, Overflow

Shape = tuple[int | None, ...]  # None stands for any length.


def counts(values: ArrayLike, what: str, shape: Shape, signed: bool = False) -> Array:
    """Whole numbers whose sum cannot overflow."""
    array = _shaped(integers(values, what), what, shape)
    if not signed:
        refuse(array < 0, array, f"{what} must not be negative")
    if largest(array) * array.size > CAPACITY and gross(array) > CAPACITY:
        raise Overflow(f"{what} add up to more than the books can hold")
    return array


def figures(values: ArrayLike, what: str, shape: Shape, signed: bool = False) -> Array:
    """Finite numbers. Integers stay as they are, since a float cannot hold every one."""
    try:
        array = np.asarray(values)
    except ValueError:
        raise InvalidInput(f"{what} must not have rows of different lengths") from None
    if array.dtype.kind not in "fiu":
        raise InvalidInput(f"{what} must be numbers, not {array.dtype.name}")
    if array.dtype.kind == "f":
        array = array.astype(np.float64, copy=False)
        refuse(~np.isfinite(array), array, f"{what} must be finite")
    else:
        array = integers(array, what)
    if not signed:
        refuse(array < 0, array, f"{what} must not be negative")
    return _shaped(array, what, shape)


def one_each(values: ArrayLike, what: str, count: int, signed: bool = False) -> Array:
    """`count` floats, from as many or from one for all."""
    array = figures(values, what, () if np.ndim(values) == 0 else (count,), signed)
    return np.full(count, array, np.float64)


def refuse(is_wrong: Array, values: Array, rule: str) -> None:
    """Name the first of the values that breaks the rule."""
    if np.count_nonzero(is_wrong):
        place = np.argwhere(is_wrong)[0].tolist()
        name = ", ".join(f"{axis} {n}" for axis, n in zip(("row", "column"), place, strict=False))
        raise InvalidInput(f"{rule}, but {name or 'it'} is {values[tuple(place)]}")


def _shaped(array: Array, what: str, shape: Shape) -> Array:
    if shape == array.shape or shape == (None, *array.shape[1:])[: array.ndim]:
        return array  # As is usual, and quicker to see.
    if array.ndim != len(shape) or any(
        length not in (None, found) for length, found in zip(shape, array.shape, strict=True)
    ):
        expected = str(shape).replace("None", "any")
        raise InvalidInput(f"{what} must have the shape {expected}, not {array.shape}")
    return array
