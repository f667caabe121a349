"""Every command, view, format and display, on every kind of algorithm, problem and setting.

A new feature adds a line to one of the tables. Each combination must give a result, or a refusal
of our own: any other exception passes through the command line, and fails the test.
"""

import csv
import io
import itertools
import json
import pathlib
import re
from contextlib import contextmanager

import pytest
from matplotlib.figure import Figure

import omrs
from omrs._cli import main
from omrs._cli.arguments import FORMATS
from omrs._support.errors import is_refusal
from support import WIDE

N = 6
ALGORITHMS = [
    "rls:opt",
    "rls:drift",
    "rls:static=2",
    "rls:static-opt",
    "rls:opt:portfolio=2",
    "binomial:opt",
    "conditional-binomial:static-opt",
    "binomial:baeck",
    "free-form:opt",
    "free-form:static-opt",
    "free-form:static=0.5@1,0.5@2",
    "fast-ga:static=1.5",
    "own-choices:opt",
    "own-pair:static=1,0.5",
    "own-fixed",
    "conditional-binomial:multiplicative",
    "binomial:two-rate",
    "rls:own-rule",
    "binomial:adaptive-offspring:max=8",
    "binomial:stagnation-rate:max=2",
    "rls:stagnation-strength:R=2",
    "rls:random-gradient",
    "rls:own-draws",
    "oll:opt",
    "oll-classic:static-opt",
    "oll:one-fifth",
    "oll-competing:one-fifth:reset=1",
    "oll:heavy-tailed",
    "oll-free-classic:static=2,1,2,1",
    "oll-free-competing:opt:mutants=1,2:alpha=1:children=2:beta=1",
    "oll-free:static=2,1,2,1",
    "own-walk:opt",
    "own-walk:drift:price=1.5",
    "own-walk:static=3",
    "own-walk:static-opt",
    "own-maze:opt",
    "own-maze:static=wait",
    "own-words",
]
PROBLEMS = ["onemax", "leadingones", "jump=2", "plateau=3", "needle", "twomax", "own-peak=2"]
SELECTIONS = ["plus", "strict", "comma", "metropolis=2", "move-acceptance=0.25"]
SETTINGS = [
    {},
    {"offspring": 2},
    {"start": 0},
    {"start": N},
    {"target": N - 2},
    {"mirror": True},
]

#: In a command, SPEC is the algorithm and OPT its mutation's optimum. SAVED is its saved solution,
#: and POLICY the file of its policy.
COMMANDS = [
    "table SPEC",
    "table SPEC --no-gap",
    "table SPEC --wide --show mean,std --per n --label $_&",
    "solve SPEC --fixed-budget 1,7 --best",
    "solve SPEC",
    "solve SPEC --fixed-budget 1,7,100",
    "solve SPEC --fixed-target 1",
    "solve SPEC --quantiles 0.1,0.999",
    "solve SPEC --visits",
    "solve SPEC --chain chain.drn",
    "solve SPEC --regret PARAMETER",
    "solve SPEC --truncated-time 1,30",
    "solve SPEC --iteration",
    "solve SPEC --iteration PARAMETER",
    "solve SPEC --q-values PARAMETER --discount 0.9",
    "solve SPEC --q-values PARAMETER --horizon n",
    "evaluate MUTATION POLICY",
    "evaluate MUTATION POLICY --no-gap",
    "evaluate MUTATION POLICY --visits",
    "compare SPEC OPT",
    "compare OPT SAVED",
    "compare SAVED SPEC --no-gap",
    "simulate SPEC --runs 3 --seed 1 --budget 50",
    "verify SAVED",
    "budget OPT --budget 9 --policy best.json",
    "budget OPT --budget 3 --goal success --policy best.csv",
]
DISPLAYS = {
    "solution": lambda solution, asked: solution,
    "table": lambda solution, asked: omrs.table(N, solution.name, **asked),
    "comparison": lambda solution, asked: omrs.compare(solution, solution),
    "simulation": lambda solution, asked: omrs.simulate(solution, 2, seed=1, budget=50),
    "verification": lambda solution, asked: omrs.verify(solution),
}
FIGURES = ["policies", "fixed_budget", "fixed_target", "remaining", "gradient", "regret"]
#: All that may be refused of an algorithm that can be solved.
REFUSALS = [
    "is a rule, which has none",
    "there is no gap between two infinite times",
    "a regret map needs one parameter and a finite time",
    "has no parameter",
    "this figure needs one parameter to vary",
    "take another level",
    "is a random policy",
    "free-form:opt needs",
    "need costs that are all equal or all whole",
    "needs a value for each state",
    "a state of a process has no next one",
    "take another state",
    "a fixed budget needs iterations that all cost the same",
    "a fixed budget takes",
    "a state for each count",
]
PARAMETERS = {"binomial": "0.5", "conditional-binomial": "0.5", "free-form": "1@1"}
PARAMETERS |= {"own-pair": "1,0.5", "own-maze": "(1,up)"}
PARAMETERS |= dict.fromkeys(["oll-free", "oll-free-classic", "oll-free-competing"], "2,1,2,1")


@pytest.fixture(autouse=True)
def plugins(monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)
    omrs.register("own-choices", choices=[1, 2])(lambda n, k: [0, 1, k - 1])
    omrs.register("own-pair", bounds=[(0.5, 2), (0, 1)])(lambda n, a, b: [0, a, b])
    omrs.register("own-fixed")(lambda n: [1, 1, 1])
    omrs.register_problem("own-peak")(lambda n, ones, best: -abs(ones - best) // 2 + 1)

    @omrs.register_rule("own-rule")
    def own_rule(n):
        return omrs.Rule(1, lambda k, o: min(n, k + 1) if o.improved or o.tied else 1)

    @omrs.register_rule("own-draws")
    def own_draws(n):
        return omrs.Rule({1: 0.5, 2: 0.5}, lambda k, _: 3 - k, lambda k: {k: 0.5, k + 1: 0.5})

    @omrs.register_process("own-walk")
    def own_walk(n, price=2):
        def step(place, k):
            return [(min(place + k, n), 0.6), (max(place - 1, 0), 0.4)]

        return omrs.Process(
            0, step, lambda place: place == n, [1, 2], lambda _, k: price ** (k - 1)
        )

    @omrs.register_process("own-maze")
    def own_maze(n):
        def step(state, move):
            room, side = state
            return (
                {state: 1} if move == "wait" else {(room + 1, "<$a_"): 0.5, (room, side[::-1]): 0.5}
            )

        def choices(state):
            return ["wait", (1, "up")] if state[0] % 2 else [(1, "up")]

        return omrs.Process((0, "=b"), step, lambda s: s[0] == n, choices, value=lambda s: s[0])

    @omrs.register_process("own-words")
    def own_words(n):
        return omrs.Process(
            "$", lambda word, _: {word + "_": 0.5, "$": 0.5}, lambda word: len(word) == n
        )


@contextmanager
def answered_or_refused():
    try:
        yield
    except ValueError as error:
        if not is_refusal(error) or not any(cause in str(error) for cause in REFUSALS):
            raise


def check_format(text, form):
    if form == "json":
        json.loads(text, parse_constant=pytest.fail)
        return
    assert text.strip()
    assert not re.search(r"\b(nan|NaN|None)\b", text), text
    if form == "csv":
        assert len({len(row) for row in csv.reader(io.StringIO(text))}) == 1


def flags_of(asked):
    flags = ([f"--{name}"] + [str(value)] * (value is not True) for name, value in asked.items())
    return ["--n", str(N), *itertools.chain(*flags)]


def check_commands(solution, asked, formats, capsys):
    solution.save("saved.json")
    has_policy = solution.policy is not None and not solution.mirror
    assert main(["solve", solution.name, *flags_of(asked), "-o", "policy.csv"]) == 0
    words = {
        "SPEC": solution.name,
        "MUTATION": solution.mutation + ":price=1.5" * ("price" in solution.name),
        "OPT": f"{solution.mutation}:opt",
        "SAVED": "saved.json",
        "POLICY": "policy.csv",
        "PARAMETER": PARAMETERS.get(solution.mutation, "2"),
    }
    for command in (each for each in COMMANDS if has_policy or "POLICY" not in each):
        arguments = [words.get(word, word) for word in command.split()] + flags_of(asked)
        for form in formats(command):
            capsys.readouterr()
            status = main([*arguments, "--format", form])
            printed = capsys.readouterr()
            if status == 2:
                assert any(cause in printed.err for cause in REFUSALS), (arguments, printed.err)
                break
            assert status == 0 or command.startswith("verify")
            check_format(printed.out, form)


def check_displays(solution, asked):
    for make in DISPLAYS.values():
        with answered_or_refused():
            shown = make(solution, asked)
            assert repr(shown)
            if hasattr(shown, "_repr_html_"):
                check_format(shown._repr_html_(), "html")
    assert len(list(solution)) == solution.mean_parameter.shape[0]


def check_figures(solution, asked, capsys, source=None):
    for name in FIGURES:
        with answered_or_refused():
            assert getattr(omrs.report, name)(solution, Figure().subplots()).get_xlabel()
    with answered_or_refused():
        assert omrs.report.choice(solution, solution.states[2], Figure().subplots()).get_xlabel()
    assert main(["report", source or solution.name, *flags_of(asked)]) == 0, capsys.readouterr().err


def solved(algorithm, asked, capsys):
    """None if omrs refuses the combination, as the command line must then do too."""
    try:
        return omrs.solve(algorithm, N, **asked)
    except ValueError as error:
        if not is_refusal(error):
            raise
        for command in ("solve", "table", "verify", "report"):
            assert main([command, algorithm, *flags_of(asked)]) == 2
            assert str(error) in capsys.readouterr().err
        return None


def lines():
    """Each line of the tables, beside lines that it goes with."""
    special = {
        "rls:opt:portfolio=2": {"problem": "leadingones"},
        "binomial:two-rate": {"offspring": 2},
    }
    yield from ((algorithm, special.get(algorithm, {})) for algorithm in ALGORITHMS)
    yield from (("rls:opt", {"problem": problem}) for problem in PROBLEMS[1:])
    yield "oll:opt", {"problem": "jump=2"}
    yield from (("rls:opt", {"selection": selection}) for selection in SELECTIONS[1:])
    yield from (("rls:opt", settings) for settings in SETTINGS[1:])


@pytest.mark.parametrize(("algorithm", "asked"), [*lines()], ids=str)
def test_each_line_in_every_format(algorithm, asked, capsys):
    solution = omrs.solve(algorithm, N, **asked)
    check_commands(solution, asked, lambda _: FORMATS, capsys)
    check_displays(solution, asked)


@WIDE
@pytest.mark.parametrize(("algorithm", "asked"), [*lines()], ids=str)
def test_each_line_in_every_figure(algorithm, asked, capsys):
    check_figures(omrs.solve(algorithm, N, **asked), asked, capsys)


def check_in_turn(algorithm, combinations, capsys):
    """With one format for each command, and another the next time."""
    formats = itertools.cycle(FORMATS)
    for asked in combinations:
        if solution := solved(algorithm, asked, capsys):
            check_commands(solution, asked, lambda _: [next(formats)], capsys)
            check_displays(solution, asked)


@pytest.mark.parametrize("algorithm", ALGORITHMS)
def test_each_algorithm_with_each_other_line(algorithm, capsys):
    problems = [{"problem": problem} for problem in PROBLEMS[1:]]
    selections = [{"selection": selection} for selection in SELECTIONS[1:]]
    base = {"offspring": 2} if "two-rate" in algorithm else {}
    check_in_turn(algorithm, [base | each for each in problems + selections + SETTINGS], capsys)


@WIDE
@pytest.mark.parametrize("algorithm", ALGORITHMS)
def test_each_algorithm_with_each_problem_and_selection(algorithm, capsys):
    pairs = itertools.product(PROBLEMS[2:], SELECTIONS[1:])
    combinations = [
        {"problem": problem, "selection": selection} | settings
        for (problem, selection), settings in zip(pairs, itertools.cycle(SETTINGS[:4]))
    ]
    check_in_turn(algorithm, combinations, capsys)


RANDOM = [
    ("rls", [1, 2], {}),
    ("rls", [2, 4], {}),
    ("rls", [1, 3], {"problem": "twomax", "selection": "metropolis=2"}),
    ("binomial", [0.1, 0.5], {"problem": "plateau=3", "offspring": 2}),
    ("own-pair", [(1, 0.5), (2, 0)], {"problem": "leadingones"}),
    ("free-form", [{1: 1}, {1: 0.5, 2: 0.5}], {"offspring": 2}),
    ("oll", [1, 2.5], {"target": N - 2}),
    ("own-walk", [1, 2], {}),
    ("oll-free", [(2, 1, 2, 1), (1, 0.5, 3, 1)], {"start": 0}),
]


@pytest.mark.parametrize(("mutation", "choices", "asked"), RANDOM, ids=str)
def test_a_random_policy_in_every_format(mutation, choices, asked, capsys):
    solution = omrs.evaluate(mutation, N, [0.25, 0.75], choices=choices, **asked)
    solution.save("saved.json")
    by_state = "state,a,b\n" + "".join(f"{state},0.25,0.75\n" for state in range(N))
    pathlib.Path("wide.csv").write_text(
        by_state if solution.problem == "" else "0.25,0.75\n" * (N + 1)
    )
    texts = (
        ["1@1", "0.5@1,0.5@2"]
        if mutation == "free-form"
        else [str(each).strip("()") for each in choices]
    )
    listed = ("," if isinstance(choices[0], int | float) else ";").join(texts)
    wide = ["evaluate", mutation, "wide.csv", "--choices", listed, *flags_of(asked)]
    parameter = PARAMETERS.get(mutation, "2")
    views = (
        each.replace("PARAMETER", parameter).split()[2:]
        for each in COMMANDS
        if each.startswith("solve")
    )
    commands = [[*wide, *view] for view in views]
    commands += [["compare", "saved.json", f"{mutation}:static={texts[0]}"]]
    commands += [
        ["simulate", "saved.json", "--runs", "3", "--budget", "50"],
        ["verify", "saved.json"],
    ]
    for arguments, form in itertools.product(commands, FORMATS):
        capsys.readouterr()
        status, printed = main([*arguments, "--format", form]), capsys.readouterr()
        if status:
            assert any(cause in printed.err for cause in REFUSALS), (arguments, printed.err)
        else:
            check_format(printed.out, form)
    check_format(solution._repr_html_(), "html")
    assert len(list(solution)) == solution.mean_parameter.shape[0]


@WIDE
@pytest.mark.parametrize(("mutation", "choices", "asked"), RANDOM, ids=str)
def test_a_random_policy_in_every_figure(mutation, choices, asked, capsys):
    solution = omrs.evaluate(mutation, N, [0.25, 0.75], choices=choices, **asked)
    solution.save("saved.json")
    check_figures(solution, asked, capsys, "saved.json")


def test_a_fault_of_omrs_does_not_pass_for_a_refusal(monkeypatch):
    monkeypatch.setattr("omrs._solution.listing.summary", lambda *_: int("fault"))
    with pytest.raises(ValueError, match="invalid literal"):
        main(["solve", "rls", "--n", "3"])
