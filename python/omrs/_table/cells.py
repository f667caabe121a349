"""The cells of a table: what each asks, what came of it, and why one has no gap."""

import math
from dataclasses import dataclass, field
from typing import Any, NamedTuple, TypeAlias

from omrs._registry.digest import Digests
from omrs._registry.loading import parse_spec
from omrs._solution.record import Means
from omrs._solve.process import ProcessTask
from omrs._solve.solve import Task, task_of
from omrs._spec.notation import keywords_in
from omrs._spec.settings import Settings
from omrs._support.errors import why_missing
from omrs._support.tolerances import TIME_ROUNDING

AnyTask: TypeAlias = Task | ProcessTask

#: Why a rule has no gap.
SETS_OFFSPRING = "it sets the offspring, which opt does not"


class Cell(NamedTuple):
    algorithm: str
    settings: Settings

    def task(self) -> AnyTask:
        return task_of(parse_spec(self.algorithm), self.settings)

    def __str__(self) -> str:
        return f"{self.algorithm} at {self.settings}"


class Outcome(NamedTuple):
    means: Means
    #: The version of the plugin: as a checkpoint stores it, or as the computation saw it.
    fingerprint: str | None = None
    digests: Digests | None = None


def optimum_of(cell: Cell) -> Cell:
    keywords = keywords_in(cell.algorithm) if cell.settings.is_process else ""
    return Cell(f"{cell.algorithm.partition(':')[0]}:opt{keywords}", cell.settings)


def gap_between(time: float, optimum: float) -> float:
    return 0.0 if math.isclose(time, optimum, rel_tol=TIME_ROUNDING) else time - optimum


@dataclass
class Gaps:
    """The optima that a table would need for its gaps, but does not have."""

    #: Those that can take far longer than the rows that were asked for.
    slow: set[Cell] = field(default_factory=set)
    #: Those that omrs refused to solve, with the cause.
    refused: dict[Cell, str] = field(default_factory=dict)

    #: The cells that have none, since their rule sets the offspring.
    without: set[Cell] = field(default_factory=set)

    def cause(self, optimum: Cell) -> str | None:
        if optimum in self.slow:
            return "that can take long, so it is solved only as a row of its own"
        return self.refused.get(optimum)


@dataclass
class Ledger:
    """A table as the rest of omrs sees it. The public `Table` is a facade on it."""

    #: The cells that were asked for, in the order of the rows.
    cells: list[Cell]
    #: The finished cells, and among them the optima that were solved only for the gaps.
    outcomes: dict[Cell, Outcome]
    #: None if no gaps are wanted.
    gaps: Gaps | None
    #: For a cell whose algorithm has settings of its own, those that the table was asked for.
    asked: dict[Cell, Settings] = field(default_factory=dict)
    #: By the algorithm.
    labels: dict[str, str] = field(default_factory=dict)
    #: For a sweep, each cell's value on each axis, and why some cells have no time.
    places: dict[Cell, dict[str, Any]] = field(default_factory=dict)
    refused: dict[Cell, str] = field(default_factory=dict)

    def name(self, cell: Cell) -> str:
        return self.labels.get(cell.algorithm, cell.algorithm)

    def section(self, cell: Cell) -> Settings:
        """The settings in the title under which it stands."""
        return self.asked.get(cell, cell.settings)

    @property
    def settled(self) -> list[Cell]:
        """The cells that have a row."""
        return [cell for cell in self.cells if cell in self.outcomes or cell in self.refused]

    def time(self, cell: Cell) -> float:
        """The expected time of a cell; inf if it is not finished."""
        outcome = self.outcomes.get(cell)
        return outcome.means.expected_time(cell.settings) if outcome else math.inf

    def why_infinite(self, cell: Cell) -> str:
        means = self.outcomes[cell].means
        if means.stuck_at is None:
            return "finite, but beyond the largest float"
        return means.why_stuck or cell.settings.why_stuck(means.stuck_at)

    def has_gap(self, cell: Cell) -> bool:
        is_wanted = self.gaps is not None and cell not in self.gaps.without
        return is_wanted and math.isfinite(self.time(optimum_of(cell)))

    def why_no_gap(self, cell: Cell) -> list[str]:
        """A sentence, if the gap of a cell is wanted but missing."""
        if self.gaps is not None and cell in self.gaps.without:
            return [why_missing(f"gap of {cell.algorithm}", SETS_OFFSPRING)]
        cause = self._cause_of_no_gap(optimum := optimum_of(cell))
        return [why_missing(f"gap to {optimum.algorithm}", cause)] if cause else []

    def notes(self) -> list[str]:
        """A sentence on each infinite time and each missing gap, for readers without the sheets."""
        infinite = [c for c in self.cells if c in self.outcomes and math.isinf(self.time(c))]
        notes = [f"{cell}: {self.why_infinite(cell)}." for cell in infinite]
        notes += (f"{cell}: {cause}." for cell, cause in self.refused.items())
        without = self.gaps.without if self.gaps else set()
        notes += dict.fromkeys(
            note for cell in self.cells if cell in without for note in self.why_no_gap(cell)
        )
        for optimum in dict.fromkeys(
            optimum_of(cell) for cell in self.cells if cell not in without
        ):
            if cause := self._cause_of_no_gap(optimum):
                # An optimum that is slow is so at many sizes, and gets one sentence for them all.
                is_slow = self.gaps is not None and optimum in self.gaps.slow
                notes.append(
                    why_missing(f"gap to {optimum.algorithm if is_slow else optimum}", cause)
                )
        return notes

    def _cause_of_no_gap(self, optimum: Cell) -> str | None:
        if self.gaps is None:
            return None
        if optimum in self.outcomes and math.isinf(self.time(optimum)):
            return "its time is infinite"
        return self.gaps.cause(optimum)
