"""Each fault of a process gets one message that names its place."""

import _thread
import itertools
import json
import math
import signal
import threading

import pytest

import omrs
from omrs._support.errors import is_refusal
from support import WIDE, load_examples

GOOD = {"start": 0, "step": lambda s, k: {s + 1: 1}, "final": lambda s: s == 3, "choices": [1, "b"]}
PLACE = "the process own at n = 2, in the state 1 with the parameter 'b': "


def register(**parts):
    omrs.register_process("own")(lambda n: omrs.Process(**GOOD | parts))


def refusal_of(action):
    with pytest.raises((TypeError, ValueError)) as caught:
        action()
    assert is_refusal(caught.value)
    return str(caught.value)


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        ({2: 1.5, 1: -0.5}, "the probability of 1 is -0.5"),
        ({2: math.nan}, "the probability of 2 is NaN"),
        ({2: math.inf}, "the probability of 2 is inf"),
        ({2: "1"}, "must be a number"),
        ({2: 0.5}, "add up to 0.5, and not to 1. A dict keeps only one"),
        ([(2, 0.5), (2, 0.500001)], "add up to 1.000001"),
        ({}, "add up to 0"),
        (None, "step must return a dict"),
        ((2, 1.0), "a pair of a state and its probability"),
        ([([2], 1)], "not [2]: make it a tuple"),
        ({(1, None): 1}, "a state must be a number, a string or a tuple of those, not None"),
        ({frozenset(): 1}, "a state must be"),
        ({math.nan: 1}, "not NaN"),
    ],
)
def test_a_bad_row(row, cause):
    register(step=lambda s, k: row if (s, k) == (1, "b") else {s + 1: 1})
    message = refusal_of(lambda: omrs.solve("own", 2))
    assert message.startswith(PLACE) and cause in message


@pytest.mark.parametrize("cost", [0, -1, math.nan, math.inf, "1", None, 10**400])
def test_a_bad_cost(cost):
    register(cost=lambda s, k: cost if (s, k) == (1, "b") else 1)
    assert refusal_of(lambda: omrs.solve("own", 2)).startswith(
        f"{PLACE}the cost must be a positive"
    )


@pytest.mark.parametrize(
    ("parts", "cause"),
    [
        ({"choices": []}, ": there are no choices"),
        ({"choices": lambda s: [1] * (s != 1)}, "in the state 1: there are no choices"),
        ({"choices": "ab"}, "must be a list"),
        ({"choices": [[1]]}, "a parameter must be"),
        ({"choices": itertools.count()}, "too many values"),
        ({"cost": 0}, "the cost must be"),
        ({"cost": lambda s, k: 10.0 ** (100 * s)}, "differ by more than the limit"),
        ({"start_cost": -1}, "start_cost must be"),
        ({"start": {0: 0.5}}, "at its start: the probabilities add up to 0.5"),
        ({"start": [0, 1]}, "at its start: a state must be"),
        ({"final": 3}, "final must be a function"),
        ({"value": lambda s: math.nan if s == 2 else s}, "in the state 2: the value must be"),
        ({"step": lambda s, k: {2 * s + 4: 1}}, "without end"),
        ({"step": lambda s, k: {(s,): 1}}, "without end"),
        pytest.param(
            {"start": "", "step": lambda s, k: {s + "a" * 2**22: 1}, "choices": [1]},
            "1 GB",
            marks=WIDE,
        ),
        pytest.param(
            {"step": lambda s, k: {s - 1: 1}}, "more states than the limit of 2e6", marks=WIDE
        ),
    ],
)
def test_a_bad_part(parts, cause):
    register(**parts)
    message = refusal_of(lambda: omrs.solve("own", 2))
    assert message.startswith("the process own at n = 2") and cause in message


@WIDE
def test_too_much_fill_is_refused_before_any_work():
    register(step=lambda s, k: {s ^ 1 << bit: 1 / 16 for bit in range(16)}, choices=[1])
    assert "a fill of 5e7" in refusal_of(lambda: omrs.solve("own", 2))


@pytest.mark.parametrize(
    ("command", "cause"),
    [
        ("solve coupons --offspring 2", "takes no setting but n, so not offspring = 2"),
        ("table coupons --problem jump=2", "so not problem = jump=2"),
        ("compare coupons coupons:drift --start 0", "so not start = 0"),
        ("solve coupons:one-fifth", "unknown strategy or option of the process coupons"),
        ("solve coupons:opt:min=1", "unknown option 'min'"),
        ("solve coupons:opt:price=cheap", "cannot read the value 'cheap'"),
        ("solve coupons:static=1/nn", "1/nn"),
        ("solve coupons:static=1:choices=1", "leaves nothing to choose"),
        ("solve coupons --chain a.txt", ".npz or .drn"),
        ("solve coupons --fixed-target 5", "at most 4"),
        ("simulate coupons --ioh runs", "needs bit strings"),
        ("verify coupons --levels 7", "no state that this process can reach"),
        ("evaluate coupons:opt a.csv", "a process and its keywords alone"),
    ],
)
def test_a_bad_command(cli, command, cause):
    load_examples()
    assert cause in cli(f"{command} --n 4", status=2).err


def test_curves_and_the_drift_need_values():
    register(start="a", step=lambda s, k: {s + "a": 1}, final=lambda s: len(s) == 3)
    solution = omrs.solve("own", 2)
    for action in (
        lambda: omrs.solve("own:drift", 2),
        lambda: solution.fixed_budget(1),
        lambda: solution.fixed_target(1),
        solution.iteration,
    ):
        assert "needs a value for each state" in refusal_of(action)
    assert solution.iteration(potential=len).drift.tolist() == [1, 1, 0]
    assert solution.quantiles(0.5) == 3


def test_bad_registrations():
    assert "keyword choices" in refusal_of(lambda: omrs.register_process("a")(lambda n, choices: 0))
    assert "is taken" in refusal_of(lambda: omrs.register_process("rls")(lambda n: 0))
    omrs.register_process("own")(lambda n: GOOD)
    assert "is taken" in refusal_of(lambda: omrs.register("own")(lambda n: [1]))
    assert "must return an omrs.Process" in refusal_of(lambda: omrs.solve("own", 2))


@pytest.mark.parametrize("part", ["step", "final", "cost", "choices", "value"])
def test_an_exception_keeps_its_traceback(part):
    def broken(state, *_):
        raise ValueError("mine")

    register(**{part: broken})
    with pytest.raises(ValueError, match="mine") as caught:
        omrs.solve("own", 2)
    assert not is_refusal(caught.value) and caught.traceback[-1].name == "broken"
    assert "process 'own' at n = 2, in the state 0" in caught.value.__notes__[0]


def test_ctrl_c_stops_the_listing(request):
    # A process that was started in the background ignores this signal.
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    request.addfinalizer(lambda: signal.signal(signal.SIGINT, before))
    register(step=lambda s, k: itertools.repeat((0, 0.0)))
    threading.Timer(0.1, _thread.interrupt_main).start()
    with pytest.raises(KeyboardInterrupt):
        omrs.solve("own", 2)


def test_each_damaged_field_is_refused(tmp_path):
    load_examples()
    omrs.solve("coupons", 3).save(path := tmp_path / "a.json")
    document = json.loads(path.read_text())
    for key in (
        "states",
        "final",
        "values",
        "policy",
        "remaining",
        "remaining_time",
        "keywords",
        "stuck_at",
    ):
        for damage in ([1], {"a": 1}, [{}] * 4):
            path.write_text(json.dumps(document | {key: damage}))
            assert key in refusal_of(lambda: omrs.load(path))


def test_a_parameter_that_leads_to_a_new_state_leaves_the_solution_whole():
    register(step=lambda s, k: {s + (9 if k == 9 else 1): 1}, final=lambda s: s >= 3)
    solution = omrs.solve("own", 2)
    assert "leads to the state 9" in refusal_of(lambda: solution.q_values([9]))
    assert solution.q_values([1])[:, 0].tolist() == [-3, -2, -1, 0]


def test_a_move_at_the_end_of_the_floats_gives_a_number_or_a_refusal():
    register(step=lambda s, k: {s: 1, 3: 1e-308})
    solution = omrs.solve("own", 2)
    assert solution.expected_time == pytest.approx(1e308)
    assert solution.visit_probability.tolist() == [1, 1]
    assert "beyond the limit" in refusal_of(lambda: solution.quantiles(0.5))
    assert "may not hold its chain" in refusal_of(solution.chain)


def test_a_deviation_that_overflows_in_units_of_the_least_cost():
    register(step=lambda s, k: {s: 1, 3: 1e-308} if s else {1: 1}, cost=lambda s, k: 1e-20 + s)
    assert "least cost" in refusal_of(lambda: omrs.solve("own", 2).std_time)
