"""Tables of bare numbers whose levels could run down or across."""

from dataclasses import replace

import numpy as np

from omrs._policy_file import names
from omrs._policy_file.cells import EMPTY, Column
from omrs._policy_file.grid import Grid
from omrs._policy_file.readings import ROW
from omrs._policy_file.request import Request
from omrs._support.arrays import Floats
from omrs._support.errors import refusal

#: In `--column rows/3` and `--column columns/3`: what the policy is one of.
ROWS, COLUMNS = "rows", "columns"


def oriented(grid: Grid, request: Request, prefix: str) -> tuple[Grid, Request]:
    """The table with its levels down, and the request less the word that said which way they run.

    `prefix` picks this table among those of its file.
    """
    way, slash, rest = (request.column or "").partition("/")
    if slash and way in (ROWS, COLUMNS) and request.column not in (grid.header or ()):
        if (way == ROWS) != grid.is_turned:
            grid = _turned(grid, request, way)
        return replace(grid, is_stack=True), replace(request, column=rest or None)
    if _is_square(grid, request):
        parts = ",".join(map(str, range(1, request.domain.size + 1)))
        by_row, by_column = (
            request.option("column", f"{prefix}{way}/{request.column or parts}")
            for way in (ROWS, COLUMNS)
        )
        what = "a policy" if request.domain.size == 1 else "a part of the parameter"
        raise refusal(
            f"it has {len(grid.lines)} rows and {len(_body(grid))} columns, so its levels could "
            f"run either way: give {by_row} if each row is {what}, or {by_column} if each column is"
        )
    return grid, request


def _has_row_labels(grid: Grid) -> bool:
    first = grid.columns[0]
    return (
        not grid.header[0] if grid.header else bool(first.spellings) and not first.is_number.any()
    )


def _body(grid: Grid) -> list[Column]:
    """Its columns but for the labels of the rows, and the empty ones at its end."""
    columns = grid.columns[_has_row_labels(grid) :]
    while columns and (columns[-1].kinds == EMPTY).all():
        columns.pop()
    return columns


def _is_bare(grid: Grid) -> bool:
    """Whether it has no header, or one that only counts its columns, as pandas and R write."""
    titles = (grid.header or [])[_has_row_labels(grid) :][: len(_body(grid))]
    return names.are_made_up_by_r(titles) or titles == [*map(str, range(len(titles)))]


def _are_levels(values: Floats) -> bool:
    """No policy of whole numbers has a 0, and one of rates has more than whole numbers."""
    is_whole = (values == values.round()).all()
    return bool(is_whole and values.min() == 0 and len(np.unique(values)) == len(values))


def _is_square(grid: Grid, request: Request) -> bool:
    body, size = _body(grid), request.domain.size
    if grid.is_turned or min(len(body), len(grid.lines)) < 2 or not request.fits(len(body)):
        return False
    # The labels of pandas could be levels with gaps, however many they are.
    if not _is_bare(grid) or not (grid.header or request.fits(len(grid.lines))):
        return False
    if (request.fitness_column or request.distance_column or ROW) != ROW:
        return False
    is_asked_by_name = request.column in (grid.header or ()) and not str(request.column).isdigit()
    if is_asked_by_name or any(column.has_words for column in body):
        return False
    numbers = np.column_stack([column.values for column in body])
    # Two columns with levels in the first are pairs, whatever the first row looks like.
    if _are_levels(numbers[:, 0]) and not (len(body) > 2 and _are_levels(numbers[0])):
        return False
    if size == 1:
        return True
    allows = request.domain.allows
    return numbers.shape == (size, size) and bool((allows(numbers) & allows(numbers.T)).all())


def _row_labels(grid: Grid) -> list[str]:
    """Of many labels in words, only the first are kept. The other rows go by their number."""
    labels = grid.columns[0]
    return [
        labels.spelling(row) if labels.is_number[row] else labels.spellings.get(row, f"#{row + 1}")
        for row in range(len(grid.lines))
    ]


def _turned(grid: Grid, request: Request, way: str) -> Grid:
    """Its rows as columns. The labels of the columns become those of the rows, and vice versa."""
    body, count = _body(grid), len(grid.lines)
    if not _is_bare(grid) or grid.is_turned:
        other = COLUMNS if way == ROWS else ROWS
        raise refusal(f"only its {other} can be policies: leave out {way}/")
    if count > request.most("tables"):
        raise refusal(f"it has {count:,} rows, too many to be a policy each")
    values = np.array([column.values for column in body]).T
    kinds = np.array([column.kinds for column in body]).T
    columns = [Column(*row, {}) for row in zip(values, kinds, strict=True)]
    for position, column in enumerate(body):
        for row, cell in column.spellings.items():
            columns[row].spellings[position] = cell
    header = _row_labels(grid) if _has_row_labels(grid) else None
    if header and grid.header:
        header.insert(0, "")
        columns.insert(0, Column.of_numbers(np.arange(float(len(body)))))
    places = np.arange(1, len(body) + 1, dtype=np.intc)
    return replace(grid, header=header, columns=columns, lines=places, unit="entry", is_turned=True)
