"""A table of expected times."""

import itertools
import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import NamedTuple, overload

from omrs._domain.kinds import domain_type
from omrs._registry.digest import Digests
from omrs._registry.loading import parse_spec
from omrs._solution.listing import read_back, short, why_moved
from omrs._solution.record import Means
from omrs._solution.solution import Solution
from omrs._solve.solve import Task
from omrs._spec.settings import SETTINGS, Settings
from omrs._support.sheets import Sheet, number, to_html
from omrs._support.tolerances import TIME_ROUNDING

#: A rate below this is easier to know as a multiple of 1/n.
SMALL_RATE = 0.1


class Cell(NamedTuple):
    algorithm: str
    settings: Settings

    def task(self) -> Task:
        return Task(parse_spec(self.algorithm), self.settings)

    def __str__(self) -> str:
        return f"{self.algorithm} at {self.settings}"


class Outcome(NamedTuple):
    means: Means
    #: The version of the plugin: as a checkpoint stores it, or as the computation saw it.
    fingerprint: str | None = None
    digests: Digests | None = None


@dataclass(frozen=True)
class Row:
    """One algorithm with one set of settings, in a `Table`."""

    algorithm: str
    n: int
    offspring: int
    target: int
    mirror: bool
    #: In evaluations, the first one included.
    expected_time: float
    expected_iterations: float
    #: ``expected_time / (n ln n)``, on every problem; None at n = 1.
    normalised_time: float | None
    #: The evaluations beyond ``MUTATION:opt``; None where that is unknown or infinite.
    gap: float | None
    #: As in `Solution`.
    stuck_at: int | None
    start: int | None = None
    problem: str = "onemax"
    #: The value that ``static-opt`` chose, a distribution as ``static=`` takes it; None for the
    #: other strategies. A rate is right to about 8 digits.
    parameter: float | tuple[float, ...] | str | None = None
    selection: str = "plus"
    #: As in `Solution`.
    exact_for: str | None = None


def optimum_of(cell: Cell) -> Cell:
    return Cell(cell.algorithm.partition(":")[0] + ":opt", cell.settings)


def gap_between(time: float, optimum: float) -> float:
    return 0.0 if math.isclose(time, optimum, rel_tol=TIME_ROUNDING) else time - optimum


class Table(Sequence[Row]):
    """A `Row` for each algorithm and setting, as made by `table`.

    ``pandas.DataFrame(table)`` works.
    """

    def __init__(self, cells: Iterable[Cell], outcomes: dict[Cell, Outcome]) -> None:
        self._cells, self._outcomes = list(cells), outcomes
        self._rows = [self._row(cell) for cell in self._cells if cell in outcomes]

    @property
    def missing(self) -> list[str]:
        """The cells that an interrupted or failed sweep did not finish."""
        return [str(cell) for cell in self._cells if cell not in self._outcomes]

    def _time(self, cell: Cell) -> float:
        outcome = self._outcomes.get(cell)
        return outcome.means.expected_time(cell.settings) if outcome else math.inf

    def _row(self, cell: Cell) -> Row:
        n, outcome = cell.settings.n, self._outcomes[cell]
        time, optimum = self._time(cell), self._time(optimum_of(cell))
        return Row(
            cell.algorithm,
            **cell.settings._asdict(),
            expected_time=time,
            expected_iterations=outcome.means.expected_iterations,
            normalised_time=time / (n * math.log(n)) if n > 1 else None,
            gap=gap_between(time, optimum) if math.isfinite(optimum) else None,
            stuck_at=outcome.means.stuck_at,
            parameter=outcome.means.parameter,
            exact_for=outcome.means.exact_for,
        )

    @overload
    def __getitem__(self, index: int) -> Row: ...
    @overload
    def __getitem__(self, index: slice) -> Sequence[Row]: ...
    def __getitem__(self, index: int | slice) -> Row | Sequence[Row]:
        return self._rows[index]

    def __len__(self) -> int:
        return len(self._rows)

    def __repr__(self) -> str:
        lines = []
        for sheet in sheets(self):
            rows = [sheet.columns, *filter(None, sheet.rows)]
            first, *widths = (max(map(len, column)) for column in zip(*rows, strict=True))
            lines.append(sheet.title)
            for name, *cells in rows:
                lines.append("  ".join([name.ljust(first), *map(str.rjust, cells, widths)]))
            lines += [*sheet.notes, ""]
        return "\n".join(lines + [f"missing: {cell}" for cell in self.missing]).rstrip()

    def _repr_html_(self) -> str:
        return "".join(map(to_html, sheets(self)))


def table_of(solutions: Iterable[Solution]) -> Table:
    outcomes = {Cell(s.name, s._record.settings): Outcome(s._record.means) for s in solutions}
    return Table(outcomes, outcomes)


def decimals_to_tell_apart(times: Iterable[float]) -> int:
    finite = sorted(time for time in times if math.isfinite(time))
    steps = [step for a, b in itertools.pairwise(finite) if (step := gap_between(b, a))]
    needed = math.ceil(-math.log10(min(steps, default=1.0)))
    return min(max(needed, 3 if max(finite, default=0) < 1e6 else 2), 9)


def sheets(table: Iterable[Row]) -> list[Sheet]:
    """A sheet for each setting, grouped by mutation."""
    sections: dict[Settings, dict[str, list[Row]]] = {}
    for row in table:
        groups = sections.setdefault(Settings(*(getattr(row, name) for name in SETTINGS)), {})
        groups.setdefault(row.algorithm.partition(":")[0], []).append(row)
    return [_sheet(settings, list(groups.values())) for settings, groups in sections.items()]


def _chosen(row: Row) -> str:
    value, is_rate = row.parameter, domain_type(row.algorithm.partition(":")[0]).is_rate
    if is_rate and isinstance(value, float) and 0 < value < SMALL_RATE:
        return f"{short(value)} = {short(value * row.n)}/n"
    return short(read_back(value) if isinstance(value, str) else value)


def _sheet(settings: Settings, groups: list[list[Row]]) -> Sheet:
    decimals = max(decimals_to_tell_apart(row.expected_time for row in group) for group in groups)
    several, is_onemax = settings.offspring > 1, settings.problem == "onemax"
    lines: list[list[str]] = []
    for group in groups:
        lines += [[]] if lines else []
        lines += (
            [
                row.algorithm,
                number(row.expected_time, decimals),
                *([number(row.expected_iterations, 2)] if several else []),
                *["" if row.normalised_time is None else number(row.normalised_time, 4)]
                * is_onemax,
                "" if row.gap is None else number(row.gap, decimals, signed=True),
            ]
            for row in group
        )
    times = ["evaluations", "iterations"] if several else ["evaluations"]
    notes = [
        f"{row.algorithm}: {settings.why_stuck(row.stuck_at)}."
        if row.stuck_at is not None
        else f"{row.algorithm}: finite, but beyond the largest float."
        for group in groups
        for row in group
        if math.isinf(row.expected_time)
    ]
    notes += (
        f"{row.algorithm} chose {_chosen(row)}."
        for group in groups
        for row in group
        if row.parameter is not None and row.stuck_at is None
    )
    notes += (
        why_moved(row.algorithm, row.exact_for)
        for group in groups
        for row in group
        if row.exact_for
    )
    if several:
        notes.append(f"The last {'two columns are' if is_onemax else 'column is'} in evaluations.")
    return Sheet(
        f"Expected time, {settings}",
        ["algorithm", *times, *["/ n ln n"] * is_onemax, "gap to opt"],
        lines,
        notes,
    )
