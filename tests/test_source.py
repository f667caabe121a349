"""Rules for the source that no linter knows."""

import re
from collections import Counter

import omrs
from support import ROOT

SOURCES = [*(ROOT / "rust").rglob("*.rs"), *(ROOT / "python").rglob("*.py")]


def test_no_two_constants_share_a_name():
    pattern = re.compile(r"^(?:pub\S* )?(?:const )?_?([A-Z][A-Z_]+)(?:: [^=]+)? = \(?-?\d", re.M)
    names = Counter(name for path in SOURCES for name in pattern.findall(path.read_text()))
    assert len(names) > 100
    assert [name for name, count in names.items() if count > 1] == []


def files_with(pattern, outside):
    """The modules of omrs outside one folder that match a pattern."""
    package = ROOT / "python" / "omrs"
    others = (path for path in package.rglob("*.py") if package / outside not in path.parents)
    return [path.name for path in others if re.search(pattern, path.read_text())]


def test_only_the_domains_know_distributions():
    assert files_with(r"is_distribution|\bDistribution\b", outside="_domain") == []


def test_a_solution_is_opened_by_inner_alone():
    assert files_with(r"(?<!self)\._result\b", outside="_solution") == []


def test_the_citation_names_this_version():
    assert f"\nversion: {omrs.__version__}\n" in (ROOT / "CITATION.cff").read_text()
