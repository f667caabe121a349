"""Files that hold a random policy.

A *wide* one has a row for each level and a column for each choice. A *long* one has a row for each
level and parameter, with its probability.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from omrs._domain.domain import Fit
from omrs._domain.labels import places_of
from omrs._domain.random_policy import RandomPolicy, look_like_probabilities
from omrs._policy_file import names
from omrs._policy_file.distributions import (
    has_row_names,
    levels_of,
    named_column,
    numbers_of,
    sources_among,
)
from omrs._policy_file.grid import Grid, among
from omrs._policy_file.readings import ROW
from omrs._policy_file.request import Request
from omrs._policy_file.unused import refuse_factors, refuse_stray_rows, unused_parts
from omrs._support.arrays import Floats, Integers
from omrs._support.checks import show
from omrs._support.errors import refusal

_PROBABILITY = {"probability", "prob"}
_NAMED_COLUMNS = 5
_ACTION = {"action", "choice"}


def _only_table(grids: list[Grid], request: Request) -> Grid:
    shown = [grid for grid in grids if not grid.is_hidden and not grid.is_turned]
    if len(shown) != 1:
        raise refusal(
            "a random policy must be one table with a row for each level: "
            "save its probabilities alone, as CSV, .npy or a list of lists"
        )
    if isinstance(request.fill, tuple):
        raise refusal(f"a random policy takes only {request.option('fill', 'previous')} or next")
    return among(shown[0], grids)


def _level_column(grid: Grid, request: Request) -> int | None:
    asked = request.fitness_column or request.distance_column
    return (
        None if asked == ROW else named_column(grid, asked, names.FITNESS | names.DISTANCE, "level")
    )


def _filled_columns(grid: Grid) -> list[int]:
    return [index for index, column in enumerate(grid.columns) if column.is_number.any()]


def _sources(listed: Integers, request: Request, *, is_reversed: bool) -> Integers:
    advice = f"give {request.option('fill', 'previous')} or next"
    return sources_among(listed, request, advice, is_reversed=is_reversed)


def _place(levels: Integers, request: Request) -> Callable[[int], str]:
    return lambda row: f"the policy at {request.settings.at(levels[row])}"


def is_long(grids: list[Grid], request: Request) -> bool:
    """Whether a file has a level, a parameter and a probability, and cannot be a plain policy.

    A plain policy has each level once, and may list some probability beside its parameter.
    """
    for grid in grids:
        words = grid.names()
        probabilities = [index for index, word in enumerate(words) if word in _PROBABILITY]
        if len(probabilities) != 1 or (level := _level_column(grid, request)) is None:
            continue
        grid = grid.for_size(request)
        levels, weights = (grid.columns[index].values for index in (level, probabilities[0]))
        others = [index for index in _filled_columns(grid) if index not in (level, *probabilities)]
        if any(_claim(words[index], request) for index in others) and request.column is None:
            repeats = len(np.unique(levels[np.isfinite(levels)])) < np.isfinite(levels).sum()
            distinct = np.unique(
                np.column_stack([levels, *(grid.columns[i].values for i in others)]), axis=0
            )
            return bool((repeats and len(distinct) == len(levels)) or (weights == 1).all())
    return False


def _claim(word: str, request: Request) -> int:
    """How surely a name is that of the parameter; 0 if it is not."""
    claim = names.GENERAL if word in _ACTION else names.claim(word, request.domain)
    return 0 if claim == names.FOREIGN else claim


def _parameter_columns(grid: Grid, among_these: list[int], request: Request) -> list[int]:
    """A column for each part of the parameter, by its name."""
    domain, words, found = request.domain, grid.names(), []
    for part, name in enumerate(domain.part_names(domain.size, "parameter")):
        own = [
            index
            for index in among_these
            if words[index] == names.column_name(name)
            or domain.fits(words[index])[part] >= Fit.NAMED
            or (domain.size == 1 and _claim(words[index], request))
        ]
        if len(own) != 1:
            raise refusal(
                f"a random policy needs one column named {name!r}, but it has {len(own)} such"
            )
        found += own
    return found


def long_policy(grids: list[Grid], request: Request) -> tuple[RandomPolicy, str]:
    """The policy of a file that `is_long`, and how it was read."""
    grid = _only_table(grids, request).for_size(request)
    level, probability = (
        _level_column(grid, request),
        named_column(grid, None, _PROBABILITY, "probability"),
    )
    assert level is not None and probability is not None
    parts = _parameter_columns(
        grid, [i for i in _filled_columns(grid) if i not in (level, probability)], request
    )
    refuse_stray_rows(grid, level, [*parts, probability], request, has_room=True)
    refuse_factors(grid, tuple(parts), request)
    listed, owners, is_distance = levels_of(grid, level, request)
    sources = _sources(listed, request, is_reversed=is_distance)
    used, sources = np.unique(sources, return_inverse=True)
    rows = np.flatnonzero(np.isin(owners, used))
    points = np.column_stack([numbers_of(grid, index) for index in parts])[rows]
    request.domain.check(points, lambda row: f"{grid.place(rows[row])}: the parameter")
    weights, place = numbers_of(grid, probability)[rows], _place(listed[used], request)
    policy = RandomPolicy.of_entries(np.searchsorted(used, owners[rows]), points, weights, place)
    how = (
        f"a random policy, with the {'distance' if is_distance else request.settings.level} from "
        f"{grid.label(level)}, the parameter from {', '.join(map(grid.label, parts))} and its "
        f"probability from {grid.label(probability)}"
    )
    return policy.taken(sources), how + unused_parts(grid, (level, *parts, probability), rows)


def _with_header(grid: Grid, choices: Floats) -> Grid:
    """A first row of numbers is a header if it holds the choices, or counts the columns from 0."""
    first = np.array([column.values[0] for column in grid.columns])[-len(choices) :]
    counts = len(choices) > 2 and np.array_equal(first, np.arange(len(choices)))
    if grid.header or not (counts or np.array_equal(np.sort(first), np.sort(choices[:, 0]))):
        return grid
    if look_like_probabilities(first[None]) and not np.isnan(grid.columns[0].values[0]):
        raise refusal(
            "its first row could hold the choices or their probabilities: add a fitness column"
        )
    header = [""] * (len(grid.columns) - len(first)) + [show(value) for value in first]
    rows = np.arange(1, len(grid.lines))
    return replace(
        grid,
        header=header,
        columns=[column.taken(rows) for column in grid.columns],
        lines=grid.lines[rows],
    )


def _wide_columns(grid: Grid, count: int, request: Request) -> tuple[int | None, list[int]]:
    """That of the level, if there is one, and those of `count` probabilities."""
    level, filled = _level_column(grid, request), _filled_columns(grid)
    is_index = bool(grid.header and names.is_index(grid.names()[0]))
    first = grid.columns[0].values
    counts_up = len(filled) == count + 1 and len(first) > 2 and (np.diff(first) >= 1).all()
    if level is None and (is_index or (counts_up and not grid.header)):
        is_ordered = has_row_names(grid, request) or ROW in request.asked
        if not is_ordered and np.array_equal(first, np.arange(1, len(first) + 1)):
            advice = request.option("fitness_column", ROW)
            raise refusal(f"its first column counts from 1: if it numbers the rows, give {advice}")
        level, filled = None if is_ordered else 0, filled[1:]
    skipped = {level, 0 if is_index else None}
    return level, [
        index for index in filled if index not in skipped and grid.names()[index] not in names.SIZE
    ]


def _listed(grid: Grid, columns: list[int]) -> str:
    """The first few, in the order of the choices."""
    return ", ".join(map(grid.label, columns[:_NAMED_COLUMNS])) + ", ..." * (
        len(columns) > _NAMED_COLUMNS
    )


def wide_policy(grids: list[Grid], request: Request, choices: Floats) -> tuple[RandomPolicy, str]:
    """The policy of a file with a column for each choice, and how it was read."""
    if request.column is not None or request.rates is not None:
        raise refusal(
            f"with {request.option('choices')}, every column but the level's is a choice's"
        )
    grid = _with_header(_only_table(grids, request), choices)
    request.check_n(names.stated_sizes(grid.remarks))
    grid = grid.for_size(request) if names.SIZE & set(grid.names()) else grid
    level, columns = _wide_columns(grid, len(choices), request)
    if not columns:
        raise refusal("it holds no probabilities")
    if grid.header:
        labels = [grid.header[index] for index in columns]
        columns = [columns[place] for place in places_of(choices, labels, request.n)]
    table = np.column_stack([numbers_of(grid, index) for index in columns])
    if level is None:
        if not request.fits(len(table)):
            raise refusal(
                f"it has {len(table):,} rows, but needs {request.target:,}, one for each level: "
                f"check {request.option('n')}, or add a fitness column"
            )
        is_distance, source = bool(request.distance_column), "the order of the rows"
        listed, rows = np.arange(len(table)), np.arange(len(table))[:: -1 if is_distance else 1]
    else:
        refuse_stray_rows(grid, level, columns, request, has_room=True)
        listed, owners, is_distance = levels_of(grid, level, request)
        for twice in listed[np.bincount(owners) > 1][:1].tolist():
            raise refusal(
                f"{request.settings.at(twice)} has several rows: "
                f"with {request.option('choices')}, it needs one. A long file needs no choices"
            )
        rows, source = np.argsort(owners), grid.label(level)
    sources = _sources(listed, request, is_reversed=is_distance)
    policy = RandomPolicy.of_columns(
        choices, table[rows[sources]], _place(listed[sources], request)
    )
    how = (
        f"a random policy, with the {'distance' if is_distance else request.settings.level} from "
        f"{source} and the probabilities from {_listed(grid, columns)}"
    )
    return policy, how + unused_parts(grid, (level, *columns), rows[sources])


def advice_on(grids: list[Grid], request: Request) -> str:
    """The end of the message that refuses a plain policy, if it looks like a random one."""
    for grid in grids:
        table = np.column_stack([column.values for column in grid.columns])
        # It may begin with a header of numbers, an index and the level.
        for columns in (table[1:, first:] for first in range(3)):
            if look_like_probabilities(columns):
                choices = request.option("choices")
                return (
                    f". If it is a random policy, give the parameters of its columns as {choices}"
                )
        if len(table.T) >= 3 and _add_up_by_level(table[:, -1], table[:, -3]):
            return (
                ". If it is a random policy, it needs each parameter of a level once, and the "
                "columns fitness, parameter and probability"
            )
    return ""


def _add_up_by_level(weights: Floats, levels: Floats) -> bool:
    listed, owners = np.unique(levels, return_inverse=True)
    return len(listed) < len(levels) and bool(np.median(np.bincount(owners, weights)).round(2) == 1)
