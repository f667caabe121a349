"""The commands and their flags."""

import argparse
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NoReturn

from omrs._cli.numbers import integer, integers
from omrs._core import __version__
from omrs._spec.settings import SETTINGS
from omrs._support.errors import nearest, refusal, unknown

FORMATS = ("table", "csv", "json", "markdown", "latex")
_EXAMPLES = """\
  omrs table --n 2000                       the paper's 16 algorithms
  omrs solve rls:opt --n 1000               the bits to flip at each fitness
  omrs evaluate rls my-policy.csv --n 1000  how far your policy is from optimal
  omrs compare rls:drift rls:opt --n 1000   where the time is lost
  omrs solve oll:opt --n 500                the best λ of the (1+(λ,λ)) GA
  omrs solve oll:one-fifth --n 500          a self-adjusting rule
  omrs budget rls --n 1000 --budget 2000    the best policy for a fixed budget
  omrs table --n 100 --problem jump=3       another problem
  omrs report --n 1000 -o report.html       figures and findings on one page

An algorithm is MUTATION:STRATEGY[:OPTION=VALUE]..., such as rls:drift,
binomial:static=1/n or conditional-binomial:opt:min=0.5/n. See `omrs list`."""


class _Parser(argparse.ArgumentParser):
    def __init__(self, examples: str, **settings: Any) -> None:
        # Abbreviations would turn every later flag into a break.
        super().__init__(
            epilog=f"examples:\n{examples}",
            formatter_class=argparse.RawDescriptionHelpFormatter,
            allow_abbrev=False,
            **settings,
        )

    def error(self, message: str) -> NoReturn:
        raise refusal(f"{message} (see `{self.prog} --help`)")

    def _check_value(self, action: argparse.Action, value: Any) -> None:
        if action.choices is not None and value not in action.choices:
            raise unknown(action.dest, value, action.choices)


def _flag(to: Any, name: str, kind: Any, metavar: str | None, text: str, **more: Any) -> None:
    to.add_argument(*name.split(), type=kind, metavar=metavar, help=text, **more)


def _alone(text: str) -> list[str]:
    return [text]


def _settings(
    parser: _Parser, *, lists: bool = False, without: str = "", needs_n: bool = True
) -> None:
    group = parser.add_argument_group("settings")
    for name, (kind, setting) in SETTINGS.items():
        several = lists and setting.listed
        options: dict[str, Any] = {"action": "store_true"}
        if name == "n":
            options = {"type": integers if several else integer}
        elif kind is not bool:
            # It stays text, since it may use n. A flag that lists names may be repeated.
            options = {"action": "extend", "type": _alone} if several and kind is str else {}
            options["metavar"] = setting.metavar
        text = setting.help.format(several=", or several with commas" if several else "")
        if name != without:
            group.add_argument(f"--{name}", required=needs_n and name == "n", help=text, **options)


def _policy_files(parser: _Parser, *, sources: bool = True) -> None:
    note = "Give each once for all files, or once for each." if sources else None
    group = parser.add_argument_group("policy files", note)
    each = _repeatable() if sources else {}
    if sources:
        group.add_argument("--mutation", help="the mutation (that of the other policies)", **each)
    group.add_argument("--column", help="the policy's column, by name or by number from 1", **each)
    for counts, holds in (("fitness", "the fitness"), ("distance", "n less the fitness")):
        text = f"the column of {holds}; `row` for the order of the rows"
        group.add_argument(f"--{counts}-column", metavar="COLUMN", help=text, **each)
    text = "the parameter for missing levels; `previous` or `next` for that of a row"
    group.add_argument("--fill", metavar="VALUE", help=text, **each)
    text = "whether the rates of oll-free are `factors`, as alpha and beta, or `probabilities`"
    group.add_argument("--rates", metavar="KIND", help=text, **each)
    text = "for a random policy, the parameters whose probabilities are its columns"
    group.add_argument("--choices", metavar="LIST", help=text, **each)


def _curves(parser: _Parser) -> None:
    curves = parser.add_argument_group(
        "curves, in place of the policy",
        "A LIST has commas, and ranges such as 1..n or 1..1e4:100.",
    )
    group = curves.add_mutually_exclusive_group()
    _flag(
        group,
        "--fixed-budget",
        None,
        "LIST",
        "the fitness and the probability done after these evaluations",
    )
    text = "for --fixed-budget: the best fitness so far, in place of the current one"
    curves.add_argument("--best", action="store_true", help=text)
    _flag(group, "--fixed-target", None, "LIST", "the evaluations until these fitnesses")
    _flag(group, "--truncated-time", None, "LIST", "the mean time of runs that are cut off there")
    _flag(group, "--quantiles", None, "P,...", "quantiles of the evaluations")
    group.add_argument(
        "--visits", action="store_true", help="the probability of visiting each fitness"
    )
    _flag(group, "--regret", None, "LIST", "the evaluations that these parameters lose, by level")
    text = "the drift of one iteration, by level: with the policy, or with these parameters"
    _flag(group, "--iteration", None, "LIST", text, nargs="?", const=True)
    _flag(group, "--q-values", None, "LIST", "the Q-values of these parameters, by level")
    _flag(
        curves,
        "--discount",
        None,
        "VALUE",
        "for --q-values: each iteration counts so much less (1)",
    )
    _flag(curves, "--horizon", None, "COUNT", "for --q-values: the most iterations that count")


def _chain(parser: _Parser) -> None:
    _flag(
        parser, "--chain", Path, "FILE", "also write the Markov chain, as .npz or as .drn for Storm"
    )


def _labels(parser: _Parser) -> None:
    text = "what to call an algorithm; once for each, in their order"
    _flag(parser, "--label", None, "TEXT", text, **_repeatable())


def _cells(parser: _Parser) -> None:
    _flag(parser, "--checkpoint", Path, "FILE", "keep finished cells here, and resume from it")
    parser.add_argument("--scheduler", metavar="ADDRESS", help="run the cells on this Dask cluster")


def _size(parser: _Parser) -> None:
    _flag(parser, "--size", None, "W[,H]", "the width of a figure in inches (5), and its height")


def _no_gap(parser: _Parser, text: str = "do not solve opt for the gap to it") -> None:
    parser.add_argument("--no-gap", dest="gap", action="store_false", help=text)


def _repeatable() -> dict[str, Any]:
    return {"action": "append", "default": []}


def _build() -> tuple[_Parser, dict[str, _Parser]]:
    top = _Parser(
        _EXAMPLES,
        prog="omrs",
        description="Exact optimal mutation rates and strengths for OneMax, LeadingOnes and Jump.",
    )
    top.add_argument("--version", action="version", version=f"omrs {__version__}")
    children = top.add_subparsers(dest="command", title="commands", metavar="COMMAND")
    parsers: dict[str, _Parser] = {}

    def command(name: str, summary: str, *examples: str) -> _Parser:
        lines = "\n".join(f"  omrs {name} {example}".rstrip() for example in examples)
        parsers[name] = children.add_parser(name, help=summary, description=summary, examples=lines)
        return parsers[name]

    source = "an algorithm, a saved solution or a policy file"
    parser = command(
        "table",
        "expected times of many algorithms",
        "--n 2000",
        "--n 100,500,1000 --format latex",
        'rls:opt rls:drift --n 100,500 --offspring "1,ceil(ln(n))"',
    )
    parser.add_argument("sources", nargs="*", metavar="SPEC", help="the algorithms (the paper's)")
    _flag(parser, "--algorithm", None, "SPEC", "one more algorithm; repeatable", **_repeatable())
    _no_gap(parser)
    _settings(parser, lists=True)
    _labels(parser)
    _cells(parser)
    group = parser.add_argument_group("the table of a paper")
    group.add_argument("--wide", action="store_true", help="a column for each n")
    _flag(
        group,
        "--show",
        None,
        "FIGURE",
        "`mean` (default), `mean,std`, or a quantile such as `q0.5`",
    )
    _flag(group, "--per", None, "VALUE", 'divide by this, such as n or "n*ln(n)"')

    parser = command(
        "sweep",
        "the time of one algorithm over its options and settings",
        "binomial --n 100 --vary static=0.1/n..10/n:20:log --figure rates.pdf",
        "oll:one-fifth --n 100 --vary success=0.5,0.7 --vary max=2..8",
    )
    parser.add_argument("algorithm", metavar="SPEC", help="such as oll:one-fifth")
    text = "an axis: a list, A..B, A..B:COUNT or A..B:COUNT:log; repeatable"
    _flag(parser, "--vary", None, "NAME=VALUES", text, required=True, **_repeatable())
    _flag(parser, "--figure", Path, "FILE", "also draw curves or a heat map, as .pdf, .png or .svg")
    _size(parser)
    _settings(parser, lists=True, needs_n=False)
    _cells(parser)

    parser = command(
        "solve",
        "the policy and the times of one algorithm",
        "rls:opt --n 1000",
        "binomial:drift --n 1e4 -o policy.csv",
        "rls:opt --n 1000 --fixed-budget 100,2500",
    )
    parser.add_argument("algorithm", metavar="SPEC", help="such as rls:opt")
    _chain(parser)
    _settings(parser)
    _curves(parser)

    parser = command(
        "evaluate",
        "score your own policy against the optimum",
        "rls my-policy.csv --n 1000",
        "binomial all.csv --n 100 --column learned --fill 1/n",
    )
    parser.add_argument("mutation", metavar="MUTATION", help="such as rls")
    _flag(parser, "file", Path, "FILE", "text, JSON, .npy, .npz or .xlsx")
    _no_gap(parser)
    _chain(parser)
    _settings(parser, without="mirror")
    _policy_files(parser, sources=False)
    _curves(parser)

    parser = command(
        "compare",
        "how policies differ, and where the time is lost",
        "rls:drift rls:opt --n 1000",
        "my-policy.csv rls:drift rls:opt --n 1000",
        "mine.json best.json",
    )
    parser.add_argument(
        "sources", nargs="+", metavar="POLICY", help=f"{source}; each is set against the last"
    )
    _no_gap(parser, "give the times alone")
    _labels(parser)
    _settings(parser, needs_n=False)
    _policy_files(parser)

    parser = command(
        "budget",
        "the best policy for a fixed budget, beside opt and drift",
        "rls --n 1000 --budget 2000",
        "binomial --n 100 --budget 5n --goal success --policy best.json",
    )
    parser.add_argument("algorithm", metavar="SPEC", help="a mutation, with the options of opt")
    _flag(parser, "--budget", None, None, "the evaluations, the first included", required=True)
    text = "what to maximise: the mean `fitness` (default), or the probability of `success`"
    _flag(parser, "--goal", None, None, text, default="fitness")
    _flag(
        parser, "--policy", Path, "FILE", "also write the policy, as .csv or as .json for simulate"
    )
    _settings(parser)

    parser = command(
        "report",
        "findings, a table and figures on one HTML page",
        "--n 1000 -o report.html",
        "mine.csv --mutation rls --n 1000 -o mine.html --figures figures",
    )
    parser.add_argument("sources", nargs="*", metavar="POLICY", help=source)
    _flag(parser, "--algorithm", None, "SPEC", "replaces the paper's; repeatable", **_repeatable())
    _flag(parser, "--figures", Path, "FOLDER", "also write each figure as PDF and CSV")
    _flag(parser, "--window", None, "A..B", "the levels to zoom in on (where the policies differ)")
    _size(parser)
    _labels(parser)
    _no_gap(parser)
    _settings(parser, needs_n=False)
    _policy_files(parser)

    parser = command(
        "simulate",
        "run the real algorithm beside the exact figures",
        "rls:opt --n 1000 --runs 500 --seed 1",
        "rls:static=2 --n 100 --budget 1e4 --ioh runs",
    )
    parser.add_argument("source", metavar="POLICY", help=source)
    parser.add_argument("--runs", type=integer, default=500, help="independent runs (500)")
    _flag(parser, "--seed", integer, None, "fixes the result (drawn, and shown)")
    _flag(parser, "--budget", None, None, "the most evaluations of a run")
    _flag(parser, "--ioh", Path, "FOLDER", "write the runs in the IOHprofiler format")
    _settings(parser, needs_n=False)
    _policy_files(parser)

    parser = command(
        "verify",
        "prove a policy optimal, or find an improvement",
        "rls:opt --n 2000",
        "binomial:opt --n 1e6 --levels 499990..500010",
    )
    parser.add_argument("source", metavar="POLICY", help=source)
    _flag(parser, "--levels", None, "LIST", "the fitnesses or states to check (all)")
    parser.add_argument(
        "--exhaustive", action="store_true", help="search, even if a proof is possible"
    )
    _settings(parser, needs_n=False)
    _policy_files(parser)

    parser = command(
        "list",
        "the mutations, strategies, rules, problems, selections and processes",
        "",
        "--plugin mine.py",
    )
    alone = parser.add_mutually_exclusive_group()
    for kind in ("problems", "rules", "processes"):
        alone.add_argument(
            f"--{kind}", action="store_true", help=f"the {kind} alone, in any format"
        )

    for name, parser in parsers.items():
        group = parser.add_argument_group("general")
        _flag(group, "--plugin", Path, "FILE.py", "load plugins; repeatable", **_repeatable())
        _flag(group, "--jobs", integer, None, "threads (every core)")
        if name == "report":
            _flag(group, "-o --output", Path, "FILE", "the page (report.html)")
            parser.set_defaults(format="html", output=Path("report.html"))
        else:
            _flag(group, "-o --output", Path, "FILE", "write here, in the format of its suffix")
            group.add_argument("--format", choices=FORMATS)
    return top, parsers


def parse(argv: Sequence[str] | None) -> argparse.Namespace:
    top, parsers = _build()
    arguments, extra = top.parse_known_args(argv)
    if arguments.command is None and not extra:
        top.print_help(sys.stdout)
        raise SystemExit(0)
    for name in ("discount", "horizon"):
        if getattr(arguments, name, None) is not None and arguments.q_values is None:
            parsers[arguments.command].error(f"--{name} goes with --q-values")
    if getattr(arguments, "best", False) and arguments.fixed_budget is None:
        parsers[arguments.command].error("--best goes with --fixed-budget")
    if extra:
        parser = parsers.get(arguments.command, top)
        flag = next((word for word in extra if word.startswith("-")), None)
        if flag is None and "sources" in arguments:
            arguments.sources += extra
            return arguments
        meant = nearest(flag or "", parser._option_string_actions, cutoff=0.6)
        hint = f". Did you mean {meant}?" if meant else ""
        parser.error(f"unexpected argument {flag or extra[0]!r}{hint}")
    return arguments
