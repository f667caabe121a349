"""The examples of the README, the docs and the docstrings run, and their links lead somewhere."""

import doctest
import importlib
import re
import shlex
import sys

import pytest

from support import OMRS, ROOT, WIDE, extra, run

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


@WIDE
@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_examples(page, tmp_path, monkeypatch):
    """Each Python block is a script, and each `omrs` line of a shell block a command."""
    monkeypatch.setenv("MPLBACKEND", "agg")
    for language, code in re.findall(r"^```(\w+)\n(.*?)^```", page.read_text(), re.M | re.S):
        commands = []
        if language == "python":
            if "import ioh" in code:
                extra("ioh")
            (tmp_path / "example.py").write_text(code)
            commands = [[sys.executable, "example.py"]]
        elif language == "sh":
            lines = re.findall(r"^omrs (.*)", code, re.M)
            commands = [[*OMRS, *shlex.split(line, comments=True)] for line in lines]
        for command in commands:
            result = run(*command, cwd=tmp_path)
            assert result.returncode == 0, f"{code}\n{result.stderr}"


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links(page):
    for path, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text()):
        target = page.parent / path if path else page
        assert target.exists()
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text(), re.M)
            assert anchor in [re.sub(r"[^\w-]", "", h.lower().replace(" ", "-")) for h in headings]


@pytest.mark.parametrize(
    "module", ["omrs", "omrs._solve.solve", "omrs._solve.evaluate", "omrs._analysis.compare"]
)
def test_docstrings(module):
    result = doctest.testmod(importlib.import_module(module))
    assert result.attempted > 0 == result.failed
