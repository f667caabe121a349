"""Runs that can go back: ties, plateaus and the selections."""

import itertools
import json
import math
import random
from collections import Counter
from fractions import Fraction

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import omrs
from fractions_on_bits import Chain, acceptance, best_mutants, bitwise, flipping
from support import WIDE, check_times, extra, reference, solve_plainly

SELECTIONS = ["plus", "strict", "comma", "metropolis=3"]
#: Ties in a row and far apart, two optima, and an optimum in the middle.
VALUES = [(0, 1, 1, 1, 2), (1, 0, 1, 0, 3), (2, 1, 0, 1, 2), (0, 0, 3, 1, 1), (4, 1, 1, 2, 2)]


def listed(values):
    omrs.register_problem("listed", replace=True)(lambda n, ones: values[ones])
    return "listed"


def random_values(generator, n):
    return generator.integers(0, generator.integers(2, 2 * n), n + 1).tolist()


@pytest.mark.parametrize(
    "case", reference("blocks-times"), ids=lambda case: "-".join([*case.values()][:5])
)
def test_the_reference(case):
    check_times(case)


@pytest.mark.parametrize("selection", SELECTIONS)
@pytest.mark.parametrize(("values", "offspring"), [*zip(VALUES, [3, 2, 2, 1, 2], strict=True)])
def test_every_figure_agrees_with_fractions_over_bit_strings(values, offspring, selection):
    n, rates = 4, [Fraction(1, 4), Fraction(1, 2), Fraction(1, 8), Fraction(3, 4), Fraction(1, 4)]

    def value(bits):
        return values[bits.bit_count()]

    def step(parent):
        row, mutations = Counter(), [bitwise(n, rates[parent.bit_count()])] * offspring
        for (_, mutant), p in best_mutants(parent, mutations, value).items():
            taken = acceptance(selection, value(mutant) - value(parent))
            row.update({mutant: p * taken})
            row.update({parent: p * (1 - taken)})
        return row

    start = dict.fromkeys(range(2**n), Fraction(1, 2**n))
    chain = Chain(start, step, lambda bits: value(bits) == max(values))
    settings = {"offspring": offspring, "selection": selection, "problem": listed(values)}
    found = omrs.evaluate("binomial", n, list(map(float, rates)), **settings)

    times, mean, deviation = chain.until()
    assert_allclose(found.remaining, [float(times[2**ones - 1]) for ones in range(n + 1)], 1e-13)
    assert found.expected_time == pytest.approx(float(1 + offspring * mean), rel=1e-13)
    assert found.std_time == pytest.approx(offspring * deviation, rel=1e-12)
    visits = [chain.hitting(lambda bits, k=k: bits.bit_count() == k) for k in range(n + 1)]
    assert_allclose(found.visit_probability, list(map(float, visits)), 1e-13)
    curve = found.fixed_target(sorted(values))
    for target, *figures in zip(curve.targets, curve.mean, curve.std, strict=True):
        _, mean, deviation = chain.until(lambda bits, target=target: value(bits) >= target)
        assert_allclose(figures, [float(1 + offspring * mean), offspring * deviation], 1e-12)
    masses, budget = chain.after(5), 1 + 5 * offspring
    done = float(sum(p for bits, p in masses.items() if value(bits) == max(values)))
    curve = found.fixed_budget(budget)
    assert curve.mean == pytest.approx(float(sum(p * value(bits) for bits, p in masses.items())))
    assert curve.probability_done == pytest.approx(done, rel=1e-13)
    assert found.quantiles([done - 1e-9, done + 1e-9]).tolist() == [budget, budget + offspring]


@pytest.mark.parametrize("selection", SELECTIONS)
@pytest.mark.parametrize("values", VALUES)
def test_opt_is_the_best_of_all_policies(values, selection):
    settings = {"offspring": 2, "selection": selection, "problem": listed(values)}
    best = omrs.solve("rls:opt:max=3", 4, **settings)
    policies = itertools.product([1, 2, 3], repeat=len(best.policy))
    every = [omrs.evaluate("rls", 4, policy, **settings).remaining for policy in policies]
    assert_allclose(best.remaining, np.min(every, axis=0), rtol=1e-13)


@pytest.mark.parametrize("selection", SELECTIONS)
def test_drift_is_the_change_of_the_value_after_selection(selection):
    values = VALUES[1]

    def drift(ones, k):
        best = best_mutants(2**ones - 1, [flipping(4, k)] * 2, lambda x: values[x.bit_count()])
        changes = ((values[x.bit_count()] - values[ones], p) for (_, x), p in best.items())
        return sum(change * p * acceptance(selection, change) for change, p in changes)

    found = omrs.solve("rls:drift", 4, offspring=2, problem=listed(values), selection=selection)
    for ones, k in enumerate(found.policy):
        assert drift(ones, k) == max(drift(ones, other) for other in range(1, 5))


@pytest.mark.parametrize(
    "seed", [*range(12), *(pytest.param(s, marks=WIDE) for s in range(12, 80))]
)
def test_optima_hold_and_shares_add_up_on_random_functions(seed):
    generator = np.random.default_rng(seed)
    n, mutation = int(generator.integers(3, 25)), ["rls", "binomial", "power-law"][seed % 3]
    settings = {
        "problem": listed(random_values(generator, n)),
        "selection": SELECTIONS[seed % 4],
        "offspring": int(generator.choice([1, 3, 100])),
    }
    best = omrs.solve(f"{mutation}:opt", n, **settings)
    assert omrs.verify(best).ok
    assert_allclose(solve_plainly(best.algorithm, n, **settings).remaining, best.remaining, 1e-9)
    static = omrs.solve(f"{mutation}:static-opt", n, **settings)
    assert omrs.verify(static).ok
    for other in (static, omrs.solve(f"{mutation}:drift", n, **settings)):
        assert (other.remaining >= best.remaining * (1 - 1e-10)).all()
        if math.isfinite(other.expected_time):
            shares = omrs.compare(other, best).shares
            assert 1 + shares.sum() + best.expected_time == pytest.approx(1 + other.expected_time)
            assert shares.min() >= -1e-9 * other.expected_time


@pytest.mark.parametrize(
    ("algorithm", "n", "settings"),
    [
        ("rls:opt:max=4", 120, {"problem": "needle"}),
        ("binomial:opt", 82, {"problem": "needle"}),
        ("binomial:opt", 100, {"selection": "comma"}),
        ("rls:opt:max=3", 160, {"problem": "cliff=25", "selection": "metropolis=2"}),
    ],
)
def test_policy_iteration_tells_apart_times_that_differ_in_the_twentieth_digit(
    algorithm, n, settings
):
    best = omrs.solve(algorithm, n, **settings)
    assert 1e15 < best.expected_time < math.inf
    assert omrs.verify(best).ok
    # Whole evaluations use no differences of times.
    for level in range(n // 4, n, 5):
        own = best.policy[level]
        for other in (
            {1, 2, 3} - {own} if best.mutation == "rls" else {own * 0.8, min(own * 1.2, 1)}
        ):
            policy = np.where(np.arange(n) == level, other, best.policy)
            time = omrs.evaluate(best.mutation, n, policy, **settings).expected_time
            assert time >= best.expected_time * (1 - 1e-11)


def test_shares_add_up_at_huge_times():
    slow, fast = (omrs.solve(f"rls:{each}", 100, problem="needle") for each in ("static=1", "opt"))
    comparison = omrs.compare(slow, fast)
    assert comparison.shares.sum() == pytest.approx(
        slow.expected_time - fast.expected_time, rel=1e-9
    )
    assert comparison.shares.min() >= 0
    assert fast.regret([1, 2]).min() >= 0
    assert not omrs.verify(slow).ok
    assert slow.regret([1])[:, 0].tolist() == [0] * 100


@pytest.mark.parametrize("n", [30, 400, 1010])
def test_a_needle_takes_what_a_spectral_sum_gives(n):
    """From a random start, the sum over k of C(n, k) / (1 - eigenvalue k)."""
    rate = Fraction(2, n)
    exact = 1 + sum(math.comb(n, k) / float(1 - (1 - 2 * rate) ** k) for k in range(1, n + 1))
    found = omrs.solve("binomial:static=2/n", n, problem="needle")
    assert found.expected_time == pytest.approx(exact, rel=1e-10)
    assert found.std_time == pytest.approx(exact, rel=1e-6)


def test_a_plugin_agrees_with_the_built_in_near_the_largest_float():
    from scipy import stats

    omrs.register("own", support=lambda n: range(n + 1))(lambda n: stats.binom(n, 0.3))
    settings = {"problem": "trap", "selection": "comma", "offspring": 2}
    own, built_in = (omrs.solve(each, 880, **settings) for each in ("own", "binomial:static=0.3"))
    assert 1e275 < own.expected_time == pytest.approx(built_in.expected_time, rel=1e-9)


def test_an_overflow_is_not_stuck():
    found = omrs.solve("rls:static=1", 1500, problem="needle")
    assert (found.expected_time, found.stuck_at) == (math.inf, None)
    assert found.visit_probability[[750, 1500]] == pytest.approx(1)


def test_verify_frees_a_run_that_no_single_change_frees():
    found = omrs.verify(omrs.evaluate("rls", 9, 2, problem="needle"))
    assert (found.ok, found.improvement) == (False, math.inf)


def test_a_trapped_run_says_where():
    found = omrs.solve("rls:static=2", 10, selection="comma", offspring=2)
    assert (found.expected_time, found.stuck_at) == (math.inf, 9)
    assert np.isinf(found.remaining).tolist() == [level % 2 == 1 for level in range(11)]
    assert found.visit_probability[[9, 10]] == pytest.approx(0.5)
    assert np.isinf(found.quantiles([0.49, 0.5, 0.51])).tolist() == [False, True, True]
    assert np.isinf(found.fixed_target([9, 10]).mean).tolist() == [False, True]
    assert found.fixed_budget(10**15).probability_done == pytest.approx(0.5, rel=1e-12)
    even = omrs.solve("rls:static=2", 10, selection="comma", offspring=2, start=4)
    assert even.stuck_at is None
    assert even.fixed_target(10).mean == pytest.approx(even.expected_time)
    best = omrs.solve("rls:opt:choices=2,4", 10, selection="comma", offspring=2)
    assert (best.stuck_at, np.isinf(best.remaining).sum()) == (9, 5)


@pytest.mark.parametrize("settings", [{"problem": "needle"}, {"selection": "comma"}])
def test_a_long_wait_is_exponential(settings):
    found = omrs.solve("binomial:static=1/n", 100, **settings)
    assert found.quantiles(0.5) == pytest.approx(math.log(2) * found.expected_time, rel=1e-9)


@pytest.mark.parametrize("problem", ["onemax", "leadingones", "jump=3", "cliff=4"])
def test_strict_is_plus_where_values_are_distinct(problem):
    plus, strict = (
        omrs.solve("binomial:opt", 20, problem=problem, selection=s) for s in SELECTIONS[:2]
    )
    assert_array_equal(plus.remaining, strict.remaining)


def test_a_lower_target_is_a_point_of_the_curve():
    settings = {"offspring": 3, "selection": "comma"}
    whole, part = (omrs.solve("binomial:static=1/n", 60, target=t, **settings) for t in (60, 50))
    assert whole.fixed_target(50).mean == pytest.approx(part.expected_time, rel=1e-12)
    assert whole.fixed_target(50).std == pytest.approx(part.std_time, rel=1e-12)


@pytest.mark.parametrize("strategy", ["opt", "drift", "static-opt", "static=1"])
@pytest.mark.parametrize("mutation", ["rls", "binomial", "normal"])
def test_a_constant_function_is_solved_at_the_first_evaluation(mutation, strategy, tmp_path):
    omrs.solve(f"{mutation}:{strategy}", 5, problem=listed([7] * 6)).save(tmp_path / "s.json")
    found = omrs.load(tmp_path / "s.json")
    assert (found.expected_time, found.std_time, found.quantiles(0.9)) == (1, 0, 1)
    assert omrs.simulate(found, 3).times.tolist() == [1, 1, 1]
    assert omrs.verify(found).ok


@pytest.mark.parametrize(
    ("algorithm", "settings"),
    [
        ("binomial:static=1/n", {"problem": "plateau=2", "offspring": 3}),
        ("binomial:static=2/n", {"problem": "plateau=2", "selection": "strict"}),
        ("rls:opt", {"problem": "twomax", "offspring": 2, "selection": "comma"}),
        ("fast-ga:static=2", {"selection": "comma", "offspring": 6}),
        ("rls:static=1", {"problem": "cliff=3", "selection": "metropolis=4"}),
        ("binomial:static=1/n", {"problem": "leadingones", "selection": "strict"}),
    ],
)
def test_runs_on_real_bits_agree(algorithm, settings):
    exact = omrs.solve(algorithm, 14, **settings)
    runs = omrs.simulate(exact, 20_000, seed=1)
    assert runs.finished.all()
    assert abs(runs.mean - exact.expected_time) < 4 * exact.std_time / math.sqrt(20_000)
    assert runs.std == pytest.approx(exact.std_time, rel=0.04)


def test_runs_on_function_8_of_ioh_agree():
    ioh, n, generator = extra("ioh"), 11, np.random.default_rng(8)
    problem = ioh.get_problem(8, instance=1, dimension=n, problem_class=ioh.ProblemClass.PBO)
    values = [problem([1] * ones + [0] * (n - ones)) for ones in range(n + 1)]
    assert len(set(values)) < len(values)
    exact, times = omrs.solve("binomial:static=1/n", n, problem=listed(values)), []
    for _ in range(1500):
        problem.reset()
        fitness = problem((parent := generator.integers(0, 2, n)).tolist())
        while not problem.state.optimum_found:
            if (
                found := problem((child := parent ^ (generator.random(n) < 1 / n)).tolist())
            ) >= fitness:
                parent, fitness = child, found
        times.append(problem.state.evaluations)
    assert abs(np.mean(times) - exact.expected_time) < 4 * exact.std_time / math.sqrt(len(times))


def test_a_policy_needs_no_entry_where_a_run_has_ended(cli, tmp_path):
    given = omrs.evaluate("rls", 6, lambda ones: 6 // ones % 2 + 1, problem="twomax")
    (tmp_path / "p.csv").write_text("ones,k\n1,1\n2,2\n3,1\n4,2\n5,2\n")
    read = omrs.evaluate_file("rls", 6, tmp_path / "p.csv", problem="twomax")
    assert_array_equal(read.remaining, given.remaining)


def test_a_policy_has_level_n_if_the_optimum_is_elsewhere(cli, tmp_path):
    problem = listed([0, 1, 5, 2, 2, 3])
    best = omrs.solve("rls:opt", 5, problem=problem)
    assert (len(best.policy), best.policy[5], best.remaining[2]) == (6, 3, 0)
    cli("solve rls:opt --n 5 --problem listed -o p.csv")
    assert_array_equal(omrs.evaluate_file("rls", 5, "p.csv", problem=problem).policy, best.policy)
    with pytest.raises(ValueError, match="has 5 entries, but needs 6"):
        omrs.evaluate("rls", 5, [1] * 5, problem=problem)


@pytest.mark.parametrize("name", ["trap", "plateau", "needle", "twomax"])
def test_a_shipped_name_yields_to_a_users_own(name, cli, tmp_path):
    problem = name + "=2" * (name == "plateau")
    shipped = omrs.table(6, "rls:opt", problem=problem, checkpoint=tmp_path / "cells")[0]
    omrs.register_problem(name)(lambda n, ones, *_: ones)
    (own,) = omrs.table(6, "rls:opt", problem=problem, checkpoint=tmp_path / "cells")
    assert shipped.expected_time != own.expected_time == omrs.solve("rls:opt", 6).expected_time
    assert "module" in next(line for line in cli("list").out.splitlines() if line.startswith(name))
    with pytest.raises(ValueError, match="is taken, by module"):
        omrs.register_problem(name)(lambda n, ones: ones)


@pytest.mark.parametrize(
    ("settings", "version"),
    [({"problem": "trap"}, 2), ({"problem": "twomax"}, 3), ({"selection": "strict"}, 3)],
)
def test_files_have_the_oldest_format_that_can_say_them(settings, version, tmp_path):
    omrs.solve("rls:opt", 6, **settings).save(tmp_path / "s.json")
    omrs.table(6, "rls:opt", checkpoint=tmp_path / "cells", **settings)
    assert json.loads((tmp_path / "s.json").read_text())["format_version"] == version
    assert json.loads((tmp_path / "cells").read_text().splitlines()[0])["format_version"] == version


def test_a_table_takes_several_selections(cli):
    rows = cli(
        "table --n 20 --offspring 4 --selection plus,comma --algorithm rls:static=1 --format csv"
    )
    header, plus, comma = (line.split(",") for line in rows.out.splitlines())
    assert [header[13], plus[13], comma[13]] == ["selection", "plus", "comma"]
    comparison = omrs.compare(
        omrs.solve("rls:static=1", 20, offspring=4, selection="comma"),
        "rls:static=1",
        selection="plus",
    )
    assert comparison.shares.sum() == pytest.approx(float(comma[5]) - float(plus[5]))


@pytest.mark.parametrize(
    ("command", "message"),
    [
        ("rls --n 9 --selection coma", "Did you mean 'comma'"),
        ("rls --n 9 --selection metropolis=1", "must be above 1, not 1"),
        ("rls --n 9 --selection metropolis", "needs a value"),
        ("rls --n 9 --selection comma=2", "takes no value"),
        ("oll --n 9 --selection strict", "oll has a selection of its own"),
        ("rls --n 9 --mirror --selection comma", "mirror has a selection of its own"),
        ("rls --n 9 --problem leadingones --selection comma", "plus or strict"),
        ("power-law:static=1.5 --n 20000 --problem needle", "limit for a block"),
        ("rls:static=1 --n 1e6 --selection comma", "limit for a block"),
        ("rls --n 1e6 --selection comma", "limit for a block"),
    ],
)
def test_bad_input(cli, command, message):
    assert message in " ".join(cli(f"solve {command}", status=2).err.split())


def test_a_shallow_minimum_beside_the_rate_0_is_found():
    values = list(range(81))
    random.Random(42080).shuffle(values)
    omrs.register_problem("shuffled")(lambda n, ones: values[ones])
    settings = {"problem": "shuffled", "selection": "comma"}
    best = omrs.solve("shift-binomial:opt", 80, **settings)
    at_the_end = omrs.evaluate(
        "shift-binomial", 80, best.policy * (np.arange(len(best.policy)) != 71), **settings
    )
    assert best.remaining[71] < at_the_end.remaining[71] * (1 - 1e-9)
