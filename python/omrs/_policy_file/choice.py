"""The one rule: go on only if a file has exactly one plausible reading, and else name them all."""

import shlex
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from omrs._policy_file.grid import Grid
from omrs._policy_file.levels import rows_by_level
from omrs._policy_file.readings import Reading, find, readings_of
from omrs._policy_file.request import Request

MAX_READINGS = 12


def only_reading(grids: Sequence[Grid], request: Request) -> tuple[Reading, Request]:
    """With it comes the request, less the part of `--column` that picked the table."""
    grid, request = _only_table(grids, request)
    readings = _distinct(readings_of(grid.for_size(request), request), request)
    faults = {_fault(reading, request) for reading in readings[:MAX_READINGS] if readings[1:]}
    # Where no flag would help, the fault itself is the message.
    if len(readings) == 1 or (len(faults) == 1 and all(faults) and len(readings) > MAX_READINGS):
        return readings[0], request
    levels = {(reading.level, reading.counts) for reading in readings}
    policies = {reading.policy for reading in readings}
    prefix = f"{_word_for(grid, grids)}/" if len(grids) > 1 else ""

    def flags(reading: Reading) -> str:
        if fault := _fault(reading, request):
            return f"no flag, since {fault}"
        column = f"--column {shlex.quote(prefix + reading.policy_words())}"
        return " ".join([reading.level_flag()] * (len(levels) > 1) + [column] * (len(policies) > 1))

    if len(levels) == 1 and request.domain.size == 1:
        labels = (readings[0].grid.label(each.policy[0]) for each in readings)
        listed = ", ".join(label.removeprefix("column ") for label in labels)
        ways = " or ".join(flags(each) for each in readings)
        raise ValueError(f"the columns {listed} could each be the policy: pick one with {ways}")
    is_named = any(name in ("fitness", "distance") for name in grid.names())
    cause = "" if is_named or len(levels) == 1 else "no column is called fitness or distance, and "
    raise _several([f"{reading} ({flags(reading)})" for reading in readings], cause)


def _several(readings: list[str], cause: str = "") -> ValueError:
    more = f"; and {len(readings) - MAX_READINGS} more" * (len(readings) > MAX_READINGS)
    listed = "; ".join(readings[:MAX_READINGS])
    return ValueError(f"{cause}it can be read in several ways: {listed}{more}")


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
        raise ValueError("the file holds no numbers")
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
    plausible = [grid for grid in grids if _could_hold_policy(grid, request)]
    if len(plausible) == 1:
        return plausible[0], request
    if asked and not plausible:
        raise ValueError(f"none of its {len(grids)} tables is {asked!r}, or has such a column")
    flags = (shlex.quote(_word_for(grid, grids)) for grid in plausible or grids)
    tables = zip(plausible or grids, flags, strict=True)
    raise _several([f"the table {g.name or 'of lists'} (--column {word})" for g, word in tables])


def _could_hold_policy(grid: Grid, request: Request) -> bool:
    """A table with a fault in a cell still could; one that is too short and has no levels, not."""
    try:
        for word in (request.column or "").split(",") if request.column else ():
            find(grid, word)
        readings = readings_of(grid.for_size(request), request)
    except ValueError:
        return False
    return any(not _fault(reading, request) for reading in readings) or (
        len(grid.lines) >= request.target
    )
