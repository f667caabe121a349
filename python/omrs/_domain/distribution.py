"""The parameter of ``free-form``: any distribution of the strength.

A point lists its strengths and their probabilities in turn, and is filled up with zeros.
"""

import math
import sys
from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import Any, TypeVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

from omrs import _core
from omrs._domain.built_in import Strength
from omrs._domain.declared import MAX_CHOICES, Declared, Point
from omrs._domain.domain import Chosen, Domain, Marks, PointsOfRows
from omrs._domain.grid import Weights
from omrs._domain.scan import Scan, Space
from omrs._domain.text import read_back, written
from omrs._spec.arrays import without_text
from omrs._spec.levels import Levels
from omrs._spec.method import Method
from omrs._spec.values import parse_value, parse_values
from omrs._support.arrays import Floats, Integers, is_masked
from omrs._support.checks import is_number, show
from omrs._support.errors import refusal, wrong_type
from omrs._support.stored import Fields, are_pairs, naming

#: The largest n that is searched, by level and for a static optimum, and on a function of the ones.
MAX_FREE_N, MAX_FREE_STATIC_N, MAX_FREE_RANKED_N = 50_000, 10_000, 3_000
#: The most levels times strengths of a level in a policy.
MAX_FREE_ENTRIES = 25_000_000
#: Probabilities whose sum is so close to 1 stay as they are, to the last bit.
WHOLE_SUM = 1e-14

T = TypeVar("T")


def _is_weight(given: Any) -> bool:
    """Whether it is a single value, and so no distribution."""
    return is_number(given) or (isinstance(given, str) and "@" not in given)


class Distribution(Domain):
    kind = label = "distribution"
    flips_label = "strength"
    listed, noun = "distribution on 1..n", "a distribution"
    has_quick_optimum = False
    format_version = 3
    means_of_proof = "concavity"
    figure_remarks = ("The strengths of a distribution are the darker, the likelier they are.",)
    _layout = "pairs of a strength and its probability"

    @property
    def limited(self) -> Domain:
        return Strength(self.name, self.n, Declared())

    @property
    def has_map(self) -> bool:
        return False

    def check_search(self, strategy: str, levels: Levels) -> None:
        settings, what = levels.settings, f"{self.name}:{strategy}"
        advice = f"{self.name}:static=... and evaluate score a given distribution there"
        if not settings.is_elitist:
            raise refusal(
                f"{what} needs the selection plus or strict, not {settings.selection}; {advice}"
            )
        if levels.most_tied > 1:
            raise refusal(f"{what} needs distinct values, which {settings.problem} lacks; {advice}")
        most = MAX_FREE_STATIC_N if strategy == "static-opt" else MAX_FREE_N
        if self.n > (most := MAX_FREE_RANKED_N if settings.is_by_ones else most):
            raise refusal(
                f"the limit of n for {what} on {settings.problem} is {most:,}, not {self.n:,}"
            )

    @classmethod
    def caveats_of_search(cls, levels: Levels) -> list[str]:
        if levels.values is not None and levels.settings.offspring > 1:
            return ["This may be a local optimum: omrs verify says where it is proved."]
        return []

    def check_rule(self, rule: str) -> None:
        raise refusal(
            f"the rule {rule} does not suit {self.name}, since a rule sets numbers: "
            "register the distributions as a mutation with a parameter"
        )

    def is_searched_in_full(self, space: Space) -> bool:
        """Even a list of strengths has endless mixtures."""
        return False

    def stationary_among(self, unproved: ArrayLike) -> ArrayLike:
        return unproved

    def static_candidates(self, space: Space, weights: Weights, method: Method) -> Scan | None:
        """The engine searches the mixtures, also of strengths that are listed."""
        return None

    def level_space(self, space: Space, weights: Weights, method: Method) -> "_core._Space":
        return self.limited.level_space(space, weights, method)

    def points_of_rows(
        self, owners: Integers, strengths: Floats, weights: Floats, place: Callable[[int], str]
    ) -> Floats:
        """The checked points of some rows. Each row has the number of the point that owns it."""
        is_strength = (strengths >= 1) & (strengths <= self.n) & (strengths == np.floor(strengths))
        for row in np.flatnonzero(~is_strength)[:1].tolist():
            raise refusal(
                f"{place(row)} has the strength {show(strengths[row])}, but a strength must be a "
                f"whole number from 1 to n = {self.n}{self.limited.advice_on(strengths[[row]])}"
            )
        for row in np.flatnonzero(~(weights >= 0) | np.isinf(weights))[:1].tolist():
            weight = show(weights[row]).replace("nan", "NaN")
            raise refusal(
                f"{place(row)} has the weight {weight} for the strength {show(strengths[row])}, "
                "but weights must be finite and not negative"
            )
        order = np.lexsort((strengths, owners))
        is_repeated = (np.diff(owners[order]) == 0) & (np.diff(strengths[order]) == 0)
        for row in order[1:][is_repeated][:1].tolist():
            raise refusal(f"{place(row)} has the strength {show(strengths[row])} twice")
        np.maximum.at(largest := np.zeros(owners.max() + 1), owners, weights)
        for row in np.flatnonzero(largest[owners] == 0)[:1].tolist():
            raise refusal(f"{place(row)} has weights that are all zero")
        kept = order[weights[order] > 0]
        owners, strengths, weights = owners[kept], strengths[kept], weights[kept]
        with np.errstate(over="ignore"):
            is_whole = np.abs(np.bincount(owners, weights) - 1) <= WHOLE_SUM
        scaled = weights / largest[owners]
        scaled = np.maximum(scaled / np.bincount(owners, scaled)[owners], math.ulp(0))
        columns = np.arange(len(owners)) - np.searchsorted(owners, owners)
        self.check_count(len(largest), int(columns.max()) + 1)
        points = np.zeros((len(largest), columns.max() + 1, 2))
        points[owners, columns] = np.column_stack(
            [strengths, np.where(is_whole[owners], weights, scaled)]
        )
        return points.reshape(len(points), -1)

    def check_count(self, levels: int, strengths: int) -> None:
        if levels * strengths > MAX_FREE_ENTRIES:
            raise refusal(
                f"{levels:,} levels of up to {strengths:,} strengths are above the limit of "
                f"{MAX_FREE_ENTRIES:,} in all: register the distribution as a mutation"
            )

    def points_of(self, parameters: Any, place: Callable[[int], str]) -> Floats:
        """Each is a dict from strengths to weights, the weights of 0, 1, 2, ... flips, or text."""
        if isinstance(parameters, str):
            parameters = self._items(parameters)
        parameters = [parameters] if isinstance(parameters, Mapping) else list(parameters)
        if not parameters:
            raise refusal(f"{self.name} takes a list of one or more distributions")
        pairs = [self._pairs(each, place, index) for index, each in enumerate(parameters)]
        owners = np.repeat(np.arange(len(pairs)), [len(each) for each in pairs])
        strengths, weights = np.concatenate(pairs).T
        return self.points_of_rows(owners, strengths, weights, lambda row: place(int(owners[row])))

    def _pairs(self, given: Any, place: Callable[[int], str], index: int) -> Floats:
        if isinstance(given, str):
            return np.reshape(self.parse(place(index), given), (-1, 2))
        if isinstance(given, Mapping):
            strengths, weights = self._numbers([*given]), self._numbers([*given.values()])
            if not all(map(is_number, [*strengths, *weights])):
                raise wrong_type(
                    f"{place(index)} must map strengths to weights, but it is {show(given)}"
                )
            pairs = np.array([*zip(strengths, weights, strict=True)], dtype=np.float64)
        elif (
            (weights := np.asarray(self._numbers(given))).ndim == 1
            and weights.dtype.kind in "iuf"
            and not is_masked(given)
        ):
            pairs = np.column_stack([np.flatnonzero(weights), weights[weights != 0]]).astype(
                np.float64
            )
        else:
            raise wrong_type(
                f"{place(index)} must be a dict from strengths to weights, or the weights of 0, 1, "
                f"2, ... flips, not {show(given)}"
            )
        return pairs if len(pairs) else np.array([[1.0, 0.0]])

    def _numbers(self, given: Any) -> Any:
        return without_text(given, lambda text: parse_value(text, self.n))

    def is_by_level(self, policy: Mapping[Any, Any]) -> bool:
        """A dict of single values is one distribution, from strengths to weights."""
        return not all(map(_is_weight, policy.values()))

    def is_random(self, entries: Iterable[Any]) -> bool:
        """A dict is one distribution."""
        return False

    def mean_policy(self, levels: Integers, points: Floats, probabilities: Floats) -> NDArray[Any]:
        """The distribution of one mutant's strength."""
        entries, strengths, shares = self.rows(points)
        pairs, numbers = np.unique(
            np.column_stack([levels[entries], strengths]), axis=0, return_inverse=True
        )
        weights = np.bincount(numbers.ravel(), probabilities[entries] * shares).astype(np.float64)
        return self.points_of_rows(
            pairs[:, 0], pairs[:, 1].astype(np.float64), weights, lambda _: "the mean"
        )

    @classmethod
    def choice_columns(cls, points: Floats) -> dict[str, NDArray[Any]]:
        return {cls.label: np.array([written(cls.plain(point)) for point in points], dtype=object)}

    def points_of_policy(self, policy: Any, levels: Levels) -> Floats:
        used, count = levels.stand_ins, levels.count

        def place(row: int) -> str:
            return f"the policy at {levels.settings.at(used[row])}"

        # A matrix can be sparse only if SciPy is loaded.
        if (sparse := sys.modules.get("scipy.sparse")) and sparse.issparse(policy):
            rows = policy.tocsr(copy=True)
            rows.sum_duplicates()
            rows.eliminate_zeros()
            parts = (np.split(each, rows.indptr[1:-1]) for each in (rows.indices, rows.data))
            policy = [
                dict(zip(a.tolist(), b.tolist(), strict=True)) for a, b in zip(*parts, strict=True)
            ]
        elif callable(policy):
            return self.points_of([policy(level) for level in used.tolist()], place)
        if (
            isinstance(policy, str | Mapping)
            or not np.iterable(policy)
            or all(map(_is_weight, policy))
        ):
            return self.static_policy(self.points_of([policy], lambda _: "the policy")[0], count)
        policy = list(policy)
        if len(policy) not in (count, count if levels.values is None else self.n + 1):
            raise refusal(
                f"the policy has {len(policy)} rows, but needs {count}: one for each level"
            )
        return self.points_of([policy[level] for level in used], place)

    def static_policy(self, point: Point | Floats, levels: int) -> Floats:
        self.check_count(levels, len(point) // 2)
        return super().static_policy(point, levels)

    def parse(self, what: str, text: str, *, exact: bool = True) -> Point:
        """As in ``0.97@1,0.03@38``. A strength alone has all the weight."""
        parts = [
            item.partition("@")
            for item in (text if "@" in text or "," in text else f"1@{text}").split(",")
        ]
        if not all(
            weight.strip() and mark and strength.strip() for weight, mark, strength in parts
        ):
            raise refusal(
                f"{what} is {text!r}, but {self.name} takes weights at strengths, as in "
                "0.97@1,0.03@38"
            )
        weights, strengths = (
            np.array([parse_value(part[side], self.n) for part in parts]) for side in (0, 2)
        )
        points = self.points_of_rows(
            np.zeros(len(parts), np.int64), strengths, weights, lambda _: f"{what}={text}"
        )
        return tuple(points[0].tolist())

    def parse_list(self, what: str, text: str) -> list[Point]:
        return [self.parse(what, item) for item in self._items(text)]

    def in_order(self, points: list[Point]) -> list[Point]:
        """Distributions have no order but the user's."""
        return points

    def fits_numbers(self, count: int) -> bool:
        return False

    def fits_policy(self, policy: NDArray[Any]) -> bool:
        """A level may have any number of strengths."""
        return True

    def in_its_layout(
        self, by_level: Callable[[], T], by_strength: Callable[[PointsOfRows], T]
    ) -> T:
        return by_strength(self.points_of_rows)

    def _items(self, text: str) -> list[str]:
        """Semicolons part distributions. Without weights, the text lists single strengths."""
        if "@" in text:
            return text.split(";")
        return [show(strength) for strength in parse_values(text, self.n, MAX_CHOICES)]

    def check(self, points: Floats, place: Callable[[int], str], *, exact: bool = True) -> None:
        """Its points are checked as they are made."""

    def to_points(self, policy: NDArray[Any]) -> Floats:
        return np.ascontiguousarray(policy, dtype=np.float64)

    def to_policy(self, points: Floats) -> NDArray[Any]:
        return points

    def flips(self, policy: NDArray[Any], weights: Weights) -> Floats:
        return np.asarray((policy[:, ::2] * policy[:, 1::2]).sum(axis=1))

    def marks(self, policy: NDArray[Any], y: NDArray[Any]) -> Marks:
        """A mark for each strength, shaded by its probability."""
        levels, strengths, probabilities = self.rows(policy)
        return Marks(levels, strengths.astype(float), shades=probabilities)

    @classmethod
    def plain(cls, parameter: NDArray[Any]) -> dict[int, float]:
        return {int(k): p for k, p in parameter.reshape(-1, 2).tolist() if p > 0}

    @classmethod
    def plain_by_level(cls, policy: NDArray[Any]) -> Iterator[Any]:
        return map(cls.plain, policy)

    def for_row(self, parameter: NDArray[Any]) -> Chosen:
        """The text that ``static=`` takes."""
        return str(written(self.plain(parameter)))

    @classmethod
    def for_row_from_stored(cls, fields: Fields, mutation: str, n: int) -> Chosen:
        if not isinstance(text := fields["parameter"], str):
            # A user's own mutation may have this name, and numbers as its parameter.
            return super().for_row_from_stored(fields, mutation, n)
        with naming("parameter"):
            read_back(text)
            cls(mutation, n, Declared()).parse("it", text)
        return text

    @classmethod
    def headings(cls, width: int) -> list[str]:
        return [cls.label]

    @classmethod
    def columns(cls, policy: NDArray[Any]) -> tuple[Integers, dict[str, NDArray[Any]]]:
        """A level has a row for each of its strengths."""
        levels, strengths, probabilities = cls.rows(policy)
        return levels, {"strength": strengths, "probability": probabilities}

    @classmethod
    def are_comparable(cls, policy: NDArray[Any], other: NDArray[Any]) -> bool:
        """Their widths differ only by the zeros that fill them up."""
        return True

    @classmethod
    def rows(cls, policy: NDArray[Any]) -> tuple[Integers, Integers, Floats]:
        """The level, the strength and the probability of each entry."""
        levels, columns = np.nonzero(policy[:, 1::2])
        return levels, policy[levels, 2 * columns].astype(np.int64), policy[levels, 2 * columns + 1]

    @classmethod
    def shown(cls, policy: NDArray[Any], n: int) -> Any:
        from scipy.sparse import csr_array

        levels, strengths, probabilities = cls.rows(policy)
        return csr_array((probabilities, (levels, strengths)), shape=(len(policy), n + 1))

    @classmethod
    def stored(cls, policy: NDArray[Any]) -> Any:
        return [[*cls.plain(row).items()] for row in policy]

    @classmethod
    def from_stored(cls, fields: Fields, levels: int, n: int, key: str = "policy") -> NDArray[Any]:
        stored = fields[key]
        is_listed = isinstance(stored, list) and all(map(are_pairs, stored))
        if not is_listed or len(stored) != levels:
            raise refusal(
                f"{key} must hold pairs of a strength and its probability for {levels} levels"
            )
        owners = np.repeat(np.arange(levels), [len(pairs) for pairs in stored])
        strengths, weights = np.array([pair for pairs in stored for pair in pairs], float).T
        return cls("free-form", n, Declared()).points_of_rows(
            owners, strengths, weights, lambda row: f"its policy at level {owners[row]}"
        )
