"""What Rust needs to compute more about a solution."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from omrs import _core
from omrs._registry import store
from omrs._registry.loading import lookup
from omrs._registry.mutation import Mutation
from omrs._registry.setup import Setup
from omrs._rules.table import RuleTable
from omrs._solution.record import Record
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
    #: The parameter of each level, or those of a rule.
    points: Floats
    chain: _core.Chain

    @classmethod
    def of(cls, record: Record, source: Source, job: _core.Job | None) -> "Engine":
        setup = Setup(source.mutation, record.settings, record.values)
        model, times = setup.model(job), record.times
        if record.rule:
            decision, times = record.rule.decision(source.live), np.append(times, source.longest)
        else:
            decision = setup.domain.to_points(record.policy), None
        return cls(setup, model, decision[0], model.chain(decision, times))


def follow(
    setup: Setup, rule: RuleTable, job: _core.Job | None, method: Method, *, whole: bool
) -> tuple["_core._Timed", Source]:
    """The times of a rule: from every level if `whole`, and otherwise only the expected time."""
    model, live = setup.model(job), None
    share = 0.5 if "rare-starts" in method and setup.domain.names else 0.0
    if share:
        with portion(0, share):
            found = model.chain(rule.decision(), None).live(whole)
        if found and not whole:
            return ((*found[1:], None), np.empty(0), np.empty(0), 0.0), Source(setup.mutation)
        live = found[0] if found else None
    with portion(share, 1):
        timed = model.chain(rule.decision(live), None).times()
    return timed, Source(setup.mutation, live, timed[3])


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
    points = rule.decision()[0] if rule else record.policy.reshape(len(record.policy), -1)
    if not domain.fits_policy(points):
        return None
    if rule:
        domain.check(points, lambda _: f"a parameter of the stored rule {rule.name}")
        timed, source = follow(setup, rule, None, FAST, whole=True)
        return timed[1], source
    # Below n/2 the mirror algorithm's policy is derived, and may be 0.
    first, points = (domain.n + 1) // 2 * record.settings.mirror, points.astype(np.float64)
    domain.check(points[first:], lambda row: f"the stored policy at fitness {first + row}")
    timed, again = setup.model().evaluate(points, FAST, whole=True)
    is_same = np.array_equal(domain.to_policy(again), record.policy)
    return (timed[1], Source(setup.mutation)) if is_same else None
