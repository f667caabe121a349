"""From an algorithm and a budget to the best policy."""

import math
from typing import Any, TypeAlias

import numpy as np

from omrs import _core
from omrs._budget.plan import GOALS, Plan, Prices
from omrs._budget.solution import BudgetSolution
from omrs._budget.stored import MAX_ENTRIES
from omrs._domain.choices import Choices
from omrs._domain.kinds import domain_of_kind
from omrs._domain.scan import Scan
from omrs._registry.loading import parse_spec
from omrs._registry.process_setup import ProcessSetup
from omrs._registry.setup import Setup
from omrs._solution.curves import MAX_BUDGET
from omrs._solution.result import Result
from omrs._solve.process import ProcessTask
from omrs._solve.solve import Task, task_of
from omrs._spec.method import FAST, PLAIN, Method
from omrs._spec.notation import Spec
from omrs._spec.settings import Settings
from omrs._support.arrays import Floats
from omrs._support.checks import show
from omrs._support.errors import is_refusal, locating, refusal, unknown, wrong_type
from omrs._support.jobs import job_with, running
from omrs._support.whole_values import whole_value
from omrs._table.versions import fingerprint

_AnySetup: TypeAlias = Setup | ProcessSetup

#: The most levels times parameters. Each has a row.
MAX_ROWS = 25_000_000


def solve_budget(
    algorithm: str,
    n: int | str,
    budget: int | str,
    *,
    goal: str = "fitness",
    offspring: int | str = 1,
    target: int | str | None = None,
    mirror: bool = False,
    start: int | str | None = None,
    problem: str = "onemax",
    selection: str = "plus",
) -> BudgetSolution:
    """The policy that is best when the budget is used up. It depends on the iterations left.

    Args:
        algorithm: A mutation or a user's process, with the options of ``opt``, such as ``"rls"``
            or ``"rls:opt:choices=1,3"``. All its iterations must cost the same.
        n: The number of bits.
        budget: The evaluations, that of the first string included, such as 2000 or ``"2n"``.
        goal: ``"fitness"`` for the highest expected fitness, or ``"success"`` for the highest
            probability of reaching the target.
        offspring: As for `solve`.
        target: Likewise.
        mirror: It must be False.
        start: As for `solve`.
        problem: Likewise.
        selection: Likewise.

    Returns:
        A `BudgetSolution`.

    Examples:
        >>> best = solve_budget("rls", n=100, budget=100)
        >>> round(best.value, 4), int(best.policy[99, 55]), int(best.policy[1, 55])
        (84.4617, 19, 15)
    """
    settings = Settings.checked(n, offspring, target, mirror, start, problem, selection)
    with running(job_with(None)):
        return BudgetSolution(plan_for(parse_spec(algorithm), settings, budget, goal))


def _check(spec: Spec, settings: Settings, goal: Any) -> None:
    if not isinstance(goal, str):
        raise wrong_type(f"the goal must be {' or '.join(GOALS)}, not {show(goal)}")
    if goal not in GOALS:
        raise unknown("goal", goal, GOALS)
    if spec.strategy != "opt":
        kind = "rule" if spec.is_rule else "strategy"
        raise refusal(
            f"the best policy for a budget is searched as for opt, so it takes no {kind} such as "
            f"{spec.strategy}. Solution.fixed_budget and --fixed-budget give the curve of {spec}"
        )
    if settings.mirror:
        raise refusal("a fixed budget takes no mirror, whose last inversion is no iteration")
    if "portfolio" in spec.options:
        raise refusal("a fixed budget takes no portfolio: list the strengths with choices")


def _scan(task: Task) -> Scan:
    """The points of a mutation that are tried at every level."""
    domain, setup = task.setup.domain, task.setup
    if domain.names:
        raise refusal(
            f"a fixed budget needs iterations that all cost the same, unlike those of {domain.name}"
        )
    if domain.kind == "distribution":
        raise refusal(f"a fixed budget takes any mutation but {domain.name}")
    scan = domain.static_candidates(task.space, setup.weights, FAST if domain.size > 1 else PLAIN)
    assert scan is not None
    if len(scan.points) * setup.levels.count > MAX_ROWS:
        raise refusal(
            f"for a fixed budget the limit of the levels times the parameters is {MAX_ROWS:,}, but "
            f"here they are {setup.levels.count:,} times {len(scan.points):,}. Take a smaller n, "
            "or "
            "limit the parameters with max or choices"
        )
    return scan


def _prices(setup: _AnySetup) -> Prices:
    if isinstance(setup, Setup):
        return Prices(setup.start_cost, setup.settings.offspring)
    least, most = setup.rows.least_cost(), setup.rows.most_cost()
    if least < most:
        raise refusal(
            "a fixed budget needs iterations that all cost the same, but in "
            f"{setup.unlisted.where} "
            f"they cost from {show(least)} to {show(most)}"
        )
    return Prices(setup.start_cost, least if math.isfinite(least) else 1)


def _listed(task: Task | ProcessTask) -> tuple[_AnySetup, str]:
    """Its setup and fingerprint."""
    if isinstance(task, Task):
        return task.setup, fingerprint(task)
    setup = task.unlisted.listed()
    return setup, setup.fingerprint()


def plan_for(spec: Spec, settings: Settings, budget: Any, goal: Any, method: Method = FAST) -> Plan:
    budget = whole_value("the budget", budget, settings.n, 1, MAX_BUDGET)
    _check(spec, spec.applied_to(settings), goal)
    task = task_of(spec, settings)
    scan = _scan(task) if isinstance(task, Task) else None
    setup, mark = _listed(task)
    prices, levels, domain = _prices(setup), setup.levels, setup.domain
    iterations = int(prices.bought(budget))
    if iterations * levels.size > MAX_ENTRIES:
        raise refusal(
            f"the limit of the iterations times the levels is {MAX_ENTRIES:,}, but a budget of "
            f"{budget:,} buys {iterations:,} iterations at {levels.size:,} levels"
        )
    if goal == "fitness":
        levels.need_values("the goal fitness")
    means, numbers = _core.optimise_budget(
        setup.model(method=method),
        np.ascontiguousarray(scan.points) if scan else None,
        scan.shape if scan else (),
        iterations,
        is_success=goal == "success",
        is_policy=False,
    )
    points = numbers.reshape(iterations + 1, levels.count, -1)
    # Each entry is a parameter, also where none is needed.
    unused = levels.is_final(np.arange(levels.count))
    points[0] = points[1] if iterations else 0
    points[:, unused | (iterations == 0)] = scan.points[0] if scan else 0
    policy = domain.to_policy(points.reshape(-1, points.shape[2]))
    return Plan(
        name=str(spec),
        mutation=spec.mutation,
        levels=levels,
        domain=domain_of_kind(spec.mutation, domain.kind) if scan else Choices,
        goal=goal,
        budget=budget,
        prices=prices,
        means=means,
        policy=policy.reshape(*points.shape[:2], *policy.shape[1:]),
        fingerprint=mark,
        setup=setup,
    )


def reached_by(result: Result, plan: Plan) -> Floats:
    """What a plain policy reaches in the goal of a plan, for each of its numbers of iterations.

    Unlike its fixed-budget curve, this keeps the digits of the smallest probabilities.
    """
    setup = result.setup()
    return _core.optimise_budget(
        setup.model(),
        setup.domain.to_points(result.policy),
        (),
        len(plan.means) - 1,
        is_success=plan.goal == "success",
        is_policy=True,
    )[0]


def setup_of(plan: Plan) -> _AnySetup:
    """That of a loaded plan needs its plugins, as they were."""
    if plan.setup is None:
        asked = Settings.checked(plan.settings.n) if plan.settings.is_process else plan.settings
        try:
            setup, mark = _listed(task_of(parse_spec(plan.name), asked))
        except ValueError as error:
            if not is_refusal(error):
                raise
            raise refusal(f"this needs the plugins of {plan.name!r}: {error}") from None
        if mark != plan.fingerprint:
            raise refusal(f"the plugins of {plan.name!r} have changed since it was saved")
        if isinstance(setup, Setup):
            with locating(f"the stored policy of {plan.name}"):
                setup.domain.check(setup.domain.to_points(plan.runs()[2]), lambda _: "a parameter")
        plan.setup = setup
    return plan.setup
