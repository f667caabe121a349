"""The fields in which a solution of a user's process is stored, beside those that all have."""

from typing import Any

import numpy as np

from omrs._domain.choices import Choices, as_parameters, mean_choices
from omrs._domain.random_policy import RandomPolicy
from omrs._solution.result import Result
from omrs._solution.stored_means import stored_means
from omrs._spec.settings import Settings
from omrs._spec.states import States
from omrs._support import terms
from omrs._support.errors import refusal
from omrs._support.stored import Fields


def stored_terms(listed: Any) -> list[Any]:
    return list(map(terms.stored, listed.tolist()))


def fields_of(result: Result) -> dict[str, Any]:
    states, random = result.states, result.random
    assert states is not None
    document = {
        "keywords": result.keywords,
        "states": stored_terms(states.terms),
        "final": states.finals,
        "values": states.values,
        "remaining": result.remaining,
        "remaining_time": result.evaluations,
    }
    if random is None:
        return document | {"policy": stored_terms(result.policy)}
    return document | {"random_policy": random.stored() | {"choices": stored_terms(random.choices)}}


def terms_of(fields: Fields, key: str, count: int | None = None) -> list[terms.Term]:
    listed = fields[key]
    if not isinstance(listed, list) or not listed or count not in (None, len(listed)):
        each = "" if count is None else f" with an entry for each of {count:,} states"
        raise fields.fault(key, f"be a list{each}", listed)
    return [terms.from_stored(entry, key) for entry in listed]


def states_of(fields: Fields, settings: Settings) -> States:
    listed = terms_of(fields, "states")
    if None in listed or len(set(listed)) < len(listed):
        raise refusal("states must hold each state once, and no null")
    finals = terms_of(fields, "final", len(listed))
    if {*map(type, finals)} != {bool}:
        raise refusal("final must hold true or false for each state")
    values = (
        None if fields["values"] is None else fields.numbers("values", (len(listed),)).astype(float)
    )
    return States.listed(settings, listed, np.array(finals), values)


def result_of(fields: Fields, settings: Settings) -> Result:
    if fields["format_version"] < settings.format_version or settings != settings.for_process(
        fields.text("mutation")
    ):
        raise fields.fault("problem", "name a problem", settings.problem)
    states, random = states_of(fields, settings), None
    means = stored_means(fields, settings, states.count, has_time=True)
    if means.stuck_at is not None and means.stuck_at not in states.numbers:
        raise fields.fault("stuck_at", "be one of the states", fields["stuck_at"])
    if "random_policy" in fields:
        part = fields.part("random_policy")
        random = RandomPolicy.from_stored(
            part, states.count, as_parameters(terms_of(part, "choices"))
        )
        policy = mean_choices(random)
    else:
        policy = as_parameters(terms_of(fields, "policy", states.count))
    return Result(
        fields.text("name"),
        None if fields["algorithm"] is None else fields.text("algorithm"),
        fields.text("mutation"),
        settings,
        means,
        policy,
        fields.times("remaining", (states.count,)),
        fields.times("remaining_time", (states.count,)),
        Choices,
        random=random,
        states=states,
        keywords=fields.text("keywords"),
    )
