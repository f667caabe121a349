"""Where a Python mutation's weights are tabulated. They do not depend on the level."""

import itertools
import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from omrs import _core
from omrs._domain.declared import Interval, Point
from omrs._support.arrays import Floats
from omrs._support.errors import refusal

#: A line starts with this many even steps. Within four steps of an end they shrink by a
#: constant factor, down to `NEAR_END / n` of the range.
EVEN_STEPS = 256
NEAR_END = 1 / 16
#: Then it closes in on the end until the distributions are this close in total variation.
SAME_DISTRIBUTION = 1e-5
#: Neighbours further apart than this get a point between them, within these limits.
FAR_APART = 0.25
MAX_SPLITS = 512
MAX_ROUNDS = 12
#: Points along each axis, by the number of parameters: for a level, and for a whole sweep.
AXIS_POINTS = {2: 41, 3: 15}
STATIC_AXIS_POINTS = {2: 13, 3: 7}
#: A whole sweep for each point is dear. A line keeps those that are this far apart in total
#: variation, or in the logarithm of the probability of one flip, which rules the last levels.
STATIC_APART = 0.03
STATIC_LOG_APART = 0.25
#: It also keeps a point at which any weight lies beyond its values at those by this factor.
STATIC_TURN = 1.05
#: Added to a weight, so that ratios are finite.
LEAST_WEIGHT = 1e-300
#: The plain search's grid is finer by about this factor in all.
PLAIN_FACTOR = 4


class Weights(Protocol):
    """Those of a mutation at one n."""

    name: str
    n: int

    def __call__(self, point: Point) -> Floats: ...
    def row(self, point: Point, weights: Floats | None = None) -> "_core._Row": ...


@dataclass(frozen=True)
class Box:
    """A range of several parameters, seen from `[-1, 1]^size` so that its ends are magnified."""

    bounds: list[Interval]
    n: int
    points_per_axis: int

    @property
    def shape(self) -> tuple[int, ...]:
        return tuple(self.points_per_axis if low < high else 1 for low, high in self.bounds)

    def position(self, row: int) -> Floats:
        return np.array(np.unravel_index(row, self.shape)) * (2 / (self.points_per_axis - 1)) - 1

    def point(self, position: Iterable[float]) -> Point:
        stretch = math.log(4 * self.n) / 2
        shares = (0.5 + 0.5 * math.tanh(stretch * x) / math.tanh(stretch) for x in position)
        return tuple(
            _between(*ends, share) for ends, share in zip(self.bounds, shares, strict=True)
        )

    def points(self) -> list[Point]:
        return [self.point(self.position(row)) for row in range(math.prod(self.shape))]


def _between(low: float, high: float, share: float) -> float:
    inside = low + share * (high - low) if share < 0.5 else high - (1 - share) * (high - low)
    return min(max(inside, low), high)


def box(n: int, bounds: list[Interval], counts: dict[int, int], *, is_coarse: bool) -> Box:
    finer = 1 if is_coarse else PLAIN_FACTOR ** (1 / len(bounds))
    return Box(bounds, n, round(counts[len(bounds)] * finer))


def _check_size(weights: Weights, count: int) -> None:
    if count > _core.MAX_NUMBERS:
        raise refusal(
            f"the table of {weights.name!r} needs over 1 GB at n = {weights.n:,}: take a smaller "
            "n, give choices=, or return fewer weights"
        )


def tabulate(weights: Weights, points: Iterable[Point]) -> Iterator[Floats]:
    kept = 0
    for point in points:
        row = weights(point)
        support = np.flatnonzero(row)
        kept += int(support[-1] - support[0]) + 1
        _check_size(weights, kept)
        yield row


def _distance(a: Floats, b: Floats) -> float:
    shared = min(len(a), len(b))
    return 1.0 - float(np.minimum(a[:shared], b[:shared]).sum())


def line(weights: Weights, bounds: Interval, *, is_coarse: bool) -> dict[float, Floats]:
    """Weights by ascending parameter: dense toward both ends, and where they change fast."""
    low, high = bounds
    rows: dict[float, Floats] = {}

    def row(value: float) -> Floats:
        if value not in rows:
            rows[value] = weights((value,))
            _check_size(weights, max(len(rows), EVEN_STEPS) * len(rows[value]))
        return rows[value]

    density = 1 if is_coarse else PLAIN_FACTOR
    for step in range(EVEN_STEPS * density + 1):
        row(_between(low, high, step / (EVEN_STEPS * density)))
    for end, span in ((low, high - low), (high, low - high)):
        for step in itertools.count():
            share = 4 / EVEN_STEPS * 2 ** (-step / (2 * density))
            row(end + share * span)
            if share < NEAR_END / weights.n:
                break
        while share > 1e-15 and _distance(row(end + share * span), row(end)) > SAME_DISTRIBUTION:
            share /= 4
    splits = MAX_SPLITS
    for _ in range(MAX_ROUNDS):
        gaps = [(_distance(rows[a], rows[b]), a, b) for a, b in itertools.pairwise(sorted(rows))]
        widest = sorted(((b - a, a, b) for apart, a, b in gaps if apart > FAR_APART), reverse=True)[
            :splits
        ]
        if not widest:
            break
        splits -= len(widest)
        for _, a, b in widest:
            row(a + (b - a) / 2)
    return dict(sorted(rows.items()))


def thinned(rows: dict[float, Floats]) -> list[float]:
    """The points of a line that are worth a whole sweep each."""

    def log_one_flip(value: float) -> float:
        return math.log(rows[value][1:2].sum() + LEAST_WEIGHT)

    values = list(rows)
    kept = values[:1]
    for value, following in itertools.pairwise(values[1:]):
        # Looking one ahead keeps the last point of a plateau, and so the bracket around a minimum.
        apart = _distance(rows[kept[-1]], rows[following]) > STATIC_APART
        if apart or abs(log_one_flip(kept[-1]) - log_one_flip(following)) > STATIC_LOG_APART:
            kept.append(value)
    kept += values[1:][-1:]
    marks = [values.index(value) for value in kept]
    table = list(rows.values())
    turns = [values[row] for a, b in itertools.pairwise(marks) for row in _turns(table, a, b)]
    return sorted({*kept, *turns})


def _turns(table: list[Floats], first: int, last: int) -> Iterator[int]:
    """The rows between two at which a weight turns back, and their neighbours.

    However small that weight is, it may decide the time, as on Jump.
    """
    if last - first < 2:
        return
    block = np.full((last + 1 - first, max(map(len, table[first : last + 1]))), LEAST_WEIGHT)
    for padded, row in zip(block, table[first : last + 1], strict=True):
        padded[: len(row)] += row
    ends = block[[0, -1]]
    beyond = np.maximum(block / ends.max(axis=0), ends.min(axis=0) / block).max(axis=1)
    if beyond.max() > STATIC_TURN:
        turn = first + int(beyond.argmax())
        yield from (turn - 1, turn, turn + 1)
        yield from _turns(table, first, turn - 1)
        yield from _turns(table, turn + 1, last)
