"""A rule as a table of its states, and the stored form of that."""

import hashlib
import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from omrs import _core
from omrs._support.arrays import Floats
from omrs._support.checks import show, whole
from omrs._support.errors import refusal
from omrs._support.files import to_json
from omrs._support.stored import Fields, are_pairs, naming

#: Whether the best mutant improved and whether it tied, in the engine's order.
VERDICTS = ((False, False), (False, True), (True, False))
#: Probabilities may miss a sum of 1 by this much.
SUM_TOLERANCE = 1e-9


def shown_state(state: Any) -> str:
    return f"({show(state)})" if isinstance(state, tuple) else show(state)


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
    #: The states as the user's rule writes them. They are not stored.
    states: Sequence[Any] = ()

    def state_name(self, number: int) -> str:
        if self.states:
            return shown_state(self.states[number])
        return f"(parameter {show(self.parameters[number].ravel())})"

    @property
    def groups(self) -> int:
        return int(self.parameters.shape[1])

    @property
    def shape(self) -> tuple[int, ...]:
        """What users see of one state: its groups and its numbers, where they are several."""
        return tuple(size for size in self.parameters.shape[1:] if size > 1)

    def for_engine(self) -> tuple[Floats, _core.Rule]:
        """The distinct parameters, whose mutants the engine makes once, and the table over them."""
        every = self.parameters.reshape(-1, self.parameters.shape[2])
        points, uses = np.unique(every, axis=0, return_inverse=True)
        table = _core.Rule(
            self.initial, self.groups, uses.ravel().tolist(), self.moves, len(points)
        )
        return np.ascontiguousarray(points), table

    def stored(self) -> dict[str, Any]:
        return {key: value for key, value in vars(self).items() if key != "states"}

    def digest(self) -> str:
        """Checkpoints store it, so it must never change."""
        moves = [[(to, f"{p:.10g}") for to, p in each] for each in self.moves]
        parameters = [f"{value:.10g}" for value in self.parameters.ravel().tolist()]
        text = to_json([self.initial, self.groups, parameters, moves])
        return hashlib.sha256(text.encode()).hexdigest()[:16]

    @classmethod
    def from_stored(cls, fields: Fields) -> "RuleTable":
        parameters = fields.numbers("parameters").astype(np.float64)
        if parameters.ndim != 3 or not parameters.size:
            raise refusal("rule.parameters must hold numbers for each state and group")
        last, stored = len(parameters) - 1, fields["moves"]
        count = len(VERDICTS) * math.prod(parameters.shape[:2])
        is_listed = isinstance(stored, list) and len(stored) == count
        if not is_listed or not all(map(_are_probabilities, stored)):
            raise refusal("rule.moves must hold probabilities for each state, group and outcome")
        with naming("rule.moves"):
            moves = [
                [(whole("a state of the rule", to, 0, last), float(p)) for to, p in each]
                for each in stored
            ]
        exact_for = None if fields["exact_for"] is None else fields.text("exact_for")
        initial = fields.whole("initial", 0, last)
        return cls(fields.text("name"), initial, parameters, moves, exact_for)


def _are_probabilities(moves: Any) -> bool:
    if not are_pairs(moves) or not all(0 < p <= 1 + SUM_TOLERANCE for _, p in moves):
        return False
    return abs(math.fsum(p for _, p in moves) - 1) <= SUM_TOLERANCE
