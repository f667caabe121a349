"""The drift, the Q-values and the truncated time."""

import math

import numpy as np
import pytest
from numpy.testing import assert_allclose

import dense_chains
import omrs

N = 6
SETTINGS = [
    {},
    {"offspring": 3},
    {"problem": "leadingones"},
    {"problem": "jump=2", "offspring": 2},
    {"problem": "needle"},
    {"selection": "comma", "offspring": 2},
    {"problem": "jump=2", "selection": "metropolis=3"},
    {"problem": "needle", "selection": "strict"},
]
TRIED = {"rls": [1, 2, 5, 6], "binomial": [0.05, 0.3, 0.9]}


@pytest.mark.parametrize("settings", SETTINGS, ids=str)
@pytest.mark.parametrize("mutation", TRIED)
@pytest.mark.parametrize("is_random", [False, True])
def test_against_dense_matrices(mutation, settings, is_random):
    rng, tried, cost = np.random.default_rng(1), TRIED[mutation], settings.get("offspring", 1)
    matrices, values = zip(
        *(dense_chains.matrix(mutation, N, each, **settings) for each in tried), strict=True
    )
    matrices, values = np.array(matrices)[:, :N], values[0]
    shares = rng.dirichlet(np.ones(len(tried)), N)
    if is_random:
        solution = omrs.evaluate(mutation, N, shares, choices=tried, **settings)
    else:
        shares = np.eye(len(tried))[shares.argmax(axis=1)]
        solution = omrs.evaluate(mutation, N, shares @ tried, **settings)
    own, potential = np.einsum("lc,clt->lt", shares, matrices), rng.normal(size=N + 1)

    found, changes = solution.iteration(tried), values[None] - values[:N, None]
    assert_allclose(found.drift, (matrices * changes).sum(axis=2).T, atol=1e-14)
    assert_allclose(found.improvement, (matrices * (changes > 0)).sum(axis=2).T, atol=1e-14)
    assert_allclose(found.loss, (matrices * (changes < 0)).sum(axis=2).T, atol=1e-14)
    assert (found.cost == cost).all()
    assert_allclose(
        solution.iteration(potential=potential).drift, own @ potential - potential[:N], atol=1e-13
    )

    def q_values(discount, later):
        return -(cost + discount * matrices[:, :, :N] @ later).T

    for discount in [0.9] + [1] * bool(np.isfinite(solution.remaining).all()):
        later = np.linalg.solve(np.eye(N) - discount * own[:, :N], np.full(N, cost))
        assert_allclose(solution.q_values(tried, discount), q_values(discount, later), rtol=1e-9)
        later = np.zeros(N)
        for horizon in range(1, 9):
            assert_allclose(
                solution.q_values(tried, discount, horizon), q_values(discount, later), rtol=1e-12
            )
            later = cost + discount * own[:, :N] @ later

    runs, not_done = dense_chains.start(settings.get("problem", "onemax"), N)[:N], [1.0]
    while len(not_done) < 3000:
        not_done += [runs.sum()] * cost
        runs = runs @ own[:, :N]
    budgets = np.array([1, 2, 3, 4, 50, 1001, 3000])
    assert_allclose(solution.truncated_time(budgets), np.cumsum(not_done)[budgets - 1], rtol=1e-11)


@pytest.mark.parametrize(
    ("algorithm", "n", "settings", "level", "parameter", "figures"),
    [
        ("rls", 100, {}, 55, 15, (0.823566405709, 0.334980972646, 0)),
        (
            "binomial:static=1/n",
            1000,
            {"problem": "jump=6"},
            994,
            "1/n",
            (2.21945603737e-18, 3.69909339561e-19, 0),
        ),
        (
            "binomial:static=1/n",
            100,
            {"offspring": 4, "selection": "comma"},
            95,
            "1/n",
            (-0.0538065765993, 0.0747200432746, 0.126882705407),
        ),
    ],
)
def test_reference_iterations(algorithm, n, settings, level, parameter, figures):
    found = omrs.solve(algorithm, n, **settings).iteration([parameter])
    assert_allclose(
        [each[level, 0] for each in (found.drift, found.improvement, found.loss)],
        figures,
        rtol=1e-9,
    )


def test_reference_q_values_and_truncated_time():
    solution = omrs.solve("rls:static=1", 50, problem="leadingones")
    found = [
        solution.q_values([4], **more)[10, 0]
        for more in ({}, {"discount": 0.99}, {"horizon": 2000})
    ]
    assert_allclose(found, [-1024.01584889, -99.9480143596, -1023.8708679], rtol=1e-9)
    assert omrs.solve("rls:static=2", 50).truncated_time(2000) == pytest.approx(
        1652.5904461, rel=1e-9
    )


KINDS = [
    ("rls", "1..n", {}),
    ("rls", "1..n", {"mirror": True}),
    ("rls", "1..n", {"problem": "twomax", "selection": "metropolis=5"}),
    ("rls", "1..n", {"problem": "plateau=3", "offspring": 3}),
    ("shift-binomial", "0,1/n,0.3,1", {"target": 11, "offspring": 4}),
    ("conditional-binomial", "1/n,0.5", {"problem": "leadingones"}),
    ("power-law", "1.1,2,3", {"problem": "cliff=3"}),
    ("free-form", "1@1;0.5@1,0.5@3", {"offspring": 5}),
    ("oll", "1,2.5,7,n", {}),
    ("oll-classic", "1,2.5,7", {}),
    ("oll-free", "1,1,1,1;3,1,4,0.5", {}),
]


@pytest.mark.parametrize(("mutation", "tried", "settings"), KINDS, ids=str)
def test_identities(mutation, tried, settings):
    best, greedy = (
        omrs.solve(f"{mutation}:{strategy}", 14, **settings) for strategy in ("opt", "drift")
    )
    own = best.iteration(potential=best.remaining_time)
    assert_allclose(own.drift, -own.cost, rtol=1e-9)
    times = best.remaining_time[: len(own.cost)]
    assert (best.q_values(tried) <= -times[:, None] * (1 - 1e-9)).all()
    for level, parameter, _ in list(best)[7 * best.mirror :: 3]:
        assert best.q_values([parameter])[level, 0] == pytest.approx(-times[level], rel=1e-11)
    if not best.mirror:
        own, others = greedy.iteration(), greedy.iteration(tried)
        assert (others.drift * own.cost[:, None] <= own.drift[:, None] * others.cost + 1e-9).all()
    assert best.truncated_time(round(60 * best.expected_time)) == pytest.approx(
        best.expected_time, rel=1e-9
    )


def test_a_q_value_is_infinite_only_where_a_run_may_never_end():
    stuck = omrs.solve("rls:static=2", 4)
    assert stuck.q_values([1, 4]).tolist() == [
        [-math.inf, -1],
        [-math.inf] * 2,
        [-math.inf, -7],
        [-math.inf] * 2,
    ]
    assert_allclose(stuck.q_values([2], discount=0.5)[3], -2)
    assert stuck.truncated_time(10**18) == pytest.approx(0.5e18)


def test_a_q_value_beside_times_beyond_the_floats():
    slow = omrs.solve("rls:static=1", 1100, problem="needle")
    assert slow.q_values([1, 1100])[0].tolist() == [-math.inf, -1]


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda s: s.q_values([1], discount=0), "discount must be above 0 and at most 1, not 0"),
        (lambda s: s.q_values([1], discount=1.5), "discount must be above 0"),
        (lambda s: s.q_values([1], discount=math.nan), "discount must be above 0"),
        (lambda s: s.q_values([1], horizon=0), "horizon must be"),
        (lambda s: s.q_values([1], horizon=10**10), "horizon must be"),
        (lambda s: s.q_values([1], horizon=10**9), "horizon times the moves .* limit"),
        (lambda s: s.q_values([0.5]), "parameter 1 is 0.5"),
        (lambda s: s.iteration(potential=[1, 2]), "potential has 2 entries, but needs 101"),
        (
            lambda s: s.iteration(potential=lambda at: math.nan if at == 7 else 1),
            "NaN at fitness 7",
        ),
        (lambda s: omrs.solve("oll:one-fifth", 9).iteration(), "is a rule"),
        (lambda s: omrs.solve("oll:one-fifth", 9).q_values([1]), "is a rule"),
    ],
)
def test_bad_input(call, message):
    with pytest.raises(ValueError, match=message):
        call(omrs.solve("rls:opt", 100))


def test_a_potential_with_labels_is_read_by_them():
    drift = omrs.solve("rls:static=1", 2).iteration(potential={2: 0, 1: 1, 0: 2}).drift
    assert drift.tolist() == [-1, -0.5]


def test_the_shell(cli):
    lines = cli("solve rls:static=1 --n 4 --iteration --format csv").out.splitlines()
    assert lines[:2] == ["fitness,parameter,drift,improvement,loss,cost", "0,1,1.0,1.0,0.0,1.0"]
    lines = cli(
        "solve rls:static=1 --n 4 --q-values 1,n --horizon 2 --discount 1/2 --format csv"
    ).out.splitlines()
    assert lines[:3] == ["fitness,parameter,q_value", "0,1,-1.5", "0,4,-1.0"]
    assert "goes with --q-values" in cli("solve rls --n 4 --discount 0.5", status=2).err


def test_the_figure_marks_both_optima():
    from matplotlib.figure import Figure

    ax = omrs.report.choice(omrs.solve("rls:opt", 100), 55, Figure().subplots())
    labels = [text.get_text() for text in ax.get_legend().get_texts()]
    assert labels == ["drift, largest at 15", "remaining evaluations, least at 19"]
