"""What goes into a paper: settings of one row, labels, sweeps, wide tables and data frames."""

import inspect
import math
import pickle
from pathlib import Path

import numpy as np
import pytest
from matplotlib.figure import Figure
from numpy.testing import assert_allclose

import omrs
from support import extra, records

ROWS = {
    "(1+1) EA": "binomial:static=1/n",
    "(1,8) EA": "binomial:static=1/n:offspring=8:selection=comma",
    "_$x$ <b>": "binomial:static=1/n:offspring=ceil(ln(n))",
}


def time_of(algorithm, n, **settings):
    return pytest.approx(omrs.solve(algorithm, n, **settings).expected_time, rel=1e-11)


def test_rows_with_settings_of_their_own(cli):
    table = omrs.table(30, ROWS, offspring=2)
    assert [(row.label, row.offspring) for row in table] == list(zip(ROWS, (2, 8, 4), strict=True))
    assert table[1].expected_time == time_of(
        "binomial:static=1/n", 30, offspring=8, selection="comma"
    )
    assert table[2].expected_time - table[2].gap == time_of("binomial:opt", 30, offspring=4)
    assert repr(table).count("Expected time") == 1
    assert list(pickle.loads(pickle.dumps(table))) == list(table)
    flags = [word for label in ROWS for word in ("--label", label)]
    for command in ("table", "compare"):
        printed = cli(command, *ROWS.values(), "--n", "30", *flags).out
        assert all(label in printed for label in ROWS)
    assert "The gap comes from the offspring and selection." in printed
    omrs.report.write("page.html", ROWS, n=12, size=3.4, window=(2, 9))
    page = Path("page.html").read_text()
    assert "(1,8) EA" in page and "<b>" not in page and "levels 2 to 9" in page
    assert "1 offspring" not in page
    assert "<code>comma</code>" in page and "<code>drift</code>" not in page


def test_an_option_of_a_user_wins_over_a_setting():
    omrs.register_rule("mine")(lambda n, start=1: omrs.Rule(start, lambda k, o: 1))
    assert omrs.solve("rls:mine:start=3", 9).start is None
    assert omrs.solve("rls:start=3", 9, start=5).start == 3
    assert omrs.solve("rls:opt:mirror=1", 9).mirror


@pytest.mark.parametrize(
    ("algorithm", "vary", "values"),
    [
        ("binomial", {"static": "0.1/n..10/n:3:log"}, [0.005, 0.05, 0.5]),
        ("rls:static=1", {"offspring": "4..6", "selection": "plus,comma"}, [4, 4, 5, 5, 6, 6]),
        ("oll:one-fifth:success=0.1", {"success": "0.5..0.7:3", "failure": [2]}, [0.5, 0.6, 0.7]),
        ("rls", {"max": [1, "n/4"], "problem": ["jump=1"]}, [1, 5]),
        ("rls:drift", {"offspring": "1..10:3:log"}, [1, 3, 10]),
    ],
)
def test_each_cell_is_the_solve_of_its_spec(algorithm, vary, values, tmp_path):
    table = omrs.sweep(algorithm, 20, vary, checkpoint=tmp_path / "cells.jsonl")
    assert [getattr(row, next(iter(vary))) for row in table] == pytest.approx(values)
    for row in table:
        assert row.expected_time == time_of(row.algorithm, 20)
    assert list(omrs.sweep(algorithm, 20, vary, checkpoint=tmp_path / "cells.jsonl")) == list(table)
    assert omrs.report.sweep(table, Figure().subplots()).lines[-1].get_marker() == "*"


def test_cells_without_a_time_are_marked(cli):
    command = "sweep rls --vary n=6,8 --vary static=1,2,7 --figure map.pdf"
    rows = records(cli(f"{command} --format csv").out)
    assert [row["expected_time"] for row in rows[1:3]] == ["inf", ""]
    assert "cannot be left" in rows[1]["cause"] and "from 1 to n = 6" in rows[2]["cause"]
    assert "The best is n = 6, static = 1." in cli(command).out
    assert Path("map.pdf").read_bytes().startswith(b"%PDF")


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ("sweep rls --n 9 --vary success=1,2", "unknown option 'success'"),
        ("sweep oll:one-fifth --n 9 --vary sucess=1,2", "Did you mean 'success'"),
        ("sweep rls --n 9 --vary offspring=", "is empty"),
        ("sweep rls --n 9 --vary offspring=5..2", "upward"),
        ("sweep binomial --n 9 --vary static=0..1:4:log", "from above 0"),
        ("sweep rls --n 900 --vary offspring=1..900 --vary static=1..n", "limit of 20,000"),
        ("sweep rls:opt --n 9 --vary static=1,2", "can have no other"),
        ("sweep rls --n 9 --vary static=0", "every cell is refused"),
        ("sweep rls --n 9 --vary static=1 --figure a.txt", ".pdf, .png or .svg"),
        ("table rls --n 9 --label a --label b", "once for each"),
        ("table rls --n 9 --per n", "go with --wide"),
        ("table rls --n 9 --wide --show mode", "a quantile such as q0.5"),
        ("table rls:offspring=0 --n 9", "offspring must be"),
        ("solve rls --n 9 --best", "goes with --fixed-budget"),
        ("report rls --n 9 --window 5..2", "upward"),
        ("report rls --n 9 --size 0", "inches"),
    ],
)
def test_bad_input(cli, flags, cause):
    assert cause in " ".join(cli(flags, status=2).err.split())


def test_a_column_for_each_n(cli):
    command = "table rls:opt rls:static=1:offspring=2 --n 10,20 --wide --format csv"
    _, row = records(cli(f"{command} --show mean,std --per n*ln(n)").out)
    solution = omrs.solve("rls:static=1", 20, offspring=2)
    found = [float(row[key]) * 20 * math.log(20) for key in ("mean_20", "std_20")]
    assert found == pytest.approx([solution.expected_time, solution.std_time])
    assert float(records(cli(f"{command} --show q0.5").out)[1]["q0.5_20"]) == solution.quantiles(
        0.5
    )


@pytest.mark.parametrize(
    ("algorithm", "offspring", "accepted"),
    [
        ("rls:static=1:selection=comma", 2, 1),
        ("rls:static=1:selection=metropolis=3", 1, 1 / 3),
        ("rls:doubling:selection=comma", None, 1),
    ],
)
def test_the_best_so_far_agrees_with_runs(algorithm, offspring, accepted):
    omrs.register_rule("doubling")(
        lambda n: omrs.Rule(
            1, lambda k, o: 1 if o.improved else min(2 * k, 4), lambda _: 1, offspring=lambda k: k
        )
    )
    n, budget, runs, rng = 16, 40, 40_000, np.random.default_rng(1)
    level, spent, size = rng.binomial(n, 0.5, runs), np.ones(runs), np.full(runs, offspring or 1)
    best = level
    for _ in range(budget):
        goes_on, rises = (
            (spent + size <= budget) & (level < n),
            rng.random(runs) > (level / n) ** size,
        )
        level = level + goes_on * np.where(rises, 1, -1 * (rng.random(runs) < accepted))
        best, spent = np.maximum(best, level), np.where(goes_on, spent + size, budget)
        size = size if offspring else np.where(rises, 1, np.minimum(2 * size, 4))
    solution = omrs.solve(algorithm, n, offspring=offspring or 1)
    curve = solution.fixed_budget([1, budget], best=True)
    assert abs(curve.mean[1] - best.mean()) < 4 * best.std() / math.sqrt(runs)
    assert_allclose([curve.std[1], curve.mean[0]], [best.std(), n / 2], rtol=0.02)
    assert curve.mean[1] > solution.fixed_budget(budget).mean + 0.1


def test_results_are_data_frames_with_a_short_summary():
    pandas, best = extra("pandas"), omrs.solve("rls:opt", 9)
    for result, rows, column in [
        (best.fixed_budget([1, 5, 9]), 3, "probability_done"),
        (best.fixed_target(9), 1, "mean"),
        (omrs.compare("rls:drift", best), 9, "share"),
        (omrs.simulate(best, 400, seed=1), 400, "time"),
    ]:
        assert len(pandas.DataFrame(result)[column]) == rows
        assert len(repr(result)) < 120
    assert list(pandas.DataFrame(omrs.sweep("rls", 9, {"static": [1, 3]})).static) == [1, 3]


def test_signatures_can_be_read():
    functions = [getattr(omrs, name) for name in omrs.__all__] + list(vars(omrs.Solution).values())
    for function in filter(inspect.isfunction, functions):
        assert "numpy._typing" not in str(inspect.signature(function)), function
