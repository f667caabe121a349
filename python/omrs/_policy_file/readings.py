"""The plausible readings of a table: where the level is, what it counts, and which is the policy.

A flag settles a question, and so does a usual name. For what is left open, every answer that
fits the table is a reading.
"""

import itertools
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from omrs._policy_file import names
from omrs._policy_file.columns import MOST_COLUMNS, policy_columns
from omrs._policy_file.grid import Grid
from omrs._policy_file.names import Counts
from omrs._policy_file.request import Request
from omrs._support.arrays import Floats
from omrs._support.errors import refusal, unknown

#: In place of a column's name: the order of the rows.
ROW = "row"
_BOTH: tuple[Counts, ...] = ("fitness", "distance")


@dataclass(frozen=True, eq=False)
class Reading:
    grid: Grid
    #: The level's column; None for the order of the rows.
    level: int | None
    counts: Counts
    policy: tuple[int, ...]

    def __str__(self) -> str:
        policy = ", ".join(self.grid.label(index) for index in self.policy)
        level = "the order of the rows" if self.level is None else self.grid.label(self.level)
        return f"the {self.counts} from {level}, the policy from {policy}"

    def level_option(self) -> dict[str, str]:
        word = ROW if self.level is None else _word_for(self.grid, self.level)
        return {f"{self.counts}_column": word}

    def policy_words(self) -> str:
        return ",".join(_word_for(self.grid, index) for index in self.policy)


def _word_for(grid: Grid, index: int) -> str:
    """What a flag can call the column."""
    header = grid.header or [""] * len(grid.columns)
    if header[index] and header.count(header[index]) == 1 and "," not in header[index]:
        return header[index]
    return "#" * (str(index + 1) in header) + str(index + 1)


def find(grid: Grid, word: str) -> int:
    """A column by its name, or else by its number from 1."""
    header, word = grid.header or [], word.strip()
    found = [i for i, cell in enumerate(header) if cell == word]
    found = found or [i for i, cell in enumerate(header) if cell.lower() == word.lower()]
    if len(found) > 1:
        raise refusal(f"{len(found)} columns are called {word!r}: give its number")
    number = word.removeprefix("#")
    if not found and not (number.isdecimal() and 1 <= int(number) <= len(grid.columns)):
        known = filter(None, header) if header else map(str, range(1, len(grid.columns) + 1))
        raise unknown("column", word, itertools.islice(known, MOST_COLUMNS))
    return found[0] if found else int(number) - 1


class _Table:
    """What can be told about each column before any is chosen."""

    def __init__(self, grid: Grid, request: Request) -> None:
        self.grid, self.request, self.names = grid, request, grid.names()
        self.used = [i for i, column in enumerate(grid.columns) if column.is_number.any()]
        if not self.used:
            raise refusal("the file holds no numbers")
        size, self.chosen = request.domain.size, tuple[int, ...]()
        if request.column is not None:
            words = [request.column] if size == 1 else request.column.split(",")
            self.chosen = tuple(find(grid, word) for word in words)
            if len(set(self.chosen)) != size:
                raise refusal(
                    f"{request.domain.name} needs {size} columns, with commas between their names"
                )
        self.rows_fit = request.fits(len(grid.lines))
        self.free = [i for i in self.used if i not in self.chosen]
        #: The columns of row labels. Without a header, that is the first of several.
        self.labels = [i for i in self.used[:1] if i in self.free and len(self.used) > size]
        if self.chosen and self.labels and 2 * len({*self.numbers(self.used[0])}) < len(grid.lines):
            self.labels = []
        if grid.is_stack:
            self.labels = [i for i in self.labels if self.could_be_level(i)]
        if grid.header:
            leading = itertools.takewhile(lambda i: names.is_index(self.names[i]), self.free)
            self.labels = [i for i in leading if i in self.used[:-size]]

    def numbers(self, index: int) -> Floats:
        column = self.grid.columns[index]
        return column.as_whole_numbers(self.request.n)[0][column.is_number]

    def is_distinct(self, index: int) -> bool:
        values = self.numbers(index)
        return bool(np.isfinite(values).all()) and len(np.unique(values)) == len(values)

    def could_be_level(self, index: int) -> bool:
        """Distinct whole numbers, or even steps such as those of the fitness divided by n."""
        values, n = self.numbers(index), self.request.n
        if len(values) < max(2, len(self.grid.lines) - 2) or not self.is_distinct(index):
            return False
        is_whole, is_within = (
            (values == values.round()).all(),
            0 <= values.min() <= values.max() <= n + 1,
        )
        if names.is_time(self.names[index]):
            return bool(is_whole and is_within)
        if is_whole:
            # Even steps down contradict the labels, whatever their scale.
            falls = len(values) > 2 and np.ptp(np.diff(values)) == 0 and values[1] < values[0]
            return bool(not self.labels or is_within or falls)
        line = np.linspace(values[0], values[-1], len(values))
        even = len(values) > 2 and np.abs(values - line).max() < 0.02 * np.ptp(values)
        return bool(even and (not self.labels or 0.5 <= np.ptp(values) <= values.max() <= 1))

    def counts_rows(self, index: int) -> bool:
        values = self.grid.columns[index].values
        return values[0] in (0, 1) and np.array_equal(values, values[0] + np.arange(len(values)))

    def policies(self, level: int | None) -> list[tuple[int, ...]]:
        if self.chosen:
            return [] if level in self.chosen else [self.chosen]
        others = [i for i in range(len(self.names)) if i != level and i not in self.labels]
        others = [i for i in others if not names.is_time(self.names[i])]
        levels = [i for i in self.used if names.counts(self.names[i]) and self.is_distinct(i)]
        return policy_columns(self.grid, others, levels, self.request)

    def mostly_allowed(self, policy: tuple[int, ...]) -> bool:
        points = np.column_stack([self.grid.columns[index].values for index in policy])
        return bool(2 * self.request.domain.allows(points).sum() > len(points))

    def is_shifted(self, level: int, policy: tuple[int, ...]) -> bool:
        """Whether it lacks 0, yet gives a parameter where a run has ended."""
        values, request = self.grid.columns[level].as_whole_numbers(self.request.n)[0], self.request
        last = int(np.nanargmax(values))
        at_end = values[last] >= request.n or values[last] == request.target == len(values)
        has_parameter = any(self.grid.columns[index].values[last] > 0 for index in policy)
        return bool(np.nanmin(values) > 0 and at_end and has_parameter)

    def by_custom(self, level: int | None) -> Iterator[Reading]:
        """Labels, rows and the usual names count the fitness, unless the table casts doubt."""
        name = "" if level is None else self.names[level]
        words = " ".join([self.grid.remarks, self.grid.name, *self.names])
        for policy in self.policies(level):
            yield Reading(self.grid, level, "fitness", policy)
            shifted = level is not None and self.is_shifted(level, policy)
            if name in names.PLAIN_FITNESS:
                continue
            if shifted or (not names.counts(name) and names.speaks_of_distance(words)):
                yield Reading(self.grid, level, "distance", policy)
            if shifted and self.rows_fit:
                yield Reading(self.grid, None, "fitness", policy)

    def by_guess(self, level: int) -> Iterator[Reading]:
        """A column of no known name may count either way, unless only one leaves no gap."""
        values, ends = self.numbers(level), (self.request.target, self.request.n)
        from_0_to_last = values.min() == 0 and values.max() + 1 == len(values) in ends
        with suppress(ValueError):  # the policy may need this column
            for policy in filter(self.mostly_allowed, self.policies(level)):
                for counts in _BOTH[: 1 if from_0_to_last else 2]:
                    yield Reading(self.grid, level, counts, policy)

    def flagged(self, counts: Counts, word: str) -> Iterator[Reading]:
        header = [cell.lower() for cell in self.grid.header or ()]
        level = None if word == ROW and ROW not in header else find(self.grid, word)
        if level in self.chosen:
            raise refusal(f"column {word!r} cannot be both the {counts} and the policy")
        if level is not None and self.grid.header is None:
            self.labels = []
        return (Reading(self.grid, level, counts, policy) for policy in self.policies(level))

    def readings(self) -> Iterator[Reading]:
        words = self.request.fitness_column, self.request.distance_column
        for counts, word in zip(_BOTH, words, strict=True):
            if word is not None:
                yield from self.flagged(counts, word)
                return
        named = [i for i in range(len(self.names)) if names.counts(self.names[i])]
        named = [i for i in named if i not in self.chosen and not self.grid.columns[i].has_words]
        for index in [] if {*named} & {*self.used} else named:
            raise self.grid.not_a_number(index, 0)
        named = [i for i in named if i in self.used]
        if self.request.settings.is_by_ones and named:
            values, named = named, [i for i in named if self.names[i] not in names.VALUE]
            if not named:
                by_value = Reading(self.grid, values[0], "fitness", ())
                flag = self.request.options(by_value.level_option())
                raise refusal(
                    f"{self.grid.label(values[0])} may be the function's value, but a policy for "
                    f"this problem is by the number of ones. If it is that, give {flag}"
                )
        for level in [i for i in named if self.is_distinct(i)] or named[:1]:
            if names.counts(self.names[level]) == "fitness":
                yield from self.by_custom(level)
            else:
                yield from (Reading(self.grid, level, "distance", p) for p in self.policies(level))
        if named:
            return
        # A table that was saved twice has two sets of labels. The mere count is the newer.
        labels = [i for i in self.labels if not self.counts_rows(i)] or self.labels[-1:]
        others = [i for i in self.free if i not in self.labels][:MOST_COLUMNS]
        guesses = [each for i in others if self.could_be_level(i) for each in self.by_guess(i)]
        for index in labels:
            yield from self.by_custom(index)
        if not labels and (self.rows_fit or not guesses):
            # A column that could be the level is no policy in the order of the rows.
            domain, guessed = self.request.domain, {each.level or 0 for each in guesses}
            levels = {i for i in guessed if not names.claim(self.names[i], domain)}
            bare = list(self.by_custom(None))
            yield from [each for each in bare if not levels & {*each.policy}] or bare
        yield from guesses


def readings_of(grid: Grid, request: Request) -> list[Reading]:
    """One or more; the most customary comes first."""
    if readings := list(_Table(grid, request).readings()):
        return readings
    domain = request.domain
    raise refusal(f"{domain.name} needs {domain.size} column(s) of parameters, beside the level")
