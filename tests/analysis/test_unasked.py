"""A figure that omrs adds unasked never costs the user the time of their own policy."""

import json
from pathlib import Path

import pytest

import omrs
from omrs._solution.result import Result
from omrs._solve.solve import Task
from omrs._support.errors import refusal
from support import records

LARGE = "--n 3001 --offspring 20 --selection comma"
NO_GAP = "There is no gap to binomial:opt: 3,001 levels can reach each other"


def words(text):
    return " ".join(text.split())


@pytest.fixture
def time(cli):
    """That of the policy in p.csv, whose optimum is refused."""
    Path("p.csv").write_text("0.0003\n" * 3001)
    return omrs.evaluate("binomial", 3001, 0.0003, offspring=20, selection="comma").expected_time


@pytest.mark.parametrize("command", ["evaluate binomial p.csv", "compare p.csv binomial:opt"])
def test_a_refused_optimum_leaves_the_time_and_a_line(cli, time, command):
    printed = words(cli(f"{command} {LARGE}").out)
    assert NO_GAP in printed
    assert f"{time:,.0f}"[:-1] in printed
    as_json = cli(f"{command} {LARGE} --format json")
    document = json.loads(as_json.out)
    assert document.get("solutions", [document])[0]["expected_time"] == time
    assert document.get("gap") is None
    assert NO_GAP in as_json.err
    assert len(records(cli(f"{command} {LARGE} --format csv").out)) == 3001


@pytest.mark.parametrize("sources", ["p.csv --mutation binomial", "binomial:opt p.csv"])
def test_so_does_a_report(cli, time, sources):
    cli(f"report {sources} {LARGE}")
    page = Path("report.html").read_text()
    assert NO_GAP in page
    assert f"needs {time:,.0f} evaluations" in page


def test_an_optimum_that_measures_nothing_is_still_refused(cli, time):
    assert "limit for a block" in cli(f"compare rls:static=1 binomial:opt {LARGE}", status=2).err


def test_a_table_keeps_its_rows_if_their_optimum_is_refused(cli):
    def means(task, job, means=Task.means):
        if task.spec.strategy == "opt":
            raise refusal("it is too slow")
        return means(task, job)

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(Task, "means", means)
        (row,) = table = omrs.table(4, "rls:static=1")
        assert (row.gap, row.expected_time) == (None, omrs.solve("rls:static=1", 4).expected_time)
        assert "There is no gap to rls:opt: it is too slow." in repr(table)
        assert "it is too slow" in cli("table rls:static=1 --n 4 --format csv").err
        cli("table rls:static=1 rls:opt --n 4", status=2)


def test_a_table_says_why_it_has_no_gap():
    assert "no gap to fast-ga:opt: that can take long" in repr(omrs.table(4, "fast-ga:static=2"))
    assert "no gap" not in repr(omrs.table(4, ["fast-ga:static=2", "fast-ga:opt"]))


def test_no_gap_solves_no_optimum(cli, monkeypatch):
    Path("p.csv").write_text("1\n1\n1\n")

    def without_opt(task, spec, *more, original=Task.__init__):
        assert spec.strategy != "opt"
        original(task, spec, *more)

    monkeypatch.setattr(Task, "__init__", without_opt)
    for command in ("evaluate rls p.csv", "table rls:drift", "compare p.csv rls:drift"):
        assert "gap" not in cli(f"{command} --n 3 --no-gap").out
    cli("report p.csv conditional-binomial:multiplicative --mutation rls --n 3 --no-gap")
    omrs.report.write("page.html", omrs.evaluate("rls", 3, 1), gap=False)
    assert "rls:opt" not in Path("page.html").read_text()
    assert [row.gap for row in omrs.table(3, "rls:drift", gap=False)] == [None]
    assert "needs policies" in cli("report --n 3 --no-gap", status=2).err
    with pytest.raises(TypeError, match="gap must be True or False"):
        omrs.table(3, "rls:drift", gap="no")


def refuse(*_):
    raise refusal("it needs over 1 GB")


def test_a_refused_deviation_is_left_out(cli, monkeypatch):
    monkeypatch.setattr(Result, "std_time", property(refuse))
    monkeypatch.setattr(Result, "fixed_target", refuse)
    note = "There is no standard deviation of rls:opt: it needs over 1 GB."
    for command in ("solve rls", "compare rls:drift rls", "simulate rls --runs 2"):
        assert note in words(cli(f"{command} --n 3").out)
        assert note in cli(f"{command} --n 3 --format json").err
    cli("report rls --n 3")
    page = Path("report.html").read_text()
    assert note in page
    assert "There is no figure of the time by target: it needs over 1 GB." in page
    solution = omrs.solve("rls", 3)
    assert note in solution._repr_html_()
    solution.save("saved.json")
    with pytest.raises(ValueError, match="1 GB"):
        _ = solution.std_time


def test_a_file_without_its_deviation_opens(tmp_path):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(Result, "fixed_target", refuse)
        omrs.solve("rls", 3).save(tmp_path / "saved.json")
    assert omrs.load(tmp_path / "saved.json").std_time == omrs.solve("rls", 3).std_time


def test_a_refused_split_leaves_the_gap(cli, monkeypatch):
    monkeypatch.setattr("omrs._analysis.compare._shares", refuse)
    comparison = omrs.compare("rls:drift", "rls:opt", n=3)
    assert (comparison.gap, comparison.shares) == (0.375, None)
    assert "no split of this gap: it needs" in words(cli("compare rls:drift rls --n 3").out)


def test_a_refused_mean_parameter_is_left_out(cli, monkeypatch):
    monkeypatch.setattr(Result, "_find_means", refuse)
    assert "no mean parameter of oll:one-fifth" in words(cli("solve oll:one-fifth --n 5").out)
    with pytest.raises(ValueError, match="1 GB"):
        _ = omrs.solve("oll:one-fifth", 5).mean_parameter


@pytest.mark.parametrize("command", ["evaluate picky p.csv", "report picky:static=1"])
def test_a_plugins_error_is_no_refusal(cli, command):
    Path("p.csv").write_text("1\n" * 30)

    @omrs.register("picky", choices=[1, 2])
    def picky(n, strength):
        if strength == 2 or n < 30:
            raise ValueError("not this one")
        return [0, 1]

    with pytest.raises(ValueError, match="not this one"):
        cli(f"{command} --n 30")
