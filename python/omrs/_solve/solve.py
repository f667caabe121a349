"""From an algorithm to its solution."""

from typing import Any

import numpy as np

from omrs import _core
from omrs._registry.entries import lookup
from omrs._registry.family import Family
from omrs._registry.mutation import Mutation
from omrs._solution.record import Record
from omrs._solution.solution import Solution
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
    jobs: int | None = None,
) -> Solution:
    """The policy and the exact times of an algorithm.

    Args:
        algorithm: ``MUTATION:STRATEGY[:OPTION=VALUE]...``, such as ``"binomial:opt:min=1/n"``.
        n: The number of bits, up to 10^7.
        offspring: The mutants of an iteration, up to 10^6.
        target: The fitness to reach or exceed; n by default.
        mirror: Keep the point farthest from n/2 on either side (``rls`` only).
        jobs: The threads for a drift policy; every core by default.

    >>> solve("rls:opt", n=3).policy
    array([3, 2, 1])
    """
    settings = Settings.checked(n, offspring, target, mirror)
    return Task(Spec.parse(algorithm), settings).solve(job_with(jobs))


class Task:
    """An algorithm with its settings, checked in full before any work. It can be pickled."""

    def __init__(self, spec: Spec, settings: Settings, mutation: Mutation | None = None) -> None:
        self.spec, self.settings = spec, settings
        self.family = Family(mutation or lookup(spec.mutation), settings.n)
        self.family.model(settings)
        self.space = Space(self.family, spec.options)
        self.static = self.family.parse("static", spec.value) if spec.value else None

    def __reduce__(self) -> tuple[Any, ...]:
        return Task, (self.spec, self.settings, self.family.mutation)

    def solve(self, job: _core.Job | None = None, *, plain: bool = False) -> Solution:
        """With `plain`, by the exhaustive search that tests and benchmarks compare with."""
        with running(job or job_with(None)):
            model = self.family.model(self.settings)
            if self.spec.strategy == "opt":
                swept = model.optimise(self.space.for_levels(plain=plain), plain)
            else:
                search = 0 if self.static is not None else 0.9
                with portion(0, search):
                    policy = self._policy(model, plain=plain)
                with portion(search, 1):
                    swept = model.evaluate(policy)
        return solution_of(str(self.spec), str(self.spec), self.family, self.settings, swept)

    def _policy(self, model: _core.Model, *, plain: bool) -> Floats:
        n, target = self.settings.n, self.settings.target
        if self.static is not None:
            return np.full(target, self.family.handle(self.static))
        if self.spec.strategy == "static-opt":
            return np.full(target, best_static(model, self.space, plain=plain)[0])
        policy = model.drift(self.space.for_levels(plain=plain), plain)
        if self.spec.strategy == "baeck":
            upper = np.arange((n + 1) // 2, target)
            policy[upper] = np.clip(1 / (2 * upper + 2 - n), *self.space.bounds[0])
        return policy


def solution_of(
    name: str,
    algorithm: str | None,
    family: Family,
    settings: Settings,
    swept: tuple[Floats, Floats, float, int | None],
) -> Solution:
    handles, *times = swept
    record = Record(name, algorithm, family.name, settings, family.to_policy(handles), *times)  # type: ignore[arg-type]
    return Solution(record, family.mutation)
