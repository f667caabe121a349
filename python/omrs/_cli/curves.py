"""The curves that `solve` and `evaluate` print on request."""

from argparse import Namespace
from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from omrs._cli.output import Output
from omrs._domain.text import short, written
from omrs._solution.curves import checked_probabilities
from omrs._solution.solution import Solution, inner
from omrs._support.jobs import portion
from omrs._support.sheets import Sheet, number, rows_of

#: A curve on the terminal keeps up to this many rows.
MAX_CURVE_ROWS = 50

_EMPTY_REGRET = "A regret is empty where both times are infinite, or too long to tell apart."


class Column(NamedTuple):
    key: str
    heading: str
    values: NDArray[Any]
    show: Callable[[Any], str] = number


def solving_share(arguments: Namespace) -> float:
    """The part of the command's time that is likely to pass before the curve is begun."""
    if arguments.fixed_budget or arguments.quantiles:
        return 0.02
    return 0.7 if arguments.fixed_target or arguments.visits or arguments.regret else 1.0


def curve(solution: Solution, arguments: Namespace) -> Output | None:
    with portion(solving_share(arguments), 1):
        if arguments.regret is not None:
            return _regret(solution, arguments.regret)
        return _curve(solution, arguments)


def _regret(solution: Solution, text: str) -> Output:
    """People get a column for each parameter, and programs a row for each level and parameter."""
    result = inner(solution)
    result.refuse_rule("the regret")
    domain, level = result.setup().domain, result.settings.level
    points = domain.in_order(domain.parse_list("a parameter of --regret", text))
    parameters = [domain.plain(domain.to_policy(np.array([point]))[0]) for point in points]
    regrets = solution.regret(parameters)
    levels = np.arange(len(regrets))
    columns = [Column(level, level, levels, str)] + [
        Column("regret", short(parameter), column)
        for parameter, column in zip(parameters, regrets.T, strict=True)
    ]
    note = "The evaluations lost by each parameter at one level, with this policy at the others."
    empty = [_EMPTY_REGRET] if np.isnan(regrets).any() else []
    names = list(map(written, parameters))
    rows = (
        (fitness, name, regret)
        for fitness, row in rows_of(levels, regrets, is_output=True)
        for name, regret in zip(names, row, strict=True)
    )
    sheets = partial(_sheets, solution, columns, [note, *empty])
    return Output(sheets, [level, "parameter", "regret"], rows, notes=[empty, *result.live_notes()])


def _curve(solution: Solution, arguments: Namespace) -> Output | None:
    level = inner(solution).settings.level
    probability, count = "{:.6g}".format, "{:,.0f}".format
    if arguments.fixed_budget is not None:
        fitness = solution.fixed_budget(arguments.fixed_budget)
        columns = [
            Column("budget", "evaluations", fitness.budgets, count),
            Column("mean_fitness", "mean fitness", fitness.mean),
            Column("std_fitness", "std", fitness.std),
            Column("probability_done", "probability done", fitness.probability_done, probability),
        ]
    elif arguments.fixed_target is not None:
        times = solution.fixed_target(arguments.fixed_target)
        columns = [
            Column("target", "target", times.targets, str),
            Column("expected_time", "mean evaluations", times.mean),
            Column("std_time", "std", times.std),
        ]
    elif arguments.quantiles is not None:
        asked = checked_probabilities(arguments.quantiles, solution.n)
        columns = [
            Column("probability", "probability done", asked, probability),
            Column("budget", "evaluations", solution.quantiles(asked), count),
        ]
    elif arguments.visits:
        columns = [
            Column(level, level, np.arange(solution.n + 1), str),
            Column(
                "visit_probability", "visit probability", solution.visit_probability, probability
            ),
        ]
    else:
        return None
    columns = [column._replace(values=np.atleast_1d(column.values)) for column in columns]
    rows = rows_of(*(column.values for column in columns), is_output=True)
    sheets, keys = partial(_sheets, solution, columns, []), [column.key for column in columns]
    return Output(sheets, keys, rows, notes=inner(solution).live_notes())


def _sheets(
    solution: Solution, columns: list[Column], notes: list[str], shortened: bool
) -> list[Sheet]:
    length = len(columns[0].values)
    shown, notes = np.arange(length), [*notes, *inner(solution).why_infinite()]
    if shortened and length > MAX_CURVE_ROWS:
        shown = np.linspace(0, length - 1, MAX_CURVE_ROWS // 2 + 1).round().astype(int)
        notes = [*notes, f"{len(shown)} of {length:,} rows; the other formats have all."]
    rows = (
        [column.show(value) for column, value in zip(columns, row, strict=True)]
        for row in rows_of(*(column.values[shown] for column in columns), is_output=True)
    )
    headings = [column.heading for column in columns]
    return [Sheet(inner(solution).title, headings, rows, notes, text_columns=0)]
