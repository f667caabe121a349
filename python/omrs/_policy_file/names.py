"""What the words in a policy file mean: the names of columns, a stated n, and a problem."""

import re
from collections.abc import Sequence
from typing import Literal, TypeAlias

from omrs._domain.domain import Domain
from omrs._policy_file.markup import unmarked

Counts: TypeAlias = Literal["fitness", "distance"]

#: Names that leave no doubt about counting from 0.
PLAIN_FITNESS = {"fitness", "level", "fitness level", "l", "ell", "om", "onemax", "ones"}
FITNESS = PLAIN_FITNESS | {"state", "f(x)", "fx", "number of ones", "leading ones", "leadingones"}
#: Of these, the names that may also be those of a function's value.
VALUE = {"fitness", "fitness level", "f(x)", "fx"}
DISTANCE = {"distance", "dist", "distance to optimum", "distance to the optimum", "zeros"}
SIZE = {"n", "dimension", "dim", "problem size"}
PROBLEM = {"problem", "function", "benchmark"}
_PARAMETER = {"k", "strength", "mutation strength", "p", "rate", "mutation rate"}
KNOWN = FITNESS | DISTANCE | _PARAMETER | {"parameter", "policy"}
#: How surely a name is the policy's: not at all, by another kind of parameter, by a word such as
#: `policy`, by one such as `k`, or by what the mutation itself calls its parameter.
UNNAMED, FOREIGN, GENERAL, USUAL, OWN = range(5)

#: What pandas, R and spreadsheets call a column of row labels.
is_index = re.compile(r"|index|level 0|unnamed: 0(\.\d+)?|\.\.\.1").fullmatch
is_time = re.compile(r"remaining|runtime").match
#: Columns that experiments log beside a policy.
is_logged = re.compile(
    r"\b(seed|visit|reward|return|loss|episode|epoch|run|trial|repetition|id|std)s?$"
).search

_STATED_N = re.compile(
    r"(?<![\w/^*.])(?i:n|dim|dimension|problem[ _-]size)\s*[=:]\s*"
    r"(10\^\d|\de\+?0?\d|\d{1,3}(?:[,._' \u202f]\d{3})+|\d{1,9})(?:\.0)?"
    r"(?![\w/^*]|[.,]\d|\.\.| (?:runs|samples|seeds|trials))"
)
_BUILT_IN = {
    "onemax": re.compile(r"(?i:one[ _-]?max)|\bOM\b|^om$"),
    "leadingones": re.compile(r"(?i:leading[ _-]?ones)|\bLO\b|^lo$"),
}


def column_name(cell: str) -> str:
    """A header cell without case, or decoration such as that of `k^*` and `Rate (p)`."""
    name = unmarked(cell.strip()).lstrip("\\").rstrip(",;:").lower()
    if name not in FITNESS:
        name = re.sub(r"\s*\((?!.*(dist|zero)).{0,99}\)$|\^?\*$", "", name[:200])
    return " ".join(re.split(r"[\s_-]+", name))


def are_made_up_by_r(titles: Sequence[str]) -> bool:
    return all(title == f"V{index}" for index, title in enumerate(titles, 1))


def counts(name: str) -> Counts | None:
    return "fitness" if name in FITNESS else "distance" if name in DISTANCE else None


def claim(name: str, domain: Domain) -> int:
    """From `UNNAMED` to `OWN`."""
    if not is_logged(name) and any(domain.fits(name)):
        return OWN
    if name in _PARAMETER:
        return FOREIGN if name in domain.foreign_names else USUAL
    return GENERAL if re.fullmatch(r"(parameter|policy)( [1-4])?", name) else UNNAMED


def speaks_of_distance(text: str) -> bool:
    """Whether it does so before it speaks of the fitness."""
    return "distance" in text.lower().partition("fitness")[0]


def stated_sizes(text: str) -> set[int]:
    """Each n that a title or a comment gives, as in `n = 1,000`."""
    spelt = (found.replace("10^", "1e") for found in _STATED_N.findall(text))
    return {int(float(re.sub(r"[^\de]", "", each))) for each in spelt}


def without_sizes(text: str) -> str:
    return _STATED_N.sub(" ", text)


def stated_problems(text: str, known: tuple[str, ...]) -> set[str]:
    """The problems that a text names. A word such as `jump` must look like a name there."""
    found = {name for name, pattern in _BUILT_IN.items() if pattern.search(text)}
    for name in set(known) - set(_BUILT_IN):
        word = f"({re.escape(name)})(?![a-z])(?:[=_(]?(\\d+)(?![\\d/]))?"
        for before, spelt, value in re.findall(
            rf"(^|\bon |\bfor |problem\W+|\b){word}", text, re.I
        ):
            if value or before or spelt.istitle() or text.startswith(f"{name},"):
                found.add(name + f"={value}" * bool(value))
    return found
