"""The table of a rule, from a stored solution."""

import itertools
import math
from collections.abc import Callable
from typing import Any

import numpy as np

from omrs import _core
from omrs._rules.table import MAX_PATIENCE, SUM_TOLERANCE, VERDICTS, RuleTable, Shares
from omrs._spec.selection import parse_selection
from omrs._support.checks import show, whole
from omrs._support.errors import refusal, rewording
from omrs._support.stored import Fields, are_pairs, naming


def _are_probabilities(moves: Any) -> bool:
    if not are_pairs(moves) or not all(0 < p <= 1 + SUM_TOLERANCE for _, p in moves):
        return False
    return abs(math.fsum(p for _, p in moves) - 1) <= SUM_TOLERANCE


def _shares(pairs: Any, count: int) -> Shares:
    return [(whole("a state of the rule", to, 0, count - 1), float(p)) for to, p in pairs]


def _draws(fields: Fields, rows: int) -> Shares:
    stored = fields["draws"]
    if are_pairs(stored) and len(stored) == rows:
        by_state = [
            (state, list(own)) for state, own in itertools.groupby(stored, lambda pair: pair[0])
        ]
        if all(
            state == place and _are_probabilities(own)
            for place, (state, own) in enumerate(by_state)
        ):
            return _shares(stored, rows)
    raise refusal("rule.draws must hold a state and a probability for each row of the parameters")


def _by_state(
    fields: Fields, key: str, count: int, checked: Callable[[Any], Any]
) -> list[Any] | None:
    if key not in fields:
        return None
    if not isinstance(fields[key], list) or len(fields[key]) != count:
        raise fields.fault(key, "have an entry for each state", fields[key])
    with naming(f"rule.{key}"):
        return list(map(checked, fields[key]))


def table_of(fields: Fields, n: int) -> RuleTable:
    parameters = fields.numbers("parameters").astype(np.float64)
    if parameters.ndim != 3 or not parameters.size:
        raise refusal("rule.parameters must hold numbers for each state and group")
    draws = _draws(fields, len(parameters)) if "draws" in fields else None
    count, groups, stored = (
        draws[-1][0] + 1 if draws else len(parameters),
        parameters.shape[1],
        fields["moves"],
    )
    is_listed = isinstance(stored, list) and len(stored) == len(VERDICTS) * count * groups
    if not is_listed or not all(map(_are_probabilities, stored)):
        raise refusal("rule.moves must hold probabilities for each state, group and outcome")
    with naming("rule.moves"):
        moves = [_shares(each, count) for each in stored]
    exact_for = None if fields["exact_for"] is None else fields.text("exact_for")
    if _are_probabilities(fields["initial"]):
        with naming("rule.initial"):
            initial = _shares(fields["initial"], count)
    else:
        initial = [(fields.whole("initial", 0, count - 1), 1.0)]

    def selection(name: Any) -> Any:
        if not isinstance(name, str | None):
            raise refusal(f"a selection must be text or null, not {show(name)}")
        return name and parse_selection(name, n) and name

    with rewording():
        return RuleTable(
            fields.text("name"),
            initial,
            parameters,
            moves,
            exact_for,
            draws=draws,
            offspring=_by_state(
                fields, "offspring", count, lambda x: whole("it", x, groups, _core.MAX_OFFSPRING)
            ),
            selections=_by_state(fields, "selections", count, selection),
            patience=_by_state(
                fields, "patience", count, lambda x: float(whole("it", x, 1, int(MAX_PATIENCE)))
            ),
        )
