"""A mutation at one size: which parameters it allows, and their weights."""

import itertools
import math
import numbers
from collections.abc import Callable, Iterator, Sequence
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from omrs import _core
from omrs._registry.mutation import MAX_CHOICES, Interval, Mutation, finite_set, intervals
from omrs._registry.weights import Runs, normalised, runs_of
from omrs._registry.witness import NOTED_CALLS, Witness, digest
from omrs._spec.notation import PARAMETERS
from omrs._spec.settings import Settings
from omrs._spec.values import parse_value, parse_values
from omrs._support.arrays import Floats
from omrs._support.checks import show
from omrs._support.errors import blame_plugin
from omrs._support.jobs import job_with

#: One number for each parameter of a mutation. A fixed distribution has the single number 0.
Point: TypeAlias = tuple[float, ...]
#: This share of the range is a few floats.
_NUDGE = 1e-15


def product(lists: Sequence[Sequence[float]], most: int = MAX_CHOICES) -> Iterator[Point]:
    if math.prod(map(len, lists)) > most:
        raise ValueError(f"there are more choices than the limit of {MAX_CHOICES:,}")
    return itertools.product(*lists)


class Family:
    """Rust knows a point by one float, its handle: the number itself, or else a serial number."""

    def __init__(self, mutation: Mutation, n: int, values: Floats | None = None) -> None:
        """`values` are those of the problem, if it is a function of the number of ones."""
        self.mutation, self.n, self.values = mutation, n, values
        self.name, self.kind = mutation.name, mutation.kind
        #: For a finite set, each value as the plugin gave it, by its float.
        self.choices: dict[float, float] = {}
        #: The range that is searched by default, and the one that options may widen it to.
        self.bounds: list[Interval] = [(0.0, 1.0)] if self.kind == "rate" else [(1.0, n)]
        #: The names of the parameters, if they have any, and which of them are whole numbers.
        self.names = PARAMETERS[self.name] if mutation.is_genetic else ()
        self.whole = [0, 2] if self.kind == "pairs" else [0] if self.kind == "strength" else []
        where = f"of {self.name!r} at n = {n}"
        if self.kind == "real":
            self.bounds = intervals(f"the bounds {where}", self._at_n(mutation.bounds), finite=True)
        elif mutation.function is not None:
            declared = [0] if mutation.choices is None else self._at_n(mutation.choices)
            self.choices = {float(c): c for c in finite_set(f"the choices {where}", declared)}
            self.bounds = [(min(self.choices), max(self.choices))]
        self.limits = self.bounds
        if mutation.limits is not None:
            self.limits = intervals(
                f"the limits {where}", self._at_n(mutation.limits), finite=False
            )
            pairs = zip(self.limits, self.bounds, strict=False)
            if len(self.limits) != len(self.bounds) or any(
                a > c or d > b for (a, b), (c, d) in pairs
            ):
                raise ValueError(f"the limits {where}, {self.limits}, must enclose its bounds")
        if self.kind == "pairs":
            most = float(_core.MAX_OFFSPRING)
            self.limits = [(1.0, most), (0.0, math.inf)] * 2
            self.bounds = [(1.0, most), (0.0, max(n, 2)), (1.0, most), (0.0, most)]
        self.size = len(self.bounds)
        self.points = _core.Points()
        self._calls = 0
        self._digests: dict[Point, int] = {}

    def _at_n(self, declared: Any) -> Any:
        if callable(declared):
            return self._call(declared)
        if isinstance(declared, list | tuple):
            return [self._at_n(part) for part in declared]
        return declared

    def _call(self, function: Callable[..., Any], *parameters: float) -> Any:
        try:
            return function(self.n, *parameters)
        except Exception as error:
            if not self.mutation.origin.startswith("omrs"):
                blame_plugin(error, self._where(parameters))
            raise

    def _where(self, parameters: Point) -> str:
        parameter = f" and parameter {show(parameters)}" if parameters else ""
        return f"{self.name!r} at n = {self.n}{parameter}"

    def check_settings(self, settings: Settings) -> None:
        settings.check_problem()
        if self.mutation.is_genetic and settings.problem != "onemax":
            raise ValueError(f"{self.name} is modelled on onemax only, not on {settings.problem}")
        if self.mutation.is_genetic and (settings.offspring != 1 or settings.mirror):
            raise ValueError(
                f"{self.name} takes no {'mirror' if settings.mirror else 'offspring'}: its "
                "parameters set its populations, and it is elitist"
            )
        if self.mutation.is_genetic and self.n > _core.MAX_OLL_N:
            raise ValueError(
                f"the limit of n for {self.name} is {_core.MAX_OLL_N:,}, not {self.n:,}"
            )
        if settings.mirror and self.kind != "strength":
            raise ValueError(
                f"mirror needs rls, not {self.name!r}: it exchanges the strengths k and n - k, "
                "so the parameter must be the strength"
            )

    def model(self, settings: Settings, job: _core.Job | None = None) -> _core.Model:
        self.check_settings(settings)
        source = self.name if self.mutation.function is None else self._row_of_handle
        return _core.Model(source, self.points, self.values, settings, job or job_with(None))

    def allowed(self) -> str:
        """What the parameter must be, in words."""
        if self.kind == "fixed":
            return "0, since it has no parameter"
        if self.choices:
            listed = [show(choice) for choice in self.choices]
            return "one of " + ", ".join(
                listed if len(listed) <= 10 else [*listed[:8], "...", listed[-1]]
            )
        if self.kind == "strength":
            return f"a whole number from 1 to n = {self.n}"
        if self.kind == "lambda":
            return f"a λ from 1 to n = {self.n}"
        if self.kind == "pairs":
            return (
                f"mutants, alpha, children, beta: whole populations from 1 to "
                f"{_core.MAX_OFFSPRING:,}, and finite factors that are not negative"
            )
        ranges = " x ".join(f"[{show(low)}, {show(high)}]" for low, high in self.limits)
        return f"a rate in {ranges}" if self.kind == "rate" else f"in {ranges}"

    def allows(self, points: Floats, *, exact: bool = True) -> NDArray[np.bool_]:
        """For each row, whether it is a parameter. A bound need not be `exact`ly a choice."""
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
            raise ValueError(
                f"{place(row)} is {show(points[row])}, but the parameter of {self.name} must be "
                f"{self.allowed()}"
            )

    def parse(self, what: str, text: str, *, exact: bool = True) -> Point:
        """A point written as values with commas between them."""
        point = tuple(parse_value(part, self.n) + 0.0 for part in text.split(","))
        if len(point) != self.size:
            rule = (
                "one value, with a point for decimals"
                if self.size == 1
                else f"{self.size} values" + f" ({', '.join(self.names)})" * bool(self.names)
            )
            raise ValueError(f"{what} is {text!r}, but {self.name} takes {rule}")
        literal = text.strip() == show(point)
        self.check(np.array([point]), lambda _: what if literal else f"{what} {text}", exact=exact)
        return point

    def parse_list(self, what: str, text: str) -> list[Point]:
        """Ascending points. Semicolons part those of several values. A value may be `A..B`."""
        points: set[Point] = set()
        for item in text.split("," if self.size == 1 else ";"):
            if ".." not in item:
                points.add(self.parse(what, item))
                continue
            parts = [parse_values(part, self.n, MAX_CHOICES) for part in item.split(",")]
            self.parse(what, ",".join(show(values[0]) for values in parts))
            points.update(product(parts, MAX_CHOICES - len(points)))
        listed = sorted(points)
        self.check(np.array(listed), lambda _: what)
        return listed

    def handle(self, point: Point) -> float:
        return point[0] if self.size == 1 else self.points.handle(point)

    def point(self, handle: float) -> Point:
        return (handle,) if self.size == 1 else tuple(self.points.point(handle)[: self.size])

    def to_handles(self, policy: NDArray[Any]) -> Floats:
        if self.size == 1:
            return np.ascontiguousarray(policy.reshape(-1), dtype=np.float64)
        return np.array([self.handle(tuple(point)) for point in policy.tolist()])

    def to_policy(self, handles: Floats) -> NDArray[Any]:
        """The array that users see: whole numbers as such, and a column for each parameter."""
        if self.size > 1:
            return np.array([self.point(handle) for handle in handles])
        integral = (isinstance(choice, numbers.Integral) for choice in self.choices.values())
        if self.kind == "strength" or (self.choices and all(integral)):
            return handles.astype(np.int64)
        return handles

    def _row_of_handle(self, handle: float) -> tuple[Floats, Runs]:
        return self.row(self.point(handle))

    def witness(self) -> Witness:
        """What the plugins have declared and returned so far."""
        return Witness(
            (
                self.bounds,
                self.limits,
                list(self.choices),
                None if self.values is None else digest(self.values),
            ),
            dict(self._digests),
        )

    def confirms(self, witness: Witness) -> bool:
        pairs = witness.digests.items()
        return self.witness().declared == witness.declared and all(
            digest(self._weights(point)) == seen for point, seen in pairs
        )

    def weights(self, point: Point) -> Floats:
        """The chances of flipping 0, 1, 2, ... bits, in a new array of up to n + 1 entries."""
        weights = self._weights(point)
        if (self.choices or self._calls in NOTED_CALLS) and point not in self._digests:
            self._digests[point] = digest(weights)
        self._calls += 1
        return weights

    def _weights(self, point: Point) -> Floats:
        function = self.mutation.function
        if function is None:
            return Family(self.mutation, self.n).model(Settings.checked(self.n)).weights(point[0])
        result = self._result(function, point)
        try:
            return normalised(result, self.n)
        except ValueError as fault:
            where = self._where(self._arguments(point))
            raise ValueError(f"the mutation {where} gave {fault}") from None

    def _arguments(self, point: Point) -> Point:
        if self.kind == "fixed":
            return ()
        return (self.choices.get(point[0], point[0]),) if self.choices else point

    def _result(self, function: Callable[..., Any], point: Point, *, nudge: bool = True) -> Any:
        arguments = self._arguments(point)
        result = self._call(function, *arguments)
        if not hasattr(result, "pmf"):
            return result
        chances = self._call(lambda n, *_: result.pmf(np.arange(n + 1)), *arguments)
        if nudge and np.isnan(chances).all():
            # scipy.stats.Binomial and its like are NaN at p = 0 and 1, and forget their parameters.
            # The limit from inside the range stands in, if it is a single strength.
            pairs = zip(point, self.bounds, strict=True)
            inside = tuple(x + _NUDGE * (low + high - 2 * x) for x, (low, high) in pairs)
            near = self._result(function, inside, nudge=False)
            if np.max(near) > 1 - 1e-6:
                return np.asarray(near) > 0.5
        return chances

    def row(self, point: Point, weights: Floats | None = None) -> tuple[Floats, Runs]:
        """The weights with the possible strengths, as Rust takes them."""
        weights = self.weights(point) if weights is None else weights
        if self.mutation.support is None:
            return weights, []
        support = self._call(self.mutation.support, *self._arguments(point))
        try:
            return weights, runs_of(support, weights, self.n)
        except (TypeError, ValueError) as fault:
            where = self._where(self._arguments(point))
            raise ValueError(f"the support of {where} is wrong: {fault}") from None
