"""Mutations written in Python, and the conformance of all."""

import math
import traceback

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

import omrs
from omrs._registry.loading import lookup
from support import WIDE, binomial_weights, mutation_names, setup_of


def weights(name, n, *point):
    return setup_of(name, n).weights(point)


def times(*algorithms, **settings):
    return [omrs.solve(algorithm, **settings).expected_time for algorithm in algorithms]


@pytest.mark.parametrize("name", mutation_names())
@pytest.mark.parametrize("n", [1, 2, 3, pytest.param(30, marks=WIDE)])
@pytest.mark.parametrize("settings", [{}, {"offspring": 5}, {"target": 1}], ids=str)
def test_conformance(name, n, settings):
    for value in setup_of(name, n).domain.bounds[0] if lookup(name).function else ():
        chances = weights(name, n, value)
        assert len(chances) <= n + 1
        assert chances.min() >= 0
        assert chances.sum() == pytest.approx(1, rel=1e-14)
    best, *others = (
        omrs.solve(f"{name}:{s}", n, **settings) for s in ("opt", "drift", "static-opt")
    )
    for solution in (best, *others):
        assert math.isfinite(solution.std_time)
        assert best.expected_time <= solution.expected_time * (1 + 1e-12)
        assert omrs.verify(solution).ok
        again = omrs.evaluate(name, n, solution.policy, **settings)
        assert_allclose(again.remaining, solution.remaining, rtol=1e-12)


def test_the_shipped_weights_follow_their_definitions():
    n, strengths = 400, np.arange(401)
    law = np.arange(1.0, 201) ** -1.5 / (np.arange(1.0, 201) ** -1.5).sum()
    assert_allclose(weights("power-law", n, 1.5), [0, *law], rtol=1e-13)
    mixed = sum(chance * stats.binom.pmf(strengths, n, a / n) for a, chance in enumerate(law, 1))
    assert_allclose(weights("fast-ga", n, 1.5), mixed, rtol=1e-12, atol=1e-20)
    for mean in (1, 2.5, 200, 399.9):
        cells = np.diff(stats.norm.cdf(strengths + 0.5, mean, math.sqrt(mean * (1 - mean / n))))
        assert_allclose(weights("normal", n, mean), [0, *cells / cells.sum()], atol=1e-15)


@pytest.mark.parametrize("strategy", ["opt", "drift", "static-opt"])
@pytest.mark.parametrize(
    "settings", [{"n": 2}, {"n": 500}, {"n": 60, "offspring": 16}, {"n": 60, "target": 40}], ids=str
)
def test_a_python_binomial_matches_the_built_in(strategy, settings):
    omrs.register("p", bounds=(0, 1))(binomial_weights)
    omrs.register("q", bounds=(0, 1))(lambda n, q: binomial_weights(n, 1 - q))
    built_in, *plugins = times(
        *(f"{name}:{strategy}" for name in ("binomial", "p", "q")), **settings
    )
    assert plugins == pytest.approx([built_in] * 2, rel=1e-8)


@pytest.mark.parametrize("strategy", ["opt", "drift"])
@pytest.mark.parametrize(
    "settings",
    [{"n": 100}, {"n": 1000}, {"n": 80, "offspring": 8}, {"n": 80, "target": 50}],
    ids=str,
)
def test_choices_of_a_fixed_strength_give_the_policy_of_rls(strategy, settings):
    omrs.register("k", choices=lambda n: range(1, n + 1))(lambda n, k: [0] * k + [1])
    ours, built_in = (omrs.solve(f"{name}:{strategy}", **settings).policy for name in ("k", "rls"))
    assert_array_equal(ours, built_in, strict=True)


@pytest.mark.parametrize(
    "rate",
    [
        lambda x: 0.5 + 0.5 * math.sin(40 * x),  # many dips
        lambda x: max(x, 0.5) - 0.5 * math.exp(-(((x - 0.3137) / 0.003) ** 2)),  # a narrow one
        lambda x: x**6,
    ],
)
def test_a_warped_rate_does_not_fool_the_search(rate):
    omrs.register("warped", bounds=(0, 1))(lambda n, x: binomial_weights(n, rate(x)))
    warped, built_in = times("warped", "binomial", n=40)
    assert warped == pytest.approx(built_in, rel=1e-8)


def test_an_optimum_at_a_kink():
    omrs.register("kink", bounds=(0, 1))(
        lambda n, x: [abs(x - 0.3137) * (3 if x > 0.3137 else 1), 1]
    )
    kink, one_flip = times("kink", "rls:static=1", n=20)
    assert kink == pytest.approx(one_flip, rel=1e-9)


@pytest.mark.parametrize("strategy", ["opt", "static-opt"])
@pytest.mark.parametrize("offspring", [1, 8])
def test_a_kink_is_not_taken_for_smooth(strategy, offspring):
    @omrs.register("kink", bounds=(0, 1))
    def kink(n, x):
        return [0, 1 - (two := min(1, 3 * abs(x - 0.3137))), two]

    for n in (24, 31):
        solution = omrs.solve(f"kink:{strategy}", n, offspring=offspring)
        assert omrs.verify(solution).ok
        assert solution.expected_time <= times("rls:static=1", n=n, offspring=offspring)[0] * (
            1 + 1e-9
        )


@pytest.mark.parametrize("strategy", ["opt", "static-opt"])
@pytest.mark.parametrize("size", [2, pytest.param(3, marks=WIDE)])
def test_several_parameters(strategy, size):
    @omrs.register("lazy", bounds=[(0, 1), (0, 2), (lambda n: -n, 1)][:size])
    def lazy(n, rate, a, b=0.25):
        chances = binomial_weights(n, rate)
        chances[0] += (a - 0.7) ** 2 + (b - 0.25) ** 2
        return chances

    solution = omrs.solve(f"lazy:{strategy}", 16)
    assert solution.policy.shape == (16, size)
    assert solution.expected_time == pytest.approx(times(f"binomial:{strategy}", n=16)[0], rel=1e-8)
    assert omrs.verify(solution).ok
    again = omrs.evaluate("lazy", 16, solution.policy)
    assert_allclose(again.remaining, solution.remaining, rtol=1e-12)


def test_options_for_several_parameters():
    omrs.register("two", bounds=[(0, 1), (0, 1)])(lambda n, a, b: binomial_weights(n, a * b))
    ours = times("two:static=0.5,1/n", "two:opt:choices=1,1/n;0.5,1", n=12)
    assert ours == pytest.approx(
        times("binomial:static=0.5/n", "binomial:opt:choices=1/n,0.5", n=12)
    )


@pytest.mark.parametrize("seed", range(15))
def test_no_distribution_beats_rls_with_one_offspring(seed):
    rng = np.random.default_rng(seed)
    n = int(rng.integers(1, 60))
    a, b = rng.random((2, n + 1)) ** rng.choice([1, 10, 100]) + 1e-9
    omrs.register("random", bounds=(0, 1))(lambda n, x: a ** (1 + 5 * x) + x * b)
    assert (omrs.solve("rls", n).remaining <= omrs.solve("random", n).remaining * (1 + 1e-12)).all()


@pytest.mark.parametrize(
    "result",
    [
        [0, 1],
        (0, 7.5),
        np.array([0, 3], np.uint8),
        np.arange(4.0)[::2],
        [0, 10**30],
        [0, 1e-320],
        stats.randint(1, 2),
    ],
)
def test_every_form_of_weights(result):
    omrs.register("fixed")(lambda n: result)
    expected = times("rls:static=1", n=10)[0]
    assert times("fixed", "fixed:drift", "fixed:static-opt", n=10) == pytest.approx([expected] * 3)


def test_a_plugin_can_get_stuck():
    omrs.register("even", bounds=(0, 1))(lambda n, x: [0, 0, 1, 0, x])
    solution = omrs.solve("even", 20)
    assert (solution.expected_time, solution.stuck_at) == (math.inf, 19)
    assert np.isfinite(solution.remaining[::2]).all()


def test_options_may_widen_bounds_up_to_the_limits():
    assert omrs.solve("power-law:opt:max=20", 20).policy[-1] == 20
    with pytest.raises(ValueError, match=r"-1.*\[0, inf\]"):
        omrs.solve("power-law:static=-1", 20)


@pytest.mark.parametrize(
    ("result", "fault"),
    [
        ([1, -1], "-1 for 1 flips"),
        ([1, math.nan], "NaN"),
        ([1, math.inf], "inf"),
        ([0, 0], "all zero"),
        ([1] * 12, "12 weights"),
        ([[1, 1]], "shape"),
        ([], "shape"),
        (1.0, "shape"),
        (None, "None"),
        (["1"], "not a list of real"),
        ([1j], "not a list of real"),
        (stats.norm(), "discrete"),
    ],
)
def test_bad_weights(result, fault):
    omrs.register("bad", bounds=(0.25, 1))(lambda n, x: result)
    with pytest.raises(ValueError, match=rf"'bad' at n = 10 and parameter 0\.25 gave .*{fault}"):
        omrs.solve("bad", 10)


@pytest.mark.parametrize("after", [0, 330])
@pytest.mark.parametrize(
    "call", [lambda: omrs.solve("faulty", 50), lambda: omrs.table(50, ["rls", "faulty:drift"])]
)
def test_an_exception_keeps_its_traceback(after, call):
    calls = iter(range(after))

    @omrs.register("faulty", bounds=(0, 1))
    def my_function(n, p):
        if next(calls, None) is None:
            raise KeyError("mine")
        return binomial_weights(n, p)

    with pytest.raises(KeyError, match="mine") as caught:
        call()
    assert traceback.extract_tb(caught.value.__traceback__)[-1].name == "my_function"


def test_a_taken_name():
    omrs.register("mine")(lambda n: [0, 1])
    before = omrs.solve("mine", 10)
    for name in ("mine", "rls", "power-law"):
        with pytest.raises(ValueError, match=r"taken.*replace=True.*notebook"):
            omrs.register(name)(lambda n: [1, 1])
    omrs.register("mine", replace=True)(lambda n: [1, 1])
    assert omrs.solve("mine", 10).expected_iterations == pytest.approx(
        2 * before.expected_iterations
    )
    assert before.std_time == pytest.approx(omrs.solve("rls:static=1", 10).std_time)
    assert omrs.compare("mine", before).shares.sum() == pytest.approx(before.expected_iterations)


@pytest.mark.parametrize(
    ("name", "settings"),
    [
        ("a:b", {}),
        ("", {}),
        ("x", {"bounds": (1, 0)}),
        ("x", {"bounds": (0, math.inf)}),
        ("x", {"bounds": [(0, 1)] * 4}),
        ("x", {"choices": []}),
        ("x", {"bounds": (0, 1), "choices": [1]}),
    ],
)
def test_bad_declarations(name, settings):
    with pytest.raises(ValueError, match=repr(name)):
        omrs.register(name, **settings)


def test_a_weight_that_underflows_is_still_possible():
    solution = omrs.solve("normal:static=49", 50)
    assert (solution.expected_time, solution.stuck_at) == (math.inf, None)
    assert omrs.solve("normal:static=50", 50).stuck_at == 49
    omrs.register("said", support=lambda n: [1, 2])(lambda n: [0, 0, 1])
    omrs.register("scaled")(lambda n: [0, 1e-200, 1e200])
    assert [omrs.solve(name, 6).stuck_at for name in ("said", "scaled")] == [None, None]


@pytest.mark.parametrize("support", [range(2, 4), [2], range(99), [1.5], 3])
def test_a_wrong_support(support):
    omrs.register("mine", support=lambda n: support)(lambda n: [0, 1, 1])
    with pytest.raises(ValueError, match="the support of 'mine' at n = 6"):
        omrs.solve("mine", 6)


@pytest.mark.skipif(not hasattr(stats, "Binomial"), reason="this SciPy has no Binomial")
def test_scipys_binomial_at_the_ends_of_its_range():
    omrs.register("new", bounds=(0, 1))(lambda n, p: stats.Binomial(n=n, p=p))
    assert weights("new", 3, 0.0).tolist() == weights("new", 3, 1.0).tolist()[::-1] == [1, 0, 0, 0]
    assert times("new", n=6) == pytest.approx(times("binomial", n=6), rel=1e-9)
