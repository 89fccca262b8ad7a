"""What a pool of workers offers, whether they are local or in a cluster."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterator, Sequence
from contextlib import closing, contextmanager
from dataclasses import dataclass
from traceback import extract_tb
from typing import Protocol, TypeVar

from ...ledger.arguments import whole_number
from ...ledger.errors import InvalidInput, SfcError

Item = TypeVar("Item")
Result = TypeVar("Result")

MAX_WORKERS = 1024


@dataclass(frozen=True)
class Failure:
    """It stands for the result of a call that raised an error, or whose workers died."""

    cause: str

    @classmethod
    def of(cls, error: BaseException) -> Failure:
        if isinstance(error, SfcError | OSError):
            return cls(str(error))
        if isinstance(error, MemoryError):
            return cls("there is not enough memory; try fewer workers")
        frames = extract_tb(error.__traceback__)[-1:]
        places = (f" ({os.path.basename(f.filename)}, line {f.lineno})" for f in frames)
        return cls(f"{type(error).__name__}: {error}{''.join(places)}")


class Pool(Protocol):
    def map(
        self, function: Callable[[Item], Result], items: Sequence[Item]
    ) -> Iterator[tuple[int, Result | Failure]]:
        """Each item's index and result, as they finish. The workers stay for the next call.

        The workers must be able to import `function`. A call whose worker dies is made again.
        """

    def close(self) -> None: ...


def attempt(function: Callable[[Item], Result], item: Item) -> Result | Failure:
    try:
        return function(item)
    except Exception as error:
        return Failure.of(error)


@contextmanager
def worker_pool(workers: int | None = None, scheduler: str | None = None) -> Iterator[Pool]:
    """So many local processes, one a core by default, or the cluster of a Dask scheduler."""
    from .cluster import Cluster
    from .processes import Processes

    if scheduler is None:
        count = _cores() if workers is None else whole_number(workers, "workers", 1, MAX_WORKERS)
        pool: Pool = Processes(count)
    elif workers is None:
        pool = Cluster(scheduler)
    else:
        raise InvalidInput("give --workers or --scheduler, not both: a cluster has its own workers")
    with closing(pool):
        yield pool


def _cores() -> int:
    if hasattr(os, "sched_getaffinity"):  # A batch system may allow fewer than the machine has.
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1
