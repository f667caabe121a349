"""Which choice of a random policy each labelled probability belongs to."""

import re
from collections.abc import Sequence

import numpy as np

from omrs._spec.values import parse_value
from omrs._support.arrays import Floats
from omrs._support.checks import show
from omrs._support.errors import is_refusal, refusal

#: A label such as `k3`, `X3`, `p_0.5`, `k=n/2` or `p(3)`.
_DECORATED = re.compile(r"(?:.*=|[^\W\d]+[ .]?\(?)\s*(.+?)\)?")
#: A label may give a choice to so many digits.
_SAME_CHOICE = 1e-5


def _value(text: str, n: int) -> float:
    try:
        return parse_value(text, n)
    except ValueError as error:
        if not is_refusal(error):
            raise
        return np.nan


def _named(label: str, n: int) -> float:
    """The parameter that a label names, or NaN."""
    if not np.isnan(value := _value(label, n)):
        return value
    found = _DECORATED.fullmatch(label.strip())
    return _value(found[1], n) if found and re.search(r"[\d=]", label) else np.nan


def places_of(choices: Floats, labels: Sequence[str], n: int) -> list[int]:
    """For each choice, the place of its label. Labels that name none are taken in order."""
    in_order = list(range(len(labels)))
    if choices.shape[1] > 1:
        return in_order
    named = np.array([_named(label, n) for label in labels])
    matches = np.isclose(named, choices, rtol=_SAME_CHOICE, atol=0)
    counts = any(np.array_equal(named, first + np.array(in_order)) for first in (0, 1))
    places = [int(place) for place in matches.argmax(axis=1)]
    is_whole = (matches.sum(axis=1) == 1).all() and len(set(places)) == len(places)
    shown = f"its columns are headed {', '.join(labels)}, but the choices are {show(choices[:, 0])}"
    if is_whole and np.isnan(np.delete(named, places)).all():
        if counts and places != in_order and np.isnan(_value(labels[0], n)):
            raise refusal(
                f"{shown}. The headings could count the choices or name them: use bare numbers"
            )
        return places
    if len(labels) == len(choices) and not counts and not np.isnan(named).any():
        raise refusal(shown)
    return in_order
