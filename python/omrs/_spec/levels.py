"""Which levels end a run, and among which it can go back and forth."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from omrs._spec.settings import Settings
from omrs._support.arrays import Floats, Integers


@dataclass(frozen=True, eq=False)
class Levels:
    settings: Settings
    #: The fitness by the number of ones, if the problem is a function of that.
    values: Floats | None

    def fitness(self, levels: Any) -> Any:
        return levels if self.values is None else self.values[levels]

    @property
    def goal(self) -> float:
        """The fitness at which a run ends."""
        return self.settings.target if self.values is None else float(self.values.max())

    def is_final(self, levels: Any) -> NDArray[np.bool_]:
        return np.asarray(self.fitness(levels) >= self.goal)

    @property
    def count(self) -> int:
        """The length of a policy. It has the levels below the target, and n if runs go on there."""
        return self.settings.target + (not self.is_final(self.settings.n))

    @property
    def stand_ins(self) -> Integers:
        """Each level of a policy; but where a run has ended, one at which it has not."""
        levels = np.arange(self.count)
        return (
            levels
            if self.values is None
            else np.where(self.is_final(levels), self.best_open, levels)
        )

    @property
    def best_open(self) -> int:
        """A level of the highest fitness below the goal, or 0 if there is none."""
        if self.values is None:
            return self.settings.target - 1
        below = np.where(self.values < self.goal, self.values, -np.inf)
        return int(np.argsort(below, kind="stable")[-1]) if np.isfinite(below).any() else 0

    @property
    def most_tied(self) -> int:
        """The most levels that share a value below the goal."""
        if self.values is None:
            return 1
        below = self.values[self.values < self.goal]
        return int(np.unique(below, return_counts=True)[1].max(initial=1))

    @property
    def largest_block(self) -> int:
        """The most levels that can reach each other."""
        if not self.settings.is_elitist:
            return self.count
        return 1 if self.settings.selection == "strict" else self.most_tied

    @property
    def format_version(self) -> int:
        """The oldest that can say them. Format 2 needs distinct values, and the highest at n."""
        is_plain = self.values is None or (
            self.count == self.settings.n and len(np.unique(self.values)) == len(self.values)
        )
        return self.settings.format_version if is_plain else 3
