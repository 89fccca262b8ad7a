"""What every agent-based economy starts from."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, ClassVar

import numpy as np

from ..ledger import Ledger
from ..ledger.rulebook import Declaration
from .deciding import Decisions


class AgentEconomy:
    """It posts its opening stocks when it is made, and one period in each `step`."""

    Parameters: ClassVar[type[Any]]  # A frozen dataclass.
    RULES: ClassVar[Sequence[Declaration]]  # All that it may post, so that a proof covers any run.
    PERIODS: ClassVar[int] = 120

    def __init__(self, parameters: Any, random: np.random.Generator) -> None:
        self.random = random
        self.ledger = Ledger(rules=self.RULES)
        self.events: list[str] = []
        self.set_parameters(parameters)

    def set_parameters(self, parameters: Any) -> None:
        """Called at the start, and before each period in which a change is scheduled."""
        self.p, self.decide = parameters, Decisions(parameters)

    def step(self) -> dict[str, object]:
        """Post one period, and return its row of the series."""
        raise TypeError(f"{type(self).__name__} needs a method called step")
