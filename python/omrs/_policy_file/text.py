"""From UTF-8 text to rows of cells: lines, comments, quotes and the delimiter."""

import csv
import io
import itertools
import re
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace

from omrs._policy_file.breakpoints import grids_of_breakpoints
from omrs._policy_file.bulk import extended
from omrs._policy_file.cells import is_number
from omrs._policy_file.grid import Grid
from omrs._policy_file.layout import SAMPLE, grids_of_layout, names_a_column
from omrs._policy_file.request import Request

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
_QUOTED = re.compile(r'"[^"]*"')
_OPEN_QUOTE = re.compile(r'(^|[,;\t| ])"')
_WHOLE_WITH_COMMA = re.compile(r"[1-9]\d*,0+")
_RATE_WITH_COMMA = re.compile(r"0(,\d+)?|1(,0+)?|\d(,\d+)?e-\d+", re.IGNORECASE)
_LATEX_RULE = re.compile(r"\s*\\(hline|\w+rule|begin|end|multicolumn)\b")


def _split(line: str, delimiter: str) -> list[str]:
    if delimiter == "&":
        line = line.rstrip().removesuffix("\\\\")
    elif delimiter == "|":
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
        counts = [sum(map(is_number, _split(line, delimiter))) for line in sample]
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


def _content(data: bytes, remarks: list[tuple[int, str]]) -> Iterator[tuple[int, str]]:
    """The lines with content. The first comments go to `remarks`."""
    for number, line in _whole_lines(data):
        if not line[:1].isdigit():
            start = line.lstrip(' \t"')
            is_comment = start.startswith(COMMENTS) and not _SPREADSHEET_ERROR.match(start)
            if is_comment or _LATEX_RULE.match(line):
                remarks += [(number, start.lstrip(" \t#%/"))] * (len(remarks) < 50 * SAMPLE)
                continue
            if _is_filler(line):
                continue
        yield number, _REMARK.sub("", line) if "#" in line and '"' not in line else line


def _sample(data: bytes, head: Iterable[str]) -> list[str]:
    sample = list(head)
    if len(sample) > 2 * SAMPLE:
        end = b"\n".join(data[-_TAIL:].splitlines()[1:][-SAMPLE:])
        sample[SAMPLE:] = (line for _, line in _content(end, []))
    return [line[:_SAMPLED_WIDTH] for line in sample]


def grids_of_text(data: bytes, request: Request) -> list[Grid]:
    count = max(data.count(b"\n"), data.count(b"\r"))
    request.check_size("lines", count)
    remarks: list[tuple[int, str]] = []
    lines = _content(data, remarks)
    head = list(itertools.islice(lines, 2 * SAMPLE + 1))
    if grids := grids_of_breakpoints(head, lines, request):
        return grids
    sample = _sample(data, (line for _, line in head))
    delimiter = _delimiter([_BRACKETS.sub("0", line) for line in sample], request)
    if delimiter != " ":
        request.check_size("cells", data.count(delimiter.encode()))
    numeric = (at for at, line in head if any(map(is_number, _split(line[:99], delimiter))))
    start = next(numeric, 0)
    above = [text for at, text in remarks if at < start][-1:]
    above += [_CAPTION.sub("", text) for text in above]

    def laid_out(content: Iterable[tuple[int, str]]) -> list[Grid]:
        return grids_of_layout(
            ((number, _split(line, delimiter)) for number, line in content),
            [_split(line, delimiter) for line in sample],
            [_split(text, each) for text in above for each in (delimiter, ",", " ")],
            request,
            lacks_labels=delimiter != ",",
        )

    whole = None
    if len(head) > 2 * SAMPLE:
        # A fault in the head is found again below, where the rest may explain it.
        with suppress(ValueError):
            (first,) = laid_out(head)
            request.check_size("cells", count * len(first.columns))
            whole = extended(first, head[-1][0], data, delimiter)
    grids = [whole] if whole else laid_out(itertools.chain(head, lines))
    comments = [text for _, text in remarks]
    return [replace(grid, remarks="\n".join([grid.remarks, *comments])) for grid in grids]
