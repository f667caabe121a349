"""One grammar: every kind of value, in every place that takes one."""

import json
import math
from pathlib import Path

import matplotlib.figure
import numpy as np
import pytest

import omrs
from omrs._spec.values import parse_value
from support import extra, records

N = 16
#: Each is 4 at n = 16.
FOURS = [
    "4",
    "4.0",
    "0.4e1",
    "8/2",
    "n/4",
    "0.25n",
    "n-12",
    "2^2",
    "2**2",
    "n^0.5",
    "64^(1/3)",
    "sqrt(n)",
    "log2(n)",
    "ln(n)/ln(2)",
    "ln(e^4)",
    "ceil(ln(n))+1",
    "floor(2e)-1",
    "2floor(ln(n))",
    "floor(sqrt(2)^4)",
]


def best():
    return omrs.solve("rls", N)


def time(algorithm, **settings):
    return omrs.solve(algorithm, N, **settings).expected_time


def scored(mutation, policy, **more):
    return omrs.evaluate(mutation, N, policy, **more).remaining.tolist()


def over(value, divisor):
    return f"({value})/{divisor}" if isinstance(value, str) else value / divisor


def drawn(function, window):
    ax = function(best(), matplotlib.figure.Figure().subplots(), window=window)
    return ax.lines[0].get_xdata().tolist()


def settings_everywhere(name):
    """The functions that take a setting."""
    return {
        f"solve {name}": lambda v: time("rls", **{name: v}),
        f"evaluate {name}": lambda v: omrs.evaluate("rls", N, 1, **{name: v}).expected_time,
        f"evaluate_file {name}": lambda v: (
            omrs.evaluate_file("rls", N, "ones.csv", **{name: v}).expected_time
        ),
        f"table {name}": lambda v: list(omrs.table(N, "rls", **{name: v})),
        f"compare {name}": lambda v: omrs.compare("rls:static=1", "rls", n=N, **{name: v}).gap,
        f"solved {name}": lambda v: (
            omrs.compare("rls:static=1", omrs.solve("rls", N, **{name: 4}), **{name: v}).gap
        ),
    }


#: Each gets the number 4, or a text for it. These places need a whole number.
WHOLE_IN_PYTHON = {
    **settings_everywhere("offspring"),
    **settings_everywhere("target"),
    **settings_everywhere("start"),
    "table list": lambda v: list(omrs.table(N, "rls", offspring=[1, v])),
    "table text": lambda v: list(omrs.table(N, "rls", offspring=f"1,{v}")),
    "static": lambda v: omrs.solve(f"rls:static={v}", N).remaining.tolist(),
    "choices": lambda v: time(f"rls:choices=1,{v}"),
    "portfolio": lambda v: time(f"rls:portfolio={v}", problem="leadingones"),
    "named part": lambda v: time(f"oll-free:mutants=1,{v}:alpha=1:children=1:beta=1"),
    "strength": lambda v: time(f"free-form:static=1@1,1@{v}"),
    "jump": lambda v: time("rls", problem=f"jump={v}"),
    "cliff": lambda v: time("rls", problem=f"cliff={v}"),
    "plateau": lambda v: time("rls:static=1", problem=f"plateau={v}"),
    "policy": lambda v: scored("rls", v),
    "policy list": lambda v: scored("rls", [v] * 8 + [1] * 8),
    "policy array": lambda v: scored("rls", np.array([v] * 8 + [1] * 8)),
    "policy function": lambda v: scored("rls", lambda level: v if level < 8 else 1),
    "policy dict": lambda v: scored("rls", {3: v}, fill=1),
    "policy key": lambda v: scored("rls", {0: 5, v: 1}, fill="previous"),
    "policy parts": lambda v: scored("oll-free", (v, 1, 2, 1)),
    "policy rows": lambda v: scored("oll-free", [f"{v},1,2,1"] * 8 + [(1, 1, 1, 1)] * 8),
    "policy strength": lambda v: scored("free-form", {1: 1, v: 1}),
    "policy distributions": lambda v: scored(
        "free-form", {0: f"1@{v}", 8: {1: 1}}, fill="previous"
    ),
    "fill": lambda v: scored("rls", {15: 1}, fill=v),
    "fill parts": lambda v: scored("oll-free", {15: (1, 1, 1, 1)}, fill=[v, 1, 2, 1]),
    "regret": lambda v: best().regret([v, 1]).tolist(),
    "regret text": lambda v: best().regret(f"{v},1").tolist(),
    "budget": lambda v: best().fixed_budget(v).mean.tolist(),
    "budgets": lambda v: best().fixed_budget([[v, 9]]).mean.tolist(),
    "step": lambda v: best().fixed_budget(f"1..n:{v}").mean.tolist(),
    "targets": lambda v: best().fixed_target([v, 9]).mean.tolist(),
    "levels": lambda v: omrs.verify(omrs.evaluate("rls", N, 1), levels=[v]),
    "simulate": lambda v: omrs.simulate(best(), 5, seed=1, budget=v).fitness.tolist(),
    "window": lambda v: drawn(omrs.report.policies, (v, 9)),
}
REAL_IN_PYTHON = {
    "rate": lambda v: time(f"binomial:static={over(v, 64)}"),
    "min": lambda v: time(f"binomial:drift:min={over(v, 32)}"),
    "max": lambda v: time(f"rls:max={v}"),
    "range": lambda v: time(f"rls:choices=1..{v}"),
    "weight": lambda v: time(f"free-form:static={v}@1,1@3"),
    "rule": lambda v: time(f"oll:one-fifth:max={v}"),
    "metropolis": lambda v: time("rls:static=1", selection=f"metropolis={v}"),
    "second argument": lambda v: time("rls", problem=f"gap=6,{v}"),
    "policy rate": lambda v: scored("binomial", over(v, 64)),
    "policy weight": lambda v: scored("free-form", {1: v, 3: 1}),
    "policy weights": lambda v: scored("free-form", [0, v, 1]),
    "regret weight": lambda v: omrs.solve("free-form", N).regret([{1: v, 2: 1}]).tolist(),
    "quantile": lambda v: best().quantiles([over(v, 8)]).tolist(),
    "value": lambda v: omrs.solve("rls", N, problem="cliff=3").fixed_target(v).mean.tolist(),
}
COMMANDS = [
    "table rls",
    "solve rls",
    "evaluate rls ones.csv",
    "compare rls:static=1 rls",
    "simulate rls --runs 3 --seed 1",
    "verify rls",
]
WHOLE_IN_THE_SHELL = [
    *(f"{each} --{name} {{}}" for each in COMMANDS for name in ("offspring", "target", "start")),
    "table rls --offspring 1,{}",
    "solve rls --fixed-budget {}",
    "solve rls --fixed-target 1,{}",
    "solve rls --regret 1,{}",
    "evaluate rls top.csv --fill {}",
    "simulate rls --runs 3 --seed 1 --budget {}",
    "verify rls --levels {},9",
]
REAL_IN_THE_SHELL = [
    "solve rls --fixed-budget {}..n",
    "solve rls --quantiles ({})/8",
    "solve rls --fixed-target {} --problem cliff=3",
    "solve rls --problem gap=6,{}",
]
WHOLE_PLACES = [*WHOLE_IN_PYTHON, *WHOLE_IN_THE_SHELL]


def gap(n, ones, first, width=1):
    return 0 if first <= ones < first + width else ones + 1


@pytest.fixture
def result(cli):
    """Gives what a place makes of a value."""
    omrs.register_problem("gap")(gap)
    Path("ones.csv").write_text("fitness,k\n" + "".join(f"{level},1\n" for level in range(N)))
    Path("top.csv").write_text("fitness,k\n14,1\n15,1\n")

    def of(place, value):
        if function := (WHOLE_IN_PYTHON | REAL_IN_PYTHON).get(place):
            return function(value)
        return cli(place.format(value), "--n", N, "--format", "csv").out

    return of


@pytest.mark.parametrize("place", [*WHOLE_PLACES, *REAL_IN_PYTHON, *REAL_IN_THE_SHELL])
def test_every_kind_of_value_in_every_place(result, place):
    expected = result(place, 4)
    assert [text for text in FOURS if result(place, text) != expected] == []


@pytest.mark.parametrize("place", WHOLE_PLACES)
def test_a_value_that_must_be_whole_is_not_rounded(result, cli, place):
    if place in WHOLE_IN_PYTHON:
        with pytest.raises(ValueError, match=r"whole .*floor.* or ceil"):
            result(place, "ln(n)")
    else:
        assert "or ceil" in cli(place.format("ln(n)"), "--n", N, status=2).err


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("1e3", 1000),
        ("2e", 2 * math.e),
        ("2e-1", 0.2),
        ("2e - 1", 2 * math.e - 1),
        ("2e3n", 2e5),
        ("e n ln(n)", 100 * math.e * math.log(100)),
        ("ln(n)/(2n)", math.log(100) / 200),
        ("ln(n)^2", math.log(100) ** 2),
        ("n(n-1)/2", 4950),
        ("-2^2", -4),
        ("2^3^2", 512),
        ("2^-n", 2.0**-100),
        ("(1-1/n^4)^(n^4)", math.exp(1e8 * math.log1p(-1e-8))),
        ("(-1)^(n^3+1)", -1),
    ],
)
def test_the_meaning_of_a_value(text, value):
    assert parse_value(text, 100) == pytest.approx(value, rel=1e-15, abs=0)


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("ceil(log2(8))", 3),
        ("ceil(log2(2^29))", 29),
        ("ceil(log2(2^60+1))", 61),
        ("floor(log2(2^60-1))", 59),
        ("floor(sqrt(49))", 7),
        ("floor(sqrt(10^30-1))", 10**15 - 1),
        ("floor(1000^(1/3))", 10),
        ("ceil(0.07n)", 7),
        ("ceil(ln(125)/ln(5))", 3),
        ("floor(10sqrt(0.49))", 7),
        ("ceil(1+e^-200)", 2),
        ("floor(-1/2)", -1),
        ("sqrt(0)+ln(1)+0^0", 1),
    ],
)
def test_rounding_is_exact(text, value):
    assert parse_value(text, 100) == value


@pytest.mark.parametrize(
    ("text", "message"),
    [
        *((text, "range of a float") for text in ("e^e^e^e^e", "n^n^n", "2^-2000", "1e-999999999")),
        *((text, "ambiguous") for text in ("1/e n", "1/n ln(n)", "ln(n)/2n", "1/2e")),
        *((text, "cannot read") for text in ("log(n)", "ln n", "n2", "ceil(1,2)", "exit()", "1 2")),
        ("ln(n-100)", "logarithm .* at n = 100"),
        ("sqrt(-1)", "root of a negative"),
        ("1/ln(1)", "divides by zero"),
        ("1/(sqrt(2)^2-2)", "divides by zero"),
        ("0^-1", "divides by zero"),
        ("e^200-e^200", "loses all its digits"),
    ],
)
def test_a_refused_value_gets_its_cause(text, message):
    with pytest.raises(ValueError, match=message):
        parse_value(text, 100)


def test_a_table_works_out_its_settings_for_each_n(cli):
    command = "table rls --n 10,2^5 --offspring ceil(ln(n)),n --target floor(0.9n) --start n/2"
    rows = records(cli(command, "--format", "csv").out)
    assert [[int(row[name]) for name in ("n", "offspring", "target", "start")] for row in rows] == [
        [10, 3, 9, 5],
        [10, 10, 9, 5],
        [32, 4, 28, 16],
        [32, 32, 28, 16],
    ]
    message = cli("table rls --n 10,15 --target 0.9n", status=2).err
    assert "13.5 at n = 15: write floor(0.9n) or ceil(0.9n)" in message


def test_offspring_that_follow_n_make_one_curve():
    table = omrs.table([8, 16, 32], "rls", offspring="log2(n)")
    ax = omrs.report.normalised_time(table, matplotlib.figure.Figure().subplots())
    assert [line.get_xdata().tolist() for line in ax.lines] == [[8, 16, 32]]


def test_a_report_takes_values(cli):
    cli("report rls:drift --n 6 --start n/2 --target n-1 --offspring ceil(ln(n))")
    assert "2 offspring, target 5, start 3" in Path("report.html").read_text()


def test_a_table_takes_specs_as_its_siblings_do(cli):
    flagged = cli("table --n 9 --algorithm rls:opt --algorithm rls:drift").out
    assert cli("table rls:opt rls:drift --n 9").out == flagged
    assert cli("table rls:opt --n 9 rls:drift").out == flagged
    assert cli("table rls:opt --algorithm rls:drift --n 9").out == flagged


def test_a_regret_keeps_the_order_of_its_parameters():
    assert best().regret("5,1..2").tolist() == best().regret([5, 1, 2]).tolist()


def test_a_budget_keeps_all_its_digits():
    assert best().fixed_budget("10^18-1,n").budgets.tolist() == [10**18 - 1, N]


@pytest.mark.parametrize(
    ("policy", "fill"),
    [
        ({0: 5, 4: 3, 9: 1}, "previous"),
        ({3: 5, 8: 3, 15: 1}, "next"),
        ({9: 1, 0: 5, 4: 3}, 1),
        ({0: 5, 1: 3}, 1),
        ({level: 1 + level % 2 * (level < 9) for level in range(N)}, None),
    ],
)
@pytest.mark.parametrize("problem", ["onemax", "jump=2"])
def test_a_dict_is_read_as_its_series(policy, fill, problem):
    series = extra("pandas").Series(policy)
    mine, theirs = (
        omrs.evaluate("rls", N, policy, fill=fill, problem=problem),
        omrs.evaluate("rls", N, series, fill=fill, problem=problem, fitness_column=1),
    )
    assert mine.policy.tolist() == theirs.policy.tolist()


def test_a_series_that_counts_from_0_takes_fill_too():
    series = extra("pandas").Series([5, 3])
    assert scored("rls", series, fill=1) == scored("rls", {0: 5, 1: 3}, fill=1)


@pytest.mark.parametrize(
    ("policy", "more", "message"),
    [
        ({0: 3}, {}, "no parameter for fitness 1, 2, 3, 4, 5 and 10 more.*fill="),
        ({2: 3}, {"fill": "previous"}, "fitness 0, 1, and no previous level"),
        ({17: 1}, {"fill": 1}, "a level of the policy .* 0 to 16, not 17"),
        ({8: 1, "n/2": 3}, {"fill": 1}, "fitness 8 twice"),
        ({0: 17}, {"fill": 1}, "at fitness 0 is 17"),
        ({0: 1}, {"fill": 17}, "fill is 17"),
        ({0: 1}, {"fill": 1, "column": "k"}, "for a DataFrame or a file"),
        ("1,2", {}, "takes one value"),
    ],
)
def test_a_faulty_policy(policy, more, message):
    with pytest.raises(ValueError, match=message):
        omrs.evaluate("rls", N, policy, **more)


def test_a_problem_with_several_arguments_in_lists_and_files(cli):
    omrs.register_problem("gap")(gap)
    omrs.register_problem("same")(lambda n, ones: gap(n, ones, 6, 3))
    listed = "gap=6,3,same,gap=n/2,log2(8),gap=6,onemax"
    command = f"table rls --n 12 --problem {listed} --checkpoint cells --format csv"
    rows = records(cli(command).out)
    problems = ["gap=6,3", "same", "gap=n/2,log2(8)", "gap=6", "onemax"]
    assert [row["problem"] for row in rows] == problems
    assert len({row["expected_time"] for row in rows[:3]}) == 1
    assert [row.problem for row in omrs.table(12, "rls", problem=listed)] == problems

    stored = Path("cells").read_text()
    assert (records(cli(command).out), Path("cells").read_text()) == (rows, stored)
    omrs.solve("rls", 12, problem="gap = 6, 3").save("saved.json")
    assert omrs.load("saved.json").problem == "gap=6,3"
    assert json.loads(cli("verify saved.json --problem gap=6,3 --format json").out)["ok"]
    assert "gap=VALUE[,VALUE]" in cli("list --problems --format csv").out


@pytest.mark.parametrize(
    ("problem", "message"),
    [
        ("gap=1,2,3", "written gap=VALUE[,VALUE], but has 3"),
        ("jump=2,3", "written jump=VALUE, but has 2"),
        ("gap=6,onemx", "Did you mean 'onemax'"),
        ("gap=6,1/2n", "ambiguous"),
        ("onemax,3", "unknown problem '3'"),
    ],
)
def test_a_faulty_list_of_problems(cli, problem, message):
    omrs.register_problem("gap")(gap)
    assert message in cli(f"table rls --n 12 --problem {problem}", status=2).err


#: Each gets the number 4, or a text for it, where there is no n.
WITHOUT_N = {
    "solve": lambda v: omrs.solve("rls", v).expected_time,
    "evaluate": lambda v: omrs.evaluate("rls", v, 1).expected_time,
    "table": lambda v: list(omrs.table(v, "rls")),
    "table list": lambda v: list(omrs.table([3, v], "rls", offspring="1,n")),
    "table text": lambda v: list(omrs.table(f"3,{v}", "rls")),
    "table step": lambda v: list(omrs.table(f"2..10:{v}", "rls")),
    "compare": lambda v: omrs.compare("rls:static=1", "rls", n=v).gap,
    "solved": lambda v: omrs.compare("rls:static=1", omrs.solve("rls", 4), n=v).gap,
    "runs": lambda v: omrs.simulate(best(), v, seed=1).times.tolist(),
    "seed": lambda v: omrs.simulate(best(), 3, seed=v).times.tolist(),
    "solve jobs": lambda v: omrs.solve("rls", 3, jobs=v).expected_time,
    "table jobs": lambda v: list(omrs.table(3, "rls", jobs=v)),
    "verify jobs": lambda v: omrs.verify(best(), jobs=v),
    "simulate jobs": lambda v: omrs.simulate(best(), 3, seed=1, jobs=v).times.tolist(),
    "success": lambda v: omrs.closing_factor(v, 0.85),
    "failure": lambda v: omrs.closing_factor(0.85, v),
    "tolerance": lambda v: omrs.closing_factor(1.2, 0.85, tolerance=over(v, 400)),
}


@pytest.mark.parametrize("place", WITHOUT_N)
def test_a_value_without_n(place):
    result = WITHOUT_N[place]
    assert [text for text in ("4", "0.4e1", "2^2", "ln(e^4)") if result(text) != result(4)] == []
    with pytest.raises(ValueError, match="cannot use n here"):
        result("n/4")


def test_the_size_of_a_report_is_a_value(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    omrs.report.write("page.html", ["rls:opt"], n="2^2")
    assert "n = 4" in Path("page.html").read_text()


@pytest.mark.parametrize("file", ["best.json", "best", "absent.csv", "runs/absent"])
def test_a_file_in_place_of_a_spec_is_called_one(cli, file):
    said = "table and solve take specs, such as rls:opt; compare takes files too"
    omrs.solve("rls", 4).save("best.json")
    omrs.solve("rls", 4).save("best")
    for command in ("table", "table rls --algorithm", "solve"):
        assert said in cli(command, file, "--n", 4, status=2).err
    with pytest.raises(TypeError, match=said):
        omrs.table(4, Path(file))
