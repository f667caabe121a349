"""The sentences with which a report begins."""

import math

import numpy as np

from omrs._analysis.compare import (
    LARGE_RATIO,
    TIME_DIGITS,
    Comparison,
    are_comparable,
    ranges_of,
    shown_gap,
)
from omrs._solution.solution import Solution, inner
from omrs._spec.levels import span
from omrs._support.sheets import significant
from omrs._table.cells import gap_between

#: The range in which two policies differ is named if it has at most this part of the levels.
NARROW_RANGE = 0.9
#: The costliest level is named if it has at least this part of the gap.
NOTABLE_SHARE = 0.05


def time_of(name: str, solution: Solution) -> str:
    time = significant(solution.expected_time, TIME_DIGITS)
    std = significant(inner(solution).listed_std, TIME_DIGITS)
    spread = f", with a standard deviation of {std}" if std else ""
    return f"{name} needs {time} evaluations on average{spread}."


def slower(name: str, a: Solution, against: str, b: Solution) -> str:
    """How much slower `a` is than `b`, whose time is finite."""
    gap = gap_between(a.expected_time, b.expected_time)
    if math.isinf(gap):
        return inner(a).why_infinite()[0]
    if gap == 0:
        return f"{name} is as fast as {against}, to rounding."
    if (ratio := a.expected_time / b.expected_time) >= LARGE_RATIO:
        return f"{name} takes {significant(ratio)} times as long as {against}."
    percent = significant(100 * gap / b.expected_time, 2)
    return f"{name} needs {significant(gap)} evaluations ({percent}%) more than {against}."


def gap_of(name: str, comparison: Comparison, against: str) -> str:
    """How much slower a policy is, and where, if the place stands out."""
    a, shares, ranges = comparison.a, comparison.shares, ranges_of(comparison)
    settings, gap = inner(a).settings, shown_gap(comparison)
    sentences = [slower(name, a, against, comparison.b)]
    if shares is None or not 0 < gap < math.inf:
        return sentences[0]
    if are_comparable(comparison) and ranges and not settings.is_process:
        first, last = ranges[0][0], ranges[-1][1]
        if last - first < NARROW_RANGE * len(shares):
            sentences.append(f"Their policies differ only at {settings.at(span(first, last))}.")
    worst = int(np.argmax(shares))
    if (part := shares[worst] / gap) >= NOTABLE_SHARE:
        sentences.append(
            f"The largest loss, {part:.0%} of the gap, is at {inner(a).levels.at(worst)}."
        )
    return " ".join(sentences)
