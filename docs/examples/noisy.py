from functools import cache
from math import erfc, sqrt

import numpy as np
from scipy.stats import binom

import omrs


@omrs.register_process("noisy")
def noisy(n, sigma=1, most=20):
    """The (1+1) EA on OneMax with Gaussian noise. Each point is evaluated r times."""

    @cache
    def mutants(ones):
        """The probability that a mutant has 0, 1, ..., n ones."""
        kept = binom.pmf(range(ones + 1), ones, 1 - 1 / n)
        gained = binom.pmf(range(n - ones + 1), n - ones, 1 / n)
        return np.convolve(kept, gained).tolist()

    def step(ones, r):
        for new, probability in enumerate(mutants(ones)):
            # The difference of the two means has the deviation sigma * sqrt(2 / r).
            lead = (new - ones) * sqrt(r) / (2 * sigma)
            yield new, probability * erfc(-lead) / 2
            yield ones, probability * erfc(lead) / 2

    return omrs.Process(
        start=dict(enumerate(binom.pmf(range(n + 1), n, 0.5))),
        step=step,
        final=lambda ones: ones == n,
        choices=range(1, most + 1),
        cost=lambda ones, r: 2 * r,
    )
