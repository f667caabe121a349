"""A table of a policy file, whatever it was stored in."""

import itertools
from array import array
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from operator import not_
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from omrs._policy_file import names
from omrs._policy_file.cells import NUMBER, Column, is_number
from omrs._policy_file.request import Request

#: Cells are held as text in batches of about this many.
_BATCH = 20_000
#: A table with the levels across has up to this many rows.
MOST_ACROSS = 200
#: So many lists are joined to an array, which keeps the reading of many arrays linear.
_MOST_NEIGHBOURS = 30

#: Each row's number in the file, and its cells.
Rows: TypeAlias = Iterable[tuple[int, Sequence[str]]]


@dataclass
class Grid:
    header: list[str] | None
    columns: list[Column]
    #: Each row's number in the file, and what those count.
    lines: NDArray[np.intc]
    unit: str = "line"
    #: Rows that are not data, such as a total, by their number.
    skipped: dict[int, Sequence[str]] = field(default_factory=dict)
    #: Titles and comments.
    remarks: str = ""
    #: Tells it from other tables of the same file.
    name: str = ""

    def place(self, row: int) -> str:
        return f"{self.unit} {self.lines[row]}"

    def names(self) -> list[str]:
        return [names.column_name(cell) for cell in self.header or [""] * len(self.columns)]

    def label(self, index: int) -> str:
        cell = self.header[index] if self.header else ""
        return f"column {cell!r}" if cell else f"column {index + 1}"

    def for_size(self, request: Request) -> "Grid":
        """Without its column of n, and without the rows for another n."""
        request.check_n(names.stated_sizes(self.remarks))
        for index, name in enumerate(self.names()):
            values = self.columns[index].values
            if name in names.SIZE and self.header and self.header[index] != request.column:
                sizes = np.unique(values)
                if np.isfinite(sizes).all() and (len(sizes) < len(values) or len(values) == 1):
                    request.check_n({int(size) for size in sizes})
                    rows = np.flatnonzero(values == request.n)
                    columns = [column.taken(rows) for column in self.columns]
                    columns[index] = Column.of_cells([""] * len(rows), request.n)
                    return replace(self, columns=columns, lines=self.lines[rows])
        return self


def grid_of_rows(
    header: list[str] | None, width: int, rows: Rows, unit: str, request: Request
) -> Grid:
    parts: list[list[Column]] = [[] for _ in range(width)]
    lines, rows = array("i"), iter(rows)
    while batch := list(itertools.islice(rows, _BATCH // max(width, 1) + 100)):
        numbers, cells = zip(*batch, strict=True)
        lines.extend(numbers)
        request.check_size("cells", len(lines) * width)
        columns = list(itertools.zip_longest(*cells, fillvalue=""))
        for line, row in batch if columns[width:] else ():
            if any(row[width:]):
                raise ValueError(
                    f"{unit} {line} has {len(row)} cells, not {width}: if its commas are "
                    "decimal, separate the columns with semicolons"
                )
        columns += [("",) * len(batch)] * (width - len(columns))
        for part, column in zip(parts, columns, strict=False):
            part.append(Column.of_cells(column, request.n))
    if not lines or not width:
        raise ValueError("the file holds no numbers")
    joined = [Column.joined(parts.pop(0)) for _ in range(width)]
    return Grid(header, joined, np.frombuffer(lines, dtype=np.intc), unit)


def across(rows: Sequence[Sequence[str]], request: Request) -> Grid | None:
    """The table turned on its side, if its rows are all there is and hold the levels across."""
    if not rows or len(rows) > MOST_ACROSS:
        return None
    labelled = any(not is_number(row[0]) for row in rows)
    end = max(len(row) - len(list(itertools.takewhile(not_, reversed(row)))) for row in rows)
    bodies, length = [list(row[labelled:end]) for row in rows], end - labelled
    if length < 2 or len(bodies[0]) < length or not is_number(bodies[0][0]):
        return None
    header = [row[0] for row in rows] if labelled else None
    first = Column.of_cells(bodies[0], request.n)
    rising, falling = first.values[1:] > first.values[:-1], first.values[1:] < first.values[:-1]
    could_be_levels = (first.kinds == NUMBER).all() and (rising.all() or falling.all())
    if len(rows) == 1:
        is_across = length > 1 + request.domain.size or (labelled and length >= request.target)
    else:
        named = any(names.counts(names.column_name(cell)) for cell in header or ())
        fits = len(rows) == request.domain.size and length >= max(6, min(request.target, 1000))
        is_across = (
            named
            or fits
            or (bool(could_be_levels) and length > max(len(rows), 1 + request.domain.size))
        )
    if not is_across:
        return None
    request.check_size("cells", length * len(rows))
    others = [Column.of_cells(body + [""] * (length - len(body)), request.n) for body in bodies[1:]]
    return Grid(header, [first, *others], np.arange(1, length + 1, dtype=np.intc), "entry")


def with_neighbours(grid: Grid, lists: Mapping[str, Collection[Any]], request: Request) -> Grid:
    """An array of bare parameters, with the lists beside it as further columns, or its header."""
    size = request.domain.size
    if grid.header or len(grid.columns) != size:
        return grid
    lists = dict(itertools.islice(lists.items(), _MOST_NEIGHBOURS))
    words = (each for each in lists.values() if len(each) == size)
    titles = [
        [*each] for each in words if all(isinstance(w, str) and not is_number(w) for w in each)
    ]
    beside = {
        name: Column.of_numbers(cells.astype(np.float64))
        if isinstance(cells, np.ndarray) and cells.dtype.kind in "iuf"
        else Column.of_cells([str(cell) for cell in cells], request.n)
        for name, cells in lists.items()
        if len(cells) == len(grid.lines)
    }
    if not beside and not titles:
        return grid
    header = titles[0] if titles else [f"parameter_{index + 1}" for index in range(size)]
    return replace(
        grid, header=[*beside, *map(str, header)], columns=[*beside.values(), *grid.columns]
    )
