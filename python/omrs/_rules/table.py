"""A rule as a table of its states, and the stored form of that."""

import hashlib
import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from omrs import _core
from omrs._support.arrays import Floats
from omrs._support.checks import whole
from omrs._support.files import to_json

#: Whether the best mutant improved and whether it tied, in the engine's order.
VERDICTS = ((False, False), (False, True), (True, False))
#: Probabilities may miss a sum of 1 by this much.
SUM_TOLERANCE = 1e-9


@dataclass(frozen=True, eq=False)
class RuleTable:
    name: str
    #: The number of the first state.
    initial: int
    #: Of shape ``(states, groups, size)``.
    parameters: Floats
    #: For each state, group and verdict in turn: the next states, with their probabilities.
    moves: list[list[tuple[int, float]]]
    #: The factors that the table is exact for, if they are not those that were given.
    exact_for: str | None = None

    @property
    def groups(self) -> int:
        return int(self.parameters.shape[1])

    @property
    def shape(self) -> tuple[int, ...]:
        """What users see of one state: its groups and its numbers, where they are several."""
        return tuple(size for size in self.parameters.shape[1:] if size > 1)

    def decision(self, live: NDArray[np.float32] | None = None) -> "_core._Decision":
        """For the engine, which makes the mutants of equal parameters once."""
        every = self.parameters.reshape(-1, self.parameters.shape[2])
        points, uses = np.unique(every, axis=0, return_inverse=True)
        table = (self.initial, self.groups), uses.ravel().tolist(), self.moves, live
        return np.ascontiguousarray(points), table

    def stored(self) -> dict[str, Any]:
        return dict(vars(self))

    def digest(self) -> str:
        """Checkpoints store it, so it must never change."""
        moves = [[(to, f"{p:.10g}") for to, p in each] for each in self.moves]
        parameters = [f"{value:.10g}" for value in self.parameters.ravel().tolist()]
        text = to_json([self.initial, self.groups, parameters, moves])
        return hashlib.sha256(text.encode()).hexdigest()[:16]

    @classmethod
    def from_stored(cls, stored: dict[str, Any]) -> "RuleTable":
        parameters = np.array(stored["parameters"], dtype=np.float64)
        if parameters.ndim != 3 or not parameters.size or not np.isfinite(parameters).all():
            raise ValueError("the rule must have finite parameters for each state and group")
        last = len(parameters) - 1
        moves = [
            [(whole("a state of the rule", to, 0, last), float(p)) for to, p in each]
            for each in stored["moves"]
        ]
        are_probabilities = all(
            min(p for _, p in each) > 0 and abs(math.fsum(p for _, p in each) - 1) <= SUM_TOLERANCE
            for each in moves
        )
        if len(moves) != len(VERDICTS) * math.prod(parameters.shape[:2]) or not are_probabilities:
            raise ValueError("the rule must have probabilities for each state, group and outcome")
        initial = whole("the first state of the rule", stored["initial"], 0, last)
        exact_for = stored["exact_for"] and str(stored["exact_for"])
        return cls(str(stored["name"]), initial, parameters, moves, exact_for)
