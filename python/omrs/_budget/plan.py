"""The numbers of the optimum for a fixed budget, and what a budget buys."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from omrs._domain.domain import Domain
from omrs._registry.process_setup import ProcessSetup
from omrs._registry.setup import Setup
from omrs._spec.levels import Levels
from omrs._spec.settings import Settings
from omrs._support.arrays import Floats, Integers
from omrs._support.checks import show
from omrs._support.errors import refusal

GOALS = ("fitness", "success")


class Prices(NamedTuple):
    """The evaluations before the first iteration, and those of each."""

    start: float
    iteration: float

    def bought(self, budgets: ArrayLike) -> Integers:
        """The whole iterations. A budget of 9 buys five of 1.8, however that price was rounded."""
        budgets = np.asarray(budgets, dtype=np.float64)
        if budgets.min(initial=np.inf) < self.start:
            raise refusal(f"a budget must be at least {show(self.start)}, the cost of the start")
        bought = (budgets * (1 + 4e-16) - self.start) // self.iteration
        return np.asarray(np.minimum(bought, 2.0**62).astype(np.int64))


@dataclass(eq=False)
class Plan:
    """They need no plugin."""

    name: str
    mutation: str
    levels: Levels
    domain: type[Domain]
    goal: str
    budget: int
    prices: Prices
    #: The best mean for each number of iterations, from 0.
    means: Floats
    #: By the iterations left and the level.
    policy: NDArray[Any]
    #: That of the plugins, which tells whether they are still the same.
    fingerprint: str
    #: Unless it was loaded.
    setup: Setup | ProcessSetup | None = None

    @property
    def settings(self) -> Settings:
        return self.levels.settings

    @property
    def values(self) -> Floats | None:
        return self.levels.values

    @property
    def quantity(self) -> str:
        """What the goal makes as large as possible."""
        if self.goal == "success":
            return "probability of success"
        return "mean value" if self.settings.is_process else "mean fitness"

    @property
    def title(self) -> str:
        return f"{self.name.replace(':opt', '', 1)}, {self.settings}, budget {self.budget:,}"

    def runs(self) -> tuple[Integers, Integers, NDArray[Any]]:
        """Each run of one parameter at one level: the level, the fewest iterations left, and it."""
        by_level = np.swapaxes(self.policy, 0, 1)
        differs = by_level[:, 1:] != by_level[:, :-1]
        starts = np.ones(by_level.shape[:2], dtype=bool)
        starts[:, 1:] = differs if differs.ndim == 2 else differs.any(axis=2)
        levels, left = np.nonzero(starts)
        return levels, left, by_level[levels, left]
