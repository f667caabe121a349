"""The function of Droste, Jansen and Wegener (Theoretical Computer Science 276, 2002)."""

import omrs


@omrs.register_problem("jump")
def jump(n: int, ones: int, gap: int) -> int:
    """OneMax, but the last gap - 1 levels before the optimum lead away from it."""
    if gap not in range(1, n + 1):
        raise ValueError(
            f"the gap of jump must be a whole number from 1 to n = {n}, not {gap}"
            + ": round it with floor or ceil" * (gap % 1 > 0)
        )
    return gap + ones if ones <= n - gap or ones == n else n - ones
