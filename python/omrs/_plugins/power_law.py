"""A heavy-tailed strength."""

import math

import numpy as np
from numpy.typing import NDArray

import omrs


def support(n: int, _: float) -> range:
    return range(1, max(1, n // 2) + 1)


@omrs.register("power-law", bounds=(1.0, 8.0), limits=(0.0, math.inf), support=support)
def power_law(n: int, beta: float) -> NDArray[np.float64]:
    """Flip k bits with weight k^-beta, for k up to n/2."""
    strengths = np.arange(1.0, max(1, n // 2) + 1)
    return np.concatenate([[0.0], strengths**-beta])
