"""Writing a rule's counter of failures into its states, where its patience cannot be summed.

The engine sums a patience if a failure cannot change the level, and if no distribution is asked
for.
"""

import heapq
import math
from collections.abc import Collection, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from omrs import _core
from omrs._rules.table import MAX_RULE_STATES, VERDICTS, RuleTable, Shares
from omrs._spec.levels import Levels
from omrs._spec.selection import parse_selection
from omrs._support.arrays import Integers
from omrs._support.errors import refusal

_IMPROVED = VERDICTS.index((True, False))


class Counted(NamedTuple):
    """A table that the engine can take, with the first of its states for each of the rule's own."""

    table: RuleTable
    firsts: Integers


def for_times(rule: RuleTable, levels: Levels) -> Counted:
    """With a counter in each state in which a failure can change the level."""
    if rule.patience is None:
        return as_it_is(rule)
    names, n = rule.selection_names(levels.settings), levels.settings.n
    kinds = {name: parse_selection(name, n) for name in set(names)}
    has_ties = levels.most_tied > 1
    moves_on = {
        name: not kind.is_elitist or (kind.takes_ties and has_ties) for name, kind in kinds.items()
    }
    lengths = [tau if moves_on[name] else 1 for tau, name in zip(rule.patience, names, strict=True)]
    _check(rule, lengths, levels, "since a failure can change the level there")
    return _written_out(rule, lengths, endless=())


def for_steps(rule: RuleTable, levels: Levels, iterations: float) -> Counted:
    """With a counter in each state whose patience can run out within so many iterations."""
    if rule.patience is None:
        return as_it_is(rule)
    ends = (first + tau for first, tau in zip(_earliest(rule), rule.patience, strict=True))
    endless = [
        state for state, end in enumerate(ends) if end > iterations and rule.patience[state] > 1
    ]
    lengths = list(rule.patience)
    for state in endless:
        lengths[state] = 1
    _check(rule, lengths, levels, "for a budget, a quantile or a chain")
    return _written_out(rule, lengths, set(endless))


def as_it_is(rule: RuleTable) -> Counted:
    return Counted(rule, np.arange(rule.count))


def _earliest(rule: RuleTable) -> list[float]:
    """For each state, the fewest iterations after which a run can be in it."""
    assert rule.patience is not None
    earliest, width = [math.inf] * rule.count, len(VERDICTS) * rule.groups
    queue = sorted((0.0, state) for state, _ in rule.initial)
    while queue:
        time, state = heapq.heappop(queue)
        if time < earliest[state]:
            earliest[state] = time
            for place, moves in enumerate(rule.moves[state * width : (state + 1) * width]):
                wait = 1 if place % len(VERDICTS) == _IMPROVED else rule.patience[state]
                for to, _ in moves:
                    heapq.heappush(queue, (time + wait, to))
    return earliest


def _check(rule: RuleTable, lengths: Sequence[float], levels: Levels, why: str) -> None:
    most = min(MAX_RULE_STATES, _core.MAX_RULED_STATES // levels.size)
    if max(lengths) > 1 and sum(lengths) > most:
        state = int(np.argmax(lengths))
        raise refusal(
            f"the rule {rule.name} has the patience {lengths[state]:,.6g} in the state "
            f"{rule.state_name(state)}. Its counter needs a state for each count {why}, but the "
            f"limit is {most:,} states in all"
        )


def _written_out(rule: RuleTable, lengths: Sequence[float], endless: Collection[int]) -> Counted:
    """Each state becomes so many. In an `endless` one, the patience never runs out."""
    assert rule.patience is not None
    counts = np.array(lengths, dtype=np.int64)
    if not endless and counts.max() == 1:
        return as_it_is(rule)
    firsts, origins = counts.cumsum() - counts, np.arange(rule.count).repeat(counts).tolist()
    first, width = firsts.tolist(), len(VERDICTS) * rule.groups

    def renumbered(shares: Shares) -> Shares:
        return [(first[state], p) for state, p in shares]

    def spread(by_state: Sequence[Any] | None) -> Any:
        return by_state and [by_state[state] for state in origins]

    updates, moves = list(map(renumbered, rule.moves)), list[Shares]()
    for own, state in enumerate(origins):
        is_last = own + 1 == first[state] + counts[state] and state not in endless
        counting = [(own + (state not in endless), 1.0)]
        for place, update in enumerate(updates[state * width : (state + 1) * width]):
            moves.append(update if is_last or place % len(VERDICTS) == _IMPROVED else counting)
    rows_of = np.split(np.arange(len(rule.owners)), np.bincount(rule.owners).cumsum()[:-1])
    rows = [(own, row) for own, state in enumerate(origins) for row in rows_of[state].tolist()]
    summed = [1.0 if counts[s] > 1 or s in endless else tau for s, tau in enumerate(rule.patience)]
    table = replace(
        rule,
        initial=renumbered(rule.initial),
        parameters=rule.parameters[[row for _, row in rows]],
        moves=moves,
        states=[
            (rule.states[s] if rule.states else s, own - first[s]) for own, s in enumerate(origins)
        ],
        draws=rule.draws and [(own, rule.draws[row][1]) for own, row in rows],
        offspring=spread(rule.offspring),
        selections=spread(rule.selections),
        patience=spread(summed),
    )
    return Counted(table, firsts)
