"""From an algorithm to its solution."""

import math
from typing import Any

import numpy as np

from omrs import _core
from omrs._registry.family import Family
from omrs._registry.loading import lookup, lookup_problem
from omrs._registry.mutation import Mutation
from omrs._registry.problem import Problem
from omrs._solution.record import Means, Record
from omrs._solution.solution import Solution
from omrs._solve.formulas import formula_of
from omrs._solve.space import Space
from omrs._solve.static import best_static
from omrs._spec.notation import Spec
from omrs._spec.settings import Settings
from omrs._support.arrays import Floats
from omrs._support.jobs import job_with, portion, running


def solve(
    algorithm: str,
    n: int,
    *,
    offspring: int = 1,
    target: int | None = None,
    mirror: bool = False,
    start: int | None = None,
    problem: str = "onemax",
    jobs: int | None = None,
) -> Solution:
    """The policy and the exact times of an algorithm.

    Args:
        algorithm: ``MUTATION:STRATEGY[:OPTION=VALUE]...``, such as ``"binomial:opt:min=1/n"``.
        n: The number of bits, up to 10^7.
        offspring: The mutants of an iteration, up to 10^6.
        target: The fitness to reach or exceed; n by default.
        mirror: Keep the point farthest from n/2 on either side (``rls`` only).
        start: The level of the first point; by default that point is random.
        problem: ``"onemax"``, ``"leadingones"``, or a function of the ones such as ``"jump=3"``.
        jobs: The threads for a drift policy; every core by default.

    >>> solve("rls:opt", n=3).policy
    array([3, 2, 1])
    """
    settings = Settings.checked(n, offspring, target, mirror, start, problem)
    return Task(Spec.parse(algorithm), settings).solve(job_with(jobs))


class Task:
    """An algorithm with its settings, checked in full before any work. It can be pickled."""

    def __init__(
        self,
        spec: Spec,
        settings: Settings,
        mutation: Mutation | None = None,
        problem: Problem | None = None,
    ) -> None:
        self.spec, self.settings = spec, settings
        self.problem = problem or lookup_problem(settings.problem)
        values = self.problem.values(settings.problem, settings.n)
        self.family = Family(mutation or lookup(spec.mutation), settings.n, values)
        self.family.check_settings(settings)
        self.formula = formula_of(spec, settings)
        self.space = Space(self.family, spec, settings)
        self.static = self.family.parse("static", spec.value) if spec.value else None

    def __reduce__(self) -> tuple[Any, ...]:
        return Task, (self.spec, self.settings, self.family.mutation, self.problem)

    def solve(self, job: _core.Job | None = None, *, plain: bool = False) -> Solution:
        """With `plain`, by the exhaustive search that tests and benchmarks compare with."""
        swept = self._sweep(job, plain=plain, whole=True)
        return solution_of(str(self.spec), str(self.spec), self.family, self.settings, swept)

    def means(self, job: _core.Job | None = None) -> Means:
        """They need no level far below the start."""
        return _means(self.family, self._sweep(job, plain=False, whole=self.formula is not None)[0])

    def _sweep(self, job: _core.Job | None, *, plain: bool, whole: bool) -> "_core._Swept":
        job = job or job_with(None)
        model = self.family.model(self.settings, job)
        self.space.find_portfolio(model)
        if self.spec.strategy == "opt":
            return model.optimise(self.space.for_levels(plain=plain), plain, whole)
        with running(job):
            searches = self.formula.drift_below if self.formula else self.static is None
            with portion(0, 0.9 * searches):
                policy = self._policy(model, plain=plain)
            with portion(0.9 * searches, 1):
                return model.evaluate(policy, plain, whole)

    def _policy(self, model: _core.Model, *, plain: bool) -> Floats:
        n, target, formula = self.settings.n, self.settings.target, self.formula
        if self.static is not None:
            return np.full(target, self.family.handle(self.static))
        if self.spec.strategy == "static-opt":
            return np.full(target, best_static(model, self.space, plain=plain)[0])
        first, policy = 0, np.empty(target)
        if formula is None or formula.drift_below:
            first, policy = (n + 1) // 2, model.drift(self.space.for_levels(plain=plain), plain)
        if formula is not None:
            values = formula.rule(n, np.arange(float(first), target))
            low, high = self.space.bounds[0]
            ends = (math.ceil(low), math.floor(high)) if self.family.whole else (low, high)
            policy[first:] = np.clip(values, *ends)
        return policy


def _means(family: Family, means: tuple[float, float, int | None]) -> Means:
    time, iterations, stuck_at = means
    return Means(iterations, stuck_at, 1 + time if family.mutation.is_genetic else None)


def solution_of(
    name: str, algorithm: str | None, family: Family, settings: Settings, swept: "_core._Swept"
) -> Solution:
    means, handles, times, iterations = swept
    policy = family.to_policy(handles)
    remaining, evaluations = (times, None) if iterations is None else (iterations, times)
    record = Record(
        name,
        algorithm,
        family.name,
        settings,
        _means(family, means),
        policy,
        remaining,
        evaluations,
        family.names,
        family.values,
    )
    return Solution(record, family.mutation)
