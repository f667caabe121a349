"""What a user writes to describe a self-adjusting rule."""

import warnings
from collections.abc import Callable
from dataclasses import KW_ONLY, dataclass
from typing import Any

from omrs import _core
from omrs._support.checks import show, whole
from omrs._support.errors import wrong_type


@dataclass(frozen=True)
class Outcome:
    """How the best mutant of an iteration compared with the parent, before selection."""

    #: Whether it was better.
    improved: bool
    #: Whether it was exactly as good. The GA does not tell this from a loss.
    tied: bool = False
    #: The group that it came from, counted from 0.
    group: int = 0


class GeneticOutcome(Outcome):
    """One of the GA. A rule that asks it for a tie may not do what its author thinks."""

    def __getattribute__(self, name: str) -> Any:
        if name == "tied":
            warnings.warn("the GA has only outcome.improved: tied is always False", stacklevel=2)
        return super().__getattribute__(name)

    def __repr__(self) -> str:
        return f"Outcome(improved={self.improved})"


@dataclass(frozen=True)
class Rule:
    """A rule that steers an algorithm by its own state. It does not know the fitness.

    A function that is registered with `register_rule` returns one.

    Args:
        initial: The first state: a number, or a tuple of numbers. It may be a dict from states to
            probabilities.
        update: Called as ``update(state, outcome)`` with an `Outcome`. It returns the next state,
            or a dict from next states to their probabilities. It is called once for each state and
            outcome, so it must not draw random numbers or keep anything between calls.
        parameter: Gives the mutation's parameter in a state, whose floats are rounded to 12
            digits. By default it is the state itself. It may give a dict from parameters to
            probabilities, of which one is drawn for each iteration.
        groups: If above 1, `parameter` gives so many parameters. The offspring are split evenly
            among them, the larger groups last.
        offspring: Gives the mutants of an iteration in a state, which are also its cost. The
            setting `offspring` must then be 1.
        selection: Gives the selection in a state, such as ``"strict"``, or None for that of the
            setting. If it is never None, the setting must be ``"plus"``.
        patience: Gives a whole number τ for a state, which may be huge. `update` is then called
            only after an improvement, or after τ iterations in a row without one, with the outcome
            of the last.
    """

    initial: Any
    update: Callable[[Any, Outcome], Any]
    parameter: Callable[[Any], Any] | None = None
    groups: int = 1
    _: KW_ONLY
    offspring: Callable[[Any], int] | None = None
    selection: Callable[[Any], str | None] | None = None
    patience: Callable[[Any], float] | None = None

    def __post_init__(self) -> None:
        if not callable(self.update):
            raise wrong_type(f"the update of a rule must be a function, not {show(self.update)}")
        for name in ("parameter", "offspring", "selection", "patience"):
            if (part := getattr(self, name)) is not None and not callable(part):
                raise wrong_type(f"the {name} of a rule must be a function, not {show(part)}")
        groups = whole("the groups of a rule", self.groups, 1, _core.MAX_OFFSPRING)
        object.__setattr__(self, "groups", groups)
