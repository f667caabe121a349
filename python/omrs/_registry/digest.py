"""A record of what a plugin returned while a result was computed. It costs no further call."""

import zlib
from typing import Any, NamedTuple

import numpy as np

from omrs._support.arrays import Floats

#: Of a real parameter's calls, these are noted. They lie all over its grid.
NOTED_CALLS = frozenset([*range(8), *range(8, 320, 8), *range(320, 3400, 127)])
#: The last bits are rounded off, since two machines' libraries may differ in them.
_IGNORED_BITS = 24


class Digests(NamedTuple):
    #: The plugin's bounds, limits and choices, and the digest of the problem's values.
    declared: Any
    #: The digest of the weights at some points.
    weights: dict[tuple[float, ...], int]
    #: That of a rule's table.
    rule: str = ""


def digest(values: Floats) -> int:
    bits = np.ascontiguousarray(values).view(np.int64)
    return zlib.crc32(((bits + (1 << _IGNORED_BITS - 1)) >> _IGNORED_BITS).data)
