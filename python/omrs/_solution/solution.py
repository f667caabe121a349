"""A policy with its exact times."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from omrs import _core
from omrs._solution import listing as _listing
from omrs._solution.curves import (
    MAX_BUDGET,
    FixedBudget,
    FixedTarget,
    checked_probabilities,
    values_up_to,
)
from omrs._solution.engine import Engine, Source, source_of
from omrs._solution.fate import Fate, why_stuck
from omrs._solution.record import Record, read_record, to_document
from omrs._spec.arrays import wholes_at
from omrs._support.arrays import Floats, Integers, read_only
from omrs._support.errors import Omissions, refusal
from omrs._support.files import PathLike, text_file, write_json
from omrs._support.sheets import Sheet, to_html

MAX_REGRETS = 40_000_000


class Level(NamedTuple):
    fitness: int
    parameter: Any
    remaining: float


class _Ones(NamedTuple):
    """A `Level` of a function of the number of ones."""

    ones: int
    parameter: Any
    remaining: float


class Solution:
    """A policy and its exact times, as made by `solve`, `evaluate` or `load`.

    Iterating gives ``(fitness, parameter, remaining)`` for each fitness below the target, so
    ``pandas.DataFrame(solution)`` works. On a function of the number of ones, all that is listed
    by fitness is by that number instead, and curves speak of the function's value.

    Its methods take a value such as ``"n/2"`` in place of any number, and a text such as
    ``"1,10..n:10"`` in place of a list.
    """

    def __init__(
        self, record: Record, source: Source | None = None, std_time: float | None = None
    ) -> None:
        self._record, self._source, self._std_time = record, source, std_time
        self._omissions = Omissions()

    @property
    def name(self) -> str:
        """The algorithm, or the name of a user's policy, as tables and figures show it."""
        return self._record.name

    @property
    def algorithm(self) -> str | None:
        """The spec that was solved, or None for a user's policy."""
        return self._record.algorithm

    @property
    def mutation(self) -> str:
        """The name of the mutation, or of the GA."""
        return self._record.mutation

    @property
    def n(self) -> int:
        """The number of bits."""
        return self._record.settings.n

    @property
    def offspring(self) -> int:
        """The mutants of an iteration."""
        return self._record.settings.offspring

    @property
    def target(self) -> int:
        """The fitness at which a run ends."""
        return self._record.settings.target

    @property
    def mirror(self) -> bool:
        """Whether this is the mirror algorithm."""
        return self._record.settings.mirror

    @property
    def start(self) -> int | None:
        """The level of the first point, or None if that point is random."""
        return self._record.settings.start

    @property
    def problem(self) -> str:
        """The problem, such as ``"jump=3"``."""
        return self._record.settings.problem

    @property
    def selection(self) -> str:
        """When the best mutant replaces the parent, such as ``"comma"``."""
        return self._record.settings.selection

    @property
    def policy(self) -> NDArray[Any] | Any:
        """The parameter by fitness, of shape ``(target,)`` or ``(target, parameters)``.

        On a function of the ones whose optimum is not at n ones, that level has an entry too. At a
        level where a run has ended, the entry is that of a neighbour, and is never used.
        A rule has no policy, and gives None. That of ``free-form`` is a ``scipy.sparse.csr_array``
        of the probabilities, by level and by the strengths 0 to n. A rate that was searched for is
        right to about 8 digits.
        """
        return None if self._record.rule else self.mean_parameter

    @property
    def mean_parameter(self) -> NDArray[Any] | Any:
        """The mean parameter of the iterations at each level. For a policy that is the policy.

        A rule with groups has a column for each. It is NaN at a level that no run visits, or at
        which a run can stay for ever.
        """
        return self._record.domain.shown(self._with_means().policy, self.n)

    @property
    def exact_for(self) -> str | None:
        """The factor that a rule's times are exact for, if `closing_factor` had to move it."""
        return self._record.means.exact_for

    @property
    def portfolio(self) -> tuple[int, ...] | None:
        """The ascending strengths that ``portfolio=K`` found, or None without that option."""
        return self._record.portfolio

    @property
    def remaining(self) -> Floats:
        """The expected iterations left, by fitness, of shape ``(n + 1,)``."""
        return read_only(self._record.remaining)

    @property
    def remaining_time(self) -> Floats:
        """The expected evaluations left, by fitness, of shape ``(n + 1,)``."""
        if self._record.evaluations is not None:
            return read_only(self._record.evaluations)
        with np.errstate(over="ignore"):
            return (
                self.remaining
                if self.offspring == 1
                else read_only(self.offspring * self.remaining)
            )

    @property
    def expected_iterations(self) -> float:
        """The expected iterations from the start to the target."""
        return self._record.means.expected_iterations

    @property
    def expected_time(self) -> float:
        """The expected evaluations, the first one included."""
        return self._record.expected_time

    @property
    def stuck_at(self) -> int | None:
        """The highest fitness at which a run can get stuck for ever, if there is one."""
        return self._record.stuck_at

    @property
    def probability_done(self) -> float:
        """The probability that a run ever finishes. It is 1 unless there is a `stuck_at`."""
        return 1.0 if self.stuck_at is None else self._fate.probability_done

    @property
    def std_time(self) -> float:
        """The standard deviation of the evaluations."""
        if self._std_time is None:
            finite = math.isfinite(self.expected_time)
            self._std_time = (
                float(self.fixed_target(self._record.levels.goal).std) if finite else math.inf
            )
        return self._std_time

    @cached_property
    def visit_probability(self) -> Floats:
        """The probability that a run is ever at each fitness, of shape ``(n + 1,)``."""
        return read_only(self._engine().chain.visits())

    def fixed_budget(self, budgets: ArrayLike) -> FixedBudget:
        """The fitness after each budget of evaluations, the first included.

        Only whole iterations count, and a run stops where it reaches the target.

        Returns:
            A `FixedBudget`.
        """
        budgets = wholes_at(self.n, "a budget", budgets, 1, MAX_BUDGET)
        distinct, order = np.unique(budgets, return_inverse=True)
        columns = self._engine().chain.fixed_budget(distinct.astype(np.uint64))
        return FixedBudget(budgets, *(column[order].reshape(budgets.shape) for column in columns))

    def fixed_target(self, targets: ArrayLike) -> FixedTarget:
        """The evaluations that this policy takes to reach each fitness, or a higher one.

        Returns:
            A `FixedTarget`.
        """
        if self._record.values is None:
            targets = wholes_at(self.n, "a target", targets, 1, self.target)
        else:
            targets = values_up_to(targets, self._record.levels.goal, self.n)
        distinct, order = np.unique(targets, return_inverse=True)
        columns = self._engine().chain.fixed_target(distinct.astype(np.float64))
        return FixedTarget(targets, *(column[order].reshape(targets.shape) for column in columns))

    def quantiles(self, probabilities: ArrayLike) -> Floats:
        """The least budget within which a run finishes with each probability; inf if none does."""
        asked = checked_probabilities(probabilities, self.n)
        distinct, order = np.unique(asked, return_inverse=True)
        budgets = self._engine().chain.quantiles(distinct.tolist())
        return budgets[order].reshape(asked.shape)

    def regret(self, parameters: ArrayLike | Sequence[Mapping[int, float]]) -> Floats:
        """The evaluations lost by using a parameter at one level, and this policy at the others.

        Where a run can come back to a level, the parameter is used only until it is first left.

        Args:
            parameters: A list of them; for several numbers each, of shape ``(count, size)``.
                For ``free-form``, a list of dicts from strengths to weights.

        Returns:
            Shape ``(target, count)``. A negative entry is an improvement on this policy. An entry
            is NaN if both times are infinite, or if their rounding hides the difference.
        """
        self._refuse_rule("the regret")
        domain, count = self._engine().setup.domain, self._record.levels.count
        points = domain.points_of(parameters, lambda row: f"parameter {row + 1}")
        domain.check(points, lambda row: f"parameter {row + 1}")
        if points.size * count > MAX_REGRETS * domain.size:
            raise refusal(f"levels times parameters are above the limit of {MAX_REGRETS:,}")
        return self._regrets(points[:, None], np.arange(count)).T

    def _regrets(self, points: Floats, levels: Integers) -> Floats:
        """From the shape `(rows, levels or 1, size)` to `(rows, levels)`."""
        _, model, policy, _ = self._engine()
        tried = np.ascontiguousarray(
            np.broadcast_to(points, (len(points), len(levels), points.shape[2]))
        )
        regrets = model.regrets(policy, tried.reshape(-1, points.shape[2]), levels.astype(np.uintp))
        return regrets.reshape(len(points), -1)

    def save(self, path: PathLike) -> None:
        """Writes JSON that `omrs.load` reads back bit for bit. A failure leaves `path` alone."""
        with text_file(path) as stream:
            write_json(stream, self._document())

    def _with_means(self) -> Record:
        """The record with a parameter for each level, which for a rule is found on first use."""
        if (rule := self._record.rule) and not len(self._record.policy):
            means = self._state_shares() @ rule.parameters.reshape(len(rule.parameters), -1)
            self._record = replace(self._record, policy=means.reshape(-1, *rule.shape))
        return self._record

    @cached_property
    def _fate(self) -> Fate:
        return Fate.of(self._record, self._engine())

    # Listings show the next figures unasked. One that is refused is NaN, and `_notes` says why.

    @property
    def _listed(self) -> Record:
        record = self._omissions.attempt(f"mean parameter of {self.name}", self._with_means)
        if record is not None:
            return record
        shape = self._record.rule.shape if self._record.rule else ()
        return replace(self._record, policy=np.full((self._record.levels.count, *shape), np.nan))

    @property
    def _listed_std(self) -> float:
        std = self._omissions.attempt(f"standard deviation of {self.name}", lambda: self.std_time)
        return math.nan if std is None else std

    @property
    def _listed_visits(self) -> Floats:
        figure = f"probability that {self.name} visits a level"
        visits = self._omissions.attempt(figure, lambda: self.visit_probability)
        return np.full(self.n + 1, np.nan) if visits is None else visits

    @property
    def _listed_fate(self) -> Fate | None:
        if self.stuck_at is None:
            return None
        return self._omissions.attempt(f"probability that {self.name} finishes", lambda: self._fate)

    def _why_stuck(self) -> str | None:
        if self.stuck_at is None:
            return None
        return why_stuck(self._record, self.stuck_at, self._listed_fate)

    def _why_infinite(self) -> list[str]:
        """A sentence or two if the expected time is infinite."""
        if why := self._why_stuck():
            return [f"{self.name} can get stuck: {why}."]
        if math.isinf(self.expected_time):
            return [f"{self.name} does finish, but takes longer than the largest float."]
        return []

    def _notes(self) -> list[str]:
        """Sentences on the figures that are infinite, or that were left out so far."""
        return [*self._why_infinite(), *self._omissions]

    def _summary(self, rows: Sequence[Sequence[str]] = (), notes: Sequence[str] = ()) -> Sheet:
        std_time = self._listed_std
        return _listing.summary(self._record, std_time, [*self._notes(), *notes], rows)

    def _state_shares(self) -> Floats:
        """For each level and each state of a rule, its share of the iterations at that level."""
        return self._engine().chain.phase_shares().reshape(self._record.levels.count, -1)

    def _refuse_rule(self, what: str) -> None:
        if rule := self._record.rule:
            raise refusal(
                f"{what} needs a policy by level, but {rule.name} is a rule, which has none. "
                f"Compare it with {self.mutation}:opt to see where it loses"
            )

    def _document(self) -> dict[str, Any]:
        record, std_time = self._listed, self._listed_std
        return to_document(record, std_time, list(self._omissions))

    def _engine(self, job: _core.Job | None = None) -> Engine:
        self._source = self._source or source_of(self._record)
        return Engine.of(self._record, self._source, job)

    def __iter__(self) -> Iterator[Level | _Ones]:
        count = self._record.levels.count
        rows = zip(
            range(count),
            _listing.plain_parameters(self._with_means()),
            self.remaining[:count].tolist(),
            strict=True,
        )
        return map((_Ones if self._record.settings.is_by_ones else Level)._make, rows)

    def __repr__(self) -> str:
        time = f"expected time {self.expected_time:.12g}"
        if self.stuck_at is not None:
            time += f", stuck at {self._record.settings.at(self.stuck_at)}"
        if fate := self._listed_fate:
            time += f" {fate.in_states()}".rstrip() + f", {fate.finishing()}"
        if self.exact_for:
            time += f", exact for {self.exact_for}"
        if self.portfolio:
            time += f", portfolio {list(self.portfolio)}"
        return f"<Solution {self.name!r}, {self._record.settings}: {time}>"

    def _repr_html_(self) -> str:
        policy = _listing.folded_policy(self._listed)
        return to_html(self._summary()) + to_html(policy)


def load(path: PathLike) -> Solution:
    """Reads a saved solution. It runs no code, and opens without the mutation's plugin."""
    record, std_time = read_record(path)
    return Solution(record, std_time=std_time)
