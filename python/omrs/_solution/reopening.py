"""Finding the plugin of a loaded solution, and making sure that it is still the same one."""

from collections.abc import Sequence

import numpy as np

from omrs._registry import store
from omrs._registry.loading import lookup, process_in
from omrs._registry.mutation import Mutation
from omrs._registry.own_process import OwnProcess
from omrs._registry.process_setup import ProcessSetup, Unlisted
from omrs._registry.setup import Setup
from omrs._solution.engine import Source, random_times, rule_times
from omrs._solution.record import Record
from omrs._spec.method import FAST
from omrs._spec.notation import Spec
from omrs._support.arrays import Floats
from omrs._support.errors import is_refusal, refusal
from omrs._support.jobs import portion
from omrs._support.terms import Term

#: A stored time and its recomputation may differ by this share before the plugin counts as changed.
SAME_TIME = 1e-9


def _missing(record: Record, cause: object) -> ValueError:
    return refusal(
        f"this needs the plugin of {record.name!r}, which is not loaded (import it, or give "
        f"--plugin): {cause}"
    )


def _changed(record: Record, kind: str) -> ValueError:
    return refusal(
        f"the stored times of {record.name!r} do not follow from its policy and the {kind} "
        f"{record.mutation!r}: the plugin or the file has changed since it was saved"
    )


def _are_its_times(times: Floats, record: Record) -> bool:
    return np.allclose(times, record.times, rtol=SAME_TIME, atol=0)


def relisted(record: Record, unlisted: Unlisted, more: Sequence[Term] = ()) -> ProcessSetup:
    """The process of a record, with the rows of its policy and of `more` parameters."""
    states, random, policy = record.states, record.random, record.policy.tolist()
    assert states is not None

    def further(state: Term) -> list[Term]:
        if (level := states.numbers.get(state)) is None:
            raise refusal(
                f"{record.name} has no parameter there, since none of its choices led there"
            )
        if random is None:
            return [policy[level], *more]
        return [
            *random.choices[random.picks[level][random.probabilities[level] > 0]].tolist(),
            *more,
        ]

    return unlisted.listed(further)


def process_source(record: Record, entry: Mutation | OwnProcess | None) -> Source:
    """For a solution of a user's process that was loaded, or unpickled with its `entry`."""
    entry = entry or process_in(record.mutation)
    if not isinstance(entry, OwnProcess):
        raise _missing(record, f"there is no process {record.mutation!r}")
    try:
        spec = Spec.parse(record.algorithm or record.optimum, lambda _: (), keywords=entry.keywords)
        setup = relisted(record, Unlisted(entry, spec.options, record.settings))
    except ValueError as error:
        if not is_refusal(error):
            raise
        raise refusal(f"{_changed(record, 'process')}. Now, {error}") from None
    own, now = record.levels, setup.levels
    assert record.states is not None
    if record.states.terms.tolist() != now.terms.tolist():
        raise _changed(record, "process")
    every = np.arange(own.count)
    is_same = np.array_equal(own.is_final(every), now.finals) and np.allclose(
        own.fitness(every), now.fitness(every), rtol=SAME_TIME, atol=0, equal_nan=True
    )
    if not is_same:
        raise _changed(record, "process")
    if record.random:
        times = random_times(setup, record.random)
    else:
        times = setup.model().evaluate(setup.domain.to_points(record.policy), whole=True).times
    time = setup.start_cost + times.expected
    if not (
        _are_its_times(times.remaining, record)
        and np.isclose(time, record.expected_time, SAME_TIME, 0)
    ):
        raise _changed(record, "process")
    return Source(entry, listed=setup)


def source_of(record: Record) -> Source:
    """For a loaded solution: the mutation of that name, if it is still the same one."""
    try:
        setup = Setup(_mutation_of(record), record.settings, record.values)
    except ValueError as error:
        if not is_refusal(error):
            raise
        raise _missing(record, error) from None
    with portion(0, 0.05):
        found = _recomputed(record, setup)
    if found is None or not _are_its_times(found[0], record):
        raise _changed(record, "mutation")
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
    points = rule.points() if rule else record.policy.reshape(len(record.policy), -1)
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
