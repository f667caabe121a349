"""The exact times of a user's own policy."""

from __future__ import annotations

import warnings
from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from omrs._domain import given_random
from omrs._domain.by_level import CARRIED, by_level
from omrs._domain.random_policy import RandomPolicy
from omrs._policy_file import ROW, Request, read_policy
from omrs._policy_file.by_state import Columns
from omrs._registry.loading import process_in, registered_rules
from omrs._registry.setup import Setup
from omrs._solution.solution import Solution
from omrs._solve.evaluate_process import evaluate_process, evaluate_process_file, unlisted_for
from omrs._solve.solve import random_solution, solution_of
from omrs._spec.settings import Settings
from omrs._support.arrays import Floats
from omrs._support.checks import show
from omrs._support.errors import advising, refusal, unknown, wrong_type
from omrs._support.files import PathLike

RATES = ("factors", "probabilities")


def evaluate(
    mutation: str,
    n: int | str,
    policy: ArrayLike | Mapping[Any, Any] | Callable[[int], Any],
    *,
    offspring: int | str = 1,
    target: int | str | None = None,
    start: int | str | None = None,
    problem: str = "onemax",
    selection: str = "plus",
    name: str | None = None,
    choices: Any = None,
    column: str | int | None = None,
    fitness_column: str | int | None = None,
    distance_column: str | int | None = None,
    fill: float | str | None = None,
    rates: str | None = None,
) -> Solution:
    """The exact times of your own policy.

    Args:
        mutation: A name such as ``"rls"``, or that of a user's process with any keywords.
        n: The number of bits.
        policy: One parameter for all levels, a sequence with one for each fitness below the
            target, a dict from fitnesses to parameters, or a function of the fitness. Any number
            may be a value such as ``"1/n"``. For ``oll-free`` a parameter is
            ``(mutants, alpha, children, beta)``. A DataFrame or a Series is read by its labels,
            as its CSV file would be. For ``free-form`` a parameter is a dict from strengths to
            weights, or the weights of 0, 1, 2, ... flips, and a policy may be a sparse array.
            A *random* policy draws the parameter for each iteration. It has a dict from parameters
            to probabilities in place of a parameter, or the probabilities of the `choices`.
            For a user's process, it is a dict or a function of the state.
        offspring: The mutants of an iteration.
        target: The fitness to reach or exceed; n by default.
        start: The level of the first point; by default that point is random.
        problem: As for `solve`. On a function of the ones, a policy is by the number of ones.
        selection: As for `solve`.
        name: What tables and figures call it.
        choices: For a random policy, the parameter that each of its columns stands for.
        column: For a DataFrame, as for `evaluate_file`.
        fitness_column: Likewise.
        distance_column: Likewise.
        fill: Likewise, and for a dict.
        rates: For a DataFrame, as for `evaluate_file`.

    Returns:
        A `Solution`.

    Examples:
        >>> evaluate("rls", n=3, policy=[3, 3, 1]).expected_time
        3.75
        >>> evaluate("rls", n=3, policy={0: "n", "n-1": 1}, fill="previous").expected_time
        3.75
        >>> evaluate("rls", n=2, policy=[[0, 1], [0.5, 0.5]], choices=[1, 2]).expected_time
        3.25
    """
    settings = Settings.checked(
        n, offspring, target, start=start, problem=problem, selection=selection
    )
    if name is not None and not isinstance(name, str):
        raise wrong_type(f"name must be a string, not {show(name)}")
    name = name or f"{mutation} policy"
    if entry := process_in(mutation):
        _refuse_for_process(
            column=column,
            fitness_column=fitness_column,
            distance_column=distance_column,
            rates=rates,
        )
        return evaluate_process(
            unlisted_for(mutation, entry, settings), policy, choices, _fill_of_process(fill), name
        )
    setup = _setup(mutation, settings)
    request = _request(setup, column, fitness_column, distance_column, fill, rates)
    points = None if choices is None else setup.domain.checked_points(choices, "choice")
    plain = Request(setup.domain, setup.levels)
    if (table := _as_csv(policy, by_labels=request != plain)) is not None:
        request = replace(request, is_frame=True)
        return _read(table, f"the {type(policy).__name__}, as CSV", name, setup, request, points)
    with advising(partial(given_random.advice_on, policy if points is None else None)):
        if isinstance(policy, Mapping) and (points is not None or setup.domain.is_by_level(policy)):
            if replace(request, fill=None) != plain:
                raise refusal("column, rates and their like are for a DataFrame or a file")
            policy = by_level(policy, None if fill is None else _written(fill), setup.levels)
        elif request != plain:
            raise refusal(
                "column, fill, rates and their like are for a DataFrame or a file, and fill also "
                "for a dict from levels to parameters"
            )
        if points is not None:
            return random_solution(
                setup, given_random.of_columns(policy, points, setup.levels), name
            )
        return _given(policy, name, setup)


def _given(policy: Any, name: str, setup: Setup) -> Solution:
    """A policy from Python that comes without choices."""
    domain, levels, entries = setup.domain, setup.levels, policy
    if callable(policy):
        entries = [policy(level) for level in levels.stand_ins.tolist()]
        policy = entries.__getitem__
    if isinstance(entries, list | tuple) and domain.is_random(entries):
        return random_solution(setup, given_random.of_dicts(entries, domain, levels), name)
    with advising(partial(given_random.advice_on, entries)):
        points = domain.points_of_policy(policy, levels)
        domain.check(points, lambda level: f"the policy at {setup.settings.at(level)}")
    return _evaluated(name, setup, points)


def evaluate_file(
    mutation: str,
    n: int | str,
    path: PathLike,
    *,
    column: str | int | None = None,
    fitness_column: str | int | None = None,
    distance_column: str | int | None = None,
    fill: float | str | None = None,
    rates: str | None = None,
    choices: Any = None,
    offspring: int | str = 1,
    target: int | str | None = None,
    start: int | str | None = None,
    problem: str = "onemax",
    selection: str = "plus",
) -> Solution:
    """The exact times of the policy in a file: text, JSON, ``.npy``, ``.npz`` or ``.xlsx``.

    How the file was read goes to the logger ``"omrs"``, at the level ``INFO``.

    Args:
        mutation: A name such as ``"rls"``.
        n: The number of bits.
        path: The file. Its name becomes the solution's.
        column: The name of the policy's column, or its number from 1, if there are several.
        fitness_column: The column that holds the fitness, or ``"row"`` for the order of the rows.
        distance_column: The same, if it holds n less the fitness.
        fill: The parameter for levels that the file lacks, such as 1 or ``"1/n"``; or
            ``"previous"`` or ``"next"``, to carry that of a row across them.
        rates: For ``oll-free``, whether columns such as ``mutation_rate`` hold ``"factors"``, as
            alpha and beta do, or true ``"probabilities"``, which are then converted.
        choices: For a random policy with a column of probabilities for each parameter, those
            parameters. A file with a row for each level and parameter needs none.
        offspring: The mutants of an iteration.
        target: The fitness to reach or exceed; n by default.
        start: The level of the first point; by default that point is random.
        problem: As for `solve`. On a function of the ones, a policy is by the number of ones.
        selection: As for `solve`.

    Returns:
        A `Solution`.
    """
    settings = Settings.checked(
        n, offspring, target, start=start, problem=problem, selection=selection
    )
    name = Path(path).name + ("" if column in (None, "") else f" ({column})")
    if entry := process_in(mutation):
        _refuse_for_process(distance_column=distance_column, rates=rates)
        named = (str(each) if each else None for each in (fitness_column, column))
        columns = Columns(next(named), next(named), are_choices=choices is not None)
        unlisted = unlisted_for(mutation, entry, settings)
        return evaluate_process_file(
            unlisted, Path(path), columns, choices, _fill_of_process(fill), name
        )
    setup = _setup(mutation, settings)
    request = _request(setup, column, fitness_column, distance_column, fill, rates)
    points = None if choices is None else setup.domain.checked_points(choices, "choice")
    return _read(Path(path), str(path), name, setup, request, points)


def _refuse_for_process(**unsuited: object) -> None:
    for option in (option for option, value in unsuited.items() if value is not None):
        raise refusal(f"{option} does not apply to this policy of a process")


def _fill_of_process(fill: Any) -> Any:
    if isinstance(fill, str) and fill in CARRIED:
        raise refusal(f"the states of a process have no {fill} one: give a parameter as fill")
    return fill


def _request(
    setup: Setup,
    column: object,
    fitness: object,
    distance: object,
    fill: Any,
    rates: str | None,
) -> Request:
    domain = setup.domain
    words = [None if word in (None, "") else str(word) for word in (column, fitness, distance)]
    if words[1] and words[2]:
        raise refusal("the level is in one column: give a fitness column or a distance column")
    if fill is not None and _written(fill) not in CARRIED:
        fill = domain.parse("fill", _written(fill))
    if rates is not None and rates not in RATES:
        raise unknown("kind of rates", rates, RATES)
    if rates is not None and not domain.factors:
        raise refusal(f"rates says how to read the factors of oll-free, but {domain.name} has none")
    return Request(domain, setup.levels, words[0], words[1], words[2], fill, rates)


def _written(parameter: Any) -> str:
    """A parameter as ``static=`` takes it."""
    if isinstance(parameter, str):
        return parameter
    if isinstance(parameter, Mapping):
        return ",".join(f"{_written(weight)}@{_written(k)}" for k, weight in parameter.items())
    return ",".join(map(_written, parameter)) if np.iterable(parameter) else show(parameter)


def _read(
    source: Path | bytes,
    where: str,
    name: str,
    setup: Setup,
    request: Request,
    choices: Floats | None,
) -> Solution:
    policy = read_policy(source, where, request, choices)
    if isinstance(policy, RandomPolicy):
        return random_solution(setup, policy, name)
    points, backward = policy
    solution = _evaluated(name, setup, points)
    stuck = solution.stuck_at is not None and backward is not None
    if stuck and _evaluated(name, setup, np.asarray(backward)).stuck_at is None:
        warnings.warn(
            f"{name} gets stuck, but would not in reverse order: if its rows run from the optimum "
            f"down, give {request.option('distance_column', ROW)}",
            stacklevel=3,
        )
    return solution


def _as_csv(policy: Any, *, by_labels: bool) -> bytes | None:
    """A table whose labels say something, as a file would hold it, with every digit."""
    if hasattr(policy, "to_csv"):  # as in pandas
        index = policy.index
        is_plain = policy.ndim == 1 and not any(index.names) and "distance" not in str(policy.name)
        if by_labels or not (is_plain and np.array_equal(index, np.arange(len(policy)))):
            return str(policy.to_csv(float_format="%.17e")).encode()
    return policy.write_csv().encode() if hasattr(policy, "write_csv") else None  # as in polars


def _setup(mutation: str, settings: Settings) -> Setup:
    if isinstance(mutation, str) and ":" in mutation:
        name, strategy, *_ = mutation.split(":")
        if strategy in registered_rules():
            raise refusal(
                f"{strategy} is a rule, which sets the parameter itself and takes no policy: solve "
                f"{mutation!r}, or write {name!r} to score the policy"
            )
        raise refusal(f"a policy goes with a mutation alone: write {name!r}, not {mutation!r}")
    return Setup.named(mutation, settings)


def _evaluated(name: str, setup: Setup, points: Floats) -> Solution:
    solved = setup.model().evaluate(setup.domain.to_points(points), whole=True)
    return solution_of(setup, solved, name)
