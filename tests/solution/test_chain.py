"""The chain of a solution, as SciPy and Storm solve it."""

import math

import numpy as np
import pytest
from scipy import sparse

import omrs
from support import extra, load_examples

#: That of its default, sound method.
STORM_PRECISION = 1e-6
CASES = [
    ("rls:opt", {}),
    ("rls:opt", {"mirror": True}),
    ("binomial:drift", {"offspring": 3, "target": 7, "start": 2}),
    ("binomial:static=1/n", {"problem": "leadingones"}),
    ("binomial:opt", {"problem": "twomax", "selection": "metropolis=3"}),
    ("free-form:opt", {"offspring": 4}),
    ("binomial:two-rate", {"offspring": 4, "selection": "comma"}),
    ("oll:opt", {}),
    ("oll:one-fifth", {}),
    ("coupons:opt", {}),
    ("noisy:static=2", {}),
    ("leading-and-ones:opt", {}),
]


def time_of(matrix, cost, start, final, start_cost):
    moves = matrix.toarray()[np.ix_(~final, ~final)]
    return start_cost + start[~final] @ np.linalg.solve(np.eye(len(moves)) - moves, cost[~final])


@pytest.mark.parametrize(("algorithm", "asked"), CASES, ids=str)
def test_the_npz_file_has_our_time(cli, algorithm, asked):
    load_examples()
    flags = " ".join(f"--{name} {value}".removesuffix(" True") for name, value in asked.items())
    cli(f"solve {algorithm} --n 9 {flags} --chain a.npz")
    solution, matrix = omrs.solve(algorithm, 9, **asked), sparse.load_npz("a.npz")
    with np.load("a.npz") as stored:
        parts = [stored[name] for name in ("cost", "start", "final", "start_cost")]
        assert len(stored["states"]) == matrix.shape[0] == len(solution.chain().states)
    assert np.ravel(matrix.sum(axis=1)) == pytest.approx(1, abs=1e-12)
    assert time_of(matrix, *parts) == pytest.approx(solution.expected_time, rel=1e-10)


def test_a_random_policy():
    solution = omrs.evaluate("oll", 9, lambda _: {1: 0.5, 3: 0.5})
    chain = solution.chain()
    assert chain.states == solution.states == list(range(10))
    found = time_of(chain.matrix, chain.cost, chain.start, chain.final, chain.start_cost)
    assert found == pytest.approx(solution.expected_time, rel=1e-10)


def test_a_time_beyond_the_floats_has_no_chain_of_floats():
    with pytest.raises(ValueError, match="longer than the largest float"):
        omrs.solve("rls:static=1", 1100, problem="needle").chain()


def time_by_storm(path):
    stormpy = extra("stormpy")
    model = stormpy.build_model_from_drn(str(path))
    result = stormpy.model_checking(model, stormpy.parse_property('R=? [F "final"]'))
    return result.get_value(model.initial_states[0])


@pytest.mark.parametrize(("algorithm", "asked"), CASES, ids=str)
def test_storm_finds_our_time(tmp_path, algorithm, asked):
    load_examples()
    solution = omrs.solve(algorithm, 9, **asked)
    solution.chain().save(tmp_path / "a.drn")
    assert time_by_storm(tmp_path / "a.drn") == pytest.approx(
        solution.expected_time, rel=STORM_PRECISION
    )


def test_storm_keeps_the_digits_of_a_rare_move_and_sees_a_dead_end(tmp_path):
    solution = omrs.solve("binomial:static=1/n", 100, problem="jump=12")
    solution.chain().save(tmp_path / "a.drn")
    assert time_by_storm(tmp_path / "a.drn") == pytest.approx(
        solution.expected_time, rel=STORM_PRECISION
    )
    omrs.solve("rls:static=2", 10).chain().save(tmp_path / "b.drn")
    assert time_by_storm(tmp_path / "b.drn") == math.inf
