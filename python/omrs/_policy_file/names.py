"""What the words in a policy file mean: the names of columns, and a stated n."""

import itertools
import re
from typing import Literal, TypeAlias

Counts: TypeAlias = Literal["fitness", "distance"]

#: Names that leave no doubt about counting from 0.
PLAIN_FITNESS = {"fitness", "level", "fitness level", "l", "ell", "om", "onemax", "ones"}
FITNESS = PLAIN_FITNESS | {"state", "f(x)", "fx", "number of ones", "leading ones", "leadingones"}
#: Of these, the names that may also be those of a function's value.
VALUE = {"fitness", "fitness level", "f(x)", "fx"}
DISTANCE = {"distance", "dist", "distance to optimum", "distance to the optimum", "zeros"}
STRENGTH = {"k", "strength", "mutation strength"}
RATE = {"p", "rate", "mutation rate"}
PARAMETER = {"parameter", "policy"} | STRENGTH | RATE
#: Other names of the GA's parameters.
_ALIASES = {
    "lambda": {"λ", "lambdas", "best lambda", "lbd", "population size"},
    "mutants": {"m", "lambda m", "lambda1", "lambda 1", "lbd1", "mutation size"},
    "children": {"c", "lambda c", "lambda2", "lambda 2", "lbd2", "crossover size"},
}
#: Failing those, what a longer name speaks of. The first that fits counts.
_HINTS = {
    "alpha": re.compile(r"alpha|α|mutation.(factor|coef)"),  # noqa: RUF001
    "beta": re.compile(r"beta|β|crossover.(factor|coef)"),
    "mutants": re.compile(r"mutants|mutation.size|lambda.mut"),
    "children": re.compile(r"children|crossover.size|lambda.cross"),
}
SIZE = {"n", "dimension", "dim", "problem size"}
KNOWN = FITNESS | DISTANCE | PARAMETER

#: What pandas, R and spreadsheets call a column of row labels.
_INDEX = re.compile(r"|index|level 0|unnamed: 0(\.\d+)?|\.\.\.1")
_TIME = re.compile(r"remaining|runtime")
_STATED_N = re.compile(
    r"(?<![\w/^*.])(?i:n|dim|dimension|problem[ _-]size)\s*[=:]\s*"
    r"(10\^\d|\de\+?0?\d|\d{1,3}(?:[,._' \u202f]\d{3})+|\d{1,9})(?:\.0)?"
    r"(?![\w/^*]|[.,]\d|\.\.| (?:runs|samples|seeds|trials))"
)


def column_name(cell: str) -> str:
    """A header cell without case, or decoration such as that of `k^*` and `Rate (p)`."""
    name = cell.strip().rstrip(",;:").lower()
    if name not in FITNESS:
        name = re.sub(r"\s*\((?!.*(dist|zero)).{0,99}\)$|\^?\*$", "", name[:200])
    return " ".join(re.split(r"[\s_-]+", name))


def counts(name: str) -> Counts | None:
    return "fitness" if name in FITNESS else "distance" if name in DISTANCE else None


def is_index(name: str) -> bool:
    return bool(_INDEX.fullmatch(name))


def is_time(name: str) -> bool:
    return bool(_TIME.match(name))


def is_parameter(name: str) -> bool:
    return name in PARAMETER or name.rstrip("1234") == "parameter "


def slot(name: str, parameters: tuple[str, ...]) -> int | None:
    """Which of the named parameters a column holds."""
    exact = (p for p in parameters if name in {p, *_ALIASES.get(p, ())})
    hinted = (p for p, hint in _HINTS.items() if p in parameters and hint.search(name))
    return next(map(parameters.index, itertools.chain(exact, hinted)), None)


def is_numbered(name: str) -> bool:
    """Whether it says no more than the column's place, as `a0` and `V3` do."""
    return not name or name[-1].isdigit()


def speaks_of_distance(text: str) -> bool:
    """Whether it does so before it speaks of the fitness."""
    return "distance" in text.lower().partition("fitness")[0]


def stated_sizes(text: str) -> set[int]:
    """Each n that a title or a comment gives, as in `n = 1,000`."""
    spelt = (found.replace("10^", "1e") for found in _STATED_N.findall(text))
    return {int(float(re.sub(r"[^\de]", "", each))) for each in spelt}
