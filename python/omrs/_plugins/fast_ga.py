"""The mutation of Doerr, Le, Makhmara and Nguyen, "Fast genetic algorithms" (GECCO 2017)."""

import functools
import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

import omrs

#: The binomials are kept to this many standard deviations and as many strengths from their
#: means. What is left out weighs less than 1e-20.
WIDTH = 13
#: Here the matrix takes about 1 GB.
LARGEST_N = 50_000


@functools.lru_cache(maxsize=1)
def binomials(n: int) -> Any:
    """The sparse matrix of Bin(n, a/n) at k, with a row for each k and a column for each a."""
    if n > LARGEST_N:
        raise ValueError(f"fast-ga needs too much memory beyond n = {LARGEST_N:,}, and n is {n:,}")
    from scipy import sparse, stats

    means = np.arange(1, max(1, n // 2) + 1)
    reach = (WIDTH * (np.sqrt(means * (1 - means / n)) + 1)).astype(int)
    strengths = [
        np.arange(max(0, a - r), min(n, a + r) + 1, dtype=np.int32)
        for a, r in zip(means, reach, strict=True)
    ]
    probabilities = [stats.binom.pmf(k, n, a / n) for a, k in zip(means, strengths, strict=True)]
    columns = np.cumsum([0, *map(len, strengths)], dtype=np.int32)
    entries = np.concatenate(probabilities), np.concatenate(strengths), columns
    return sparse.csc_matrix(entries, shape=(n + 1, len(means)))


def support(n: int, _: float) -> range:
    return range(1 if n == 1 else 0, n + 1)


@omrs.register("fast-ga", bounds=(1.0, 8.0), limits=(0.0, math.inf), support=support)
def fast_ga(n: int, beta: float) -> NDArray[np.float64]:
    """Draw a with weight a^-beta, up to n/2, then flip each bit with probability a/n."""
    matrix = binomials(n)
    return np.asarray(matrix @ np.arange(1.0, matrix.shape[1] + 1) ** -beta)
