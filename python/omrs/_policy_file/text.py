"""From UTF-8 text to rows of cells: lines, comments, quotes and the delimiter."""

import csv
import io
import itertools
import re
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace

from omrs._policy_file import markup
from omrs._policy_file.asides import Aside, numbers_in
from omrs._policy_file.breakpoints import grids_of_breakpoints
from omrs._policy_file.bulk import extended
from omrs._policy_file.cells import is_number, is_value
from omrs._policy_file.consoles import Line, plain_lines
from omrs._policy_file.grid import Grid, with_asides
from omrs._policy_file.layout import SAMPLE, grids_of_layout, names_a_column
from omrs._policy_file.request import Request
from omrs._support.errors import refusal

#: In order of preference. A space stands for any run of white space.
DELIMITERS = ("\t", ";", "|", "&", ",", " ")
COMMENTS = ("#", "%", "//")
#: The delimiter is judged from so many characters of a line, and the end from so many bytes.
_SAMPLED_WIDTH = 400
_TAIL = 2**20
#: A quote that stays open for longer is just a character.
_MOST_QUOTED_LINES = 50

_SPREADSHEET_ERROR = re.compile(r"#(N/A|[A-Z/0]+[!?])")
_REMARK = re.compile(rf"\s(?!{_SPREADSHEET_ERROR.pattern})#.*")
_CAPTION = re.compile(r"^[\w ]{1,30}[:=]\s*")
_BRACKETS = re.compile(r"\[ *[-\d][^\]]*\]?")
_SPACED_BAR = re.compile(r"^\s*\| .*\|\s*$| & ")
_QUOTED = re.compile(r'"[^"]*"')
_OPEN_QUOTE = re.compile(r'(^|[,;\t| ])"')
_WHOLE_WITH_COMMA = re.compile(r"[1-9]\d*,0+")
_RATE_WITH_COMMA = re.compile(r"0(,\d+)?|1(,0+)?|\d(,\d+)?e-\d+", re.IGNORECASE)
#: So many comments are kept.
_MOST_REMARKS = 50 * SAMPLE


def _split(line: str, delimiter: str) -> list[str]:
    if delimiter == "|":
        line = line.strip().strip("|")
    elif delimiter == " ":
        line = line.replace("\t", " ").strip()
    if '"' not in line:
        return line.split() if delimiter == " " else [*map(str.strip, line.split(delimiter))]
    try:
        cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
    except csv.Error:
        cells = [line]
    return [cell.strip() for cell in cells]


def _delimiter(sample: Sequence[str], request: Request) -> str:
    """The one that splits the most lines into several numbers, or else into one and some text."""
    numeric = [line.strip() for line in sample if is_number(line.strip())]
    # In a column of rates such as 0,25 the first parts repeat, so they cannot be levels.
    firsts = [line.partition(",")[0] for line in numeric]
    one_column = 2 * len(numeric) > len(sample) and len(numeric) > max(2, len(set(firsts)))
    if one_column and all(map(_RATE_WITH_COMMA.fullmatch, numeric)):
        return ";"
    # No whole number starts with a 0, as the second part of 1,026 does.
    if one_column and any(re.search(r",0\d", line) for line in numeric):
        return ";"
    if 2 * len(numeric) > len(sample) and all(map(_WHOLE_WITH_COMMA.fullmatch, numeric)):
        return ";"
    # One name above, so one column, whose commas are decimal.
    titles = list(itertools.takewhile(lambda line: not is_number(line.strip()), sample))
    if numeric and titles and names_a_column([titles[-1].strip('" ')], request):
        return ";"
    several, single = {}, {}
    for delimiter in DELIMITERS:
        # The spaces around the bars of a table are no delimiters themselves.
        lines = (line for line in sample if delimiter != " " or not _SPACED_BAR.search(line))
        counts = [sum(map(is_value, _split(line, delimiter))) for line in lines]
        several[delimiter] = sum(count > 1 for count in counts)
        single[delimiter] = sum(count > 0 for count in counts) if delimiter != " " else 0
    best = max(DELIMITERS, key=several.__getitem__)
    if several[best] and 2 * several[best] >= max(single.values()):
        return best
    return max(DELIMITERS, key=single.__getitem__)


def _is_filler(line: str) -> bool:
    """An empty row, or a rule of a Markdown table. A lone `""` is an empty cell."""
    empty = not line.strip(' \t",;\u00a0\f') and ('"' not in line or bool(line.strip('" ')))
    return empty or ("--" in line and not line.strip(" \t|:+=-"))


def _whole_lines(data: bytes) -> Iterator[tuple[int, str]]:
    """Each line with its number. The lines of a quoted cell are joined."""
    stream = io.TextIOWrapper(io.BytesIO(data), "utf-8", errors="replace")
    lines, ahead = enumerate(stream, 1), list[tuple[int, str]]()
    while entry := ahead.pop(0) if ahead else next(lines, None):
        number, line = entry
        opens = '"' in line and line.count('"') % 2 and not line.lstrip().startswith(COMMENTS)
        if opens and _OPEN_QUOTE.search(_QUOTED.sub("", line)):
            ahead += itertools.islice(lines, _MOST_QUOTED_LINES - len(ahead))
            end = next((i + 1 for i, (_, more) in enumerate(ahead) if more.count('"') % 2), 0)
            line = "".join([line, *(more for _, more in ahead[:end])]).replace("\n", " ")
            del ahead[:end]
        yield number, line.rstrip("\n")


def _rows_of_lines(data: bytes) -> Iterator[Line]:
    """A line of LaTeX holds any number of rows. A heading across its table is a comment."""
    for number, line in _whole_lines(data):
        if "\\" not in line or line.lstrip().startswith(COMMENTS) or not markup.is_latex(line):
            yield number, line
            continue
        for row in markup.latex_rows(line):
            heading = markup.latex_heading(row)
            if heading is None:
                yield number, row
            else:
                yield number, heading if numbers_in(heading) else f"% {heading}"


def _content(data: bytes, remarks: list[Line]) -> Iterator[Line]:
    """The lines with content. The first comments go to `remarks`."""
    for number, line in _rows_of_lines(data) if b"\\" in data else _whole_lines(data):
        if line[:1].isdigit() and "#" not in line:
            yield number, line
            continue
        start, comment = line.lstrip(' \t"'), None
        if start.startswith(COMMENTS) and not _SPREADSHEET_ERROR.match(start):
            line, comment = "", start
        elif '"' not in line and not start.startswith("|") and (found := _REMARK.search(line)):
            line, comment = line[: found.start()], found[0]
        if comment is not None and len(remarks) < _MOST_REMARKS:
            remarks.append((number, comment.lstrip(" \t#%/")))
        if not _is_filler(line):
            yield number, line


def _sample(data: bytes, head: Iterable[str]) -> list[str]:
    sample = list(head)
    if len(sample) > 2 * SAMPLE:
        end = b"\n".join(data[-_TAIL:].splitlines()[1:][-SAMPLE:])
        sample[SAMPLE:] = (line for _, line in _content(end, []))
    return [line[:_SAMPLED_WIDTH] for line in sample]


def _with_corner(head: Sequence[Line], delimiter: str) -> list[Line]:
    """R's write.table leaves out the cell above the names of the rows.

    Its header is told by its quotes, or by counting the columns of rows that have a name.
    """
    for at, ((number, line), (_, below)) in enumerate(itertools.pairwise(head[:SAMPLE])):
        if not line.lstrip().startswith(('"', "1")):
            continue
        header, row = _split(line, delimiter), _split(below, delimiter)
        if not header[0] or len(row) != len(header) + 1 or not is_number(row[-1]):
            continue
        is_quoted = len(_QUOTED.findall(line)) == len(header) and below.startswith('"')
        only_counts = header == [str(index) for index in range(1, len(row))] and row[2:]
        if (is_quoted and not below.endswith('"')) or (only_counts and row[0].isalpha()):
            return [*head[:at], (number, f'""{delimiter}{line}'), *head[at + 1 :]]
    return list(head)


def grids_of_text(data: bytes, request: Request) -> list[Grid]:
    count = max(data.count(b"\n"), data.count(b"\r"))
    request.check_size("lines", count)
    remarks: list[Line] = []
    lines = _content(data, remarks)
    head = list(itertools.islice(lines, 2 * SAMPLE + 1))
    if not head:
        for number, text in (remark for remark in remarks if numbers_in(remark[1])):
            first = Aside(f"line {number}", [text])
            raise refusal(f"all its numbers are in comments, such as {first}")
    grids = grids_of_breakpoints(head, lines, request)
    if not grids and (plain := plain_lines(head, lines)) is not None:
        request.check_size("cells", sum(line.count(" ") + 1 for _, line in plain))
        sample = [line for _, line in plain[:SAMPLE] + plain[SAMPLE:][-SAMPLE:]]
        grids = _laid_out(plain, sample, " ", [], request)
    grids = grids or _grids_of_table(data, count, head, lines, remarks, request)
    comments = [text for _, text in remarks]
    grids = [replace(grid, remarks="\n".join([grid.remarks, *comments])) for grid in grids]
    return with_asides(grids, [Aside(f"line {number}", [text]) for number, text in remarks])


def _grids_of_table(
    data: bytes,
    count: int,
    head: list[Line],
    rest: Iterator[Line],
    remarks: Sequence[Line],
    request: Request,
) -> list[Grid]:
    """The text has `count` lines, and those with content are `head` and then `rest`."""
    sample = _sample(data, (line for _, line in head))
    delimiter = _delimiter([_BRACKETS.sub("0", line) for line in sample], request)
    if delimiter != " ":
        request.check_size("cells", data.count(delimiter.encode()))
    head = _with_corner(head, delimiter)
    sample[:SAMPLE] = [line[:_SAMPLED_WIDTH] for _, line in head[:SAMPLE]]
    numeric = (at for at, line in head if any(map(is_value, _split(line[:99], delimiter))))
    start = next(numeric, 0)
    comments = [text for at, text in remarks if at < start][-1:]
    comments += [_CAPTION.sub("", text) for text in comments]
    if len(head) > 2 * SAMPLE:
        # A fault in the head is found again below, where the rest may explain it.
        with suppress(ValueError):
            (first,) = _laid_out(head, sample, delimiter, comments, request)
            request.check_size("cells", count * len(first.columns))
            if whole := extended(first, head[-1][0], data, delimiter):
                return [whole]
    return _laid_out(itertools.chain(head, rest), sample, delimiter, comments, request)


def _laid_out(
    lines: Iterable[Line],
    sample: Sequence[str],
    delimiter: str,
    comments: Sequence[str],
    request: Request,
) -> list[Grid]:
    """`comments` may hold the header."""
    return grids_of_layout(
        ((number, _split(line, delimiter)) for number, line in lines),
        [_split(line, delimiter) for line in sample],
        [_split(text, each) for text in comments for each in (delimiter, ",", " ")],
        request,
        separator=f" {delimiter} " if delimiter in "|&" else delimiter,
    )
