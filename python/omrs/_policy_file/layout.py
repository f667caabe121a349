"""From the rows of a text or a sheet to its table: the header, and which rows are data."""

import itertools
import re
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from typing import Any, TypeAlias

from omrs._domain.domain import Fit
from omrs._policy_file import names
from omrs._policy_file.arrays import is_wanted
from omrs._policy_file.asides import Aside, Role, has_digit, has_form_of_row, numbers_in, quoted
from omrs._policy_file.cells import Column, is_number, is_value, to_number
from omrs._policy_file.documents import grids_of_document, printed
from omrs._policy_file.grid import Grid, Row, Rows, across, grid_of_rows, with_asides
from omrs._policy_file.request import Request
from omrs._support.errors import refusal

#: The layout is judged from this many rows at each end, and from so many of their cells.
SAMPLE = 200
SAMPLED_CELLS = 100
#: So many lines may stand above a table, and as many below it.
_MOST_ASIDES = 200_000

FORMATS = "save the policy as CSV, JSON, .npy or .xlsx"

#: Says where a row is in its file.
_Placing: TypeAlias = Callable[[Row, Role], Aside]

_LIST = re.compile(r"(array|tensor)?[\[(]+ *(np\.\w+\()?[-\d][-+\d.e)]*[ ,]+[-\dn]")


def names_a_column(cells: Sequence[str], request: Request) -> bool:
    cells = cells[:SAMPLED_CELLS]
    words = [*map(names.column_name, cells)]
    known = any(w in names.KNOWN or max(request.domain.fits(w)) == Fit.EXACT for w in words)
    return bool(known or request.asked & {*cells}) and not any(map(is_number, cells))


def _numeric_columns(sample: Sequence[Sequence[str]]) -> tuple[int, ...]:
    """Where a typical row has numbers. Among equally common patterns, the fullest counts.

    Formulas may be the labels of rows, so they count only in a table without other numbers.
    """

    def patterns(counts_in: Callable[[str], bool]) -> Counter[tuple[int, ...]]:
        heads = (row[:SAMPLED_CELLS] for row in sample)
        places = (tuple(i for i, cell in enumerate(row) if counts_in(cell)) for row in heads)
        return Counter(filter(None, places))

    counts = patterns(is_number) or patterns(is_value)
    return max(counts, key=lambda pattern: (counts[pattern], len(pattern)), default=())


def _remarks(rows: Sequence[Sequence[str]]) -> str:
    """The text of titles, in which the two cells `n` and `10` say `n=10`."""
    filled = ([cell for cell in row if cell] for row in rows)
    return "\n".join(("=" if len(row) == 2 and row[0] == "n" else " ").join(row) for row in filled)


def _records_with_lists(
    rows: Rows, sample: Sequence[Sequence[str]], request: Request
) -> tuple[list[Row], list[dict[str, Any]]] | None:
    """The titles, and the rows as records, if the cells of the policy are lists.

    Otherwise `rows` stay unread.
    """
    start = next((i for i, row in enumerate(sample) if any(map(_LIST.match, row))), 0)
    if not start or len(header := sample[start - 1]) < len(sample[start]):
        return None
    wanted = [is_wanted(cell, request) for cell in header]
    listed = [wanted[i] for i, cell in enumerate(sample[start]) if _LIST.match(cell)]
    has_levels = any(names.counts(names.column_name(cell)) for cell in header)
    is_long = has_levels or len(sample) > request.target
    if max(listed) < max(wanted) or (is_long and not any(max(listed)) and "n" not in header):
        return None
    rows = iter(rows)
    *titles, _ = itertools.islice(rows, start)
    body = (cells for _, cells in rows)
    entries = (
        [printed(c) or (to_number(c, 1) if is_number(c) else c) for c in row] for row in body
    )
    return titles, [dict(zip(header, row, strict=False)) for row in entries]


def grids_of_layout(
    rows: Rows,
    sample: Sequence[Sequence[str]],
    commented: list[list[str]],
    request: Request,
    *,
    unit: str = "line",
    separator: str = " ",
) -> list[Grid]:
    """`commented` are the comments above the data, nearest first, which may hold the header.

    `unit` is what the numbers of the rows count, and `separator` stands between their cells.
    """
    if listed := _records_with_lists(rows, sample, request):
        notes_above, records = listed
        notes = [
            Aside(f"{unit} {line}", cells, Role.NOTE, separator) for line, cells in notes_above
        ]
        return with_asides(grids_of_document(records, request), notes)

    def aside(row: Row, role: Role) -> Aside:
        return Aside(f"{unit} {row[0]}", row[1], role, separator)

    numeric, rows = _numeric_columns(sample), iter(rows)
    above, first_row = _above_the_data(rows, numeric, _has_names(sample, request), request)
    if first_row is None:
        raise _no_table([aside(row, Role.NOTE) for row in above])
    below: list[Row] = []
    data = _data(
        itertools.chain([first_row], rows), numeric[0], len(first_row[1]) > 1, below, aside
    )
    head = list(itertools.islice(data, SAMPLE + 1))
    width = Counter(len(cells) for _, cells in head).most_common(1)[0][0]
    titles_above = [cells for _, cells in above]
    header = _header(titles_above, commented, width, request)
    roles = _roles(titles_above, header, request)

    grid, turned_rows = _across(header, head, width, above, below, request)
    if grid is None:
        header = header and _aligned(header, [cells for _, cells in head], separator, request)
        width = len(header) if header else width
        body = _within(itertools.chain(head, data), width, aside, request)
        grid = grid_of_rows(header, width, body, unit, request)

    outside = [*zip(above, roles, strict=True), *((row, Role.TRAILING) for row in below)]
    asides = [aside(row, role) for row, role in outside if role and row not in turned_rows]
    titles = [r for r in titles_above if list(r[1:]) != (header or [])[1:] or not r[1:]]
    return with_asides([replace(grid, remarks=_remarks(titles))], asides)


def _has_names(sample: Sequence[Sequence[str]], request: Request) -> bool:
    """Whether a row names a column before any has a number, with values beneath it."""
    top = itertools.takewhile(lambda row: not any(map(is_number, row[:SAMPLED_CELLS])), sample[:-1])
    return any(names_a_column(row, request) for row in top)


def _above_the_data(
    rows: Iterator[Row], numeric: Sequence[int], has_names: bool, request: Request
) -> tuple[list[Row], Row | None]:
    """The rows before the first that has numbers in the `numeric` columns, and that one."""
    above: list[Row] = []
    is_named = False
    for line, cells in rows:
        # A formula above the names of the columns is a title.
        titles = cells if has_names and not is_named else request.asked
        has_number = [i < len(cells) and is_value(cells[i], titles) for i in numeric]
        # A title may begin with a number too, but has no numbers in the other places.
        fits = is_named or len(numeric) == 1 or any(has_number[1:])
        if numeric and has_number[0] and fits and cells[0] != "n":
            return above, (line, cells)
        above.append((line, cells))
        if len(above) > _MOST_ASIDES:
            break
        is_named = is_named or names_a_column(cells, request)
    return above, None


def _no_table(lines: Sequence[Aside]) -> ValueError:
    with_digits = [line for line in lines if has_digit(line.text)]
    if not with_digits:
        return refusal("the file holds no numbers")
    unread = next((line for line in with_digits if numbers_in(line.text)), with_digits[0])
    return refusal(f"cannot read {unread} as a row of numbers: {FORMATS}")


def _data(
    rows: Rows, first: int, is_wide: bool, below: list[Row], aside: _Placing
) -> Iterator[Row]:
    """The rows with a number in the column `first`. Those that follow them go to `below`."""
    for line, cells in rows:
        is_data = len(cells) > first and (cells[first].isdigit() or is_value(cells[first]))
        if is_wide and not any(cells[1:]):
            is_data = is_data and is_number(cells[0])  # a lone formula is a remark
        if is_data and not below:
            yield line, cells
            continue
        below.append((line, cells))
        if is_data or len(below) > _MOST_ASIDES:
            stray = aside(below[0], Role.INNER)
            where = "stands between such rows" if is_data else "too many lines follow it"
            raise refusal(
                f"{stray.place} is not a row of numbers ({quoted(stray.text)}), but {where}: mend "
                "it, or start it with #"
            )


def _within(rows: Rows, width: int, aside: _Placing, request: Request) -> Iterator[Row]:
    """The rows, none of which may have a cell beyond the `width` of the table."""
    for row in rows:
        if len(row[1]) > width and any(row[1][width:]):
            long = aside(row, Role.INNER)
            is_doubtful = long.separator == "," and all(map(str.isdigit, long.cells[-2:]))
            hint = (
                ". If its first cell names the row, start the header with a comma. If a comma is "
                "decimal, separate the columns with semicolons"
            )
            raise refusal(
                f"{long.place} has {len(long.cells)} cells, not {width}: {quoted(long.text)}"
                + hint * (is_doubtful and not _is_whole(request))
            )
        yield row


def _across(
    header: list[str] | None,
    head: Sequence[Row],
    width: int,
    above: Sequence[Row],
    below: Sequence[Row],
    request: Request,
) -> tuple[Grid | None, list[Row]]:
    """The table if its levels run across, and the rows from above and below that went into it."""
    body = [cells for _, cells in head]
    has_labels = len(body) < width and not is_number(body[0][0])
    is_numbered = header and all(map(is_number, filter(None, header[1:])))
    if header and is_numbered and (not header[0] or _ends_in_n([cells for _, cells in above])):
        grid = across([header, *body], request)
        return grid, [row for row in above if grid and list(row[1][1:]) == header[1:]]
    if header and (bare := _without_r_names(header, body, request)):
        return across(bare, request), []
    if header and not has_labels:
        return None, []
    # A line that names several columns heads a table whose levels run down.
    if any(
        sum(names_a_column([cell], request) for cell in {*cells}) > 1 for _, cells in above[-1:]
    ):
        return None, []
    # pandas leaves the corner empty, and so its row of levels looks like a title. So does a row
    # of the policy that lacks numbers.
    levels = [row for row in above[-1:] if len(row[1]) == width and not row[1][0] and not header]
    others = (row for row in (*above, *below) if len(row[1]) == width > 2)
    spoilt = [row for row in others if names_a_column(row[1][:1], request)]
    # A transposed table has the names at its side, and a header that only counts.
    names_rows = any(names_a_column(cells[:1], request) for cells in body)
    if header and not spoilt and (not names_rows or names_a_column(header, request)):
        return None, []
    grid = across([cells for _, cells in (*levels, *head, *spoilt)], request)
    return grid, [*levels, *spoilt] if grid else []


def _without_r_names(
    header: list[str], body: Sequence[Sequence[str]], request: Request
) -> list[Sequence[str]] | None:
    """The rows, if R has made up all their names: V1, V2, ... above, and 1, 2, ... beside."""
    titles = header[not header[0] :]
    if not names.are_made_up_by_r(titles) or request.asked & {*titles}:
        return None
    if all(len(cells) == len(titles) for cells in body):
        return [*body]
    return [cells[1:] for cells in body] if _counts_rows(body) else None


def _aligned(
    header: list[str], body: Sequence[Sequence[str]], separator: str, request: Request
) -> list[str]:
    """The header, with a cell for the labels of the rows if it lacks one, as those of R do."""
    if any(len(cells) != len(header) + 1 for cells in body):
        return header
    while header[1:] and not any(cells[-1] for cells in (header, *body)):
        header, body = header[:-1], [cells[:-1] for cells in body]
    if not any(cells[-1] for cells in body):
        return header
    if separator != "," or not any(is_number(cells[0]) for cells in body):
        return ["", *header]
    # One more cell may also come from a decimal comma, unless the table cannot have one.
    has_points = any("." in cell for cells in body for cell in cells)
    would_have_fractions = any(cells[-1].strip("0") for cells in body)
    lacks_commas = has_points or (_is_whole(request) and would_have_fractions)
    return ["", *header] if lacks_commas and _counts_rows(body) else header


def _is_whole(request: Request) -> bool:
    return len(request.domain.whole) == request.domain.size


def _counts_rows(body: Sequence[Sequence[str]]) -> bool:
    """Whether the first cells are 1, 2, and so on."""
    labels = Column.of_cells([cells[0] for cells in body], 1).values
    return bool((labels == range(1, len(body) + 1)).all())


def _roles(
    above: Sequence[Sequence[str]], header: list[str] | None, request: Request
) -> list[Role | None]:
    """That of each row above the data, or None for what is surely the header."""

    def heads(cells: Sequence[str]) -> bool:
        if header is None or len(cells) not in (len(header), len(header) - 1):
            return False
        return list(cells) in (header, header[1:]) or (len(cells) > 2 and cells[1:] == header[1:])

    # A flag that gives a cell of a row as a name does not make that row a header.
    titles = [] if header is None or has_form_of_row(header) else header
    is_named = any(names_a_column([cell], request) for cell in titles)
    has_corner = header is not None and len(header) > 1 and not header[0]
    has_words = header is not None and len(header) > 1 and not has_digit("".join(header))
    is_sure = is_named or has_corner or has_words
    start = next((row for row, cells in enumerate(above) if heads(cells)), -1)
    roles: list[Role | None] = []
    for row, cells in enumerate(above):
        if heads(cells):
            roles.append(None if is_sure else Role.HEADER)
        elif row < start:
            roles.append(Role.NOTE if is_sure else Role.LEADING)
        else:
            roles.append(Role.INNER if is_named and start >= 0 else Role.LEADING)
    return roles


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
        if numbers and len(known[0]) >= width and len({*known[0][1:], ""}) <= 2:
            return [numbers[-1][0] if _ends_in_n(above) else known[0][0], *numbers[-1][1:]]
        return list(known[0])
    wide = [cells for cells in above if len(cells) == width and all(cells[1:]) and cells[0] != "n"]
    wide += [
        row for row in above if len(row) == width > 2 and row[0] in ("n", *names.KNOWN) and row[1]
    ]
    textual = [cells for cells in wide if not any(map(is_number, cells))]
    return list((textual or wide)[-1]) if wide else None
