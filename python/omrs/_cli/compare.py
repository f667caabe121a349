"""`omrs compare`: each policy against the last."""

import math
from argparse import Namespace
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np

from omrs._analysis import compare as _compare
from omrs._analysis.compare import Comparison
from omrs._analysis.sources import distinct_names, resolve_sparing
from omrs._cli.commands import file_flags, heading
from omrs._cli.output import Output
from omrs._domain.text import written
from omrs._solution.listing import plain_parameters
from omrs._solution.solution import Solution, inner
from omrs._support.errors import Omissions, refusal
from omrs._support.jobs import in_turn, portion
from omrs._support.labels import with_labels
from omrs._support.sheets import Sheet, rows_of


def compare(arguments: Namespace) -> Output:
    if len(arguments.sources) < 2:
        raise refusal("compare needs two or more policies, as in: omrs compare rls:drift rls:opt")
    omissions = Omissions()
    with portion(0, 0.7):
        found = resolve_sparing(
            with_labels(arguments.label, arguments.sources),
            vars(arguments),
            file_flags(arguments),
            omissions,
        )
    solutions = [each for each in found if each is not None]
    named = dict(zip(distinct_names(solutions), solutions, strict=True))
    has_gaps = arguments.gap and found[-1] is not None
    with portion(0.7, 1):
        comparisons = _against_last(named, omissions) if has_gaps else {}
    base = list(named)[-1]

    def rows() -> Iterator[tuple[Any, ...]]:
        for name, comparison in comparisons.items():
            yield from ((name, base, *row) for row in _levels(comparison))
        for name, solution in () if has_gaps else named.items():
            for level, parameter in zip(_labels(solution), _parameters(solution), strict=True):
                yield name, None, level, parameter, None, None, None

    def document() -> dict[str, Any]:
        return {
            "solutions": [_entry(*each) for each in named.items()],
            "comparisons": [
                {"a": a, "b": base, "gap": c.gap, "differences": c.differences, "shares": c.shares}
                for a, c in comparisons.items()
            ],
        }

    def sheets(_: bool) -> list[Sheet]:
        overview = _compare.overview(solutions, gaps=has_gaps, notes=omissions)
        return [overview, *map(_compare.losses, comparisons.values())]

    level = inner(solutions[0]).settings.level
    columns = ["a", "b", level, "parameter_a", "parameter_b", "visit_probability", "share"]
    notes = [part for solution in solutions for part in inner(solution).live_notes()]
    notes += [omissions, *map(_compare.why_no_shares, comparisons.values())]
    return Output(sheets, columns, rows(), document, notes=notes)


def _against_last(named: dict[str, Solution], omissions: Omissions) -> dict[str, Comparison]:
    """Two infinite times have no gap, and go to the `omissions`."""
    *others, (base, last) = named.items()
    comparisons = {}
    for name, solution in in_turn(others):
        if math.isinf(solution.expected_time) and math.isinf(last.expected_time):
            omissions.causes[f"gap between {name} and {base}"] = "both times are infinite"
        else:
            comparisons[name] = _compare.compare(solution, last)
    return comparisons


def _labels(solution: Solution) -> Iterable[Any]:
    levels = inner(solution).levels
    return map(levels.label, range(levels.count))


def _parameters(solution: Solution) -> Iterable[Any]:
    return map(written, plain_parameters(inner(solution)))


def _levels(comparison: Comparison) -> Iterator[tuple[Any, ...]]:
    """For each level: both parameters, the probability of a visit, and the share of the gap."""
    a, b, count = comparison.a, comparison.b, inner(comparison.a).levels.count
    visits = shares = np.full(count, None)
    if comparison.shares is not None:
        visits, shares = inner(a).listed_visits[:count], comparison.shares
    others = _parameters(b)
    if inner(a).states or inner(b).states:
        by_label = dict(zip(_labels(b), others, strict=True))
        others = map(by_label.get, _labels(a))
    columns = _labels(a), _parameters(a), others, rows_of(visits, shares)
    return ((*first, *figures) for *first, figures in zip(*columns, strict=True))


def _entry(name: str, solution: Solution) -> dict[str, Any]:
    fate = inner(solution).listed_fate
    return heading(solution) | {
        "name": name,
        "expected_time": solution.expected_time,
        "std_time": inner(solution).listed_std,
        "stuck_at": solution.stuck_at,
        **({"probability_done": fate.probability_done} if fate else {}),
    }
