"""Each shortcut has a switch, which changes the work and not the result."""

import pytest
from numpy.testing import assert_allclose

import omrs
from omrs import _core
from omrs._budget.solve import plan_for
from omrs._registry.loading import parse_spec
from omrs._solution.solution import inner
from omrs._spec.method import FAST
from omrs._spec.settings import Settings
from omrs._support.jobs import running
from support import binomial_weights, task


def times(algorithm, n, **settings):
    return lambda job, method: task(algorithm, n, **settings).solve(job, method).remaining_time


def mean(algorithm, n, **settings):
    def work(job, method):
        asked = task(algorithm, n, **settings)
        return asked.means(job, method).expected_time(asked.settings)

    return work


def median(algorithm, n, **settings):
    def work(job, method):
        asked = task(algorithm, n, **settings)
        return inner(asked.solve()).engine(job, method=method).chain.quantiles([0.5])

    return work


def budgeted(algorithm, n, budget):
    def work(job, method):
        with running(job):
            return plan_for(
                parse_spec(algorithm), Settings.checked(n), budget, "fitness", method
            ).means

    return work


FOUR = "oll-free:mutants=1,2,5:alpha=0.5,1:children=1,4:beta=1"

#: A case for each mechanism that a switch governs.
CASES = {
    "benefit-bounds": [
        times("rls", 120, problem="jump=3"),
        times("rls", 100, offspring=8, selection="comma"),
        times("binomial", 120, offspring=6, selection="comma"),
    ],
    "coarse-scan": [
        times("rls", 300, offspring=9),
        times("shift-binomial:max=0.4", 200, offspring=3),
        times("rls:max=299", 300, mirror=True),
        times("free-form", 60, offspring=40),
        mean("free-form:static-opt", 30, offspring=4),
        times("oll", 20),
    ],
    "efficiency-bounds": [times("oll", 40), times(FOUR, 40)],
    "followed-minima": [times("rls", 300, offspring=9), times("oll", 200)],
    "followed-optimum": [times("rls", 400), times("binomial", 400), times("rls", 300, mirror=True)],
    "formula": [times("binomial", 40, problem="leadingones")],
    "giving-up": [mean("binomial:static-opt", 300, start=170)],
    "interpolation": [times("power-law", 600), times("power-law:static=1.5", 1500)],
    "layers": [
        times("binomial:multiplicative:success=1.5:failure=1.5^-0.4", 30),
        median("conditional-binomial:multiplicative", 40, problem="leadingones"),
    ],
    "leaps": [median("binomial:static=1/n", 60, problem="jump=4")],
    "live-states": [mean("oll:one-fifth", 150)],
    "neighbour-rounds": [times("rls", 100, offspring=8, selection="comma")],
    "pauses": [times("rls", 20_000), times("binomial", 20_000)],
    "polynomial": [times("counted", 150)],
    "products": [times("power-law:static=1.5", 400, offspring=8)],
    "rare-starts": [mean("rls", 2000), mean("binomial:static-opt", 400, problem="jump=2")],
    "reach-bounds": [
        times("free-form", 200, offspring=16),
        times("free-form", 150, offspring=8, problem="cliff=3"),
        mean("free-form:static-opt", 100, offspring=4),
    ],
    "rough-sums": [times("normal", 100, offspring=2)],
    "shallow-minima": [times("counted", 150)],
    "sieves": [budgeted("rls", 80, 300), budgeted("binomial", 30, 60)],
    "stretches": [median("oll:one-fifth", 60)],
    "tail-bounds": [times("rls", 300, offspring=9, target=280)],
    "tangents": [times("power-law", 130, offspring=5)],
    "warm-start": [times("free-form", 200)],
}


def test_each_shortcut_has_a_case():
    assert set(CASES) == FAST


@pytest.mark.parametrize(
    ("shortcut", "case"), [(name, case) for name, cases in CASES.items() for case in cases]
)
def test_a_switch_changes_the_work_and_not_the_result(shortcut, case):
    calls = []

    @omrs.register("counted", bounds=(0, 1))
    def counted(n, rate):
        calls.append(rate)
        return binomial_weights(n, rate)

    def result_and_work(method):
        """The work is the terms that Rust sums and the calls of a plugin."""
        job = _core.Job(1)
        calls.clear()
        return case(job, method), job.work + len(calls)

    fast, work = result_and_work(FAST)
    slow, more_work = result_and_work(FAST - {shortcut})
    assert_allclose(slow, fast, rtol=1e-11)
    assert result_and_work(FAST)[1] == work < more_work
