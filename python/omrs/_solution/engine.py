"""What Rust needs to compute more about a solution."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from omrs import _core
from omrs._domain.random_policy import RandomPolicy
from omrs._registry import store
from omrs._registry.loading import lookup
from omrs._registry.mutation import Mutation
from omrs._registry.setup import Setup
from omrs._rules.table import RuleTable
from omrs._solution.record import Means, Record
from omrs._spec.method import FAST, Method
from omrs._support.arrays import Floats
from omrs._support.errors import is_refusal, refusal
from omrs._support.jobs import portion

#: A stored time and its recomputation may differ by this share before the plugin counts as changed.
SAME_TIME = 1e-9


class Source(NamedTuple):
    """What a solution was computed with, beyond what it stores."""

    mutation: Mutation
    #: For a rule: how much each state matters, if that is known, and the longest finite time.
    live: NDArray[np.float32] | None = None
    longest: float = 0.0


class Engine(NamedTuple):
    setup: Setup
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
    ) -> "Engine":
        setup = Setup(source.mutation, record.settings, record.values)
        model, rule, draws = setup.model(job, at_any_magnitude=at_any_magnitude), None, None
        if record.rule:
            points, rule = record.rule.for_engine()
        elif record.random:
            points, draws = record.random.choices, record.random.for_engine()
        else:
            points = setup.domain.to_points(record.policy)
        chain = _core.Chain(
            model,
            points,
            rule,
            draws=draws,
            live=source.live,
            remaining=record.times,
            longest=source.longest,
        )
        return cls(setup, model, points, chain)


def random_times(setup: Setup, policy: RandomPolicy) -> _core.Times:
    return _core.Chain(setup.model(), policy.choices, draws=policy.for_engine()).times()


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
    model, (points, table) = setup.model(job, method), rule.for_engine()
    found, share = _live_states(setup, _core.Chain(model, points, table), whole=True)
    live = found.runs if found else None
    with portion(share, 1):
        times = _core.Chain(model, points, table, live=live).times()
    return times, Source(setup.mutation, live, times.longest)


def rule_means(setup: Setup, rule: RuleTable, job: _core.Job | None, method: Method) -> Means:
    """The times of a rule from the start, which the search for its live states may give already."""
    chain = _core.Chain(setup.model(job, method), *rule.for_engine())
    found, share = _live_states(setup, chain, whole=False)
    if found:
        return Means(found.iterations, None, 1 + found.time, exact_for=rule.exact_for)
    with portion(share, 1):
        return means_of(chain.times(), rule)


def means_of(times: _core.Times, rule: RuleTable | None = None) -> Means:
    evaluations = None if times.iterations is None else 1 + times.expected
    exact_for = rule.exact_for if rule else None
    is_beyond = math.isinf(times.expected) and math.isfinite(times.log_expected)
    log10 = times.log_expected / math.log(10) if is_beyond else None
    return Means(
        times.expected_iterations,
        times.stuck_at,
        evaluations,
        exact_for=exact_for,
        log10_iterations=log10,
    )


def source_of(record: Record) -> Source:
    """For a loaded solution: the mutation of that name, if it is still the same one."""
    try:
        setup = Setup(_mutation_of(record), record.settings, record.values)
    except ValueError as error:
        if not is_refusal(error):
            raise
        raise refusal(
            f"this needs the plugin of {record.name!r}, which is not loaded (import it, or give "
            f"--plugin): {error}"
        ) from None
    with portion(0, 0.05):
        found = _recomputed(record, setup)
    if found is None or not np.allclose(found[0], record.times, rtol=SAME_TIME, atol=0):
        raise refusal(
            f"the stored times of {record.name!r} do not follow from its policy and the mutation "
            f"{record.mutation!r}: the plugin or the file has changed since it was saved"
        )
    return found[1]


def _mutation_of(record: Record) -> Mutation:
    """A shipped mutation and a user's own may share a name, but then not their kind."""
    shipped = store.in_rust.get(record.mutation)
    if shipped and shipped.yields and shipped.domain is record.domain:
        return shipped
    if (mutation := lookup(record.mutation)).yields and mutation is shipped:
        raise refusal(f"the {record.mutation} that omrs ships is another mutation")
    return mutation


def _recomputed(record: Record, setup: Setup) -> tuple[Floats, Source] | None:
    domain, rule = setup.domain, record.rule
    if record.random:
        if not domain.fits_policy(record.random.choices):
            return None
        domain.check(record.random.choices, lambda row: f"choice {row + 1} of the stored policy")
        return random_times(setup, record.random).remaining, Source(setup.mutation)
    points = rule.for_engine()[0] if rule else record.policy.reshape(len(record.policy), -1)
    if not domain.fits_policy(points):
        return None
    if rule:
        domain.check(points, lambda _: f"a parameter of the stored rule {rule.name}")
        times, source = rule_times(setup, rule, None, FAST)
        return times.remaining, source
    # Below n/2 the mirror algorithm's policy is derived, and may be 0.
    first, points = (domain.n + 1) // 2 * record.settings.mirror, points.astype(np.float64)
    domain.check(points[first:], lambda row: f"the stored policy at fitness {first + row}")
    again = setup.model().evaluate(points, whole=True)
    is_same = np.array_equal(domain.to_policy(again.policy), record.policy)
    return (again.times.remaining, Source(setup.mutation)) if is_same else None
