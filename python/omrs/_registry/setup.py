"""A mutation on a problem, with all settings: what the engine's model is built from."""

import functools

from omrs import _core
from omrs._domain.scan import Space
from omrs._registry.digest import Digests, digest
from omrs._registry.loading import lookup, lookup_problem
from omrs._registry.mutation import Mutation
from omrs._registry.weights import MutationWeights
from omrs._rules.table import RuleTable
from omrs._spec.levels import Levels
from omrs._spec.method import FAST, Method
from omrs._spec.settings import Settings
from omrs._support.arrays import Floats
from omrs._support.jobs import job_with

#: Policy iteration takes about a second on a block of so many levels.
QUICK_BLOCK = 100


class Setup:
    #: The evaluations before the first iteration.
    start_cost = 1.0

    def __init__(self, mutation: Mutation, settings: Settings, values: Floats | None) -> None:
        """`values` are those of the problem, if it is a function of the number of ones."""
        self.mutation, self.settings, self.values = mutation, settings, values
        self.domain = mutation.domain_at(settings.n)
        self.weights = MutationWeights(mutation, self.domain)
        settings.check_problem()
        self.domain.check_settings(settings)
        if values is not None:
            self.domain.check_values(settings, values)
        self.levels = Levels.of(settings, values)

    @classmethod
    def named(cls, mutation: str, settings: Settings) -> "Setup":
        values = lookup_problem(settings.problem).values(settings.problem, settings.n)
        return cls(lookup(mutation), settings, values)

    def model(
        self,
        job: _core.Job | None = None,
        method: Method = FAST,
        *,
        at_any_magnitude: bool = False,
        rule: RuleTable | None = None,
    ) -> _core.Model:
        # The engine may ask twice in a row.
        source = functools.lru_cache(1)(self._row) if self.mutation.function else self.mutation.name
        return _core.Model(
            source,
            self.values,
            rule.widened(self.settings) if rule else self.settings,
            method,
            job or job_with(None),
            at_any_magnitude=at_any_magnitude,
        )

    def _row(self, *padded: float) -> "_core._Row":
        return self.weights.row(padded[: self.domain.size])

    def level_space(self, space: Space, method: Method) -> "_core._Space":
        return self.domain.level_space(space, self.weights, method)

    def refines(self, space: Space) -> bool:
        """Whether a search calls the plugin, which only the calling thread may."""
        return self.mutation.function is not None and space.choices is None

    @property
    def has_quick_optimum(self) -> bool:
        """Whether a table computes ``opt`` for its gaps without being asked."""
        return self.domain.has_quick_optimum and self.levels.largest_block <= QUICK_BLOCK

    def digests(self) -> Digests:
        """What the plugins have declared and returned so far."""
        domain, values = self.domain, None if self.values is None else digest(self.values)
        declared = domain.bounds, domain.limits, list(domain.choices), values
        return Digests(declared, dict(self.weights.digests))

    def confirms(self, digests: Digests) -> bool:
        return self.digests().declared == digests.declared and all(
            digest(self.weights.unnoted(point)) == seen for point, seen in digests.weights.items()
        )
