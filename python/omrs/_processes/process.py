"""What a user writes to describe a process."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any


@dataclass(frozen=True)
class Process:
    """A finite process, given by one iteration.

    A function that is registered with `register_process` returns one. A *state* is a number, a
    string, or a tuple of states, and so is a parameter. The functions are called once for each
    state and choice that can be reached, so they must not draw random numbers.

    Args:
        start: A state, or a dict from states to probabilities.
        step: Called as ``step(state, parameter)``. It returns a dict from next states to their
            probabilities, or pairs of the two, in which a state may come again. They must add up to
            1 within 1e-9. A ``Fraction`` or a ``Decimal`` may be below the smallest float.
        final: Whether a run ends at a state.
        choices: The parameters to choose from, or a function of the state that gives them. Of
            equally good ones, the first is taken.
        cost: The evaluations of one iteration: a positive number, or a function of the state and
            the parameter.
        value: A function of the state, which curves and the drift follow. By default it is the
            state itself, if all states are numbers.
        start_cost: The evaluations before the first iteration.
    """

    start: Any
    step: Callable[[Any, Any], Any]
    final: Callable[[Any], Any]
    choices: Iterable[Any] | Callable[[Any], Iterable[Any]] = (None,)
    cost: float | Callable[[Any, Any], float] = 1
    value: Callable[[Any], float] | None = None
    start_cost: float = 1
