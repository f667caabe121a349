"""Which levels end a run, and among which it can go back and forth."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from omrs import _core
from omrs._spec.arrays import wholes_at
from omrs._spec.settings import Settings
from omrs._support.arrays import Floats, Integers
from omrs._support.terms import Term


def span(first: int, last: int) -> str:
    return str(first) if first == last else f"{first}-{last}"


@dataclass(frozen=True, eq=False)
class Levels:
    """The states of a run, as users know them. The engine says how they hang together."""

    settings: Settings
    #: The fitness by the number of ones, if the problem is a function of that.
    values: Floats | None
    #: The length of a policy. It has the levels below the target, and n if runs go on there.
    count: int
    #: The fitness at which a run ends.
    goal: float
    #: A level of the highest fitness below the goal, or 0 if there is none.
    best_open: int
    #: The most levels that can reach each other.
    largest_block: int
    #: The most levels that share a value below the goal.
    most_tied: int

    @classmethod
    def of(cls, settings: Settings, values: Floats | None) -> "Levels":
        # The mirror algorithm takes the same levels in another order.
        found = _core.Levels(settings._replace(mirror=False), values)
        return cls(
            settings,
            values,
            count=found.count,
            goal=settings.target if values is None else found.goal,
            best_open=found.best_open,
            largest_block=found.largest_block,
            most_tied=found.most_tied,
        )

    @property
    def size(self) -> int:
        """The number of all levels."""
        return self.settings.n + 1

    @property
    def may_go_back(self) -> bool:
        return self.largest_block > 1

    def labels(self, levels: Integers) -> NDArray[Any]:
        """Some levels, as users know them."""
        return levels

    def label(self, level: int) -> Term:
        return level

    def at(self, level: int) -> str:
        """A level in a sentence."""
        return self.settings.at(self.label(level))

    def span(self, first: int, last: int) -> str:
        """The levels from one to another, in a table."""
        return span(first, last)

    def checked(self, given: Any) -> Integers:
        """A user's level of a policy, or several."""
        return wholes_at(self.settings.n, "a level", given, 0, self.count - 1)

    def need_values(self, what: str) -> None:
        """Refuses `what` if the levels have no values."""

    def fitness(self, levels: Any) -> Any:
        return levels if self.values is None else self.values[levels]

    def is_final(self, levels: Any) -> NDArray[np.bool_]:
        return np.asarray(self.fitness(levels) >= self.goal)

    @property
    def stand_ins(self) -> Integers:
        """Each level of a policy; but where a run has ended, one at which it has not."""
        levels = np.arange(self.count)
        if self.values is None:
            return levels
        return np.where(self.is_final(levels), self.best_open, levels)

    @property
    def format_version(self) -> int:
        """The oldest that can say them. Format 2 needs distinct values, and the highest at n."""
        is_plain = self.values is None or (
            self.count == self.settings.n and len(np.unique(self.values)) == len(self.values)
        )
        return max(self.settings.format_version, 1 if is_plain else 3)
