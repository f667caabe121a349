"""From text to a grid of cells: the delimiter, the header, and which rows are data."""

import csv
import re
from collections import Counter
from collections.abc import Sequence

from omrs._policy_file.cells import KNOWN_NAMES, Grid, column_name, is_number

#: In order of preference. A space stands for any run of white space.
DELIMITERS = ("\t", ";", "|", "&", ",", " ")
COMMENTS = ("#", "%", "//")
#: The layout is judged from this many lines at each end.
SAMPLE = 200

_SPREADSHEET_ERROR = re.compile(r"#(N/A|[A-Z/0]+[!?])")
_REMARK = re.compile(rf"\s+(?!{_SPREADSHEET_ERROR.pattern})#.*")
_NO_VALUE = re.compile(r"#?n/?a|null|none|-|", re.IGNORECASE)
_WHOLE_WITH_COMMA = re.compile(r"[1-9]\d*,0+")
#: Empty rows, and the rules of Markdown and LaTeX tables.
_FILLER = re.compile(
    r'\s*|[\s"]*[,;\t][\s,;"]*|[\s|:+=-]*--[\s|:+=-]*|\s*\\(hline|\w+rule|begin|end|multicolumn)\b.*'
)
_RATE_WITH_COMMA = re.compile(r"0(,\d+)?|1(,0+)?|\d(,\d+)?e-\d+", re.IGNORECASE)


def _split(line: str, delimiter: str) -> list[str]:
    if delimiter == "&":
        line = line.rstrip().removesuffix("\\\\")
    elif delimiter == "|":
        line = line.strip().strip("|")
    elif delimiter == " ":
        line = line.replace("\t", " ").strip()
    if '"' not in line:
        cells = line.split(delimiter)
        return [cell.strip() for cell in cells if cell or delimiter != " "]
    try:
        cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
    except csv.Error:
        cells = [line]
    return [cell.strip() for cell in cells]


def _delimiter(sample: Sequence[str]) -> str:
    """The one that splits the most lines into several numbers, or else into one and some text."""
    numeric = [line.strip() for line in sample if is_number(line.strip())]
    # In a column of rates such as 0,25 the first parts repeat, so they cannot be levels.
    firsts = [line.partition(",")[0] for line in numeric]
    one_column = 2 * len(numeric) > len(sample) and len(numeric) > max(2, len(set(firsts)))
    if one_column and all(map(_RATE_WITH_COMMA.fullmatch, numeric)):
        return ";"
    if 2 * len(numeric) > len(sample) and all(map(_WHOLE_WITH_COMMA.fullmatch, numeric)):
        return ";"
    several, single = {}, {}
    for delimiter in DELIMITERS:
        counts = [sum(map(is_number, _split(line, delimiter))) for line in sample]
        several[delimiter] = sum(count > 1 for count in counts)
        single[delimiter] = sum(count > 0 for count in counts) if delimiter != " " else 0
    best = max(DELIMITERS, key=several.__getitem__)
    if several[best] and 2 * several[best] >= max(single.values()):
        return best
    return max(DELIMITERS, key=single.__getitem__)


def _names_a_column(cells: Sequence[str]) -> bool:
    known = any(column_name(cell) in KNOWN_NAMES for cell in cells)
    return known and not any(map(is_number, cells))


def _lines(text: str) -> tuple[dict[int, str], dict[int, str]]:
    """The lines with content, and the comments, each by its number."""
    lines, comments = {}, {}
    for number, line in enumerate(re.split(r"\r\n|\n|\r", text), 1):
        start = line.lstrip(' \t"')
        if start.startswith(COMMENTS) and not _SPREADSHEET_ERROR.match(start):
            comments[number] = start.lstrip(" \t#%/")
        elif not _FILLER.fullmatch(line):
            lines[number] = _REMARK.sub("", line) if "#" in line else line
    return lines, comments


def _numeric_columns(sample: Sequence[str], delimiter: str) -> tuple[int, ...]:
    """Where a typical row has numbers. Among equally common patterns, the fullest counts."""
    rows = (_split(line, delimiter) for line in sample)
    patterns = (tuple(i for i, cell in enumerate(row) if is_number(cell)) for row in rows)
    counts = Counter(filter(None, patterns))
    if not counts:
        raise ValueError("the file holds no numbers")
    return max(counts, key=lambda pattern: (counts[pattern], len(pattern)))


def grid_of_text(text: str) -> Grid:
    lines, comments = _lines(text)
    texts = list(lines.values())
    sample = texts if len(texts) <= 2 * SAMPLE else texts[:SAMPLE] + texts[-SAMPLE:]
    delimiter = _delimiter(sample)
    first, *others = _numeric_columns(sample, delimiter)

    numbers: list[int] = []
    grid, above, named, stray = Grid(None, [], numbers), [], False, None
    for number, line in lines.items():
        cells = _split(line, delimiter)
        is_data = len(cells) > first and is_number(cells[first])
        if is_data and others and not numbers and not named:
            # A title may begin with a number too, but has no numbers in the other places.
            is_data = any(is_number(cells[i]) for i in others if i < len(cells))
        if is_data and stray:
            raise ValueError(
                f"line {stray} is not a row of numbers ({lines[stray].strip()[:40]!r}), but "
                "stands between such rows: mend it, or start it with #"
            )
        if is_data:
            grid.rows.append(cells)
            numbers.append(number)
        elif numbers:
            grid.skipped[number], stray = cells, stray or number
        else:
            above.append(cells)
            grid.skipped[number] = cells
            if _names_a_column(cells):
                grid.skipped, named = {}, True
    if not named:
        grid.skipped = {
            number: row
            for number, row in grid.skipped.items()
            if number > numbers[0] or (len(row) == 1 and _NO_VALUE.fullmatch(row[0]))
        }

    commented = [_split(line, delimiter) for at, line in comments.items() if at < numbers[0]]
    width = Counter(map(len, grid.rows[:SAMPLE])).most_common(1)[0][0]
    grid.header = _header(above, commented[-1:], width)
    if delimiter == "," and grid.header and len(grid.header) == 1 < width:
        if all(is_number(lines[number].strip()) for number in numbers):
            # One name, so one column, whose commas are decimal.
            grid.rows = [[lines[number].strip()] for number in numbers]
    elif grid.header and len(grid.header) == width - 1 and delimiter != ",":
        grid.header.insert(0, "")  # R and pandas leave the row labels out of the header
    return grid


def _header(above: list[list[str]], commented: list[list[str]], width: int) -> list[str] | None:
    """The nearest line above the data that names a known column, or else is as wide as the data."""
    named = [cells for cells in above if _names_a_column(cells) and len(cells) >= width - 1]
    # numpy.savetxt writes its header as a comment.
    fitting = [cells for cells in named[::-1] + commented if len(cells) == width]
    if known := [cells for cells in fitting + named[::-1] if _names_a_column(cells)]:
        return known[0]
    wide = [cells for cells in above if len(cells) == width and all(cells[1:])]
    textual = [cells for cells in wide if not any(map(is_number, cells))]
    return (textual or wide)[-1] if wide else None
