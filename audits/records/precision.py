"""How finely a column of figures was stored, as far as the figures themselves show."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from .tables import Floats

WHOLE_LIMIT = 2.0**53  # Floats count exactly up to here.

_SAMPLE = 2000
_MAX_PLACES = 12
_MIN_DIGITS, _MAX_DIGITS = 6, 12  # C and C++ print six significant digits unless told otherwise.


class Precision(NamedTuple):
    places: int | None = None  # Given if every figure is exactly a count of the last place.
    is_single: bool = False  # Whether the figures are float32.
    # If the export rounded a figure, it moved by at most `half_unit` plus `share` of itself.
    half_unit: float = 0.0
    share: float = 0.0
    rounded_to: str = ""


def precision_of(figures: Floats, is_single: bool) -> Precision:
    sizes = np.abs(figures[figures != 0])
    if not len(sizes):
        return Precision(0)
    picks = np.random.default_rng(0).choice(len(sizes), min(len(sizes), _SAMPLE), replace=False)
    sample = np.unique(np.append(sizes[picks], sizes.max()))
    places = _places(sizes, sample)
    if places == 0 and sample[-1] < (2**24 if is_single else WHOLE_LIMIT):
        return Precision(0)
    digits = np.array(
        [len(f"{size!r}".split("e")[0].replace(".", "").strip("0")) for size in sample.tolist()]
    )
    if is_single or ((places is None or places > 2) and _was_single(sample, digits)):
        return Precision(is_single=True)
    exact = places if places is not None and sample[-1] * 10**places < WHOLE_LIMIT / 4 else None
    most = int(digits.max())
    if _MIN_DIGITS <= most <= _MAX_DIGITS and np.mean(digits == most) > 0.5:
        magnitudes = np.floor(np.log10(sample[digits == most]))
        if magnitudes[0] < magnitudes[-1]:
            return Precision(exact, share=5 / 10**most, rounded_to=f"{most} significant digits")
    if places is None or not _fills(sample, places):
        return Precision(exact)
    return Precision(exact, half_unit=0.5 / 10**places, rounded_to=f"{places} decimal places")


def _places(sizes: Floats, sample: Floats) -> int | None:
    for places in range(_MAX_PLACES + 1):
        scale = 10.0**places
        if np.median(sample) * scale > WHOLE_LIMIT / 8 and places:
            break  # Any float would seem to end here.
        if all(_ends_within(part, scale) for part in (sample, sizes)):
            return places
    return None


def _ends_within(sizes: Floats, scale: float) -> bool:
    sizes = sizes[sizes < WHOLE_LIMIT / 4 / scale]
    return bool(np.array_equal(np.rint(sizes * scale) / scale, sizes))


def _fills(sample: Floats, places: int) -> bool:
    """A leak of 0.0001 in whole numbers gives them four places, without making them rounded."""
    if places <= 2:
        return places == 2
    last_but_one = np.rint(sample * 10.0**places) // 10 % 10
    return bool(np.count_nonzero(last_but_one % 9) >= 2)


def _was_single(sample: Floats, digits: Floats) -> bool:
    """Whether long figures are all float32, widened or printed as briefly as it allows."""
    if np.count_nonzero(digits >= 8) < 5 or sample[-1] > 1e38:
        return False
    narrow = sample.astype(np.float32)
    form = narrow if digits.max() > 11 else narrow.astype(str)
    return np.array_equal(form.astype(float), sample)
