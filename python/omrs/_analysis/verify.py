"""A check of a solution by proof, or by the plain, exhaustive search."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any, Literal, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from omrs import _core
from omrs._analysis.search import Search
from omrs._solution.listing import differing
from omrs._solution.solution import Solution, inner
from omrs._spec.arrays import numbers_at
from omrs._spec.levels import span
from omrs._spec.method import PLAIN
from omrs._support.arrays import Floats
from omrs._support.checks import flag, show
from omrs._support.errors import is_refusal, refusal, wrong_type
from omrs._support.jobs import job_with

#: A static parameter counts as better if it saves more than this share of the time, which is
#: how well a minimum at a kink is placed.
STATIC_TOLERANCE = 1e-9

_STATIONARY = "no small change helps there, and a search found no large one."

Objective: TypeAlias = Literal["remaining", "drift", "expected_iterations", "expected_time"]


@dataclass(frozen=True)
class Verification:
    """The largest improvement that was found, beyond rounding."""

    #: What was improved on. It is the ``"remaining"`` iterations or the ``"drift"`` at one
    #: level, or the ``"expected_iterations"`` of a static parameter. For the GA the first is in
    #: evaluations, the second is by the evaluation, and the last is the ``"expected_time"``.
    objective: Objective
    levels_checked: int
    #: 0 if nothing better was found.
    improvement: float = 0.0
    #: At which level or state, and with which parameter; None if nothing better was found.
    fitness: Any = None
    parameter: Any = None
    #: Whether bounds on whole ranges prove that no parameter improves a level that was checked.
    #: If not, and `ok` holds, a search found none. That settles it for strengths and for other
    #: finite sets, where every parameter is tried.
    proved: bool = False
    #: An improvement counts beyond this share of the terms that the objective is summed from.
    tolerance: float = STATIC_TOLERANCE
    #: For ``free-form``: the ``(first, last)`` level of each range in which no small change helps,
    #: but a large one might. The other levels that were checked are proved.
    stationary: tuple[tuple[int, int], ...] = ()

    @property
    def ok(self) -> bool:
        """Whether no improvement was found."""
        return self.improvement == 0


class _Improvement(NamedTuple):
    level: int
    #: The better parameter, as one row.
    points: Floats
    amount: float


def verify(
    solution: Solution,
    *,
    levels: ArrayLike | None = None,
    jobs: int | str | None = None,
    exhaustive: bool = False,
) -> Verification:
    """Proves that no parameter improves any level, or names one that does.

    The proof is for the built-in mutations on OneMax with one offspring and finite times. In
    other cases every strength is tried, or a dense scan of a real parameter. For ``free-form`` the
    proof is by concavity, and `Verification.stationary` lists the levels where that fails. For a
    user's process every choice is tried at every state, which is a proof.

    A ``drift`` solution is held to the largest drift, and a ``static-opt`` one to the best static
    parameter. Any other is held to the least remaining time, within its own options.

    Args:
        solution: What to check.
        levels: The fitness values or the states to check, if not all. A text such as ``"n/2..n-1"``
            works too.
        jobs: The threads to use; every core by default.
        exhaustive: Search even where a proof is possible. A level then takes seconds at n = 10^6.

    Returns:
        A `Verification`.

    Examples:
        >>> import omrs
        >>> found = verify(omrs.evaluate("rls", n=3, policy=[3, 3, 1]))
        >>> found.ok, found.fitness, found.parameter
        (False, 1, 2)
    """
    if not isinstance(solution, Solution):
        raise wrong_type(f"verify takes a Solution, as from omrs.solve, not {show(solution)}")
    exhaustive = flag("exhaustive", exhaustive)
    inner(solution).refuse_rule("verify")
    if inner(solution).random:
        raise refusal(
            f"verify needs one parameter at each level, but {solution.name} is a random policy. "
            f"Compare it with {inner(solution).optimum} to see where it loses"
        )
    job = job_with(jobs)
    result = inner(solution)
    setup, model, policy, _ = result.engine(job)
    search = Search.of(result, setup, model)
    if levels is not None and search.strategy == "static-opt":
        raise refusal("static-opt is checked as a whole, so it takes no levels")
    asked = np.arange(result.levels.count) if levels is None else result.levels.checked(levels)
    checked, settings = np.unique(asked).astype(np.uintp), setup.settings
    if not len(checked):
        raise refusal("levels is empty: give at least one")

    def parameter(points: Floats) -> Any:
        return setup.domain.plain(setup.domain.to_policy(points)[0])

    if search.strategy == "static-opt":
        points, time = search.best_static(setup.model(job, PLAIN))
        what: Objective = "expected_iterations"
        own = solution.expected_iterations
        if result.evaluations is not None:
            what, own = "expected_time", solution.expected_time - setup.start_cost
        if not math.isfinite(time) or time >= own * (1 - STATIC_TOLERANCE):
            return Verification(what, len(checked), proved=settings.is_process)
        return Verification(what, len(checked), own - time, None, parameter(points))

    objective: Objective = "drift" if search.strategy == "drift" else "remaining"
    # The mirror algorithm chooses in the upper half, and at fitness 0 not at all.
    choosing = (
        np.setdiff1d(np.maximum(checked, settings.n - checked), settings.n)
        if settings.mirror
        else checked
    )
    verdict = model.verify(
        search.space(),
        policy,
        choosing,
        is_refined=search.is_refined,
        is_drift=objective == "drift",
        is_exhaustive=exhaustive,
    )
    tolerance, found = verdict.tolerance, None
    if better := verdict.improvement:
        found = _Improvement(better.level, better.parameter, better.amount)
    if verdict.undecided and search.has_choice:
        found = _against_the_optimum(solution, search, verdict) or found
    if found is None:
        open_levels = verdict.unproved if verdict.unproved or verdict.is_proof else checked
        return Verification(
            objective,
            len(checked),
            proved=verdict.is_proof or settings.is_process,
            tolerance=tolerance,
            stationary=_ranges(setup.domain.stationary_among(open_levels)),
        )
    return Verification(
        objective,
        len(checked),
        found.amount,
        result.levels.label(found.level),
        parameter(found.points),
        tolerance=tolerance,
    )


def _against_the_optimum(
    solution: Solution, search: Search, verdict: _core.Verdict
) -> _Improvement | None:
    """Decides by the times of the best policy where single changes cannot.

    Where runs go back, it can take changes at several levels before a time falls. An improvement
    that is evident at one level stands, unless an infinite time can be made finite.
    """
    levels, own = np.sort(verdict.undecided), inner(solution).times
    is_stuck = solution.stuck_at is not None or np.isinf(own[levels]).any()
    if verdict.improvement and not is_stuck:
        return None
    setup, _, policy, _ = inner(solution).engine()
    try:
        solved = setup.model(method=PLAIN).optimise(search.space(), whole=True)
    except ValueError as error:
        if not is_refusal(error):
            raise
        if verdict.improvement:
            return None
        raise refusal(f"verify cannot decide whether {solution.name} is optimal: {error}") from None
    times, best = solved.times.remaining, solved.policy
    is_slower = own[levels] * (1 - verdict.tolerance) > times[levels]
    is_other = differing(best[levels, : policy.shape[1]], policy[levels])
    levels = levels[is_slower & is_other]
    if not len(levels):
        return None
    # Of equal gains, that of the highest level.
    level = int(levels[::-1][np.argmax((own[levels] - times[levels])[::-1])])
    return _Improvement(level, best[[level]], float(own[level] - times[level]))


def _ranges(levels: ArrayLike) -> tuple[tuple[int, int], ...]:
    ascending = np.unique(levels).astype(np.int64)
    runs = np.split(ascending, np.flatnonzero(np.diff(ascending) > 1) + 1)
    return tuple((int(run[0]), int(run[-1])) for run in runs if len(run))


def where_proved(solution: Solution, result: Verification, levels: ArrayLike | None) -> str:
    """Sentences on the levels that were checked, some of which are only stationary."""
    count = inner(solution).levels.count
    checked = np.arange(count) if levels is None else numbers_at(solution.n, "a level", levels)
    open_levels = np.concatenate([np.arange(a, b + 1) for a, b in result.stationary])
    proved, rest = (
        inner(solution).settings.at(", ".join(span(*ends) for ends in ranges))
        for ranges in (_ranges(np.setdiff1d(checked, open_levels)), result.stationary)
    )
    first = f"Proved by concavity at {proved}. " * (len(open_levels) < result.levels_checked)
    return f"{first}Only stationary at {rest}: {_STATIONARY}"


def tries_every_parameter(solution: Solution) -> bool:
    """Whether the search of `verify` leaves out nothing that the algorithm may choose."""
    setup, model, _, _ = inner(solution).engine()
    return Search.of(inner(solution), setup, model).is_complete
