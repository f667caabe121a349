from math import comb

import omrs


@omrs.register_process("leading-and-ones")
def leading_and_ones(n):
    """RLS on LeadingOnes that also knows the ones. The state is (leading ones, ones)."""

    def completed(first, ones):
        """The states of a string with so many ones, in random order from `first` on."""
        if ones == n:
            yield (n, n), 1
            return
        for leading in range(first, ones + 1):
            yield (
                (leading, ones),
                comb(n - leading - 1, ones - leading) / comb(n - first, ones - first),
            )

    def step(state, k):
        leading, ones = state
        tail_ones, tail_zeros = ones - leading, n - ones - 1
        yield state, 1 - comb(n - leading, k) / comb(n, k)  # A leading one flips.
        for hit in (0, 1):  # Whether the first zero flips.
            for lost in range(max(k - hit - tail_zeros, 0), min(k - hit, tail_ones) + 1):
                p = comb(tail_ones, lost) * comb(tail_zeros, k - hit - lost) / comb(n, k)
                new = ones + k - 2 * lost
                if hit:
                    yield from ((to, p * share) for to, share in completed(leading + 1, new))
                else:
                    yield (leading, max(ones, new)), p

    start = {
        state: comb(n, ones) / 2**n * share
        for ones in range(n + 1)
        for state, share in completed(0, ones)
    }
    return omrs.Process(
        start, step, lambda state: state == (n, n), range(1, n + 1), value=lambda state: state[0]
    )
