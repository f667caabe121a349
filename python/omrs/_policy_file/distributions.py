"""Files with a row for each level and strength, and its probability."""

import numpy as np

from omrs._domain.distribution import Distribution
from omrs._policy_file import names
from omrs._policy_file.cells import is_number
from omrs._policy_file.grid import Grid
from omrs._policy_file.request import Request
from omrs._support.arrays import Floats, Integers
from omrs._support.checks import show

_STRENGTH = {"strength", "k", "mutation strength", "flips"}
_PROBABILITY = {"probability", "prob", "p", "weight"}
_FORM = "a row for each level and strength, with the columns fitness, strength and probability"


def _column(grid: Grid, asked: str | None, known: set[str], what: str) -> int | None:
    """By the name or the number that was asked for, or else by a known name."""
    words = grid.names()
    if asked is not None and asked.isdecimal() and 1 <= int(asked) <= len(words):
        return int(asked) - 1
    wanted = known if asked is None else {names.column_name(asked)}
    found = [index for index, word in enumerate(words) if word in wanted]
    if len(found) > 1:
        raise ValueError(
            f"{' and '.join(map(grid.label, found))} could each hold the {what}: keep one"
        )
    if asked is not None and not found:
        raise ValueError(f"it has no column {asked!r}")
    return found[0] if found else None


def _columns(grid: Grid, request: Request) -> tuple[int | None, int, int]:
    """Those of the level, which a static distribution lacks, the strength and the probability."""
    if grid.header is None and len(grid.columns) == 3 and request.column is None:
        return 0, 1, 2
    asked = request.fitness_column or request.distance_column
    level = _column(grid, asked, names.FITNESS | names.DISTANCE, "level")
    strength = _column(grid, None, _STRENGTH, "strength")
    probability = _column(grid, request.column, _PROBABILITY, "probability")
    filled = sum(column.is_number.any() for column in grid.columns)
    if strength is None or probability is None or (level is None and filled > 2):
        raise ValueError(f"a policy of {request.domain.name} needs {_FORM}")
    return level, strength, probability


def _numbers(grid: Grid, index: int, n: int | None = None) -> Floats:
    """With `n`, they are whole numbers up to that."""
    column = grid.columns[index]
    for row in np.flatnonzero(~column.is_number)[:1].tolist():
        raise grid.not_a_number(index, row)
    values, ambiguous = (column.values, None) if n is None else column.as_whole_numbers(n)
    if ambiguous is not None:
        raise ValueError(f"{grid.place(ambiguous)}: save whole numbers with no point or comma")
    return values


def distributions_of(
    grids: list[Grid], request: Request, domain: Distribution
) -> tuple[Floats, str]:
    """The points for each level, and how they were read."""
    if len(grids := [grid for grid in grids if not grid.is_hidden]) != 1:
        raise ValueError(f"it has {len(grids)} tables, but must have one, with {_FORM}")
    grid, n = grids[0].for_size(request), request.n
    level, strength, probability = _columns(grid, request)
    for line, cells in grid.skipped.items():
        if any(map(is_number, cells)):
            raise ValueError(
                f"line {line}: cannot read {show(' '.join(cells))}: mend it, or start it with #"
            )
    labels = grid.label(strength), grid.label(probability)
    how = "the strength from {} and its probability from {}".format(*labels)
    strengths, weights = _numbers(grid, strength, n), _numbers(grid, probability)
    if level is None:
        points = domain.points_of_rows(
            np.zeros(len(weights), np.int64), strengths, weights, grid.place
        )
        return domain.static_policy(points[0], request.target), f"{how}, for all levels"
    levels = _numbers(grid, level, n)
    for row in np.flatnonzero(~np.isin(levels, np.arange(n + 1)))[:1].tolist():
        raise ValueError(
            f"{grid.place(row)}: the level {show(levels[row])} is not a whole number from 0 to "
            f"n = {n}: check {request.option('n')}"
        )
    is_distance = request.distance_column or (
        not request.fitness_column and grid.names()[level] in names.DISTANCE
    )
    listed, owners = np.unique(n - levels if is_distance else levels, return_inverse=True)
    points = domain.points_of_rows(owners, strengths, weights, grid.place)
    counts = "distance" if is_distance else request.settings.level
    return _filled(
        points, listed.astype(np.int64), request, is_reversed=bool(is_distance)
    ), f"the {counts} from {grid.label(level)}, {how}"


def _filled(points: Floats, listed: Integers, request: Request, *, is_reversed: bool) -> Floats:
    """From those of the `listed` levels to those of all."""
    wanted, fill = request.levels.stand_ins, request.fill
    rows = np.searchsorted(listed, wanted)
    is_missing = np.append(listed, -1)[rows] != wanted
    if isinstance(fill, tuple):
        width = max(points.shape[1], len(fill))
        points = np.vstack(
            [
                np.pad(each, [(0, 0), (0, width - each.shape[1])])
                for each in (points, np.array([fill]))
            ]
        )
        return points[np.where(is_missing, len(listed), rows)]
    if fill:
        rows -= is_missing & ((fill == "previous") != is_reversed)
        is_missing = (rows < 0) | (rows == len(listed))
    for level in wanted[is_missing][:1].tolist():
        raise ValueError(
            f"{request.settings.at(level)} is missing: add it, or give its distribution with "
            f"{request.option('fill', '1@1')}"
        )
    return points[rows]
