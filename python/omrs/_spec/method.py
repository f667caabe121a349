"""Which shortcuts a computation takes. None of them changes a result."""

from typing import TypeAlias

from omrs import _core

Method: TypeAlias = frozenset[str]

FAST: Method = frozenset(_core.SHORTCUTS)
#: The exhaustive search that `verify`, the tests and the benchmark compare with.
PLAIN: Method = frozenset()
