"""Rules for the source that no linter knows."""

import re

import pytest

import omrs
from support import ROOT


@pytest.mark.parametrize("floor", ["runtime", "numerics", "model", "analyse", "optimise"])
def test_the_core_knows_nothing_of_bit_strings(floor):
    words = re.compile(r"\b(?:n|levels?|offspring|mutations?|mutants?|strengths?)\b", re.I)
    sources = list((ROOT / "rust" / floor).rglob("*.rs"))
    assert sources
    for path in sources:
        assert not words.search(path.read_text().replace("repeat_n", "").replace("_", " ")), path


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
