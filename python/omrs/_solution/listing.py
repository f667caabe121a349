"""A solution's summary and policy, as tables for people."""

import math
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from omrs._domain.distribution import Distribution
from omrs._solution.record import Record
from omrs._support.arrays import Integers
from omrs._support.checks import show
from omrs._support.sheets import Sheet, decimals_for, number, rows_of

#: A folded policy keeps up to this many rows.
MAX_POLICY_ROWS = 30
#: The significant digits of a parameter in a table for people.
PARAMETER_DIGITS = 4
#: From here on a parameter is written with separators, and below its inverse with an exponent.
LONG_NUMBER = 10_000


def why_moved(name: str, exact_for: str) -> str:
    return f"{name} is exact for {exact_for}, so that its states close."


def summary(
    record: Record, std_time: float, remarks: Sequence[str], extra: Sequence[Sequence[str]] = ()
) -> Sheet:
    rows = [
        ("expected time", number(record.expected_time, 6), "evaluations"),
        ("standard deviation", number(std_time, 6), "evaluations"),
        ("expected iterations", number(record.means.expected_iterations, 6), "iterations"),
        *extra,
    ]
    notes = list(remarks)
    is_hidden = record.levels.most_tied > 1 and not record.rule
    if is_hidden and differing(record.policy[1:], record.policy[:-1]).any():
        notes.append("This policy sees the number of ones, even where the value hides it.")
    is_rugged = record.levels.values is not None and record.settings.offspring > 1
    is_searched = record.algorithm is not None and ":static=" not in record.algorithm
    if record.domain.is_distribution and is_rugged and is_searched:
        notes.append("This may be a local optimum: omrs verify says where it is proved.")
    if record.means.exact_for:
        notes.append(why_moved(record.name, record.means.exact_for))
    if record.portfolio:
        notes.append(f"The best portfolio is {{{', '.join(map(str, record.portfolio))}}}.")
    title = f"{record.name}, {record.settings}"
    return Sheet(title, ["figure", "value", "unit"], rows, notes)


def _names(record: Record, single: str) -> list[str]:
    """Those of the columns of a policy, or of a rule's means. `single` is that of a lone number."""
    groups = record.rule.groups if record.rule else 1
    size = math.prod(record.policy.shape[1:]) // groups
    names = [*record.parameters] or [f"parameter_{part}" for part in range(1, size + 1)]
    names = [single] if size == 1 else names
    if not record.rule:
        return names
    marks = [f"_group_{group}" for group in range(groups)] if groups > 1 else [""]
    return [f"mean_{name}{mark}" for mark in marks for name in names]


def parameter_columns(record: Record) -> tuple[Integers, dict[str, NDArray[Any]]]:
    """The level of each row, and the columns. A distribution has a row for each strength."""
    if record.domain is Distribution:
        levels, strengths, probabilities = Distribution.rows(record.policy)
        return levels, {"strength": strengths, "probability": probabilities}
    single = record.parameters[0] if record.parameters and not record.rule else "parameter"
    columns = record.policy.reshape(len(record.policy), -1).T
    return np.arange(len(record.policy)), dict(zip(_names(record, single), columns, strict=True))


def plain_parameters(record: Record) -> Iterator[Any]:
    """That of each level, as Python's numbers."""
    if record.domain.is_distribution:
        return map(record.domain.plain, record.policy)
    return (parameter for (parameter,) in rows_of(record.policy))


def parameter_headings(record: Record) -> list[str]:
    """What tables for people call the parts of a parameter."""
    if record.domain.is_distribution:
        return [record.domain.label]
    names = _names(record, next(iter(record.parameters), record.domain.label))
    return [name.replace("_", " ") for name in names] if record.rule else names


def parameter_cells(parameter: Any, digits: int = PARAMETER_DIGITS) -> list[str]:
    """Each part of a parameter, to so many significant digits."""
    if isinstance(parameter, dict):
        return [", ".join(f"{_short(p, digits)}@{k}" for k, p in parameter.items())]
    return [_short(part, digits) for part in np.ravel(parameter).tolist()]


def written(parameter: Any) -> Any:
    """A parameter in one cell, with every digit, as ``static=`` takes it."""
    if isinstance(parameter, dict):
        return ",".join(f"{show(p)}@{k}" for k, p in parameter.items())
    if not isinstance(parameter, list):
        return parameter
    # A rule has no mean parameter at a level that no run visits.
    return None if np.isnan(parameter).any() else show(np.ravel(parameter))


def read_back(distribution: str) -> dict[int, float]:
    return {int(k): float(p) for p, k in (pair.split("@") for pair in distribution.split(","))}


def short(parameter: Any) -> str:
    """A parameter in one piece, with digits enough to try it."""
    return ", ".join(parameter_cells(parameter, 6))


def _short(value: float, digits: int) -> str:
    if math.isnan(value):
        return ""
    separator = "," if abs(value) >= LONG_NUMBER else ""
    if not 1 / LONG_NUMBER <= abs(value) < LONG_NUMBER**3:
        return f"{value:.{digits}g}"
    decimals = max(decimals_for(value, digits), 1)
    rounded = round(value, decimals)
    if 1 < value < rounded and rounded % 1 == 0.5:
        # The GA rounds its λ, so a value just below a half must not show as that half.
        rounded, decimals = min(value, rounded - 1e-5), 5
    return f"{rounded:{separator}.{decimals}f}".rstrip("0").removesuffix(".")


def _remaining(record: Record) -> tuple[str, NDArray[Any]]:
    if record.evaluations is None:
        return "remaining iterations", record.remaining
    return "remaining evaluations", record.evaluations


def differing(a: NDArray[Any], b: NDArray[Any], tolerance: float = 0.0) -> NDArray[np.bool_]:
    """For each level, whether two policies differ by more than a relative tolerance."""
    if a.shape != b.shape:  # distributions, filled up with zeros
        width = max(a.shape[1], b.shape[1])
        a, b = (np.pad(each, [(0, 0), (0, width - each.shape[1])]) for each in (a, b))
    apart: NDArray[np.bool_] = np.abs(a - b) > tolerance * np.abs(b)
    apart |= np.isnan(a) != np.isnan(b)
    return np.asarray(apart.any(axis=tuple(range(1, apart.ndim))))


def span(first: int, last: int) -> str:
    return str(first) if first == last else f"{first}-{last}"


def _title(record: Record) -> str:
    return "By level" if record.rule else "Policy"


def whole_policy(record: Record) -> Sheet:
    """Every level, with every digit of the parameter, so that it reads back as a policy file."""
    (levels, columns), (heading, times) = parameter_columns(record), _remaining(record)
    rows = (
        [str(fitness), *(show(x).replace("nan", "") for x in parameters), number(remaining, 6)]
        for fitness, remaining, *parameters in rows_of(
            levels, times[levels], *columns.values(), is_output=True
        )
    )
    return Sheet(_title(record), [record.settings.level, *columns, heading], rows, text_columns=0)


def folded_policy(record: Record) -> Sheet:
    """Runs of one parameter as one row each; if they are too many, a selection."""
    (heading, remaining), names = _remaining(record), parameter_headings(record)
    changes = differing(record.policy[1:], record.policy[:-1])
    starts = np.concatenate([[0], np.flatnonzero(changes) + 1, [len(record.policy)]])
    runs = len(starts) - 1
    shown = np.arange(runs)
    notes = []
    if runs > MAX_POLICY_ROWS:
        shown = np.unique(np.r_[0:3, np.linspace(3, runs - 6, 7).astype(int), runs - 6 : runs])
        notes = [f"{len(shown)} of {runs:,} rows; CSV and JSON have every level."]

    def rows() -> Iterator[list[str]]:
        for previous, run in zip([-1, *shown], shown, strict=False):
            if run > previous + 1:
                yield ["...", *[""] * len(names), ""]
            first, last = starts[run], starts[run + 1] - 1
            times = [number(remaining[level]) for level in sorted({first, last})]
            infinite = np.isinf(remaining[first : last + 1])
            if infinite.any():
                times = ["inf" if infinite.all() else "inf at some levels"]
            yield [
                span(first, last),
                *parameter_cells(record.domain.plain(record.policy[first])),
                " to ".join(times),
            ]

    columns = [record.settings.level, *names, heading]
    return Sheet(_title(record), columns, list(rows()), notes, text_columns=0)
