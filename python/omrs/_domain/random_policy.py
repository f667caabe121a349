"""A policy that draws its parameter anew for each iteration."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from omrs import _core
from omrs._domain.domain import Domain
from omrs._support.arrays import Floats, Integers, wholes
from omrs._support.checks import show
from omrs._support.errors import refusal
from omrs._support.stored import Fields

#: The probabilities of a level may miss a sum of 1 by this much, as those of 32 bits do.
SUM_TOLERANCE = 1e-5
#: The most levels times choices of a level.
MAX_DRAWS = 25_000_000

_LOGITS = ". If these are logits, apply a softmax first"


@dataclass(frozen=True, eq=False)
class RandomPolicy:
    #: A point for each choice; for a user's process, the parameter itself.
    choices: NDArray[Any]
    #: Of shape ``(levels, width)``: the numbers of each level's choices, and their probabilities.
    #: A level with fewer choices is filled up with the probability 0.
    picks: Integers
    probabilities: Floats

    @classmethod
    def checked(
        cls, choices: Floats, picks: Integers, probabilities: Floats, place: Callable[[int], str]
    ) -> "RandomPolicy":
        """With each row scaled to the sum 1. `place` names a row."""
        check_draws(*probabilities.shape)
        _check_probabilities(probabilities, place)
        return cls(choices, picks, probabilities / probabilities.sum(axis=1, keepdims=True))

    @classmethod
    def of_columns(
        cls, choices: Floats, probabilities: Floats, place: Callable[[int], str]
    ) -> "RandomPolicy":
        """From a column for each choice."""
        if probabilities.shape[1] != len(choices):
            raise refusal(
                f"the policy has {probabilities.shape[1]:,} probabilities for each level, but "
                f"there are {len(choices):,} choices: it needs a column for each"
            )
        picks = np.broadcast_to(np.arange(len(choices)), probabilities.shape)
        return cls.checked(choices, picks, probabilities, place)

    @classmethod
    def of_entries(
        cls, owners: Integers, points: Floats, weights: Floats, place: Callable[[int], str]
    ) -> "RandomPolicy":
        """From entries that each have the number of their row, a point and its probability."""
        choices, numbers = np.unique(points, axis=0, return_inverse=True)
        order = np.lexsort((numbers.ravel(), owners))
        owners, numbers, weights = owners[order], numbers.ravel()[order], weights[order]
        for entry in np.flatnonzero((np.diff(owners) == 0) & (np.diff(numbers) == 0))[:1].tolist():
            twice = show(choices[numbers[entry]])
            raise refusal(f"{place(int(owners[entry]))} has the parameter {twice} twice")
        columns = np.arange(len(owners)) - np.searchsorted(owners, owners)
        shape = int(owners[-1]) + 1, int(columns.max()) + 1
        check_draws(*shape)
        picks, probabilities = np.zeros(shape, np.int64), np.zeros(shape)
        picks[owners, columns], probabilities[owners, columns] = numbers, weights
        return cls.checked(choices, picks, probabilities, place)

    def taken(self, rows: Integers) -> "RandomPolicy":
        """The policy whose levels have these of its rows."""
        check_draws(len(rows), self.picks.shape[1])
        return RandomPolicy(self.choices, self.picks[rows], self.probabilities[rows])

    def entries(self) -> tuple[Integers, Integers, Floats]:
        """The level, the number of the choice and the probability of all that can be drawn."""
        levels, columns = np.nonzero(self.probabilities)
        return levels, self.picks[levels, columns], self.probabilities[levels, columns]

    def as_dicts(self) -> list[dict[Any, float]]:
        """For each state of a user's process, the probability of each parameter."""
        dicts: list[dict[Any, float]] = [{} for _ in self.picks]
        choices = self.choices.tolist()
        for level, pick, probability in zip(
            *(each.tolist() for each in self.entries()), strict=True
        ):
            dicts[level][choices[pick]] = dicts[level].get(choices[pick], 0.0) + probability
        return dicts

    def mean(self, domain: Domain) -> NDArray[Any]:
        """The mean parameter of each level."""
        levels, picks, probabilities = self.entries()
        return domain.mean_policy(levels, self.choices[picks], probabilities)

    def for_engine(self) -> _core.Draws:
        picks = np.ascontiguousarray(self.picks, dtype=np.uintp)
        return _core.Draws(picks, np.ascontiguousarray(self.probabilities), len(self.choices))

    def stored(self) -> dict[str, Any]:
        return dict(vars(self))

    @classmethod
    def from_stored(
        cls, fields: Fields, levels: int, terms: NDArray[Any] | None = None
    ) -> "RandomPolicy":
        """`terms` are the choices of a user's process, which are not points."""
        choices = fields.numbers("choices").astype(np.float64) if terms is None else terms
        picks = fields.numbers("picks")
        if (
            (terms is None and choices.ndim != 2)
            or picks.ndim != 2
            or len(picks) != levels
            or not choices.size
        ):
            raise refusal(f"random_policy must hold choices, and picks for each of {levels} levels")
        picks = wholes("a pick of random_policy", picks, 0, len(choices) - 1)
        probabilities = fields.numbers("probabilities", picks.shape).astype(np.float64)
        _check_probabilities(probabilities, lambda row: f"row {row} of random_policy")
        return cls(choices, picks, probabilities)


def check_draws(levels: int, width: int) -> None:
    if levels * width > MAX_DRAWS:
        raise refusal(
            f"{levels:,} levels of up to {width:,} choices are above the limit of {MAX_DRAWS:,} "
            "in all"
        )


def _check_probabilities(probabilities: Floats, place: Callable[[int], str]) -> None:
    with np.errstate(invalid="ignore", over="ignore"):
        sums = probabilities.sum(axis=1)
    is_bad = (probabilities < 0).any(axis=1) | ~(np.abs(sums - 1) <= SUM_TOLERANCE)
    for row in np.flatnonzero(is_bad)[:1].tolist():
        own = probabilities[row]
        if np.isnan(own).any():
            raise refusal(f"{place(row)} has the probability NaN")
        advice = _LOGITS * _look_like_logits(probabilities)
        if own.min() < 0:
            raise refusal(f"{place(row)} has the negative probability {show(own.min())}{advice}")
        raise refusal(
            f"{place(row)} has probabilities that add up to {sums[row]:.7g}, not 1{advice}"
        )


def _look_like_logits(numbers: Floats) -> bool:
    """Most rows are far from any distribution: not just one with a slip, or rounded."""
    is_outside = ((numbers < 0) | (numbers > 1)).any(axis=1) | ~numbers.any(axis=1)
    return bool(numbers.shape[1] > 1 and is_outside.mean() >= 0.5)


def look_like_probabilities(numbers: NDArray[Any]) -> bool:
    """Whether each row of a table is a distribution over its columns, perhaps a rounded one."""
    if numbers.ndim != 2 or numbers.shape[1] < 2 or numbers.dtype.kind not in "iuf":
        return False
    return bool(
        numbers.size and (numbers >= 0).all() and np.allclose(numbers.sum(axis=1), 1, atol=0.02)
    )
