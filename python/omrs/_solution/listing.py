"""A solution's summary and policy, as tables for people."""

import math
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from omrs._domain.text import parameter_cells
from omrs._rules.table import RuleTable
from omrs._solution.result import Result
from omrs._support.arrays import Integers
from omrs._support.checks import show
from omrs._support.sheets import Sheet, number, rows_of, time_figure
from omrs._support.terms import text_of
from omrs._support.tolerances import TIME_ROUNDING

#: A folded policy keeps up to this many rows.
MAX_POLICY_ROWS = 30


def why_moved(name: str, exact_for: str) -> str:
    return f"{name} is exact for {exact_for}, which keeps its states finite."


def summary(
    result: Result, extra: Sequence[Sequence[str]] = (), remarks: Sequence[str] = ()
) -> Sheet:
    """The main figures. The caller's `extra` rows and `remarks` follow those of the result."""
    rows = [
        ("expected time", result.shown_time(6), "evaluations"),
        ("standard deviation", number(result.listed_std, 6), "evaluations"),
        (
            "expected iterations",
            time_figure(result.means.expected_iterations, result.means.log10_iterations, 6),
            "iterations",
        ),
        *extra,
    ]
    if result.states:
        rows.insert(3, ("states", f"{result.states.count:,}", ""))
    notes = [*result.notes(), *remarks]
    is_hidden = result.levels.most_tied > 1 and not result.rule
    if is_hidden and differing(result.policy[1:], result.policy[:-1]).any():
        notes.append("This policy sees the number of ones, even where the value hides it.")
    if result.algorithm is not None and ":static=" not in result.algorithm:
        notes += result.domain.caveats_of_search(result.levels)
    if result.means.exact_for:
        notes.append(why_moved(result.name, result.means.exact_for))
    if result.portfolio:
        notes.append(f"The best portfolio is {{{', '.join(map(str, result.portfolio))}}}.")
    return Sheet(result.title, ["figure", "value", "unit"], rows, notes)


def _mean_names(rule: RuleTable, names: Sequence[str]) -> list[str]:
    """Those of a rule's mean parameter, from the `names` of the parts of one parameter."""
    marks = [f"_group_{group}" for group in range(rule.groups)] if rule.groups > 1 else [""]
    return [f"mean_{name}{mark}" for mark in marks for name in names]


def parameter_columns(result: Result) -> tuple[Integers, dict[str, NDArray[Any]]]:
    """The level of each row of a file, and the columns that hold the parameter."""
    domain, rule, policy = result.domain, result.rule, result.listed_policy
    if result.random:
        levels, picks, probabilities = result.random.entries()
        if result.states:
            is_open = ~result.states.finals[levels]
            levels, picks, probabilities = levels[is_open], picks[is_open], probabilities[is_open]
        choices = domain.choice_columns(result.random.choices)
        return levels, {name: each[picks] for name, each in choices.items()} | {
            "probability": probabilities
        }
    if rule is None:
        return domain.columns(policy)
    columns = policy.reshape(len(policy), -1).T
    names = _mean_names(rule, domain.part_names(len(columns) // rule.groups, "parameter"))
    return np.arange(len(policy)), dict(zip(names, columns, strict=True))


def plain_parameters(result: Result) -> Iterator[Any]:
    """The parameter of each level, as Python's numbers."""
    return result.domain.plain_by_level(result.listed_policy)


def parameter_headings(result: Result) -> list[str]:
    """What tables for people call the parts of a parameter."""
    domain, rule = result.domain, result.rule
    width = math.prod(result.listed_policy.shape[1:])
    if rule is None:
        return ["mean " * bool(result.random) + name for name in domain.headings(width)]
    names = _mean_names(rule, domain.headings(width // rule.groups))
    return [name.replace("_", " ") for name in names]


def _remaining(result: Result) -> tuple[str, NDArray[Any]]:
    if result.evaluations is None:
        return "remaining iterations", result.remaining
    return "remaining evaluations", result.evaluations


def differing(a: NDArray[Any], b: NDArray[Any], tolerance: float = 0.0) -> NDArray[np.bool_]:
    """For each level, whether two policies differ by more than a relative tolerance."""
    if object in (a.dtype, b.dtype):
        return np.array([x != y for x, y in zip(a.tolist(), b.tolist(), strict=True)], dtype=bool)
    if a.shape != b.shape:  # distributions, filled up with zeros
        width = max(a.shape[1], b.shape[1])
        a, b = (np.pad(each, [(0, 0), (0, width - each.shape[1])]) for each in (a, b))
    apart: NDArray[np.bool_] = np.abs(a - b) > tolerance * np.abs(b)
    apart |= np.isnan(a) != np.isnan(b)
    return np.asarray(apart.any(axis=tuple(range(1, apart.ndim))))


def _title(result: Result) -> str:
    return "Policy" if result.has_plain_policy else "By state" if result.states else "By level"


def _every_digit(part: Any) -> str:
    return show(part).replace("nan", "") if isinstance(part, float) else text_of(part)


def whole_policy(result: Result) -> Sheet:
    """Every level, with every digit of the parameter, so that it reads back as a policy file."""
    (levels, columns), (heading, times) = parameter_columns(result), _remaining(result)
    if result.sets_offspring:
        columns["mean_offspring"] = result.listed_offspring
    rows = (
        [text_of(label), *map(_every_digit, parameters), number(remaining, 6)]
        for label, remaining, *parameters in rows_of(
            result.levels.labels(levels), times[levels], *columns.values(), is_output=True
        )
    )
    return Sheet(_title(result), [result.settings.level, *columns, heading], rows, text_columns=0)


def folded_policy(result: Result) -> Sheet:
    """Runs of one parameter as one row each; if they are too many, a selection."""
    (heading, remaining), names = _remaining(result), parameter_headings(result)
    policy = result.listed_policy
    if result.sets_offspring:
        policy, names = (
            np.column_stack([policy, result.listed_offspring]),
            [*names, "mean offspring"],
        )
    # A mean of equal parameters differs from level to level by rounding.
    changes = differing(policy[1:], policy[:-1], TIME_ROUNDING * bool(result.rule))
    starts = np.concatenate([[0], np.flatnonzero(changes) + 1, [len(policy)]])
    runs = len(starts) - 1
    shown = np.arange(runs)
    notes, noun = [], "state" if result.states else "level"
    if runs > MAX_POLICY_ROWS:
        shown = np.unique(np.r_[0:3, np.linspace(3, runs - 6, 7).astype(int), runs - 6 : runs])
        notes = [f"{len(shown)} of {runs:,} rows; CSV and JSON have every {noun}."]

    def rows() -> Iterator[list[str]]:
        for previous, run in zip([-1, *shown], shown, strict=False):
            if run > previous + 1:
                yield ["...", *[""] * len(names), ""]
            first, last = starts[run], starts[run + 1] - 1
            times = [number(remaining[level]) for level in sorted({first, last})]
            infinite = np.isinf(remaining[first : last + 1])
            if infinite.any():
                times = ["inf" if infinite.all() else f"inf at some {noun}s"]
            yield [
                result.levels.span(first, last),
                *parameter_cells(result.domain.plain(policy[first])),
                " to ".join(times),
            ]

    columns = [result.settings.level, *names, heading]
    return Sheet(_title(result), columns, list(rows()), notes, text_columns=0)
