"""From specs, saved solutions and policy files to solutions of one problem."""

import os
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeAlias

from omrs._policy_file import saved_document
from omrs._registry.entries import registered
from omrs._solution.record import from_document
from omrs._solution.solution import Solution
from omrs._solve.solve import evaluate_file, solve
from omrs._spec.notation import Spec
from omrs._spec.settings import Problem
from omrs._support.checks import show
from omrs._support.files import PathLike

Side: TypeAlias = Solution | PathLike


_FILE_SETTINGS = ("mutation", "column", "fill")


@dataclass(frozen=True)
class Settings:
    """How to read the sides. What is None is taken from a side that is already solved."""

    n: int | None = None
    offspring: int | None = None
    target: int | None = None
    mirror: bool = False
    #: For the policy files: one for all, or one for each.
    mutation: Sequence[str] = ()
    column: Sequence[str] = ()
    fill: Sequence[str] = ()


def resolve(sides: Sequence[Side], settings: Settings) -> list[Solution]:
    opened = [_open(side) for side in sides]
    problem = _problem(opened, settings)
    files = [side for side in opened if isinstance(side, Path)]
    if files and problem.mirror and not any(isinstance(side, Spec) for side in opened):
        raise ValueError("mirror applies to a spec, not to a policy file")
    readings = zip(*(_for_each(name, settings, len(files)) for name in _FILE_SETTINGS), strict=True)

    def solution(side: Solution | Spec | Path) -> Solution:
        if isinstance(side, Spec):
            return solve(str(side), **vars(problem))
        if isinstance(side, Solution):
            return side
        mutation, column, fill = next(readings)
        return evaluate_file(
            mutation or _only_mutation(opened, side),
            problem.n,
            side,
            column=column,
            fill=fill,
            offspring=problem.offspring,
            target=problem.target,
        )

    return [solution(side) for side in opened]


def _problem(sides: Sequence[Solution | Spec | Path], settings: Settings) -> Problem:
    """The problem of the sides that are still to be solved. No setting may go unheeded."""
    given: dict[str, Any] = {key: getattr(settings, key) for key in ("n", "offspring", "target")}
    given["mirror"] = settings.mirror or None
    solved = [side for side in sides if isinstance(side, Solution)]
    binding = [key for key in given if given[key] is not None] if len(solved) == len(sides) else []
    for side in solved:
        for key in given:
            own = getattr(side, key)
            if given[key] is None and key != "mirror":
                given[key] = own
            if (key in ("n", "target") or key in binding) and given[key] != own:
                raise ValueError(f"{side.name} is solved for {key} = {own}, not {given[key]}")
    if given["n"] is None:
        raise ValueError("n is needed (--n), since no side is a saved solution")
    offspring = 1 if given["offspring"] is None else given["offspring"]
    return Problem.checked(given["n"], offspring, given["target"], settings.mirror)


def _for_each(name: str, settings: Settings, files: int) -> list[str | None]:
    values = getattr(settings, name)
    if len(values) > files or 1 < len(values) < files:
        raise ValueError(
            f"--{name} is given {len(values)} time(s) for {files} policy file(s): give it once "
            "for all of them, or once for each"
        )
    return [value or None for value in values] * (files if len(values) == 1 else 1) or [
        None
    ] * files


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
        raise ValueError(
            f"say which mutation the policy in {path} is for: give --mutation, or in Python "
            "pass omrs.evaluate_file(...)"
        )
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
