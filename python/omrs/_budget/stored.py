"""The stored form of the optimum for a fixed budget."""

from typing import Any

import numpy as np

from omrs import _core
from omrs._budget.plan import GOALS, Plan, Prices
from omrs._domain.choices import Choices, as_parameters
from omrs._domain.domain import Domain
from omrs._domain.kinds import domain_of_kind
from omrs._solution import stored_process
from omrs._solution.curves import MAX_BUDGET
from omrs._solution.stored import BUDGET_FORMAT as BUDGET_FORMAT
from omrs._spec.levels import Levels
from omrs._spec.states import States
from omrs._spec.stored import settings_of
from omrs._support.errors import refusal, rewording
from omrs._support.files import PathLike, check_format
from omrs._support.stored import Fields

#: The most iterations times levels. Each takes 32 bytes.
MAX_ENTRIES = 25_000_000
_FORMAT_VERSION = 4


def to_document(plan: Plan) -> dict[str, Any]:
    levels, left, parameters = plan.runs()
    document = {
        "format": BUDGET_FORMAT,
        "format_version": _FORMAT_VERSION,
        "omrs_version": _core.__version__,
        "algorithm": plan.name,
        "mutation": plan.mutation,
        "parameter_kind": plan.domain.kind,
        **plan.settings.stored(_FORMAT_VERSION),
        "goal": plan.goal,
        "budget": plan.budget,
        "costs": list(plan.prices),
        "fingerprint": plan.fingerprint,
        "envelope": plan.means,
        "values": plan.values,
        "changes": levels * len(plan.means) + left,
    }
    if isinstance(plan.levels, States):
        states = {
            "states": stored_process.stored_terms(plan.levels.terms),
            "final": plan.levels.finals,
        }
        return document | states | {"parameters": stored_process.stored_terms(parameters)}
    return document | {"parameters": parameters}


def from_document(document: Any, path: PathLike) -> Plan:
    check_format(document, BUDGET_FORMAT, path)
    with rewording(f"{path} is damaged: "):
        return _plan(Fields(document))


def _plan(fields: Fields) -> Plan:
    settings, mutation, kind = (
        settings_of(fields),
        fields.text("mutation"),
        fields.text("parameter_kind"),
    )
    if kind not in ([Choices.kind] if settings.is_process else [Domain.kind, "strength", "rate"]):
        raise fields.fault("parameter_kind", "suit a fixed budget", kind)
    if fields.text("goal") not in GOALS:
        raise fields.fault("goal", f"be {' or '.join(GOALS)}", fields["goal"])
    levels: Levels
    if settings.is_process:
        levels, domain = stored_process.states_of(fields, settings), Choices
        parameters = as_parameters(stored_process.terms_of(fields, "parameters"))
    else:
        values = (
            fields.numbers("values", (settings.n + 1,)).astype(float)
            if settings.is_by_ones
            else None
        )
        levels, domain = Levels.of(settings, values), domain_of_kind(mutation, kind)  # type: ignore[assignment]
        parameters = fields.numbers("parameters")
    prices, budget = (
        Prices(*fields.numbers("costs", (2,)).tolist()),
        fields.whole("budget", 1, MAX_BUDGET),
    )
    if prices.start < 0 or prices.iteration <= 0:
        raise fields.fault("costs", "be those of the start and of an iteration", fields["costs"])
    rows = int(prices.bought(budget)) + 1
    means, changes = fields.numbers("envelope", (rows,)).astype(float), fields.numbers("changes")
    if rows * levels.count > 2 * MAX_ENTRIES or changes.dtype.kind != "i" or changes.ndim != 1:
        raise refusal("changes must be whole numbers, within the limit of a policy's size")
    lengths = np.diff(changes, append=rows * levels.count)
    if changes[:1].tolist() != [0] or lengths.min() < 1 or parameters.shape[:1] != changes.shape:
        raise refusal("changes must ascend from 0 within the policy, with a parameter for each")
    by_level = parameters.repeat(lengths, axis=0).reshape(levels.count, rows, *parameters.shape[1:])
    return Plan(
        name=fields.text("algorithm"),
        mutation=mutation,
        levels=levels,
        domain=domain,
        goal=fields.text("goal"),
        budget=budget,
        prices=prices,
        means=means,
        policy=np.swapaxes(by_level, 0, 1),
        fingerprint=fields.text("fingerprint"),
    )
