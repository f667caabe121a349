"""From an algorithm, or a user's policy, to its solution."""

from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from omrs import _core
from omrs._policy_file import read_policy
from omrs._registry.entries import lookup
from omrs._registry.family import Family, Point
from omrs._registry.mutation import Mutation
from omrs._solution.record import Record
from omrs._solution.solution import Solution
from omrs._solve.space import Space
from omrs._solve.static import best_static
from omrs._spec.notation import Spec
from omrs._spec.settings import Problem
from omrs._support.checks import Floats, is_number, show
from omrs._support.files import PathLike
from omrs._support.jobs import job_with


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
    problem = Problem.checked(n, offspring, target, mirror)
    return Task(Spec.parse(algorithm), problem).solve(job_with(jobs))


class Task:
    """An algorithm on a problem, checked in full before any work. It can be pickled."""

    def __init__(self, spec: Spec, problem: Problem, mutation: Mutation | None = None) -> None:
        self.spec, self.problem = spec, problem
        self.family = Family(mutation or lookup(spec.mutation), problem.n)
        self.family.model(problem)
        self.space = Space(self.family, spec.options)
        self.static = self.family.parse("static", spec.value) if spec.value else None

    def __reduce__(self) -> tuple[Any, ...]:
        return Task, (self.spec, self.problem, self.family.mutation)

    def solve(self, job: _core.Job | None = None, *, plain: bool = False) -> Solution:
        """With `plain`, by the exhaustive search that tests and benchmarks compare with."""
        model = self.family.model(self.problem, job)
        if self.spec.strategy == "opt":
            swept = model.optimise(self.space.for_levels(plain=plain), plain)
        else:
            swept = model.evaluate(self._policy(model, plain=plain))
        return _solution(str(self.spec), str(self.spec), self.family, self.problem, swept)

    def _policy(self, model: _core.Model, *, plain: bool) -> Floats:
        n, target = self.problem.n, self.problem.target
        if self.static is not None:
            return np.full(target, self.family.handle(self.static))
        if self.spec.strategy == "static-opt":
            return np.full(target, best_static(model, self.space, plain=plain)[0])
        policy = model.drift(self.space.for_levels(plain=plain), plain)
        if self.spec.strategy == "baeck":
            upper = np.arange((n + 1) // 2, target)
            policy[upper] = np.clip(1 / (2 * upper + 2 - n), *self.space.bounds[0])
        return policy


def _solution(
    name: str,
    algorithm: str | None,
    family: Family,
    problem: Problem,
    swept: tuple[Floats, Floats, float, int | None],
) -> Solution:
    handles, *times = swept
    record = Record(name, algorithm, family.name, problem, family.to_policy(handles), *times)  # type: ignore[arg-type]
    return Solution(record, family.mutation)


def evaluate(
    mutation: str,
    n: int,
    policy: ArrayLike | Callable[[int], ArrayLike],
    *,
    offspring: int = 1,
    target: int | None = None,
    name: str | None = None,
) -> Solution:
    """The exact times of your own policy.

    Args:
        mutation: A name such as ``"rls"``.
        n: The number of bits.
        policy: One parameter for all levels, a sequence with one for each fitness below the
            target, or a function of the fitness.
        offspring: The mutants of an iteration.
        target: The fitness to reach or exceed; n by default.
        name: What tables and figures call it.

    >>> evaluate("rls", n=3, policy=[3, 3, 1]).expected_time
    3.75
    """
    problem = Problem.checked(n, offspring, target)
    family = _family(mutation, problem)
    if name is not None and not isinstance(name, str):
        raise TypeError(f"name must be a string, not {show(name)}")
    points = _points(policy, family, problem.target)
    family.check(points, lambda fitness: f"the policy at fitness {fitness}")
    return _evaluated(name or f"{mutation} policy", family, problem, points)


def evaluate_file(
    mutation: str,
    n: int,
    path: PathLike,
    *,
    column: str | int | None = None,
    fill: float | str | None = None,
    offspring: int = 1,
    target: int | None = None,
) -> Solution:
    """The exact times of the policy in a file: a table of text, JSON or ``.npy``.

    Args:
        mutation: A name such as ``"rls"``.
        n: The number of bits.
        path: The file. Its name becomes the solution's.
        column: The name of the policy's column, or its number from 1, if there are several.
        fill: The parameter for levels that the file lacks, such as 1 or ``"1/n"``.
        offspring: The mutants of an iteration.
        target: The fitness to reach or exceed; n by default.
    """
    problem = Problem.checked(n, offspring, target)
    family = _family(mutation, problem)
    filler: Point | None = None
    if fill is not None:
        filler = family.parse("fill", fill if isinstance(fill, str) else show(fill))
    column = None if column in (None, "") else str(column)
    points = read_policy(Path(path), family, problem, column, filler)
    name = Path(path).name + (f" ({column})" if column else "")
    return _evaluated(name, family, problem, points)


def _family(mutation: str, problem: Problem) -> Family:
    if isinstance(mutation, str) and ":" in mutation:
        name = mutation.partition(":")[0]
        raise ValueError(f"a policy goes with a mutation alone: write {name!r}, not {mutation!r}")
    return Family(lookup(mutation), problem.n)


def _evaluated(name: str, family: Family, problem: Problem, points: Floats) -> Solution:
    swept = family.model(problem).evaluate(family.to_handles(points))
    return _solution(name, None, family, problem, swept)


def _points(policy: Any, family: Family, levels: int) -> Floats:
    """A policy in any of its forms, as an array of shape `(levels, parameters)`."""
    if callable(policy):
        policy = [policy(fitness) for fitness in range(levels)]
    rule = "a policy is a number, a sequence of numbers by fitness, or a function that gives one"
    if isinstance(policy, str | Mapping):
        raise TypeError(f"{rule}, not {show(policy)}")
    labels = getattr(policy, "index", None)
    if np.iterable(labels) and list(labels) != list(range(len(policy))):  # as in pandas
        raise ValueError(
            "the policy's index must ascend from fitness 0: sort it, or pass its values"
        )
    try:
        array = np.asarray(policy)
    except ValueError:
        raise ValueError(f"{rule}, but the entries of this one differ in length") from None
    if array.dtype.kind not in "iuf":
        for value in array.flat:
            if not is_number(value):
                raise TypeError(f"{rule}, but this one holds {show(np.asarray(value).tolist())}")
    one = () if family.size == 1 else (family.size,)
    if array.shape == one:
        array = np.broadcast_to(array, (levels, *one))
    if array.shape != (levels, *one):
        found = f"{len(array)} entries" if array.ndim == 1 else f"shape {array.shape}"
        each = f", each of {family.size} numbers" if one else ""
        raise ValueError(
            f"the policy has {found}, but needs {levels}{each}: one for each fitness from 0 to "
            f"{levels - 1}"
        )
    return array.astype(np.float64).reshape(levels, -1)
