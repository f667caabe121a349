"""What a file is read for, and the limits that follow from it."""

import shlex
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal

from omrs._domain.declared import Point
from omrs._domain.domain import Domain
from omrs._spec.levels import Levels
from omrs._spec.settings import Settings
from omrs._support.errors import refusal

#: Room for our own CSV export of rates at n = 10^7.
MAX_BYTES = 512 * 2**20
#: Each limit is a base, a part for each level, and a most that keeps reading within 2 GB.
_LIMITS = {
    "bytes": (16 * 2**20, 2**10, MAX_BYTES),
    "lines": (200_000, 4, 25_000_000),
    "cells": (1_000_000, 200, 50_000_000),
    "JSON values": (1_000_000, 200, 21_000_000),
    "tables": (10_000, 0, 10_000),
    "JSON keys": (500_000, 100, 5_000_000),
}


@dataclass(frozen=True)
class Request:
    domain: Domain
    levels: Levels
    column: str | None = None
    fitness_column: str | None = None
    distance_column: str | None = None
    fill: Point | Literal["previous", "next"] | None = None
    rates: str | None = None
    #: Whether the table is a DataFrame, so that advice names keywords and not the shell's flags.
    is_frame: bool = False

    @property
    def n(self) -> int:
        return self.domain.n

    @property
    def target(self) -> int:
        """The length of the policy."""
        return self.levels.count

    @property
    def settings(self) -> Settings:
        return self.levels.settings

    @property
    def asked(self) -> set[str]:
        """The columns that flags name."""
        return {*filter(None, (self.column, self.fitness_column, self.distance_column))}

    @property
    def most_rows(self) -> int:
        """A longer table is taken for a log."""
        return 2 * (self.n + 1)

    def option(self, name: str, value: str | None = None) -> str:
        """How the user gives the option with this keyword."""
        if self.is_frame:
            return f"`{name}`" if value is None else f"{name}={value!r}"
        return f"--{name.replace('_', '-')}" + ("" if value is None else f" {shlex.quote(value)}")

    def options(self, given: Mapping[str, str]) -> str:
        return (", " if self.is_frame else " ").join(self.option(*each) for each in given.items())

    def fits(self, count: int) -> bool:
        """Whether so many rows could be one for each level."""
        return count in (self.target, self.n, self.n + 1)

    def most(self, what: str) -> int:
        base, each, most = _LIMITS[what]
        return min(base + each * self.n, most)

    def check_size(self, what: str, count: int) -> None:
        if count > self.most(what):
            raise refusal(
                f"it has over {self.most(what):,} {what}, the limit for n = {self.n:,}: check "
                f"{self.option('n')}, or save the policy alone"
            )

    def check_n(self, stated: set[int]) -> None:
        """Refuses a file that names sizes, none of which is n."""
        if stated and self.n not in stated:
            sizes = ", ".join(map(str, sorted(stated)[:8]))
            raise refusal(f"it is for n = {sizes}, not for n = {self.n}: check {self.option('n')}")
