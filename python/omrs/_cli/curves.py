"""The curves that `solve` and `evaluate` print on request."""

import math
from argparse import Namespace
from collections.abc import Callable
from functools import partial
from typing import Any, Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from omrs._cli.output import Output
from omrs._domain.text import short, written
from omrs._solution.curves import MAX_BUDGET, checked_probabilities
from omrs._solution.listing import plain_parameters
from omrs._solution.solution import Solution, inner
from omrs._spec.arrays import wholes_at
from omrs._support.arrays import Floats, Integers
from omrs._support.jobs import portion
from omrs._support.sheets import Sheet, number, rows_of
from omrs._support.terms import text_of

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
    if arguments.fixed_budget or arguments.quantiles or arguments.truncated_time:
        return 0.02
    by_parameter = arguments.regret or arguments.iteration or arguments.q_values
    return 0.7 if arguments.fixed_target or arguments.visits or by_parameter else 1.0


def curve(solution: Solution, arguments: Namespace) -> Output | None:
    with portion(solving_share(arguments), 1):
        if arguments.regret is not None:
            return _regret(solution, arguments.regret)
        if arguments.q_values is not None:
            return _q_values(solution, arguments)
        if arguments.iteration is not None:
            return _iteration(solution, arguments.iteration)
        return _curve(solution, arguments)


def _parameters(solution: Solution, flag: str, text: str) -> list[Any]:
    result = inner(solution)
    result.refuse_rule(flag)
    return result.setup().domain.listed_in(f"a parameter of {flag}", text)


def _level_column(solution: Solution, levels: Integers) -> Column:
    heading = inner(solution).settings.level
    return Column(heading, heading, inner(solution).levels.labels(levels), text_of)


def _evaluations(count: float) -> str:
    """They need not be whole for a user's process."""
    return number(count) if math.isfinite(count) and count % 1 else f"{count:,.0f}"


def _six_digits(figure: float) -> str:
    return "" if math.isnan(figure) else f"{figure:.6g}"


def _by_parameter(
    solution: Solution,
    key: str,
    parameters: list[Any],
    table: Floats,
    note: str,
    warnings: list[str],
) -> Output:
    """People get a column for each parameter, and programs a row for each level and parameter."""
    level = _level_column(solution, np.arange(len(table)))
    columns = [level] + [
        Column(key, short(parameter), column)
        for parameter, column in zip(parameters, table.T, strict=True)
    ]
    names = list(map(written, parameters))
    rows = (
        (fitness, name, figure)
        for fitness, row in rows_of(level.values, table, is_output=True)
        for name, figure in zip(names, row, strict=True)
    )
    sheets = partial(_sheets, solution, columns, [note, *warnings])
    return Output(
        sheets, [level.key, "parameter", key], rows, notes=[warnings, *inner(solution).live_notes()]
    )


def _regret(solution: Solution, text: str) -> Output:
    inner(solution).refuse_rule("the regret")
    parameters = _parameters(solution, "--regret", text)
    regrets = solution.regret(parameters)
    note = "The evaluations lost by each parameter at one level, with this policy at the others."
    cause = _EMPTY_REGRET + " So it is where a state lacks the choice." * bool(
        inner(solution).states
    )
    empty = [cause] if np.isnan(regrets).any() else []
    return _by_parameter(solution, "regret", parameters, regrets, note, empty)


def _q_values(solution: Solution, arguments: Namespace) -> Output:
    parameters = _parameters(solution, "--q-values", arguments.q_values)
    discount, horizon = arguments.discount, arguments.horizon
    values = solution.q_values(parameters, 1 if discount is None else discount, horizon)
    note = "Minus the evaluations to come, with a parameter for one iteration and then this policy"
    note += f", with the discount {discount}" * (discount is not None)
    note += f", in at most {horizon} iterations" * (horizon is not None)
    return _by_parameter(solution, "q_value", parameters, values, f"{note}.", [])


def _iteration(solution: Solution, text: str | Literal[True]) -> Output:
    """A row for each level and parameter. Without a list, the parameter is the policy's own."""
    result = inner(solution)
    result.refuse_rule("--iteration")
    tried = None if text is True else _parameters(solution, "--iteration", text)
    found, count = solution.iteration(tried), result.levels.count
    parameters = np.fromiter(plain_parameters(result) if tried is None else tried * count, object)
    heading = "mean parameter" if tried is None and result.random else "parameter"
    columns = [
        _level_column(solution, np.arange(count).repeat(len(parameters) // count)),
        Column(heading.replace(" ", "_"), heading, parameters, short),
        Column("drift", "drift", found.drift.ravel(), _six_digits),
        Column("improvement", "improvement", found.improvement.ravel(), _six_digits),
        Column("loss", "loss", found.loss.ravel(), _six_digits),
        Column("cost", "evaluations", found.cost.ravel(), _six_digits),
    ]
    rows = rows_of(*(column.values for column in columns), is_output=True)
    return Output(
        partial(_sheets, solution, columns, []),
        [column.key for column in columns],
        ((fitness, written(parameter), *figures) for fitness, parameter, *figures in rows),
        notes=result.live_notes(),
    )


def _curve(solution: Solution, arguments: Namespace) -> Output | None:
    probability, count = "{:.6g}".format, "{:,.0f}".format
    followed = "value" if inner(solution).states else "fitness"
    if arguments.fixed_budget is not None:
        fitness = solution.fixed_budget(arguments.fixed_budget, best=arguments.best)
        columns = [
            Column("budget", "evaluations", fitness.budgets, count),
            Column("mean_fitness", f"mean {'best ' * arguments.best}{followed}", fitness.mean),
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
    elif arguments.truncated_time is not None:
        budgets = wholes_at(solution.n, "a budget", arguments.truncated_time, 1, MAX_BUDGET)
        columns = [
            Column("budget", "budget", budgets, count),
            Column("truncated_time", "mean evaluations", solution.truncated_time(budgets)),
        ]
    elif arguments.quantiles is not None:
        asked = checked_probabilities(arguments.quantiles, solution.n)
        columns = [
            Column("probability", "probability done", asked, probability),
            Column("budget", "evaluations", solution.quantiles(asked), _evaluations),
        ]
    elif arguments.visits:
        columns = [
            _level_column(solution, np.arange(len(solution.remaining))),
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
