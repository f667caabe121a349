"""The parameters of what is written in Rust: a strength, a rate, the GA's λ, and its four."""

import math
import re
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from omrs import _core
from omrs._domain import genetic_names
from omrs._domain.declared import Declared, Interval
from omrs._domain.domain import MAP_ROWS, Domain, Fit
from omrs._domain.grid import Weights
from omrs._domain.scan import Scan, Space
from omrs._spec.method import Method
from omrs._spec.settings import Settings
from omrs._support.arrays import Floats
from omrs._support.checks import show
from omrs._support.errors import refusal

#: Above this strength a map samples only odd ones: a mix of parities would show as stripes.
EVERY_STRENGTH = 20
GENETIC_MAP_ROWS = 20

_GENETIC_PROBLEMS = (
    "the GA runs on onemax, jump, cliff, ruggedness, trap, and any function of the ones whose "
    "values all differ"
)
_LAMBDA = re.compile(r"(best )?(lambdas?|lams?|λ|lbds?)|population size")


class Strength(Domain):
    whole, listed, rule = (0,), "strength in 1..n", "a whole number from 1 to n = {n}"
    noun, foreign_names = "a strength", frozenset({"p", "rate", "mutation rate"})
    kind = label = flips_label = "strength"
    usual = "1"

    def check_settings(self, settings: Settings) -> None:
        """It goes with every setting."""

    def to_policy(self, points: Floats) -> NDArray[Any]:
        return points[:, 0].astype(np.int64)

    def static_scan(self, space: Space, weights: Weights, method: Method) -> Scan:
        low, high = space.ends(0, whole=True)
        return Scan(np.arange(low, high + 1.0)[:, None])

    def flips(self, policy: NDArray[Any], weights: Weights) -> NDArray[Any]:
        return policy

    def map_rows(self, used: Floats, part: int, *, zoomed: bool, logarithmic: bool) -> Floats:
        whole = (np.geomspace if logarithmic else np.linspace)(1, self.n, MAP_ROWS).round()
        odd = np.minimum(whole // 2 * 2 + 1, self.n) if self.n > MAP_ROWS else whole
        return np.unique(np.where(whole > EVERY_STRENGTH, odd, whole))


class Rate(Domain):
    listed, rule = "rate in [0, 1]", "a rate in [0, 1]"
    noun, foreign_names = "a rate", frozenset({"k", "strength", "mutation strength"})
    kind, usual = "rate", "1/n"
    label, flips_label, is_rate = "rate", "n \u00d7 rate", True

    def _ranges(self, declared: Declared) -> tuple[list[Interval], list[Interval]]:
        return [(0.0, 1.0)], [(0.0, 1.0)]

    def static_scan(self, space: Space, weights: Weights, method: Method) -> Scan:
        is_coarse = "coarse-scan" in method
        on_onemax = space.settings.problem == "onemax" and space.settings.is_elitist
        rates = _core.rate_grid(space.settings, *space.bounds[0], is_coarse and on_onemax)
        # A sum over all levels varies slowly with the rate, so every other point will do.
        return Scan.of_line([*rates[:-1:2], rates[-1]] if is_coarse else rates)

    def flips(self, policy: NDArray[Any], weights: Weights) -> NDArray[Any]:
        return np.asarray(self.n * policy)

    def map_rows(self, used: Floats, part: int, *, zoomed: bool, logarithmic: bool) -> Floats:
        return (
            np.geomspace(0.25 / self.n, 1, MAP_ROWS) if logarithmic else np.linspace(0, 1, MAP_ROWS)
        )


class _Genetic(Domain):
    format_version = 2
    flips_label, has_fine_map, has_logarithmic_map = "n \u00d7 rate", False, True
    usual = "1"
    onemax_growth, tells_ties = "n", False

    def check_settings(self, settings: Settings) -> None:
        if settings.problem == "leadingones":
            raise refusal(f"{self.name} is not modelled on leadingones: {_GENETIC_PROBLEMS}")
        if settings.offspring != 1 or settings.mirror:
            raise refusal(
                f"{self.name} takes no {'mirror' if settings.mirror else 'offspring'}: its "
                "parameters set its populations, and it is elitist"
            )
        if settings.selection != "plus":
            raise refusal(
                f"{self.name} has a selection of its own, so it cannot take {settings.selection}"
            )
        if self.n > _core.MAX_OLL_N and settings.problem == "onemax":
            raise refusal(f"the limit of n for {self.name} is {_core.MAX_OLL_N:,}, not {self.n:,}")
        if self.n > _core.MAX_RANKED_OLL_N and settings.problem != "onemax":
            raise refusal(
                f"the limit of n for {self.name} on {settings.problem} is "
                f"{_core.MAX_RANKED_OLL_N:,}, not {self.n:,}. On onemax it is {_core.MAX_OLL_N:,}"
            )

    def check_values(self, settings: Settings, values: Floats) -> None:
        order = np.argsort(values, kind="stable")
        for tie in np.flatnonzero(np.diff(values[order]) == 0)[:1].tolist():
            raise refusal(
                f"{self.name} needs distinct values, but {settings.problem} has "
                f"{show(values[order[tie]])} at {order[tie]} and at {order[tie + 1]} ones: "
                f"{_GENETIC_PROBLEMS}"
            )

    @classmethod
    def format_on(cls, settings: Settings) -> int:
        return cls.format_version if settings.problem == "onemax" else 4


class Lambda(_Genetic):
    kind = "lambda"
    names, listed, rule = ("lambda",), "lambda in [1, n]", "a λ from 1 to n = {n}"

    def fits(self, column: str) -> list[Fit]:
        return [Fit.EXACT if _LAMBDA.fullmatch(column) else Fit.NONE]

    @classmethod
    def parts(cls, policy: NDArray[Any]) -> dict[str, NDArray[Any]]:
        """Both populations are λ rounded half up, the rate is λ/n, and the bias is 1/λ."""
        size = np.floor(policy + 0.5)
        four = np.column_stack([size, policy / size, size, size / policy])
        return super().parts(policy) | Four.parts(four)

    @property
    def axis(self) -> tuple[str, ...]:
        return ("λ",)

    def flips(self, policy: NDArray[Any], weights: Weights) -> Floats:
        return policy

    def map_rows(self, used: Floats, part: int, *, zoomed: bool, logarithmic: bool) -> Floats:
        most = min(self.n, max(16, 2 * used.max())) if zoomed else self.n
        return np.unique(np.geomspace(1, most, 2 * GENETIC_MAP_ROWS).round())


class Four(_Genetic):
    kind = "four"
    names, whole = ("mutants", "alpha", "children", "beta"), (0, 2)
    listed = ", ".join(names)
    rule = (
        f"{listed}: whole populations from 1 to {_core.MAX_OFFSPRING:,}, and finite factors that "
        "are not negative"
    )
    has_quick_optimum, factors = False, (1, 3)

    def _ranges(self, declared: Declared) -> tuple[list[Interval], list[Interval]]:
        sizes = 1.0, float(_core.MAX_OFFSPRING)
        return [sizes, (0.0, max(self.n, 2)), sizes, (0.0, sizes[1])], [sizes, (0.0, math.inf)] * 2

    def fits(self, column: str) -> list[Fit]:
        return genetic_names.fits(column)

    def from_probabilities(self, points: Floats, parts: Sequence[int]) -> Floats:
        if (largest := points[:, parts].max(initial=0)) > 1:
            raise refusal(f"{show(largest)} is no probability: if it is a factor, say so")
        scales = {1: self.n / np.maximum(points[:, 0], 1), 3: points[:, 2]}
        for part in parts:
            points[:, part] *= scales[part]
        return points

    def level_space(self, space: Space, weights: Weights, method: Method) -> "_core._Space":
        if space.choices is not None:
            return super().level_space(space, weights, method)
        axes = (
            space.listed.get(part) or space.ends(part, whole=part in self.whole)
            for part in range(4)
        )
        return [(np.array(axis, float)[:, None], isinstance(axis, tuple)) for axis in axes]

    def flips(self, policy: NDArray[Any], weights: Weights) -> Floats:
        return np.asarray(np.minimum(policy[:, 0] * policy[:, 1], self.n))

    @property
    def has_map(self) -> bool:
        return True

    def map_rows(self, used: Floats, part: int, *, zoomed: bool, logarithmic: bool) -> Floats:
        """From well below the values that are used to well above."""
        if part in self.whole:
            return np.unique(np.geomspace(1, max(8, 2 * used.max()), GENETIC_MAP_ROWS).round())
        return np.geomspace(1 / 8, max(8, 2 * np.median(used)), GENETIC_MAP_ROWS)


class NewerLambda(Lambda):
    """That of a name which, before format 4, could only be a user's own."""

    format_version = 4


class NewerFour(Four):
    format_version = 4
