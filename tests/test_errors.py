"""A plugin's exception and a fault of omrs are never dropped, or taken for a refusal."""

import sys
import types
from pathlib import Path

import pytest

import omrs
from omrs._cli.table import _cluster
from omrs._solve.solve import Task
from omrs._support.errors import blame_plugin, is_from_plugin, is_refusal, refusal
from omrs._support.files import writing
from support import task


def failing(error):
    def fail(*_, **__):
        raise error

    return fail


def assert_passes(error, work):
    with pytest.raises(type(error)) as raised:
        work()
    assert raised.value is error
    assert not is_refusal(error)


def of_a_plugin(error):
    blame_plugin(error, "'mine'")
    return error


def load_solution():
    omrs.load("saved.json")


def resume_table():
    omrs.table(3, "rls:opt", checkpoint="cells.jsonl")


def solve_with_a_plugin():
    omrs.register("mine", support=lambda n: [1])(lambda n: [0, 1])
    omrs.solve("mine", 3)


@pytest.mark.parametrize("kind", [ValueError, TypeError])
@pytest.mark.parametrize(
    ("place", "work"),
    [
        ("_solution.stored.read_limited", load_solution),
        ("_solution.stored.parse_json", load_solution),
        ("_solution.stored._check_parameters", load_solution),
        ("_spec.stored.parse_selection", load_solution),
        ("_spec.stored.Settings.checked", load_solution),
        ("_support.stored.whole", load_solution),
        ("_table.checkpoint.parse_json", resume_table),
        ("_table.checkpoint._outcome", resume_table),
        ("_registry.weights._normalised", solve_with_a_plugin),
        ("_registry.weights._runs_of", solve_with_a_plugin),
        ("_support.expression._Parser", lambda: omrs._support.expression.is_value("2")),
    ],
)
def test_a_fault_passes(tmp_path, monkeypatch, kind, place, work):
    monkeypatch.chdir(tmp_path)
    omrs.solve("rls:static=2", 4, selection="strict").save("saved.json")
    resume_table()
    monkeypatch.setattr(f"omrs.{place}", failing(fault := kind("a fault")))
    assert_passes(fault, work)


def test_a_fault_is_not_taken_for_a_bad_flag(cli, monkeypatch):
    monkeypatch.setattr("omrs._cli.numbers.parse_whole", failing(fault := ValueError("a fault")))
    with pytest.raises(RuntimeError) as raised:
        cli("solve rls --n 3")
    assert raised.value.__cause__ is fault


def test_a_fault_of_the_registry_is_not_the_refusal_of_a_plugin_file(cli, monkeypatch):
    monkeypatch.setattr("omrs._registry.store.origin_of", int)
    Path("mine.py").write_text("import omrs\nomrs.register('mine')(lambda n: [0, 1])\n")
    with pytest.raises(ValueError, match="invalid literal"):
        cli("solve mine --n 3 --plugin mine.py")


def test_a_support_that_fails_while_it_is_read_keeps_its_error():
    error = ValueError("no such strength")
    omrs.register("mine", support=lambda n: map(failing(error), [1]))(lambda n: [0, 1])
    assert_passes(error, lambda: omrs.solve("mine", 3))


def test_a_rule_whose_states_do_not_close_keeps_the_error_of_its_parameter():
    error = ValueError("no such state")
    omrs.register_rule("mine")(lambda n: omrs.Rule(2.0, lambda x, _: x * x, failing(error)))
    assert_passes(error, lambda: omrs.solve("binomial:mine", 5))
    assert is_from_plugin(error)


def test_the_overflow_of_a_rule_is_the_cause_of_its_refusal():
    omrs.register_rule("mine")(lambda n: omrs.Rule(2.0, lambda x, _: x**2, lambda x: 1 / x))
    with pytest.raises(ValueError, match="do not close") as raised:
        omrs.solve("binomial:mine", 5)
    assert isinstance(raised.value.__cause__, OverflowError)


def test_a_plugins_broken_pipe_is_not_that_of_the_output(cli):
    omrs.register("mine")(failing(error := BrokenPipeError()))
    assert_passes(error, lambda: cli("solve mine --n 3"))


def test_a_plugins_os_error_is_not_that_of_a_write():
    error = of_a_plugin(FileNotFoundError("weights.txt"))
    assert_passes(error, writing("standard output")(failing(error)))


def test_a_refused_cell_hides_no_fault_of_another(monkeypatch):
    fault = ValueError("a fault")

    def means(task, *_):
        raise refusal("it is too slow") if task.settings.n == 4 else fault

    monkeypatch.setattr(Task, "means", means)
    assert_passes(fault, lambda: omrs.table([4, 3], "rls:opt", jobs=1))


def test_a_lost_scheduler_hides_no_plugins_error(monkeypatch):
    class Client:
        status = "closed"
        __init__ = __enter__ = __exit__ = get_executor = lambda *_, **__: None

        def nthreads(self):
            return 1

    dask = types.SimpleNamespace(Client=Client, KilledWorker=EOFError, CommClosedError=EOFError)
    monkeypatch.setitem(sys.modules, "distributed", dask)
    monkeypatch.setitem(sys.modules, "distributed.comm", dask)
    error = of_a_plugin(ValueError("not this one"))
    assert_passes(error, _cluster("a mock")(failing(error)))


def test_the_error_of_a_plugin_passes_through_the_check_of_rare_starts():
    """A static sweep on Jump asks the plugin once more, to see whether it may stop."""
    calls, failing = [], []

    @omrs.register("counted", choices=[1, 2])
    def counted(n, share):
        calls.append(share)
        if len(calls) in failing:
            raise ZeroDivisionError("the plugin's own")
        return [0, 1, share]

    asked = task("counted:static=1", 400, problem="jump=2")
    calls.clear()
    asked.means()
    for call in range(1, len(calls) + 1):
        failing.clear()
        asked = task("counted:static=1", 400, problem="jump=2")
        calls.clear()
        failing.append(call)
        with pytest.raises(ZeroDivisionError, match="the plugin's own"):
            asked.means()
