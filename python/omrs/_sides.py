"""From specs, saved solutions and policy files to solutions of one problem."""

import os
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TypeAlias

from omrs._checks import show
from omrs._files import PathLike
from omrs._policy_file import saved_document
from omrs._problem import Problem
from omrs._record import from_document
from omrs._registry import registered
from omrs._solution import Solution
from omrs._solve import evaluate_file, solve
from omrs._spec import Spec

Side: TypeAlias = Solution | PathLike


@dataclass(frozen=True)
class Settings:
    """How to read the sides. What is None is taken from a side that is already solved."""

    n: int | None = None
    offspring: int | None = None
    target: int | None = None
    mirror: bool = False
    mutation: str | None = None
    column: str | None = None
    fill: float | str | None = None


def resolve(sides: Sequence[Side], settings: Settings) -> list[Solution]:
    opened = [_open(side) for side in sides]
    solved = [side for side in opened if isinstance(side, Solution)]
    if solved:
        inherited = {key: getattr(solved[0], key) for key in ("n", "offspring", "target")}
        for key, value in inherited.items():
            given = getattr(settings, key)
            if key != "offspring" and given not in (None, value):
                raise ValueError(f"{solved[0].name} is solved for {key} = {value}, not {given}")
            settings = replace(settings, **{key: value if given is None else given})
    if settings.n is None:
        raise ValueError("n is needed (--n), since no side is a saved solution")
    offspring = 1 if settings.offspring is None else settings.offspring
    problem = Problem.checked(settings.n, offspring, settings.target, settings.mirror)

    def solution(side: Solution | Spec | Path) -> Solution:
        if isinstance(side, Spec):
            return solve(str(side), **vars(problem))
        if isinstance(side, Path):
            return evaluate_file(
                settings.mutation or _only_mutation(opened, side),
                side,
                problem.n,
                column=settings.column,
                fill=settings.fill,
                offspring=problem.offspring,
                target=problem.target,
            )
        if (side.n, side.target) != (problem.n, problem.target):
            raise ValueError(
                f"{side.name} is solved for {side._record.problem}, but the comparison is for "
                f"{problem}: n and the target must be the same"
            )
        return side

    return [solution(side) for side in opened]


def _open(side: Side) -> Solution | Spec | Path:
    if isinstance(side, Solution):
        return side
    if not isinstance(side, str | os.PathLike):
        raise TypeError(f"a side is a Solution, a spec or a file, not {show(side)}")
    path = Path(side)
    if isinstance(side, str):
        head = side.partition(":")[0]
        if head in registered() or not (os.path.exists(side) or "." in head or os.sep in head):  # noqa: PTH110
            return Spec.parse(side)
    document = saved_document(path)
    if document is None:
        return path
    record, std_time = from_document(document, path)
    return Solution(record, std_time=std_time)


def _only_mutation(sides: Sequence[Solution | Spec | Path], path: Path) -> str:
    mutations = {side.mutation for side in sides if not isinstance(side, Path)}
    if len(mutations) != 1:
        raise ValueError(f"say which mutation the policy in {path} is for, as in --mutation rls")
    return mutations.pop()


def distinct_names(solutions: Sequence[Solution]) -> list[str]:
    """Names that tell the solutions apart, and that show the mutation of a user's policy."""
    names = [
        s.name
        if s.algorithm or s.name.startswith(s.mutation + " ")
        else f"{s.name} as {s.mutation}"
        for s in solutions
    ]
    if len({solution._record.problem for solution in solutions}) > 1:
        names = [f"{name} ({s._record.problem})" for name, s in zip(names, solutions, strict=True)]
    return [
        f"{name} #{names[:index].count(name) + 1}" if names.count(name) > 1 else name
        for index, name in enumerate(names)
    ]
