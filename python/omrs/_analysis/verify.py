"""A check of a solution by proof, or by the plain, exhaustive search."""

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
    """The largest improvement that was found, beyond rounding."""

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
    #: Whether bounds on whole ranges prove that no parameter improves a level that was checked.
    #: If not, and `ok` holds, a search has merely found none.
    proved: bool = False
    #: An improvement counts beyond this share of the terms that the objective is summed from.
    tolerance: float = STATIC_ROUNDING

    @property
    def ok(self) -> bool:
        return self.improvement == 0


def verify(
    solution: Solution,
    *,
    levels: ArrayLike | None = None,
    jobs: int | None = None,
    exhaustive: bool = False,
) -> Verification:
    """Proves that no parameter improves any level, or names one that does.

    The proof is for the built-in mutations on OneMax with one offspring and finite times. In
    other cases every strength is tried, or a dense scan of a real parameter.

    A ``drift`` solution is held to the largest drift, and a ``static-opt`` one to the best static
    parameter. Any other is held to the least remaining time, within its own options.

    Args:
        solution: What to check.
        levels: The fitness values to check, if not all.
        jobs: The threads to use; every core by default.
        exhaustive: Search even where a proof is possible. A level then takes seconds at n = 10^6.
    """
    if not isinstance(solution, Solution):
        raise TypeError(f"verify takes a Solution, as from omrs.solve, not {show(solution)}")
    if not isinstance(exhaustive, bool | np.bool_):
        raise TypeError(f"exhaustive must be True or False, not {show(exhaustive)}")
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
    found, is_proof, tolerance = model.verify(
        dense, handles, objective == "drift", bool(exhaustive), checked
    )
    if found is None:
        return Verification(objective, len(checked), proved=is_proof, tolerance=tolerance)
    level, handle, amount = found
    return Verification(
        objective, len(checked), amount, level, parameter(handle), tolerance=tolerance
    )
