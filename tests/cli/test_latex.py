"""The LaTeX of every command compiles in a plain article, and fits its page."""

import os
import re
import shlex
import shutil
from pathlib import Path

import pytest

from support import run

LABELS = ["(1,λ) EA, Bäck & 50% {#_$^~\\}", '[a] <b> |"c"| `d` -- 字 ☃', "W" * 90]
LABELLED = "rls:opt rls:drift binomial:static=1/n " + " ".join(
    f"--label {shlex.quote(x)}" for x in LABELS
)
COMMANDS = [
    "table --n 50",
    "table rls:static=2 binomial:static=1/n rls:static=1:selection=comma --n 200 --offspring 3",
    "table rls:static=1 --n 2000 --problem needle --no-gap",
    f"table {LABELLED} --n 20",
    f"table {LABELLED} --n 20..200:20 --problem jump=3 --wide --show mean,std --per n^2",
    "table rls:opt oll:one-fifth:success=0.7:failure=1.16:max=n/2 --n 10,20 --wide --per n*ln(n)",
    "sweep binomial --n 30 --vary static=0..2:81",
    "solve binomial:opt --n 200",
    "solve oll-free:opt --n 12",
    "solve free-form --n 30 --offspring 4",
    "solve rls:opt --n 30 --q-values 1..n",
    "solve rls:opt --n 30 --iteration",
    "solve rls:opt --n 30 --fixed-budget 1..200",
    "evaluate rls policy.csv --n 3",
    f"compare {LABELLED} --n 20",
    "compare oll-free:static=2,1,2,1 oll-free:opt --n 12",
    "budget rls --n 100 --budget 10 --goal success",
    "simulate rls:opt --n 20 --runs 5 --seed 1",
    "verify rls:drift --n 20",
    "list",
]


def latex_of(cli, command):
    Path("policy.csv").write_text("3\n3\n1\n")
    first, *words = shlex.split(command)
    return cli(first, *words, "--format", "latex").out


@pytest.mark.skipif(
    not shutil.which("pdflatex") and not os.environ.get("OMRS_ALL_EXTRAS"), reason="TeX is absent"
)
def test_every_command_compiles_and_fits(cli):
    body = "".join(latex_of(cli, command) for command in COMMANDS)
    Path("all.tex").write_text(
        f"\\documentclass{{article}}\n\\begin{{document}}\n{body}\\end{{document}}\n"
    )
    done = run(
        "pdflatex", "-interaction=nonstopmode", "-halt-on-error", "all.tex", errors="replace"
    )
    assert done.returncode == 0, done.stdout[-1500:]
    log = Path("all.log").read_text(errors="replace")
    assert not re.findall(r"(?:Overfull|Missing character).*\n.*", log)


def test_numbers_are_in_math_mode(cli):
    text = latex_of(cli, COMMANDS[1])
    assert r"$\infty$" in text and r"\times 10^{" in text and r"$/ n \ln n$" in text
    assert "multicolumn" not in text and text.index("cannot be left") > text.index(r"\end{tabular}")
    policy = latex_of(cli, "solve binomial:opt --n 200")
    assert not re.search(r"\d{13}", policy) and policy.count(r"\begin{tabular}") > 4
