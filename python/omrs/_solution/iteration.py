"""The figures of one iteration, and the checks of what they are asked for with."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from omrs._solution.result import Result
from omrs._spec.arrays import numbers_at
from omrs._support.arrays import Floats, Integers
from omrs._support.checks import show
from omrs._support.errors import refusal, wrong_type
from omrs._support.whole_values import whole_value

#: The most levels times parameters.
MAX_ENTRIES = 40_000_000
MAX_HORIZON = 10**9


@dataclass(frozen=True, eq=False)
class Iteration:
    """One iteration at each level, as made by `Solution.iteration`.

    Each array has a row for each level of the policy, and a column for each parameter if some were
    given. All are 0 at a level where a run has ended.
    """

    #: The expected change of the potential, after selection.
    drift: Floats
    #: The probabilities that the value rises, and that it falls.
    improvement: Floats
    loss: Floats
    #: The mean of the evaluations.
    cost: Floats


def checked_points(result: Result, parameters: Any) -> Floats:
    """Those of the parameters that a user wants to try at every level."""
    domain = result.setup().domain
    points = domain.checked_points(parameters, "parameter")
    if points.size * result.levels.count > MAX_ENTRIES * domain.size:
        raise refusal(f"levels times parameters are above the limit of {MAX_ENTRIES:,}")
    return np.ascontiguousarray(points)


def iteration_at(
    result: Result, levels: Integers, points: Floats | None, potential: Floats | None
) -> Iteration:
    columns = result.engine().chain.iterations(levels.astype(np.uintp), points, potential)
    if points is None:
        return Iteration(*columns)
    return Iteration(*(column.reshape(len(points), -1).T for column in columns))


def checked_potential(potential: Any, result: Result) -> Floats | None:
    if potential is None:
        return None
    n = result.settings.n
    if hasattr(potential, "items"):  # a dict, or a Series with its labels
        by_level = dict(potential.items())
        for level in (level for level in range(n + 1) if level not in by_level):
            raise refusal(f"the potential lacks {result.settings.at(level)}")
        potential = by_level.__getitem__
    if callable(potential):
        potential = [potential(level) for level in range(n + 1)]
    values = (
        potential if type(potential) is np.ndarray else numbers_at(n, "the potential", potential)
    )
    if values.dtype.kind not in "iuf":
        raise wrong_type(f"a potential has a number for each level, unlike {show(potential)}")
    if values.shape != (n + 1,):
        found = f"{len(values)} entries" if values.ndim == 1 else f"shape {values.shape}"
        raise refusal(
            f"the potential has {found}, but needs {n + 1}: one for each level from 0 to {n}"
        )
    for level in np.flatnonzero(~np.isfinite(values))[:1].tolist():
        found = show(values[level]).replace("nan", "NaN")
        raise refusal(
            f"the potential is {found} at {result.settings.at(level)}, but must be finite"
        )
    return np.ascontiguousarray(values, dtype=np.float64)


def q_values_of(result: Result, parameters: Any, discount: Any, horizon: Any) -> Floats:
    n = result.settings.n
    factor = numbers_at(n, "the discount", discount)
    if factor.dtype.kind not in "iuf" or factor.ndim:
        raise wrong_type(f"the discount must be a number, not {show(discount)}")
    if not 0 < factor <= 1:
        raise refusal(f"the discount must be above 0 and at most 1, not {show(discount)}")
    if horizon is not None:
        horizon = whole_value("the horizon", horizon, n, 1, MAX_HORIZON)
    points = checked_points(result, parameters)
    to_come = result.engine().chain.evaluations_to_come(points, float(factor), horizon)
    # This sign leaves no -0.
    return 0.0 - to_come.reshape(len(points), -1).T
