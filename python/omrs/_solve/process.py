"""From an algorithm of a user's process to its solution."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from omrs import _core
from omrs._domain.choices import Choices, mean_choices
from omrs._domain.random_policy import RandomPolicy
from omrs._registry.digest import Digests
from omrs._registry.own_process import OwnProcess
from omrs._registry.process_setup import ProcessSetup, Unlisted
from omrs._solution.engine import Source, means_of
from omrs._solution.record import Means
from omrs._solution.result import Result
from omrs._solution.solution import Solution, inner
from omrs._spec.notation import Spec
from omrs._spec.settings import Settings
from omrs._support.errors import locating
from omrs._support.jobs import job_with, running
from omrs._support.terms import plain


class ProcessTask:
    """What a `Task` is to a mutation. The states are listed only when it is solved."""

    #: It runs the user's code, and a table solves ``opt`` for its gap.
    calls_python = has_quick_optimum = True
    sets_offspring = False

    def __init__(self, spec: Spec, settings: Settings, entry: OwnProcess) -> None:
        self.spec, self.unlisted = spec, Unlisted(entry, spec.options, settings)
        self.settings = self.unlisted.settings
        self._static = [spec.value] if spec.value else []
        with locating(self.unlisted.where):
            # This reads the values of the spec, if all states have the same choices.
            _ = self.unlisted.inquiry(self._static).offers
        #: That of the rows which `means` has listed.
        self.listed_fingerprint: str | None = None

    def __reduce__(self) -> tuple[Any, ...]:
        return ProcessTask, (self.spec, self.settings, self.unlisted.entry)

    def announce(self) -> None:
        """Nothing is known of its work in advance."""

    def solve(self, job: _core.Job | None = None) -> Solution:
        with running(job or job_with(None)):
            setup = self.unlisted.listed(self._static)
            with locating(self.unlisted.where):
                solved = self._solved(setup)
        return process_solution(
            setup, solved.times, setup.domain.to_policy(solved.policy), self.spec
        )

    def _solved(self, setup: ProcessSetup) -> _core.Solved:
        model, strategy = setup.model(), self.spec.strategy
        if strategy == "drift":
            setup.levels.need_values("drift")
        if strategy == "static" or len(setup.domain.numbers) == 1:
            return model.evaluate(setup.further_policy(), whole=True)
        if strategy == "static-opt":
            return setup.best_static(model)
        if strategy == "drift":
            return model.evaluate(model.drift(None, False), whole=True)
        return model.optimise(None, whole=True)

    def means(self, job: _core.Job | None = None) -> Means:
        result = inner(self.solve(job))
        setup = result.process_setup()
        self.listed_fingerprint = setup.fingerprint()
        with running(job or job_with(None)):
            means = result.means._replace(
                why_stuck=result.why_stuck(), stuck_at=plain(result.stuck_at)
            )
        if self.spec.strategy != "static-opt" or setup.levels.finals.all():
            return means
        return means._replace(parameter=plain(Choices.plain(result.policy[setup.levels.best_open])))

    def fingerprint(self) -> str:
        return self.unlisted.listed(self._static).fingerprint()

    def digests(self) -> Digests:
        return Digests(self.unlisted.first_rows(), {})

    def confirms(self, digests: Digests) -> bool:
        return digests == self.digests()


def process_solution(
    setup: ProcessSetup, times: _core.Times, policy: NDArray[Any] | RandomPolicy, name: Spec | str
) -> Solution:
    """`name` is the algorithm, or the name of a user's policy."""
    means = means_of(times, start_cost=setup.start_cost)
    if times.stuck_at is not None:
        means = means._replace(stuck_at=setup.levels.label(times.stuck_at))
    result = Result(
        name=str(name),
        algorithm=str(name) if isinstance(name, Spec) else None,
        mutation=setup.mutation.name,
        settings=setup.settings,
        means=means,
        policy=mean_choices(policy) if isinstance(policy, RandomPolicy) else policy,
        remaining=np.asarray(times.iterations),
        evaluations=times.remaining,
        domain=Choices,
        random=policy if isinstance(policy, RandomPolicy) else None,
        states=setup.levels,
        keywords=setup.unlisted.keywords,
        source=Source(setup.mutation, listed=setup),
    )
    return Solution(result)
