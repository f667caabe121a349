"""Plugins from files and installed packages, and their text in each output."""

import os
import sys
import zipfile
from pathlib import Path

import pytest

from support import OMRS, records, run

PLUGIN = """
import omrs

@omrs.register({name!r}, bounds=(0, 1))
def mine(n, x):
    {doc!r}
    return [0, 1, x][: n + 1]
"""


def plugin(name="mine", doc="One flip, or two."):
    Path("plugin.py").write_text(PLUGIN.format(name=name, doc=doc))


def test_a_plugin_file_adds_rows_below_the_sixteen(cli):
    plugin()
    rows = records(cli("table --n 12 --plugin plugin.py --plugin plugin.py --format csv").out)
    assert [row["algorithm"] for row in rows[16:]] == ["mine:opt", "mine:drift", "mine:static-opt"]


def test_list_shows_parameter_origin_and_doc(cli):
    plugin()
    row = records(cli("list --plugin plugin.py --format csv").out)[-1]
    assert list(row.values()) == ["mine", "real in [0, 1]", "file plugin.py", "One flip, or two."]


@pytest.mark.parametrize(
    ("form", "expected"),
    [
        ("table", ["=[red]a_b|&", "[/]", r"\x1b"]),
        ("csv", ["'=[red]a_b|&", "'@"]),
        ("markdown", [r"=\[red\]a\_b\|&amp;", r"&lt;b&gt;\$"]),
        ("latex", [r"={[}red{]}a\_b\textbar{}\&", r"\$\%\textbackslash{}x"]),
    ],
)
def test_names_and_doc_lines_stay_text(cli, form, expected):
    plugin("=[red]a_b|&", "@ [/] <b>$%\\x \x1b")
    printed = cli("list --plugin plugin.py --format", form).out
    assert [part for part in expected if part not in printed] == []
    assert expected[0] in cli("table --n 3 --algorithm =[red]a_b|& --format", form).out


def test_the_command_line_shows_a_plugins_own_traceback(tmp_path):
    source = "import omrs\n@omrs.register('x')\ndef broken(n):\n    raise ValueError('mine')\n"
    (tmp_path / "x.py").write_text(source)
    result = run(*OMRS, "solve", "x", "--n", 5, "--plugin", tmp_path / "x.py")
    assert result.returncode == 1
    assert 'x.py", line 4, in broken' in result.stderr


def test_faults_of_a_plugin_file(cli):
    assert "not a file" in cli("list --plugin absent.py", status=2).err
    plugin("rls")
    assert "replace=True" in cli("list --plugin plugin.py", status=2).err
    Path("empty.py").touch()
    assert "registers no mutation" in cli("list --plugin empty.py").err


def test_a_plugin_file_may_import_another(tmp_path):
    (tmp_path / "first.py").write_text(PLUGIN.format(name="first", doc=""))
    (tmp_path / "second.py").write_text("import first" + PLUGIN.format(name="second", doc=""))
    for order in (["first", "second"], ["second", "first"]):
        result = run(*OMRS, "list", *(f"--plugin={tmp_path / name}.py" for name in order))
        assert (result.returncode, result.stderr) == (0, "")


def wheel(folder, name, source):
    path, info = folder / f"{name}-1.0-py3-none-any.whl", f"{name}-1.0.dist-info"
    files = {
        f"{name}.py": source,
        f"{info}/METADATA": f"Metadata-Version: 2.1\nName: {name}\nVersion: 1.0\n",
        f"{info}/WHEEL": "Wheel-Version: 1.0\nRoot-Is-Purelib: true\nTag: py3-none-any\n",
        f"{info}/entry_points.txt": f"[omrs.mutations]\n{name} = {name}\n",
    }
    files[f"{info}/RECORD"] = "".join(f"{file},,\n" for file in [*files, f"{info}/RECORD"])
    with zipfile.ZipFile(path, "w") as archive:
        for file, text in files.items():
            archive.writestr(file, text)
    return path


def test_installed_packages_and_a_broken_one_among_them(tmp_path):
    wheels = [
        wheel(tmp_path, "good", PLUGIN.format(name="tiny", doc="Tiny.")),
        wheel(
            tmp_path, "broken", PLUGIN.format(name="half", doc="") + "raise RuntimeError('oops')"
        ),
    ]
    site = tmp_path / "site"
    run(sys.executable, "-m", "pip", "install", "--no-index", "--target", site, *wheels, check=True)
    (site / "damaged-1.dist-info").mkdir()
    (site / "damaged-1.dist-info" / "METADATA").write_text("Name: damaged\n")
    (site / "damaged-1.dist-info" / "entry_points.txt").write_text("[omrs.mutations]\nnonsense\n")
    (site / "odd-1.dist-info").mkdir()
    (site / "odd-1.dist-info" / "METADATA").write_text("Name: odd\n")
    (site / "odd-1.dist-info" / "entry_points.txt").write_text(
        "[omrs.mutations]\ngeo = my-package.mutations\n"
    )
    environment = os.environ | {"PYTHONPATH": str(site)}
    listed = run(*OMRS, "list", "--format", "csv", env=environment)
    origins = {row["mutation"]: row["origin"] for row in records(listed.stdout)}
    assert origins["tiny"] == "package good"
    assert "half" not in origins
    assert "warning: skipped the plugin 'broken'" in listed.stderr
    assert "of package odd" in listed.stderr or "points of odd" in listed.stderr
    assert "oops" in listed.stderr
    assert run(*OMRS, "solve", "tiny", "--n", 5, env=environment).returncode == 0
