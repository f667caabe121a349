"""Many algorithms at many sizes."""

from __future__ import annotations

import itertools
from collections.abc import Iterable, Mapping
from concurrent.futures import Executor
from typing import Any, NamedTuple

from omrs._core import Job
from omrs._registry.loading import parse_spec, process_in, registered_problems
from omrs._spec.notation import PAPER_ALGORITHMS
from omrs._spec.settings import Settings
from omrs._spec.values import is_list, parse_wholes
from omrs._support.arrays import as_list
from omrs._support.checks import flag, show
from omrs._support.errors import add_note, is_refusal, locating, refusal, wrong_type
from omrs._support.expression import is_value
from omrs._support.files import PathLike
from omrs._support.jobs import job_with
from omrs._support.labels import checked_labels
from omrs._table import runner
from omrs._table.cells import AnyTask, Cell, Gaps, Ledger, Outcome, optimum_of
from omrs._table.checkpoint import Checkpoint
from omrs._table.rows import Table, ledger_of
from omrs._table.versions import is_current

#: With the optima for their gaps, these take about 1.5 GB.
MAX_CELLS = 200_000
_TOO_MANY_CELLS = f"this table has more cells than the limit of {MAX_CELLS:,}"


def default_algorithms(settings: Settings) -> list[str]:
    """Those of the paper's that go with the settings."""
    names = [name for name in PAPER_ALGORITHMS if not settings.mirror or name.startswith("rls:")]
    return [name for name in names if settings.problem == "onemax" or "baeck" not in name]


class AfterDefaults(list[str]):
    """Algorithms that follow the default ones of each setting."""


def named(name: str, asked: Any) -> list[Any]:
    """The problems or the selections. A text may list several, as in "gap=6,3,onemax"."""
    found: list[Any] = []
    for text in as_list(asked, name, MAX_CELLS):
        first, *others = text.split(",") if isinstance(text, str) else [text]
        found.append(first)
        for item in others:
            is_name = item.strip() in registered_problems() or not is_value(item)
            if "=" in found[-1] and not is_name:
                found[-1] += f",{item}"
            else:
                found.append(item)
    return found


def _numbers(name: str, asked: list[Any], n: int | None) -> list[Any]:
    """The sizes, or the offspring at one size. A text may list several, as in "1,2..n"."""
    found: list[Any] = []
    for each in asked:
        is_several = isinstance(each, str) and is_list(each)
        found += parse_wholes(name, each, n, MAX_CELLS) if is_several else [each]
        if len(found) > MAX_CELLS:
            raise refusal(_TOO_MANY_CELLS)
    return found


def _checked_settings(asked: Mapping[str, Any]) -> Settings:
    with locating(f"every row at n = {asked['n']:,}"):
        return Settings.checked(**asked)


def settings_of(asked: Mapping[str, Any], rows: int) -> list[Settings]:
    """Every combination, for a table of so many rows each."""
    lists = {
        "problem": named("problem", asked["problem"]),
        "selection": named("selection", asked["selection"]),
        "n": _numbers("n", as_list(asked["n"], "n", MAX_CELLS), None),
        "offspring": as_list(asked["offspring"], "offspring", MAX_CELLS),
    }
    for name in (name for name, values in lists.items() if not values):
        raise refusal(f"{name} is empty: give at least one")
    cells_each = rows * len(lists["problem"]) * len(lists["selection"])
    sizes: list[dict[str, Any]] = []
    for n in (Settings.checked(each).n for each in lists["n"]):
        offspring = _numbers("offspring", lists["offspring"], n)
        sizes += ({"n": n, "offspring": count} for count in offspring)
        if cells_each * len(sizes) > MAX_CELLS:
            raise refusal(_TOO_MANY_CELLS)
    return [
        _checked_settings({**asked, "problem": problem, "selection": selection, **size})
        for problem, selection, size in itertools.product(
            lists["problem"], lists["selection"], sizes
        )
    ]


def _labels_of(algorithms: Mapping[str, str]) -> dict[str, str]:
    """By the algorithm."""
    labels = {str(parse_spec(algorithms[label])): label for label in checked_labels(algorithms)}
    if len(labels) < len(algorithms):
        raise refusal("one algorithm has two labels")
    return labels


def _cells_of(
    algorithms: str | Iterable[str] | None, asked: Mapping[str, Any]
) -> dict[Cell, Settings]:
    """Each with the settings that were asked for."""
    defaults = algorithms is None or isinstance(algorithms, AfterDefaults)
    own = [] if algorithms is None else as_list(algorithms, "algorithms", MAX_CELLS)
    if not own and not defaults:
        raise refusal("algorithms is empty: give at least one")
    every = settings_of(asked, rows=len(own) + defaults * len(PAPER_ALGORITHMS))
    specs = {str(spec): spec for spec in map(parse_spec, own)}
    cells: dict[Cell, Settings] = {}
    for settings in every:
        for name in default_algorithms(settings) * defaults + list(specs):
            if not (process := process_in(name)):
                with locating(f"{name} at n = {settings.n:,}"):
                    applied = specs[name].applied_to(settings) if name in specs else settings
                cells.setdefault(Cell(name, applied), settings)
            # A process that follows the defaults stays away from settings that it does not take.
            elif not defaults or settings == Settings.checked(settings.n):
                cell = Cell(name, settings.for_process(process.name))
                cells[cell] = cell.settings
    return cells


def _checked_task(cell: Cell) -> AnyTask:
    with locating(cell):
        return cell.task()


def _still_holds(cell: Cell, outcome: Outcome, task: AnyTask) -> bool:
    with locating(cell):
        return is_current(outcome, task)


def _optima_for(tasks: Mapping[Cell, AnyTask]) -> tuple[dict[Cell, AnyTask], Gaps]:
    """The further cells that the gaps need, but for those that are slow or refused."""
    optima: dict[Cell, AnyTask] = {}
    gaps = Gaps()
    for cell, task in tasks.items():
        best = optimum_of(cell)
        if task.sets_offspring:
            gaps.without.add(cell)
            continue
        if best in tasks or best in optima:
            continue
        if not task.has_quick_optimum:
            gaps.slow.add(best)
            continue
        try:
            optima[best] = best.task()
        except ValueError as error:
            if not is_refusal(error):
                raise
            gaps.refused[best] = str(error)
    return optima, gaps


def _announce(tasks: Mapping[Cell, AnyTask]) -> None:
    """Once for each algorithm, at its largest size."""
    ascending = sorted(tasks, key=lambda cell: (cell.settings.n, not cell.settings.is_elitist))
    for cell in {cell.algorithm: cell for cell in ascending}.values():
        tasks[cell].announce()


def _with_most_states(tasks: Mapping[Cell, AnyTask]) -> dict[Cell, AnyTask]:
    """The one cell that a sweep announces."""

    def states(cell: Cell) -> int:
        rule = getattr(tasks[cell], "rule", None)
        return rule.count * cell.settings.n if rule else 0

    return {(cell := max(tasks, key=states)): tasks[cell]}


class Work(NamedTuple):
    """How the cells of a table or a sweep are computed and kept."""

    gap: bool
    job: Job
    executor: Executor | None
    checkpoint: PathLike | None
    resume: Table | None

    @classmethod
    def checked(cls, gap: Any, jobs: Any, executor: Any, checkpoint: Any, resume: Any) -> Work:
        runner.check_executor(executor)
        if resume is not None and not isinstance(resume, Table):
            raise wrong_type(
                f"resume must be a Table, not {show(resume)}; a file goes to checkpoint"
            )
        return cls(flag("gap", gap), job_with(jobs), executor, checkpoint, resume)

    def fill(self, ledger: Ledger, tasks: dict[Cell, AnyTask]) -> Table:
        """In a sweep a refused cell is marked, and in any other table it is a failure."""
        optima, ledger.gaps = _optima_for(tasks) if self.gap else ({}, None)
        tasks, outcomes = tasks | optima, ledger.outcomes
        log = None if self.checkpoint is None else Checkpoint(self.checkpoint)
        resumed = {} if self.resume is None else ledger_of(self.resume).outcomes
        known = (log.outcomes if log else {}) | resumed
        outcomes |= {
            cell: known[cell]
            for cell, task in tasks.items()
            if cell in known and _still_holds(cell, known[cell], task)
        }

        def finished(cell: Cell, outcome: Outcome) -> None:
            outcomes[cell] = outcome
            if log:
                log.add({cell: outcome})

        try:
            if log:
                log.add(outcomes)
            if pending := {cell: task for cell, task in tasks.items() if cell not in outcomes}:
                _announce(_with_most_states(pending) if ledger.places else pending)
                spared = tasks if ledger.places else optima
                refusals = runner.run(pending, self.executor, self.job, finished, spared)
                for cell, cause in refusals.items():
                    causes = (
                        ledger.gaps.refused if ledger.gaps and cell in optima else ledger.refused
                    )
                    causes[cell] = str(cause)
        except BaseException as error:
            partial = vars(error)["partial"] = Table(ledger)
            add_note(
                error,
                f"omrs: {len(partial)} of {len(ledger.cells)} cells are finished. They are in this "
                "exception's .partial; .partial.missing lists the others, and resume= goes on "
                "from it",
            )
            raise
        return Table(ledger)


def table(
    n: int | str | Iterable[int | str],
    algorithms: str | Iterable[str] | Mapping[str, str] | None = None,
    *,
    offspring: int | str | Iterable[int | str] = 1,
    target: int | str | None = None,
    mirror: bool = False,
    start: int | str | None = None,
    problem: str | Iterable[str] = "onemax",
    selection: str | Iterable[str] = "plus",
    gap: bool = True,
    jobs: int | str | None = None,
    executor: Executor | None = None,
    checkpoint: PathLike | None = None,
    resume: Table | None = None,
) -> Table:
    """The expected time of each algorithm, for each problem, selection, n and number of offspring.

    If the sweep is interrupted or a cell fails, the exception has an attribute ``partial``: a
    `Table` of the finished cells, whose ``missing`` lists the others.

    Args:
        n: One size or several, or a text such as ``"10,100..500:100"``.
        algorithms: Specs; by default those of the paper's 16 that go with the settings. A spec
            may have settings of its own, as in ``"rls:opt:offspring=8"``. A dict gives each a
            label.
        offspring: One number or several. Like `target` and `start`, each may be a value such as
            ``"ceil(ln(n))"``, which is worked out for each n.
        target: The fitness to reach or exceed; n by default.
        mirror: Keep the point farthest from n/2 on either side.
        start: The level of the first point; by default that point is random.
        problem: One or several, as for `solve`.
        selection: Likewise.
        gap: Whether to give each row's gap to ``MUTATION:opt``. That is solved for it, where this
            is quick.
        jobs: The threads to use; every core by default.
        executor: Any ``concurrent.futures.Executor`` to run the cells on instead, but for an
            ``InterpreterPoolExecutor``.
        checkpoint: A file that receives each cell as it finishes. Cells that it already holds
            are not computed again.
        resume: A table, such as ``partial``, whose cells are not computed again.

    Returns:
        A `Table`.

    Examples:
        >>> [round(row.gap, 3) for row in table([100, 1000], "rls:drift")]
        [0.253, 0.242]
    """
    work = Work.checked(gap, jobs, executor, checkpoint, resume)
    asked = {
        "problem": problem,
        "selection": selection,
        "n": n,
        "offspring": offspring,
        "target": target,
        "mirror": mirror,
        "start": start,
    }
    labels = _labels_of(algorithms) if isinstance(algorithms, Mapping) else {}
    cells = _cells_of(list(labels) if isinstance(algorithms, Mapping) else algorithms, asked)
    ledger = Ledger(list(cells), {}, None, cells, labels)
    return work.fill(ledger, {cell: _checked_task(cell) for cell in cells})
