"""The strategy `closed-form`."""

import math
from fractions import Fraction

import pytest

import omrs
from support import WIDE


@pytest.mark.parametrize(
    ("mutation", "n", "loss"),
    [
        ("rls", 2000, 0.29),
        ("rls", 10**5, 0.38),
        ("binomial", 2000, 0.77),
        ("binomial", 10**5, 30.5),
        pytest.param("rls", 10**6, 1.12, marks=WIDE),
        pytest.param("binomial", 10**6, 303, marks=WIDE),
    ],
)
def test_what_the_formulas_lose(mutation, n, loss):
    (row,) = omrs.table(n, f"{mutation}:closed-form")
    assert float(f"{row.gap:.{2 if loss < 1 else 3}g}") == loss


def test_the_strengths_are_those_of_exact_arithmetic():
    for n in range(1, 200):
        expected = [n] * n
        for level in range((n + 1) // 2, n):
            square = Fraction(2 * level - n, n) ** 2
            h = 1 / (Fraction(2, n) + 8 * square / (3 - 11 * square)) if 11 * square < 3 else 0
            expected[level] = min(2 * math.floor(h / 2) + 1, n)
        assert omrs.solve("rls:closed-form", n).policy.tolist() == expected
        assert math.isfinite(omrs.solve("binomial:closed-form", n).expected_time)


def test_bounds_clip_a_formula():
    assert set(omrs.solve("rls:closed-form:max=4.5", 40).policy) == {1, 3, 4}


@pytest.mark.parametrize(
    ("algorithm", "settings", "message"),
    [
        ("shift-binomial:closed-form", {}, "rls and binomial only"),
        ("oll:closed-form", {}, "rls and binomial only"),
        ("rls:closed-form", {"offspring": 2}, "one offspring"),
        ("rls:closed-form", {"problem": "jump=2"}, "onemax only"),
        ("rls:closed-form:choices=1,3", {}, "no choices"),
    ],
)
def test_refusals(algorithm, settings, message):
    with pytest.raises(ValueError, match=message):
        omrs.solve(algorithm, 10, **settings)
