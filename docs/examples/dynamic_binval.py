import numpy as np
from scipy.stats import binom

import omrs


@omrs.register_process("dynamic-binval")
def dynamic_binval(n):
    """The (1+1) EA on BinVal, whose bits are ranked anew in each iteration."""

    def step(ones, rate):
        gained, lost = np.ogrid[: n - ones + 1, : ones + 1]
        mutants = binom.pmf(gained, n - ones, rate) * binom.pmf(lost, ones, rate)
        # The highest of the bits that flip decides.
        taken = gained / np.maximum(gained + lost, 1)
        moves = np.bincount((ones + gained - lost).ravel(), (mutants * taken).ravel())
        return [*enumerate(moves), (ones, (mutants * (1 - taken)).sum())]

    return omrs.Process(
        start=dict(enumerate(binom.pmf(range(n + 1), n, 0.5))),
        step=step,
        final=lambda ones: ones == n,
        choices=[factor / n for factor in (0.5, 1, 1.5, 2, 3, 5) if factor <= n],
    )
