"""Bad input gets a message with the bad value; odd input gets its answer."""

import itertools
import math
import pickle
import sys
from fractions import Fraction

import numpy as np
import pytest

import omrs
from omrs._spec.values import parse_value
from support import extra, run


@pytest.mark.parametrize(
    ("algorithm", "settings", "message"),
    [
        *(
            ("rls", {"n": n}, f"1 to 10,000,000, not {n}")
            for n in (0, -3, 2.5, 10**7 + 1, math.nan, math.inf)
        ),
        *(
            ("rls", {"offspring": count}, f"1 to 1,000,000, not {count}")
            for count in (0, 10**6 + 1)
        ),
        *(("rls", {"target": target}, f"1 to 10, not {target}") for target in (0, 11)),
        ("binomial:static=1.5", {}, r"1\.5.*\[0, 1\]"),
        ("binomial:opt:min=-1/n", {}, r"-0\.1.*\[0, 1\]"),
        ("binomial:static=0,5", {}, "point for decimals"),
        ("rls:static=11", {}, "11.*1 to n = 10"),
        ("rls:static=2.5", {}, r"2\.5.*whole"),
        ("rls:opt:min=5:max=3", {}, "min 5 is above max 3"),
        ("rls:opt:min=2.2:max=2.8", {}, "no choice"),
        ("rls:opt:choices=", {}, "choices is empty"),
        ("rls:opt:choices=1,12", {}, "12.*1 to n = 10"),
        ("rls:opt:min=1:min=2", {}, "twice"),
        ("rls:static", {}, "lacks a value"),
        ("rls:static=1:min=1", {}, "drop the options"),
        ("rls:baeck", {}, "binomial only"),
        ("binomal", {}, "Did you mean 'binomial'"),
        ("rls:drfit", {}, "Did you mean 'drift'"),
        ("rls:opt:choice=1", {}, "Did you mean 'choices'"),
        ("binomial", {"mirror": True}, "mirror needs rls"),
        ("rls", {"mirror": True, "offspring": 2}, "mirror needs one offspring"),
        ("rls", {"mirror": True, "target": 9}, "mirror needs the optimum"),
    ],
)
def test_bad_values(algorithm, settings, message):
    with pytest.raises(ValueError, match=message):
        omrs.solve(algorithm, **{"n": 10, **settings})


@pytest.mark.parametrize(
    "call",
    [
        lambda: omrs.solve("rls", b"10"),
        lambda: omrs.solve("rls", True),
        lambda: omrs.solve(None, 10),
        lambda: omrs.solve("rls", 10, mirror="yes"),
        lambda: omrs.evaluate("rls", 3, b"1"),
        lambda: omrs.evaluate("rls", 3, [1, None, 1]),
        lambda: omrs.evaluate("rls", 3, lambda _: None),
        lambda: omrs.verify("rls"),
        lambda: omrs.simulate("rls"),
        lambda: omrs.table(3, executor=2),
        lambda: omrs.solve("rls", 3).fixed_budget([None]),
    ],
)
def test_bad_types(call):
    with pytest.raises(TypeError):
        call()


@pytest.mark.parametrize(
    ("policy", "message"),
    [
        ([1, 1], "2 entries, but needs 3"),
        ([1, 4, 1], "fitness 1 is 4"),
        ([1, 1, math.nan], "fitness 2 is nan"),
        (np.ones((3, 2)), r"shape \(3, 2\)"),
        (0, "is 0"),
    ],
)
def test_bad_policies(policy, message):
    with pytest.raises(ValueError, match=message):
        omrs.evaluate("rls", 3, policy)


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("0.01", 0.01),
        ("1/3", 1 / 3),
        ("0.5/n", 0.005),
        ("1/(2n)", 0.005),
        ("1/n^2", 1e-4),
        ("0.07n", 7),
        ("1-1/n", 0.99),
    ],
)
def test_values(text, value):
    assert parse_value(text, 100) == value


@pytest.mark.parametrize(
    "text",
    [
        "1/2n",
        "1/0",
        "9^9^9",
        "1e999",
        "nan",
        "__import__('os')",
        "n.real",
        "(" * 99,
        "(-1)^0.5",
        "1j",
        "",
    ],
)
def test_text_that_is_no_value(text):
    with pytest.raises(ValueError, match="value"):
        parse_value(text, 100)


def test_one_bit():
    assert {row.expected_time for row in omrs.table(1)} == {1.5}


def test_every_form_of_number_and_policy():
    expected = omrs.solve("rls:static=1", 10).expected_time
    for n in (np.int8(10), np.uint64(10), 10.0):
        for policy in (1, np.float32(1), Fraction(1), [1] * 10, np.ones(20)[::2], lambda _: 1):
            assert omrs.evaluate("rls", n, policy).expected_time == expected


@pytest.mark.parametrize("rate", ["1e-300", "5e-324", "1e-99", "0"])
def test_a_tiny_conditional_rate_is_one_flip(rate):
    time = omrs.solve(f"conditional-binomial:static={rate}", 200).expected_time
    assert time == pytest.approx(omrs.solve("rls:static=1", 200).expected_time, rel=1e-13)


@pytest.mark.parametrize("n", [500, 1000])
def test_random_search(n):
    solution = omrs.solve("binomial:static=0.5", n)
    assert solution.expected_time == pytest.approx(2.0**n, rel=1e-12)
    assert solution.std_time == pytest.approx(2.0**n, rel=1e-12)


@pytest.mark.parametrize(
    ("algorithm", "n", "stuck_at"),
    [
        ("rls:static=2", 100, 99),
        ("binomial:static=0", 9, 8),
        ("binomial:static=1", 9, 8),
        ("binomial:static=0.5", 2000, None),
    ],
)
def test_infinite_times(algorithm, n, stuck_at):
    solution = omrs.solve(algorithm, n)
    assert (solution.expected_time, solution.std_time, solution.stuck_at) == (
        math.inf,
        math.inf,
        stuck_at,
    )
    assert not np.isnan(solution.remaining).any()
    assert np.isfinite(solution.fixed_budget([1, 100]).mean).all()


def test_a_level_too_rare_for_a_float_can_still_be_stuck():
    solution = omrs.evaluate("binomial", 5000, lambda fitness: 0 if fitness == 3 else 1 / 5000)
    assert (solution.expected_time, solution.stuck_at) == (math.inf, 3)


def test_arrays_are_read_only_even_after_pickling():
    solution = pickle.loads(pickle.dumps(omrs.solve("power-law", 10)))
    for array in (solution.policy, solution.remaining, solution.visit_probability):
        with pytest.raises(ValueError, match="read-only"):
            array[0] = 1


def test_heavy_libraries_are_imported_only_when_needed():
    script = """
import sys, omrs
from omrs._cli import main
assert "numpy" not in sys.modules
main(["solve", "binomial:opt", "--n", "50"])
assert not {"scipy", "matplotlib", "pandas", "distributed"} & set(sys.modules)
"""
    result = run(sys.executable, "-c", script)
    assert result.returncode == 0, result.stderr


@pytest.mark.wide
def test_the_stub_matches_the_extension(tmp_path):
    extra("mypy")
    result = run(sys.executable, "-m", "mypy.stubtest", "omrs._core", cwd=tmp_path)
    assert result.returncode == 0, result.stdout


@pytest.mark.parametrize("text", ["1/1e3n", "1/10^3n", "1/1_000n", "1/(2)n", "1/-2n", "1+1/2(n)"])
def test_an_unwritten_multiplication_after_a_division(text):
    with pytest.raises(ValueError, match="ambiguous"):
        parse_value(text, 100)
    assert parse_value("(1/2)n", 100) == parse_value("1/2*n", 100) == 50


def test_a_mask_is_not_lost():
    masked, solution = np.ma.array([1, 1, 1], mask=[0, 1, 0]), omrs.solve("rls", 3)
    omrs.register("masked")(lambda n: masked)
    for call in (
        lambda: omrs.evaluate("rls", 3, masked),
        lambda: omrs.evaluate("rls", 3, lambda level: masked[level]),
        lambda: omrs.solve("masked", 3),
        lambda: omrs.verify(solution, levels=masked),
        lambda: solution.fixed_budget([masked]),
        lambda: solution.quantiles(masked / 2),
    ):
        with pytest.raises(ValueError, match="masked"):
            call()
    assert omrs.evaluate("rls", 3, np.ma.array([3, 2, 1])).expected_time == 3.375


@pytest.mark.parametrize(
    "call",
    [
        lambda: omrs.table(range(1, 10**12)),
        lambda: omrs.table(itertools.count(1)),
        lambda: omrs.table(range(1, 1000), offspring=range(1, 1000)),
        lambda: omrs.solve("rls", 3).fixed_budget(range(1, 10**18)),
        lambda: omrs.evaluate("rls", 3, range(10**12)),
        lambda: omrs.register("many", choices=range(10**12)),
        lambda: omrs.simulate(omrs.solve("rls:static=2", 4), 1, budget=10**18),
    ],
)
def test_sizes_past_their_limit(call):
    with pytest.raises(ValueError, match="limit"):
        call()
