"""The mutation of Doerr, Le, Makhmara and Nguyen, "Fast genetic algorithms" (GECCO 2017)."""

import functools
import math

import numpy as np
from numpy.typing import NDArray

import omrs

#: The binomials are kept to this many standard deviations and as many strengths from their
#: means. What is left out weighs less than 1e-20.
WIDTH = 13
#: Here the blocks take about 500 MB.
LARGEST_N = 50_000
#: The strengths in a block.
BLOCK = 128


@functools.lru_cache(maxsize=1)
def binomials(n: int) -> list[tuple[slice, slice, NDArray[np.float64]]]:
    """The band of Bin(n, a/n) at k in blocks: the indices of their a, their k, and the values."""
    if n > LARGEST_N:
        raise ValueError(f"fast-ga needs too much memory beyond n = {LARGEST_N:,}, and n is {n:,}")
    from scipy import stats

    means = np.arange(1, max(1, n // 2) + 1)
    reach = (WIDTH * (np.sqrt(means * (1 - means / n)) + 1)).astype(int)
    blocks = []
    for first in range(0, min(n, means[-1] + reach[-1]) + 1, BLOCK):
        k = np.arange(first, min(first + BLOCK, n + 1))
        near = np.flatnonzero((means + reach >= k[0]) & (means - reach <= k[-1]))
        rows = slice(near[0], near[-1] + 1)
        a, is_kept = means[rows, None], abs(means[rows, None] - k) <= reach[rows, None]
        blocks.append((rows, slice(first, k[-1] + 1), stats.binom.pmf(k, n, a / n) * is_kept))
    return blocks


def support(n: int, _: float) -> range:
    return range(1 if n == 1 else 0, n + 1)


@omrs.register("fast-ga", bounds=(1.0, 8.0), limits=(0.0, math.inf), support=support)
def fast_ga(n: int, beta: float) -> NDArray[np.float64]:
    """Draw a with weight a^-beta, up to n/2, then flip each bit with probability a/n."""
    weights, blocks = np.zeros(n + 1), binomials(n)
    shares = np.arange(1.0, max(1, n // 2) + 1) ** -beta
    for rows, strengths, block in blocks:
        # Unlike BLAS, this adds in one order on any number of threads. Checkpoints hold digests.
        np.einsum("ak,a->k", block, shares[rows], out=weights[strengths])
    return weights
