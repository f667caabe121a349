"""The rest of a long table at one go, if it holds nothing but plain numbers."""

import itertools
import re
from dataclasses import replace

import numpy as np

from omrs import _core
from omrs._policy_file.cells import MAYBE_THOUSANDS, Column
from omrs._policy_file.grid import MOST_ACROSS, Grid

#: In `|` and `&` tables a line has marks beyond its cells.
_PLAIN_DELIMITERS = ("\t", ";", ",", " ")
_LINE_END = re.compile(rb"\r\n?|\n")


def extended(head: Grid, last_line: int, data: bytes, delimiter: str) -> Grid | None:
    """The whole table, given that of the lines up to `last_line`. None if it needs more care."""
    goes_on = head.unit == "line" and len(head.lines) > MOST_ACROSS and head.lines[-1] == last_line
    # What 1.250 means depends on how the other cells are spelt.
    is_plain = all(column.kinds.max() < MAYBE_THOUSANDS for column in head.columns)
    end = next(itertools.islice(_LINE_END.finditer(data), last_line - 1, None), None)
    if not (goes_on and is_plain and end and delimiter in _PLAIN_DELIMITERS):
        return None
    rest = _core.plain_columns(data, end.end(), delimiter, len(head.columns))
    if rest is None:
        return None
    lines = np.arange(last_line + 1, last_line + 1 + len(rest[0]), dtype=np.intc)
    # Popped, so that a column's numbers are freed before the next is joined.
    columns = [Column.joined([first, Column.of_numbers(rest.pop(0))]) for first in head.columns]
    return replace(head, columns=columns, lines=np.concatenate([head.lines, lines]))
