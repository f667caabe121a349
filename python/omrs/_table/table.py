"""Many algorithms at many sizes."""

import itertools
import math
from collections.abc import Iterable, Mapping
from concurrent.futures import Executor
from typing import Any

from omrs._registry.loading import parse_spec
from omrs._spec.notation import PAPER_ALGORITHMS
from omrs._spec.settings import SETTINGS, Settings
from omrs._support.arrays import as_list
from omrs._support.checks import show
from omrs._support.errors import add_note
from omrs._support.files import PathLike
from omrs._support.jobs import job_with
from omrs._table import runner
from omrs._table.checkpoint import Checkpoint
from omrs._table.rows import Cell, Outcome, Table, optimum_of
from omrs._table.versions import is_current

#: With the optima for their gaps, these take about 1.5 GB.
MAX_CELLS = 200_000


def default_algorithms(settings: Settings) -> list[str]:
    """Those of the paper's that go with the settings."""
    names = [name for name in PAPER_ALGORITHMS if not settings.mirror or name.startswith("rls:")]
    return [name for name in names if settings.problem == "onemax" or "baeck" not in name]


class AfterDefaults(list[str]):
    """Algorithms that follow the default ones of each setting."""


def _cells_of(algorithms: str | Iterable[str] | None, asked: Mapping[str, Any]) -> list[Cell]:
    lists = {
        k: as_list(v, k, MAX_CELLS) if SETTINGS[k][1].listed else [v] for k, v in asked.items()
    }
    defaults = algorithms is None or isinstance(algorithms, AfterDefaults)
    own = [] if algorithms is None else as_list(algorithms, "algorithms", MAX_CELLS)
    rows = len(own) + defaults * len(PAPER_ALGORITHMS)
    for name, count in (*((k, len(values)) for k, values in lists.items()), ("algorithms", rows)):
        if not count:
            raise ValueError(f"{name} is empty: give at least one")
    if (count := rows * math.prod(map(len, lists.values()))) > MAX_CELLS:
        raise ValueError(f"this table has {count:,} cells, but the limit is {MAX_CELLS:,}")
    names = [str(parse_spec(algorithm)) for algorithm in own]
    cells = []
    for values in itertools.product(*lists.values()):
        settings = Settings.checked(**dict(zip(lists, values, strict=True)))
        cells += [Cell(name, settings) for name in default_algorithms(settings) * defaults + names]
    return cells


def table(
    n: int | Iterable[int],
    algorithms: str | Iterable[str] | None = None,
    *,
    offspring: int | Iterable[int] = 1,
    target: int | None = None,
    mirror: bool = False,
    start: int | None = None,
    problem: str | Iterable[str] = "onemax",
    selection: str | Iterable[str] = "plus",
    jobs: int | None = None,
    executor: Executor | None = None,
    checkpoint: PathLike | None = None,
    resume: Table | None = None,
) -> Table:
    """The expected time of each algorithm, for each problem, selection, n and number of offspring.

    If the sweep is interrupted or a cell fails, the exception has an attribute ``partial``: a
    `Table` of the finished cells, whose ``missing`` lists the others.

    Args:
        n: One size or several.
        algorithms: Specs; by default those of the paper's 16 that go with the settings.
        offspring: One number or several.
        target: The fitness to reach or exceed; n by default.
        mirror: Keep the point farthest from n/2 on either side.
        start: The level of the first point; by default that point is random.
        problem: One or several, as for `solve`.
        selection: Likewise.
        jobs: The threads to use; every core by default.
        executor: Any ``concurrent.futures.Executor`` to run the cells on instead.
        checkpoint: A file that receives each cell as it finishes. Cells that it already holds
            are not computed again.
        resume: A table, such as ``partial``, whose cells are not computed again.

    Returns:
        A `Table`.

    Examples:
        >>> [round(row.gap, 3) for row in table([100, 1000], "rls:drift")]
        [0.253, 0.242]
    """
    if executor is not None and not isinstance(executor, Executor):
        raise TypeError(
            f"executor must be a concurrent.futures.Executor, not {show(executor)}; for a Dask "
            "client pass client.get_executor()"
        )
    if resume is not None and not isinstance(resume, Table):
        raise TypeError(f"resume must be a Table, not {show(resume)}; a file goes to checkpoint")
    asked = {
        "problem": problem,
        "selection": selection,
        "n": n,
        "offspring": offspring,
        "target": target,
        "mirror": mirror,
        "start": start,
    }
    tasks = {cell: cell.task() for cell in _cells_of(algorithms, asked)}
    cells, job = list(tasks), job_with(jobs)
    # Gaps need the optimum. That of a Python mutation, of four parameters or of a large block can
    # take far longer than what was asked for.
    for cell in cells:
        if tasks[cell].process.has_quick_optimum and (best := optimum_of(cell)) not in tasks:
            tasks[best] = best.task()

    log = None if checkpoint is None else Checkpoint(checkpoint)
    known = (log.outcomes if log else {}) | (resume._outcomes if resume is not None else {})
    outcomes = {
        cell: known[cell]
        for cell, task in tasks.items()
        if cell in known and is_current(known[cell], task)
    }

    def finished(cell: Cell, outcome: Outcome) -> None:
        outcomes[cell] = outcome
        if log:
            log.add({cell: outcome})

    try:
        if log:
            log.add(outcomes)
        if pending := {cell: task for cell, task in tasks.items() if cell not in outcomes}:
            runner.run(pending, executor, job, finished)
    except BaseException as error:
        partial = vars(error)["partial"] = Table(cells, outcomes)
        add_note(
            error,
            f"omrs: {len(partial)} of {len(cells)} cells are finished. They are in this "
            "exception's .partial; .partial.missing lists the others, and resume= goes on from it",
        )
        raise
    return Table(cells, outcomes)
