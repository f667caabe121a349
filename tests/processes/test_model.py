"""What the parts of a process mean."""

import collections
import enum
import itertools
import math
import pickle
from concurrent.futures import ProcessPoolExecutor
from decimal import Decimal
from fractions import Fraction
from multiprocessing import get_context

import numpy as np
import pandas as pd
import pytest
from scipy import sparse

import omrs
from support import EXAMPLES, load_examples


def solve(strategy="opt", n=1, **parts):
    omrs.register_process("own", replace=True)(lambda n: omrs.Process(**parts))
    return omrs.solve(f"own:{strategy}", n)


def ladder(**parts):
    return {
        "start": 0,
        "step": lambda s, _: {s + 1: 0.5, s: 0.5},
        "final": lambda s: s == 3,
    } | parts


def test_the_defaults():
    solution = solve(**ladder())
    assert (solution.expected_time, solution.std_time) == pytest.approx((7, math.sqrt(6)))
    assert list(solution) == [(0, None, 6), (1, None, 4), (2, None, 2), (3, None, 0)]
    assert solution.fixed_budget(3).mean == 1


def test_a_rare_move_loses_nothing():
    assert solve(**ladder(step=lambda s, _: {s + 1: 1e-30, s: 1.0})).expected_time == pytest.approx(
        3e30
    )
    for rare in (Fraction(1, 10**400), Decimal("1e-400")):
        solution = solve(**ladder(step=lambda s, _, rare=rare: {s + 1: rare, 0: 1}, cost=10))
        assert solution.log10_time == pytest.approx(1201, abs=1e-10)
        assert "1.000e+1201" in repr(solution)


def test_a_state_of_probability_0_is_not_reached():
    assert solve(**ladder(step=lambda s, _: {s + 1: 1, -1: 0}, start={0: 1, 9: 0})).states == [
        0,
        1,
        2,
        3,
    ]


def test_runs_that_never_end_or_never_begin():
    endless = solve(**ladder(step=lambda s, _: {1 - s: 1}))
    assert (endless.expected_time, endless.probability_done) == (math.inf, 0)
    assert endless.stuck_at in (0, 1)
    assert endless.truncated_time(10) == 10
    assert endless.fixed_target(1).mean == 2
    done = solve(**ladder(start=3, start_cost=0))
    assert (done.expected_time, done.std_time, done.log10_time, done.quantiles(0.5)) == (
        0,
        0,
        -math.inf,
        0,
    )


@pytest.mark.parametrize("back", [0, 0.25])
@pytest.mark.parametrize("strategy", ["opt", "drift", "static-opt"])
def test_of_equally_good_choices_the_first_is_taken(strategy, back):
    def step(state, choice):
        up = {"slow": 0.1, "z": 0.3, "a": 0.1 + 0.2 + 1e-16}[choice]
        return [(state + 1, up), (max(state - 1, 0), back * up), (state, 1 - up - back * up)]

    assert set(solve(strategy, **ladder(step=step, choices=["slow", "z", "a"])).policy) == {"z"}


@pytest.mark.parametrize(
    ("choices", "text", "passed"),
    [
        ([1.0, 2.0], "2", 2.0),
        ([1.0, 2.0], "3.0", 3),
        ([1, 2], "n/2", 3.5),
        ([0.1 / 7 * 3], "0.3/n", 0.1 / 7 * 3),
        ([Fraction(1, 3)], "1/3", Fraction(1, 3)),
        (["n", "1"], "1", "1"),
        (["slow"], "fast", "fast"),
        ([(1.0, "a")], "1,a", (1.0, "a")),
        ([(1, 2)], "(3, 1/2)", (3, 0.5)),
    ],
)
@pytest.mark.parametrize("by_state", [False, True])
def test_a_static_value_is_passed_as_the_choice_that_it_equals(choices, text, passed, by_state):
    seen = []

    def step(state, parameter):
        seen.append(parameter)
        return {state + 1: 1}

    solution = solve(
        f"static={text}",
        7,
        **ladder(step=step, choices=(lambda _: choices) if by_state else choices),
    )
    assert repr(passed) in map(repr, seen)
    assert len(seen) == 3 * len({*choices, passed})
    assert solution.policy[0] == passed


def test_the_option_choices_and_choices_by_state():
    parts = ladder(step=lambda s, k: {s + k: 1}, final=lambda s: s >= 6, choices=[1, 2])
    assert solve("opt:choices=3..4", **parts).states == [0, 3, 4, 6, 7, 8]
    assert solve("static=9", **parts).states == list(range(15))[:8] + list(range(9, 15))
    parts["choices"] = lambda state: [1, 3] if state == 2 else [2, 1]
    assert solve("opt:choices=1,3", **parts).policy[:4].tolist() == [1, 1, 3, 1]
    assert solve("static-opt", **parts).expected_time == 7
    best = solve(**parts)
    assert np.isnan(best.q_values([2, 3])[:3]).tolist() == [[0, 1], [0, 1], [1, 0]]
    assert np.isnan(best.regret([3])[0]) and np.isnan(best.iteration([3]).drift[0])
    with pytest.raises(ValueError, match="has no parameter there"):
        best.regret([0.5])


def test_a_parameter_that_is_no_choice_can_be_tried():
    load_examples()
    narrow, wide = omrs.solve("noisy:static=2:most=3", 6), omrs.solve("noisy:static=2", 6)
    assert narrow.q_values([1, 9]) == pytest.approx(wide.q_values([1, 9]))
    assert omrs.verify(narrow).parameter <= 3


def test_keywords():
    given = {}

    @omrs.register_process("own")
    def own(n, rate, drift=0.5, name="e", loud=False):
        given.update(rate=rate, drift=drift, name=name, loud=loud)
        return omrs.Process(**ladder())

    omrs.solve("own:drift=1/n:rate=2.0:name=n:loud=true", 4)
    assert repr(given) == "{'rate': 2, 'drift': 0.25, 'name': 'n', 'loud': True}"
    assert omrs.solve("own:drift:rate=1", 4).algorithm == "own:drift:rate=1"


def test_the_gap_is_to_the_optimum_with_the_same_keywords():
    load_examples()
    (row,) = omrs.table(20, "coupons:static=1:price=1.1")
    assert row.gap == pytest.approx(
        row.expected_time - omrs.solve("coupons:price=1.1", 20).expected_time
    )


def test_curves_need_equal_or_whole_costs():
    load_examples()
    equal = omrs.solve("coupons:static=2", 4)
    assert equal.fixed_budget([1, 2, 8, 9]).mean == pytest.approx([0, 2, 3.75, 3.875])
    assert equal.quantiles(0.1) == pytest.approx(3.6)
    unequal = omrs.evaluate("coupons", 4, lambda have: 1 + have % 2)
    assert unequal.fixed_target(4).std == pytest.approx(unequal.std_time)
    with pytest.raises(
        ValueError, match=r"all whole, but .* state 1 costs 1\.8 with the parameter 2"
    ):
        unequal.quantiles(0.5)


Point = collections.namedtuple("Point", "x y")


class Mood(enum.IntEnum):
    CALM = 5


ODD_STATES = [
    Point(0, 1),
    "=a,b",
    (),
    (("x",), 2.5),
    Fraction(1, 3),
    math.inf,
    2**80,
    Mood.CALM,
    -1,
]


def odd_process():
    after = dict(itertools.pairwise(ODD_STATES))

    def step(state, parameter):
        return {after[state]: 0.5, ODD_STATES[0]: 0.5} if parameter is None else {after[state]: 1}

    def cost(state, parameter):
        return 1 if parameter is None else 1 + 2 * ODD_STATES.index(state) % 5 * len(parameter)

    return {
        "start": Point(0, 1),
        "step": step,
        "final": lambda s: s == -1,
        "choices": [None, "a;b", (1, "c")],
        "cost": cost,
    }


@pytest.mark.parametrize("is_random", [False, True])
def test_a_solution_opens_without_its_plugin_and_goes_on_with_it(tmp_path, is_random):
    solution = solve(**odd_process())
    if is_random:
        solution = omrs.evaluate("own", 1, lambda _: {None: 0.25, (1, "c"): 0.75})
    assert solution.states == ODD_STATES
    solution.save(tmp_path / "a.json")
    for again in (
        omrs.load(tmp_path / "a.json"),
        pickle.loads(pickle.dumps(omrs.load(tmp_path / "a.json"))),
    ):
        assert again.visit_probability == pytest.approx(solution.visit_probability)
    omrs.register_process("own", replace=True)(
        lambda n: omrs.Process(**odd_process() | {"cost": 2})
    )
    loaded = omrs.load(tmp_path / "a.json")
    assert (loaded.states, list(loaded), loaded.std_time) == (
        ODD_STATES,
        list(solution),
        solution.std_time,
    )
    loaded.save(tmp_path / "b.json")
    assert (tmp_path / "a.json").read_text() == (tmp_path / "b.json").read_text()
    with pytest.raises(ValueError, match="has changed since it was saved"):
        loaded.quantiles(0.5)
    omrs.register("own", replace=True)(lambda n: [0, 1])
    with pytest.raises(ValueError, match="needs the plugin"):
        omrs.load(tmp_path / "a.json").quantiles(0.5)


def test_a_solution_can_be_pickled():
    load_examples()
    solution = omrs.solve("coupons:static=2", 9)
    assert pickle.loads(pickle.dumps(solution)).quantiles(0.5) == solution.quantiles(0.5)


@pytest.mark.parametrize("suffix", ["csv", "json"])
def test_a_written_policy_reads_back(cli, suffix):
    best = solve(**odd_process())
    cli(f"solve own --n 1 -o policy.{suffix}")
    assert list(omrs.evaluate_file("own", 1, f"policy.{suffix}")) == list(best)


def test_the_forms_of_a_policy(tmp_path):
    load_examples()
    best = omrs.solve("coupons:price=1.9", 6)
    by_state = dict(zip(best.states, best.policy.tolist(), strict=True))
    (tmp_path / "a.txt").write_text(
        "\ufeffState;k\r\n" + "".join(f"{s}.0;{k}\r\n" for s, k in by_state.items())
    )
    (tmp_path / "b.json").write_text('{"0": 2, "1": {"2": 1}, "2": "2"}')
    forms = by_state, by_state.get, best.policy, pd.Series(by_state)[::-1], pd.DataFrame(best)
    found = [omrs.evaluate("coupons:price=1.9", 6, form) for form in forms]
    found.append(omrs.evaluate_file("coupons:price=1.9", 6, tmp_path / "a.txt", column="k"))
    assert [each.expected_time for each in found] == [best.expected_time] * 6
    filled = omrs.evaluate_file("coupons", 6, tmp_path / "b.json", fill=1)
    assert filled.mean_parameter[:6].tolist() == [2, 2, 2, 1, 1, 1]
    with pytest.raises(ValueError, match="names the state 6"):
        omrs.evaluate_file("coupons", 5, tmp_path / "a.txt", column="k")
    with pytest.warns(UserWarning, match="names '0', which is no state"):
        omrs.evaluate("coupons", 6, {"0": 2}, fill=1)


def test_a_table_on_other_processes_and_in_a_checkpoint(tmp_path):
    load_examples()
    algorithms, path = (
        ["coupons:static-opt", "leading-and-ones:static=2", "rls:opt"],
        tmp_path / "c.jsonl",
    )
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        remote = omrs.table([4, 5], algorithms, executor=pool, checkpoint=path)
    assert list(remote) == list(omrs.table([4, 5], algorithms))
    assert (remote[0].parameter, remote[1].stuck_at) == (2, (3, 3))
    written = path.read_text()
    assert list(omrs.table([4, 5], algorithms, checkpoint=path)) == list(remote)
    assert path.read_text() == written
    omrs.register_process("coupons", replace=True)(lambda n: omrs.Process(**ladder()))
    for known in ({"checkpoint": path}, {"resume": remote}):
        assert omrs.table(4, "coupons:static-opt", **known)[0].expected_time == 7


def test_a_plugin_file_is_listed(cli):
    for flags in ("", "--processes", "--format csv"):
        assert "Collect n" in cli(f"list --plugin {EXAMPLES / 'coupons.py'} {flags}").out


def test_output_stays_short(cli):
    load_examples()
    for command in ("solve binval", "solve binval --visits", "compare binval:drift binval:opt"):
        assert len(cli(f"{command} --n 8").out.splitlines()) < 45


@pytest.mark.parametrize("rare", [1, 1e-100])
def test_a_grid_agrees_with_a_sparse_solver(rare):
    side = 30

    def step(state, _):
        x, y = state
        for dx, dy, p in ((1, 0, 0.3), (-1, 0, 0.2), (0, 1, 0.26), (0, -1, 0.24)):
            yield (min(max(x + dx, 0), side), min(max(y + dy, 0), side)), p * rare
        yield state, 1 - rare

    solution = solve(start=(0, 0), step=step, final=lambda state: state == (side, side))
    chain = solution.chain()
    moves = (chain.matrix - sparse.diags(chain.matrix.diagonal())).toarray()[:-1] / rare
    inverse = np.linalg.inv(np.diag(moves.sum(axis=1)) - moves[:, :-1])
    assert solution.remaining[:-1] * rare == pytest.approx(inverse.sum(axis=1), rel=1e-9)
    assert solution.visit_probability[:-1] == pytest.approx(
        inverse[0] / inverse.diagonal(), rel=1e-9
    )
