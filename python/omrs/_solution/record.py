"""The numbers that make up a solution."""

import math
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple

from numpy.typing import NDArray

from omrs._domain.domain import Chosen, Domain
from omrs._domain.random_policy import RandomPolicy
from omrs._rules.table import RuleTable
from omrs._spec.levels import Levels
from omrs._spec.settings import Settings
from omrs._spec.states import States
from omrs._support.arrays import Floats
from omrs._support.terms import Term


class Means(NamedTuple):
    """The figures of a run from the start. They are all that the cell of a table needs."""

    expected_iterations: float
    #: A level, or a state of a user's process.
    stuck_at: Term | None
    #: The expected evaluations, where those do not follow from the iterations.
    time: float | None = None
    #: For a table's cell, the value that `static-opt` chose.
    parameter: Chosen | None = None
    #: The factors that the times of a rule are exact for, if they are not those that were given.
    exact_for: str | None = None
    #: For a table's cell, all that is known of `stuck_at`, in words.
    why_stuck: str | None = None
    #: The decimal logarithm of the expected iterations, if those are known but beyond the floats.
    log10_iterations: float | None = None
    #: The same of `time`.
    log10_evaluations: float | None = None

    def expected_time(self, settings: Settings) -> float:
        return 1 + settings.offspring * self.expected_iterations if self.time is None else self.time

    def log10_time(self, settings: Settings) -> float | None:
        """None if the time is beyond the floats, and not known."""
        if math.isfinite(time := self.expected_time(settings)) or self.stuck_at is not None:
            return math.log10(time) if time else -math.inf
        if self.time is not None:
            return self.log10_evaluations
        if math.isfinite(self.expected_iterations):
            return math.log10(settings.offspring) + math.log10(self.expected_iterations)
        if self.log10_iterations is None:
            return None
        return math.log10(settings.offspring) + self.log10_iterations

    def format_version(self, settings: Settings) -> int:
        """The oldest that can say them: an older omrs reads all that it would not misread."""
        return max(settings.format_version, 1 if self.time is None else 2)


@dataclass(eq=False, repr=False)
class Record:
    """What a solve computes and a file stores. Nothing here needs the engine or a plugin."""

    #: The algorithm, or the name of a user's policy.
    name: str
    #: The spec that was solved, or None for a user's policy.
    algorithm: str | None
    mutation: str
    settings: Settings
    means: Means
    #: The parameter by level. For a random policy it is the mean. So it is for a rule, or empty
    #: until that is asked for.
    policy: NDArray[Any]
    #: The remaining iterations, by level.
    remaining: Floats
    #: The remaining evaluations, where those do not follow from the iterations.
    evaluations: Floats | None = None
    #: What can be said of the parameter with no plugin loaded.
    domain: type[Domain] = Domain
    #: The fitness by the number of ones, if the problem is a function of that.
    values: Floats | None = None
    #: The strengths that were found, if the algorithm asks for the best set.
    portfolio: tuple[int, ...] | None = None
    #: The self-adjusting rule, if one sets the parameter in place of a policy.
    rule: RuleTable | None = None
    #: The random policy, if the parameter is drawn for each iteration.
    random: RandomPolicy | None = None
    #: If a rule sets the offspring: their mean by level, once that is computed or loaded.
    known_offspring: Floats | None = field(default=None, kw_only=True)
    #: For a user's process: its states, and its keywords as they end the text of an algorithm.
    states: States | None = field(default=None, kw_only=True)
    keywords: str = field(default="", kw_only=True)

    @property
    def optimum(self) -> str:
        """The algorithm that its gap is measured against."""
        return f"{self.mutation}:opt{self.keywords}"

    @property
    def sets_offspring(self) -> bool:
        return self.rule is not None and self.rule.offspring is not None

    @property
    def widened_settings(self) -> Settings:
        """With the selection that takes the most, if a rule sets it."""
        return self.rule.widened(self.settings) if self.rule else self.settings

    @property
    def has_plain_policy(self) -> bool:
        """Whether each level has one parameter."""
        return self.rule is None and self.random is None

    @property
    def has_arbitrary_policy(self) -> bool:
        """Whether a search that compares floats has chosen among times that are all beyond them."""
        if self.states:
            return False
        strategy = (
            self.algorithm.split(":")[1] if self.algorithm and ":" in self.algorithm else None
        )
        is_in_floats = self.values is None and self.settings.is_elitist
        has_search = strategy == "static-opt" or (strategy in ("opt", "drift") and is_in_floats)
        return (
            has_search and self.domain.has_parameter and math.isinf(self.means.expected_iterations)
        )

    @cached_property
    def levels(self) -> Levels:
        return self.states or Levels.of(self.settings, self.values)

    @property
    def title(self) -> str:
        """The name with the settings, as the heading of a sheet."""
        return f"{self.name}, {self.settings}"

    @property
    def expected_time(self) -> float:
        return self.means.expected_time(self.settings)

    @property
    def times(self) -> Floats:
        """The remaining times in the engine's unit."""
        return self.remaining if self.evaluations is None else self.evaluations

    @property
    def stuck_at(self) -> Term | None:
        return self.means.stuck_at
