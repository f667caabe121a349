"""What all entries of the registry have."""

import inspect
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

#: The shipped names that no released omrs let a user take. Programs may have taken any other for
#: themselves, so each name that is shipped later yields to a user's own.
RESERVED = frozenset(
    {
        *("rls", "binomial", "conditional-binomial", "shift-binomial"),
        *("oll", "oll-classic", "oll-free", "power-law", "fast-ga", "normal"),
        *("onemax", "leadingones", "jump", "cliff", "ruggedness"),
    }
)


@dataclass(frozen=True)
class Entry:
    name: str
    summary: str
    origin: str

    @property
    def is_shipped(self) -> bool:
        return self.origin.startswith("omrs")

    @property
    def yields(self) -> bool:
        """Whether a user may register this name without `replace=True`."""
        return self.is_shipped and self.name not in RESERVED


def keywords_of(function: Callable[..., Any]) -> list[inspect.Parameter]:
    """The parameters after n, which become the options of an algorithm."""
    _, *others = inspect.signature(function).parameters.values()
    return [each for each in others if each.kind in (each.POSITIONAL_OR_KEYWORD, each.KEYWORD_ONLY)]
