"""One algorithm with many values of its options and settings."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterable, Iterator, Mapping
from concurrent.futures import Executor
from typing import Any

from omrs._registry.loading import lookup, parse_spec, process_in
from omrs._spec.settings import Settings
from omrs._support.checks import show
from omrs._support.errors import is_refusal, locating, refusal, wrong_type
from omrs._support.files import PathLike
from omrs._support.jobs import in_turn, portion
from omrs._table.axes import MAX_SWEEP_CELLS, texts_of, value_of
from omrs._table.cells import AnyTask, Cell, Ledger
from omrs._table.rows import Table
from omrs._table.table import Work, settings_of

_WHOLE = ("n", "offspring", "target", "start", "portfolio")


def sweep(
    algorithm: str,
    n: int | str | Iterable[int | str] | None = None,
    vary: Mapping[str, Any] | None = None,
    *,
    offspring: int | str = 1,
    target: int | str | None = None,
    mirror: bool = False,
    start: int | str | None = None,
    problem: str = "onemax",
    selection: str = "plus",
    gap: bool = False,
    jobs: int | str | None = None,
    executor: Executor | None = None,
    checkpoint: PathLike | None = None,
    resume: Table | None = None,
) -> Table:
    """The expected time of one algorithm, for each combination of values on some axes.

    A cell that omrs refuses has the time NaN and a ``cause``, and the others go on.

    Args:
        algorithm: A spec. An axis takes the place of its option of that name.
        n: One size or several, as for `table`. It may be an axis instead.
        vary: The values of each axis, by its name: an option, a setting, or ``"static"``. They are
            a list, or a text such as ``"1,2,5"``, ``"4..30"``, ``"1.1..2.5:8"`` for eight at equal
            steps, or ``"0.1/n..10/n:20:log"``.
        offspring: As for `solve`.
        target: Likewise.
        mirror: Likewise.
        start: Likewise.
        problem: Likewise.
        selection: Likewise.
        gap: As for `table`.
        jobs: Likewise.
        executor: Likewise.
        checkpoint: Likewise.
        resume: Likewise.

    Returns:
        A `Table`, whose rows have a column for each axis. `omrs.report.sweep` draws it.

    Examples:
        >>> rows = sweep("binomial", 100, vary={"static": "0.5/n..2/n:4"})
        >>> min(rows, key=lambda row: row.expected_time).static
        0.01
    """
    work = Work.checked(gap, jobs, executor, checkpoint, resume)
    if not isinstance(algorithm, str) or not isinstance(vary, Mapping) or not vary:
        raise wrong_type(
            "a sweep takes a spec and a dict of axes, such as vary={'offspring': '1..8'}, not "
            f"{show(algorithm)} and {show(vary)}"
        )
    if (n is None) == ("n" not in vary):
        raise refusal("a sweep needs n once: as a setting, or as an axis")
    sizes = texts_of("n", vary["n"], None, is_whole=True) if n is None else n
    asked = {"offspring": offspring, "target": target, "mirror": mirror, "start": start}
    every = settings_of(asked | {"n": sizes, "problem": problem, "selection": selection}, 1)
    ledger, tasks = Ledger([], {}, None), dict[Cell, AnyTask]()
    with portion(0, 0.1):
        for settings, texts in in_turn(list(_places(algorithm, vary, every))):
            _enter(ledger, tasks, _with_values(algorithm, texts), settings, texts)
    if not tasks:
        raise refusal(
            f"every cell is refused, as {': '.join(map(str, next(iter(ledger.refused.items()))))}"
        )
    with portion(0.1, 1):
        return work.fill(ledger, tasks)


def _places(
    algorithm: str, vary: Mapping[str, Any], every: list[Settings]
) -> Iterator[tuple[Settings, dict[str, str]]]:
    """The settings of each cell, and its text on each axis."""
    name, count = algorithm.partition(":")[0].strip(), 0
    has_whole_static = not process_in(name) and lookup(name).domain.whole == (0,)
    for settings in every:
        axes = {"n": [str(settings.n)]} if "n" in vary else {}
        for axis in (axis for axis in vary if axis != "n"):
            if not (isinstance(axis, str) and axis.isidentifier()):
                raise refusal(f"{show(axis)} is not the name of an option or of a setting")
            is_whole = axis in _WHOLE or (axis == "static" and has_whole_static)
            with locating(f"the axis {axis}"):
                axes[axis] = texts_of(axis, vary[axis], settings.n, is_whole=is_whole)
        count += math.prod(map(len, axes.values()))
        if count > MAX_SWEEP_CELLS:
            raise refusal(f"this sweep has more cells than the limit of {MAX_SWEEP_CELLS:,}")
        for texts in itertools.product(*(axes[axis] for axis in vary)):
            yield settings, dict(zip(vary, texts, strict=True))


def _with_values(algorithm: str, texts: Mapping[str, str]) -> str:
    mutation, *parts = (part.strip() for part in algorithm.split(":"))
    parts = [part for part in parts if part.partition("=")[0].strip() not in texts]
    if "static" in texts and parts and "=" not in parts[0]:
        raise refusal(f"the axis static is a strategy, so {algorithm!r} can have no other")
    static = [f"static={texts['static']}"] if "static" in texts else ["opt"] * (not parts)
    options = (f"{axis}={text}" for axis, text in texts.items() if axis not in ("n", "static"))
    return ":".join([mutation, *static, *parts, *options])


def _enter(
    ledger: Ledger,
    tasks: dict[Cell, AnyTask],
    text: str,
    settings: Settings,
    texts: Mapping[str, str],
) -> None:
    """Adds a cell, with its task or with the cause of its refusal."""
    spec = parse_spec(text)
    if process := process_in(spec.mutation):
        settings = settings.for_process(process.name)
    place = {axis: value_of(text, settings.n, axis) for axis, text in texts.items()}
    cell = Cell(str(spec), settings)
    try:
        cell = Cell(str(spec), spec.applied_to(settings))
        tasks[cell] = cell.task()
    except ValueError as error:
        if not is_refusal(error):
            raise
        ledger.refused[cell] = str(error)
    if cell not in ledger.places:
        ledger.cells.append(cell)
    ledger.places[cell] = place
    ledger.asked[cell] = (
        ledger.asked[ledger.cells[0]] if "n" in texts and ledger.asked else settings
    )
