"""Self-adjusting rules: their times and figures."""

import math
import random
from collections import Counter
from fractions import Fraction

import numpy as np
import pytest
from numpy.testing import assert_allclose

import omrs
from fractions_on_bits import Chain, acceptance, best_mutants, bitwise, flipping, solved
from omrs._solution.solution import inner
from support import check_times, reference, solve_plainly


def register(rule, name="mine"):
    omrs.register_rule(name, replace=True)(lambda n: rule)
    return name


def cycle(k, outcome):
    return 1 if outcome.improved else k % 3 + 1


@pytest.mark.parametrize(
    "case", reference("rules-times"), ids=lambda case: "-".join([*case.values()][:4])
)
def test_the_reference(case):
    check_times(case)


def floored(size, n):
    return int(size), size / int(size), int(size), 1


def tuned(size, n):
    mutants, children = math.floor(size + 0.5), math.floor(1.6 * size + 0.5)
    rate, bias = (min(max(each, 1 / n), 0.99) for each in (0.45 * size / n, 1 / size))
    return mutants, rate * n / mutants, children, bias * children


@pytest.mark.parametrize(
    ("parameter", "factors", "n", "time", "std"),
    [
        (floored, (2 / 3, 1.5**0.25), 100, 621.271011893, 138.356356),
        (floored, (2 / 3, 1.5**0.25), 200, 1300.93167419, 212.644412),
        (tuned, (0.7, 1.16), 100, 501.951728189, 86.822094),
    ],
)
def test_two_published_variants(parameter, factors, n, time, std):
    @omrs.register_rule("variant")
    def variant(n):
        success = omrs.closing_factor(*factors)

        def update(size, outcome):
            return min(max(size * (success if outcome.improved else factors[1]), 1), n - 1)

        return omrs.Rule(1, update, lambda size: parameter(size, n))

    found = omrs.solve("oll-free:variant", n, start=n // 2)
    assert (found.expected_time, found.std_time) == pytest.approx((time, std), rel=1e-8)
    assert (found.exact_for is None) == (parameter is floored)
    assert found.mean_parameter.shape == (n, 4)


@pytest.mark.parametrize(
    ("mutation", "value", "settings"),
    [
        ("rls", 1, {"target": 25, "start": 3}),
        ("binomial", 0.0625, {"offspring": 5, "selection": "comma"}),
        ("shift-binomial", 0.0625, {"problem": "leadingones"}),
        ("fast-ga", 1.5, {"problem": "jump=3", "offspring": 2}),
        ("conditional-binomial", 0.125, {"problem": "plateau=4", "selection": "strict"}),
        ("rls", 3, {"problem": "twomax", "selection": "metropolis=3"}),
        ("oll", 3.25, {}),
        ("oll-classic", 2, {"target": 28}),
    ],
)
def test_a_rule_with_one_state_is_static(mutation, value, settings):
    rule = omrs.solve(
        f"{mutation}:{register(omrs.Rule(value, lambda state, _: state))}", 30, **settings
    )
    static = omrs.solve(f"{mutation}:static={value}", 30, **settings)
    for name in ("remaining", "remaining_time", "std_time", "visit_probability"):
        assert_allclose(getattr(rule, name), getattr(static, name), rtol=1e-10, atol=1e-17)
    for figure in (
        lambda s: s.fixed_budget([20, 200]).mean,
        lambda s: s.fixed_target([20, 24]).std,
        lambda s: s.quantiles([0.01, 0.02]),
    ):
        assert_allclose(figure(rule), figure(static), rtol=1e-10)


def uneven(state, outcome):
    """It tells all outcomes apart, and draws."""
    if outcome.improved:
        return {outcome.group % 2: Fraction(3, 4), 2: Fraction(1, 4)}
    return {(state + 1 + outcome.group) % 3 if outcome.tied else outcome.group: 1}


def leading(bits):
    return (~bits & (bits + 1)).bit_length() - 1


@pytest.mark.parametrize(
    ("values", "selection", "sizes"),
    [
        ((0, 1, 2, 3), "plus", (1, 2)),
        ((0, 1, 2, 3), "comma", (1, 1, 1)),
        ((1, 1, 0, 2), "plus", (1, 1)),
        ((1, 0, 1, 2), "strict", (2,)),
        ((1, 3, 0, 1), "metropolis=2", (1, 2)),
        (None, "plus", (1,)),
    ],
)
def test_every_figure_agrees_with_fractions_over_bit_strings(values, selection, sizes):
    n, offspring, level = 3, sum(sizes), int.bit_count if values else leading
    groups = [group for group, size in enumerate(sizes) for _ in range(size)]

    def rates(state):
        return [Fraction(1 + state + 2 * group, 8) for group in range(len(sizes))]

    def value(bits):
        return (values or range(4))[level(bits)]

    def step(pair):
        (parent, state), row = pair, Counter()
        mutations = [bitwise(n, rates(state)[group]) for group in groups]
        for (index, mutant), p in best_mutants(parent, mutations, value).items():
            change = value(mutant) - value(parent)
            for to, q in uneven(
                state, omrs.Outcome(change > 0, change == 0, groups[index])
            ).items():
                row.update({(mutant, to): p * q * acceptance(selection, change)})
                row.update({(parent, to): p * q * (1 - acceptance(selection, change))})
        return row

    start = {(bits, 1): Fraction(1, 8) for bits in range(8)}
    chain = Chain(start, step, lambda pair: value(pair[0]) == max(values or [n]))
    omrs.register_problem("listed")(lambda n, ones: values[ones])
    name = register(omrs.Rule(1, uneven, rates, groups=len(sizes)))
    settings = {"offspring": offspring, "selection": selection}
    found = omrs.solve(
        f"binomial:{name}", n, problem="listed" if values else "leadingones", **settings
    )

    _, mean, deviation = chain.until()
    assert found.expected_time == pytest.approx(float(1 + offspring * mean), rel=1e-13)
    assert found.std_time == pytest.approx(offspring * deviation, rel=1e-12)
    visits = [chain.hitting(lambda pair, k=k: level(pair[0]) == k) for k in range(n + 1)]
    assert_allclose(found.visit_probability, list(map(float, visits)), 1e-13)
    exact = sum(p * value(bits) for (bits, _), p in chain.after(4).items())
    assert found.fixed_budget(1 + 4 * offspring).mean == pytest.approx(float(exact), rel=1e-13)

    def total(weight):
        return chain.mean(solved(chain.rows, {pair: weight(*pair) for pair in chain.rows}))

    stays = total(lambda bits, _: level(bits) == 2)
    first = total(lambda bits, state: (level(bits) == 2) * rates(state)[0]) / stays
    assert np.ravel(found.mean_parameter[2])[0] == pytest.approx(float(first), rel=1e-13)


def test_strengths_agree_with_fractions():
    def step(pair):
        row = Counter()
        for mask, p in flipping(4, pair[1]).items():
            change = (pair[0] ^ mask).bit_count() - pair[0].bit_count()
            row[pair[0] ^ mask * (change >= 0), cycle(pair[1], omrs.Outcome(change > 0))] += p
        return row

    start = {(2**k - 1, 1): Fraction(1, 4) for k in range(4)}
    times, *_ = Chain(start, step, lambda pair: pair[0] == 15).until()
    found = omrs.solve(f"rls:{register(omrs.Rule(1, cycle))}", 4)
    assert_allclose(found.remaining, [float(times[2**k - 1, 1]) for k in range(5)], 1e-14)


def test_runs_that_call_the_update_itself_agree():
    def update(state, outcome):
        k, patience = state
        if outcome.improved or outcome.tied:
            return {(min(k + 1, 5), 2): 0.5, (k, 1): 0.5}
        return (k, patience - 1) if patience else (max(k - 1, 1), 1)

    n, generator, times, used = 12, random.Random(1), [], [[] for _ in range(12)]
    for _ in range(4000):
        bits, state, evaluations = generator.getrandbits(n), (3, 2), 1
        while (ones := bits.bit_count()) < n:
            used[ones].append(state[0])
            mutant = bits ^ sum(1 << at for at in generator.sample(range(n), state[0]))
            state = update(
                state, omrs.Outcome(mutant.bit_count() > ones, mutant.bit_count() == ones)
            )
            state = generator.choice([*state]) if isinstance(state, dict) else state
            bits, evaluations = mutant if mutant.bit_count() >= ones else bits, evaluations + 1
        times.append(evaluations)
    exact = omrs.solve(f"rls:{register(omrs.Rule((3, 2), update, lambda state: state[0]))}", n)
    assert abs(np.mean(times) - exact.expected_time) < 4 * exact.std_time / math.sqrt(len(times))
    assert np.std(times) == pytest.approx(exact.std_time, rel=0.06)
    assert_allclose([np.mean(each) for each in used[5:]], exact.mean_parameter[5:], rtol=0.03)


@pytest.mark.parametrize(
    ("algorithm", "settings"),
    [
        ("oll:one-fifth", {}),
        ("oll:mine", {}),
        ("oll-classic:one-fifth", {"start": 5}),
        ("binomial:two-rate:min=1/n^2", {"offspring": 5}),
        ("binomial:two-rate", {"offspring": 9, "selection": "comma"}),
        ("conditional-binomial:multiplicative", {"problem": "leadingones"}),
        ("shift-binomial:multiplicative", {"problem": "plateau=2", "offspring": 2}),
    ],
)
def test_runs_on_real_bits_agree(algorithm, settings):
    register(omrs.Rule(1, cycle))
    exact, count = omrs.solve(algorithm, 20, **settings), 20_000
    runs = omrs.simulate(exact, count, seed=2)
    assert abs(runs.mean - exact.expected_time) < 4 * exact.std_time / math.sqrt(count)
    assert runs.std == pytest.approx(exact.std_time, rel=0.04)
    budget = int(exact.quantiles(0.5))
    done = exact.fixed_budget(budget).probability_done
    assert abs(np.mean(runs.times <= budget) - done) < 2 / math.sqrt(count)


def test_leaving_out_unlikely_states_changes_nothing():
    fast, plain = omrs.solve("oll:one-fifth", 90), solve_plainly("oll:one-fifth", 90)
    assert (inner(fast).source.live > 0).mean() < 0.7
    assert inner(plain).source.live is None
    for name in ("remaining", "remaining_time", "std_time", "mean_parameter"):
        assert_allclose(getattr(fast, name), getattr(plain, name), rtol=1e-12)
    (row,) = omrs.table(90, "oll:one-fifth")
    assert row.expected_time == pytest.approx(plain.expected_time, rel=1e-13)


def test_the_mean_parameter_reaches_the_rarest_levels():
    found = omrs.solve("conditional-binomial:multiplicative", 1200)
    assert found.policy is None
    assert found.mean_parameter[0] == pytest.approx(1 / 1200)
    assert np.isfinite(found.mean_parameter).all()
    late = omrs.solve("oll:one-fifth", 20, start=10).mean_parameter
    assert np.isnan(late).tolist() == [level < 10 for level in range(20)]


@pytest.mark.parametrize(
    ("algorithm", "settings"),
    [("oll:one-fifth", {}), ("binomial:two-rate", {"offspring": 6, "selection": "comma"})],
)
def test_shares_add_up_either_way(algorithm, settings):
    rule, best = (
        omrs.solve(each, 30, **settings) for each in (algorithm, algorithm.partition(":")[0])
    )
    for a, b in ((rule, best), (best, rule)):
        gap = a.expected_time - b.expected_time
        assert omrs.compare(a, b).shares.sum() == pytest.approx(gap, rel=1e-9)
    assert rule.offspring > 1 or omrs.compare(rule, best).shares.min() > -1e-9


def test_only_states_that_runs_reach_can_trap_them():
    name = register(omrs.Rule(1, lambda k, outcome: 2 if outcome.tied else k))
    assert omrs.solve(f"rls:{name}", 8).expected_time == pytest.approx(
        omrs.solve("rls:static=1", 8).expected_time
    )
    name = register(omrs.Rule(1, lambda k, outcome: k if outcome.improved else 2))
    found = omrs.solve(f"rls:{name}", 8)
    assert (found.expected_time, found.stuck_at) == (math.inf, 7)
    assert np.isnan(found.mean_parameter).tolist() == [False] * 7 + [True]
    assert math.isinf(found.quantiles(0.99))


def test_a_group_that_never_wins_opens_no_way_out():
    strengths = [(1, 2), (3, 3)]
    name = register(omrs.Rule(0, lambda _, outcome: outcome.group, strengths.__getitem__, groups=2))
    found = omrs.solve(f"rls:{name}", 3, offspring=2, problem="trap")
    assert (found.expected_time, found.stuck_at is not None) == (math.inf, True)


def test_a_rate_may_shrink_to_almost_nothing():
    free, held = (
        omrs.solve(f"conditional-binomial:multiplicative:min={x}", 10) for x in (1e-300, 1e-200)
    )
    assert free.expected_time == pytest.approx(held.expected_time, rel=1e-9)


def test_a_state_is_rounded_when_it_is_used():
    seen = []

    def parameter(size):
        seen.append(size)
        return size

    omrs.solve(f"oll:{register(omrs.Rule(1, lambda x, _: min(x * 1.5**0.25, 2), parameter))}", 5)
    assert 1.5 in seen
