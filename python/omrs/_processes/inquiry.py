"""What the engine asks a user's process as it lists the rows, from `rust/python/lister.rs`."""

from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from omrs._processes import checks
from omrs._processes.process import Process
from omrs._spec.written import term_among
from omrs._support.arrays import Floats, read_only
from omrs._support.errors import refusal
from omrs._support.terms import Term, quoted

#: The parameters of a given policy, or their texts: for all states, or as a function of the state.
Further: TypeAlias = Sequence[Any] | Callable[[Term], Sequence[Any]]


class Inquiry:
    """Each state is asked about its choices, and about the `further` parameters.

    `allowed` holds the items of the option ``choices``, if that is given.
    """

    probability = staticmethod(checks.probability_of)
    pairs = staticmethod(checks.pairs_of)
    pair = staticmethod(checks.pair_of)
    refuse_sum = staticmethod(checks.refuse_sum)
    checked_cost = staticmethod(checks.cost_of)

    def __init__(
        self, process: Process, n: int, allowed: Sequence[Any] | None, further: Further
    ) -> None:
        self._process, self._n, self._allowed, self._further = process, n, allowed, further
        self.step, self.final = process.step, process.final
        self.cost, self.start_cost = process.cost, process.start_cost
        is_spread = isinstance(process.start, Mapping)
        self.start = process.start if is_spread else [(process.start, 1.0)]
        self.checked_state = checks.Terms("state").checked
        self.checked_parameter = checks.Terms("parameter").checked
        #: After a failure: the state and the parameter that were in hand, as far as there were any.
        self.place: list[Term] = []
        #: The further parameters as they were passed: at every state, or else by the state.
        self.passed_everywhere: list[Term] | None = None
        self.passed: dict[Term, list[Term]] = {}
        #: Once all are listed: the sorted states, and their values.
        self.states: list[Term] = []
        self.values: Floats | None = None
        self._fixed = (
            None
            if callable(process.choices)
            else _Offer(process.choices, n, allowed, replaces=True)
        )

    @property
    def offers(self) -> Any:
        """The choices and the further parameters of every state, or a function that gives them."""
        if self._fixed is None or callable(self._further):
            return self._offers_at
        self.passed_everywhere = self._fixed.terms_of(self._further)
        return self._fixed.choices, self.passed_everywhere

    def _offers_at(self, state: Term) -> tuple[list[Term], list[Term]]:
        offer, choices = self._fixed, self._process.choices
        if offer is None:
            assert callable(choices)
            offer = _Offer(
                checks.choices_of(choices(state)), self._n, self._allowed, replaces=False
            )
        further = offer.terms_of(self._further(state) if callable(self._further) else self._further)
        if further:
            self.passed[state] = further
        return offer.choices, further

    def arrange(self, states: list[Term]) -> tuple[NDArray[np.uintp], Floats | None]:
        """The order of the states, sorted if they can be, and their values in that order."""
        order = list(range(len(states)))
        with suppress(TypeError):
            order = sorted(order, key=states.__getitem__)
        self.states = [states[index] for index in order]
        self.values = self._values()
        return np.array(order, dtype=np.uintp), self.values

    def _values(self) -> Floats | None:
        function = self._process.value
        if function is None:
            if any(issubclass(kind, str | tuple) for kind in {*map(type, self.states)}):
                return None
            ends = self.states[0], self.states[-1]
            are_values = all(abs(end) < checks.MAX_VALUE for end in ends)
            return read_only(np.array(self.states, dtype=np.float64)) if are_values else None
        values = np.empty(len(self.states))
        for level, state in enumerate(self.states):
            self.place = [state]
            values[level] = checks.value_of(function(state))
        return read_only(values)

    def where(self) -> str:
        """The place of a failure, to follow the name of the process."""
        words = zip((", in the state", " with the parameter"), self.place, strict=False)
        named = [f"{lead} {quoted(term)}" for lead, term in words if term is not None]
        return "".join(named) or ", at its start"


class _Offer:
    """The choices of a state, as the option leaves them.

    The option `replaces` a fixed list. Of a list that depends on the state it keeps what both have.
    """

    def __init__(
        self, listed: Any, n: int, allowed: Sequence[Any] | None, *, replaces: bool
    ) -> None:
        self._listed, self._n = {choice: choice for choice in listed}, n
        self._known: dict[Any, Term] = {}
        self.choices = list(listed)
        if allowed is not None:
            self.choices = [
                term for term in self.terms_of(allowed) if replaces or term in self._listed
            ]
        if not self.choices:
            raise refusal("there are no choices: the state has none of those of the option choices")

    def terms_of(self, given: Sequence[Any]) -> list[Term]:
        terms = [checks.Terms("parameter").checked(each) for each in given]
        for term in (term for term in terms if term not in self._known):
            self._known[term] = term_among(term, self._listed, self._n)
        return [self._known[term] for term in terms]
