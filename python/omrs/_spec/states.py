"""The states of a user's process. Inside omrs each is a level: its place in their list."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from omrs._spec.levels import Levels, span
from omrs._spec.settings import Settings
from omrs._spec.written import listed_terms, term_among
from omrs._support.arrays import Floats, Integers, as_list, as_objects
from omrs._support.errors import refusal
from omrs._support.terms import Term, text_of


@dataclass(frozen=True, eq=False)
class States(Levels):
    #: An entry for each level: the state as the user wrote it, and whether a run ends there.
    terms: NDArray[Any]
    finals: NDArray[np.bool_]

    @classmethod
    def listed(
        cls,
        settings: Settings,
        terms: Sequence[Term],
        finals: NDArray[np.bool_],
        values: Floats | None,
    ) -> "States":
        """Their `goal` is the value that every run has reached when it ends."""
        goal = math.inf if values is None else float(values[finals].min(initial=math.inf))
        return cls(
            settings,
            values,
            count=len(terms),
            goal=goal,
            best_open=int(np.flatnonzero(~finals).max(initial=0)),
            largest_block=len(terms),
            most_tied=1,
            terms=as_objects(terms),
            finals=finals,
        )

    @property
    def size(self) -> int:
        return self.count

    @cached_property
    def numbers(self) -> dict[Term, int]:
        """The level of each state."""
        return {term: level for level, term in enumerate(self.terms.tolist())}

    def labels(self, levels: Integers) -> NDArray[Any]:
        return self.terms[levels]

    def label(self, level: int) -> Term:
        return self.terms[level]

    def span(self, first: int, last: int) -> str:
        low, high = self.terms[first], self.terms[last]
        if type(low) is type(high) is int and low >= 0:
            return span(low, high)
        return text_of(low) if first == last else f"{text_of(low)} to {text_of(high)}"

    def checked(self, given: Any) -> Integers:
        if not self._has(given):
            n = self.settings.n
            given = listed_terms(given, n) if isinstance(given, str) else as_list(given, "a state")
            return np.array([self.level_of(each) for each in given], dtype=np.int64)
        return np.array(self.numbers[given])

    def _has(self, given: Any) -> bool:
        try:
            return given in self.numbers
        except TypeError:  # It cannot be a key.
            return False

    def level_of(self, given: Any) -> int:
        """That of a state, or of its text."""
        term = term_among(given, {}, self.settings.n) if isinstance(given, str) else given
        for each in filter(self._has, (given, term)):
            return self.numbers[each]
        raise refusal(f"{given!r} is no state that this process can reach")

    def need_values(self, what: str) -> None:
        if self.values is None:
            raise refusal(
                f"{what} needs a value for each state, and these states are not all numbers: give "
                "the Process a function as its value"
            )

    def fitness(self, levels: Any) -> Any:
        return np.full(np.shape(levels), np.nan) if self.values is None else self.values[levels]

    def is_final(self, levels: Any) -> NDArray[np.bool_]:
        return np.asarray(self.finals[levels])

    @property
    def stand_ins(self) -> Integers:
        return np.where(self.finals, self.best_open, np.arange(self.count))

    @property
    def format_version(self) -> int:
        return self.settings.format_version
