"""From the rows of a text or a sheet to its table: the header, and which rows are data."""

import itertools
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

from omrs._domain.domain import Fit
from omrs._policy_file import names
from omrs._policy_file.arrays import is_wanted
from omrs._policy_file.cells import is_number, to_number
from omrs._policy_file.documents import grids_of_document, printed
from omrs._policy_file.grid import Grid, Rows, across, grid_of_rows
from omrs._policy_file.request import Request
from omrs._support.checks import show

#: The layout is judged from this many rows at each end, and from so many of their cells.
SAMPLE = 200
SAMPLED_CELLS = 100

_LIST = re.compile(r"(array|tensor)?[\[(]+ *(np\.\w+\()?[-\d][-+\d.e)]*[ ,]+[-\dn]")
_NO_VALUE = re.compile(r"#?n/?a|null|none|-|", re.IGNORECASE)


def names_a_column(cells: Sequence[str], request: Request) -> bool:
    asked = {request.fitness_column, request.distance_column, request.column}
    cells = cells[:SAMPLED_CELLS]
    words = [*map(names.column_name, cells)]
    known = any(w in names.KNOWN or max(request.domain.fits(w)) == Fit.EXACT for w in words)
    return bool(known or asked & {*cells}) and not any(map(is_number, cells))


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


def _records_with_lists(
    rows: Rows, sample: Sequence[Sequence[str]], request: Request
) -> list[dict[str, Any]]:
    """The rows as records, if the cells of the policy are lists. Otherwise `rows` stay unread."""
    start = next((i for i, row in enumerate(sample) if any(map(_LIST.match, row))), 0)
    if not start or len(header := sample[start - 1]) < len(sample[start]):
        return []
    wanted = [is_wanted(cell, request) for cell in header]
    listed = [wanted[i] for i, cell in enumerate(sample[start]) if _LIST.match(cell)]
    has_levels = any(names.counts(names.column_name(cell)) for cell in header)
    is_long = has_levels or len(sample) > request.target
    if max(listed) < max(wanted) or (is_long and not any(max(listed)) and "n" not in header):
        return []
    body = (cells for _, cells in itertools.islice(rows, start, None))
    entries = (
        [printed(c) or (to_number(c, 1) if is_number(c) else c) for c in row] for row in body
    )
    return [dict(zip(header, row, strict=False)) for row in entries]


def grids_of_layout(
    rows: Rows,
    sample: Sequence[Sequence[str]],
    commented: list[list[str]],
    request: Request,
    *,
    lacks_labels: bool = False,
) -> list[Grid]:
    """`commented` are the comments above the data, nearest first, which may hold the header.

    With `lacks_labels`, a header may leave out the column of row labels, as R's does.
    """
    if records := _records_with_lists(rows, sample, request):
        return grids_of_document(records, request)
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
        if names_a_column(cells, request):
            skipped, named = {}, True
    else:
        raise ValueError("the file holds no numbers")
    if not named:
        skipped = {at: r for at, r in skipped.items() if len(r) == 1 and _NO_VALUE.fullmatch(r[0])}

    data = _data(itertools.chain([(line, cells)], rows), first, skipped)
    head = list(itertools.islice(data, SAMPLE + 1))
    width = Counter(len(cells) for _, cells in head).most_common(1)[0][0]
    header = _header(above, commented, width, request)
    body, grid = [cells for _, cells in head], None
    if (
        header
        and all(map(is_number, filter(None, header[1:])))
        and (not header[0] or _ends_in_n(above))
    ):
        grid = across([header, *body], request)
    elif header is None or (len(body) < width and not is_number(body[0][0])):
        # pandas leaves the corner empty, and so its row of levels looks like a title. So does a
        # row of the policy that lacks numbers.
        levels = [row for row in above[-1:] if len(row) == width and not row[0] and not header]
        rest = {tuple(row): None for row in (*above, *skipped.values()) if len(row) == width > 2}
        spoilt = [row for row in rest if names_a_column(row[:1], request)]
        grid = across([*levels, *body, *spoilt], request) if spoilt or not header else None
    if grid is None:
        if header and len(header) == width - 1 and lacks_labels:
            header.insert(0, "")
        width = len(header) if header else width
        grid = grid_of_rows(header, width, itertools.chain(head, data), "line", request)
    titles = _remarks([row for row in above if list(row[1:]) != (header or [])[1:] or not row[1:]])
    return [replace(grid, skipped=skipped, remarks=titles)]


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


def _ends_in_n(above: Sequence[Sequence[str]]) -> bool:
    """Whether the first column of the data is said to hold n."""
    return any(names.column_name(row[0]) in names.SIZE for row in above[-1:])


def _header(
    above: Sequence[Sequence[str]], commented: list[list[str]], width: int, request: Request
) -> list[str] | None:
    """The nearest line above the data that names a known column, or else is as wide as the data."""
    named = [row for row in above[::-1] if names_a_column(row, request) and len(row) >= width - 1]
    # numpy.savetxt writes its header as a comment.
    fitting = [cells for cells in [*named, *commented] if len(cells) == width]
    if known := [cells for cells in fitting + named if names_a_column(cells, request)]:
        # A pivot's numbers may have a row of their own. Its other rows then name only the axes.
        numbers = [row for row in above if len(row) == width > 2 and all(map(is_number, row[1:]))]
        if numbers and len({*known[0][1:], ""}) <= 2:
            return [numbers[-1][0] if _ends_in_n(above) else known[0][0], *numbers[-1][1:]]
        return list(known[0])
    wide = [cells for cells in above if len(cells) == width and all(cells[1:]) and cells[0] != "n"]
    wide += [
        row for row in above if len(row) == width > 2 and row[0] in ("n", *names.KNOWN) and row[1]
    ]
    textual = [cells for cells in wide if not any(map(is_number, cells))]
    return list((textual or wide)[-1]) if wide else None
