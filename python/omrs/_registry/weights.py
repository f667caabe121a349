"""A Python mutation's checked weights at one n, and the strengths that are possible."""

from collections.abc import Callable
from typing import Any

import numpy as np

from omrs import _core
from omrs._domain.declared import Point
from omrs._domain.domain import Domain
from omrs._registry.digest import NOTED_CALLS, digest
from omrs._registry.mutation import Mutation
from omrs._support.arrays import Floats, is_masked, wholes
from omrs._support.checks import show, whole
from omrs._support.errors import is_refusal, refusal

_SMALLEST = 5e-324
#: This share of the range is a few floats.
_NUDGE = 1e-15


class MutationWeights:
    def __init__(self, mutation: Mutation, domain: Domain) -> None:
        self.mutation, self.domain, self.name, self.n = mutation, domain, mutation.name, domain.n
        self.digests: dict[Point, int] = {}
        self._calls = 0

    def __call__(self, point: Point) -> Floats:
        """The probabilities of flipping 0, 1, 2, ... bits, in a new array of up to n + 1."""
        weights = self.unnoted(point)
        if (self.domain.choices or self._calls in NOTED_CALLS) and point not in self.digests:
            self.digests[point] = digest(weights)
        self._calls += 1
        return weights

    def unnoted(self, point: Point) -> Floats:
        assert self.mutation.function is not None
        result = self._result(self.mutation.function, point)
        try:
            return _normalised(result, self.n)
        except ValueError as fault:
            if not is_refusal(fault):
                raise
            where = self.mutation.where(self.n, self.domain.arguments(point))
            raise refusal(f"the mutation {where} gave {fault}") from None

    def _result(self, function: Callable[..., Any], point: Point, *, nudge: bool = True) -> Any:
        arguments = self.domain.arguments(point)
        result = self.mutation.call(function, self.n, *arguments)
        if not hasattr(result, "pmf"):
            return result
        weights = self.mutation.call(lambda n, *_: result.pmf(np.arange(n + 1)), self.n, *arguments)
        if nudge and np.isnan(weights).all():
            # scipy.stats.Binomial and its like are NaN at p = 0 and 1, and forget their parameters.
            # The limit from inside the range stands in, if it is a single strength.
            pairs = zip(point, self.domain.bounds, strict=True)
            inside = tuple(x + _NUDGE * (low + high - 2 * x) for x, (low, high) in pairs)
            near = self._result(function, inside, nudge=False)
            if np.max(near) > 1 - 1e-6:
                return np.asarray(near) > 0.5
        return weights

    def row(self, point: Point, weights: Floats | None = None) -> "_core._Row":
        """The weights with the first and last of each run of possible strengths, if declared."""
        weights = self(point) if weights is None else weights
        if self.mutation.support is None:
            return weights, []
        arguments = self.domain.arguments(point)
        support = self.mutation.call(self.mutation.support, self.n, *arguments)
        try:
            return weights, _runs_of(support, weights, self.n)
        except (TypeError, ValueError) as fault:
            if not is_refusal(fault):
                raise
            where = self.mutation.where(self.n, arguments)
            raise refusal(f"the support of {where} is wrong: {fault}") from None


def _normalised(result: Any, n: int) -> Floats:
    """The message of an error says what was given instead."""
    if is_masked(result):
        raise refusal("masked weights: fill them, as with .filled(0)")
    try:
        weights = np.asarray(result)
        if result is None or weights.dtype.kind not in "biufO":
            raise TypeError
        weights = weights.astype(np.float64, copy=False)
    except (TypeError, ValueError, OverflowError):
        raise refusal(
            f"{show(result)}, not a list of real weights or a frozen discrete scipy distribution"
        ) from None
    if weights.ndim != 1 or weights.size == 0:
        raise refusal(f"weights of shape {weights.shape}, not a flat list of one or more")
    if weights.size > n + 1:
        raise refusal(f"{weights.size} weights, but 0 to n flips need at most {n + 1}")
    largest = weights.max()
    if not (weights.min() >= 0 and largest < np.inf):
        strength = int(np.argmin((weights >= 0) & (weights < np.inf)))
        fault = "NaN" if np.isnan(weights[strength]) else show(weights[strength])
        raise refusal(
            f"the weight {fault} for {strength} flips, but weights must be finite and not negative"
        )
    if largest == 0:
        raise refusal("weights that are all zero")
    scaled: Floats = weights / largest
    scaled /= scaled.sum()
    if scaled.min() == 0 and np.count_nonzero(scaled > 0) < np.count_nonzero(weights > 0):
        scaled[(scaled == 0) & (weights > 0)] = _SMALLEST  # still possible
    return scaled


def _runs_of(support: Any, weights: Floats, n: int) -> list[tuple[int, int]]:
    if isinstance(support, range) and support.step == 1 and support:
        runs = [(whole("a strength", support[0], 0, n), whole("a strength", support[-1], 0, n))]
        outside = bool(weights[: support.start].any() or weights[support.stop :].any())
    else:
        strengths = np.unique(wholes("a strength", support, 0, n))
        parts = np.split(strengths, np.flatnonzero(np.diff(strengths) > 1) + 1)
        runs = [(int(part[0]), int(part[-1])) for part in parts if len(part)]
        outside = not np.isin(np.flatnonzero(weights), strengths).all()
    if outside:
        raise refusal("it lacks a strength whose weight is positive")
    return runs
