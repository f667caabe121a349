"""How two policies differ, and at which levels the time between them is lost."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from omrs import _core
from omrs._analysis.sources import Source, distinct_names, resolve, shared_settings
from omrs._domain.text import PARAMETER_DIGITS, parameter_cells
from omrs._solution.listing import (
    differing,
    parameter_headings,
)
from omrs._solution.result import Result
from omrs._solution.solution import Solution, inner
from omrs._support.arrays import Floats, Integers, read_only
from omrs._support.errors import Omissions, refusal
from omrs._support.sheets import Sheet, decimals_for, number, rows_of, significant, to_html
from omrs._support.terms import text_of
from omrs._table.cells import gap_between

#: Real parameters within this share of each other are the same choice, found twice.
SAME_PARAMETER = 1e-6
#: Beyond this time, a float's rounding shows in the shares. That is this share of a time.
HUGE_TIME = 1e9
SHARE_ROUNDING = 1e-15
#: Shares are given only if they add up to the gap within this share of the longer time.
ADDING_UP = 1e-7
#: A table of losses has up to so many levels, and none below this part of the largest share.
COSTLIEST = 10
NEGLIGIBLE = 0.01
MAX_RANGES = 8
#: From this ratio on, two times are compared by their ratio, and not in per cent.
LARGE_RATIO = 2
#: The significant digits of a gap, and the least of a time.
GAP_DIGITS, TIME_DIGITS = 3, 4
#: Parameters or times that differ get up to so many digits to show it.
MOST_TELLING_DIGITS = 9


class Share(NamedTuple):
    level: Any
    share: float


@dataclass(frozen=True, eq=False, repr=False)
class Comparison:
    """What `a` loses against `b`, as made by `compare`.

    ``pandas.DataFrame(comparison)`` has a row for each level, with its share.
    """

    a: Solution
    b: Solution
    #: ``a.expected_time - b.expected_time``, in evaluations.
    gap: float
    #: Each level's share of the gap, of shape ``(target,)``. It is the probability that `a` visits
    #: the level, times what its choice there costs against going on with `b`; for a level
    #: that runs come back to, it is summed over the visits. None if the time of `b` is infinite,
    #: if only from a level that `a` visits, or that of `a` overflows, or rounding hides the shares,
    #: or they are beyond the limits of omrs.
    shares: Floats | None
    #: The ``(first, last)`` fitness, or state of `a`, of each range in which the policies differ.
    differences: list[tuple[Any, Any]]
    _omissions: Omissions = field(default_factory=Omissions)

    def __repr__(self) -> str:
        return f"<Comparison of {self.a.name!r} with {self.b.name!r}: gap {self.gap:+.12g}>"

    def __iter__(self) -> Iterator[Share]:
        levels = inner(self.a).levels
        shares = np.full(levels.count, np.nan) if self.shares is None else self.shares
        return map(Share._make, rows_of(levels.labels(np.arange(levels.count)), shares))

    def _repr_html_(self) -> str:
        return to_html(overview([self.a, self.b])) + to_html(losses(self))


def compare(
    a: Source,
    b: Source,
    *,
    n: int | str | None = None,
    offspring: int | str | None = None,
    target: int | str | None = None,
    mirror: bool = False,
    start: int | str | None = None,
    problem: str | None = None,
    selection: str | None = None,
) -> Comparison:
    """The gap between two policies, split exactly over the fitness levels.

    Args:
        a: A `Solution`, a spec such as ``"rls:opt"``, or the path of a saved solution or of a
            policy file. A policy file is read for the mutation of the other policy.
        b: The policy that `a` is set against, in the same forms.
        n: The number of bits. This and the other settings are for a policy that is not solved
            yet. All but `mirror` default to those of a policy that is.
        offspring: As for `solve`.
        target: Likewise.
        mirror: Likewise.
        start: Likewise.
        problem: Likewise.
        selection: Likewise.

    Returns:
        A `Comparison`: what `a` loses against `b`, in all and at each level.

    Examples:
        >>> compare("rls:drift", "rls:opt", n=3).shares
        array([0.   , 0.375, 0.   ])
    """
    asked = {"n": n, "offspring": offspring, "target": target, "mirror": mirror, "start": start}
    a, b = resolve([a, b], asked | {"problem": problem, "selection": selection})
    if math.isinf(a.expected_time) and math.isinf(b.expected_time):
        reasons = " ".join(inner(a).why_infinite() + inner(b).why_infinite())
        raise refusal(f"there is no gap between two infinite times. {reasons}")
    gap, shares, omissions = a.expected_time - b.expected_time, None, Omissions()
    overflows = math.isinf(a.expected_time) and a.stuck_at is None
    if math.isfinite(b.expected_time) and not overflows:
        chain = inner(a).engine().chain
        split = omissions.attempt("split of this gap", lambda: _shares(a, chain, b))
        shares, is_fine = split or (None, False)
        if shares is not None and math.isfinite(gap):
            total, longer = math.fsum(shares), max(a.expected_time, b.expected_time)
            if abs(total - gap) > ADDING_UP * longer:
                shares = None
            elif (
                is_fine
                and _start_alike(a, b)
                and (not _goes_back(a) or abs(gap) < ADDING_UP * longer)
            ):
                gap = total
    is_different = _differing(inner(a), inner(b), SAME_PARAMETER)
    edges = np.flatnonzero(np.diff(is_different, prepend=False, append=False))
    label = inner(a).levels.label
    differences = [(label(first), label(end - 1)) for first, end in edges.reshape(-1, 2).tolist()]
    return Comparison(a, b, gap, shares, differences, omissions)


def omissions_of(comparison: Comparison) -> Omissions:
    """Why it has no shares, if omrs refused to compute them."""
    return comparison._omissions


def why_no_shares(comparison: Comparison) -> list[str]:
    """A sentence if it has no shares, whatever the cause."""
    if comparison.shares is not None:
        return []
    is_finite = all(np.isfinite(each.remaining).all() for each in (comparison.a, comparison.b))
    cause = "Rounding" if is_finite else "An infinite time"
    if is_finite and not _start_alike(comparison.a, comparison.b):
        cause = "A difference between the two starts, or rounding,"
    return list(omissions_of(comparison)) or [f"{cause} leaves no way to split this gap."]


def _goes_back(solution: Solution) -> bool:
    result = inner(solution)
    return result.levels.may_go_back or not result.widened_settings.is_elitist


def _start_alike(a: Solution, b: Solution) -> bool:
    """Whether the two are known to have one start, so that the shares must add up to the gap."""
    return not (inner(a).states or inner(b).states) or inner(a).optimum == inner(b).optimum


def counterparts(a: Result, b: Result) -> Integers:
    """For each level of `a`, that of the same state in `b`; -1 if it has none."""
    own = np.arange(a.levels.size)
    if not (a.states or b.states):
        return own
    theirs = b.levels.labels(np.arange(b.levels.size)).tolist()
    levels = dict(zip(theirs, itertools.count()))
    return np.array([levels.get(label, -1) for label in a.levels.labels(own).tolist()])


def ranges_of(comparison: Comparison) -> list[tuple[int, int]]:
    """Its `differences`, as levels."""
    states = inner(comparison.a).states
    if states is None:
        return comparison.differences
    return [(states.numbers[first], states.numbers[last]) for first, last in comparison.differences]


def _shares(a: Solution, chain: _core.Chain, b: Solution) -> tuple[Floats | None, bool]:
    """The shares, and whether they keep more digits than the two times. `chain` is that of `a`."""
    times, lows, rounding = b.remaining_time, None, SHARE_ROUNDING
    if (inner(b).settings.is_by_ones and b.expected_time > HUGE_TIME) or _goes_back(b):
        # A stored solution can be compared without its plugin.
        fine = Omissions().attempt("finer time", lambda: inner(b).engine().chain.fine_times())
        if fine is not None:
            (times, lows), rounding = fine, SHARE_ROUNDING**2
    # A run repeats the rounding of a block at each of its iterations there.
    rounding = SHARE_ROUNDING if _goes_back(a) else rounding
    if inner(a).states or inner(b).states:
        theirs = counterparts(inner(a), inner(b))
        for level in np.flatnonzero(theirs < 0):
            if a.visit_probability[level] > 0:
                raise refusal(f"{b.name} has no time for {inner(a).levels.at(int(level))}")
        times, lows = times[theirs], None if lows is None else lows[theirs]
    shares = chain.shares(times, lows)
    if inner(a).settings == inner(b).settings:
        # The same choice costs exactly nothing; what was computed there is rounding.
        shares[~_differing(inner(a), inner(b), 0.0)] = 0.0
    if b.expected_time > HUGE_TIME:
        scale = (np.maximum(times, a.remaining_time) if _goes_back(a) else times)[: len(shares)]
        shares[np.abs(shares) < rounding * np.nan_to_num(scale, posinf=0)] = 0.0
    # From a fixed start, `a` may visit a level from which `b` would never finish.
    unknown = np.isnan(shares).any() or (a.stuck_at is None and np.isinf(shares).any())
    return None if unknown else read_only(shares), lows is not None


def shown_gap(comparison: Comparison) -> float:
    """The gap, or 0 if it is only the rounding of two equal times."""
    a, b = comparison.a.expected_time, comparison.b.expected_time
    return gap_between(a, b) if comparison.gap == a - b else comparison.gap


def _differing(a: Result, b: Result, tolerance: float) -> NDArray[np.bool_]:
    """For each level, whether the two choose differently. A rule differs from all."""
    if a.has_other_mutation_than(b) or a.rule or b.rule or not _are_alike(a, b):
        return ~a.states.finals if a.states else np.ones(a.levels.count, dtype=bool)
    if a.states:
        own, theirs = _by_state(a), [*_by_state(b), "no state"]
        pairs = zip(own, counterparts(a, b).tolist(), strict=True)
        return np.logical_and([draws != theirs[level] for draws, level in pairs], ~a.states.finals)
    if a.random or b.random:
        return differing(_as_draws(a), _as_draws(b), tolerance)
    return differing(a.policy, b.policy, 0.0 if a.policy.dtype.kind == "i" else tolerance)


def _by_state(result: Result) -> list[dict[Any, float]]:
    """For each state of a user's process, the probability of each parameter."""
    if result.random is None:
        return [{parameter: 1.0} for parameter in result.policy.tolist()]
    return result.random.as_dicts()


def _as_draws(result: Result) -> Floats:
    """For each level, the probability and the parameter of each choice, filled up with zeros."""
    random, count = result.random, result.levels.count
    if random is None:
        return np.column_stack([np.ones(count), result.policy.reshape(count, -1)])
    draws = np.dstack([random.probabilities, random.choices[random.picks]])
    draws[random.probabilities == 0] = 0
    likeliest_first = np.argsort(-random.probabilities, axis=1, kind="stable")
    return np.take_along_axis(draws, likeliest_first[:, :, None], axis=1).reshape(count, -1)


def _are_alike(a: Result, b: Result) -> bool:
    if (a.optimum, a.domain) != (b.optimum, b.domain):
        return False
    return a.states is not None or a.domain.are_comparable(a.listed_policy, b.listed_policy)


def _decimals(times: list[float]) -> int:
    """Enough for the digits of the shortest time, and of the smallest gap between two."""
    finite = sorted(filter(math.isfinite, times))
    gaps = (gap_between(b, a) for a, b in itertools.pairwise(finite))
    needed = [decimals_for(gap, GAP_DIGITS) for gap in gaps if gap]
    needed += [decimals_for(time, TIME_DIGITS) for time in finite]
    return min(max(needed, default=0), MOST_TELLING_DIGITS)


def overview(solutions: list[Solution], *, gaps: bool = True, notes: Iterable[str] = ()) -> Sheet:
    """The times of all, and their gaps to the last."""
    times = [solution.expected_time for solution in solutions]
    base, decimals = times[-1], _decimals(times)
    by_ratio = any(LARGE_RATIO <= max(t / base, base / t) < math.inf for t in times if t and base)

    def against_last(time: float) -> list[str]:
        if math.isinf(base) or not base:
            return ["", ""]
        gap = gap_between(time, base)
        relative = (
            significant(time / base) if by_ratio else significant(100 * gap / base, signed=True)
        )
        return [number(gap, decimals, signed=True), relative]

    columns = ["algorithm", "evaluations", "std"]
    rows = [
        [
            name,
            inner(each).shown_time(decimals),
            significant(inner(each).listed_std, TIME_DIGITS),
        ]
        for name, each in zip(distinct_names(solutions), solutions, strict=True)
    ]
    if gaps and len(solutions) > 1:
        columns += ["gap to last", "ratio" if by_ratio else "%"]
        rows = [row + against_last(time) for row, time in zip(rows, times, strict=True)]
    remarks = [note for solution in solutions for note in inner(solution).notes()]
    title = f"Expected time, {shared_settings(solutions)}"
    return Sheet(title, columns, rows, [*remarks, *notes])


def costliest(comparison: Comparison) -> list[int]:
    """The levels with the largest shares of either sign, the higher fitness first among equals."""
    if comparison.shares is None:
        return []
    sizes = np.abs(comparison.shares)
    levels = np.flatnonzero(sizes > NEGLIGIBLE * sizes[np.isfinite(sizes)].max(initial=0))
    if len(levels) > COSTLIEST:
        levels = levels[sizes[levels] >= np.partition(sizes[levels], -COSTLIEST)[-COSTLIEST]]
    return [int(level) for level in levels[np.lexsort((-levels, -sizes[levels]))][:COSTLIEST]]


def are_comparable(comparison: Comparison) -> bool:
    """Whether a parameter means the same to both policies."""
    return _are_alike(inner(comparison.a), inner(comparison.b))


def _where_different(comparison: Comparison) -> list[str]:
    """A sentence, unless the policies differ everywhere."""
    levels, found = inner(comparison.a).levels, ranges_of(comparison)
    count, noun = sum(last - first + 1 for first, last in found), _noun(comparison)
    if count == levels.count:
        return []
    if not found:
        own, other = (inner(each).settings._asdict() for each in (comparison.a, comparison.b))
        names = " and ".join(name for name in own if own[name] != other[name])
        return [
            f"The parameters are the same. The gap comes from the {names}."
            if names
            else "The policies are the same."
        ]
    ranges = [levels.span(*ends) for ends in found[: MAX_RANGES + 1]]
    if len(found) > MAX_RANGES:
        ranges = [*ranges[: MAX_RANGES - 1], "...", levels.span(*found[-1])]
    return [f"The policies differ at {count:,} of {levels.count:,} {noun}: {', '.join(ranges)}."]


def _noun(comparison: Comparison) -> str:
    return "states" if inner(comparison.a).states else "levels"


def _choices(comparison: Comparison, level: int, counterpart: int) -> tuple[list[str], list[str]]:
    """What each policy chooses, with the digits to tell them apart; `b` only if it compares."""
    own, other = inner(comparison.a), inner(comparison.b)
    a = own.domain.plain(own.listed_policy[level])
    if not are_comparable(comparison):
        return parameter_cells(a), []
    b = other.domain.plain(other.listed_policy[counterpart])
    for digits in range(PARAMETER_DIGITS, MOST_TELLING_DIGITS + 1):
        if parameter_cells(a, digits) != parameter_cells(b, digits):
            return parameter_cells(a, digits), parameter_cells(b, digits)
    return parameter_cells(a), parameter_cells(b)


def losses(comparison: Comparison) -> Sheet:
    """The costliest levels. The choice of `b` is a column, or a row if it has several parts."""
    a, b, shares = comparison.a, comparison.b, comparison.shares
    headings, whole = parameter_headings(inner(a)), shown_gap(comparison)
    is_beside = are_comparable(comparison) and len(headings) == 1
    rows, notes = [], _where_different(comparison)
    if whole and not gap_between(a.expected_time, b.expected_time):
        notes.append(
            f"The gap is {significant(whole, signed=True)}, below the rounding of the times."
        )
    if shares is None:
        notes += why_no_shares(comparison)
    else:
        theirs = counterparts(inner(a), inner(b))
        for level in costliest(comparison):
            own, other = _choices(comparison, level, theirs[level])
            figures = [
                significant(inner(a).listed_visits[level]),
                significant(shares[level], GAP_DIGITS, signed=True),
                f"{100 * shares[level] / whole:.1f}" if 0 < abs(whole) < math.inf else "",
            ]
            rows.append(
                [
                    text_of(inner(a).levels.label(level)),
                    *own,
                    *(other if is_beside else []),
                    *figures,
                ]
            )
            if other and not is_beside:
                rows.append(["instead of", *other, *[""] * len(figures)])
        notes += inner(a).omissions
    columns = [
        inner(a).settings.level,
        *headings,
        *["instead of"] * is_beside,
        "visited",
        "evaluations lost",
        "% of gap",
    ]
    title = "Costliest {} of {} against {}".format(_noun(comparison), *distinct_names([a, b]))
    return Sheet(title, columns, rows, notes, text_columns=0)
