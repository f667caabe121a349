"""The one rule: go on only if a file has exactly one plausible reading, and else name them all."""

import itertools
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np

from omrs._policy_file import names
from omrs._policy_file.arrays import is_wanted
from omrs._policy_file.columns import claims, with_label_as_text
from omrs._policy_file.grid import Grid, among
from omrs._policy_file.levels import rows_by_level
from omrs._policy_file.readings import Reading, find, readings_of
from omrs._policy_file.request import Request
from omrs._policy_file.squares import COLUMNS, ROWS, oriented
from omrs._policy_file.unused import refuse_row_as_header
from omrs._support.errors import refusal

MAX_READINGS = 12


def only_reading(grids: Sequence[Grid], request: Request) -> tuple[Reading, Request]:
    """With it comes the request, less the part of `--column` that picked the table."""
    grid, request = _only_table(grids, request)
    refuse_row_as_header(grid)
    prefix = f"{_word_for(grid, grids)}/" if len(grids) > 1 else ""
    asked = request.column
    grid, request = oriented(with_label_as_text(among(grid, grids), request), request, prefix)
    if asked != request.column:
        prefix += f"{ROWS if grid.is_turned else COLUMNS}/"
    readings = _distinct(readings_of(grid.for_size(request), request), request)
    working = [each for each in readings if len(readings) == 1 or not _fault(each, request)]
    # Where no flag would help, the fault of the most customary reading is the message.
    if len(readings) == 1 or not working:
        return readings[0], request
    levels = {(reading.level, reading.counts) for reading in readings}
    policies = {reading.policy for reading in readings}

    def flags(reading: Reading) -> str:
        given = reading.level_option() if len(levels) > 1 else {}
        if len(policies) > 1:
            given["column"] = prefix + reading.policy_words()
        return request.options(given)

    if len(working) == 1:
        cause = _fault(readings[0], request) or "no column is called fitness or distance"
        raise refusal(f"{cause}. To take {working[0]}, give {flags(working[0])}")
    if len(levels) == 1 and request.domain.size == 1:
        listed = ", ".join(grid.label(each.policy[0]).partition(" ")[2] for each in working)
        kind = ROWS if grid.is_turned else COLUMNS
        ways = " or ".join(map(flags, working[:MAX_READINGS]))
        raise refusal(f"the {kind} {listed} could each be the policy: pick one with {ways}")
    is_named = any(name in ("fitness", "distance") for name in grid.names())
    cause = "" if is_named or len(levels) == 1 else "no column is called fitness or distance, and "
    raise _several([f"{reading} ({flags(reading)})" for reading in working], cause)


def _several(readings: list[str], cause: str = "") -> ValueError:
    more = f"; and {len(readings) - MAX_READINGS} more" * (len(readings) > MAX_READINGS)
    listed = "; ".join(readings[:MAX_READINGS])
    return refusal(f"{cause}it can be read in several ways: {listed}{more}")


def _fault(reading: Reading, request: Request) -> str:
    try:
        rows_by_level(reading, request)
    except ValueError as error:
        return ": ".join(str(error).split(": ")[:2])
    return ""


def _distinct(readings: list[Reading], request: Request) -> list[Reading]:
    """Readings that give each level the same cells are one."""
    kept: dict[object, Reading] = {}
    for reading in readings if len(readings) > 1 else ():
        faulty = _fault(reading, request)
        rows = (
            reading.level if faulty else hash(np.asarray(rows_by_level(reading, request)).tobytes())
        )
        kept.setdefault((bool(faulty), rows, reading.policy), reading)
    return list(kept.values()) or readings


def _word_for(grid: Grid, grids: Sequence[Grid]) -> str:
    taken = [other.name for other in grids]
    number = str(next(i for i, other in enumerate(grids, 1) if other is grid))
    is_clear = grid.name and taken.count(grid.name) == 1 and not grid.name[0].isdigit()
    return grid.name if is_clear or (number in taken and grid.name) else number


def _only_table(grids: Sequence[Grid], request: Request) -> tuple[Grid, Request]:
    """`--column` takes a table's name or its number from 1, a column, or both with a slash."""
    if not grids:
        raise refusal("the file holds no numbers")
    asked = request.column or ""
    by_name = [(grid.name, grid) for grid in grids if grid.name]
    numbered = [(str(number), grid) for number, grid in enumerate(grids, 1)]
    # The lone table of a file has a number only if it is a line of breakpoints.
    is_listed = len(grids) > 1 or grids[0].name[:1].isdigit()
    for words in (by_name, numbered * is_listed):
        picked = [(word, g) for word, g in words if f"{asked}/".startswith(f"{word}/")]
        if len(picked) == 1 and asked not in (picked[0][1].header or ()):
            return picked[0][1], replace(request, column=asked[len(picked[0][0]) + 1 :] or None)
    if len(grids) == 1:
        return grids[0], request
    standings = [_standing(grid, request) for grid in grids]
    best = max(standings)
    likeliest = [grid for grid, each in zip(grids, standings, strict=True) if each == best]
    if len(likeliest) == 1:
        return likeliest[0], request
    if asked and not any(best):
        raise refusal(f"none of its {len(grids)} tables is {asked!r}, or has such a column")
    flags = [request.option("column", _word_for(grid, grids)) for grid in likeliest[:MAX_READINGS]]
    tables = itertools.zip_longest(likeliest, flags)
    raise _several([f"the table {grid.name or 'of lists'} ({flag})" for grid, flag in tables])


def _standing(grid: Grid, request: Request) -> tuple[bool, ...]:
    """Names count for most. A table with a fault in a cell may still be the policy's; a log not."""
    has_levels = any(map(names.counts, grid.names()))
    is_named = max(claims(grid, request.domain)) > names.FOREIGN or is_wanted(grid.name, request)[1]
    try:
        for word in request.column.split(",") if request.column else ():
            find(grid, word)
        rows = len((grid := grid.for_size(request)).lines)
    except ValueError:
        return (False,) * 3 + (is_named and not request.column, False)
    if rows > request.most_rows and (has_levels or not is_named):
        return (False,) * 5
    fits = False
    with suppress(ValueError):
        readings = readings_of(grid, request)
        fits = rows >= request.target or any(not _fault(each, request) for each in readings)
    is_shown = (fits or is_named) and not grid.is_hidden
    return (
        is_shown,
        is_named and (fits or has_levels),
        fits and has_levels and not is_named,
        is_named,
        fits,
    )
