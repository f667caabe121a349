"""What every kind of parameter can do."""

import itertools
import math
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from enum import IntEnum
from typing import Any, ClassVar, NamedTuple, TypeAlias, TypeVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

from omrs import _core
from omrs._domain import given
from omrs._domain.declared import MAX_CHOICES, MAX_PARAMETERS, Declared, Interval, Point
from omrs._domain.grid import Weights
from omrs._domain.scan import Scan, Space
from omrs._spec.levels import Levels
from omrs._spec.method import Method
from omrs._spec.settings import Settings
from omrs._spec.values import parse_value, parse_values
from omrs._support.arrays import Floats, Integers, read_only
from omrs._support.checks import show
from omrs._support.errors import refusal
from omrs._support.sheets import rows_of
from omrs._support.stored import Fields
from omrs._support.whole_values import items_of

#: A regret map has up to so many values of the parameter.
MAP_ROWS = 120

T = TypeVar("T")
#: The value that ``static-opt`` chose, as the row of a table holds it.
Chosen: TypeAlias = float | tuple[float, ...] | str
#: Makes checked points from the rows of a table that has one for each level and strength. It takes
#: each row's point (counted from 0), strength and weight, and a function that names a row.
PointsOfRows: TypeAlias = Callable[[Integers, Floats, Floats, Callable[[int], str]], Floats]


class Marks(NamedTuple):
    """What a figure draws for a policy."""

    #: For each mark, the row of the policy that it belongs to.
    rows: Integers
    y: Floats
    #: Whether the marks are joined by steps.
    steps: bool = False
    #: The probability of each mark, if they are drawn one by one.
    shades: Floats | None = None


def product(lists: Sequence[Sequence[float]], most: int = MAX_CHOICES) -> Iterator[Point]:
    if math.prod(map(len, lists)) > most:
        raise refusal(f"there are more choices than the limit of {MAX_CHOICES:,}")
    return itertools.product(*lists)


class Fit(IntEnum):
    """How well the name of a column fits a part of the parameter."""

    NONE, VAGUE, RATE, NAMED, EXACT = range(5)


class Domain:
    """The values of a mutation's parameter at one n. An array of points has a row for each."""

    #: What a saved solution calls this kind of parameter.
    kind: ClassVar[str] = "numbers"
    #: The names of the parameter's parts, if they have any, and which are whole numbers.
    names: ClassVar[tuple[str, ...]] = ()
    whole: ClassVar[tuple[int, ...]] = ()
    #: The default `summary` and `allowed`.
    listed: ClassVar[str] = ""
    rule: ClassVar[str] = ""
    has_parameter: ClassVar[bool] = True
    #: Whether ``opt`` takes about as long as the other strategies.
    has_quick_optimum: ClassVar[bool] = True
    #: What a column of a policy file holds, and the names of columns that hold something else.
    noun: ClassVar[str] = "a parameter"
    foreign_names: ClassVar[frozenset[str]] = frozenset()
    #: The parts that are factors of a probability.
    factors: ClassVar[tuple[int, ...]] = ()
    #: What tables call a parameter whose parts have no names.
    label: ClassVar[str] = "parameter"
    #: Whether the parameter is a probability for each bit, and so best known as a multiple of 1/n.
    is_rate: ClassVar[bool] = False
    #: The parameter that the field takes where nothing else is said, as a value.
    usual: ClassVar[str | None] = None
    #: Whether an iteration tells a rule that the best mutant was as good as the parent.
    tells_ties: ClassVar[bool] = True
    #: The oldest stored format in which this kind of parameter exists.
    format_version: ClassVar[int] = 1
    #: What a proof of `verify` rests on.
    means_of_proof: ClassVar[str] = "bounds on whole ranges"
    #: The sentences that a caption needs to explain the `marks`.
    figure_remarks: ClassVar[tuple[str, ...]] = ()
    #: What the numbers of a point are. Only domains that agree on it can read each other's.
    _layout: ClassVar[str] = "one for each part"
    #: What the time of a good policy on OneMax grows like, and is divided by in a figure.
    onemax_growth: ClassVar[str] = "n ln n"
    #: The label of `flips`.
    flips_label: ClassVar[str] = "mean strength"
    #: Whether the regret map is cheap enough for a fine grid, and needs a logarithmic axis.
    has_fine_map: ClassVar[bool] = True
    has_logarithmic_map: ClassVar[bool] = False

    def __init__(self, name: str, n: int, declared: Declared) -> None:
        self.name, self.n = name, n
        #: For a finite set, each value as the plugin gave it, by its float.
        self.choices: dict[float, float] = {}
        #: The range that is searched by default, and the one that options may widen it to.
        self.bounds, self.limits = self._ranges(declared)
        self.size = len(self.bounds)

    def _ranges(self, declared: Declared) -> tuple[list[Interval], list[Interval]]:
        return [(1.0, self.n)], [(1.0, self.n)]

    @classmethod
    def summary(cls, declared: Declared) -> str:
        """For `omrs list`, at any n."""
        return cls.listed

    def allowed(self) -> str:
        """What the parameter must be, in words."""
        return self.rule.format(n=self.n)

    @property
    def limited(self) -> "Domain":
        """The domain of what the options ``min``, ``max`` and ``choices`` limit."""
        return self

    def check_search(self, strategy: str, levels: Levels) -> None:
        """Refuses a search that it does not cover."""

    @classmethod
    def caveats_of_search(cls, levels: Levels) -> list[str]:
        """Sentences on what a search cannot promise on these levels."""
        return []

    def check_rule(self, rule: str) -> None:
        """Refuses the rule of this name if no rule can set such a parameter."""

    def is_a(self, kind: str) -> bool:
        """Whether it suits a rule for this kind. One real number within [0, 1] may be a rate."""
        is_share = (
            self.size == 1 and not self.choices and 0 <= self.bounds[0][0] <= self.bounds[0][1] <= 1
        )
        return kind == self.kind or (kind == "rate" and self.kind == Domain.kind and is_share)

    @classmethod
    def format_on(cls, settings: Settings) -> int:
        """The oldest format that can hold it with these settings."""
        return cls.format_version

    def check_values(self, settings: Settings, values: Floats) -> None:
        """Refuses a function of the ones by its values."""

    def check_settings(self, settings: Settings) -> None:
        if settings.mirror:
            raise refusal(
                f"mirror needs rls, not {self.name!r}: it exchanges the strengths k and n - k, "
                "so the parameter must be the strength"
            )

    def allows(self, points: Floats, *, exact: bool = True) -> NDArray[np.bool_]:
        """For each point, whether it is a parameter. A bound need not be `exact`ly a choice."""
        low, high = np.transpose(self.limits)
        good = (low <= points) & (points <= high) & np.isfinite(points)
        for part in self.whole if exact else ():
            good[:, part] &= points[:, part] == np.floor(points[:, part])
        if exact and self.choices:
            good &= np.isin(points, list(self.choices))
        return np.asarray(good.all(axis=1))

    def check(self, points: Floats, place: Callable[[int], str], *, exact: bool = True) -> None:
        """Refuses a row of `points` that is not allowed."""
        if not (good := self.allows(points, exact=exact)).all():
            row = int(np.argmin(good))
            raise refusal(
                f"{place(row)} is {show(points[row])}, but the parameter of {self.name} must be "
                f"{self.allowed()}{self.advice_on(points[row]) if exact else ''}"
            )

    def advice_on(self, point: Floats) -> str:
        """The end of the message that refuses a point."""
        is_fraction = any(np.isfinite(point[part]) and point[part] % 1 for part in self.whole)
        return ": round it with floor or ceil" * is_fraction

    def parse(self, what: str, text: str, *, exact: bool = True) -> Point:
        """A point written as values with commas between them."""
        point = tuple(parse_value(part, self.n) for part in items_of(text))
        if len(point) != self.size:
            rule = (
                "one value, with a point for decimals"
                if self.size == 1
                else f"{self.size} values" + f" ({', '.join(self.names)})" * bool(self.names)
            )
            raise refusal(f"{what} is {text!r}, but {self.name} takes {rule}")
        literal = text.strip() == show(point)
        self.check(np.array([point]), lambda _: what if literal else f"{what} {text}", exact=exact)
        return point

    def parse_list(self, what: str, text: str) -> list[Point]:
        """Points in their order. Semicolons part those of several values. A value may be `A..B`."""
        points: list[Point] = []
        for item in items_of(text) if self.size == 1 else text.split(";"):
            if ".." not in item:
                points.append(self.parse(what, item))
                continue
            parts = [parse_values(part, self.n, MAX_CHOICES) for part in items_of(item)]
            self.parse(what, ",".join(show(values[0]) for values in parts))
            points += product(parts, MAX_CHOICES - len(points))
        self.check(np.array(points), lambda _: what)
        return points

    def in_order(self, points: list[Point]) -> list[Point]:
        """A user's list of points, as a listing shows it: ascending, and each once."""
        return sorted(set(points))

    def listed_in(self, what: str, text: str) -> list[Any]:
        """The parameters of such a list, as `plain` gives them."""
        points = self.in_order(self.parse_list(what, text))
        return [self.plain(self.to_policy(np.array([point]))[0]) for point in points]

    def fits_numbers(self, count: int) -> bool:
        """Whether so many plain numbers, as a rule or a checkpoint gives them, are a parameter."""
        return count == self.size

    def fits_policy(self, policy: NDArray[Any]) -> bool:
        """Whether each row of a stored policy has the shape of a parameter."""
        return self.fits_numbers(math.prod(policy.shape[1:]))

    @classmethod
    def has_layout_of(cls, other: type["Domain"]) -> bool:
        """Whether the numbers in a policy of the other domain can be read as points of this one."""
        return cls._layout == other._layout

    def in_its_layout(
        self, by_level: Callable[[], T], by_strength: Callable[[PointsOfRows], T]
    ) -> T:
        """Does a job on a table, in the way that suits the rows of such a policy.

        A table has either a row for each level, or a row for each level and strength.
        """
        return by_level()

    def fits(self, column: str) -> list[Fit]:
        """For each part, by a column's name in lower case with spaces between its words."""
        return [Fit.NONE] * self.size

    def from_probabilities(self, points: Floats, parts: Sequence[int]) -> Floats:
        """The points, of which these `factors` are given as the probabilities themselves."""
        return points

    def arguments(self, point: Point) -> Point:
        """What a plugin is called with."""
        return point

    def to_points(self, policy: NDArray[Any]) -> Floats:
        return np.ascontiguousarray(policy, dtype=np.float64).reshape(-1, self.size)

    def points_of_choices(self, choices: NDArray[Any]) -> Floats:
        """The engine's points for the choices of a random policy."""
        return choices

    def to_policy(self, points: Floats) -> NDArray[Any]:
        """The array that a record holds. The engine's points may be padded."""
        return np.ascontiguousarray(points[:, 0] if self.size == 1 else points[:, : self.size])

    def static_policy(self, point: Point | Floats, levels: int) -> Floats:
        return np.tile(point, (levels, 1))

    def points_of_policy(self, policy: Any, levels: Levels) -> Floats:
        """The unchecked points of a user's policy, in any of its forms."""
        if isinstance(policy, str):
            return self.static_policy(self.parse("the policy", policy), levels.count)
        return given.policy(policy, self.size, levels)

    def is_by_level(self, policy: Mapping[Any, Any]) -> bool:
        """Whether a dict that is given as a policy has levels as its keys."""
        return True

    def is_random(self, entries: Iterable[Any]) -> bool:
        """Whether some entry of a policy is a dict from parameters to their probabilities."""
        return any(issubclass(kind, Mapping) for kind in set(map(type, entries)))

    def mean_policy(self, levels: Integers, points: Floats, probabilities: Floats) -> NDArray[Any]:
        """The mean parameter of each level, from entries that have a level and a probability."""
        means = np.column_stack([np.bincount(levels, probabilities * part) for part in points.T])
        return means[:, 0] if self.size == 1 else means

    @classmethod
    def choice_columns(cls, points: Floats) -> dict[str, NDArray[Any]]:
        """Some parameters as the columns of a file, with a row for each."""
        columns = cls.columns(points)[1].items()
        return {
            name: column.astype(np.int64) if part in cls.whole else column
            for part, (name, column) in enumerate(columns)
        }

    def points_of(self, parameters: Any, place: Callable[[int], str]) -> Floats:
        """Those of a user's list of parameters."""
        if isinstance(parameters, str):
            return np.array(self.parse_list("a parameter", parameters))
        return given.parameters(parameters, self.size, self.name, self.n)

    def checked_points(self, parameters: Any, noun: str) -> Floats:
        """The same if each is allowed. A message calls one by the `noun` and its number."""
        points = self.points_of(parameters, lambda row: f"{noun} {row + 1}")
        self.check(points, lambda row: f"{noun} {row + 1}")
        return points

    @classmethod
    def plain(cls, parameter: NDArray[Any]) -> Any:
        """One level of a policy, as Python's numbers."""
        return parameter.tolist()

    @classmethod
    def plain_by_level(cls, policy: NDArray[Any]) -> Iterator[Any]:
        """Each level of a policy, as `plain` gives it."""
        return (parameter for (parameter,) in rows_of(policy))

    def for_row(self, parameter: NDArray[Any]) -> Chosen:
        """One level of a policy, as the row of a table holds it."""
        plain: Chosen = tuple(parameter.tolist()) if self.size > 1 else parameter.tolist()
        return plain

    @classmethod
    def for_row_from_stored(cls, fields: Fields, mutation: str, n: int) -> Chosen:
        """What `for_row` gave, checked, from the line of a checkpoint."""
        chosen = fields.numbers("parameter")
        if chosen.ndim > 1 or not chosen.size:
            raise fields.fault("parameter", "be a number or a list of numbers", fields["parameter"])
        # With a fingerprint, the name of a built-in mutation may stand for a user's own.
        if cls is not Domain and not fields["fingerprint"]:
            domain = cls(mutation, n, Declared())
            if not domain.fits_numbers(chosen.size):
                raise fields.fault("parameter", f"suit {mutation}", fields["parameter"])
            domain.check(domain.to_points(chosen), lambda _: "parameter")
        return tuple(chosen.tolist()) if chosen.ndim else chosen.item()

    @classmethod
    def part_names(cls, size: int, lone: str) -> list[str]:
        """A name for each of the `size` numbers of a parameter. A single one is called `lone`."""
        if size == 1:
            return [lone]
        return list(cls.names) or [f"parameter_{part}" for part in range(1, size + 1)]

    @classmethod
    def headings(cls, width: int) -> list[str]:
        """The columns of a table for people, for a policy with `width` numbers at each level."""
        return cls.part_names(width, cls.names[0] if cls.names else cls.label)

    @classmethod
    def columns(cls, policy: NDArray[Any]) -> tuple[Integers, dict[str, NDArray[Any]]]:
        """A policy as a file holds it: the level of each row, and the other columns by name."""
        columns = policy.reshape(len(policy), -1).T
        names = cls.part_names(len(columns), cls.names[0] if cls.names else "parameter")
        return np.arange(len(policy)), dict(zip(names, columns, strict=True))

    @classmethod
    def are_comparable(cls, policy: NDArray[Any], other: NDArray[Any]) -> bool:
        """Whether two policies of this kind can be set side by side, parameter for parameter."""
        return policy.shape == other.shape

    @classmethod
    def shown(cls, policy: NDArray[Any], n: int) -> Any:
        """A whole policy, as users get it."""
        return read_only(policy)

    @classmethod
    def stored(cls, policy: NDArray[Any]) -> Any:
        return policy

    @classmethod
    def from_stored(cls, fields: Fields, levels: int, n: int, key: str = "policy") -> NDArray[Any]:
        """The policy of a stored solution."""
        policy = fields.numbers(key)
        sizes = [len(cls.names)] if cls.names else range(1, MAX_PARAMETERS + 1)
        if policy.shape not in [(levels,) if size == 1 else (levels, size) for size in sizes]:
            raise refusal(f"{key} must hold a parameter for each of {levels} levels")
        return policy

    @classmethod
    def parts(cls, policy: NDArray[Any]) -> dict[str, NDArray[Any]]:
        """A policy's values for each of `names`, and for any further names that these decide.

        Parts of one name mean the same in every domain. Whole numbers come as integers.
        """
        columns = policy.reshape(len(policy), -1).T
        return {
            name: columns[part].astype(np.int64) if part in cls.whole else columns[part]
            for part, name in enumerate(cls.names)
        }

    def level_space(self, space: Space, weights: Weights, method: Method) -> "_core._Space":
        """What the engine searches at each level."""
        if space.choices is not None:
            return np.array(space.choices), False
        return np.array(space.ends(0, whole=bool(self.whole)), dtype=float)[:, None], True

    def is_searched_in_full(self, space: Space) -> bool:
        """Whether the plain search tries every parameter of the space."""
        return space.choices is not None or len(self.whole) == self.size

    def stationary_among(self, unproved: ArrayLike) -> ArrayLike:
        """Of the levels that `verify` left unproved, those where no small change can help."""
        return []

    def static_candidates(self, space: Space, weights: Weights, method: Method) -> Scan | None:
        """The points that ``static-opt`` gives a whole sweep each; None if the engine searches."""
        if space.choices is not None:
            return Scan(np.array(space.choices))
        return self.static_scan(space, weights, method)

    def static_scan(self, space: Space, weights: Weights, method: Method) -> Scan | None:
        """The points of a range that are each worth a whole sweep; None if the engine searches."""
        return None

    @property
    def axis(self) -> tuple[str, ...] | None:
        """If the parameter is drawn as it is: its label, and what else must agree to share it."""
        return None

    def flips(self, policy: NDArray[Any], weights: Weights) -> Floats:
        """About how many bits flip. Different mutations are drawn by that."""
        points, order = np.unique(self.to_points(policy), axis=0, return_inverse=True)
        rows = (weights(tuple(point)) for point in points.tolist())
        return np.array([row @ np.arange(len(row)) for row in rows])[order.ravel()]

    def marks(self, policy: NDArray[Any], y: NDArray[Any]) -> Marks:
        """What a figure draws for a policy, whose parameters have the heights `y` on its axis."""
        return Marks(np.arange(len(y)), y.astype(float), steps=y.dtype.kind == "i")

    @property
    def has_map(self) -> bool:
        return self.size == 1 and self.bounds[0][0] < self.bounds[0][1]

    def map_rows(self, used: Floats, part: int, *, zoomed: bool, logarithmic: bool) -> Floats:
        """The values that a regret map shows of one part, of which a policy has `used` these."""
        return np.linspace(*self.bounds[part], MAP_ROWS)
