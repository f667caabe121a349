"""From the rows of a text or a sheet to its table: the header, and which rows are data."""

import itertools
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace

from omrs._policy_file import names
from omrs._policy_file.cells import is_number
from omrs._policy_file.grid import Grid, Rows, across, grid_of_rows
from omrs._policy_file.request import Request
from omrs._support.checks import show

#: The layout is judged from this many rows at each end, and from so many of their cells.
SAMPLE = 200
SAMPLED_CELLS = 100

_NO_VALUE = re.compile(r"#?n/?a|null|none|-|", re.IGNORECASE)


def _names_a_column(cells: Sequence[str], request: Request) -> bool:
    asked = {request.fitness_column, request.distance_column, request.column, *request.domain.names}
    cells = cells[:SAMPLED_CELLS]
    known = any(names.column_name(cell) in names.KNOWN or cell in asked for cell in cells)
    return known and not any(map(is_number, cells))


def _numeric_columns(sample: Sequence[Sequence[str]]) -> tuple[int, ...]:
    """Where a typical row has numbers. Among equally common patterns, the fullest counts."""
    heads = (row[:SAMPLED_CELLS] for row in sample)
    patterns = (tuple(i for i, cell in enumerate(row) if is_number(cell)) for row in heads)
    counts = Counter(filter(None, patterns))
    if not counts:
        raise ValueError("the file holds no numbers")
    return max(counts, key=lambda pattern: (counts[pattern], len(pattern)))


def _remarks(rows: Sequence[Sequence[str]]) -> str:
    """The text of titles, in which the two cells `n` and `10` say `n=10`."""
    filled = ([cell for cell in row if cell] for row in rows)
    return "\n".join(("=" if len(row) == 2 and row[0] == "n" else " ").join(row) for row in filled)


def grid_of_layout(
    rows: Rows,
    sample: Sequence[Sequence[str]],
    commented: list[list[str]],
    request: Request,
    *,
    lacks_labels: bool = False,
) -> Grid:
    """`commented` are the comments above the data, nearest first, which may hold the header.

    With `lacks_labels`, a header may leave out the column of row labels, as R's does.
    """
    first, *others = _numeric_columns(sample)
    rows = iter(rows)
    above: list[Sequence[str]] = []
    skipped: dict[int, Sequence[str]] = {}
    named = False
    for line, cells in rows:
        # A title may begin with a number too, but has no numbers in the other places.
        fits = named or not others or any(is_number(cells[i]) for i in others if i < len(cells))
        if len(cells) > first and is_number(cells[first]) and fits and cells[0] != "n":
            break
        above.append(cells)
        skipped[line] = cells
        if _names_a_column(cells, request):
            skipped, named = {}, True
    else:
        raise ValueError("the file holds no numbers")
    if not named:
        skipped = {at: r for at, r in skipped.items() if len(r) == 1 and _NO_VALUE.fullmatch(r[0])}

    data = _data(itertools.chain([(line, cells)], rows), first, skipped)
    head = list(itertools.islice(data, SAMPLE + 1))
    width = Counter(len(cells) for _, cells in head).most_common(1)[0][0]
    header = _header(above, commented, width, request)
    grid = None
    if header is None:
        # pandas leaves the corner empty, and so its row of levels looks like a title.
        levels = [row for row in above[-1:] if len(row) == width and not row[0]]
        grid = across([*levels, *(cells for _, cells in head)], request)
    elif not header[0] and all(map(is_number, header[1:])):
        grid = across([header, *(cells for _, cells in head)], request)
    if grid is None:
        if header and len(header) == width - 1 and lacks_labels:
            header.insert(0, "")
        width = len(header) if header else width
        grid = grid_of_rows(header, width, itertools.chain(head, data), "line", request)
    return replace(grid, skipped=skipped, remarks=_remarks(above))


def _data(
    rows: Rows, first: int, skipped: dict[int, Sequence[str]]
) -> Iterator[tuple[int, Sequence[str]]]:
    """The rows with a number in the column `first`. Those that follow them go to `skipped`."""
    stray = None
    for line, cells in rows:
        if len(cells) <= first or not (cells[first].isdigit() or is_number(cells[first])):
            stray = stray or line
            if len(skipped) < SAMPLE:
                skipped[line] = cells
        elif stray:
            raise ValueError(
                f"line {stray} is not a row of numbers ({show(' '.join(skipped.get(stray, '')))}), "
                "but stands between such rows: mend it, or start it with #"
            )
        else:
            yield line, cells


def _header(
    above: Sequence[Sequence[str]], commented: list[list[str]], width: int, request: Request
) -> list[str] | None:
    """The nearest line above the data that names a known column, or else is as wide as the data."""
    named = [row for row in above[::-1] if _names_a_column(row, request) and len(row) >= width - 1]
    # numpy.savetxt writes its header as a comment.
    fitting = [cells for cells in [*named, *commented] if len(cells) == width]
    if known := [cells for cells in fitting + named if _names_a_column(cells, request)]:
        return list(known[0])
    wide = [cells for cells in above if len(cells) == width and all(cells[1:]) and cells[0] != "n"]
    wide += [cells for cells in above if len(cells) == width > 2 and cells[0] == "n"]
    textual = [cells for cells in wide if not any(map(is_number, cells))]
    return list((textual or wide)[-1]) if wide else None
