"""From an algorithm to its solution."""

import logging
import math
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from omrs import _core
from omrs._domain.kinds import domain_of_kind
from omrs._domain.options import space_of
from omrs._domain.random_policy import RandomPolicy
from omrs._domain.scan import Space
from omrs._registry.digest import Digests
from omrs._registry.loading import lookup, lookup_problem, parse_spec, process_in, registered_rules
from omrs._registry.mutation import Mutation
from omrs._registry.problem import Problem
from omrs._registry.setup import Setup
from omrs._rules.counter import for_times
from omrs._rules.table import RuleTable
from omrs._solution.engine import Source, means_of, random_times, rule_means, rule_times
from omrs._solution.record import Means
from omrs._solution.result import Result
from omrs._solution.solution import Solution, inner
from omrs._solve.formulas import formula_of
from omrs._solve.portfolio import narrowed, portfolio_size
from omrs._solve.process import ProcessTask
from omrs._solve.static import best_static
from omrs._spec.method import FAST, Method
from omrs._spec.notation import Spec
from omrs._spec.settings import Settings
from omrs._support.arrays import Floats
from omrs._support.errors import refusal
from omrs._support.jobs import job_with, portion, running

#: Every parameter is tried at every level of a block, in each of some ten rounds.
MAX_SEARCHED_BLOCK = 3_000
#: A rule with so many states is announced, if they and the levels give work for about a second.
MANY_RULE_STATES, LONG_RULE_WORK = 500, 250_000
#: The layers of a mutation's rule take at most this share of that work.
LAYERS_SHARE = 0.25


def solve(
    algorithm: str,
    n: int | str,
    *,
    offspring: int | str = 1,
    target: int | str | None = None,
    mirror: bool = False,
    start: int | str | None = None,
    problem: str = "onemax",
    selection: str = "plus",
    jobs: int | str | None = None,
) -> Solution:
    """The policy and the exact times of an algorithm.

    Args:
        algorithm: ``MUTATION:STRATEGY[:OPTION=VALUE]...``, such as ``"binomial:opt:min=1/n"``.
            The name of a rule can stand for the strategy, as in ``"oll:one-fifth"``. That of a
            user's process stands for the mutation, and takes no setting but `n`. A setting that
            is written as an option, as in ``"rls:opt:offspring=8"``, wins over its argument.
        n: The number of bits, up to 10^7.
        offspring: The mutants of an iteration, up to 10^6. Like `target` and `start`, it may be
            a value in terms of n, such as ``"ceil(ln(n))"``.
        target: The fitness to reach or exceed; n by default.
        mirror: Keep the point farthest from n/2 on either side (``rls`` only).
        start: The level of the first point; by default that point is random.
        problem: ``"onemax"``, ``"leadingones"``, or a function of the ones such as ``"jump=3"``.
        selection: When the best mutant replaces the parent: ``"plus"``, ``"strict"``, ``"comma"``,
            ``"metropolis=A"`` or ``"move-acceptance=P"``.
        jobs: The threads for a drift policy; every core by default.

    Returns:
        A `Solution`.

    Examples:
        >>> solve("rls:opt", n=3).policy
        array([3, 2, 1])
    """
    settings = Settings.checked(n, offspring, target, mirror, start, problem, selection)
    return task_of(parse_spec(algorithm), settings).solve(job_with(jobs))


def task_of(spec: Spec, settings: Settings) -> "Task | ProcessTask":
    entry = process_in(spec.mutation)
    return ProcessTask(spec, settings, entry) if entry else Task(spec, spec.applied_to(settings))


class Task:
    """An algorithm with its settings, checked in full before any work. It can be pickled."""

    #: A mutation's fingerprint takes little work, and so is not kept.
    listed_fingerprint = None

    def __init__(
        self,
        spec: Spec,
        settings: Settings,
        mutation: Mutation | None = None,
        problem: Problem | None = None,
        rule: RuleTable | None = None,
    ) -> None:
        self.spec, self.settings = spec, settings
        self.problem = problem or lookup_problem(settings.problem)
        values = self.problem.values(settings.problem, settings.n)
        self.setup = Setup(mutation or lookup(spec.mutation), settings, values)
        self.rule, domain = rule, self.setup.domain
        if spec.is_rule:
            # Other processes get its table, and so need no plugin.
            self.rule = rule or registered_rules()[spec.strategy].table(
                spec.options, domain, settings
            )
            for_times(self.rule, self.setup.levels)  # It refuses a counter of too many states.
            spec = replace(spec, options={})
        self.formula = formula_of(spec, settings)
        self.portfolio = portfolio_size(spec, settings)
        self.space = space_of(domain, spec.options, settings)
        self.static = domain.parse("static", spec.value) if spec.value else None
        if not self.rule and self.static is None:
            domain.check_search(spec.strategy, self.setup.levels)
            self._fit_to_blocks()

    def _fit_to_blocks(self) -> None:
        spec, block = self.spec, self.setup.levels.largest_block
        choices = self.space.choices or []
        if block > 1 and len(choices) == 1 and self.formula is None:
            self.static = choices[0]
        by_level = self.formula.drift_below if self.formula else spec.strategy != "static-opt"
        if block > MAX_SEARCHED_BLOCK and self.static is None and by_level:
            raise refusal(
                f"{block:,} levels can reach each other, but for {spec.strategy} the limit for a "
                f"block is {MAX_SEARCHED_BLOCK:,}. Take a smaller n, or a static parameter"
            )

    def __reduce__(self) -> tuple[Any, ...]:
        return Task, (self.spec, self.settings, self.setup.mutation, self.problem, self.rule)

    @property
    def calls_python(self) -> bool:
        return self.setup.mutation.function is not None

    @property
    def has_quick_optimum(self) -> bool:
        return self.setup.has_quick_optimum

    @property
    def sets_offspring(self) -> bool:
        return self.rule is not None and self.rule.offspring is not None

    @property
    def lists_evaluations(self) -> bool:
        return bool(self.setup.domain.names) or (
            self.rule is not None and self.rule.lists_evaluations
        )

    def announce(self) -> None:
        """Tells the user if many states of a rule will make it slow, and how to have fewer."""
        if self.rule is None:
            return
        states, levels = self.rule.count, self.setup.levels
        has_layers = levels.largest_block == 1 and not self.setup.domain.names
        work = states * levels.count * (LAYERS_SHARE if has_layers else levels.largest_block)
        # A state with patience is left for few others, so many of them are quick.
        if states >= MANY_RULE_STATES and self.rule.patience is None and work >= LONG_RULE_WORK:
            ways = registered_rules()[self.spec.strategy].ways_to_fewer_states(self.rule)
            logging.getLogger("omrs").warning(
                "%s has %s states at n = %s, which may take long. It has fewer with %s",
                self.spec,
                f"{states:,}",
                f"{self.settings.n:,}",
                ", or with ".join(ways),
            )

    def solve(self, job: _core.Job | None = None, method: Method = FAST) -> Solution:
        self.announce()
        return self._solution(job, method)

    def _solution(self, job: _core.Job | None, method: Method) -> Solution:
        if self.rule is None:
            return solution_of(self.setup, self._sweep(job, method, whole=True), self.spec)
        with running(job or job_with(None)) as job:
            times, source = rule_times(self.setup, self.rule, job, method)
        return Solution(_result(source, self.setup, times, np.empty(0), self.spec, self.rule))

    def digests(self) -> Digests:
        """What the plugins have declared and returned so far."""
        return self.setup.digests()._replace(rule=self.rule.quick_digest() if self.rule else "")

    def confirms(self, digests: Digests) -> bool:
        """Whether the plugins, as they are now and here, return the same."""
        return digests.rule == self.digests().rule and self.setup.confirms(digests)

    def means(self, job: _core.Job | None = None, method: Method = FAST) -> Means:
        """They need no level far below the start, unless their time is infinite."""
        means = self._from_the_start(job, method)
        if math.isfinite(means.expected_iterations):
            return means
        with running(job or job_with(None)):
            if means.log10_iterations is not None and self.spec.strategy != "static-opt":
                return means
            result = inner(self._solution(job, method))
            listed = result.listed_means
            return means._replace(
                why_stuck=result.why_stuck(),
                log10_iterations=listed.log10_iterations,
                log10_evaluations=listed.log10_evaluations,
            )

    def _from_the_start(self, job: _core.Job | None, method: Method) -> Means:
        if self.rule:
            with running(job or job_with(None)) as job:
                return rule_means(self.setup, self.rule, job, method)
        solved, domain = self._sweep(job, method, whole=self.formula is not None), self.setup.domain
        means = means_of(solved.times)
        is_done_at_once = means.expected_iterations == 0
        if self.spec.strategy != "static-opt" or not domain.has_parameter or is_done_at_once:
            return means
        # The mirror algorithm derives its lower half, and a sweep may leave levels out.
        (chosen,) = domain.to_policy(solved.policy[[self.setup.levels.best_open]])
        return means._replace(parameter=domain.for_row(chosen))

    def _sweep(self, job: _core.Job | None, method: Method, *, whole: bool) -> _core.Solved:
        job, setup = job or job_with(None), self.setup
        model = setup.model(job, method)
        space = narrowed(self.space, self.portfolio, model)
        if self.spec.strategy == "opt" and self.static is None:
            return model.optimise(setup.level_space(space, method), whole)
        with running(job):
            searches = self.formula.drift_below if self.formula else self.static is None
            with portion(0, 0.9 * searches):
                policy = self._policy(model, space, method)
            with portion(0.9 * searches, 1):
                return model.evaluate(policy, whole)

    def _policy(self, model: _core.Model, space: Space, method: Method) -> Floats:
        n, target, formula, setup = (
            self.settings.n,
            self.setup.levels.count,
            self.formula,
            self.setup,
        )
        if self.static or self.spec.strategy == "static-opt":
            point = self.static or best_static(setup, model, space, method)[0]
            return setup.domain.static_policy(point, target)
        first, policy = 0, np.empty((target, 1))
        if formula is None or formula.drift_below:
            first, policy = (
                (n + 1) // 2,
                model.drift(setup.level_space(space, method), setup.refines(space)),
            )
        if formula is not None:
            values = formula.rule(n, np.arange(float(first), target))
            policy[first:, 0] = np.clip(values, *space.ends(0, whole=bool(setup.domain.whole)))
        return policy


def solution_of(setup: Setup, solved: _core.Solved, name: Spec | str) -> Solution:
    """`name` is the algorithm, or the name of a user's policy."""
    policy = setup.domain.to_policy(solved.policy)
    return Solution(_result(Source(setup.mutation), setup, solved.times, policy, name, None))


def random_solution(setup: Setup, policy: RandomPolicy, name: str) -> Solution:
    times, mean = random_times(setup, policy), policy.mean(setup.domain)
    return Solution(
        replace(_result(Source(setup.mutation), setup, times, mean, name, None), random=policy)
    )


def _result(
    source: Source,
    setup: Setup,
    times: _core.Times,
    policy: NDArray[Any],
    name: Spec | str,
    rule: RuleTable | None,
) -> Result:
    remaining, evaluations = times.remaining, None
    if times.iterations is not None:
        remaining, evaluations = times.iterations, times.remaining
    has_portfolio = isinstance(name, Spec) and "portfolio" in name.options and not rule
    result = Result(
        name=str(name),
        algorithm=str(name) if isinstance(name, Spec) else None,
        mutation=setup.mutation.name,
        settings=setup.settings,
        means=means_of(times, rule),
        policy=policy,
        remaining=remaining,
        evaluations=evaluations,
        domain=domain_of_kind(setup.mutation.name, setup.domain.kind),
        values=setup.values,
        portfolio=tuple(np.unique(policy).tolist()) if has_portfolio else None,
        rule=rule,
        source=source,
    )
    if result.has_arbitrary_policy:
        result.means = result.means._replace(log10_iterations=None)
    return result
