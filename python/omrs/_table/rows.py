"""A table of expected times."""

import itertools
import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import Any, overload

import numpy as np

from omrs._domain.kinds import domain_type
from omrs._domain.text import read_back, short
from omrs._solution.listing import why_moved
from omrs._solution.solution import Solution, inner
from omrs._spec.settings import NO_PROBLEM, SETTINGS, Settings
from omrs._support.sheets import Sheet, number, time_figure, to_html
from omrs._table.cells import Cell, Gaps, Ledger, Outcome, gap_between, optimum_of

#: A rate below this is easier to know as a multiple of 1/n.
SMALL_RATE = 0.1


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
    #: The evaluations beyond ``MUTATION:opt``; None where that is unknown, infinite or not wanted.
    gap: float | None
    #: As in `Solution`.
    stuck_at: Any
    start: int | None = None
    problem: str = "onemax"
    #: The value that ``static-opt`` chose, a distribution as ``static=`` takes it; None for the
    #: other strategies. A rate is right to about 8 digits.
    parameter: float | tuple[float, ...] | str | None = None
    selection: str = "plus"
    #: As in `Solution`.
    exact_for: str | None = None
    #: As in `Solution`; None for a time beyond the floats that is not known.
    log10_time: float | None = None


def _row(ledger: Ledger, cell: Cell) -> Row:
    n, outcome = cell.settings.n, ledger.outcomes[cell]
    time, optimum = ledger.time(cell), ledger.time(optimum_of(cell))
    return Row(
        cell.algorithm,
        **cell.settings._asdict(),
        expected_time=time,
        expected_iterations=outcome.means.expected_iterations,
        normalised_time=time / (n * math.log(n)) if n > 1 else None,
        gap=gap_between(time, optimum) if ledger.has_gap(cell) else None,
        stuck_at=outcome.means.stuck_at,
        parameter=outcome.means.parameter,
        exact_for=outcome.means.exact_for,
        log10_time=outcome.means.log10_time(cell.settings),
    )


class Table(Sequence[Row]):
    """A `Row` for each algorithm and setting, as made by `table`.

    ``pandas.DataFrame(table)`` works.
    """

    def __init__(self, ledger: Ledger) -> None:
        self._ledger = ledger
        self._rows = [_row(ledger, cell) for cell in ledger.cells if cell in ledger.outcomes]

    @property
    def missing(self) -> list[str]:
        """The cells that an interrupted or failed sweep did not finish."""
        return [str(cell) for cell in self._ledger.cells if cell not in self._ledger.outcomes]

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


def ledger_of(table: Table) -> Ledger:
    """What the other modules of omrs may know of a table, beyond its rows."""
    return table._ledger


def table_of(solutions: Iterable[Solution]) -> Table:
    outcomes = {}
    for result in map(inner, solutions):
        means = result.listed_means._replace(why_stuck=result.why_stuck())
        outcomes[Cell(result.name, result.settings)] = Outcome(means)
    return Table(Ledger(list(outcomes), outcomes, Gaps()))


def decimals_to_tell_apart(times: Iterable[float]) -> int:
    finite = sorted(time for time in times if math.isfinite(time))
    steps = [step for a, b in itertools.pairwise(finite) if (step := gap_between(b, a))]
    needed = math.ceil(-math.log10(min(steps, default=1.0)))
    return min(max(needed, 3 if max(finite, default=0) < 1e6 else 2), 9)


def sheets(table: Table) -> list[Sheet]:
    """A sheet for each setting, grouped by mutation."""
    sections: dict[Settings, dict[str, list[Row]]] = {}
    for row in table:
        groups = sections.setdefault(Settings(*(getattr(row, name) for name in SETTINGS)), {})
        groups.setdefault(row.algorithm.partition(":")[0], []).append(row)
    return [_sheet(table, settings, list(groups.values())) for settings, groups in sections.items()]


def _chosen(row: Row) -> str:
    value, is_rate = row.parameter, domain_type(row.algorithm.partition(":")[0]).is_rate
    if row.problem == NO_PROBLEM:
        return short(value)
    if is_rate and isinstance(value, float) and 0 < value < SMALL_RATE:
        return f"{short(value)} = {short(value * row.n)}/n"
    return short(read_back(value) if isinstance(value, str) else np.ravel(value or 0).tolist())


def _sheet(table: Table, settings: Settings, groups: list[list[Row]]) -> Sheet:
    decimals = max(decimals_to_tell_apart(row.expected_time for row in group) for group in groups)
    columns: dict[str, Callable[[Row], str]] = {
        "algorithm": lambda row: row.algorithm,
        "evaluations": lambda row: time_figure(row.expected_time, row.log10_time, decimals),
    }
    if settings.offspring > 1:
        columns["iterations"] = lambda row: _iterations(row)
    times = len(columns)
    if settings.problem == "onemax":
        columns["/ n ln n"] = lambda row: number(_or_nan(row.normalised_time), 4)
    if ledger_of(table).gaps is not None:
        columns["gap to opt"] = lambda row: number(_or_nan(row.gap), decimals, signed=True)
    lines: list[list[str]] = []
    for group in groups:
        lines += [[]] if lines else []
        lines += ([cell(row) for cell in columns.values()] for row in group)
    notes = _notes(ledger_of(table), settings, [row for group in groups for row in group])
    if settings.offspring > 1 and len(columns) > times:
        last = "two columns are" if len(columns) - times == 2 else "column is"
        notes.append(f"The last {last} in evaluations.")
    return Sheet(f"Expected time, {settings}", list(columns), lines, notes)


def _iterations(row: Row) -> str:
    log10 = None if row.log10_time is None else row.log10_time - math.log10(row.offspring)
    return time_figure(row.expected_iterations, log10, 2)


def _or_nan(figure: float | None) -> float:
    return math.nan if figure is None else figure


def _notes(ledger: Ledger, settings: Settings, rows: list[Row]) -> list[str]:
    notes = [
        f"{row.algorithm}: {ledger.why_infinite(Cell(row.algorithm, settings))}."
        for row in rows
        if math.isinf(row.expected_time)
    ]
    notes += (
        f"{row.algorithm} chose {_chosen(row)}."
        for row in rows
        if row.parameter is not None and row.stuck_at is None
    )
    notes += (why_moved(row.algorithm, row.exact_for) for row in rows if row.exact_for)
    cells = (Cell(row.algorithm, settings) for row in rows)
    return notes + list(dict.fromkeys(note for cell in cells for note in ledger.why_no_gap(cell)))
