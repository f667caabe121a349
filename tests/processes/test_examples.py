"""The examples against the reference, and built-in algorithms that are written as processes."""

import math
from fractions import Fraction

import numpy as np
import pytest

import omrs
from support import load_examples, reference


@pytest.mark.parametrize(
    "case", reference("process-times"), ids=lambda c: f"{c['algorithm']}-{c['n']}"
)
def test_reference(case):
    load_examples()
    solution = omrs.solve(case["algorithm"], int(case["n"]))
    assert solution.expected_time == pytest.approx(float(case["expected_time"]), rel=1e-9)
    if case["std_time"]:
        assert solution.std_time == pytest.approx(float(case["std_time"]), rel=1e-6)
    assert omrs.verify(solution).proved or ":static=" in case["algorithm"]


def test_the_published_runs_on_dynamic_binval():
    load_examples()
    assert abs(omrs.solve("dynamic-binval:static=1/n", 100).expected_time - 1269.5) < 20


def flips(n, ones, k):
    """The ones of a mutant, in exact fractions."""
    return {
        ones + k - 2 * lost: Fraction(
            math.comb(ones, lost) * math.comb(n - ones, k - lost), math.comb(n, k)
        )
        for lost in range(max(0, k - n + ones), min(k, ones) + 1)
    }


def uniform(n):
    return {ones: Fraction(math.comb(n, ones), 2**n) for ones in range(n + 1)}


def best_of(mutants, offspring, value):
    below = 0
    for ones in sorted(mutants, key=value):
        yield ones, (below + mutants[ones]) ** offspring - below**offspring
        below += mutants[ones]


@pytest.fixture
def written():
    @omrs.register_process("my-onemax")
    def onemax(n):
        def step(ones, k):
            return [(max(ones, to), p) for to, p in flips(n, ones, k).items()]

        return omrs.Process(uniform(n), step, lambda ones: ones == n, range(1, n + 1))

    @omrs.register_process("my-comma")
    def comma(n, offspring, gap=1, most=4):
        def value(ones):
            return gap + ones if ones == n or ones <= n - gap else n - ones

        def step(ones, k):
            return best_of(flips(n, ones, k), offspring, value)

        return omrs.Process(
            uniform(n), step, lambda ones: ones == n, range(1, most + 1), offspring, value
        )

    @omrs.register_process("my-cycle")
    def cycle(n):
        def step(state, _):
            ones, k = state
            return [
                ((to, 1) if to > ones else (ones, k % 3 + 1), p)
                for to, p in flips(n, ones, k).items()
            ]

        start = {(ones, 1): p for ones, p in uniform(n).items()}
        return omrs.Process(start, step, lambda state: state[0] == n, value=lambda state: state[0])

    omrs.register_rule("cycle")(lambda n: omrs.Rule(1, lambda k, o: 1 if o.improved else k % 3 + 1))


def check_curves(own, built_in, targets):
    budgets, near = [1, 2, 7, 50, 400], {"rel": 1e-9, "abs": 1e-12}
    assert own.expected_time == pytest.approx(built_in.expected_time, rel=1e-11)
    assert own.expected_iterations == pytest.approx(built_in.expected_iterations, rel=1e-11)
    assert own.std_time == pytest.approx(built_in.std_time, rel=1e-9)
    assert own.quantiles([0.1, 0.9]) == pytest.approx(built_in.quantiles([0.1, 0.9]), rel=1e-9)
    assert own.truncated_time(budgets) == pytest.approx(built_in.truncated_time(budgets), **near)
    for figure in ("mean", "std", "probability_done"):
        found, expected = (getattr(each.fixed_budget(budgets), figure) for each in (own, built_in))
        assert found == pytest.approx(expected, **near)
    for figure in ("mean", "std"):
        found, expected = (getattr(each.fixed_target(targets), figure) for each in (own, built_in))
        assert found == pytest.approx(expected, **near)


def check_levels(own, built_in):
    n, near = own.n, {"rel": 1e-9, "abs": 1e-12}
    assert own.states == built_in.states == list(range(n + 1))
    assert own.policy[:n].tolist() == built_in.policy.tolist()
    assert own.remaining == pytest.approx(built_in.remaining, rel=1e-11)
    assert own.remaining_time == pytest.approx(built_in.remaining_time, rel=1e-11)
    assert own.visit_probability == pytest.approx(built_in.visit_probability, rel=1e-9, abs=0)
    for figure, found in vars(own.iteration([1, 3])).items():
        assert found[:n] == pytest.approx(getattr(built_in.iteration([1, 3]), figure), **near)
    for outlook in ({}, {"discount": 0.9}, {"horizon": 9}):
        assert own.q_values([1, 3], **outlook)[:n] == pytest.approx(
            built_in.q_values([1, 3], **outlook), **near
        )
    assert own.regret([1, 3])[:n] == pytest.approx(built_in.regret([1, 3]), rel=1e-6, abs=1e-9)


@pytest.mark.parametrize(
    "strategy", ["opt", "drift", "static=1", "static-opt", "opt:choices=1,4,7"]
)
def test_onemax(written, strategy):
    own, built_in = (omrs.solve(f"{name}:{strategy}", 24) for name in ("my-onemax", "rls"))
    check_curves(own, built_in, [5, 13, 24])
    check_levels(own, built_in)
    found, expected = omrs.compare(own, "my-onemax:opt"), omrs.compare(built_in, "rls:opt")
    assert found.shares[:24] == pytest.approx(expected.shares, abs=1e-10)
    assert found.differences == expected.differences
    assert omrs.compare(own, "rls:opt").shares[:24] == pytest.approx(expected.shares, abs=1e-10)


@pytest.mark.parametrize(("strategy", "built_in"), [("opt", "opt:max=4"), ("static=3", "static=3")])
def test_jump_with_comma_selection(written, strategy, built_in):
    own = omrs.solve(f"my-comma:{strategy}:offspring=6:gap=3", 14)
    built_in = omrs.solve(f"rls:{built_in}", 14, offspring=6, problem="jump=3", selection="comma")
    check_curves(own, built_in, [4, 13, 17])
    check_levels(own, built_in)


@pytest.mark.parametrize(("n", "log10"), [(200, 20), (3000, 309)])
def test_a_comma_algorithm_at_any_magnitude(written, n, log10):
    own = omrs.solve("my-comma:static=1:offspring=2:most=1", n)
    built_in = omrs.solve("rls:static=1", n, offspring=2, selection="comma")
    assert own.log10_time == pytest.approx(built_in.log10_time, rel=1e-12)
    assert own.log10_time > log10


def test_a_rule(written):
    own, built_in = omrs.solve("my-cycle", 15), omrs.solve("rls:cycle", 15)
    check_curves(own, built_in, [8, 15])
    ours, theirs = own.chain(), built_in.chain()
    places = [theirs.states.index(state) for state in ours.states]
    assert ours.matrix.toarray() == pytest.approx(
        theirs.matrix.toarray()[np.ix_(places, places)], abs=1e-15
    )


def test_a_random_policy(written):
    built_in = omrs.evaluate("rls", 12, lambda ones: {1: 0.5 + ones / 30, 3: 0.5 - ones / 30})
    table = [[0.5 + ones / 30, 0.5 - ones / 30] for ones in range(13)]
    for own in (
        omrs.evaluate("my-onemax", 12, lambda ones: dict(zip((1, 3), table[ones], strict=True))),
        omrs.evaluate("my-onemax", 12, np.array(table), choices=[1, 3]),
    ):
        check_curves(own, built_in, [8, 12])
        assert own.policy is None
        assert own.mean_parameter[:12] == pytest.approx(built_in.mean_parameter)


@pytest.mark.parametrize("algorithm", ["coupons:opt", "noisy:opt", "leading-and-ones:drift"])
def test_simulations_agree(algorithm):
    load_examples()
    solution = omrs.solve(algorithm, 8)
    runs = omrs.simulate(solution, 40_000, seed=1)
    assert abs(runs.mean - solution.expected_time) < 4 * solution.std_time / 200
    assert runs.std == pytest.approx(solution.std_time, rel=0.03)
    assert np.array_equal(runs.times, omrs.simulate(solution, 40_000, seed=1, jobs=1).times)


def test_curves_with_unequal_costs_agree_with_simulations():
    load_examples()
    solution = omrs.evaluate("noisy", 8, lambda ones: {1: 0.5, 1 + ones % 3 + 1: 0.5})
    runs, curve = omrs.simulate(solution, 40_000, seed=1, budget=60), solution.fixed_budget(60)
    assert abs(runs.fitness.mean() - curve.mean) < 4 * curve.std / 200
    assert abs(runs.finished.mean() - curve.probability_done) < 0.01
