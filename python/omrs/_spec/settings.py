"""The settings that every computation shares."""

from dataclasses import dataclass

import numpy as np

from omrs import _core
from omrs._support.checks import show, whole


@dataclass(frozen=True)
class Problem:
    n: int
    offspring: int
    target: int
    mirror: bool

    @classmethod
    def checked(
        cls, n: object, offspring: object = 1, target: object = None, mirror: object = False
    ) -> "Problem":
        n = whole("n", n, 1, _core.MAX_N)
        offspring = whole("offspring", offspring, 1, _core.MAX_OFFSPRING)
        target = n if target is None else whole("target", target, 1, n)
        if not isinstance(mirror, bool | np.bool_):
            raise TypeError(f"mirror must be True or False, not {show(mirror)}")
        if mirror and offspring != 1:
            raise ValueError(
                f"mirror needs one offspring, not {offspring}: selection among several offspring "
                "on both sides of n/2 is not modelled"
            )
        if mirror and target != n:
            raise ValueError(
                f"mirror needs the optimum as target, not {target}: it treats a point and its "
                "complement alike, which a lower target does not"
            )
        return cls(n, offspring, target, bool(mirror))

    def __str__(self) -> str:
        parts = [f"n = {self.n:,}"]
        if self.offspring != 1:
            parts.append(f"{self.offspring:,} offspring")
        if self.target != self.n:
            parts.append(f"target {self.target:,}")
        if self.mirror:
            parts.append("mirror")
        return ", ".join(parts)
