"""The page and its figures."""

import base64
import io
import re
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from xml.etree import ElementTree

import matplotlib
import numpy as np
import pytest
from matplotlib.figure import Figure
from numpy.testing import assert_allclose, assert_array_equal

import omrs
from omrs._solve.solve import Task
from omrs._spec.settings import Settings
from omrs._support.errors import Omissions
from omrs.report._paper import of_paper
from omrs.report._selection import of_selection
from support import WIDE, records


def figure_texts(page):
    images = (base64.b64decode(data) for data in re.findall(r'base64,([^"]+)"', page))
    return ["\n".join(ElementTree.fromstring(image).itertext()) for image in images]


@pytest.mark.wide
def test_the_papers_report(cli):
    cli("report --n 100 -o page.html --figures figures")
    page = Path("page.html").read_text()
    assert len(figure_texts(page)) == 11
    assert "rls:drift needs 0.253 evaluations" in page
    assert not re.search(r'<script|<link|(src|href)="(?!data:)', page)
    assert [pdf.read_bytes()[:4] for pdf in Path("figures").glob("*.pdf")] == [b"%PDF"] * 11
    rows = records(Path("figures/remaining.csv").read_text())
    drawn = [float(row["y"]) for row in rows if (row["panel"], row["series"]) == ("1", "rls:opt")]
    assert drawn == omrs.solve("rls", 100).remaining.tolist()


@pytest.mark.parametrize(
    "arguments",
    [
        "--n 1",
        "--n 9 --target 4 --offspring 3",
        "--n 9 --mirror",
        "--n 9 --algorithm rls:static=2",
        "--n 1000 rls:static=2 binomial:static=0.5 rls:opt:choices=1,500",
        "--n 6 pair:drift power-law",
        "--n 7 --problem cliff=2 rls binomial:static=1/n",
        "--n 12 --problem leadingones",
        "--n 30 --problem jump=9",
        "--n 8 --start 4 oll-free oll:theory rls:static=2",
        "--n 9 --start 9",
        "--n 9 oll oll-classic:drift",
    ],
)
@pytest.mark.wide
def test_odd_reports(cli, arguments):
    omrs.register("pair", bounds=[(0, 1), (0, 1)])(lambda n, a, b: [a, 1, b])
    cli(f"report {arguments}")
    page = Path("report.html").read_text()
    assert len(figure_texts(page)) >= 3
    assert not re.search(r"\bnan\b", re.sub(r'src="[^"]*"', "", page))


@WIDE
def test_a_file_name_stays_text(cli):
    name = r"=<i>$\x_{$&.csv"
    Path(name).write_text("1\n" * 10)
    cli("report --n 10 --mutation rls --figures figures", name)
    page = Path("report.html").read_text()
    assert "<i>" not in page
    assert name in figure_texts(page)[0]
    assert "'" + name in Path("figures/policies.csv").read_text()
    assert "than rls:opt" in page


@pytest.mark.parametrize(
    "name", ["policies", "fixed_budget", "fixed_target", "remaining", "gradient"]
)
@pytest.mark.parametrize("difference", [False, True])
def test_each_figure_draws_on_the_given_axes(name, difference):
    solutions = [omrs.evaluate("rls", 30, 1, name="_$^$"), omrs.solve("binomial", 30)]
    ax = Figure().subplots()
    assert getattr(omrs.report, name)(solutions, ax=ax, difference=difference) is ax
    assert [text.get_text() for text in ax.get_legend().get_texts()] == [
        "_$^$ as rls",
        "binomial:opt",
    ]
    assert ax.get_xlabel()
    assert ax.get_ylabel()
    assert ax.lines[0].get_ydata().any() != difference
    ax.figure.savefig(io.BytesIO())


def test_normalised_time():
    table = omrs.table([10, 20], "rls")
    ax = omrs.report.normalised_time(table, Figure().subplots())
    assert_allclose(ax.lines[0].get_ydata(), [row.normalised_time for row in table])


def test_regret_is_zero_on_the_optimal_policy_and_exact_off_it():
    best = omrs.solve("rls", 20)
    ax = omrs.report.regret(best, Figure().subplots())
    assert_array_equal(ax.lines[0].get_ydata(), best.policy)
    shown = ax.collections[0].get_array().reshape(20, 20)
    assert_array_equal(shown[best.policy - 1, np.arange(20)], shown.min())
    changed = omrs.evaluate("rls", 20, [*best.policy[:15], 3, *best.policy[16:]])
    assert shown[2, 15] == pytest.approx(changed.remaining[15] - best.remaining[15])


def test_each_algorithm_is_solved_once_at_each_size(monkeypatch):
    solved, solve = [], Task._sweep

    def spy(task, *arguments, **keywords):
        solved.append((str(task.spec), task.settings.n))
        return solve(task, *arguments, **keywords)

    monkeypatch.setattr(Task, "_sweep", spy)
    of_paper(Settings.checked(20))
    assert len(solved) == len(set(solved)) == 16 * 10


def test_findings_come_first_and_long_tables_last(tmp_path):
    policies = ["binomial:static=1/n", "rls"]
    omrs.report.write(tmp_path / "page.html", policies, n=12, problem="jump=4")
    page = (tmp_path / "page.html").read_text()
    order = ["times as long as rls:opt", "1. Fixed budget", "<table", "2. Policies", "The model"]
    places = [page.index(text) for text in (*order, "<details><summary>Costliest levels")]
    assert places == sorted(places)


def test_the_figures_of_jump():
    solutions = [omrs.solve(name, 20, problem="jump=4") for name in ("binomial:static=1/n", "rls")]
    contents = of_selection(solutions, Omissions(), gap=True)
    figures = {figure.key: figure.panels for figure in contents.figures}
    assert "gradient" not in figures
    zoom = figures["policies"][1].series[0].x
    assert 10 < zoom[0] < 16 < zoom[-1]
    assert figures["probability-done"][0].series[0].y[-1] > 0.99
    (budget,) = figures["fixed-budget"]
    assert budget.x_scale == figures["time-over-n"][0].y_scale == "log"
    assert min(series.y[-1] for series in budget.series) > 23.9


@pytest.mark.parametrize(("rate", "scale"), [("1/n", "linear"), ("8/n", "log")])
def test_the_budget_is_logarithmic_where_times_are_far_apart(rate, scale):
    solutions = [omrs.solve(name, 30) for name in ("rls", f"binomial:static={rate}")]
    assert omrs.report.fixed_budget(solutions, Figure().subplots()).get_xscale() == scale


@pytest.mark.parametrize(
    ("algorithms", "problem", "divisor", "expected"),
    [
        (["oll:theory"], "onemax", None, 10),
        (["oll:theory", "rls"], "onemax", None, 10 * np.log(10)),
        (["oll:theory"], "onemax", "n ln n", 10 * np.log(10)),
        (["rls"], "leadingones", None, 100),
        (["rls"], "jump=2", None, 1),
    ],
)
def test_the_time_is_divided_by_what_suits_it(algorithms, problem, divisor, expected):
    table = omrs.table([10], algorithms, problem=problem)
    ax = omrs.report.normalised_time(table, Figure().subplots(), divisor=divisor)
    assert_allclose(ax.lines[0].get_ydata(), table[0].expected_time / expected)
    with pytest.raises(ValueError, match="divisor"):
        omrs.report.normalised_time(table, divisor="n^3")


def test_the_drawn_parts_of_a_lambda_are_the_same_algorithm():
    tied = omrs.solve("oll", 30)
    parts = [
        omrs.report.policies(tied, Figure().subplots(), parameter=name).lines[0].get_ydata()
        for name in ("mutants", "alpha", "children", "beta")
    ]
    free = omrs.evaluate("oll-free", 30, np.column_stack(parts))
    assert free.expected_time == pytest.approx(tied.expected_time, rel=1e-12)
    with pytest.raises(ValueError, match="parameter of oll"):
        omrs.report.regret(tied, parameter="mutants")


def test_every_ga_is_in_the_panels_of_populations_and_rates():
    names = {"oll:theory", "oll-classic:theory", "oll-free:static=2,1,3,1"}
    contents = of_selection(
        [omrs.solve(name, 6) for name in (*names, "rls")], Omissions(), gap=True
    )
    panels = [figure.panels[0] for figure in contents.figures if figure.key.startswith("policies-")]
    assert [{series.name for series in panel.series} for panel in panels] == [names] * 4


def test_a_legend_of_the_users_own_shows_the_names_as_they_are():
    solutions = [omrs.evaluate("rls", 10, 1, name="_$^$"), omrs.solve("rls", 10)]
    ax = omrs.report.fixed_budget(solutions, Figure().subplots())
    ax.axvline(20, label="my budget")
    ax.legend()
    with matplotlib.rc_context({"svg.fonttype": "none"}):
        ax.figure.savefig(svg := io.StringIO(), format="svg")
    texts = [text.strip() for text in ElementTree.fromstring(svg.getvalue()).itertext()]
    assert [*filter(None, texts)][-3:] == ["_$^$ as rls", "rls:opt", "my budget"]


def test_reports_from_several_threads_leave_the_users_settings_alone(tmp_path):
    paths = [tmp_path / f"{index}.html" for index in range(3)]
    with matplotlib.rc_context({"font.size": 17}):
        before = dict(dict.items(matplotlib.rcParams))
        with ThreadPoolExecutor(3) as pool:
            list(pool.map(lambda path: omrs.report.write(path, "rls", n=4), paths))
        assert dict(dict.items(matplotlib.rcParams)) == before
    assert len({path.read_text() for path in paths}) == 1
