"""A check of a solution by the plain, exhaustive search."""

import math
from dataclasses import dataclass
from typing import Any, Literal, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from omrs._solution.solution import Solution
from omrs._solve.space import Space
from omrs._solve.static import best_static
from omrs._spec.notation import Spec
from omrs._support.arrays import wholes
from omrs._support.checks import show
from omrs._support.jobs import job_with

#: A static parameter counts as better if it saves more than this share of the time, which is
#: how well a minimum at a kink is placed.
STATIC_ROUNDING = 1e-9

Objective: TypeAlias = Literal["remaining", "drift", "expected_iterations", "expected_time"]


@dataclass(frozen=True)
class Verification:
    """The largest improvement that the plain search found, beyond rounding."""

    #: What was improved on: the ``"remaining"`` iterations at one level, the ``"drift"`` at one
    #: level, or the ``"expected_iterations"`` of a static parameter. For the GA the first is in
    #: evaluations, the second is by the evaluation, and the last is the ``"expected_time"``.
    objective: Objective
    levels_checked: int
    #: 0 if nothing better was found.
    improvement: float = 0.0
    #: Where, and with which parameter; None if nothing better was found.
    fitness: int | None = None
    parameter: Any = None

    @property
    def ok(self) -> bool:
        return self.improvement == 0


def verify(
    solution: Solution, *, levels: ArrayLike | None = None, jobs: int | None = None
) -> Verification:
    """Tries every strength, or a dense scan of a real parameter, at every level.

    A ``drift`` solution is held to the largest drift, and a ``static-opt`` one to the best static
    parameter. Any other is held to the least remaining time, within its own options.

    Args:
        solution: What to check.
        levels: The fitness values to check, if not all: one level takes seconds at n = 10^6.
        jobs: The threads to use; every core by default.
    """
    if not isinstance(solution, Solution):
        raise TypeError(f"verify takes a Solution, as from omrs.solve, not {show(solution)}")
    spec = Spec.parse(solution.algorithm or solution.mutation)
    if levels is None:
        levels = np.arange(solution.target)
    elif spec.strategy == "static-opt":
        raise ValueError("static-opt is checked as a whole, so it takes no levels")
    checked = np.unique(wholes("a level", levels, 0, solution.target - 1)).astype(np.uintp)
    if not len(checked):
        raise ValueError("levels is empty: give at least one")
    family, model, handles, _ = solution._engine(job_with(jobs))
    space = Space(family, spec, solution._record.settings)
    space.find_portfolio(model)

    def parameter(handle: float) -> Any:
        return family.to_policy(np.array([handle])).tolist()[0]

    if spec.strategy == "static-opt":
        handle, time = best_static(model, space, plain=True)
        what: Objective = "expected_iterations"
        own = solution.expected_iterations
        if family.mutation.is_genetic:
            what, own = "expected_time", solution.expected_time - 1
        if not math.isfinite(time) or time >= own * (1 - STATIC_ROUNDING):
            return Verification(what, len(checked))
        return Verification(what, len(checked), own - time, None, parameter(handle))

    objective: Objective = "drift" if spec.strategy == "drift" else "remaining"
    dense = space.for_levels(plain=True)
    found = model.verify(dense, handles, objective == "drift", checked)
    if found is None:
        return Verification(objective, len(checked))
    fitness, handle, amount = found
    return Verification(objective, len(checked), amount, fitness, parameter(handle))
