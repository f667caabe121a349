"""A table of expected times."""

import functools
import itertools
import keyword
import math
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, make_dataclass
from typing import Any, overload

import numpy as np

from omrs._domain.kinds import domain_type
from omrs._domain.text import read_back, short
from omrs._solution.listing import why_moved
from omrs._solution.record import Means
from omrs._solution.solution import Solution, inner
from omrs._spec.settings import NO_PROBLEM, Settings
from omrs._support.sheets import Sheet, number, time_figure, to_html
from omrs._table.cells import Cell, Gaps, Ledger, Outcome, gap_between, optimum_of

#: A rate below this is easier to know as a multiple of 1/n.
SMALL_RATE = 0.1
#: A sweep has a note on up to so many causes of a missing time.
MAX_CAUSES = 5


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


def _column(axis: str) -> str:
    return axis + "_" * keyword.iskeyword(axis)


@functools.cache
def _row_type(more: tuple[str, ...]) -> type[Row]:
    """A row with further columns, which come last."""
    added = [(name, Any, None) for name in more if name not in Row.__dataclass_fields__]
    return make_dataclass("Row", added, bases=(Row,), frozen=True) if added else Row


def _row(ledger: Ledger, cell: Cell) -> Row:
    n, place = cell.settings.n, ledger.places.get(cell, {})
    means = ledger.outcomes[cell].means if cell in ledger.outcomes else Means(math.nan, None)
    time = math.nan if cell in ledger.refused else ledger.time(cell)
    more: dict[str, Any] = {"label": ledger.name(cell)} if ledger.labels else {}
    if ledger.places:
        more |= {_column(axis): value for axis, value in place.items()}
        more["cause"] = ledger.why_infinite(cell) if math.isinf(time) else ledger.refused.get(cell)
    has_gap = ledger.has_gap(cell) and cell in ledger.outcomes
    columns: dict[str, Any] = {
        "expected_time": time,
        "expected_iterations": means.expected_iterations,
        "normalised_time": time / (n * math.log(n)) if n > 1 else None,
        "gap": gap_between(time, ledger.time(optimum_of(cell))) if has_gap else None,
        "stuck_at": means.stuck_at,
        "parameter": means.parameter,
        "exact_for": means.exact_for,
        "log10_time": None if math.isnan(time) else means.log10_time(cell.settings),
    }
    return _row_type(tuple(more))(cell.algorithm, **cell.settings._asdict() | columns | more)


class Table(Sequence[Row]):
    """A `Row` for each algorithm and setting, as made by `table` and `sweep`.

    ``pandas.DataFrame(table)`` works. With labels, each row also has its ``label``. In a sweep it
    has its value on each axis, and the ``cause`` of a time that is infinite, or NaN since the cell
    was refused.
    """

    def __init__(self, ledger: Ledger) -> None:
        self._ledger = ledger
        self._rows = [_row(ledger, cell) for cell in ledger.settled]

    def __reduce__(self) -> tuple[Any, ...]:
        return Table, (self._ledger,)

    @property
    def missing(self) -> list[str]:
        """The cells that an interrupted or failed sweep did not finish."""
        settled = set(self._ledger.settled)
        return [str(cell) for cell in self._ledger.cells if cell not in settled]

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


def cells_of(table: Table) -> Iterator[tuple[Cell, Row]]:
    return zip(ledger_of(table).settled, table, strict=True)


def table_of(solutions: Iterable[Solution], label: str | None = None) -> Table:
    outcomes = {}
    for result in map(inner, solutions):
        means = result.listed_means._replace(why_stuck=result.why_stuck())
        outcomes[Cell(result.name, result.settings)] = Outcome(means)
    labels = {cell.algorithm: label for cell in outcomes} if label else {}
    return Table(Ledger(list(outcomes), outcomes, Gaps(), labels=labels))


def decimals_to_tell_apart(times: Iterable[float]) -> int:
    finite = sorted(time for time in times if math.isfinite(time))
    steps = [step for a, b in itertools.pairwise(finite) if (step := gap_between(b, a))]
    needed = math.ceil(-math.log10(min(steps, default=1.0)))
    return min(max(needed, 3 if max(finite, default=0) < 1e6 else 2), 9)


def sheets(table: Table) -> list[Sheet]:
    """A sheet for each setting, grouped by mutation. A sweep has one for each n."""
    ledger, sections = ledger_of(table), dict[Settings, dict[str, list[tuple[Cell, Row]]]]()
    for cell, row in cells_of(table):
        groups = sections.setdefault(ledger.section(cell), {})
        # Rows with labels keep their order.
        groups.setdefault("" if ledger.labels else row.algorithm.partition(":")[0], []).append(
            (cell, row)
        )
    make = _sheet_of_sweep if ledger.places else _sheet
    return [make(ledger, settings, list(groups.values())) for settings, groups in sections.items()]


def best_of(rows: Iterable[tuple[Cell, Row]]) -> tuple[Cell, Row] | None:
    """The first with the least time, if one is finite."""
    finite = (pair for pair in rows if math.isfinite(pair[1].expected_time))
    return min(finite, key=lambda pair: pair[1].expected_time, default=None)


def axis_text(value: Any) -> str:
    return f"{value:.6g}" if isinstance(value, float) else str(value)


def swept(ledger: Ledger) -> str:
    """The algorithm of a sweep, without its axes."""
    first = ledger.cells[0]
    parts = first.algorithm.split(":")
    kept = (part for part in parts[2:] if part.partition("=")[0] not in ledger.places[first])
    return ":".join([parts[0], "static" if "static" in ledger.places[first] else parts[1], *kept])


def _sheet_of_sweep(
    ledger: Ledger, settings: Settings, groups: list[list[tuple[Cell, Row]]]
) -> Sheet:
    def place(cell: Cell) -> str:
        return ", ".join(f"{axis} = {axis_text(x)}" for axis, x in ledger.places[cell].items())

    (rows,), lines, causes = groups, [], dict[str, list[Cell]]()
    for cell, row in rows:
        time = (
            "refused"
            if cell in ledger.refused
            else time_figure(row.expected_time, row.log10_time, 3)
        )
        gap = [number(_or_nan(row.gap), signed=True)] * (ledger.gaps is not None)
        lines.append([*map(axis_text, ledger.places[cell].values()), time, *gap])
        if cause := vars(row)["cause"]:
            causes.setdefault(cause, []).append(cell)
    notes = [f"The best is {place(best[0])}."] if (best := best_of(rows)) else []
    for cause, (first, *others) in itertools.islice(causes.items(), MAX_CAUSES):
        notes.append(place(first) + f", and {len(others)} more" * bool(others) + f": {cause}.")
    if len(causes) > MAX_CAUSES:
        notes.append("CSV and JSON have the cause for each other cell without a time.")
    if moved := sum(row.exact_for is not None for _, row in rows):
        notes.append(
            f"In {moved:,} cells success was moved within the tolerance, to keep the states "
            "finite. CSV and "
            "JSON have it as exact_for."
        )
    columns = [
        *ledger.places[rows[0][0]],
        "evaluations",
        *["gap to opt"] * (ledger.gaps is not None),
    ]
    shared = re.sub(r",? ?n = [\d,]*\d", "", str(settings)) if "n" in columns else settings
    title = f"Expected time of {swept(ledger)}, {shared}".removesuffix(", ")
    return Sheet(title, columns, lines, notes, text_columns=0)


def _chosen(row: Row) -> str:
    value, is_rate = row.parameter, domain_type(row.algorithm.partition(":")[0]).is_rate
    if row.problem == NO_PROBLEM:
        return short(value)
    if is_rate and isinstance(value, float) and 0 < value < SMALL_RATE:
        return f"{short(value)} = {short(value * row.n)}/n"
    return short(read_back(value) if isinstance(value, str) else np.ravel(value or 0).tolist())


def _sheet(ledger: Ledger, settings: Settings, groups: list[list[tuple[Cell, Row]]]) -> Sheet:
    decimals = max(
        decimals_to_tell_apart(row.expected_time for _, row in group) for group in groups
    )
    rows = [pair for group in groups for pair in group]
    columns: dict[str, Callable[[Row], str]] = {
        "algorithm": lambda row: ledger.labels.get(row.algorithm, row.algorithm),
        "evaluations": lambda row: time_figure(row.expected_time, row.log10_time, decimals),
    }
    if settings.offspring > 1:
        columns["iterations"] = lambda row: _iterations(row)
    times = len(columns)
    if all(row.problem == "onemax" for _, row in rows):
        columns["/ n ln n"] = lambda row: number(_or_nan(row.normalised_time), 4)
    if ledger.gaps is not None:
        columns["gap to opt"] = lambda row: number(_or_nan(row.gap), decimals, signed=True)
    lines: list[list[str]] = []
    for group in groups:
        lines += [[]] if lines else []
        lines += ([cell(row) for cell in columns.values()] for _, row in group)
    notes = notes_on(ledger, rows)
    if settings.offspring > 1 and len(columns) > times:
        last = "two columns are" if len(columns) - times == 2 else "column is"
        notes.append(f"The last {last} in evaluations.")
    return Sheet(f"Expected time, {settings}", list(columns), lines, notes)


def _iterations(row: Row) -> str:
    log10 = None if row.log10_time is None else row.log10_time - math.log10(row.offspring)
    return time_figure(row.expected_iterations, log10, 2)


def _or_nan(figure: float | None) -> float:
    return math.nan if figure is None else figure


def notes_on(ledger: Ledger, rows: list[tuple[Cell, Row]]) -> list[str]:
    notes = [
        f"{ledger.name(cell)}: {ledger.why_infinite(cell)}."
        for cell, row in rows
        if math.isinf(row.expected_time)
    ]
    notes += (
        f"{ledger.name(cell)} chose {_chosen(row)}."
        for cell, row in rows
        if row.parameter is not None and row.stuck_at is None
    )
    notes += (why_moved(ledger.name(cell), row.exact_for) for cell, row in rows if row.exact_for)
    return notes + list(dict.fromkeys(note for cell, _ in rows for note in ledger.why_no_gap(cell)))
