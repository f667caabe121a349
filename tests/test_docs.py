"""The examples of the README, the manual and the docstrings print what they show.

The blocks of a page run in order, in one folder. A `python` block is a script, and the `text` block
that follows it is its output. A `console` block has commands after `$ `, each with its output,
where `$ cat FILE` makes a file that is not there yet. The folder has a copy of `docs/examples`. In
an output, `...` stands for anything.
"""

import doctest
import importlib
import inspect
import os
import re
import shlex
import shutil
import subprocess
import sys

import pytest

import omrs
from support import EXAMPLES, OMRS, ROOT, WIDE, extra

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCK = re.compile(r"^```(python|console)\n(.*?)^```\n(?:\s*^```text\n(.*?)^```)?", re.M | re.S)
COMMAND = re.compile(r"^\$ ((?:.*\\\n)*.*)\n((?:(?!\$ ).*\n)*)", re.M)


def printed(command, folder):
    environment = {**os.environ, "MPLBACKEND": "agg", "COLUMNS": "100", "PYTHONUNBUFFERED": "1"}
    streams = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT}
    return subprocess.run(command, cwd=folder, env=environment, text=True, timeout=300, **streams)


def examples(page, folder):
    """Each example of the page, with the output that it shows and its real result."""
    shutil.copytree(EXAMPLES, folder / "examples")
    for language, code, output in BLOCK.findall(page.read_text()):
        if language == "python":
            if "import ioh" in code:
                extra("ioh")
            (folder / "example.py").write_text(code)
            yield code, output, printed([sys.executable, "example.py"], folder)
            continue
        for line, shown in COMMAND.findall(code):
            program, *words = shlex.split(line.replace("\\\n", ""), comments=True)
            if program == "cat" and not (folder / words[0]).exists():
                (folder / words[0]).write_text(shown.rstrip() + "\n")
            command = [*(OMRS if program == "omrs" else [program]), *words]
            yield line, shown, printed(command, folder)


def shows(shown, output):
    def squeezed(text):
        return re.sub(r"\s|(?<=─)─", "", text)

    return doctest.OutputChecker().check_output(squeezed(shown), squeezed(output), doctest.ELLIPSIS)


def test_an_output_is_held_to_its_digits():
    assert shows("a  1.25\n...\nc 3.1...", "a 1.25\nb 2\nc 3.14\n")
    assert not shows("a 1.25", "a 1.26")
    assert not shows("", "a 1.25")


@WIDE
@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_examples(page, tmp_path):
    for example, shown, result in examples(page, tmp_path):
        assert shows(shown, result.stdout), f"{example}\nprints\n{result.stdout}"
        assert result.returncode == 0 or "Traceback" not in result.stdout
        assert result.returncode != 2 or "omrs: " in shown


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links(page):
    for path, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text()):
        target = page.parent / path if path else page
        assert target.exists()
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text(), re.M)
            assert anchor in [re.sub(r"[^\w-]", "", h.lower().replace(" ", "-")) for h in headings]


@pytest.mark.parametrize("module", ["omrs", *sorted({f"omrs.{m}" for m in omrs._HOMES.values()})])
def test_docstrings(module):
    source = importlib.import_module(module)
    result = doctest.testmod(source)
    assert (result.attempted, result.failed) == (inspect.getsource(source).count(">>> "), 0)


def test_the_reference_has_a_page_for_each_public_name():
    listed = re.findall(r"^   ([\w.]+)$", (ROOT / "docs" / "reference.rst").read_text(), re.M)
    public = {*omrs.__all__, *(f"report.{name}" for name in omrs.report.__all__)}
    assert set(listed) == public - {"__version__", "report"}
