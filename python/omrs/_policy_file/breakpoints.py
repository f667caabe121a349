"""Lines such as `50;1,17,33;49,6,0`: n, ascending strengths, and the highest fitness of each.

This is the form of the repository ndangtt/LeadingOnesDAC. The strength at a fitness is the
largest whose highest fitness is not below it.
"""

import itertools
import re
from collections.abc import Iterable, Sequence

import numpy as np

from omrs._policy_file.asides import numbers_in, quoted
from omrs._policy_file.cells import Column
from omrs._policy_file.grid import OTHER_SIZES, Grid, with_asides
from omrs._policy_file.request import Request
from omrs._support.errors import refusal

_LINE = re.compile(r"\d{1,8};\d{1,8}(,\d{1,8})*;-?\d{1,8}(,-?\d{1,8})*")


def _parsed(line: str) -> tuple[int, list[int], list[int]] | None:
    if line.count(";") != 2 or not _LINE.fullmatch(line := re.sub(r"\s", "", line)):
        return None
    (n,), strengths, ends = ([*map(int, part.split(","))] for part in line.split(";"))
    return n, strengths, ends


def grids_of_breakpoints(
    head: Sequence[tuple[int, str]], rest: Iterable[tuple[int, str]], request: Request
) -> list[Grid]:
    """The policies for this n; none, with `rest` unread, if the file is of another kind."""
    # A table with decimal commas has the same characters, but its last column starts otherwise.
    found = [each for _, line in head if (each := _parsed(line)) and each[2][0] == each[0] - 1]
    if 2 * len(found) < len(head) or not any(len(strengths) > 1 for _, strengths, _ in found):
        return []
    grids: list[Grid] = []
    sizes, n = set(), request.n
    for number, line in itertools.chain(head, rest):
        if number == head[0][0] and not numbers_in(line):
            continue  # a header
        size, strengths, ends = _parsed(line) or (0, [], [])
        ordered = sorted(set(strengths)) == strengths and sorted(ends, reverse=True) == ends
        if not (ordered and len(strengths) == len(ends) > 0 and ends[0] == size - 1):
            raise refusal(
                f"line {number} is not n; ascending strengths; as many highest fitnesses, "
                f"descending from n - 1: {quoted(line)}"
            )
        sizes.add(size)
        if size == n:
            request.check_size("cells", (len(grids) + 1) * 2 * n)
            spans = -np.diff(np.maximum([*ends, -1], -1))
            policy = np.repeat(strengths, spans)[::-1].astype(np.float64)
            columns = [Column.of_numbers(each) for each in (np.arange(float(n)), policy)]
            name = ",".join(map(str, strengths))
            grids.append(Grid(["fitness", "k"], columns, np.full(n, number, np.intc), name=name))
    request.check_n(sizes)
    return with_asides(grids, [OTHER_SIZES] * (len(sizes) > 1))
