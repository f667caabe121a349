"""From a rule to the table of all states that it can reach."""

import bisect
import math
import numbers
import sys
from collections.abc import Callable, Mapping
from typing import Any, TypeAlias

import numpy as np

from omrs import _core
from omrs._domain.domain import Domain
from omrs._rules.parts import Parts
from omrs._rules.rule import GeneticOutcome, Outcome, Rule
from omrs._rules.table import (
    MAX_RULE_MOVES,
    MAX_RULE_STATES,
    SUM_TOLERANCE,
    VERDICTS,
    RuleTable,
    Shares,
    shown_state,
)
from omrs._spec.settings import Settings
from omrs._support.arrays import Floats
from omrs._support.checks import is_number, show
from omrs._support.errors import blame_plugin, is_refusal, refusal

State: TypeAlias = float | tuple[float, ...]
#: The number of the next state, or some numbers with their probabilities.
_Move: TypeAlias = int | dict[int, float]

#: Floats that agree to this share are one number, and one is rounded to so many digits for use.
SAME_STATE, STATE_DIGITS = 1e-9, 12
#: A number below this that turns into 0 has underflowed. What a subtraction leaves is far larger.
VANISHING = 1e-50

_LARGEST = 2.0**1023

_CLIP_BELOW = "Clip them to a min above 0, such as 1e-30"
_CLIP_ABOVE = "Clip them to a max"


def _rounded(state: State) -> Any:
    if isinstance(state, tuple):
        return tuple(map(_rounded, state))
    return state if isinstance(state, int) else float(f"{state:.{STATE_DIGITS}g}")


def _parts(state: Any) -> tuple[Any, ...]:
    return state if isinstance(state, tuple) else (state,)


def _is_subnormal(number: Any) -> Any:
    """Whether a float, or each of an array, is so small that it has lost digits."""
    return (number != 0) & (abs(number) < sys.float_info.min)


def _shown(state: State) -> str:
    return shown_state(_rounded(state))


def _way(state: State, outcome: Outcome) -> str:
    return f"from the state {_shown(state)} after {outcome}"


class Closure:
    def __init__(self, name: str, rule: Rule, domain: Domain, settings: Settings) -> None:
        self.name, self.rule, self.domain, self.settings = name, rule, domain, settings
        #: The number of each state, in the order in which they were found.
        self.states: dict[State, int] = {}
        #: The ascending numbers that those are made of.
        self.numbers: list[float] = []
        #: The number of the state for each float that `update` has given.
        self.floats: dict[float, int] = {}
        self.outcomes: list[Outcome] = [GeneticOutcome(improved) for improved in (False, True)]
        if domain.tells_ties:
            groups = range(rule.groups)
            self.outcomes = [Outcome(*verdict, group) for group in groups for verdict in VERDICTS]

    def table(self, exact_for: str | None) -> RuleTable:
        initial, given, states = dict[int, float](), self.rule.initial, list[State]()
        is_random = isinstance(given, Mapping)
        for state, share in (
            self._shares(given, lambda: "for its first state") if is_random else [(given, 1.0)]
        ):
            first = self._number(state, lambda: "its first state is", states)
            initial[first] = initial.get(first, 0.0) + share
        moves, count = [], 0
        for state in states:
            moves.append(self._moves(state, states))
            for move in moves[-1]:
                count += 1 if isinstance(move, int) else len(move)
            if len(states) > MAX_RULE_STATES or count > MAX_RULE_MOVES:
                raise self._open(
                    f"there are over {len(states) - 1:,}, such as {_shown(state)}",
                    "Clip them to a narrower range, and take two factors through "
                    "omrs.closing_factor, whose tolerance makes them fewer",
                )
        is_stepwise = self.settings.problem == "leadingones" and self.rule.patience is None
        most = _core.MAX_STEPWISE_STATES if is_stepwise else _core.MAX_RULED_STATES
        if len(states) * (self.domain.n + 1) > most:
            raise refusal(
                f"the rule {self.name} has {len(states):,} states at n = {self.domain.n:,}, but "
                f"the limit for the levels times the states is {most:,}"
            )
        # In this order, states that lead to each other are close, which keeps the matrix banded.
        # For the offspring that is the order in which they were found: the values that come from a
        # far maximum would lie between the others, and runs almost never have them.
        order = list(range(len(states)))
        if self.rule.offspring is None:
            order.sort(key=lambda index: _parts(states[index]))
        rank, ordered = (
            dict(zip(order, range(len(order)), strict=True)),
            [states[at] for at in order],
        )

        # Lists would keep the garbage collector busy.
        certain = [((rank[to], 1.0),) for to in range(len(states))]

        def ranked(shares: dict[int, float]) -> Shares:
            return sorted((rank[to], p) for to, p in shares.items())

        rounded = list(map(_rounded, ordered))
        parameters, draws = self._parameters(rounded)
        parts = Parts(self.name, self.rule, self.domain, self.settings, rounded)
        return RuleTable(
            self.name,
            ranked(initial),
            parameters,
            [
                certain[to] if isinstance(to, int) else ranked(to)
                for at in order
                for to in moves[at]
            ],
            exact_for,
            rounded,
            draws=draws if len(draws) > len(states) else None,
            offspring=parts.offspring(),
            selections=parts.selections(),
            patience=parts.patience(),
        )

    def _open(self, symptom: str, advice: str) -> ValueError:
        """The error of a rule with no end of states. It names a fault of one of them, too."""
        try:
            self._parameters([_rounded(state) for state in self.states][: MAX_RULE_STATES // 10])
            fault = ""
        except ValueError as error:
            if not is_refusal(error):
                raise
            fault = f". Also, {error}"
        return refusal(
            f"the states of the rule {self.name} do not close: {symptom}. {advice}{fault}"
        )

    def _call(self, function: Callable[..., Any], state: State, *more: Outcome) -> Any:
        try:
            return function(state, *more)
        except Exception as error:
            blame_plugin(error, f"rule {self.name!r} in the state {_shown(state)}")
            raise

    def _moves(self, state: State, found: list[State]) -> tuple[_Move, ...]:
        """For each group and verdict. New states are appended to `found`."""
        moves = tuple([self._after(state, outcome, found) for outcome in self.outcomes])
        return moves if self.domain.tells_ties else (moves[0], *moves)

    def _after(self, state: State, outcome: Outcome, found: list[State]) -> _Move:
        try:
            result = self._call(self.rule.update, state, outcome)
        except OverflowError as error:
            # Where a product gives inf, a power raises this. Both are states that do not close.
            raise self._open(f"{_way(state, outcome)} it overflows", _CLIP_ABOVE) from error
        # Most rules have one ordinary float as their state, and it needs none of the checks.
        if type(result) is float and VANISHING < result < _LARGEST:
            index = self.floats.get(result)
            if index is None:
                index = self.floats[result] = self._index(self._known(result), found)
            return index
        return self._checked_move(state, outcome, result, found)

    def _checked_move(
        self, state: State, outcome: Outcome, result: Any, found: list[State]
    ) -> _Move:
        def where() -> str:
            return _way(state, outcome)

        moves = dict[int, float]()
        shares = self._shares(result, where) if isinstance(result, Mapping) else [(result, 1.0)]
        for to, probability in shares:
            index = self._number(to, lambda: f"{where()} it goes to", found)
            if any(
                0 < abs(a) < VANISHING and b == 0
                for a, b in zip(_parts(state), _parts(to), strict=False)
            ):
                raise self._open(f"{where()} it underflows to 0", _CLIP_BELOW)
            moves[index] = moves.get(index, 0.0) + probability
        return moves

    def _shares(
        self, result: Mapping[Any, Any], where: Callable[[], str]
    ) -> list[tuple[Any, float]]:
        for probability in result.values():
            if not is_number(probability) or not probability >= 0:
                raise refusal(
                    f"the rule {self.name} gives the probability {show(probability)} {where()}, "
                    "but a probability must be a number that is not negative"
                )
        if not abs((total := math.fsum(result.values())) - 1) <= SUM_TOLERANCE:
            raise refusal(
                f"the probabilities that the rule {self.name} gives {where()} add up to "
                f"{total:.12g}, and not to 1"
                + ". A dict keeps only one of two equal states"
                * (total < 1)
            )
        return [(to, float(p) / total) for to, p in result.items() if p > 0]

    def _number(self, state: Any, what: Callable[[], str], found: list[State]) -> int:
        parts = _parts(state)
        if not parts or not all(isinstance(x, numbers.Real) and x == x for x in parts):
            shown = show(state).replace("nan", "NaN")
            raise refusal(
                f"a state of the rule {self.name} must be a number or a tuple of numbers, but "
                f"{what()} {shown}"
            )
        if not all(abs(part) < _LARGEST for part in parts):
            raise self._open(f"{what()} {show(state)}, and so overflows", _CLIP_ABOVE)
        if any(map(_is_subnormal, parts)):
            raise self._open(f"{what()} {show(state)}, and so underflows", _CLIP_BELOW)
        known = tuple(
            self._known(int(part) if isinstance(part, numbers.Integral) else float(part))
            for part in parts
        )
        return self._index(known if isinstance(state, tuple) else known[0], found)

    def _index(self, state: State, found: list[State]) -> int:
        index = self.states.setdefault(state, len(found))
        if index == len(found):
            found.append(state)
        return index

    def _known(self, number: float) -> float:
        """The number as it was first seen. It keeps all digits, or products would drift."""
        place = bisect.bisect_left(self.numbers, number)
        for near in self.numbers[place - (place > 0) : place + 1]:
            if near == number:
                return number
            if math.isclose(near, number, rel_tol=SAME_STATE) and not (
                isinstance(near, int) and isinstance(number, int)
            ):
                return near
        self.numbers.insert(place, number)
        return number

    def _parameters(self, states: list[State]) -> tuple[Floats, Shares]:
        """A row for each parameter that rounded states can draw, and its state and probability."""
        rows, draws = list[float](), list[tuple[int, float]]()
        for number, state in enumerate(states):
            for given, probability in self._drawn(state):
                rows += self._parameter(state, given)
                draws.append((number, probability))
            if len(draws) > MAX_RULE_MOVES:
                raise refusal(
                    f"the rule {self.name} draws among more than the limit of {MAX_RULE_MOVES:,} "
                    "parameters in all its states"
                )
        points = np.array(rows, dtype=np.float64).reshape(-1, self.rule.groups, self.domain.size)
        states = [states[number] for number, _ in draws]
        flat, groups = points.reshape(-1, self.domain.size), self.rule.groups
        # Rounding must not take a parameter past a limit, or off a choice.
        for edge in {*np.ravel(self.domain.limits).tolist(), *self.domain.choices} - {math.inf}:
            flat[np.abs(flat - edge) <= 10.0 ** (1 - STATE_DIGITS) * abs(edge)] = edge
        what = f"the parameter of the rule {self.name} in the state"
        self.domain.check(flat, lambda row: f"{what} {_shown(states[row // groups])}")
        for row in np.flatnonzero(_is_subnormal(flat).any(axis=1))[:1].tolist():
            raise refusal(
                f"{what} {_shown(states[row // groups])} is {show(flat[row])}, and so underflows: "
                "clip it to a minimum above 0"
            )
        return points, draws

    def _drawn(self, state: State) -> list[tuple[Any, float]]:
        function = self.rule.parameter
        given = self._call(function, state) if function else state
        if type(given) is float or not isinstance(given, Mapping):
            return [(given, 1.0)]
        return self._shares(given, lambda: f"for its parameter in the state {_shown(state)}")

    def _parameter(self, state: State, given: Any) -> list[float]:
        shape = self.rule.groups, self.domain.size
        if type(given) is float and shape == (1, 1):
            return [given]
        try:
            point = np.asarray(given)
        except ValueError:
            point = np.asarray(None)
        squeezed = [tuple(size for size in each if size != 1) for each in (point.shape, shape)]
        if squeezed[0] != squeezed[1] or not all(map(is_number, point.ravel().tolist())):
            each = f" for each of {shape[0]} groups" * (shape[0] > 1)
            raise refusal(
                f"the rule {self.name} does not suit {self.domain.name}, which takes {shape[1]} "
                f"number(s){each}: in the state {_shown(state)} its parameter is {show(given)}"
            )
        return list(point.astype(np.float64).ravel())
