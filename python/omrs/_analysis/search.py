"""The plain search that `verify` holds a solution to."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from omrs import _core
from omrs._domain.options import space_of
from omrs._registry.process_setup import ProcessSetup
from omrs._registry.setup import Setup
from omrs._solution.result import Result
from omrs._solve.portfolio import narrowed, portfolio_size
from omrs._solve.static import best_static
from omrs._spec.method import PLAIN
from omrs._spec.notation import Spec
from omrs._support.arrays import Floats


@dataclass(frozen=True)
class Search:
    strategy: str
    #: Gives what the engine searches at each level.
    space: Callable[[], "_core._Space"]
    #: Gives the best static parameter as one row, and its time without the start.
    best_static: Callable[[_core.Model], tuple[Floats, float]]
    has_choice: bool
    #: Whether it calls a plugin, and whether it tries every parameter.
    is_refined: bool
    is_complete: bool

    @classmethod
    def of(cls, result: Result, setup: Setup | ProcessSetup, model: _core.Model) -> "Search":
        """Within the options of the result's own algorithm."""
        if isinstance(setup, ProcessSetup):
            return cls._of_process(result, setup)
        domain, settings = setup.domain, setup.settings
        spec = Spec.parse(result.algorithm or result.mutation, lambda _: domain.names)
        domain.check_search("opt" if spec.strategy == "static" else spec.strategy, setup.levels)
        size = portfolio_size(spec, settings)
        space = narrowed(space_of(domain, spec.options, settings), size, model)

        def static(plain_model: _core.Model) -> tuple[Floats, float]:
            point, time = best_static(setup, plain_model, space, PLAIN)
            return np.array([point]), time

        return cls(
            spec.strategy,
            lambda: setup.level_space(space, PLAIN),
            static,
            has_choice=space.choices is None or len(space.choices) > 1,
            is_refined=setup.refines(space),
            is_complete=not size and domain.is_searched_in_full(space),
        )

    @classmethod
    def _of_process(cls, result: Result, setup: ProcessSetup) -> "Search":
        def static(model: _core.Model) -> tuple[Floats, float]:
            solved = setup.best_static(model)
            return solved.policy[[setup.levels.best_open]], solved.times.expected

        strategy = (result.algorithm or result.optimum).split(":")[1]
        return cls(
            strategy, lambda: None, static, has_choice=True, is_refined=False, is_complete=True
        )
