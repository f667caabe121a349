"""The anytime curves of a solution, and the checks of the points at which they are asked for."""

from collections.abc import Iterator
from dataclasses import astuple, dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from omrs import _core
from omrs._spec.arrays import numbers_at, wholes_at
from omrs._spec.levels import Levels
from omrs._support.arrays import Floats, Integers
from omrs._support.checks import show
from omrs._support.errors import refusal, wrong_type
from omrs._support.sheets import rows_of

MAX_BUDGET = 10**18
LEAST_PROBABILITY = 1e-30


class _AtBudget(NamedTuple):
    budget: int
    mean: float
    std: float
    probability_done: float


class _AtTarget(NamedTuple):
    target: float
    mean: float
    std: float


def _summary(kind: str, points: NDArray[Any], means: Floats) -> str:
    ends = [f"{means.flat[at]:.6g} at {show(points.flat[at])}" for at in (0, -1)[: points.size]]
    return f"<{kind} of {points.size:,} points" + f": mean {' to '.join(ends)}" * bool(ends) + ">"


@dataclass(frozen=True, eq=False, repr=False)
class FixedBudget:
    """The fitness after each budget of evaluations. Every array has the shape of the budgets."""

    budgets: Integers
    #: The mean and the standard deviation of the fitness.
    mean: Floats
    std: Floats
    #: The probability that a run has reached the target.
    probability_done: Floats

    def __iter__(self) -> Iterator[_AtBudget]:
        return map(_AtBudget._make, rows_of(*map(np.ravel, astuple(self))))

    def __repr__(self) -> str:
        return _summary("FixedBudget", self.budgets, np.asarray(self.mean))


@dataclass(frozen=True, eq=False, repr=False)
class FixedTarget:
    """The evaluations until each target. Every array has the shape of the targets."""

    targets: NDArray[Any]
    #: The mean and the standard deviation of the evaluations.
    mean: Floats
    std: Floats

    def __iter__(self) -> Iterator[_AtTarget]:
        return map(_AtTarget._make, rows_of(*map(np.ravel, astuple(self))))

    def __repr__(self) -> str:
        return _summary("FixedTarget", self.targets, np.asarray(self.mean))


def budget_curve(chain: _core.Chain, budgets: Integers) -> FixedBudget:
    distinct, order = np.unique(budgets, return_inverse=True)
    columns = chain.fixed_budget(distinct.astype(np.uint64))
    return FixedBudget(budgets, *(column[order].reshape(budgets.shape) for column in columns))


def truncated_curve(chain: _core.Chain, budgets: Integers) -> Floats:
    distinct, order = np.unique(budgets, return_inverse=True)
    return chain.truncated_times(distinct.astype(np.uint64))[order].reshape(budgets.shape)


def target_curve(chain: _core.Chain, targets: NDArray[Any]) -> FixedTarget:
    distinct, order = np.unique(targets, return_inverse=True)
    columns = chain.fixed_target(distinct.astype(np.float64))
    return FixedTarget(targets, *(column[order].reshape(targets.shape) for column in columns))


def quantile_curve(chain: _core.Chain, probabilities: NDArray[Any]) -> Floats:
    distinct, order = np.unique(probabilities, return_inverse=True)
    return chain.quantiles(distinct.tolist())[order].reshape(probabilities.shape)


def checked_probabilities(probabilities: ArrayLike, n: int) -> NDArray[Any]:
    asked = numbers_at(n, "a probability", probabilities)
    if asked.dtype.kind not in "iuf":
        raise wrong_type(f"probabilities must be numbers, not {show(probabilities)}")
    for probability in asked[~((asked > 0) & (asked < 1))]:
        raise refusal(f"a probability must lie strictly between 0 and 1, not {show(probability)}")
    for probability in asked[asked < LEAST_PROBABILITY]:
        raise refusal(
            f"the probability {show(probability)} is too small to resolve: the least is "
            f"{LEAST_PROBABILITY}"
        )
    return asked


def checked_targets(targets: ArrayLike, levels: Levels) -> NDArray[Any]:
    """Fitness values up to the target, or any values up to the best of a function of the ones."""
    settings = levels.settings
    if levels.values is None:
        return wholes_at(settings.n, "a target", targets, 1, settings.target)
    what = "the lowest value at which a run can end" if settings.is_process else "the best value"
    return _values_up_to(targets, levels.goal, what, settings.n)


def _values_up_to(targets: ArrayLike, most: float, what: str, n: int) -> NDArray[Any]:
    values = numbers_at(n, "a target", targets)
    if values.dtype.kind not in "iuf":
        raise wrong_type(f"targets must be numbers, not {show(targets)}")
    for value in values[~(values <= most)]:
        raise refusal(f"a target must be at most {show(most)}, {what}, not {show(value)}")
    return values
