"""Rules with many states, whose levels are solved as layers, and curves that go by stretches."""

import math
import random

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import sparse
from scipy.sparse.linalg import spsolve

import omrs
from omrs import _core
from omrs._solution.solution import inner
from omrs._spec.method import FAST
from support import task

OVER_ROWS = FAST - {"layers", "stretches"}


def figures(asked, method, threads=1):
    job = _core.Job(threads)
    solution = asked.solve(job, method)
    result, found = inner(solution), {"remaining": solution.remaining_time}
    found |= {"iterations": solution.remaining, "mean": solution.expected_time}
    if not solution.expected_time < 1e30:
        return found
    chain, levels = result.engine(job, method=method).chain, result.levels
    values = np.arange(1.0, levels.count + 1) if levels.values is None else np.unique(levels.values)
    found |= {
        "deviation": chain.deviation(),
        "targets": chain.fixed_target(values.astype(float)),
        "visits": chain.visits(),
        "shares": chain.shares(np.linspace(1e-3 * solution.expected_time, 0, levels.size), None),
    }
    if result.rule:
        found["phases"] = chain.phase_shares(np.arange(levels.count, dtype=np.uintp))
    if solution.remaining_time.max() < 3000:
        budgets = np.array([1, 2, 7, 127, 128, 129, 130, 400, 10**4, 10**9], dtype=np.uint64)
        found["curve"] = chain.fixed_budget(budgets)
        found["truncated"] = chain.truncated_times(budgets)
        found["quantiles"] = chain.quantiles([1e-12, 0.01, 0.5, 1 - 1e-6])
    return found


def assert_same_figures(asked):
    fast, slow = figures(asked, FAST), figures(asked, OVER_ROWS)
    assert fast.keys() == slow.keys()
    # A curve leaves out states below 1e-19 or less, and its deviation is the root of that.
    floors = {"curve": 1e-7, "phases": 1e-15, "visits": 1e-18}
    for name, figure in fast.items():
        assert_allclose(figure, slow[name], 1e-10, floors.get(name, 0), err_msg=name)


def seeded_rule(rng, parameters, groups, sets_offspring):
    count = rng.choice([1, 2, 5, 40])

    def some(values):
        shares = {each: rng.random() ** 8 + 1e-12 for each in rng.sample(values, rng.randint(1, 2))}
        return {each: share / sum(shares.values()) for each, share in shares.items()}

    states = [*range(count), 0]
    verdicts = [(True, False), (False, True), (False, False)]
    moves = {
        (state, omrs.Outcome(*verdict, group)): some(states)
        for state in range(count)
        for verdict in verdicts
        for group in range(groups)
    }
    points = [tuple(rng.choices(parameters, k=groups)) for _ in range(4)]
    drawn, sizes = [some(points) for _ in states], [rng.randint(groups, 9) for _ in states]
    return omrs.Rule(
        some(states),
        lambda *key: moves[key],
        drawn.__getitem__,
        groups,
        offspring=sizes.__getitem__ if sets_offspring else None,
    )


@pytest.mark.parametrize(
    "seed", [*range(60), *(pytest.param(s, marks=pytest.mark.wide) for s in range(60, 400))]
)
def test_layers_give_what_the_rows_do(seed):
    rng = random.Random(seed)
    n, problem = rng.choice([4, 9, 30]), rng.choice(["onemax", "leadingones", "jump=2", "cliff=2"])
    mutation = rng.choice(["rls", "binomial", "conditional-binomial", "shift-binomial", "fast-ga"])
    parameters = {"rls": [1, 1, 2, 3, n], "fast-ga": [1.1, 1.5, 3]}.get(
        mutation, [1e-9, 0.1 / n, 1 / n, 1 / n, 3 / n, 0.5, 0.97, 1]
    )
    is_lone = problem == "leadingones" or rng.random() < 0.4
    groups, sets_offspring = 1 if is_lone else rng.randint(1, 3), not is_lone and rng.random() < 0.5
    rule = seeded_rule(rng, parameters, groups, sets_offspring)
    omrs.register_rule("seeded")(lambda n: rule)
    settings = {"problem": problem, "start": rng.choice([None, None, 0, n // 2])}
    settings["offspring"] = 1 if is_lone or sets_offspring else rng.choice([3, 70])
    if problem in ("onemax", "leadingones"):
        settings["target"] = rng.choice([n, n - 1])
    assert_same_figures(task(f"{mutation}:seeded", n, **settings))


@pytest.mark.parametrize(
    ("algorithm", "n", "settings"),
    [
        ("binomial:multiplicative:success=1.2:failure=0.85", 25, {"problem": "leadingones"}),
        ("shift-binomial:multiplicative:max=1", 50, {"problem": "leadingones", "target": 44}),
        ("binomial:multiplicative:max=1", 400, {}),
        ("binomial:two-rate", 300, {"offspring": 20}),
        ("binomial:adaptive-offspring:max=50", 30, {}),
        ("binomial:adaptive-offspring:max=50", 30, {"selection": "comma"}),
        ("oll:theory", 40, {}),
        ("oll:one-fifth", 50, {"target": 47}),
        ("oll:one-fifth:reset=1", 20, {}),
        ("oll-competing:one-fifth", 12, {"problem": "jump=2"}),
        ("oll-classic:heavy-tailed", 20, {}),
    ],
)
def test_the_shipped_rules_do_so_too(algorithm, n, settings):
    assert_same_figures(task(algorithm, n, **settings))


@pytest.mark.parametrize(
    ("algorithm", "settings"),
    [
        ("binomial:multiplicative:success=1.2:failure=0.85", {"problem": "leadingones"}),
        ("binomial:two-rate:min=1e-9", {"offspring": 8}),
        ("oll:one-fifth", {}),
    ],
)
def test_no_figure_depends_on_the_threads(algorithm, settings):
    asked = task(algorithm, 150, **settings)
    alone, together = (figures(asked, FAST, threads) for threads in (1, 3))
    for name, figure in alone.items():
        assert_array_equal(figure, together[name], err_msg=name)


def ladder_on_leading_ones(n, rates, up, down):
    """The matrix among the open states of a rule that moves along some rates."""
    matrix = sparse.lil_array((n * len(rates), n * len(rates)))
    for level in range(n):
        for rung, rate in enumerate(rates):
            own, higher = level * len(rates) + rung, min(rung + up, len(rates) - 1)
            spared = (1 - rate) ** level
            matrix[own, level * len(rates) + max(rung - down, 0)] += 1 - spared
            matrix[own, level * len(rates) + higher] += spared * (1 - rate)
            for gain in range(1, n - level):
                matrix[own, (level + gain) * len(rates) + higher] += spared * rate * 0.5**gain
    return matrix.tocsc()


def test_many_states_on_leading_ones_agree_with_a_sparse_solver():
    n, rates, up, down, first = 20, np.geomspace(1e-3, 0.6, 90), 7, 5, 40

    def update(rung, outcome):
        return min(max(rung + (up if outcome.improved or outcome.tied else -down), 0), 89)

    omrs.register_rule("ladder")(lambda n: omrs.Rule(first, update, lambda rung: rates[rung]))
    found = omrs.solve("binomial:ladder", n, problem="leadingones")

    matrix, start = ladder_on_leading_ones(n, rates, up, down), np.zeros((n, len(rates)))
    start[:, first] = 0.5 ** np.arange(1, n + 1)
    system, runs = sparse.identity(start.size, format="csc") - matrix, start.ravel()
    times = spsolve(system, np.ones(start.size))
    squares, stays = spsolve(system, 2 * times - 1), spsolve(system.T, runs).reshape(n, -1)
    assert_allclose(found.remaining[:n], times.reshape(n, -1)[:, first], rtol=1e-11)
    assert found.std_time == pytest.approx(math.sqrt(runs @ squares - (runs @ times) ** 2), 1e-10)
    assert_allclose(found.mean_parameter, stays @ rates / stays.sum(axis=1), rtol=1e-10)
    evaluations = 1
    while runs.sum() > 0.5:
        runs, evaluations = matrix.T @ runs, evaluations + 1
    assert found.quantiles(0.5) == evaluations
    mean = n - runs.reshape(n, -1).sum(axis=1) @ (n - np.arange(n))
    assert found.fixed_budget(evaluations).mean == pytest.approx(mean, rel=1e-12)


def test_the_runs_of_doerr_doerr_and_lengler():
    # Their update strength is 1.05, and their success ratio 1.285.
    rule = "conditional-binomial:multiplicative:success=1.05^1.285:failure=1/1.05"
    found = omrs.solve(rule, 1000, problem="leadingones")
    assert found.expected_time / 1000**2 == pytest.approx(0.40526, abs=5e-6)


def test_leading_ones_may_have_more_states_than_can_be_held():
    rule = "conditional-binomial:multiplicative:success=1.03:failure=1/1.03"
    found = omrs.solve(rule, 20_000, problem="leadingones")
    assert inner(found).rule.count * found.n > _core.MAX_RULED_STATES
    # No rate does better than the best at each level, and RLS takes half of n squared.
    best = omrs.solve("conditional-binomial:opt", found.n, problem="leadingones")
    assert best.expected_time < found.expected_time < 0.42 * found.n**2
    for figure in (found.chain, lambda: found.fixed_budget(10)):
        with pytest.raises(ValueError, match=r"the limit is 2\.5e7 states"):
            figure()
    with pytest.raises(ValueError, match="limit for the levels times the states is 25,000,000"):
        omrs.solve(rule, 20_000)


def test_a_factor_that_closes_with_too_many_states_is_moved():
    rule = "conditional-binomial:multiplicative:success=1.05:failure=1.05^(-1/1.38)"
    few, many = (inner(omrs.solve(rule, n, problem="leadingones")).rule for n in (3, 300))
    assert few.exact_for is None
    assert many.exact_for == f"success = {1.05 ** (1.4 / 1.38):.12g}, in place of 1.05"
    with pytest.raises(ValueError, match="over 20,000"):
        omrs.solve(f"{rule}:tolerance=1e-9", 300, problem="leadingones")


@pytest.mark.parametrize(
    ("n", "settings"),
    [(10**5, {"target": 40_000, "start": 0}), (50_000, {"problem": "leadingones"})],
)
def test_a_deviation_keeps_its_digits_over_many_layers(n, settings):
    omrs.register_rule("constant")(lambda n: omrs.Rule(1 / n, lambda rate, outcome: rate))
    rule, static = (
        omrs.solve(f"binomial:{each}", n, **settings) for each in ("constant", "static=1/n")
    )
    assert rule.std_time == pytest.approx(static.std_time, rel=1e-12)


@pytest.mark.parametrize(
    ("options", "n"), [("min=0.05:max=0.1", 260), ("min=0.4:success=1.02:failure=1/1.02", 38)]
)
def test_a_slow_rule_on_leading_ones_still_leaps(options, n):
    result = inner(omrs.solve(f"binomial:multiplicative:{options}", n, problem="leadingones"))
    job = _core.Job(1)
    (median,) = result.engine(job).chain.quantiles([0.5])
    assert median > 1e8
    assert job.work < 20 * median


def test_stretches_that_would_take_hours_are_refused():
    def costly(n):
        return omrs.Process(
            start=0,
            step=lambda state, _: {state + 1: 0.5, state: 0.5},
            final=lambda state: state == n,
            cost=lambda state, _: 5_000_000 + state % 2,
        )

    omrs.register_process("costly")(costly)
    with pytest.raises(ValueError, match="would take hours"):
        omrs.solve("costly", 10).quantiles(0.5)
