"""A rule as a table of its states."""

import hashlib
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, TypeAlias

import numpy as np

from omrs import _core
from omrs._spec.selection import parse_selection
from omrs._spec.settings import Settings
from omrs._support.arrays import Floats, Integers
from omrs._support.checks import show
from omrs._support.files import to_json

#: Some numbered things, each with its probability.
Shares: TypeAlias = Sequence[tuple[int, float]]

#: Whether the best mutant improved and whether it tied, in the engine's order.
VERDICTS = ((False, False), (False, True), (True, False))
#: Probabilities may miss a sum of 1 by this much.
SUM_TOLERANCE = 1e-9
#: So many states, or so many moves between them, are found in about half a second.
MAX_RULE_STATES, MAX_RULE_MOVES = 20_000, 300_000
#: With the most offspring, the cost of such a wait is still a float.
MAX_PATIENCE = 1e290
#: The parts that format 3 lacks.
NEWER_PARTS = ("draws", "offspring", "selections", "patience")


def shown_state(state: Any) -> str:
    return f"({show(state)})" if isinstance(state, tuple) else show(state)


@dataclass(frozen=True, eq=False)
class RuleTable:
    name: str
    #: The numbers of the first states.
    initial: Shares
    #: Of shape ``(rows, groups, size)``, with a row for each state, or else for each of the
    #: `draws`.
    parameters: Floats
    #: For each state, group and verdict in turn: the next states.
    moves: list[Shares]
    #: The factors that the table is exact for, if they are not those that were given.
    exact_for: str | None = None
    #: The states as the user's rule writes them. They are not stored.
    states: Sequence[Any] = ()
    #: If a parameter is random: for each of its rows, the state and the probability, by ascending
    #: states.
    draws: Shares | None = field(default=None, kw_only=True)
    #: By state, if the rule sets them.
    offspring: list[int] | None = field(default=None, kw_only=True)
    selections: list[str | None] | None = field(default=None, kw_only=True)
    patience: list[float] | None = field(default=None, kw_only=True)

    def state_name(self, number: int) -> str:
        if self.states:
            return shown_state(self.states[number])
        return f"(parameter {show(self.parameters[self.owners == number][0].ravel())})"

    @property
    def groups(self) -> int:
        return int(self.parameters.shape[1])

    @property
    def count(self) -> int:
        """The number of its states."""
        return len(self.moves) // (len(VERDICTS) * self.groups)

    @property
    def shape(self) -> tuple[int, ...]:
        """What users see of one state: its groups and its numbers, where they are several."""
        return tuple(size for size in self.parameters.shape[1:] if size > 1)

    @cached_property
    def owners(self) -> Integers:
        """The state of each row of the parameters."""
        return np.array([state for state, _ in self.draws] if self.draws else range(self.count))

    @cached_property
    def probabilities(self) -> Floats:
        """The probability of each row of the parameters, in its state."""
        return np.array([p for _, p in self.draws]) if self.draws else np.ones(self.count)

    @property
    def lists_evaluations(self) -> bool:
        """Whether the engine gives evaluations beside the iterations, as it does for the GA."""
        return self.offspring is not None or self.patience is not None

    @property
    def format_version(self) -> int:
        return 4 if self._newer_parts() or len(self.initial) > 1 else 3

    def _newer_parts(self) -> dict[str, Any]:
        return {
            part: getattr(self, part) for part in NEWER_PARTS if getattr(self, part) is not None
        }

    def selection_names(self, settings: Settings) -> list[str]:
        """By state."""
        return [name or settings.selection for name in self.selections or [None] * self.count]

    def widened(self, settings: Settings) -> Settings:
        """With the selection that takes the most, and so decides which levels are a block."""
        if self.selections is None:
            return settings

        def narrowness(name: str) -> tuple[bool, bool]:
            selection = parse_selection(name, settings.n)
            return selection.is_elitist, not selection.takes_ties

        return settings._replace(
            selection=min(dict.fromkeys(self.selection_names(settings)), key=narrowness)
        )

    def points(self) -> Floats:
        """The distinct parameters, whose mutants the engine makes once."""
        return np.ascontiguousarray(
            np.unique(self.parameters.reshape(-1, self.parameters.shape[2]), axis=0)
        )

    def for_engine(self, settings: Settings) -> tuple[Floats, _core.Rule]:
        """The `points`, and the table over them."""
        every = self.parameters.reshape(-1, self.parameters.shape[2])
        points, uses = np.unique(every, axis=0, return_inverse=True)
        names = self.selection_names(settings)
        selections = {name: parse_selection(name, settings.n) for name in set(names)}
        offspring: Sequence[int | None] = self.offspring or [None for _ in names]
        phases = zip(
            np.bincount(self.owners).cumsum().tolist(),
            offspring,
            map(selections.get, names),
            self.patience or [1.0] * self.count,
            strict=True,
        )
        table = _core.Rule(
            self.initial,
            list(phases),
            self.probabilities.tolist(),
            uses.reshape(-1, self.groups).astype(np.uintp),
            self.moves,
            len(points),
            self.lists_evaluations,
        )
        return np.ascontiguousarray(points), table

    def _stored_initial(self) -> int | Shares:
        return self.initial if len(self.initial) > 1 else self.initial[0][0]

    def stored(self) -> dict[str, Any]:
        usual = {part: getattr(self, part) for part in ("parameters", "moves", "exact_for")}
        return {
            "name": self.name,
            "initial": self._stored_initial(),
            **usual,
            **self._newer_parts(),
        }

    def quick_digest(self) -> str:
        """It tells tables apart while a program runs, and takes a tenth of the time of `digest`."""
        moves = hash(tuple([hash(tuple(each)) for each in self.moves]))
        text = repr((self.initial, self.parameters.shape, moves, self._newer_parts()))
        return hashlib.sha256(text.encode() + self.parameters.tobytes()).hexdigest()[:16]

    def digest(self) -> str:
        """Checkpoints store it, so it must never change."""

        def rounded(part: Any) -> Any:
            if isinstance(part, list | tuple):
                return list(map(rounded, part))
            return f"{part:.10g}" if isinstance(part, float) else part

        parts = [self._stored_initial(), self.groups, self.parameters.ravel().tolist(), self.moves]
        text = to_json(rounded([*parts, *self._newer_parts().items()]))
        return hashlib.sha256(text.encode()).hexdigest()[:16]
