"""A solution as the rest of omrs sees it.

Users get a `Solution`, which is a facade on a `Result`. Other packages reach the result by
`inner(solution)`. It has the stored numbers of a `Record`, and computes further figures on demand.
"""

import math
from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from omrs import _core
from omrs._registry.process_setup import ProcessSetup
from omrs._registry.setup import Setup
from omrs._rules.counter import Counted, for_steps, for_times
from omrs._rules.table import RuleTable
from omrs._solution.curves import FixedTarget, checked_targets, target_curve
from omrs._solution.engine import Engine, Source, means_of
from omrs._solution.fate import Fate, why_stuck
from omrs._solution.record import Means, Record
from omrs._solution.reopening import process_source, source_of
from omrs._spec.method import FAST, Method
from omrs._support.arrays import Floats, Integers, read_only
from omrs._support.errors import Omissions, locating, refusal
from omrs._support.sheets import time_figure

#: Up to this n, a time on OneMax or LeadingOnes is computed again if it is beyond the floats.
MAX_RECOMPUTED_N = 10_000


@dataclass(eq=False, repr=False)
class Result(Record):
    """A record, with the engine behind it and the figures that were computed so far.

    A figure whose name starts with ``listed_`` is one that listings show unasked. If omrs refuses
    to compute it, it is NaN or None, and `omissions` says why. Under its plain name it is refused.
    """

    #: What it was computed with. A loaded result finds that when it first needs the engine.
    source: Source | None = None
    #: The standard deviation of the time, once it is computed or loaded.
    known_std: float | None = None
    #: False if it comes from a file without `parameter_kind`, so that `domain` is only presumed.
    is_kind_known: bool = True
    #: The file that it was loaded from.
    file: str | None = None
    #: What a user wants tables and legends to call it.
    label: str | None = None
    #: The listed figures that were left out so far.
    omissions: Omissions = field(default_factory=Omissions, init=False)

    def engine(
        self,
        job: _core.Job | None = None,
        *,
        at_any_magnitude: bool = False,
        counted: Counted | None = None,
        method: Method = FAST,
    ) -> Engine:
        """A new model and chain. For a loaded result, this is refused without its plugin."""
        if self.source is None or (self.states and self.source.listed is None):
            entry = self.source.mutation if self.source else None
            with locating(self.file or self.name):
                self.source = process_source(self, entry) if self.states else source_of(self)
        return Engine.of(
            self,
            self.source,
            job,
            at_any_magnitude=at_any_magnitude,
            counted=counted,
            method=method,
        )

    def stepping_chain(self, budget: float) -> _core.Chain:
        """The engine's chain, for a figure that follows it step by step up to a budget."""
        counted = None
        if self.rule:
            cheapest = min(self.rule.offspring or [self.settings.offspring])
            counted = for_steps(self.rule, self.levels, budget / cheapest)
        setup, _, points, chain = self.engine(counted=counted)
        if isinstance(setup, ProcessSetup):
            every = np.arange(self.levels.count)
            levels, picks = self.random.entries()[:2] if self.random else (every, every)
            setup.check_whole_costs(levels, points[picks, 0])
        return chain

    def quantile_bound(self, probability: float) -> float:
        """A budget that holds that quantile, by Cantelli's inequality, if a counter needs one."""
        if not (self.rule and self.rule.patience):
            return math.inf
        return self.expected_time + self.std_time * math.sqrt(probability / (1 - probability)) + 1

    def setup(self) -> Setup | ProcessSetup:
        """The mutation with its domain at this n. It is refused where the `engine` is."""
        return self.engine().setup

    def mutation_setup(self) -> Setup:
        """The `setup` of a result that is known to be on bit strings."""
        setup = self.setup()
        assert isinstance(setup, Setup)
        return setup

    def process_setup(self) -> ProcessSetup:
        """The same for one that has `states`."""
        setup = self.setup()
        assert isinstance(setup, ProcessSetup)
        return setup

    def has_other_mutation_than(self, other: "Result") -> bool:
        """Whether the two are known to come from different mutations, be their names the same."""
        if self.source is None or other.source is None:
            return False
        return self.source.mutation != other.source.mutation

    def refuse_rule(self, what: str) -> None:
        """Refuses `what`, which needs a policy by level, if this is the result of a rule."""
        if self.rule:
            raise refusal(
                f"{what} needs a policy by level, but {self.rule.name} is a rule, which has none. "
                f"Compare it with {self.optimum} to see where it loses"
            )

    def mean_policy(self) -> NDArray[Any]:
        """The parameter of each level. If that varies, it is the mean over the iterations there."""
        if self.rule and not len(self.policy):
            self._find_means(self.rule)
        return self.policy

    def mean_offspring(self) -> Floats:
        if not (self.rule and self.rule.offspring):
            return np.full(self.levels.count, float(self.settings.offspring))
        if self.known_offspring is None:
            self._find_means(self.rule)
        return np.asarray(self.known_offspring)

    def _find_means(self, rule: RuleTable) -> None:
        by_row = rule.parameters.reshape(len(rule.parameters), -1) * rule.probabilities[:, None]
        by_state = np.add.reduceat(by_row, np.searchsorted(rule.owners, range(rule.count)))
        figures = np.c_[by_state, rule.offspring or np.ones(rule.count)]
        counted = for_times(rule, self.levels)
        counts = np.diff(counted.firsts, append=counted.table.count)
        means = self.engine().chain.phase_means(
            np.ascontiguousarray(figures.repeat(counts, axis=0))
        )
        means = means.reshape(self.levels.count, -1)
        self.policy = means[:, :-1].reshape(-1, *rule.shape)
        if rule.offspring:
            self.known_offspring = means[:, -1]

    def row_shares(self, levels: Integers) -> Floats:
        """At some levels, the share of the iterations for each row of a rule's parameters."""
        rule = self.rule
        assert rule is not None
        shares = self.engine().chain.phase_shares(levels.astype(np.uintp)).reshape(len(levels), -1)
        if shares.shape[1] > rule.count:
            shares = np.add.reduceat(shares, for_times(rule, self.levels).firsts, axis=1)
        return shares if rule.draws is None else shares[:, rule.owners] * rule.probabilities

    @property
    def log10_time(self) -> float:
        if (log10 := self.means.log10_time(self.settings)) is not None:
            return log10
        self._check_recomputation()
        again = means_of(self.engine(at_any_magnitude=True).chain.times())
        # The mean may fit a float after all, if only a rare level overflows. Then none is kept.
        self.means = self.means._replace(
            log10_iterations=again.log10_iterations, log10_evaluations=again.log10_evaluations
        )
        log10 = again.log10_time(self.settings)
        assert log10 is not None
        return log10

    def _check_recomputation(self) -> None:
        """Refuses to compute a time beyond the floats, where that would fail or mislead."""
        beyond = f"{self.name} takes longer than the largest float"
        if self.has_arbitrary_policy:
            raise refusal(f"{beyond}, and its search cannot tell such times apart")
        if self.settings.mirror or self.domain.names:
            raise refusal(f"{beyond}, and this algorithm is computed in floats alone")
        if self.settings.n > MAX_RECOMPUTED_N:
            raise refusal(
                f"{beyond}, and such a time is computed only up to n = {MAX_RECOMPUTED_N:,}"
            )

    def fixed_target(self, targets: ArrayLike) -> FixedTarget:
        self.levels.need_values("a target")
        checked = checked_targets(targets, self.levels)
        return target_curve(self.engine().chain, checked)

    @property
    def std_time(self) -> float:
        if self.known_std is None:
            if math.isfinite(self.expected_time):
                self.known_std = self.engine().chain.deviation()
            else:
                self.known_std = math.inf
        return self.known_std

    @cached_property
    def visits(self) -> Floats:
        """The probability that a run is ever at each level."""
        return read_only(self.engine().chain.visits())

    @cached_property
    def fate(self) -> Fate:
        return Fate.of(self, self.engine())

    def regrets(self, points: Floats, levels: Integers) -> Floats:
        """The regret of each point, from shape `(rows, levels or 1, size)` to `(rows, levels)`."""
        rows, _, size = points.shape
        tried = np.ascontiguousarray(np.broadcast_to(points, (rows, len(levels), size)))
        found = self.engine().chain.regrets(tried.reshape(-1, size), levels.astype(np.uintp))
        return found.reshape(rows, -1)

    @property
    def listed_policy(self) -> NDArray[Any]:
        """The `mean_policy`, or NaN in its shape. A final state of a user's process has None."""
        if self.states:
            return np.where(self.states.finals, np.array(None), self.policy)
        policy = self.omissions.attempt(f"mean parameter of {self.name}", self.mean_policy)
        if policy is not None:
            return policy
        shape = self.rule.shape if self.rule else ()
        return np.full((self.levels.count, *shape), np.nan)

    @property
    def listed_offspring(self) -> Floats:
        """The `mean_offspring`, or NaN. They are left out together with the mean parameter."""
        found = self.omissions.attempt(f"mean parameter of {self.name}", self.mean_offspring)
        return np.full(self.levels.count, np.nan) if found is None else found

    @property
    def listed_means(self) -> Means:
        """The `means`, with the logarithm of a time beyond the floats if that can be had."""
        if self.means.log10_time(self.settings) is None:
            self.omissions.attempt(f"logarithm of the time of {self.name}", lambda: self.log10_time)
        return self.means

    def shown_time(self, decimals: int) -> str:
        """The expected time for people, also beyond the floats."""
        return time_figure(
            self.expected_time, self.listed_means.log10_time(self.settings), decimals
        )

    @property
    def listed_std(self) -> float:
        std = self.omissions.attempt(f"standard deviation of {self.name}", lambda: self.std_time)
        return math.nan if std is None else std

    @property
    def listed_visits(self) -> Floats:
        figure = f"probability that {self.name} visits a level"
        visits = self.omissions.attempt(figure, lambda: self.visits)
        return np.full(self.levels.size, np.nan) if visits is None else visits

    @property
    def listed_fate(self) -> Fate | None:
        """The `fate`, if some runs get stuck."""
        if self.stuck_at is None:
            return None
        return self.omissions.attempt(f"probability that {self.name} finishes", lambda: self.fate)

    def why_stuck(self) -> str | None:
        """Where runs get stuck and how many finish, in words; None if all finish."""
        if self.stuck_at is None:
            return None
        return why_stuck(self, self.stuck_at, self.listed_fate)

    def why_infinite(self) -> list[str]:
        """A sentence or two if the expected time is infinite."""
        if why := self.why_stuck():
            return [f"{self.name} can get stuck: {why}."]
        if math.isinf(self.expected_time):
            is_known = self.listed_means.log10_time(self.settings) is not None
            size = f": {self.shown_time(0)} evaluations on average" * is_known
            return [f"{self.name} does finish, but takes longer than the largest float{size}."]
        return []

    def notes(self) -> list[str]:
        """Sentences on the figures that are infinite, or that were left out so far."""
        return [*self.why_infinite(), *self.omissions]

    def live_notes(self) -> list[Iterable[str]]:
        """The same in parts, which also take in the figures that are left out later."""
        return [self.why_infinite(), self.omissions]
