"""Times beyond the floats, by their logarithm."""

import math
from decimal import Decimal, localcontext

import pytest

import omrs


def test_reference():
    assert omrs.solve("rls:static=1", 2000, problem="needle").log10_time == pytest.approx(
        602.060208747, rel=1e-9
    )
    (row,) = omrs.table(10**4, "rls:static=1", offspring=3, selection="comma")
    assert (row.expected_time, row.log10_time) == (math.inf, pytest.approx(1122.37265352, rel=1e-9))


@pytest.mark.parametrize("problem", ["onemax", "leadingones", "jump=3"])
def test_random_search(problem, tmp_path):
    solution, exact = omrs.solve("binomial:static=0.5", 1100, problem=problem), 1100 * math.log10(2)
    solution.save(tmp_path / "saved.json")
    for _ in range(2):
        (row,) = omrs.table(
            1100, solution.name, problem=problem, gap=False, checkpoint=tmp_path / "cells.jsonl"
        )
        assert row.log10_time == pytest.approx(exact, rel=1e-12)
    assert solution.log10_time == omrs.load(tmp_path / "saved.json").log10_time == row.log10_time
    assert "1.358e+331" in repr(solution)


def test_within_the_floats_and_stuck():
    assert omrs.solve("rls:opt", 3).log10_time == math.log10(3.375)
    assert (
        omrs.solve("rls:static=2", 4).log10_time
        == omrs.table(4, "rls:static=2")[0].log10_time
        == math.inf
    )


@pytest.mark.parametrize("groups", [1, 2])
def test_a_rule_that_keeps_its_parameter(groups):
    @omrs.register_rule("same")
    def same(n):
        return omrs.Rule(
            0,
            lambda state, _: 1 - state,
            parameter=lambda _: 0.001 if groups == 1 else [0.001] * 2,
            groups=groups,
        )

    for settings in (
        {"n": 200, "problem": "jump=180"},
        {"n": 130, "problem": "trap", "selection": "metropolis=1000"},
    ):
        rule, plain = (
            omrs.solve(f"binomial:{each}", offspring=4, **settings)
            for each in ("same", "static=0.001")
        )
        assert rule.expected_time == math.inf
        assert rule.log10_time == pytest.approx(plain.log10_time, rel=1e-12)


def test_a_rule_against_its_equations_in_decimals():
    """At the edge of the gap, the rule takes two rates in turn. All else is far quicker."""

    @omrs.register_rule("in-turn")
    def in_turn(n):
        return omrs.Rule(0.01, lambda rate, _: 0.011 if rate == 0.01 else 0.01)

    with localcontext() as context:
        context.prec = 50
        jumps = [Decimal(rate) ** 180 * (1 - Decimal(rate)) ** 20 for rate in (0.01, 0.011)]
        exact = float((2 / sum(jumps)).log10())
    assert omrs.solve("binomial:in-turn", 200, problem="jump=180").log10_time == pytest.approx(
        exact, rel=1e-12
    )


@pytest.mark.parametrize(
    ("algorithm", "problem"),
    [("binomial:opt:min=0.5:max=0.6", "onemax"), ("binomial:static-opt", "jump=550")],
)
def test_a_search_in_floats_claims_no_optimum_beyond_them(algorithm, problem):
    solution = omrs.solve(algorithm, 1100, problem=problem)
    with pytest.raises(ValueError, match="cannot tell such times apart"):
        _ = solution.log10_time
    assert omrs.table(1100, algorithm, problem=problem, gap=False)[0].log10_time is None


@pytest.mark.parametrize(
    "command", ["solve", "table", "compare rls:static=1", "report -o page.html"]
)
def test_it_is_printed_as_a_number(cli, command, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    printed = cli(f"{command} binomial:static=0.5 --n 1100").out
    assert "1.358e+331" in (printed or (tmp_path / "page.html").read_text())


def test_a_solution_opens_if_only_a_rare_level_is_beyond_the_floats(tmp_path):
    solution = omrs.evaluate("binomial", 100, [1e-320] + [0.01] * 99)
    exact = -100 * math.log10(2) - math.log10(100 * 1e-320)
    assert solution.log10_time == pytest.approx(exact, rel=1e-5)
    solution.save(tmp_path / "saved.json")
    assert omrs.load(tmp_path / "saved.json").log10_time == solution.log10_time
