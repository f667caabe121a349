"""Files with a row for each level and strength, and its probability."""

import numpy as np

from omrs._domain.domain import PointsOfRows
from omrs._policy_file import names
from omrs._policy_file.grid import Grid, among
from omrs._policy_file.request import Request
from omrs._policy_file.unused import refuse_row_as_header, refuse_stray_rows, unused_parts
from omrs._support.arrays import Floats, Integers
from omrs._support.checks import show
from omrs._support.errors import refusal

_STRENGTH = {"strength", "k", "mutation strength", "flips"}
_PROBABILITY = {"probability", "prob", "p", "weight"}
_FORM = "a row for each level and strength, with the columns fitness, strength and probability"


def named_column(grid: Grid, asked: str | None, known: set[str], what: str) -> int | None:
    """By the name or the number that was asked for, or else by a known name."""
    words = grid.names()
    if asked is not None and asked.isdecimal() and 1 <= int(asked) <= len(words):
        return int(asked) - 1
    wanted = known if asked is None else {names.column_name(asked)}
    found = [index for index, word in enumerate(words) if word in wanted]
    if len(found) > 1:
        raise refusal(
            f"{' and '.join(map(grid.label, found))} could each hold the {what}: keep one"
        )
    if asked is not None and not found:
        raise refusal(f"it has no column {asked!r}")
    return found[0] if found else None


def has_row_names(grid: Grid, request: Request) -> bool:
    """Those of R count from 1, and so could be levels only with a gap to fill, or as distances."""
    counts_rows = np.array_equal(grid.columns[0].values, np.arange(1, len(grid.lines) + 1))
    could_be_levels = request.fill is not None or len(grid.lines) == request.n
    return bool(names.is_index(grid.names()[0])) and counts_rows and not could_be_levels


def _columns(grid: Grid, request: Request) -> tuple[int | None, int, int]:
    """Those of the level, which a static distribution lacks, the strength and the probability."""
    if grid.header is None and len(grid.columns) == 3 and request.column is None:
        return 0, 1, 2
    asked = request.fitness_column or request.distance_column
    level = named_column(grid, asked, names.FITNESS | names.DISTANCE, "level")
    strength = named_column(grid, None, _STRENGTH, "strength")
    probability = named_column(grid, request.column, _PROBABILITY, "probability")
    filled = sum(column.is_number.any() for column in grid.columns) - has_row_names(grid, request)
    if strength is None or probability is None or (level is None and filled > 2):
        raise refusal(f"a policy of {request.domain.name} needs {_FORM}")
    return level, strength, probability


def numbers_of(grid: Grid, index: int, n: int | None = None) -> Floats:
    """With `n`, they are whole numbers up to that."""
    column = grid.columns[index]
    for row in np.flatnonzero(~column.is_number)[:1].tolist():
        raise grid.not_a_number(index, row)
    values, ambiguous = (column.values, None) if n is None else column.as_whole_numbers(n)
    if ambiguous is not None:
        raise refusal(f"{grid.place(ambiguous)}: save whole numbers with no point or comma")
    return values


def distributions_of(
    grids: list[Grid], request: Request, points_of_rows: PointsOfRows
) -> tuple[Floats, str]:
    """The points for each level, and how they were read."""
    shown = [grid for grid in grids if not grid.is_hidden]
    if len(shown) != 1:
        raise refusal(f"it has {len(shown)} tables, but must have one, with {_FORM}")
    grid, n = among(shown[0], grids).for_size(request), request.n
    refuse_row_as_header(grid)
    level, strength, probability = _columns(grid, request)
    # A distribution makes sense with any number of rows.
    key, *values = (index for index in (level, strength, probability) if index is not None)
    refuse_stray_rows(grid, key, values, request, has_room=True)
    labels = grid.label(strength), grid.label(probability)
    how = "the strength from {} and its probability from {}".format(*labels)
    strengths, weights = numbers_of(grid, strength, n), numbers_of(grid, probability)
    if level is None:
        points = points_of_rows(np.zeros(len(weights), np.int64), strengths, weights, grid.place)
        unused = unused_parts(grid, (strength, probability), np.arange(len(weights)))
        policy = request.domain.static_policy(points[0], request.target)
        return policy, f"{how}, for all levels{unused}"
    listed, owners, is_distance = levels_of(grid, level, request)
    points = points_of_rows(owners, strengths, weights, grid.place)
    counts = "distance" if is_distance else request.settings.level
    policy, used = _filled(points, listed, request, is_reversed=is_distance)
    rows = np.flatnonzero(np.isin(owners, used))
    unused = unused_parts(grid, (level, strength, probability), rows)
    return policy, f"the {counts} from {grid.label(level)}, {how}{unused}"


def levels_of(grid: Grid, level: int, request: Request) -> tuple[Integers, Integers, bool]:
    """The ascending levels of a column, which of them each row has, and if it holds distances."""
    n, levels = request.n, numbers_of(grid, level, request.n)
    for row in np.flatnonzero(~np.isin(levels, np.arange(n + 1)))[:1].tolist():
        raise refusal(
            f"{grid.place(row)}: the level {show(levels[row])} is not a whole number from 0 to "
            f"n = {n}: check {request.option('n')}"
        )
    is_distance = bool(request.distance_column) or (
        not request.fitness_column and grid.names()[level] in names.DISTANCE
    )
    listed, owners = np.unique(n - levels if is_distance else levels, return_inverse=True)
    return listed.astype(np.int64), owners, is_distance


def _filled(
    points: Floats, listed: Integers, request: Request, *, is_reversed: bool
) -> tuple[Floats, Integers]:
    """From the points of the `listed` levels to those of all, and which of the former are used."""
    if not isinstance(fill := request.fill, tuple):
        advice = f"give its distribution with {request.option('fill', '1@1')}"
        rows = sources_among(listed, request, advice, is_reversed=is_reversed)
        return points[rows], rows
    wanted, width = request.levels.stand_ins, max(points.shape[1], len(fill))
    rows = np.searchsorted(listed, wanted)
    is_missing = np.append(listed, -1)[rows] != wanted
    parts = (
        np.pad(each, [(0, 0), (0, width - each.shape[1])]) for each in (points, np.array([fill]))
    )
    return np.vstack([*parts])[np.where(is_missing, len(listed), rows)], rows[~is_missing]


def sources_among(
    listed: Integers, request: Request, advice: str, *, is_reversed: bool
) -> Integers:
    """For each level of a policy, which of the `listed` levels is it, or is carried to it."""
    wanted, fill = request.levels.stand_ins, request.fill
    rows = np.searchsorted(listed, wanted)
    is_missing = np.append(listed, -1)[rows] != wanted
    if fill:
        rows -= is_missing & ((fill == "previous") != is_reversed)
        is_missing = (rows < 0) | (rows == len(listed))
    for level in wanted[is_missing][:1].tolist():
        raise refusal(f"{request.settings.at(level)} is missing: add it, or {advice}")
    return rows
