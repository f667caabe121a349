"""The anytime curves of a solution, and the checks of the points at which they are asked for."""

from dataclasses import dataclass
from typing import Any

from numpy.typing import ArrayLike, NDArray

from omrs._spec.arrays import numbers_at
from omrs._support.arrays import Floats, Integers
from omrs._support.checks import show
from omrs._support.errors import refusal

MAX_BUDGET = 10**18
LEAST_PROBABILITY = 1e-30


@dataclass(frozen=True, eq=False)
class FixedBudget:
    """The fitness after each budget of evaluations. Every array has the shape of the budgets."""

    budgets: Integers
    #: The mean and the standard deviation of the fitness.
    mean: Floats
    std: Floats
    #: The probability that a run has reached the target.
    probability_done: Floats


@dataclass(frozen=True, eq=False)
class FixedTarget:
    """The evaluations until each target. Every array has the shape of the targets."""

    targets: NDArray[Any]
    #: The mean and the standard deviation of the evaluations.
    mean: Floats
    std: Floats


def checked_probabilities(probabilities: ArrayLike, n: int) -> NDArray[Any]:
    asked = numbers_at(n, "a probability", probabilities)
    if asked.dtype.kind not in "iuf":
        raise TypeError(f"probabilities must be numbers, not {show(probabilities)}")
    for probability in asked[~((asked > 0) & (asked < 1))]:
        raise refusal(f"a probability must lie strictly between 0 and 1, not {show(probability)}")
    for probability in asked[asked < LEAST_PROBABILITY]:
        raise refusal(
            f"the probability {show(probability)} is too small to resolve: the least is "
            f"{LEAST_PROBABILITY}"
        )
    return asked


def values_up_to(targets: ArrayLike, most: float, n: int) -> NDArray[Any]:
    values = numbers_at(n, "a target", targets)
    if values.dtype.kind not in "iuf":
        raise TypeError(f"targets must be numbers, not {show(targets)}")
    for value in values[~(values <= most)]:
        raise refusal(f"a target must be at most {show(most)}, the best value, not {show(value)}")
    return values
