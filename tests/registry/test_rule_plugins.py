"""Rules as plugins: how they come in, are stored, and go wrong."""

import json
import math
import traceback
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context

import matplotlib.pyplot as plt
import numpy as np
import pytest
from numpy.testing import assert_array_equal

import omrs
from omrs._registry import store
from omrs._solution.solution import inner
from support import binomial_weights, records

PLUGIN = """
import omrs

@omrs.register_rule("cycle")
def cycle(n, most=4):
    "One more flip after a failure."
    return omrs.Rule(initial=1, update=lambda k, outcome: 1 if outcome.improved else k % most + 1)
"""


def cycle(most):
    def rule(n):
        return omrs.Rule(1, lambda k, outcome: 1 if outcome.improved else k % most + 1)

    omrs.register_rule("cycle", replace=True)(rule)


def test_a_file_brings_a_rule_with_its_options(cli, tmp_path):
    (tmp_path / "plugin.py").write_text(PLUGIN)
    listed = records(cli("list --rules --plugin plugin.py --format csv").out)
    assert (listed[0]["rule"], listed[-1]["rule"]) == ("one-fifth", "cycle")
    assert (listed[-1]["options"], listed[-1]["origin"]) == ("most", "file plugin.py")
    rows = records(
        cli("table --n 9 --algorithm rls:cycle:most=1 --algorithm rls:static=1 --format csv").out
    )
    assert float(rows[0]["gap"]) == pytest.approx(float(rows[1]["gap"]))


def test_a_rule_travels_to_another_process():
    cycle(3)
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        (row,) = omrs.table(9, "rls:cycle", executor=pool)
    assert row.expected_time == omrs.solve("rls:cycle", 9).expected_time


def test_a_saved_solution_needs_no_rule(tmp_path):
    cycle(3)
    solved = omrs.solve("rls:cycle", 9, start=4)
    solved.save(tmp_path / "s.json")
    del store.rules["cycle"]
    loaded = omrs.load(tmp_path / "s.json")
    assert_array_equal(loaded.mean_parameter, solved.mean_parameter)
    assert loaded.fixed_budget(20).mean == solved.fixed_budget(20).mean
    assert omrs.simulate(loaded, 9, seed=1).mean == omrs.simulate(solved, 9, seed=1).mean
    document = json.loads((tmp_path / "s.json").read_text())
    document["rule"]["moves"][0] = [[99, 1.0]]
    (tmp_path / "s.json").write_text(json.dumps(document))
    with pytest.raises(ValueError, match="is damaged: a state of the rule"):
        omrs.load(tmp_path / "s.json")


def test_a_cell_is_computed_again_if_the_rule_has_changed(tmp_path):
    path, lines, times = tmp_path / "cells", [], []
    for most in (3, 3, 2):
        cycle(most)
        times.append(omrs.table(9, "rls:cycle", checkpoint=path)[0].expected_time)
        lines.append(len(path.read_text().splitlines()))
    assert (lines, times[0] == times[1] != times[2]) == ([3, 3, 4], True)
    table = omrs.table(9, "rls:cycle")
    cycle(3)
    assert omrs.table(9, "rls:cycle", resume=table)[0].expected_time == times[0]


def test_a_moved_factor_is_named(cli):
    spec = "binomial:multiplicative:success=1.2:failure=0.85"
    for command in (f"solve {spec}", f"table --algorithm {spec}"):
        assert "success = 1.2006" in " ".join(cli(f"{command} --n 5").out.split())
    assert "1.2006" in repr(omrs.solve(spec, 5))


def test_a_python_mutation_can_have_a_rate():
    omrs.register("own", bounds=(0, 1))(binomial_weights)
    own, built_in = (
        omrs.solve(f"{name}:two-rate", 30, offspring=4) for name in ("own", "binomial")
    )
    assert own.expected_time == pytest.approx(built_in.expected_time, rel=1e-11)


def test_a_rule_is_drawn_on_the_regret_of_the_optimum(cli, tmp_path):
    rule = omrs.solve("oll:one-fifth", 30)
    ax = omrs.report.regret(rule, plt.subplots()[1])
    assert [line.get_label() for line in ax.lines] == ["oll:opt", "oll:one-fifth"]
    np.testing.assert_allclose(ax.lines[1].get_ydata(), rule.mean_parameter)
    plt.close()
    cli("report binomial:two-rate --n 20 --offspring 4 --start 8")
    assert "its band holds 80%" in (tmp_path / "report.html").read_text()


def test_the_ga_warns_of_a_rule_that_asks_for_ties():
    omrs.register_rule("mine")(lambda n: omrs.Rule(1, lambda size, outcome: 1 + outcome.tied))
    with pytest.warns(UserWarning, match="the GA has only outcome.improved"):
        omrs.solve("oll:mine", 5)


def endless(x, outcome):
    return min(max(x * (1.2 if outcome.improved else 0.85), 0.001), 0.5)


@pytest.mark.parametrize(
    ("mutation", "rule", "message"),
    [
        ("binomial", omrs.Rule(0.1, endless), "states of the rule mine do not close"),
        ("binomial", omrs.Rule(0.1, lambda p, _: 2 * p), "do not close.*in the state 1.6 is 1.6"),
        ("rls", omrs.Rule(1, lambda k, _: min(k + 1, 11)), "rule mine in the state 11 is 11"),
        (
            "rls",
            omrs.Rule(1, lambda k, _: {1: 1.5, 2: -0.5}),
            "mine gives the probability -0.5 from the state 1",
        ),
        (
            "rls",
            omrs.Rule(1, lambda k, _: {1: 0.5, 2: 0.4}),
            "mine gives from the state 1.*add up to 0.9",
        ),
        ("rls", omrs.Rule(1, lambda k, _: math.nan), "rule mine .* from the state 1 .* NaN"),
        ("rls", omrs.Rule(1, lambda k, _: None), "rule mine .* from the state 1 .* None"),
        ("rls", omrs.Rule("a", lambda k, _: k), "rule mine .* first state is 'a'"),
        ("oll-free", omrs.Rule(1, lambda k, _: k), "mine does not suit oll-free.*in the state 1"),
        ("rls", omrs.Rule(1, lambda k, _: k, lambda k: (k, k), 2), "mine has 2 groups.*not 1"),
        ("rls", 3, "mine must return an omrs.Rule"),
    ],
)
def test_a_faulty_rule(mutation, rule, message):
    omrs.register_rule("mine")(lambda n: rule)
    with pytest.raises((ValueError, TypeError), match=message):
        omrs.solve(f"{mutation}:mine", 10)


def test_an_exception_keeps_its_traceback():
    def dividing(k, outcome):
        return k / 0

    omrs.register_rule("mine")(lambda n: omrs.Rule(7, dividing))
    with pytest.raises(ZeroDivisionError) as caught:
        omrs.solve("rls:mine", 10)
    assert traceback.extract_tb(caught.tb)[-1].name == "dividing"
    assert "rule 'mine' in the state 7" in caught.value.__notes__[0]


@pytest.mark.parametrize(
    ("command", "message"),
    [
        ("solve oll:one-fifth:sucess=0.5", "rule one-fifth: 'sucess'. Did you mean 'success'"),
        ("solve oll:one-fifth:min=5:max=2", "one-fifth at n = 10: min 5 is above max 2"),
        ("solve oll:one-fifth:failure=0", "failure must be a factor above 0"),
        ("solve oll:one-fith", "Did you mean 'one-fifth'"),
        ("solve rls:one-fifth", "one-fifth does not suit rls: it is for the GA"),
        ("solve power-law:multiplicative", "for a mutation with a rate"),
        ("solve binomial:two-rate", "at least 2 offspring"),
        ("solve oll:one-fifth --regret 2", "one-fifth is a rule"),
        ("verify oll:one-fifth", "one-fifth is a rule"),
        ("evaluate oll:one-fifth means.csv", "one-fifth is a rule"),
        ("evaluate oll means.csv", "mean parameters of the rule one-fifth"),
        ("evaluate oll saved.json", "holds the rule one-fifth"),
    ],
)
def test_bad_input(cli, command, message):
    for path in ("means.csv", "saved.json"):
        cli(f"solve oll:one-fifth --n 10 -o {path}")
    assert message in " ".join(cli(f"{command} --n 10", status=2).err.split())


@pytest.mark.parametrize("name", ["opt", "max", "lambda", "a:b", "a=b"])
def test_a_name_must_not_be_part_of_the_notation(name):
    with pytest.raises(ValueError, match=r"taken|printable"):
        omrs.register_rule(name)


@pytest.mark.parametrize(
    "algorithm",
    [
        "binomial:multiplicative:min=0",
        "binomial:multiplicative:min=1e-320",
        "conditional-binomial:multiplicative:min=0:failure=1e-170:success=1e170",
        "binomial:two-rate:min=0",
    ],
)
def test_states_of_a_shipped_rule_that_underflow(algorithm):
    with pytest.raises(ValueError, match=r"do not close.*underflows.*min above 0"):
        omrs.solve(algorithm, 10, offspring=2)


@pytest.mark.parametrize(
    ("rule", "message"),
    [
        (
            omrs.Rule(0.1, lambda p, o: 0.1 if o.improved else p * p),
            "do not close.*underflows to 0",
        ),
        (omrs.Rule(0.1, lambda p, _: max(0, p**10)), "do not close.*underflows to 0"),
        (
            omrs.Rule((1, 0.1), lambda s, _: (1, s[1] / 2), lambda s: s[1]),
            "do not close.*underflows",
        ),
        (omrs.Rule(2.0, lambda x, _: x * 2, lambda x: 1 / x), "do not close.*overflows"),
        (omrs.Rule(2.0, lambda x, _: x**2, lambda x: 1 / x), "do not close.*overflows"),
        (omrs.Rule(2.0, lambda x, _: math.exp(x), lambda x: 1 / x), "do not close.*overflows"),
        (
            omrs.Rule(1, lambda k, _: min(k + 1, 2000), lambda k: 2.0**-k),
            "in the state 1023 is .* underflows",
        ),
    ],
)
def test_a_rule_that_leaves_the_range_of_floats(rule, message):
    omrs.register_rule("mine")(lambda n: rule)
    with pytest.raises(ValueError, match=message):
        omrs.solve("binomial:mine", 10)


def test_states_may_be_tiny_or_zero_by_design():
    for least in ("1e-30", "1e-300"):
        time = omrs.solve(f"binomial:multiplicative:min={least}", 10).expected_time
        assert time == pytest.approx(58.2012233961, rel=1e-11)
    omrs.register_rule("down")(lambda n: omrs.Rule(0.4, lambda p, _: max(p - 0.1, 0)))
    assert math.isfinite(omrs.solve("conditional-binomial:down", 10).expected_time)


@pytest.mark.parametrize(
    ("rule", "success", "failure"),
    [("binomial:multiplicative", 1.3, 0.9), ("oll:one-fifth", 0.7, 1.16)],
)
def test_the_tolerance_of_a_factor(rule, success, failure):
    spec, states = f"{rule}:success={success}:failure={failure}", []
    for tolerance in (0.02, 1e-3, 1e-4):
        moved = omrs.closing_factor(success, failure, tolerance=tolerance)
        assert 0 < abs(moved / success - 1) < tolerance
        solution = omrs.solve(f"{spec}:tolerance={tolerance}", 3)
        assert f"success = {moved:.12g}," in solution.exact_for
        states.append(len(inner(solution).rule.parameters))
    assert states[0] < states[1] < states[2]
    assert omrs.solve(spec, 3).exact_for == omrs.solve(f"{spec}:tolerance=0.001", 3).exact_for


@pytest.mark.parametrize("tolerance", [0, -1, 1, math.nan, "3/2", None, 1e-300])
def test_a_bad_tolerance(tolerance):
    with pytest.raises(ValueError, match="tolerance"):
        omrs.closing_factor(1.3, 0.9, tolerance=tolerance)


SLOW = "conditional-binomial:multiplicative:success=1.3:failure=0.9"


@pytest.fixture
def interrupted(monkeypatch):
    """A rule's solve is interrupted as it begins."""

    def interrupt(*_, **__):
        raise KeyboardInterrupt

    monkeypatch.setattr("omrs._solve.solve.rule_times", interrupt)
    monkeypatch.setattr("omrs._solve.solve.rule_means", interrupt)


@pytest.mark.parametrize(
    "command", ["solve {} --n 200", "table {} --n 100,200", "verify {} --n 200"]
)
def test_many_states_are_announced_before_the_work(cli, interrupted, command):
    message = cli(command.format(SLOW), "--problem", "leadingones", status=130).err
    assert "7,614 states at n = 200" in message
    assert message.count("the option tolerance") == 1


def test_the_advice_on_many_states_is_one_that_helps(interrupted, caplog):
    for spec in (f"{SLOW}:tolerance=0.01", "binomial:multiplicative:success=1.01:failure=1/1.01"):
        with pytest.raises(KeyboardInterrupt):
            omrs.solve(spec, 1000)
    (record,) = caplog.records
    assert record.levelname == "WARNING"
    assert record.getMessage().endswith("It has fewer with a narrower range by min and max")
