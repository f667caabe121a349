"""Runs of the real algorithm, as an independent check of the exact figures."""

from __future__ import annotations

import functools
import math
import secrets
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from omrs import _core
from omrs._analysis import ioh as _ioh
from omrs._budget.plan import Plan
from omrs._budget.solution import BudgetSolution, plan_of
from omrs._budget.solve import setup_of
from omrs._rules.counter import as_it_is
from omrs._solution.curves import MAX_BUDGET
from omrs._solution.result import Result
from omrs._solution.solution import Solution, inner
from omrs._support.arrays import read_only
from omrs._support.checks import show
from omrs._support.errors import refusal, wrong_type
from omrs._support.files import PathLike
from omrs._support.jobs import job_with
from omrs._support.sheets import number, rows_of
from omrs._support.whole_values import whole_value

MAX_RUNS = 10_000_000
MAX_SEED = 2**64 - 1
#: The most evaluations, and bits of first points, that may be expected in all: hours of work.
MAX_WORK = 1e12


class Run(NamedTuple):
    time: float
    finished: bool
    fitness: float


@dataclass(frozen=True, eq=False, repr=False)
class Simulation:
    """The outcome of each run, as made by `simulate`. Every array has shape ``(runs,)``.

    ``pandas.DataFrame(simulation)`` has a row for each run.
    """

    #: The evaluations made, the first included. They are floats only if a cost is not whole.
    times: NDArray[Any]
    #: Whether the run reached the target, rather than its budget.
    finished: NDArray[np.bool_]
    #: The fitness at the end. For a user's process it is the value, or NaN if there is none.
    fitness: NDArray[Any]
    #: What gives the same runs again.
    seed: int

    @property
    def mean(self) -> float:
        """The mean of `times`, which understates the expected time if a run was capped."""
        return float(self.times.mean())

    @property
    def std(self) -> float | None:
        """The sample standard deviation of `times`; None for a single run."""
        return float(self.times.std(ddof=1)) if len(self.times) > 1 else None

    @property
    def confidence_interval(self) -> tuple[float, float] | None:
        """Student's 95% interval for the expected time; None for one run, or if any was capped."""
        from scipy.special import stdtrit

        if self.std is None or not self.finished.all():
            return None
        runs = len(self.times)
        margin = float(stdtrit(runs - 1, 0.975)) * self.std / math.sqrt(runs)
        return self.mean - margin, self.mean + margin

    def __iter__(self) -> Iterator[Run]:
        return map(Run._make, rows_of(self.times, self.finished, self.fitness))

    def __repr__(self) -> str:
        capped, interval = int((~self.finished).sum()), self.confidence_interval
        mean = f"mean {'at least ' * bool(capped)}{number(self.mean)} evaluations"
        mean += f" (95% interval {' to '.join(map(number, interval))})" if interval else ""
        mean += f", {capped:,} capped" * bool(capped)
        return f"<Simulation of {len(self.times):,} runs, seed {self.seed}: {mean}>"


def _work_of_a_run(result: Result | Plan, budget: int) -> float:
    """Its evaluations and first bits, or for a user's process about its iterations."""
    if isinstance(result, Plan):
        return len(result.means) if result.settings.is_process else result.settings.n + budget
    if not result.states:
        return result.settings.n + min(result.expected_time, budget)
    return min(result.means.expected_iterations, budget / result.process_setup().rows.least_cost())


def _runner(
    result: Result | Plan, budget: int, job: _core.Job
) -> Callable[[int, int, int, bool], _core.Runs]:
    if isinstance(result, Result):
        counted = as_it_is(result.rule) if result.rule else None
        return result.engine(job, counted=counted).chain.simulate
    # A smaller budget has its own best policy, which is that for its iterations left.
    setup, policy = setup_of(result), result.policy[: int(result.prices.bought(budget)) + 1]
    every = setup.domain.to_points(policy.reshape(-1, *policy.shape[2:]))
    is_new = np.r_[True, (every[1:] != every[:-1]).any(axis=1)]
    numbers = (is_new.cumsum(dtype=np.uint32) - np.uint32(1)).reshape(policy.shape[:2])
    return functools.partial(_core.simulate_budget, setup.model(job), every[is_new], numbers)


def simulate(
    solution: Solution | BudgetSolution,
    runs: int | str = 500,
    *,
    seed: int | str | None = None,
    budget: int | str | None = None,
    ioh: PathLike | None = None,
    jobs: int | str | None = None,
) -> Simulation:
    """Runs a solution's policy or rule on real bit strings.

    For a user's process the runs draw from its ``step``. They then check what omrs computes, and
    not whether that function describes the algorithm that you mean.

    Args:
        solution: The policy to run. That of a `BudgetSolution` stops at its budget.
        runs: The number of independent runs.
        seed: Fixes the result, whatever `jobs` is. By default one is drawn, and reported.
        budget: The most evaluations of a run, such as 5000 or ``"n^2"``. A policy that may never
            finish needs one.
        ioh: A new or empty folder to receive the runs in the IOHprofiler format.
        jobs: The threads to use; every core by default.

    Returns:
        A `Simulation`.

    Examples:
        >>> import omrs
        >>> best = omrs.solve("rls:opt", n=100)
        >>> low, high = simulate(best, runs=1000, seed=1).confidence_interval
        >>> low < best.expected_time < high
        True
    """
    if not isinstance(solution, Solution | BudgetSolution):
        raise wrong_type(f"simulate takes a Solution, as from omrs.solve, not {show(solution)}")
    runs = whole_value("runs", runs, None, 1, MAX_RUNS)
    seed = secrets.randbits(32) if seed is None else whole_value("seed", seed, None, 0, MAX_SEED)
    subject = plan_of(solution) if isinstance(solution, BudgetSolution) else inner(solution)
    most = subject.budget if isinstance(subject, Plan) else MAX_BUDGET
    cap = most if budget is None else whole_value("budget", budget, solution.n, 1, most)
    if subject.settings.is_process and ioh is not None:
        raise refusal(
            f"an IOHprofiler log needs bit strings, which the process {subject.mutation} lacks"
        )
    work = runs * _work_of_a_run(subject, cap)
    if work > MAX_WORK:
        fault = f"{runs:,} runs could take {work:.1e} evaluations and first bits"
        advice = (
            "Cap each run with a budget" if cap == MAX_BUDGET else "Lower the runs or the budget"
        )
        reasons = [] if isinstance(subject, Plan) else subject.why_infinite()
        reasons = [*reasons, f"{fault}, but the limit is {MAX_WORK:.0e}."]
        raise refusal(f"{' '.join(reasons)} {advice} (--budget)")
    if ioh is not None:
        _ioh.check(Path(ioh), solution.n, runs)
    done = _runner(subject, cap, job_with(jobs))(runs, seed, cap, ioh is not None)
    if ioh is not None:
        _ioh.write(Path(ioh), subject, seed, done.traces)
    is_whole = not (done.evaluations % 1).any() and done.evaluations.max() <= MAX_BUDGET
    return Simulation(
        read_only(done.evaluations.astype(np.int64) if is_whole else done.evaluations),
        read_only(subject.levels.is_final(done.levels)),
        read_only(subject.levels.fitness(done.levels.astype(np.int64))),
        seed,
    )
