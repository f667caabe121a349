"""From one reading of a table to a parameter for each level."""

import warnings
from dataclasses import replace

import numpy as np

from omrs._policy_file.cells import EMPTY, FORMULA, TEXT
from omrs._policy_file.grid import Grid
from omrs._policy_file.meaning import check_problem, checked_units
from omrs._policy_file.readings import ROW, Reading
from omrs._policy_file.request import Request
from omrs._policy_file.unused import refuse_factors, refuse_shifted_rows, refuse_stray_rows
from omrs._spec.levels import Levels
from omrs._support.arrays import Floats, Integers
from omrs._support.checks import show
from omrs._support.errors import refusal


def _values(grid: Grid, index: int, n: int, *, whole: bool) -> Floats:
    column = grid.columns[index]
    values, ambiguous = column.as_whole_numbers(n) if whole else (column.values, None)
    if ambiguous is not None:
        raise refusal(
            f"{grid.place(ambiguous)}: {column.spellings.get(ambiguous, '1,000')!r} could have "
            "decimals or a thousands separator: save whole numbers without either"
        )
    return values


def rows_by_level(reading: Reading, request: Request) -> Integers:
    """The row of each level below the target, or -1."""
    if reading.level is None:
        return _rows_in_order(reading, request)
    grid, n, counts = reading.grid, request.n, reading.counts
    values, known = (
        _values(grid, reading.level, n, whole=True),
        grid.columns[reading.level].is_number,
    )
    # A row with neither a level nor a parameter is judged with the lines around the table.
    for row in np.flatnonzero(~known & grid.columns[reading.policy[0]].is_number)[:1].tolist():
        raise grid.not_a_number(reading.level, row)
    fits = (values >= 0) & (values <= n) & (values == np.floor(values))
    for row in np.flatnonzero(known & ~fits)[:1].tolist():
        raise refusal(
            f"{grid.place(row)}: {counts} {show(values[row])} is not a whole number from 0 to "
            f"n = {n}: check {request.option('n')}, and that "
            f"{grid.label(reading.level)} is the {counts}"
        )
    listed = np.flatnonzero(known)
    levels = values[listed].astype(np.int64)
    rows = np.full(n + 1, -1)
    rows[levels[::-1]] = listed[::-1]
    for row in listed[rows[levels] != listed][:1].tolist():
        hint = "" if grid.header else ", or add a header if the first column is not the fitness"
        raise refusal(
            f"{grid.place(row)}: {counts} {show(values[row])} is repeated from "
            f"{grid.place(rows[int(values[row])])}: keep one row for it{hint}"
        )
    return (rows if counts == "fitness" else rows[::-1])[: request.target]


def _rows_in_order(reading: Reading, request: Request) -> Integers:
    grid, n, target = reading.grid, request.n, request.target
    count, values = len(grid.lines), grid.columns[reading.policy[0]].values
    refuse_shifted_rows(grid, reading.policy, request, down=reading.counts == "fitness")
    for index, column in enumerate(() if grid.header or request.column else grid.columns):
        if column.kinds[0] == TEXT and index not in reading.policy:
            raise grid.not_a_number(index, 0, ": mend it, or add a header")
    if not request.fits(count):
        raise refusal(
            f"there are {count} values and no fitness column, but fitness 0 to {target - 1} needs "
            f"{target}: check {request.option('n')}, or add a fitness column to say which "
            "levels these are"
        )
    if count > target:
        _refuse_formula_as_name(grid, reading.policy[0])
    rows = np.arange(count)[:: 1 if reading.counts == "fitness" else -1]
    if count == n + 1 > target and values[rows[0]] == 0 and not request.levels.is_final(0):
        raise refusal(
            f"{grid.place(rows[0])}: this 0 could be a column's label, or belong to fitness 0 or "
            "to fitness n: remove it, or add a fitness column"
        )
    first_row = [column.values[0] for column in grid.columns]
    if count == n + 1 > target and first_row[1:] and first_row == [*range(len(first_row))]:
        raise refusal(
            f"{grid.place(0)}: 0, 1, ... could be the labels of the columns, or belong to a level: "
            "remove them, or add a fitness column"
        )
    return rows[:target]


def _refuse_formula_as_name(grid: Grid, index: int) -> None:
    """A lone formula may head a column that is long enough without it."""
    column = grid.columns[index]
    is_lone = np.flatnonzero(column.kinds & FORMULA).tolist() == [0]
    # Either reading gives a constant column the same policy, and a last 0 is that of fitness n.
    is_harmless = np.allclose(column.values, column.values[0], atol=0) or column.values[-1] == 0
    if is_lone and not is_harmless:
        raise refusal(
            f"{grid.place(0)}: {column.spellings[0]!r} could be a name, a unit or the first "
            "value: remove it, or add a fitness column"
        )


def policy_of(reading: Reading, request: Request) -> tuple[Floats, int, Integers]:
    """Allowed parameters of shape `(target, size)`, how many were filled in, and the rows used."""
    grid, domain, first = reading.grid, request.domain, reading.policy[0]
    check_problem(reading, request)
    refuse_factors(grid, reading.policy, request)
    probabilities = checked_units(reading, request)
    for index in (i for i in reading.policy if not grid.columns[i].is_number.any()):
        raise grid.not_a_number(index, 0)
    rows = rows_by_level(reading, request)[request.levels.stand_ins]
    is_empty = np.all([grid.columns[i].kinds[rows] == EMPTY for i in reading.policy], axis=0)
    missing = (rows < 0) | is_empty
    if reading.level is not None:
        _refuse_stray_rows(grid, reading.level, reading.policy, request, has_room=missing.any())
    if missing.any() and not isinstance(request.fill, tuple):
        rows = _carried(rows, missing, reading, request)
    listed = ~missing if isinstance(request.fill, tuple) else np.ones_like(missing)
    policy = np.empty((request.target, domain.size))
    for part, index in enumerate(reading.policy):
        for row in rows[listed & ~grid.columns[index].is_number[rows]][:1].tolist():
            raise grid.not_a_number(index, row)
        policy[:, part] = _values(grid, index, request.n, whole=part in domain.whole)[rows]
    if probabilities:
        policy[listed] = domain.from_probabilities(policy[listed], probabilities)
    if isinstance(request.fill, tuple):
        policy[missing] = request.fill
    domain.check(policy, lambda level: f"{grid.place(rows[level])}: the policy at fitness {level}")
    if reading.level is None and len(grid.lines) == request.n + 1 > request.target:
        end, word = (-1, "last") if reading.counts == "fitness" else (0, "first")
        if (spare := grid.columns[first].values[end]) > 0:
            note = f"the {word}, {show(spare)}, counts as that of fitness n"
            warnings.warn(f"the policy has n + 1 values: {note}", stacklevel=2)
    return policy, int(missing.sum()), rows[listed]


def _refuse_stray_rows(
    grid: Grid, level: int, policy: tuple[int, ...], request: Request, *, has_room: bool
) -> None:
    """The rows without a level are no more part of the table than the lines around it."""
    read = (level, *policy)
    is_filled = np.any([grid.columns[index].kinds != EMPTY for index in read], axis=0)
    unplaced = np.flatnonzero(is_filled & ~grid.columns[level].is_number)[: request.most_rows]
    asides = grid.asides + [grid.as_aside(row, read) for row in unplaced.tolist()]
    refuse_stray_rows(replace(grid, asides=asides), level, policy, request, has_room=has_room)


def _sources(present: Integers, count: int, fill: str, reading: Reading) -> Integers:
    """For each level, the level whose parameter is carried to it, or -1."""
    if (fill == "previous") == (reading.counts == "fitness"):
        return np.append(present, -1)[np.searchsorted(present, np.arange(count), "right") - 1]
    return np.append(present, -1)[np.searchsorted(present, np.arange(count))]


def _carried(rows: Integers, missing: np.ndarray, reading: Reading, request: Request) -> Integers:
    """The rows after `--fill previous` or `--fill next`; an error if a gap is left."""
    grid, kinds = reading.grid, reading.grid.columns[reading.policy[0]].kinds
    # A row from the target on can be carried down too.
    every = rows
    if reading.level is not None:
        whole = Levels.of(request.settings._replace(target=request.n), request.levels.values)
        every = rows_by_level(reading, replace(request, levels=whole))
    present = np.flatnonzero((every >= 0) & (kinds[every] != EMPTY))
    used = request.levels.stand_ins
    sources = {
        fill: _sources(present, len(rows), fill, reading)[used] for fill in ("previous", "next")
    }
    if isinstance(request.fill, str) and sources[request.fill].min() >= 0:
        return every[sources[request.fill]]

    gaps = np.flatnonzero(sources[request.fill] < 0 if isinstance(request.fill, str) else missing)
    gaps = np.unique(used[gaps])
    shown = gaps if reading.counts == "fitness" else request.n - gaps[::-1]
    listed = ", ".join(map(str, shown[:5])) + (f" and {len(gaps) - 5:,} more" * (len(gaps) > 5))
    empty = f" ({grid.place(rows[gaps[0]])} is empty there)" if rows[gaps[0]] >= 0 else ""
    fault = f"{reading.counts} {listed} {'is' if len(gaps) == 1 else 'are'} missing{empty}"
    if request.fill:
        raise refusal(f"{fault}, with no {request.fill} row to take a parameter from: add one")
    raise refusal(f"{fault}. {_advice(present, sources, every, reading, request)}")


def _advice(
    present: Integers,
    sources: dict[str, Integers],
    rows: Integers,
    reading: Reading,
    request: Request,
) -> str:
    """What the gaps could mean. Only meanings that fit the table are named."""
    grid, n = reading.grid, request.n
    values = grid.columns[reading.policy[0]].values
    spare = np.setdiff1d(np.arange(len(values)), rows)
    if len(present) == n - 1 and len(spare) == 1 and values[spare[0]] > 0 and rows[0] < 0:
        ascending = rows[1] < rows[-1]
        way = request.option("fitness_column" if ascending else "distance_column", ROW)
        return f"There is a parameter for fitness n instead. If the rows count from 1, give {way}"
    fill = "fill=VALUE" if request.is_frame else "--fill VALUE"
    if len(present) < 2 or present[-1] - present[0] + 1 == len(present):
        reaches_top = len(present) and present[-1] >= request.target - 1
        if reaches_top and (reading.counts == "fitness" or present[0] < 2):
            return f"Add it, or give its parameter with {fill}"
        return (
            f"Check {request.option('n')}. If that is right, add the rows, or give their "
            f"parameter with {fill}"
        )
    meanings = {
        "previous": f"If a row holds from its level on, give {request.option('fill', 'previous')}",
        "next": f"If a row holds up to its level, give {request.option('fill', 'next')}",
    }
    advice = [text for way, text in meanings.items() if sources[way].min() >= 0]
    # A table of the changes alone never has one parameter twice in a row.
    if not advice or not np.diff(values[rows[present]]).all():
        advice.append(f"If the missing levels share one parameter, give {fill}")
    return ". ".join(advice)
