"""The parameters of a user's process.

A policy holds them as they are, and the engine their numbers.
"""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from omrs._domain.declared import Declared
from omrs._domain.domain import Domain
from omrs._domain.random_policy import RandomPolicy
from omrs._spec.written import listed_terms, term_among
from omrs._support.arrays import Floats, as_objects
from omrs._support.stored import Fields
from omrs._support.terms import Term, from_stored

#: Floats hold every whole number up to this.
_LARGEST_WHOLE = 2**53


def as_parameters(terms: Sequence[Term]) -> NDArray[Any]:
    """An array of integers or floats if those can hold the terms, and otherwise of objects."""
    kinds = {*map(type, terms)}
    if kinds <= {int, float} and all(abs(term) <= _LARGEST_WHOLE for term in terms):
        return np.array(terms, dtype=np.int64 if kinds == {int} else np.float64)
    return as_objects(terms)


class Choices(Domain):
    kind = "choices"
    format_version = 4
    means_of_proof = "trying every choice"

    def __init__(self, name: str, n: int, parameters: Sequence[Term]) -> None:
        super().__init__(name, n, Declared())
        self.parameters = as_parameters(parameters)
        self.numbers = {parameter: number for number, parameter in enumerate(parameters)}
        self._listed = {parameter: parameter for parameter in parameters}

    def term_of(self, given: Any) -> Term:
        """A user's parameter, or its text, as the one that it equals here."""
        return term_among(given, self._listed, self.n)

    def listed_in(self, what: str, text: str) -> list[Any]:
        are_tuples = all(isinstance(parameter, tuple) for parameter in self.numbers)
        items = listed_terms(text, self.n, are_tuples=are_tuples)
        return list(dict.fromkeys(map(self.term_of, items)))

    def to_points(self, policy: NDArray[Any]) -> Floats:
        numbers = map(self.numbers.__getitem__, policy.tolist())
        return np.fromiter(numbers, np.float64, len(policy))[:, None]

    def points_of_choices(self, choices: NDArray[Any]) -> Floats:
        return self.to_points(choices)

    def to_policy(self, points: Floats) -> NDArray[Any]:
        return self.parameters[points[:, 0].astype(np.intp)]

    @classmethod
    def choice_columns(cls, points: NDArray[Any]) -> dict[str, NDArray[Any]]:
        return {"parameter": points}

    @classmethod
    def plain(cls, parameter: Any) -> Any:
        return parameter.item() if isinstance(parameter, np.generic) else parameter

    @classmethod
    def plain_by_level(cls, policy: NDArray[Any]) -> Iterator[Any]:
        yield from policy.tolist()

    @classmethod
    def for_row_from_stored(cls, fields: Fields, mutation: str, n: int) -> Any:
        return from_stored(fields["parameter"], "parameter")


def mean_choices(policy: RandomPolicy) -> NDArray[Any]:
    """The mean parameter of each state. Choices that are no numbers have none, and stay a dict."""
    if policy.choices.dtype == object:
        return as_objects(policy.as_dicts())
    return np.asarray((policy.choices[policy.picks] * policy.probabilities).sum(axis=1))
