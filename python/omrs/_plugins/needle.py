"""The needle in a haystack."""

import omrs


@omrs.register_problem("needle")
def needle(n: int, ones: int) -> int:
    """1 at the optimum, and 0 everywhere else."""
    return int(ones == n)
