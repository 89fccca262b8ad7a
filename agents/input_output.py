"""Generated input-output networks. Each is indexed [seller, buyer], and its columns sum to 1."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from ..ledger.arguments import whole_number
from ..ledger.errors import InvalidInput

Weights: TypeAlias = NDArray[np.float64]

MAX_SECTORS = 2000


def input_weights(flows: Weights) -> Weights:
    """Each seller's share in each buyer's inputs. A sector that buys nothing gets its own good."""
    filled = flows + np.diag(~flows.any(axis=0))
    weights: Weights = filled / filled.sum(axis=0)
    return weights


def random_weights(sectors: int, random: np.random.Generator) -> Weights:
    """Independent and uniform on (0, 1], before each column is scaled."""
    return input_weights(1 - random.random((_count(sectors),) * 2))


def diagonal_weights(sectors: int) -> Weights:
    return np.eye(_count(sectors))


def uniform_weights(sectors: int) -> Weights:
    return input_weights(np.ones((_count(sectors),) * 2))


def self_biased_weights(sectors: int, own: float, other: float) -> Weights:
    """A sector weighs its own good by `own`, and each of the rest by `other`."""
    if not (0 <= own < math.inf and 0 <= other < math.inf and own + other):
        raise InvalidInput(
            f"the weights of a sector's own good and of the others must be 0 or more, "
            f"and not both 0; they are {own:g} and {other:g}"
        )
    return input_weights(np.where(diagonal_weights(sectors), float(own), float(other)))


def chain_stages(sectors: int, roots: int) -> NDArray[np.int64]:
    """Each sector's place in its chain, from 0 for a root producer. The chains lie end to end."""
    roots = whole_number(roots, "the number of root producers", 1, _count(sectors))
    if sectors % roots:
        raise InvalidInput(f"{sectors} sectors do not make {roots} chains of equal length")
    return np.arange(sectors, dtype=np.int64) % (sectors // roots)


def chain_weights(sectors: int, roots: int) -> Weights:
    """A root uses its own good. Any other buys equally from the stage before, in all chains."""
    stages = chain_stages(sectors, roots)
    return input_weights((stages[:, None] + 1 == stages).astype(float))


def sector_names(
    sectors: int, pattern: str = "sector {}", names: Sequence[str] = ()
) -> tuple[str, ...]:
    """The first of `names`, or without any, the pattern with each number from 1 in place of {}."""
    sectors = _count(sectors)
    if len(names):
        if len(names) < sectors:
            raise InvalidInput(f"there are {sectors} sectors, and names for only {len(names)}")
        return tuple(names[:sectors])
    if pattern.count("{}") != 1:
        raise InvalidInput(f"a pattern of names needs one {{}} for the number, not {pattern!r}")
    return tuple(pattern.replace("{}", str(number + 1)) for number in range(sectors))


def _count(sectors: int) -> int:
    return whole_number(sectors, "the number of sectors", 1, MAX_SECTORS)
