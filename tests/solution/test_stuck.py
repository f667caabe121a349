"""What is said of runs that may never finish, and of figures that then have no meaning."""

import json
from fractions import Fraction
from math import comb
from pathlib import Path

import numpy as np
import pytest

import omrs
from support import records


@pytest.fixture
def rising():
    @omrs.register_rule("rising")
    def rule(n):
        return omrs.Rule(1, lambda k, o: min(n, k + 1) if o.improved or o.tied else 1)

    return "rls:rising"


def finishing(n):
    """The probability that the rule above finishes, by following the runs for long enough."""
    runs, done = {(ones, 1): Fraction(comb(n, ones), 2**n) for ones in range(n)}, 2.0**-n
    for _ in range(500):
        later = {}
        for (ones, k), mass in runs.items():
            for zeros in range(k + 1):
                p = float(mass) * comb(n - ones, zeros) * comb(ones, k - zeros) / comb(n, k)
                gain = 2 * zeros - k
                state = (ones + gain, min(n, k + 1)) if gain >= 0 else (ones, 1)
                if p and state[0] == n:
                    done += p
                elif p:
                    later[state] = later.get(state, 0) + p
        runs = later
    return done


@pytest.mark.parametrize("n", [2, 4, 6])
def test_the_probability_of_finishing(rising, n):
    assert omrs.solve(rising, n).probability_done == pytest.approx(finishing(n), rel=1e-12)


def test_it_is_1_unless_a_run_can_get_stuck():
    assert omrs.solve("rls", 4).probability_done == 1
    assert omrs.solve("rls:static=2", 4).probability_done == pytest.approx(0.5)
    assert omrs.solve("rls:static=2", 4, start=1).probability_done == 0


@pytest.mark.parametrize(
    "command",
    [
        "solve {}",
        "solve {} --quantiles 0.99",
        "solve {} --fixed-target 4",
        "table {}",
        "table {} --checkpoint cells",
        "compare {} rls:opt",
        "simulate {} --runs 2 --budget 10",
    ],
)
def test_the_state_and_the_probability_are_named(cli, rising, command):
    said = "fitness 2 in the state 4 cannot be left. A run finishes with a probability of 0.977."
    for _ in range(2):
        assert said in " ".join(cli(command.format(rising), "--n", 4).out.split())


@pytest.mark.parametrize("form", ["csv", "json"])
@pytest.mark.parametrize(
    ("command", "status"),
    [
        ("solve rls:static=2", 0),
        ("solve rls:static=2 --regret 1..2", 0),
        ("solve rls:static=2 --quantiles 0.9", 0),
        ("solve rls:static=2 --fixed-budget 5", 0),
        ("solve rls:static=2 --fixed-target 4", 0),
        ("solve rls:static=2 --visits", 0),
        ("evaluate rls twos.csv", 0),
        ("table rls:static=2", 0),
        ("compare rls:static=2 rls:opt", 0),
        ("compare rls:opt rls:static=2", 0),
        ("compare rls:static=2 rls:opt --no-gap", 0),
        ("simulate rls:static=2 --runs 2 --budget 10", 0),
        ("verify rls:static=2", 1),
    ],
)
def test_programs_get_the_probability_on_standard_error(cli, command, status, form):
    Path("twos.csv").write_text("fitness,k\n0,2\n1,2\n2,2\n3,2\n")
    printed = cli(command, "--n", 4, "--format", form, status=status)
    said = "fitness 3 cannot be left. A run finishes with a probability of 0.500."
    assert (printed.err.count(said), printed.out.count(said)) == (1, 0)


@pytest.mark.parametrize("form", ["table", "markdown", "csv", "json"])
@pytest.mark.parametrize(
    ("command", "said"),
    [
        (
            "compare rls:static=2 rls:static=3",
            "There is no gap between rls:static=2 and rls:static=3: both times are infinite.",
        ),
        ("compare rls:opt rls:static=2", "An infinite time leaves no way to split this gap."),
        ("table oll-free:static=2,1,2,1", "There is no gap to oll-free:opt: that can take long"),
    ],
)
def test_a_missing_gap_is_explained_in_every_format(cli, command, said, form):
    printed = cli(command, "--n", 4, "--format", form)
    assert said in " ".join((printed.err if form in ("csv", "json") else printed.out).split())


def test_so_they_are_in_python_and_in_json(cli, rising):
    solution = omrs.solve(rising, 4)
    assert "fitness 2 in the state 4, a run finishes with a probability of 0.977" in repr(solution)
    cli(f"solve {rising} --n 4 -o saved.json")
    assert "in the state (parameter 4)" in repr(omrs.load("saved.json"))
    document = json.loads(cli(f"solve {rising} --n 4 --format json").out)
    assert document["probability_done"] == solution.probability_done


@pytest.mark.parametrize(
    ("algorithm", "n", "settings", "said"),
    [
        ("rls:rising", 30, {}, "finishes but for a probability of 2.51e-63"),
        ("rls:rising", 300, {}, "finishes but for a probability below 1e-300"),
        ("rls:static=2", 4, {"start": 1}, "no run finishes"),
        ("rls:static=1", 1200, {"problem": "trap"}, "finishes with a probability below 1e-300"),
        ("rls:static=2", 4, {"selection": "comma"}, "finishes with a probability of 0.500"),
    ],
)
def test_a_probability_is_never_rounded_to_0_or_1(rising, algorithm, n, settings, said):
    assert said in repr(omrs.solve(algorithm, n, **settings))


def test_a_regret_between_infinite_times_is_empty(cli):
    regrets = omrs.solve("rls:static=2", 4).regret([1, 2, 3, 4])
    assert np.isnan(regrets[3, 1:]).all()
    assert (regrets[3, 0], regrets[2, 0], regrets[2, 1]) == (-np.inf, np.inf, 0)
    command = "solve rls:static=2 --n 4 --regret 1..4"
    assert "A regret is empty where both times are infinite" in cli(command).out
    printed = cli(f"{command} --format csv")
    assert [row["regret"] for row in records(printed.out)[-4:]] == ["-inf", "", "", ""]
    assert "A regret is empty" in printed.err
    assert json.loads(cli(f"{command} --format json").out)[-1]["regret"] is None


def test_a_mean_parameter_that_does_not_exist_is_empty(cli):
    printed = cli("compare binomial:two-rate binomial --n 6 --offspring 2 --start 3 --format csv")
    assert [row["parameter_a"] == "" for row in records(printed.out)] == [True] * 3 + [False] * 3


@pytest.mark.parametrize("selection", ["plus", "comma"])
def test_the_probability_of_finishing_is_attained_where_no_cycle_lies_on_the_way(selection):
    assert omrs.solve("rls:static=2", 2, selection=selection).quantiles(0.5) == 2
    assert omrs.solve("rls:static=2", 4, selection=selection).quantiles(0.5) == float("inf")
