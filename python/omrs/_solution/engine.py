"""What Rust needs to compute more about a solution."""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from omrs import _core
from omrs._domain.random_policy import RandomPolicy
from omrs._registry.mutation import Mutation
from omrs._registry.own_process import OwnProcess
from omrs._registry.process_setup import ProcessSetup
from omrs._registry.setup import Setup
from omrs._rules.counter import Counted, for_times
from omrs._rules.table import RuleTable
from omrs._solution.record import Means, Record
from omrs._spec.method import FAST, Method
from omrs._support.arrays import Floats
from omrs._support.jobs import portion


class Source(NamedTuple):
    """What a solution was computed with, beyond what it stores."""

    mutation: Mutation | OwnProcess
    #: For a rule: how much each state matters, if that is known, and the longest finite time.
    live: NDArray[np.float32] | None = None
    longest: float = 0.0
    #: For a user's process, its rows. They are left behind if the solution is pickled.
    listed: ProcessSetup | None = None

    def __reduce__(self) -> tuple[Any, ...]:
        return Source, (self.mutation, self.live, self.longest)

    def setup(self, record: Record) -> Setup | ProcessSetup:
        if isinstance(self.mutation, Mutation):
            return Setup(self.mutation, record.settings, record.values)
        assert self.listed is not None
        return self.listed


class Engine(NamedTuple):
    setup: Setup | ProcessSetup
    model: _core.Model
    #: The parameter of each level, or those that a rule or a random policy chooses among.
    points: Floats
    chain: _core.Chain

    @classmethod
    def of(
        cls,
        record: Record,
        source: Source,
        job: _core.Job | None,
        *,
        at_any_magnitude: bool = False,
        counted: Counted | None = None,
        method: Method = FAST,
    ) -> "Engine":
        """For a rule, the table that the engine takes may be given as `counted`."""
        setup, rule, draws = source.setup(record), None, None
        if record.rule:
            assert isinstance(setup, Setup)
            model = setup.model(job, method, at_any_magnitude=at_any_magnitude, rule=record.rule)
            usual = for_times(record.rule, setup.levels) if counted is None else counted
            points, rule = usual.table.for_engine(record.settings)
        else:
            model = setup.model(job, method, at_any_magnitude=at_any_magnitude)
            points = (
                setup.domain.points_of_choices(record.random.choices)
                if record.random
                else setup.domain.to_points(record.policy)
            )
            draws = record.random.for_engine() if record.random else None
        is_usual = counted is None or counted.table is record.rule
        chain = _core.Chain(
            model,
            points,
            rule,
            draws=draws,
            live=source.live if is_usual else None,
            remaining=record.times,
            longest=source.longest,
        )
        return cls(setup, model, points, chain)


def random_times(setup: Setup | ProcessSetup, policy: RandomPolicy) -> _core.Times:
    points = setup.domain.points_of_choices(policy.choices)
    return _core.Chain(setup.model(), points, draws=policy.for_engine()).times()


def _live_states(
    setup: Setup, chain: _core.Chain, *, whole: bool
) -> tuple[_core.Live | None, float]:
    """Those of a rule, if the engine can tell, and the share of the work to find them."""
    share = 0.5 if setup.domain.names else 0.0
    with portion(0, share):
        return chain.live(whole), share


def rule_times(
    setup: Setup, rule: RuleTable, job: _core.Job | None, method: Method
) -> tuple[_core.Times, Source]:
    """The times of a rule from every level."""
    model = setup.model(job, method, rule=rule)
    points, table = for_times(rule, setup.levels).table.for_engine(setup.settings)
    found, share = _live_states(setup, _core.Chain(model, points, table), whole=True)
    live = found.runs if found else None
    with portion(share, 1):
        times = _core.Chain(model, points, table, live=live).times()
    return times, Source(setup.mutation, live, times.longest)


def rule_means(setup: Setup, rule: RuleTable, job: _core.Job | None, method: Method) -> Means:
    """The times of a rule from the start, which the search for its live states may give already."""
    table = for_times(rule, setup.levels).table
    chain = _core.Chain(setup.model(job, method, rule=rule), *table.for_engine(setup.settings))
    found, share = _live_states(setup, chain, whole=False)
    if found:
        return Means(found.iterations, None, 1 + found.time, exact_for=rule.exact_for)
    with portion(share, 1):
        return means_of(chain.times(), rule)


def _log10_beyond_floats(time: float, log: float) -> float | None:
    return log / math.log(10) if math.isinf(time) and math.isfinite(log) else None


def means_of(times: _core.Times, rule: RuleTable | None = None, start_cost: float = 1) -> Means:
    means = Means(
        times.expected_iterations,
        times.stuck_at,
        exact_for=rule.exact_for if rule else None,
        log10_iterations=_log10_beyond_floats(
            times.expected_iterations, times.log_expected_iterations
        ),
    )
    if times.iterations is None:
        return means
    log10 = _log10_beyond_floats(times.expected, times.log_expected)
    return means._replace(time=start_cost + times.expected, log10_evaluations=log10)
