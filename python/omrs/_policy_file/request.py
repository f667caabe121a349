"""What a file is read for, and the limits that follow from it."""

from dataclasses import dataclass
from typing import Literal

from omrs._domain.declared import Point
from omrs._domain.domain import Domain

#: Room for our own CSV export of rates at n = 10^7.
MAX_BYTES = 512 * 2**20
#: Each limit is a base, a part for each level, and a most that keeps reading within 2 GB.
_LIMITS = {
    "bytes": (16 * 2**20, 2**10, MAX_BYTES),
    "lines": (200_000, 4, 25_000_000),
    "cells": (1_000_000, 200, 50_000_000),
    "JSON values": (1_000_000, 200, 21_000_000),
    "JSON keys": (500_000, 100, 5_000_000),
}


@dataclass(frozen=True)
class Request:
    domain: Domain
    target: int
    column: str | None = None
    fitness_column: str | None = None
    distance_column: str | None = None
    fill: Point | Literal["previous", "next"] | None = None
    #: Whether the level is the number of ones, and the fitness something else.
    is_by_ones: bool = False

    @property
    def n(self) -> int:
        return self.domain.n

    def most(self, what: str) -> int:
        base, each, most = _LIMITS[what]
        return min(base + each * self.n, most)

    def check_size(self, what: str, count: int) -> None:
        if count > self.most(what):
            raise ValueError(
                f"it has over {self.most(what):,} {what}, the limit for n = {self.n:,}: check "
                "--n, or save the policy alone"
            )

    def check_n(self, stated: set[int]) -> None:
        """Refuses a file that names sizes, none of which is n."""
        if stated and self.n not in stated:
            sizes = ", ".join(map(str, sorted(stated)[:8]))
            raise ValueError(f"it is for n = {sizes}, not for n = {self.n}: check --n")
