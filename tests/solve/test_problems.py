"""LeadingOnes, and functions of the number of ones."""

import itertools
import math
import random
from fractions import Fraction

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import omrs
from omrs._registry.loading import lookup_problem
from support import (
    PUBLISHED,
    WIDE,
    binomial_weights,
    check_reference,
    extra,
    mutation_names,
    needs_published,
    reference,
    setup_of,
    solve_plainly,
)

LEADING = {"problem": "leadingones"}


@pytest.mark.parametrize("case", reference("problem-times"), ids=lambda case: case["case"])
def test_reference_values(case):
    check_reference("problem", case)


@pytest.mark.parametrize(
    ("n", "size", "time"),
    [
        (50, 2, 1025.57661290),
        (50, 3, 990.199761683),
        (50, 8, 971.513472833),
        (100, 5, 3899.91896848),
        (100, 7, 3888.58013460),
        (100, 8, 3886.45045004),
    ],
)
def test_reference_portfolios(cli, n, size, time):
    solution = omrs.solve(f"rls:opt:portfolio={size}", n, **LEADING)
    assert solution.expected_time == pytest.approx(time, rel=1e-9)
    if (n, size) == (100, 8):
        printed = cli("solve rls:portfolio=8 --n 100 --problem leadingones").out
        assert "{1, 2, 3, 4, 6, 9, 17, 42}" in printed


@pytest.mark.parametrize("seed", range(20))
def test_a_portfolio_is_the_best_of_all_sets(seed):
    rng = random.Random(seed)
    n, size = rng.randint(3, 13), rng.randint(1, 3)
    settings = {"target": rng.choice([n, rng.randint(1, n)]), "start": rng.choice([None, 0, 2])}
    among = rng.choice([range(1, n + 1), sorted(rng.sample(range(1, n + 1), 3))])

    def time(option, strengths):
        spec = f"rls:opt{option}:choices={','.join(map(str, strengths))}"
        return omrs.solve(spec, n, **settings, **LEADING).expected_time

    best = min(time("", strengths) for strengths in itertools.combinations(among, size))
    assert time(f":portfolio={size}", among) == pytest.approx(best, rel=1e-11)


@pytest.mark.parametrize("n", [1, 2, 50, 10**5])
def test_closed_forms_on_leading_ones(n):
    time = omrs.solve("rls:static=1", n, **LEADING).expected_time
    assert time == pytest.approx(1 + n * n / 2, rel=1e-13)
    assert_allclose(omrs.solve("binomial", n, **LEADING).policy, 1 / np.arange(1, n + 1))
    assert omrs.solve("rls:portfolio=n", min(n, 50), **LEADING).expected_time == pytest.approx(
        omrs.solve("rls", min(n, 50), **LEADING).expected_time, rel=1e-13
    )


@pytest.mark.parametrize(
    "algorithm", ["rls", "rls:drift", "rls:opt:min=3:max=9", "binomial:max=0.2"]
)
def test_the_peak_on_leading_ones_is_what_the_plain_search_finds(algorithm):
    for n in (9, 10, 47, 120):
        fast = omrs.solve(algorithm, n, target=n - 2, **LEADING)
        plain = solve_plainly(algorithm, n, target=n - 2, **LEADING)
        assert_allclose(fast.policy, plain.policy, rtol=1e-6)


@pytest.mark.parametrize("mutation", mutation_names())
@pytest.mark.parametrize("problem", ["leadingones", "jump=3", "cliff=2", "ruggedness"])
def test_every_mutation_and_strategy(mutation, problem):
    best, *others = (
        omrs.solve(f"{mutation}:{s}", 9, problem=problem) for s in ("opt", "drift", "static-opt")
    )
    for solution in (best, *others):
        assert best.expected_time <= solution.expected_time * (1 + 1e-12)
        assert omrs.verify(solution).ok
        if math.isfinite(solution.expected_time):
            comparison = omrs.compare(solution, best)
            assert comparison.shares.sum() == pytest.approx(comparison.gap, abs=1e-8)


@pytest.mark.parametrize("mutation", ["rls", "binomial", "power-law"])
@pytest.mark.parametrize("offspring", [1, 5])
def test_a_monotone_function_is_onemax(mutation, offspring):
    omrs.register_problem("cube")(lambda n, ones: ones**3 - 7.5)
    ours, onemax = (
        omrs.solve(mutation, 60, offspring=offspring, problem=p) for p in ("cube", "onemax")
    )
    assert_allclose(ours.remaining, onemax.remaining, rtol=1e-11)
    assert_allclose(ours.policy, onemax.policy, rtol=1e-4)


def leading_ones(bits):
    return len(list(itertools.takewhile(bool, bits)))


@pytest.mark.parametrize("seed", range(30))
def test_tiny_sizes_against_a_linear_system_over_real_bit_strings(seed):
    rng = random.Random(seed)
    n = rng.randint(2, 6)
    values = [*rng.sample([x / 2 for x in range(-9, 9)], n), 10]
    omrs.register_problem("random")(lambda n, ones: values[ones])
    problem, mutation = rng.choice(["leadingones", "random"]), rng.choice(["binomial", "fast-ga"])
    offspring, start = rng.randint(1, 1 + 2 * (problem == "random")), rng.choice([None, 1])
    policy = [rng.uniform(0.1, 0.9) + (mutation == "fast-ga") for _ in range(n)]
    solution = omrs.evaluate(mutation, n, policy, problem=problem, offspring=offspring, start=start)

    strings = np.array(list(itertools.product([0, 1], repeat=n)))
    levels = np.array([(sum if problem == "random" else leading_ones)(s) for s in strings.tolist()])
    fitness = np.array(values)[levels] if problem == "random" else levels
    matrix = np.eye(2**n)
    for row, level in enumerate(levels[:-1]):
        flips, weights = (
            (strings != strings[row]).sum(1),
            binomial_weights(n, policy[level])
            if mutation == "binomial"
            else setup_of(mutation, n).weights((policy[level],)),
        )
        one = weights[flips] / [math.comb(n, k) for k in flips]
        below, equal = (fitness < fitness[:, None]) @ one, (fitness == fitness[:, None]) @ one
        best = one / equal * ((below + equal) ** offspring - below**offspring)
        matrix[row] = best * (fitness >= fitness[row])
        matrix[row, row] += 1 - matrix[row].sum()
    first = np.ones(2**n) if start is None else (levels == start) * 1.0
    first /= first.sum()
    for target in np.unique(fitness):
        open_ = fitness < target
        stays = np.linalg.inv(np.eye(open_.sum()) - matrix[open_][:, open_])
        mean, square = (first[open_] @ m @ stays.sum(1) for m in (np.eye(len(stays)), 2 * stays))
        if target > 0 or problem == "random":
            curve = solution.fixed_target(target)
            assert curve.mean == pytest.approx(1 + offspring * mean, rel=1e-10)
            assert curve.std == pytest.approx(
                offspring * math.sqrt(square - mean - mean**2), rel=1e-8
            )
    assert solution.expected_time == pytest.approx(1 + offspring * mean, rel=1e-10)
    now = first @ np.linalg.matrix_power(matrix, 4)
    assert solution.fixed_budget(1 + 4 * offspring).mean == pytest.approx(now @ fitness, rel=1e-11)


@pytest.mark.parametrize("mutation", ["rls", "python"])
@pytest.mark.parametrize(("n", "gap"), [(40, 3), (60, 20), pytest.param(110, 45, marks=WIDE)])
def test_on_jump_the_policy_follows_from_tiny_differences_of_huge_times(mutation, n, gap):
    values = lookup_problem("jump").values(f"jump={gap}", n)
    remaining, policy = {n: Fraction(0)}, {}
    for ones in np.argsort(-values)[1:].tolist():

        def time(k, ones=ones):
            ways = {
                ones + k - 2 * lost: math.comb(ones, lost) * math.comb(n - ones, k - lost)
                for lost in range(min(k, ones) + 1)
            }
            ways = {to: count for to, count in ways.items() if count and to in remaining}
            total = math.comb(n, k) + sum(count * remaining[to] for to, count in ways.items())
            return total / sum(ways.values()) if ways else math.inf

        remaining[ones], policy[ones] = min((time(k), k) for k in range(1, n + 1))
        # Far more digits than the differences need.
        remaining[ones] = Fraction(round(remaining[ones] * 10**40), 10**40)
    omrs.register("python", choices=lambda n: range(1, n + 1))(lambda n, k: [0] * k + [1])
    solution = omrs.solve(mutation, n, problem=f"jump={gap}")
    assert_array_equal(solution.policy, [policy[ones] for ones in range(n)])
    assert_allclose(solution.remaining, [float(remaining[x]) for x in range(n + 1)], rtol=1e-12)


def test_huge_times_are_not_called_stuck():
    at_top = {"problem": "jump=100", "start": 900}
    time = omrs.solve("binomial:static=1/n", 1000, **at_top).expected_time
    assert time == pytest.approx(1e300 / 0.999**900, rel=1e-11)
    beyond = omrs.solve("binomial:static=1/n", 400, problem="jump=150")
    assert (beyond.expected_time, beyond.stuck_at) == (math.inf, None)
    assert omrs.solve("rls:static=1", 9, problem="jump=3").stuck_at == 6


def test_the_functions_are_those_of_ioh():
    ioh = extra("ioh")
    for n in (4, 7, 10):
        rugged, leading = (ioh.get_problem(i, 1, n, ioh.ProblemClass.PBO) for i in (9, 2))
        theirs = [rugged([int(bit < ones) for bit in range(n)]) for ones in range(n + 1)]
        assert lookup_problem("ruggedness").values("ruggedness", n).tolist() == theirs
        strings = [leading(list(bits)) for bits in itertools.product([0, 1], repeat=n)]
        first = omrs.solve("rls", n, **LEADING).fixed_budget(1)
        assert (first.mean, first.std) == pytest.approx((np.mean(strings), np.std(strings)))


@needs_published
def test_the_published_policies_for_leading_ones():
    path, seen = PUBLISHED / "leadingones" / "optimal_policies.txt", []
    for n, strengths, _ in (line.split(";") for line in path.read_text().split()):
        seen.append(n)
        theirs = omrs.evaluate_file("rls", int(n), path, column=seen.count(n), **LEADING)
        gap = omrs.compare(theirs, f"rls:opt:choices={strengths}").gap
        assert gap == pytest.approx(0, abs=1e-14 * theirs.expected_time)
    assert len(seen) == 56


@pytest.mark.parametrize(
    ("algorithm", "settings", "message"),
    [
        ("rls", {"problem": "jmup=3"}, "Did you mean 'jump'"),
        ("rls", {"problem": "jump"}, "needs a value"),
        ("rls", {"problem": "jump=11"}, "from 1 to n = 10, not 11"),
        ("rls", {"problem": "cliff=1.5"}, r"not 1\.5"),
        ("rls", {"problem": "leadingones=2"}, "takes no value"),
        ("rls", {"problem": "jump=2", "n": 10**6}, "20,000"),
        ("rls", {"problem": "jump=2", "target": 9}, "optimum as target"),
        ("rls", {"problem": "jump=2", "mirror": True}, "mirror needs onemax"),
        ("rls", {**LEADING, "offspring": 2}, "share the bits"),
        ("oll", LEADING, "not modelled on leadingones"),
        ("binomial:baeck", LEADING, "onemax only"),
        ("rls:portfolio=2", {}, "leadingones only"),
        ("binomial:portfolio=2", LEADING, "rls:opt"),
        ("rls:portfolio=0", LEADING, "not 0"),
        ("rls:portfolio=8", {**LEADING, "n": 10**6}, "limit"),
        ("rls", {"problem": "plateau=11"}, "from 1 to n = 10"),
        ("rls", {"problem": "hole"}, "NaN for 5 ones"),
    ],
)
def test_bad_input(algorithm, settings, message):
    omrs.register_problem("hole")(lambda n, ones: math.nan if ones == 5 else ones)
    with pytest.raises(ValueError, match=message):
        omrs.solve(algorithm, **{"n": 10, **settings})


@pytest.mark.parametrize(
    "algorithm", ["rls", "rls:drift", "rls:opt:choices=1,550", "binomial", "binomial:static-opt"]
)
def test_the_best_of_overflowing_times_is_not_stuck(algorithm):
    solution = omrs.solve(algorithm, 1100, problem="jump=550")
    assert (solution.expected_time, solution.stuck_at) == (np.inf, None)


def test_static_opt_sees_a_dip_in_a_tiny_weight():
    @omrs.register("bump", bounds=(0, 1))
    def bump(n, q):
        return [0, 1, 0, 1e-3 * (1 + q) + 0.02 * np.exp(-(((q - 0.3) / 0.03) ** 2))]

    best = omrs.solve("bump:static-opt", 50, problem="jump=3")
    assert best.policy[0] == pytest.approx(0.3, abs=1e-3)


@pytest.mark.parametrize(("gap", "offspring"), [(14, 1), (20, 1), (14, 3)])
def test_shares_keep_their_digits_where_times_are_huge(gap, offspring):
    settings = {"n": 100, "problem": f"jump={gap}", "offspring": offspring}
    best = omrs.solve("rls", **settings)
    policy = best.policy.copy()
    policy[60] = 1
    changed = omrs.evaluate("rls", policy=policy, **settings)
    loss = changed.visit_probability[60] * best.regret([1])[60, 0]
    assert 0 < loss < 1e-14 * best.expected_time
    assert omrs.compare(changed, best).gap == pytest.approx(loss, rel=1e-8)
    assert (omrs.compare("rls:drift", best).shares >= 0).all()


def test_the_deviation_of_values_whose_squares_overflow():
    omrs.register_problem("huge")(lambda n, ones: ones * 1e200)
    curve = omrs.solve("rls", 16, problem="huge").fixed_budget([1])
    assert curve.std[0] == pytest.approx(2e200)


def test_the_best_portfolio_is_an_attribute():
    best = omrs.solve("rls:opt:portfolio=8", 100, problem="leadingones")
    assert best.portfolio == (1, 2, 3, 4, 6, 9, 17, 42)
    assert omrs.solve("rls:opt", 10, problem="leadingones").portfolio is None
