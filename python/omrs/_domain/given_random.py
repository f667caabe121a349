"""Random policies, as users give them from Python."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np

from omrs._domain.domain import Domain
from omrs._domain.labels import places_of
from omrs._domain.random_policy import RandomPolicy, check_draws, look_like_probabilities
from omrs._spec.arrays import without_text
from omrs._spec.levels import Levels
from omrs._spec.values import parse_value
from omrs._support.arrays import Floats, is_masked
from omrs._support.checks import is_number, show
from omrs._support.errors import refusal, wrong_type


def _place(levels: Levels) -> Callable[[int], str]:
    return lambda row: f"the policy at {levels.settings.at(levels.stand_ins[row])}"


def _numbers(given: Any, n: int) -> Floats:
    """Probabilities in any nesting."""
    if is_masked(given):
        raise refusal("the probabilities are masked: fill them, as with .filled(0)")
    given = without_text(given, lambda text: parse_value(text, n))
    try:
        numbers = np.asarray(given)
    except ValueError:
        raise refusal(
            "the rows of the policy differ in length: each needs an entry for each of the choices"
        ) from None
    if numbers.dtype.kind not in "iuf":
        for value in (value for value in numbers.flat if not is_number(value)):
            raise wrong_type(
                f"a probability must be a number, not {show(np.asarray(value).tolist())}"
            )
    return numbers.astype(np.float64)


def _in_order(row: Any, choices: Floats, n: int) -> Any:
    """The probabilities of a dict or a Series by their labels. Any other row stays as it is."""
    if not hasattr(row, "items"):
        return row
    pairs = list(row.items())
    return [pairs[place][1] for place in places_of(choices, [str(label) for label, _ in pairs], n)]


def of_columns(policy: Any, choices: Floats, levels: Levels) -> RandomPolicy:
    """From the probabilities of the choices: for all levels, by level, or as a function of it."""
    used, n = levels.stand_ins, levels.settings.n
    check_draws(levels.count, len(choices))
    rows = [policy(level) for level in used.tolist()] if callable(policy) else policy
    if isinstance(rows, list | tuple):
        rows = [_in_order(row, choices, n) for row in rows]
    table = _numbers(rows, n)
    if table.ndim == 1 and not callable(policy):
        table = np.broadcast_to(table, (levels.count, len(table)))
    # A network has an output for the optimum too.
    if table.ndim != 2 or len(table) not in (levels.count, n + 1):
        raise refusal(
            f"the policy has shape {table.shape}, but needs {(levels.count, len(choices))}: a row "
            "for each level, and a column for each of the choices"
        )
    return RandomPolicy.of_columns(choices, table[used], _place(levels))


def of_dicts(rows: Sequence[Any], domain: Domain, levels: Levels) -> RandomPolicy:
    """From a dict of parameters and their probabilities for each level, or a parameter alone."""
    used, n, place = levels.stand_ins, levels.settings.n, _place(levels)
    if len(rows) not in (levels.count, n + 1):
        raise refusal(
            f"the policy has {len(rows)} entries, but needs {levels.count}: one for each level"
        )
    dicts = [
        row if isinstance(row, Mapping) else {_as_key(row): 1}
        for row in (rows[level] for level in used)
    ]
    for row in (row for row, own in enumerate(dicts) if not own):
        raise refusal(f"{place(row)} has no parameter")
    owners = np.repeat(np.arange(len(dicts)), [len(own) for own in dicts])

    def parameter_place(entry: int) -> str:
        return f"a parameter of {place(int(owners[entry]))}"

    points = domain.points_of([key for own in dicts for key in own], parameter_place)
    weights = _numbers([weight for own in dicts for weight in own.values()], n)
    if weights.ndim != 1 or len(points) != len(owners):
        raise refusal(
            f"a dict of the policy must map each parameter of {domain.name} to one probability"
        )
    domain.check(points, parameter_place)
    return RandomPolicy.of_entries(owners, points, weights, place)


def _as_key(parameter: Any) -> Any:
    plain = np.asarray(parameter).tolist()
    return tuple(plain) if isinstance(plain, list) else plain


def advice_on(policy: Any) -> str:
    """The end of the message that refuses a plain policy, if it looks like a random one."""
    rows = list(policy.values()) if isinstance(policy, Mapping) else policy
    if not isinstance(rows, list | tuple) and not hasattr(rows, "__array__"):
        return ""
    try:
        table = np.atleast_2d(np.asarray(rows))
    except ValueError:
        return ""
    advice = (
        ". If these are the probabilities of a random policy, give them as a row for each level, "
        "and their parameters as choices=[...]"
    )
    return advice * look_like_probabilities(table)
