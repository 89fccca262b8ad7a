"""Running a target over a grid of parameters and seeds, on local processes or a Dask cluster."""

from .pools import Failure, Pool, worker_pool
from .results import Sweep, read_sweep
from .sweeping import sweep
from .trials import Outcome

__all__ = ["Failure", "Outcome", "Pool", "Sweep", "read_sweep", "sweep", "worker_pool"]
