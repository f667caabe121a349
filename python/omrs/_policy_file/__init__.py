"""Policy files as people really save them: bytes, then cells, then one reading, then a policy."""

import logging
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from omrs._domain.domain import PointsOfRows
from omrs._domain.random_policy import RandomPolicy
from omrs._policy_file import random
from omrs._policy_file.choice import only_reading
from omrs._policy_file.containers import bytes_of, grids_of, saved_solution
from omrs._policy_file.distributions import distributions_of
from omrs._policy_file.grid import Grid
from omrs._policy_file.levels import policy_of, rows_by_level
from omrs._policy_file.meaning import refuse_rule
from omrs._policy_file.readings import ROW, Reading
from omrs._policy_file.request import Request
from omrs._policy_file.unused import unused_parts
from omrs._support.arrays import Floats
from omrs._support.checks import show
from omrs._support.errors import advising, refusal

__all__ = ["ROW", "Request", "read_policy", "saved_document"]


class Policy(NamedTuple):
    #: Allowed parameters for each level below the target: shape `(target, domain.size)`.
    points: Floats
    #: If the levels came from the order of the rows alone: the parameters in reverse order.
    reversed: Floats | None


def read_policy(
    source: Path | bytes, name: str, request: Request, choices: Floats | None
) -> Policy | RandomPolicy:
    """The policy in a file, or in what a file would hold. With `choices` it is a random one."""
    with _naming(name):
        grids = grids_of(
            source if isinstance(source, bytes) else bytes_of(source, request), request
        )
        for grid in grids:
            refuse_rule(grid)
    if choices is not None:
        return _read_random(partial(random.wide_policy, grids, request, choices), name)
    with advising(partial(random.advice_on, grids, request)):
        return request.domain.in_its_layout(
            by_level=partial(_read_by_level, grids, name, request),
            by_strength=partial(_read_by_strength, grids, name, request),
        )


def _read_random(read: Callable[[], tuple[RandomPolicy, str]], name: str) -> RandomPolicy:
    with _naming(name):
        policy, how = read()
    logging.getLogger("omrs").info("read %s: %s", name, how)
    return policy


@contextmanager
def _naming(name: str) -> Iterator[None]:
    """Puts the name of the file before the reason why it cannot be read."""
    try:
        yield
    except ValueError as error:
        raise refusal(f"{name}: {error}") from None


def _read_by_strength(
    grids: list[Grid], name: str, request: Request, points_of_rows: PointsOfRows
) -> Policy:
    with _naming(name):
        points, how = distributions_of(grids, request, points_of_rows)
    logging.getLogger("omrs").info("read %s: %s", name, how)
    return Policy(points, None)


def _read_by_level(grids: list[Grid], name: str, request: Request) -> Policy | RandomPolicy:
    with _naming(name):
        is_long = random.is_long(grids, request)
    if is_long:
        return _read_random(partial(random.long_policy, grids, request), name)
    with _naming(name):
        reading, request = only_reading(grids, request)
        points, filled, rows = policy_of(reading, request)
    how = f"{reading.grid.name}: " * bool(reading.grid.name) + str(reading)
    if request.settings.is_by_ones:
        how = how.replace("the fitness from", "the ones from", 1)
    if filled:
        carried = f"the {request.fill} row in {reading.counts}"
        how += f"; {filled:,} level(s) filled with "
        how += carried if isinstance(request.fill, str) else show(request.fill)
    how += unused_parts(reading.grid, (reading.level, *reading.policy), rows)
    logging.getLogger("omrs").info("read %s: %s", name, how)
    return Policy(points, _reversed(reading, request))


def _reversed(reading: Reading, request: Request) -> Floats | None:
    grid = reading.grid
    named = reading.level is not None and grid.header and grid.header[reading.level]
    if named or request.fitness_column or request.distance_column:
        return None
    with suppress(ValueError):
        if np.array_equal(rows_by_level(reading, request), np.arange(request.target)):
            rows = rows_by_level(replace(reading, level=None, counts="distance"), request)
            points = np.column_stack([grid.columns[i].values[rows] for i in reading.policy])
            return points if request.domain.allows(points).all() else None
    return None


def saved_document(path: Path) -> dict[str, Any] | None:
    """The document in a file, if that is a saved solution."""
    try:
        return saved_solution(path)
    except ValueError as error:
        raise refusal(f"{path}: {error}") from None
