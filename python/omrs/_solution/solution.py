"""A policy with its exact times, as users see it. What it shows is in its `Result`."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import cached_property
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from omrs._solution import listing as _listing
from omrs._solution.best_so_far import best_so_far
from omrs._solution.chain import Chain, chain_of
from omrs._solution.curves import (
    MAX_BUDGET,
    FixedBudget,
    FixedTarget,
    budget_curve,
    checked_probabilities,
    quantile_curve,
    truncated_curve,
)
from omrs._solution.iteration import (
    Iteration,
    checked_points,
    checked_potential,
    iteration_at,
    q_values_of,
    where_offered,
)
from omrs._solution.result import Result
from omrs._solution.stored import to_document
from omrs._spec.arrays import wholes_at
from omrs._support.arrays import Floats, read_only
from omrs._support.checks import flag
from omrs._support.files import PathLike, text_file, write_json
from omrs._support.sheets import to_html

_Parameters: TypeAlias = ArrayLike | Sequence[Mapping[int, float]]


class Level(NamedTuple):
    fitness: int
    parameter: Any
    remaining: float


class _Ones(NamedTuple):
    """A `Level` of a function of the number of ones."""

    ones: int
    parameter: Any
    remaining: float


class _State(NamedTuple):
    """A `Level` of a user's process."""

    state: Any
    parameter: Any
    remaining: float


class Solution:
    """A policy and its exact times, as made by `solve`, `evaluate` or `load`.

    Iterating gives ``(fitness, parameter, remaining)`` for each fitness below the target, so
    ``pandas.DataFrame(solution)`` works. On a function of the number of ones, all that is listed
    by fitness is by that number instead, and curves speak of the function's value. For a user's
    process it is by state, in the order of `states`.

    Its methods take a value such as ``"n/2"`` in place of any number, and a text such as
    ``"1,10..n:10"`` in place of a list.
    """

    def __init__(self, result: Result) -> None:
        self._result = result

    @property
    def name(self) -> str:
        """The algorithm, or the name of a user's policy, as tables and figures show it."""
        return self._result.name

    @property
    def algorithm(self) -> str | None:
        """The spec that was solved, or None for a user's policy."""
        return self._result.algorithm

    @property
    def mutation(self) -> str:
        """The name of the mutation, of the GA, or of a user's process."""
        return self._result.mutation

    @property
    def n(self) -> int:
        """The number of bits."""
        return self._result.settings.n

    @property
    def offspring(self) -> int:
        """The mutants of an iteration."""
        return self._result.settings.offspring

    @property
    def target(self) -> int:
        """The fitness at which a run ends."""
        return self._result.settings.target

    @property
    def mirror(self) -> bool:
        """Whether this is the mirror algorithm."""
        return self._result.settings.mirror

    @property
    def start(self) -> int | None:
        """The level of the first point, or None if that point is random."""
        return self._result.settings.start

    @property
    def problem(self) -> str:
        """The problem, such as ``"jump=3"``. It is empty for a user's process."""
        return self._result.settings.problem

    @property
    def selection(self) -> str:
        """When the best mutant replaces the parent, such as ``"comma"``."""
        return self._result.settings.selection

    @cached_property
    def states(self) -> list[Any]:
        """What the arrays are listed by: the levels 0 to n, or the states of a user's process.

        Those are all that its choices or this policy can reach, sorted if they can be.
        """
        levels = self._result.levels
        return list(levels.labels(np.arange(levels.size)).tolist())

    @property
    def policy(self) -> NDArray[Any] | Any:
        """The parameter by fitness, of shape ``(target,)`` or ``(target, parameters)``.

        On a function of the ones whose optimum is not at n ones, that level has an entry too. At a
        level where a run has ended, the entry is that of a neighbour, and is never used.
        A rule and a random policy give None. The policy of ``free-form`` is a
        ``scipy.sparse.csr_array`` of the probabilities, by level and by the strengths 0 to n. A
        rate that was searched for is right to about 8 digits.
        """
        return self.mean_parameter if self._result.has_plain_policy else None

    @property
    def mean_parameter(self) -> NDArray[Any] | Any:
        """The mean parameter of the iterations at each level. For a policy that is the policy.

        A rule with groups has a column for each. It is NaN at a level that no run visits, or at
        which a run can stay for ever.
        """
        return self._result.domain.shown(self._result.mean_policy(), self.n)

    @property
    def mean_offspring(self) -> Floats:
        """The mean offspring of the iterations at each level. Only a rule can make it vary."""
        return read_only(self._result.mean_offspring())

    @property
    def exact_for(self) -> str | None:
        """The factor that a rule's times are exact for, if `closing_factor` had to move it."""
        return self._result.means.exact_for

    @property
    def portfolio(self) -> tuple[int, ...] | None:
        """The ascending strengths that ``portfolio=K`` found, or None without that option."""
        return self._result.portfolio

    @property
    def remaining(self) -> Floats:
        """The expected iterations left, by fitness, of shape ``(n + 1,)``."""
        return read_only(self._result.remaining)

    @property
    def remaining_time(self) -> Floats:
        """The expected evaluations left, by fitness, of shape ``(n + 1,)``."""
        if self._result.evaluations is not None:
            return read_only(self._result.evaluations)
        with np.errstate(over="ignore"):
            return (
                self.remaining
                if self.offspring == 1
                else read_only(self.offspring * self.remaining)
            )

    @property
    def expected_iterations(self) -> float:
        """The expected iterations from the start to the target."""
        return self._result.means.expected_iterations

    @property
    def expected_time(self) -> float:
        """The expected evaluations, the first one included."""
        return self._result.expected_time

    @property
    def log10_time(self) -> float:
        """The decimal logarithm of the expected time, also where that is beyond the floats."""
        return self._result.log10_time

    @property
    def stuck_at(self) -> Any:
        """The highest fitness, or a state, at which a run can get stuck for ever, if any."""
        return self._result.stuck_at

    @property
    def probability_done(self) -> float:
        """The probability that a run ever finishes. It is 1 unless there is a `stuck_at`."""
        return 1.0 if self.stuck_at is None else self._result.fate.probability_done

    @property
    def std_time(self) -> float:
        """The standard deviation of the evaluations."""
        return self._result.std_time

    @property
    def visit_probability(self) -> Floats:
        """The probability that a run is ever at each fitness, of shape ``(n + 1,)``."""
        return self._result.visits

    def fixed_budget(self, budgets: ArrayLike, *, best: bool = False) -> FixedBudget:
        """The fitness after each budget of evaluations, the first included.

        Only whole iterations count, and a run stops where it reaches the target.

        Args:
            budgets: One or several.
            best: Give the best fitness so far in place of the current one, as IOHanalyzer does.
                The two differ only where the fitness can fall.

        Returns:
            A `FixedBudget`. ``pandas.DataFrame`` takes it.
        """
        self._result.levels.need_values("a fixed budget")
        budgets = wholes_at(self.n, "a budget", budgets, 1, MAX_BUDGET)
        curve = budget_curve(self._result.stepping_chain(budgets.max(initial=1)), budgets)
        return best_so_far(self._result, curve) if flag("best", best) else curve

    def truncated_time(self, budgets: ArrayLike) -> Floats:
        """The mean of the time or the budget, whichever is less. It is always finite."""
        budgets = wholes_at(self.n, "a budget", budgets, 1, MAX_BUDGET)
        return truncated_curve(self._result.stepping_chain(budgets.max(initial=1)), budgets)[()]

    def fixed_target(self, targets: ArrayLike) -> FixedTarget:
        """The evaluations that this policy takes to reach each fitness, or a higher one.

        Returns:
            A `FixedTarget`.
        """
        return self._result.fixed_target(targets)

    def quantiles(self, probabilities: ArrayLike) -> Floats:
        """The least budget within which a run finishes with each probability; inf if none does."""
        asked = checked_probabilities(probabilities, self.n)
        budget = self._result.quantile_bound(asked.max(initial=0))
        return quantile_curve(self._result.stepping_chain(budget), asked)

    def regret(self, parameters: _Parameters) -> Floats:
        """The evaluations lost by using a parameter at one level, and this policy at the others.

        Where a run can come back to a level, the parameter is used only until it is first left.

        Args:
            parameters: A list of them; for several numbers each, of shape ``(count, size)``.
                For ``free-form``, a list of dicts from strengths to weights.

        Returns:
            Shape ``(target, count)``. A negative entry is an improvement on this policy. An entry
            is NaN if both times are infinite, or if their rounding hides the difference, or if a
            state of a user's process lacks the choice.
        """
        self._result.refuse_rule("the regret")
        points = checked_points(self._result, parameters)
        levels = np.arange(self._result.levels.count)
        return where_offered(
            self._result, levels, points, self._result.regrets(points[:, None], levels).T
        )

    def iteration(
        self,
        parameters: _Parameters | None = None,
        potential: ArrayLike | Callable[[int], float] | None = None,
    ) -> Iteration:
        """The drift of one iteration at each level, its chances to gain and to lose, and its cost.

        Args:
            parameters: A list of them, as for `regret`. By default, the policy's own.
            potential: What the drift is the expected change of: a number for each level from 0 to
                n, or a function of the level. By default, the fitness.

        Returns:
            An `Iteration`.

        Examples:
            >>> import omrs
            >>> omrs.solve("rls:static=1", 4).iteration().drift
            array([1.  , 0.75, 0.5 , 0.25])
        """
        result = self._result
        result.refuse_rule("an iteration")
        points = None if parameters is None else checked_points(result, parameters)
        return iteration_at(
            result, np.arange(result.levels.count), points, checked_potential(potential, result)
        )

    def q_values(
        self, parameters: _Parameters, discount: float | str = 1, horizon: int | str | None = None
    ) -> Floats:
        """Minus the evaluations to come, if one iteration uses a parameter and this policy follows.

        Args:
            parameters: A list of them, as for `regret`.
            discount: Iteration ``t``, from 0, counts ``discount ** t`` times.
            horizon: The most iterations that count, the first included.

        Returns:
            A row for each level of the policy, and a column for each parameter. An entry is 0
            where a run has ended, and ``-inf`` where it may never end.
        """
        self._result.refuse_rule("a Q-value")
        return q_values_of(self._result, parameters, discount, horizon)

    def chain(self) -> Chain:
        """The Markov chain that this policy or rule makes, for other tools.

        Returns:
            A `Chain`.
        """
        return chain_of(self._result)

    def save(self, path: PathLike) -> None:
        """Writes JSON that `omrs.load` reads back bit for bit. A failure leaves `path` alone."""
        with text_file(path) as stream:
            write_json(stream, to_document(self._result))

    def __iter__(self) -> Iterator[Level | _Ones | _State]:
        result, count = self._result, self._result.levels.count
        parameters = result.domain.plain_by_level(
            result.listed_policy if result.states else result.mean_policy()
        )
        labels = self.states if result.states else range(count)
        rows = zip(labels, parameters, self.remaining[:count].tolist(), strict=True)
        kind = _State if result.states else _Ones if result.settings.is_by_ones else Level
        return map(kind._make, rows)

    def __repr__(self) -> str:
        time = f"expected time {self.expected_time:.12g}"
        if math.isinf(self.expected_time):
            time = f"expected time {self._result.shown_time(0)}"
        if self.stuck_at is not None:
            time += f", stuck at {self._result.settings.at(self.stuck_at)}"
        if fate := self._result.listed_fate:
            time += f" {fate.in_states()}".rstrip() + f", {fate.finishing()}"
        if self.exact_for:
            time += f", exact for {self.exact_for}"
        if self.portfolio:
            time += f", portfolio {list(self.portfolio)}"
        return f"<Solution {self.name!r}, {self._result.settings}: {time}>"

    def _repr_html_(self) -> str:
        policy = _listing.folded_policy(self._result)
        return to_html(_listing.summary(self._result)) + to_html(policy)


def inner(solution: Solution) -> Result:
    """What the other packages of omrs may know of a solution, beyond its public members."""
    return solution._result
