"""From a grid of cells to a parameter for each fitness. Nothing ambiguous is guessed."""

import warnings

import numpy as np

from omrs._policy_file import cells as names
from omrs._policy_file.cells import Grid, column_name, is_number, resolve_thousands, to_number
from omrs._registry.family import Family, Point
from omrs._support.arrays import Floats
from omrs._support.checks import show
from omrs._support.errors import unknown


def policy_of(
    grid: Grid, family: Family, target: int, column: str | None, fill: Point | None
) -> Floats:
    n = family.n
    if grid.header is None and len(grid.rows) == 1 and len(grid.rows[0]) > 1 + family.size:
        grid = Grid(None, [[cell] for cell in grid.rows[0] if cell], grid.lines, "entry")
        grid.lines = range(1, len(grid.rows) + 1)
    used = _used_columns(grid)
    fitness = _fitness_column(grid, used, family.size, column)
    others = [index for index in used if index != fitness]
    chosen = _named(grid, column, family) if column else _parameter_columns(grid, others, family)
    if fitness in chosen:
        raise ValueError(f"column {column!r} holds the fitness, not a policy")
    if grid.header and any("%" in grid.header[index] for index in chosen):
        raise ValueError(f"{_listed(grid, chosen)} is in percent: write 0.25 or 25% in each cell")
    _check_no_hidden_levels(grid, fitness, [index for index in others if index not in chosen], n)
    if fitness is None:
        rows = _rows_in_order(grid, chosen, n, target, picked=column is not None)
    else:
        rows = _rows_by_fitness(grid, fitness, n)[:target]

    policy = np.full((target, family.size), 0.0)
    texts = [_texts(grid, index, n, whole=family.kind == "strength") for index in chosen]
    missing = [level for level, row in enumerate(rows) if row < 0 or not texts[0][row]]
    if missing:
        # A row with a parameter but a misspelt fitness must not be papered over.
        _check_skipped(grid, chosen[0])
        if fill is None:
            raise ValueError(_missing(missing, rows, grid, n))
        policy[missing] = fill
    absent = set(missing)
    for level, row in enumerate(rows):
        if level not in absent:
            policy[level] = [_number(grid, row, cells[row], n) for cells in texts]
    family.check(
        policy, lambda level: f"{_place(grid, rows[level])}: the policy at fitness {level}"
    )
    return policy


def _place(grid: Grid, row: int) -> str:
    return f"{grid.unit} {grid.lines[row]}"


def _column(grid: Grid, index: int) -> list[str]:
    return [row[index] if index < len(row) else "" for row in grid.rows]


def _texts(grid: Grid, index: int, n: int, *, whole: bool) -> list[str]:
    texts, ambiguous = (
        resolve_thousands(_column(grid, index), n) if whole else (_column(grid, index), None)
    )
    if ambiguous is not None:
        raise ValueError(
            f"{_place(grid, ambiguous)}: {texts[ambiguous]!r} could have decimals or a thousands "
            "separator: save whole numbers without either"
        )
    return texts


def _number(grid: Grid, row: int, cell: str, n: int) -> float:
    value = to_number(cell, n)
    if value is None:
        raise ValueError(f"{_place(grid, row)}: {show(cell)} is not a number")
    return value


def _used_columns(grid: Grid) -> list[int]:
    """The columns that hold a number. A row wider than the header is refused."""
    used: set[int] = set()
    widths = sorted(map(len, grid.rows))
    width = len(grid.header) if grid.header else widths[len(widths) // 2] if widths else 0
    for row, cells in enumerate(grid.rows):
        if any(cells[width:]):
            raise ValueError(
                f"{_place(grid, row)} has {len(cells)} cells, not {width}: if its commas are "
                "decimal, separate the columns with semicolons"
            )
        if len(used) < width:
            used.update(i for i, cell in enumerate(cells) if i not in used and is_number(cell))
    if not used:
        raise ValueError("the file holds no numbers")
    return sorted(used)


def _names(grid: Grid) -> list[str]:
    return [column_name(cell) for cell in grid.header or ()]


def _listed(grid: Grid, indices: list[int]) -> str:
    return ", ".join(repr(grid.header[i]) if grid.header else str(i + 1) for i in indices)


def _fitness_column(grid: Grid, used: list[int], size: int, column: str | None) -> int | None:
    named = [index for index, name in enumerate(_names(grid)) if name in names.FITNESS_NAMES]
    if len(named) > 1:
        raise ValueError(
            f"the columns {_listed(grid, named)} could each be the fitness: rename one"
        )
    if named:
        return named[0]
    if grid.header is None:
        return used[0] if len(used) > size and column != str(used[0] + 1) else None
    return used[0] if len(used) > size and _names(grid)[used[0]] in names.INDEX_NAMES else None


def _named(grid: Grid, column: str, family: Family) -> list[int]:
    header, chosen = grid.header or [], []
    for name in [column] if family.size == 1 else column.split(","):
        exact = [i for i, cell in enumerate(header) if cell == name.strip()]
        found = exact or [
            i for i, cell in enumerate(header) if cell.lower() == name.strip().lower()
        ]
        if len(found) > 1:
            raise ValueError(f"{len(found)} columns are called {name!r}: give --column its number")
        if not found and not (name.isdecimal() and 1 <= int(name) <= max(map(len, grid.rows))):
            numbers = map(str, range(1, len(grid.rows[0]) + 1))
            raise unknown("column", name, filter(None, header) if header else numbers)
        chosen += found or [int(name) - 1]
    if len(chosen) != family.size:
        raise ValueError(
            f"{family.name} needs {family.size} columns, with commas between their names"
        )
    return chosen


def _parameter_columns(grid: Grid, candidates: list[int], family: Family) -> list[int]:
    header = _names(grid)
    if header:
        candidates = [i for i in candidates if not header[i].startswith("remaining")]
        known = [
            index
            for index, name in enumerate(header)
            if name in names.PARAMETER_NAMES or name.rstrip("123") == "parameter "
        ]
        candidates = known if len(known) >= family.size else candidates
    if len(candidates) < family.size:
        raise ValueError(
            f"{family.name} needs {family.size} column(s) of parameters, beside the fitness"
        )
    if len(candidates) > family.size:
        raise ValueError(
            f"the columns {_listed(grid, candidates)} could each be the policy: pick one with "
            "--column"
        )
    wrong = {"strength": names.RATE_NAMES, "rate": names.STRENGTH_NAMES}.get(family.kind, set())
    if header and header[candidates[0]] in wrong:
        raise ValueError(
            f"the column {_listed(grid, candidates)} does not name a {family.kind}, which "
            f"{family.name} takes: check the mutation, or insist with --column"
        )
    return candidates


def _check_skipped(grid: Grid, index: int) -> None:
    """Refuses a skipped row that starts like data, or has a number in the given column."""
    for line, cells in grid.skipped.items():
        if cells[0][:1].isdigit() or any(map(is_number, cells[index : index + 1])):
            raise ValueError(
                f"line {line}: {show(cells[0])} is not a fitness: mend it, or start it with #"
            )


def _check_no_hidden_levels(grid: Grid, index: int | None, others: list[int], n: int) -> None:
    """Row order, or row labels, must not stand in for a column that may be the fitness."""
    if index is not None and not (grid.header and _names(grid)[index] in names.INDEX_NAMES):
        return

    def values(column: int) -> Floats:
        return np.array([to_number(cell, n) for cell in _column(grid, column)], dtype=float)

    labels = None if index is None else values(index)
    for other in others:
        found = values(other)
        if labels is not None:
            suspect = np.array_equal(np.sort(found), np.sort(labels)) and (found != labels).any()
        elif not np.isfinite(found).all() or len(set(found)) < max(len(found), 2):
            suspect = False
        else:
            line = np.linspace(found[0], found[-1], len(found))
            even = len(found) > 2 and np.abs(found - line).max() < 0.02 * np.ptp(found)
            suspect = even or (found == found.round()).all()
        if suspect and not (grid.header and _names(grid)[other].startswith("remaining")):
            raise ValueError(
                f"no column is called fitness. If {_listed(grid, [other])} is the number of ones, "
                "rename it to 'fitness'; otherwise add or name such a column"
            )


def _rows_in_order(
    grid: Grid, chosen: list[int], n: int, target: int, *, picked: bool
) -> list[int]:
    count, cells = len(grid.rows), _column(grid, chosen[0])
    if not (grid.header or picked) and sum(map(bool, grid.rows[0])) > len(chosen):
        text = next(cell for i, cell in enumerate(grid.rows[0]) if cell and i not in chosen)
        raise ValueError(
            f"{_place(grid, 0)}: {show(text)} is not a number: mend it, or add a header"
        )
    for line, skipped in grid.skipped.items():
        # Without a fitness column, each row that is left out moves all the later ones.
        if line < grid.lines[0] or count < target:
            raise ValueError(
                f"line {line}: {show(' '.join(skipped))} is not a number: mend it, or start it "
                "with #"
            )
    if count not in (target, n, n + 1):
        raise ValueError(
            f"there are {count} values and no fitness column, but fitness 0 to {target - 1} needs "
            f"{target}: check --n, or add a fitness column to say which levels these are"
        )
    if count == n + 1 and to_number(cells[0], n) == 0:
        raise ValueError(
            f"{_place(grid, 0)}: this 0 could be a column's label, or belong to fitness 0 or to "
            "fitness n: remove it, or add a fitness column"
        )
    if count == n + 1 and to_number(cells[-1], n):
        note = f"the policy has n + 1 values: the last, {cells[-1]}, counts as that of fitness n"
        warnings.warn(note, stacklevel=2)
    return list(range(target))


def _rows_by_fitness(grid: Grid, index: int, n: int) -> list[int]:
    """The row of each fitness from 0 to n, or -1."""
    rows = [-1] * (n + 1)
    for row, cell in enumerate(_texts(grid, index, n, whole=True)):
        level = _number(grid, row, cell, n)
        if not (0 <= level <= n and level.is_integer()):
            raise ValueError(
                f"{_place(grid, row)}: fitness {cell} is not a whole number from 0 to n = {n}: "
                "check --n, and that this column is the fitness"
            )
        if rows[int(level)] >= 0:
            hint = "" if grid.header else ", or add a header if the first column is not the fitness"
            raise ValueError(
                f"{_place(grid, row)}: fitness {cell} is repeated from "
                f"{_place(grid, rows[int(level)])}: keep one row for it{hint}"
            )
        rows[int(level)] = row
    return rows


def _missing(levels: list[int], rows: list[int], grid: Grid, n: int) -> str:
    listed = ", ".join(map(str, levels[:5])) + (
        f" and {len(levels) - 5:,} more" if levels[5:] else ""
    )
    empty = f" ({_place(grid, rows[levels[0]])} is empty there)" if rows[levels[0]] >= 0 else ""
    shifted = levels == [0] and len(grid.rows) == n
    hint = ". If the rows are merely numbered from 1, number them from 0" if shifted else ""
    return (
        f"fitness {listed} is missing{empty}: add it, or give its parameter with --fill VALUE{hint}"
    )
