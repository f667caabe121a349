"""The normal strength of Ye, Doerr and Bäck (CEC 2019), with the variance of a binomial."""

import numpy as np
from numpy.typing import NDArray

import omrs


def support(n: int, r: float) -> range:
    return range(n if r == n else 1, n + 1)


@omrs.register("normal", bounds=lambda n: (1.0, n), support=support)
def normal(n: int, r: float) -> NDArray[np.float64]:
    """Flip N(r, r(1 - r/n)) bits, rounded, given that this lies in 1..n."""
    from scipy.special import ndtr

    if r == n:
        return np.concatenate([np.zeros(n), [1.0]])
    edges = (np.arange(0.5, n + 1) - r) / np.sqrt(r * (n - r) / n)
    # Differences of the smaller tail keep their digits; the cell around r lies between the two.
    tails = ndtr(-np.abs(edges))
    probabilities = np.abs(np.diff(tails))
    middle = np.searchsorted(edges, 0.0) - 1
    probabilities[middle] = 1.0 - tails[middle] - tails[middle + 1]
    return np.concatenate([[0.0], probabilities])
