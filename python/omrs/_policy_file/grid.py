"""A table of a policy file, whatever it was stored in."""

import itertools
import re
from array import array
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, field, replace
from operator import not_
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from omrs._policy_file import names
from omrs._policy_file.asides import Aside, Role, has_digit, quoted
from omrs._policy_file.cells import EMPTY, NUMBER, TEXT, Column, is_number, is_value, to_number
from omrs._policy_file.request import Request
from omrs._support import expression
from omrs._support.checks import show
from omrs._support.errors import refusal

#: Cells are held as text in batches of about this many.
_BATCH = 20_000
#: A table with the levels across has up to this many rows.
MOST_ACROSS = 200

#: A row's number in the file, and its cells.
Row: TypeAlias = tuple[int, Sequence[str]]
Rows: TypeAlias = Iterable[Row]

OTHER_SIZES = Aside("what is for another n")


@dataclass
class Grid:
    header: list[str] | None
    columns: list[Column]
    #: Each row's number in the file, and what those count.
    lines: NDArray[np.intc]
    unit: str = "line"
    #: What the file holds beside the table, such as a title, a total or another table.
    asides: list[Aside] = field(default_factory=list)
    #: Titles and comments.
    remarks: str = ""
    #: Tells it from other tables of the same file.
    name: str = ""
    is_hidden: bool = False
    #: Whether its columns are rows in the file.
    is_turned: bool = False
    #: Whether the user has said that its columns are policies, so that the first may be one too.
    is_stack: bool = False

    def place(self, row: int) -> str:
        return f"{self.unit} {self.lines[row]}"

    def names(self) -> list[str]:
        return [names.column_name(cell) for cell in self.header or [""] * len(self.columns)]

    def label(self, index: int) -> str:
        cell = self.header[index] if self.header else ""
        kind = "row" if self.is_turned else "column"
        return f"{kind} {cell!r}" if cell else f"{kind} {index + 1}"

    def as_aside(self, row: int, read: Collection[int]) -> Aside:
        """The cells in the columns `read` of a row that turns out to be none."""
        cells = [c.spelling(row) if i in read else "" for i, c in enumerate(self.columns)]
        return Aside(self.place(row), cells, Role.INNER)

    def not_a_number(self, index: int, row: int, advice: str = "") -> ValueError:
        cell = self.columns[index].spellings.get(row)
        try:
            to_number((cell or "")[:200], self.columns[index].n)
        except ValueError as cause:
            return refusal(f"{self.place(row)}: {cause}")
        if cell and expression.is_value(cell):
            advice += ". In a table it could mean something else, so it is not computed"
        what = "the cell" if cell is None else show(cell)
        return refusal(f"{self.place(row)}: {what} is not a number, in {self.label(index)}{advice}")

    def for_size(self, request: Request) -> "Grid":
        """Without the rows or the columns for another n, and without a column of n."""
        request.check_n(names.stated_sizes(self.remarks))
        for index, name in enumerate(self.names()):
            column = self.columns[index]
            if name in names.SIZE and self.header and self.header[index] != request.column:
                # A merged cell has its value in its first row alone.
                given = np.where(column.kinds == EMPTY, 0, np.arange(len(self.lines)))
                values = column.values[np.maximum.accumulate(given)]
                sizes = np.unique(values)
                if np.isfinite(sizes).any():
                    for row in (r for r, cell in column.spellings.items() if has_digit(cell)):
                        if column.kinds[row] == TEXT:
                            raise self.not_a_number(index, row)
                if np.isfinite(sizes).all() and (len(sizes) < len(values) or len(values) == 1):
                    request.check_n({int(size) for size in sizes})
                    return self._part(values == request.n, {index})
        return self._pivoted(request)

    def _pivoted(self, request: Request) -> "Grid":
        """A column for each n is headed by it. Unless the table says so, it is about that long."""
        words = self.names()
        headed = (re.fullmatch(r"(\D*\bn\W*)?(\d{1,9})(\.0)?", name) for name in words)
        sizes = {index: int(found[2]) for index, found in enumerate(headed) if found}
        lengths = (self.columns[index].is_number.sum() - size for index, size in sizes.items())
        is_said = words[0] in names.SIZE or any("n" in words[index] for index in sizes)
        if min(sizes.values(), default=0) < 2 or not (is_said or max(map(abs, lengths)) < 2):
            return self
        request.check_n({*sizes.values()})
        others = {index for index in sizes if sizes[index] != request.n}
        own = self.columns[min(sizes.keys() - others)]
        levels = np.arange(len(self.lines)) if 0 in sizes else self.columns[0].values
        rows = (own.values > 0) | (levels < request.n) | (np.isnan(levels) & (own.kinds == TEXT))
        header = [
            cell * (word not in names.SIZE)
            for cell, word in zip(self.header or (), words, strict=True)
        ]
        return replace(self._part(rows, others), header=header) if others or is_said else self

    def _part(self, kept: NDArray[np.bool_], dropped: set[int]) -> "Grid":
        """Dropped columns stay as empty ones, so that the others keep their numbers."""
        rows = np.flatnonzero(kept)
        blank = Column.of_numbers(np.full(len(rows), np.nan))
        columns = [blank if i in dropped else c.taken(rows) for i, c in enumerate(self.columns)]
        is_whole = kept.all() and len(dropped) == 1 and self.names()[min(dropped)] in names.SIZE
        asides = self.asides + [OTHER_SIZES] * (not is_whole)
        return replace(self, columns=columns, lines=self.lines[rows], asides=asides)


def named(name: str, grids: Iterable[Grid]) -> list[Grid]:
    return [replace(grid, name=f"{name}/{grid.name}".strip("/")) for grid in grids]


def with_asides(grids: Iterable[Grid], asides: Sequence[Aside]) -> list[Grid]:
    return [replace(grid, asides=[*asides, *grid.asides]) for grid in grids]


def among(grid: Grid, grids: Sequence[Grid]) -> Grid:
    """The table, with the others of its file as asides."""
    others = (other.name or "of lists" for other in grids if other is not grid)
    return replace(grid, asides=grid.asides + [Aside(f"the table {name}") for name in others])


def grid_of_columns(header: list[str] | None, columns: list[Column]) -> Grid:
    """Short columns end in empty cells."""
    if not (length := max((len(column.values) for column in columns), default=0)):
        raise refusal("the file holds no numbers")
    ends = (Column.of_numbers(np.full(length - len(column.values), np.nan)) for column in columns)
    columns = [*map(Column.joined, zip(columns, ends, strict=True))]
    return Grid(header, columns, np.arange(1, length + 1, dtype=np.intc), "entry")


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
                shown = quoted(", ".join(row))
                raise refusal(f"{unit} {line} has {len(row)} cells, not {width}: {shown}")
        columns += [("",) * len(batch)] * (width - len(columns))
        for part, column in zip(parts, columns, strict=False):
            part.append(Column.of_cells(column, request.n))
    if not lines or not width:
        raise refusal("the file holds no numbers")
    joined = [Column.joined(parts.pop(0)) for _ in range(width)]
    return Grid(header, joined, np.frombuffer(lines, dtype=np.intc), unit)


def across(rows: Sequence[Sequence[str]], request: Request) -> Grid | None:
    """The table turned on its side, if its rows are all there is and hold the levels across."""
    if not rows or len(rows) > MOST_ACROSS:
        return None
    labelled = any(not is_value(row[0], request.asked) for row in rows)
    end = max(len(row) - len(list(itertools.takewhile(not_, reversed(row)))) for row in rows)
    bodies, length = [list(row[labelled:end]) for row in rows], end - labelled
    if length < 2 or len(bodies[0]) < length or not is_value(bodies[0][0]):
        return None
    header = [row[0] for row in rows] if labelled else None
    first = Column.of_cells(bodies[0], request.n)
    rising, falling = first.values[1:] > first.values[:-1], first.values[1:] < first.values[:-1]
    could_be_levels = (first.kinds == NUMBER).all() and (rising.all() or falling.all())
    size = request.domain.size
    if len(rows) == 1:
        is_across = length > 1 + size or (labelled and length >= request.target)
    else:
        words = [*map(names.column_name, header or ())]
        is_across = any(map(names.counts, words))
        is_across |= len({*words}) == len(words) and bool(names.KNOWN & {*words})
        is_across |= len(rows) == size and length >= max(6, min(request.target, 1000))
        is_across |= bool(could_be_levels) and length > max(len(rows), 1 + size)
    if not is_across and size == 1 and request.fits(length) and length > max(len(rows), 5):
        # Several policies, one to a row.
        is_across, header = (
            not request.fits(len(rows)),
            header or [*map(str, range(1, len(rows) + 1))],
        )
    if not is_across:
        return None
    request.check_size("cells", length * len(rows))
    grid = grid_of_columns(header, [first, *(Column.of_cells(b, request.n) for b in bodies[1:])])
    labels = [row[0] for row in rows]
    doubts = [Aside("the first column", labels, Role.HEADER)] * (labelled and _may_be_data(labels))
    return replace(grid, is_turned=True, asides=doubts)


def _may_be_data(labels: Sequence[str]) -> bool:
    """Whether the labels of rows could be the first level's numbers, with some mark on them."""
    words = {*map(names.column_name, labels)}
    if not labels[0] or words & names.SIZE:
        return False
    return any(map(is_number, labels)) or not words & names.KNOWN
