"""The simulator against the exact figures, and its IOHprofiler files."""

import json
import math

import numpy as np
import pytest
from numpy.testing import assert_array_equal
from scipy import stats

import omrs
from omrs._solution.solution import inner
from support import extra, mutation_names

CASES = [
    *((f"{name}:opt", {"offspring": count}) for name in mutation_names() for count in (1, 6)),
    ("rls:opt", {"mirror": True}),
    ("rls:static=1", {"mirror": True, "n": 3}),
    ("rls:drift", {"target": 19}),
    ("rls:opt", {"start": 9}),
    ("rls:opt", {"problem": "leadingones"}),
    ("power-law:static=1.5", {"problem": "leadingones", "start": 7, "target": 20}),
    ("binomial:opt", {"problem": "jump=2", "offspring": 3, "n": 14}),
    ("fast-ga:static=2", {"problem": "cliff=2", "start": 3, "n": 12}),
    ("rls:opt", {"problem": "ruggedness"}),
    ("oll:opt", {}),
    ("oll:static=2.5", {"start": 12}),
    ("oll-classic:theory", {"target": 22}),
    ("oll-free:static=3,0.7,9,1.4", {}),
    ("oll-free:opt", {"n": 14}),
    ("conditional-binomial:static=1e-300", {}),
]


@pytest.mark.parametrize(("algorithm", "settings"), CASES)
def test_samples_agree_with_the_exact_figures(algorithm, settings):
    solution, runs = omrs.solve(algorithm, **{"n": 24, **settings}), 20_000
    sample = omrs.simulate(solution, runs, seed=1)
    error = solution.std_time / math.sqrt(runs)
    assert abs(sample.mean - solution.expected_time) < 4 * error
    assert abs(sample.std - solution.std_time) < 2 * error * math.sqrt(
        stats.kurtosis(sample.times) + 2
    )
    capped, exact = omrs.simulate(solution, runs, seed=2, budget=8), solution.fixed_budget(8)
    assert abs(capped.fitness.mean() - exact.mean) < 4 * exact.std / math.sqrt(runs)


def test_a_seed_fixes_the_result_for_any_threads():
    solution = omrs.solve("binomial", 50)
    first = omrs.simulate(solution, 40, jobs=1)
    assert_array_equal(first.times, omrs.simulate(solution, 40, seed=first.seed, jobs=3).times)
    assert (first.times != omrs.simulate(solution, 40, seed=first.seed + 1).times).any()
    expected = stats.t.interval(0.95, 39, first.mean, stats.sem(first.times))
    assert first.confidence_interval == pytest.approx(expected)


def test_capped_runs():
    stuck = omrs.solve("rls:static=2", 10, offspring=4)
    with pytest.raises(ValueError, match=r"fitness 9 cannot be left.*budget"):
        omrs.simulate(stuck)
    sample = omrs.simulate(stuck, 100, seed=1, budget=1000)
    assert 20 < sample.finished.sum() < 80
    assert set(sample.times[~sample.finished]) == {997}
    assert sample.confidence_interval is None
    with pytest.raises(ValueError, match="budget"):
        omrs.simulate(omrs.solve("binomial:static=0.5", 100))


@pytest.mark.parametrize("settings", [{"runs": 0}, {"budget": 0}, {"seed": -1}, {"jobs": 0}])
def test_bad_input(settings):
    with pytest.raises(ValueError, match=next(iter(settings))):
        omrs.simulate(omrs.solve("rls", 5), **settings)


def contents(folder):
    return {path.relative_to(folder): path.read_text() for path in folder.rglob("*.*")}


def test_existing_data_is_never_overwritten(tmp_path):
    solution = omrs.solve("rls", 10)
    omrs.simulate(solution, 2, ioh=tmp_path)
    before = contents(tmp_path)
    with pytest.raises(ValueError, match="overwrites no data"):
        omrs.simulate(solution, 3, ioh=tmp_path)
    assert contents(tmp_path) == before
    with pytest.raises(ValueError, match="65,535"):
        omrs.simulate(omrs.solve("rls", 70_000), 1, ioh=tmp_path / "large")


def test_ioh_writes_the_same_files_for_the_same_runs(tmp_path):
    ioh, n = extra("ioh"), 12
    omrs.simulate(
        omrs.solve("binomial", n, offspring=2), 20, seed=1, budget=60, ioh=tmp_path / "ours"
    )
    ours = contents(tmp_path / "ours")
    index, data = sorted(ours, key=lambda path: path.suffix, reverse=True)
    meta = json.loads(ours[index])
    problem = ioh.get_problem(1, 1, n, ioh.ProblemClass.PBO)
    names = {f"algorithm_{key}": value for key, value in meta["algorithm"].items()}
    logger = ioh.logger.Analyzer(root=str(tmp_path), folder_name="theirs", **names)
    problem.attach_logger(logger)
    for block, run in zip(
        ours[data].split("evaluations raw_y\n")[1:], meta["scenarios"][0]["runs"], strict=True
    ):
        fitness = {int(when): int(float(y)) for when, y in map(str.split, block.splitlines())}
        for when in range(1, run["evals"] + 1):
            ones = [int(bit < fitness.get(when, 0)) for bit in range(n)]
            problem(run["best"]["x"] if when == run["best"]["evals"] else ones)
        problem.reset()
    logger.close()
    theirs = contents(tmp_path / "theirs")
    assert theirs.keys() == ours.keys()
    assert theirs[data] == ours[data]
    assert json.loads(theirs[index]) | {"suite": "PBO", "version": meta["version"]} == meta


@pytest.mark.parametrize(
    ("settings", "name"),
    [
        ({"problem": "jump=2", "target": 6, "offspring": 1}, "rls:opt"),
        ({"offspring": 50}, "rls:opt:offspring=50"),
        ({"mirror": True}, "rls:opt:mirror"),
        ({"target": 5, "start": 0}, "rls:opt:target=5:start=0"),
        ({"offspring": 9, "selection": "comma"}, "rls:opt:offspring=9:selection=comma"),
    ],
)
def test_the_logged_name_has_each_setting_that_is_not_the_default(tmp_path, settings, name):
    omrs.simulate(omrs.solve("rls", 6, **settings), 1, ioh=tmp_path)
    assert json.loads(next(tmp_path.glob("*.json")).read_text())["algorithm"]["name"] == name


def test_iohinspector_loads_the_runs(tmp_path):
    name = '__import__("os").abort() "\\'
    sample = omrs.simulate(omrs.evaluate("rls", 4, 1, name=name), 50, seed=1, ioh=tmp_path)
    assert 1 in sample.times
    manager = extra("iohinspector").DataManager()
    manager.add_folder(str(tmp_path))
    assert manager.overview["evals"].to_list() == sample.times.tolist()
    assert set(manager.overview["algorithm_name"]) == {name}
    assert manager.functions[0].maximization
    rows = manager.load(monotonic=False).to_dict(as_series=False)
    assert_array_equal(np.array(rows["evaluations"])[np.array(rows["raw_y"]) == 4], sample.times)


@pytest.mark.parametrize("budget", [None, 40])
def test_the_log_of_the_ga_holds_whole_iterations(tmp_path, budget):
    solution = omrs.solve("oll:static=4", 12, start=6)
    sample = omrs.simulate(solution, 50, seed=1, budget=budget, ioh=tmp_path)
    (scenario,) = json.loads(next(tmp_path.glob("*.json")).read_text())["scenarios"]
    assert [run["evals"] for run in scenario["runs"]] == sample.times.tolist()
    for run, fitness in zip(scenario["runs"], sample.fitness, strict=True):
        assert sum(run["best"]["x"]) == run["best"]["y"] == fitness


@pytest.mark.parametrize(
    ("problem", "name", "best"), [("leadingones", "LeadingOnes", 6), ("cliff=2", "cliff_2", 4.5)]
)
def test_the_log_speaks_of_the_problem(tmp_path, problem, name, best):
    sample = omrs.simulate(omrs.solve("rls", 6, problem=problem), 9, seed=1, ioh=tmp_path)
    assert set(sample.fitness) == {best}
    manager = extra("iohinspector").DataManager()
    manager.add_folder(str(tmp_path))
    assert (manager.functions[0].name, set(manager.overview["best_y"])) == (name, {best})


def test_ruggedness_is_logged_as_the_function_that_ioh_knows(tmp_path):
    ioh, solution = extra("ioh"), omrs.solve("binomial", 9, problem="ruggedness")
    omrs.simulate(solution, 1, ioh=tmp_path)
    theirs = ioh.get_problem(9, 1, 9, ioh.ProblemClass.PBO)
    assert (tmp_path / f"IOHprofiler_f9_{theirs.meta_data.name}.json").exists()
    assert [theirs([1] * i + [0] * (9 - i)) for i in range(10)] == inner(solution).values.tolist()


def test_a_log_keeps_small_values_and_a_users_own_ruggedness_apart(tmp_path):
    omrs.register_problem("ruggedness", replace=True)(lambda n, ones: ones * 1e-13)
    omrs.simulate(omrs.solve("rls", 4, problem="ruggedness", start=0), 1, ioh=tmp_path)
    (log,) = tmp_path.glob("data_f????_ruggedness/*.dat")
    assert float(log.read_text().split()[-1]) == 4e-13
