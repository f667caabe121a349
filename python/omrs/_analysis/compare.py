"""How two policies differ, and at which levels the time between them is lost."""

import math
from contextlib import suppress
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from omrs._analysis.sources import Source, distinct_names, resolve
from omrs._solution.listing import differing, short, span, why_infinite
from omrs._solution.solution import Solution
from omrs._support.arrays import Floats, read_only
from omrs._support.sheets import Sheet, number, to_html
from omrs._table.rows import decimals_to_tell_apart, gap_between

#: Real parameters within this share of each other are the same choice, found twice.
SAME_PARAMETER = 1e-6
#: Beyond this time, a float's rounding shows in the shares. That is this share of a time.
HUGE_TIME = 1e9
SHARE_ROUNDING = 1e-15
COSTLIEST = 10
MAX_RANGES = 8


@dataclass(frozen=True, eq=False, repr=False)
class Comparison:
    """What `a` loses against `b`, as made by `compare`."""

    a: Solution
    b: Solution
    #: ``a.expected_time - b.expected_time``, in evaluations.
    gap: float
    #: Each level's share of the gap: shape ``(target,)``. It is the probability that `a` visits the
    #: level, times what its choice there costs against going on with `b`. None if the time
    #: of `b` is infinite, if only from a level that `a` visits, or that of `a` overflows.
    shares: Floats | None
    #: The ``(first, last)`` fitness of each range in which the policies differ.
    differences: list[tuple[int, int]]

    def __repr__(self) -> str:
        return f"<Comparison of {self.a.name!r} with {self.b.name!r}: gap {self.gap:+.12g}>"

    def _repr_html_(self) -> str:
        return to_html(overview([self.a, self.b])) + to_html(losses(self))


def compare(
    a: Source,
    b: Source,
    *,
    n: int | None = None,
    offspring: int | None = None,
    target: int | None = None,
    mirror: bool = False,
    start: int | None = None,
    problem: str | None = None,
) -> Comparison:
    """The gap between two policies, split exactly over the fitness levels.

    Each side is a `Solution`, a spec, or the path of a saved solution or of a policy file for
    the other side's mutation. The keywords are for sides that are not solved yet; all but
    `mirror` default to those of a side that is.

    >>> compare("rls:drift", "rls:opt", n=3).shares
    array([0.   , 0.375, 0.   ])
    """
    asked = {"n": n, "offspring": offspring, "target": target, "mirror": mirror, "start": start}
    a, b = resolve([a, b], asked | {"problem": problem})
    if math.isinf(a.expected_time) and math.isinf(b.expected_time):
        reasons = " ".join(why_infinite(a._record) + why_infinite(b._record))
        raise ValueError(f"there is no gap between two infinite times. {reasons}")
    gap, shares = a.expected_time - b.expected_time, None
    overflows = math.isinf(a.expected_time) and a.stuck_at is None
    if math.isfinite(b.expected_time) and not overflows:
        shares, is_fine = _shares(a, b)
        if shares is not None and is_fine and math.isfinite(gap):
            gap = math.fsum(shares)
    edges = np.flatnonzero(np.diff(_differing(a, b, SAME_PARAMETER), prepend=False, append=False))
    differences = [(first, end - 1) for first, end in edges.reshape(-1, 2).tolist()]
    return Comparison(a, b, gap, shares, differences)


def _shares(a: Solution, b: Solution) -> tuple[Floats | None, bool]:
    """The shares, and whether they keep more digits than the two expected times."""
    times, lows, rounding = b.remaining_time, None, SHARE_ROUNDING
    if b._record.settings.is_by_ones and b.expected_time > HUGE_TIME:
        # A stored solution can be compared without its plugin.
        with suppress(ValueError):
            rival = b._engine()
            (times, lows), rounding = rival.model.fine_times(rival.chain[0]), SHARE_ROUNDING**2
    engine = a._engine()
    shares = engine.model.shares(engine.chain, times, lows)
    if (a.offspring, a.mirror) == (b.offspring, b.mirror):
        # The same choice costs exactly nothing; what was computed there is rounding.
        shares[~_differing(a, b, 0.0)] = 0.0
    if b.expected_time > HUGE_TIME:
        shares[np.abs(shares) < rounding * np.nan_to_num(times[: b.target], posinf=0)] = 0.0
    # From a fixed start, `a` may visit a level from which `b` would never finish.
    unknown = np.isnan(shares).any() or (a.stuck_at is None and np.isinf(shares).any())
    return None if unknown else read_only(shares), lows is not None


def shown_gap(comparison: Comparison) -> float:
    """The gap, or 0 if it is only the rounding of two equal times."""
    a, b = comparison.a.expected_time, comparison.b.expected_time
    return gap_between(a, b) if comparison.gap == a - b else comparison.gap


def _differing(a: Solution, b: Solution, tolerance: float) -> NDArray[np.bool_]:
    replaced = a._mutation is not None and b._mutation is not None and a._mutation != b._mutation
    if a.mutation != b.mutation or replaced or a.policy.shape != b.policy.shape:
        return np.ones(a.target, dtype=bool)
    return differing(a.policy, b.policy, 0.0 if a.policy.dtype.kind == "i" else tolerance)


def overview(solutions: list[Solution]) -> Sheet:
    """The times of all, and their gaps to the last."""
    base = solutions[-1].expected_time
    decimals = decimals_to_tell_apart(solution.expected_time for solution in solutions)
    rows = []
    for name, solution in zip(distinct_names(solutions), solutions, strict=True):
        gaps = ["", ""]
        if math.isfinite(base):
            gap = gap_between(solution.expected_time, base)
            gaps = [number(gap, decimals, signed=True), number(100 * gap / base, signed=True)]
        rows.append(
            [name, number(solution.expected_time, decimals), number(solution.std_time), *gaps]
        )
    return Sheet(
        f"Expected time, {solutions[-1]._record.settings}",
        ["algorithm", "evaluations", "std", "gap to last", "%"],
        rows,
        [note for solution in solutions for note in why_infinite(solution._record)],
    )


def costliest(comparison: Comparison) -> list[int]:
    """The levels with the largest shares of either sign, the higher fitness first among equals."""
    if comparison.shares is None:
        return []
    sizes = np.abs(comparison.shares)
    levels = np.flatnonzero(sizes > 0)
    if len(levels) > COSTLIEST:
        levels = levels[sizes[levels] >= np.partition(sizes[levels], -COSTLIEST)[-COSTLIEST]]
    return [int(level) for level in levels[np.lexsort((-levels, -sizes[levels]))][:COSTLIEST]]


def where_different(comparison: Comparison) -> str:
    ranges = [span(*ends) for ends in comparison.differences]
    count = sum(last - first + 1 for first, last in comparison.differences)
    if comparison.a.mutation != comparison.b.mutation:
        return "The mutations differ, and so does every level."
    if not ranges:
        return "The policies are the same."
    if len(ranges) > MAX_RANGES:
        ranges = [*ranges[: MAX_RANGES - 1], "...", ranges[-1]]
    return (
        f"The policies differ at {count:,} of {comparison.a.target:,} levels: {', '.join(ranges)}."
    )


def losses(comparison: Comparison) -> Sheet:
    a, b, shares = comparison.a, comparison.b, comparison.shares
    names = distinct_names([a, b])
    rows, notes = [], [where_different(comparison)]
    whole = shown_gap(comparison)
    if whole and not gap_between(a.expected_time, b.expected_time):
        notes.append(
            f"The gap is {number(whole, 4, signed=True)}, below the rounding of the times."
        )
    if shares is None:
        notes.append("An infinite time leaves no way to split this gap.")
    else:
        for level in costliest(comparison):
            part = f"{100 * shares[level] / whole:.1f}" if 0 < abs(whole) < math.inf else ""
            visit = f"{a.visit_probability[level]:.3g}"
            choices = short(a.policy[level]), short(b.policy[level])
            rows.append([str(level), *choices, visit, number(shares[level], 4, signed=True), part])
    for named in dict.fromkeys(side._record.parameters for side in (a, b)):
        notes += [f"The GA's choice is {', '.join(named)}."] * bool(named and rows)
    columns = [
        a._record.settings.level,
        "chooses",
        "instead of",
        "visited",
        "evaluations lost",
        "% of gap",
    ]
    title = f"Costliest levels of {names[0]} against {names[1]}"
    return Sheet(title, columns, rows, notes, text_columns=0)
