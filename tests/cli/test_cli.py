"""The command line."""

import json
import os
import re
import subprocess
from pathlib import Path

import pytest

import omrs
from omrs._spec.notation import PAPER_ALGORITHMS
from support import OMRS, records, reference, run

COMMANDS = [
    "table --n 1,20 --offspring 1,4",
    "table --n 20 --mirror",
    "table --n 20 --algorithm rls:static=2",
    "solve binomial --n 200",
    "solve rls:static=2 --n 1e1",
    "solve rls --n 1",
    "solve rls --n 20 --fixed-budget 1..100,1e12",
    "solve rls --n 20 --fixed-target 10..20:5",
    "solve rls:static=2 --n 20 --quantiles 0.1,0.9",
    "solve rls --n 20 --visits",
    "solve binomial --n 60 --regret 1/n,0.5",
    "evaluate rls policy.csv --n 3",
    "evaluate rls stuck.csv --n 3",
    "compare policy.csv rls:static=2 rls --n 3",
    "compare rls rls:static=2 --n 3",
    "simulate rls --n 20 --runs 1",
    "simulate rls:static=2 --n 20 --budget 50",
    "verify binomial:static-opt --n 20",
    "verify rls --n 20 --mirror --levels 0..5",
    "list",
    "list --problems",
    "table --n 9 --problem leadingones,jump=2 --problem onemax",
    "solve rls:opt:portfolio=2 --n 20 --problem leadingones",
    "solve rls --n 9 --problem cliff=3 --fixed-target 2,6.5",
    "solve rls:static=1 --n 9 --problem jump=2 --visits",
    "evaluate rls policy.csv --n 3 --problem ruggedness",
    "compare rls:static=1 binomial rls --n 9 --problem jump=2",
    "simulate rls --n 9 --runs 3 --problem cliff=2",
    "verify binomial --n 9 --problem jump=2",
    "table --n 20 --start 10 --algorithm oll:theory --algorithm rls",
    "solve oll --n 40",
    "solve oll-free --n 12 --start 6",
    "solve oll:theory --n 20 --quantiles 0.5",
    "evaluate oll policy.csv --n 3",
    "compare oll-free:static=2,1,3,1 oll:theory oll-free --n 8",
    "simulate oll --n 20 --runs 5",
    "verify oll:static-opt --n 8",
]


@pytest.mark.parametrize("command", COMMANDS)
def test_every_command_in_every_format(cli, command):
    Path("policy.csv").write_text("3\n3\n1\n")
    Path("stuck.csv").write_text("3\n3\n2\n")
    printed = {
        form: cli(command, "--format", form).out
        for form in ("table", "csv", "json", "markdown", "latex")
    }
    assert max(map(len, printed["table"].splitlines())) <= 80
    assert json.loads(printed["json"], parse_constant=pytest.fail)
    assert all(None not in row and None not in row.values() for row in records(printed["csv"]))
    assert "| ---" in printed["markdown"]
    assert (
        printed["latex"].count(r"\begin{tabular}") == printed["latex"].count(r"\end{tabular}") > 0
    )
    assert not any("nan" in text.lower() for text in printed.values())


def test_the_main_job(cli):
    printed = cli("table --n 2000")
    *rows, note = [line.split() for line in printed.out.splitlines() if ":" in line]
    assert [row[0] for row in rows] == list(PAPER_ALGORITHMS)
    assert note[:2] == ["binomial:static-opt", "chose"]
    assert rows[1] == ["rls:drift", "14,678.617", "0.9656", "+0.249"]
    assert printed.err == ""


def test_the_papers_order():
    assert tuple(row["algorithm"] for row in reference("paper-times")[:16]) == PAPER_ALGORITHMS


def test_exports_keep_every_digit(cli):
    best = omrs.solve("binomial", 100)
    rows = records(cli("solve binomial --n 100 --format csv").out)
    assert [tuple(map(float, row.values())) for row in rows] == list(best)
    assert list(rows[0]) == ["fitness", "parameter", "remaining"]
    assert (
        json.loads(cli("solve binomial --n 100 --format json").out)["expected_time"]
        == best.expected_time
    )
    (row,) = records(cli("table --n 100 --algorithm binomial:drift --format csv").out)
    assert float(row["gap"]) == float(row["expected_time"]) - best.expected_time


def test_policies_are_folded_and_shortened(cli):
    printed = cli("solve rls --n 1000").out
    assert all(part in printed for part in ("0-482", "667-999", "1,279.318606"))
    assert len(cli("solve binomial --n 10_000").out.splitlines()) < 40


def test_messages_for_infinite_times(cli):
    assert "fitness 9 cannot be left" in cli("solve rls:opt:choices=2,4 --n 10").out
    assert "fitness 9 cannot be left" in cli("table --algorithm rls:static=2 --n 10").out
    assert "largest float" in cli("solve binomial:static=0.5 --n 2000").out


def test_evaluate_and_verify_a_policy(cli):
    Path("policy.csv").write_text("3\n3\n1\n")
    result = json.loads(cli("evaluate rls policy.csv --n 3 --format json").out)
    assert (result["expected_time"], result["gap"], result["shares"]) == (
        3.75,
        0.375,
        [0, 0.375, 0],
    )
    found = json.loads(cli("verify policy.csv --mutation rls --n 3 --format json", status=1).out)
    assert (found["fitness"], found["parameter"], found["improvement"]) == (1, 2, 1)


def test_simulate_reports_capped_runs_and_ignores_the_threads(cli):
    command = "simulate rls --n 50 --runs 30 --seed 4 --budget 150 --jobs"
    assert cli(command, 1).out == cli(command, 3).out
    assert "runs were capped" in cli(command, 1).out


@pytest.mark.parametrize(
    ("command", "message"),
    [
        ("table --n 10,000", "'10,000' is ambiguous"),
        ("solve rls --n 1.000", "ambiguous"),
        ("table --n 0", "not 0"),
        ("table --n -5", "not -5"),
        ("table --n 2.5", "'2.5'"),
        ("table --n 1e8", "10,000,000"),
        ("table --n 1e999999999", "whole number"),
        ("table", "--n"),
        ("table --n 5 --offspring 0", "not 0"),
        ("table --n 5 --jobs 0", "not 0"),
        ("tabel", "Did you mean 'table'"),
        ("table --n 5 --ofspring 2", "Did you mean --offspring"),
        ("table --n 5 --format cvs", "Did you mean 'csv'"),
        ("solve rls --n 5 --fixed-budget 0", "not 0"),
        ("solve rls --n 5 -o absent/file.csv", "absent/file.csv"),
        ("evaluate rls absent.csv --n 5", "absent.csv: No such file"),
        ("solve rls --n 5 -o policy.npy", "cannot write .npy"),
        ("report --n 5 -o page.pdf", "HTML"),
        ("table --n 5 -o a.json --checkpoint a.json", "two files"),
        ("compare rls --n 5", "two or more"),
        ("compare rsl:opt rls --n 5", "Did you mean 'rls'"),
        ("simulate rls", "--n"),
        ("table --n 1..1e6", "200,000"),
        ("simulate rls --n 65535 --runs 1e6 --budget 2 --ioh runs", "at most 609 runs"),
        ("simulate rls:static=2 --n 10 --budget 1e18", "limit"),
        ("report --n 1e7", "2,000,000"),
        ("solve power-law --n 1e6", "1 GB"),
        ("simulate rls --n 5 --runs 0", "not 0"),
    ],
)
def test_bad_input_gets_one_message(cli, command, message):
    printed = cli(command, status=2)
    assert message in printed.err
    assert (printed.out, printed.err.count("\n")) == ("", 1)


@pytest.mark.parametrize("flags", ["--offspring 2", "--mirror", "--mutation binomial", "--n 6"])
def test_no_flag_goes_unheeded_beside_a_saved_solution(cli, flags):
    cli("solve rls --n 5 -o best.json")
    assert flags.split()[0].lstrip("-") in cli(f"verify best.json {flags}", status=2).err


def test_two_columns_of_one_file(cli):
    Path("two.csv").write_text("fitness,a,b\n0,3,3\n1,3,2\n2,1,1\n")
    flags = "--n 3 --mutation rls --column a --column b --format json"
    result = json.loads(cli(f"compare two.csv two.csv {flags}").out)
    (comparison,) = result["comparisons"]
    assert comparison["gap"] == 0.375
    assert [comparison["a"], comparison["b"]] == [each["name"] for each in result["solutions"]]


def test_a_wide_table_loses_nothing(cli):
    command = "table --n 100 --offspring 2 --algorithm binomial:static=0.22"
    printed = cli(f"{command} --algorithm conditional-binomial:drift:min=0.5/n").out
    assert all(part in printed for part in ("binomial", ":static=0.22", ":min=0.5/n"))
    assert max(map(len, printed.splitlines())) <= 80


def test_figures_do_not_replace_a_users_file(cli):
    Path("policies.csv").write_text("3\n3\n1\n")
    cli("report policies.csv --mutation rls --n 3 --figures .", status=2)
    assert Path("policies.csv").read_text() == "3\n3\n1\n"


def test_output_files(cli):
    Path("old.csv").write_text("old")
    Path("old.csv").chmod(0o600)
    Path("link.csv").symlink_to("old.csv")
    cli("solve rls:static=9 --n 3 -o link.csv", status=2)
    assert Path("old.csv").read_text() == "old"
    assert cli("solve rls --n 3 -o link.csv").out == ""
    assert Path("old.csv").read_text().startswith("fitness,parameter,remaining\n0,3,1.0\n")
    assert Path("old.csv").stat().st_mode & 0o777 == 0o600
    assert sorted(path.name for path in Path().iterdir()) == ["link.csv", "old.csv"]


def test_version_and_help():
    assert run(*OMRS, "--version").stdout == f"omrs {omrs.__version__}\n"
    for command in ([], ["table"], ["report"]):
        assert "examples:" in run(*OMRS, *command, "--help").stdout


@pytest.mark.parametrize("form", ["csv", "table"])
def test_a_closed_pipe_prints_no_traceback(form):
    reader, writer = os.pipe()
    os.close(reader)
    command = [*OMRS, "solve", "rls", "--n", "20000", "--format", form]
    result = subprocess.run(command, stdout=writer, stderr=subprocess.PIPE, timeout=100)
    os.close(writer)
    assert result.stderr == b""


def test_other_peoples_environments(tmp_path):
    command = [*OMRS, "table", "--n", "100", "--offspring", "2", "--algorithm", "rls"]
    plain = run(*command, env=os.environ | {"COLUMNS": "30"}).stdout
    odd = os.environ | {"COLUMNS": "30", "FORCE_COLOR": "1"}
    assert run(*command, env=odd | {"TERM": "dumb"}).stdout == plain
    run(*command, "-o", tmp_path / "table.txt", env=odd | {"TERM": "xterm"})
    assert (tmp_path / "table.txt").read_text() == plain
    jupyter = os.environ | {"MPLBACKEND": "inline-that-is-not-installed"}
    result = run(*OMRS, "report", "rls:static=2", "--n", 2, cwd=tmp_path, env=jupyter)
    assert result.returncode == 0, result.stderr


def test_a_dumb_terminal_gets_whole_numbers(cli, monkeypatch):
    monkeypatch.setenv("TERM", "dumb")
    monkeypatch.setattr("sys.stdout.isatty", lambda: True)
    printed = cli("compare binomial:static=0.5 binomial:static=0.4 binomial --n 200 --format table")
    assert "1.606938e+60" in printed.out
    assert "\u2026" not in printed.out


def test_the_regret_is_a_table_by_level_and_parameter(cli):
    rows = records(cli("solve rls --n 8 --regret 3,1 --format csv").out)
    regrets = omrs.solve("rls", 8).regret([1, 3])
    assert [(row["fitness"], row["parameter"], float(row["regret"])) for row in rows] == [
        (str(level), str(k), regrets[level, k // 2]) for level in range(8) for k in (1, 3)
    ]
    assert "a parameter of --regret is 9" in cli("solve rls --n 8 --regret 9", status=2).err


@pytest.mark.parametrize("algorithm", ["binomial:static-opt", "oll-free:static-opt:max=2,2,2,2"])
def test_a_table_names_the_static_optimum_also_from_its_checkpoint(cli, algorithm):
    chosen = omrs.solve(algorithm, 12).policy[0].tolist()
    command = f"table --n 12 --algorithm {algorithm} --algorithm rls --checkpoint cells.jsonl"
    assert f"{algorithm} chose " in cli(command).out
    assert [row["parameter"] for row in json.loads(cli(command, "--format", "json").out)] == [
        chosen,
        None,
    ]


def test_only_a_rate_is_given_as_a_multiple_of_one_over_n(cli):
    omrs.register("idle", choices=[0.05, 0.5])(lambda n, weight: [weight, 1])
    out = cli("table --n 50 --algorithm idle:static-opt --algorithm binomial:static-opt").out
    assert "idle:static-opt chose 0.05." in out
    assert re.search(r"binomial:static-opt chose 0\.02\d+ = 1\.\d+/n\.", out)
