"""The function of Antipov and Doerr (PPSN 2018)."""

import omrs


@omrs.register_problem("plateau")
def plateau(n: int, ones: int, width: int) -> int:
    """OneMax, but the last width levels before the optimum share one value."""
    if width not in range(1, n + 1):
        raise ValueError(
            f"the width of plateau must be a whole number from 1 to n = {n}, not {width}"
            + ": round it with floor or ceil" * (width % 1 > 0)
        )
    return n if ones == n else min(ones, n - width)
