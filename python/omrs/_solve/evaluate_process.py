"""The exact times of a user's own policy for a user's own process."""

import logging
import warnings
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from omrs._domain.random_policy import RandomPolicy, check_draws
from omrs._policy_file.by_state import Columns, entries_of, policy_of
from omrs._registry.loading import parse_spec
from omrs._registry.own_process import OwnProcess
from omrs._registry.process_setup import ProcessSetup, Unlisted
from omrs._solution.engine import random_times
from omrs._solution.solution import Solution
from omrs._solve.process import process_solution
from omrs._spec.notation import PROCESS_STRATEGIES
from omrs._spec.settings import Settings
from omrs._spec.written import listed_terms
from omrs._support.arrays import as_list
from omrs._support.checks import is_number, show
from omrs._support.errors import locating, refusal, rewording, wrong_type
from omrs._support.terms import Term, quoted


def unlisted_for(text: str, entry: OwnProcess, settings: Settings) -> Unlisted:
    """From the name of a process, with any of its keywords."""
    spec = parse_spec(text)
    first = text.split(":")[1].strip() if ":" in text else ""
    if first in PROCESS_STRATEGIES or spec.strategy != "opt" or "choices" in spec.options:
        raise refusal(
            f"a policy goes with a process and its keywords alone: write {entry.name!r}, not "
            f"{text!r}"
        )
    return Unlisted(entry, spec.options, settings)


class ByState:
    """A policy that is given as a dict. It notes which keys are used."""

    def __init__(self, policy: Mapping[Any, Any], fill: Any) -> None:
        self._policy, self._fill, self._is_filled = policy, fill, False
        self._unused = dict.fromkeys(policy)

    def __call__(self, state: Term) -> Any:
        if state in self._policy:
            self._unused.pop(state, None)
            return self._policy[state]
        if self._fill is None:
            raise refusal("the policy has no parameter there: add one, or give fill=VALUE")
        self._is_filled = True
        return self._fill

    def warn_of_slips(self, setup: ProcessSetup) -> None:
        """A key that is no state may have been meant for one that was filled."""
        strays = [key for key in self._unused if key not in setup.levels.numbers]
        if strays and self._is_filled:
            warnings.warn(
                f"the policy names {strays[0]!r}, which is no state that can be reached",
                stacklevel=4,
            )


def _function_of(
    policy: Any, unlisted: Unlisted, fill: Any, *, has_choices: bool
) -> Callable[[Term], Any]:
    """A policy in any of its forms, as a function of the state."""
    if hasattr(policy, "columns"):  # a DataFrame
        policy = _rows_of_frame(policy, has_choices=has_choices)
    if hasattr(policy, "items"):  # a dict, or a Series with its labels
        return ByState(dict(policy.items()), fill)
    if fill is not None:
        raise refusal("fill is for a dict from states to parameters, or a file")
    if callable(policy):
        return policy  # type: ignore[no-any-return]
    entries = policy.tolist() if isinstance(policy, np.ndarray) else policy
    is_for_all = has_choices and isinstance(entries, list | tuple) and all(map(is_number, entries))
    if is_for_all or not isinstance(entries, list):
        return lambda _: entries
    states = unlisted.listed().levels.terms.tolist()
    if len(entries) != len(states):
        raise refusal(
            f"the policy has {len(entries):,} entries, but needs {len(states):,}: one for each of "
            "Solution.states. A dict or a function of the state needs no order"
        )
    return ByState(dict(zip(states, entries, strict=True)), None)


def _rows_of_frame(frame: Any, *, has_choices: bool) -> dict[Term, Any]:
    """The states are its column `state`, or else its index."""
    frame = frame.set_index("state") if "state" in frame.columns else frame
    if has_choices:
        return dict(zip(frame.index, frame.to_numpy().tolist(), strict=True))
    if "parameter" not in frame.columns:
        raise refusal("a DataFrame needs the column parameter, or choices for its columns")
    if "probability" not in frame.columns:
        return dict(frame["parameter"].items())
    rows: dict[Term, Any] = {}
    for state, parameter, probability in zip(
        frame.index, frame["parameter"], frame["probability"], strict=True
    ):
        own = rows.setdefault(state, {})
        own[parameter] = own.get(parameter, 0) + probability
    return rows


def _draws(entry: Any, choices: list[Any] | None) -> dict[Any, Any] | None:
    """The probability of each parameter, if an entry of a policy is random."""
    if isinstance(entry, Mapping):
        pairs = list(entry.items())
    elif choices is None:
        return None
    elif isinstance(entry, str) or len(probabilities := as_list(entry)) != len(choices):
        raise refusal(f"the policy needs a probability for each of {len(choices):,} choices")
    else:
        pairs = list(zip(choices, probabilities, strict=True))
    draws: dict[Any, Any] = {}
    for parameter, probability in pairs:
        if not is_number(probability):
            raise wrong_type(
                f"a probability of the policy must be a number, not {show(probability)}"
            )
        if probability != 0:
            draws[parameter] = draws.get(parameter, 0) + probability
    if not draws:
        raise refusal("the policy has no parameter there")
    return draws


def evaluate_process(
    unlisted: Unlisted, policy: Any, choices: Any, fill: Any, name: str
) -> Solution:
    if choices is not None:
        choices = (
            listed_terms(choices, unlisted.settings.n)
            if isinstance(choices, str)
            else as_list(choices)
        )
    function = _function_of(policy, unlisted, fill, has_choices=choices is not None)
    weights: dict[Term, list[float]] = {}

    def further(state: Term) -> list[Any]:
        entry = function(state)
        draws = None if entry is fill is not None else _draws(entry, choices)
        if draws is None:
            return [entry]
        weights[state] = list(map(float, draws.values()))
        return list(draws)

    setup = unlisted.listed(further)
    if isinstance(function, ByState):
        function.warn_of_slips(setup)
    with locating(unlisted.where):
        if weights:
            random = _random_policy(setup, weights)
            return process_solution(setup, random_times(setup, random), random, name)
        solved = setup.model().evaluate(setup.further_policy(), whole=True)
    return process_solution(setup, solved.times, setup.domain.to_policy(solved.policy), name)


def _random_policy(setup: ProcessSetup, weights: Mapping[Term, list[float]]) -> RandomPolicy:
    """From the probabilities of the further parameters of each state that has several."""
    states, owners = setup.levels, setup.further_levels
    used, numbers = np.unique(setup.further_numbers, return_inverse=True)
    columns = np.arange(len(owners)) - np.searchsorted(owners, owners)
    shape = states.count, int(columns.max()) + 1
    check_draws(*shape)
    picks, probabilities = np.zeros(shape, np.int64), np.zeros(shape)
    picks[owners, columns] = numbers
    probabilities[owners, columns] = [
        p for state in states.terms[~states.finals] for p in weights.get(state, [1.0])
    ]
    rows = states.stand_ins
    return RandomPolicy.checked(
        setup.domain.parameters[used],
        picks[rows],
        probabilities[rows],
        lambda level: f"the policy at {states.at(rows[level])}",
    )


def evaluate_process_file(
    unlisted: Unlisted, path: Path, columns: Columns, choices: Any, fill: Any, name: str
) -> Solution:
    with rewording(f"{path}: "):
        entries = entries_of(path, columns, unlisted.settings.n)
    states = unlisted.listed().levels
    with rewording(f"{path}: "):
        policy = policy_of(entries, states)
        solution = evaluate_process(unlisted, policy, choices, fill, name)
        reached = set(solution.states)
        for state in (state for state in policy if state not in reached):
            raise refusal(
                f"it names the state {quoted(state)}, which {unlisted.where} does not reach"
            )
    logging.getLogger("omrs").info("read %s: the parameters of %s states", path, f"{len(policy):,}")
    return solution
